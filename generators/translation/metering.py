"""Sources of 0 V that show a part's currents, and the signals that give each part's power and all stored energy."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from .flat_circuit import GROUND, Element, FlatCircuit, reached
from .terms import Varying, number_text

# The meter, and the positive and the negative node.
SUPPLY, LOAD = ("Vline", "line_p", "line_n"), ("Vload", "load_p", "load_n")
_PASSIVE = frozenset("RLCKV")


@dataclass(frozen=True)
class Powers:
    """The sum of a part's signals is the power that it takes in and does not store. Those of `stored` sum to joules."""

    parts: Mapping[str, tuple[str, ...]]
    stored: tuple[str, ...]


class Meters:
    def __init__(self, circuit: FlatCircuit) -> None:
        self._circuit = circuit
        self._own: dict[str, list[int]] = defaultdict(list)
        self._users: dict[str, set[str]] = defaultdict(set)
        self._added: dict[tuple[str, str], str] = {}
        self._named = {each.name: each for each in circuit.elements}
        self._behind: dict[tuple[str, str], str] = {}
        for index, element in enumerate(circuit.elements):
            self._own[element.owner].append(index)
            for node in element.nodes:
                self._users[node].add(element.owner)

    def current(self, part: str, node: str) -> Varying:
        """Into a part at the top level, from one of its nodes."""
        if (part, node) not in self._added:
            inner = self._circuit.name("m_", f"{part}.at.{node}")
            outer = self._behind.get((part, node), node)
            self._move([part], outer, inner)
            self._circuit.at = "", self._circuit.elements[self._own[part][0]].origin
            self._added[part, node] = self._circuit.add("V", f"{part}.at.{node}", (outer, inner), "DC 0")
        return Varying(f"I({self._added[part, node]})")

    def add_terminal(self, parts: Sequence[str], names: tuple[str, str, str]) -> None:
        """Raises ValueError unless the parts lie between two nodes."""
        (meter, high, low), (first, second) = names, self._ends(parts)
        self._move(parts, first, high)
        self._behind |= {(part, first): high for part in parts}
        origin = self._circuit.elements[self._own[parts[0]][0]].origin
        self._circuit.elements.append(Element(meter, (first, high), "DC 0", origin=origin))
        self._circuit.elements.append(Element(f"{meter}_n", (low, second), "DC 0", origin=origin))

    def powers(self, terminals: Collection[str]) -> Powers:
        """Of all parts but those at the `terminals`. Logic that shares only the ground with them is left out too."""
        elements = list(self._circuit.elements)
        links = [(f"part {each.owner or each.name}", node) for each in elements for node in each.nodes]
        couplings = (each for each in elements if each.name[0] == "K")
        links += [(f"part {each.owner}", f"part {other.owner}") for each in couplings for other in self._coupled(each)]
        starts = [node for node in (*SUPPLY[1:], *LOAD[1:]) if any(node == end for _, end in links)]
        joined = reached(starts, [*links, *(link[::-1] for link in links)], {GROUND})
        parts, stored = {}, list[str]()
        terminals = {*terminals, "vline" * (SUPPLY[0] in self._named), *self._own_load(links)}
        for part in (each for each in list(self._own) if each and each not in terminals):
            if starts and f"part {part}" not in joined:
                continue
            own = [self._circuit.elements[index] for index in self._own[part]]
            if {each.name[0] for each in own} <= _PASSIVE:
                parts[part] = tuple(text for each in own for text in _taken(each))
                stored += (text for each in own for text in self._stored(each))
            else:
                parts[part] = tuple(self._at_its_pins(part))
        return Powers({part: texts for part, texts in parts.items() if texts}, tuple(stored))

    def _own_load(self, links: Sequence[tuple[str, str]]) -> set[str]:
        """In a netlist that has Vload itself: that, and all between it and the load's other end."""
        if LOAD[0] not in self._named:
            return set()
        both_ways = [*links, *(link[::-1] for link in links)]
        for node, other_end in zip(self._named[LOAD[0]].nodes, LOAD[1:], strict=True):
            found = reached([node], both_ways, {GROUND, other_end, "part vload"}) if node != GROUND else {"part vline"}
            if "part vline" not in found and node != other_end:
                return {"vload", *(each.removeprefix("part ") for each in found if each.startswith("part "))}
        return {"vload"}

    def _at_its_pins(self, part: str) -> Iterator[str]:
        pins = [node for node, users in self._users.items() if part in users and (len(users) > 1 or node == GROUND)]
        pins = sorted(pins, key=lambda node: (node == GROUND, node in self._circuit.pins.get(part, [])[-1:]))
        for node in pins[:-1]:
            yield f"v({node},{pins[-1]})*{self.current(part, node).text}"

    def _stored(self, element: Element) -> Iterator[str]:
        if element.name[0] in "LC":
            state = f"i({element.name})" if element.name[0] == "L" else f"v({','.join(element.nodes)})"
            yield f"{number_text(element.amount / 2)}*{state}*{state}"
        elif element.name[0] == "K":
            first, second = self._coupled(element)
            mutual = element.amount * math.sqrt(abs(first.amount * second.amount))
            yield f"{number_text(mutual)}*i({first.name})*i({second.name})"

    def _coupled(self, coupling: Element) -> list[Element]:
        return [self._named[name] for name in coupling.senses]

    def _ends(self, parts: Sequence[str]) -> tuple[str, str]:
        pins = [node for part in parts for node in self._circuit.pins[part]]
        outer = [node for node in dict.fromkeys(pins) if node == GROUND or self._users[node] - set(parts)]
        # A string may be tapped for a measurement.
        ends = outer if len(outer) == 2 else [node for node in dict.fromkeys(pins) if pins.count(node) == 1]
        if len(ends) != 2:
            raise ValueError("it must lie between two nodes: one part, or several in series or in parallel")
        first, second = sorted(ends, key=lambda node: (node == GROUND, pins.index(node) % 2))
        return first, second

    def _move(self, parts: Sequence[str], node: str, inner: str) -> None:
        elements = self._circuit.elements
        for index in (each for part in parts for each in self._own[part]):
            nodes = tuple(inner if each == node else each for each in elements[index].nodes)
            elements[index] = replace(elements[index], nodes=nodes)


def _taken(element: Element) -> Iterator[str]:
    volts = f"v({','.join(element.nodes)})"
    if element.name[0] == "R":
        yield f"{volts}*{volts}/{number_text(element.amount)}"
    elif element.name[0] == "V" and element.value != "DC 0":
        yield f"{volts}*i({element.name})"
