"""The boards in examples/ that are TOML alone: whole, against plain ngspice, and against closed forms."""

import subprocess
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lampspice.generators import load_design
from lampspice.generators.decks.lint import lint
from lampspice.verify.model.settled import settle
from spicelib import RawRead

EXAMPLES = Path(__file__).parent.parent / "examples"
DRIVERS = {"pfc-flyback": 0.7, "l6562-llc": 2.1}
USUAL = {"operating-point", "line-sweep", "losses", "harmonics", "flicker", "stress", "startup", "short-circuit"}
USUAL |= {"open-circuit", "vi-curve", "controller"}


@pytest.mark.xdist_group("sim")
@pytest.mark.parametrize(("name", "amps"), DRIVERS.items())
def test_a_driver_passes_every_bench_that_applies(command, tmp_path, name, amps):
    done = command("sim", EXAMPLES / f"{name}.toml", "--out", tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    design, rows = load_design(EXAMPLES / f"{name}.toml"), pd.read_csv(tmp_path / "measurements.csv")
    assert set(rows["bench"]) == set(design.measures) >= USUAL
    for row in rows.itertuples():
        assert any(fnmatchcase(row.quantity, each) for each in design.measures[row.bench]), row
    sweep = rows.query("bench == 'line-sweep'").pivot(index="case", columns="quantity", values="value")
    assert {"100V", "120V", "264V"} <= set(sweep.index)
    assert list(sweep["iout"]) == pytest.approx([amps] * len(sweep), rel=0.02)
    assert sweep["pf"]["120V"] > 0.95
    assert "could not be plotted" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [path.name for path in (tmp_path / "decks").rglob("*.cir") if lint(path.read_text())] == []


@pytest.mark.xdist_group("plain")
@pytest.mark.parametrize("name", ["pfc-flyback", pytest.param("l6562-llc", marks=pytest.mark.long)])
def test_the_fast_fidelity_holds_to_the_switching_deck_in_plain_ngspice(command, lab, tmp_path, name):
    assert command("netlist", EXAMPLES / f"{name}.toml", "-o", tmp_path / "op.cir").returncode == 0
    subprocess.run(["ngspice", "-b", "-r", "out.raw", "op.cir"], cwd=tmp_path, check=True, capture_output=True)
    raw = RawRead(tmp_path / "out.raw", dialect="ngspice")
    time = raw.get_wave("time")
    second = time >= time[-1] / 2

    def wave(positive, negative=None):
        return (raw.get_wave(positive) - (raw.get_wave(negative) if negative else 0))[second]

    def mean(signal):
        return np.trapezoid(signal, time[second]) / np.ptp(time[second])

    vline, iline, iout = wave("v(line_p)", "v(line_n)"), -wave("i(vline)"), wave("i(vload)")
    pin, pout = mean(vline * iline), mean(wave("v(load_p)", "v(load_n)") * iout)
    harmonics = [abs(mean(iline * np.exp(2j * np.pi * 60 * order * time[second]))) for order in range(1, 41)]
    fast = settle(lab, design := load_design(EXAMPLES / f"{name}.toml")).cycles.quantities
    assert (pin, mean(iout)) == pytest.approx((fast["pin"], fast["iout"]), rel=0.01)
    # The slow loops have not quite come to rest, so a bus still gains or loses a little energy.
    stored = 0.0
    if "CBUS" in design.parameters:
        # From one half cycle's mean to the next, which leaves out both ripples.
        sign = np.sign(time[second] - 0.75 * time[-1])
        stored = design["CBUS"] * 2 * mean(sign * wave("v(bus)") ** 2) / np.ptp(time[second])
    assert 100 * pout / (pin - stored) == pytest.approx(fast["efficiency"], abs=0.3)
    assert pin / np.sqrt(mean(vline**2) * mean(iline**2)) == pytest.approx(fast["pf"], abs=0.005)
    assert 100 * np.linalg.norm(harmonics[1:]) / harmonics[0] == pytest.approx(fast["thd"], abs=1)


@pytest.mark.parametrize("vac", [120, 230])
def test_the_flybacks_line_current_has_the_shape_of_transition_mode(lab, vac):
    """It is sin / (1 + Kv sin + wait / on-time), where Kv is the line's peak over the reflected output."""
    # The closed form has no filter capacitors and no offset in the multiplier.
    design = load_design(EXAMPLES / "pfc-flyback.toml", {"vac": vac})
    at = settle(lab, design.at(IC1_offset=0, CX1=10e-9, CX2=10e-9, CIN=47e-9, LDM=3e-3)).cycles.quantities
    sine, kv = (
        np.sin(np.linspace(0, np.pi, 1000)),
        vac * 2**0.5 / (design["TFLY_ratio"] * (at["vout"] + design["DOUT_vf"])),
    )
    # Each cycle waits half a period of the drain's ringing for its valley.
    wait = np.pi * np.sqrt(design["TFLY"] * (design["TFLY_cw"] + design["MFLY_cotr"]))
    on_time = (1 / at["fsw"] - wait) / (1 + kv)
    current = sine / (1 + kv * sine + wait / on_time)
    pf = np.mean(sine * current) / np.sqrt(np.mean(sine**2) * np.mean(current**2))
    assert at["pf"] == pytest.approx(pf, abs=0.01)
    assert at["thd"] == pytest.approx(100 * np.sqrt(1 / pf**2 - 1), abs=3)


def test_a_line_filter_that_rings_at_the_switching_frequency_gets_a_note(lab):
    def notes(**changes):
        point = settle(lab, load_design(EXAMPLES / "pfc-flyback.toml", changes))
        return point.chain["line_input"].notes(point)

    assert notes() == []
    # With CX1 it resonates at 56 kHz, and the power factor at switching level is 0.023 lower.
    (note,) = notes(LCM="100u", LCM_rp="1k")
    assert "LCM" in note
    assert "--fidelity switching" in note
