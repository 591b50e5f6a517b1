"""The controllers and the TL431 in small circuits of their own, and the bench that a library's header gives."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from lampspice.generators.decks import render as rendering
from lampspice.generators.decks.lint import lint
from lampspice.generators.decks.render import Deck, directives
from lampspice.generators.decks.scenario import Transient
from lampspice.generators.schema import controllers
from lampspice.generators.schema.chain_rules import fitting_controllers
from lampspice.generators.schema.datasheet_rows import datasheet_quantities
from lampspice.generators.schema.design import Design
from lampspice.generators.schematic.symbols import block
from lampspice.generators.stages import kinds
from lampspice.verify.benches.bench import Finished
from lampspice.verify.controllers.datasheet import datasheet_bench
from lampspice.verify.spice.runner import Lab, Runner
from lampspice.verify.spice.waves import rate
from readers import read_waves

PAGE = (Path(__file__).parent.parent / "docs" / "controllers.md").read_text(encoding="utf-8")
US = 1e-6


def simulate(lab, circuit, libraries, stop, step=200e-9, averaged=False):
    analysis = Transient(stop, step, trtol=3)
    included = [rendering._environment().get_template(f"{name}.lib.j2").render(averaged=averaged) for name in libraries]
    text = "\n".join(["* test", circuit, *included, *directives(analysis), ".end\n"])
    assert lint(text) == []
    return lab.run("test", Deck(text, analysis), read_waves)


def holding(model, **changes):
    figures = controllers.controller_figures({"IC2": model})
    design = Design("test", "", "", figures, library_defaults={name: each.value for name, each in figures.items()})
    return design.changed(**{f"IC2_{name}": value for name, value in changes.items()})


def bench_of(lab, model, **changes):
    """What the datasheet bench measures, and the quantities that miss their limits."""
    design, bench = holding(model, **changes), datasheet_bench("IC2", model, "controller")
    finished = [Finished(case, case.run(lab, design), {}) for case in bench.cases(design, "fast")]
    values = {name: value for each in finished for name, value in each.outcome.values.items()}
    limits = {name: limit for each in finished for name, limit in each.outcome.limits.items()}
    assert tuple(limits) == datasheet_quantities(model)
    assert lint(bench.deck(lab, design).text) == []
    assert len(bench.plots(finished)) == 2
    return values, [name for name, limit in limits.items() if not limit.allows(values.get(name, np.nan))]


@pytest.fixture
def library(tmp_path, monkeypatch):
    """The controllers' folder, in a copy of the netlists that stands in for the real ones."""

    def forget():
        for cached in (controllers.controller, controllers.controller_parameters, rendering._environment):
            cached.cache_clear()

    copy = shutil.copytree(controllers.NETLISTS, tmp_path / "netlists")
    for module in (controllers, rendering):
        monkeypatch.setattr(module, "NETLISTS", copy)
    forget()
    yield copy / "controllers"
    forget()


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("l6562", {"vcc_on": 12, "vref": 2.5, "vcs": 1.7, "vzx": 2.1, "vzx_hys": 0.5, "twatchdog": 130e-6}),
        ("irs2500", {"iq_run": 2.5e-3, "vclamp": 20, "vref": 2.5, "voc": 1.1, "vzx": 2, "twatchdog": 200e-6}),
        ("resonant", {"fosc": 100e3, "tdead": 300e-9, "vcs": 0.8, "vcs_latch": 1.5, "enn_off": 1.85, "enn_on": 1.5}),
        ("open_loop", {"vcc_off": 8, "iq_uvlo": 100e-6, "frequency": 100e3, "tdead": 300e-9}),
    ],
)
def test_the_datasheet_bench_finds_the_figures_at_the_pins(lab, model, expected):
    values, missed = bench_of(lab, model)
    assert (tuple(values), missed) == (datasheet_quantities(model), [])
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("model", "right", "wrong", "missed"),
    [
        ("l6562", "Vref ref com {vref}", "Vref ref com 2.55", ["vref"]),
        ("irs2500", "{voc}))", "1.25))", ["voc"]),
        ("irs2500", "Itoff 0 toff 1n", "Itoff 0 toff 1.2n", ["twatchdog"]),
        ("resonant", "Strip awake fault", "Strip 0 fault", ["vcs_latch"]),
    ],
)
def test_the_datasheet_bench_fails_a_model_that_departs_from_its_figures(lab, library, model, right, wrong, missed):
    file = library / f"{model}.lib.j2"
    file.write_text(file.read_text().replace(right, wrong))
    assert bench_of(lab, model)[1] == missed


@pytest.mark.parametrize(("column", "hertz", "dead_time"), [(0, 60e3, 300e-9), (1, 100e3, 350e-9)])
def test_the_resonant_controller_takes_the_figures_of_a_real_part(lab, column, hertz, dead_time):
    table = PAGE.partition("| Figure | L6599 | FSFR2100 |")[2].partition("\n\n")[0]
    figures = {name: both[column] for name, *both in re.findall(r"`(\w+)` \| (\S+) \| (\S+)", table)}
    values, missed = bench_of(lab, "resonant", **figures)
    assert missed == []
    assert (values["fosc"], values["tdead"]) == pytest.approx((hertz, dead_time), rel=0.01)


def test_a_controller_is_added_as_one_file(lab, library):
    (library / "rt_bridge.lib.j2").write_text(re.search(r"## Adding a controller.*?```jinja\n(.*?)```", PAGE, re.S)[1])
    assert "rt_bridge" in fitting_controllers(kinds()["llc"])
    assert "rt_bridge" not in fitting_controllers(kinds()["flyback"])
    values, missed = bench_of(lab, "rt_bridge")
    assert missed == []
    assert (values["fosc"], values["vrt"], values["tdead"]) == pytest.approx((80e3, 2.5, 600e-9), rel=0.01)
    w = half_bridge(lab, "rt_bridge", "XIC vcc rt 0 lo hb ho vb rt_bridge\nRt rt 0 16k", 100 * US)
    assert rate(w.between(30 * US).rises(w.between(30 * US)["hb"], 200)) == pytest.approx(100e3, rel=0.01)


@pytest.mark.parametrize(
    ("model", "ports", "on_top"),
    [
        ("resonant", "ss fmin cs enn com lo vcc vs ho vb", "vcc"),
        ("open_loop", "vcc com lo vs ho vb", "vcc"),
        ("tl431", "k a ref", "k"),
    ],
)
def test_the_symbol_places_the_pins(model, ports, on_top):
    pins = dict(zip(ports.split(), block(model, tuple(ports.split())).pins, strict=True))
    assert [port for port, pin in pins.items() if pin.at[1] == 0] == [on_top]


def half_bridge(lab, model, controller, stop, boot=12, load="Rload out 0 23"):
    """A 4:1 LLC on 400 V that resonates at 100 kHz."""
    circuit = f"""{controller}
Vbus bus 0 400
Vcc vcc 0 13
Cboot vb hb 100n ic={boot}
Rho ho high_gate 10
Rlo lo low_gate 10
Xhigh bus high_gate hb mosfet params: rds=0.5 cotr=100p
Xlow hb low_gate source mosfet params: rds=0.5 cotr=100p
Rsense source 0 0.3
Rfilter source cs 1k
Cfilter cs 0 220p
Cr hb tank 22n ic=200
Lr tank primary 115u
Lm primary 0 600u
Rcore primary 0 50k
E1 emf1 0 primary 0 0.25
R1 emf1 winding1 0.05
G1 primary 0 emf1 winding1 5
E2 emf2 0 0 primary 0.25
R2 emf2 winding2 0.05
G2 0 primary emf2 winding2 5
X1 winding1 out rectifier
X2 winding2 out rectifier
Cout out 0 4.7u
{load}
.ic V(bus)=400 V(xhigh.drain)=400 V(out)=45 V(vb)={boot} V(xic.uvlo)=1"""
    return simulate(lab, circuit, [f"controllers/{model}", "parts/semiconductors"], stop)


def resonant(figures="vcs=0.8"):
    return f"XIC ss fmin cs 0 0 lo vcc hb ho vb resonant params: {figures}\n"


SOFT_START = "Rfmin fmin 0 5.2k\nRss fmin ss 2.6k\nCss ss 0 22n"
SHORT = "Vshort short 0 PWL(0 0 250u 0 251u 1)\nBload out 0 I=V(out)*(1/23+20*V(short))"


@pytest.mark.parametrize("model", ["resonant", "open_loop"])
@pytest.mark.parametrize(("hertz", "boot"), [(50e3, 12), (100e3, 0), (350e3, 0)])
def test_a_half_bridge_switches_at_the_set_frequency(lab, model, hertz, boot):
    unlatched = " ".join(f"{name}={value}" for name, value in controllers.controller("resonant").unlatched.items())
    drives = {
        "resonant": resonant(unlatched) + f"Ifmin fmin 0 {hertz / 100e3 * 2 / 5.2e3}\nRss fmin ss 1k\nCss ss 0 1p",
        "open_loop": f"XIC vcc 0 lo hb ho vb open_loop params: frequency={hertz}",
    }
    w = half_bridge(lab, model, drives[model], 20 / hertz, boot)
    assert w["xic.lo_on"][0] > 0.5 > w["xic.falling"][0]
    end = w.between(10 / hertz)
    assert rate(end.rises(end["lo"], 6)) == pytest.approx(hertz, rel=0.002)
    assert end.mean(end["xic.lo_on"]) == pytest.approx(0.5 - 300e-9 * hertz, abs=0.003)
    assert end.across("ho", "hb").max() > 10
    if hertz == 100e3:
        # At resonance the gain is one: half the bus over the turns ratio, less a diode's drop.
        assert end.mean(end["out"]) == pytest.approx(400 / 2 / 4 - 1, rel=0.03)


def test_the_soft_start_follows_its_resistor_and_capacitor(lab):
    w = half_bridge(lab, "resonant", resonant("vcs=10") + SOFT_START, 200 * US)
    starts = w.rises(w["lo"], 6)[1:]
    middles = (starts[1:] + starts[:-1]) / 2
    assert 1 / np.diff(starts) == pytest.approx(100e3 + 200e3 * np.exp(-middles / (2.6e3 * 22e-9)), rel=0.01)


def test_the_first_over_current_level_holds_a_short_circuit(lab):
    w = half_bridge(lab, "resonant", resonant("vcs_latch=10") + SOFT_START, 600 * US, load=SHORT).between(500 * US)
    assert rate(w.rises(w["lo"], 6)) > 130e3
    assert 0.8 < w["cs"].max() < 1.2


def test_the_second_over_current_level_stops_the_bridge(lab):
    w = half_bridge(lab, "resonant", resonant("vcs=10") + SOFT_START, 400 * US, load=SHORT)
    assert 250 * US < w.rises(w["lo"], 6)[-1] < 280 * US


def test_the_averaged_resonant_controller_latches_until_its_supply_falls(lab):
    circuit = """Vcs cs 0 PWL(0 0 10m 0 11m 2 12m 0)
Vcc vcc 0 PWL(0 13 20m 13 21m 5 22m 13)
XIC ss fmin cs 0 0 lo vcc 0 ho vb resonant
Rfmin fmin 0 8k
Rss ss 0 1k"""
    w = simulate(lab, circuit, ["controllers/resonant"], 30e-3, 80 * US, averaged=True)
    times = [5e-3, 19e-3, 29e-3]
    assert w.at(w["lo"], times) == pytest.approx([1, 0, 1], abs=1e-3)
    assert w.at(w["ho"], times) == pytest.approx([250, 0, 250], abs=0.1)


def test_the_averaged_open_loop_drive_gives_its_frequency(lab):
    circuit = "Vcc vcc 0 13\nXIC vcc 0 lo 0 ho vb open_loop params: frequency=85k"
    w = simulate(lab, circuit, ["controllers/open_loop"], 1e-3, 80 * US, averaged=True)
    assert (w["lo"][-1], w["ho"][-1]) == pytest.approx((1, 85), rel=1e-3)


@pytest.mark.parametrize("vref", [2.495, 1.24])
def test_a_tl431_regulates_through_an_opto_whose_supply_steps(lab, vref):
    circuit = f"""Vcc vcc 0 13
Vrun run 0 PWL(0 1 100m 1 100.005m 0 120m 0 120.005m 1)
Von on 0 2
Srun on pin run 0 running
.model running SW(Ron=1m Roff=1e12 Vt=0.5 Vh=0)
Rpin pin 0 1k
Vpin pin fmin 0
Rcollector fmin collector 2.2k
Bstage 0 out I=V(pin)*uramp(1-I(Vpin)/0.7m)
Cout out 0 470u
Rload out 0 24
Rtop out ref 40k
Rbottom ref 0 4.7k
Rled vcc anode 2.2k
Rbias anode cathode 1.5k
Xopto anode cathode 0 collector opto
Xreference cathode 0 ref tl431 params: vref={vref}
Cloop cathode zero 100n
Rloop zero ref 22k"""
    w = simulate(lab, circuit, ["parts/analog", "parts/references"], 0.4, 80 * US).between(0.35)
    assert w["out"] == pytest.approx(vref * (1 + 40 / 4.7), rel=0.015)


def test_the_irs2548d_drives_a_slow_gate_at_its_rated_currents(lab):
    circuit = """Vcc vcc 0 14
Vcomp comp 0 4
Rfmin fmin 0 42.2k
XIC 0 fmin comp 0 pfc 0 0 0 lo 0 vcc vcc 0 ho irs2548d
Rpfc pfc pfc_gate 100
Cpfc pfc_gate 0 9n
Rlo lo lo_gate 100
Clo lo_gate 0 9n
Cho ho 0 9n
.ic V(xic.toff)=1k"""
    w = simulate(lab, circuit, ["controllers/irs2548d"], 50 * US, 20e-9)
    for pin in ("pfc", "lo"):
        amps = w.across(pin, f"{pin}_gate") / 100
        assert (amps.max(), amps.min()) == pytest.approx((14 / 154, -14 / 115), rel=0.03)
    assert w.falls(w["ho"], 6)[0] - w.falls(w["ho"], 12)[0] == pytest.approx(6 * 9e-9 / 0.26, rel=0.01)


def flyback(lab, model, comp, clamp, gate_ohms, stop):
    """3:1 from 170 V into 40 V, with leakage that rings, no filter at CS, and COMP held by its own amplifier."""
    clamps = {"zener": "Xclamp in clamp zener params: vz=200", "rcd": "Rclamp clamp in 47k\nCclamp clamp in 2.2n"}
    circuit = f"""Vin in 0 170
Vcc vcc 0 14
Vmult mult 0 1.25
Binv inv 0 V=2.5+V(comp)-{comp}
XIC inv comp mult source zx 0 drive vcc {model}
Rgate drive gate {gate_ohms}
Xswitch drain gate source mosfet params: qg=40n
Rsense source 0 0.5
Lleakage in primary 7u
Rleakage in primary 3k
Lm primary drain 700u
Rcore primary drain 50k
Cwinding drain 0 20p
Xcatch drain clamp rectifier
{clamps[clamp]}
Esecondary emf 0 drain primary {{1/3}}
Rsecondary emf winding 0.1
Gsecondary drain primary emf winding {{10/3}}
Xout winding out rectifier
Vout out 0 40
Ezx zx_winding 0 drain primary 0.11
Rzx zx_winding zx 47k
.ic V(in)=170 V(primary)=170 V(drain)=170 V(xswitch.drain)=170 V(xcatch.anode)=170 V(clamp)=170 V(out)=40
.ic V(xic.uvlo)=1 V(xic.toff)=1k V(xic.gain)={comp} V(comp)={comp}{" V(xclamp.cathode)=170" * (clamp == "zener")}"""
    return simulate(lab, circuit, [f"controllers/{model}", "parts/semiconductors"], stop)


@pytest.mark.parametrize("model", ["l6562", "irs2500"])
@pytest.mark.parametrize(("clamp", "gate_ohms"), [("zener", 100), ("rcd", 22)])
def test_a_flyback_stays_in_transition_mode_while_its_leakage_rings(lab, model, clamp, gate_ohms):
    w = flyback(lab, model, 3.5, clamp, gate_ohms, 120 * US).between(50 * US)
    starts, peak = w.rises(w["drive"], 7), w["i(lm)"].max()
    # The multiplier asks for 0.6 * 1.25 * 1 V on 0.5 ohm, and the gate's delay adds to that.
    assert 1.5 < peak < 1.75
    assert np.abs(w.at(w["i(lm)"], starts)).max() < 0.05 * peak
    assert 1 / rate(starts) == pytest.approx(700e-6 * peak * (1 / 170 + 1 / 123) + 0.7 * US, rel=0.05)


def test_the_l6562_does_not_chatter_at_a_threshold_of_millivolts():
    with Runner(jobs=1, time_limit=10) as runner:
        w = flyback(Lab(runner), "l6562", 2.51, "rcd", 22, 5 * US)
    starts, ends = w.rises(w["xic.gd_on"], 0.5), w.falls(w["xic.gd_on"], 0.5)
    assert 1 <= len(ends) <= 5
    assert np.all(np.diff(np.sort([*starts, *ends])) > 40e-9)
