"""Independent, controlled and behavioural sources."""

import re
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations_with_replacement, count
from operator import mul

from ..netlist_text.words import Word
from .context import refusal
from .fields import Part
from .flat_circuit import GROUND
from .laplace import filtered
from .terms import Value, call, interpolated, power, quotient
from .waveforms import waveform

_LOAD_VOLTS = 0.5
_AFTER_A_FORMULA = r"(?i)(?<=[\s}])(?:[rc]par|tripd[vt]|ic|laplace|m)\s*=(?!=)"
_FORM = re.compile(r"(?i)[\s)]*(value|vol|cur|table|laplace|freq|chebyshev)\s*(?:=|(?=[{'(]))")


def independent(part: Part) -> None:
    """Its AC value has no part in a transient run."""
    is_load = part.letter == "i" and bool(part.rest.find_all(r"(?i)(?<=[\s)])load(?!\S)"))
    text = waveform(part)
    part.put_across("C", "cpar", part.take("cpar"))
    part.put_across("R", "rpar", part.take("rpar"))
    part.put_in_series("R", "rser", part.take("rser"))
    if not is_load:
        part.where.circuit.add(part.letter.upper(), part.path, part.nodes, text)
        return
    # LTspice's active load cannot drive its node below zero.
    wanted = part.where.new_node(f"{part.path}.wanted")
    part.add("V", "wanted", (wanted, GROUND), text)
    share = call("min", part.where.across(*part.nodes) / _LOAD_VOLTS, 1.0)
    part.where.circuit.add_source(part.path, part.nodes, "I", part.where.across(wanted) * share)


def behavioural(part: Part) -> None:
    if not (head := re.match(r"(?i)[\s)]*([virp])\s*=", part.rest.text)):
        raise refusal(part.rest, "give two nodes, then V=, I=, R= or P=")
    value = _formula(part, part.rest.after(part.rest.part(*head.span())))
    if head[1] in "rR":
        value = quotient(part.where.across(*part.nodes), value)
    if head[1] in "pP":
        # Below 1 V, LTspice's load of constant power turns into a resistor.
        volts = part.where.across(*part.nodes)
        value = quotient(value * volts, call("max", power(volts, 2.0), 1.0))
    _add(part, "V" if head[1] in "vV" else "I", value)


def controlled(part: Part) -> None:
    where, quantity = part.where, "V" if part.letter in "eh" else "I"
    if form := _FORM.match(part.rest.text):
        rest = part.rest.after(part.rest.part(*form.span()))
        if form[1].lower() == "laplace" and len(fields := rest.fields()) == 2:
            return _add(part, quantity, filtered(part, where.value(fields[0]), fields[1]))
        if form[1].lower() in ("value", "vol", "cur"):
            return _add(part, quantity, _formula(part, rest))
        if form[1].lower() == "table" and rest.fields():
            return _add(part, quantity, interpolated(*map(where.value, rest.fields())))
        raise refusal(part.rest, f"a {form[1]} source cannot be translated")
    words = part.words()
    is_polynomial = len(words) > 1 and words[0].name == "poly" and words[1].text.isdecimal()
    dimensions, words = (int(words[1].text[:3]), words[2:]) if is_polynomial else (1, words)
    width = 2 if part.letter in "eg" else 1
    controls, words = words[: width * dimensions], words[width * dimensions :]
    keyed = part.settings.pop("table", None) or part.settings.pop("tbl", None)
    is_table = bool(words) and words[0].name in ("table", "tbl")
    table = keyed.value.fields() if keyed else words[1:] if is_table else []
    gains = [] if table else [where.value(word) for word in words]
    is_filter = "laplace" in part.settings
    if not dimensions or len(controls) < width * dimensions or not (gains or table or is_filter):
        raise refusal(part.rest, "give what controls it, and a gain")
    inputs = _inputs(part, controls)
    if is_filter:
        return _add(part, quantity, inputs[0])
    if table:
        return _add(part, quantity, interpolated(inputs[0], *map(where.value, table)))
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
    if function := part.settings.pop("laplace", None):
        value = filtered(part, value, function.value)
    part.put_across("R", "rpar", part.take("rpar"))
    part.put_across("C", "cpar", part.take("cpar"))
    part.where.circuit.add_source(
        part.path, part.nodes, quantity, value * (part.take("m", 1) if quantity == "I" else 1)
    )
