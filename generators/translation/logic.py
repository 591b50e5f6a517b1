"""LTspice's A devices, rebuilt from sources as its manual describes them.

Each has five inputs, an inverted and a true output, and a common node. A pin on the common node is not used. Inner
states lie between 1 and 2 V, since ngspice cannot find an edge in a charge that starts from nothing.
"""

import math
from collections.abc import Sequence
from functools import reduce
from operator import mul

from .context import refusal
from .fields import Part
from .flat_circuit import GROUND
from .terms import Value, call, chosen, compared, negated, number_text

_PINS = 8
_LOGIC = ("buf", "inv", "and", "or", "xor", "schmitt", "schmtbuf", "schmtinv", "diffschmt", "srflop", "dflop")
_ANALOG = ("modulator", "ota")
_NOT_TRANSLATED = ("samplehold", "counter", "phasedet", "varistor", "modulator2")
_FOR_NOISE_OR_THE_SOLVER = ("tripdt", "tripdv", "en", "enk", "in", "ink", "incm", "incmk")
# No edge is instant, so that a loop of gates always has a solution.
_LEAST_LAG = 1e-9
_LATCH_SIEMENS, _LATCH_LEAK = 1e3, 1e12


def is_gate(part: Part) -> bool:
    words = part.rest.settings()[0].fields()
    return len(words) > _PINS and words[_PINS].name in (*_LOGIC, *_ANALOG, *_NOT_TRANSLATED)


def gate(part: Part) -> None:
    where, words = part.where, part.words()
    part.nodes, kind = [where.node(word.name) for word in words[:_PINS]], words[_PINS].name
    if kind in _NOT_TRANSLATED:
        raise refusal(words[_PINS], f"LTspice's {kind.upper()} cannot be translated; build it from B sources")
    for key in _FOR_NOISE_OR_THE_SOLVER:
        part.settings.pop(key, None)
    inputs = [where.across(node, part.nodes[-1]) for node in part.nodes[:5]]
    if kind in _ANALOG:
        (_modulator if kind == "modulator" else _transconductance)(part, inputs)
        return
    where.note(part.rest, "this gate is rebuilt from sources: its edges are exponential, and last 2 ns or more")
    high, low = part.take("vhigh", 1.0), part.take("vlow")
    threshold = part.take("ref", (high + low) / 2)
    levels = [0.0 if each == 0 else compared(">", each, threshold) for each in inputs]
    used = [level for level, each in zip(levels, inputs, strict=True) if each != 0]
    state = _schmitt(part, inputs) if "schm" in kind else _state(part, kind, levels, used)
    if delay := part.take("td"):
        state = compared(">", _lagging(part, "delay", state, delay / math.log(2)), 0.5)
    ohms = part.take("rout", 1.0)
    ohms = (part.take("rhigh", ohms) + part.take("rlow", ohms)) / 2
    rise, fall = part.take("trise"), part.take("tfall")
    lag = max(part.take("tau") + max(rise, fall) / 2.2 + part.take("cout") * ohms, _LEAST_LAG)
    share = _lagging(part, "edge", state, lag)
    _drive(part, 6, share * (high - low) + low, ohms)
    _drive(part, 5, share * (low - high) + high, ohms)


def _state(part: Part, kind: str, levels: Sequence[Value], used: Sequence[Value]) -> Value:
    if kind == "srflop":
        return _latch(part, "state", levels[0] * negated(levels[1]), levels[1])
    if kind == "dflop":
        data, _, clock, preset, clear = levels
        is_free, is_set = negated(preset) * negated(clear), preset * negated(clear)
        for role, is_open in (("master", negated(clock) * is_free), ("state", clock * is_free)):
            data = _latch(part, role, is_open * data + is_set, is_open * negated(data) + clear)
        return data
    if kind == "and":
        return reduce(mul, used, 1.0)
    count: Value = sum(used, 0.0)
    return compared("<", call("abs", count - 1.0), 0.5) if kind == "xor" else compared(">", count, 0.5)


def _schmitt(part: Part, inputs: Sequence[Value]) -> Value:
    volts, threshold, hysteresis = inputs[0] - inputs[1], part.take("vt", 0.5), abs(part.take("vh"))
    return _latch(
        part, "state", compared(">", volts, threshold + hysteresis), compared("<", volts, threshold - hysteresis)
    )


def _latch(part: Part, role: str, sets: Value, resets: Value) -> Value:
    """A capacitor holds the state. A switch's hysteresis would keep that of a time step that ngspice has taken back."""
    node = part.where.new_node(f"{part.path}.{role}")
    held = part.where.across(node) - 1.0
    amperes = (sets * (1.0 - held) - resets * held) * _LATCH_SIEMENS + 1 / _LATCH_LEAK
    part.where.circuit.add_source(f"{part.path}.{role}", (GROUND, node), "I", amperes)
    part.add("C", role, (node, GROUND), f"{number_text(_LEAST_LAG * _LATCH_SIEMENS)} ic=1")
    part.add("R", role, (node, GROUND), _LATCH_LEAK)
    return compared(">", held, 0.5)


def _lagging(part: Part, role: str, value: Value, seconds: float) -> Value:
    node = part.where.new_node(f"{part.path}.{role}")
    part.where.circuit.add_source(f"{part.path}.{role}", (GROUND, node), "I", (value + 1.0) * 1e-3)
    part.add("R", role, (node, GROUND), 1e3)
    part.add("C", role, (node, GROUND), f"{number_text(seconds / 1e3)} ic=1")
    return part.where.across(node) - 1.0


def _drive(part: Part, pin: int, volts: Value, ohms: float) -> None:
    node, common = part.nodes[pin], part.nodes[-1]
    if node != common:
        part.where.circuit.add_source(f"{part.path}.out{pin}", (common, node), "I", volts / ohms)
        part.add("R", f"out{pin}", (node, common), ohms)


def _modulator(part: Part, inputs: Sequence[Value]) -> None:
    mark, space = part.take("mark"), part.take("space")
    sine = call("sin", part.where.integral(inputs[0] * (mark - space) + space) * (2 * math.pi))
    _drive(part, 6, sine * (1.0 if inputs[1] == 0 else inputs[1]), part.take("rout", 1.0))


def _transconductance(part: Part, inputs: Sequence[Value]) -> None:
    flags = {word.name for word in part.rest.find_all(r"(?i)(?<!\S)(?:linear|asym)(?!\S)")}
    where, out, common = part.where, part.nodes[6], part.nodes[-1]
    amperes = (inputs[1] - inputs[0] - part.take("ref")) * part.take("g", 1e-6)
    amperes = amperes * (1.0 if inputs[2] == inputs[3] == 0 else inputs[3] - inputs[2])
    most = part.take("iout", 10e-6)
    source = part.take("isrc", most)
    sink = abs(part.take("isink", -source))
    if "linear" not in flags:
        up, down = (call("tanh", amperes / each) * each for each in (source, sink))
        amperes = chosen(compared(">", amperes, 0.0), up, down) if "asym" in flags else up
    volts, high, low = where.across(out, common), part.take("vhigh", 2.0), part.take("vlow")
    beyond = call("max", volts - min(high, 1e9), 0.0) + call("min", volts - max(low, -1e9), 0.0)
    amperes = amperes + part.take("ioffset") - beyond / part.take("rclamp", 1.0)
    where.circuit.add_source(part.path, (common, out), "I", amperes)
    part.nodes = [out, common]
    part.put_across("R", "rout", part.take("rout"))
    part.put_across("C", "cout", part.take("cout"))
