"""IEC 61000-3-2's limits for lighting, on line currents whose harmonics are closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.verify.benches.class_c import conduction_angles, low_power_sets
from lampspice.verify.model.line_cycles import harmonic_amplitudes

DEGREES = (np.arange(3600) + 0.5) / 10


def pulse(degrees, start, peak, end):
    """A triangle in each half cycle."""
    return np.interp(degrees % 180, [start, peak, end], [0, 1, 0]) * np.sign(np.sin(np.radians(degrees)))


def ratios(current):
    line = 325 * np.sin(np.radians(DEGREES))
    sets = low_power_sets(harmonic_amplitudes(current, 1), float(np.mean(line * current)), line, current)
    return [ratio for _, ratio in sets.values()]


@given(st.floats(5, 70), st.floats(5, 40), st.floats(10, 60), st.floats(0, 360), st.integers(1, 3))
def test_the_angles_count_from_the_lines_zero_crossing(start, rise, fall, phase, cycles):
    degrees, peak = phase + np.arange(3600 * cycles) / 10, start + rise
    found = conduction_angles(np.sin(np.radians(degrees)), pulse(degrees, start, peak, peak + fall))
    assert found == pytest.approx((start + 0.05 * rise, peak, peak + 0.95 * fall), abs=0.3)


def test_a_square_wave_has_a_third_of_a_third_harmonic():
    per_watt, _, with_thd = ratios(np.sign(np.sin(np.radians(DEGREES))))
    # Its nth harmonic is 1/n of the fundamental, which is 1/230 A for each watt; the limit from the 11th is 3.85/n.
    assert per_watt == pytest.approx(1e3 / 229.8 / 3.85, rel=0.002)
    assert with_thd == pytest.approx(100 / 3 / 35, rel=0.002)


def test_a_reservoirs_pulse_passes_only_if_it_starts_early_and_lasts():
    early, late = ratios(pulse(DEGREES, 30, 45, 125)), ratios(pulse(DEGREES, 65, 80, 160))
    assert [ratio <= 1 for ratio in early] == [False, True, False]
    assert late[1] == pytest.approx(80 / 65, rel=0.005)


def test_a_small_driver_is_judged_from_220_volts(checks):
    buck = {"board": "an1214-ref", "L3": "1.5m", "R2": "220k", "R3": "220k"}
    assert ("120V", "class_c_ratio") not in checks("harmonics", board="an1214-ref")
    ratio = checks("harmonics", vac=230, C1="4.7u", **buck)["230V", "class_c_ratio"]
    # With a low VCC this buck waits for its watchdog, which the tables cannot follow.
    assert ratio.fidelity == "switching"
    assert (ratio.verdict, "none of the three sets" in ratio.cause, "2020" in ratio.source) == ("fail", True, True)


def test_above_25_watts_the_third_harmonic_may_be_27_per_cent(checks):
    assert checks("harmonics", "230V-opa731")["230V-opa731", "h3"].limit.max == 27
