"""Temperatures and life, against closed forms."""

from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators import InputError, load_design
from lampspice.verify.benches.thermal import life
from lampspice.verify.model.heat import heat_paths, warmed
from lampspice.verify.model.settled import settle

BUCK = "an1214-dc"


def losing(watts_at):
    """A stand-in for the simulator, in which the switch's loss is a known function of its temperature."""

    def stand_in(design):
        balance = SimpleNamespace(losses={"MBUCK": watts_at(design["MBUCK_tj"])})
        return SimpleNamespace(design=design, cycles=SimpleNamespace(balance=balance))

    return stand_in


@given(st.floats(-20, 85), st.floats(0.05, 1.0), st.floats(-0.004, 0.008))
def test_a_loss_that_is_linear_in_temperature_ends_at_the_closed_form(tamb, watts, slope):
    design = load_design(BUCK, {"tamb": tamb, "MBUCK_rth": 50})
    warm = warmed(design, losing(lambda degrees: watts * (1 + slope * (degrees - 25))))
    exact = 25 + (tamb - 25 + 50 * watts) / (1 - 50 * watts * slope)
    assert warm.temperatures["MBUCK"] == pytest.approx(exact, abs=3.5)
    assert not warm.runaways


def test_a_loss_that_outgrows_its_cooling_runs_away_and_a_fixed_one_only_overheats():
    design = load_design(BUCK, {"MBUCK_rth": 100})
    assert list(warmed(design, losing(lambda degrees: ((degrees + 273) / 298) ** 2.5 * 1.3)).runaways) == ["MBUCK"]
    fixed = warmed(design, losing(lambda _: 3.0))
    assert (fixed.temperatures["MBUCK"], fixed.runaways) == (325, {})


def test_life_is_the_rated_hours_at_the_ratings_and_follows_the_makers_rule():
    assert life(5000, 105, 105, 5) == 5000
    assert life(5000, 105, 65, 5) == 16 * 5000
    assert life(5000, 105, 65, 10) == 8 * 5000


def test_a_hot_switch_loses_more_and_is_as_hot_as_that_loss_makes_it(lab, checks):
    changes = {"vin": 60, "tamb": 60, "MBUCK_rth": 80, "MBUCK_rds": 3}
    found = checks("thermal", "60V", BUCK, **changes)
    cold, hot = (settle(lab, load_design(BUCK, changes | {"self_heating": on})).cycles.balance for on in (0, 1))
    assert hot.losses["MBUCK"] > 1.3 * cold.losses["MBUCK"]
    assert found["60V", "MBUCK_temperature"].value == pytest.approx(60 + 80 * hot.losses["MBUCK"], abs=3)


def test_runaway_fails_with_its_cause(checks):
    check = checks("thermal", "60V", BUCK, MBUCK_rth=1500, MBUCK_rds=3)["60V", "runaway"]
    assert check.verdict == "fail"
    assert check.cause.startswith("MBUCK runs away")


def test_an_electrolytic_is_judged_by_the_ripple_of_a_triangle(checks, lab):
    found = checks("thermal", "60V", BUCK, COUT_ripple=0.1, COUT_hours=3000, tamb=85)
    # In critical conduction the choke's current is a triangle from zero to twice its mean.
    amps = settle(lab, load_design(BUCK)).cycles.quantities["iout"] / 3**0.5
    ripple = found["60V", "COUT_rms"]
    assert (ripple.value, ripple.verdict) == (pytest.approx(amps, rel=0.12), "fail")
    rise = 5 * (ripple.value / 0.1) ** 2
    assert found["60V", "COUT_life"].value == pytest.approx(3000 * 2**2 * 2 ** ((5 - rise) / 5))
    assert found["60V", "COUT_life"].verdict == "fail"


def test_the_parts_that_are_followed_are_those_that_can_get_hot(design):
    paths = heat_paths(design)
    assert {"M1", "D1", "BR1", "L2", "L5", "T1", "C3", "R13"} <= paths.keys()
    assert paths.keys().isdisjoint({"C27", "C22", "R2"})
    assert heat_paths(design.changed(C27="470u"))["C27"].tmax == 105
    assert heat_paths(design.changed(L5_rth=40))["L5"].rth == 40


@pytest.mark.parametrize("change", [{"tamb": 298}, {"C3_hours": -1}, {"L5_rth": "hot"}])
def test_an_impossible_figure_is_refused_by_its_name(change):
    with pytest.raises(InputError, match=next(iter(change))):
        load_design("irplled5", change)
