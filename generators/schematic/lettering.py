"""Where the words go: each part's designator and value, and the names of nets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from .geometry import DIRECTIONS, GRID, Align, Box, Point, Text, Wire, moved
from .placement import Placed

_GAP = 7


@dataclass(frozen=True)
class Flag:
    """A net's name, or ground, at the end of a wire that runs towards `way`, or "over" the middle of one."""

    net: str
    at: Point
    way: str

    @property
    def text(self) -> Text:
        aligns: dict[str, Align] = {"left": "Right", "right": "Left"}
        step = DIRECTIONS.get(self.way, DIRECTIONS["up"])
        return Text(self.net, moved(self.at, (6 * step[0], 16 * step[1])), aligns.get(self.way, "Center"))

    @property
    def box(self) -> Box:
        x, y = self.at
        return Box(x - 15, y + 1, x + 15, y + 18) if self.net == "0" else self.text.box


def lettered(placed: Placed, side: str, taken: Sequence[Box]) -> Placed:
    """With its texts on the side asked for, or else on the first side where nothing is in the way."""
    across = len(placed.pins) == 2 and placed.pins[0][0].outward[1] == 0
    sides = [side] if side else ["across", "north", "south"] if across else ["east", "west", "north", "south"]
    choices = [_texts(placed, each) for each in sides]
    free = (texts for texts in choices if not any(text.box.overlaps(box) for text in texts for box in taken))
    return replace(placed, texts=next(free, choices[0]))


def flag_over(net: str, wires: Sequence[Wire], taken: Sequence[Box]) -> Flag:
    """A name on the net's longest level wire that has room for one."""

    def choices() -> Iterator[Flag]:
        for (left, y), (right, _) in sorted(wires, key=lambda wire: wire[0][0] - wire[1][0]):
            for x in sorted(range(left, right + 1, GRID), key=lambda each: abs(2 * each - left - right)):
                yield Flag(net, (x, y), "over")

    return next((flag for flag in choices() if not any(flag.box.overlaps(box) for box in taken)), next(choices()))


def _texts(placed: Placed, side: str) -> tuple[Text, ...]:
    part, (left, top, right, bottom) = placed.part, map(int, placed.box)
    shown = placed.symbol.shown
    words = f"{part.value} {shown}={part.settings[shown]}" if shown in part.settings else part.value
    small_value = part.kind == "X" and not placed.symbol.pin_names
    name = Text(part.label, (0, 0), size=1 if placed.is_parasitic or (part.kind == "L" and "_" in part.name) else 2)
    value = Text(words, (0, 0), size=1 if small_value or "(" in part.value else name.size)
    x, first, second = (left + right) // 2, name.height // 2, value.height // 2
    if placed.symbol.pin_names:
        # A block has room inside.
        side = "inside"
    middle = (top + bottom) // 2
    if "opamp" in placed.symbol.name or "comparator" in placed.symbol.name:
        # Beside the slope of the triangle, clear of the output.
        middle, right, side = (bottom - 8 if side == "south" else top + 4), right - 28, "east"
    elif any(pin.outward[1] < 0 for pin, _ in placed.pins):
        # Words above it must clear the wire that turns there.
        top -= GRID * (side == "north")
    places: dict[str, tuple[Align, int, int, int]] = {
        "east": ("Left", right + _GAP, middle - first, middle + second),
        "west": ("Right", left - _GAP, middle - first, middle + second),
        "inside": ("Center", x, middle - first, middle + second),
        "north": ("Center", x, top - 5 - 2 * second - first, top - 5 - second),
        "south": ("Center", x, bottom + 2 + first, bottom + 2 + 2 * first + second),
        "across": ("Center", x, top - 2 - first, bottom + 2 + second),
    }
    align, x, name_y, value_y = places[side]
    return replace(name, at=(x, name_y), align=align), replace(value, at=(x, value_y), align=align)
