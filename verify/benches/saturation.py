"""Each wound part's peak flux density against its core's saturation."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ...generators.decks.render import Deck
from ...generators.magnetics.wound_part import WoundPart
from ...generators.schema.design import Design, Limit
from ..model.requirement import Requirement
from ..spice.runner import Lab
from ..spice.waves import Waves


def unsaturated(lab: Lab, design: Design, decks: Mapping[str, Deck]) -> list[Requirement]:
    """`decks` are the stages' own, by kind, at their worst moment."""
    found = []
    for kind, deck in decks.items():
        stage = design.stage(kind)
        assert stage
        own = [name for names in stage.parts.values() for name in names if name in design.wound]
        if parts := tuple((name, design.wound[name].given, design.wound[name].secondaries) for name in own):
            peaks = lab.run(f"flux-{kind}", deck, partial(_read_peaks, parts))
            found += [_below_saturation(design, name, teslas) for name, teslas in peaks.items()]
    return found


def _below_saturation(design: Design, name: str, teslas: float) -> Requirement:
    part = design.wound[name]
    where = f"{part.core.material.name} at {part['tj']:.0f} °C"
    remedy = "Its core is assumed; give your own" if design.parameters[f"{name}_core"].tracks else "Use more turns"
    cause = (
        f"{name} saturates: {part['turns']:g} turns on {part.core.shape.name} reach {teslas:.2f} T, and {where} holds "
        f"{part.saturation:.2f} T. The other results assume that it does not. {remedy}, or a larger core."
    )
    return Requirement(
        f"{name}_flux", teslas, Limit(max=round(part.saturation, 3), why=f"saturation of {where}"), cause
    )


def _read_peaks(
    parts: tuple[tuple[str, tuple[tuple[str, float | str], ...], int], ...], _: Deck, waves: Waves
) -> dict[str, float]:
    """Over the second half of the run, when its start has died away."""
    late, peaks = waves.between(waves.time[-1] / 2), {}
    for name, given, secondaries in parts:
        coils = (f"l{name}_magnetising", f"l{name}_leakage") if secondaries else (name, name)
        main, primary = (late[f"i({coil.lower()})"] for coil in coils)
        peaks[name] = float(np.max(WoundPart(given, secondaries).flux_density(main, primary)))
    return peaks
