"""The circuit's slow states as a linear system, from runs in which each is nudged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..spice.waves import Array
from .flow import Flow, Run

# A state that would take longer than this many seconds to move is at rest.
HORIZON = 30.0
# The growth, in 1/s, that tells an unstable mode from one that merely stays where it is put.
_LEAST_GROWTH = 0.05


@dataclass(frozen=True)
class Linear:
    """`jacobian` takes the `slow` stores on by `seconds`.

    `follows` is how every store moves with them, and `watched` how each signal that is watched does.
    """

    slow: list[int]
    jacobian: Array
    follows: Array
    watched: Array
    seconds: float

    def over(self, seconds: float) -> Array:
        if seconds == self.seconds or not self.slow:
            return self.jacobian
        values, vectors = np.linalg.eig(self.jacobian)
        # A mode that grows in the model may only be noise, which a long time would blow up.
        powers = (values.astype(complex) / np.maximum(np.abs(values), 1)) ** (seconds / self.seconds)
        return np.asarray((vectors * powers @ np.linalg.pinv(vectors)).real)

    @property
    def rates(self) -> Array:
        """Each mode's growth and angular frequency, as a complex number in 1/s."""
        values = np.linalg.eigvals(self.jacobian).astype(complex)
        return np.asarray(np.log(np.where(values == 0, 1e-30, values)) / self.seconds)

    @property
    def growing(self) -> Array:
        """The modes that grow, and those that ring and do not die away."""
        rates = self.rates
        return np.asarray(rates[rates.real > np.where(np.abs(rates.imag) > 1, -2, 1) * _LEAST_GROWTH])

    def ahead(self, run: Run, drift: Array, seconds: float = HORIZON) -> Array:
        """How far the slow states move from the run's early window in that time: an implicit step, so never too far."""
        lag = run.pace.seconds
        return np.asarray(
            np.linalg.solve((1 + lag / seconds) * np.eye(len(self.slow)) - self.over(lag), drift[self.slow])
        )

    def at_the_end(self, run: Run, ahead: Array) -> Array:
        """What is left of that at the run's end, for every store."""
        pace = run.pace
        since = pace.seconds if pace.line else pace.resumes - pace.skip - pace.width / 2
        return np.asarray(self.follows @ self.over(since) @ ahead)

    def misjudged(self, run: Run, after: Run, seconds: float) -> Array:
        """How far a step of that length is off, since the drift `after` it is not what this model foretells."""
        slope = self.over(run.pace.seconds) - np.eye(len(self.slow))
        surprise = after.seen.drift * run.pace.seconds / after.pace.seconds - run.seen.drift
        surprise[self.slow] -= slope @ (after.seen.early - run.seen.early)[self.slow]
        return self.at_the_end(run, self.ahead(run, surprise, seconds))

    def averaged_with(self, other: "Linear") -> "Linear":
        names = ("jacobian", "follows", "watched")
        return replace(self, **{name: (getattr(self, name) + getattr(other, name)) / 2 for name in names})


def candidates(flow: Flow, run: Run) -> list[int]:
    """The stores that may be slow. One that is emptied in each cycle, or on a line in each period, is not."""
    seen = run.seen
    swing = seen.swing if run.pace.line else seen.ripple
    is_kept = swing < 0.95 * np.maximum(seen.peak, 0.5 * seen.level)
    # A choke's current may reverse in each period, and still remember its mean.
    energy = np.where(flow.is_wound, np.abs([each.size for each in flow.layout.stores]) * seen.peak**2, 0)
    is_kept |= (energy > 0.1 * energy.max(initial=0)) & (not run.pace.line or seen.ripple < 0.2 * seen.peak)
    return [int(index) for index in np.flatnonzero(is_kept & ~flow.is_angle & (seen.peak > 0))]


def linearised(flow: Flow, run: Run, nudges: Array, tried: Sequence[int], all_slow: bool = False) -> Linear:
    """Of the stores that are `tried`, those are slow whose own nudge lasts."""
    seen, count = run.seen, len(nudges)

    def nudged(index: int) -> Array:
        other = flow.run(flow.moved(run.start, np.eye(count)[index] * nudges), run.pace).seen
        return np.concatenate([other.early - seen.early, other.late - seen.late, other.watched - seen.watched])

    changes = np.array(flow.lab.each(nudged, tried)).reshape(len(tried), 2 * count + len(seen.watched)).T
    early, late, watched = changes[:count], changes[count : 2 * count], changes[2 * count :]
    sizes = np.abs(nudges[tried])
    least = np.clip(0.05 * seen.ripple[tried] / sizes, 0.04, 0.3)
    columns = list(range(len(tried))) if all_slow else _lasting(early[tried] / sizes[:, None], least)
    if run.pace.line and not all_slow:
        columns = [
            each
            for each in columns
            if abs(late[tried[each], each]) > 0.02 * sizes[each] or _matters(late[tried, each] / sizes)
        ]
    slow = [tried[each] for each in columns]
    inverse = np.linalg.pinv(early[np.ix_(slow, columns)] / np.abs(nudges[slow, None])) / np.abs(nudges[slow])
    jacobian = np.eye(len(slow)) + (late - early)[np.ix_(slow, columns)] @ inverse
    is_smooth = ~flow.is_wound & ~flow.is_angle & (seen.ripple < 0.2 * np.maximum(seen.peak, 0.5 * seen.level))
    follows = early[:, columns] @ inverse * is_smooth[:, None]
    follows[slow] = np.eye(len(slow))
    return Linear(slow, jacobian, follows, watched[:, columns] @ inverse, run.pace.seconds)


def _matters(changes: Array) -> bool:
    return bool(np.abs(changes).max() > 0.2)


def _lasting(shares: Array, least: Array) -> list[int]:
    """By elimination, so that of capacitors in parallel only the largest is taken."""
    shares, chosen = shares.copy(), list[int]()
    while len(lasting := np.flatnonzero(np.abs(np.diag(shares)) > least)):
        pivot = int(lasting[np.argmin(np.abs(np.abs(np.diag(shares)[lasting]) - 1))])
        shares -= np.outer(shares[:, pivot], shares[pivot]) / shares[pivot, pivot]
        chosen.append(pivot)
    return sorted(chosen)
