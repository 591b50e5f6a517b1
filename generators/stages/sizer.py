"""Default parts. A stage sizes each from its ports, and whatever the board's file gives stands."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import eseries

from ..magnetics.assumed import Duty
from ..schema.controllers import Controller, controller_figures
from ..schema.design import Limit
from ..schema.heat import HEAT
from ..schema.parameter import Parameter, read_number
from ..schema.part_library import library_part, library_parts
from ..schema.semiconductors import SEMICONDUCTORS, displaced
from ..text.errors import InputError
from ..text.toml_file import blamed
from .kind import FIGURES, MEANINGS, Kind, Port, Role, check_range

# What the first stage draws for each watt of the load's, for sizing alone.
INPUT_PER_OUTPUT = 1.12
_RATINGS = (16, 25, 35, 50, 63, 80, 100, 160, 200, 250, 400, 450, 500, 600, 650, 800, 1000, 1250, 1600, 2000, 3000)
_MAY_BE_ZERO = ("esr",)
# No part lies outside these, and a netlist's quotients stay finite within them.
_SMALLEST, _LARGEST = 1e-18, 1e15
# A supply that is given only its lowest voltage takes a usual one up to this many times that.
_WIDEST_RANGE = 3
_SIGNS = ("positive", "non-negative", "any")
_OUTPUT_FIGURES = ("cotr", "coer", "eoss", "coss", "vcap", "vtr")


@dataclass(frozen=True)
class Given:
    """A parameter's fields as the file has them, and where."""

    fields: Mapping[str, Any]
    place: str


@dataclass
class Plant:
    """What a loop must know of the stage that it controls.

    `authority` is the opto's current that stops the stage, and `gain` the share by which the load's current falls for
    each ampere of it. A `stiff` stage holds its voltage, and any other its power.
    """

    authority: float = 1e-3
    gain: float = 1e3
    crossover: float = 10.0
    stiff: bool = False


@dataclass
class Draft:
    """A board while it is sized. `low` and `high` are the voltage at the last stage's output, rms on the line."""

    given: dict[str, Given]
    features: set[str]
    parameters: dict[str, Parameter] = field(default_factory=dict)
    library_defaults: dict[str, float | str] = field(default_factory=dict)
    limits: dict[str, dict[str, Limit]] = field(default_factory=dict)
    duties: dict[str, Duty] = field(default_factory=dict)
    semiconductors: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, str] = field(default_factory=dict)
    port: Port = ""
    low: float = 0.0
    high: float = 0.0
    vout: float = 0.0
    iout: float = 0.0
    load_ohms: float = 0.0
    farads: float = 0.0
    vcc: float = 14.0
    plant: Plant = field(default_factory=Plant)
    places: dict[str, str] = field(default_factory=dict)

    @property
    def power(self) -> float:
        return INPUT_PER_OUTPUT * self.vout * self.iout

    def add(self, name: str, fields: Mapping[str, Any], place: str) -> Parameter:
        """`places` keeps the line of what the file gives. A default that is out of reach raises ValueError."""
        given = self.given.pop(name.lower(), None)
        own = dict(given.fields) if given else {}
        if "value" in own:
            fields = {**fields, "provenance": "bom" if name.isupper() else "assumed", "spread": None, "yields": False}
        elif "value" in fields and not _is_within_reach(fields["value"], fields.get("sign", "positive")):
            raise ValueError(f"{name} would be {fields['value']:g}")
        if given:
            self.places[name] = given.place
        with blamed(f"{given.place if given else place}: {name}"):
            added = Parameter.model_validate({"provenance": "assumed", **fields, **own})
            if given:
                self._check(name, added, fields)
        self.parameters[name] = added
        return added

    def _check(self, name: str, added: Parameter, declared: Mapping[str, Any]) -> None:
        """A file may repeat what the stage declares of a parameter, and may not loosen it."""
        if name == "load":
            if not added.choices or not all(re.fullmatch("[a-z][a-z0-9]{0,15}", each) for each in added.choices):
                raise ValueError('it chooses among LED strings, as in { value = "warm", choices = ["warm", "cold"] }')
            return
        if added.choices:
            raise ValueError("it is a number, and takes no choices")
        if added.unit != (unit := declared.get("unit", "")):
            raise ValueError(f"its unit is {unit or 'none'}, not {added.unit!r}")
        if added.tracks != declared.get("tracks", ""):
            raise ValueError("only a controller's library says which figures track one another")
        if (below := declared.get("below")) and not (added.below and added.below <= below):
            raise ValueError(f"its model holds only below {below:g}")
        # A controller's figure of 0 turns a feature off, and a vled of 0 takes the named load's.
        may_be_zero = name in self.library_defaults or (name == "vled" and "load" in self.given)
        sign = declared.get("sign", "positive")
        if _SIGNS.index(added.sign) > max(_SIGNS.index(sign), may_be_zero):
            raise ValueError(f"its sign is {sign}, not {added.sign}")
        if not _is_within_reach(float(added.value), added.sign):
            raise ValueError(f"{added.text} is beyond any real part; check its exponent")
        if added.bounds and not (added.bounds[0] < added.bounds[1] and _is_within_reach(added.bounds[0], added.sign)):
            raise ValueError("write its bounds as [lowest, highest], both of them values that it can have")
        if added.value:
            check_range(name, float(added.value), unit)

    def add_chip(self, part: str, model: str, place: str) -> None:
        for name, figure in controller_figures({part: model}).items():
            if name not in self.parameters:
                self.library_defaults[name] = figure.value
                self.add(name, figure.model_dump(), place)

    def add_heat(self, part: str, role: Role, place: str) -> None:
        for figure, each in HEAT.get(role.part, {}).items():
            if (name := f"{part}_{figure}") not in self.parameters:
                self.library_defaults[name] = each.default
                self.add(name, each.fields(role.about), place)

    def add_semiconductor(self, part: str, role: Role, sized: Mapping[str, float], place: str) -> None:
        """Its figures are those that the board gives, over those of its number or else the `sized` ones."""
        self.semiconductors[part], figures = role.part, SEMICONDUCTORS[role.part]
        fields = {f"{part}_{name}": each.fields(role.about) for name, each in figures.items()}
        if number := self.given.pop(part.lower(), None):
            chosen = library_part(number.fields.get("value"), role.part, f"{number.place}: {part}")
            self.numbers[part], known = chosen.number, set(chosen.figures)
            fields = {name: each.model_dump() for name, each in chosen.parameters(part).items()}
        else:
            known = set(sized)
            for name, value in sized.items():
                fields[f"{part}_{name}"]["value"] = _digits(value, 3)
        for figure, each in figures.items():
            name = f"{part}_{figure}"
            if figure not in known and name.lower() not in self.given:
                self.library_defaults[name] = each.default
            self.add(name, fields[name], place)
        for name in [name for name in fields if not self.parameters[name].yields]:
            self.parameters |= displaced(self.parameters, role.part, name)


@dataclass
class Sizer:
    """One stage's view of the draft. `designators` gives a role's parts, or none where the board leaves them out."""

    board: Draft
    kind: Kind
    place: str
    options: Mapping[str, str]
    ic: str
    controller: Controller
    designators: Callable[[str], tuple[str, ...]]
    parts: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def __getitem__(self, figure: str) -> float:
        """A figure of the controller."""
        return self._value(f"{self.ic}_{self.controller.figures.get(figure, figure)}")

    def has(self, name: str) -> bool:
        return name.lower() in self.board.given or name in self.board.parameters

    def supply(self, name: str, usual: tuple[float, ...], share: float, abouts: tuple[str, str, str]) -> float:
        """Add a supply's voltage and its range. An end that is not given lies `share` from the voltage."""
        board, names = self.board, (name, f"{name}_min", f"{name}_max")
        given = {each: self._given_volts(each) for each in (f"{name}_min", name, f"{name}_max")}
        for (lower, least), (higher, most) in combinations(given.items(), 2):
            if least > most > 0:
                raise InputError(f"{board.given[lower].place}: {lower} ({least:g} V) is above {higher} ({most:g} V)")
        low, volts, high = given.values()
        if not volts:
            top = high or _WIDEST_RANGE * low or math.inf
            middle = (low + high) / 2 if low and high else low / (1 - share) + high / (1 + share)
            volts = next((each for each in usual if low <= each <= top), min(max(_digits(middle, 4), low), top))
        ends = _digits((1 - share) * volts, 4), _digits((1 + share) * volts, 4)
        volts, board.low, board.high = (
            float(board.add(each, {"value": value, "unit": "V", "about": about}, self.place).value)
            for each, value, about in zip(names, (volts, *ends), abouts, strict=True)
        )
        return volts

    def _given_volts(self, name: str) -> float:
        """The file's value of a condition that has yet to be added, or 0."""
        given = self.board.given.get(name)
        if not given or "value" not in given.fields:
            return 0.0
        with blamed(f"{given.place}: {name}"):
            check_range(name, volts := read_number(given.fields["value"], "V"), "V")
        return volts

    def condition(self, name: str, default: float | None, unit: str, about: str, **fields: Any) -> float:
        """With no default, it is there only if the board gives it, and reads as 0 otherwise."""
        if default is None and not self.has(name):
            return 0.0
        value = {} if default is None else {"value": _digits(default, 4)}
        return float(self.board.add(name, {**value, "unit": unit, "about": about, **fields}, self.place).value)

    def part(self, role: str, value: float | None = None, exact: bool = False, **figures: float | None) -> float:
        """Add a role's parts, and return their value together. A figure that is None is there only if given."""
        declared, names = self.kind.roles[role], self.designators(role)
        if not names:
            return 0.0
        self.parts[role] = names
        adds = (declared.joined == "series") != (declared.part == "capacitor")
        share = 1 if not declared.joined else 1 / len(names) if adds else len(names)
        for name in names:
            if declared.part in SEMICONDUCTORS:
                sized = {figure: default for figure, default in figures.items() if default is not None}
                self.board.add_semiconductor(name, declared, sized, self.place)
                continue
            if declared.part not in FIGURES:
                self.board.add_chip(name, declared.part, self.place)
            if value is not None:
                self._add(role, name, "", _preferred(share * value, declared.part, exact))
            for figure, default in figures.items():
                self._add(role, name, figure, default and _digits(default, 3))
            # Only a capacitor that may be an electrolytic is followed for its heat.
            if declared.part != "capacitor" or "esr" in figures or (value or 0) >= 10e-6:
                self.board.add_heat(name, declared, self.place)
        if value is None:
            return 0.0
        values = [self._value(name) for name in names]
        return sum(values) if adds and declared.joined else 1 / sum(1 / each for each in values)

    def figure(self, role: str, figure: str, default: float | None = None) -> float:
        """A figure of a role's first part. With a default, one that later values depend on can be settled early."""
        name = f"{self.designators(role)[0]}_{figure}"
        if default is not None:
            self._add(role, self.designators(role)[0], figure, _digits(default, 3))
        return self._value(name)

    def mosfet(self, role: str, rms: float, volts: float, loss: float) -> None:
        """A superjunction switch that loses about `loss` watts in conduction."""
        rds = min(max(loss / rms**2, 0.04), 4.0) * min(volts / 400, 1)
        die = 1 / rds * min(volts / 400, 1) ** 2
        qg = max(8e-9 * die, 6e-9)
        self.part(role, rds=rds, vth=3.5, kp=4, qg=qg, cotr=max(40e-12 * die, 20e-12), vtr=480, grading=0.5)
        self.rate(role, volts)

    def output_farads(self, role: str) -> float:
        """About the time-related output capacitance of a role's first MOSFET, from whichever figure it has."""
        cotr, coer, eoss, coss, vcap, vtr = (self.figure(role, each) for each in _OUTPUT_FIGURES)
        return cotr or max(1.5 * coer, 3 * eoss / vtr**2, 2 * coss * math.sqrt(vcap / vtr))

    def rate(self, role: str, volts: float, margin: float = 1.2) -> float:
        """Assume the next usual voltage rating, and return that of the role's parts together."""
        names = self.parts.get(role, ())
        count = len(names) if self.kind.roles[role].joined == "series" else 1
        rating = next((each for each in _RATINGS if each >= margin * volts / max(count, 1)), _RATINGS[-1])
        for name in names:
            if name in self.board.numbers:
                for quantity, limit in library_parts()[self.board.numbers[name]].limits(name).items():
                    self.limit("stress", quantity, limit["max"], limit["why"])
            self.limit("stress", f"{name}_voltage", rating, "an assumed rating")
        return min((self.board.limits["stress"][f"{name}_voltage"].window[1] for name in names), default=0) * count

    def limit(self, bench: str, quantity: str, most: float, why: str) -> None:
        self.board.limits.setdefault(bench, {}).setdefault(quantity, Limit(max=_digits(most, 4), why=why))

    def _add(self, role: str, part: str, figure: str, default: float | None) -> None:
        name, declared = f"{part}_{figure}".rstrip("_"), self.kind.roles[role]
        if name in self.board.parameters or (default is None and not self.has(name)):
            return
        fields: dict[str, Any] = {
            "unit": FIGURES[declared.part][figure],
            "about": f"{declared.about}, {MEANINGS[figure]}" if figure else declared.about,
            "sign": "non-negative" if figure in _MAY_BE_ZERO else "positive",
        }
        if not figure and not self.has(name):
            fields["tolerance"] = 0.01 if declared.part == "resistor" else 0.1
        self.board.add(name, fields if default is None else fields | {"value": default}, self.place)

    def _value(self, name: str) -> float:
        return float(self.board.parameters[name].value)


def _is_within_reach(value: float, sign: str) -> bool:
    if value == 0:
        return sign != "positive"
    return _SMALLEST <= (abs(value) if sign == "any" else value) <= _LARGEST


def _preferred(value: float, part: str, exact: bool) -> float:
    series = {"resistor": eseries.E192 if exact else eseries.E24, "capacitor": eseries.E12}.get(part)
    return _digits(eseries.find_nearest(series, value) if series and 0 < value < math.inf else value, 3)


def _digits(value: float, count: int) -> float:
    return float(f"{value:.{count}g}")
