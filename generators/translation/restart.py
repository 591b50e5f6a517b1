"""A flat circuit that carries on from a moment of an earlier run."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..netlist_text.formulas import Formula, Operation, evaluate
from .flat_circuit import Element
from .starts import with_start
from .terms import formula_of, number_text
from .waveforms import written

# A source with a longer period than the first is a line. With a longer one than the second, it is a step.
SLOW, ONCE = 0.999e-3, 0.5
_TURNS = {"sin": 2 * math.pi, "cos": 2 * math.pi, "floor": 1.0, "ceil": 1.0}
_TIME = re.compile(r"\btime\b")
# A formula that does not repeat is taken to have come to rest by then.
_LAST_OF_A_FORMULA = 10.0


@dataclass(frozen=True)
class Moment:
    """`stores` has each capacitor's voltage and each inductor's current, and `closed` the switches that are on.

    The sources have three times, since a search runs the line faster and skips ahead: `clock` for those that repeat
    quickly, `line` for those that repeat slowly, and `elapsed` for those that do not.
    """

    nodes: Mapping[str, float] = field(default_factory=dict)
    stores: Mapping[str, float] = field(default_factory=dict)
    closed: frozenset[str] = frozenset()
    clock: float = 0.0
    line: float = 0.0
    elapsed: float = 0.0


def carried_on(elements: Sequence[Element], moment: Moment, speed: float, shrunk: Mapping[str, float]) -> list[Element]:
    """The slow sources run `speed` times as fast, and each of the capacitors in `shrunk` is that many times smaller."""
    result: list[Element] = []
    for each in elements:
        letter = each.name[0]
        if letter in "LC":
            each = replace(each, value=number_text(each.amount / shrunk[each.name])) if each.name in shrunk else each
            result.append(with_start(each, moment.stores.get(each.name)))
        elif letter == "S" and moment.stores:
            result.append(replace(each, value=each.value.split()[0] + " ON" * (each.name in moment.closed)))
        elif letter in "VIB":
            result += _shifted(each, moment, speed)
        else:
            result.append(each)
    return result


def period_of(source: Element) -> float:
    """0 for one that does not repeat."""
    kind, values = _waveform(source)
    period = values[6] if kind == "PULSE" else 1 / abs(values[2]) if kind == "SIN" else 0.0
    if source.name[0] == "B" and _TIME.search(source.value):
        slopes = ((turn, np.ptp(evaluate(part, _two_times))) for turn, part in _angles(source))
        period = max((turn / float(slope) for turn, slope in slopes if slope > 0), default=0.0)
    return period if period < ONCE or kind == "SIN" else 0.0


def events_of(source: Element) -> list[float]:
    """The times at which a source that does not repeat changes its course."""
    if source.name[0] not in "VIB" or period_of(source):
        return []
    return [_LAST_OF_A_FORMULA] if _TIME.search(source.value) else _points(source)[0]


def angle_nodes(elements: Sequence[Element]) -> set[str]:
    """Those that are read as an oscillator's phase, which rises for ever."""
    steps = (step for each in elements if each.name[0] == "B" for _, part in _angles(each) for step in part)
    return {step[2:-1] for step in steps if isinstance(step, str) and step.startswith("v(")}


def _two_times(name: str) -> object:
    return np.array([0.0, 1.0]) if name == "time" else 0.0


def _angles(source: Element) -> Iterator[tuple[float, Formula]]:
    """The argument of each periodic function, with the size of one turn."""
    if not re.search("|".join(_TURNS), source.value):
        return
    formula, starts = formula_of(source.value[2:]), list[int]()
    for index, step in enumerate(formula):
        count = step.operands if isinstance(step, Operation) else 0
        start = starts[-count] if count else index
        starts[len(starts) - count :] = [start]
        if isinstance(step, Operation) and step.name in _TURNS:
            yield _TURNS[step.name], formula[start:index]


def _waveform(source: Element) -> tuple[str, list[float]]:
    found = re.fullmatch(r"([A-Z]+)\((.*)\)", source.value) if source.name[0] in "VI" else None
    return (found[1], [float(word) for word in found[2].split()]) if found else ("", [])


def _points(source: Element) -> tuple[list[float], list[float]]:
    """The times and levels of a source that does not repeat."""
    kind, values = _waveform(source)
    if kind == "PULSE":
        low, high, delay, rise, fall, width = values[:6]
        corners = 2 if width >= ONCE / 2 else 4
        return np.cumsum([delay, rise, width, fall])[:corners].tolist(), [low, high, high, low][:corners]
    if kind != "EXP":
        return values[::2], values[1::2]
    low, high, delay, rise, second, fall = values
    spans = np.array([0, 0.3, 0.7, 1.2, 2, 3, 5, 30])
    times = np.unique([*(delay + rise * spans), *(second + fall * spans if second < _LAST_OF_A_FORMULA else ())])
    shares = np.exp(-np.maximum(times - second, 0) / fall) - np.exp(-(times - delay) / rise)
    return times.tolist(), (low + (high - low) * shares).tolist()


def _shifted(source: Element, moment: Moment, speed: float) -> Iterator[Element]:
    (kind, values), period = _waveform(source), period_of(source)
    since, rate = (moment.line, speed) if period > SLOW else (moment.clock if period else moment.elapsed, 1.0)
    if source.name[0] == "B":
        now = f"(time*{number_text(rate)} + {float(since)!r})"
        yield replace(source, value=_TIME.sub(now, source.value)) if since or rate != 1 else source
    elif kind == "SIN":
        offset, peak, hertz, delay, damping, degrees = (*values, 0.0, 0.0, 0.0)[:6]
        angle = (degrees + 360 * hertz * (since - delay)) % 360
        yield replace(source, value=written("SIN", (offset, 0 if damping else peak, hertz * rate, 0, 0, angle)))
    elif period:
        yield from _pulse(source, values, since, rate)
    elif kind:
        times, levels = _points(source)
        level = float(np.interp(since, times, levels))
        later = [each for time, to in zip(times, levels, strict=True) if time > since for each in (time - since, to)]
        yield replace(source, value=written("PWL", [0, level, *later]) if later else f"DC {number_text(level)}")
    else:
        yield source


def _pulse(source: Element, values: Sequence[float], since: float, rate: float) -> Iterator[Element]:
    """ngspice finds a pulse's corners only if it starts before an edge."""
    low, high, delay, rise, fall, width, period = values[:7]
    phase = (since - delay) % period
    if phase < rise + width and phase > 0:
        rest = max(period - rise - width - fall, 1e-12)
        low, high, wait, rise, fall, width, before = high, low, rise + width - phase, fall, rise, rest, width
    else:
        wait, before = (period - phase) % period, period - rise - width - fall
    times = (wait, rise, fall, width, period)
    pulse = replace(source, value=written("PULSE", (low, high, *(each / rate for each in times))))
    # The edge before may not have ended. A second source then adds what is left of it.
    if (left := wait - max(before, 0.0)) <= 1e-6 * period:
        yield pulse
        return
    remainder = written("PWL", (0, (high - low) * min(left / fall, 1.0), left / rate, 0))
    first, second = source.nodes
    inner = f"m_{source.name.lower()}_edge"
    pairs = ((first, inner), (inner, second)) if source.name[0] == "V" else (source.nodes, source.nodes)
    yield replace(pulse, nodes=pairs[0])
    yield replace(source, name=f"{source.name}_edge", nodes=pairs[1], value=remainder)
