"""`.meas`, as LTspice, PSpice and ngspice write it, after the analysis and the name."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")
U = TypeVar("U")

OVER_A_RANGE = ("avg", "rms", "min", "max", "pp", "integ", "min_at", "max_at")
_OPERATION = re.compile(r"(?i)\s*(avg|rms|m(?:in|ax)(?:_at)?|pp|integ(?:ral)?|find|deriv(?:ative)?|param)\b\s*=?")
_CLAUSE = re.compile(
    r"(?i)(?<![^\s)}'])(when|at|from|to|trig|targ|val|td|rise|fall|cross)(?:\s*=|(?=[\s{(']))|[({]|[)}]"
)
_EDGES = ("rise", "fall", "cross")
_FIRST_AND_LAST = ("when", "at", "trig", "from"), ("targ", "to")
_SPELLINGS = {
    r"(?i)\bpar\s*\(\s*'([^']*)'\s*\)": r"(\1)",
    r"(?i)\bi([dgsbce])\s*\(\s*([^\s()]+)\s*\)": r"i(\2:\1)",
    r"(?i)\bix\s*\(": "i(",
    r"(?i)@([^\s\[]+)\[i\]": r"i(\1)",
    r"(?i)@(d[^\s\[]*)\[id\]": r"i(\1)",
    r"(?i)@([^\s\[]+)\[i([dgsbce])\]": r"i(\1:\2)",
    r"(?i)(?<![\w(])(\w+)#branch": r"i(\1)",
}


@dataclass(frozen=True)
class Event(Generic[T]):
    """With no `signal`, the time `level`. Otherwise a crossing after `delay`; a `count` of 0 is the last."""

    level: T
    signal: T | None = None
    edge: str = "cross"
    count: T | None = None
    delay: T | None = None

    def with_each(self, change: Callable[[T], U]) -> "Event[U]":
        signal, count, delay = (
            None if each is None else change(each) for each in (self.signal, self.count, self.delay)
        )
        return Event(change(self.level), signal, self.edge, count, delay)


@dataclass(frozen=True)
class Meas(Generic[T]):
    """Without an `operation`, it gives the time of `first`, or that from `first` to `last`."""

    operation: str
    value: T | None
    first: Event[T] | None
    last: Event[T] | None

    def with_each(self, change: Callable[[T], U]) -> "Meas[U]":
        first, last = (each.with_each(change) if each else None for each in (self.first, self.last))
        return Meas(self.operation, None if self.value is None else change(self.value), first, last)


def read_meas(text: str) -> Meas[str]:
    """Raises ValueError, which says what is wrong."""
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    found = _OPERATION.match(text)
    operation = re.sub("ral$|ative$", "", found[1].lower()) if found else ""
    value, *clauses = _clauses(text[found.end() :] if found else text)
    groups: dict[str, dict[str, str]] = {}
    current: dict[str, str] | None = None
    for key, given in clauses:
        is_within = current is not None and (key in ("val", "td", *_EDGES) or (key == "at" and not current[""]))
        if is_within and current is not None:
            current[key] = given
        elif key in ("val", "td", *_EDGES):
            raise ValueError(f"{key.upper()} belongs after WHEN, TRIG or TARG")
        else:
            current = groups[key] = {"": given}
    if "when" in groups and "from" in groups:
        groups["when"].setdefault("td", groups.pop("from")[""])
    # LTspice lets the word FIND be left out.
    operation = operation or ("find" if value[1] and groups.keys() & {"when", "at"} else "")
    starts, ends = (next((key for key in keys if key in groups), "") for keys in _FIRST_AND_LAST)
    first, last = (_event(key, groups[key]) if key else None for key in (starts, "" if starts == "when" else ends))
    if bool(operation) != bool(value[1]) or (operation in ("", "find", "deriv") and not first):
        raise ValueError("write AVG, RMS, MIN, MAX, PP, INTEG, FIND, DERIV or PARAM with an expression, WHEN, or TRIG")
    return Meas(operation, value[1] or None, first, last)


def _clauses(text: str) -> list[tuple[str, str]]:
    clauses, key, start, depth = [], "", 0, 0
    for mark in _CLAUSE.finditer(text):
        depth += 1 if mark[0] in "({" else -1 if mark[0] in ")}" else 0
        # A parameter may have a keyword's name.
        is_operand = key not in ("", "trig", "targ") and not text[start : mark.start()].strip()
        if mark[1] and not depth and not is_operand:
            clauses.append((key, text[start : mark.start()].strip()))
            key, start = mark[1].lower(), mark.end()
    return [*clauses, (key, text[start:].strip())]


def _event(key: str, given: dict[str, str]) -> Event[str]:
    if key in ("at", "from", "to") or "at" in given:
        return Event(given.get("at", given[""]))
    signal, level = given[""], given.get("val")
    if level is None and len(sides := re.split(r"(?<![<>=!])=(?!=)", signal)) == 2:
        signal, level = (each.strip() for each in sides)
    edge = next((each for each in _EDGES if each in given), "cross")
    if level is None and re.search("[<>]", signal):
        level, edge = "0.5", "rise" if edge == "cross" else edge
    if not signal or level is None:
        raise ValueError(f"write {key.upper()} with a signal and its level, as in V(out)=2.5")
    count = given.get(edge, "1")
    return Event(level, signal, edge, "0" if count.lower() == "last" else count, given.get("td"))
