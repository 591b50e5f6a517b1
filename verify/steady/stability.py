"""Whether a circuit stays in the state that the search has found."""

import math
from dataclasses import replace

import numpy as np

from ...generators.translation.restart import Moment
from ..model.requirement import UnstableError, listed
from .linear import Linear, candidates, linearised
from .pace import Pace
from .search import Search

# One set of nudges is enough to show that a mode with more damping than this dies away.
_LEAST_DAMPING = 0.1


def is_doubtful(model: Linear | None) -> bool:
    return not model or any(rate.real > 0.05 - _LEAST_DAMPING * abs(rate.imag) for rate in model.rates)


def checked_for_stability(search: Search, moment: Moment, pace: Pace) -> Moment:
    """Nudges up and nudges down must agree, and longer runs decide where they do not."""
    flow, run = search.flow, None
    for length in (pace.length,) if flow.line else (1, 4, 16):
        search.history.append(run := flow.run(run.end if run else moment, replace(pace, length=length)))
        nudges = search.nudges(run)
        search.model = up = linearised(flow, run, nudges, candidates(flow, run))
        if not is_doubtful(up):
            return run.end
        down = linearised(flow, run, -nudges, up.slow, all_slow=True)
        search.model = up.averaged_with(down)
        if not len(up.growing) and not len(down.growing):
            return run.end
        if len(up.growing) and len(down.growing) and (length > 1 or flow.line):
            break
    assert run and search.model
    if not len(growing := search.model.growing):
        return run.end
    if not flow.is_sharpened and flow.sharpen():
        return checked_for_stability(search, moment, pace)
    worst = growing[np.argmax(growing.real)]
    how = f"oscillates at about {abs(worst.imag) / 2 / math.pi:.3g} Hz" if worst.imag else "runs away"
    parts = listed(dict.fromkeys(flow.layout.stores[index].label for index in search.model.slow))
    fate = f"doubles in {1e3 * math.log(2) / worst.real:.3g} ms" if worst.real > 0.5 else "does not die away"
    raise UnstableError(
        f"The circuit {how}: its steady state is unstable, and a disturbance {fate}. The slow states are in {parts}. "
        "Check the loop's compensation."
    )
