"""`stop = "auto"`, against closed forms and against a plain run."""

import math
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators import InputError, load_design
from lampspice.generators.translation.flat_circuit import Element
from lampspice.generators.translation.restart import Moment, carried_on
from lampspice.verify.benches import find_benches
from lampspice.verify.run.pipeline import run_benches
from lampspice.verify.spice.rawfile import read_raw
from lampspice.verify.steady.rhythm import rhythm_of
from scipy.optimize import brentq

CIRCUITS = Path(__file__).parent.parent / "ci" / "steady"
GATED = "Bpwm pwm 0 V=(V(on)>0.5)*(V(ramp)<0.9)*2-1\nRon on 0 1k\n"


@pytest.fixture
def design(tmp_path):
    def changed(name, *edits, bench='stop = "auto"'):
        text = (CIRCUITS / f"{name}.cir").read_text().replace("parts.lib", f'"{CIRCUITS / "parts.lib"}"')
        for pattern, new in edits:
            text, count = re.subn(pattern, new, text)
            assert count
        (tmp_path / "c.cir").write_text(text)
        (tmp_path / "d.toml").write_text(f'format = 1\ntemplate = "c.cir"\n[benches.operating-point]\n{bench}')
        return load_design(tmp_path / "d.toml")

    return changed


@pytest.fixture
def run(design, lab):
    def result(*circuit, **bench):
        loaded = design(*circuit, **bench)
        return run_benches(lab, loaded, find_benches(loaded), "fast")

    return result


def values_of(result):
    assert (result.failures, result.failed) == ([], [])
    return {
        name: value for each in reversed(result.finished.values()) for name, value in each[0].outcome.values.items()
    }


@pytest.mark.parametrize(
    ("name", "quantity", "set_point"), [("boost", "iout", 0.7), ("llc", "vout", 24), ("hysteretic", "iout", 1)]
)
def test_a_slow_loop_ends_at_its_set_point(run, name, quantity, set_point):
    values = values_of(run(name))
    assert values[quantity] == pytest.approx(set_point, rel=2e-3)
    assert abs(values["stored"]) < 3e-3 * values["pin"]


def test_a_comparator_that_is_a_formula_and_a_late_start(run):
    late = "Rstart line_p vcc 10k\nCvcc vcc 0 47u\nSon vcc on vcc 0 lockout\nRon on 0 10k\n"
    late += ".model lockout SW(Ron=1 Roff=1G Vt=12 Vh=3)\nBpwm pwm 0 V=V(on) > 2 && V(comp) > V(ramp) ? 1 : -1"
    loop = ("Gloop.*", "Bloop 0 comp I=1.3u*V(ref,out)*(V(on)>2)")
    values = values_of(run("buck", ("Epwm.*", late), loop, ("ref 0 12", "ref 0 PWL(0 0 0.3 0 0.5 12)")))
    # The switch, the choke, the diode and the start-up resistor, at a duty of 0.52.
    lost = 4.03 * (0.52 * 0.1 + 0.05) + 0.48 * 2 * (0.488 + 0.04) + 24 * 1.2e-3
    assert (values["vout"], values["pin"]) == pytest.approx((12, 24 + lost), rel=3e-3)


def test_an_open_loop_gives_what_a_plain_run_waits_for(run):
    edits = ("\n.loop.*", ""), ("Vref ref 0 12", "Vcomp comp 0 0.5"), ("2200u", "47u"), ("load_n 6", "load_n 60")
    measure = '\nstep = "100n"\nmeasure = { peak = { max = "i(L1)" }, fsw = { frequency = "v(pwm)" } }'
    found = values_of(run("buck", *edits, bench=f'stop = "auto"{measure}'))
    waited = run("buck", *edits, bench=f'stop = "12m"\nfrom = "11m"{measure}').finished["operating-point"][0]
    assert {name: found[name] for name in waited.outcome.values} == pytest.approx(waited.outcome.values, rel=5e-3)


def test_on_a_line_the_deck_starts_settled_and_stays_so_in_plain_ngspice(design, run, lab, tmp_path):
    slower = ("15.2u 90n 20n 15.385u", "39.8u 90n 20n 40u"), ("700u", "1.8m"), ("78u", "200u")
    values = values_of(run("flyback-line", *slower))
    # The LEDs and the shunt share the current at twice the line frequency with the capacitor.
    flicker = 100 / math.hypot(1, 2 * math.pi * 100 * 2200e-6 * (3 + 1 + 0.037))
    assert (values["iout"], values["flicker"]) == (pytest.approx(0.7, rel=2e-3), pytest.approx(flicker, rel=0.04))
    loaded = design("flyback-line", *slower)
    (tmp_path / "deck.cir").write_text(find_benches(loaded)[0].deck(lab, loaded).text)
    subprocess.run(["ngspice", "-b", "-r", "out.raw", "deck.cir"], cwd=tmp_path, check=True, capture_output=True)
    waves = read_raw(tmp_path / "out.raw")
    assert waves.means(waves["i(vload)"], np.array([0, 0.02, 0.04])) == pytest.approx([0.7, 0.7], rel=3e-3)


def test_a_rectifier_with_nothing_that_switches(run):
    circuit = (
        "Vline line_p line_n SIN(0 100 50)\nVr line_n 0 0\nD1 line_p a d\n.model d D(Ron=100 Vfwd=0)\nC1 a 0 0.1\n"
    )
    values = values_of(run("buck", ("(?s).+", circuit + "Vload a load_p 0\nR1 load_p load_n 1k\nVb load_n 0 0")))
    # The charge of each pulse is the load's for a period: tan(a) - a = pi * 100 / 1000.
    angle = brentq(lambda angle: math.tan(angle) - angle - math.pi / 10, 0, 1.5)
    assert values["vout"] == pytest.approx(100 * math.cos(angle), rel=3e-3)


@pytest.mark.parametrize(
    ("name", "edits", "cause"),
    [
        ("buck", [("ref out 1.3u", "ref out 400u")], r"oscillates at about 4\d\d Hz: its steady state is unstable"),
        # Two integrators: sqrt(12 * 1.3 * 20) is 17.7 rad/s.
        ("buck", [("Gloop 0 comp", "C2 mid 0 1u\nG2 0 comp mid 0 20u\nGloop 0 mid")], r"oscillates at about 2\.[789]"),
        ("boost", [("PULSE.0 0.2 0", "PULSE(0 1m 0"), ("68u", "150u")], "oscillates from cycle to cycle"),
        ("buck", [("ref 0 12", "ref 0 0\nRleak comp 0 1Meg")], "never starts"),
        (
            "buck",
            [("Epwm.*", GATED + "V1 one 0 1\nS2 one on ref out band\n.model band SW(Vh=0.2)"), ("n 6", "n 300")],
            "runs in bursts",
        ),
    ],
    ids=["unstable", "undamped", "subharmonic", "dead", "bursts"],
)
def test_what_does_not_settle_fails_with_what_it_does(design, lab, name, edits, cause):
    loaded = design(name, *edits)
    result = run_benches(lab, loaded, find_benches(loaded, ["operating-point"]), "fast")
    assert (result.exit_status, result.finished["operating-point"]) == (1, [])
    assert re.search(cause, result.failed[0].cause)


def test_a_state_that_cannot_be_carried_on_is_refused(run):
    with pytest.raises(InputError, match=r"c\.cir:\d+: .*inside T1"):
        run("buck", ("Vback", "T1 out 0 far 0 Z0=50 TD=1u\nVback"))


def level_of(source, time):
    values = [float(word) for word in source.value.partition("(")[2][:-1].split()]
    if source.value.startswith("PWL"):
        return np.interp(time, values[::2], values[1::2])
    low, high, delay, rise, fall, width, period = values
    corners = np.cumsum([0, rise, width, fall])
    return np.where(time < delay, low, np.interp((time - delay) % period, corners, [low, high, high, low]))


@given(st.lists(st.floats(0.01, 1), min_size=4, max_size=4), st.floats(0, 3), st.floats(3, 20))
def test_a_pulse_carries_on_from_any_moment(parts, delay, since):
    rise, fall, width, _ = 1e-6 * np.array(parts) / sum(parts)
    source = Element("V1", ("a", "0"), f"PULSE(-1 5 {delay * 1e-6} {rise} {fall} {width} 1e-6)")
    time = np.linspace(0, 3e-6, 200)
    later = carried_on([source], Moment(clock=since * 1e-6), 1, {})
    assert sum(level_of(each, time) for each in later) == pytest.approx(level_of(source, time + since * 1e-6), abs=2e-3)


@given(st.floats(0.1, 0.4), st.floats(0, 0.1), st.floats(-0.02, 0.02))
def test_ringing_and_drift_do_not_hide_the_switching_period(duty, ringing, drift):
    time = np.linspace(0, 12, 6000)
    current = np.interp(time % 1, [0, duty, 2 * duty], [0, 1, 0]) + drift * time
    rhythm = rhythm_of(time, current + ringing * np.sin(60 * (time % 1)) * (time % 1 > 2 * duty))
    assert (rhythm.period, rhythm.gap < 1.5, rhythm.scatter < 0.1) == (pytest.approx(1, rel=5e-3), True, True)
