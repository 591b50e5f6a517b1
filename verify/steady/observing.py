"""What one run shows of the circuit's state, and the moment from which the next carries on."""

import re
from dataclasses import dataclass

import numpy as np

from ...generators.decks.render import Deck
from ...generators.schema.signals import Signal
from ...generators.translation.restart import Moment
from ...generators.translation.whole import WholeCircuit
from ..spice.waves import Array, Waves
from .pace import Pace
from .rhythm import Rhythm, rhythm_of
from .stores import Store, stores_of

_SAMPLES_PER_CYCLE = 8
# The mean voltage across a switched inductor is at least this share of the circuit's highest.
_SWITCHED = 0.002


@dataclass(frozen=True)
class Layout:
    """`switches` has each one's control nodes, threshold and hysteresis. A signal is `watched` by its rms or mean."""

    stores: tuple[Store, ...]
    nodes: tuple[str, ...]
    switches: tuple[tuple[str, tuple[str, ...], float, float], ...]
    watched: tuple[tuple[str, bool], ...]

    @classmethod
    def of(cls, flat: WholeCircuit, watched: tuple[tuple[str, bool], ...]) -> "Layout":
        switches = []
        for each in (each for each in flat.circuit.elements if each.name[0] == "S"):
            figures = dict(re.findall(r"(\w+)=([^\s)]+)", flat.circuit.models[each.value.split()[0]]))
            switches.append((each.name, each.senses, float(figures["vt"]), abs(float(figures["vh"]))))
        return cls(stores_of(flat), tuple(flat.nodes), tuple(switches), watched)


@dataclass(frozen=True)
class Observed:
    """The arrays have an entry for each store, but the last two, which have one for each signal that is watched.

    `early`, `middle` and `late` are means over a window. `ripple` is within a cycle, and `swing` over the run.
    `level` is the highest voltage at its nodes. `end` has its time as its `clock`, and `opened` the switches that the
    run has shown to be off there. `wander` is the largest share by which a watched signal differs between the windows.
    """

    early: Array
    middle: Array
    late: Array
    peak: Array
    lowest: Array
    swing: Array
    ripple: Array
    level: Array
    rhythm: Rhythm | None
    end: Moment
    opened: frozenset[str]
    watched: Array
    watched_sizes: Array
    wander: float

    @property
    def drift(self) -> Array:
        return np.asarray(self.late - self.early)


def observe(layout: Layout, pace: Pace, _: Deck, waves: Waves) -> Observed:
    run = waves.between(pace.skip)
    windows = [_weights(run.time, pace.skip + share * pace.lag, pace.width) for share in (0, 0.5, 1)]
    grid = np.arange(pace.skip, pace.stop, pace.cycle / _SAMPLES_PER_CYCLE)
    highest = {node: float(np.abs(run[node]).max()) for node in ("0", *layout.nodes)}
    rows, busiest, most = [], None, (False, 0.0)
    for store in layout.stores:
        signal = store.of(run)
        means = (weights @ signal[span] for span, weights in windows)
        extremes = np.abs(signal).max(), signal.min(), np.ptp(signal), _ripple(run.at(signal, grid))
        rows.append([*means, *extremes, 0.0 if store.windings else max(highest[node] for node in store.nodes)])
        if (flow := (bool(store.windings), abs(store.size) * float(np.abs(np.diff(signal**2)).sum()))) > most:
            busiest, most = store, flow
    columns = np.array(rows).reshape(-1, 8).T
    rhythm = _switching(busiest, run, max(columns[7], default=0.0)) if busiest else None
    end, opened = _moment(layout, pace, waves)
    signals = [(np.asarray(Signal(text).of(run.__getitem__)), is_rms) for text, is_rms in layout.watched]

    def over(span: slice, weights: Array, all_rms: bool = False) -> Array:
        means = ((weights @ each[span], weights @ each[span] ** 2, is_rms) for each, is_rms in signals)
        return np.array([np.sqrt(square) if is_rms or all_rms else mean for mean, square, is_rms in means])

    last = _weights(run.time, pace.skip, pace.lag, is_flat=True) if pace.line else windows[2]
    watched, sizes = over(*last), over(*last, all_rms=True) + 1e-9
    wander = 0.0 if pace.line else float((np.abs(watched - over(*windows[0])) / sizes).max(initial=0))
    early, middle, late, peak, lowest, swing, ripple, level = columns
    return Observed(
        early, middle, late, peak, lowest, swing, ripple, level, rhythm, end, opened, watched, sizes, wander
    )


def _weights(time: Array, start: float, width: float, is_flat: bool = False) -> tuple[slice, Array]:
    """A smooth window needs no whole number of cycles."""
    span = slice(max(int(np.searchsorted(time, start)) - 1, 0), int(np.searchsorted(time, start + width)) + 1)
    times = np.clip(time[span], start, start + width)
    weights = np.gradient(times) * (1.0 if is_flat else np.sin(np.pi * (times - start) / width) ** 4)
    return span, weights / weights.sum()


def _ripple(samples: Array) -> float:
    if len(samples) <= 2 * _SAMPLES_PER_CYCLE:
        return 0.0
    kernel = np.r_[0.5, np.ones(_SAMPLES_PER_CYCLE - 1), 0.5] / _SAMPLES_PER_CYCLE
    half = _SAMPLES_PER_CYCLE // 2
    return float(np.ptp(samples[half:-half] - np.convolve(samples, kernel, "valid")))


def _switching(store: Store, run: Waves, volts: float) -> Rhythm | None:
    if not (rhythm := rhythm_of(run.time, store.of(run))):
        return None
    swing = rhythm.height * (abs(store.size) / rhythm.period if store.windings else 1.0)
    return rhythm if swing > _SWITCHED * max(volts, 1.0) else None


def _moment(layout: Layout, pace: Pace, waves: Waves) -> tuple[Moment, frozenset[str]]:
    """On DC it is taken between two edges, where the steps are longest."""
    near = waves.between(pace.resumes - (0.0 if pace.line else pace.cycle), pace.resumes).time
    calm = np.convolve(np.diff(near), np.ones(4), "valid") if len(near) > 8 else np.zeros(0)
    at = float(near[np.flatnonzero(calm >= 0.98 * calm.max())[-1] + 2] if len(calm) else near[0])
    index = int(np.searchsorted(waves.time, at))
    nodes = {node: float(waves[node][index]) for node in ("0", *layout.nodes)}
    stores = {each.name: nodes[each.nodes[0]] - nodes[each.nodes[1]] for each in layout.stores}
    stores |= {
        name: float(waves[f"i({name.lower()})"][index]) for each in layout.stores for name, _, _ in each.windings
    }
    states = {}
    for name, senses, threshold, hysteresis in layout.switches:
        control = waves.across(*senses)[: index + 1] - threshold
        if len(outside := np.flatnonzero(np.abs(control) > hysteresis)):
            states[name] = control[outside[-1]] > 0
    del nodes["0"]
    closed = frozenset(name for name, is_on in states.items() if is_on)
    return Moment(nodes, stores, closed, at), frozenset(states.keys() - closed)
