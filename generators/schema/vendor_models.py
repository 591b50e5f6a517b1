"""A design file's [models]: vendors' models in place of a board's MOSFETs and diodes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..netlist_text.words import whole
from ..stages import kinds as stage_kinds
from ..text.errors import InputError, unknown
from ..text.toml_file import TomlFile
from ..text.values import parse_value
from ..translation.context import refusal
from ..translation.dialect import CELSIUS, DIALECT_NAMES
from ..translation.library import LibraryPart, read_library
from .design import Design, Limit
from .vendor_model import KIND_MARK, VendorModel


class _Kind(NamedTuple):
    """`meter` is the pin whose current our own subcircuit meters, and the pin that it returns to."""

    words: str
    pins: tuple[str, ...]
    meter: tuple[str, str]
    models: tuple[str, ...]
    rating: str


_KINDS = {
    "mosfet": _Kind("an N-channel MOSFET", ("d", "g", "s"), ("d", "s"), ("vdmos", "nmos"), "vds"),
    "rectifier": _Kind("a diode", ("a", "k"), ("a", "k"), ("d",), "vpk"),
    "zener": _Kind("a zener diode", ("a", "k"), ("k", "a"), ("d",), ""),
}
_KIND_OF_ROLE = {"mosfet": "mosfet", "diode": "rectifier", "zener": "zener"}
_MODEL_WORDS = {
    **dict.fromkeys(["npn", "pnp", "lpnp"], "a bipolar transistor"),
    **dict.fromkeys(["njf", "pjf"], "a JFET"),
    **dict.fromkeys(["vdmos", "nmos"], "an N-channel MOSFET"),
    "pmos": "a P-channel MOSFET",
    "d": "a diode",
}
_THERMAL, _OPEN = "t", "nc"
_PIN_NAMES = {
    "d": "d|drain",
    "g": "g|gate",
    "s": "s|source",
    "a": "a|anode",
    "k": "k|c|cathode",
    _THERMAL: "t|t_?(j|junction|c|case|top|bottom|amb|a)",
    _OPEN: "nc|case|tab",
}
_KEYS = ("file", "name", "pins", "dialect")


def with_models(design: Design, file: TomlFile) -> Design:
    """`M1 = false` gives a part its own figures back."""
    for key, given in file.table("models").items():
        place, kinds = file.place("models", key), _replaceable(design)
        if design.own:
            raise InputError(f"{place}: [models] is for a board of stages; in a template, .include the library")
        if (part := key.upper()) not in kinds:
            raise InputError(f"{place}: {key} is no MOSFET or diode of this board; choose from {', '.join(kinds)}")
        design = replace(design, models={name: each for name, each in design.models.items() if name != part})
        if given is not False:
            _check_entry(given, place)
            try:
                design = _with_model(design, part, kinds[part], given, file, place)
            except InputError as error:
                raise InputError(f"{place}: {part}: {error}") from None
    return design


def _replaceable(design: Design) -> dict[str, str]:
    kinds: dict[str, str] = {}
    for stage in design.stages:
        for name, parts in stage.parts.items():
            role = stage_kinds()[stage.kind].roles[name]
            is_small_diode = role.part == "fixed" and role.name.startswith("D")
            if kind := "rectifier" if is_small_diode else _KIND_OF_ROLE.get(role.part):
                kinds |= dict.fromkeys(parts, kind)
    return kinds


def _check_entry(given: object, place: str) -> None:
    for key in given if isinstance(given, dict) else ():
        if key not in _KEYS:
            raise unknown("key", key, _KEYS, place)
    if not (isinstance(given, dict) and all(isinstance(given.get(key), str) and given[key] for key in _KEYS[:2])):
        raise InputError(f'{place}: write a model as {{ file = "maker.lib", name = "its name in that file" }}')
    if str(given.get("dialect", "pspice")).lower() not in DIALECT_NAMES:
        raise unknown("dialect", str(given["dialect"]), DIALECT_NAMES, place)


def _with_model(design: Design, part: str, kind: str, given: Mapping[str, Any], file: TomlFile, place: str) -> Design:
    dialect = next((each for each in DIALECT_NAMES if each == given.get("dialect", "").lower()), None)
    found = read_library(file.path.parent / given["file"]).part(given["name"], dialect)
    name, wanted = re.sub(r"[^A-Za-z0-9.+_-]", "_", given["name"].strip())[:40], _KINDS[kind]
    if not found.scope:
        _check_type(found, name, wanted)
        design = _with_rating(design, f"{part}_voltage", found.card.labels.get(wanted.rating, ""), name)
    pins = _pins(found, given.get("pins"), wanted)
    nodes = [f"pin_{pin}" if pin in wanted.pins else f"pin_{pin}{index}" for index, pin in enumerate(pins, start=1)]
    circuit = found.translated(nodes, {node: CELSIUS for node, pin in zip(nodes, pins, strict=True) if pin == _THERMAL})
    subcircuit = kind + KIND_MARK + re.sub(r"[\W_]+", "_", f"{part}_{name}".lower())
    metered, back = wanted.meter
    lines = [
        f"* {name} as {part}: its maker's model, translated from {DIALECT_NAMES[found.dialect]}'s dialect",
        f".subckt {subcircuit} {' '.join(wanted.pins)}",
        "* Behind these sources no pin's starting voltage reaches the model, which starts as a whole or uncharged.",
        *(f"V{f'i_{pin}_{back}' if pin == metered else f'pin_{pin}'} {pin} pin_{pin} DC 0" for pin in wanted.pins),
        *(f"Ropen_{node} {node} {back} 1G" for node, pin in zip(nodes, pins, strict=True) if pin == _OPEN),
        circuit.text,
        f".ends {subcircuit}",
    ]
    model = VendorModel(
        kind,
        name,
        given["file"],
        tuple(pins),
        found.dialect,
        subcircuit,
        "\n".join(lines),
        place,
        str(found.definition.origin),
        {name: str(origin) for name, origin in circuit.model_origins.items()},
        {key: value for key, value in design.values.items() if key.startswith(f"{part}_")},
        tuple(circuit.notes),
    )
    return replace(design, models={**design.models, part: model})


def _check_type(found: LibraryPart, name: str, wanted: _Kind) -> None:
    """Of a `.model`. What a subcircuit is shows only when ngspice tries it."""
    card = found.card
    kind = "pmos" if card.is_p_channel else card.kind
    if kind not in wanted.models:
        words = _MODEL_WORDS.get(kind, f"a model of the type {kind[:20].upper()}")
        raise refusal(whole(found.definition), f"{name} is {words}, and the board needs {wanted.words} here")


def _with_rating(design: Design, quantity: str, label: str, name: str) -> Design:
    """LTspice's models seldom break down, but name their rating. It replaces a higher one."""
    limits = design.limits.get("stress", {})
    try:
        volts = parse_value(label.upper(), "V")
    except ValueError:
        return design
    if quantity not in limits or not 0 < volts < limits[quantity].window[1]:
        return design
    limit = Limit(max=volts, why=f"the rating in the model of {name}")
    return replace(design, limits={**design.limits, "stress": {**limits, quantity: limit}})


def _pins(found: LibraryPart, given: object, wanted: _Kind) -> Sequence[str]:
    """What each of the model's pins is, in its own order."""
    ports = [port.name for port in found.scope.ports] if found.scope else list(wanted.pins)
    choices, usual = (*wanted.pins, _THERMAL, _OPEN), " ".join(wanted.pins)

    def meaning(name: object) -> str:
        return next((pin for pin in choices if re.fullmatch(_PIN_NAMES[pin], str(name).lower())), "")

    def refused(problem: str) -> InputError:
        return refusal(whole(found.definition), f"it has {len(ports)} pins ({' '.join(ports)[:80]}), {problem}")

    if given is None:
        pins = [meaning(port) for port in ports]
        if not set(wanted.pins) <= set(pins):
            pins[: len(wanted.pins)] = wanted.pins
        if len(pins) != len(ports) or "" in pins:
            advice = f'; say what each is, as in pins = "{usual} {_OPEN}"' * (len(ports) > len(wanted.pins))
            raise refused(f"and {wanted.words} has {len(wanted.pins)} ({usual}){advice}")
    else:
        names = given.replace(",", " ").split() if isinstance(given, str) else given
        pins = [meaning(name) for name in names] if isinstance(names, list) else [""]
        if "" in pins or not set(wanted.pins) <= set(pins):
            others = f"{_THERMAL} for a temperature and {_OPEN} for a pin that is left open"
            raise InputError(f"pins lists the model's pins in its own order, with each of {usual}; {others}")
        if len(pins) != len(ports):
            raise refused(f"but pins lists {len(pins)}")
        if not found.scope and pins != ports:
            raise refused("in an order that is fixed for a .model; leave out pins")
    return pins
