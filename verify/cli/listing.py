"""`lampspice list`."""

from pathlib import Path
from typing import Annotated

import typer

from ...generators.text.errors import InputError, unknown
from .options import Settings, load, read_settings


def list_command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A design, a kind of stage, `parts` or a part number.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Show the designs, their benches and parameters, the kinds of stage, and the library of parts."""
    from ...generators.schema.design_file import built_in_designs, stage_designs
    from ...generators.schema.part_library import library_parts
    from ...generators.stages import kinds

    designs, word = built_in_designs() + stage_designs(), (name or "").strip().lower()
    if not name or word in designs or Path(word).suffix or (len(name) < 200 and Path(name).is_file()):
        _list_designs(name, settings)
        if not name:
            from ..output.terminal import show_kinds

            show_kinds()
        return
    if word == "parts" or word.upper() in library_parts():
        if settings:
            raise InputError("--set changes a design, and not the library of parts")
        from ..output.parts_view import show_library, show_part

        show_library() if word == "parts" else show_part(library_parts()[word.upper()])
        return
    kind = kinds().get(word.replace("-", "_"))
    if kind is None:
        raise unknown("design or kind of stage", name, [*designs, *kinds(), "parts", *library_parts()])
    if settings:
        raise InputError(f"--set changes a design, and {kind.name} is a kind of stage")
    from ..output.terminal import show_kind

    show_kind(kind)


def _list_designs(design: str | None, settings: Settings) -> None:
    from ...generators.schema.design_file import built_in_designs, stage_designs

    if design:
        designs = [load(design, settings)]
    else:
        # A setting goes to each design that has its parameter; one that none has is an error.
        designs = [load(name, None) for name in built_in_designs() + stage_designs()]
        for name, value in read_settings(settings).items():
            word = name.strip().lower()
            takers = [e for e in designs if word in map(str.lower, [*e.parameters, *e.semiconductors])] or designs
            designs = [
                each.with_parameter(name, value, f"--set {name}={value}") if each in takers else each
                for each in designs
            ]
    from ..output.terminal import show_catalogue

    show_catalogue(designs)
