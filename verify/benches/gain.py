"""The tank's gain three ways: the first-harmonic formula, an AC analysis and switching runs."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

import numpy as np

from ...generators.decks.render import Deck, render
from ...generators.decks.scenario import AcSweep
from ...generators.schema.design import UNEXPLAINED, Design, Limit
from ...generators.stages.resonance import Tank
from ..model.chain import Chain
from ..model.steps import Fidelity
from ..spice.runner import Lab
from ..spice.waves import Array, Waves
from ..stages.llc import Llc
from ..stages.llc.cell import LlcCell, Load
from ..stages.llc.checks import SOFT_SHARE
from .bench import Bench, Case, Finished, Outcome, resistive_load
from .plot import Panel, Plot, Series
from .settled_point import undimmed

# Loads as multiples of the load's own voltage over current, and frequencies as multiples of the series resonance.
_LOADS = (0.5, 1, 2, 4)
_FREQUENCIES = (0.65, 0.8, 1.0, 1.25, 1.5, 1.9)
_SWEEP = (0.35, 2.0, 200)
_SMOOTHING_PERIODS = 4
_LOSSLESS = (
    *(("choke", "rs", 1e-6), ("choke", "rp", 1e12), ("capacitor", "esr", 0.0)),
    *(("transformer", "rpri", 1e-6), ("transformer", "rsec", 1e-6), ("transformer", "rp", 1e12)),
)


def _read_gain(_: Deck, waves: Waves) -> tuple[Array, Array]:
    return waves.time, np.abs(waves.across("primary", "resonant"))


def _ac_gain(lab: Lab, label: str, design: Design, ohms: float) -> tuple[Array, Array]:
    tank = Tank.of(design)
    sweep = AcSweep(round(_SWEEP[0] * tank.resonance), round(_SWEEP[1] * tank.resonance), _SWEEP[2])
    return lab.run(label, render(design, "tank_ac", sweep, rac=tank.ac_resistance(ohms)), _read_gain)


def _check_formula(ohms: float, lab: Lab, design: Design) -> Outcome:
    stage = Chain(design)["llc"].stage
    ideal = {f"{part}_{figure}": value for role, figure, value in _LOSSLESS for part in stage.all(role)}
    lossless = design.changed(**{name: value for name, value in ideal.items() if name.split("_")[0] in design.wound})
    ideal[UNEXPLAINED] = 0.0
    lossless = lossless.at(**{name: value for name, value in ideal.items() if name in design.parameters})
    frequency, gain = _ac_gain(lab, "ac-lossless", lossless, ohms)
    deviation = 100 * float(np.max(np.abs(gain / Tank.of(design).gain(frequency, ohms) - 1)))
    limit = Limit(
        max=0.1, why="with its losses removed, the netlist's tank must follow the formula of AN-1169, section 3"
    )
    return Outcome(
        {"formula_deviation": deviation},
        "fast",
        (ohms, _ac_gain(lab, "ac", design, ohms)),
        {"formula_deviation": limit},
    )


def _cell(lab: Lab, design: Design, ohms: float, frequency: float) -> tuple[LlcCell, float, Load, float]:
    point = undimmed(lab, design)
    llc: Llc = point.chain["llc"]
    cell, load = llc.cell(lab, llc.bus_of(point)), Load(_SMOOTHING_PERIODS / frequency / ohms, ohms, ((0.0, 0.0),))
    vout = float(llc.tank.gain(frequency, ohms)) * cell.vbus / (2 * llc.tank.ratio)
    return cell, llc.oscillator.current(frequency), load, vout


def _switch(ohms: float, frequency: float, lab: Lab, design: Design) -> Outcome:
    cell, ifmin, load, vout = _cell(lab, design, ohms, frequency)
    point = cell.point(ifmin, load, cell.at_rest(vout), steady=0.005, cycles=16)
    values = {
        "fsw": point.fsw,
        "gain": 2 * cell.llc.tank.ratio * point.vout / cell.vbus,
        "gain_ac": float(np.interp(point.fsw, *_ac_gain(lab, "ac", design, ohms))),
        "turn_on_voltage": point.turn_on_voltage,
    }
    return Outcome(values, "switching", (ohms, point.turn_on_voltage > SOFT_SHARE * cell.vbus))


def _cases(design: Design, _: Fidelity) -> list[Case]:
    cases = []
    for ohms in (resistive_load(design, multiple) for multiple in _LOADS):
        cases.append(Case(f"{ohms:g}ohm-ac", design, partial(_check_formula, ohms)))
        for frequency in (round(multiple * Tank.of(design).resonance, -2) for multiple in _FREQUENCIES):
            cases.append(Case(f"{ohms:g}ohm-{frequency / 1e3:g}kHz", design, partial(_switch, ohms, frequency)))
    return cases


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    design = finished[0].case.design
    tank, llc = Tank.of(design), Chain(design)["llc"]
    series = []
    for colour, (ohms, (sweep, *points)) in enumerate(groupby(finished, lambda each: each.outcome.data[0])):
        frequency, gain = sweep.outcome.data[1]
        series.append(Series(frequency / 1e3, tank.gain(frequency, ohms), f"{ohms:g} Ω", colour=colour))
        series.append(Series(frequency / 1e3, gain, style="dashed", colour=colour))
        for hard in (False, True):
            chosen = [point for point in points if point.outcome.data[1] == hard]
            khz, gains = [point["fsw"] / 1e3 for point in chosen], [point["gain"] for point in chosen]
            series.append(Series(khz, gains, style="hollow" if hard else "points", colour=colour))
    series.append(Series(frequency / 1e3, tank.boundary_gain(frequency), "ZVS/ZCS boundary (ZCS below it)", colour=-1))
    lowest, highest = (llc.oscillator.frequency(ifmin) / 1e3 for ifmin in llc.control_range)
    caption = (
        "Solid: the first-harmonic formula. Dashed: ngspice AC analysis, with the tank's losses. Circles: switching "
        "level, filled where the bridge switches softly and open where it does not. Close to the boundary the current "
        "reverses within the dead time, so soft switching ends before the formula says."
    )
    marks = [
        (tank.resonance / 1e3, "series resonance"),
        (lowest, "the board's lowest"),
        (highest, "the board's highest"),
    ]
    return [Plot("Tank gain", caption, "Frequency (kHz)", [Panel("M = 2 n Vout / Vbus", series, ylim=(0, 2))], marks)]


def _deck(lab: Lab, design: Design) -> Deck:
    frequency = 1.5 * Tank.of(design).resonance
    cell, ifmin, load, vout = _cell(lab, design, resistive_load(design, 1), frequency)
    return cell.deck(cell.analysis(ifmin, 50), ifmin, load, cell.at_rest(vout))


BENCH = Bench("gain", "Tank gain against frequency: formula, AC analysis and switching level.", _cases, _plots, _deck)
