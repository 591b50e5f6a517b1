"""The lint's findings in a user's own template, at the lines that the user wrote."""

import re
from collections.abc import Iterator

from ..decks.lint import Finding, circuit_findings, text_findings, tidy
from ..schema.design import Design
from ..templates.own_template import own_run
from .file_lint import OPTIONS

_MOST_FINDINGS = 200


def template_findings(design: Design) -> list[str]:
    """Each as `file:line: problem`."""
    assert design.own
    lines = own_run(design).text.lines
    # A comment cannot change the circuit, and the export spells it in ASCII.
    code = "\n".join("" if line.text.lstrip().startswith("*") else line.text.partition(";")[0] for line in lines)
    tidied = tidy(code)
    found = sorted([*text_findings(code), *circuit_findings(tidied), *_ngspice_only(tidied)])
    messages = [f"{lines[min(number, len(lines)) - 1].origin}: {problem}" for number, problem in found[:_MOST_FINDINGS]]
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
