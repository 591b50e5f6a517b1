"""A board with a resistive load, settled from light load to full load."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

from ...generators.schema.design import Design
from ..model.steps import Fidelity
from .bench import Bench, Case, Finished, point_name, resistive_load
from .plot import Panel, Plot, Series
from .settled_point import measure, settled_deck

_SHARES = (0.25, 0.5, 0.75)
_PANELS = {
    "efficiency": ("Efficiency (%)", 1),
    "fsw": ("Frequency (kHz)", 1e-3),
    "pf": ("Power factor", 1),
    "thd": ("THD (%)", 1),
    "vout": ("Load voltage (V)", 1),
}


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    usual = [*({"rload": resistive_load(design, 1 / share)} for share in _SHARES), {}]
    points = (design.under(conditions) for conditions in design.cases.get("load-sweep", usual))
    return [Case(f"{point_name(point)}-{point['rload']:g}ohm", point, partial(measure, fidelity)) for point in points]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    ordered = sorted(finished, key=lambda each: (point_name(each.case.design), each["pout"]))
    curves = [(name, list(rows)) for name, rows in groupby(ordered, lambda each: point_name(each.case.design))]
    panels = [
        Panel(
            label,
            [
                Series([row["pout"] for row in rows], [scale * row[quantity] for row in rows], name, "joined", colour)
                for colour, (name, rows) in enumerate(curves)
            ],
        )
        for quantity, (label, scale) in _PANELS.items()
        if quantity in finished[0].outcome.values
    ]
    return [Plot("Against the load", "Each point is settled.", "Output power (W)", panels, columns=2)]


BENCH = Bench("load-sweep", "Settled points from light load to full load.", _cases, _plots, settled_deck)
