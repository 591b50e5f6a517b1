"""On a DC supply all the LEDs' ripple is at the switching frequency, which the fast fidelity leaves out."""

from functools import partial

import numpy as np

from ...generators.decks.render import Deck
from ...generators.decks.scenario import Scenario
from ...generators.schema.design import Design, Limit
from ..benches.bench import point_name, with_each_load
from ..benches.line_sweep import across_the_range
from ..model.settled import settle
from ..run.comparison import Check
from ..spice.runner import Lab
from ..spice.waves import Waves

_CYCLES, _MEASURED = 60, 3


def ripple_checks(lab: Lab, design: Design, most: float) -> list[Check]:
    def check(corner: Design) -> Check:
        point = settle(lab, corner)
        period = 1 / point.cycles.quantities["fsw"]
        deck = point.switching_deck(point.chain.switching(lab, _CYCLES * period), Scenario(), point.chain.terminals)
        amps = lab.run("ripple", deck, partial(_read, _MEASURED * period))
        limit = Limit(max=most, why="the specification")
        return Check("ripple", point_name(corner), "switching_ripple", amps, "A", "switching", limit=limit)

    return lab.each(check, [corner for loaded in with_each_load(design) for corner in across_the_range(loaded, 2)])


def _read(seconds: float, _: Deck, waves: Waves) -> float:
    return float(np.ptp(waves.between(waves.time[-1] - seconds)["i(vload)"]))
