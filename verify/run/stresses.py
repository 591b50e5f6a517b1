"""Every part's worst stress, whether or not the design rates it."""

from dataclasses import replace

from ...generators.schema.design import Design, Limit
from ...generators.schema.ratings import UNITS
from ..model.heat import parts_of
from .result import Result

_UNRATED = Limit(max=1e30, why="only measured")


def measuring_every_part(design: Design) -> Design:
    """The stress bench measures what has a limit, so each part gets one that it cannot miss."""
    every = {f"{part}_{quantity}": _UNRATED for part, _ in parts_of(design) for quantity in UNITS}
    own = design.limits.get("stress", {})
    return replace(design, limits={**design.limits, "stress": {**every, **own}})


def worst_of(result: Result, bench: str = "stress") -> dict[str, float]:
    worst: dict[str, float] = {}
    for case in result.finished.get(bench, ()):
        for name, value in case.outcome.values.items():
            worst[name] = max(worst.get(name, value), value)
    return worst
