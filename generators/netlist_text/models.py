"""`.model` lines. Parameters that ngspice does not know are found by its own warnings, as they differ by version."""

import re
from collections.abc import Mapping

from . import dialects
from .definitions import chosen_model
from .expressions import constant, field_value, number
from .fields import refuse_extra
from .instances import Instance
from .numbers import Quantity, is_number, is_suffix
from .statements import Statement
from .words import Word, arguments

_ANALOG = ("d", "npn", "pnp", "njf", "pjf", "nmos", "pmos", "vdmos", "nmf", "pmf", "sw", "csw", "r", "res", "c", "l")
_FLAGS = (*_ANALOG, "pchan", "nchan", "vdmosn", "vdmosp")
_QUANTITIES: dict[str, Quantity] = {
    **dict.fromkeys(["is", "js", "jsw", "isw", "isr", "ise", "isc", "iss", "ibe", "ibc"], "saturation current"),
    **dict.fromkeys(["ik", "ikf", "ikr", "ibv", "ibvl", "ib", "itf", "irb", "it", "ih", "id_max", "ic_max"], "A"),
    **dict.fromkeys(["roff", "rds", "r", "res", "rsh"], "ohm"),
    **dict.fromkeys(["c", "cap"], "F"),
}
_VDMOS_DEFAULTS = {"vto": "Vto", "kp": "Kp", "cgs": "Cgs", "cgdmin": "Cgdmin", "cgdmax": "Cgdmax", "cjo": "Cjo"}
_SMALLEST_SATURATION_CURRENT = 1e-28


def use_model(name: Word, where: Instance) -> dict[str, float] | None:
    """Check the model of that name, and give its values. None if there is none."""
    holder, definitions = where.find(name.name, lambda scope: scope.models)
    if not definitions:
        return None
    model = chosen_model(definitions, holder)
    if model not in holder.models:
        holder.models[model] = _values(model, holder)
    return holder.models[model]


def drop_labels(model: Statement, where: Instance) -> None:
    """For a model that is not used, but that ngspice reads all the same."""
    for key, given in arguments(model).settings()[1]:
        if is_label(key.name, "") and "vdmos" not in model.text.lower():
            _drop_if_in_words(key, given.fields(), "", where)


def is_label(key: str, kind: str) -> bool:
    return key in dialects.LABELS or key in dialects.LABELS_OF.get(kind, ())


def _values(model: Statement, where: Instance) -> dict[str, float]:
    findings = where.findings
    _, *fields = arguments(model).fields() or [arguments(model)]
    if not fields:
        findings.refuse(arguments(model), "give the model's type, as in .model name D(Is=1n)")
        return {}
    kind = fields[0].name.partition(":")[0]
    if kind in dialects.MODEL_KINDS:
        findings.foreign.add(fields[0])
        return {}
    head, settings = arguments(model).after(fields[0]).settings()
    if kind not in _ANALOG:
        for word in (each for setting in settings for each in setting.value.find_all(r"[^\s,()\[\]<>]+")):
            if is_number(word.text):
                number(word, where)
        return {}
    pairs = _pairs_without_equals(head.fields(), None, where)
    for key, given in settings:
        words = given.fields()
        if is_label(key.name, kind):
            _drop_if_in_words(key, words, kind, where)
        elif key.name == "version":
            continue
        elif not words:
            findings.refuse(key, f"{key.text} has no value")
        else:
            # Without braces, an expression reaches to the next space.
            is_bare = not is_number(words[0].text) and re.match(r"\(|\w+[-+*/(]", given.text)
            value = given.find_all(r"\S+")[0] if is_bare else words[0]
            pairs += [(key, value), *_pairs_without_equals(given.after(value).fields(), value, where)]
    values: dict[str, float] = {}
    for key, word in pairs:
        if key.name in dialects.MODEL_PARAMETERS.get(kind, ()):
            findings.foreign.add(key)
        is_field = is_number(word.text) or not re.match(r"[(\w]", word.text)
        amount = (field_value if is_field else constant)(word, where, _QUANTITIES.get(key.name, "small"))
        if abs(values.get(key.name, amount) - amount) > 0:
            findings.note(key, f"{key.text} is given twice, and the last counts")
        values[key.name] = amount
    for key, _ in pairs:
        _check_range(kind, key, values, where)
    if kind == "vdmos":
        _check_vdmos(fields[0], values, where)
    return values


def _check_vdmos(kind: Word, values: Mapping[str, float], where: Instance) -> None:
    """ngspice rewrites these lines: it stops at the first closing bracket, and crashes at a comma."""
    rest = arguments(kind.statement).after(kind)
    for comma in rest.find_all(","):
        where.findings.respell(comma, " ")
    for late in rest.find_all(r"\)[\s)]*(\w+)\s*=", 1):
        if not is_label(late.name, "vdmos"):
            where.findings.refuse(late, f"ngspice would ignore {late.text}; put it inside the brackets")
    if unstated := [each for key, each in _VDMOS_DEFAULTS.items() if key not in values]:
        where.findings.note(kind, f"state {', '.join(unstated)}: ngspice 39 and later versions have different defaults")


def _pairs_without_equals(words: list[Word], last: Word | None, where: Instance) -> list[tuple[Word, Word]]:
    """`N 1.9` is as good as `N=1.9`. Anything else that follows a value would be skipped."""
    pairs = []
    while words:
        word, *words = words
        if word.text[0].isalpha() and words and (is_number(words[0].text) or words[0].text[0] == "{"):
            pairs.append((word, last := words.pop(0)))
        elif last and (word.name not in _FLAGS or is_suffix(word.text)):
            refuse_extra(last, word, where.findings)
        elif not last and is_number(word.text):
            where.findings.refuse(word, f"ngspice would ignore {word.text}; give the parameter's name")
    return pairs


def _drop_if_in_words(key: Word, words: list[Word], kind: str, where: Instance) -> None:
    """ngspice takes a label's word for an undefined parameter, but for a few of VDMOS's, which it drops itself."""
    words = [word for index, word in enumerate(words) if not index or word.name not in ("pchan", "nchan")]
    is_known = kind == "vdmos" and key.name in ("mfg", *dialects.LABELS_OF[kind])
    if len(words) != 1 or not (is_known or is_number(words[0].text)):
        for word in (key.through(words[0]), *words[1:]) if words else ():
            where.findings.respell(word, "")


def _check_range(kind: str, key: Word, values: Mapping[str, float], where: Instance) -> None:
    amount, smallest = values[key.name], where.top.options.get("epsmin", _SMALLEST_SATURATION_CURRENT)
    # With a large N as well, it is a capacitor that is never meant to conduct.
    if (kind, key.name) == ("d", "is") and 0 < amount < 0.999 * smallest and values.get("n", 1) < 10:
        problem = f"ngspice raises so small an {key.text} to its option epsmin; add .options epsmin={amount / 10:.0e}"
        where.findings.refuse(key, problem)
    if key.name in ("vh", "ih") and kind in ("sw", "csw") and amount < 0:
        where.findings.note(key, f"with a negative {key.text}, ngspice switches abruptly, where LTspice is gradual")
