"""The bench that simulates each row of a table and holds it to the row's measurements."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...generators.design import Design
from ..benches import benches_of
from ..benches.bench import Bench, Case, Outcome
from ..model.steps import Fidelity
from ..published import Figure
from ..spice.runner import Lab
from .columns import BENCH
from .plots import plots
from .points import BenchData, Point
from .tolerances import tolerance_of

NAME = "bench-data"
# The string is right when the simulated Vout is this close to the measured one.
STRING_MATCH = 0.001
_MOST_TRIMS, _LEAST_SLOPE = 4, 0.5


def data_bench(design: Design, data: BenchData) -> Bench:
    def cases(design: Design, fidelity: Fidelity) -> list[Case]:
        return [case_of(design, point, fidelity) for point in data.points]

    operating_point = benches_of(design)[BENCH]
    notes = list(data.notes)
    if len(operating_point.cases(design, "fast")) > 1:
        notes.append(f"The rows take the place of the cases that {BENCH} declares.")
    about = f"Each row of {data.label}, simulated at its own conditions."
    return Bench(NAME, about, cases, partial(plots, data), operating_point.deck, note=" ".join(notes))


def case_of(design: Design, point: Point, fidelity: Fidelity, string: float | None = None) -> Case:
    """With `string`, a point that sets the LED string takes that voltage as it is."""
    conditions = point.conditions | ({"vled": string or point.measured["vout"]} if point.sets_string else {})
    first, *others = benches_of(design)[BENCH].cases(design.at(**conditions), fidelity)
    here = (design if others else first.design).at(**conditions)
    run = partial(_with_string_at, point.measured["vout"], first) if point.sets_string and not string else first.run
    return Case(point.name, here, run, figures=_figures(design, point))


def _figures(design: Design, point: Point) -> Sequence[Figure]:
    return [
        Figure(
            (NAME,),
            point.name,
            design,
            quantity,
            value,
            tolerance_of(design, quantity, value),
            point.role(design, quantity),
            f"bench data, row {point.number}" + ("" if quantity in point.compared else "; it sets the LED string"),
        )
        for quantity, value in sorted(point.measured.items())
    ]


def _with_string_at(vout: float, case: Case, lab: Lab, design: Design) -> Outcome:
    """`vled` holds at the design's rated current, so it is trimmed until the string drops `vout` at the simulated one.

    The measured current plays no part, and stays a prediction.
    """
    outcome, slope = case.run(lab, design), 1.0
    for _ in range(_MOST_TRIMS):
        error = vout - outcome.values.get("vout", vout)
        if not STRING_MATCH * abs(vout) < abs(error) < design["vled"] / 2:
            break
        step = error / slope
        design = design.at(vled=float(f"{design['vled'] + step:.5g}"))
        outcome = case.run(lab, design)
        # A driver at the end of its range gives less current to a higher string, and Vout follows only in part.
        slope = min(max((outcome.values["vout"] - (vout - error)) / step, _LEAST_SLOPE), 1 / _LEAST_SLOPE)
    return replace(outcome, values={**outcome.values, "vled": design["vled"]}, units={**outcome.units, "vled": "V"})
