"""The grammar of an expression. It is parsed into postfix order, so that a long one needs no deep recursion."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from .numbers import DIGITS

Kind = Literal["number", "name", "probe", "call", "operator"]

_TOKEN = re.compile(
    r"(?P<probe>[vViI]\s*\((?:[^()]|\([^()]*\))*\))"
    rf"|(?P<number>{DIGITS}[\w.\u00b0]*)|(?P<call>[^\W\d]\w*(?=\s*\())|(?P<name>[^\W\d][\w.#$]*)"
    r"|(?P<operator>\*\*|[<>=!]=|<>|&&|\|\||\S)"
)
_LEVELS = ("||", "&&", "= == != <>", "< > <= >=", "+ -", "* / % \\", "", "** ^")
_BINDING = {sign: level for level, signs in enumerate(_LEVELS, start=1) for sign in signs.split()}
_UNARY_LEVEL = _LEVELS.index("") + 1
_CLOSERS = {"(": ")", "{": "}", "'": "'"}
_MOST_NESTED = 150
POWERS = ("**", "^")
CONDITIONS = (*" ".join(_LEVELS[:4]).split(), "!")
_ADVICE = {
    ",": "use a point for decimals",
    **dict.fromkeys("\u2212\u2013\u2014", "write a plain minus sign, -"),
    **dict.fromkeys("\u00d7\u00b7", "write * for a product"),
}


class Token(NamedTuple):
    """`operands` is how many values a call or an operator takes."""

    kind: Kind
    text: str
    start: int
    operands: int = 0

    @property
    def end(self) -> int:
        return self.start + len(self.text)


class ExpressionError(ValueError):
    def __init__(self, problem: str, at: int) -> None:
        super().__init__(problem)
        self.at = at


@lru_cache(maxsize=4096)
def tokens(text: str) -> tuple[Token, ...]:
    return tuple(Token(each.lastgroup, each[0], each.start()) for each in _TOKEN.finditer(text))  # type: ignore[arg-type]


@lru_cache(maxsize=4096)
def parse(text: str) -> tuple[Token, ...]:
    """Braces and quotes group as brackets do."""
    parser = _Parser(text)
    parser.choice()
    parser.expect("")
    return tuple(parser.output)


class _Parser:
    def __init__(self, text: str) -> None:
        self.output: list[Token] = []
        self._waiting = [Token("operator", "", len(text)), *reversed(tokens(text))]
        self._depth = 0

    def choice(self) -> None:
        self._binary(1)
        if self._waiting[-1].text == "?":
            mark = self._waiting.pop()
            self._deeper(mark)
            self.choice()
            self.expect(":")
            self.choice()
            self._depth -= 1
            self.output.append(mark._replace(operands=3))

    def expect(self, text: str) -> None:
        if (token := self._waiting.pop()).text != text:
            raise _misplaced(token, text)

    def _binary(self, lowest: int) -> None:
        self._operand()
        after_power = False
        while (level := _BINDING.get(self._waiting[-1].text, 0)) >= lowest:
            sign = self._waiting.pop()
            if after_power and sign.text in POWERS:
                raise ExpressionError("ngspice reads a**b**c as (a**b)**c; add brackets", sign.start)
            after_power = sign.text in POWERS
            self._binary(level + 1)
            self.output.append(sign._replace(operands=2))

    def _operand(self) -> None:
        token = self._waiting.pop()
        self._deeper(token)
        if token.text in ("-", "+", "!"):
            self._binary(_UNARY_LEVEL)
            self.output.append(token._replace(operands=1))
        elif token.text in _CLOSERS:
            self.choice()
            self.expect(_CLOSERS[token.text])
        elif token.kind == "call":
            count = 0
            while self._waiting[-1].text == ("," if count else "("):
                self._waiting.pop()
                if not count and self._waiting[-1].text == ")":
                    break
                self.choice()
                count += 1
            self.expect(")")
            self.output.append(token._replace(operands=count))
        elif token.kind == "operator":
            raise _misplaced(token, "value")
        else:
            self.output.append(token)
        self._depth -= 1

    def _deeper(self, token: Token) -> None:
        self._depth += 1
        if self._depth > _MOST_NESTED:
            raise ExpressionError(f"the expression nests more than the limit of {_MOST_NESTED} deep", token.start)


def _misplaced(token: Token, wanted: str) -> ExpressionError:
    if not token.text:
        return ExpressionError(f"the expression lacks a {wanted} at its end", max(token.start - 1, 0))
    usual = "check the brackets" if token.kind == "operator" else "put an operator before it, or no space in a number"
    return ExpressionError(f"ngspice cannot read the {token.text} here; {_ADVICE.get(token.text, usual)}", token.start)
