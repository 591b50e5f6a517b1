"""The values of V and I sources, with nothing left to ngspice's defaults."""

import math
from collections.abc import Iterable, Sequence

from ..netlist_text.words import Word
from .context import refusal
from .fields import Part
from .terms import Varying, call, compared, number_text

_KEYWORDS = {"dc": "dc", "ac": "ac", "pulse": "pulse", "sin": "sin", "sine": "sin", "pwl": "pwl", "exp": "exp"}
# Of a period. ngspice 39 loses track of the corners of a pulse that stays at either level for much less.
_INSTANT = 1e-4
_MOST_POINTS = 20_000


def waveform(part: Part) -> str:
    groups: dict[str, list[Word]] = {}
    current = groups.setdefault("dc", [])
    for word in part.words():
        if word.name in _KEYWORDS:
            current = groups.setdefault(_KEYWORDS[word.name], [])
        elif word.name != "load":
            current.append(word)
    levels = [part.where.number(word) for word in groups.pop("dc")]
    levels += [part.take("dc")] if "dc" in part.settings else []
    groups.pop("ac", None)
    part.settings.pop("ac", None)
    if len(groups) > 1 or len(levels) > 1:
        raise refusal(part.rest, "give one value or one waveform")
    for kind, words in groups.items():
        if kind == "pwl":
            return written("PWL", _piecewise(part, words))
        values = [part.where.number(word) for word in words]
        if len(values) < 2:
            raise refusal(part.rest, f"{kind.upper()} lacks its values")
        return {"pulse": _pulse, "sin": _sine, "exp": _exponential}[kind](part, values)
    return f"DC {number_text(sum(levels))}"


def written(kind: str, values: Iterable[float]) -> str:
    return f"{kind}({' '.join(map(number_text, values))})"


def _pulse(part: Part, values: Sequence[float]) -> str:
    low, high, delay, rise, fall, width, period, count = (*values, *[0.0] * 6)[:8]
    is_step = len(values) < 6 or not (width or period)
    if not rise or not (fall or is_step):
        if part.where.dialect != "ltspice":
            raise refusal(part.rest, "an edge of 0 takes the time step; give the edge's real time, such as 1n")
        spare = min(width, period - width - rise - fall) if period else width
        edge = max(spare / 10, _INSTANT * period) or 1e-9
        rise, fall = rise or edge, fall or edge
        part.where.note(part.rest, f"an edge of 0 is taken as {edge:.3g} s, as LTspice puts in a tenth of the pulse")
    if is_step:
        return written("PWL", (delay, low, delay + rise, high))
    if not period:
        return written(
            "PWL", (delay, low, delay + rise, high, delay + rise + width, high, delay + rise + width + fall, low)
        )
    times = [rise, fall, max(width, _INSTANT * period if rise + fall > period / 2 else 1e-12)]
    # A sawtooth's instants come out of its slope.
    if (excess := sum(times) - (1 - _INSTANT) * period) > 0:
        times[times.index(max(times))] = max(max(times) - excess, _INSTANT * period)
    rise, fall, width = times
    is_counted = count and math.isfinite(part.where.circuit.stop) and delay + count * period < part.where.circuit.stop
    return written("PULSE", (low, high, delay, rise, fall, width, period, *[count] * bool(is_counted)))


def _sine(part: Part, values: Sequence[float]) -> str:
    offset, peak, hertz, delay, damping, degrees, count = (*values, *[0.0] * 5)[:7]
    if not hertz:
        if peak:
            raise refusal(part.rest, "give its frequency, as in SIN(offset peak frequency)")
        return f"DC {number_text(offset)}"
    end, where = delay + count / hertz, part.where
    if count and end < where.circuit.stop < math.inf:
        # ngspice has no count of cycles, so a second source takes the sine back from there on.
        since = Varying("time") - delay
        sine = call("sin", since * (2 * math.pi * hertz) + math.radians(degrees)) * call("exp", since * -damping)
        held = math.sin(2 * math.pi * count + math.radians(degrees)) * math.exp(-damping * (end - delay))
        nodes = list(part.nodes)
        if part.letter == "v":
            part.nodes[0] = nodes[1] = where.new_node(f"{part.path}.ended")
        rest = (held - sine) * compared(">", Varying("time"), end) * peak
        where.circuit.add_source(f"{part.path}.ended", nodes, part.letter.upper(), rest)
    return written("SIN", (offset, peak, hertz, *([delay, damping, degrees] if any(values[3:6]) else [])))


def _exponential(part: Part, values: Sequence[float]) -> str:
    low, high, delay, rise, second, fall = (*values, *[0.0] * 4)[:6]
    if not rise:
        raise refusal(part.rest, "give EXP(low high delay tau fall_delay fall_tau)")
    return written("EXP", (low, high, delay or 1e-12, rise, second or 1e3, fall or rise))


def _piecewise(part: Part, words: Sequence[Word]) -> list[float]:
    points: list[float] = []
    start, times, waiting = 0, 1.0, list(words)
    while waiting:
        word = waiting.pop(0)
        if word.name == "repeat" and len(waiting) > 1:
            start = len(points)
            times = math.inf if waiting.pop(0).name == "forever" else part.where.number(waiting.pop(0))
        elif word.name == "endrepeat":
            # The times within it count from the point before.
            offset = points[start - 2] if start else 0.0
            cycle = [value + offset * (1 - index % 2) for index, value in enumerate(points[start:])]
            points[start:] = _repeated(part, cycle, offset, times)
        else:
            # A time with a + counts from the point before.
            is_relative = word.text[0] == "+" and points and len(points) % 2 == 0
            points.append(part.where.number(word) + (points[-2] if is_relative else 0))
    if "file" in part.settings:
        raise refusal(part.rest, "a source cannot read a file; write the points in the line")
    if not points or len(points) % 2:
        raise refusal(part.rest, "PWL takes pairs of a time and a level")
    if "r" in part.settings and (again := part.take("r")) >= 0:
        start = next((index for index in range(0, len(points), 2) if points[index] >= again), 0)
        points[start:] = _repeated(part, points[start:], again, math.inf)
    delay, last = part.take("td"), -math.inf
    for index in range(0, len(points), 2):
        if points[index] + delay < last - 1e-9 * abs(last) - 1e-9:
            raise refusal(part.rest, f"the time {points[index]:g} is before the one in front of it")
        last = points[index] = max(points[index] + delay, last + 1e-10 * abs(last) + 1e-12 if index else -math.inf)
    return points


def _repeated(part: Part, cycle: Sequence[float], begins: float, times: float) -> list[float]:
    period = cycle[-2] - begins if len(cycle) > 1 else 0.0
    times = min(times, part.where.circuit.stop / period + 1) if period > 0 else 1
    if times * len(cycle) > 2 * _MOST_POINTS:
        raise refusal(part.rest, f"it repeats for more than {_MOST_POINTS:,} points; write it as a PULSE")
    return [value + n * period * (1 - index % 2) for n in range(int(times)) for index, value in enumerate(cycle)]
