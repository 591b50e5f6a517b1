"""S and W: PSpice's gradual switches, and LTspice's, which are gradual if their hysteresis is negative."""

import math

from .context import refusal
from .fields import Part, read_card
from .flat_circuit import GROUND
from .terms import call, clamped, power

# The levels at which it is on and off, unless the model gives them.
_GRADUAL = {"vswitch": (1.0, 0.0), "iswitch": (1e-3, 0.0)}


def switch(part: Part) -> None:
    where, words = part.where, part.words()
    # A node may be called on or off, too.
    words = words[:-1] if len(words) > 2 + (part.letter == "s") and words[-1].name in ("on", "off") else words
    unit, kinds = ("v", ("sw", "vswitch")) if part.letter == "s" else ("i", ("csw", "iswitch"))
    if len(words) != (3 if unit == "v" else 2) or (card := read_card(words[-1], where)).kind not in kinds:
        raise refusal(part.rest, f"give what controls it, and a model of the type {' or '.join(kinds).upper()}")
    if unit == "v":
        control = where.across(where.node(words[0].name), where.node(words[1].name))
    else:
        control = where.current(words[0], words[0].name)
    values = card.values
    has_levels = values.keys() & {f"{unit}on", f"{unit}off"} or (
        card.kind in _GRADUAL and not values.keys() & {f"{unit}t", f"{unit}h"}
    )
    closed, opened = values.pop("ron", 1.0), values.pop("roff", 1e6 if card.kind in _GRADUAL else 1e12)
    threshold, hysteresis = values.pop(f"{unit}t", 0.0), values.pop(f"{unit}h", 0.0)
    on, off = _GRADUAL[kinds[1]] if has_levels else (threshold - hysteresis, threshold + hysteresis)
    on, off = values.pop(f"{unit}on", on), values.pop(f"{unit}off", off)
    drop, most = values.pop("vser", 0.0), values.pop("ilimit", math.inf)
    part.put_in_series("L", "lser", values.pop("lser", 0.0))
    # LTspice's level 2 only rounds the change from off to on differently.
    values.pop("level", None)
    for key in (key for key, value in values.items() if value):
        raise refusal(card.name, f"its parameter {key} cannot be translated")
    if min(closed, opened) <= 0 or (has_levels and on == off):
        raise refusal(card.name, "its resistances must be above zero, and its on and off levels must differ")
    if has_levels or (hysteresis < 0 and where.dialect != "ngspice"):
        # The logarithm of the resistance follows a cubic from one level to the other.
        share = clamped((control - (on + off) / 2) / (on - off), -0.5, 0.5)
        exponent = (share * 1.5 - power(share, 3.0) * 2) * math.log(opened / closed) - math.log(opened * closed) / 2
        amperes = (where.across(*part.nodes) - drop) * call("exp", exponent)
        limited = call("tanh", amperes / most) * most if math.isfinite(most) else amperes
        where.circuit.add_source(part.path, part.nodes, "I", limited)
        return
    if math.isfinite(most):
        raise refusal(card.name, "Ilimit can be translated only in a gradual switch, whose Vh is negative")
    part.put_in_series("V", "vser", drop)
    # ngspice finds a threshold only to 0.05 V, so a current's is given in milliamperes.
    gain, senses = (1.0, [where.node(word.name) for word in words[:2]]) if unit == "v" else (1e3, [])
    if unit == "i":
        senses = [where.new_node(f"{part.path}.control"), GROUND]
        where.circuit.add_source(f"{part.path}.control", senses, "V", control * gain)
    figures = {"ron": closed, "roff": opened, "vt": threshold * gain, "vh": hysteresis * gain}
    model = where.circuit.add_model(card.path, "SW", figures, card.name.origin)
    starts_on = any(word.name == "on" for word in part.words()[len(words) :])
    where.circuit.add("S", part.path, part.nodes, model + " ON" * starts_on, senses)
