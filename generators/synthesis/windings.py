"""Chokes and transformers that can be wound: a listed core, and whole turns on every winding."""

import math

from ..magnetics.assumed import SIZES
from ..magnetics.catalogue import shape
from .board import Board, preferred

# The assumed turns have this much to spare against saturation.
_SPARE = 0.93


def wind(board: Board) -> None:
    """From what the stages assume. Their other parts are then sized around these."""
    design = board.design()
    for name, part in design.wound.items():
        table, turns = board.table_of(design, name), part["turns"]
        table |= {"value": preferred(design[name], "inductor"), "core": part.core.shape.name}
        if part.secondaries:
            ratio = part["ratio"]
            secondary = max(math.ceil(_SPARE * turns / ratio), round(turns / ratio))
            turns = max(round(secondary * ratio), 1)
            table.pop("ratio", None)
            table["secondary_turns"] = secondary
        table["turns"] = turns
    design = board.design()
    for name, part in design.wound.items():
        if "zx_ratio" in part.figures:
            whole = part["turns"] / math.ceil(part["turns"] / part["zx_ratio"])
            board.table_of(design, name)["zx_ratio"] = float(f"{whole:.4g}")


def enlarge(board: Board, name: str, by: float) -> bool:
    """The same turns on a core with `by` times the cross-section, or on the next one. False if there is none."""
    table = board.table_of(board.design(), name)
    larger = SIZES[SIZES.index(table["core"]) + 1 :]
    if not larger:
        return False
    wanted = by * shape(table["core"]).least_area
    table["core"] = next((each for each in larger if shape(each).least_area >= wanted), larger[-1])
    for wire in ("wire", "secondary_wire"):
        table.pop(wire, None)
    return True
