"""Line-current harmonics against IEC 61000-3-2, Class C."""

from collections.abc import Mapping, Sequence
from functools import partial

from ...generators.schema.design import Design, Limit
from ..model.line_cycles import HARMONICS
from ..model.requirement import listed
from ..model.settled import settle
from ..model.steps import Fidelity
from ..spice.runner import Lab
from ..spice.waves import Array
from . import class_c
from .bench import Bench, Case, Finished, Outcome, cases_here_and_at
from .class_c import STANDARD
from .plot import Panel, Plot, Series
from .settled_point import checked, settled_deck

_ORDERS = range(2, HARMONICS + 1)


def _measure(fidelity: Fidelity, lab: Lab, design: Design) -> Outcome:
    point = settle(lab, design, fidelity)
    cycles, line = point.cycles, (design["vac"], design["fline"])
    return checked(
        lab, point, against_class_c(cycles.harmonics, cycles.quantities, cycles.traces, line, point.fidelity)
    )


def against_class_c(
    amplitudes: Array,
    quantities: Mapping[str, float],
    traces: Mapping[str, Array],
    line: tuple[float, float],
    fidelity: Fidelity,
) -> Outcome:
    """`line` is its voltage and its frequency."""
    shares = {f"h{order}": float(100 * amplitudes[order] / amplitudes[1]) for order in _ORDERS}
    watts, remarks = quantities["pin"], dict[str, str]()
    if watts > class_c.LOW_POWER_WATTS:
        nearest = "the limits above 25 W"
        limits: Mapping[int, float] = class_c.ABOVE_25_W
        ratio = max(shares[f"h{order}"] / most for order, most in limits.items())
        judged = {f"h{order}": Limit(max=most, why=STANDARD) for order, most in limits.items()}
    else:
        sets = class_c.low_power_sets(amplitudes, watts, traces["vline"], traces["iline"])
        nearest, (limits, ratio) = min(sets.items(), key=lambda item: item[1][1])
        judged = {"class_c_ratio": Limit(max=1, why=f"{STANDARD}, 5 to 25 W: any one of its three sets of limits")}
        reached = listed(f"{100 * share:.0f} % of {name}" for name, (_, share) in sets.items())
        remarks["class_c_ratio"] = f"The line current meets none of the three sets of limits: it reaches {reached}."
    applies = line[0] >= class_c.LOWEST_VAC and watts >= class_c.LOWEST_WATTS
    values = {name: quantities[name] for name in ("pin", "pf", "thd")} | shares | {"class_c_ratio": ratio}
    data, units = (nearest, limits, applies, line), dict.fromkeys(shares, "%")
    unjudged = f"The harmonics at {line[0]:g} V are not judged: IEC 61000-3-2 sets no limits for this line and power."
    return Outcome(values, fidelity, data, judged if applies else {}, units, remarks, [] if applies else [unjudged])


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    panels = []
    for each in finished:
        name, limits, applies, (vac, fline) = each.outcome.data
        series = [
            Series(list(_ORDERS), [each[f"h{order}"] for order in _ORDERS], "simulated", "bars"),
            Series(list(limits), list(limits.values()), name if applies else f"{name} (for information)", "limit"),
        ]
        panels.append(Panel(f"{vac:g} V, {fline:g} Hz (% of fundamental)", series))
    caption = (
        f"Limits of {STANDARD}. It sets none below {class_c.LOWEST_VAC} V or {class_c.LOWEST_WATTS} W, so there the "
        f"harmonics are not judged. Up to {class_c.LOW_POWER_WATTS} W any one of three sets is enough, and the plot "
        "shows the one with the most margin."
    )
    return [Plot("Line-current harmonics", caption, "Harmonic order", panels)]


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    return cases_here_and_at(design, "harmonics", partial(_measure, fidelity), vac=230, fline=50)


BENCH = Bench("harmonics", f"Line-current harmonics to the 40th, against {STANDARD}.", _cases, _plots, settled_deck)
