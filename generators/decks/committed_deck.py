"""The one deck of a design that is kept under version control."""

from ..schema.design import Design
from ..templates.own_template import own_run
from .render import render
from .scenario import Transient

_FROM_POWER_ON = Transient(0.5, 200e-9, trtol=3)
_TERMINALS = ("v(line_p)", "v(line_n)", "i(Vline)", "v(load_p)", "v(load_n)", "i(Vload)")


def committed_deck(design: Design) -> str:
    """The whole circuit at switching level from power-on. No run goes into it, so it is the same on every machine."""
    if design.own:
        return own_run(design).deck().text
    return render(design, "board", _FROM_POWER_ON, save=_TERMINALS, flyback=None).text
