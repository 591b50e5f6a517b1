"""One part out of a library of models. Nothing else in the file is looked at, and no other file is read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..netlist_text.findings import Findings
from ..netlist_text.instances import nearest
from ..netlist_text.origins import lines_of
from ..netlist_text.scopes import Scope, read_scopes
from ..netlist_text.statements import Statement, read_statements
from ..netlist_text.words import arguments, whole
from ..text.errors import InputError
from ..text.text_file import read_bytes, read_text
from .context import only_definition, refusal
from .dialect import COMMENT, Dialect, guessed_dialect
from .fields import Card, Part, read_card
from .flat_circuit import FlatCircuit
from .semiconductors import add_device
from .translator import ENCRYPTED, add_elements, blaming, inner_context, top_context

MOST_BYTES = 32 << 20


@dataclass(frozen=True)
class LibraryPart:
    """A subcircuit, which has a `scope` of its own, or else a `.model`. `top` is its whole library."""

    top: Scope
    definition: Statement
    scope: Scope | None
    dialect: Dialect

    @property
    def card(self) -> Card:
        with blaming(self.definition):
            where = top_context(self.top, FlatCircuit(), self.dialect)
            return read_card(arguments(self.definition).fields()[0], where)

    def translated(self, nodes: Sequence[str], held: Mapping[str, float]) -> FlatCircuit:
        """With its pins on `nodes`. What resistors join to a `held` one is held too, as a thermal network is."""
        circuit = self._flat(nodes, held)
        spread = {node: volts for start, volts in held.items() for node in sorted(circuit.joined_by_resistors([start]))}
        free = [node for node in nodes if node not in held]
        if spread.keys() > held.keys() and spread.keys().isdisjoint(free):
            circuit = self._flat(nodes, spread)
        circuit.keep_what_affects(free)
        circuit.delay_charges()
        return circuit

    def _flat(self, nodes: Sequence[str], held: Mapping[str, float]) -> FlatCircuit:
        where = top_context(self.top, FlatCircuit(held), self.dialect)
        if self.scope:
            add_elements(inner_context(where, self.scope, "", nodes, {}))
        else:
            with blaming(self.definition):
                letter = "d" if (card := self.card).kind == "d" else "m"
                add_device(Part(where, "part", letter, list(nodes), whole(self.definition)), card)
        return where.circuit


class Library:
    def __init__(self, text: str, path: str) -> None:
        self._lines, self._path, self._findings = lines_of(text, path), path, Findings()
        self._top = read_scopes(read_statements(self._lines, COMMENT), self._findings)
        self._dialect = guessed_dialect(self._lines)

    def part(self, name: str, dialect: Dialect | None = None) -> LibraryPart:
        key, top, dialect = name.strip().lower(), self._top, dialect or self._dialect
        if scopes := top.subcircuits.get(key):
            scope = only_definition(scopes)
            assert scope.header
            if any(word.statement is each.header for each in _within(scope) for word in self._findings.refusals):
                raise refusal(whole(scope.header), "it has no .ends")
            return LibraryPart(top, scope.header, scope, dialect)
        if models := top.models.get(key):
            return LibraryPart(top, only_definition(models), None, dialect)
        if marked := next((line for line in self._lines if ENCRYPTED.search(line.text)), None):
            problem = f"the file is encrypted, and has no {name} in plain text; ask its maker for a plain model"
            raise InputError(marked.origin.says(problem))
        for scope in _within(top):
            if scope.header and (key in scope.subcircuits or key in scope.models):
                raise refusal(whole(scope.header), f"{name} stands inside this subcircuit, which may lack its .ends")
        hint = nearest(name, [*top.subcircuits, *top.models])
        if any(each.keyword.startswith((".inc", ".lib")) for each in top.statements):
            hint = ". The files that it includes are not read; name the one that holds the part"
        raise InputError(f"{self._path}: it has no .model or .subckt called {name}{hint}")


def _within(scope: Scope) -> Iterator[Scope]:
    waiting = [scope]
    while waiting:
        yield (current := waiting.pop())
        waiting += [each for definitions in current.subcircuits.values() for each in definitions]


def read_library(path: Path) -> Library:
    return _library(library_text(path), str(path))


def library_text(path: Path) -> str:
    try:
        return read_text(path, MOST_BYTES)
    except InputError:
        # The netlist itself is ASCII in every other encoding, and only its comments are lost.
        return re.sub(r"\r\n?", "\n", read_bytes(path, MOST_BYTES).decode("latin-1").replace("\0", ""))


_library = lru_cache(maxsize=4)(Library)
