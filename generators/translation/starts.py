"""How a run starts: from the stated conditions alone, from the DC operating point, or with its supplies rising."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from ..netlist_text.statements import Statement
from ..netlist_text.words import arguments
from .context import Context, refusal
from .flat_circuit import GROUND, Element, FlatCircuit
from .terms import number_text, written

Start = Literal["ic", "dc", "ramp"]
# As LTspice's startup has it.
_RAMP = 20e-6
_STIFF = 1e6
_STATED = re.compile(r" ic=(\S+)")


def read_starts(statement: Statement, where: Context) -> None:
    rest = arguments(statement)
    probes = rest.find_all(r"(?i)\b[vi]\s*\([^()]*\)")
    if not probes and rest.text.strip():
        raise refusal(rest, "write .ic V(node)=value")
    for probe, following in zip(probes, [*probes[1:], rest.after(rest)], strict=False):
        names = re.split(r"\s*,\s*", probe.name.partition("(")[2][:-1].strip())
        value = where.number(rest.after(probe).before(following).stripped(" \t=,"))
        if probe.name[0] == "i":
            where.circuit.starts[where.circuit.name("L_", where.prefix + names[0]),] = value
        else:
            where.circuit.starts[_node(where, names[0]), _node(where, names[-1]) if names[1:] else GROUND] = value


def _node(where: Context, name: str) -> str:
    is_inner = re.match(r"x[^.:]*[.:]", name)
    return where.circuit.name("n_", where.prefix + name.replace(":", ".")) if is_inner else where.node(name)


def started(circuit: FlatCircuit, start: Start, holds_parts: bool) -> tuple[list[Element], dict[str, float]]:
    """The elements, and the nodes' voltages for `.ic`. With `holds_parts`, an operating point keeps to each ic= too."""
    nodes = {pair[0]: volts for pair, volts in circuit.starts.items() if pair[1:] == (GROUND,)}
    pairs = {pair: volts for pair, volts in circuit.starts.items() if len(pair) == 2 and pair[1] != GROUND}
    elements = [with_start(each, circuit.starts.get((each.name,))) for each in circuit.elements]
    if start == "ic":
        return elements, nodes | {high: volts + nodes.get(low, 0.0) for (high, low), volts in pairs.items()}
    holds = [_hold(f"start{n}", pair, volts) for n, (pair, volts) in enumerate(pairs.items())]
    held = (each for element in elements for each in _held(element, holds_parts or (element.name,) in circuit.starts))
    return [*(_ramped(each) if start == "ramp" else each for each in held), *holds], nodes


def with_start(element: Element, value: float | None) -> Element:
    return element if value is None else replace(element, value=f"{element.value.split()[0]} ic={number_text(value)}")


def _held(element: Element, applies: bool) -> Iterator[Element]:
    """ngspice takes no notice of ic= in an operating point, so a source holds the value until the run begins."""
    if not (applies and (stated := _STATED.search(element.value))):
        yield element
    elif element.name[0] == "C":
        yield from (element, _hold(f"start_{element.name}", element.nodes, float(stated[1])))
    else:
        first, second, meter = (f"{start}_start_{element.name.lower()}" for start in ("m", "n", "V"))
        volts = f"V=(time <= 0)*{_STIFF:g}*(I({meter}) - {written(float(stated[1]))})"
        yield replace(element, name=meter, nodes=(element.nodes[0], first), value="DC 0")
        yield replace(element, name=f"B_start_{element.name}", nodes=(first, second), value=volts)
        yield replace(element, nodes=(second, element.nodes[1]))


def _hold(name: str, nodes: tuple[str, ...], volts: float) -> Element:
    return Element(f"B_{name}", nodes, f"I=(time <= 0)*{_STIFF:g}*(V({','.join(nodes)}) - {written(volts)})")


def _ramped(element: Element) -> Element:
    if element.name[0] in "VI" and element.value.startswith("DC ") and element.value != "DC 0":
        return replace(element, value=f"PWL(0 0 {_RAMP:g} {element.value[3:]})")
    return element
