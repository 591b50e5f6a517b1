"""A board's parts list."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from ...generators.magnetics.wound_part import WoundPart
from ...generators.schema.design import Design
from ...generators.schema.ratings import RATED_BY, UNITS, class_of, rating_for
from ...generators.stages import kinds
from ...generators.stages.kind import FIGURES
from ..model.quantities import readable
from .console import new_console, new_table
from .outputs import csv_text

# The figures by which a part is chosen, beside its value.
_SHOWN = {
    "capacitor": ("esr", "hours"),
    "inductor": ("rs",),
    "transformer": ("ratio", "leakage"),
    "ignitor": ("ratio",),
    "mosfet": ("rds", "qg"),
    "diode": ("vf", "trr"),
    "zener": ("vz",),
    "igbt": ("vce",),
    "sidac": ("vbo",),
    "opto": ("ctr",),
    "reference": ("vref",),
    "thermistor": ("r25",),
}
_QUALIFIERS = {"rms": " rms", "current": " peak"}
# A spreadsheet guesses a CSV's encoding, and guesses right only for ASCII.
_IN_ASCII = str.maketrans({"Ω": "ohm", "µ": "u", "°": "deg"})


class Line(NamedTuple):
    designator: str
    description: str
    value: str
    tolerance: str
    part_number: str
    rating_given: str
    rating_needed: str
    worst_stress: str
    details: str


def bill_of(design: Design, stress: Mapping[str, float]) -> Iterator[Line]:
    """`stress` has the worst of each simulated quantity, such as `R1_power`."""
    for ic, model in design.controllers.items():
        driven = " and ".join(stage.kind for stage in design.stages_of(ic))
        yield Line(ic, f"controller of {driven}", "", "", model.upper(), "", "", "", "")
    for stage in design.stages:
        for role, declared in kinds()[stage.kind].roles.items():
            for name in stage.all(role):
                about = f"{stage.kind}: {declared.about}"
                yield _line(design, name, about, declared.part, class_of(stage.kind, role, declared.part), stress)


def _line(design: Design, name: str, about: str, part: str, rated_as: str, stress: Mapping[str, float]) -> Line:
    own, limits = design.parameters.get(name), {**design.ratings, **design.limits.get("stress", {})}
    worst = {each: abs(stress[f"{name}_{each}"]) for each in UNITS if f"{name}_{each}" in stress}
    bought_by = () if name in design.wound else RATED_BY.get(rated_as, ())
    given = {each: limit.max for each in UNITS if (limit := limits.get(f"{name}_{each}")) and limit.max}
    needed = {each: rating_for(rated_as, each, worst[each]) for each in bought_by if each in worst}
    flux = [readable(stress[f"{name}_flux"], "T")] if f"{name}_flux" in stress else []
    number = design.models[name].name if name in design.models else design.numbers.get(name, "")
    return Line(
        name,
        about,
        readable(design[name], own.unit) if own else "",
        f"{100 * own.tolerance:g} %" if own and own.tolerance else "",
        number if part in FIGURES else part.upper(),
        "; ".join(_amounts(given)),
        "; ".join(_amounts(needed)),
        "; ".join([*_amounts({each: float(f"{value:.3g}") for each, value in worst.items()}), *flux]),
        "; ".join(_details(design, name, part, rated_as)),
    )


def _amounts(by_quantity: Mapping[str, float]) -> list[str]:
    shown = ((each, value) for each, value in by_quantity.items() if value > 1e-6)
    return [readable(value, UNITS[each]) + _QUALIFIERS.get(each, "") for each, value in shown]


def _details(design: Design, name: str, part: str, rated_as: str) -> Iterator[str]:
    if rated_as == "line capacitor":
        yield "class X2"
    if name in design.wound:
        yield from _winding(design.wound[name], bool(design.parameters[f"{name}_core"].tracks))
    for figure in () if name in design.models else _SHOWN.get(part, ()):
        if (each := design.parameters.get(f"{name}_{figure}")) and each.value:
            yield f"{figure} {readable(float(each.value), each.unit)}"
    if name not in design.wound and (rth := design.values.get(f"{name}_rth")):
        yield f"at most {rth:g} K/W to the air"


def _winding(part: WoundPart, is_assumed: bool) -> Iterator[str]:
    yield f"{'assumed: ' * is_assumed}{part.core.shape.name} in {part.core.material.name}"
    yield f"gap {1e3 * part['gap']:.2f} mm"
    yield f"{part['turns']:g} turns of {part.figures['wire']}"
    if part.secondaries:
        halves = f"{part.secondaries} x " * (part.secondaries > 1)
        yield f"secondary {halves}{part.secondary_turns:.3g} turns of {part.figures['secondary_wire']}"
        yield part.coil.bobbin
    if "zx_ratio" in part.figures:
        yield f"zero-crossing winding {part['turns'] / part['zx_ratio']:.3g} turns"


def bill_csv(lines: list[Line]) -> str:
    return csv_text(pd.DataFrame(lines, columns=list(Line._fields))).translate(_IN_ASCII)


def show_bill(lines: list[Line]) -> None:
    table = new_table("Part", "", ">Value", ">Tolerance", "Rating needed", "Worst stress", "Number and details")
    for line in lines:
        details = "; ".join(filter(None, (line.part_number, line.details)))
        cells = line.description, line.value, line.tolerance, line.rating_needed, line.worst_stress, details
        table.add_row(line.designator, *cells)
    new_console().print(table)
