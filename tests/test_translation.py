"""Netlists in PSpice's and LTspice's dialects, translated and run in ngspice, against closed forms."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators import InputError
from lampspice.generators.decks.render import Deck
from lampspice.generators.decks.scenario import Transient
from lampspice.generators.ltspice.expressions import value_of
from lampspice.generators.ltspice.file_lint import MODELS_LIBRARY, lint_file
from lampspice.generators.netlist_text.origins import lines_of
from lampspice.generators.translation.whole import Asked, WholeCircuit
from readers import read_waves

THERMAL_VOLTS = 0.0258649


def translated(text, dialect=None):
    return WholeCircuit(lines_of(text, "maker.lib"), Asked(dialect, stop=1e-3, place="maker.lib:1")).circuit


@pytest.fixture
def run(runner):
    def waves(text, dialect=None, stop=1e-3):
        analysis = f".options method=gear reltol=1e-5\n.tran {stop / 200} {stop} 0 {stop / 200} uic"
        deck = f"* test\n{translated(text, dialect).text}\n{analysis}\n.end\n"
        return runner.run(Deck(deck, Transient(stop, stop / 200)), read_waves)

    return waves


# With x = -2.
FORMULAS = {
    "pspice": {
        "LIMIT(x,-1,1)": -1,
        "LIMIT(x,5,-5)": -2,
        "IF(x<0 & x>-3,7,8)": 7,
        "IF(x>0 | ~(x!=-2),7,8)": 7,
        "IF(x*0.1,7,8)": 7,
        "IF(x>0,LOG(x),3)": 3,
        "PWR(x,3)": 8,
        "PWRS(x,3)": -8,
        "x**3": -8,
        "x**-1": -0.5,
        "x^2": 4,
        "x**0.5": 2**0.5,
        "SQRT(x)": 2**0.5,
        "3**x": 1 / 9,
        "TABLE(x,-3,10,-1,20,0,0)": 15,
        "TABLE(x,0,1,1,5)": 1,
        "SGN(x)+STP(x+2)+STP(x+3)": 0,
        "1-x-(x-1)/-x*-x": 6,
        "TEMP*x/1K": -0.054,
        "x*2MEG*1MV*1MIL": -0.1016,
        "ARCTAN(x)+LOG10(-x)": math.atan(-2) + math.log10(2),
        "EXP(MIN(-x,25))": math.exp(2),
    },
    "ltspice": {
        "if(x*-0.1,7,8)": 8,
        "x**0.5+1": 1,
        "(x<0)^(x<1)": 0,
        "(x<0)^(x>1)": 1,
        "x*4k7*1\u00b5": -0.0094,
        "int(x*1.3)+round(x*1.3)": -5,
        "uplim(x,5,1)": -2,
        "dnlim(x,0,1)": math.exp(-3),
        "min(3,x,1)+buf(x)+inv(x)+uramp(x)": -1,
    },
}


@pytest.mark.parametrize("dialect", FORMULAS)
def test_each_formula_has_its_value_as_a_constant_and_in_a_run(run, dialect):
    lines = ["Vx x 0 -2"]
    for index, formula in enumerate(FORMULAS[dialect]):
        lines += [f".FUNC f{index}(x) {{{formula}}}", f"Vc{index} c{index} 0 {{f{index}(-2)}}"]
        lines += [f"E{index} r{index} 0 VALUE={{f{index}(V(x))}}"]
    waves = run("\n".join(lines), dialect)
    for start in "cr":
        found = {formula: waves[f"{start}{index}"][-1] for index, formula in enumerate(FORMULAS[dialect])}
        assert found == pytest.approx(FORMULAS[dialect], rel=1e-4, abs=1e-9)
    assert lint_file(MODELS_LIBRARY, translated("\n".join(lines), dialect).text) == []


SUMS = st.recursive(
    st.sampled_from(["x", "x", "2", "0", "1", "0.5"]),
    lambda inner: (
        st.builds("{}{}{}".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("({})".format, inner)
        | st.builds("(-{})".format, inner)
        | st.builds("{}/(1+abs({}))".format, inner, inner)
        | st.builds("max({},{})".format, inner, inner)
    ),
    max_leaves=12,
)


@given(SUMS, st.floats(-3, 3))
def test_arithmetic_keeps_its_meaning(formula, x):
    source = translated(f"B1 a 0 V={re.sub(r'x(?![(])', 'V(x)', formula)}").elements[0]
    portable = source.value.removeprefix("V=").replace("V(x)", "x")
    assert value_of(portable, {"x": x}) == pytest.approx(eval(formula), rel=1e-9, abs=1e-9)


def test_pspice_sources_switches_and_subcircuits(run):
    waves = run("""
.PARAM base=2
VA a 0 DC 2V AC 1
VB b 0 3
RB b $N_0001 RMOD 1K ; a comment
VS $N_0001 0 0
.MODEL RMOD RES(R=2 TC1=0.01 T_MEASURED=-23 DEV=5%)
E1 poly 0 POLY(2) (a,0) (b,0) 1 2 3 4 5 6
E2 single 0 POLY(1) a 0 7
H1 sensed 0 VS 1K
F1 0 mirror POLY(1) VS 0 2K
RM mirror 0 1
E3 table 0 TABLE {V(a)} = (0,0) (4,10)
+ (5,20)
G1 0 through VALUE {I(RB)*1k}
RT through 0 1
S1 b half a 0 GRADUAL
RH half 0 100
.MODEL GRADUAL VSWITCH(RON=1 ROFF=10K VON=3 VOFF=1)
W1 b closed VS BY_CURRENT
RC closed 0 9
.MODEL BY_CURRENT ISWITCH(ION=0.5M IOFF=0)
X1 gained outer PARAMS: gain={base+1}
X2 usual outer
.SUBCKT outer out PARAMS: gain=5
.PARAM base={base*10}
X1 out inner PARAMS: volts={gain*base}
.ENDS
.SUBCKT inner out PARAMS: volts=0
V1 out 0 {volts}
.ENDS
""")
    wanted = {"poly": 1 + 4 + 9 + 16 + 30 + 54, "single": 14, "sensed": 1, "mirror": 2, "table": 5, "through": 1}
    wanted |= {"half": 1.5, "closed": 2.7, "gained": 60, "usual": 100}
    assert {node: waves[node][-1] for node in wanted} == pytest.approx(wanted, rel=1e-4)


def test_ltspice_parasitics_and_ideal_parts(run):
    waves = run("""
V1 a 0 10 Rser=1
L1 a b 1\u00b5 Rser=2 Rpar=6
C1 b 0 1n Rpar=2.5 Rser=1
I1 0 wound 1
L2 wound 0 1n
I2 0 forward 2
D1 forward 0 ideal
I3 0 reverse 2
D2 0 reverse ideal
.model ideal D(Ron=0.5 Roff=1Meg Vfwd=0.7 Vrev=12 Rrev=3 mfg=Any Maker type=silicon)
I4 0 behaved 2
B1 behaved 0 R=3*2 Rpar=6
S1 c 0 a 0 gradual
I5 0 c 1m
.model gradual SW(Ron=10 Roff=1k Vt=8 Vh=-1)
.backanno
""")
    wanted = {"a": 8, "b": 5, "wound": 1e-3, "forward": 1.7, "reverse": 18, "behaved": 6, "c": 0.1}
    assert {node: waves[node][-1] for node in wanted} == pytest.approx(wanted, rel=1e-3)


def test_junctions_and_transistors_follow_their_equations(run):
    waves = run("""
I1 0 a 2
D1 a 0 hot 2
.MODEL plain D(IS=1N N=1.5 RS=0.2 TT=10N BV=20)
.MODEL hot AKO:plain D(N=2)
I2 0 z 1M
D2 0 z plain
VG g 0 5
VD d 0 10
M1 d g 0 0 old
.MODEL old NMOS(LEVEL=1 VTO=3 KP=20U W=0.1 L=2U RDS=100 RG=5 TT=100N N=2 IS=1N)
I3 body 0 1
M2 body 0 0 0 old
""")
    assert waves["a"][-1] == pytest.approx(2 * THERMAL_VOLTS * math.log(1e9) + 0.2, rel=1e-3)
    assert -waves["i(vd)"][-1] == pytest.approx(0.5 * 2**2 + 0.1, rel=1e-3)
    assert -waves["body"][-1] == pytest.approx(2 * THERMAL_VOLTS * math.log(0.99e9), rel=1e-3)
    # With ngspice's own default for IBV it would be 20 V.
    assert 20.3 < waves["z"][-1] < 20.7


@pytest.mark.parametrize(
    ("part", "farads"),
    [
        ("C1 a 0 Q=1n*x+1p*x**2", lambda volts: 1e-9 + 2e-12 * volts),
        ("G1 a 0 VALUE={1n*DDT(V(a))}", lambda volts: 1e-9),
        ("C1 a 0 {1n/(1+V(a))}", lambda volts: 1e-9 / (1 + volts)),
        ("E1 a b VALUE={V(a)-LOG(1+V(a))}\nC1 b 0 1n", lambda volts: 1e-9 / (1 + volts)),
        # ngspice would cut both M and VJ down.
        ("D1 0 a steep\n.model steep D(Cjo=2n M=1.2 Vj=3.5)", lambda volts: 2e-9 / (1 + volts / 3.5) ** 1.2),
        (
            "M1 a 0 0 steep\n.model steep VDMOS(Vto=3 Cjo=2n M=1 Vj=3.5)",
            lambda volts: 2e-9 / (1 + volts / 3.5),
        ),
    ],
)
def test_capacitances_that_vary(run, part, farads):
    waves = run(f"V1 a 0 PWL(0 0 10u 100)\n{part}", stop=10e-6)
    for volts in (30, 90):
        assert np.interp(volts, waves["a"], -waves["i(v1)"]) == pytest.approx(farads(volts) * 1e7, rel=5e-3)


def test_a_power_mosfet_takes_a_high_gate_voltage(run):
    waves = run("V1 g 0 25\nI1 0 d 2\nM1 d g 0 0 n\n.model n VDMOS(Vto=3 Kp=10 Rd=0.1)", "ltspice")
    assert waves["d"][-1] == pytest.approx(2 * (0.1 + 1 / 220), rel=1e-3)


def test_an_integral_and_coupled_windings(run):
    waves = run(
        "V1 a 0 2\nE1 area 0 VALUE={SDT(V(a))}\nL1 a 0 1\nL2 b 0 4\nL3 c 0 9\nK1 L1 L2 L3 0.5\nR2 b 0 1G\nR3 c 0 1G"
    )
    assert [waves[node][-1] for node in ("area", "b", "c")] == pytest.approx([2e-3, 2, 3], rel=1e-3)


def test_an_exponential_is_unchanged_at_any_real_current(run):
    waves = run("I1 0 a 100\nG1 a 0 VALUE={1E-12*(EXP(V(a)/0.03)-1)}")
    assert waves["a"][-1] == pytest.approx(0.03 * math.log(1e14), rel=1e-4)


def test_names_that_differ_stay_apart():
    circuit = translated("R+ a+ a- 1\nR- a_ A+ 2\nR_ a- 0 1")
    assert len({each.name for each in circuit.elements}) == 3
    assert len({node for each in circuit.elements for node in each.nodes}) == 4


def test_ltspices_gates_follow_their_truth_tables(run):
    waves = run(
        """
Va a 0 PULSE(0 1 100u 1n 1n 90u 200u)
Vb b 0 PULSE(0 1 200u 1n 1n 200u 400u)
Vramp ramp 0 PWL(0 0 400u 1 800u 0)
A1 a b 0 0 0 nand and 0 AND
A2 a 0 b 0 0 0 or 0 OR Vhigh=5 Ref=0.5
A3 a b 0 0 0 0 xor 0 XOR
A4 ramp 0 0 0 0 0 schmitt 0 SCHMITT Vt=0.5 Vh=0.3
A5 halfbar 0 a 0 0 halfbar half 0 DFLOP Td=10n
A6 and schmitt 0 0 0 0 latch 0 SRFLOP
A7 a 0 0 0 0 0 late 0 BUF Td=10u
""",
        "ltspice",
    )
    levels = {node: np.round(waves.at(waves[node], 50e-6 + 100e-6 * np.arange(8))).tolist() for node in waves.names}
    wanted = {"and": [0, 0, 0, 1] * 2, "nand": [1, 1, 1, 0] * 2, "or": [0, 5, 5, 5] * 2, "xor": [0, 1, 1, 0] * 2}
    wanted |= {"schmitt": [0, 0, 0, 1, 1, 1, 1, 0], "half": [0, 1, 1, 0] * 2, "latch": [0] * 7 + [1]}
    assert waves.rises(waves["late"], 0.5)[:2] == pytest.approx([110e-6, 310e-6], rel=2e-3)
    assert {node: levels[node] for node in wanted} == wanted


def test_filters_oscillators_and_loads_follow_their_closed_forms(run):
    waves = run(
        """
V1 in 0 DC={2*half}
.param half=0.5 w=5k
E1 lag 0 in 0 Laplace=3/(1+s/w)
E2 ring 0 LAPLACE {V(in)} = {w**2/(s^2+w*w)}
A1 in 0 0 0 0 0 sine 0 MODULATOR mark=1250 space=100
G1 0 table in 0 table (0 0 2 8)
Rt table 0 1
V2 ten 0 10
B1 ten 0 P=5
I1 starved 0 2 load
Rs in starved 4.75
I2 0 stack 1
D1 stack 0 ideal N=3
.model ideal D {Ron=0.1 Vfwd=3}
V3 counted 0 SINE(0 1 10k 0 0 0 2.25)
V4 repeats 0 PWL REPEAT FOREVER (0 0 150u 3 +150u 0) ENDREPEAT
""",
        "ltspice",
    )
    wanted = {"lag": 3 * (1 - math.exp(-5)), "ring": 1 - math.cos(5), "sine": 1, "table": 4, "i(v2)": -0.5}
    wanted |= {"starved": 0.05, "stack": 9.3, "counted": 1, "repeats": 2}
    assert {node: waves[node][-1] for node in wanted} == pytest.approx(wanted, rel=5e-3)


def test_ngspices_own_dialect_means_what_it_does_untranslated(run, runner):
    text = """
Vx x 0 -2
B1 powers 0 V=V(x)**3 + 10*pwr(V(x),3) + pwl(V(x), 0,1, 1,3) + (V(x)*0.1 ? 100 : 0)
I1 0 zener 10m
D1 0 zener z
.model z D(BV=5 Rs=2 M=1.2 Cjo=1p)
S1 x held x 0 band ON
Rheld held 0 1
.model band SW(Ron=1 Vt=-2 Vh=1)
A1 x gained amp
.model amp gain(gain=-3)
.param fitted=1
.if (fitted)
Rx x 0 2
.else
Rx x 0 3
.endif
"""
    deck = Deck(
        f"* test\n{text}\n.options method=gear reltol=1e-5\n.tran 5u 1m 0 5u uic\n.end\n", Transient(1e-3, 5e-6)
    )
    plain, flat = runner.run(deck, read_waves), run(text, "ngspice")
    names = ("powers", "zener", "held", "gained", "i(vx)")
    assert [flat[name][-1] for name in names] == pytest.approx([plain[name][-1] for name in names], rel=1e-4)


DOUBLING = "\n".join(f".func f{n + 1}(x) {{f{n}(x)+f{n}(x+1)}}" for n in range(40))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("R1 a 0 {missing}", "undefined parameter missing"),
        (".param a={b} b={a}\nR1 a 0 {a}", "defined by itself"),
        ("R1 a 0 {1/0}", "infinite or undefined"),
        ("R1 a 0 1 hidden=2", "hidden= cannot be translated"),
        ("E1 a 0 LAPLACE {V(b)} {exp(-s)}", "only a ratio of polynomials"),
        ("E1 a 0 b 0 Laplace=s", "rises without end"),
        ("A1 a 0 0 0 0 0 b 0 COUNTER cycles=2", "COUNTER cannot be translated"),
        ("R1 a 0 1\n.tran 1m", "leave out .tran"),
        ("B1 a 0 V=white(time)", r"white\(\) cannot be translated"),
        ("B1 a 0 V=V(b)^2 Rpar=1", "exclusive or in LTspice"),
        ("V1 a 0 PWL file=secret.txt", "cannot read a file"),
        ("A1 a 0 reader\n.model reader filesource(file=secret)", "filesource cannot be translated"),
        (".control\nshell true\n.endc", "may not run commands"),
        ("X1 a loop\n.subckt loop a\nX1 a loop\n.ends", "calls itself"),
        (".func f(x) {f(x)}\nR1 a 0 {f(1)}", "refer to themselves"),
        (f".func f0(x) {{x}}\n{DOUBLING}\nB1 a 0 V=f40(V(b))", "longer than"),
        ("D1 a 0 d\n.model d D(N=1)\n.model d D(N=2)", "defined differently at maker.lib:2"),
        ("D1 a 0 d\n.model d D(Ron=0)", "zero or out of range"),
    ],
    ids=lambda text: text[:25],
)
def test_what_cannot_be_carried_over_is_refused_with_its_line(text, cause):
    with pytest.raises(InputError, match=rf"maker.lib:\d+: .*{cause}"):
        translated(text)


WORDS = "a 0 1 2k -1 { } ( ) , = V(a) I(R1) value table poly(1) m x params: tc Q= ic + * ** if( "
WORDS += "ako: pchan pulse pwl repeat laplace= s \n \n \n"


@given(st.sampled_from("RCLKVIBEFGHDMQJSWXAT"), *[st.lists(st.sampled_from(WORDS.split(" ")), max_size=8)] * 2)
def test_any_text_is_translated_or_refused(letter, words, card):
    try:
        text = translated(f"{letter}1 a b {' '.join(words)}\n.model m d {' '.join(card)}").text
    except InputError as error:
        text = ""
        assert "maker.lib:" in str(error)
    assert not re.search(r"[{}]|(?m:^\.(?!model ))", text)
