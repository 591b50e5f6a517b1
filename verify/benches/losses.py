"""Each part's loss at the operating point."""

from collections.abc import Sequence
from functools import partial

from ...generators.schema.design import Design
from ..model.chain import Chain
from ..model.settled import settle
from ..model.steps import Fidelity
from ..spice.runner import Lab
from .bench import Bench, Case, Finished, Outcome, point_name
from .plot import Panel, Plot, Series
from .settled_point import checked, settled_deck

_PART = "loss_"
_PARTS_SHOWN = 20


def _measure(fidelity: Fidelity, lab: Lab, design: Design) -> Outcome:
    point = settle(lab, design, fidelity)
    balance, quantities = point.cycles.balance, point.cycles.quantities
    parts = {_PART + part: watts for part, watts in sorted(balance.losses.items(), key=lambda item: -item[1])}
    values = {
        "pin": quantities["pin"],
        "pout": quantities["pout"],
        "ploss": sum(parts.values()),
        "imbalance": 100 * balance.imbalance,
    }
    return checked(lab, point, Outcome(values | parts, point.fidelity, units=dict.fromkeys(parts, "W")))


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    if not (only := next((each for each in finished if each.outcome.values.get("ploss")), None)):
        return []
    stages = [] if only.case.design.own else Chain(only.case.design).stages
    labels = {part: label for stage in stages for part, label in stage.loss_labels().items()}
    parts = [(name.removeprefix(_PART), watts) for name, watts in only.outcome.values.items() if name.startswith(_PART)]
    shown = [(labels.get(part, part), watts) for part, watts in parts[:_PARTS_SHOWN]]
    if rest := parts[_PARTS_SHOWN:]:
        shown.append((f"{len(rest)} others", sum(watts for _, watts in rest)))
    names, watts = zip(*shown, strict=True)
    caption = f"At {only.case.name} the parts sum to {only['ploss']:.2f} W"
    if {"pin", "pout"} <= only.outcome.values.keys():
        caption += f", and input less output is {only['pin'] - only['pout']:.2f} W"
    caption += ". The split rests on the parts' figures" + (", of which many are assumed." if stages else ".")
    return [
        Plot("Loss by part", caption, "Loss (W)", [Panel("", [Series(names, watts, style="bars")])], horizontal=True)
    ]


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    return [Case(point_name(design), design, partial(_measure, fidelity))]


BENCH = Bench("losses", "Each part's loss, summing to input less output.", _cases, _plots, settled_deck)
