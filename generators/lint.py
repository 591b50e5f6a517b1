"""Checks that a deck keeps to the subset that means the same in ngspice and LTspice (docs/netlists.md).

`.options`, `.save` and the inner nodes of `.ic` are written for each simulator, and are not checked.
"""

import re
from collections.abc import Iterator

from .circuit import statements

_NAME = r"[a-z0-9_]+"
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+|meg|[fpnumkg])?"
_VALUE = rf"(?:{_NUMBER}|\{{[^{{}}]+\}})"
_SOURCE = (
    rf"(?:(?:dc )?{_VALUE}(?: ac {_VALUE})?|(?:pwl|sin)\({_VALUE}(?: {_VALUE})+\)|pulse\({_VALUE}(?: {_VALUE}){{6}}\))"
)
_PARAMETERS = rf"(?: params:(?: {_NAME}={_VALUE})+)?"
_ELEMENTS = {
    "r": (2, _VALUE),
    "c": (2, rf"{_VALUE}(?: ic={_NUMBER})?"),
    "l": (2, rf"{_VALUE}(?: ic={_NUMBER})?"),
    "v": (2, _SOURCE),
    "i": (2, _SOURCE),
    "e": (4, _VALUE),
    "g": (4, _VALUE),
    "k": (2, r"0?\.\d+"),
    "d": (2, _NAME),
    "m": (3, _NAME),
    "s": (4, _NAME),
    "b": (2, r"[vi]=.+"),
    "x": (1, rf"{_NAME}(?: {_NAME})*{_PARAMETERS}"),
}
_DIRECTIVES = {
    ".param",
    ".func",
    ".subckt",
    ".ends",
    ".model",
    ".include",
    ".ic",
    ".tran",
    ".ac",
    ".options",
    ".save",
    ".end",
}
_FUNCTIONS = {"v", "i", "min", "max", "abs", "exp", "tanh", "sin", "cos", "uramp", "ln", "log10", "sqrt", "u"}
_MODELS = {
    "sw": {"ron", "roff", "vt", "vh"},
    "d": {"is", "n", "rs", "cjo", "vj", "m", "tt", "bv", "ibv"},
    "vdmos": {
        "vto",
        "kp",
        "lambda",
        "rd",
        "rs",
        "rg",
        "rds",
        "rb",
        "cgs",
        "cgdmin",
        "cgdmax",
        "a",
        "cjo",
        "is",
        "n",
        "vj",
        "m",
        "tt",
        "bv",
        "mtriode",
        "ksubthres",
    },
}
# The two simulators' defaults for these differ.
_STATED = {"vdmos": {"vto", "kp", "cgs", "cgdmin", "cgdmax", "cjo", "vj", "ksubthres"}}
_RESERVED = {"temp", "time", "pi", "e", "k", "q"}


def lint(deck: str) -> list[str]:
    """One message for each breach, with its line."""
    problems = []
    if not deck.isascii():
        problems.append("the deck is not ASCII")
    if not deck.startswith("*") or not deck.rstrip().lower().endswith("\n.end"):
        problems.append("the deck must start with a * comment and finish with .end")
    for number, statement in statements(deck):
        text = " ".join(statement.lower().split())
        found = _directive(text) if text.startswith(".") else _element(text)
        problems += [f"line {number}: {problem}" for problem in (*found, *_parameters(text))]
    return problems


def _directive(text: str) -> Iterator[str]:
    name, *words = text.split()
    if name not in _DIRECTIVES:
        yield f"{name} is not portable"
    elif name == ".subckt" and "gnd" in words:
        yield "a port called gnd is tied to node 0 in ngspice"
    elif name == ".model":
        kind, given = words[1].partition("(")[0], set(re.findall(r"(\w+)=", text))
        if kind not in _MODELS:
            yield f"a {kind} model is not portable"
            return
        yield from (f"{key} is not a portable {kind} parameter" for key in sorted(given - _MODELS[kind]))
        yield from (f"{key} must be stated" for key in sorted(_STATED.get(kind, set()) - given))
        if "bv" in given and "ibv" not in given:
            yield "bv needs ibv"
        if "vh=-" in text:
            yield "a negative vh means different things in the two simulators"


def _element(text: str) -> Iterator[str]:
    if text[0] not in _ELEMENTS:
        yield f"{text[0].upper()} elements are not portable"
        return
    nodes, rest = _ELEMENTS[text[0]]
    if not re.fullmatch(rf"{_NAME}(?: {_NAME}){{{nodes}}} {rest}", text):
        yield f"{text.split()[0]} is not in a portable form"
    elif text[0] in "rcl" and re.fullmatch(r"[+-]?[0.]+", text.split()[3]):
        yield f"{text.split()[0]} must not be zero"
    elif text[0] == "b":
        expression = text.partition("=")[2]
        yield from (
            f"{name}() is not portable" for name in sorted(set(re.findall(r"(\w+)\(", expression)) - _FUNCTIONS)
        )
        yield from (f"{sign} is not portable" for sign in sorted(set(re.findall(r"[?^&|%!]", expression))))
        if re.search(r"\{[^{}]*[^\w{}][^{}]*\}", expression):
            yield "ngspice drops the braces in a B source; put one name in each, and the arithmetic in a .param"


def _parameters(text: str) -> Iterator[str]:
    if text.startswith(".param") or "params:" in text:
        yield from (f"{name} is a reserved name" for name in sorted(set(re.findall(r"(\w+)=", text)) & _RESERVED))
    for expression in re.findall(r"\{([^{}]*)\}", text):
        if "^" in expression:
            yield "^ is exclusive or in LTspice"
        yield from (
            f"{name}() is not portable" for name in sorted(set(re.findall(r"(\w+)\(", expression)) - _FUNCTIONS)
        )
