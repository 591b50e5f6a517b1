"""What the checks find: text that is refused, text that is respelled, and notes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from ..text.errors import InputError
from .formulas import Formula
from .origins import Line
from .words import Word

_MOST_SHOWN = 10


@dataclass
class Findings:
    """Each word keeps its first finding. `doubts` are formulas that only a run can show to be misread.

    `edges` has the length of each voltage pulse's edge, which only a bench's time step can show to be too short.
    `foreign` words are in another simulator's dialect, and left to the translator.
    """

    refusals: dict[Word, str] = field(default_factory=dict)
    notes: dict[Word, str] = field(default_factory=dict)
    respellings: dict[Word, str] = field(default_factory=dict)
    doubts: dict[Formula, Word] = field(default_factory=dict)
    edges: dict[Word, float] = field(default_factory=dict)
    foreign: set[Word] = field(default_factory=set)

    def refuse(self, word: Word, problem: str) -> None:
        self.refusals.setdefault(word, problem)

    def excuse_foreign(self, own_files: Collection[str]) -> set[str]:
        """The files that have such text. All of one that is not the user's own is then read in that dialect."""
        files = {word.origin.path for word in self.foreign}
        included = files - set(own_files)
        for found in (self.refusals, self.notes):
            for word in [each for each in found if each.origin.path in included]:
                del found[word]
        self.doubts = {each: word for each, word in self.doubts.items() if word.origin.path not in included}
        return files

    def note(self, word: Word, remark: str) -> None:
        self.notes.setdefault(word, remark)

    def respell(self, word: Word, text: str) -> None:
        """Only for text with one possible meaning."""
        self.respellings.setdefault(word, text)

    def raise_refusals(self) -> None:
        # One fault often brings others on its line.
        firsts = {word.origin: word for word in reversed(self.refusals)}
        if found := messages({word: self.refusals[word] for word in firsts.values()}):
            raise InputError("\n".join(found))

    def respelled(self, lines: Sequence[Line]) -> list[Line]:
        """No line is added or taken away, and comments stay."""
        result = list(lines)
        for word in sorted(self.respellings, key=lambda each: -each.start):
            statement, text = word.statement, self.respellings[word]
            for start, (row, column, code) in zip(statement.starts, statement.pieces, strict=True):
                first, last = max(word.start - start, 0), min(word.end - start, len(code))
                if first <= last:
                    line = result[row].text
                    result[row] = Line(line[: column + first] + text + line[column + last :], result[row].origin)
                    text = ""
        return result


def message(word: Word, problem: str) -> str:
    """With the file, the line, and the start of the statement."""
    text = " ".join(word.statement.text.split())
    shown = "".join(each if each.isprintable() else "?" for each in text[:60])
    return word.origin.says(f"{shown}{'...' if len(text) > 60 else ''}: {problem}")


def messages(found: dict[Word, str]) -> list[str]:
    """In the order of the text, and once for the passes of a loop that share a fault."""
    ordered = sorted(found, key=lambda word: (word.statement.row, word.start))
    distinct: dict[tuple[str, str], Word] = {}
    for word in ordered:
        distinct.setdefault((str(word.origin), found[word]), word)
    shown = [message(word, found[word]) for word in list(distinct.values())[:_MOST_SHOWN]]
    return shown + [f"and {len(distinct) - _MOST_SHOWN} more"] * (len(distinct) > _MOST_SHOWN)
