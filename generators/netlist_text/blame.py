"""Finding the user's words that a message of ngspice's is about.

Its line numbers count lines of its own rewritten deck, differently in each version, so this goes by names.
"""

import re
from collections.abc import Iterator, Sequence

from ..text.errors import InputError
from .dialects import TEMPERATURES
from .findings import message
from .models import is_label
from .numbers import is_number, read_number
from .review import Reviewed
from .scopes import spelling
from .statements import Statement
from .words import Word, arguments, whole

_NAME = re.compile(
    r"""(?:node -?|\[|function '|instance:? x?|instance "?|in line |source |with )\s*([^\s,\]'"()]+)"""
    r"|(?:error|warning): (\S+):",
    re.I,
)


def blamed_word(lines: Sequence[str], text: Reviewed) -> Word | None:
    for line in lines:
        quoted = re.sub(r"(?i)^(please )?check line( no \d+:)?|^.*?: \|(?=\.)|^\|", "", line).strip()
        if statement := _quoted_statement(quoted.partition("|")[0], text):
            return whole(statement)
    for name in (each for line in lines for found in _NAME.findall(line) for each in found if each):
        if statement := _named_statement(name.lower().removesuffix("#branch"), text):
            return whole(statement)
        mention = re.compile(rf"(?i)(?<![^\s,(){{=*+/'-]){re.escape(name.rpartition('.')[2])}(?![\w.])")
        for statement in text.used:
            if found := mention.search(statement.text):
                return Word(statement, *found.span())
    return None


def ignored_parameters(lines: Sequence[str], text: Reviewed, is_lenient: bool = False) -> Iterator[str]:
    """From a warning that quotes a model. Raises InputError, unless all are labels or zero; those of zero get notes."""
    model = next(filter(None, (_quoted_statement(line, text) for line in lines)), None)
    fields = arguments(model).fields() if model else []
    kind = fields[1].name if len(fields) > 1 else ""
    problems = []
    is_constant = kind in ("r", "res", "c", "l") and not any(word.name.startswith("tc") for word in fields[2:])
    for name in re.findall(r"unrecognized parameter \((.+)\) - ignored", "\n".join(lines)):
        if is_label(name, kind) or is_number(name) or (is_constant and name in TEMPERATURES):
            continue
        at = next((index for index, word in enumerate(fields) if index > 1 and word.name == name), 0)
        if at and is_label(fields[at - 1].name, kind):
            continue
        problem = f"ngspice would ignore the parameter {fields[at].text if at else name}"
        value = "".join(word.text for word in fields[at + 1 : at + 2])
        if at and is_number(value) and read_number(value).value == 0:
            yield message(fields[at], f"{problem}, which is 0")
        elif is_lenient and fields:
            yield message(fields[at], f"ngspice does not know the parameter {name}, and runs without it")
        else:
            problem += ", which it does not know; correct its name, or take it out if it does not matter"
            problems.append(message(fields[at], problem) if fields else f"{text.lines[0].origin.path}: {problem}")
    if problems:
        raise InputError("\n".join(problems[:10]))


def _quoted_statement(line: str, text: Reviewed) -> Statement | None:
    words = spelling(line).split()
    if len(words) > 1 and words[0] == ".model":
        path, _, name = words[1].rpartition(":")
        models = [each for each in text.used if spelling(each.text).split()[:2] == [".model", name]]
        return text.models.get(f"{path}.{name}".lstrip(".")) or next(iter(models), None)
    if words and line[0] in '.(=[?&%"!:,':
        candidates = [each for each in text.used if spelling(each.text).split()[:1] == words[:1]]
        return max(candidates, key=lambda each: len(set(spelling(each.text).split()) & set(words)), default=None)
    return _named_statement(words[0], text) if len(words) > 2 and line.islower() else None


def _named_statement(name: str, text: Reviewed) -> Statement | None:
    """ngspice calls R1 in X2 r.x2.r1, and gives the source that it makes of E1 the name be1."""
    path, _, own = re.sub(r"^a\$poly\$|^[a-z]\.(?=x)", "", name).rpartition(".")
    spellings = (own, own[1:], own.removeprefix("a$poly$"))
    return next(filter(None, (text.elements.get(f"{path}.{each}".lstrip(".")) for each in spellings)), None)
