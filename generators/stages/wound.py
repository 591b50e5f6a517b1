"""A stage's chokes and transformers, while it is sized."""

from ..magnetics.assumed import Duty
from ..magnetics.wound_part import WoundPart
from ..schema.wound_parts import (
    ASSUMED,
    CONSTRUCTION,
    check_construction,
    declared,
    figures_of,
    inductance,
    rewound,
)
from ..text.toml_file import blamed
from .sizer import Sizer


def built_inductance(s: Sizer, role: str) -> float:
    """What the board's turns and gap give; 0 if it gives no gap."""
    figures = _given(s, role)
    if "gap" not in figures:
        return 0.0
    part = s.designators(role)[0]
    return inductance(part, figures, s.board.given[f"{part.lower()}_gap"].place)


def built_ratio(s: Sizer, role: str) -> float:
    """What the board's turns give; 0 if it does not give both."""
    figures = _given(s, role)
    return float(figures.get("turns", 0)) / float(figures.get("secondary_turns", float("inf")))


def wind(s: Sizer, role: str, duty: Duty, enough: tuple[str, ...]) -> None:
    """Give a part its construction, unless the board gives it none and all the resistances that are `enough`."""
    board = s.board
    for part in s.designators(role):
        board.duties[part] = duty
        resistances = {figure for figure in figures_of(duty) & {"rp", *enough} if s.has(f"{part}_{figure}")}
        s.part(role, None, False, **dict.fromkeys(sorted(resistances), None))
        left = {figure: board.given.pop(f"{part}_{figure}".lower(), None) for figure in sorted(figures_of(duty))}
        changes = {figure: (dict(given.fields), given.place) for figure, given in left.items() if given}
        if not resistances >= set(enough) and changes.keys().isdisjoint(CONSTRUCTION):
            changes["core"] = {"value": ASSUMED}, s.place
        if changes:
            # What the stage has settled stands.
            kept = ["", *resistances, *(["ratio"] if duty.secondaries else [])]
            changes |= {figure: ({}, s.place) for figure in kept}
            board.parameters = rewound(board.parameters, part, duty, changes)
            wound = WoundPart.of({name: each.value for name, each in board.parameters.items()}, part, duty.secondaries)
            with blamed(f"{next(iter(changes.values()))[1]}: {part}"):
                check_construction(wound, "turns" in changes)


def _given(s: Sizer, role: str) -> dict[str, float | str]:
    parts = s.designators(role)
    found = {(part, figure): s.board.given.get(f"{part}_{figure}".lower()) for part in parts for figure in CONSTRUCTION}
    return {
        figure: declared(part, figure, dict(given.fields), given.place).value
        for (part, figure), given in found.items()
        if given
    }
