"""A board's drawing. The plan says where parts stand; their values and connections come from the deck."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from ..ltspice.netlist import Netlist, Part, ports_of
from .geometry import DIRECTIONS, GRID, Box, Point, Wire, moved
from .lettering import Flag, flag_over, lettered
from .placement import BoardPlan, Placed, Spot, StagePlan
from .router import Router
from .symbols import SYMBOLS, Pin, Symbol, has_symbol, symbol_for

UNPLACED = "Other parts"
_WAYS = {step: way for way, step in DIRECTIONS.items()}


@dataclass(frozen=True)
class Stage:
    title: str
    row: int
    parts: Sequence[Placed]
    wires: Sequence[Wire]
    flags: Sequence[Flag]

    @property
    def box(self) -> Box:
        boxes = [*_boxes(self.parts), *(flag.box for flag in self.flags), *map(Box.around, self.wires)]
        return Box.around(corner for box in boxes for corner in box.corners)

    @property
    def junctions(self) -> list[Point]:
        ends = [*(end for wire in self.wires for end in wire), *(pin.at for p in self.parts for pin, _ in p.pins)]
        return [point for point, count in Counter(ends).items() if count > 2]


def draw(plan: BoardPlan, netlist: Netlist, named: Collection[str] = ()) -> list[Stage]:
    """Every part that has a symbol. `named` nets get a label, for a directive to refer to."""
    symbols = {
        part.label: (part, symbol_for(part.kind, part.value, ports_of(netlist.subcircuits[part.value]) if x else ()))
        for part in netlist.parts
        if (x := part.kind == "X") or has_symbol(part.kind)
    }
    plans = [stage for stage in plan.stages if stage.needs in ("", *symbols)]
    # A part that the plan does not know is still drawn, so that the sheet is never another circuit.
    unplaced = [name for name in symbols if not any(name in stage.parts for stage in plans)]
    spare = {name: Spot((index * 32 * GRID, 0), "R0") for index, name in enumerate(unplaced)}
    plans.append(StagePlan(UNPLACED, plans[-1].row + 1, spare))
    placed = [
        [_placed(spot, *symbols[name]) for name, spot in stage.parts.items() if name in symbols] for stage in plans
    ]
    stages_of = Counter(net for parts in placed for net in {net for each in parts for net in each.part.nodes})
    labelled = {net for net, count in stages_of.items() if count > 1} | plan.named | set(named)
    return [
        _stage(stage, parts, stages_of.keys() if stage.title == UNPLACED else plan.supplies, labelled)
        for stage, parts in zip(plans, placed, strict=True)
        if parts
    ]


def _placed(spot: Spot, part: Part, symbol: Symbol) -> Placed:
    return Placed.at(spot, part, SYMBOLS[spot.symbol] if spot.symbol else symbol)


def _boxes(parts: Sequence[Placed]) -> Iterator[Box]:
    for placed in parts:
        yield placed.box
        yield from (text.box for text in placed.texts)


def _stage(plan: StagePlan, parts: list[Placed], supplies: Collection[str], labelled: Collection[str]) -> Stage:
    pins: defaultdict[str, list[Pin]] = defaultdict(list)
    for placed in parts:
        for pin, net in placed.pins:
            pins[net].append(pin)
    flags, stubs, groups = _ends(plan, pins, supplies, labelled)

    taken = [*(placed.box for placed in parts), *(flag.box for flag in flags)]
    taken += [Box.around([pin.at, moved(pin.at, pin.outward, GRID)]).grown(1) for each in pins.values() for pin in each]
    for index, placed in enumerate(parts):
        others = [box for number, box in enumerate(taken) if number != index]
        parts[index] = lettered(placed, plan.parts[placed.part.label].side, others)
        taken += [text.box for text in parts[index].texts]

    terminals = [(pin.at, pin.outward, net) for net, each in pins.items() for pin in each]
    terminals += [(flag.at, moved((0, 0), DIRECTIONS.get(flag.way, (0, 0)), -1), flag.net) for flag in flags]
    texts = [*(text.box for placed in parts for text in placed.texts), *(flag.box for flag in flags)]
    router = Router((placed.box for placed in parts), texts, terminals)
    for net, path in stubs:
        router.lay(net, path)
    rails = {net: [point for path in plan.rails.get(net, ()) for point in router.lay_rail(net, path)] for net in pins}
    for net, points in sorted(groups, key=lambda group: _span(group[1])):
        router.connect(net, points, rails[net])

    taken = [*_boxes(parts), *(flag.box for flag in flags)]
    taken += [Box.around(wire).grown(1) for net in pins for wire in router.wires(net)]
    for net in sorted((pins.keys() & set(labelled)) - {flag.net for flag in flags}):
        flags.append(flag_over(net, router.wires(net) or [(pins[net][0].at,) * 2], taken))
        taken.append(flags[-1].box)
    wires = [wire for net in pins for wire in router.wires(net, (flag.at for flag in flags if flag.net == net))]
    return Stage(plan.title, plan.row, parts, wires, flags)


def _ends(
    plan: StagePlan, pins: dict[str, list[Pin]], supplies: Collection[str], labelled: Collection[str]
) -> tuple[list[Flag], list[tuple[str, list[Point]]], list[tuple[str, list[Point]]]]:
    """The flags that end a wire, the short wires to those on a single pin, and the points still to be joined."""
    flags, stubs, groups = [], [], []
    for net, own in pins.items():
        if net in plan.labels and (net in labelled or net in supplies):
            ends = [Flag(net, spot.at, spot.facing) for spot in plan.labels[net]]
            for flag in ends:
                nearest = [pin.at for pin in own if flag == min(ends, key=lambda end: _span([end.at, pin.at]))]
                flags += [flag] if nearest else []
                groups += [(net, [flag.at, *nearest])] if nearest else []
        elif net in supplies or (len(own) == 1 and net in labelled):
            for pin in own:
                path = [moved(pin.at, pin.outward, GRID * index) for index in range(3 if pin.outward[0] else 2)]
                path += [moved(path[-1], (0, GRID))] if net == "0" and pin.outward[0] else []
                flags.append(Flag(net, path[-1], "down" if net == "0" else _WAYS[pin.outward]))
                stubs.append((net, path))
        else:
            groups.append((net, [pin.at for pin in own]))
    return flags, stubs, groups


def _span(points: Sequence[Point]) -> float:
    box = Box.around(points)
    return box.right - box.left + box.bottom - box.top
