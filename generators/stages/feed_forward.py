"""The closed forms of a PFC controller that feeds the line forward, and pauses between pulses at light load.

They size default parts and aim the solver's search. No result comes from them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_STEPS = 7
# On a line that passes this share of the bus, the peak current in discontinuous conduction is highest there.
_FLANK = 0.72


@dataclass(frozen=True)
class FeedForward:
    """`chip` gives the controller's figures, and `peak` is the line's peak at its pin."""

    chip: Callable[[str], float]
    peak: float

    @property
    def scale(self) -> float:
        """The square root of the gain. The level is reached from above, so the falling thresholds decide."""
        step = math.sqrt(self.chip("gff_step"))
        return step ** sum(self.peak > self.chip("vff_fall") / step**level for level in range(_STEPS))

    @property
    def longest_on_time(self) -> float:
        return self.chip("ton_max") * self.scale

    @property
    def on_time_per_volt(self) -> float:
        return self.longest_on_time * self.scale / self.chip("comp_full")

    def demand(self, comp: float) -> float:
        """The on-time with no pause."""
        return self.on_time_per_volt * min(max(comp, 0.01), self.chip("comp_full"))

    def pause(self, comp: float) -> float:
        demand, ratio = self.demand(comp), self.chip("dcm_ratio")
        if demand >= (1 + self.chip("dcm_hys")) * self.longest_on_time / ratio:
            return 0.0
        lowest = self.chip("vbrown") / self.chip("vdrain")
        flux, crest = lowest * self.chip("ton_max") / ratio, min(lowest / self.scale, 0.95)
        pauses = (flux / at * (flux / (at * demand) - 1) / (1 - at) for at in (crest, min(crest, _FLANK)))
        return max(min(*pauses, self.chip("twatchdog")), 2 * self.chip("tzcd"))

    def cycle(self, comp: float, ratios: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The on-time and the period, with the input at these shares of the bus."""
        demand, idle, duty = self.demand(comp), self.pause(comp) + 2 * self.chip("tzcd"), 1 - np.asarray(ratios)
        on_times = np.minimum(demand / 2 + np.sqrt(demand * (demand / 4 + idle * duty)), self.longest_on_time)
        return on_times, on_times / duty + idle
