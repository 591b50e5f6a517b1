"""A core, turns and wire for a part of which only the duty is known."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .core import Core
from .wire import Wire
from .wound_part import Values, WoundPart, core_of

SIZES = (
    *("E 13/7/4", "E 16/8/5", "E 20/10/6", "E 25/13/7", "ETD 29/16/10", "ETD 34/17/11", "ETD 39/20/13"),
    *("ETD 44/22/15", "ETD 49/25/16", "ETD 59/31/22", "E 70/33/32", "E 100/60/28"),
)
_STRAND = 0.1e-3
# The shares of the window that are tried for copper. Near a gap, less of it can lose less.
_FILLS = (0.3, 0.19, 0.11)
# Of the centre leg's width.
_USUAL_GAP = 0.25
_RISE, _HOT, _OF_SATURATION = 40.0, 100.0, 0.85


@dataclass(frozen=True)
class Duty:
    """What a stage expects of a wound part, from closed forms.

    `peak` is the flux linkage at the current limit and `swing` its usual swing, in volt-seconds. `rms` is the primary's
    current, and `ripple` the alternating part of that. The part should lose no more than `watts`.
    """

    frequency: float
    peak: float
    swing: float
    rms: float
    ripple: float
    watts: float
    secondaries: int = 0
    secondary_rms: float = 0.0
    bobbin: str = "layered"


def completed(figures: Values, duty: Duty) -> Values:
    """With whatever it lacks of core, turns and wires: the smallest core that stays cool, wound for the least loss."""
    tried = []
    for size in [figures["core"]] if "core" in figures else SIZES:
        core = core_of(sized := {**figures, "core": size})
        watts, best = min(((_loss(each, duty), each) for each in _wound(sized, core, duty)), key=lambda pair: pair[0])
        tried.append((watts / min(duty.watts, _RISE / core.thermal_resistance), best))
        if tried[-1][0] <= 1:
            break
    return min(tried, key=lambda pair: pair[0])[1]


def _wound(figures: Values, core: Core, duty: Duty) -> Iterator[Values]:
    henries, window = float(figures[""]), core.shape.window_height * core.shape.window_width
    saturation = _OF_SATURATION * core.material.saturates_at(_HOT) * core.shape.least_area
    fewest = max(duty.peak / saturation, math.sqrt(henries / core.inductance(1, 0.0)), 1)
    counts = [float(figures["turns"])] if "turns" in figures else np.unique(np.ceil(fewest * 1.2 ** np.arange(9)))
    for turns in map(float, counts):
        gap = float(figures.get("gap", core.gap_for(turns, henries)))
        for fill in _FILLS:
            copper = fill * window / turns / (2 if duty.secondaries else 1)
            wires = {"wire": _wire(copper)}
            if duty.secondaries:
                wires["secondary_wire"] = _wire(copper * float(figures["ratio"]) / duty.secondaries)
            yield {**wires, "turns": turns, "gap": gap, **figures}


def _wire(area: float) -> str:
    strands = area / Wire(1, _STRAND).area
    solid = Wire(1, max(round(_STRAND * math.sqrt(strands), 5), 20e-6))
    return str(Wire(min(round(strands), 9999), _STRAND) if strands >= 4 else solid)


def _loss(figures: Values, duty: Duty) -> float:
    """For sines, with a penalty for a gap that is longer than usual."""
    part, hertz = WoundPart(tuple(figures.items()), duty.secondaries), np.array([duty.frequency])
    teslas = duty.swing / 2 / (part.linked_turns * part.core.shape.area)
    watts = part.core.sine_loss(duty.frequency, teslas, part["tj"])
    watts += float(part.fringing_ohms(hertz)[0]) * (duty.swing / part[""]) ** 2 / 10
    watts += float(part.eddy_ohms(hertz)[0]) * duty.ripple**2
    for winding, rms in zip(part.coil.windings, (duty.rms, duty.secondary_rms), strict=False):
        watts += part.coil.ohms(winding) * rms**2
    longest = min(_USUAL_GAP * math.sqrt(part.core.shape.leg_area), part.core.longest_gap)
    return watts * max(part.core.inductance(part["turns"], longest) / part[""], 1) ** 4
