"""Each vendor's model alone at DC, before a board runs with it: does ngspice read it all, and is it the right part?"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...generators.decks.render import Deck, directives
from ...generators.decks.scenario import Transient
from ...generators.schema.design import Design
from ...generators.schema.vendor_model import VendorModel
from ...generators.text.errors import InputError
from ..spice.errors import RejectedDeckError, SimulatorError, SimulatorMissingError
from ..spice.messages import warnings
from ..spice.runner import Lab
from ..spice.waves import Waves

_ANALYSIS = Transient(2e-3, 20e-6)
# Each supply's volts, and the ohms through which it feeds its node.
_FEEDS = {"off": (10, 100), "on": (10, 100), "gate": (10, 1e3), "reverse": (1.5, 100), "breakdown": (1000, 1e6)}
_COPIES = {
    "mosfet": ("off 0 0", "on gate 0"),
    "rectifier": ("on 0", "0 reverse"),
    "zener": ("0 reverse", "0 breakdown"),
}
# A part that pulls its node down by less than this share blocks.
_BLOCKS = 0.1
_MOST_WARNINGS = 3

Said = list[tuple[str, ...]]


def with_models_tried(lab: Lab, design: Design) -> Design:
    """With ngspice's warnings among the models' notes, and each zener's voltage as its model has it.

    Raises InputError for a model that cannot be the part, and SimulatorError for one that ngspice cannot solve.
    """
    for part, model in design.models.items():
        shares, said = _tried(lab, part, model)
        notes = [f"ngspice warns of {model.name}: {' '.join(lines)[:200]}" for lines in said[:_MOST_WARNINGS]]
        if model.kind == "zener" and f"{part}_vz" in design.parameters:
            # The checks of a board work out its thresholds from this figure.
            volts = float(f"{(1 - shares['breakdown']) * _FEEDS['breakdown'][0]:.4g}")
            design, model = (
                design.at(**{f"{part}_vz": volts}),
                replace(model, figures={**model.figures, f"{part}_vz": volts}),
            )
            notes.append(f"{part}_vz is {volts:g} V, as the model has it at 1 mA")
        model = replace(model, notes=tuple(dict.fromkeys([*model.notes, *notes])))
        design = replace(design, models={**design.models, part: model})
    return design


def _tried(lab: Lab, part: str, model: VendorModel) -> tuple[dict[str, float], Said]:
    start = f"{model.place}: {part}: {model.origin}: {model.name}"
    try:
        shares, said = lab.runner.run(_deck(model), _read)
    except SimulatorMissingError:
        raise
    except SimulatorError as error:
        _check_warnings(part, model, warnings(error.messages))
        kind = InputError if isinstance(error, RejectedDeckError) else SimulatorError
        raise kind(f"{start} does not run even alone, at DC: {error}") from None
    _check_warnings(part, model, said)
    for fault in _faults(model, shares):
        raise InputError(f"{start} {fault}. Its pins were taken as {' '.join(model.pins)}; pins gives another order")
    return shares, said


def _deck(model: VendorModel) -> Deck:
    lines = [
        "* A vendor's model alone",
        *(f"X{at} {nodes} {model.subcircuit}" for at, nodes in enumerate(_COPIES[model.kind])),
    ]
    for node, (volts, ohms) in _FEEDS.items():
        lines += [f"V{node} {node}_supply 0 PWL(0 0 1m {volts})", f"R{node} {node}_supply {node} {ohms}"]
    return Deck("\n".join([*lines, model.text, *directives(_ANALYSIS), ".end\n"]), _ANALYSIS)


def _read(_: Deck, waves: Waves) -> tuple[dict[str, float], Said]:
    return {node: 1 - float(waves[node][-1]) / volts for node, (volts, _) in _FEEDS.items()}, warnings(waves.messages)


def _check_warnings(part: str, model: VendorModel, said: Said) -> None:
    for text in map(" ".join, said):
        if ignored := re.findall(r"unrecognized parameter \(([a-z]\w*)\)", text):
            origin = next((at for name, at in model.model_origins.items() if f"{name} " in text), model.origin)
            raise InputError(
                f"{model.place}: {part}: {origin}: ngspice does not know the parameter {', '.join(ignored)}; "
                "take it out of a copy of the library if it does not matter"
            )


def _faults(model: VendorModel, shares: Mapping[str, float]) -> Iterator[str]:
    conducts = {node: share > _BLOCKS for node, share in shares.items()}
    if model.kind == "mosfet":
        if conducts["gate"]:
            yield "draws a steady current into its gate, as a bipolar transistor or a JFET does"
        if conducts["off"]:
            yield "conducts with its gate at 0 V, as a P-channel or a depletion MOSFET does"
        if not conducts["on"]:
            yield "does not turn on with 10 V on its gate, so it is no N-channel MOSFET"
    elif conducts["reverse"]:
        yield "conducts from its cathode to its anode at 1.5 V"
    elif model.kind == "rectifier" and not conducts["on"]:
        yield "does not conduct from its anode to its cathode, so it is no rectifier"
    elif model.kind == "zener" and not conducts["breakdown"]:
        yield "does not break down below 900 V, so it is no zener diode"
