"""Line-current harmonics against IEC 61000-3-2, Class C."""

from collections.abc import Sequence
from functools import partial

from ...generators.design import Design, Limit
from ..model.line_cycles import HARMONICS
from ..model.steps import Fidelity
from ..spice.runner import Lab
from .bench import Bench, Case, Finished, Model, Outcome, cases_here_and_at
from .plot import Panel, Plot, Series

STANDARD = "IEC 61000-3-2:2014 (edition 4.0), Class C"
_ORDERS = range(2, HARMONICS + 1)
_LOWEST_VAC, _LOWEST_WATTS = 220, 25


def class_c_limits(power_factor: float) -> dict[int, float]:
    """Per cent of the fundamental, for an input above 25 W."""
    return {2: 2.0, 3: 30 * power_factor, 5: 10.0, 7: 7.0, 9: 5.0} | dict.fromkeys(range(11, 40, 2), 3.0)


def _measure(model: Model, fidelity: Fidelity, lab: Lab, design: Design) -> Outcome:
    point = model.settle(lab, design, fidelity)
    amplitudes, quantities = point.cycles.harmonics, point.cycles.quantities
    shares = {f"h{order}": float(100 * amplitudes[order] / amplitudes[1]) for order in _ORDERS}
    applies = design["vac"] >= _LOWEST_VAC and quantities["pin"] > _LOWEST_WATTS
    limits = {
        f"h{order}": Limit(max=most, why=STANDARD)
        for order, most in class_c_limits(quantities["pf"]).items()
        if applies
    }
    values = {name: quantities[name] for name in ("pin", "pf", "thd")} | shares
    return Outcome(values, point.fidelity, limits=limits, units=dict.fromkeys(shares, "%"))


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    panels = []
    for each in finished:
        limits = class_c_limits(each["pf"])
        series = [
            Series(list(_ORDERS), [each[f"h{order}"] for order in _ORDERS], "simulated", "bars"),
            Series(
                list(limits),
                list(limits.values()),
                "limit" if each.outcome.limits else "limit (for information)",
                "limit",
            ),
        ]
        panels.append(
            Panel(f"{each.case.design['vac']:g} V, {each.case.design['fline']:g} Hz (% of fundamental)", series)
        )
    caption = (
        f"Limits of {STANDARD}. They are judged only from {_LOWEST_VAC} V and above "
        f"{_LOWEST_WATTS} W; the standard sets "
        "none for lower line voltages, and its rules for lower powers are not checked here."
    )
    return [Plot("Line-current harmonics", caption, "Harmonic order", panels)]


def harmonics_bench(model: Model, **also_at: float) -> Bench:
    def cases(design: Design, fidelity: Fidelity) -> list[Case]:
        return cases_here_and_at(design, partial(_measure, model, fidelity), **also_at)

    return Bench("harmonics", f"Line-current harmonics to the 40th, against {STANDARD}.", cases, _plots, model.deck)
