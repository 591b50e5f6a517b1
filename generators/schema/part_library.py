"""The parts that a board can choose by number. Their figures are in `generators/parts`."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ..text.errors import InputError, unknown
from .parameter import Parameter
from .semiconductors import SEMICONDUCTORS

_FOLDER = Path(__file__).parents[1] / "parts"


@dataclass(frozen=True)
class LibraryPart:
    """`figures` and `ratings` each have their source as their `about`."""

    number: str
    kind: str
    about: str
    figures: Mapping[str, Parameter]
    ratings: Mapping[str, Parameter]

    def parameters(self, part: str) -> dict[str, Parameter]:
        """All that a part with this number has, under its designator."""
        return {
            f"{part}_{name}": self.figures.get(name) or Parameter.model_validate(each.fields(self.number))
            for name, each in SEMICONDUCTORS[self.kind].items()
        }

    def limits(self, part: str) -> dict[str, dict[str, Any]]:
        """The fields of its limits in the stress bench. A continuous rating holds for the rms current."""
        return {
            f"{part}_{quantity}": {
                "max": each.value,
                "why": "assumed for " * (each.provenance == "assumed") + self.number,
            }
            for quantity, each in self.ratings.items()
        }


@cache
def library_parts() -> dict[str, LibraryPart]:
    files = {kind: tomllib.loads((_FOLDER / f"{kind}s.toml").read_text(encoding="ascii")) for kind in SEMICONDUCTORS}
    return {number: _read(number, kind, table) for kind, file in files.items() for number, table in file.items()}


def library_part(number: object, kind: str, place: str) -> LibraryPart:
    if not isinstance(number, str):
        raise InputError(f'{place}: a {kind} has no single value; give a part number, as in "IRF840", or its figures')
    part = library_parts().get(number.strip().upper())
    if part is None:
        alike = [each.number for each in library_parts().values() if each.kind == kind]
        raise InputError(f"{unknown(f'{kind} number', number, alike, place)} `lampspice list parts` shows the library.")
    if part.kind != kind:
        raise InputError(f"{place}: {part.number} is a {part.kind}, and this part is a {kind}")
    return part


def _read(number: str, kind: str, table: Mapping[str, Any]) -> LibraryPart:
    figures, ratings = {}, {}
    for group in table["figures"]:
        provenance = "datasheet" if "read" in group else "assumed"
        source = group.get("read") or f"assumed, {group['assumed']}"
        for name, given in group.items():
            own = (given if isinstance(given, dict) else {"value": given}) | {"provenance": provenance}
            if name.startswith("max_"):
                unit = "V" if name == "max_voltage" else "A"
                ratings[name.removeprefix("max_")] = Parameter.model_validate(own | {"unit": unit, "about": source})
            elif name not in ("read", "assumed"):
                fields = SEMICONDUCTORS[kind][name].fields(number)
                figures[name] = Parameter.model_validate(fields | own | {"about": f"{fields['about']}: {source}"})
    return LibraryPart(number, kind, table["about"], figures, ratings)
