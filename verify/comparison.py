"""Verdicts: a case's quantities against published figures and against limits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Literal

from ..generators.design import Limit
from .benches.bench import Case, Outcome
from .published import Figure, KnownMiss, Role
from .quantities import QUANTITIES, readable

Verdict = Literal["pass", "fail", "known"]

# How far a known miss may move from its pinned value: of its tolerance, or for a limit, of the value.
_DRIFT_OF_TOLERANCE, _DRIFT_OF_VALUE = 0.25, 0.03


@dataclass(frozen=True)
class Check:
    """One row of comparison.csv. It has a `figure` or a `limit`."""

    bench: str
    case: str
    quantity: str
    value: float
    unit: str
    fidelity: str
    figure: Figure | None = None
    limit: Limit | None = None
    cause: str = ""
    remark: str = ""

    @property
    def window(self) -> tuple[float, float]:
        if self.figure:
            return self.figure.value - self.figure.tolerance, self.figure.value + self.figure.tolerance
        assert self.limit
        return (
            -math.inf if self.limit.min is None else self.limit.min,
            math.inf if self.limit.max is None else self.limit.max,
        )

    @property
    def verdict(self) -> Verdict:
        low, high = self.window
        return "pass" if math.isfinite(self.value) and low <= self.value <= high else "known" if self.cause else "fail"

    @property
    def role(self) -> Role:
        return self.figure.role if self.figure else "conformance"

    @property
    def reference(self) -> float:
        """The published value, the middle of a two-sided limit, or a one-sided limit itself."""
        ends = [end for end in self.window if math.isfinite(end)]
        return self.figure.value if self.figure else sum(ends) / len(ends)

    @property
    def tolerance(self) -> float:
        """In the quantity's unit; NaN for a one-sided limit."""
        low, high = self.window
        return self.figure.tolerance if self.figure else (high - low) / 2 if math.isfinite(high - low) else math.nan

    @property
    def expected(self) -> str:
        low, high = (readable(end, self.unit) for end in self.window)
        if self.figure:
            return f"{readable(self.reference, self.unit)} ± {readable(self.tolerance, self.unit)}"
        if math.isfinite(self.tolerance):
            return low if low == high else f"{low} to {high}"
        return f"at most {high}" if math.isinf(self.window[0]) else f"at least {low}"

    @property
    def source(self) -> str:
        return self.figure.source if self.figure else f"limit, {self.expected}: {self.limit.why if self.limit else ''}"


def unit_of(quantity: str, outcome: Outcome | None) -> str:
    return outcome.units[quantity] if outcome and quantity in outcome.units else QUANTITIES.get(quantity, ("",))[0]


def judge(
    bench: str, case: Case, outcome: Outcome | None, figures: Sequence[Figure], known: Sequence[KnownMiss]
) -> Iterator[Check]:
    """With no outcome, or no value for a quantity, its checks fail."""
    own = case.design.limits.get(bench, {})
    limits = {name: limit for name, limit in own.items() if case.judged is None or name in case.judged}
    limits |= outcome.limits if outcome else {}

    def blank(quantity: str) -> Check:
        value = float(outcome.values.get(quantity, math.nan)) if outcome else math.nan
        return Check(bench, case.name, quantity, value, unit_of(quantity, outcome), outcome.fidelity if outcome else "")

    checks = [replace(blank(figure.quantity), figure=figure) for figure in figures]
    checks += [replace(blank(quantity), limit=limit) for quantity, limit in limits.items()]
    for check in checks:
        causes = (miss.cause for miss in known if _explains(miss, check))
        remark = outcome.remarks.get(check.quantity, "") if outcome else ""
        yield replace(check, cause=next(causes, ""), remark=remark) if check.verdict == "fail" else check


def _explains(miss: KnownMiss, check: Check) -> bool:
    if check.bench not in miss.benches or check.quantity != miss.quantity:
        return False
    pinned = next((value for cases, value in miss.values.items() if fnmatchcase(check.case, cases)), math.nan)
    if check.figure:
        return abs(check.value - pinned) <= _DRIFT_OF_TOLERANCE * check.tolerance
    # A changed design inherits a known miss of a limit, as long as it is no worse.
    low, high = check.window
    drift = _DRIFT_OF_VALUE * abs(pinned)
    return (
        high < check.value <= pinned + drift if pinned > high else pinned < low and pinned - drift <= check.value < low
    )


@dataclass(frozen=True)
class Accuracy:
    """The headline: predictions alone, each published figure counted once."""

    predictions: int
    within_tolerance: int
    efficiency_error: float

    @classmethod
    def of(cls, checks: Sequence[Check]) -> "Accuracy":
        each = {check.figure: check for check in checks if check.role == "prediction"}.values()
        errors = [abs(check.value - check.reference) for check in each if check.quantity == "efficiency"]
        return cls(
            len(each), sum(check.verdict == "pass" for check in each), sum(errors) / len(errors) if errors else math.nan
        )

    def __str__(self) -> str:
        if not self.predictions:
            return "No prediction is compared in these cases."
        share = (
            f"{self.within_tolerance} of {self.predictions} predictions within tolerance "
            f"({self.within_tolerance / self.predictions:.0%})"
        )
        return share + (
            f"; mean efficiency error {self.efficiency_error:.2f} points."
            if math.isfinite(self.efficiency_error)
            else "."
        )
