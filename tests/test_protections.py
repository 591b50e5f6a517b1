"""Each fault check can fail: defeat the protection and the verdict turns. test_sim.py has them all passing."""

import pytest
from lampspice.generators.decks.scenario import State
from lampspice.verify.benches.bench import Finished
from lampspice.verify.benches.dimming import BENCH as DIMMING
from lampspice.verify.model.chain import Chain
from lampspice.verify.model.stage_model import Demand
from lampspice.verify.stages.llc.cell import LlcCell

OPEN, SHORT = "1e12", "1"  # An open resistor; a capacitor so large that it grounds its pin.


@pytest.mark.parametrize(
    ("bench", "case", "defeat", "quantity"),
    [
        ("open-circuit", "120V-opa731", {"R35": OPEN}, "vout_peak"),
        ("short-circuit", "shorted", {"R10": "470k"}, "iout_peak"),
        ("short-circuit", "recovery", {"R5": 2.2}, "iout_recovered"),
        ("over-current", "latch-and-reset", {"C8": SHORT}, "latched"),
        ("over-current", "saturated-inductor", {"C8": SHORT}, "time_to_latch"),
        ("over-current", "short-burst", {"IC1_nevents": 50}, "false_trip"),
        ("over-current", "count-down", {"IC1_nevents": 60}, "count_at_latch"),
        ("pfc-faults", "load-dump", {"IC1_vbus_ov": 6}, "vbus_peak"),
        ("pfc-faults", "lost-zx", {"IC1_twatchdog": "0.9m"}, "watchdog_interval_peak"),
        ("pfc-faults", "current-limit", {"C7": SHORT}, "inductor_peak"),
        ("startup", "120V-opa731", {"C15": "47u"}, "time_to_light"),
        ("stress", "305V-opa731", {"T2_ratio": 14}, "M6_voltage"),
        ("harmonics", "230V-opa731", {"L2_cw": "1n"}, "h3"),
        ("controller", "uvlo", {"IC1_vcc_on": 13.8}, "VCCUV_on"),
        ("controller", "oscillator", {"IC1_vcc_on": 15}, "fOSCRUN"),
    ],
)
def test_a_defeated_protection_fails_its_check(checks, bench, case, defeat, quantity):
    assert checks(bench, case, **defeat)[case, quantity].verdict == "fail"


def test_r34_moves_the_open_circuit_peak_as_the_divider_says(checks):
    peak = checks("open-circuit", "120V-opa731", R34="1.6k")["120V-opa731", "vout_peak"].value
    assert peak == pytest.approx(5 * (1 + 15 / 1.6), rel=0.015)


def test_stress_is_measured_while_the_pfc_runs_in_bursts(checks):
    assert checks("stress", "277V-shorted", vac=277)["277V-shorted", "turn_on_voltage_peak"].verdict == "pass"


def test_a_run_that_starts_part_way_through_the_count_is_not_latched(lab, design):
    cell = LlcCell(lab, Chain.supplied(lab, design)["llc"], 469.0, protected=True)
    counting = cell.at_rest(32) | State({"xic1.count": 30.0})
    assert cell.point(54e-6, cell.load(Demand(28, 3)), counting).iout > 1


def test_a_dark_dimming_opto_fails_the_dimming_checks(lab, design):
    dark = design.at(R40=1e12)
    cases = DIMMING.cases(dark, "fast")
    ends = [Finished(case, case.run(lab, case.design), {}) for case in (cases[0], cases[-1])]
    summary = DIMMING.summary(dark, ends).run(lab, dark)
    assert summary.values["iout_off"] > 1 > design.limits["dimming"]["iout_off"].max
