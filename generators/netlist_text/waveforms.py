"""The values of V and I sources. For one that is 0 or left out, ngspice often puts the time step or stop time."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..text.values import spice_number
from .expressions import field_value
from .fields import has_decimal_comma, refuse_extra
from .instances import Instance
from .numbers import Quantity, is_number, is_suffix
from .words import Word

_OTHER_KEYWORDS = ("dc", "ac", "sffm", "am", "trnoise", "trrandom", "distof1", "distof2", "acmag", "acphase")
_PWL_ADVICE = "write the points in the line, with r=0 after them to repeat"


class _Waveform(NamedTuple):
    keyword: Word
    words: Sequence[Word]
    values: Sequence[float]


def check_source(rest: Word, where: Instance, level: Quantity) -> None:
    """`rest` follows the nodes and has no parasitics. `level` is V or A."""
    groups: list[tuple[Word | None, list[Word]]] = [(None, [])]
    for word in rest.fields():
        is_setting = word.name in ("r", "td") and any(key and key.name == "pwl" for key, _ in groups)
        if is_setting or word.name in _SHAPES or word.name in _OTHER_KEYWORDS:
            groups.append((word, []))
        else:
            groups[-1][1].append(word)
    names = [keyword.name if keyword else "dc" for keyword, words in groups if keyword or words]
    for keyword, words in groups:
        name = keyword.name if keyword else "dc"
        if not _are_separate(name, words, where):
            return
        order, check = _SHAPES.get(name, ("X" if name == "dc" else "", None))
        quantities: dict[str, Quantity] = {"X": level, "s": "s", "f": "Hz", "-": ""}
        letters = order * len(words) if name == "pwl" else order + "-" * len(words)
        values = [field_value(word, where, quantities[letter]) for word, letter in zip(words, letters, strict=False)]
        if keyword and check:
            check(_Waveform(keyword, words, values), where)
        elif keyword and name in ("sffm", "am"):
            where.findings.note(keyword, "the order of its values differs between ngspice's versions; use a B source")
        elif keyword and names == ["ac"]:
            # AC 1 is what a loop-gain test leaves behind, but AC 230 is meant to be a line.
            tell = where.findings.refuse if values and values[0] > 1 else where.findings.note
            tell(keyword, "an AC value is 0 in a transient run; a sine wave is SIN(0 peak frequency)")
    if names.count("dc") > 1 or sum(name in _SHAPES for name in names) > 1:
        where.findings.refuse(rest, "ngspice takes only the last of its values or waveforms; give one")


def _are_separate(name: str, words: Sequence[Word], where: Instance) -> bool:
    """False, with a refusal, if one value has come apart into two."""
    for word in words if name == "pwl" else ():
        if word.name == "repeat":
            where.findings.foreign.add(word)
            return False
        if word.name in ("file", "time_scale_factor", "value_scale_factor", "trigger"):
            where.findings.refuse(word, f"ngspice's PWL has no {word.text}; {_PWL_ADVICE}")
            return False
    neighbours = list(pairwise(words))
    # Commas may part all the values, or each time from its level, but not just some.
    compared = neighbours[::2] if name == "pwl" else neighbours
    is_mixed = any("," not in first.through(second).after(first).before(second).text for first, second in compared)
    for first, second in neighbours:
        is_parameter = where.find(second.name, lambda scope: scope.parameters)[1]
        has_lost_suffix = is_number(first.text) and is_suffix(second.text) and not is_parameter
        if name == "dc" or has_lost_suffix or (is_mixed and has_decimal_comma(first, second)):
            refuse_extra(first, second, where.findings)
            return False
    return True


def _pulse(wave: _Waveform, where: Instance) -> None:
    findings, (keyword, words, values) = where.findings, wave
    if not 4 <= len(words) <= 8:
        problem = "give PULSE(low high delay rise fall width period); an edge that is left out takes the time step"
        findings.refuse(keyword, problem)
        return
    for word, edge in zip(words[3:5], values[3:5], strict=False):
        # A step never falls.
        if edge <= 0 and (word is words[3] or len(words) > 5):
            findings.refuse(word, "an edge of 0 takes the time step in ngspice; give the edge's real time, such as 1n")
        elif edge > 0 and keyword.statement.keyword[0] == "v":
            findings.edges[word] = edge
    if len(words) > 5 and values[5] <= 0:
        findings.refuse(words[5], "a width of 0 lasts the whole run in some versions of ngspice; write 1p for none")
    if len(words) > 6 and math.isclose(sum(values[3:6]), values[6], rel_tol=1e-9):
        findings.note(
            words[6], "ngspice 39 steps over the corners of a pulse that fills its period; leave it 1n at rest"
        )
    # A step or a single pulse, which later versions would repeat unless they are told a period.
    whole_run = spice_number(2 * where.top.longest_run)
    if len(words) < 7:
        findings.respell(
            words[-1].after(words[-1]), "".join([" 1n", f" {whole_run}", f" {whole_run}"][len(words) - 4 :])
        )
    elif values[6] == 0:
        findings.respell(words[6], whole_run)


def _sine(wave: _Waveform, where: Instance) -> None:
    if len(wave.words) < 3 or (wave.values[2] == 0 and wave.values[1] != 0):
        problem = "with no frequency, ngspice fits one cycle into the run; give SIN(offset peak frequency)"
        where.findings.refuse(wave.keyword, problem)
    elif any(wave.values[6:]):
        where.findings.foreign.add(wave.words[6])


def _exponential(wave: _Waveform, where: Instance) -> None:
    if len(wave.words) != 6 or any(value <= 0 for value in wave.values[3:]):
        problem = "give EXP(low high delay tau fall_delay fall_tau); ngspice puts the time step for a 0 or a gap"
        where.findings.refuse(wave.keyword, problem)
    elif wave.values[2] == 0:
        where.findings.note(wave.words[2], "a delay of 0 takes the time step in ngspice; write 1p")


def _piecewise(wave: _Waveform, where: Instance) -> None:
    if len(wave.words) % 2 or not wave.words:
        where.findings.refuse(wave.keyword, "PWL takes pairs of a time and a level")
    last = -math.inf
    for word, time in zip(wave.words[::2], wave.values[::2], strict=True):
        if word.text[0] == "+" and last > 0:
            where.findings.foreign.add(word)
        elif time < last:
            where.findings.refuse(word, f"the time {word.text} is before the one in front of it")
        last = time


# What each value is: a level (X), a time (s), a frequency (f), or something else.
_SHAPES: dict[str, tuple[str, Callable[[_Waveform, Instance], None] | None]] = {
    "pulse": ("XXsssss", _pulse),
    "sin": ("XXfs", _sine),
    "sine": ("XXfs", _sine),
    "exp": ("XXssss", _exponential),
    "pwl": ("sX", _piecewise),
}
