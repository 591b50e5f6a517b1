"""Checking every statement that a circuit uses, from the top level down through its subcircuits."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from .calls import called_instance
from .conditions import active
from .directives import check_after_end, check_directive, check_framing
from .elements import check_element
from .expressions import constant
from .findings import Findings, messages
from .formulas import Formula
from .instances import Instance
from .models import drop_labels
from .nodes import check_nodes, check_titles
from .origins import Line
from .scopes import read_scopes
from .statements import END_OF_FILE, Statement, read_statements
from .words import Word, arguments, whole

# Calls multiply with each level, and further ones rarely show anything new.
_MOST_VISITS = 20
_TAKEN_FOR_A_COMMENT = '=[]?()&%"!:,' + END_OF_FILE


@dataclass(frozen=True)
class Reviewed:
    """Text that ngspice reads as it was meant. `used` has the statements, as written, that reach the circuit.

    `elements` and `models` have them by their paths, such as `x1.r2`. If any files are `foreign`, in another
    simulator's dialect, the text must be translated first.
    """

    lines: Sequence[Line]
    used: Sequence[Statement]
    elements: Mapping[str, Statement]
    models: Mapping[str, Statement]
    notes: Sequence[str]
    doubts: Mapping[Formula, Word]
    edges: Mapping[Word, float]
    foreign: Collection[str] = ()

    @classmethod
    def unchecked(cls, lines: Sequence[Line], notes: Sequence[str], doubts: Mapping[Formula, Word]) -> "Reviewed":
        """For flat text that the translator wrote."""
        used = read_statements(lines)
        models = {each.text.split()[1].lower(): each for each in used if each.keyword == ".model"}
        return cls(
            lines, used, {each.keyword: each for each in used if each.keyword[0] != "."}, models, notes, doubts, {}
        )

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines).strip()


def review(lines: Sequence[Line], longest_run: float, own_files: Collection[str] = ()) -> Reviewed:
    """Raises InputError with each fault's file and line. `longest_run` is in seconds."""
    findings, statements = Findings(), read_statements(lines)
    check_framing(lines, statements, findings)
    scope = read_scopes(statements, findings)
    findings.raise_refusals()
    shared = {
        node.name: node.name for each in statements if each.keyword == ".global" for node in arguments(each).nodes()
    }
    with_meg = {each.origin.path for each in statements if re.search(r"[\d.]MEG", each.text)}
    top = Instance(scope, findings, outside=shared, longest_run=longest_run, files_with_meg=with_meg)
    check_after_end(scope.statements, findings)
    walk = _Walk()
    walk.through(top)
    # ngspice keeps the unused models of a deck that has an .if.
    if any(each.keyword.startswith(".if") for each in statements):
        for model in (each for definitions in scope.models.values() for each in definitions):
            drop_labels(model, top)
    check_titles(top)
    foreign = findings.excuse_foreign(own_files)
    findings.raise_refusals()
    found = messages(findings.notes), findings.doubts, findings.edges, foreign
    return Reviewed(findings.respelled(lines), list(walk.used), walk.elements, walk.models, *found)


class _Walk:
    def __init__(self) -> None:
        self.used: dict[Statement, None] = {}
        self.elements: dict[str, Statement] = {}
        self.models: dict[str, Statement] = {}
        self._visits: Counter[Statement] = Counter()

    def through(self, where: Instance) -> None:
        taken = active(where.scope.statements, lambda condition: bool(constant(condition, where)))
        # Options come first, as the checks of models need them.
        for statement in sorted(taken, key=lambda each: each.keyword[0] != "."):
            self.used[statement] = None
            self._check(statement, where)
        self.used |= dict.fromkeys([*where.models, *filter(None, [where.scope.header])])
        self.models |= {where.prefix + arguments(model).fields()[0].name: model for model in where.models}
        check_nodes(where)

    def _check(self, statement: Statement, where: Instance) -> None:
        kind, refuse = statement.keyword[0], where.findings.refuse
        if odd := re.search(r"[^\S \t]|[\u200b-\u200f\u2060\ufeff]", statement.text):
            problem = f"ngspice takes the invisible U+{ord(odd[0]):04X} for a letter; write a plain space"
            refuse(Word(statement, *odd.span()), problem)
        if kind == ".":
            check_directive(statement, where)
        elif kind in _TAKEN_FOR_A_COMMENT:
            # ngspice warns of the others, which are mostly prose.
            if re.search(r"\w\s*=\s*[\d{]|^[(,][\s\d.+-]+\w*[,\s]\s*[\d.+-]", statement.text):
                refuse(whole(statement), "ngspice would ignore this line; start it with + or with *")
        elif (first := self.elements.setdefault(where.prefix + statement.keyword, statement)) is not statement:
            refuse(whole(statement), f"the part at {first.origin} has the same name")
        elif kind != "x":
            check_element(statement, where)
        elif (inner := called_instance(statement, where)) and self._visits[statement] < _MOST_VISITS:
            self._visits[statement] += 1
            self.through(inner)
