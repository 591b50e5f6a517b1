"""Core shapes, core materials and copper, from PyOpenMagnetics.

Loading its data takes 0.4 s and 45 MB, so each look-up is kept on disk, and most commands never import it.
"""

import contextlib
import hashlib
import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from ..text.cache_folder import default_folder

_PACKAGE = "PyOpenMagnetics"
_LONGEST_NAME = 60


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Shape(_Record):
    """A pair of core halves, in metres. `area`, `length` and `volume` are the effective ones."""

    name: str
    area: float
    length: float
    volume: float
    least_area: float
    leg_area: float
    leg_perimeter: float
    window_height: float
    window_width: float


class Steinmetz(_Record):
    """A sine of peak B loses k f^alpha B^beta in W/m3, times `at` the temperature, up to the frequency `highest`."""

    k: float
    alpha: float
    beta: float
    ct0: float
    ct1: float
    ct2: float
    highest: float

    def at(self, celsius: float) -> float:
        return self.ct0 - self.ct1 * celsius + self.ct2 * celsius**2


class Material(_Record):
    """`saturation` has pairs of degrees Celsius and teslas."""

    name: str
    permeability: float
    saturation: tuple[tuple[float, float], ...]
    ranges: tuple[Steinmetz, ...]

    def steinmetz(self, frequency: float) -> Steinmetz:
        return next((each for each in self.ranges if frequency <= each.highest), self.ranges[-1])

    def saturates_at(self, celsius: float) -> float:
        degrees, teslas = np.array(self.saturation).T
        return float(np.interp(celsius, degrees, teslas))


class Metal(_Record):
    resistivity: float
    celsius: float
    per_kelvin: float

    def at(self, celsius: float) -> float:
        return self.resistivity * (1 + self.per_kelvin * (celsius - self.celsius))


_Kept = TypeVar("_Kept", bound=_Record)


@cache
def shape(name: str) -> Shape:
    return _kept(Shape, name, _look_up_shape)


@cache
def material(name: str) -> Material:
    return _kept(Material, name, _look_up_material)


@cache
def copper() -> Metal:
    return _kept(Metal, "copper", _look_up_metal)


def _kept(kind: type[_Kept], name: str, look_up: Callable[[Any, str], _Kept]) -> _Kept:
    """The folder may be missing, damaged or read-only; then the look-up is simply made again."""
    key = hashlib.sha256(_edition() + ascii((kind.__name__, name)).encode()).hexdigest()
    path = default_folder() / "magnetics" / f"{key[:32]}.json"
    with contextlib.suppress(OSError, ValueError):
        return kind.model_validate_json(path.read_bytes())
    record = look_up(import_module(_PACKAGE), name)
    with contextlib.suppress(OSError):
        default_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        path.parent.mkdir(exist_ok=True)
        path.write_text(record.model_dump_json(), encoding="utf-8")
    return record


@cache
def _edition() -> bytes:
    return metadata.version(_PACKAGE).encode() + Path(__file__).read_bytes()


def _found(kind: str, name: str, find: Callable[[str], Any], names: Iterable[str]) -> Any:
    """In any letter case and spacing. The list of names lacks the aliases, such as ETD 29."""
    known = {_squeezed(each): each for each in names}
    spaced = re.sub(r"^([A-Z]+) *(?=\d)", r"\1 ", name.upper())
    if name.isprintable() and 0 < len(name) <= _LONGEST_NAME:
        for spelling in (known.get(_squeezed(name), name), spaced):
            # It has error classes of its own, which differ between its versions.
            with contextlib.suppress(Exception):
                return find(spelling)
    near = [known[each] for each in get_close_matches(_squeezed(name[:_LONGEST_NAME]), known, n=3, cutoff=0.5)]
    hint = f"Did you mean {' or '.join(near)}?" if near else f"Use its name in {_PACKAGE}."
    raise ValueError(f"unknown {kind} {name[:_LONGEST_NAME]!r}. {hint}")


def _squeezed(name: str) -> str:
    return "".join(name.split()).lower()


def _look_up_shape(package: Any, name: str) -> Shape:
    found = _found("core", name, package.find_core_shape_by_name, package.get_available_core_shapes())
    halves = {"type": "two-piece set", "shape": found, "material": "N87", "gapping": [], "numberStacks": 1}
    if found["magneticCircuit"] == "open" and not found["family"].lower().startswith(("drum", "rod")):
        with contextlib.suppress(Exception):
            core = package.calculate_core_data({"functionalDescription": halves}, False)["processedDescription"]
            effective, leg, window = core["effectiveParameters"], core["columns"][0], core["windingWindows"][0]
            return Shape(
                name=found["name"],
                area=effective["effectiveArea"],
                length=effective["effectiveLength"],
                volume=effective["effectiveVolume"],
                least_area=effective["minimumArea"],
                leg_area=leg["area"],
                leg_perimeter=np.pi * leg["width"] if leg["shape"] == "round" else 2 * (leg["width"] + leg["depth"]),
                window_height=window["height"],
                window_width=window["width"],
            )
    raise ValueError(f"{found['name']} is not a pair of core halves, and only those are modelled; give its resistances")


def _look_up_material(package: Any, name: str) -> Material:
    found = _found("material", name, package.find_core_material_by_name, package.get_core_material_names())
    methods = (each for each in (found["volumetricLosses"] or {}).get("default", ()) if isinstance(each, dict))
    ranges = next((each["ranges"] for each in methods if each["method"] == "steinmetz"), None)
    if not ranges or not found["saturation"]:
        raise ValueError(f"{_PACKAGE} has no Steinmetz coefficients for {found['name']}; choose a power ferrite")
    saturation = sorted({each["temperature"]: each["magneticFluxDensity"] for each in found["saturation"]}.items())
    if (found["curieTemperature"] or 0) > saturation[-1][0]:
        saturation.append((found["curieTemperature"], 0.0))
    flat = {"ct0": 1.0, "ct1": 0.0, "ct2": 0.0}
    stated = ({key: value for key, value in each.items() if value is not None} for each in ranges)
    fits = [Steinmetz(**flat | each, highest=each.get("maximumFrequency", 1e9)) for each in stated]
    return Material(
        name=found["name"],
        permeability=package.get_material_permeability(found["name"], 25, 0, 1e4),
        saturation=tuple(saturation),
        ranges=tuple(sorted(fits, key=lambda each: each.highest)),
    )


def _look_up_metal(package: Any, name: str) -> Metal:
    found = package.find_wire_material_by_name(name)["resistivity"]
    return Metal(
        resistivity=found["referenceValue"],
        celsius=found["referenceTemperature"],
        per_kelvin=found["temperatureCoefficient"],
    )
