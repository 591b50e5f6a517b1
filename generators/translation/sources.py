"""Independent, controlled and behavioural sources."""

import re
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations_with_replacement, count
from operator import mul

from ..netlist_text.words import Word
from .context import refusal
from .fields import Part
from .terms import Value, interpolated, number_text, quotient

_WAVEFORMS = {"pulse": "PULSE", "sin": "SIN", "sine": "SIN", "pwl": "PWL", "exp": "EXP"}
_AFTER_A_FORMULA = r"(?i)(?<=[\s}])(?:[rc]par|tripd[vt]|ic|laplace|m)\s*=(?!=)"
_FORM = re.compile(r"(?i)[\s)]*(value|table|laplace|freq|chebyshev)\s*(?:=|(?=[{'(]))")


def independent(part: Part) -> None:
    """Its AC value has no part in a transient run."""
    groups: dict[str, list[float]] = {}
    current = groups.setdefault("dc", [])
    for word in part.words():
        if word.name in ("dc", "ac", *_WAVEFORMS):
            current = groups.setdefault(_WAVEFORMS.get(word.name, word.name), [])
        else:
            # PWL counts a time with a + from the point before.
            is_relative = word.text[0] == "+" and current is groups.get("PWL") and len(current) % 2 == 0 and current
            current.append(part.where.number(word) + (current[-2] if is_relative else 0))
    groups["dc"] += [part.take("dc")] if "dc" in part.settings else []
    part.settings.pop("ac", None)
    part.put_across("C", "cpar", part.take("cpar"))
    part.put_across("R", "rpar", part.take("rpar"))
    part.put_in_series("R", "rser", part.take("rser"))
    shapes = [f"{name}({' '.join(map(number_text, values))})" for name, values in groups.items() if name.isupper()]
    if len(shapes) > 1 or len(groups["dc"]) > 1:
        raise refusal(part.rest, "give one value or one waveform")
    text = shapes[0] if shapes else f"DC {number_text(sum(groups['dc']))}"
    part.where.circuit.add(part.letter.upper(), part.path, part.nodes, text)


def behavioural(part: Part) -> None:
    if not (head := re.match(r"(?i)[\s)]*([vir])\s*=", part.rest.text)):
        raise refusal(part.rest, "give two nodes, then V=, I= or R=")
    value = _formula(part, part.rest.after(part.rest.part(*head.span())))
    if head[1] in "rR":
        value = quotient(part.where.across(*part.nodes), value)
    _add(part, "V" if head[1] in "vV" else "I", value)


def controlled(part: Part) -> None:
    where, quantity = part.where, "V" if part.letter in "eh" else "I"
    if form := _FORM.match(part.rest.text):
        rest = part.rest.after(part.rest.part(*form.span()))
        if form[1].lower() == "value":
            return _add(part, quantity, _formula(part, rest))
        if form[1].lower() == "table" and rest.fields():
            return _add(part, quantity, interpolated(*map(where.value, rest.fields())))
        raise refusal(part.rest, f"a {form[1]} source cannot be translated")
    words = part.words()
    is_polynomial = len(words) > 1 and words[0].name == "poly" and words[1].text.isdecimal()
    dimensions, words = (int(words[1].text[:3]), words[2:]) if is_polynomial else (1, words)
    width = 2 if part.letter in "eg" else 1
    controls, gains = words[: width * dimensions], [where.value(word) for word in words[width * dimensions :]]
    table = part.settings.pop("table", None) or part.settings.pop("tbl", None)
    if not dimensions or len(controls) < width * dimensions or not (gains or table):
        raise refusal(part.rest, "give what controls it, and a gain")
    inputs = _inputs(part, controls)
    if table:
        return _add(part, quantity, interpolated(inputs[0], *map(where.value, table.value.fields())))
    if len(gains) == 1 and width == 2 and not is_polynomial and isinstance(gains[0], float):
        senses = [where.node(word.name) for word in controls]
        where.circuit.add(part.letter.upper(), part.path, part.nodes, gains[0], senses)
        return None
    # A single coefficient of one input is its gain, and not the constant term.
    gains = [0.0, *gains] if len(gains) == dimensions == 1 else gains
    total: Value = 0.0
    for gain, factors in zip(gains, _products(inputs), strict=False):
        total = total + reduce(mul, factors, gain)
    return _add(part, quantity, total)


def _inputs(part: Part, controls: Sequence[Word]) -> list[Value]:
    if part.letter in "fh":
        return [part.where.current(word, word.name) for word in controls]
    nodes = [part.where.node(word.name) for word in controls]
    return [part.where.across(*pair) for pair in zip(nodes[::2], nodes[1::2], strict=True)]


def _products(inputs: Sequence[Value]) -> Iterator[tuple[Value, ...]]:
    """In the order of POLY's coefficients: 1, a, b, a*a, a*b, b*b and so on."""
    return (factors for degree in count() for factors in combinations_with_replacement(inputs, degree))


def _formula(part: Part, text: Word) -> Value:
    if keys := text.find_all(_AFTER_A_FORMULA):
        part.words(text.after(text.before(keys[0])))
    # These only steer LTspice's solver.
    for key in ("tripdv", "tripdt", "ic"):
        part.settings.pop(key, None)
    return part.where.value((text.before(keys[0]) if keys else text).stripped())


def _add(part: Part, quantity: str, value: Value) -> None:
    part.put_across("R", "rpar", part.take("rpar"))
    part.put_across("C", "cpar", part.take("cpar"))
    part.where.circuit.add_source(
        part.path, part.nodes, quantity, value * (part.take("m", 1) if quantity == "I" else 1)
    )
