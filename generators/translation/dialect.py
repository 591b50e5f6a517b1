"""Which simulator a text was written for, and how its numbers and comments are read."""

import re
from collections.abc import Sequence
from typing import Literal

from ..netlist_text.numbers import DIGITS
from ..netlist_text.origins import Line

Dialect = Literal["pspice", "ltspice", "ngspice"]
DIALECT_NAMES: dict[Dialect, str] = {"pspice": "PSpice", "ltspice": "LTspice", "ngspice": "ngspice"}
# The temperature of a run that names no other.
CELSIUS = 27.0
# A $ that starts a word is part of a node's name, as in $N_0001.
COMMENT = re.compile(r";|(?<!\S)\$(?!\S)")

_ONLY_LTSPICE = re.compile(r"(?i)\b(?:rser|rpar|cpar|mfg|vfwd)\s*=|\bvdmos\b|^\s*\.backanno")
_NUMBER = re.compile(rf"({DIGITS})(meg|mil|[tgkmunpf\u00b5\u03bc]|r(?=\d)|)(\d*)((?:[a-z\u03c9\u00b0_]\w*)?)")
_EXPONENTS = {"t": 12, "g": 9, "meg": 6, "k": 3, "": 0, "r": 0, "m": -3, "n": -9, "p": -12, "f": -15}


def guessed_dialect(lines: Sequence[Line]) -> Dialect:
    code = (line.text for line in lines if not line.text.lstrip().startswith("*"))
    return "ltspice" if any(map(_ONLY_LTSPICE.search, code)) else "pspice"


def number_value(text: str, dialect: Dialect) -> float:
    """Of a number in lower case with no sign. M is milli, and the letters after a scale mean nothing."""
    if not (found := _NUMBER.fullmatch(text)):
        raise ValueError(f"{text[:40]} is not a number")
    digits, scale, decimals, _ = found.groups()
    if decimals and int(decimals[:99]) and (dialect == "pspice" or not digits.isdecimal()):
        raise ValueError(f"PSpice does not read a number such as 4k7; write {text[:40]} with a point")
    value = float(f"{digits}.{decimals}" if decimals and digits.isdecimal() else digits)
    return value * (25.4e-6 if scale == "mil" else 10.0 ** _EXPONENTS.get(scale, -6))
