"""Signals as a design file writes them: `v(out)`, `v(a,b)`, `i(Vload)`, numbers, and + - * / between them."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

from ..text.values import parse_value

_MOST_CHARACTERS = 600
# KiCad's nets have names such as /out, +12V and Net-(R1-Pad2).
_NAME = r"(?:[\w./+#:!$%&~<>\[\]-]|\([\w./+#~-]+\))+"
_TOKEN = re.compile(
    rf"(?P<probe>[vi])\s*\(\s*(?P<first>{_NAME})\s*(?:,\s*(?P<second>{_NAME})\s*)?\)"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?[a-z]*)",
    re.IGNORECASE | re.ASCII,
)
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Signal:
    """Raises ValueError for text that is no signal."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._terms: dict[str, str | float] = {}
        complaint = ValueError(f"{text[:60]!r} is not a signal; use v(node), v(a,b), i(source), numbers and + - * /")
        if len(text) > _MOST_CHARACTERS or not re.fullmatch(r"[-+*/() ]*", _TOKEN.sub("", text)):
            raise complaint
        try:
            self._tree = ast.parse(_TOKEN.sub(self._named, text).strip(), mode="eval").body
        except SyntaxError:
            raise complaint from None
        allowed = (ast.BinOp, ast.UnaryOp, ast.Name, ast.Load, *_OPERATORS)
        if not self.vectors or not all(isinstance(node, allowed) for node in ast.walk(self._tree)):
            raise complaint

    @property
    def vectors(self) -> list[str]:
        """The nodes, and the currents as `i(name)`, that it reads."""
        return [term for term in self._terms.values() if isinstance(term, str)]

    @property
    def unit(self) -> str:
        """V, A or W where the signal is plainly one of them."""
        shape = _TOKEN.sub(lambda match: (match["probe"] or "n").lower(), self.text).replace(" ", "").lstrip("-")
        return {"v": "V", "i": "A", "v*i": "W", "i*v": "W"}.get(shape, "")

    def of(self, vector: Callable[[str], Any]) -> Any:
        terms = {name: vector(term) if isinstance(term, str) else term for name, term in self._terms.items()}
        return _evaluate(self._tree, terms)

    def _named(self, match: re.Match[str]) -> str:
        def name(term: str | float) -> str:
            self._terms[f"t{len(self._terms)}"] = term
            return f" t{len(self._terms) - 1} "

        if match["number"]:
            return name(parse_value(match["number"]))
        first, second = match["first"].lower(), (match["second"] or "").lower()
        if match["probe"].lower() == "v":
            first, second = ("0" if node == "gnd" else node for node in (first, second))
            return f"({name(first)}-{name(second)})" if second else name(first)
        if second:
            raise ValueError(f"{match[0]} names two things; a current is i(source) or i(inductor)")
        return name(f"i({first})")


def _evaluate(node: ast.expr, terms: Mapping[str, Any]) -> Any:
    if isinstance(node, ast.BinOp):
        return _OPERATORS[type(node.op)](_evaluate(node.left, terms), _evaluate(node.right, terms))
    if isinstance(node, ast.UnaryOp):
        return _OPERATORS[type(node.op)](_evaluate(node.operand, terms))
    assert isinstance(node, ast.Name)
    return terms[node.id]
