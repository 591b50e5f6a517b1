"""Simulated vectors, and arithmetic on their uneven time steps."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
_MOST_POINTS = 2400
# A gate's drive that stays high or low for no longer than this many seconds is only ringing.
_RINGING = 30e-9


class Waves:
    """Vectors by node name or as `i(source)`, over `time` (or frequency). `messages` are ngspice's, on the run."""

    def __init__(self, time: Array, vectors: Mapping[str, Array], span: slice = slice(None)) -> None:
        self._all_time, self._vectors, self._span = time, vectors, span
        self.time = time[span]
        self.messages: list[str] = []

    def __contains__(self, name: str) -> bool:
        return name in self._vectors

    def __getitem__(self, name: str) -> Array:
        return np.zeros_like(self.time) if name == "0" else self._vectors[name][self._span]

    @property
    def names(self) -> list[str]:
        return list(self._vectors)

    def across(self, positive: str, negative: str) -> Array:
        return np.asarray(self[positive] - self[negative])

    def between(self, start: float, stop: float = np.inf) -> "Waves":
        """The samples from `start` to `stop`, and those just outside so that the whole span is covered."""
        first = max(int(np.searchsorted(self._all_time, start, side="right")) - 1, 0)
        return Waves(self._all_time, self._vectors, slice(first, int(np.searchsorted(self._all_time, stop)) + 1))

    def cut(self, start: float, stop: float) -> "Waves":
        """From exactly `start` to exactly `stop`, as far as the run goes."""
        window = self.between(start, stop)
        time = np.clip(window.time, start, stop)
        return Waves(time, _Resampled(window, time))

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[0])

    def mean(self, signal: Array) -> float:
        return float(np.trapezoid(signal, self.time)) / self.duration

    def rms(self, signal: Array) -> float:
        return float(np.sqrt(self.mean(signal * signal)))

    def at(self, signal: Array, times: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(times), self.time, signal))

    def means(self, signal: Array, bounds: Array) -> Array:
        """The mean over each interval between successive `bounds`."""
        area = np.concatenate([[0.0], np.cumsum(np.diff(self.time) * (signal[1:] + signal[:-1]) / 2)])
        before = np.clip(np.searchsorted(self.time, bounds, side="right") - 1, 0, len(self.time) - 1)
        partial = (bounds - self.time[before]) * (signal[before] + self.at(signal, bounds)) / 2
        return np.asarray(np.diff(area[before] + partial) / np.diff(bounds))

    def rises(self, signal: Array, level: float) -> Array:
        """The times at which the signal passes `level` going up."""
        before = np.flatnonzero((signal[:-1] < level) & (signal[1:] >= level))
        share = (level - signal[before]) / (signal[before + 1] - signal[before])
        return np.asarray(self.time[before] + share * (self.time[before + 1] - self.time[before]))

    def falls(self, signal: Array, level: float) -> Array:
        return self.rises(-signal, -level)

    def turn_ons(self, drive: Array, level: float, full: float | None = None) -> Array:
        """Where a gate's drive first passes `level` on its way from half of that to `full`, by default half above.

        A gate's Miller plateau and a package's inductance take the drive through any one level several times.
        """
        left, _ = self._swings(drive, level, level / 2, min(full or 1.5 * level, (level + drive.max()) / 2))
        crossings = self.rises(drive, level)
        return np.asarray(crossings[np.searchsorted(crossings, left - 1e-15)])

    def turn_offs(self, drive: Array, level: float) -> Array:
        """Where it last passes `level` on its way back."""
        _, arrived = self._swings(-drive, -level, -min(1.5 * level, (level + drive.max()) / 2), -level / 2)
        crossings = self.falls(drive, level)
        return np.asarray(crossings[np.searchsorted(crossings, arrived + 1e-15, side="right") - 1])

    def _swings(self, signal: Array, level: float, low: float, high: float) -> tuple[Array, Array]:
        """For each swing that lasts, when it leaves `low` and when it reaches `high`."""
        is_clear = (signal <= low) | (signal >= high)
        is_clear[[0, -1]] = True
        times, is_high = self.time[is_clear], signal[is_clear] >= level
        changes = np.flatnonzero(np.diff(is_high, prepend=~is_high[0]))
        lasts = np.diff(times[changes], append=np.inf) > _RINGING
        lasts[0] = True
        changes = changes[lasts]
        arrivals = changes[1:][is_high[changes[1:]] & ~is_high[changes[:-1]]]
        return times[arrivals - 1], times[arrivals]


class _Resampled(Mapping[str, Array]):
    def __init__(self, waves: Waves, time: Array) -> None:
        self._waves, self._time = waves, time

    def __getitem__(self, name: str) -> Array:
        values = self._waves[name].copy()
        values[[0, -1]] = self._waves.at(values, self._time[[0, -1]])
        return values

    def __contains__(self, name: object) -> bool:
        return str(name) in self._waves

    def __iter__(self) -> Iterator[str]:
        return iter(self._waves.names)

    def __len__(self) -> int:
        return len(self._waves.names)


def rate(edges: Array) -> float:
    """The mean frequency of a train of edges; 0 for fewer than two."""
    return float((len(edges) - 1) / (edges[-1] - edges[0])) if len(edges) > 1 else 0.0


def thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """The lowest and highest point of each stretch, so that no peak is lost."""
    if len(x) <= _MOST_POINTS:
        return x, y
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _MOST_POINTS // 2, endpoint=False)))
    kept = {
        start + int(pick(stretch))
        for start, stretch in zip(starts, np.split(y, starts[1:]), strict=True)
        for pick in (np.argmin, np.argmax)
    }
    order = sorted(kept | {len(x) - 1})
    return x[order], y[order]
