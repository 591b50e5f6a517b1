"""Whether a circuit switches, and how regularly, from the current in its busiest inductor."""

from dataclasses import dataclass

import numpy as np

from ..spice.waves import Array

# A swing counts as a cycle from this share of the largest, which leaves out the ringing between cycles.
_OF_THE_LARGEST = 0.25
_LEAST_CYCLES = 3


@dataclass(frozen=True)
class Rhythm:
    """`gap` is the longest wait over the usual `period`. `scatter` is how far cycles differ, in height or in length."""

    period: float
    height: float
    cycles: int
    gap: float
    scatter: float


def rhythm_of(time: Array, signal: Array) -> Rhythm | None:
    slopes = np.sign(np.diff(signal))
    moving = np.flatnonzero(slopes)
    turns = np.concatenate([[0], moving[1:][np.diff(slopes[moving]) != 0], [len(signal) - 1]])
    levels = signal[turns]
    swings = np.abs(np.diff(levels))
    if len(swings) <= _LEAST_CYCLES:
        return None
    # Noise may break up every slope of a cycle, so a first pass leaves out the smallest turns.
    turns = turns[_zigzag(levels, 0.02 * float(swings.max()))]
    swings = np.abs(np.diff(signal[turns]))
    if len(swings) <= _LEAST_CYCLES:
        return None
    turns = turns[_zigzag(signal[turns], _OF_THE_LARGEST * float(np.minimum(swings[1:], swings[:-1]).max()))]
    rises = np.diff(signal[turns])[:-1]
    is_peak = rises > 0
    peaks, heights = time[turns[1:-1][is_peak]], rises[is_peak][1:]
    if len(peaks) < _LEAST_CYCLES:
        return None
    waits = np.diff(peaks)
    period, longest = float(np.median(waits)), max(waits.max(), peaks[0] - time[0], time[-1] - peaks[-1])
    scatter = max(float(np.ptp(np.percentile(each, [10, 90])) / np.median(each)) for each in (waits, heights))
    usual = waits[np.abs(waits / period - 1) < 0.3]
    mean = float(usual.mean()) if len(usual) else period
    return Rhythm(mean, float(np.median(heights)), len(peaks), float(longest / period), scatter)


def _zigzag(levels: Array, least: float) -> list[int]:
    """The first, the last, and the turning points from which the level moves back by more than `least`."""
    values, kept, best, direction = levels.tolist(), [0], 0, 0.0
    for index, value in enumerate(values):
        change = value - values[best]
        if change * direction > 0:
            best = index
        elif abs(change) > least:
            kept += [best] if direction else []
            best, direction = index, change
    return [*kept, len(values) - 1]
