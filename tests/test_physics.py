"""Changed parts move the results as the circuit's equations say."""

import math
import shutil

import pytest
from lampspice.generators import load_design
from lampspice.generators.decks import render
from lampspice.generators.decks.scenario import Scenario
from lampspice.generators.schema import controllers
from lampspice.verify.fitting.calibration import calibrate
from lampspice.verify.model.settled import settle


@pytest.fixture
def point(lab):
    return lambda **changes: settle(lab, load_design("irplled5", changes)).cycles.quantities


def test_r4_moves_the_bus_as_the_divider_says(point):
    assert point(R4="16k")["vbus"] / point()["vbus"] == pytest.approx((1 + 1640 / 16) / (1 + 1640 / 15), rel=1e-3)


def test_r37_moves_the_current(point):
    assert point(R37=0.27)["iout"] / point()["iout"] == pytest.approx(0.22 / 0.27, rel=2e-3)


@pytest.mark.parametrize("farads", [47e-6, 100e-6])
def test_the_bus_ripple_is_what_the_capacitors_imply(point, farads):
    at = point(vac=230, fline=50, C3=farads, C4=farads)
    sinusoidal = at["pin"] / (2 * math.pi * 50 * farads / 2 * at["vbus"])
    # The line current is a little peakier than a sine, which adds about half its distortion.
    assert 0.95 * sinusoidal < at["vbus_ripple"] < sinusoidal * (1 + at["thd"] / 100)


def test_the_x_capacitors_cost_the_power_factor_that_their_current_implies(point):
    def reactive(at):
        return math.sqrt((at["pin"] / at["pf"]) ** 2 / (1 + (at["thd"] / 100) ** 2) - at["pin"] ** 2)

    added = reactive(point(vac=277, C1="470n")) - reactive(point(vac=277))
    assert added == pytest.approx(277**2 * 2 * math.pi * 60 * 250e-9, rel=0.02)


def test_a_resistance_costs_i_squared_r(point, design):
    extra = point(L6_rs=0.7, unexplained_rs=design["unexplained_rs"])["pin"] - point()["pin"]
    # The stages before it lose a little more as well.
    assert 1 < extra / (0.5 * point()["iout"] ** 2) < 1.2


def test_the_balance_close_when_bursts_stop_into_a_short(lab):
    shorted = Scenario(load_resistance=Scenario.short_resistance)
    cycles = settle(lab, load_design("irplled5", {"dim": 5}), scenario=shorted).cycles
    assert cycles.bursting
    assert abs(cycles.balance.imbalance) < 0.005


def test_an_edit_to_the_switching_model_alone_moves_the_fast_fidelity(point, tmp_path, monkeypatch):
    before = point(load="epad")
    shutil.copytree(controllers.NETLISTS, tmp_path / "netlists")
    library = tmp_path / "netlists" / "controllers" / "irs2548d_switching.inc.j2"
    library.write_text(library.read_text().replace("Ctriangle triangle 0 100f", "Ctriangle triangle 0 98f"))
    monkeypatch.setattr(render._environment().loader, "searchpath", [str(tmp_path / "netlists")])
    monkeypatch.setattr(render._environment(), "cache", {})
    after = point(load="epad")
    assert after["fsw"] / before["fsw"] == pytest.approx(100 / 98, rel=2e-3)
    # Above resonance the current falls faster than the frequency rises.
    assert after["iout"] < 0.98**2 * before["iout"]


def test_a_fit_finds_its_way_back(lab, design):
    fitted = [name for name, each in design.parameters.items() if each.provenance == "fitted"]
    changes = {name: {"value": design[name], "provenance": "assumed"} for name in fitted}
    changes["epad_vf"] = {"value": 38.5, "provenance": "fitted"}
    fit = calibrate(lab, load_design("irplled5", changes))
    assert fit.converged
    assert not fit.reproduced
    assert fit.fitted["epad_vf"] == pytest.approx(design["epad_vf"], abs=0.1)
