"""Solid or litz wire, as a design file writes it."""

import math
import re
from dataclasses import dataclass

from ..text.values import parse_value

_THINNEST, _THICKEST = 10e-6, 10e-3


@dataclass(frozen=True)
class Wire:
    """`diameter` is that of one strand's copper."""

    strands: int
    diameter: float

    @classmethod
    def read(cls, text: str) -> "Wire":
        found = re.fullmatch(r"(?:([1-9][0-9]{0,4}) ?[xX*\u00d7] ?)?(.+)", text.strip())
        try:
            diameter = parse_value(found[2] if found else "", "m")
        except ValueError:
            diameter = 0.0
        if not found or not _THINNEST <= diameter <= _THICKEST:
            raise ValueError(f'{text[:40]!r} is no wire; write "0.5mm" for a solid one, or "20x0.1mm" for 20 strands')
        return cls(int(found[1] or 1), diameter)

    def __str__(self) -> str:
        return f"{self.strands}x" * (self.strands > 1) + f"{self.diameter * 1e3:.5g}mm"

    @property
    def area(self) -> float:
        return self.strands * math.pi * self.diameter**2 / 4
