"""The IRS2505L bucks against closed forms, the switching level and plain ngspice."""

import math
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from lampspice.generators import load_design, subcircuit
from lampspice.generators.decks.circuit import parse_circuit
from lampspice.verify.model.settled import settle
from spicelib import RawRead


@pytest.fixture
def point(lab):
    return lambda **changes: settle(lab, load_design("an1214-dc", changes)).cycles.quantities


def test_the_controller_has_the_real_pins_in_order():
    assert parse_circuit(subcircuit("IRS2505L")).subcircuits["irs2505l"].ports == ("cmp", "com", "vcc", "pfc", "vbus")


@pytest.mark.parametrize(
    ("rcs", "lbuck"), [(1.14, 134e-6), (0.82, 134e-6), (1.5, 134e-6), (1.14, 270e-6), (1.14, 100e-6)]
)
def test_rcs_and_lbuck_move_current_and_frequency_as_the_closed_forms_say(point, rcs, lbuck):
    at = point(RCS=rcs, LBUCK=lbuck)
    assert at["iout"] == pytest.approx(0.8 / (2 * rcs), rel=0.05)
    assert at["fsw"] == pytest.approx((50 - at["vout"]) * at["vout"] / 50 / (lbuck * 0.8 / rcs), rel=0.06)


def test_the_peak_overshoots_by_the_sense_filters_delay(point):
    assert point(CF="470p")["ipk"] - point()["ipk"] == pytest.approx(370e-9 * (50 - 25 - 1.6) / 134e-6, rel=0.1)


def test_with_no_start_up_current_vcc_rises_as_equation_5_1_says(checks):
    lit = checks("startup", "40V", board="an1214-dc", IC1_iq_uvlo="1n")["40V", "time_to_light"].value
    assert lit == pytest.approx(-94e3 * 10.1e-6 * math.log(1 - 11.1 / 40), abs=8e-3)


def test_a_reservoir_gives_the_offline_buck_the_current_of_equation_3_1(lab):
    at = settle(lab, load_design("an1214-ac", {"CIN": "22u"})).cycles.quantities
    assert at["iout"] == pytest.approx(at["ipk"] / 2, rel=0.04)


@pytest.mark.parametrize("name", ["an1214-dc", "an1214-ac", "an1214-ref"])
def test_fast_holds_to_switching(lab, name):
    fast, switching = (settle(lab, load_design(name), level) for level in ("fast", "switching"))
    ours, theirs = fast.cycles.quantities, switching.cycles.quantities
    assert switching.fidelity == "switching"
    for quantity, tolerance in {"efficiency": 0.3, "pf": 0.005, "thd": 1}.items():
        assert ours.get(quantity) == pytest.approx(theirs.get(quantity), abs=tolerance), quantity
    for quantity in ("iout", "fsw", "pin", "vcc", "ipk"):
        assert ours[quantity] == pytest.approx(theirs[quantity], rel=0.01), quantity


def test_near_dropout_the_longest_on_time_ends_each_pulse_and_the_point_is_switched(lab):
    # From so low a supply, the board's own pump cannot feed the gate.
    point = settle(lab, load_design("an1214-dc", {"vin": 28, "CSN": "330p", "RVCC1": "10k", "RVCC2": "10k"}))
    at, ohms = point.cycles.quantities, 1.14 + point.design["MBUCK_rds"] + point.design["LBUCK_rs"]
    assert point.fidelity == "switching"
    assert at["ipk"] == pytest.approx((28 - at["vout"]) / ohms * (1 - math.exp(-22e-6 * ohms / 134e-6)), rel=0.05)


def test_a_halved_step_changes_nothing(lab):
    design = load_design("an1214-ref")
    usual, halved = (settle(replace(lab, step_scale=scale), design).cycles.quantities for scale in (1, 0.5))
    assert usual != halved
    assert usual == pytest.approx(halved, rel=0.004)


def test_the_netlist_runs_in_plain_ngspice_and_gives_the_reported_figures(command, point, tmp_path):
    assert command("netlist", "AN1214-DC", "-o", tmp_path / "op.cir").returncode == 0
    subprocess.run(["ngspice", "-b", "-r", "out.raw", "op.cir"], cwd=tmp_path, check=True, capture_output=True)
    raw = RawRead(tmp_path / "out.raw", dialect="ngspice")
    time = raw.get_wave("time")
    means = [np.trapezoid(raw.get_wave(name), time) / time[-1] for name in ("i(vline)", "i(vload)")]
    assert (-50 * means[0], means[1]) == pytest.approx((point()["pin"], point()["iout"]), rel=0.01)


@pytest.mark.parametrize(
    ("bench", "case", "defeat", "quantity"),
    [
        ("startup", "40V", {"MBUCK_qg": "14n"}, "restarts"),
        ("short-circuit", "shorted", {"IC1_tblank": "3u"}, "peak_ratio"),
        ("stress", "60V", {"RCS": 0.5}, "LBUCK_current"),
        ("controller", "peak-current", {"IC1_voc": 0.9}, "VBUSOC"),
        ("controller", "zero-crossing", {"IC1_vzx": 0.3}, "VPFCZX"),
    ],
)
def test_a_check_can_fail(checks, bench, case, defeat, quantity):
    assert checks(bench, case, board="an1214-dc", **defeat)[case, quantity].verdict == "fail"


def test_a_gate_that_the_pump_cannot_feed_runs_in_bursts_and_the_report_says_so(checks):
    duty = checks("operating-point", board="an1214-dc", vin=40, MBUCK_qg="14n")["40V", "duty"]
    assert (duty.verdict, "charge pump" in duty.remark) == ("fail", True)
    assert 20 < duty.value < 80


def test_without_the_zero_crossing_only_the_watchdog_starts_a_pulse(point):
    assert point(CZX="1f", MBUCK_crss="1f")["fsw"] == pytest.approx(1 / (100e-6 + 134e-6 * 0.7 / 25), rel=0.02)
