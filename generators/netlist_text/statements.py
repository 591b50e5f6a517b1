"""Lines joined into statements, as ngspice joins them."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .origins import Line, Origin

_COMMENT = re.compile(r";|//|(?<![^\s,])\$")
PORTABLE_COMMENT = re.compile(";")
_HIDDEN = "\0"
# DOS ended a file with this, and many an old library still has it.
END_OF_FILE = "\x1a"


class Piece(NamedTuple):
    """The part of one line that belongs to a statement. `row` and `column` count from 0."""

    row: int
    column: int
    text: str


def split_statements(lines: Iterable[str], comment: re.Pattern[str] = _COMMENT) -> Iterator[list[Piece]]:
    """Each statement's pieces, without comments and continuation marks."""
    pieces: list[Piece] = []
    goes_on = False
    for row, line in enumerate(lines):
        code = line.lstrip()
        if not code or code[0] == "*":
            continue
        column = len(line) - len(code)
        if ";" in code or "$" in code or "//" in code:
            code = comment.split(code, maxsplit=1)[0]
        if not (code := code.rstrip()):
            continue
        if code[0] == "+":
            rest = code[1:].lstrip()
            code, column = rest, column + len(code) - len(rest)
        elif pieces and not goes_on:
            yield pieces
            pieces = []
        goes_on = code.endswith("\\\\")
        pieces.append(Piece(row, column, code[:-2] if goes_on else code))
    if pieces:
        yield pieces


def joined(pieces: Sequence[Piece]) -> str:
    return pieces[0].text if len(pieces) == 1 else " ".join(piece.text for piece in pieces)


@dataclass(eq=False)
class Statement:
    """`text` is the statement on one line. `origins` has one entry for each of its pieces."""

    text: str
    pieces: Sequence[Piece]
    origins: Sequence[Origin]

    @classmethod
    def of_line(cls, row: int, line: Line) -> "Statement":
        return cls(line.text, [Piece(row, 0, line.text)], [line.origin])

    @property
    def origin(self) -> Origin:
        return self.origins[0]

    @property
    def row(self) -> int:
        return self.pieces[0].row

    @cached_property
    def keyword(self) -> str:
        """The directive or the element's name, in lower case."""
        return "".join(self.text.split(maxsplit=1)[:1]).lower()

    @cached_property
    def starts(self) -> list[int]:
        """Where each piece starts in `text`."""
        starts = [0]
        for piece in self.pieces[:-1]:
            starts.append(starts[-1] + len(piece.text) + 1)
        return starts

    def origin_at(self, offset: int) -> Origin:
        return self.origins[bisect_right(self.starts, offset) - 1]

    @cached_property
    def outline(self) -> str:
        """`text` with whatever is in braces or quotes hidden, so that a search finds only its outer structure."""
        kept, depth, quote, start = [], 0, "", 0
        for mark in re.finditer("[{}'\"]", self.text):
            was_inside = bool(depth or quote)
            if quote or (mark[0] in "'\"" and not depth):
                quote = "" if mark[0] == quote else quote or mark[0]
            else:
                depth = max(depth + {"{": 1, "}": -1}.get(mark[0], 0), 0)
            if was_inside != bool(depth or quote):
                end = mark.start() if was_inside else mark.end()
                kept.append(_HIDDEN * (end - start) if was_inside else self.text[start:end])
                start = end
        return "".join(kept) + self.text[start:]


def read_statements(lines: Sequence[Line], comment: re.Pattern[str] = _COMMENT) -> list[Statement]:
    return [
        Statement(text, pieces, [lines[piece.row].origin for piece in pieces])
        for pieces in split_statements((line.text for line in lines), comment)
        if (text := joined(pieces)).strip()
    ]
