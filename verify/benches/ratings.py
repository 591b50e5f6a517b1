"""Parts' peak voltages, currents and dissipation against their ratings, for the `stress` benches."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...generators.decks.render import Deck
from ...generators.schema.design import Design
from ...generators.schema.ratings import UNITS
from ..model.power_balance import part_of
from ..spice.runner import Lab
from ..spice.waves import Array, Waves
from .bench import Finished
from .plot import Panel, Plot, Series

_METERS = {"mosfet": "vi_d_s", "rectifier": "vi_a_k", "igbt": "vi_c_e"}
_BARS = 24


def worst_stress(
    lab: Lab, design: Design, known: Mapping[str, float], decks: Mapping[str, Deck]
) -> tuple[dict[str, float], dict[str, str]]:
    """Each rated quantity at its highest in any of the decks or among those already `known`, and its unit."""
    found = dict(known)
    for label, deck in decks.items():
        for name, peak in lab.run(f"peaks-{label}", deck, _read_peaks).items():
            found[name] = max(found.get(name, 0.0), peak)
    values = {name: found[name] for name in design.limits.get("stress", {}) if name in found}
    return values, {name: UNITS[name.rpartition("_")[2]] for name in values}


def ratings_plot(finished: Sequence[Finished]) -> Plot:
    shares = {}
    for name, limit in finished[0].case.design.limits["stress"].items():
        if limit.max and (rated := [each for each in finished if name in each.outcome.units]):
            worst = max(rated, key=lambda each: each[name])
            shares[f"{name.replace('_', ' ')} ({worst.case.name})"] = 100 * worst[name] / limit.max
    names = sorted(shares, key=lambda name: -shares[name])[:_BARS]
    bars = Panel("", [Series(names, [shares[name] for name in names], style="bars")])
    caption = f"The {len(names)} highest of {len(shares)} ratings, each in its worst case."
    return Plot("Stress against rating", caption, "Share of the rating (%)", [bars], [(100, "rating")], horizontal=True)


def _signals(deck: Deck, waves: Waves) -> Iterator[tuple[str, Array]]:
    for element in deck.circuit.of_kind("rlcx"):
        part, nodes = part_of(element), element.nodes
        if element.kind == "x" and element.device in _METERS:
            yield f"{part}_voltage", waves.across(nodes[0], nodes[-1])
            yield f"{part}_current", waves[f"i(v.{element.name}.{_METERS[element.device]})"]
        elif part == element.name.upper() and element.kind in "rc":
            yield f"{part}_voltage", waves.across(*nodes)
        elif part == element.name.upper() and element.kind == "l":
            yield f"{part}_current", waves[f"i({element.name})"]


def _read_peaks(deck: Deck, waves: Waves) -> dict[str, float]:
    """Over the second half of the run, when its start has died away."""
    late, peaks = waves.between(waves.time[-1] / 2), dict[str, float]()
    for name, signal in _signals(deck, late):
        peaks[name] = max(peaks.get(name, 0.0), float(np.abs(signal).max()))
        if name.endswith("_current"):
            peaks[name.replace("_current", "_rms")] = late.rms(signal)
    return peaks
