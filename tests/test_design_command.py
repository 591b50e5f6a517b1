"""From a specification to a board: the choice of topology, the draft, the corrections, and the command."""

import math
import re
import tomllib

import eseries
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lampspice.generators import InputError, load_design
from lampspice.generators.schema.design import Limit
from lampspice.generators.synthesis.draft import first_draft
from lampspice.generators.synthesis.specification import read_specification
from lampspice.generators.synthesis.topology import TOPOLOGIES, topology_for
from lampspice.verify.benches import find_benches, shortcomings
from lampspice.verify.run.comparison import Check
from lampspice.verify.run.pipeline import run_benches
from lampspice.verify.synthesis.corrections import corrected

MAINS = {"vac_min": 90, "vac_max": 264, "vout": 40, "vout_min": 30, "iout": 0.7}
# docs/design.md has this one, so the two share their runs.
BUCK = {"vin_min": 60, "vin_max": 72, "vout": 36, "vout_min": 28, "iout": 1}


def drafted(inputs, topology=None):
    spec = read_specification(inputs)
    return first_draft(spec, topology_for(spec, topology), "driver")


def words(inputs):
    return [word for name, value in inputs.items() for word in ("--set", f"{name}={value}")]


@pytest.mark.parametrize(
    ("inputs", "name", "why"),
    [
        (MAINS, "pfc-flyback", "is isolated"),
        (MAINS | {"iout": 3}, "pfc-llc", "above 60 W"),
        (MAINS | {"ripple_max": "10%"}, "pfc-llc", "ripple"),
        (MAINS | {"pf_min": 0.97}, "pfc-llc", "power factor"),
        (BUCK, "buck", "NOT isolated"),
        (BUCK | {"vout": 70}, "pfc-flyback", "not far enough above"),
        (BUCK | {"vin_min": 380, "vin_max": 420, "iout": 4}, "pfc-llc", "needs no PFC"),
    ],
)
def test_the_topology_is_chosen_with_its_reason(inputs, name, why):
    chosen = topology_for(read_specification(inputs))
    assert (chosen.name, why in str(chosen)) == (name, True)


@pytest.mark.parametrize("ripple", ["0.14", "140mA", "20%", "20"])
def test_ripple_is_in_amperes_or_per_cent(ripple):
    assert read_specification(MAINS | {"ripple_max": ripple}).ripple_max == pytest.approx(0.14)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (MAINS | {"vac_min": 277}, "vac_min=277: it is above vac_max"),
        (MAINS | {"vout_min": 50}, "above vout"),
        (MAINS | {"iout": 700}, "700m"),
        (MAINS | {"iout": 15}, "600 W"),
        (MAINS | {"pf_min": 95}, "write 90 % as 0.9"),
        (MAINS | {"tamb": 298}, "Celsius"),
        (MAINS | {"vin_min": 48}, "one or the other"),
        (MAINS | {"vuot": 48}, "Did you mean vout"),
        (BUCK | {"pf_min": 0.9}, "one or the other"),
        ({"vac_min": 90, "vout": 40}, "lacks vac_max, iout"),
    ],
)
def test_an_impossible_specification_says_why(inputs, message):
    with pytest.raises(InputError, match=message):
        read_specification(inputs)


@st.composite
def specifications(draw):
    vout, watts = draw(st.integers(20, 200)), draw(st.floats(5, 250))
    inputs = {"vout": vout, "vout_min": round(vout / draw(st.floats(1, 1.5)), 1), "iout": float(f"{watts / vout:.3g}")}
    if draw(st.booleans()):
        low = draw(st.integers(12, 400))
        return inputs | {"vin_min": low, "vin_max": round(low * draw(st.floats(1, 1.5)))}
    low = draw(st.integers(85, 250))
    return inputs | {"vac_min": low, "vac_max": draw(st.integers(low, 305)), "fline": draw(st.sampled_from([50, 60]))}


@settings(max_examples=25)
@given(specifications(), st.sampled_from([None, *TOPOLOGIES]))
def test_any_draft_can_be_bought_and_wound_and_gives_a_reason_for_each_part(inputs, topology):
    try:
        topology_for(read_specification(inputs), topology)
    except InputError:
        assert topology == "buck"
        return
    board = drafted(inputs, topology)
    design, text = board.design(), board.text()
    assert shortcomings(design) == []
    for _, _, part, name in board.parts(design):
        if part in ("resistor", "capacitor", "inductor"):
            nearest = (eseries.find_nearest(series, design[name]) for series in (eseries.E24, eseries.E96))
            assert any(math.isclose(each, design[name]) for each in nearest), name
    for wound in design.wound.values():
        turns = [wound["turns"], *([wound.secondary_turns] if wound.secondaries else [])]
        assert turns == [round(each) for each in turns]
        assert wound.core.inductance(wound["turns"], wound["gap"]) == pytest.approx(wound[""], rel=0.3)
    stages = text[text.index("[[stages]]") : text.index("[parameters]")]
    assert [line for line in stages.splitlines() if re.match(r"\w+ = [\[{]", line) and " # " not in line] == []
    if loop := design.stage("current_loop"):
        top, bottom, shunt = (design[loop[role]] for role in ("divider_top", "divider_bottom", "shunt"))
        assert 5 * bottom / (top + bottom) / shunt == pytest.approx(inputs["iout"], rel=0.005)


@pytest.mark.parametrize(
    ("inputs", "quantity", "value", "limit", "parameter", "rises"),
    [
        (MAINS, "pf", 0.88, Limit(min=0.9), "CIN", False),
        (MAINS, "iout_ripple", 0.4, Limit(max=0.28), "COUT", True),
        (MAINS, "iout_peak", 1.6, Limit(max=1.4), "CINT", True),
        (MAINS, "iout_error", -8, Limit(min=-1, max=1), "RSFLY", False),
        (MAINS | {"iout": 3}, "iout_ripple", 0.9, Limit(max=0.6), "CBUS", True),
        (MAINS | {"iout": 3}, "turn_on_voltage", 90, Limit(max=40), "TLLC", False),
        (MAINS | {"iout": 3}, "iout_error", -8, Limit(min=-1, max=1), "RFMIN", True),
        (BUCK, "duty", 60, Limit(min=99.9), "CSN", True),
    ],
)
def test_a_miss_moves_the_part_that_causes_it(inputs, quantity, value, limit, parameter, rises):
    board = drafted(inputs)
    before = board.design()[parameter]
    assert corrected(board, None, [Check("line-sweep", "90V", quantity, value, "", "fast", limit=limit)])
    after = board.fill()[parameter]
    assert after > before if rises else after < before
    assert "by simulation" in board.text()


def test_a_core_that_saturates_is_enlarged_until_its_turns_suffice():
    board = drafted(MAINS)
    before = board.design().wound["TFLY"]
    corrected(board, None, [Check("stress", "90V", "TFLY_flux", 0.6, "T", "fast", limit=Limit(max=0.4))])
    after = board.fill().wound["TFLY"]
    assert after["turns"] * after.core.shape.least_area >= 1.5 * before["turns"] * before.core.shape.least_area


def test_a_bucks_current_is_trimmed_by_its_simulation(lab):
    def swept(design):
        return run_benches(lab, design, find_benches(design, ["operating-point", "line-sweep"]), "fast")

    board = drafted(BUCK)
    board.scale("buck", "sense", 1.1)
    missed = swept(board.design())
    assert {check.quantity for check in missed.failed} == {"iout"}
    assert corrected(board, missed, missed.failed)
    assert swept(board.fill()).exit_status == 0


@pytest.fixture(scope="module")
def driver(command, tmp_path_factory):
    path = tmp_path_factory.mktemp("design") / "driver.toml"
    done = command("design", *words(BUCK), "-o", path)
    assert (done.returncode, "PROVED" in done.stdout) == (0, True), done.stdout + done.stderr
    return path


@pytest.mark.xdist_group("design")
def test_what_it_proves_passes_sim_at_every_corner(command, driver, tmp_path):
    assert command("sim", driver, "--out", tmp_path).returncode == 0
    rows = pd.read_csv(tmp_path / "measurements.csv")
    assert set(rows["bench"]) >= {"startup", "short-circuit", "open-circuit", "stress", "thermal"}
    amps = rows.query("bench == 'line-sweep' and quantity == 'iout'").set_index("case")["value"]
    assert dict(amps) == {f"{vin}V-{vled}Vled": pytest.approx(1, rel=0.03) for vin in (60, 72) for vled in (36, 28)}
    assert load_design(driver).limits["open-circuit"]["vout_peak"].max > 72


@pytest.mark.xdist_group("design")
def test_it_replaces_its_own_file_but_not_one_that_was_edited(command, driver, tmp_path):
    (path := tmp_path / "driver.toml").write_text(driver.read_text())
    assert command("design", *words(BUCK), "-o", path).returncode == 0
    assert path.read_text() == driver.read_text()
    path.write_text(edited := path.read_text().replace("vled = 36", "vled = 35"))
    done = command("design", *words(BUCK), "-o", path)
    assert (done.returncode, path.read_text()) == (2, edited)


def test_a_step_up_buck_is_refused_at_once(command, tmp_path):
    done = command("design", "--topology", "buck", *words(BUCK | {"vout": 70}), "-o", tmp_path / "x.toml")
    assert (done.returncode, "only steps down" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_what_it_cannot_prove_it_writes_with_the_relaxation_that_would_do(command, tmp_path):
    inputs = {"vac_min": 120, "vac_max": 120, "vout": 24, "iout": 0.3, "pf_min": 0.95}
    done = command("design", "--topology", "buck", *words(inputs), "-o", path := tmp_path / "x.toml")
    assert done.returncode == 1
    reached = float(re.search(r"would pass with pf_min=([\d.]+\d)", done.stdout)[1])
    assert "NOT PROVED" in path.read_text()
    assert tomllib.loads(path.read_text())["limits"]["line-sweep"]["pf"]["min"] == 0.95
    assert command("sim", path, "--bench", "line-sweep", "--out", tmp_path).returncode == 1
    assert pd.read_csv(tmp_path / "measurements.csv").query("quantity == 'pf'")["value"].min() == pytest.approx(
        reached + 0.0005, abs=0.0005
    )
