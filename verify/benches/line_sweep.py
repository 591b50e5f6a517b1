"""The rows of AN-1169, section 10: five line voltages with each load."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

import numpy as np

from ...generators.design import Design
from ..model.settled import Fidelity
from .bench import Bench, Case, Finished, load_name, point_name, with_each_load
from .operating_point import measure, settled_deck
from .plot import Panel, Plot, Series

_LINE_VOLTAGES = (100, 120, 220, 240, 277)
_PANELS = {
    "efficiency": ("Efficiency (%)", 1),
    "pin": ("Input power (W)", 1),
    "pf": ("Power factor", 1),
    "thd": ("THD (%)", 1),
    "iout": ("LED current (A)", 1),
    "vout": ("LED voltage (V)", 1),
    "fsw": ("Frequency (kHz)", 1e-3),
    "pout": ("Output power (W)", 1),
    "vbus_ripple": ("Bus ripple (V p-p)", 1),
    "iout_ripple": ("LED ripple (A p-p)", 1),
}


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    points = (loaded.at(vac=vac) for loaded in with_each_load(design) for vac in _LINE_VOLTAGES)
    return [Case(point_name(point), point, partial(measure, fidelity)) for point in points]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    by_load = {load: list(rows) for load, rows in groupby(finished, lambda row: load_name(row.case.design))}
    panels = []
    for quantity, (label, scale) in _PANELS.items():
        series = []
        for colour, (load, rows) in enumerate(by_load.items()):
            vac = np.array([row.case.design["vac"] for row in rows])
            series.append(Series(vac, [row[quantity] * scale for row in rows], f"{load} simulated", "joined", colour))
            if figures := [row.figures[quantity] for row in rows if quantity in row.figures]:
                at, values, tolerances = np.array(
                    [(each.design["vac"], each.value, each.tolerance) for each in figures]
                ).T
                series.append(Series(at, values * scale, f"{load} measured", "hollow", colour, tolerances * scale))
        panels.append(Panel(label, series))
    compared = any(row.figures for row in finished)
    caption = (
        "Open circles are AN-1169's measurements, with their tolerance bands."
        if compared
        else "No published figure applies."
    )
    return [Plot("Across the line range", caption, "Line voltage (V rms)", panels, columns=2)]


BENCH = Bench(
    "line-sweep", "Five line voltages with each load, as in AN-1169, section 10.", _cases, _plots, settled_deck
)
