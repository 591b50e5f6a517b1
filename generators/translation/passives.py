"""R, C, L and K, with LTspice's parasitics as parts of their own."""

import re
from itertools import combinations

from ..netlist_text.words import Word
from .context import refusal
from .fields import Card, Part, read_card
from .terms import Value, Varying, number_text, quotient

# LTspice gives every inductor that is not coupled this resistance, unless the line says otherwise.
_LTSPICE_WINDING_OHMS = 1e-3


def resistor(part: Part) -> None:
    ohms, circuit = _value(part, part.words()) / part.take("m", 1.0), part.where.circuit
    if isinstance(ohms, Varying):
        circuit.add_source(part.path, part.nodes, "I", quotient(part.where.across(*part.nodes), ohms))
    elif ohms:
        circuit.add("R", part.path, part.nodes, ohms)
    else:
        part.add("V", "short", part.nodes, "DC 0")


def capacitor(part: Part) -> None:
    words, where, copies = part.words(), part.where, part.take("m", 1.0)
    part.put_across("R", "rpar", part.take("rpar") / copies)
    part.put_across("C", "cpar", part.take("cpar") * copies)
    part.put_in_series("R", "rser", part.take("rser") / copies)
    before, shunt = part.nodes[0], part.take("rlshunt") / copies
    part.put_in_series("L", "lser", part.take("lser") / copies)
    if shunt and part.nodes[0] != before:
        part.add("R", "rlshunt", (before, part.nodes[0]), shunt)
    volts = where.across(*part.nodes)
    if charge := part.settings.pop("q", None):
        where.circuit.add_source(
            part.path, part.nodes, "I", where.slope(where.value(charge.value, {"x": volts})) * copies
        )
    elif isinstance(farads := _value(part, words) * copies, Varying):
        where.circuit.add_source(part.path, part.nodes, "I", farads * where.slope(volts))
    elif text := _with_start(part, farads):
        where.circuit.add("C", part.path, part.nodes, text)


def inductor(part: Part) -> None:
    words, where, copies = part.words(), part.where, part.take("m", 1.0)
    own = re.compile(rf"(?i)k.*\s{re.escape(part.rest.statement.keyword)}\s")
    has_default = where.dialect == "ltspice" and not any(own.match(each.text) for each in where.scope.statements)
    part.put_across("R", "rpar", part.take("rpar") / copies)
    part.put_across("C", "cpar", part.take("cpar") * copies)
    part.put_in_series("R", "rser", part.take("rser", _LTSPICE_WINDING_OHMS * has_default) / copies)
    if "hc" in part.settings:
        raise refusal(part.rest, "a core with hysteresis cannot be translated; give its inductance, or Flux=")
    if flux := part.settings.pop("flux", None):
        amperes = _own_current(part) / copies
        where.circuit.add_source(part.path, part.nodes, "V", where.slope(where.value(flux.value, {"x": amperes})))
    elif isinstance(henries := _value(part, words) / copies, Varying):
        where.circuit.add_source(part.path, part.nodes, "V", henries * where.slope(_own_current(part)))
    elif text := _with_start(part, henries):
        where.circuit.add("L", part.path, part.nodes, text)
    else:
        part.add("V", "short", part.nodes, "DC 0")


def _own_current(part: Part) -> Varying:
    inner, path = part.where.new_node(f"{part.path}.own"), f"{part.path}.own"
    meter = part.where.circuit.add("V", path, (part.nodes[0], inner), "DC 0")
    part.nodes[0] = inner
    return Varying(f"I({meter})")


def coupling(part: Part) -> None:
    words, where = part.words(), part.where
    known = {
        each.keyword for each in where.scope.statements if each.keyword[0] == "l" and "flux" not in each.text.lower()
    }
    if len(words) < 3 or any(word.name not in known for word in words[:-1]):
        raise refusal(part.rest, "give two or more inductors and their coupling; a core's model cannot be translated")
    names = [where.circuit.name("L_", where.prefix + word.name) for word in words[:-1]]
    for index, pair in enumerate(combinations(names, 2)):
        where.circuit.add("K", part.path + f".{index}" * bool(index), (), where.number(words[-1]), pair)


def _with_start(part: Part, value: float) -> str:
    """Empty for a part of no value."""
    start = f" ic={number_text(part.take('ic'))}" if "ic" in part.settings else ""
    return number_text(value) + start if value else ""


def _value(part: Part, words: list[Word]) -> Value:
    """At the run's temperature, and with the factor of its model."""
    where, celsius = part.where, part.where.circuit.celsius
    models = [word for word in words if any(word.name in each.scope.models for each in where.outwards())][:1]
    card = read_card(models[0], where) if models and len(words) > 1 else Card("", part.rest, "", celsius=celsius)
    words = [word for word in words if not (card.kind and word is models[0])]
    words += [part.settings.pop(part.letter).value] if part.letter in part.settings else []
    if len(words) != 1:
        raise refusal(part.rest, "give two nodes and one value")
    listed = [where.number(word) for word in part.settings.pop("tc").value.fields()] if "tc" in part.settings else []
    warming = card.warming() + part.take("temp", celsius) - celsius
    listed = listed or [part.take(key, card.values.get(key, 0.0)) for key in ("tc1", "tc2")]
    for key in card.values.keys() - {part.letter, "tc1", "tc2", "tce", "tnom", "t_abs"}:
        if card.values[key]:
            raise refusal(card.name, f"its parameter {key} cannot be translated")
    factor: float = 1 + sum(each * warming**order for order, each in enumerate(listed, start=1))
    factor *= card.values.get(part.letter, 1.0) * 1.01 ** (card.values.get("tce", 0.0) * warming)
    value: Value = where.value(words[0]) * float(factor)
    return value


def line(part: Part) -> None:
    """A lossless transmission line."""
    part.words()
    ohms, seconds = part.take("z0", part.take("zo", 50.0)), part.take("td")
    if not part.where.circuit.is_whole:
        raise refusal(part.rest, "a board's runs cannot carry on the state inside a transmission line")
    if not seconds:
        raise refusal(part.rest, "give its delay as Td=")
    part.where.circuit.add("T", part.path, part.nodes, f"Z0={number_text(ohms)} TD={number_text(seconds)}")
