"""`lampspice import`, on netlists written as each simulator writes them, against closed forms."""

import math
import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators import InputError, load_design
from lampspice.generators.importing.importer import imported
from lampspice.generators.templates.own_template import own_body
from lampspice.generators.translation.meas import read_meas
from lampspice.verify.benches import find_benches
from lampspice.verify.run.pipeline import run_benches

BUCK = """* C:\\Users\\me\\buck.asc
V1 in 0 24
V2 gate 0 PULSE(0 10 0 10n 10n {duty/fs-10n} {1/fs})
S1 in sw gate 0 SW
D1 0 sw Dideal
L1 sw out 47\u00b5 Rser=0.2
C1 out 0 10\u00b5 V=25 Rser=10m mfg="W\u00fcrth"
R\u00a7Load out 0 {R}
.model D D
.lib C:\\Users\\me\\AppData\\Local\\LTspice\\lib\\cmp\\standard.dio
.model SW SW(Ron=0.1 Roff=1Meg Vt=5)
.model Dideal D(Ron=0.1 Roff=1Meg Vfwd=0.4)
.param fs=100k duty=0.5 R=5
.param period={1/fs}
.tran 1m
.meas TRAN Vavg AVG V(out) FROM 0.8m TO 1m
.meas TRAN ripple PP I(L1) FROM {1m-period} TO 1m
.meas TRAN share PARAM ripple/(Vavg/R)
.meas TRAN drawn AVG -I(V1) FROM 0.8m
.meas TRAN taken AVG I(Load) FROM 0.8m
.backanno
.end
"""
RC = "* rc.asc\nV1 in 0 {source}\nR1 in out 1k\nC1 out 0 1u {capacitor}\n{lines}\n.end\n"


def rc(lines, source="1", capacitor=""):
    return RC.format(source=source, capacitor=capacitor, lines=lines)


@pytest.fixture
def bring(tmp_path):
    def design(text, encoding="utf-8", **beside):
        for name, content in {"mine.net": text, **beside}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(content, encoding=encoding)
        found = imported(tmp_path / "mine.net", "d.cir.j2")
        (tmp_path / "d.toml").write_text(found.design, encoding="utf-8")
        (tmp_path / "d.cir.j2").write_text(found.template, encoding="utf-8")
        return load_design(tmp_path / "d.toml"), found

    return design


@pytest.fixture
def values(bring, lab):
    def measured(text, bench="operating-point", **beside):
        design = bring(text, **beside)[0] if isinstance(text, str) else text
        result = run_benches(lab, design, find_benches(design, [bench]), "fast")
        assert not result.failures
        cases = {each.case.name: dict(each.outcome.values) for each in result.finished[bench]}
        return cases.get("nominal", cases)

    return measured


def test_an_ltspice_buck_gives_its_closed_forms(values):
    found, losses = values(BUCK), values(BUCK, "losses")
    vout = (12 - 0.2) * 5 / 5.3
    ripple = (24 - vout * 5.3 / 5) * 5e-6 / 47e-6
    wanted = {"Vavg": vout, "vout": vout, "ripple": ripple, "share": ripple * 5 / vout, "fsw": 100e3}
    wanted |= {"drawn": vout / 10, "taken": vout / 5}
    assert {name: found[name] for name in wanted} == pytest.approx(wanted, rel=5e-3)
    squared = (vout / 5) ** 2 + ripple**2 / 12
    wanted = {"loss_L1": 0.2 * squared, "loss_S1": 0.05 * squared, "loss_D1": 0.05 * squared + 0.2 * vout / 5}
    assert {name: losses[name] for name in wanted} == pytest.approx(wanted, rel=0.02)
    assert found["efficiency"] == pytest.approx(100 / (1 + sum(wanted.values()) * 5 / vout**2), abs=0.15)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-le", "utf-8-sig"])
def test_the_encoding_changes_nothing(bring, encoding):
    assert own_body(bring(BUCK.replace("\n", "\r\n"), encoding)[0]) == own_body(bring(BUCK)[0])


def test_parameters_and_parts_can_be_changed(bring, values):
    design, _ = bring(BUCK)
    assert list(design.parameters) == ["fs", "duty", "R", "V1", "L1", "L1_rser", "C1", "C1_rser"]
    assert [design.parameters[name].tolerance for name in ("R", "L1", "fs")] == [0.01, 0.1, None]
    assert values(design.changed(duty=0.25, V1=48, L1_rser=0.7))["vout"] == pytest.approx(11.7 * 5 / 5.8, rel=5e-3)


def test_the_steady_state_of_an_imported_design_needs_one_word(bring, values, tmp_path):
    waited = values(BUCK)
    (tmp_path / "d.toml").write_text(bring(BUCK)[1].design.replace('stop = "1m"', 'stop = "auto"'))
    assert values(load_design(tmp_path / "d.toml")) == pytest.approx(waited, rel=5e-3)


def test_every_command_takes_the_design(command, tmp_path):
    netlist, design = tmp_path / "buck.net", tmp_path / "out" / "buck.toml"
    netlist.write_bytes(saved := BUCK.encode("cp1252"))
    done = command("import", netlist, "-o", design)
    assert (done.returncode, netlist.read_bytes()) == (0, saved)
    assert re.search(r"Dropped:\n.*buck.net:10: .*not found.*\nGuessed:\n(.*\n)*.*the load is Load;", done.stdout)
    for name, *more in (("sim",), ("montecarlo", "--samples", 2), ("export",), ("sweep", "--vary", "duty=0.3,0.4")):
        assert command(name, design, *more, "--jobs", 1, "--out", tmp_path / name).returncode == 0
    assert ".meas TRAN vavg AVG V(out) FROM 800u TO 1m" in (tmp_path / "export/operating-point.cir").read_text()
    design.write_text(design.read_text() + "\n[limits.operating-point]\nshare = { max = 0.1 }\n")
    again = command("import", netlist, "-o", design)
    assert (again.returncode, "share = { max" in design.read_text()) == (2, True)


@pytest.mark.parametrize(
    ("lines", "capacitor", "start"),
    [
        (".tran 1m", "", 1),
        (".tran 0 1m uic", "", 0),
        (".tran 1m startup", "", -0.01),
        (".tran 1m\n.ic V(out)=3", "", 3),
        (".tran 1m\n.ic V(out,in)=2", "", 3),
        (".tran 1m", "IC=-2", -2),
    ],
)
def test_the_run_starts_as_the_netlists_did(values, lines, capacitor, start):
    found = values(rc(f"{lines}\n.meas last FIND V(out) AT 1m", capacitor=capacitor))
    assert found["last"] == pytest.approx(1 + (start - 1) / math.e, rel=1e-3)


def test_an_inductor_starts_at_its_stated_current(values):
    found = values("* l.asc\nV1 a 0 1\nR1 a b 1\nL1 b 0 1m Rser=0\n.ic I(L1)=3\n.tran 1m\n.meas i FIND I(L1) AT 1m")
    assert found["i"] == pytest.approx(1 + 2 / math.e, rel=1e-3)


MEASUREMENTS = {
    "MAX V(out)": 1 - math.exp(-5),
    "AVG V(in)*-I(V1) FROM=0 TO=1m": 1e-3 * (1 - 1 / math.e),
    "INTEG I(C1) TRIG V(out) VAL=0.25 RISE=1 TARG V(out) VAL=0.75 RISE=1": 0.5e-6,
    "RMS V(sine) FROM 1m TO {2*tau}": 0.5**0.5,
    "FIND I(R1) WHEN V(out)=V(in)/2 TD=1u": 0.5e-3,
    "DERIV V(out) AT=1m": 1e3 / math.e,
    "WHEN V(sine)=0.5 FALL=2": 17e-3 / 12,
    "WHEN V(sine)=0.5 CROSS=LAST": 53e-3 / 12,
    "WHEN V(out)>0.5": 1e-3 * math.log(2),
    "TRIG AT=0.5m TARG V(sine) VAL=0.5 TD=2m RISE=1": 19e-3 / 12,
    "PARAM m0*sin(30)+max(tau,1)": 1.5 - math.exp(-5) / 2,
    "MAX Id(M1)": 2,
    "MIN Is(M1)*V(X1:mid)": -1,
    "AVG Ix(X1:top)": 0.25,
    "WHEN V(out)=2": math.nan,
}


def test_each_form_of_meas(values):
    parts = ".param tau=1m\nV2 sine 0 SINE(0 1 1k)\nV3 d 0 5\nM1 d d 0 0 N\n.model N NMOS(Vto=3 Kp=1)\nV4 one 0 1\n"
    parts += "X1 one halves\n.subckt halves top\nR1 top mid 2\nR2 mid 0 2\n.ends\n.tran 0 5m 0 1u uic\n"
    found = values(rc(parts + "\n".join(f".meas TRAN m{n} {text}" for n, text in enumerate(MEASUREMENTS))))
    measured = {text: found[f"m{n}"] for n, text in enumerate(MEASUREMENTS)}
    assert measured == pytest.approx(MEASUREMENTS, rel=2e-3, nan_ok=True)


def test_a_meas_that_cannot_be_taken_is_listed_with_those_that_need_it(bring):
    design, found = bring(
        rc(".tran 1m\n.meas a MAX V(nowhere)\n.meas b PARAM 2*a\n.meas ac c MAX V(out)\n.meas d MAX I(R1)")
    )
    assert list(design.own.benches["operating-point"].measures) == ["d"]
    assert sorted(re.findall(r"net:(\d+): \.meas", "".join(found.report.remarks["Dropped"]))) == ["6", "7", "8"]


def test_steps_become_cases(values):
    lines = "R2 out 0 {r} tc=0.01\n.step param r list 1k 3k\n.step temp 27 127 100\n.step V1 list 2\n.tran 1m\n"
    found = [each["v"] for each in values(rc(lines + ".meas v MAX V(out)")).values()]
    assert found == pytest.approx([2 * ohms / (1 + ohms) for ohms in (1, 3, 2, 6)], rel=1e-4)


@pytest.mark.parametrize(
    ("step", "wanted"),
    [("param r 1 2.5 1", [1, 2, 2.5]), ("dec param r 1 100 1", [1, 10, 100]), ("PARAM r LIST 2 {1+2}", [2, 3])],
)
def test_each_form_of_step(bring, step, wanted):
    design, _ = bring(rc(f"R2 out 0 {{r}}\n.param r={{2*3}}\n.step {step}\n.tran 1m"))
    assert [case["r"] for case in design.own.benches["operating-point"].cases.values()] == pytest.approx(wanted)


def test_kicads_names_script_and_library(values):
    text = """.title KiCad schematic
.include "C:/Users/me/Models/Parts.LIB"
.save all
.probe alli
V1 /VIN GND DC 12
R1 /VIN Net-(D1-A) 100
D1 Net-(D1-A) /led- white
D2 /led- GND white
V2 clock GND PULSE( 0 1 0 0 0 2u 10u )
.control
tran 100n 100u
meas tran high avg clock from=0 to=100u
shell echo never
.endc
.end
"""
    library = ".model unused D(BV={broken})\n.model white D(Is=1e-30 N=1.8)\n"
    found = values(text, **{"models/parts.lib": library})
    drop = 2 * 1.8 * 0.025865 * math.log(found["iout"] / 1e-30)
    assert (found["vout"], found["iout"], found["high"]) == pytest.approx((drop, (12 - drop) / 100, 0.21), rel=1e-3)


def test_a_pspice_rectifier_has_a_line(bring, values):
    text = """Half wave
.INC "schematic1.net"
.TRAN 0 40ms 0 10u SKIPBP
.PROBE
.END
"""
    net = (
        "* source HALF\nV_V1 $N_0001 0 AC 1\n+SIN 0 100 50 0 0 0\nS_S1 $N_0001 out $N_0001 0 on\nR_RL out 0 10 TC=0,0\n"
    )
    design, found = bring(text, **{"SCHEMATIC1.net": net + ".MODEL on VSWITCH(Ron=1u Roff=1e9 Von=0.1 Voff=0)"})
    assert (found.report.remarks["Guessed"][0].split()[4], design["fline"]) == ("PSpice", 50)
    assert values(design.changed(vac=10))["pout"] == pytest.approx(5, rel=2e-3)
    assert values(design, "harmonics")["h2"] == pytest.approx(400 / 3 / math.pi, rel=2e-3)


@pytest.mark.parametrize(
    ("parts", "supply", "load"),
    [
        ("V1 a 0 12\nL1 a b 1m\nRL b c 1\nC1 c 0 10u\nR1 c 0 10\nR2 c d 10k\nR3 d 0 1k", "V1", "R1"),
        ("V1 a 0 48\nV2 r 0 2.5\nE1 e 0 r 0 1\nR1 a out 1\nI1 out 0 2", "V1", "I1"),
        ("V1 a 0 9\nR1 a b 9\nDled b c D\nR2 c d 2\nV2 d e 3\nR3 e 0 1\nL1 a 0 1", "V1", ["Dled", "R2", "V2"]),
        ("V1 a b SINE(0 325 50)\nV2 c 0 400\nR1 a 0 1\nRload b c 1", "V1", "Rload"),
        ("V1 a 0 12\nV2 b 0 12\nR1 a c 1\nR2 b c 1", None, None),
    ],
)
def test_the_supply_and_the_load_are_found_where_they_are_plain(bring, parts, supply, load):
    _, found = bring(f"* a.asc\n{parts}\n.model D D\n.tran 1m")
    file = tomllib.loads(found.design)
    assert (file.get("supply"), file.get("load")) == (supply, load)
    assert ("name it at the top" in "".join(found.report.remarks["Guessed"])) == (load is None)


def test_our_own_export_read_as_ltspice_reads_it_gives_the_boards_results(command, values, tmp_path):
    assert command("export", "an1214-dc", "--bench", "operating-point", "--out", tmp_path).returncode == 0
    exported = values((tmp_path / "operating-point.cir").read_text())
    board = values(load_design("an1214-dc"))["50V"]
    names = ("pin", "pout", "iout", "efficiency", "fsw")
    assert [exported[name] for name in names] == pytest.approx([board[name] for name in names], rel=5e-3)


def test_a_users_own_default_diode_wins_over_ltspices(values):
    lines = "D1 out 0 D\n.model D D\n.model D D(Vfwd=0.2 Ron=1m)\n.tran 1m\n.meas v MAX V(out)"
    assert values(rc(lines))["v"] == pytest.approx(0.2, rel=1e-4)


def test_a_netlists_text_is_never_taken_for_a_template(bring, values):
    text = rc(
        "* {{ 1/0 }} {% raw %} {# \nR2 out 0 {{items}} ; {{ p.nothing }}\n.param items=3k\n.tran 1m\n.meas v MAX V(out)"
    )
    assert values(bring(text)[0].changed(items=1e3))["v"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "beside", "message"),
    [
        (rc("XU1 in out LT1234\n.lib LT1234.sub"), {}, r"net:5: .*undefined subcircuit(.|\n)*net:6: .*--lib"),
        (rc("XU1 in out LT1\n.lib a.sub"), {"a.sub": "<Binary File>\n\x02\x03"}, r"net:5: (.|\n)*a.sub is encrypted"),
        (rc("D1 in out 1N4148"), {}, r"net:5: .*undefined model 1N4148\nNo library"),
        (rc("X1 in bad\n.lib a.lib"), {"a.lib": "*\n.subckt bad a\nO1 a 0 b 0 m\n.ends"}, r"a.lib:3: .*O elements"),
        (rc(".loadbias state.txt"), {}, r"net:5: .*cannot be carried over"),
        (rc(".tran 1m 0"), {}, r"net:5: .*write .tran"),
        (rc(".step param r 1 1meg 1"), {}, r"net:5: .*limit of 1000 cases"),
        ("Version 4\nSHEET 1 880 680\n", {}, "LTspice schematic.*SPICE Netlist"),
        ('(export (version "E")', {}, "KiCad's own file"),
        ("* only\n.model a D\n", {}, "no parts"),
    ],
)
def test_what_cannot_be_carried_over_is_refused_with_what_to_do(bring, text, beside, message):
    with pytest.raises(InputError, match=message):
        bring(text, **beside)


_WORDS = "AVG FIND WHEN TRIG TARG PARAM AT FROM TO VAL= RISE= TD= LAST V(a) = ( ) { } 1m x > Id(M1) par('a')"


@given(st.lists(st.sampled_from(_WORDS.split())).map(" ".join))
def test_any_text_is_a_meas_or_a_clear_error(text):
    try:
        meas = read_meas(text)
    except ValueError:
        return
    assert meas.value or meas.first


_HEADS = [
    "R9 in ",
    "V9 a 0 ",
    "X9 ",
    "D9 a 0 ",
    "K9 ",
    ".tran ",
    ".step ",
    ".meas ",
    ".param ",
    ".ic ",
    ".lib ",
    ".temp ",
]
_TAILS = "0 1m -1 1e999 out in param list dec a a= { } ( ) V(out) PULSE SINE AVG TO uic Rser= \n + {{ \u00b5"


@given(
    st.lists(st.tuples(st.sampled_from(_HEADS), st.lists(st.sampled_from(_TAILS.split(" ")), max_size=6)), max_size=3)
)
def test_any_netlist_gives_a_design_that_renders_or_a_clear_error(tmp_path_factory, lines):
    folder = tmp_path_factory.mktemp("any")
    (folder / "a.net").write_text(rc("\n".join(head + " ".join(words) for head, words in lines)), encoding="utf-8")
    try:
        found = imported(folder / "a.net", "d.cir.j2")
    except InputError as error:
        assert "a.net" in str(error)
        return
    (folder / "d.toml").write_text(found.design, encoding="utf-8")
    (folder / "d.cir.j2").write_text(found.template, encoding="utf-8")
    assert "R1 " in own_body(load_design(folder / "d.toml"))
