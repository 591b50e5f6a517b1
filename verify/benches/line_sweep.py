"""A board settled across its range of supply voltage."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

import numpy as np

from ...generators.schema.design import Design
from ..model.steps import Fidelity
from .bench import Bench, Case, Finished, conditions_of, point_name, supply_name, with_each_load
from .plot import Panel, Plot, Series
from .settled_point import measure, settled_deck

_PANELS = {
    "efficiency": ("Efficiency (%)", 1),
    "pin": ("Input power (W)", 1),
    "pf": ("Power factor", 1),
    "thd": ("THD (%)", 1),
    "iout": ("Load current (A)", 1),
    "vout": ("Load voltage (V)", 1),
    "fsw": ("Frequency (kHz)", 1e-3),
    "pout": ("Output power (W)", 1),
    "vbus_ripple": ("Bus ripple (V p-p)", 1),
    "vcc": ("VCC (V)", 1),
    "iout_ripple": ("Load ripple (A p-p)", 1),
}


def across_the_range(design: Design, count: int = 3) -> list[Design]:
    """From the design's lowest supply voltage to its highest."""
    name = supply_name(design)
    volts = np.linspace(design[f"{name}_min"], design[f"{name}_max"], count)
    return [design.at(**{name: each}) for each in dict.fromkeys(float(f"{each:.5g}") for each in volts)]


def _cases(design: Design, fidelity: Fidelity) -> list[Case]:
    supply, points = supply_name(design), list[Design]()
    for loaded in with_each_load(design):
        points += sorted(conditions_of(loaded, "line-sweep"), key=lambda each: each[supply]) or across_the_range(loaded)
    return [Case(point_name(point), point, partial(measure, fidelity)) for point in points]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    by_load = {load: list(rows) for load, rows in groupby(finished, lambda row: row.case.design.load_name)}
    supply, panels = supply_name(finished[0].case.design), []
    for quantity, (label, scale) in _PANELS.items():
        if quantity not in finished[0].outcome.values:
            continue
        series = []
        for colour, (load, rows) in enumerate(by_load.items()):
            volts, values = np.array([(row.case.design[supply], row[quantity] * scale) for row in rows]).T
            series.append(Series(volts, values, f"{load} simulated".strip(), "joined", colour))
            if figures := [row.figures[quantity] for row in rows if quantity in row.figures]:
                at, values, bands = np.array([(each.design[supply], each.value, each.tolerance) for each in figures]).T
                series.append(Series(at, values * scale, f"{load} published".strip(), "hollow", colour, bands * scale))
        panels.append(Panel(label, series))
    caption = (
        f"Open circles are {finished[0].case.design.document}'s figures, with their tolerance bands."
        if any(row.figures for row in finished)
        else "No published figure applies."
    )
    xlabel = "Line voltage (V rms)" if supply == "vac" else "Input voltage (V)"
    return [Plot("Across the supply range", caption, xlabel, panels, columns=2)]


BENCH = Bench("line-sweep", "Settled points across the range of the supply.", _cases, _plots, settled_deck)
