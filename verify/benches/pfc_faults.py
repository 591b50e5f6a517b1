"""The PFC's protections: bus over-voltage, the watchdog, the current limit, and a dropped line cycle."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...generators.decks.render import Deck
from ...generators.decks.scenario import Scenario
from ...generators.schema.design import Design
from ..model.chain import Chain
from ..model.events import run_event
from ..model.requirement import listed
from ..model.steps import Fidelity
from ..spice.runner import Lab
from ..spice.waves import Array, Waves
from ..stages.boost_pfc import BoostPfc
from .bench import Bench, Case, Finished, Outcome, measured
from .plot import Panel, Plot, Series
from .settled_point import from_a_working_point, not_recovered, settled_deck, undimmed, undisturbed

_DUMP, _DUMP_STOP = (0.1, 0.3), 0.5
_DROP_CYCLE, _DROP_STOP = 6, 1.2


def _first(values: Array) -> float:
    return float(values[0]) if len(values) else float("nan")


def _load_dump(lab: Lab, design: Design) -> Outcome:
    record = run_event(lab, undisturbed(design), Scenario(load_open=_DUMP), _DUMP_STOP)
    stops, restarts = record.falls(record["pfc_drive"], 0.5), record.rises(record["pfc_drive"], 0.5)
    values = {
        "vbus_peak": record.peak("bus"),
        "vbus_pin_stop": _first(record.at(record["vbus_pin"], stops)),
        "vbus_pin_restart": _first(record.at(record["vbus_pin"], restarts[restarts > _first(stops)])),
    }
    return Outcome(measured(design, "pfc-faults", values), "fast", (record, _first(stops)))


def _line_drop(lab: Lab, design: Design) -> Outcome:
    start, end = (cycle / design["fline"] for cycle in (_DROP_CYCLE, _DROP_CYCLE + 1))
    record = run_event(lab, design, Scenario(line_drop=(start, end)), _DROP_STOP)
    values = {
        "vbus_min": float(record["bus"].min()),
        "vbus_peak": record.peak("bus"),
        "vcc_min": float(record["vcc_p"].min()),
        "iout_min": float(record["iout"].min()),
        "iout_peak": record.peak("iout"),
    }
    return Outcome(
        values | record.recovery(start, end), "fast", (record, start, end), remarks=not_recovered(design, record)
    )


def _read_cell(choke: str, _: Deck, waves: Waves) -> Waves:
    signals = {"choke": waves[f"i({choke})"], "pfc_drive": waves["pfc_drive"], "oc_pin": waves["oc_pin"]}
    return Waves(waves.time.copy(), {name: signal.copy() for name, signal in signals.items()})


def _at_line_peak(lab: Lab, design: Design, seconds: float, comp: float | None, **changed: float) -> Waves:
    """The boost alone, at the bus where the board settles; and with no `comp`, at its COMP too."""
    point = undimmed(lab, design)
    boost: BoostPfc = point.chain["boost_pfc"]
    vbus, settled = (
        round(float(point.cycles.traces[node].mean()), digits) for node, digits in (("bus", 1), ("comp", 2))
    )
    cell = replace(boost.cell(lab, vbus), design=point.design.at(**changed))
    deck = cell.held_deck(seconds, comp or settled, boost.vin)
    return lab.run("switching", deck, partial(_read_cell, boost.stage["choke"].lower()))


def _lost_zx(lab: Lab, design: Design) -> Outcome:
    boost: BoostPfc = Chain(design)["boost_pfc"]
    # A watchdog that has not fired twice within a half cycle of the line is as good as none.
    seconds = min(3.75 * boost.chip("twatchdog"), boost.chain.period / 2)
    waves = _at_line_peak(lab, design, seconds, None, **boost.without_zero_crossing())
    starts = waves.turn_ons(waves["pfc_drive"], 5)
    intervals = np.diff(starts) if len(starts) > 1 else np.array([math.nan])
    outcome = Outcome({"watchdog_interval": float(intervals.mean())}, "switching", waves)
    return outcome.spanning("watchdog_interval", intervals.min(), intervals.max())


def _current_limit(lab: Lab, design: Design) -> Outcome:
    boost: BoostPfc = Chain(design)["boost_pfc"]
    waves = _at_line_peak(lab, design, 0.25e-3, boost.chip("comp_high"))
    # Between pulses, a pin that also senses the drain is far higher.
    pin = waves.at(waves["oc_pin"], waves.falls(waves["pfc_drive"], 9)) if boost.drain_share else waves["oc_pin"]
    values = {"inductor_peak": float(waves["choke"].max()), "oc_pin_peak": float(pin.max(initial=0))}
    return Outcome(values, "switching", waves)


def _cases(design: Design, _: Fidelity) -> list[Case]:
    return [
        Case("load-dump", design, _load_dump, ["vbus_peak", "vbus_pin_stop", "vbus_pin_restart"]),
        Case("lost-zx", design, _lost_zx, ["watchdog_interval"]),
        Case("current-limit", design.at(vac=design["vac_min"]), _current_limit, ["inductor_peak", "oc_pin_peak"]),
        Case(
            "line-drop",
            design,
            from_a_working_point(_line_drop),
            ["vbus_peak", "iout_recovered", "recovery_time"],
        ),
    ]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    dump, lost, limit, drop = finished
    boost: BoostPfc = Chain(dump.case.design)["boost_pfc"]
    record, stop = dump.outcome.data
    thresholds = [
        (dump[name], f"{label} at {dump[name]:.2f} V")
        for name, label in (("vbus_pin_stop", "stops"), ("vbus_pin_restart", "restarts"))
        if name in dump.outcome.values
    ]
    panels = [
        Panel(
            "Bus (V)", [Series(record.time, record["bus"])], [(dump["vbus_peak"], f"peak {dump['vbus_peak']:.0f} V")]
        ),
        Panel("VBUS pin (V)", [Series(record.time, record["vbus_pin"])], thresholds),
        Panel("PFC switching", [Series(record.time, record["pfc_drive"])]),
    ]
    caption = "The load is disconnected with any over-voltage trip disabled, so that it cannot stop the PFC first."
    plots = [
        Plot(
            "Load dump",
            caption,
            "Time (s)",
            panels,
            [(_DUMP[0], "load off"), *[(stop, "PFC stops")] * math.isfinite(stop), (_DUMP[1], "load on")],
        )
    ]

    waves = lost.outcome.data
    marks = [(at * 1e3, "watchdog") for at in waves.turn_ons(waves["pfc_drive"], 5)[1:]]
    panels = [
        Panel("Inductor (A)", [Series(waves.time * 1e3, waves["choke"])]),
        Panel("PFC pin (V)", [Series(waves.time * 1e3, waves["pfc_drive"])]),
    ]
    opened = listed(list(boost.without_zero_crossing()))
    caption = f"With {opened} open the PFC pulses every {lost['watchdog_interval'] * 1e6:.0f} µs."
    plots.append(Plot("Lost ZX signal", caption, "Time (ms)", panels, marks))

    waves = limit.outcome.data
    panels = [
        Panel(
            "Inductor (A)",
            [Series(waves.time * 1e6, waves["choke"])],
            [(limit["inductor_peak"], f"peak {limit['inductor_peak']:.2f} A")],
        ),
        Panel("OC pin (V)", [Series(waves.time * 1e6, waves["oc_pin"])], [(boost.chip("current_limit"), "threshold")]),
    ]
    plots.append(
        Plot(
            "Cycle-by-cycle limit",
            f"At the peak of a {limit.case.design['vac']:g} V line, with COMP at its highest.",
            "Time (µs)",
            panels,
        )
    )

    record, start, end = drop.outcome.data
    panels = [
        Panel(
            "Bus (V)", [Series(record.time, record["bus"])], [(drop["vbus_min"], f"lowest {drop['vbus_min']:.0f} V")]
        ),
        Panel("VCC_P (V)", [Series(record.time, record["vcc_p"])], [(boost.chip("vcc_off"), "UVLO")]),
        Panel("Load current (A)", [Series(record.time, record["iout"])]),
    ]
    marks = [(start, "line drops"), (end + np.maximum(drop["recovery_time"], 0), "within 5 %")]
    return [
        *plots,
        Plot(
            "A dropped line cycle",
            "One whole cycle of the line is missing.",
            "Time (s)",
            panels,
            marks,
        ),
    ]


def _deck(lab: Lab, design: Design) -> Deck:
    scenario = Scenario(load_open=(0.5 / design["fline"], 1e3))
    return settled_deck(lab, undisturbed(design), scenario)


BENCH = Bench("pfc-faults", "Load dump, lost ZX, the current limit and a dropped line cycle.", _cases, _plots, _deck)
