"""The copper on a bobbin: its resistance, and what eddy currents add to it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .catalogue import Shape, copper
from .core import MU0
from .wire import Wire

Array = NDArray[np.float64]

# One winding over the other; the primary's halves around the secondary; or side by side.
BOBBINS = ("layered", "interleaved", "sectional")
# Between strands' centres, over the copper's diameter. Litz packs more loosely, and its twist makes it longer.
_SOLID_PITCH, _LITZ_PITCH, _LITZ_LENGTH = 1.1, 1.3, 1.03
_HARMONICS = np.arange(1, 41)[:, None]


@dataclass(frozen=True)
class Winding:
    """`count` windings that take turns to conduct, as the halves of a centre-tapped secondary do."""

    turns: float
    wire: Wire
    count: int = 1

    @property
    def strands(self) -> float:
        return self.turns * self.wire.strands

    @property
    def pitch(self) -> float:
        return self.wire.diameter * (_LITZ_PITCH if self.wire.strands > 1 else _SOLID_PITCH)


@dataclass(frozen=True)
class Coil:
    """The primary comes first."""

    shape: Shape
    windings: tuple[Winding, ...]
    bobbin: str
    celsius: float

    @property
    def fill(self) -> float:
        """The share of the window that is copper."""
        window = self.shape.window_height * self.shape.window_width
        return sum(each.count * each.turns * each.wire.area for each in self.windings) / window

    def ohms(self, winding: Winding) -> float:
        start, end = self._extent
        metres = winding.turns * (self.shape.leg_perimeter + math.pi * (start + end))
        return (
            copper().at(self.celsius) * metres * (_LITZ_LENGTH if winding.wire.strands > 1 else 1) / winding.wire.area
        )

    def eddy_ohms(self, winding: Winding, frequency: Array) -> Array:
        """What skin and proximity effects add, by Dowell, with each strand of a litz wire as a turn."""
        breadth = self.shape.window_width if self.bobbin == "sectional" else self.shape.window_height
        layers, ratio = self._layers(winding, frequency, breadth, 2 if self.bobbin == "interleaved" else 1)
        skin = ratio / 2 * (np.sinh(ratio) + np.sin(ratio)) / (np.cosh(ratio) - np.cos(ratio)) - 1
        return np.asarray(self.ohms(winding) * (skin + winding.count * (4 * layers**2 - 1) / 3 * _proximity(ratio)))

    def fringing_ohms(self, gap: float, frequency: Array) -> Array:
        """What the field of a gap that takes all the magnetising force adds, referred to the primary.

        That field is a Fourier series along the leg. Its constant term is Dowell's, and the others are taken here.
        """
        height, width = self.shape.window_height, self.shape.window_width
        wave, depth = 2 * np.pi * _HARMONICS / height, np.linspace(*self._extent, 25)[1::2]
        fall = (np.exp(-2 * wave * depth) + np.exp(-2 * wave * (2 * width - depth))) / np.expm1(-2 * wave * width) ** 2
        field_squared = float(np.sum(4 * np.sinc(_HARMONICS * gap / height) ** 2 * fall, axis=0).mean())
        total = np.zeros_like(frequency)
        for each in self.windings:
            layers, ratio = self._layers(each, frequency, height, 1)
            referred = each.count * self.ohms(each) * (self.windings[0].turns / each.turns) ** 2
            total += referred * 4 * layers**2 * field_squared * _proximity(ratio)
        return total

    @cached_property
    def _extent(self) -> tuple[float, float]:
        """How far from the centre leg the copper starts and ends."""
        height, width = self.shape.window_height, self.shape.window_width
        wall = min(1e-3, 0.2 * width, 0.1 * height)
        build = sum(each.count * each.strands * each.pitch**2 for each in self.windings) / (height - 2 * wall)
        return wall, min(wall + max(build, self.windings[0].pitch), width)

    def _layers(self, winding: Winding, frequency: Array, breadth: float, portions: int) -> tuple[float, Array]:
        """The layers over which the field builds up, and their thickness in skin depths."""
        side, strands = winding.wire.diameter * math.sqrt(math.pi) / 2, winding.strands / portions
        layers = max(strands * winding.pitch / breadth, math.sqrt(winding.wire.strands) / portions, 1 / portions)
        porosity = strands * side / (layers * breadth)
        skin_depth = np.sqrt(copper().at(self.celsius) / (np.pi * frequency * MU0))
        return layers, np.clip(side / skin_depth * math.sqrt(porosity), 1e-2, 300)


def _proximity(ratio: Array) -> Array:
    return np.asarray(ratio / 2 * (np.sinh(ratio) - np.sin(ratio)) / (np.cosh(ratio) + np.cos(ratio)))
