"""Element lines, but for the calls of subcircuits."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from . import dialects
from .expressions import constant, expression, field_value, number
from .fields import has_decimal_comma, refuse_extra
from .instances import Instance
from .models import is_label, use_model
from .numbers import Quantity, is_number, is_suffix
from .statements import Statement
from .waveforms import check_source
from .words import Setting, Word, arguments, whole

_PASSIVES: dict[str, Quantity] = {"r": "ohm", "c": "F", "l": "H"}
_VALUE_KEYS = ("r", "resistance", "c", "cap", "capacitance", "q", "l", "inductance")
# The fewest fields before the model.
_DEVICES = {"d": 2, "q": 3, "j": 3, "z": 3, "m": 3, "s": 4, "w": 3}
_FLAGS = ("on", "off", "thermal")
_AFTER_A_FORMULA = re.compile(r"(?i)(?<=\s)(tc[12]|m|d?temp|reciproc\w+|ic|trip\w+|laplace|[rc]par|rser)\s*=(?!=)")


def check_element(statement: Statement, where: Instance) -> None:
    kind, rest = statement.keyword[0], arguments(statement)
    if kind in _DEVICES:
        _device(kind, rest, where)
    elif kind == "k":
        _coupling(rest, where)
    elif kind not in _TWO_TERMINAL:
        _other(kind, rest, where)
    elif len(nodes := rest.settings()[0].nodes()[:2]) < 2:
        where.findings.refuse(whole(statement), "give two nodes and a value")
    else:
        where.nodes += nodes
        _TWO_TERMINAL[kind](kind, rest.after(nodes[1]), where)


def _passive(kind: str, rest: Word, where: Instance) -> None:
    head, settings = rest.settings()
    words, model = [], None
    for word in head.fields():
        if word.name == "noiseless":
            where.findings.respell(word, "")
        elif word.name not in ("ic", "m") and model is None and (model := use_model(word, where)) is not None:
            continue
        else:
            words.append(word)
    keyed = [each for each in settings if each.key.name in _VALUE_KEYS and (model is None or each.key.name != "l")]
    _check_settings(kind, [each for each in settings if each not in keyed], where)
    if len(words) == 3 and words[1].name in ("ic", "m"):
        _check_settings(kind, [Setting(words.pop(1), words.pop())], where)
    amounts = [field_value(word, where, _PASSIVES[kind]) for word in words[:1]]
    amounts += [_setting_value(each, where, _PASSIVES[kind]) for each in keyed]
    if len(words) > 1:
        refuse_extra(words[0], words[1], where.findings)
    elif len(amounts) > 1 or not (amounts or model is not None or any(key.name == "flux" for key, _ in settings)):
        where.findings.refuse(rest, "give two nodes and one value")
    elif amounts and model and model.get(kind, 1) != 1:
        where.findings.foreign.add(rest)
    elif kind == "r" and amounts == [0]:
        where.findings.note(rest, "ngspice 39 makes 1 milliohm of 0 ohm; write a small value, or a source of 0 V")


def _independent(kind: str, rest: Word, where: Instance) -> None:
    settings = rest.settings()[1]
    foreign = [each for each in settings if each.key.name in dialects.PARASITICS or is_label(each.key.name, kind)]
    if foreign:
        _check_settings(kind, foreign, where)
    check_source(rest.before(foreign[0].key) if foreign else rest, where, "V" if kind == "v" else "A")


def _behavioural(kind: str, rest: Word, where: Instance) -> None:
    if head := re.match(r"(?i)[\s)]*[vi]\s*=", rest.text):
        _formula(kind, rest.after(rest.part(*head.span())), where)
    elif re.match(r"(?i)[\s)]*[rp]\s*=", rest.text):
        where.findings.foreign.add(rest)
    else:
        where.findings.refuse(rest, "give two nodes, then V= or I=")


def _formula(kind: str, rest: Word, where: Instance) -> None:
    if keys := rest.find_all(_AFTER_A_FORMULA):
        if foreign := rest.find_all(r"(?i)(?<=\s)(ic|trip\w+|laplace)\s*=(?!=)", 1):
            where.findings.foreign.update(foreign)
        else:
            _check_settings(kind, rest.after(rest.before(keys[0])).settings()[1], where)
    expression((rest.before(keys[0]) if keys else rest).stripped(), where, behavioural=True)


def _controlled(kind: str, rest: Word, where: Instance) -> None:
    if form := re.match(r"(?i)[\s)]*(value|vol|cur|table|laplace|freq|chebyshev)\s*(?:=|(?=[{']))", rest.text):
        name, rest = form[1].lower(), rest.after(rest.part(*form.span()))
        if name in ("value", "vol", "cur"):
            _formula(kind, rest, where)
        elif name == "table" and (fields := rest.fields()):
            expression(fields[0], where, behavioural=True)
            _table(Word(rest.statement, rest.start - len(form[0]) + form.start(1), rest.end), fields, where)
        elif name == "laplace":
            where.findings.foreign.add(rest)
        else:
            where.findings.refuse(
                rest, f"ngspice cannot run this {form[1]} source; build it from R, C and linear sources"
            )
        return
    head, settings = rest.settings()
    if foreign := [each.key for each in settings if each.key.name in ("table", "tbl", "laplace", "value")]:
        where.nodes += head.fields()[:2]
        where.findings.foreign.update(foreign)
        return
    _check_settings(kind, settings, where)
    words = [each for each in head.fields() if each.name not in ("vcvs", "vccs", "cccs", "ccvs")]
    is_polynomial = len(words) > 1 and words[0].name == "poly" and words[1].text.isdecimal()
    if words and re.fullmatch("n?and|n?or|pwl", words[0].name) and head.after(words[0]).text.startswith("("):
        return
    inputs, words = (int(words[1].text[:9]), words[2:]) if is_polynomial else (1, words)
    controls = inputs * (2 if kind in "eg" else 1)
    where.nodes += words[:controls] if kind in "eg" else []
    gains = words[controls:]
    if not gains and not settings:
        where.findings.refuse(rest, f"give {'four nodes' if kind in 'eg' else 'two nodes, a source'} and a gain")
    elif not is_polynomial and len(gains) == 2 and (has_decimal_comma(*gains) or is_suffix(gains[1].text)):
        refuse_extra(gains[0], gains[1], where.findings)
    for word in gains:
        field_value(word, where, "small" if kind == "g" else "")


def _table(source: Word, fields: Sequence[Word], where: Instance) -> None:
    """ngspice rounds each corner of a TABLE over a tenth of the segments beside it, so pwl() takes its place."""
    findings, (formula, *points) = where.findings, fields
    inputs = [field_value(word, where) for word in points][::2]
    if len(points) % 2 or not points or any(second <= first for first, second in pairwise(inputs)):
        findings.refuse(formula, "TABLE takes pairs of values, with rising inputs; use a point for decimals")
    elif not all(is_number(word.text) or re.fullmatch(r"\{?\w+\}?", word.text) for word in points):
        findings.note(formula, "ngspice rounds this TABLE's corners; give each point as a number or one parameter")
    elif len(points) > 2 and formula.text[0] in "{'":
        texts = [findings.respellings.pop(word, word.text).lstrip("+") for word in points]
        # A source that starts with pwl( would get no values for its parameters.
        findings.respell(source.before(formula).through(formula.part(0, 1)), "VALUE={0+pwl(min(max(")
        ending = f",{texts[0]}),{texts[-2]}), {', '.join(texts)})".translate({ord("{"): "", ord("}"): ""})
        findings.respell(source.after(formula.part(0, len(formula.text) - 1)), ending + "}")


def _coupling(rest: Word, where: Instance) -> None:
    words = [each for each in rest.fields() if each.name not in ("k", "coefficient")]
    if len(words) > 3 and words[2].name[0] != "l":
        refuse_extra(words[2], words[3], where.findings)
    elif len(words) > 3:
        where.findings.foreign.add(rest)
    elif len(words) < 3:
        where.findings.refuse(rest, "give two inductors and a coupling")
    elif abs(field_value(words[2], where, "small")) > 1:
        where.findings.refuse(words[2], "a coupling is at most 1")


def _device(kind: str, rest: Word, where: Instance) -> None:
    head, settings = rest.settings()
    _check_settings(kind, settings, where)
    words, first = head.nodes(), _DEVICES[kind]
    at = next((index for index in range(first, len(words)) if use_model(words[index], where) is not None), None)
    where.nodes += words[: 2 if kind == "w" else at or first]
    if len(words) <= first:
        where.findings.refuse(rest, f"give {first} nodes and a model")
    elif at is None:
        names = [each for each in words[first:] if each.name not in _FLAGS and not re.fullmatch(r"[\d.]+", each.text)]
        where.refuse_unknown((names or words)[-1], "model", lambda scope: scope.models)
    elif extras := [each for each in words[at + 1 :] if each.name not in _FLAGS]:
        if len(extras) == 2 and extras[0].name in ("area", "m", "temp"):
            extras.pop(0)
        field_value(extras[0], where, "small")
        if len(extras) > 1:
            refuse_extra(extras[0], extras[1], where.findings)


def _other(kind: str, rest: Word, where: Instance) -> None:
    """Lines and code models, whose fields are left to ngspice."""
    if kind not in "atouypn":
        where.findings.refuse(whole(rest.statement), "it is no element or directive; start a comment with *")
        return
    head, settings = rest.settings()
    words = head.find_all(r"[^\s,()\[\]~]+")
    where.nodes += words
    for word in (each for setting in settings for each in setting.value.fields() if is_number(each.text)):
        number(word, where)
    if all(use_model(word, where) is None for word in words[::-1]) and not (kind == "t" and settings):
        if kind == "a":
            where.findings.foreign.add(rest)
        else:
            advice = "; ngspice has none of PSpice's logic parts, so write a B source" * (kind == "u")
            where.findings.refuse(rest, f"it names no model that is defined{advice}")


def _check_settings(kind: str, settings: Sequence[Setting], where: Instance) -> None:
    """One that ngspice does not know stops it, and its own words then say which."""
    seen = set()
    for setting in settings:
        key, given = setting
        if is_label(key.name, kind):
            where.findings.respell(key.through(given), "")
        elif key.name in dialects.PARASITICS:
            if _setting_value(setting, where) == 0:
                where.findings.respell(key.through(given), "")
            else:
                where.findings.foreign.add(key)
        elif key.name in seen:
            where.findings.refuse(key, f"{key.text} is given twice; keep one")
        elif key.name == "tc" or (key.name == "ic" and kind not in "cld"):
            if key.name == "tc" and given.stripped(",").find_all(","):
                where.findings.foreign.add(key)
            for word in given.fields():
                if word.name not in _FLAGS:
                    field_value(word, where, "small")
        elif key.name == "flux":
            where.findings.foreign.add(key)
        else:
            _setting_value(setting, where, "A" if (kind, key.name) == ("l", "ic") else "small")
        seen.add(key.name)


def _setting_value(setting: Setting, where: Instance, quantity: Quantity = "") -> float:
    words = [each for each in setting.value.fields() if each.name not in _FLAGS]
    if not words or not (is_number(words[0].text) or setting.value.text[0] in "{'"):
        return constant(setting.value.stripped(" \t,"), where, quantity)
    if len(words) > 1:
        refuse_extra(words[0], words[1], where.findings)
    return field_value(words[0], where, quantity)


_TWO_TERMINAL: dict[str, Callable[[str, Word, Instance], None]] = {
    **dict.fromkeys(_PASSIVES, _passive),
    **dict.fromkeys("vi", _independent),
    **dict.fromkeys("efgh", _controlled),
    "b": _behavioural,
}
