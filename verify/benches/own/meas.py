"""Working out `.meas` statements on a run. One that finds no such event has no value."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ....generators.netlist_text.formulas import Formula, evaluate
from ....generators.schema.declared import OwnBench
from ....generators.translation.meas import OVER_A_RANGE, Event, Meas
from ...spice.waves import Array, Waves


def with_statements(
    bench: OwnBench, statements: Mapping[str, Meas[Formula]], plain: Mapping[str, float], waves: Waves, is_steady: bool
) -> dict[str, float]:
    """All the bench's measurements, in its order. A statement may use any other's value."""
    values, names = dict(plain), list(bench.measures)

    def measured(name: str) -> float:
        if name not in values:
            # One that depends on itself finds no value.
            values[name] = math.nan
            window = waves.cut(*bench.window_of(bench.measures[name]))
            values[name] = _Statement(window, lambda index: measured(names[index])).result(
                _timeless(statements[name]) if is_steady else statements[name]
            )
        return values[name]

    return {name: measured(name) for name in names}


def _timeless(meas: Meas[Formula]) -> Meas[Formula]:
    """In the steady state a stated time means nothing. A range is then the whole stretch, and a point its end."""
    events = [each for each in (meas.first, meas.last) if each]
    if meas.operation == "integ" or (meas.value is None and any(each.signal is None for each in events)):
        if not events or any(each.signal is None or each.delay for each in events):
            return Meas("param", (math.nan,), None, None)
    elif meas.operation in OVER_A_RANGE:
        return replace(meas, first=None, last=None)
    first, last = (replace(each, delay=None) if each and each.signal else None for each in (meas.first, meas.last))
    return replace(meas, first=first, last=last)


class _Statement:
    def __init__(self, waves: Waves, other: Callable[[int], float]) -> None:
        self._waves, self._other, self._zero = waves, other, 0.0

    def result(self, meas: Meas[Formula]) -> float:
        waves, events = self._waves, [each for each in (meas.first, meas.last) if each]
        stated = [self._number(each.level) for each in events if each.signal is None]
        # Times before the record starts can only be counted from there, as LTspice plots them.
        self._zero = float(waves.time[0]) if any(each < 0.999 * waves.time[0] for each in stated) else 0.0
        first, last = (self._time(each) if each else None for each in (meas.first, meas.last))
        if meas.value is None:
            assert first is not None
            return first if last is None else last - first
        if meas.operation not in OVER_A_RANGE:
            if first is None:
                return self._number(meas.value)
            if not waves.time[0] <= first <= waves.time[-1] * (1 + 1e-9):
                return math.nan
            signal = self._trace(meas.value, waves)
            if meas.operation == "deriv":
                middles, signal = (waves.time[1:] + waves.time[:-1]) / 2, np.diff(signal) / np.diff(waves.time)
                return float(np.interp(first, middles, signal))
            return float(waves.at(signal, first))
        start = float(waves.time[0]) if first is None else first
        stop = float(waves.time[-1]) if last is None else min(last, float(waves.time[-1]))
        if not start < stop:
            return math.nan
        return self._over(meas.operation, meas.value, waves.cut(start, stop))

    def _over(self, operation: str, formula: Formula, window: Waves) -> float:
        signal = self._trace(formula, window)
        if operation.endswith("_at"):
            return float(window.time[np.argmax(signal if operation == "max_at" else -signal)])
        if operation in ("avg", "integ"):
            return window.mean(signal) * (window.duration if operation == "integ" else 1)
        return window.rms(signal) if operation == "rms" else float(getattr(np, operation.replace("pp", "ptp"))(signal))

    def _time(self, event: Event[Formula]) -> float:
        if event.signal is None:
            return self._number(event.level) + self._zero
        waves = self._waves
        signal = self._trace(event.signal, waves) - self._trace(event.level, waves)
        edges = {"rise": waves.rises(signal, 0.0), "fall": waves.falls(signal, 0.0)}
        times = edges.get(event.edge, np.sort(np.concatenate(list(edges.values()))))
        times = times[times >= self._number(event.delay)] if event.delay else times
        count = self._number(event.count) if event.count else 1
        return float(times[int(count) - 1]) if len(times) and 0 <= count <= len(times) else math.nan

    def _number(self, formula: Formula) -> float:
        """A signal counts with its last value."""
        return float(self._trace(formula, self._waves.between(float(self._waves.time[-1])))[-1])

    def _trace(self, formula: Formula, waves: Waves) -> Array:
        def vector(name: str) -> object:
            if name.startswith("v("):
                return waves.across(*[*name[2:-1].split(","), "0"][:2])
            if name.startswith("measured_"):
                return self._other(int(name.removeprefix("measured_")))
            return waves.time if name == "time" else waves[name]

        return np.broadcast_to(evaluate(formula, vector), waves.time.shape)
