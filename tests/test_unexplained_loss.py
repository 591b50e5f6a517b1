"""The loss that the IRPLLED5's fit could put in no part stays with that board."""

import pytest
from lampspice.generators import load_design
from lampspice.verify.batch.job import Plan
from lampspice.verify.batch.points import Point
from lampspice.verify.model.settled import settle
from lampspice.verify.run.inherited_fits import inherited_fits


@pytest.mark.parametrize("change", [{"vac": 230}, {"vled": 30}, {"tamb": 60}, {"M1_rth": 20}, {"R37": 0.22}])
def test_it_stays_at_other_conditions(design, change):
    assert load_design("irplled5", change)["unexplained_rs"] == design["unexplained_rs"] > 0


@pytest.mark.parametrize("change", [{"C22": "12n"}, {"L5_rs": 2}, {"M1": "IRF840"}, {"L2_core": "assumed"}])
def test_it_goes_with_any_other_part_and_a_note_says_so(change):
    changed = load_design("irplled5", change)
    assert changed["unexplained_rs"] == 0
    assert "Set unexplained_rs to keep it" in inherited_fits(changed)[-1]


def test_a_user_can_keep_it(design):
    kept = load_design("irplled5", {"C22": "12n", "unexplained_rs": design["unexplained_rs"]})
    assert kept["unexplained_rs"] == design["unexplained_rs"]


def test_it_goes_in_a_sweep_and_stays_among_samples(design):
    point = Point("1", {"C22": 10.2e-9})
    swept, sampled = (Plan(design, (), "fast", 1, is_sweep).design_at(point) for is_sweep in (True, False))
    assert (swept["unexplained_rs"], sampled["unexplained_rs"]) == (0, design["unexplained_rs"])


def test_it_is_a_line_of_its_own_and_the_small_choke_takes_a_watt(lab, design):
    losses = settle(lab, design).cycles.balance.losses
    assert losses["L5"] == pytest.approx(1, abs=0.1)
    assert losses["UNEXPLAINED"] == pytest.approx(losses["L5"] * design["unexplained_rs"] / design["L5_rs"], rel=0.01)
    assert "UNEXPLAINED" not in settle(lab, design.at(unexplained_rs=0)).cycles.balance.losses
