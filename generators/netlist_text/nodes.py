"""Checks that need all the nodes of the top level, or of one subcircuit."""

import re
from collections import Counter

from .instances import GROUND, Instance, nearest
from .words import Word, whole

_UNITS = {"r": "ohms?", "l": "h", "c": "f", "v": "v", "i": "a"}
_TITLE = "line 1 is taken for a title, and left out"


def check_nodes(where: Instance) -> None:
    known = {node.name for node in (*where.nodes, *where.scope.ports)} | {*GROUND, *where.top.outside}
    for probe, name in where.probed:
        # An inner node, such as x1.out, is left to ngspice.
        if name not in known and name.partition(")")[0] not in known and not re.search("[.{]", name):
            where.findings.refuse(probe, f"undefined node {name}{nearest(name, sorted(known))}")
    seen: dict[str, Word] = {}
    for node in where.nodes:
        other = seen.setdefault(name_in_ngspice(node.name), node)
        if other.name != node.name and "\u00b5" not in other.name + node.name:
            where.findings.refuse(node, f"ngspice joins {node.text} and {other.text}; use only ASCII in their names")


def name_in_ngspice(node: str) -> str:
    """It writes _ for each byte that is not ASCII."""
    return re.sub(rb"[\x80-\xff]", b"_", node.replace("\u00b5", "u").encode(errors="replace")).decode()


def check_titles(top: Instance) -> None:
    """The first line of a whole deck is its title, which here would be read as an element."""
    uses = Counter(node.name for node in top.nodes) + Counter(name for _, name in top.probed)
    for statement in top.scope.statements:
        # A designator, a coupling and a call are never taken for one.
        if statement.origin.line != 1 or re.match(r"(?i)\W|[a-z]\d+\s|k\S*\s+l\S*\s+l|x", statement.text):
            continue
        nodes = [node.name for node in top.nodes if node.statement is statement]
        loose = [name for name in nodes if uses[name] == nodes.count(name) and name not in GROUND]
        refused = [word for word in top.findings.refusals if word.statement is statement]
        unit = re.search(r"(?i)\d[kmu]?(ohms?|[vawhf])$", statement.text)
        has_wrong_unit = unit and not re.fullmatch(_UNITS.get(statement.keyword[0], ".*"), unit[1].lower())
        is_prose = not set(nodes) & set(GROUND) and not re.search("[={]", statement.text)
        if is_prose and (len(loose) == len(nodes) or (loose and (refused or has_wrong_unit))):
            findings = top.findings
            for found in (findings.refusals, findings.notes, findings.respellings):
                for word in [each for each in found if each.statement is statement]:
                    del found[word]
            findings.foreign -= {each for each in findings.foreign if each.statement is statement}
            findings.respell(whole(statement).part(0, 0), "* ")
            findings.note(whole(statement), _TITLE)
