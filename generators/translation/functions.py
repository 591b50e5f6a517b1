"""The operators and functions of each dialect, in terms of the portable ones."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce

from .dialect import Dialect
from .terms import (
    SHARED_FUNCTIONS,
    Value,
    Varying,
    call,
    chosen,
    clamped,
    compared,
    exponential,
    interpolated,
    is_condition,
    logarithm,
    negated,
    power,
    quotient,
    root,
    sign_of,
)

_ANY_NUMBER = -1
_Table = dict[tuple[str, int], Callable[..., Value]]


def applied(name: str, operands: Sequence[Value], dialect: Dialect) -> Value:
    table = _table(dialect)
    if operands and (function := table.get((name, len(operands))) or table.get((name, _ANY_NUMBER))):
        return function(*operands)
    if any(known == name for known, _ in table):
        raise ValueError(f"{name}() does not take {len(operands)} arguments")
    raise ValueError(f"{name}{'()' * name[0].isalpha()} cannot be translated")


def in_degrees(name: str, operands: Sequence[Value], dialect: Dialect) -> Value:
    """As LTspice's .meas has them."""
    if name in ("sin", "cos", "tan"):
        operands = [each * (math.pi / 180) for each in operands]
    is_angle = name in ("asin", "acos", "atan", "arcsin", "arccos", "arctan", "atan2")
    return applied(name, operands, dialect) * (180 / math.pi if is_angle else 1.0)


def _angle(y: Value, x: Value) -> Value:
    return call("atan", quotient(y, root(power(x, 2.0) + power(y, 2.0)) + x + 1e-30)) * 2.0


def _extrapolated(x: Value, *points: Value) -> Value:
    """ngspice's pwl(), whose first and last lines go on."""
    level = interpolated(x, *points)
    if len(points) < 4:
        return level
    (x0, y0, x1, y1), (xm, ym, xn, yn) = points[:4], points[-4:]
    below, above = call("min", x - x0, 0.0), call("max", x - xn, 0.0)
    return level + below * quotient(y1 - y0, x1 - x0) + above * quotient(yn - ym, xn - xm)


def _whole_part(value: Value) -> Value:
    return sign_of(value) * call("floor", call("abs", value))


def _soft_minimum(value: Value, top: Value, zone: Value) -> Value:
    """LTspice's uplim(): equal to the value up to `zone` below the top, which it then nears exponentially."""
    excess = call("max", value - top + zone, 0.0)
    return call("min", value, top - zone) + zone * (1.0 - call("exp", -quotient(excess, zone)))


@cache
def _table(dialect: Dialect) -> _Table:
    is_ltspice = dialect == "ltspice"

    def truth(value: Value) -> Value:
        if is_condition(value):
            return value
        return compared(">", value, 0.5) if is_ltspice else negated(compared("==", value, 0.0))

    def raised(base: Value, exponent: Value) -> Value:
        is_whole = isinstance(exponent, float) and exponent.is_integer()
        keeps_sign = is_ltspice or (is_whole and (dialect == "pspice" or not exponent % 2))  # type: ignore[operator]
        return power(base if keeps_sign else call("abs", base), exponent)

    def signed_power(base: Value, exponent: Value) -> Value:
        return sign_of(base) * power(call("abs", base), exponent)

    def pwr(base: Value, exponent: Value) -> Value:
        # ngspice keeps the sign in a behavioural source, and drops it in a constant.
        is_signed = dialect == "ngspice" and isinstance(base, Varying)
        return signed_power(base, exponent) if is_signed else power(call("abs", base), exponent)

    def pow_(base: Value, exponent: Value) -> Value:
        return power(base, exponent) if dialect == "ngspice" and isinstance(base, float) else raised(base, exponent)

    def caret(left: Value, right: Value) -> Value:
        if is_condition(left) and is_condition(right) and (is_ltspice or not isinstance(right, float)):
            return negated(compared("==", left, right))
        if is_ltspice:
            raise ValueError("^ is exclusive or in LTspice, and a power elsewhere; write ** for a power")
        return raised(left, right)

    one: dict[str, Callable[..., Value]] = {
        **{name: partial(call, name) for name in (*SHARED_FUNCTIONS, "abs", "sin", "cos", "tanh")},
        **{f"arc{name}": partial(call, f"a{name}") for name in ("sin", "cos", "tan")},
        **dict.fromkeys(["ln", "log"], logarithm),
        **dict.fromkeys(["sgn", "sign"], sign_of),
        **dict.fromkeys(["u", "stp"], lambda x: compared(">", x, 0.0)),
        **dict.fromkeys(["!", "inv"], lambda x: negated(truth(x))),
        **dict.fromkeys(["sqr", "square"], lambda x: power(x, 2.0)),
        "+": lambda x: x,
        "-": operator.neg,
        "exp": exponential,
        "buf": truth,
        "sqrt": lambda x: root(x if is_ltspice else call("abs", x)),
        "log10": lambda x: logarithm(x) / math.log(10),
        "uramp": lambda x: call("max", x, 0.0),
        "int": _whole_part,
        "u2": lambda x: clamped(x, 0.0, 1.0),
        "mag": partial(call, "abs"),
        **dict.fromkeys(["round", "nint"], lambda x: call("floor", x + 0.5)),
    }
    two: dict[str, Callable[..., Value]] = {
        **{sign: partial(compared, sign) for sign in ("<", ">", "<=", ">=", "==")},
        **dict.fromkeys(["!=", "<>"], lambda x, y: negated(compared("==", x, y))),
        "**": raised,
        "pow": pow_,
        "atan2": _angle,
        "%": lambda x, y: x - y * _whole_part(quotient(x, y)),
        "=": partial(compared, "=="),
        "+": operator.add,
        "-": operator.sub,
        "*": operator.mul,
        "/": quotient,
        "^": caret,
        "&&": lambda x, y: compared(">", truth(x) * truth(y), 0.5),
        "||": lambda x, y: compared(">", truth(x) + truth(y), 0.5),
        "pwr": pwr,
        "pwrs": signed_power,
        "hypot": lambda x, y: root(power(x, 2.0) + power(y, 2.0)),
    }
    three: dict[str, Callable[..., Value]] = {
        **dict.fromkeys(["if", "?", "ternary_fcn"], lambda test, yes, no: chosen(truth(test), yes, no)),
        "limit": clamped,
        "uplim": _soft_minimum,
        "dnlim": lambda x, bottom, zone: -_soft_minimum(-x, -bottom, zone),
    }
    many: dict[str, Callable[..., Value]] = {
        **dict.fromkeys(["table", "tbl"], interpolated),
        "pwl": _extrapolated,
        "min": lambda *values: reduce(partial(call, "min"), values),
        "max": lambda *values: reduce(partial(call, "max"), values),
    }
    groups = {1: one, 2: two, 3: three, _ANY_NUMBER: many}
    return {(name, count): function for count, group in groups.items() for name, function in group.items()}
