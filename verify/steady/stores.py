"""Where a circuit keeps its state: its capacitors, and the flux of each inductor or transformer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ...generators.translation.flat_circuit import Element, reached
from ...generators.translation.whole import WholeCircuit
from ..spice.waves import Array, Waves


@dataclass(frozen=True)
class Store:
    """A wound one has `windings`: each one's inductance, and its share in the first one's magnetising current."""

    name: str
    label: str
    nodes: tuple[str, ...]
    size: float
    windings: tuple[tuple[str, float, float], ...] = ()

    def of(self, waves: Waves) -> Array:
        currents = [share * waves[f"i({name.lower()})"] for name, _, share in self.windings]
        return sum(currents[1:], currents[0]) if currents else waves.across(*self.nodes)

    def moved(self, values: Mapping[str, float], by: float) -> dict[str, float]:
        """Flux is added through the winding that conducts."""
        if not self.windings:
            return {self.name: values[self.name] + by}
        linked = (each for each in self.windings if each[2])
        name, _, share = max(linked, key=lambda each: abs(values[each[0]]) * math.sqrt(abs(each[1])))
        return {name: values[name] + by / share}


def stores_of(flat: WholeCircuit) -> tuple[Store, ...]:
    elements = {each.name: each for each in flat.circuit.elements}
    couplings = {frozenset(each.senses): each.amount for each in elements.values() if each.name[0] == "K"}
    links = [(first, second) for pair in couplings for first in pair for second in pair]

    def winding(first: Element, other: Element) -> tuple[str, float, float]:
        coupling = 1.0 if other is first else couplings.get(frozenset((first.name, other.name)), 0.0)
        return other.name, other.amount, coupling * math.sqrt(abs(other.amount / first.amount))

    stores, wound = [], set[str]()
    for each in elements.values():
        label = flat.labels.get(each.owner, each.name)
        if each.name[0] == "C":
            stores.append(Store(each.name, label, each.nodes, each.amount))
        elif each.name[0] == "L" and each.name not in wound:
            wound |= (group := reached([each.name], links, ()))
            windings = tuple(winding(each, elements[name]) for name in sorted(group))
            stores.append(Store(each.name, label, each.nodes, each.amount, windings))
    return tuple(stores)
