"""Each rated part's peak voltage, current and dissipation over the line range, and the ZVS margin."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...generators.design import Design
from ...generators.render import Deck
from ...generators.scenario import Scenario
from ..model import steps
from ..model.books import part_of
from ..model.boost_cell import BoostCell
from ..model.estimates import Estimates
from ..model.flyback_cell import flyback_deck
from ..model.llc_cell import UNLATCHED, LlcCell, LlcPoint
from ..model.settled import Fidelity, Settled, settle
from ..spice.runner import Lab
from ..spice.waves import Array, Waves
from .bench import Bench, Case, Finished, Outcome, point_name, with_each_load
from .operating_point import settled_deck
from .plot import Panel, Plot, Series

_LINE_ENDS = (90, 305)
_UNITS = {"voltage": "V", "current": "A", "rms": "A", "power": "W"}
_BARS = 24


def _signals(deck: Deck, waves: Waves) -> Iterator[tuple[str, Array]]:
    for element in deck.circuit.of_kind("rlcx"):
        part, nodes = part_of(element), element.nodes
        if element.kind == "x" and element.words[0] in ("mosfet", "rectifier"):
            meter = "vi_d_s" if element.words[0] == "mosfet" else "vi_a_k"
            yield f"{part}_voltage", waves.across(nodes[0], nodes[-1])
            yield f"{part}_current", waves[f"i(v.{element.name}.{meter})"]
        elif part == element.name.upper() and element.kind in "rc":
            yield f"{part}_voltage", waves.across(*nodes)
        elif part == element.name.upper() and element.kind == "l":
            yield f"{part}_current", waves[f"i({element.name})"]


def _read_peaks(deck: Deck, waves: Waves) -> dict[str, float]:
    """Over the second half of the run, when its start has died away."""
    late, peaks = waves.between(waves.time[-1] / 2), dict[str, float]()
    for name, signal in _signals(deck, late):
        peaks[name] = max(peaks.get(name, 0.0), float(np.abs(signal).max()))
        if name.endswith("_current"):
            peaks[name.replace("_current", "_rms")] = late.rms(signal)
    return peaks


def _worst_moments(point: Settled, scenario: Scenario, llc: LlcCell, tank: LlcPoint) -> dict[str, Deck]:
    """The line cycle for the slow parts, and each switching stage at the top of the bus ripple."""
    lab, design, traces = llc.lab, point.design, point.cycles.traces
    estimates, boost = Estimates(design), BoostCell(lab, design, point.flyback, llc.vbus)
    vin, comp = min(float(traces["rect"].max()), boost.highest_input), float(traces["comp"].max())
    seconds = 12 * (estimates.on_time(comp) / (1 - vin / llc.vbus) + 1e-6)
    tank_run = steps.switching(lab, 8 * llc.period(tank.ifmin))
    return {
        "line-cycle": point.board.deck(steps.averaged(lab, 2 / design["fline"]), point.cycles.end, scenario),
        "boost": boost.held_deck(seconds, comp, vin),
        "llc": llc.deck(tank_run, tank.ifmin, llc.load(*estimates.load_line(scenario)), tank.state),
        "flyback": flyback_deck(lab, design, design["IC2_comp_high"], estimates.line_peak),
    }


def _measure(scenario: Scenario, fidelity: Fidelity, lab: Lab, design: Design) -> Outcome:
    point, estimates = settle(lab, design, fidelity, scenario), Estimates(design)
    traces = point.cycles.traces
    llc = LlcCell(lab, design.at(IC1_nevents=UNLATCHED), point.flyback, float(traces["bus"].max()))
    ifmin = max(float(traces["ho_drive"].max()) * 1e-6, estimates.ifmin_range[0])
    tank = llc.point(ifmin, llc.load(*estimates.load_line(scenario)), llc.at_rest(float(traces["out"].mean())))
    found = {f"{part}_power": watts for part, watts in point.cycles.books.losses.items()}
    for label, deck in _worst_moments(point, scenario, llc, tank).items():
        for name, peak in lab.run(f"peaks-{label}", deck, _read_peaks).items():
            found[name] = max(found.get(name, 0.0), peak)
    values = {name: found[name] for name in design.limits["stress"] if name in found}
    units = {name: _UNITS[name.rpartition("_")[2]] for name in values}
    values |= {"turn_on_voltage": tank.turn_on_voltage, "zvs_margin": tank.zvs_margin}
    return Outcome(values, point.fidelity, tank, units=units)


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    points = [loaded.at(vac=vac) for loaded in with_each_load(design) for vac in _LINE_ENDS]
    shorted = partial(_measure, Scenario(load_resistance=Scenario.short_resistance), fidelity)
    cases = [Case(point_name(point), point, partial(_measure, Scenario(), fidelity)) for point in points]
    return [*cases, Case(f"{design['vac']:g}V-shorted", design, shorted)]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    shares = {}
    for name, limit in finished[0].case.design.limits["stress"].items():
        if limit.max and name in finished[0].outcome.units:
            worst = max(finished, key=lambda each: each[name])
            shares[f"{name.replace('_', ' ')} ({worst.case.name})"] = 100 * worst[name] / limit.max
    names = sorted(shares, key=lambda name: -shares[name])[:_BARS]
    bars = Panel("", [Series(names, [shares[name] for name in names], style="bars")])
    caption = (
        f"The {len(names)} highest of {len(shares)} ratings, each in its worst case. "
        "Dissipation is at 27 °C; nothing heats up."
    )
    plots = [
        Plot("Stress against rating", caption, "Share of the rating (%)", [bars], [(100, "rating")], horizontal=True)
    ]
    worst = min(finished, key=lambda each: each["zvs_margin"])
    tank = worst.outcome.data
    edge = Waves(tank.traces["time"], tank.traces).between(tank.turn_on - 2.5e-6, tank.turn_on + 1.5e-6)
    time = (edge.time - tank.turn_on) * 1e6
    panels = [
        Panel("Half bridge (V)", [Series(time, edge["hb"])]),
        Panel("Tank current (A)", [Series(time, edge["i(l5)"])], [(0, "")]),
    ]
    marks = [(0, "LO on"), (worst["zvs_margin"] * 1e6, "current reverses")]
    caption = (
        f"The least margin, at {worst.case.name}: {worst['turn_on_voltage']:.0f} V is across the switch as it turns on."
    )
    plots.append(Plot("Zero-voltage switching", caption, "Time from turn-on (µs)", panels, marks))
    return plots


BENCH = Bench(
    "stress", "ZVS margin, and each power part against its ratings, at 90 and 305 V.", _cases, _plots, settled_deck
)
