"""Following the slow states from the start to where their drift ends, in steps as long as a linear model holds."""

from bisect import bisect_right
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...generators.translation.restart import Moment
from ..spice.errors import SimulatorError, SimulatorMissingError
from ..spice.waves import Array
from .flow import Flow, Run
from .linear import HORIZON, Linear, candidates, linearised
from .pace import Pace

_MOST_STEPS, _MOST_STOPS = 150, 8
# How far one step may move a state, as a share of its size.
_LEAST_REACH, _FIRST_REACH, _MOST_REACH = 0.02, 0.3, 1.0
# States that move by more than this share in one run need no help.
_BRISK, _MOST_PLAIN_RUNS = 0.1, 6
_LEAST_NUDGE, _MOST_NUDGE = 0.01, 0.05
_STALLED = 0.02
# A model that fails this often on steps so short is misled by the noise of the time steps.
_NEAR, _MOST_MISSES = 0.1, 4


class Search:
    """`history` has every run that was taken as the circuit's course. The last search came from `farthest`."""

    def __init__(self, flow: Flow) -> None:
        self.flow, self.history = flow, list[Run]()
        self.model: Linear | None = None
        self.farthest = 0.0
        self._floors = np.zeros(len(flow.layout.stores))
        self._reach, self._fast, self._models = _FIRST_REACH, set[int](), 0

    @property
    def stops(self) -> int:
        """How often the circuit has stopped switching."""
        return sum(bool(first.seen.rhythm) and not second.seen.rhythm for first, second in pairwise(self.history))

    def run(self, start: Moment, pace: Pace) -> Run:
        """At the pace that suits what it shows."""
        for _ in range(6):
            run = self.flow.run(start, pace)
            pace = self.flow.pace_after(run)
            if 0.5 < pace.cycle / run.pace.cycle < 2:
                break
        # A state that starts from nothing is as large as it would get in a moment.
        rates = np.abs(run.seen.drift) / run.pace.seconds
        self._floors = np.maximum(self._floors, np.minimum(0.05 * rates, np.where(self.flow.is_wound, 0.01, 0.2)))
        return run

    def sizes(self, run: Run) -> Array:
        return np.asarray(np.maximum.reduce([run.seen.peak, 0.3 * run.seen.level, self._floors]) + 1e-12)

    def nudges(self, run: Run, share: float = _LEAST_NUDGE) -> Array:
        return np.asarray(np.maximum(share * self.sizes(run), 0.1 * run.seen.ripple))

    def distance(self, run: Run, ahead: Array) -> float:
        """The largest share by which a slow state, or a signal that is watched, would still change."""
        assert self.model
        states = np.abs(self.model.over(run.pace.seconds / 2) @ ahead) / self.sizes(run)[self.model.slow]
        watched = np.abs(self.model.watched @ ahead) / run.seen.watched_sizes
        return float(max(states.max(initial=0), watched.max(initial=0)))

    def converged(self, start: Moment, pace: Pace, tolerance: float) -> Moment | None:
        """None if it does not get there."""
        self.history.append(run := self.run(start, pace))
        plain, nearest, stalls, misses, self.farthest = 0, np.inf, 0, 0, 0.0
        for _ in range(_MOST_STEPS):
            if self.stops >= _MOST_STOPS:
                break
            sizes, pace = self.sizes(run), self.flow.pace_after(run)
            moving = self.model.slow if self.model else candidates(self.flow, run)
            is_brisk = (np.abs(run.seen.drift) / sizes)[moving].max(initial=0) > _BRISK and plain < _MOST_PLAIN_RUNS
            shrunk = self.flow.shrunk(run, pace.speed) if is_brisk or not self.model else pace.shrunk
            is_starting = not run.start.nodes or self.flow.is_waiting(run.pace)
            if is_brisk or is_starting or (shrunk != pace.shrunk and plain <= _MOST_PLAIN_RUNS):
                self.history.append(run := self.run(run.end, replace(pace, shrunk=shrunk)))
                plain, self.model, self.farthest = plain + 1, None, np.inf
                continue
            model = self.model = self.model or self._linearised(run)
            distance = self.distance(run, ahead := model.ahead(run, run.seen.drift))
            stalls, nearest = (stalls + 1) * (0.7 * nearest < distance < _STALLED), min(nearest, distance)
            self.farthest = max(self.farthest, distance)
            is_there = distance < tolerance or stalls >= 3
            if is_there and run.end.elapsed > max(self.flow.events, default=0):
                return self._moved(run, ahead, 0)
            self.history.append(run := self._stepped(run, pace, is_there))
            misses += min(distance, self._reach) < _NEAR and self.model is None
            if misses >= _MOST_MISSES and self.flow.sharpen():
                self.history.append(run := self.run(run.end, pace))
                misses, nearest, self._reach = 0, np.inf, _NEAR
            plain, nearest = 0, nearest if distance < _STALLED else np.inf
        return None

    def _linearised(self, run: Run) -> Linear:
        # Whether a choke's current lasts changes with the load, and a capacitor's voltage with the controller's mode.
        self._fast = set() if self._models % 5 == 0 else self._fast
        tried = [
            index for index in candidates(self.flow, run) if index not in self._fast or self._has_changed(run, index)
        ]
        share = min(max(self._reach / 10, _LEAST_NUDGE), _MOST_NUDGE)
        model = linearised(self.flow, run, self.nudges(run, share) * np.where(run.seen.drift < 0, -1, 1), tried)
        self._fast, self._models = (self._fast | set(tried)) - set(model.slow), self._models + 1
        return model

    def _has_changed(self, run: Run, index: int) -> bool:
        """A choke whose current no longer falls to zero."""
        return bool(self.flow.is_wound[index] and run.seen.lowest[index] > 0.02 * run.seen.peak[index])

    def _stepped(self, run: Run, pace: Pace, is_there: bool) -> Run:
        """A step is taken back if the drift after it is not what the model foretold."""
        assert self.model
        # A choke's current may move far and stay linear.
        model, sizes = self.model, self.sizes(run) * np.where(self.flow.is_wound, 3, 1)
        # The way must lead off a state that runs away, and not onto it.
        runaway = max((rate.real for rate in model.growing if abs(rate.imag) < rate.real), default=0.0)
        longest = min(HORIZON, 0.5 / runaway) if runaway else HORIZON
        while True:
            for seconds in longest * 0.7 ** np.arange(60):
                move = model.at_the_end(run, ahead := model.ahead(run, run.seen.drift, seconds))
                if (size := float((np.abs(move) / sizes)[model.slow].max(initial=0))) <= self._reach:
                    break
            is_least = min(size, self._reach) <= _LEAST_REACH
            try:
                trial = self.run(self._moved(run, ahead, HORIZON if is_there else seconds), pace)
            except SimulatorMissingError:
                raise
            except SimulatorError:
                if is_least:
                    return self.run(run.end, pace)
                self._reach = size / 3
                continue
            error = float((np.abs(model.misjudged(run, trial, seconds)) / sizes)[model.slow].max(initial=0))
            if error > max(size, _LEAST_REACH) and not is_least:
                self._reach = max(size / 3, _LEAST_REACH)
                continue
            if error < 0.3 * size:
                self._reach = min(max(2 * size, self._reach), _MOST_REACH)
            if error > max(0.4 * size, 0.001) or bool(trial.seen.rhythm) != bool(run.seen.rhythm) or not model.slow:
                self.model = None
            return trial

    def _moved(self, run: Run, ahead: Array, seconds: float) -> Moment:
        """Sources that do not repeat are moved on too, but no further than their next corner."""
        assert self.model
        move, seen, now = self.model.at_the_end(run, ahead), run.seen, run.end.elapsed
        # A diode may keep a choke's current from reversing.
        is_one_way = self.flow.is_wound & (seen.lowest > -0.02 * seen.peak)
        move = np.where(is_one_way, np.maximum(move, -np.maximum(seen.lowest, 0)), move)
        corners = self.flow.events[bisect_right(self.flow.events, now) :]
        later = min(now + min(seconds, now + 1e-3), corners[0] - run.pace.skip / 2) if corners else now
        return replace(self.flow.moved(run.end, move), elapsed=max(later, now))
