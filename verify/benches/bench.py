"""What a bench is: cases to run, and plots of what they gave."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...generators.decks.render import Deck
from ...generators.schema.design import Design, Limit
from ..model.requirement import Requirement
from ..model.steps import Fidelity
from ..reference.published import Figure
from ..spice.runner import Lab
from .plot import Plot


@dataclass(frozen=True)
class Extremes:
    """The quantities that hold another's lowest and highest value, on which its limits are judged.

    For a level with ripple on it, a limit with both ends says where the mean must be, and is judged on the mean.
    """

    lowest: str
    highest: str
    is_level: bool = False


@dataclass(frozen=True)
class Outcome:
    """What one case measured. `limits` come from a standard or a datasheet; `data` is for the plots.

    `remarks` say why a quantity came out as it did, and are shown where it misses. `notes` are always shown.
    `requirements` are the stages' own checks; a limit of the design on the same quantity replaces one.
    """

    values: Mapping[str, float]
    fidelity: Fidelity
    data: Any = None
    limits: Mapping[str, Limit] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    remarks: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    requirements: Sequence[Requirement] = ()
    extremes: Mapping[str, Extremes] = field(default_factory=dict)

    def requiring(self, requirements: Sequence[Requirement]) -> "Outcome":
        values = {**self.values, **{each.quantity: each.value for each in requirements}}
        return replace(self, values=values, requirements=[*self.requirements, *requirements])

    def spanning(self, quantity: str, lowest: float, highest: float, is_level: bool = False) -> "Outcome":
        """With the extremes of a quantity that is a mean or a median."""
        ends = Extremes(f"{quantity}_min", f"{quantity}_peak", is_level)
        values = {**self.values, ends.lowest: float(lowest), ends.highest: float(highest)}
        return replace(self, values=values, extremes={**self.extremes, quantity: ends})


@dataclass(frozen=True)
class Case:
    """`judged` names the design's limits that apply here; None means all of the bench's.

    A limit that no case names applies wherever its quantity is measured. `figures` come on top of the published ones.
    A case that `was_built` stands for a measured board, so what does not work there is a finding about that board.
    """

    name: str
    design: Design
    run: Callable[[Lab, Design], Outcome]
    judged: Sequence[str] | None = None
    figures: Sequence[Figure] = ()
    was_built: bool = False


@dataclass(frozen=True)
class Finished:
    """A case that gave an outcome, with the published figures that apply to it."""

    case: Case
    outcome: Outcome
    figures: Mapping[str, Figure]

    def __getitem__(self, quantity: str) -> float:
        return self.outcome.values[quantity]


@dataclass(frozen=True)
class Bench:
    """`deck` gives the bench's switching-level deck for `lampspice netlist`.

    `summary` gives a last case, whose quantities take all the others. A bench that is not `of_the_board` tests a part
    alone, and so runs even if the board cannot work.
    """

    name: str
    about: str
    cases: Callable[[Design, Fidelity], list[Case]]
    plots: Callable[[Sequence[Finished]], list[Plot]]
    deck: Callable[[Lab, Design], Deck]
    summary: Callable[[Design, Sequence[Finished]], Case] | None = None
    note: str = ""
    of_the_board: bool = True


def supply_name(design: Design) -> str:
    return "vac" if "vac" in design.parameters else "vin"


def point_name(design: Design) -> str:
    return f"{design[supply_name(design)]:g}V-{design.load_name}".rstrip("-")


def within_the_line_range(design: Design, vac: float) -> float:
    """A bench's usual line voltage, or the nearest that the design is meant for."""
    return min(max(vac, design["vac_min"]), design["vac_max"])


def conditions_of(design: Design, bench: str, *usual: Mapping[str, float | str]) -> list[Design]:
    """The design at each of the conditions that its file gives for a bench, or else at the usual ones.

    The line stays within the design's range.
    """
    points: dict[str, Design] = {}
    for listed in design.cases.get(bench, usual):
        point = design.under(listed)
        point = point.at(vac=within_the_line_range(design, point["vac"])) if "vac" in listed else point
        points.setdefault(point_name(point), point)
    return list(points.values())


def cases_here_and_at(
    design: Design, bench: str, run: Callable[[Lab, Design], Outcome], **usual: float | str
) -> list[Case]:
    """A case at the design's own supply, and one at each of the bench's others."""
    points = {point_name(point): point for point in (*conditions_of(design, bench, usual), design)}
    return [Case(name, points[name], run) for name in dict.fromkeys([point_name(design), *points])]


def at_the_highest_supply(design: Design) -> dict[str, float | str]:
    return {supply_name(design): f"{supply_name(design)}_max"}


def measured(design: Design, bench: str, values: Mapping[str, float]) -> dict[str, float]:
    """Those of a bench's quantities that apply to this board."""
    return {name: value for name, value in values.items() if name in design.measures[bench]}


def resistive_load(design: Design, multiple: float) -> float:
    """A multiple of the load's own voltage over current, to two digits."""
    return float(f"{multiple * design.load_ohms:.2g}")


def with_each_load(design: Design) -> list[Design]:
    """The design with each named load, or with its own and its shortest LED string."""
    if "vled_min" in design.parameters:
        return [design.at(vled=volts) for volts in dict.fromkeys([design["vled"], design["vled_min"]])]
    if "load" not in design.parameters or design["vled"]:
        return [design]
    return [design.at(load=load) for load in design.parameters["load"].choices]
