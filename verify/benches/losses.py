"""Each part's loss at the operating point."""

from collections.abc import Sequence
from functools import partial

from ...generators.design import Design
from ..model.settled import Fidelity, settle
from ..spice.runner import Lab
from .bench import Bench, Case, Finished, Outcome, point_name
from .operating_point import settled_deck
from .plot import Panel, Plot, Series

_PART = "loss_"
_PARTS_SHOWN = 20
_NAMES = {"T2": "T2 and the flyback", "VDIM": "dimming input", "IC1": "IC1 and gate drive", "IC3": "IC3 and gate drive"}


def _measure(fidelity: Fidelity, lab: Lab, design: Design) -> Outcome:
    point = settle(lab, design, fidelity)
    books, quantities = point.cycles.books, point.cycles.quantities
    parts = {_PART + part: watts for part, watts in sorted(books.losses.items(), key=lambda item: -item[1])}
    values = {
        "pin": quantities["pin"],
        "pout": quantities["pout"],
        "ploss": sum(parts.values()),
        "imbalance": 100 * books.imbalance,
    }
    return Outcome(values | parts, point.fidelity, units=dict.fromkeys(parts, "W"))


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    return [Case(point_name(design), design, partial(_measure, fidelity))]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    (only,) = finished
    parts = [(name.removeprefix(_PART), watts) for name, watts in only.outcome.values.items() if name.startswith(_PART)]
    shown = [(_NAMES.get(part, part), watts) for part, watts in parts[:_PARTS_SHOWN]]
    shown.append((f"{len(parts) - _PARTS_SHOWN} others", sum(watts for _, watts in parts[_PARTS_SHOWN:])))
    names, watts = zip(*shown, strict=True)
    caption = (
        f"At {only.case.name} the parts sum to {only['ploss']:.2f} W, and input less output is "
        f"{only['pin'] - only['pout']:.2f} W. The split rests on fitted and assumed "
        "resistances: no part's loss was published."
    )
    return [
        Plot("Loss by part", caption, "Loss (W)", [Panel("", [Series(names, watts, style="bars")])], horizontal=True)
    ]


BENCH = Bench("losses", "Each part's loss, summing to input less output.", _cases, _plots, settled_deck)
