"""The lint's findings in a user's own template, at the lines that the user wrote."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..design import Design
from ..lint import Finding, circuit_findings, text_findings, tidy
from ..own_template import MOST_BYTES, own_body
from ..text_file import read_text
from .file_lint import OPTIONS

_MOST_FILES, _MOST_FINDINGS = 50, 200
_TAG = re.compile(r"\{\{.*?\}\}|\{%.*?%\}|\{#.*?#\}")
_NAMED_FILE = re.compile(
    r"""(?im)^[ \t]*\.(?:include|inc|lib)[ \t]+["']?([^"'\n]+?)["']?[ \t]*$"""
    r"""|\{%[-+]? *(?:include|import|from) +["'](.+?)["']"""
)


def template_findings(design: Design) -> list[str]:
    """Each as `file:line: problem`. A line that one of lampspice's macros wrote is quoted instead."""
    assert design.own
    body = own_body(design)
    tidied, rendered = tidy(body), body.split("\n")
    # A comment cannot change the circuit, and the export spells it in ASCII.
    code = "\n".join("" if line.lstrip().startswith("*") else line.partition(";")[0] for line in rendered)
    found = sorted([*text_findings(code), *circuit_findings(tidied), *_ngspice_only(tidied)])
    sources, messages = list(_source_lines(design.own.template)), []
    for number, problem in found[:_MOST_FINDINGS]:
        line = rendered[number - 1].strip()
        places = [(sum(map(len, pieces)), place) for pieces, place in sources if _fits(pieces, line)]
        best = [place for weight, place in places if weight == max(places)[0]]
        # Equal lines, such as one .model in two subcircuits, come in the order in which they were written.
        before = sum(each.strip() == line for each in rendered[: number - 1])
        place = best[min(before, len(best) - 1)] if best else f"{design.own.template}: in {line[:60]!r}"
        messages.append(f"{place}: {problem}")
    more = [f"{design.own.template}: and {len(found) - _MOST_FINDINGS} more"] if len(found) > _MOST_FINDINGS else []
    return [*dict.fromkeys(messages), *more]


def _ngspice_only(tidied: list[tuple[int, str]]) -> Iterator[Finding]:
    for number, text in tidied:
        for key in (word.partition("=")[0] for word in text.split()[1:]) if text.startswith(".opt") else ():
            if key not in OPTIONS:
                yield Finding(number, f"the option {key} is left out, as an unknown option stops LTspice XVII")
        if text.startswith(".opt") and re.search(r"method=(?!gear)", text):
            yield Finding(number, "the models need method=gear")
        if text.startswith(".ic") and re.search(r"\(\w+\.", text):
            yield Finding(number, ".ic names an inner node, whose spelling differs between LTspice's versions")


def _source_lines(template: Path) -> Iterator[tuple[list[str], str]]:
    """Each line of the template and of the files that it names: its text between the tags, and its place."""
    files = [template]
    for path in files:
        text = read_text(path, MOST_BYTES)
        for number, line in enumerate(text.split("\n"), start=1):
            pieces = _TAG.split(line.strip())
            if "".join(pieces).strip():
                yield pieces, f"{path}:{number}"
        for included, imported in _NAMED_FILE.findall(text):
            named = path.parent / included if included else template.parent / imported
            if len(files) < _MOST_FILES and named not in files and len(named.name) < 200 and named.is_file():
                files.append(named)


def _fits(pieces: list[str], line: str) -> bool:
    """Whether the tags between the pieces could have made this line."""
    if len(pieces) == 1 or not line.startswith(pieces[0].strip()):
        return line == pieces[0]
    at = 0
    for piece in (each.strip() for each in pieces):
        if (at := line.find(piece, at)) < 0:
            return False
        at += len(piece)
    return line.endswith(pieces[-1].strip())
