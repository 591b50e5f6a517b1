"""Simulated against measured, for the report."""

import math
from collections.abc import Sequence

import numpy as np

from ..benches.bench import Finished
from ..benches.plot import Panel, Plot, Series
from .columns import SUPPLIES
from .points import BenchData, Point, by_load

_MOST_LOADS = 4


def shown_unit(quantity: str, unit: str) -> tuple[str, float]:
    """A quantity's heading, and the factor that brings its values to the heading's unit."""
    unit, scale = ("kHz", 1e-3) if quantity == "fsw" and unit == "Hz" else (unit, 1.0)
    return f"{quantity} ({unit})" if unit else quantity, scale


def quantities_of(data: BenchData) -> list[str]:
    return [name for name in data.units if any(name in point.measured for point in data.points)]


def plots(data: BenchData, finished: Sequence[Finished]) -> list[Plot]:
    """Against the supply voltage if the rows are a few sweeps of it, and else row by row."""
    results, groups = {each.case.name: each for each in finished}, by_load(data.points)
    swept = len(groups) <= min(_MOST_LOADS, len(data.points) / 2) and all(
        len({point.supply for point in group}) == len(group) for group in groups
    )
    groups = groups if swept else [data.points]
    panels = []
    for quantity in quantities_of(data):
        heading, scale = shown_unit(quantity, data.units[quantity])
        series = []
        for colour, group in enumerate(groups):
            rows = [(point, results[point.name]) for point in group if quantity in point.measured]
            if not rows:
                continue
            at = [point.supply or 0 if swept else point.number for point, _ in rows]
            simulated = np.array([each.outcome.values.get(quantity, math.nan) for _, each in rows]) * scale
            figures = [each.figures[quantity] for _, each in rows]
            measured, bands = np.array([(figure.value, figure.tolerance) for figure in figures]).T * scale
            load = f"{_load_label(group[0])} " if len(groups) > 1 else ""
            series.append(Series(at, simulated, f"{load}simulated", "joined", colour))
            series.append(Series(at, measured, f"{load}measured", "hollow", colour, bands))
        panels.append(Panel(heading, series))
    caption = "Open circles are the measurements, with their tolerance bands."
    xlabel = "Supply voltage (V)" if swept else "Row"
    return [Plot("Simulated against measured", caption, xlabel, panels, columns=min(2, len(panels)))]


def _load_label(point: Point) -> str:
    named = [
        value if isinstance(value, str) else f"{name} {value:g}"
        for name, value in point.conditions.items()
        if name not in SUPPLIES
    ]
    return ", ".join([*named, *([f"{point.measured['vout']:.3g} V"] if point.sets else [])])
