"""A choke or a transformer, from a design's values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .catalogue import material, shape
from .core import Core, igse_coefficient
from .ladder import branches
from .windings import Array, Coil, Winding
from .wire import Wire

Values = Mapping[str, float | str]
# A resistance that is given stands in place of the loss that the construction would give.
RESISTANCES = ("rs", "rp", "rpri", "rsec")


def core_of(figures: Values) -> Core:
    """`area` and `volume` are for a set that the catalogue lacks, such as an E with a plate."""
    listed = shape(str(figures["core"]))
    area, volume = float(figures.get("area", listed.area)), float(figures.get("volume", listed.volume))
    if not (0.5 < area / listed.area < 2 and 0.3 < volume / listed.volume < 3):
        raise ValueError(
            f"its area and volume must be near those of {listed.name}, which are written "
            f'"{listed.area * 1e6:.4g}u" (m2) and "{listed.volume * 1e6:.4g}u" (m3)'
        )
    own = {
        "area": area,
        "volume": volume,
        "length": volume / area,
        "least_area": listed.least_area * area / listed.area,
    }
    return Core(listed.model_copy(update=own), material(str(figures["material"])))


@dataclass(frozen=True)
class WoundPart:
    """`given` has its figures by name, with "" for its inductance. A choke has no `secondaries`."""

    given: tuple[tuple[str, float | str], ...]
    secondaries: int = 0

    @classmethod
    def of(cls, values: Values, part: str, secondaries: int) -> "WoundPart":
        named = ((name.partition("_"), value) for name, value in values.items())
        return cls(tuple((figure, value) for (owner, _, figure), value in named if owner == part), secondaries)

    @cached_property
    def figures(self) -> Values:
        return dict(self.given)

    def __getitem__(self, figure: str) -> float:
        return float(self.figures[figure])

    @cached_property
    def core(self) -> Core:
        return core_of(self.figures)

    @cached_property
    def coil(self) -> Coil:
        windings = [Winding(self["turns"], Wire.read(str(self.figures["wire"])))]
        if self.secondaries:
            wire = Wire.read(str(self.figures["secondary_wire"]))
            windings.append(Winding(self.secondary_turns, wire, self.secondaries))
        return Coil(self.core.shape, tuple(windings), str(self.figures.get("bobbin", "layered")), self["tj"])

    @property
    def secondary_turns(self) -> float:
        return float(self.figures.get("secondary_turns", self["turns"] / self["ratio"]))

    @property
    def linked_turns(self) -> float:
        """Those by which the voltage across the magnetising inductance gives the flux."""
        return self["ratio"] * self.secondary_turns if self.secondaries else self["turns"]

    @property
    def is_sectional(self) -> bool:
        """Then the primary's end of the core carries the leakage flux as well."""
        return self.coil.bobbin == "sectional"

    @property
    def saturation(self) -> float:
        return self.core.material.saturates_at(self["tj"])

    def flux_density(self, amps: Array, primary_amps: Array) -> Array:
        """In the core's narrowest section, from the magnetising current."""
        linkage, area = self[""] * amps, self.core.shape.least_area
        if not self.is_sectional:
            return abs(linkage) / (self.linked_turns * area)
        at_the_primary = abs(linkage + self["leakage"] * primary_amps) / self["turns"]
        return np.asarray(np.maximum(at_the_primary, abs(linkage) / self.linked_turns) / area)

    def fringing_ohms(self, frequency: Array) -> Array:
        gap = self["gap"]
        share = self.core.gap_reluctance(gap) * self.core.inductance(1, gap)
        return share**2 * self.coil.fringing_ohms(gap, frequency)

    def eddy_ohms(self, frequency: Array) -> Array:
        """Referred to the primary, and only of the windings whose resistance is not given."""
        primary, *secondary = self.coil.windings
        ohms = self.coil.eddy_ohms(primary, frequency) * self._is_modelled("rs", "rpri")
        for each in secondary:
            ohms += self.coil.eddy_ohms(each, frequency) * self["ratio"] ** 2 * self._is_modelled("rsec")
        return ohms

    def _is_modelled(self, *resistances: str) -> bool:
        return self.figures.keys().isdisjoint(resistances)

    @cached_property
    def elements(self) -> Mapping[str, object]:
        """The numbers that netlists/parts/magnetics.j2 writes."""
        fit, cut = self.core.material.steinmetz(self["frequency"]), self.core.shape
        ohms = [float(f"{self.coil.ohms(each):.5g}") for each in self.coil.windings]
        volume = cut.volume / (2 if self.is_sectional else 1)
        core = {"turns": self.linked_turns, "area": cut.area, "volume": volume, "ki": igse_coefficient(fit, self["tj"])}
        core |= {"alpha": fit.alpha, "beta": fit.beta}

        def across_main(frequency: Array) -> Array:
            return self.fringing_ohms(frequency) + (0 if self.secondaries else self.eddy_ohms(frequency))

        has_eddies = self.secondaries and (self._is_modelled("rpri") or self._is_modelled("rsec"))
        return {
            "about": f"{self['turns']:g} turns of {self.figures['wire']} on {cut.name}, {self.core.material.name}, "
            f"gap {self['gap'] * 1e3:.2f} mm, at {self['tj']:.0f} C",
            "rs": ohms[0],
            "rpri": ohms[0],
            "rsec": ohms[-1],
            "core": core,
            "primary_core": core | {"turns": self["turns"]} if self.is_sectional else {},
            "main": branches(across_main, self[""], self["frequency"]) if self._is_modelled("rs", "rpri") else [],
            "leakage": branches(self.eddy_ohms, self["leakage"], self["frequency"]) if has_eddies else [],
        }
