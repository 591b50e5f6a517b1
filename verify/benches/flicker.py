"""The light's modulation at twice the line frequency, against IEEE 1789."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...generators.schema.design import Design
from ..model.settled import settle
from ..model.steps import Fidelity
from ..spice.runner import Lab
from ..spice.waves import Array, Waves, rate
from .bench import Bench, Case, Finished, Outcome, cases_here_and_at
from .light import low_risk_modulation, modulation
from .plot import Panel, Plot, Series
from .settled_point import checked, settled_deck


def _measure(fidelity: Fidelity, lab: Lab, design: Design) -> Outcome:
    point = settle(lab, design, fidelity)
    traces = point.cycles.traces
    bursts = Waves(traces["time"], traces).rises(point.cycles.running, 0.5)
    frequency = (rate(bursts) or 1 / traces["time"][-1]) if point.cycles.bursting else 2 * design["fline"]
    return checked(lab, point, Outcome(flicker_of(traces["iout"], frequency), point.fidelity, traces))


def flicker_of(current: Array, frequency: float) -> dict[str, float]:
    return {
        "flicker": modulation(current),
        "flicker_ratio": modulation(current) / low_risk_modulation(frequency),
        "flicker_index": float(np.maximum(current - current.mean(), 0).sum() / max(current.sum(), 1e-12)),
    }


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    series = []
    for colour, each in enumerate(finished):
        traces = each.outcome.data
        series.append(
            Series(traces["time"] * 1e3, traces["iout"], f"{each.case.name}: {each['flicker']:.1f} %", colour=colour)
        )
    caption = "Light is taken as proportional to current. The depth rests on the LEDs' assumed dynamic resistance."
    return [Plot("LED current", caption, "Time (ms)", [Panel("A", series)])]


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    return cases_here_and_at(design, "flicker", partial(_measure, fidelity), vac="vac_min")


BENCH = Bench("flicker", "The light's modulation, against IEEE 1789-2015.", _cases, _plots, settled_deck)
