"""The text's structure: subcircuits within one another, each with its own definitions and elements."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from .findings import Findings
from .statements import Statement
from .words import Setting, Word, arguments, whole

_DEFINED_NAME = re.compile(r"\s*\S+\s+([^\s(]+)")
_FUNCTION = re.compile(r"\s*\S+\s+(\w+)\s*\(([^()]*)\)\s*=?")
_PARAMS = re.compile(r"(?i)\bparams:")


class Function(NamedTuple):
    parameters: list[str]
    body: Word


@dataclass(eq=False)
class Scope:
    """The top level, which has no header, or one subcircuit. A name may have several definitions.

    Nothing in it is looked at until it is asked for, as most of a library goes unused.
    """

    header: Statement | None = None
    outer: "Scope | None" = None
    end: Statement | None = None
    statements: list[Statement] = field(default_factory=list)
    models: dict[str, list[Statement]] = field(default_factory=lambda: defaultdict(list))
    subcircuits: dict[str, list["Scope"]] = field(default_factory=lambda: defaultdict(list))

    @cached_property
    def ports(self) -> list[Word]:
        return split_call(self.header)[0][1:] if self.header else []

    @cached_property
    def defaults(self) -> list[Setting]:
        return split_call(self.header)[1] if self.header else []

    @cached_property
    def parameters(self) -> dict[str, list[Setting]]:
        found = defaultdict(list)
        lines = (each for each in self.statements if is_parameter_line(each))
        for setting in (*self.defaults, *(each for line in lines for each in arguments(line).settings()[1])):
            found[setting.key.name].append(setting)
        return dict(found)

    @cached_property
    def functions(self) -> dict[str, list[Function]]:
        found = defaultdict(list)
        for each in self.statements:
            if each.keyword.startswith((".func", ".para")) and (head := _FUNCTION.match(each.text)):
                body = Word(each, head.end(), len(each.text)).stripped()
                found[head[1].lower()].append(Function(head[2].lower().replace(",", " ").split(), body))
        return dict(found)

    @cached_property
    def has_conditions(self) -> bool:
        return any(each.keyword.startswith(".if") for each in self.statements)

    @property
    def spelling(self) -> list[str]:
        """Equal for two copies of one subcircuit."""
        models = (each for definitions in self.models.values() for each in definitions)
        return [spelling(each.text) for each in (self.header, *self.statements, *models) if each]


def spelling(text: str) -> str:
    return " ".join(re.split(r"[\s(),=]+", text.lower())).strip()


def is_parameter_line(statement: Statement) -> bool:
    return statement.keyword.startswith(".para") and not _FUNCTION.match(statement.text)


def split_call(statement: Statement) -> tuple[list[Word], list[Setting]]:
    """The names and the parameters on an X or a .subckt line."""
    head, settings = arguments(statement).settings()
    marks = head.find_all(_PARAMS)
    return (head.before(marks[0]) if marks else head).nodes(), settings


def read_scopes(statements: Iterable[Statement], findings: Findings) -> Scope:
    scope = top = Scope()
    for statement in statements:
        keyword = statement.keyword
        if keyword in (".subckt", ".macro", ".model"):
            if not (named := _DEFINED_NAME.match(statement.text)):
                findings.refuse(whole(statement), "give it a name")
            elif keyword == ".model":
                # ngspice chooses among nch.1, nch.2 and so on by a transistor's size.
                for name in {named[1].lower(), re.sub(r"\.\d+$", "", named[1].lower())}:
                    scope.models[name].append(statement)
            else:
                scope.subcircuits[named[1].lower()].append(inner := Scope(statement, scope))
                scope = inner
        elif not keyword.startswith((".ends", ".eom")):
            scope.statements.append(statement)
        elif scope.outer:
            scope.end, scope = statement, scope.outer
        else:
            findings.refuse(whole(statement), "there is no .subckt for it to end")
    if scope.header:
        findings.refuse(whole(scope.header), "it has no .ends")
    return top
