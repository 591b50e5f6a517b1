"""The benches of an LLC stage alone."""

from ...generators.design import Design
from ...generators.render import Deck
from ..model.llc_stage import SettledLlc, settle, stage_deck
from ..quantities import readable
from ..spice.runner import Lab
from .bench import Bench, Finished, Model
from .line_sweep import line_sweep_bench
from .losses import largest_losses, losses_bench
from .operating_point import operating_point_bench
from .plot import Panel, Plot, Series

_DECK_CYCLES = 200


def benches(_: Design) -> list[Bench]:
    model = Model(settle, _deck, _explain)
    labels = dict.fromkeys(["VBIAS_P", "VBIAS_S"], "from the bias supply")
    return [operating_point_bench(model, _waveforms), line_sweep_bench(model), losses_bench(model, labels)]


def _deck(lab: Lab, design: Design) -> Deck:
    point = settle(lab, design)
    return stage_deck(lab, design, point.frequency, point.state, _DECK_CYCLES)


def _explain(point: SettledLlc) -> dict[str, str]:
    design, at = point.design, point.cycles.quantities
    here = f"At {readable(at['fsw'], 'Hz')}, the best that its range allows,"
    gain = 2 * design["T1_ratio"] * design["iout_set"] * design["rload"] / design["vin"]
    current = (
        f"{here} the tank falls short of the gain of {gain:.3g} that {design['vin']:g} V needs. The sizing ignores the "
        "drops in the rectifier and the windings, and the dead time; lower n or the tank's impedance."
        if at["iout"] < design["iout_set"]
        else f"{here} the gain is still above the {gain:.3g} that {design['vin']:g} V needs; raise n or lower k."
    )
    switching = (
        f"The tank current reverses {readable(-at['zvs_margin'], 's')} before the dead time is over, so the "
        "half bridge "
        "swings back. A lower k, a lower resonance or less dead time would help."
        if at["zvs_margin"] < 0
        else "The tank current is too small to swing the half bridge within the dead time. A lower k would help."
    )
    remarks = {"turn_on_voltage": switching, "efficiency": largest_losses(point.cycles.books)}
    regulates = abs(at["iout"] / design["iout_set"] - 1) < 0.01
    return remarks if regulates else remarks | dict.fromkeys(["iout", "vout", "pout"], current)


def _waveforms(finished: Finished) -> list[Plot]:
    whole = finished.outcome.data.point.cycles.traces
    traces = {name: trace[whole["time"] < 4 / finished["fsw"]] for name, trace in whole.items()}
    time = traces["time"] * 1e6
    volts = [Series(time, traces["hb"], "half bridge"), Series(time, traces["resonant"], "C22", colour=1)]
    panels = [Panel("Voltage (V)", volts), Panel("Tank current (A)", [Series(time, traces["i(l5)"])])]
    caption = f"At {finished.case.name}, with {readable(finished['rfmin'], 'ohm')} at FMIN."
    return [Plot("Switching waveforms", caption, "Time (µs)", panels)]
