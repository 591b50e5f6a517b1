"""`.tran`, `.step` and `.meas` as a bench."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..netlist_text.statements import Statement
from ..netlist_text.words import Word, arguments, whole
from ..schema.own_circuit import IDENTIFIER, MOST_CASES
from ..schema.signals import Signal
from ..translation.context import Context, refusal
from ..translation.dialect import number_value
from ..translation.meas import Event, Meas, read_meas
from ..translation.starts import Start
from ..translation.whole import PROBE
from .netlist_file import Report

_FLAGS = ("uic", "skipbp", "startup", "steady", "nodiscard", "step", "convreport")
_KINDS = {"avg": "mean", "rms": "rms", "min": "min", "max": "max", "pp": "pp"}
_OTHER_ANALYSES = ("ac", "dc", "op", "noise", "tf", "sp")


@dataclass(frozen=True)
class Tran:
    """`interval` is between printed points, and `step` the longest; either may be 0. The record begins at `start`."""

    stop: float
    interval: float = 0.0
    start: float = 0.0
    step: float = 0.0
    begins: Start = "dc"


@dataclass(frozen=True)
class Step:
    """`kind` is param, temp or part."""

    kind: str
    name: Word
    values: Sequence[float]


def read_tran(statement: Statement, where: Context, report: Report) -> Tran:
    words = arguments(statement).fields()
    flags = [word.name for word in words if word.name in _FLAGS]
    values = [where.number(word) for word in words if word.name not in flags]
    interval, stop, start, step = (*[0.0] * (len(values) == 1), *values, 0.0, 0.0, 0.0, 0.0)[:4]
    if not 0 <= start < stop or min(interval, step) < 0 or len(values) > 4:
        raise refusal(whole(statement), "write .tran with its step, its stop time, and a start before that")
    if "steady" in flags:
        report.add(
            "Dropped", 'steady: it runs for its whole time; for the steady state, set stop = "auto"', whole(statement)
        )
    if any(word.text[0] in "{'" or word.text[0].isalpha() for word in words if word.name not in flags):
        report.add("Changed", "its times are now numbers, which do not follow the parameters", whole(statement))
    begins: Start = "ramp" if "startup" in flags else "ic" if {"uic", "skipbp"} & set(flags) else "dc"
    return Tran(stop, interval, start, step, begins)


def read_step(statement: Statement, where: Context) -> Step:
    words = arguments(statement).fields()
    scales = [word.name for word in words if word.name in ("lin", "oct", "dec", "list")]
    words = [word for word in words if word.name not in scales]
    kind = words.pop(0).name if words and words[0].name == "param" else "part"
    if len(words) < 2 or ("list" not in scales and len(words) != 4) or "(" in statement.outline:
        problem = "only a parameter, a source or the temperature can be stepped: by a list, or from, to and step"
        raise refusal(whole(statement), problem)
    name, values = words[0], [where.number(word) for word in words[1:]]
    kind = "temp" if name.name == "temp" else kind
    if "list" in scales:
        return Step(kind, name, values)
    (first, last, size), base = values, {"oct": 2.0, "dec": 10.0}.get("".join(scales))
    if not size or (base and first * last <= 0):
        raise refusal(whole(statement), "its steps lead nowhere")
    count = abs(math.log(last / first, base) * size if base else (last - first) / size)
    if count >= MOST_CASES:
        raise refusal(whole(statement), f"it has more than the limit of {MOST_CASES} cases")
    shares = np.arange(math.ceil(count - 1e-6)) / max(count, 1e-9)
    inner = first * (last / first) ** shares if base else first + (last - first) * shares
    return Step(kind, name, [float(f"{each:.10g}") for each in (*inner, last)])


def read_measures(
    statements: Sequence[Statement], tran: Tran, where: Context, report: Report
) -> Iterator[tuple[Statement, str, dict[str, object]]]:
    """Each one's name, and its entry in the design file."""
    for statement in statements:
        found = re.fullmatch(
            r"(?is)\s*(?:(tran|ac|dc|op|noise|tf|sp)\s+)?([^\s=:]+)\s*[=:]?\s*(.*)", arguments(statement).text
        )
        if found and (found[1] or "").lower() in _OTHER_ANALYSES:
            report.add("Dropped", "it is not of the transient run", whole(statement))
            continue
        try:
            if not found:
                raise ValueError("give it a name")
            text = " ".join(found[3].split())
            if where.dialect == "ngspice":
                # ngspice names a node's voltage by the node alone.
                text = re.sub(r"(?i)^(avg|rms|m\w+|pp|integ|find)\s+([\w/]+)(?=\s|$)(?!\s*\()", r"\1 v(\2)", text)
            meas = read_meas(text)
        except ValueError as error:
            report.add("Dropped", f"it cannot be read: {error}", whole(statement))
            continue
        name = re.sub(r"[^A-Za-z0-9_]", "_", found[2])[:39]
        if (name := name if IDENTIFIER.fullmatch(name) else f"m{name}") != found[2]:
            report.add("Changed", f"{found[2]} is the quantity {name}", whole(statement))
        unit = {"unit": _unit(meas)} if _unit(meas) else {}
        yield statement, name, _plain(meas, tran, where) or {"meas": text, "from": tran.start, **unit}


def _plain(meas: Meas[str], tran: Tran, where: Context) -> dict[str, object] | None:
    """In the design file's own terms, if it has no parameter and no event."""

    def seconds(event: Event[str] | None, usual: float) -> float:
        if event and event.signal:
            raise ValueError(event.signal)
        return number_value(event.level.lower(), where.dialect) if event else usual

    try:
        first, last = seconds(meas.first, tran.start), min(seconds(meas.last, tran.stop), tran.stop)
        # A design file reads 1M and 1F differently.
        if meas.operation not in _KINDS or not meas.value or re.search(r"(?i)[a-df-z]", PROBE.sub("", meas.value)):
            return None
        signal = Signal(meas.value).text
    except ValueError:
        return None
    if not tran.start <= first < last:
        return None
    return {_KINDS[meas.operation]: signal, "from": first} | ({"to": last} if last < tran.stop else {})


def _unit(meas: Meas[str]) -> str:
    if meas.value is None or meas.operation.endswith("_at"):
        return "s"
    try:
        return Signal(meas.value).unit if meas.operation in (*_KINDS, "find") else ""
    except ValueError:
        return ""
