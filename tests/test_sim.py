"""The whole command, once, on the published board."""

import base64
import json
import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from boards import BENCHES
from lampspice.verify.controllers.irs2548d.rows import ROWS
from lampspice.verify.reference.published import published

pytestmark = pytest.mark.xdist_group("sim")


@pytest.fixture(scope="module")
def folder(command, tmp_path_factory):
    out = tmp_path_factory.mktemp("irplled5")
    done = command("sim", "IRPLLED5", "--out", out)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "FINDINGS: " in done.stdout
    assert "28 of 31 distinct predictions" in done.stdout
    assert "authors had" in done.stdout
    return out


@pytest.fixture(scope="module")
def comparison(folder):
    return pd.read_csv(folder / "comparison.csv")


@pytest.fixture(scope="module")
def measurements(folder):
    return pd.read_csv(folder / "measurements.csv")


def test_the_files_have_the_fixed_columns(measurements, comparison):
    assert ",".join(measurements) == "design,bench,case,quantity,value,unit,fidelity"
    assert (
        ",".join(comparison) == "design,bench,case,quantity,value,unit,fidelity,reference,tolerance,role,verdict,source"
    )
    assert set(measurements["bench"]) == set(comparison["bench"]) == set(BENCHES)
    assert measurements["value"].notna().all()
    assert not measurements.duplicated(["bench", "case", "quantity"]).any()


def test_the_accuracy_targets(comparison):
    predictions = comparison[(comparison["role"] == "prediction") & (comparison["bench"] != "operating-point")]
    assert len(predictions) == sum(figure.role == "prediction" for figure in published("irplled5").figures)
    assert (predictions["verdict"] == "pass").mean() >= 0.9
    efficiency = predictions[predictions["quantity"] == "efficiency"]
    assert len(efficiency) == 8
    assert (efficiency["value"] - efficiency["reference"]).abs().mean() <= 1


def test_every_published_figure_is_compared(comparison):
    compared = comparison[~comparison["source"].str.startswith("limit") & (comparison["bench"] != "operating-point")]
    assert len(compared) == len(published("irplled5").figures)


def test_every_modelled_datasheet_row_passes(comparison):
    rows = comparison[comparison["bench"] == "controller"]
    assert dict(zip(rows["quantity"], rows["verdict"], strict=True)) == dict.fromkeys(ROWS, "pass")


def test_the_losses_sum_to_input_less_output(measurements):
    values = measurements[measurements["bench"] == "losses"].set_index("quantity")["value"]
    assert values.filter(like="loss_").sum() == pytest.approx(values["pin"] - values["pout"], abs=0.002 * values["pin"])


def test_well_above_resonance_the_switching_gain_is_close_to_the_first_harmonics(measurements):
    gains = measurements[measurements["bench"] == "gain"].pivot(index="case", columns="quantity", values="value")
    above = gains[gains["fsw"] > 40e3]
    assert len(above) == 12
    ratios, is_light = above["gain"] / above["gain_ac"], above.index.str.startswith("98ohm")
    assert ratios[~is_light].to_numpy() == pytest.approx(1, abs=0.03)
    # At a quarter of the load the rectifier's capacitance, which the AC analysis lacks, adds to the gain.
    assert ratios[is_light].between(1, 1.05).all()


def test_the_report_stands_alone(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.index("FINDINGS:") < page.index("reconstruction") < page.index("<img")
    assert not re.search(r"""(src|href)="(?!data:|#)|<script""", page)
    pictures = re.findall(r"svg\+xml;base64,([^\"]+)", page)
    assert len(pictures) > len(BENCHES)
    assert all(ElementTree.fromstring(base64.b64decode(picture)).tag.endswith("svg") for picture in pictures)


def test_the_run_is_recorded_with_its_decks(folder, design):
    record = json.loads((folder / "run.json").read_text())
    assert int(record["versions"]["ngspice"]) > 30
    assert {name: each["value"] for name, each in record["parameters"].items()} == design.values
    decks = list((folder / "decks").rglob("*.cir"))
    assert {path.relative_to(folder).parts[1] for path in decks} == {*BENCHES, "tables"}
