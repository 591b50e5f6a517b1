"""A ratio of polynomials in s, as a chain of integrators."""

from dataclasses import dataclass

from numpy.polynomial import Polynomial

from ..netlist_text.statements import Statement
from ..netlist_text.syntax import POWERS, ExpressionError, parse
from ..netlist_text.words import Word, whole
from .context import refusal
from .dialect import number_value
from .fields import Part
from .flat_circuit import GROUND
from .terms import Value

_MOST_ORDER = 12


@dataclass(frozen=True)
class _Ratio:
    top: Polynomial
    bottom: Polynomial


def filtered(part: Part, given: Value, function: Word) -> Value:
    ratio, where = _ratio(part, function), part.where
    top, bottom = ([float(each) for each in polynomial.trim().coef] for polynomial in (ratio.top, ratio.bottom))
    if len(top) > len(bottom) or not any(bottom):
        raise refusal(function, "its gain rises without end with frequency; give it another pole")
    order = len(bottom) - 1
    # With s in units of its middle frequency, every state is about as large as the input.
    lowest = next(index for index, each in enumerate(bottom) if each)
    omega = abs(bottom[lowest] / bottom[-1]) ** (1 / (order - lowest)) if order > lowest else 1.0
    top, bottom = ([c * omega ** (n - order) / bottom[-1] for n, c in enumerate(each)] for each in (top, bottom))
    nodes = [where.new_node(f"{part.path}.state{n}") for n in range(order)]
    states = [where.across(node) for node in nodes]
    for state, weight in zip(list(states), bottom, strict=False):
        given = given - state * weight
    states.append(given)
    for n, node in enumerate(nodes):
        where.circuit.add_source(f"{part.path}.state{n}", (GROUND, node), "I", states[n + 1])
        part.add("C", f"state{n}", (node, GROUND), 1 / omega)
        part.add("R", f"state{n}", (node, GROUND), 1e9)
    total: Value = 0.0
    for state, weight in zip(states, top, strict=False):
        total = total + state * weight
    return total


def _ratio(part: Part, function: Word) -> _Ratio:
    def constant(value: float) -> _Ratio:
        return _Ratio(Polynomial([value]), Polynomial([1.0]))

    def worked_out(text: str) -> _Ratio:
        return constant(part.where.number(whole(Statement(text, function.statement.pieces[:1], [function.origin]))))

    try:
        postfix = parse(function.name)
    except ExpressionError as error:
        raise refusal(function, str(error).replace("ngspice cannot", "cannot")) from None
    stack: list[_Ratio] = []
    for token in postfix:
        operands = [stack.pop() for _ in range(token.operands)][::-1]
        fixed = [each.top(0) / each.bottom(0) for each in operands if len(each.top) == len(each.bottom) == 1]
        if token.text == "s":
            stack.append(_Ratio(Polynomial([0.0, 1.0]), Polynomial([1.0])))
        elif token.kind == "number":
            stack.append(constant(number_value(token.text, part.where.dialect)))
        elif token.kind == "name" or (token.kind == "call" and len(fixed) == len(operands)):
            stack.append(worked_out(token.text + f"({','.join(f'{each:.15g}' for each in fixed)})" * bool(fixed)))
        elif token.text in POWERS and len(fixed) == 2:
            stack.append(constant(fixed[0] ** fixed[1]))
        elif token.text in POWERS and len(operands[1].top) == 1 and fixed and fixed[0] in range(_MOST_ORDER):
            stack.append(_Ratio(operands[0].top ** int(fixed[0]), operands[0].bottom ** int(fixed[0])))
        elif token.text in ("+", "-", "*", "/"):
            stack.append(_combined(token.text, *[constant(0.0), *operands][-2:]))
        else:
            raise refusal(function, "only a ratio of polynomials in s can be translated")
        if max(len(stack[-1].top), len(stack[-1].bottom)) > _MOST_ORDER + 1:
            raise refusal(function, f"its order is above the limit of {_MOST_ORDER}")
    return stack[0]


def _combined(sign: str, a: _Ratio, b: _Ratio) -> _Ratio:
    if sign in "*/":
        return _Ratio(a.top * b.top, a.bottom * b.bottom) if sign == "*" else _Ratio(a.top * b.bottom, a.bottom * b.top)
    return _Ratio(a.top * b.bottom + b.top * a.bottom * (1 if sign == "+" else -1), a.bottom * b.bottom)
