"""SPICE expressions: which of them mean the same in ngspice and LTspice, and what a constant one comes to."""

import ast
import math
import operator
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

MOST_CHARACTERS = 20_000
FUNCTIONS = frozenset(["min", "max", "abs", "exp", "tanh", "sin", "cos", "uramp", "ln", "log10", "sqrt", "u"])
_SCALES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "meg": 1e6, "g": 1e9}
_TOKEN = re.compile(
    r"(?P<probe>[vi]\s*\([^()]*\))|(?P<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(?P<suffix>\w*)"
    r"|(?P<name>[a-z_]\w*)(?P<call>\s*\()?|(?P<sign>\*\*|[<>=]=|[-+*/<>,(){}])|(?P<other>\S)",
    re.ASCII,
)
_WHY = {
    "^": "it is a power in ngspice and exclusive or in LTspice",
    "?": "write (x>y)*a+(x<=y)*b",
    "&": "multiply the conditions",
    "|": "take the max() of the conditions",
    "!": "write 1-x",
    "if()": "write (x>y)*a+(x<=y)*b",
    "limit()": "ngspice gives a wrong value with no error; write min(max(x,lo),hi)",
    "pow()": "the sign of a negative base differs; write ** with a positive base",
    "pwr()": "one simulator keeps the sign and the other drops it",
    "pwl()": "write a sum of uramp() terms",
    "table()": "write a sum of uramp() terms",
}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_CALLS: dict[str, Callable[..., float]] = {"group": float, "_min": min, "_max": max, "_abs": abs, "_sqrt": math.sqrt}


def value_of(expression: str, parameters: Mapping[str, float] = {}) -> float:
    """NaN for what is not a constant of these parameters, whose names are in lower case."""
    tree = _parsed(expression.lower())
    return _value(tree, parameters) if tree else math.nan


def breaches(
    expression: str, parameters: Mapping[str, float], own_functions: Collection[str], behavioural: bool
) -> Iterator[str]:
    """What is not portable in a lower-case expression: a B source's, or else one in braces."""
    if len(expression) > MOST_CHARACTERS:
        yield f"an expression is longer than the limit of {MOST_CHARACTERS} characters, and was not checked"
        return
    allowed = (FUNCTIONS if behavioural else FUNCTIONS - {"u", "uramp"}) | set(own_functions)
    found = [problem for token in _TOKEN.finditer(expression) if (problem := _breach(token, allowed, behavioural))]
    yield from dict.fromkeys(found)
    if tree := _parsed(expression):
        yield from dict.fromkeys(problem for node in ast.walk(tree) for problem in _ambiguities(node, parameters))
    elif not found:
        yield f"{expression[:40]} is not an expression that can be checked"


def _breach(token: re.Match[str], allowed: Collection[str], behavioural: bool) -> str:
    name, probe = token["name"], (token["probe"] or "").replace(" ", "")
    refused = token["other"] or (f"{name}()" if token["call"] and name not in allowed else "")
    if refused and refused != ":" and refused.isascii():
        return f"{refused} is not portable" + (f": {_WHY[refused]}" if refused in _WHY else "")
    if token["number"] and token["suffix"] not in _SCALES:
        return f"{token[0]} is not a portable number"
    if name in ("temp", "temper", "hertz") or (name in ("pi", "time") and not behavioural):
        return f"{name} is not portable here"
    if probe.startswith("i(") and not probe.startswith("i(v"):
        return f"{probe} has no instant feedback in LTspice; take the current of a 0 V source"
    if probe and not re.fullmatch(r"[vi]\(\w+(,\w+)?\)", probe):
        return f"{probe} is not portable: the simulators spell inner nodes differently"
    return ""


def _parsed(expression: str) -> ast.expr | None:
    """As Python, with brackets kept as calls of `group`, because what they enclose binds alike everywhere."""

    def python(token: re.Match[str]) -> str:
        if token["number"]:
            return f" {float(token['number']) * _SCALES.get(token['suffix'], 1.0)!r} "
        if token["probe"]:
            return f" probe_{token['probe'].encode().hex()} "
        if token["name"]:
            return f" _{token['name']}{'(' if token['call'] else ' '}"
        return {"(": " group(", "{": " group(", "}": ")"}.get(token[0], token["sign"] or "$")

    try:
        return ast.parse(_TOKEN.sub(python, expression[:MOST_CHARACTERS]).strip(), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError, ValueError):
        return None


def _value(tree: ast.expr, parameters: Mapping[str, float]) -> float:
    def of(node: Any) -> float:
        match node:
            case ast.Name():
                return parameters[node.id[1:]]
            case ast.BinOp():
                return _OPERATORS[type(node.op)](of(node.left), of(node.right))
            case ast.UnaryOp():
                return _OPERATORS[type(node.op)](of(node.operand))
            case ast.Call(func=ast.Name(id=name)):
                return _CALLS[name](*map(of, node.args))
        return float(node.value)

    try:
        return of(tree)
    except (KeyError, AttributeError, TypeError, ValueError, ArithmeticError, RecursionError):
        return math.nan


def _is_power(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow)


def _ambiguities(node: ast.AST, parameters: Mapping[str, float]) -> Iterator[str]:
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub) and _is_power(node.operand):
        yield "-a**b is -(a**b) in ngspice and (-a)**b in LTspice; add brackets"
    if isinstance(node, ast.BinOp) and _is_power(node):
        if _is_power(node.right):
            yield "a**b**c groups from the left in ngspice and from the right in LTspice; add brackets"
        if _value(node.right, parameters) % 2 != 0 and not _never_negative(node.left, parameters):
            yield "** needs a base that cannot be negative: ngspice drops its sign and LTspice does not"
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("_min", "_max") and len(node.args) != 2:
        yield "min() and max() take two arguments"


def _never_negative(node: ast.expr, parameters: Mapping[str, float], depth: int = 0) -> bool:
    if not math.isnan(value := _value(node, parameters)) or depth > 100:
        return value >= 0

    def each(*nodes: ast.expr) -> list[bool]:
        return [_never_negative(inner, parameters, depth + 1) for inner in nodes]

    match node:
        case ast.Call(func=ast.Name(id="_max")):
            return any(each(*node.args))
        case ast.Call(func=ast.Name(id="_min" | "group")):
            return all(each(*node.args))
        case ast.Call(func=ast.Name(id=name)):
            return name in ("_abs", "_exp", "_uramp", "_sqrt", "_u")
        case ast.BinOp(op=ast.Pow()) | ast.Compare() | ast.Name(id="_time"):
            return True
        case ast.BinOp(op=ast.Add() | ast.Mult() | ast.Div()):
            squared = isinstance(node.op, ast.Mult) and ast.dump(node.left) == ast.dump(node.right)
            return squared or all(each(node.left, node.right))
    return False
