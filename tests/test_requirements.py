"""A board that does not work fails, and the cause names the loop, its limit and the parts that set it."""

import math
import re

import pandas as pd
import pytest
from lampspice.generators import load_design
from lampspice.verify import SimulatorError, netlist
from lampspice.verify.benches import find_benches, impossibilities
from lampspice.verify.run.pipeline import run_benches


@pytest.fixture
def run(lab):
    def simulated(board, bench="operating-point", **changes):
        design = load_design(board, changes)
        return run_benches(lab, design, find_benches(design, bench), "fast")

    return simulated


def failed(result):
    return {check.quantity: check for check in result.failed}


def test_a_current_that_the_loop_cannot_reach_fails_the_command(command, tmp_path):
    done = command("sim", "irplled5", "--bench", "operating-point", "--set", "R37=0.44", "--out", tmp_path)
    assert (done.returncode, "PASS" in done.stdout) == (1, False)
    for text in (done.stdout, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "The current loop does not regulate" in text
        assert re.search(r"highest frequency, 60\.\d+ kHz, which is the limit that R10 and R11 set", text)
    values = pd.read_csv(tmp_path / "measurements.csv").set_index("quantity")["value"]
    assert values["iout"] / (1 + values["iout_error"] / 100) == pytest.approx((5 / 15.3 - 0.03678) / 0.44, rel=0.003)


def test_the_remedy_that_the_cause_gives_works(run):
    result = run("irplled5", R37=0.44, R10="15k", R11="15k")
    assert result.headline.startswith("PASS")
    assert result.finished["operating-point"][0]["iout"] == pytest.approx(0.66, rel=0.005)


@pytest.mark.parametrize(
    ("board", "changes", "quantity", "words"),
    [
        ("irplled5", {"R4": "17.6k", "unexplained_rs": 15}, "iout_error", "lowest frequency|R12|400 V bus"),
        ("irplled5", {"vled": 45}, "iout_error", "lowest frequency|R12|too little gain"),
        ("irplled5", {"R51": "470k"}, "iout_error", "opto IC5|R51"),
        ("irplled5", {"IC1_tdead": "3u"}, "turn_on_voltage", "zero voltage|dead time of 3 µs"),
        ("pfc-stage", {"R13": 1.5}, "operates", "bus voltage loop|takes 55 W|upper limit|R13"),
        ("pfc-stage", {"rload": "60k", "vac": 277}, "vbus_error", "bus voltage loop|lower limit|L2"),
        ("irplled5", {"R13": 1.2, "vac": 100}, "operates", "bus voltage loop|upper limit|R13"),
        ("pfc-stage", {"vac": 305}, "zx_headroom", "only 13 V above|L2_zx_ratio"),
        ("an1214-ac", {"vled": 150}, "iout_ratio", "not 0.35 A|below or near"),
        ("llc-stage", {"vin": 380}, "iout_error", "fsw_min|falls short"),
        ("irplhid2", {"ROC": "7.5k"}, "pout_error", "power loop|current limit|ROC"),
        ("irplhid2", {"RBCS1": 33, "RBCS2": 33, "RBCS3": 33}, "pout_error", "upper limit|RBCS1"),
        ("irplhid2", {"ROV": "90k", "lamp_voltage": 120}, "vsense_ratio", "over-voltage fault|ROV"),
        ("an1214-dc", {"vin": 28}, "ipk_ratio", "longest on-time|LBUCK"),
        ("an1214-ref", {"L3": "68u"}, "ipk_ratio", "shortest on-time|Raise L3"),
        ("an1214-dc", {"CZX": "1f", "MBUCK_crss": "1f"}, "watchdog_ratio", "critical conduction|CZX"),
    ],
)
def test_a_stage_that_does_not_work_fails_with_its_cause(run, board, changes, quantity, words):
    result = run(board, **changes)
    assert (result.exit_status, result.count("known")) == (1, 0)
    assert [word for word in words.split("|") if word not in failed(result)[quantity].cause] == []


@pytest.mark.parametrize("bench", ["losses", "stress", "startup", "open-circuit", "line-sweep"])
def test_other_benches_check_their_settled_points_too(run, bench):
    assert "ipk_ratio" in failed(run("an1214-dc", bench, LBUCK="1.5m"))


def test_the_epad_is_a_finding_where_it_was_published_and_a_failure_elsewhere(run):
    published, elsewhere = run("irplled5", load="epad"), run("irplled5", load="epad", vac=230)
    (finding,) = published.findings
    # AN-1169, section 10: 1.23 A against the other load's 1.32 A.
    assert (finding.quantity, finding.value) == ("iout_error", pytest.approx(100 * (1.23 / 1.32 - 1), abs=3))
    assert (published.exit_status, published.headline.split(":")[0]) == (0, "FINDINGS")
    assert (elsewhere.exit_status, list(failed(elsewhere))) == (1, ["iout_error"])


def test_a_dimmed_current_is_no_error(run):
    (check,) = (check for check in run("irplled5", dim=5).checks if check.quantity == "iout_error")
    assert (check.verdict, check.value < -40) == ("pass", True)


@pytest.mark.parametrize(
    ("board", "changes", "quantity", "volts", "words"),
    [
        ("irplled5", {"R4": "17.6k", "vac": 305}, "bus_headroom", 400.3 - 305 * math.sqrt(2), "431 V|400 V|R4"),
        ("pfc-stage", {"vac": 330}, "bus_headroom", 4.03 * (1 + 1640 / 15) - 330 * math.sqrt(2), "467 V|445 V"),
        ("irplhid2", {"vac": 305}, "bus_headroom", 412.5 - 305 * math.sqrt(2), "RPFC6"),
        ("an1214-dc", {"vled": 60}, "load_headroom", -10, "60.0 V|50.0 V"),
        ("an1214-ac", {"vled": 200}, "load_headroom", 120 * math.sqrt(2) - 200, "169.7 V"),
        ("an1214-dc", {"RVCC1": "1Meg"}, "vcc_headroom", 50 - 60e-6 * 1.047e6 - 11.1, "does not start|RVCC1"),
        ("irplled5", {"vled": 60}, "load_headroom", 55 - 60.35, "over-voltage|R35"),
        ("irplled5", {"R61": "33k"}, "vcc_headroom", 2.5 * 4.3 - 12.5, "does not start|R61"),
        ("irplled5", {"R30": 100}, "reference_headroom", 5 / 144 - 0.03678, "R30"),
        ("irplhid2", {"ROV": "68k"}, "ignitor_headroom", 50e-6 * 68e3 * 467.5 / 7.5 - 255, "never strike|ROV"),
        ("irplhid2", {"lamp_voltage": 400}, "load_headroom", 374 - 400, "lamp needs 400 V"),
    ],
)
def test_what_is_impossible_is_said_before_any_simulation(run, board, changes, quantity, volts, words):
    result = run(board, None, **changes)
    check = failed(result)[quantity]
    assert (result.exit_status, result.decks, result.count("pass"), result.failures) == (1, {}, 0, [])
    assert check.value == pytest.approx(volts, rel=0.005)
    assert [word for word in words.split("|") if word not in check.cause] == []


def test_an_impossible_end_of_the_range_fails_alone(run):
    result = run("an1214-dc", "line-sweep", vin_min=20)
    assert [(check.case, check.quantity) for check in result.failed] == [("20V", "load_headroom")]
    assert [each.case.name for each in result.finished["line-sweep"]] == ["40V", "60V"]


def test_a_design_for_a_narrower_line_is_not_tried_outside_it():
    design = load_design("irplled5", {"vac": 230, "vac_min": 198, "vac_max": 264, "R4": "17.6k"})
    cases = [case for bench in find_benches(design) for case in bench.cases(design, "fast")]
    assert {case.design["vac"] for case in cases} == {198, 220, 230, 240, 264}
    assert not any(impossibilities(case.design) for case in cases)


def test_an_impossible_design_has_a_deck_from_power_on_but_no_settled_one(fresh_cache):
    design = load_design("an1214-dc", {"vled": 60})
    assert "vf=60" in netlist(design, "startup")
    with pytest.raises(SimulatorError, match="A buck can only lower its input"):
        netlist(design)


def test_a_batch_counts_points_that_do_not_work_and_says_why(command, tmp_path):
    done = command("sweep", "an1214-dc", "--vary", "vin=20,28,50", "--out", tmp_path)
    assert (done.returncode, "FAIL: 1 of 3 points passed" in done.stdout) == (1, True)
    for text in (done.stdout, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "vin=20: The LEDs need" in text
        assert "vin=28: The peak current loop does not regulate" in text


def test_the_yield_leaves_out_the_samples_that_do_not_regulate(command, tmp_path):
    path = tmp_path / "slow.toml"
    path.write_text('format = 1\nextends = "an1214-dc"\n[parameters]\nLBUCK = { value = "700u", tolerance = "60%" }\n')
    done = command("montecarlo", path, "--only", "LBUCK", "--samples", 6, "--out", tmp_path)
    henries = pd.read_csv(tmp_path / "points.csv").set_index("case")["value"]
    rows = pd.read_csv(tmp_path / "comparison.csv").query("quantity == 'ipk_ratio' and verdict == 'fail'")
    # The longest on-time, 22 us, reaches 0.7 A through about 750 uH.
    assert set(henries.index[henries > 800e-6]) <= set(rows["case"]) <= set(henries.index[henries > 700e-6])
    assert 0 < len(rows) < 6
    assert (done.returncode, pd.read_csv(tmp_path / "yield.csv")["passed"][0]) == (1, 6 - len(rows))


def test_a_measured_board_that_does_not_regulate_is_a_finding(command, tmp_path):
    (tmp_path / "table.csv").write_text("Vin (V),Efficiency (%)\n28,96\n50,95\n")
    done = command("compare", "an1214-dc", tmp_path / "table.csv", "--out", tmp_path)
    limits = pd.read_csv(tmp_path / "comparison.csv").query("quantity != 'efficiency'")
    assert list(zip(limits["quantity"], limits["verdict"], strict=True)) == [
        ("duty", "known"),
        ("ipk_ratio", "known"),
        ("iout_ratio", "known"),
    ]
    assert (done.returncode, "FINDINGS: " in done.stdout) == (0, True)
