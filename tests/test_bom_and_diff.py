"""The parts list, and two designs side by side."""

import re
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators import load_design
from lampspice.generators.schema.ratings import rating_for
from lampspice.generators.text.values import parse_value
from lampspice.verify.output.bill import bill_of
from lampspice.verify.output.differences import changed_parameters

EXAMPLES = Path(__file__).parent.parent / "examples"


def amount(text, unit):
    return parse_value(re.search(rf"([\d.]+ [mu]?){unit}(;|$)", text)[1].replace(" ", ""))


def test_the_list_has_each_parts_stress_and_a_rating_above_it(command, tmp_path):
    done = command("bom", "an1214-ac", "-o", tmp_path / "parts.csv")
    assert done.returncode == 0, done.stderr
    parts = pd.read_csv(tmp_path / "parts.csv", encoding="ascii", keep_default_na=False).set_index("designator")
    assert list(parts.loc["MBUCK", ["part_number", "value"]]) == ["IRFR812", ""]
    assert list(parts.loc["COUT", ["value", "tolerance"]]) == ["470 uF", "20 %"]
    # Each start resistor has half of what the highest line's peak leaves above VCC.
    assert amount(parts["worst_stress"]["RVCC1"], "V") == pytest.approx((132 * 2**0.5 - 15) / 2, rel=0.03)
    # With no load, nothing stops the output short of the line's peak; that bench runs at 120 V.
    assert amount(parts["worst_stress"]["COUT"], "V") == pytest.approx(120 * 2**0.5, rel=0.03)
    assert parts["rating_needed"]["COUT"] == "200 V"


def test_a_wound_part_has_its_winding_data():
    lines = {line.designator: line for line in bill_of(load_design(EXAMPLES / "an4151.toml"), {"T1_flux": 0.15})}
    assert "36 turns of 30x0.12mm; secondary 2 x 4 turns of 100x0.1mm; sectional" in lines["T1"].details
    assert lines["T1"].worst_stress == "0.15 T"


def test_a_template_has_no_parts_list(command):
    done = command("bom", EXAMPLES / "hysteretic-buck.toml")
    assert (done.returncode, "needs a board of stages" in done.stderr) == (2, True)


@given(st.floats(1e-3, 3e3), st.sampled_from(["capacitor", "mosfet", "resistor"]))
def test_a_rating_has_its_margin(stress, part):
    assert rating_for(part, "voltage", stress) >= 1.06 * stress
    assert rating_for(part, "power", stress) >= 2 * stress


def test_diff_shows_the_change_and_what_it_bought(command, tmp_path):
    (path := tmp_path / "mine.toml").write_text('format = 1\nextends = "an1214-dc"\n[parameters]\nRCS = 0.82\n')
    done = command("diff", "an1214-dc", path)
    assert done.returncode == 0
    assert re.search(r"RCS +1.14 ohm.* 0.82 ohm", done.stdout)
    assert "LBUCK " not in done.stdout.partition("Bench")[0]
    change = float(re.search(r"operating-point +50V +iout .* \+([\d.]+)%", done.stdout)[1])
    assert change == pytest.approx(100 * (1.14 / 0.82 - 1), abs=3)


def test_diff_names_other_stages_and_part_numbers(design):
    assert changed_parameters(design, design) == []
    assert ("M1", "IPP60R250CP", "IRF840") in changed_parameters(design, design.changed(M1="IRF840"))
    assert "stages" in [name for name, _, _ in changed_parameters(design, load_design("an1214-dc"))]
