"""D, M, Q and J. Defaults that differ between simulators are stated, and what ngspice lacks is built from parts."""

import math
from collections.abc import Mapping, Sequence

from ..netlist_text.dialects import MODEL_PARAMETERS
from .context import refusal
from .fields import Card, Part, read_card
from .flat_circuit import GROUND
from .terms import Value, call, clamped, number_text, power

_KINDS = {"d": ("d",), "m": ("vdmos", "nmos", "pmos"), "q": ("npn", "pnp", "lpnp"), "j": ("njf", "pjf")}
_BREAKDOWN_AMPERES = 1e-10
# ngspice raises a smaller saturation current to this.
_LEAST_SATURATION = 1e-28
_MOST_GRADING, _MOST_POTENTIAL = 0.9, 2.0
_LEFT_OUT = {"ibvl": "the leakage below breakdown", "nbvl": "", "vp": "the softness of the recovery"}
# LTspice's. It has no conduction below the threshold unless told, which ngspice can only come close to.
_VDMOS_DEFAULTS = dict.fromkeys(["vto", "lambda", "rd", "rs", "rg", "rb", "cgs", "cgdmin", "cgdmax", "cjo", "tt"], 0.0)
_VDMOS_DEFAULTS |= {"kp": 1.0, "vj": 1.0, "m": 0.5, "is": 1e-14, "n": 1.0}
# ngspice overflows once the gate is 700 times this above its threshold, as it can be while a run starts.
_SHARP_KNEE, _SAFE_KNEE = 0.02, 0.1
_GEOMETRY = ("ad", "as", "pd", "ps", "nrd", "nrs")
_BSIM3 = 8


def semiconductor(part: Part) -> None:
    where, words = part.where, [word for word in part.words() if word.name != "off"]
    if not words:
        raise refusal(part.rest, "give its nodes and a model")
    is_model = [any(word.name in each.scope.models for each in where.outwards()) for word in words]
    # A MOSFET's fourth node may have the name of a model.
    at = len(words) - 1 if part.letter == "m" else is_model.index(True) if any(is_model) else 0
    card = read_card(words[at], where)
    if card.kind not in _KINDS[part.letter] or at > (part.letter in "mq") or len(words) > at + 2:
        raise refusal(words[at], f"give its nodes and a model of the type {' or '.join(_KINDS[part.letter]).upper()}")
    part.nodes += [where.node(word.name.strip("[]")) for word in words[:at]]
    area = where.number(words[-1]) if words[at + 1 :] else part.take("area", 1.0)
    add_device(part, card, area * part.take("m", 1.0))


def add_device(part: Part, card: Card, copies: float = 1.0) -> None:
    if part.settings.pop("ic", None):
        part.where.note(part.rest, "a semiconductor's ic= is left out; give its nodes' voltages in .ic")
    if "temp" in part.settings:
        card.values["t_abs"] = part.take("temp")
    if card.kind == "d":
        if (in_series := part.take("n", 1.0)) != 1:
            _stack(card, in_series)
        (_ideal_diode if card.values.keys() & MODEL_PARAMETERS["d"] else _junction)(part, card, copies)
    elif card.kind == "vdmos":
        _vdmos(part, card, copies)
    elif card.kind in _KINDS["m"]:
        _mosfet(part, card, copies)
    else:
        part.nodes = part.nodes[:3] if part.nodes[3:] == [GROUND] else part.nodes
        _add(part, card, {"area": copies} if copies != 1 else {})


def _stack(card: Card, count: float) -> None:
    """LTspice's N= on a diode's own line: that many in series."""
    is_ideal = card.values.keys() & MODEL_PARAMETERS["d"]
    values = card.values = ({"ron": 1.0} if is_ideal else {"n": 1.0, "vj": 1.0}) | card.values
    for key in values.keys() & {"n", "nr", "nbv", "rs", "bv", "vj", "ron", "roff", "vfwd", "vrev", "rrev", "epsilon"}:
        values[key] *= count
    values |= {"eg": values.get("eg", 1.11) * count, "xti": values.get("xti", 3.0) * count}
    values |= {"cjo": values["cjo"] / count} if "cjo" in values else {}


def _add(part: Part, card: Card, settings: Mapping[str, float]) -> None:
    settings = {**settings, **({"temp": card.values.pop("t_abs")} if "t_abs" in card.values else {})}
    circuit, kind = part.where.circuit, card.kind.removeprefix("l").upper()
    model = circuit.add_model(card.path, kind, card.values, card.name.origin, "pchan" * card.is_p_channel)
    words = [model, *(f"{key}={number_text(value)}" for key, value in settings.items())]
    circuit.add(part.letter.upper(), part.path, part.nodes, " ".join(words))


def _warmed(card: Card, key: str, *coefficients: str) -> None:
    factor = 1 + sum(card.values.pop(name, 0.0) * card.warming() ** order for order, name in enumerate(coefficients, 1))
    if key in card.values:
        card.values[key] *= factor


def _junction(part: Part, card: Card, copies: float) -> None:
    values = card.values
    if "trs" in values:
        values["trs1"] = values.pop("trs")
    for key, *coefficients in (("rs", "trs1", "trs2"), ("bv", "tbv1", "tbv2"), ("ikf", "tikf")):
        _warmed(card, key, *coefficients)
    for key, effect in _LEFT_OUT.items():
        if values.pop(key, 0.0) and effect:
            part.where.note(card.name, f"ngspice has no {key}, so {card.name.text} is without {effect}")
    is_too_small = values.get("is", 1.0) < _LEAST_SATURATION and values.get("n", 1.0) < 10 and values["is"]
    if is_too_small and part.where.circuit.is_whole:
        options = part.where.circuit.options
        options["epsmin"] = number_text(min(values["is"] / 10, float(options.get("epsmin", 1))))
    elif is_too_small:
        raise refusal(card.name, f"ngspice cannot take a saturation current below {_LEAST_SATURATION:g} A")
    if "bv" in values and part.where.dialect != "ngspice":
        values.setdefault("ibv", _BREAKDOWN_AMPERES)
    # Outside the model, or a run that carries on from another takes its drop for the junction's.
    part.put_in_series("R", "rs", values.pop("rs", 0.0) / copies)
    _add_steep_capacitance(part, card, part.nodes, copies)
    _add(part, card, {"area": copies} if copies != 1 else {})


def _add_steep_capacitance(part: Part, card: Card, nodes: Sequence[str], copies: float) -> None:
    """ngspice cuts a junction's M and VJ down to its limits, so beyond them the charge gets a source of its own."""
    values = card.values
    grading, potential = values.get("m", 0.5), values.get("vj", 1.0)
    if (grading <= _MOST_GRADING and potential <= _MOST_POTENTIAL) or part.where.dialect == "ngspice":
        return
    farads, share = values.get("cjo", 0.0) * copies, values.get("fc", 0.5)
    values |= {"cjo": 0.0, "m": 0.5, "vj": 1.0}
    bias = part.where.across(*nodes) / potential
    depth, beyond = 1 - call("min", bias, share), call("max", bias - share, 0.0)
    depleted = -call("ln", depth) if grading == 1 else (1 - power(depth, 1 - grading)) / (1 - grading)
    # Forward of FC*VJ the capacitance rises in a straight line.
    forward = (beyond + power(beyond, 2.0) * (grading / 2 / (1 - share))) * (1 - share) ** -grading
    if farads:
        amperes = part.where.slope((depleted + forward) * (farads * potential))
        part.where.circuit.add_source(f"{part.path}.depletion", nodes, "I", amperes)


def _ideal_diode(part: Part, card: Card, copies: float) -> None:
    """LTspice's: straight lines, with rounded corners and limits where it gives them."""
    values, volts = card.values, part.where.across(*part.nodes)
    on, off = 1 / values.get("ron", 1.0), 1 / values.get("roff", 1e12)

    def branch(excess: Value, siemens: float, corner: float, most: float) -> Value:
        rounded = power(clamped(excess, 0.0, corner), 2.0) / (2 * corner) if corner else 0.0
        amperes = (rounded + call("max", excess - corner, 0.0)) * (siemens - off)
        return call("tanh", amperes / most) * most if math.isfinite(most) else amperes

    amperes = volts * off
    amperes += branch(volts - values.get("vfwd", 0.0), on, values.get("epsilon", 0.0), values.get("ilimit", math.inf))
    if "vrev" in values:
        siemens = 1 / values["rrev"] if "rrev" in values else on
        corner, most = values.get("revepsilon", 0.0), values.get("revilimit", math.inf)
        amperes -= branch(-volts - abs(values["vrev"]), siemens, corner, most)
    part.where.circuit.add_source(part.path, part.nodes, "I", amperes * copies)
    if values.get("cjo"):
        # A junction that never conducts holds its capacitance.
        card.values = {key: values[key] for key in ("cjo", "vj", "m", "fc") if key in values} | {"is": 1e-20, "n": 1e3}
        _add(part, card, {"area": copies} if copies != 1 else {})


def _vdmos(part: Part, card: Card, copies: float) -> None:
    if part.nodes[3:] not in ([], part.nodes[2:3]):
        raise refusal(part.rest, "a VDMOS has no fourth node but its source")
    del part.nodes[3:]
    if part.where.dialect == "ngspice":
        _add(part, card, {"m": copies} if copies != 1 else {})
        return
    if "cgso" in card.values and "cgs" not in card.values:
        card.values["cgs"] = card.values.pop("cgso")
        part.where.note(card.name, f"{card.name.text}'s Cgso is taken for its gate-source capacitance, Cgs")
    values = card.values = _VDMOS_DEFAULTS | card.values
    values["ksubthres"] = values.get("ksubthres") or (_SAFE_KNEE if part.where.circuit.is_whole else _SHARP_KNEE)
    width, length = (part.take(key, values.pop(key, 1.0)) for key in "wl")
    values["kp"] *= width / length
    if "bv" in values:
        values.setdefault("ibv", _BREAKDOWN_AMPERES)
    _add_steep_capacitance(part, card, part.nodes[::2] if card.is_p_channel else part.nodes[::-2], copies)
    _add(part, card, {"m": copies} if copies != 1 else {})


def _mosfet(part: Part, card: Card, copies: float) -> None:
    values, level = card.values, card.values.get("level", 1)
    if level not in (1, 2, 3, 7, _BSIM3) and part.where.dialect != "ngspice":
        raise refusal(card.name, f"a MOSFET of level {level:g} cannot be translated")
    part.nodes += part.nodes[2:] * (len(part.nodes) == 3)
    usual = 20e-6 if part.where.dialect == "ltspice" else 100e-6
    settings = {key: part.take(key, values.pop(key, usual)) for key in "lw"} | ({"m": copies} if copies != 1 else {})
    settings |= {key: part.take(key) for key in _GEOMETRY if key in part.settings}
    if shunt := values.pop("rds", 0.0):
        part.add("R", "rds", part.nodes[:3:2], shunt / copies)
    part.put_in_series("R", "rg", values.pop("rg", 0.0) / copies, pin=1)
    part.put_in_series("R", "rb", values.pop("rb", 0.0) / copies, pin=3)
    if level > 3:
        values["level"] = _BSIM3 if level == 7 else level
    elif (junction := {"tt": values.pop("tt", 0.0), "n": values.pop("n", 1.0)}) != {"tt": 0, "n": 1}:
        # ngspice's own bulk junction has neither, so a diode takes its place, behind the drain's resistance.
        part.put_in_series("R", "rd", values.pop("rd", 0.0) / copies)
        junction["is"], values["is"] = values.get("is", 1e-14) * copies, _LEAST_SATURATION
        model = part.where.circuit.add_model(f"{card.path}.bulk", "D", junction, card.name.origin)
        part.add("D", "bulk", part.nodes[::-3] if card.kind == "nmos" else part.nodes[::3], model)
    _add(part, card, settings)
