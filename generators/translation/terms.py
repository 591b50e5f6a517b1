"""Arithmetic on values that may vary during a run. Constants are worked out, and the rest becomes portable text."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..netlist_text.formulas import Formula, Operation, evaluate
from ..netlist_text.syntax import parse

# Beyond the portable subset, but both simulators have them under these names.
SHARED_FUNCTIONS = frozenset(
    ["tan", "asin", "acos", "atan", "sinh", "cosh", "asinh", "acosh", "atanh", "floor", "ceil"]
)
MOST_CHARACTERS = 100_000
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_OPPOSITES = {">": "<=", "<": ">=", ">=": "<", "<=": ">"}
# A root's slope is infinite at 0, which stops ngspice.
_LEAST_BASE = 1e-30
# exp(min(x, c)) with a c this large guards against overflow, and shapes no curve.
_LEAST_GUARD = 7.0
_MOST_AMPERES = 1e5


@dataclass(frozen=True)
class Varying:
    """`binding` says where the text needs brackets. A condition is 0 or 1, and has the text of its `opposite`.

    `capped` is x and c of min(x, c), and `growth` is x, a and b of a*exp(x)+b, where it has one of those forms.
    """

    text: str
    binding: int = _ATOM
    opposite: str = ""
    capped: "tuple[Varying, float] | None" = None
    growth: "tuple[Varying, float, float] | None" = None

    def __post_init__(self) -> None:
        if len(self.text) > MOST_CHARACTERS:
            raise ValueError(f"with its functions put in, it is longer than {MOST_CHARACTERS:,} characters")

    def __add__(self, other: "Value") -> "Value":
        if other == 0:
            return self
        text = (
            f"- {number_text(-other)}"
            if not isinstance(other, Varying) and other < 0
            else f"+ {written(other, _PRODUCT)}"
        )
        growth = self.growth and not isinstance(other, Varying) and (*self.growth[:2], self.growth[2] + other)
        return Varying(f"{self.text} {text}", _SUM, growth=growth or None)

    __radd__ = __add__

    def __sub__(self, other: "Value") -> "Value":
        return (
            Varying(f"{self.text} - {written(other, _PRODUCT)}", _SUM) if isinstance(other, Varying) else self + -other
        )

    def __rsub__(self, other: float) -> "Value":
        return Varying(f"{written(other)} - {written(self, _PRODUCT)}", _SUM)

    def __neg__(self) -> "Value":
        return self * -1.0

    def __mul__(self, other: "Value") -> "Value":
        if other in (0, 1):
            return self if other else 0.0
        growth = None
        if self.growth and not isinstance(other, Varying):
            growth = self.growth[0], self.growth[1] * other, self.growth[2] * other
        return Varying(f"{written(self, _PRODUCT)}*{written(other, _POWER)}", _PRODUCT, growth=growth)

    __rmul__ = __mul__

    def __truediv__(self, other: "Value") -> "Value":
        # ngspice adds a little to every divisor, which would show in a very small one.
        if not isinstance(other, Varying):
            return self * quotient(1.0, other)
        return Varying(f"{written(self, _PRODUCT)}/{written(other, _POWER)}", _PRODUCT)

    def __rtruediv__(self, other: float) -> "Value":
        return Varying(f"{written(other)}/{written(self, _POWER)}", _PRODUCT) if other else 0.0


Value = float | Varying


def number_text(value: float) -> str:
    return f"{value + 0.0:.12g}"


def written(value: Value, binding: int = _SUM) -> str:
    if isinstance(value, Varying):
        return value.text if value.binding >= binding else f"({value.text})"
    return f"({number_text(value)})" if value < 0 else number_text(value)


def _worked_out(name: str, *operands: Any) -> float:
    """NaN or infinite where there is no value, which matters only if it is used."""
    return float(evaluate((*operands, Operation(name, len(operands)))))


def call(name: str, *operands: Value) -> Value:
    if not (varying := [each for each in operands if isinstance(each, Varying)]):
        return _worked_out(name, *operands)
    caps = [each for each in operands if name == "min" and not isinstance(each, Varying)]
    return Varying(f"{name}({', '.join(map(written, operands))})", capped=(varying[0], caps[0]) if caps else None)


def exponential(value: Value) -> Value:
    """A guard against overflow goes straight on, as ngspice's iteration never finds its way back along a flat one."""
    if not isinstance(value, Varying):
        return call("exp", value)
    if value.capped and value.capped[1] >= _LEAST_GUARD:
        return _straight_beyond(*value.capped)
    return Varying(f"exp({value.text})", growth=(value, 1.0, 0.0))


def solvable_current(amperes: Value) -> Value:
    """A junction's exponential goes straight on beyond any real current, for the same reason."""
    if not (isinstance(amperes, Varying) and amperes.growth and 0 < abs(amperes.growth[1]) < _MOST_AMPERES):
        return amperes
    exponent, scale, offset = amperes.growth
    return _straight_beyond(exponent, math.log(_MOST_AMPERES / abs(scale))) * scale + offset


def _straight_beyond(exponent: Varying, bend: float) -> Value:
    return call("exp", call("min", exponent, bend)) * call("max", exponent - (bend - 1), 1.0)


def quotient(top: Value, bottom: Value) -> Value:
    return top / bottom if isinstance(top, Varying) or bottom != 0 else _worked_out("/", top, bottom)


def clamped(value: Value, one_end: Value, other_end: Value) -> Value:
    return call("min", call("max", value, call("min", one_end, other_end)), call("max", one_end, other_end))


def compared(sign: str, left: Value, right: Value) -> Value:
    if not (isinstance(left, Varying) or isinstance(right, Varying)):
        return _worked_out(sign, left, right)
    text, opposite = (f"({written(left)} {each} {written(right)})" for each in (sign, _OPPOSITES.get(sign)))
    return Varying(text, opposite=opposite if sign in _OPPOSITES else f"(1 - {text})")


def is_condition(value: Value) -> bool:
    return bool(value.opposite) if isinstance(value, Varying) else value in (0, 1)


def negated(condition: Value) -> Value:
    return Varying(condition.opposite, opposite=condition.text) if isinstance(condition, Varying) else 1 - condition


def chosen(condition: Value, if_true: Value, if_false: Value) -> Value:
    if isinstance(condition, Varying):
        return condition * if_true + negated(condition) * if_false
    return if_true if condition else if_false


def sign_of(value: Value) -> Value:
    return compared(">", value, 0.0) - compared("<", value, 0.0)


def power(base: Value, exponent: Value) -> Value:
    """A whole exponent keeps to algebra. With any other, a negative base counts as 0."""
    is_whole = not isinstance(exponent, Varying) and math.isfinite(exponent) and exponent == round(exponent)
    if not (isinstance(base, Varying) or isinstance(exponent, Varying)):
        return _worked_out("pow", base if is_whole else call("max", base, 0.0), exponent)
    if exponent in (0, 1):
        return base if exponent else 1.0
    if is_whole and isinstance(exponent, float | int) and exponent < 0:
        return quotient(1.0, power(base, -exponent))
    if is_whole and isinstance(exponent, float | int) and exponent % 2:
        # ngspice drops the sign of a negative base.
        return base * power(base, exponent - 1)
    base = base if is_whole else call("max", base, _LEAST_BASE)
    return Varying(f"{written(base, _ATOM)}**{written(exponent, _ATOM)}", _POWER)


def root(value: Value) -> Value:
    return call("sqrt", call("max", value, _LEAST_BASE if isinstance(value, Varying) else 0.0))


def logarithm(value: Value) -> Value:
    return call("ln", call("max", value, 1e-100) if isinstance(value, Varying) else value)


def interpolated(x: Value, *points: Value) -> Value:
    """Straight lines between pairs of an input and an output, and level beyond the ends."""
    inputs = [each for each in points[::2] if not isinstance(each, Varying)]
    if not points or 2 * len(inputs) != len(points) or len(set(inputs)) != len(inputs):
        raise ValueError("a table takes pairs of values, with inputs that are constant and all different")
    pairs = sorted(zip(inputs, points[1::2], strict=True), key=lambda pair: pair[0])
    total = pairs[0][1]
    for (start, low), (end, high) in pairwise(pairs):
        total = total + (clamped(x, start, end) - start) * ((high - low) / (end - start))
    return total


def formula_of(text: str) -> Formula:
    """Of portable text. A probe stays one name, in lower case, such as `v(a,b)`."""
    return tuple(
        float(token.text)
        if token.kind == "number"
        else Operation("pow" if token.text == "**" else token.text, token.operands)
        if token.operands
        else token.text.lower()
        for token in parse(text)
    )


def swing(value: Varying) -> float:
    """Roughly how far it moves when its voltages and currents move by ten units; NaN if that shows nothing."""
    sweep = np.array([-10.0, 0.0, 10.0])
    values = np.broadcast_to(evaluate(formula_of(value.text), lambda name: sweep), 3)
    moves = np.abs(np.diff(values))
    # The smaller side, as a junction's exponential has no meaning 10 V forward.
    return float(min(moves[moves > 0], default=math.nan))
