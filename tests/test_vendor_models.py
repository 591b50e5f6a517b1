"""[models], with small libraries in the makers' styles."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from lampspice.generators import InputError, load_design
from lampspice.generators.decks.circuit import parse_circuit
from lampspice.generators.decks.committed_deck import committed_deck
from lampspice.generators.decks.render import Deck
from lampspice.generators.decks.scenario import Transient
from lampspice.verify.benches import find_benches
from lampspice.verify.ltspice.export import build_export
from lampspice.verify.model.vendor_trial import with_models_tried
from lampspice.verify.reference.published import published
from lampspice.verify.run.identity import design_identity
from lampspice.verify.run.model_notes import model_notes
from lampspice.verify.run.pipeline import run_benches
from lampspice.verify.spice.errors import SimulatorError
from lampspice.verify.spice.waves import Waves
from readers import read_waves

LIBRARY = """* A maker's library, 25 \u00b0C
.SUBCKT mosfet dd g s Tj PARAMS: area=1
.FUNC rdrift(T) {2/area*(T+273)/300}
G_drift dd d VALUE={V(dd,d)/rdrift(LIMIT(V(Tj),-200,500))}
M1 d g s s channel
E_charge d m VALUE={V(d,s)-IF(V(d,s)>0,20*(1-EXP(-V(d,s)/20)),V(d,s))}
C_charge m s {50P*area}
Cds d s 20P
Cgs g s 400P
Cgd g d 5P
G_heat 0 Tj VALUE={V(dd,s)*I(G_drift)}
.MODEL channel NMOS(VTO=3 KP=1K)
.ENDS
.SUBCKT HOT_L3 drain gate source Tj Tcase PARAMS: area=0.5
Lg gate g 5N
Rg g g1 3
Rdamp gate g 10
X1 drain g1 source Tj mosfet PARAMS: area={area}
Rth Tj Tcase 2
Cth Tj 0 1M
.ENDS
.SUBCKT CASE_ONLY d g s Tcase
X1 d g s Tj mosfet
Rth Tj Tcase 2
Cth Tj 0 1
.ENDS
.SUBCKT GATE_FIRST 1 2 3
X1 2 1 3 27 mosfet
V1 27 0 27
.ENDS
.SUBCKT NAMED gate drain source
X1 gate drain source GATE_FIRST
.ENDS
.SUBCKT P_INSIDE 1 2 3
M1 1 2 3 3 P_PLAIN
.ENDS
.SUBCKT NPN_INSIDE 1 2 3
Q1 1 2 3 BIPOLAR
.ENDS
.SUBCKT SECRET d g s
$CDNENCSTART
eee8c5c7a2bc4b01f045f303678664e7
$CDNENCFINISH
.ENDS
.SUBCKT READS d g s
.include other.lib
.ENDS
.SUBCKT COMMANDS d g s
.control
shell touch marker
.endc
.ENDS
.SUBCKT STUCK a k
B1 a k I=IF(V(a,k)>0.7,1,0)
.ENDS
.MODEL P_PLAIN PMOS(VTO=-3 KP=1)
.MODEL BIPOLAR NPN(BF=100)
.MODEL FAST D(IS=1N N=1.5 RS=0.1 CJO=20P TT=20N)
.MODEL MISSPELT D(IS=1N RSS=5)
.MODEL Z12 D(BV=12 IBV=1M)
.control
shell touch marker
.endc
*# shell touch marker
"""
LTSPICE = """.model LT100 VDMOS(Rg=2 Vto=3 Rd=1.9 Rs=50m Kp=20 Cgs=.4n Cgdmax=.1n Cgdmin=5p Cjo=.1n mfg=Any Vds=100)
.model LTP VDMOS(pchan Vto=-3 Kp=2)
.model FAST D(Ron=.1 Vfwd=2 Cjo=10p mfg=Other)
"""


@pytest.fixture
def board(tmp_path):
    (tmp_path / "maker.lib").write_text(LIBRARY, encoding="cp1252")
    (tmp_path / "other.lib").write_text(LTSPICE, encoding="utf-16")

    def written(extends="pfc-stage", more="", **models):
        def entry(text):
            name, _, rest = text.partition(",")
            file, _, name = name.rpartition("/")
            return f'{{ file = "{file or "maker.lib"}", name = "{name}"{"," * bool(rest)}{rest} }}'

        lines = [f"{part} = {entry(text)}" for part, text in models.items()]
        path = tmp_path / "mine.toml"
        path.write_text("\n".join(["format = 1", f'extends = "{extends}"', "[models]", *lines, more]))
        return path

    return written


@pytest.mark.parametrize(
    ("entry", "ohms"),
    [("HOT_L3", 4), ("CASE_ONLY", 2), ("named", 2), ('GATE_FIRST, pins = "g d s"', 2), ("other.lib/LT100", 1.957)],
)
def test_a_mosfet_has_its_on_resistance_at_room_temperature(board, runner, entry, ohms):
    model = load_design(board(M1=entry)).models["M1"]
    circuit = f"I1 0 d PWL(0 0 1u 0.5)\nV1 g 0 10\nX1 d g 0 {model.subcircuit}\n{model.text}"
    deck = Deck(f"* on\n{circuit}\n.options method=gear\n.tran 10n 2u uic\n.end\n", Transient(2e-6, 1e-8))
    assert runner.run(deck, read_waves)["d"][-1] / 0.5 == pytest.approx(ohms, rel=2e-3)


@pytest.mark.parametrize(
    ("models", "cause"),
    [
        ({"M1": "absent.lib/X"}, r"absent.lib: No such file"),
        ({"M1": "other.lib/LT10"}, r"no .model or .subckt called LT10. Did you mean lt100"),
        ({"M1": "HOT_L1"}, r"maker.lib:41: the file is encrypted"),
        ({"M1": "SECRET"}, r"maker.lib:41: .*encrypted"),
        ({"M1": "READS"}, r"maker.lib:46: .*may not run commands or read other files"),
        ({"M1": "COMMANDS"}, r"maker.lib:49: .*may not run commands"),
        ({"M1": "STUCK"}, r"maker.lib:53: .*it has 2 pins \(a k\), and an N-channel MOSFET has 3"),
        ({"D1": "GATE_FIRST"}, r"maker.lib:27: .*it has 3 pins"),
        ({"M1": 'GATE_FIRST, pins = ["g", "d", "s", "t"]'}, r"but pins lists 4"),
        ({"M1": 'GATE_FIRST, pins = "g d d"'}, r"with each of d g s"),
        ({"M1": "BIPOLAR"}, r"maker.lib:57: .*is a bipolar transistor"),
        ({"M1": "P_PLAIN"}, r"is a P-channel MOSFET"),
        ({"M1": "other.lib/LTP"}, r"other.lib:2: .*is a P-channel MOSFET"),
        ({"M1": "FAST"}, r"is a diode, and the board needs an N-channel MOSFET"),
        ({"M1": "P_INSIDE"}, r"maker.lib:34: P_INSIDE conducts with its gate at 0 V"),
        ({"M1": "NPN_INSIDE"}, r"maker.lib:37: NPN_INSIDE draws a steady current into its gate"),
        ({"M1": "GATE_FIRST"}, r"Its pins were taken as d g s"),
        ({"D1": "MISSPELT"}, r"maker.lib:59: ngspice does not know the parameter rss"),
        ({"R15": "FAST"}, r"R15 is no MOSFET or diode of this board; choose from BR1, M1, D1"),
        ({"D1": "FAST, pin = 1"}, r"unknown key 'pin'"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_a_wrong_model_is_bad_input_with_its_cause_and_lines(board, lab, models, cause):
    with pytest.raises(InputError, match=rf"mine.toml:4: .*{cause}"):
        with_models_tried(lab, load_design(board(**models)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16-le", "utf-16", "shift_jis", "cp1251"])
def test_a_library_is_read_in_any_encoding(board, tmp_path, encoding):
    plain = load_design(board(D1="FAST")).models["D1"].text
    remark = "* \u0403\u0434\u0438\u043e\u0434\n" if encoding == "cp1251" else "* \u3001\u30c0\u30a4\n"
    (tmp_path / "maker.lib").write_bytes((remark + LIBRARY.partition("\n")[2]).replace("\n", "\r\n").encode(encoding))
    assert load_design(board(D1="FAST")).models["D1"].text == plain


def test_a_deck_takes_only_the_parts_and_keeps_equal_names_apart(board):
    deck = committed_deck(load_design(board("irplled5", M1="HOT_L3", D1="FAST", BR1="other.lib/FAST", D10="FAST")))
    used = dict(re.findall(r"(?m)^X(\w+) .* (\w+)$", deck))
    assert [used[part] for part in ("M1", "M2", "D1", "BR1_4", "D10", "D11")] == [
        *("mosfet__m1_hot_l3", "mosfet", "rectifier__d1_fast", "rectifier__br1_fast", "rectifier__d10_fast", "ll4148")
    ]
    assert not re.search(r"(?i)shell|\.control|bipolar|_heat|_rth", deck)


def test_a_file_inherits_models_and_can_take_one_back(board, tmp_path):
    board(M1="HOT_L3", D1="FAST")
    (child := tmp_path / "elsewhere" / "child.toml").parent.mkdir()
    child.write_text('format = 1\nextends = "../mine.toml"\n[models]\nd1 = false\n[parameters]\nM1_rds = 9')
    design = load_design(child)
    assert list(design.models) == ["M1"]
    assert "M1_rds is set, but does not change the circuit: M1 is the model HOT_L3." in model_notes(design)
    assert not any("is set" in note for note in model_notes(load_design(tmp_path / "mine.toml")))


def test_an_edit_to_the_part_changes_the_key_of_cached_results(board, tmp_path):
    before = design_identity(load_design(board(D1="FAST")))
    (tmp_path / "maker.lib").write_text(LIBRARY.replace("RS=0.1", "RS=0.2"))
    assert design_identity(load_design(board(D1="FAST"))) != before


def test_no_published_figure_applies_to_a_board_with_a_model(board):
    def applying(design):
        return [each for each in published("irplled5").figures if each.applies_to(each.benches[0], each.case, design)]

    assert applying(load_design("irplled5"))
    assert not applying(load_design(board("irplled5", D1="FAST")))


def test_a_zener_takes_its_voltage_from_its_model(board, lab):
    zener = load_design("irplled5").stage("dimmer")["zener"]
    design = with_models_tried(lab, load_design(board("irplled5", **{zener: "Z12"})))
    assert design[f"{zener}_vz"] == pytest.approx(12, rel=2e-3)
    with pytest.raises(InputError, match="no zener diode"):
        with_models_tried(lab, load_design(board("irplled5", **{zener: "FAST"})))


def test_a_model_that_does_not_converge_gives_no_result(board, lab):
    design = load_design(board(D1="STUCK"))
    with pytest.raises(SimulatorError, match=r"D1: .*STUCK does not run even alone"):
        run_benches(lab, design, find_benches(design, ["operating-point"]), "fast")


def test_ringing_on_a_gate_is_not_counted_as_pulses():
    start = [(0, 0), (5, 30), (10, -20), (15, 25), (20, 0)]
    pulse = [(0, 0), (20, 6), (30, 4), (60, 14), (1000, 14), (1020, 4), (1030, 6), (1090, 6), (1150, 0)]
    time, volts = np.transpose([*start, *((at + shift, level) for shift in (500, 2500) for at, level in pulse)])
    waves = Waves(time * 1e-9, {"drive": volts})
    assert waves.turn_ons(volts, 5) * 1e9 == pytest.approx([500 + 20 * 5 / 6, 2500 + 20 * 5 / 6])
    assert waves.turn_offs(volts, 5) * 1e9 == pytest.approx([1600, 3600])


def buck_parts():
    stage = load_design("an1214-dc").stage("buck")
    return stage["switch"], stage["diode"]


def test_losses_follow_the_models_at_both_fidelities(board, lab):
    switch, diode = buck_parts()
    design = load_design(board("an1214-dc", **{switch: "HOT_L3", diode: "other.lib/FAST"}))
    found = {}
    for fidelity in ("fast", "switching"):
        result = run_benches(lab, design, find_benches(design, ["operating-point", "losses"]), fidelity)
        assert not result.failures
        at = found[fidelity] = dict(zip(result.measurements.quantity, result.measurements.value, strict=True))
        # The current is a train of triangles. The switch carries what the supply gives, and the diode the rest.
        drawn, per_ampere = at["pin"] / design["vin"], 4 / 3 * at["iout"]
        assert at[f"loss_{diode}"] == pytest.approx((at["iout"] - drawn) * (2 + 0.1 * per_ampere), rel=0.03)
        assert at[f"loss_{switch}"] == pytest.approx(drawn * 4 * per_ampere, rel=0.1)
    assert found["fast"]["efficiency"] == pytest.approx(found["switching"]["efficiency"], abs=0.3)
    assert found["fast"]["fsw"] == pytest.approx(found["switching"]["fsw"], rel=0.01)


def test_a_half_bridges_pins_stay_in_the_state_that_is_carried_on(board):
    def held(design):
        return {node for node in parse_circuit(committed_deck(design)).state_nodes() if "." not in node}

    assert held(load_design(board("irplled5", M2="HOT_L3", M3="HOT_L3"))) >= held(load_design("irplled5"))


def test_stress_holds_a_part_to_the_rating_in_its_model(board, lab):
    switch, _ = buck_parts()
    design = load_design(board("an1214-dc", "[parameters]\nvin_max = 140", **{switch: "other.lib/LT100"}))
    result = run_benches(lab, design, find_benches(design, ["stress"]), "fast")
    assert not result.failures
    assert max(each.value for each in result.failed if each.quantity == f"{switch}_voltage") == pytest.approx(
        141, rel=0.02
    )


def test_the_export_has_the_model_in_a_library_that_passes_the_lint(board, lab):
    design = load_design(board("an1214-dc", **dict(zip(buck_parts(), ("HOT_L3", "FAST"), strict=True))))
    export = build_export(lab, design, [], "fast")
    assert (export.findings, export.failures) == ([], [])
    for model in design.models.values():
        assert f".subckt {model.subcircuit} " in export.files["vendor-models.lib"]
        assert f"SYMATTR Value {model.subcircuit}\n" in export.files["operating-point.asc"]
    assert ".include vendor-models.lib" in export.files["operating-point.cir"]


def test_a_sweep_runs_the_model_and_records_it(board, command, tmp_path):
    _, diode = buck_parts()
    path, out = board("an1214-dc", **{diode: "FAST"}), tmp_path / "out"
    done = command("sweep", path, "--vary", f"{diode}_vf=0.5,2", "--jobs", 1, "--out", out)
    assert f"{diode}_vf is set, but does not change the circuit" in " ".join((done.stdout + done.stderr).split())
    values = pd.read_csv(out / "measurements.csv").query("quantity == 'efficiency'").value
    assert len(values) == 2 and math.isclose(*values, rel_tol=1e-6)
    assert json.loads((out / "run.json").read_text())["models"][diode]["name"] == "FAST"
    assert command("netlist", board(M1="P_INSIDE"), "-o", tmp_path / "deck.cir").returncode == 2
