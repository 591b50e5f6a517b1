"""A board's published figures, and the misses whose causes are known."""

import math
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, Literal

from ...generators.schema.design import Design
from ...generators.schema.design_file import load_design

Role = Literal["calibration", "conformance", "prediction"]


@dataclass(frozen=True, eq=False)
class Figure:
    """One published number. It holds only for a design whose values are all as in `design`.

    Figures with the same `distinct` name say one thing several times, and count once towards accuracy; one with an
    empty name follows from others, and does not count. `seen` is whether the model's authors knew it.
    """

    benches: tuple[str, ...]
    case: str
    design: Design
    quantity: str
    value: float
    tolerance: float
    role: Role
    source: str
    distinct: str | None = None
    seen: bool = False

    def applies_to(self, bench: str, case: str, design: Design) -> bool:
        is_as_published = design.values == self.design.values and not design.models
        return bench in self.benches and fnmatchcase(case, self.case) and is_as_published


@dataclass(frozen=True)
class KnownMiss:
    """A miss is known while its value, by case, stays where it was when the cause was found.

    A `finding` is about the board, and any other about the model. No `benches` means all; `within` replaces the usual
    allowance around the pinned value.
    """

    benches: tuple[str, ...]
    quantity: str
    values: Mapping[str, float]
    cause: str
    finding: bool = False
    conditions: Mapping[str, float | str] = field(default_factory=dict)
    within: float | None = None

    def pinned(self, bench: str, case: str, design: Design, quantity: str) -> float:
        """NaN where it does not apply."""
        applies = quantity == self.quantity and bench in (self.benches or [bench])
        if not applies or not self.conditions.items() <= design.values.items():
            return math.nan
        return next((value for cases, value in self.values.items() if fnmatchcase(case, cases)), math.nan)


@dataclass(frozen=True)
class Published:
    figures: tuple[Figure, ...] = ()
    known: tuple[KnownMiss, ...] = ()


@cache
def published(base: str) -> Published:
    """For a built-in design by name. Users' own templates have none."""
    path = Path(__file__).parent / f"{base}.toml"
    if not path.is_file():
        return Published()
    data, design = tomllib.loads(path.read_text(encoding="utf-8")), load_design(base)
    entries = [entry for table in data.get("tables", []) for entry in _cells(table)] + data.get("figures", [])
    figures = tuple(_figure(entry, design, data["tolerances"]) for entry in entries)
    known = (_known(entry, kind == "findings") for kind in ("findings", "misses") for entry in data.get(kind, []))
    return Published(figures, tuple(known))


def _known(entry: dict[str, Any], finding: bool) -> KnownMiss:
    tidied: dict[str, Any] = {"benches": tuple(entry.get("benches", ())), "cause": " ".join(entry["cause"].split())}
    return KnownMiss(**entry | tidied, finding=finding)


def _cells(table: dict[str, Any]) -> Iterator[dict[str, Any]]:
    condition, *quantities = table["columns"]
    for setting, *values in table["rows"]:
        seen = table["calibration"].get(str(setting))
        for quantity, value in zip(quantities, values, strict=True):
            role = "calibration" if seen in ("all", quantity) else "prediction"
            conditions = table["conditions"] | {condition: setting}
            entry = {"conditions": conditions, "quantity": quantity, "value": value, "role": role}
            yield table | entry | {"distinct": _distinct_name(table, quantity)}


def _distinct_name(table: dict[str, Any], quantity: str) -> str | None:
    """A column that is the same in every row is one figure, and none if the fit saw any of those rows."""
    if quantity in table["derived"]:
        return ""
    if quantity not in table["constant"]:
        return None
    return "" if {"all", quantity} & set(table["calibration"].values()) else f"{table['source']}: {quantity}"


def _figure(entry: dict[str, Any], design: Design, tolerances: dict[str, dict[str, float]]) -> Figure:
    tolerance = entry.get("tolerance") or tolerances[entry["quantity"]]
    return Figure(
        benches=tuple(entry["benches"]),
        case=entry.get("case", "*"),
        design=design.at(**entry.get("conditions", {})),
        quantity=entry["quantity"],
        value=entry["value"],
        tolerance=tolerance.get("absolute") or tolerance["relative"] * entry["value"],
        role=entry["role"],
        source=entry["source"],
        distinct=entry.get("distinct"),
        seen=True,
    )
