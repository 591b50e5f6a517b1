"""`.if`, `.elseif`, `.else` and `.endif`."""

import re
from collections.abc import Callable, Iterable, Iterator

from .statements import Statement
from .words import Word


def active(statements: Iterable[Statement], holds: Callable[[Word], bool]) -> Iterator[Statement]:
    """Those that no .if leaves out."""
    # For each open .if: whether this branch is taken, and whether any has been.
    branches: list[tuple[bool, bool]] = []
    for statement in statements:
        if not (found := re.match(r"(?i)\.(if|elseif|else|endif)\b", statement.text)):
            if all(is_taken for is_taken, _ in branches):
                yield statement
            continue
        word = found[1].lower()
        was_taken = branches.pop()[1] if word != "if" and branches else False
        if word != "endif":
            is_open = not was_taken and all(is_taken for is_taken, _ in branches)
            is_taken = is_open and (word == "else" or holds(Word(statement, found.end(), len(statement.text))))
            branches.append((is_taken, was_taken or is_taken))
