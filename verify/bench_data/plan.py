"""What a fit to bench data may move, and which rows it may see. All is checked before anything is simulated."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...generators.schema.design import Design
from ...generators.schema.parameter import Parameter, read_number
from ...generators.text.errors import InputError
from ...generators.text.toml_file import blamed
from ..fitting.calibration import MOST_FITTED, bounds_of
from .points import BenchData, Point, by_load

# Each step of a fit simulates every row once for each parameter.
MOST_FITTED_ROWS = 100
_HOLD_OUT_EVERY = 3


@dataclass(frozen=True)
class Plan:
    design: Design
    data: BenchData
    bounds: dict[str, tuple[float, float]]
    seen: list[Point]
    held_out: list[Point]


def plan_fit(design: Design, data: BenchData, choices: Sequence[str] = ()) -> Plan:
    """`choices` are NAME or NAME=LOW:HIGH; with none, the design's fitted parameters are taken."""
    if len(data.points) > MOST_FITTED_ROWS:
        raise InputError(f"{data.label}: more than the limit of {MOST_FITTED_ROWS} rows for a fit")
    given = {name for point in data.points for name in point.conditions}
    given |= {point.sets for point in data.points}
    bounds = {} if choices else {name: ends for name, ends in bounds_of(design).items() if name not in given}
    for choice in choices:
        name, ends = _chosen(design, choice)
        if name in bounds or name in given:
            raise InputError(f"--fit {choice}: {name} is {'named twice' if name in bounds else 'set by the table'}")
        bounds[name] = ends
    if not bounds:
        raise InputError(f"{design.name} has no fitted parameter; choose some with --fit NAME or --fit NAME=LOW:HIGH")
    if len(bounds) > MOST_FITTED:
        raise InputError(f"a fit takes at most {MOST_FITTED} parameters, not {len(bounds)}; choose them with --fit")
    seen, held_out = _split(design, data)
    if (figures := sum(len(point.compared) for point in seen)) < len(bounds):
        raise InputError(
            f"{data.label}: with some rows held out, {figures} figures are left to fix {len(bounds)} parameters; "
            "add rows, or choose fewer parameters with --fit"
        )
    return Plan(design, data, bounds, seen, held_out)


def _chosen(design: Design, choice: str) -> tuple[str, tuple[float, float]]:
    place, (written, equals, ends) = f"--fit {choice}", choice.partition("=")
    name = design.exact_name(written, place)
    parameter = design.parameters[name]
    with blamed(place):
        if isinstance(parameter.value, str):
            raise ValueError(f"{name} is a choice, and only a number can be fitted")
        if equals and ends.count(":") != 1:
            raise ValueError(f"write {name}=LOW:HIGH, as in R37=0.2:0.25")
        low, high = (read_number(end, parameter.unit) for end in ends.split(":")) if equals else _range(parameter)
        if not low < high:
            raise ValueError("LOW must be below HIGH" if equals else f"give its range, as in {name}=LOW:HIGH")
    for end in (low, high):
        try:
            design.with_parameter(name, end, design.name).check()
        except InputError as error:
            raise InputError(f"{place}: {error}; give a range that it can take, as {name}=LOW:HIGH") from None
    return name, (low, high)


def _range(parameter: Parameter) -> tuple[float, float]:
    half, double = sorted(float(parameter.value) * factor for factor in (0.5, 2))
    return parameter.bounds or parameter.spread or (half, double)


def _split(design: Design, data: BenchData) -> tuple[list[Point], list[Point]]:
    """Hold out every third set of conditions, from the second on.

    Repeats stay together, or the fit would see a copy of what it is tested on. Rows of an earlier fit are no test.
    """
    groups: dict[tuple[int, float | None], list[Point]] = {}
    for load, points in enumerate(by_load([point for point in data.points if point.compared])):
        for point in points:
            groups.setdefault((load, point.supply), []).append(point)
    if len(groups) < 2:
        raise InputError(f"{data.label}: a fit needs rows at two or more different conditions, to hold one out")

    def is_unseen(point: Point) -> bool:
        # The published fit saw single figures of some rows; those figures stay out of the reported error.
        roles = [point.role(design, name) for name in point.compared]
        return roles.count("prediction") > roles.count("calibration")

    unseen = [group for group in groups.values() if all(map(is_unseen, group))]
    if not unseen:
        raise InputError(f"{data.label}: {design.name} was fitted to or set by all these rows, so none can test a fit")
    every = list(groups.values())
    wanted = every[1::_HOLD_OUT_EVERY]
    held = sorted(unseen, key=lambda group: group not in wanted)[: len(wanted)]
    numbers = {point.number for group in held for point in group}
    seen = [point for point in data.points if point.compared and point.number not in numbers]
    return seen, [point for point in data.points if point.number in numbers]
