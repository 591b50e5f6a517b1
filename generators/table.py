"""Piecewise-linear tables that evaluate alike in Python and in a netlist."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Table:
    """Entries at rising knots of the voltage on node `axis`. An entry may be a table on another axis."""

    axis: str
    knots: tuple[float, ...]
    entries: tuple["float | Table", ...]
    extrapolate: bool = False

    def __post_init__(self) -> None:
        if len(self.knots) != len(self.entries) or any(low >= high for low, high in pairwise(self.knots)):
            raise ValueError(f"a table on {self.axis} needs one entry for each of its rising knots")

    @classmethod
    def of(cls, axis: str, knots: Iterable[float], entries: Iterable["float | Table"], extrapolate: bool = False) -> "Table":
        plain = tuple(entry if isinstance(entry, Table) else float(entry) for entry in entries)
        return cls(axis, tuple(float(knot) for knot in knots), plain, extrapolate)

    def __call__(self, at: Mapping[str, ArrayLike]) -> NDArray[np.float64]:
        position = np.asarray(at[self.axis], dtype=float)
        entries = [entry(at) if isinstance(entry, Table) else entry for entry in self.entries]
        total = entries[0] + 0 * position
        for index, (low, high) in enumerate(pairwise(self.knots)):
            floor, ceiling = self._ends(index)
            share = np.clip((position - low) / (high - low), 0 if floor else -np.inf, 1 if ceiling else np.inf)
            total = total + share * (entries[index + 1] - entries[index])
        return total

    def sources(self, node: str) -> Iterator[tuple[str, str]]:
        """Nodes and their B-source expressions, in the portable subset. The last is `node`."""
        terms = []
        for index, entry in enumerate(self.entries):
            if isinstance(entry, Table):
                yield from entry.sources(f"{node}_{index}")
                terms.append(f"V({node}_{index})")
            else:
                terms.append(f"({entry:.7g})")
        nested = any(isinstance(entry, Table) for entry in self.entries)
        yield node, self._blend(terms) if nested else self._ramps()

    def _ends(self, segment: int) -> tuple[bool, bool]:
        """Whether a segment stops at its lower and at its upper knot."""
        return not (self.extrapolate and segment == 0), not (self.extrapolate and segment == len(self.knots) - 2)

    def _blend(self, terms: list[str]) -> str:
        expression = terms[0]
        for index, (low, high) in enumerate(pairwise(self.knots)):
            floor, ceiling = self._ends(index)
            share = f"(V({self.axis}){-low:+.9g})/{high - low:.9g}"
            share = f"uramp({share})" if floor else share
            share = f"min({share},1)" if ceiling else share
            expression += f"\n+ +({terms[index + 1]}-{terms[index]})*{share}"
        return expression

    def _ramps(self) -> str:
        slopes = list(np.diff(np.array(self.entries, dtype=float)) / np.diff(self.knots))
        before, after = (slopes[0], slopes[-1]) if self.extrapolate and slopes else (0.0, 0.0)
        expression = f"{self.entries[0]:.9g}"
        if before:
            expression += f"{before:+.9g}*(V({self.axis}){-self.knots[0]:+.9g})"
        for knot, bend in zip(self.knots, np.diff([before, *slopes, after]), strict=True):
            if bend:
                expression += f"\n+ {bend:+.9g}*uramp(V({self.axis}){-knot:+.9g})"
        return expression
