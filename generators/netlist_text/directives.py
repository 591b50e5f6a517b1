"""Lines that start with a point, other than definitions."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from . import dialects
from .expressions import field_value
from .fields import check_unspaced, refuse_extra
from .findings import Findings
from .instances import Instance
from .numbers import Quantity, is_number
from .origins import Line
from .scopes import is_parameter_line
from .statements import END_OF_FILE, Statement
from .words import Word, arguments, whole

_COMMANDS = re.compile(r"\s*(\.control|\*#|\*ng_script)", re.I)
_HARMLESS_AFTER_END = (".para", ".func", ".backanno", END_OF_FILE)
_QUANTITIES: dict[str, Quantity] = {"abstol": "A", "vntol": "V", "reltol": "small"}
_OPTIONS = ("temp", "tnom", "reltol", "abstol", "vntol", "chgtol", "trtol", "gmin", "method", "rshunt", "cshunt")
_OTHER_OPTIONS = ("gshunt", "pivtol", "epsmin", "gminsteps", "gminfactor", "ltereltol", "lteabstol", "ltetrtol")


def check_framing(lines: Sequence[Line], statements: Sequence[Statement], findings: Findings) -> None:
    """What ngspice acts on wherever it stands, even in a subcircuit that is not used."""
    for row, line in enumerate(lines):
        if found := _COMMANDS.match(line.text):
            problem = f"{found[1]} runs ngspice commands, which a template may not; declare a bench instead"
            findings.refuse(whole(Statement.of_line(row, line)), problem)
    for statement in statements:
        # ngspice would join the rest of the statement to such a comment.
        for row in range(statement.row + 1, statement.pieces[-1].row):
            if lines[row].text.lstrip().startswith(";"):
                findings.respell(whole(Statement.of_line(row, lines[row])).part(0, 0), "*")
        if statement.keyword.startswith((".inc", ".lib")):
            findings.refuse(whole(statement), "write .include FILE, with no section, and quotes if the name has spaces")
        elif statement.keyword == ".end":
            findings.respell(whole(statement), "")


def check_after_end(statements: Sequence[Statement], findings: Findings) -> None:
    """Of the top level. Definitions after a file's .end do no harm, but a part may have been put there to be off."""
    ended: dict[str, Statement] = {}
    for statement in statements:
        path, line, _ = statement.origin
        if statement.keyword == ".end":
            ended[path] = statement
        elif path in ended and line > ended[path].origin.line and not statement.keyword.startswith(_HARMLESS_AFTER_END):
            problem = f"it comes after the .end of line {ended.pop(path).origin.line}; take out one or the other"
            findings.refuse(whole(statement), problem)


def check_directive(statement: Statement, where: Instance) -> None:
    """One that ngspice does not know stops it, and its own words then say which."""
    keyword, rest, findings = statement.keyword, arguments(statement), where.findings
    if keyword in dialects.DIRECTIVES:
        findings.refuse(whole(statement), f"leave out {keyword}; {dialects.DIRECTIVES[keyword]}")
    elif keyword in dialects.IDLE_DIRECTIVES:
        findings.respell(whole(statement), "")
    elif is_parameter_line(statement):
        _parameters(rest, findings)
    elif keyword in (".ic", ".nodeset"):
        _initial_conditions(rest, where)
    elif keyword.startswith(".opt"):
        _options(rest, where)
    elif keyword == ".temp":
        words = rest.fields()
        if len(words) != 1 or (is_number(words[0].text) and not re.fullmatch(r"[-+\d.eE]+", words[0].text)):
            findings.refuse(rest, "give one temperature, in degrees Celsius with no unit; for several, use cases")
        else:
            field_value(words[0], where)


def _parameters(rest: Word, findings: Findings) -> None:
    head, settings = rest.settings()
    if head.text.strip():
        findings.refuse(head, "write .param name=value")
    # A line with one parameter may have spaces in its value, if that starts with a number.
    elif len(settings) > 1 or not all(is_number(each.value.text) for each in settings):
        check_unspaced(settings, findings)


def _initial_conditions(rest: Word, where: Instance) -> None:
    probes = rest.find_all(r"(?i)\b[vi]\s*\((?:[^()]|\([^()]*\))*\)")
    for probe, following in zip(probes, [*probes[1:], rest.after(rest)], strict=False):
        words = rest.after(probe).before(following).fields()
        if probe.name[0] == "i" or "," in probe.text:
            where.findings.foreign.add(probe)
        elif len(words) > 1 and is_number(words[0].text):
            refuse_extra(words[0], words[1], where.findings)
        elif len(words) == 1 and not re.match(r"\w+\W", words[0].text * (not is_number(words[0].text))):
            field_value(words[0], where, "V")


def _options(rest: Word, where: Instance) -> None:
    for key, given in rest.settings()[1]:
        words = given.fields()
        if key.name not in _OPTIONS + _OTHER_OPTIONS and (near := get_close_matches(key.name, _OPTIONS, 1, 0.75)):
            where.findings.refuse(key, f"ngspice would ignore the option {key.text}. Did you mean {near[0]}?")
        if words and (is_number(words[0].text) or words[0].text[0] in "{'"):
            where.top.options[key.name] = field_value(words[0], where, _QUANTITIES.get(key.name, ""))
            if len(words) > 1 and (is_number(words[1].text) or len(words[1].text) == 1 or words[1].name == "meg"):
                refuse_extra(words[0], words[1], where.findings)
