"""A table's rows as points to simulate: the conditions of each, and what it takes to count as unseen."""

import hashlib
import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...generators.design import Design
from ...generators.errors import InputError
from ..published import Role, published
from .columns import SUPPLIES
from .table import Row, listed, read_table

_LOADS = ("load", "vled")
# Strings this close in voltage are the same load, warmer or cooler.
_SAME_STRING = 0.02
# A fitted parameter's `about` ends with these words and the marks of the rows that its fit saw.
SEEN_ROWS = "rows marked"


@dataclass(frozen=True)
class Point:
    """One row. With `sets_string`, it names no load, and its Vout sets the LED string's voltage.

    With `states_string`, the row or the user gives that voltage as `vled`, which leaves little of Vout to predict.
    """

    number: int
    conditions: dict[str, float | str]
    measured: dict[str, float]
    sets_string: bool
    states_string: bool

    @property
    def supply(self) -> float | None:
        return next((float(self.conditions[name]) for name in SUPPLIES if name in self.conditions), None)

    @property
    def name(self) -> str:
        """Made of numbers alone, because it names a folder and goes into CSVs."""
        return f"row{self.number}" + ("" if self.supply is None else f"-{self.supply:g}V")

    @property
    def compared(self) -> list[str]:
        """The measurements that set no condition."""
        return [name for name in self.measured if not (self.sets_string and name == "vout")]

    @property
    def mark(self) -> str:
        """The same for the same measurements, wherever the row stands and however the file was saved."""
        numbers = {name: value for name, value in self.conditions.items() if value and not isinstance(value, str)}
        text = " ".join(f"{name}={value:.6g}" for name, value in sorted((numbers | self.measured).items()))
        return hashlib.sha256(text.encode()).hexdigest()[:6]

    def role(self, design: Design, quantity: str) -> Role:
        if quantity == "vout" and (self.sets_string or self.states_string):
            return "conformance"
        return "calibration" if self.mark in _marks_seen(design) or self._published(design, quantity) else "prediction"

    def _published(self, design: Design, quantity: str) -> bool:
        """Whether this is a figure of the application note that the built-in fit saw."""
        return any(
            figure.role == "calibration"
            and figure.quantity == quantity
            and math.isclose(figure.value, self.measured[quantity])
            and all(figure.design.values[name] == value for name, value in self.conditions.items())
            and self._has_load_of(figure.design)
            for figure in published(design.base).figures
        )

    def _has_load_of(self, design: Design) -> bool:
        return not self.sets_string or math.isclose(self.measured["vout"], design.led_string[0], rel_tol=_SAME_STRING)


@dataclass(frozen=True)
class BenchData:
    """`label` is the file's name, fit to show."""

    label: str
    points: list[Point]
    units: dict[str, str]
    notes: list[str]


def read_bench_data(path: Path, design: Design, fixed: Collection[str] = (), sheet: str | None = None) -> BenchData:
    """`fixed` names the parameters that the user has set for every row that does not give them."""
    table = read_table(path, design, sheet)
    points = [_point(number, row, design, fixed) for number, row in enumerate(table.rows, start=1)]
    if not any(point.compared for point in points):
        raise InputError(f"{path}: Vout sets the LED string, and the table has no other measurement to compare")
    label = "".join(each if each.isprintable() else "?" for each in path.name)
    return BenchData(label, points, table.units, [*table.notes, *_notes(table.rows, points, design, fixed)])


def by_load(points: Sequence[Point]) -> list[list[Point]]:
    """Groups that differ in nothing but the supply voltage, each in the order of that voltage."""
    strings: list[float] = []
    for volts in sorted(point.measured["vout"] for point in points if point.sets_string):
        if not strings or volts > strings[-1] * (1 + _SAME_STRING):
            strings.append(volts)

    def load(point: Point) -> tuple[float, list[tuple[str, float | str]]]:
        string = max(volts for volts in strings if volts <= point.measured["vout"]) if point.sets_string else 0.0
        return string, sorted((name, value) for name, value in point.conditions.items() if name not in SUPPLIES)

    groups: dict[str, list[Point]] = {}
    for point in sorted(points, key=lambda point: (load(point), point.supply or 0)):
        groups.setdefault(repr(load(point)), []).append(point)
    return list(groups.values())


def _point(number: int, row: Row, design: Design, fixed: Collection[str]) -> Point:
    here, conditions = design, {}
    for name, given in row.conditions.items():
        if given is not None:
            here = here.with_parameter(name, given, row.place)
        elif name in _LOADS and name not in fixed:
            continue
        elif name not in fixed:
            raise InputError(f"{row.place}: {name} is empty; fill it in, or give --set {name}=VALUE for such rows")
        conditions[name] = here.values[name]
    if (supplies := [name for name in SUPPLIES if name in design.parameters]) and not conditions.keys() & supplies:
        if not set(supplies) & set(fixed):
            column = "VACin" if supplies[0] == "vac" else "Vin"
            raise InputError(f"{row.place}: no supply voltage; add a column {column}, or --set {supplies[0]}=VOLTS")
        conditions |= {name: design[name] for name in supplies if name in fixed}
    # The design's own string would hide the load that the row names.
    if "load" in conditions and "vled" not in conditions and not design.own and design.values.get("vled"):
        conditions["vled"] = 0.0
    has_load = any(name in conditions or name in fixed for name in _LOADS)
    sets_string = "vled" in design.parameters and "vout" in row.measured and not has_load
    if not (sets_string or has_load) and row.conditions.keys() & _LOADS:
        raise InputError(f"{row.place}: the load is empty; fill it in, or give the row's Vout")
    try:
        design.at(**conditions, **({"vled": row.measured["vout"]} if sets_string else {})).check()
    except InputError as error:
        raise InputError(f"{row.place}: {error}") from None
    states_string = bool(conditions.get("vled", "vled" in fixed and design.values["vled"]))
    return Point(number, conditions, row.measured, sets_string, states_string)


def _notes(rows: Sequence[Row], points: Sequence[Point], design: Design, fixed: Collection[str]) -> Iterator[str]:
    if given := [name for name in fixed if any(row.conditions.get(name) is not None for row in rows)]:
        yield f"The table's own {', '.join(given)} replaces --set wherever a row gives it."
    if any(point.sets_string for point in points):
        yield "Where a row names no load, its Vout sets the LED string's voltage and is no prediction."
    unloaded = [point.name for point in points if not point.sets_string and not point.conditions.keys() & _LOADS]
    if unloaded and "vled" in design.parameters and not set(fixed) & set(_LOADS):
        yield f"With neither a load nor Vout, these rows take the design's own load: {listed(unloaded)}."
    if not design.parameters.keys() & _LOADS:
        yield "This design has no LED string for Vout to set; the rows take its own load unless a column changes it."


def _marks_seen(design: Design) -> set[str]:
    found = (re.search(rf"{SEEN_ROWS} ([0-9a-f ]+)$", each.about) for each in design.parameters.values())
    return {mark for match in found if match for mark in match[1].split()}
