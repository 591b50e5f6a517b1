"""A board's published figures, and the misses whose causes are known."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, Literal

from ..generators.design import Design
from ..generators.design_file import load_design

Role = Literal["calibration", "conformance", "prediction"]


@dataclass(frozen=True, eq=False)
class Figure:
    """One published number. It holds only for a design whose values are all as in `design`."""

    benches: tuple[str, ...]
    case: str
    design: Design
    quantity: str
    value: float
    tolerance: float
    role: Role
    source: str

    def applies_to(self, bench: str, case: str, design: Design) -> bool:
        return bench in self.benches and fnmatchcase(case, self.case) and design.values == self.design.values


@dataclass(frozen=True)
class KnownMiss:
    """A miss is known while its value, by case, stays where it was when the cause was found."""

    benches: tuple[str, ...]
    quantity: str
    values: Mapping[str, float]
    cause: str


@dataclass(frozen=True)
class Published:
    figures: tuple[Figure, ...] = ()
    known: tuple[KnownMiss, ...] = ()


@cache
def published(base: str) -> Published:
    """For a built-in design by name. Single stages and users' own templates have none."""
    path = Path(__file__).parent / "reference" / f"{base}.toml"
    if not path.is_file():
        return Published()
    data, design = tomllib.loads(path.read_text(encoding="utf-8")), load_design(base)
    entries = [entry for table in data.get("tables", []) for entry in _cells(table)] + data["figures"]
    figures = tuple(_figure(entry, design, data["tolerances"]) for entry in entries)
    known = (
        KnownMiss(tuple(miss["benches"]), miss["quantity"], miss["values"], " ".join(miss["cause"].split()))
        for miss in data.get("known", [])
    )
    return Published(figures, tuple(known))


def _cells(table: dict[str, Any]) -> Iterator[dict[str, Any]]:
    condition, *quantities = table["columns"]
    for setting, *values in table["rows"]:
        seen = table["calibration"].get(str(setting))
        for quantity, value in zip(quantities, values, strict=True):
            role = "calibration" if seen in ("all", quantity) else "prediction"
            conditions = table["conditions"] | {condition: setting}
            yield table | {"conditions": conditions, "quantity": quantity, "value": value, "role": role}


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
    )
