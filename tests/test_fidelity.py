"""`fast` is held to `switching`, and both to a plain ngspice run."""

import subprocess
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from lampspice.generators.decks.scenario import Scenario
from lampspice.verify.model import steps
from lampspice.verify.model.events import read_signals, run_event
from lampspice.verify.model.record import Record
from lampspice.verify.model.settled import settle
from spicelib import RawRead


def assert_same(ours, theirs, share=1.0):
    for name, tolerance in {"efficiency": 0.3, "pf": 0.005, "thd": 1}.items():
        assert ours[name] == pytest.approx(theirs[name], abs=share * tolerance), name
    for name in ("iout", "fsw", "pin", "vbus"):
        assert ours[name] == pytest.approx(theirs[name], rel=share * 0.01), name


@pytest.mark.xdist_group("switching")
@pytest.mark.parametrize(("vac", "load"), [(100, "epad"), pytest.param(277, "opa731", marks=pytest.mark.long)])
def test_fast_holds_to_switching(lab, design, vac, load):
    fast, switching = (settle(lab, design.at(vac=vac, load=load), level) for level in ("fast", "switching"))
    assert switching.fidelity == "switching"
    assert_same(fast.cycles.quantities, switching.cycles.quantities)
    for name in ("vbus_ripple", "iout_ripple"):
        assert fast.cycles.quantities[name] == pytest.approx(switching.cycles.quantities[name], rel=0.05)
    assert fast.cycles.balance.losses == pytest.approx(switching.cycles.balance.losses, abs=0.05)


@pytest.mark.parametrize("vac", [120, 277])
def test_a_halved_step_changes_nothing(lab, design, vac):
    usual, halved = (settle(replace(lab, step_scale=scale, decks={}), design.at(vac=vac)) for scale in (1, 0.5))
    assert halved.cycles.quantities != usual.cycles.quantities
    assert_same(usual.cycles.quantities, halved.cycles.quantities, share=0.25)


@pytest.mark.xdist_group("switching")
def test_an_open_circuit_at_switching_level_peaks_as_the_tables_say(lab, design):
    scenario, stop = Scenario(load_open=(1e-3, 1.0)), 8e-3
    fast = run_event(lab, design, scenario, stop)
    point = settle(lab, design)
    deck = point.switching_deck(steps.switching(lab, stop), scenario, [*point.chain.terminals, "v(enn_pin)"])
    switching = Record(*lab.run("switching", deck, partial(read_signals, ("enn_pin",))), design)
    assert switching.peak("vout") == pytest.approx(fast.peak("vout"), rel=0.01)
    (trips,), (fast_trips,) = (record.rises(record["enn_pin"], 2) for record in (switching, fast))
    assert trips == pytest.approx(fast_trips, rel=0.2)


@pytest.mark.long
@pytest.mark.xdist_group("plain")
def test_the_netlist_runs_in_plain_ngspice_and_gives_the_reported_figures(command, lab, design, tmp_path):
    assert command("netlist", "irplled5", "--bench", "operating-point", "-o", tmp_path / "op.cir").returncode == 0
    subprocess.run(["ngspice", "-b", "-r", "out.raw", "op.cir"], cwd=tmp_path, check=True, capture_output=True)
    raw = RawRead(tmp_path / "out.raw", dialect="ngspice")
    time, vline = raw.get_wave("time"), raw.get_wave("v(line_p)") - raw.get_wave("v(line_n)")
    pin, iout = (
        np.trapezoid(signal, time) / time[-1]
        for signal in (-vline * raw.get_wave("i(vline)"), raw.get_wave("i(vload)"))
    )
    reported = settle(lab, design).cycles.quantities
    assert time[-1] == pytest.approx(2 / 60)
    assert (pin, iout) == pytest.approx((reported["pin"], reported["iout"]), rel=0.01)
