"""What a circuit does in place of settling."""

from dataclasses import replace

import numpy as np

from ..model.requirement import MalfunctionError, UnstableError
from ..spice.errors import UnsettledError
from .flow import Flow, Run
from .linear import candidates
from .search import Search

# In bursts, a wait is this many usual periods long. Cycles that differ by the second share oscillate.
BURST_GAP, _MOST_SCATTER = 2.5, 0.3
_LEAST_STOPS, _LENGTH_WATCHED = 3, 48


def check_rhythm(flow: Flow, run: Run) -> None:
    rhythm = run.seen.rhythm
    if not rhythm and flow.is_meant_to_switch:
        what = "stops switching, and does not start again" if flow.has_switched else "never starts: nothing switches"
        raise MalfunctionError(f"The circuit {what}. To measure it so, give stop as a time.")
    # A slower source may be meant to make the cycles differ.
    if not rhythm or run.pace.line or flow.clock > BURST_GAP * rhythm.period:
        return
    if rhythm.gap > BURST_GAP:
        raise MalfunctionError(
            f"The circuit runs in bursts: it switches every {1e6 * rhythm.period:.3g} us, with pauses of "
            f"{1e6 * rhythm.gap * rhythm.period:.3g} us or more. To measure it so, give stop as a time."
        )
    if rhythm.scatter > _MOST_SCATTER:
        raise UnstableError(
            f"The circuit oscillates from cycle to cycle: its pulses differ by {100 * rhythm.scatter:.0f} %. A current "
            "loop without enough slope compensation does that."
        )


def unsettled(search: Search) -> UnsettledError:
    flow, history = search.flow, search.history
    if search.stops >= _LEAST_STOPS:
        return MalfunctionError(
            f"The circuit runs in bursts: it stopped switching {search.stops} times. It may try to start again and "
            "again, or its loop may oscillate from limit to limit. To measure it so, give stop as a time."
        )
    run = history[-1]
    if not flow.line and (longer := flow.run(run.end, replace(run.pace, length=_LENGTH_WATCHED))).seen.rhythm:
        check_rhythm(flow, longer)
    recent = np.array([each.seen.late for each in history[-40:]])
    if not flow.layout.stores:
        return UnsettledError("no steady state found: its signals do not repeat")
    worst = max(candidates(flow, run) or [0], key=lambda index: np.ptp(recent[:, index]) / search.sizes(run)[index])
    course, store = recent[:, worst], flow.layout.stores[worst]
    span = f"{store.label} moves between {course.min():.4g} and {course.max():.4g} {'A' if store.windings else 'V'}"
    is_swinging = np.abs(np.diff(course)).sum() > 4 * np.ptp(course)
    return UnsettledError(f"no steady state found: {span}" + (", so the circuit may oscillate" if is_swinging else ""))
