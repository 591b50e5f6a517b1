"""Which parts of a netlist are its supply and its load, where that is plain."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

from ..netlist_text.words import whole
from ..translation.fields import read_card
from ..translation.flat_circuit import GROUND, Element, reached
from ..translation.restart import SLOW, period_of
from ..translation.whole import WholeCircuit

_SUPPLY_NAME = re.compile(r"v_?v?_?(in|i|bat+|bus|dc|ac|line|mains|supply|s|src|source|grid)\d*")
_LOAD_NAME = re.compile(r"[rib]_?r?_?(l|o|out|ld)|.*(load|last|carga|lamp).*")
_LED_NAME = re.compile(r"(?<!ol)(?<!up)(?<!ab)(?<!ca)led")
_OUTPUT_NODE = re.compile(r"_?(v_?)?(out(put)?|o|aus|load)_?\d?")
_THERMAL_VOLTS, _LEAST_LED_VOLTS = 0.02586, 1.6
# A capacitor that smooths an output is at least this large, and a load takes this many times as much as a divider.
_LEAST_SMOOTHING, _CLEARLY_MORE = 0.9e-6, 5


class Terminals:
    def __init__(self, flat: WholeCircuit) -> None:
        self._flat, self._pins = flat, {part: pins for part, pins in flat.circuit.pins.items() if part in flat.labels}
        self._own: dict[str, list[Element]] = defaultdict(list)
        self._at: dict[str, set[str]] = defaultdict(set)
        for each in (each for each in flat.circuit.elements if each.owner):
            self._own[each.owner].append(each)
        for part, pins in self._pins.items():
            # A gate or a base takes no power to speak of.
            for node in pins[::2] if part[0] in "mjq" else pins:
                self._at[node].add(part)
        self.load = self._load()
        self.supply = self._supply()

    def _supply(self) -> list[str]:
        sources = {
            part: volts
            for part in self._pins
            if part[0] == "v" and part not in self.load and (volts := self._supplied(part))
        }
        lines = [part for part in sources if period_of(self._main(part))]
        if lines and max(sources[part] for part in lines) >= 0.5 * max(sources.values()):
            sources = {part: sources[part] for part in lines}
        named = [
            part
            for part in sources
            if _SUPPLY_NAME.fullmatch(part) or {"in", "vin", "_in", "_vin"} & {*self._pins[part]}
        ]
        first, *others = sorted(sources, key=sources.__getitem__, reverse=True) or [""]
        if len(named) == 1 and not (lines and others):
            return named
        return [first] if first and all(sources[first] >= 1.4 * sources[part] for part in others) else []

    def _supplied(self, part: str) -> float:
        """Its voltage, if it is steady or a line, and has a path for power at both ends."""
        source = self._main(part)
        kind, *values = re.split(r"[ (]", source.value.rstrip(")"))
        period = period_of(source)
        is_joined = all(self._at[node] - {part} for node in self._pins[part])
        if not is_joined or (period and (kind != "SIN" or period < SLOW)):
            return 0.0
        levels = [float(each) for each in (values[1::2][-1:] if kind == "PWL" else values[:2])]
        return sum(map(abs, levels)) if kind == "SIN" else abs(levels[-1])

    def _load(self) -> list[str]:
        two = [part for part, pins in self._pins.items() if len(pins) == 2 and self._own[part]]
        if leds := [part for part in two if part[0] in "dx" and self._is_led(part)]:
            string = self._with_series_models(leds)
            # One LED beside a load that is named is an indicator.
            if len(leds) > 1 or not any(_LOAD_NAME.fullmatch(part) for part in two if part[0] in "ribx"):
                return string
        sinks = [part for part in two if part[0] in "rib" or (part[0] == "x" and _LOAD_NAME.fullmatch(part))]
        # RL is also a usual name for a choke's resistance.
        named = [part for part in sinks if _LOAD_NAME.fullmatch(part) and not self._is_a_winding(part)]
        at_the_output = [
            part for part in sinks if GROUND in self._pins[part] and any(map(_OUTPUT_NODE.fullmatch, self._pins[part]))
        ]
        smoothed = [part for part in sinks if self._is_smoothed(part)]
        return next(filter(None, map(self._heaviest, (named, at_the_output, smoothed))), [])

    def _heaviest(self, parts: Sequence[str]) -> list[str]:
        """With those in parallel to it that take about as much."""
        ohms = {part: self._main(part).amount if self._main(part).name[0] == "R" else 0.0 for part in parts}
        parts = [part for part in parts if part[0] != "b" or not self._main(part).value.startswith("V=")]
        heavy = [part for part in parts if ohms[part] <= _CLEARLY_MORE * min(ohms[each] for each in parts)]
        return heavy if len({frozenset(self._pins[part]) for part in heavy}) == 1 else []

    def _is_a_winding(self, part: str) -> bool:
        neighbours = (self._at[node] - {part} for node in self._pins[part])
        return len(part) <= 4 and any(len(each) == 1 and next(iter(each))[0] == "l" for each in neighbours)

    def _is_smoothed(self, part: str) -> bool:
        """Whether a large capacitor lies across it, perhaps behind its ESR, and no source does."""
        ends = set(self._pins[part])
        for other in (each for each in self._pins if each[0] == "c" and self._own[each]):
            main, pins = self._main(other), set(self._pins[other])
            for node in [each for each in pins if len(self._at[each]) == 2 and each != GROUND]:
                (beyond,) = self._at[node] - {other}
                pins = pins ^ set(self._pins[beyond]) if beyond[0] == "r" and beyond != part else pins
            if pins == ends and main.name[0] == "C" and main.amount >= _LEAST_SMOOTHING:
                return not any(each[0] == "v" and set(self._pins[each]) == ends for each in self._pins)
        return False

    def _is_led(self, part: str) -> bool:
        where = self._flat.where
        words = next(whole(each) for each in where.scope.statements if each.keyword == part).nodes()
        if any(_LED_NAME.search(word.name) for word in (words[0], words[3])):
            return True
        figures = read_card(words[3], where).values if part[0] == "d" else {}
        junction = figures.get("n", 1) * _THERMAL_VOLTS * math.log(1 + 0.02 / (figures.get("is") or 1e-14))
        return figures.get("vfwd", junction) > _LEAST_LED_VOLTS

    def _with_series_models(self, leds: list[str]) -> list[str]:
        """A string is often a diode, a source for its knee and a resistor for its slope. A shunt is no part of it."""
        chain = [parts for node, parts in self._at.items() if len(parts) == 2 and node != GROUND]
        beside = reached(
            leds, ((part, other) for parts in chain for part in parts for other in parts if other[0] in "dvr"), ()
        )
        has_a_supply = any(part[0] == "v" and self._supplied(part) for part in self._pins.keys() - beside)
        string = {*leds, *(part for part in beside if _LED_NAME.search(part) or (part[0] == "v" and has_a_supply))}
        between = {part for part in beside if all(self._at[node] & string - {part} for node in self._pins[part])}
        return [part for part in self._pins if part in string | between]

    def _main(self, part: str) -> Element:
        """The part itself, and not one of its parasitics."""
        own = self._own[part]
        return next((each for each in own if each.name[0] == part[0].upper() and each.name[1:2] != "_"), own[-1])
