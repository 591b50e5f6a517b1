"""What a run's verdict says, and what it may not leave out."""

import json
import re

import pytest
from divider import write_divider
from lampspice.generators import InputError, load_design
from lampspice.generators.schema.design import Limit
from lampspice.verify import simulate
from lampspice.verify.benches.bench import Bench, Case, Outcome
from lampspice.verify.model.requirement import MalfunctionError, Requirement
from lampspice.verify.run.comparison import judge
from lampspice.verify.run.inherited_fits import inherited_fits
from lampspice.verify.run.pipeline import run_benches
from lampspice.verify.spice.errors import UnsettledError


def extending(folder, base, text, name="mine"):
    (folder / f"{name}.toml").write_text(f'format = 1\nextends = "{base}"\n{text}\n', encoding="utf-8")
    return load_design(folder / f"{name}.toml")


def test_findings_and_model_misses_are_shown_apart_and_under_no_pass(command, tmp_path):
    benches = ("--bench", "startup", "--bench", "open-circuit")
    done = command("sim", "an1214-dc", *benches, "--out", tmp_path)
    page, record = (
        (tmp_path / "report.html").read_text(encoding="utf-8"),
        json.loads((tmp_path / "run.json").read_text()),
    )
    assert (done.returncode, record["standing"]) == (0, "FINDINGS")
    assert [[each["quantity"] for each in record[key]] for key in ("findings", "model_misses")] == [
        ["protected"],
        ["time_to_vcc"],
    ]
    for text in (done.stdout, page[: page.index("<img")]):
        assert "PASS" not in text
        assert re.search("Findings about the board.*protected.*Known misses of the model.*time_to_vcc", text, re.DOTALL)
    assert 'class="verdict yellow"' in page


@pytest.mark.parametrize(
    "change",
    [
        "[parameters]\nCOUT = 50e-6",
        "[parameters]\nvin = 45",
        '[limits.stress]\nCOUT_voltage = { max = 63, why = "another part" }',
    ],
)
def test_a_changed_design_is_excused_nothing(fresh_cache, tmp_path, change):
    result = simulate(extending(tmp_path, "an1214-dc", change), ["open-circuit"])
    assert (result.exit_status, [check.quantity for check in result.failed]) == (1, ["protected"])


def test_a_known_miss_of_the_model_does_not_excuse_a_users_limit(fresh_cache, tmp_path):
    design = extending(tmp_path, "an1214-dc", "[limits.startup]\ntime_to_vcc = { max = 0.33 }")
    rows = simulate(design, ["startup"]).comparison.query("case == '40V' and quantity == 'time_to_vcc'")
    assert list(rows["verdict"]) == ["known", "fail"]


@pytest.mark.parametrize("batch", [(), ("--vary", "vin=5,10"), ("--samples", 2)])
def test_a_run_that_checked_nothing_is_no_pass(command, tmp_path, batch):
    path = write_divider(tmp_path)
    path.write_text(path.read_text().partition("[limits")[0])
    word = {"--vary": "sweep", "--samples": "montecarlo"}[batch[0]] if batch else "sim"
    done = command(word, path, *batch, "--out", tmp_path / "out")
    assert (done.returncode, "NOT CHECKED" in done.stdout, "PASS" in done.stdout) == (0, True, False)
    assert 'class="verdict yellow"' in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("error", "status", "headline"),
    [
        (UnsettledError("adrift"), 3, "INCOMPLETE: 0 checks passed, 0 failed, 50 not run. 1 of the cases"),
        (MalfunctionError("It latches."), 1, "FAIL: 0 checks passed, 1 failed, 50 not run."),
    ],
)
def test_the_checks_of_a_case_with_no_result_are_not_run(lab, design, error, status, headline):
    def stop(*_):
        raise error

    bench = Bench("stress", "", lambda *_: [Case("only", design, stop)], lambda _: [], None)
    result = run_benches(lab, design, [bench], "fast")
    assert (result.exit_status, result.headline[: len(headline)]) == (status, headline)
    assert list(result.comparison["verdict"]).count("not run") == len(design.limits["stress"])


def verdicts(tmp_path, limits, outcome):
    design = extending(tmp_path, "irplled5", f"[limits.line-sweep]\n{limits}")
    checks = judge("line-sweep", Case("case", design, None), outcome, [], [])
    return [(check.quantity, check.verdict) for check in checks if check.quantity not in ("efficiency", "pf")]


@pytest.mark.parametrize(
    ("limit", "is_level", "expected"),
    [
        ("{ max = 475 }", True, [("vbus_peak", "fail")]),
        ("{ min = 465 }", True, [("vbus_min", "fail")]),
        ("{ min = 465, max = 475 }", True, [("vbus", "pass")]),
        ("{ min = 455, max = 475 }", False, [("vbus_min", "pass"), ("vbus_peak", "fail")]),
    ],
)
def test_a_maximum_is_judged_on_the_peak_and_a_minimum_on_the_trough(tmp_path, limit, is_level, expected):
    outcome = Outcome({"vbus": 470}, "fast").spanning("vbus", 460, 480, is_level)
    assert verdicts(tmp_path, f"vbus = {limit}", outcome) == expected


def test_a_bus_whose_ripple_passes_its_capacitors_rating_fails(checks):
    found = {name: check for (_, name), check in checks("operating-point", R4="14.15k").items()}
    mean, ripple = 4.03 * (1 + 1640 * 1.02688 / (14.15 * 0.97312)), 50 / (2 * 3.1416 * 60 * 23.5e-6 * 497)
    assert mean < 500
    assert (found["vbus_peak"].verdict, found["vbus_peak"].value) == ("fail", pytest.approx(mean + ripple / 2, abs=1))


def test_a_users_limit_replaces_a_requirement_and_stands_beside_a_standards(tmp_path):
    outcome = Outcome({"thd": 20}, "fast", limits={"thd": Limit(max=30)})
    outcome = outcome.requiring([Requirement("iout_error", -3, Limit(min=-1, max=1), "")])
    assert verdicts(tmp_path, "thd = { max = 10 }\niout_error = { min = -5 }", outcome) == [
        ("thd", "fail"),
        ("iout_error", "pass"),
        ("thd", "pass"),
    ]


@pytest.mark.parametrize(
    ("parameters", "inherited"),
    [
        ('L5 = "1.2m"\nL2 = "400u"', ["L2_rs", "L5_rs"]),
        ('L5 = "1.2m"\nL5_rs = 2', []),
        ('L5_rs = { value = 9, provenance = "fitted" }\nL5 = "1.2m"', []),
        ("T1_ratio = 6", ["T1_leakage"]),
        ('R4 = "16k"\nR12 = "50k"\ntiming_error = 0', ["divider_error"]),
        ('vac = 230\nIC1_vref = 4\nC22 = "12n"\nL5 = { tolerance = "2%" }', []),
    ],
)
def test_a_changed_part_that_keeps_its_fitted_figure_gets_a_note(tmp_path, parameters, inherited):
    design = extending(tmp_path, "irplled5", f"[parameters]\n{parameters}")
    assert [note.split()[0] for note in inherited_fits(design) if "inherited" in note] == inherited


def test_a_users_own_fit_belongs_to_the_parts_in_that_file(tmp_path):
    extending(tmp_path, "irplled5", '[parameters]\nL5 = "1.2m"\nL5_rs = { value = 9, provenance = "fitted" }', "fit")
    note, _ = inherited_fits(extending(tmp_path, "fit.toml", '[parameters]\nL5 = "1m"'))
    assert "L5_rs = 9 Ω" in note
    assert "L5 from 1.2 mH to 1 mH" in note


def test_a_sweep_gets_the_note_whichever_of_its_points_changes_the_part(command, tmp_path):
    done = command("sweep", "irplled5", "--set", "vled=60", "--vary", "L5=1m,1.2m,1.5m", "--out", tmp_path)
    assert (done.returncode, done.stdout.count("Note: L5_rs = ")) == (1, 1)


def test_the_note_reaches_the_terminal_the_report_and_the_record(command, tmp_path):
    done = command("sim", "irplled5", "--set", "L5=1m", "--set", "vled=60", "--out", tmp_path)
    texts = [done.stdout, *((tmp_path / name).read_text(encoding="utf-8") for name in ("report.html", "run.json"))]
    assert [re.search(r"L5_rs = 11 .{1,6} was chosen", text) is not None for text in texts] == [True] * 3


@pytest.mark.parametrize(
    "parameter",
    ["R37 = { spread = [-0.1, 0.3] }", "C22 = { spread = [0, 1] }", "vled = { spread = [-1, 1] }"],
)
def test_a_spread_may_not_take_a_part_through_zero(tmp_path, parameter):
    with pytest.raises(InputError, match=r"mine.toml:4: \w+: its spread, .* takes it to or through zero"):
        extending(tmp_path, "irplled5", f"[parameters]\n{parameter}")


@pytest.mark.parametrize("declared", ['R9 = { value = "1k"', 'Rload = { value = "1k"', 'r = { value = 1, unit = "ohm"'])
def test_nor_a_part_of_a_template(tmp_path, declared):
    path = write_divider(tmp_path)
    path.write_text(path.read_text().replace("vin = 10", f"vin = 10\n{declared}, spread = [-500, 2000] }}"))
    with pytest.raises(InputError, match=r"divider.toml:5: \w+: its spread, -500 to 2000, takes it .*through zero"):
        load_design(path)


def test_an_offset_may_change_its_sign(tmp_path):
    design = extending(tmp_path, "irplled5", "[parameters]\nsense_offset = { value = 0, spread = [-3e-3, 3e-3] }")
    assert design.parameters["sense_offset"].spread == (-3e-3, 3e-3)
