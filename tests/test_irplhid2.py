"""The HID ballast against the document's equations, and its fast fidelity against the switching level."""

from dataclasses import replace

import numpy as np
import pytest
from lampspice.generators import load_design, subcircuit
from lampspice.generators.decks.circuit import parse_circuit
from lampspice.generators.decks.render import Deck, render
from lampspice.generators.decks.scenario import Transient
from lampspice.verify.benches.pins import Drive, volts
from lampspice.verify.controllers.irs2573d import STANDARD_PINS
from lampspice.verify.model.settled import settle
from readers import read_all, read_fault_time

NEVER = "1e12"


@pytest.fixture(scope="module")
def design():
    return load_design("irplhid2")


@pytest.fixture
def run(checks):
    return lambda bench, case, **changes: {
        name: check for (_, name), check in checks(bench, case, "irplhid2", **changes).items()
    }


def test_the_controllers_have_their_pins_in_order():
    ports = {name: parse_circuit(subcircuit(name)).subcircuits[name].ports for name in ("irs2573d", "l6562")}
    assert (len(ports["irs2573d"]), ports["irs2573d"][5]) == (28, "com")
    assert " ".join(ports["l6562"]) == "inv comp mult cs zcd com gd vcc"


def test_ctclk_moves_both_fault_times_as_equations_5_and_6_say(run):
    under = 16384 * 4 * 100e-9 / 40e-6
    assert run("short-circuit", "shorted", CTCLK="100n")["t_fault"].value == pytest.approx(under, rel=1e-3)
    assert run("open-circuit", "no-lamp", CTCLK="100n")["t_fault"].value == pytest.approx(4 * under, rel=1e-3)


def test_ctign_moves_the_ignition_and_good_times_as_equations_3_and_4_say(run):
    timer, on = run("ignition", "timer", CTIGN="470n"), 32 * 4 * 470e-9 / 6e-6
    assert (timer["t_ign_on"].value, timer["t_ign_off"].value) == pytest.approx((on, 3 * on), rel=2e-3)
    assert run("good-counter", "forgiven", CTIGN="470n")["t_good"].value == pytest.approx(128 * on, rel=2e-3)


def test_cct_moves_the_output_frequency_as_equation_2_says(lab, design):
    assert settle(lab, design.changed(CCT="47n")).cycles.quantities["fout"] == pytest.approx(
        80e-6 / (8 * 47e-9), rel=1e-3
    )


def test_the_holders_rating_is_held_against_the_highest_pulse(run):
    checks = run("ignition", "pulses", DIGN_vbo=280)
    assert (checks["pulse_height_peak"].verdict, checks["pulse_height_peak"].limit.max) == ("fail", 5e3)
    # With no load, the 4:80 transformer would give twenty times the sidac's voltage.
    assert 0.9 * 20 * 280 < checks["pulse_height_peak"].value < 20 * 280


def test_a_cold_lamp_hunts_only_while_the_output_ripple_reaches_zx(run):
    hunting, calm = run("buck-modes", "warming"), run("buck-modes", "warming", LBUCK_zx_ratio=25)
    assert [hunting[name].verdict for name in ("t_off_min", "iout_peak")] == ["known", "known"]
    assert {check.verdict for check in calm.values()} == {"pass"}


def test_riref_scales_a_timer(run):
    assert run("short-circuit", "shorted", RIREF="22k")["t_fault"].value == pytest.approx(294.9 * 1.1, rel=1e-3)


@pytest.mark.parametrize(
    ("vsense", "count", "changes"),
    [pytest.param(0.3, 16384, {}, marks=pytest.mark.xdist_group("plain")), (4, 1024, {"IC3_n_ov": 1024})],
)
def test_with_small_capacitors_the_switching_model_counts_the_same(lab, design, vsense, count, changes):
    """The under-voltage counter runs to its real end; the over-voltage one, four times as long, to a nearer one."""
    period = 4 * 100e-12 / 40e-6
    pins = {**STANDARD_PINS, "tclk": Drive("C", 100e-12), "vsense": volts(vsense), "pcomp": volts(0)}
    analysis = Transient(1.01 * count * period, period / 4, reltol=1e-3)
    decks = (
        render(design.changed(**changes), "controller", analysis, save=["v(xic3.fault)"], pins=pins, part="IC3"),
        render(
            design.changed(**changes),
            "controller",
            replace(analysis, max_step=count * period / 2000),
            pins=pins,
            part="IC3",
            averaged=True,
        ),
    )
    assert [lab.run("pins", deck, read_fault_time) / period for deck in decks] == pytest.approx(
        [count] * 2, abs=1 + count / 1000
    )


def test_the_bridge_keeps_changing_sides_at_the_short_steps_of_a_switching_edge(lab, design):
    pins, period = {**STANDARD_PINS, "ct": Drive("C", 10e-12)}, 4 * 10e-12 / 80e-6
    deck = render(design.changed(IC3_tdead="50n"), "controller", Transient(8.2 * period, 1e-10), pins=pins, part="IC3")
    waves = lab.run("pins", deck, read_all)
    assert np.count_nonzero(np.diff(waves["lo1"][waves["time"] > period / 2] > 7)) == 8


@pytest.mark.long
@pytest.mark.xdist_group("hid")
def test_fast_holds_to_switching(lab, design):
    fast, switching = (settle(lab, design, level) for level in ("fast", "switching"))
    ours, theirs = fast.cycles.quantities, switching.cycles.quantities
    for name, tolerance in {"efficiency": 0.3, "pf": 0.005, "thd": 1}.items():
        assert ours[name] == pytest.approx(theirs[name], abs=tolerance), name
    for name in ("iout", "vout", "fsw", "fout", "pin", "vbus", "vout_pp"):
        assert ours[name] == pytest.approx(theirs[name], rel=0.01), name


def test_the_power_is_what_the_shunt_and_the_divider_set(lab, design):
    cycles = settle(lab, design).cycles
    at_the_buck = np.mean(cycles.traces["buck_out"] * cycles.traces["iout"])
    assert at_the_buck == pytest.approx(0.5 / (7.5 / 467.5 * 0.44), rel=0.005)


def test_the_lamps_voltage_falls_with_a_quick_rise_of_current_and_rises_with_a_slow_one(runner):
    library = render(load_design("irplhid2"), "board", Transient(1, 1)).text
    lamp = library[library.index(".subckt hid_lamp") : library.index(".ends hid_lamp")]
    circuit = "I1 0 a PWL(0 0.875 1 0.875 1.01 1)\nX1 a 0 0 hid_lamp\n.ic V(x1.heat)=1 V(x1.arc)=0.875"
    text = f"* lamp\n{lamp}.ends\n{circuit}\n.options method=gear\n.tran 0.1 400 0 0.1 uic\n.end\n"
    waves = runner.run(Deck(text, Transient(400, 0.1)), read_all)
    before, soon, later = np.interp([0.9, 1.2, 400], waves["time"], waves["a"])
    assert before == pytest.approx(80, rel=1e-3)
    assert soon == pytest.approx(80 * (1 / 0.875) ** -0.1, rel=0.003)
    assert later > before


@pytest.mark.parametrize(
    ("bench", "case", "defeat", "quantities"),
    [
        ("open-circuit", "no-lamp", {"IC3_n_ov": NEVER}, "t_fault latched"),
        ("open-circuit", "no-lamp", {"IC3_k_ov": 0.6}, "buck_voltage_peak"),
        ("short-circuit", "shorted", {"IC3_n_uv": NEVER}, "t_fault latched"),
        ("short-circuit", "shorted", {"IC3_isense_gain": 0.01}, "iout_peak"),
        ("short-circuit", "no-warm-up", {"IC3_under": 0.01}, "t_fault latched"),
        ("end-of-life", "ageing", {"IC3_over": 0.9}, "t_over_voltage latched"),
        ("arc-instability", "board", {"IC3_n_dips": NEVER}, "dips_to_latch latched"),
        ("hot-restrike", "hot-lamp", {"lamp_tcool": 900}, "t_restrike faulted pout_recovered"),
        ("good-counter", "forgiven", {"IC3_n_good": NEVER}, "t_good t_shorted"),
        ("good-counter", "remembered", {"IC3_n_good": 100}, "t_under_voltage"),
        ("reset", "rst", {"IC3_vrst": 6}, "restarted count_after_reset"),
        ("reset", "vcc", {"IC3_vcc_off": 5}, "restarted"),
        ("reset", "rst", {"IC3_n_uv": NEVER}, "latched"),
        ("warm-up", "cold-lamp", {"IC3_isense_gain": 0.01}, "iout_warm_up"),
        ("warm-up", "cold-lamp", {"IC3_n_uv": 1000}, "faulted"),
        ("power-curve", "sweep", {"IC3_psense": 5}, "pout_spread"),
        ("ignition", "pulses", {"RIGN2": "180k", "LIGN_ratio": 10}, "pulse_height_min pulse_rate"),
        ("ignition", "timer", {"IC3_n_off": 64}, "t_ign_off"),
        ("ignition", "strike", {"lamp_strike": "8k"}, "lit"),
        ("buck-modes", "cs-limit", {"CCS1": "100n"}, "inductor_peak"),
        ("buck-modes", "running", {"RZX": NEVER}, "zx_share"),
    ],
)
def test_a_defeated_protection_fails_its_checks(run, bench, case, defeat, quantities):
    checks = run(bench, case, **defeat)
    assert {name: checks[name].verdict for name in quantities.split()} == dict.fromkeys(quantities.split(), "fail")
