"""Each rated part's peak voltage, current and dissipation over the line range, and the ZVS margin."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...generators.decks.scenario import Scenario
from ...generators.schema.design import Design
from ..model import steps
from ..model.settled import settle
from ..model.steps import Fidelity
from ..spice.runner import Lab
from .bench import Bench, Case, Finished, Outcome, point_name, supply_name, with_each_load
from .line_sweep import across_the_range
from .plot import Plot, waveform_plot
from .ratings import ratings_plot, worst_stress
from .saturation import unsaturated
from .settled_point import settled_deck


def _measure(scenario: Scenario, fidelity: Fidelity, lab: Lab, design: Design) -> Outcome:
    """The line cycle for the slow parts, and each switching stage alone at its worst moment."""
    point = settle(lab, design, fidelity, scenario)
    assert point.board
    worst = {each.stage.kind: found for each in point.chain.stages if (found := each.stress(lab, point))}
    line = point.board.deck(steps.averaged(lab, 2 * point.chain.period), point.cycles.end, scenario)
    decks = {"line-cycle": line} | {kind: each.deck for kind, each in worst.items()}
    values, units = worst_stress(lab, design, point.cycles.balance.powers, decks)
    flux = unsaturated(lab, design, {kind: each.deck for kind, each in worst.items()})
    units |= {each.quantity: "T" for each in flux}
    outcome = Outcome(values, point.fidelity, [each.shown for each in worst.values() if each.shown], units=units)
    outcome = outcome.requiring(flux)
    for each in worst.values():
        outcome = replace(outcome, values={**outcome.values, **each.values}).requiring(each.requirements)
        for quantity, ends in each.spans.items():
            outcome = outcome.spanning(quantity, *ends)
    # Into a short the loops are at their limits by design.
    return outcome.requiring(point.regulation() if scenario.load_resistance is None else [])


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    points = [point for loaded in with_each_load(design) for point in across_the_range(loaded, 2)]
    shorted = partial(_measure, Scenario(load_resistance=Scenario.short_resistance), fidelity)
    cases = [Case(point_name(point), point, partial(_measure, Scenario(), fidelity)) for point in points]
    name = f"{design[supply_name(design)]:g}V-shorted"
    return [*cases, *([Case(name, design, shorted)] if design.stage("output_filter") else [])]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    plots = [ratings_plot(finished)]
    if "zvs_margin" in finished[0].outcome.values:
        worst = min(finished, key=lambda each: each["zvs_margin"])
        plots += [waveform_plot(f"Zero-voltage switching at {worst.case.name}", each) for each in worst.outcome.data]
    return plots


BENCH = Bench(
    "stress",
    "Each power part against its ratings, at both ends of the supply range and into a short.",
    _cases,
    _plots,
    settled_deck,
)
