"""The half bridge's over-current counter and latch, through the board's own sense resistor and filter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....generators.decks.render import Deck
from ....generators.decks.scenario import Scenario
from ....generators.schema.design import Design
from ...benches.bench import Bench, Case, Finished, Outcome
from ...benches.plot import Panel, Plot, Series
from ...benches.settled_point import undimmed
from ...model.chain import Chain
from ...model.stage_model import Demand
from ...model.steps import Fidelity
from ...spice.runner import Lab
from ...spice.waves import Waves
from ...stages.llc import Llc
from ...stages.llc.cell import LlcCell

_FAULT_VOLTS = 2.0
_SATURATED_SHARE = 0.02
_SHOWN = ("cs_pin", "lo_drive", "vcc_p")


@dataclass(frozen=True)
class _Trial:
    """Times are in switching cycles. With no `faults`, the output is shorted and the resonant inductor saturated."""

    cycles: int
    faults: tuple[tuple[int, int], ...] = ()
    vcc_dip: tuple[int, int] | None = None


_TRIALS = {
    "latch-and-reset": (_Trial(120, ((5, 80),), vcc_dip=(95, 103)), ["events_to_latch", "latched", "restarted"]),
    "short-burst": (_Trial(80, ((5, 65),)), ["false_trip"]),
    "count-down": (_Trial(115, ((5, 45), (60, 110))), ["count_at_latch"]),
    "saturated-inductor": (_Trial(90), ["time_to_latch"]),
}


def _deck(trial: _Trial, lab: Lab, design: Design) -> Deck:
    point = undimmed(lab, design)
    chain, demand = point.chain, point.chain.demand(Scenario())
    llc: Llc = chain["llc"]
    ifmin, vout = llc.control_range[0], llc.aimed(demand).vout
    if not trial.faults:
        name = llc.stage["choke"] or f"{llc.stage['transformer']}_leakage"
        llc = chain.at(**{name: _SATURATED_SHARE * design[name]})["llc"]
        demand, vout = Demand(0.0, chain.series_ohms), 0.0
    cell = LlcCell(lab, llc, llc.bus_of(point), protected=True)
    period = cell.period(ifmin)

    def steps_of(windows: Sequence[tuple[int, int]], outside: float, inside: float) -> list[tuple[float, float]]:
        # The edges fall in HO's half of a cycle, where CS is not watched.
        corners = [(0.0, outside)]
        for start, end in windows:
            corners += [(start - 0.5, outside), (start - 0.45, inside), (end - 0.5, inside), (end - 0.45, outside)]
        return [(cycle * period, level) for cycle, level in corners] + [(trial.cycles * period, outside)]

    fixture = {
        "fault_current": steps_of(trial.faults, 0.0, _FAULT_VOLTS / llc.value("sense")),
        "vcc_points": steps_of([trial.vcc_dip] if trial.vcc_dip else [], chain.vcc, llc.chip("vcc_off") - 1.5),
    }
    return cell.deck(cell.analysis(ifmin, trial.cycles), ifmin, cell.load(demand), cell.at_rest(vout), **fixture)


def _read(_: Deck, waves: Waves) -> Waves:
    times = np.linspace(0, waves.time[-1], 6000)
    return Waves(times, {name: waves.at(waves[name], times) for name in _SHOWN})


def _measure(trial: _Trial, kept: Sequence[str], lab: Lab, design: Design) -> Outcome:
    deck = _deck(trial, lab, design)
    waves, period = lab.run("switching", deck, _read), deck.analysis.stop / trial.cycles
    pulses = waves.turn_ons(waves["lo_drive"], 5) / period
    dip = trial.vcc_dip or (trial.cycles, trial.cycles)
    before_dip = pulses[pulses < dip[0] - 1]
    last = float(before_dip[-1]) if len(before_dip) else 0.0
    latched = last < dip[0] - 4
    in_fault = np.array([any(start - 0.5 < pulse < end - 0.5 for start, end in trial.faults) for pulse in before_dip])
    # Only a pulse after the first fault can count down.
    since = in_fault[np.argmax(in_fault) :] if in_fault.any() else in_fault[:0]
    nan = float("nan")
    values = {
        "latched": float(latched),
        "false_trip": float(latched),
        "events_to_latch": float(since.sum()) if latched else nan,
        "count_at_latch": float(since.sum() - (~since).sum()) if latched else nan,
        "time_to_latch": last * period if latched else nan,
        "restarted": float(latched and bool(np.any(pulses > dip[1] + 5))),
    }
    return Outcome({name: values[name] for name in kept}, "switching", (waves, last * period if latched else None))


def _cases(design: Design, _: Fidelity) -> list[Case]:
    return [Case(name, design, partial(_measure, trial, judged), judged) for name, (trial, judged) in _TRIALS.items()]


_CAPTIONS = {
    "latch-and-reset": "A fault current in the sense resistor for 75 cycles. LO stays "
    "off after it ends, until VCC has dipped.",
    "short-burst": "The same for 60 cycles, which must not latch.",
    "count-down": "40 faulty cycles, 15 clean ones that count down, then faulty ones until the latch closes.",
    "saturated-inductor": "No injected current: the output is shorted, and the tank has lost 98 % of its inductance.",
}


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    plots = []
    for each in finished:
        waves, latch = each.outcome.data
        time = waves.time * 1e3
        drive = [Series(time, waves["lo_drive"], "LO"), Series(time, waves["vcc_p"], "VCC", colour=1)]
        sense = Panel(
            "CS pin (V)", [Series(time, waves["cs_pin"])], [(Chain(each.case.design)["llc"].chip("vcs"), "threshold")]
        )
        marks = [] if latch is None else [(latch * 1e3, "latched")]
        plots.append(
            Plot(
                f"Over-current: {each.case.name}",
                _CAPTIONS[each.case.name],
                "Time (ms)",
                [sense, Panel("V", drive)],
                marks,
            )
        )
    return plots


BENCH = Bench(
    "over-current",
    "The CS counter: latch, count-down and reset.",
    _cases,
    _plots,
    partial(_deck, _TRIALS["latch-and-reset"][0]),
)
