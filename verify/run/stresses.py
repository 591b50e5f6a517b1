"""Every part's worst stress, whether or not the design rates it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...generators.schema.design import Design, Limit
from ...generators.schema.ratings import UNITS
from ..benches import find_benches
from ..model.heat import parts_of
from ..spice.runner import Lab
from .pipeline import OnProgress, run_benches
from .result import Result

# The stress bench measures what has a limit, so each part gets one that it cannot miss.
_UNRATED = Limit(max=1e30, why="only measured")
# What a transient measures, and the capacitors that bear it.
_PEAKS = {
    "vbus_peak": ("boost_pfc", "capacitor", "second_capacitor"),
    "capacitor_peak": ("output_filter", "capacitor", "second_capacitor"),
    "vout_peak": ("buck", "capacitor"),
}


def run_measuring_every_part(lab: Lab, design: Design, names: Sequence[str], on_progress: OnProgress) -> Result:
    every = {f"{part}_{quantity}": _UNRATED for part, _ in parts_of(design) for quantity in UNITS}
    limits = {**design.limits, "stress": {**every, **design.limits.get("stress", design.ratings)}}
    measuring = replace(design, limits=limits, measures={**dict.fromkeys(names, ()), **design.measures})
    result = run_benches(lab, measuring, find_benches(measuring, names), "fast", on_progress, remember=True)
    return replace(result, design=design, checks=[check for check in result.checks if check.limit != _UNRATED])


def stress_benches(design: Design) -> list[str]:
    """Even if its file leaves `stress` out. A stage with no loop cannot have it, and gives only its losses."""
    if design.stage("frequency_search"):
        return ["losses"]
    transients = ("startup", "open-circuit") if not design.stage("lamp") else ()
    return ["stress", *(name for name in transients if name in design.measures)]


def worst_stresses(result: Result) -> dict[str, float]:
    """By the names of the ratings, such as `R1_power`."""
    worst: dict[str, float] = {}
    for case in (case for cases in result.finished.values() for case in cases):
        for measured, value in case.outcome.values.items():
            for name, share in _borne_by(result.design, measured).items():
                worst[name] = max(worst.get(name, 0.0), share * value)
    return worst


def _borne_by(design: Design, quantity: str) -> dict[str, float]:
    if quantity not in _PEAKS:
        return {re.sub("loss_(.*)", r"\1_power", quantity): 1.0}
    kind, *roles = _PEAKS[quantity]
    groups = {role: stage.all(role) for role in roles} if (stage := design.stage(kind)) else {}
    in_series = len(groups.get("capacitor", ())) if kind == "boost_pfc" else 1
    return {
        f"{name}_voltage": 1 / in_series if role == "capacitor" else 1.0
        for role, names in groups.items()
        for name in names
    }
