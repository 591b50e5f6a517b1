import json
import math
import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators import InputError, load_design
from lampspice.generators.sizing import METHODS, size
from lampspice.generators.stages.resonance import Tank
from lampspice.verify.benches import find_benches
from lampspice.verify.model.quantities import readable
from lampspice.verify.output.outputs import run_record
from lampspice.verify.reference.worked_examples import worked_examples
from lampspice.verify.report.page import render_report
from lampspice.verify.run.pipeline import run_benches

ERRATA = (Path(__file__).parent.parent / "docs" / "errata.md").read_text(encoding="utf-8")


def test_every_printed_figure_agrees_or_has_its_erratum_on_the_page():
    for example in worked_examples():
        steps = {step.name: step for step in example.sheet.steps}
        for name, printed in example.printed.items():
            step = steps[name]
            assert printed.agrees_with(step.value) != bool(printed.erratum), name
            if printed.erratum:
                assert (
                    f"| `{name}` | {readable(printed.value, step.unit)} | {readable(step.value, step.unit)} |" in ERRATA
                )
                assert printed.erratum in ERRATA


def test_the_notes_own_slips_give_the_notes_own_figures():
    at_450 = size("llc", {"vbus_min": 450}).values
    assert (at_450["qmax"], at_450["xmin"], at_450["fmin"]) == pytest.approx((0.523, 0.736, 44.2e3), rel=2e-3)
    slipped = size("llc", {"vbus_min": 450, "fr": "44.2k"}).values
    printed = {"lr": 1.32e-3, "cr": 9.85e-9, "cr_chosen": 10e-9, "fr_chosen": 43.5e3, "lm_chosen": 9.31e-3}
    assert {name: slipped[name] for name in printed} == pytest.approx(printed, rel=0.01)
    assert size("buck", {"vin": 120, "rvcc": "120k"}).values["t_start"] == pytest.approx(0.231, rel=0.01)


@given(st.floats(200, 450), st.floats(1.02, 1.4), st.floats(12, 200), st.floats(0.3, 5), st.floats(2, 12))
def test_the_tank_gives_its_gain_at_the_edge_of_zvs(low, ratio, vout, iout, k):
    v = size("llc", {"vbus_min": low, "vbus_max": low * ratio, "vout": vout, "iout": iout, "k": k}).values
    tank, omega = Tank(v["lr"], v["cr"], v["lm"], v["n"]), 2 * math.pi * v["fmin"]
    impedance = 1j * omega * v["lr"] + 1 / (1j * omega * v["cr"]) + 1 / (1 / v["rac"] + 1 / (1j * omega * v["lm"]))
    assert tank.resonance == pytest.approx(60e3)
    assert tank.gain(v["fmin"], vout / iout) == pytest.approx(ratio)
    assert impedance.imag == pytest.approx(0, abs=1e-6 * impedance.real)


@given(st.floats(20, 400), st.floats(0.05, 0.9), st.floats(0.05, 2), st.floats(2e4, 4e5))
def test_the_bucks_two_ramps_fill_its_period(vin, duty, iout, fsw):
    v = size("buck", {"vin": vin, "vout": duty * vin, "iout": iout, "fsw": fsw}).values
    assert v["lbuck"] * v["ipk"] * (1 / (vin - v["vout"]) + 1 / v["vout"]) == pytest.approx(1 / fsw)
    assert v["rcs"] * v["ipk"] == pytest.approx(0.8)


def test_the_boosts_two_ramps_fill_its_period_at_the_lines_peak():
    v = size("pfc", {"vac_min": 185, "vac_max": 265, "vbus": 400, "pout": 75, "frun": "44.5k"}).values
    peak = 185 * math.sqrt(2)
    assert v["lpfc"] * v["ipk"] * (1 / peak + 1 / (400 - peak)) == pytest.approx(1 / 60e3)
    assert (v["roc"] * v["ipk"], v["rfmin"]) == pytest.approx((1.2, 42.2e3))


@given(st.sampled_from(list(METHODS)), st.data())
def test_any_specification_gives_a_design_or_a_reason(tmp_path_factory, kind, data):
    values = st.floats(1e-16, 1e13) | st.sampled_from([0, -1, 1, 3, 100, 400])
    inputs = data.draw(st.dictionaries(st.sampled_from(list(METHODS[kind].inputs)), values, max_size=2))
    try:
        sheet = size(kind, inputs)
    except InputError:
        return
    assert all(math.isfinite(value) for value in sheet.values.values())
    (path := tmp_path_factory.mktemp("sized") / "sized.toml").write_text(sheet.design_file, encoding="utf-8")
    assert "operating-point" in load_design(path).limits


@pytest.mark.parametrize(
    ("arguments", "condition"),
    [
        ("llc --set vbus_min=500", "vbus_min <= vbus_max"),
        ("llc --set n=4", "2 n vout > vbus_min"),
        ("llc --set ae=0.83", "square metres"),
        ("pfc --set vbus=380", "vbus > √2 vac_max"),
        ("buck --set vout=45", "vout < vin"),
        ("buck --set vin=48 --set vac=120", "either vin or vac"),
        ("buck --set iout=-1", "must be above zero"),
        ("buck --set vuot=5", "Did you mean vout"),
        ("hid --set ioc=0.5", "ioc > plamp / vlamp"),
        ("sepic2", "Choose from: llc, pfc, buck, hid"),
    ],
)
def test_an_impossible_specification_names_its_condition(command, arguments, condition):
    done = command("size", *arguments.split())
    assert (done.returncode, condition in done.stderr) == (2, True)


def test_the_command_prints_steps_and_errata_or_one_flat_object(command):
    assert "0.523 [1]" in command("size", "llc").stdout
    assert "Printed" not in command("size", "llc", "--set", "vout=36").stdout
    values = json.loads(command("size", "buck", "--json", "--set", "vin=169.7", "--set", "fsw=100kHz").stdout)
    assert (values["lbuck"], values["rcs"], values["ipk"]) == pytest.approx((304e-6, 1.14, 0.7), rel=0.005)


def test_size_replaces_its_own_file_but_not_one_that_was_edited(command, tmp_path):
    path = tmp_path / "mine.toml"
    assert [command("size", "buck", "--set", f"vout={volts}", "-o", path).returncode for volts in (20, 21)] == [0, 0]
    path.write_text(edited := path.read_text() + "# my own change\n")
    assert command("size", "buck", "-o", path).returncode == 2
    assert path.read_text() == edited


def simulated(lab, tmp_path, kind, inputs, bench="operating-point"):
    (tmp_path / "sized.toml").write_text(size(kind, inputs).design_file, encoding="utf-8")
    design = load_design(tmp_path / "sized.toml")
    result = run_benches(lab, design, find_benches(design, [bench]), "fast")
    assert not result.failures
    return result, {check.quantity: check for check in result.checks}


def random_specification(kind, seed):
    draw = random.Random(f"{kind}{seed}").uniform
    if kind == "llc":
        low, vout = draw(300, 440), draw(24, 100)
        bus = {"vbus_min": low, "vbus_max": low * draw(1.05, 1.2)}
        return bus | {"vout": vout, "iout": draw(30, 150) / vout, "fr": draw(40e3, 110e3), "k": draw(3, 8)}
    supply = {"vac": draw(100, 240)} if seed % 3 == 0 else {"vin": draw(36, 200)}
    vout = draw(0.15, 0.6) * min(next(iter(supply.values())), 150)
    return supply | {"vout": vout, "iout": draw(0.15, 0.7), "fsw": draw(50e3, 150e3)}


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", ["buck", "llc"])
def test_a_sized_design_meets_its_specification_or_the_report_says_why_not(lab, tmp_path, kind, seed):
    wanted = random_specification(kind, seed)
    result, checks = simulated(lab, tmp_path, kind, wanted)
    # However it is judged, the sizing must land near its aim, less the time for which a line is below the LEDs.
    lit = 1 - 2 / math.pi * math.asin(wanted["vout"] / wanted["vac"] / math.sqrt(2)) if "vac" in wanted else 1
    assert checks["iout"].value == pytest.approx(lit * wanted["iout"], rel=0.25 if kind == "buck" else 0.1)
    if misses := [check for check in checks.values() if check.verdict != "pass"]:
        page = render_report(result, run_record(result.design, "", "fast", [], 1))
        assert all(check.remark and check.remark[:25] in page for check in misses)


def test_the_worked_tank_switches_softly_only_with_less_dead_time_as_its_sizing_says(lab, tmp_path):
    assert size("llc", {}).values["tdead_max"] < 1.6e-6
    _, usual = simulated(lab, tmp_path, "llc", {"vbus_min": 475, "n": 5})
    assert usual["turn_on_voltage"].verdict == "fail"
    assert simulated(lab, tmp_path, "llc", {"tdead": "400n"})[0].exit_status == 0


def test_a_sized_boost_and_a_sized_ballast_give_their_power(lab, tmp_path):
    assert (
        simulated(lab, tmp_path, "pfc", {"vac_min": 185, "vac_max": 265, "vbus": 420, "pout": 90})[0].exit_status == 0
    )
    (tmp_path / "hid.toml").write_text(size("hid", {"plamp": 50, "vlamp": 90, "ioc": 0.8}).design_file)
    design = load_design(tmp_path / "hid.toml")
    result = run_benches(lab, design, find_benches(design, ["warm-up"]), "fast")
    assert result.exit_status == 0
    assert result.finished["warm-up"][0]["pout"] == pytest.approx(50, rel=0.05)


def test_a_fixed_bus_is_sized_and_its_stage_has_a_gain_bench(lab, tmp_path):
    sheet = size("llc", {"vbus_min": 400, "vbus_max": 400, "vout": 24, "iout": 6, "fr": "100k", "tdead": "300n"})
    assert (sheet.values["n"], sheet.values["mmax"]) == pytest.approx((400 / 48, 1.05))
    result, checks = simulated(lab, tmp_path, "llc", {name: sheet[name] for name in sheet.given})
    assert checks["turn_on_voltage"].verdict == "pass"
    assert result.finished["operating-point"][0]["fsw"] == pytest.approx(100e3, rel=0.2)
    assert find_benches(result.design, ["gain"])


def test_a_sizing_that_misses_points_to_design(command, tmp_path):
    settings = ["--set", "vac=230", "--set", "vout=60", "--set", "iout=200m"]
    sized = command("size", "buck", *settings, "-o", tmp_path / "b.toml")
    assert "lampspice design --set vac_min=207 --set vac_max=253 --set fline=60 --set vout=60" in sized.stdout
    done = command("sim", tmp_path / "b.toml", "--bench", "operating-point", "--out", tmp_path)
    assert (done.returncode, "`lampspice design`" in done.stdout) == (1, True)


def test_a_larger_ballast_gets_a_larger_boost(lab, tmp_path):
    inputs = {"plamp": 150, "vlamp": 100, "ioc": 2.2}
    assert any("scaled to this power" in note for note in size("hid", inputs).notes)
    result, _ = simulated(lab, tmp_path, "hid", inputs)
    point = result.finished["operating-point"][0]
    assert point["vbus_ripple"] < 0.08 * point["vbus"]
