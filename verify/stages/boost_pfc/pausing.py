"""A boost whose controller feeds the line forward, and pauses between pulses at light load."""

from dataclasses import dataclass, field

import numpy as np

from ....generators.schema.design import Design
from ....generators.stages.feed_forward import FeedForward
from ...spice.waves import Array
from .cell import Boost

_CYCLES_EACH_WAY, _CYCLES_AT_THE_TOP = 30, 3
_FIRST_SHARE = 0.06


@dataclass(frozen=True)
class PausingBoost(Boost):
    """`unlatched` are the design's values with which the controller neither bursts nor changes its line level."""

    law: FeedForward = field(kw_only=True)
    unlatched: dict[str, float] = field(kw_only=True)

    def alone(self, design: Design) -> Design:
        return design.at(**self.unlatched)

    def cycle(self, comp: float, volts: Array, vbus: float) -> tuple[Array, Array]:
        limit = self.current_limit * self.inductance / np.maximum(volts, 1)
        on_times, periods = self.law.cycle(comp, volts / vbus)
        limited = np.minimum(limit / on_times, 1)
        periods = periods - (1 - limited) * on_times / (1 - volts / vbus)
        return (limited * on_times) ** 2 / (1 - volts / vbus) / periods, periods

    def period(self, comp: float, vin: float, vbus: float) -> float:
        return float(self.law.cycle(comp, vin / vbus)[1])

    def peak_currents(self, comp: float, volts: Array, vbus: float) -> Array:
        return np.asarray(volts * self.law.cycle(comp, volts / vbus)[0] / self.inductance)

    def sweep(self, top: float, vbus: float) -> Array:
        """Up and down again, as each on-time follows from the cycle before, and so lags a sweep."""
        # The steps are shorter near the bus, where the cycles change fastest.
        rising = vbus - np.linspace((vbus - _FIRST_SHARE * top) ** 0.5, (vbus - top) ** 0.5, _CYCLES_EACH_WAY) ** 2
        falling = vbus - np.linspace((vbus - top) ** 0.5, vbus**0.5, _CYCLES_EACH_WAY) ** 2
        return np.concatenate([rising, np.full(_CYCLES_AT_THE_TOP, top), falling, np.zeros(2)])
