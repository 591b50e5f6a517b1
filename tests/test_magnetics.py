import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import PyOpenMagnetics
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators import InputError, load_design
from lampspice.generators.decks.lint import lint
from lampspice.generators.decks.render import Deck, _environment, directives, render, template_context
from lampspice.generators.decks.scenario import AcSweep, State, Transient
from lampspice.generators.magnetics.catalogue import material, shape
from lampspice.generators.magnetics.core import Core
from lampspice.generators.magnetics.windings import Coil, Winding
from lampspice.generators.magnetics.wire import Wire
from lampspice.verify.benches import find_benches
from lampspice.verify.model.power_balance import mean_absorbed
from lampspice.verify.run.pipeline import run_benches
from scipy.integrate import quad

MU0, COPPER = 4e-7 * math.pi, 1.678e-8
# ETD 29/16/10: effective area and volume, and the window's height.
AREA, VOLUME, HEIGHT = 76.5e-6, 5.483e-6, 22e-3
ETD29 = 'part = "L3", core = "ETD 29/16/10", material = "3C90", turns = 60'
BUCK = """format = 1
[[stages]]
kind = "dc_input"
vin = 60
[[stages]]
kind = "buck"
choke = {{ {} }}
[[stages]]
kind = "load"
vled = 24
led_current = 0.5
"""


@pytest.fixture
def buck(tmp_path):
    def load(choke=f'{ETD29}, gap = "0.8m", wire = "20x0.1m"', **changes):
        (path := tmp_path / "board.toml").write_text(BUCK.format(choke))
        return load_design(path, changes)

    return load


def choke_deck(design, source, analysis):
    template = """{% from "parts/magnetics.j2" import choke with context %}* choke
{{ choke("L3", "top", "0") }}
{% include "parts/magnetics.lib.j2" %}"""
    text = _environment().from_string(template).render(template_context(design, State()))
    deck = Deck("\n".join([text, source, *directives(analysis), ".end\n"]), analysis)
    assert lint(deck.text) == []
    return deck


def read_last_cycle(deck, waves):
    return float(mean_absorbed(deck.circuit, waves, waves.time[-1] * np.array([2 / 3, 1]))["L3"][0])


def core_watts(lab, buck, hertz, source, celsius=100):
    design = buck(L3_rs="1u", L3_frequency=hertz, L3_tj=celsius)
    return lab.run("core", choke_deck(design, source, Transient(3 / hertz, 0.01 / hertz)), read_last_cycle)


def steinmetz(hertz, celsius):
    fit = PyOpenMagnetics.get_core_material_steinmetz_coefficients("3C90", hertz)
    return fit["k"] * (fit["ct0"] - fit["ct1"] * celsius + fit["ct2"] * celsius**2), fit["alpha"], fit["beta"]


@pytest.mark.parametrize(("hertz", "celsius"), [(30e3, 100), (100e3, 25), (100e3, 100), (300e3, 60)])
@pytest.mark.parametrize("teslas", [0.04, 0.1, 0.25])
def test_a_sine_loses_what_steinmetz_says(lab, buck, hertz, celsius, teslas):
    source = f"Vdrive top 0 SIN(0 {2 * math.pi * hertz * 60 * AREA * teslas:.6g} {hertz:g} 0 0 90)"
    k, alpha, beta = steinmetz(hertz, celsius)
    expected = VOLUME * k * hertz**alpha * teslas**beta
    assert core_watts(lab, buck, hertz, source, celsius) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("hertz", [60e3, 250e3])
@pytest.mark.parametrize(("swing", "duty"), [(0.08, 0.5), (0.3, 0.5), (0.2, 0.15), (0.2, 0.8)])
def test_a_triangle_loses_what_the_igse_says(lab, buck, hertz, swing, duty):
    up, down = (60 * AREA * swing * hertz / share for share in (duty, duty - 1))
    source = f"Vdrive top 0 PULSE({down:.6g} {up:.6g} 0 1n 1n {duty / hertz - 1e-9:.8g} {1 / hertz:.8g})"
    k, alpha, beta = steinmetz(hertz, 100)
    ki = k / (2 * math.pi) ** (alpha - 1) / 2 ** (beta - alpha)
    ki /= 4 * quad(lambda angle: math.cos(angle) ** alpha, 0, math.pi / 2)[0]
    expected = VOLUME * ki * swing**beta * hertz**alpha * (duty ** (1 - alpha) + (1 - duty) ** (1 - alpha))
    assert core_watts(lab, buck, hertz, source) == pytest.approx(expected, rel=0.04)


def read_impedance(_, waves):
    return waves.time, waves["top"]


def impedance(lab, design):
    return lab.run("winding", choke_deck(design, "Idrive 0 top DC 0 AC 1", AcSweep(50e3, 500e3, 10)), read_impedance)


def test_solid_wire_follows_dowell(lab, buck):
    """Three layers of 0.5 mm wire, on a core with no gap."""
    design = buck(f'{ETD29}, gap = 0, wire = "0.5mm"', L3_turns=120, L3_rp="1e15", L3_tj=20, L3_frequency="100k")
    hertz, ohms = impedance(lab, design)
    side, layers = 0.5e-3 * math.sqrt(math.pi) / 2, 3
    x = side * np.sqrt(math.pi * hertz * MU0 / COPPER * 40 * side / HEIGHT)
    skin = (np.sinh(2 * x) + np.sin(2 * x)) / (np.cosh(2 * x) - np.cos(2 * x))
    factor = x * (skin + 2 * (layers**2 - 1) / 3 * (np.sinh(x) - np.sin(x)) / (np.cosh(x) + np.cos(x)))
    # Around a leg of 9.5 mm, on a bobbin's wall of 1 mm, in the middle of 1.8 mm of winding.
    at_dc = COPPER * 120 * math.pi * 13.3e-3 / (math.pi * 0.25e-3**2)
    assert factor[1] > 8
    assert ohms.real == pytest.approx(at_dc * factor, rel=0.08)
    assert ohms.imag / (2 * math.pi * hertz) == pytest.approx(design["L3"], rel=0.002)


def test_litz_follows_sullivan_and_copper_its_temperature(lab, buck):
    design = buck(f'{ETD29}, gap = 0, wire = "60x0.1mm"', L3_rp="1e15", L3_tj=100, L3_frequency="100k")
    (hertz, ohms), resistivity = impedance(lab, design), COPPER * 1.323
    added = (math.pi * 2 * math.pi * hertz * MU0 * 60 * 60 * 0.1e-3**3 / (resistivity * HEIGHT)) ** 2 / 768
    at_dc = design.wound["L3"].elements["rs"]
    assert ohms.real / at_dc - 1 == pytest.approx(added, rel=0.1)
    assert at_dc / design.changed(L3_tj=20).wound["L3"].elements["rs"] == pytest.approx(1.323, rel=0.001)


def test_a_gaps_field_agrees_with_a_sum_over_its_images():
    """In the window of a long core, a gap is a line current on the wall, mirrored in all four walls."""
    cut, hertz = shape("ETD 29/16/10"), np.array([100e3])
    coil = Coil(cut, (winding := Winding(60, Wire(60, 0.1e-3)),), "layered", 20)
    x, y = np.meshgrid(np.linspace(*coil._extent, 41)[1::2], np.linspace(-HEIGHT / 2, HEIGHT / 2, 121)[1::2])
    # Each column of images along the leg sums to a hyperbolic cotangent.
    field = sum(1 / np.tanh(np.pi * (x + 1j * y - 2 * n * cut.window_width) / HEIGHT) for n in range(-20, 21))
    # In these units, Dowell's field has a mean square of a third.
    over_dowell = 3 * np.mean(np.abs(field - field.mean(axis=0)) ** 2)
    assert coil.fringing_ohms(1e-5, hertz) / coil.eddy_ohms(winding, hertz) == pytest.approx(over_dowell, rel=0.05)


@pytest.mark.parametrize("name", ["ETD 29/16/10", "E 25/13/7", "PQ 26/25"])
@pytest.mark.parametrize("gap", [0.1e-3, 0.4e-3, 1e-3])
def test_the_inductance_is_near_pyopenmagnetics_own(name, gap):
    gapping = [{"type": "subtractive", "length": gap}]
    halves = {"type": "two-piece set", "shape": name, "material": "N87", "gapping": gapping, "numberStacks": 1}
    core = PyOpenMagnetics.calculate_core_data({"functionalDescription": halves}, True)
    reluctance = PyOpenMagnetics.get_core_temperature_dependant_parameters(core, 25)["reluctance"]
    assert Core(shape(name), material("N87")).inductance(1, gap) == pytest.approx(1 / reluctance, rel=0.12)


@given(st.integers(1, 300), st.floats(1e-6, 5e-3))
def test_the_gap_for_an_inductance_gives_it(turns, gap):
    core = Core(shape("etd29"), material("n87"))
    assert core.gap_for(turns, core.inductance(turns, gap)) == pytest.approx(gap, rel=1e-4)


@given(st.integers(1, 9999), st.integers(2, 900))
def test_a_wire_is_read_as_it_is_written(strands, hundredths):
    wire = Wire.read(str(Wire(strands, hundredths * 1e-5)))
    assert (wire.strands, wire.diameter) == (strands, pytest.approx(hundredths * 1e-5))


def test_the_inductance_follows_a_given_gap_and_an_unknown_gap_the_inductance(buck):
    built = buck()
    assert built.changed(L3_turns=90)["L3"] == built.at(L3_turns=90)["L3"] == pytest.approx(2.25 * built["L3"])
    assert built.changed(L3_gap="1.2mm")["L3"] < 0.8 * built["L3"]
    measured = buck(f"{ETD29}, value = {built['L3']}")
    assert measured["L3_gap"] == pytest.approx(0.8e-3, rel=0.005)
    assert (more := measured.changed(L3_turns=90))["L3"] == built["L3"]
    assert more["L3_gap"] > 2 * measured["L3_gap"]


def test_an_unknown_core_is_assumed_and_grows_with_the_power(buck, tmp_path):
    small = buck('part = "L3"')
    (path := tmp_path / "large.toml").write_text(BUCK.format('part = "L3", value = "150u"').replace("0.5", "4"))
    assert small.parameters["L3_core"].provenance == "assumed"
    assert buck().parameters["L3_core"].provenance == "bom"
    assert load_design(path)["L3_rth"] < small["L3_rth"] / 2


def test_a_resistance_that_is_given_stands(buck):
    def elements(design):
        circuit = render(design, "board", Transient(1, 1)).circuit
        return {each.name: each for each in circuit.elements if "l3_" in each.name}

    assert elements(buck()).keys() == {"rl3_series", "xl3_core", "xl3_eddy"}
    assert elements(buck(L3_rp="20k")).keys() == {"rl3_series", "rl3_core", "xl3_eddy"}
    assert (own := elements(buck('part = "L3", rs = 0.7'))).keys() == {"rl3_series", "xl3_core"}
    assert own["rl3_series"].value == 0.7
    assert not buck('part = "L3", rs = 0.7, rp = "20k"').wound


def test_a_core_replaces_a_built_in_designs_resistances(tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        'format = 1\nextends = "irplled5"\n[parameters]\nL2_gap = "1mm"\nL2_turns = 88\nL2_core = "ETD 29"\n'
        'L5_core = "assumed"\nT1_core = "assumed"\nT1_rsec = 0.1\n'
    )
    design = load_design(path)
    assert {"L2_rs", "L2_rp", "L5_rs", "T1_rp", "T1_rsec"} & design.parameters.keys() == {"T1_rsec"}
    assert "L5_rs" not in design.fitted_with
    assert (design["L5"], design["L2"]) == (1.5e-3, pytest.approx(0.95e-3, rel=0.05))
    assert not load_design("irplled5").wound


@pytest.mark.parametrize(
    ("choke", "message"),
    [
        ('core = "ETD 29/16/11"', "unknown core .* Did you mean ETD 29/16/10"),
        ('core = "T 25/15/10"', "not a pair of core halves"),
        ('material = "3C9O"', "unknown material"),
        ('material = "Kool Mµ 60"', "no Steinmetz coefficients"),
        ('wire = "20x0.1"', "is no wire"),
        ('gap = "1m"', "says nothing without its core and its turns"),
        (f"{ETD29}, gap = 0.8", "800 mm is too long"),
        (f'{ETD29}, wire = "2mm"', "would fill 130% of the window"),
        (f'{ETD29}, value = "50m"', "with any gap, 60 turns"),
        (f'{ETD29}, area = "76mm2"', "must be near those of ETD 29/16/10"),
        ("tj = 350", "give degrees Celsius"),
        ("rs = 1, rp = 1e4, tj = 80", "has resistances and no core"),
    ],
)
def test_an_impossible_part_is_refused_with_its_line(buck, choke, message):
    with pytest.raises(InputError, match=f"board.toml:7: .*{message}"):
        buck(choke)


def test_a_second_command_does_not_load_the_catalogue(buck, tmp_path):
    buck()
    script = (
        "import sys, lampspice.generators as g; g.load_design(sys.argv[1]); print('PyOpenMagnetics' in sys.modules)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", script, tmp_path / "board.toml"]) for _ in range(2)]
    assert runs[1].strip() == b"False"


def test_stress_fails_a_core_that_saturates(lab, buck):
    def flux_check(turns):
        design = buck(f'part = "L3", value = "150u", core = "E 13/7/4", turns = {turns}')
        (bench,) = find_benches(design, ["stress"])
        first = replace(bench, cases=lambda *how: bench.cases(*how)[:1])
        return next(each for each in run_benches(lab, design, [first], "fast").checks if each.quantity == "L3_flux")

    sound, saturated = flux_check(50), flux_check(20)
    # A critical-conduction buck peaks at a little over twice its current.
    assert sound.value == pytest.approx(150e-6 * 1.08 / (50 * 12.2e-6), rel=0.1)
    assert (sound.verdict, saturated.verdict) == ("pass", "fail")
