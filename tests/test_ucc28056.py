"""The UCC28056 against its datasheet's figures and control law, and the boost around it."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators import load_design
from lampspice.generators.decks.lint import lint
from lampspice.generators.schema.controllers import controller_parameters
from lampspice.generators.stages.feed_forward import FeedForward
from lampspice.generators.text.errors import InputError
from lampspice.verify.model.chain import Chain
from lampspice.verify.model.settled import settle
from lampspice.verify.spice.runner import Lab
from readers import read_waves
from test_controllers import bench_of, simulate

BOARD = Path(__file__).parent.parent / "examples" / "ucc28056-evm.toml"
US, VBUS, HENRIES = 1e-6, 390, 200e-6
GAINS = (1, 0.735, 0.541, 0.398, 0.292, 0.215, 0.158, 0.116)
FALLING = (0.331, 0.386, 0.45, 0.524, 0.612, 0.713, 0.832)


def cycles(lab, vac, comp, vin):
    """The board's boost at a steady input, at the level of a line of `vac`: its last whole cycle."""
    boost = Chain(load_design(BOARD, {"vac": vac}))["boost_pfc"]
    deck = boost.cell(lab, VBUS, 165).held_deck(5 * boost.boost.period(comp, vin, VBUS) + 3 * US, comp, vin)
    assert lint(deck.text) == []
    w = lab.run("test", deck, read_waves)
    return w.between(*w.rises(w["pfc_drive"], 5)[-2:])


def valleys(w):
    return len(w.falls(w["drain"], w["rect"].mean()))


def test_the_datasheet_bench_finds_the_figures_at_the_pins(lab):
    values, missed = bench_of(lab, "ucc28056")
    expected = {"vcc_on": 10.65, "vcc_off": 8.85, "iq_run": 1.8e-3, "vref": 2.5, "twatchdog": 250 * US, "vbrown": 0.3}
    expected |= {"gm": 50e-6, "gm_fast": 300e-6, "verror": 0.067, "icomp": 120e-6, "comp_high": 5.6, "vburst": 0.75}
    expected |= {"vovp": 2.75, "vovp_hys": 0.075, "ton_max": 12.8 * US, "gff_step": 0.735, "vcs": 0.5}
    expected |= {"tzcd": 170e-9, "tvalley": 2.4 * US}
    assert missed == []
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=0.025)


@given(st.floats(0.2, 1.0))
def test_the_line_levels_are_the_datasheets(peak):
    if min(abs(peak / each - 1) for each in FALLING) > 0.01:
        law = FeedForward(lambda figure: controller_parameters("ucc28056")[figure].value, peak)
        assert law.scale**2 == pytest.approx(GAINS[sum(peak > each for each in FALLING)], rel=0.005)


@pytest.mark.parametrize(("vac", "level", "comp"), [(85, 0, 3), (115, 2, 4), (115, 2, 1), (230, 6, 1.5), (265, 7, 3)])
def test_the_on_time_follows_comp_the_line_level_and_the_pause(lab, vac, level, comp):
    vin = 0.8 * math.sqrt(2) * vac
    w = cycles(lab, vac, comp, vin)
    ends, knees = w.falls(w["pfc_drive"], 5), w.falls(w["drain"], VBUS - 5)
    on_time, busy = ends[0] - w.time[0], knees[knees > ends[0]][0] - w.time[0]
    # The datasheet's equation 8.
    assert on_time * busy / w.duration == pytest.approx(comp / 5 * GAINS[level] * 12.8 * US, rel=0.04)


def test_the_first_valley_is_skipped_below_the_boundary_and_the_peak_current_holds(lab):
    # At the lowest level the boundary is at 5 V / 3.5, and 12 % higher going up.
    critical, first, *paused = (cycles(lab, 85, comp, 120) for comp in (1.7, 1.35, 1.0, 0.8))
    assert valleys(critical) == 1 < valleys(first) < valleys(paused[1])
    # Close to the boundary, one whole valley is a longer pause than the law asks for.
    assert [w["i(l3)"].max() for w in paused] == pytest.approx([120 * 12.8 * US / HENRIES / 3.5] * 2, rel=0.1)


def test_a_pulse_starts_in_a_valley(lab):
    w = cycles(lab, 230, 2.5, 320)
    ringing = w.between(w.falls(w["drain"], 320)[-1], w.time[-1] - 30e-9)["drain"]
    assert valleys(w) > 1
    assert ringing[-1] < 320 - 0.9 * (320 - ringing.min()) < 290


def test_the_current_limit_ends_the_pulse(lab):
    assert cycles(lab, 85, 5, 160)["i(l3)"].max() == pytest.approx(0.5 / 0.065, rel=0.1)


@pytest.fixture(scope="module")
def light_load(runner):
    return settle(Lab(runner), load_design(BOARD, {"vac": 230, "fline": 50, "rload": 389.9**2 / 85}))


def test_the_line_current_is_a_sine_in_discontinuous_conduction(light_load):
    at, traces = light_load.cycles.quantities, light_load.cycles.traces
    assert traces["comp"].max() < 5 / 3.5 / math.sqrt(GAINS[6])
    assert at["vbus"] == pytest.approx(389.9, abs=0.2)
    # A fixed on-time would draw a current that goes with the share of the period in which the choke conducts.
    sine = np.sin(np.linspace(0, 2 * np.pi, 200, endpoint=False))
    busy = 1.4 / (1 - 325 / VBUS * np.abs(sine))
    harmonics = np.abs(np.fft.rfft(sine * busy / (busy + 8)))
    assert at["thd"] < 8 < 100 * np.linalg.norm(harmonics[2:]) / harmonics[1] / 2
    # Beside a resistor's current there is that of the filter's 1.35 uF.
    reactive = 230**2 * 2 * math.pi * 50 * 1.35e-6
    assert at["pf"] == pytest.approx(math.cos(math.atan(reactive / at["pin"])), abs=0.005)


def test_the_thermistor_sheds_the_heat_that_it_takes(light_load):
    rise = light_load.chain["boost_pfc"].switching_state(light_load.runs["boost_pfc"], None).nodes["xrt1.rise"]
    assert light_load.cycles.balance.losses["RT1"] == pytest.approx(8e-3 * rise, rel=0.1)


def test_a_thermistor_starts_cold_and_heats_itself(lab):
    circuit = "I1 0 a 3\nX1 a 0 thermistor params: r25=4.7 tau=1m"
    w = simulate(lab, circuit, ["parts/thermistor"], 10e-3, 2 * US)
    assert w["a"][0] / 3 == pytest.approx(4.7, rel=0.02)
    kelvin = 298.15 + 3 * w["a"][-1] / 8e-3
    assert w["a"][-1] / 3 == pytest.approx(4.7 * np.exp(2800 * (1 / kelvin - 1 / 298.15)), rel=0.005)
    assert w["a"][-1] / 3 < 0.2


def board_file(folder, converter):
    path = folder / "board.toml"
    stages = ['kind = "line_input"\nvac = 120', converter, 'kind = "load"\nrload = 2000\nvout_rated = 400']
    path.write_text("format = 1\n" + "".join(f"[[stages]]\n{each}\n" for each in stages))
    return path


def test_default_parts_regulate(lab, tmp_path):
    point = settle(lab, load_design(board_file(tmp_path, 'kind = "boost_pfc"\ncontroller = "ucc28056"')))
    assert all(each.is_met for each in point.regulation())
    assert point.cycles.quantities["vbus"] == pytest.approx(400, rel=0.01)
    # The default filter's 4.2 uF alone hold it to 0.97.
    assert point.cycles.quantities["pf"] > 0.96


@pytest.mark.parametrize(
    ("converter", "cause"),
    [
        ('kind = "flyback"\ncontroller = "ucc28056"', "cannot drive flyback"),
        ('kind = "boost_pfc"\ncontroller = "ucc28056"\nzx_resistor = "22k"', "has no zx_resistor"),
        ('kind = "boost_pfc"\ndrain_top = "10Meg"', "has no drain_top"),
        ('kind = "boost_pfc"\nturn_off_diode = true', "together"),
    ],
)
def test_parts_that_do_not_suit_the_controller_are_refused(tmp_path, converter, cause):
    with pytest.raises(InputError, match=cause):
        load_design(board_file(tmp_path, converter))


def test_with_its_signal_lost_only_the_restart_timer_starts_a_pulse(lab):
    boost = Chain(load_design(BOARD))["boost_pfc"]
    cell = replace(boost.cell(lab, VBUS), design=boost.design.at(**boost.without_zero_crossing()))
    w = lab.run("test", cell.held_deck(600 * US, 4, 160), read_waves)
    assert np.diff(w.rises(w["pfc_drive"], 5)) == pytest.approx([258 * US] * 2, rel=0.02)
