"""Symbols: LTspice's stock ones, of which only the pins are its own here, and ours, which are exported."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from ..ltspice.netlist import Part
from ..schema.controllers import NETLISTS, controller, controller_names
from ..schema.vendor_model import kind_of
from .geometry import DIRECTIONS, GRID, Box, Point, Text, whole_steps

Stroke = tuple[Point, ...]
# Keeps our opamp and its like apart from LTspice's own.
PREFIX = "lampspice_"
_RIGHT, _LEFT, _DOWN, _UP = DIRECTIONS.values()


@dataclass(frozen=True)
class Pin:
    """A wire leaves it towards `outward`."""

    at: Point
    outward: Point


@dataclass(frozen=True)
class Symbol:
    """`pins` are in netlist order. `anchor` is the point that a placement gives, and `shown` the setting to print."""

    name: str
    pins: tuple[Pin, ...]
    strokes: tuple[Stroke, ...]
    anchor: Point = (0, 0)
    shown: str = ""
    stock: bool = True
    pin_names: tuple[str, ...] = ()

    @cached_property
    def box(self) -> Box:
        return Box.around([*(point for stroke in self.strokes for point in stroke), *(pin.at for pin in self.pins)])

    @property
    def captions(self) -> list[Text]:
        """A block's pin names, where LTspice prints them."""
        return [
            Text(
                name,
                (pin.at[0] - 8 * pin.outward[0], pin.at[1] - 20 * pin.outward[1]),
                "Left" if pin.outward == _LEFT else "Right" if pin.outward == _RIGHT else "Center",
            )
            for name, pin in zip(self.pin_names, self.pins, strict=False)
        ]


def _strokes(text: str) -> tuple[Stroke, ...]:
    """From lines such as `0,0 16,0 | 8,-8 8,8`."""
    lines = ([point.split(",") for point in line.split()] for line in text.split("|"))
    return tuple(tuple((int(x), int(y)) for x, y in line) for line in lines)


def _arc(x: float, y: float, radius: float, start: int = 0, stop: int = 360, pieces: int = 24) -> Stroke:
    angles = (math.radians(start + (stop - start) * index / pieces) for index in range(pieces + 1))
    return tuple((round(x + radius * math.cos(angle)), round(y + radius * math.sin(angle))) for angle in angles)


def _coil(x: int, top: int, bottom: int, bulge: int) -> Stroke:
    """Four turns in the middle of a lead."""
    middles = ((top + bottom) // 2 + offset for offset in (-24, -8, 8, 24))
    turns = [(x + bulge * (px - x) * 3 // 2, py) for middle in middles for px, py in _arc(x, middle, 8, -90, 90, 6)]
    return ((x, top), *turns, (x, bottom))


def _upright(name: str, x: int, top: int, bottom: int, lines: str, *more: Stroke, shown: str = "") -> Symbol:
    return Symbol(name, (Pin((x, top), _UP), Pin((x, bottom), _DOWN)), (*_strokes(lines), *more), shown=shown)


def _own(name: str, pins: Sequence[tuple[int, int, Point]], strokes: Sequence[Stroke], shown: str = "") -> Symbol:
    return _ours(Symbol(name, tuple(Pin((x, y), way) for x, y, way in pins), tuple(strokes), shown=shown))


def _ours(symbol: Symbol) -> Symbol:
    return replace(symbol, name=PREFIX + symbol.name, stock=False)


def _transformer(secondaries: int, reverse: bool) -> Symbol:
    bottom = 144 * secondaries - 64
    pins = [(0, 0, _UP), (0, bottom, _DOWN)][:: -1 if reverse else 1]
    strokes = [_coil(0, 0, bottom, 1), *_strokes(f"28,8 28,{bottom - 8} | 36,8 36,{bottom - 8}")]
    strokes.append(_arc(-8, bottom // 2 + (30 if reverse else -30), 3, pieces=8))
    for top in range(0, bottom, 144):
        pins += [(80, top, _RIGHT), (80, top + 80, _RIGHT)]
        strokes += [((80, top), *_coil(64, top, top + 80, -1), (80, top + 80)), _arc(72, top + 10, 3, pieces=8)]
    return _own(f"transformer{secondaries}{'_reversed' * reverse}", pins, strokes, "ratio1")


def _amplifier(name: str, plus: int, mark: str = "") -> Symbol:
    lines = "16,-40 16,40 88,0 16,-40 | 0,-16 16,-16 | 0,16 16,16 | 88,0 96,0 | 48,-48 48,-22 | 48,48 48,22"
    lines += f"| 22,-16 32,-16 | 22,16 32,16 | 27,{plus - 5} 27,{plus + 5} {mark}"
    pins = [(0, plus, _LEFT), (0, -plus, _LEFT), (96, 0, _RIGHT), (48, -48, _UP), (48, 48, _DOWN)]
    return _own(name, pins, _strokes(lines))


def _transistor(name: str, pins: Sequence[Point], lines: str) -> Symbol:
    ways = (_UP, _LEFT, _DOWN)
    return Symbol(name, tuple(map(Pin, pins, ways)), _strokes(lines), pins[0])


_DIODE = "16,0 16,20 | 0,20 32,20 16,44 0,20 | 16,44 16,64 |"
_SOURCE = "0,16 0,24 | 0,88 0,96 | -8,40 8,40 | 0,32 0,48 | -8,74 8,74"
_ARROW = "0,0 0,8 | 0,72 0,80 | 0,22 0,58 | -6,46 0,58 6,46"
_STEP = "| 42,6 52,6 52,-6 62,-6"
_ALL = [
    _upright("res", 16, 16, 96, "16,16 16,28 30,33 2,42 30,51 2,61 30,70 2,79 16,84 16,96 | 0,16 | 32,16"),
    _upright("cap", 16, 0, 64, "16,0 16,27 | 0,27 32,27 | 0,37 32,37 | 16,37 16,64"),
    _upright(
        "polcap",
        16,
        0,
        64,
        "16,0 16,27 | 0,27 32,27 | 0,41 8,37 16,36 24,37 32,41 | 16,36 16,64 | 2,16 10,16 | 6,12 6,20",
    ),
    _upright("ind", 16, 16, 96, "0,16 | 32,16", _coil(16, 16, 96, 1)),
    _upright("diode", 16, 0, 64, _DIODE + "0,44 32,44"),
    _upright("zener", 16, 0, 64, _DIODE + "-4,50 0,44 32,44 36,38", shown="vz"),
    _upright("LED", 16, 0, 64, _DIODE + "0,44 32,44 | 40,24 60,36 52,36 | 40,40 60,52 52,52 | 72,32", shown="vf"),
    _upright("voltage", 0, 16, 96, _SOURCE, _arc(0, 56, 32)),
    _upright("bv", 0, 16, 96, _SOURCE, _arc(0, 56, 32)),
    _upright("current", 0, 0, 80, _ARROW, _arc(0, 40, 32)),
    _upright("bi", 0, 0, 80, _ARROW, _arc(0, 40, 32)),
    Symbol(
        "sw",
        (Pin((0, 16), _UP), Pin((0, 96), _DOWN), Pin((-48, 80), _LEFT), Pin((-48, 32), _LEFT)),
        (
            *_strokes("0,16 0,38 18,68 | 0,72 0,96 | -48,32 -22,32 | -48,80 -22,80"),
            *_strokes("-46,42 -36,42 | -46,70 -36,70 | -41,65 -41,75"),
            _arc(0, 56, 32),
        ),
    ),
    _transistor(
        "nmos",
        [(48, 0), (0, 80), (48, 96)],
        "48,0 48,16 16,16 | 48,96 48,48 16,48 | 48,80 16,80 | 16,8 16,24 | 16,40 16,56 | 16,72 16,88"
        "| 8,16 8,80 0,80 | 32,42 16,48 32,54",
    ),
    _transistor(
        "pnp",
        [(64, 0), (0, 48), (64, 96)],
        "64,0 64,8 16,34 | 64,96 64,88 16,62 | 16,18 16,78 | 0,48 16,48 | 36,64 16,62 28,78",
    ),
    _ours(
        _transistor(
            "igbt",
            [(48, 0), (0, 80), (48, 96)],
            "48,0 48,14 16,34 | 48,96 48,82 16,62 | 16,16 16,80 | 8,24 8,80 0,80 | 34,82 48,82 42,69",
        )
    ),
    _ours(
        _upright("sidac", 16, 0, 64, "16,0 16,20 | 0,20 32,20 | 0,44 32,44 | 16,44 16,64 | 0,20 8,44 16,20 24,44 32,20")
    ),
    *(
        _ours(_upright(name, 16, 16, 96, "16,16 16,30 | 4,30 28,30 28,82 4,82 4,30 | 16,82 16,96 | 0,74 32,38"))
        for name in ("core_loss", "eddy_loss")
    ),
    _own(
        "hid_lamp",
        [(0, 0, _LEFT), (96, 0, _RIGHT), (48, 48, _DOWN)],
        [
            _arc(48, 0, 30),
            *_strokes("0,0 36,0 | 36,-10 36,10 | 60,-10 60,10 | 60,0 96,0 | 48,30 48,48"),
            _arc(48, -16, 2),
        ],
        "power",
    ),
    *(_transformer(count, reverse) for count in (1, 2, 3) for reverse in (False, True)),
    _amplifier("opamp", 16),
    _amplifier("opamp_plus_on_top", -16),
    _amplifier("comparator", 16, _STEP),
    _amplifier("comparator_plus_on_top", -16, _STEP),
    _own(
        "opto",
        [(0, 0, _LEFT), (0, 64, _LEFT), (128, 64, _RIGHT), (128, 0, _RIGHT)],
        _strokes(
            "8,-12 120,-12 120,76 8,76 8,-12 | 0,0 32,0 32,22 | 20,22 44,22 32,42 20,22 | 20,42 44,42"
            "| 32,42 32,64 0,64 | 52,26 72,26 66,22 | 52,38 72,38 66,34 | 82,16 82,48 | 82,26 106,10 106,0 128,0"
            "| 82,38 106,54 106,64 128,64 | 94,53 106,54 100,43"
        ),
    ),
]
SYMBOLS = {symbol.name.removeprefix(PREFIX): symbol for symbol in _ALL}
_BY_LETTER = {"R": "res", "C": "cap", "L": "ind", "V": "voltage", "I": "current", "S": "sw", "B": "bv"}


def symbol_for(part: Part, ports: Sequence[str]) -> Symbol:
    """For an element by its letter, or for a subcircuit by its name; a block where there is nothing better."""
    if part.kind != "X":
        return SYMBOLS["bi" if part.value.upper().startswith("I=") else _BY_LETTER[part.kind]]
    model = part.value
    symbol = SYMBOLS.get(_library()["subcircuits"].get(kind_of(model), kind_of(model)))
    return symbol if symbol and len(symbol.pins) == len(ports) else block(model, tuple(ports))


def has_symbol(kind: str) -> bool:
    return kind == "X" or kind in _BY_LETTER


@cache
def block(model: str, ports: tuple[str, ...]) -> Symbol:
    """A box with its pins where symbols.toml puts them, by name or function, or else as on a dual-in-line package."""
    layout = _library()["blocks"].get(model) or _by_function(model, ports)
    places = {port: (side, at) for side in DIRECTIONS for port, at in layout.get(side, {}).items()}
    width, height = layout.get("size", (12, len(ports) + len(ports) % 2 + 2))
    if places.keys() != set(ports):
        half = (len(ports) + 1) // 2
        places = {port: ("left", 2 + 2 * index) for index, port in enumerate(ports[:half])}
        places |= {port: ("right", 2 * (half - index)) for index, port in enumerate(ports[half:])}
    # Long names need a wider box. What stands on top and underneath keeps its place.
    names = (Text(port.upper(), (0, 0)).box.right for port in ports)
    width = max(width, whole_steps(max(2 * max(names), Text(model, (0, 0), size=1).box.right) + 2 * GRID) // GRID)
    pins = []
    for side, at in map(places.__getitem__, ports):
        x, y = {"left": (0, at), "right": (width, at), "up": (at, 0), "down": (at, height)}[side]
        pins.append((x * GRID, y * GRID, DIRECTIONS[side]))
    right, bottom = width * GRID, height * GRID
    outline = ((0, 0), (right, 0), (right, bottom), (0, bottom), (0, 0))
    return replace(_own(model, pins, [outline]), name=model, pin_names=tuple(port.upper() for port in ports))


def _by_function(model: str, ports: tuple[str, ...]) -> dict[str, Any]:
    """The first of the layouts that has a place for what each of a controller's pins does."""
    functions = list(controller(model).pins.values()) if model in controller_names() else []
    if len(functions) != len(ports):
        return {}
    port_of = dict(zip(functions, ports, strict=True))
    for layout in _library()["controllers"]:
        sides = {
            side: {port_of[each]: at for each, at in layout[side].items() if each in port_of} for side in DIRECTIONS
        }
        if sum(map(len, sides.values())) == len(ports):
            return {"size": layout["size"], **sides}
    return {}


@cache
def _library() -> dict[str, Any]:
    return tomllib.loads((NETLISTS / "schematics" / "symbols.toml").read_text(encoding="ascii"))
