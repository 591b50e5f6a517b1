"""Netlist text gives the right value, or is refused at the user's own line with what to write."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators import InputError, load_design
from lampspice.generators.netlist_text.formulas import evaluate
from lampspice.generators.netlist_text.numbers import read_number
from lampspice.generators.netlist_text.origins import lines_of
from lampspice.generators.netlist_text.review import review
from lampspice.generators.schema.controllers import NETLISTS
from lampspice.generators.templates.own_template import own_body
from lampspice.verify import simulate
from lampspice.verify.benches import find_benches
from lampspice.verify.run.pipeline import run_benches

DESIGN = """format = 1
template = "c.cir"
[parameters]
R1 = { value = 1, tolerance = "1%" }
[benches.operating-point]
stop = "100u"
step = "1u"
from = "10u"
settled = false
measure = { v = { mean = "SIGNAL" } }
"""
# In each, the text under test is on line 3.
RESISTOR = "*\nI1 0 out 1\nR1 out 0 {}"
VOLTAGE = "*\nR1 out 0 1\nV1 out 0 {}"
CURRENT = "*\nR1 out 0 1\nI1 0 out {}"
CAPACITOR = "*\nI1 0 out 1\nC1 out 0 {}"
DIODE = "I1 0 out 20m\nD1 out 0 red\n.model red {}"
SOURCE = "Vn n 0 -2\nVp p 0 2\nB1 out 0 V={}"
CONSTANT = "*\n.param n=-2 p=2\nV1 out 0 {{{}}}"
CALL = "*\n*\nX1 out s {}\n.subckt s a params: r=1 q=0\nV1 a 0 {{r+q}}\n.ends"
LINE = "I1 0 out 1\nR1 out 0 1\n{}"
THERMAL_VOLTAGE = 1.380649e-23 * 300.15 / 1.602176634e-19


def junction(saturation, emission=1.0):
    return emission * THERMAL_VOLTAGE * math.log(20e-3 / saturation)


@pytest.fixture
def write(tmp_path):
    def written(template, signal="v(out)", **beside):
        for name, text in {"c.cir": template + "\n", "d.toml": DESIGN.replace("SIGNAL", signal), **beside}.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / "d.toml"

    return written


@pytest.fixture
def run(write, lab):
    def result(*text, **beside):
        design = load_design(write(*text, **beside))
        return run_benches(lab, design, find_benches(design, None), "fast")

    return result


def volts(result):
    assert not result.failures
    return result.measurements["value"][0]


@pytest.mark.parametrize(
    ("frame", "text", "value"),
    [
        *((RESISTOR, text, 1e-3) for text in ("1m", "1mOhm", "1000u", "1e-3 ; 1M", "1m $ 4k7")),
        *((RESISTOR, text, 1e3) for text in ("1k\u03a9", "1K0", "0.001Meg", "1000R", "R={2*500}", "2k m=2")),
        (RESISTOR, "p\n.param p=1 + 2", 3),
        (CURRENT, "10MA", 0.01),
        (CAPACITOR, "1\u00b5F", 55),
        (VOLTAGE, "5VDC", 5),
        (VOLTAGE, "PULSE(0,1,0,100n,100n,2u,10u)", 0.21),
        (VOLTAGE, "PULSE(0 1 0 100n 100n 2u 10u 4)", 0.07),
        (VOLTAGE, "PWL(0,0 100u,1)", 0.55),
        (DIODE, "D(IS=2e-18 N=1.9)", junction(2e-18, 1.9)),
        (DIODE, "D IS=10F, N 2 Iave=1 Vpk=5", junction(1e-14, 2)),
        (DIODE, "D(IS=1e-29 N=0.5)\n.options epsmin=1e-30", junction(1e-29, 0.5)),
        (SOURCE, "V(p)**3+V(n)^2+pwr(V(p),2)", 16),
        (SOURCE, "V(n)>0 ? V(n)**1.5 : 7", 7),
        (SOURCE, "{2*3}*V(p)+2*-V(p)", 8),
        (SOURCE, "limit(5,0,1)\n.func limit(x,a,b) {min(max(x,a),b)}", 1),
        (CONSTANT, "pow(n,3)+p*(-p)+2*-1", -14),
        (CONSTANT, "2*{p+1}", 6),
        (LINE, "M1 out 0 0 0 m W=10u L=1u Pd=20u Ps=20u\n.model m NMOS(level=8 version=3.3.0)", 1),
        (CALL, "r=2*3 q={1 + 1}", 8),
        (LINE, ".end\n.model spare D(Is=1n)", 1),
        (LINE, ".param a=1\n.if (a==1)\nR2 out 0 1\n.else\nR2 out 0 1M\n.endif", 0.5),
        (LINE, ".model spare D(Ron=1 mfg=Acme)\n.subckt unused a\nB1 a 0 V=if(1,1M,2a)\n.ends", 1),
        (LINE, "R2 out 0 plain 1\n.model plain R(T_ABS=-273)", 0.5),
    ],
)
def test_text_that_ngspice_reads_rightly_stays_as_it_is(run, frame, text, value):
    result = run(template := frame.format(text))
    assert (volts(result), result.notes) == (pytest.approx(value, rel=1e-3), [])
    assert own_body(result.design) == template.replace(".end\n", "\n")


@pytest.mark.parametrize(
    ("frame", "text", "value"),
    [
        *((CURRENT, text, 2) for text in ("2A", "DC 2a", "{i}\n.param i=2A", "PWL(0 2A 1 2Amps)")),
        (RESISTOR, "5 tol=1 pwr=0.1 noiseless", 5),
        (CAPACITOR, '1u V=50 Rser=0 mfg="Acme Inc"', 55),
        (DIODE, "D(IS=1E-9A mfg=On Semi N=2\n+ type=silicon)", junction(1e-9, 2)),
        (DIODE, "D(IS=1n\n; the emission coefficient\n+ N=2)", junction(1e-9, 2)),
        (VOLTAGE, "PULSE(0 1 55u 1n)", 0.5),
        (VOLTAGE, "PULSE(0 1 20u 1n 1n 9u)", 0.1),
        (VOLTAGE, "PULSE(0 1 20u 1n 1n 9u 0)", 0.1),
        (CALL, "params: r=2, q=3", 5),
        (LINE, ".if (1)\nR2 out 0 1\n.endif\n.model spare D(mfg=Acme)", 0.5),
        (LINE, ".backanno\n.end ; done", 1),
        (CAPACITOR, "1\u03bcF", 55),
        (DIODE, "D(IS=2a N=1.9)", junction(2e-18, 1.9)),
        # Other simulators' dialects
        (RESISTOR, "scaled 5\n.model scaled R(R=2)", 10),
        (CAPACITOR, "1u Rser=1", 56),
        ("V1 in 0 1\n{}\nR1 out 0 1", "L1 in out 1u Rser=1", 0.5),
        (VOLTAGE, "SINE(0 1 1Meg 0 0 0 3.25)", 1),
        (VOLTAGE, "PWL(0 0 10u 1 +20u 0)", 1 / 9),
        ("I1 0 out 0.35\nD1 out 0 white\n.model white {}", "D(Ron=1 Roff=1Meg Vfwd=3)", 3.35),
        (SOURCE, "LIMIT(10*V(p),0,5)", 5),
        (SOURCE, "IF(V(p)>1 & V(n)<0,5,0)+int(1.3*V(p))", 7),
        (SOURCE, "(V(p)>1)^(V(p)>3)", 1),
        ("V1 in 0 5\nS1 in out in 0 m\nR1 out 0 1\n{}", ".model m VSWITCH(RON=1 ROFF=1e6 VON=2 VOFF=1)", 2.5),
        ("L1 0 out 100\nR1 out 0 1\n{}", ".ic I(L1)=2", 2),
        (LINE, "* a form feed\fR2 out 0 1", 1),
        ("V1 in 0 4\n{}", "E1 out 0 TABLE {V(in)} = (-1,-2) (4,8)\n+ (8,8)", 8),
        ("V1 in 0 -9\n{}", "G1 0 out TABLE = {V(in)} (-1,{low}) (4,8A)\nR1 out 0 1\n.param low=-2", -2),
    ],
)
def test_text_with_one_meaning_gives_it(run, frame, text, value):
    assert volts(run(frame.format(text))) == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize(
    ("frame", "text", "advice"),
    [
        *((RESISTOR, text, "1Meg for mega") for text in ("1M", "1MOhm", "1M\u03a9", "{2*1M}", "R=1M")),
        (RESISTOR, "4k7", "write 4.7k"),
        (RESISTOR, "1R5", "write 1.5"),
        (RESISTOR, "4,7k", "a point for decimals"),
        (RESISTOR, "1 k", "leave out the space"),
        (RESISTOR, "1k 5%", "give one value"),
        (RESISTOR, "1k+1k", "one pair of braces"),
        (RESISTOR, "1milliohm", "1m for milli"),
        (RESISTOR, "1x", "1Meg"),
        (RESISTOR, "", "one value"),
        (RESISTOR, "1k\u00a0tc1=0", "U+00A0"),
        *((CAPACITOR, text, "for farads") for text in ("1F", "1e-6f", "2farad")),
        (CAPACITOR, "1MFD", "1u for micro"),
        (VOLTAGE, "\u22125", "plain minus"),
        (VOLTAGE, "230Vac", "SIN("),
        (VOLTAGE, "AC 230", "SIN("),
        *((VOLTAGE, f"SIN(0 1 {text})", "1Meg for mega") for text in ("1MHz", "1mhz", "1M")),
        (VOLTAGE, "SIN(0 1)", "no frequency"),
        (VOLTAGE, "PULSE(0 1 0 0 0 2u 10u)", "takes the time step"),
        (VOLTAGE, "PULSE(0 1 0 1n {t-1n} 2u 10u)\n.param t=1n", "takes the time step"),
        (VOLTAGE, "PULSE(0 1)", "takes the time step"),
        (VOLTAGE, "PULSE(0 1 0 5u 5u 0 10u)", "write 1p"),
        (VOLTAGE, "PULSE(0 3,3 0 1n 1n 2u 10u)", "a point for decimals"),
        (VOLTAGE, "PWL(0 0 10u 1 20u)", "pairs"),
        (VOLTAGE, "EXP(0 1 1u 10u)", "give EXP("),
        (DIODE, "D(IS=2 n)", "leave out the space"),
        (DIODE, "D(N=1,9)", "a point for decimals"),
        (DIODE, "D(IS=1e\u22129)", "plain minus"),
        (DIODE, "D(IS=1e-30)", "epsmin"),
        (DIODE, "D(Is=1n Vpk=5 Rss=5)", "ignore the parameter Rss"),
        *((SOURCE, text, "base of a power") for text in ("V(n)**3", "pow(V(n),3)", "pwr(V(n),2)", "(1e5*time-5)^3")),
        (SOURCE, "2**3**2", "add brackets"),
        (SOURCE, "V(p)*{1+2}", "drops the braces"),
        (LINE, ".func f(x) {2*{x+1}}\nV1 a 0 {f(2)}", "drops the braces"),
        (SOURCE, "{2*V(p)}/{2*V(p)}", "drops the braces"),
        (SOURCE, "2pi", "* between factors"),
        (SOURCE, "e*2\n.param e=5", "rename"),
        (SOURCE, "V(pp)", "undefined node pp"),
        (CONSTANT, "n**3", "base of a power"),
        (CONSTANT, "2*-p+1", "a*(-b)"),
        (CONSTANT, "max(1,3,2)", "nest them"),
        (CONSTANT, "(2,5)", "a point for decimals"),
        (CONSTANT, "1mil", "25.4u"),
        (CONSTANT, "pp", "undefined parameter pp. Did you mean p?"),
        (CALL, "rr=5", "Did you mean r?"),
        (CALL, "r=5 k", "leave out the space"),
        (CALL, "r=2 * 3", "in braces"),
        (CALL, "r=1M", "1Meg"),
        (LINE, "X1 out 0 s\n.subckt s a\n.ends", "has 1 pins"),
        (LINE, "X1 out s m=2\n.subckt s a\nR1 a 0 1 m=3\n.ends", "write the copies out"),
        (LINE, ".subckt s gnd\n.ends\nX1 out s", "rename it"),
        (LINE, ".model m VDMOS(Vto=2) Rd=1\nM1 out out 0 m", "inside the brackets"),
        (LINE, "E1 a 0 out 0 2,5", "a point for decimals"),
        (LINE, "K1 L1 L2 1.5", "at most 1"),
        (LINE, "R1 out 0 2", "the same name"),
        (LINE, "L1 out 0 1M Rser=1", "1m for milli"),
        (DIODE, "ako:other D(N=2)", "undefined model other"),
        (LINE, "(Rs=5)", "start it with +"),
        (LINE, ".param a = 1 + 2 b = 4", "in braces"),
        (LINE, ".ic V(out)=1M", "1Meg"),
        (LINE, ".temp 85C", "no unit"),
        (LINE, ".options retlol=1m", "Did you mean reltol?"),
        (LINE, ".meas tran a AVG v(out)", "measure table"),
        (LINE, ".step param a 1 2 1", "cases"),
        ("I1 0 out 1\n.end\n{}", "R1 out 0 1", "after the .end of line 2"),
        ("D1 out 0 d\n.model d D(N=1)\n{}", ".model d D(N=2)", "defined differently at"),
        (".param a=1\nV1 out 0 {{a}}\n{}", ".param a=2", "defined differently at"),
        # These are left to ngspice.
        (LINE, ".unheard of", "unimplemented"),
        (LINE, ".param spare={nothing}", "Undefined parameter [nothing]"),
        (LINE, "F1 out 0 Vnone 1", "unknown controlling source"),
        ("X1 out s\n.subckt s a\n{}\n.model d D\n.ends\nI1 0 out 1", "D1 a 0 d slope=2", "unknown parameter (slope)"),
        ("*\n*\n{}", "V1 out 0 1\nV2 out 0 2", "loop of voltage sources"),
    ],
)
def test_text_that_would_be_misread_is_refused_at_its_line(run, frame, text, advice):
    with pytest.raises(InputError, match=rf"c\.cir:3: .*{re.escape(advice)}"):
        run(frame.format(text))


@pytest.mark.parametrize("title", ["LED driver 12V 350mA", "Buck converter", "12 V lamp", "Current out of 1 source"])
def test_a_title_is_left_out_with_a_note(run, title):
    result = run(f"{title}\nI1 0 out 1\nR1 out 0 1\n.end")
    assert volts(result) == pytest.approx(1)
    assert re.search(r"c\.cir:1: .*taken for a title", *result.notes)


def test_an_included_file_is_read_in_its_own_dialect_and_the_template_in_ngspices(run):
    library = ".subckt part a\nL1 a b 1p\nB1 b 0 V=if(0.3,7,V(c)**3) Rpar=1Meg\nV1 c 0 -2\n.ends\n"
    result = run("*\n.lib part.lib\nI1 0 a 1000\nX1 a part\nB1 out 0 V=V(a)+(0.3 ? 100 : 0)", **{"part.lib": library})
    # LTspice's 1 milliohm in the choke, its truth above 0.5 and its sign of a power; and ngspice's truth.
    assert volts(result) == pytest.approx(1 - 8 + 100)
    assert "read in LTspice's dialect" in result.notes[0]


def test_a_pulse_that_fills_its_period_gets_a_note(run):
    assert "steps over the corners" in run(VOLTAGE.format("PULSE(0 1 0 9u 900n 100n 10u)")).notes[0]


def test_capitals_mean_milli_where_mega_cannot_be_meant_or_the_library_writes_meg(run):
    library = ".SUBCKT PART 1\nL1 1 2 1M IC=1\nR1 2 0 500M\nR2 1 0 1{}\n.ENDS\n.END\n"
    result = run("*\n.lib part.lib\nI1 0 out 1\nX1 out part", **{"part.lib": library.format("MEG")})
    assert volts(result) == pytest.approx(0.5, rel=1e-3)
    assert re.search(r"part\.lib:3: .*taken for milli", *result.notes)
    with pytest.raises(InputError, match=r"^\S*part\.lib:3: .*500m for milli$"):
        run("*\n.lib part.lib\nI1 0 out 1\nX1 out part", **{"part.lib": library.format("E6")})


@pytest.mark.parametrize(
    ("template", "place"),
    [
        ("{# one\ntwo #}\n{% for n in range(3) %}\nR{{ n }} out 0 1\n{% endfor %}\nR9 out 0 BAD", r"c\.cir:6: "),
        (
            "{% for n in range(3) %}\n  {% if n == 2 %}\n  R{{ n }} out 0 BAD\n  {% endif %}\n{% endfor %}",
            r"c\.cir:3: ",
        ),
        ("*\nR1 out\n* remark\n+ 0\n\n+ BAD", r"c\.cir:6: "),
        ('{% from "m.j2" import part %}\n\n{{ part("BAD") | upper }}', r"m\.j2:3: .*reached from \S*c\.cir:3"),
        ('*\n{% include "i.j2" %}', r"i\.j2:2: .*reached from \S*c\.cir:2"),
        ('{% include "parts/analog.lib.j2" %}\n.include a.lib\nX1 out s', r"b\.lib:3: "),
        ('{% from "parts/macros.j2" import device with context %}\n\n{{ device("U1", "a", "no") }}', r"c\.cir:3: "),
        ("{% macro half(x) %}{{ x / 2 }}{% endmacro %}\nR1 out 0 {{ 1 / half(2) | float }}\nR2 a 0 BAD", r"c\.cir:3: "),
        ("{% set a %}ab{% endset %}\n{% for _ in a %}\n*\n{% endfor %}\nR2 a 0 BAD", r"c\.cir:5: "),
        ('*\n{% include "broken.j2" %}', r"broken\.j2:2: the design has no parameter 'R7'"),
    ],
)
def test_a_fault_is_traced_to_the_line_that_wrote_it(write, template, place):
    beside = {
        "m.j2": "{% macro part(value) %}\nR1 out 0 1\nR2 out 0 {{ value }}\n{% endmacro %}",
        "i.j2": "*\nR1 out 0 4k7\n",
        "broken.j2": "*\n{{ p.R7 }}\n",
        "a.lib": "* outer\n.lib b.lib\n",
        "b.lib": "*\n.subckt s a\nR1 a 0 4k7\n.ends\n",
    }
    with pytest.raises(InputError, match=place):
        own_body(load_design(write(template.replace("BAD", "4k7"), **beside)))


@pytest.mark.parametrize("node", ["/out", "Net-_R1-Pad2_", "Net-(R1-Pad2)", "+12V", "/power/vout"])
def test_kicads_nets_can_be_measured(run, node):
    assert volts(run(f"I1 0 {node} 1\nR1 {node} GND 2", f"3*v({node},GND)-v({node})")) == pytest.approx(4)


def test_a_warning_reaches_the_user_with_its_line_and_survives_the_cache(write):
    design = load_design(write(LINE.format(".ic V(otu)=2")))
    first, cached = (simulate(design, jobs=1).notes for _ in range(2))
    assert first == cached
    assert re.search(r"c\.cir:3: .*non-existent node - otu", *first)


def test_only_ngspice_42_needs_a_note_on_a_fast_edge(run):
    result = run(VOLTAGE.format("PULSE(0 1 0 1n 1n 2u 10u)"))
    if result.ngspice_version == "42":
        assert re.search(r"c\.cir:3: .*a tenth of a step late", *result.notes)
    else:
        assert (volts(result), result.notes) == (pytest.approx(0.2001, rel=1e-4), [])


def test_a_run_that_fails_later_is_the_simulators_and_names_its_part(run):
    (failure,) = run(LINE.format("B1 a 0 V=sqrt(1-1e5*time)")).failures
    assert re.search(r"c\.cir:3: .*out of range for sqrt", failure.message)


@pytest.mark.parametrize(
    "arguments",
    [
        ("sim", "--jobs", 1, "--out"),
        ("netlist", "-o"),
        ("export", "--jobs", 1, "--out"),
        ("montecarlo", "--samples", 2, "--jobs", 1, "--out"),
        ("regress", "--update", "--jobs", 1, "--baselines"),
    ],
)
def test_what_only_ngspice_finds_is_bad_input_in_every_command(command, write, tmp_path, arguments):
    done = command(arguments[0], write(DIODE.format("D(Rss=5)")), *arguments[1:], tmp_path / "out")
    assert (done.returncode, "c.cir:3: " in done.stderr) == (2, True)


@pytest.mark.parametrize("path", sorted((NETLISTS / "rendered").glob("*.cir")), ids=lambda path: path.stem)
def test_our_own_circuits_pass_unchanged(path):
    text = path.read_text().partition("* ---- Analysis")[0]
    reviewed = review(lines_of(text, path.name), 1.0)
    assert (reviewed.text, reviewed.notes) == (text.strip(), [])


@given(st.floats(1e-3, 999), st.sampled_from([*"fpnumkGT", "Meg"]), st.sampled_from(["", "Ohm", "V", "H", "s", "F"]))
def test_a_number_is_its_digits_times_its_scale(digits, scale, unit):
    exponent = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "Meg": 6, "G": 9, "T": 12}[scale]
    assert read_number(f"{digits:f}{scale}{unit}").value == pytest.approx(
        float(f"{digits:f}e{exponent}"), rel=1e-12, abs=0
    )


_EXPRESSIONS = st.recursive(
    st.integers(1, 9).map(str),
    lambda inner: st.tuples(inner, inner, st.sampled_from(["{}+{}", "{}-{}", "{}*{}", "(-{})*({})", "max({},{})"])).map(
        lambda parts: parts[2].format(*parts[:2])
    ),
)


@given(_EXPRESSIONS)
def test_an_expression_comes_to_what_python_makes_of_it(text):
    (formula,) = review(lines_of(f"*\nB1 a 0 V=V(a)**1+{text}", "t"), 1.0).doubts
    assert evaluate(formula, lambda _: 0.0) == eval(text)


_HEADS = ["R1 a 0 ", "V1 a 0 ", "B1 a 0 V=", "E1 a 0 ", "X1 a s ", "D1 a 0 d\n.model d ", "K1 ", ".param ", ".ic ", ""]
_WORDS = [*" \n+;$(){}'\"=,*-^?:\u03bc", "1", "1M", "2A", "a", "V(a)", "D", "VDMOS", "PULSE", "PWL", "TABLE", "POLY"]
_WORDS += ["max(", "tc=", "mfg=", ".subckt s a\n", ".ends", ".func f(x) ", "f(", ".if ", ".end", "1e999", " 0 "]


@given(st.lists(st.tuples(st.sampled_from(_HEADS), st.lists(st.sampled_from(_WORDS)).map("".join)).map("".join)))
def test_any_text_passes_or_is_refused_at_one_of_its_lines(statements):
    lines = lines_of("\n".join(statements), "t")
    try:
        assert len(review(lines, 1.0).lines) == len(lines)
    except InputError as error:
        assert 1 <= int(re.match(r"t:(\d+): ", str(error))[1]) <= len(lines)
