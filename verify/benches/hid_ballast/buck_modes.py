"""The buck at switching level: critical conduction when running, and continuous conduction into a low voltage."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ....generators.decks.render import Deck
from ....generators.decks.scenario import Scenario, State
from ....generators.schema.design import Design, Limit
from ...model.steps import Fidelity
from ...spice.errors import UnsettledError
from ...spice.runner import Lab
from ...spice.waves import Waves, rate
from ...stages.hid_ballast.ballast import Ballast
from ...stages.hid_ballast.buck_cell import buck_pulses
from ...stages.hid_ballast.equations import equations
from ..bench import Bench, Case, Finished, Outcome
from ..plot import Panel, Plot, Series
from .transients import as_the_equation_says, within_the_current_limit

_SAVED = ("v(buck_drive)", "v(vsb)", "v(toff_pin)", "v(buck_zx)", "i(vload)")
# Into a low voltage the cycles are long, and the current loop takes longer to settle.
_RUNNING, _LIMITED, _LIMITED_STEP = 3e-3, 16e-3, 1e-6
_CYCLES_SHOWN = 3
# With OC this far up, only the CS pin limits the current.
_UNLIMITED = 5
_HUNTING = (
    "With a cold lamp the ripple on {capacitor} carries the ZX winding across its threshold, so ZX starts pulses "
    "before TOFF does, and the current hunts. Raise {capacitor} or {choke}_zx_ratio."
)


def _choke(design: Design) -> str:
    return f"i({equations(design).stage['choke'].lower()})"


def _deck(ohms: float | None, lab: Lab, design: Design) -> Deck:
    # The bridge is slowed, so that it does not change sides within the run.
    slowed = equations(design).changed(bridge_timer=max(equations(design).value("bridge_timer"), 1e-6))
    ballast, scenario = Ballast.of(lab, design).on(slowed), Scenario(load_resistance=ohms)
    transient = ballast.warm(scenario)
    state = transient.end | State(parts=equations(design).holding(ignitor=float(transient["iout"][-1])))
    saved = (*_SAVED, _choke(design))
    if ohms is None:
        return ballast.switching_deck(_RUNNING, state, scenario, saved)
    return ballast.switching_deck(_LIMITED, state, scenario, saved, _LIMITED_STEP)


def _read(choke: str, threshold: float, skipped: float, _: Deck, waves: Waves) -> Outcome:
    late = waves.between(skipped * waves.time[-1])
    starts, ends = buck_pulses(late)
    if len(starts) <= _CYCLES_SHOWN:
        raise UnsettledError("the buck does not switch")
    cycles, shown = waves.between(starts[0], starts[-1]), waves.between(starts[-1 - _CYCLES_SHOWN], starts[-1])
    # Its peak in each cycle: by the time that the gate has risen, the timer is already cleared.
    timer = np.array([late.between(*cycle)["toff_pin"].max() for cycle in pairwise(starts)])
    off_times = starts[1:] - ends[np.searchsorted(ends, starts[1:]) - 1]
    values = {
        "fsw": rate(starts),
        "t_off": float(off_times.mean()),
        "inductor_mean": cycles.mean(cycles[choke]),
        "inductor_valley": float(cycles[choke].min()),
        "inductor_peak": float(cycles[choke].max()),
        "zx_share": 100 * float(np.mean(timer < 0.97 * threshold)),
        "iout_peak": float(waves.means(waves["i(vload)"], starts).max()),
    }
    signals = {name: shown[name].copy() for name in ("toff_pin", "buck_zx")} | {"choke": shown[choke].copy()}
    kept = Waves(shown.time - shown.time[0], signals)
    lamp = Series(starts[1:] * 1e3, waves.means(waves["i(vload)"], starts))
    return Outcome(values, "switching", (kept, lamp)).spanning("t_off", off_times.min(), off_times.max())


def _measure(ohms: float | None, limits: dict[str, Limit], lab: Lab, design: Design, skipped: float = 0.7) -> Outcome:
    outcome = lab.run(
        "switching", _deck(ohms, lab, design), partial(_read, _choke(design), equations(design).chip("vtoff"), skipped)
    )
    return replace(outcome, limits=limits)


def _warming(ohms: float, limits: dict[str, Limit], lab: Lab, design: Design) -> Outcome:
    """The buck can hunt between its modes here. So the window is long, and only extremes are kept: a mean would depend
    on where the window cuts the hunt."""
    outcome = _measure(ohms, limits, lab, design, skipped=0.2)
    kept = {name: outcome.values[name] for name in ("inductor_peak", "iout_peak", "t_off_min", "t_off_peak")}
    hunting = _HUNTING.format_map({role: equations(design).stage[role] for role in ("capacitor", "choke")})
    return replace(outcome, values=kept, remarks=dict.fromkeys(["t_off_min", "iout_peak"], hunting))


def _cases(design: Design, _: Fidelity) -> list[Case]:
    estimates, short = equations(design), Scenario.short_resistance
    critical = {"zx_share": Limit(min=100, why="IRPLHID2, section 5.5: critical conduction with a warm lamp")}
    timed = {"t_off": as_the_equation_says(estimates.t_off, "equation 12")}
    continuous = timed | {"inductor_valley": Limit(min=0.01, why="IRPLHID2, section 5.5: continuous conduction")}
    delay = "IRPLHID2, equation 8, with this design's parts, and an assumed 30 % for the CS filter's delay"
    bounded = {"inductor_peak": Limit(max=1.3 * estimates.peak_limit, why=delay)}
    cold = bounded | timed | {"iout_peak": within_the_current_limit(design)}
    return [
        Case("running", design, partial(_measure, None, critical), ()),
        Case("warming", design, partial(_warming, design["lamp_start"] / estimates.current_limit, cold), ()),
        Case("shorted", design, partial(_measure, short, continuous), ()),
        Case(
            "cs-limit",
            equations(design).changed(limit_resistor=_UNLIMITED * equations(design).value("limit_resistor")),
            partial(_measure, short, continuous | bounded),
            (),
        ),
    ]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    captions = {
        "running": "A warm lamp: ZX starts each pulse as the current reaches zero.",
        "warming": "At a cold lamp's voltage, TOFF should start each pulse.",
        "shorted": "Into a short the current no longer reaches zero, and the current amplifier limits its mean.",
        "cs-limit": f"The same with the current limit {_UNLIMITED} times higher: the CS pin ends each pulse.",
    }
    plots = []
    for each in finished:
        waves, lamp = each.outcome.data
        time = waves.time * 1e6
        pins = [Series(time, waves["buck_zx"], "ZX"), Series(time, waves["toff_pin"], "TOFF", colour=1)]
        panels = [
            Panel("Inductor (A)", [Series(time, waves["choke"])], [(0, "")]),
            Panel("Pins (V)", pins, [(2, "")]),
        ]
        plots.append(Plot(f"The buck, {each.case.name}", captions[each.case.name], "Time (µs)", panels, columns=2))
        if each.case.name == "warming":
            level = [(equations(each.case.design).current_limit, "current limit")]
            panel = Panel("Lamp current (A)", [lamp], level)
            plots.append(Plot("A cold lamp's current", "The mean over each switching cycle.", "Time (ms)", [panel]))
    return plots


BENCH = Bench(
    "buck-modes", "Critical and continuous conduction, at switching level.", _cases, _plots, partial(_deck, None)
)
