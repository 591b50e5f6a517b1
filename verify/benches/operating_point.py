"""The board settled at the design's own line voltage and load."""

from collections.abc import Sequence
from functools import partial

from ...generators.design import Design
from ...generators.render import Deck
from ...generators.scenario import Scenario
from ..model import steps
from ..model.settled import Fidelity, Settled, settle
from ..spice.runner import Lab
from .bench import Bench, Case, Finished, Outcome, point_name
from .plot import Panel, Plot, Series

# Every vector of two line cycles would fill gigabytes.
TERMINALS = (
    "v(line_p)",
    "v(line_n)",
    "i(Vline)",
    "v(load_p)",
    "v(load_n)",
    "i(Vload)",
    "v(bus)",
    "v(comp)",
    "v(hb)",
    "i(L2)",
    "i(L5)",
)


def measure(fidelity: Fidelity, lab: Lab, design: Design) -> Outcome:
    point = settle(lab, design, fidelity)
    return Outcome(point.cycles.quantities, point.fidelity, point)


def settled_deck(lab: Lab, design: Design, scenario: Scenario | None = None, cycles: int = 2) -> Deck:
    analysis = steps.switching(lab, cycles / design["fline"])
    return settle(lab, design).switching_deck(analysis, scenario or Scenario(), TERMINALS)


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    return [Case(point_name(design), design, partial(measure, fidelity))]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    (only,) = finished
    point: Settled = only.outcome.data
    traces = point.cycles.traces
    time = traces["time"] * 1e3
    panels = [
        Panel("Line voltage (V)", [Series(time, traces["vline"])]),
        Panel("Line current (A)", [Series(time, traces["iline"], colour=1)]),
        Panel("Bus (V)", [Series(time, traces["bus"])], [(only["vbus"], f"mean {only['vbus']:.1f} V")]),
        Panel(
            "LED current (A)", [Series(time, traces["iout"], colour=1)], [(only["iout"], f"mean {only['iout']:.3f} A")]
        ),
    ]
    caption = f"At {only.case.name}, with the switching ripple averaged out."
    plots = [Plot("Line, bus and LED waveforms", caption, "Time (ms)", panels, columns=2)]
    if point.llc:
        tank = point.llc.traces
        time = tank["time"] * 1e6
        currents = [
            Series(time, tank["i(l5)"], "tank"),
            Series(time, tank["i(lt1_magnetising)"], "magnetising", colour=1),
        ]
        panels = [
            Panel(
                "Voltage (V)",
                [Series(time, tank["hb"], "half bridge"), Series(time, tank["resonant"], "C22", colour=1)],
            ),
            Panel("Current (A)", currents),
            Panel("LO gate drive (V)", [Series(time, tank["lo_drive"])]),
            Panel("Rectifier drain (V)", [Series(time, tank["rect_a"])]),
        ]
        caption = f"Two switching cycles of the resonant stage near this point, at {point.llc.fsw / 1e3:.1f} kHz."
        plots.append(Plot("Switching waveforms", caption, "Time (µs)", panels, columns=2))
    return plots


BENCH = Bench(
    "operating-point", "The board settled at the design's line voltage and load.", _cases, _plots, settled_deck
)
