"""Schematics of the built-in boards."""

from ..design import Design


def schematic_pictures(design: Design) -> list[tuple[str, str]]:
    """A title and an SVG document for each part of the board's drawing; none for a design that has no drawing."""
    return []
