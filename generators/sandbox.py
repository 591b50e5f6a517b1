"""Keeping a user's template from Python's internals, and from using up time or memory by mistake."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from jinja2.sandbox import ImmutableSandboxedEnvironment

MOST_SECONDS = 5.0


class Sandbox(ImmutableSandboxedEnvironment):
    """Also refuses the two operators that can fill the memory in one step."""

    intercepted_binops = frozenset(["*", "**"])

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        if operator == "**":
            return float(left) ** right
        for repeated, count in ((left, right), (right, left)):
            if isinstance(repeated, str | list | tuple) and isinstance(count, int) and len(repeated) * count > 1e6:
                raise ValueError("too long a repetition")
        return left * right


@contextmanager
def limited_time() -> Iterator[None]:
    """Stops a template that takes too long. Tracing sees a loop that writes nothing, and works in any thread."""
    deadline, before = time.thread_time() + MOST_SECONDS, sys.gettrace()

    def watch(frame: FrameType, _event: str, _argument: Any) -> Any:
        if "__jinja_template__" not in frame.f_globals:
            return None
        if time.thread_time() > deadline:
            raise TimeoutError(f"rendering takes more than the limit of {MOST_SECONDS:g} s")
        return watch

    sys.settrace(watch)
    try:
        yield
    finally:
        sys.settrace(before)
