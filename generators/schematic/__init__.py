"""Schematics of the built-in boards."""

from ..design import Design
from ..ltspice.deck import translate
from ..render import render
from ..scenario import Transient
from .drawing import draw
from .placement import plan_of
from .svg import stage_svg


def schematic_pictures(design: Design) -> list[tuple[str, str]]:
    """A title and an SVG document for each part of the board's drawing; none for a design that has no drawing."""
    plan = plan_of(design)
    if plan is None:
        return []
    # The board as it is built, with no stage replaced by its equivalent.
    deck = render(design, "board", Transient(1, 1), flyback=None)
    return [(stage.title, stage_svg(stage)) for stage in draw(plan, translate(design, deck.text))]
