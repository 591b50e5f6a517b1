"""From the search's answer to a measured stretch of the circuit as it is."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ...generators.decks.render import Deck
from ...generators.schema.declared import OwnBench
from ...generators.templates.own_template import OwnRun
from ...generators.translation.restart import Moment
from ..model.requirement import MalfunctionError
from ..spice.errors import UnsettledError
from ..spice.own_run import run_own
from ..spice.runner import Lab
from ..spice.waves import Waves
from .flow import Flow, Run
from .observing import Layout, Observed, observe
from .pace import Pace
from .search import Search
from .stability import checked_for_stability, is_doubtful
from .symptoms import BURST_GAP, check_rhythm, unsettled

T = TypeVar("T")
BenchReader = Callable[[OwnBench, Deck, Waves], T]

# What the drift in the last stretch may still add up to.
SETTLED = 0.003
_NEAR_ENOUGH_ON_A_FAST_LINE = 0.02
_SURE, _FAR_OFF = 0.002, 0.05
_MANY_STALLS = 3
_SECOND_SPEED = 4.0
_FIRST_LENGTH, _MOST_STRETCHES = 6, 8
# A fast state's drift does not add up, so it may be five times as large.
_FAST_OVER_SLOW = 0.2


def steady_state(lab: Lab, own: OwnRun, read: BenchReader[T]) -> tuple[OwnRun, T, list[str]]:
    """The last run, what was read from it, and the notes. Raises UnsettledError, with what the circuit does instead."""
    search = Search(flow := Flow(lab, own, _watched(own)))
    try:
        return _proved(lab, search, read)
    except MalfunctionError as error:
        if flow.stalls < _MANY_STALLS:
            raise
        doubt = f"But ngspice stalled in {flow.stalls} of the search's runs, so this may be the solver's doing."
        raise UnsettledError(f"{error} {doubt}") from None


def _proved(lab: Lab, search: Search, read: BenchReader[T]) -> tuple[OwnRun, T, list[str]]:
    flow = search.flow
    moment = _converged(search, Moment(), flow.first_pace(), 2 * SETTLED if flow.line else SETTLED)
    pace = search.history[-1].pace
    if pace.speed > 1:
        moment, pace = _slowed_down(search, moment)
    else:
        moment = checked_for_stability(search, moment, pace)
    pace = flow.final_pace(pace, 1 if flow.line else _FIRST_LENGTH)
    for stretch in range(1, _MOST_STRETCHES + 1):
        last = flow.own_run(moment, pace)
        both = partial(_both, flow.layout, pace, last.bench, read)
        (seen, bench, result), notes = run_own(lab, "switching", last, both)
        search.history.append(run := flow.ended(moment, pace, seen))
        check_rhythm(flow, run)
        assert search.model
        distance = search.distance(run, ahead := search.model.ahead(run, seen.drift))
        distance = max(distance, seen.wander, _unexplained(search, run))
        if distance < SETTLED:
            return replace(last, bench=bench), result, notes
        moment = flow.moved(run.end, search.model.at_the_end(run, ahead))
        is_sharper = (stretch % 2 == 0 or distance > _FAR_OFF) and flow.sharpen()
        if is_sharper and not flow.line:
            short = replace(pace, length=1)
            moment = checked_for_stability(search, _converged(search, moment, short, SETTLED), short)
        elif not flow.line:
            pace = replace(pace, length=2 * pace.length)
    raise unsettled(search)


def _both(
    layout: Layout, pace: Pace, bench: OwnBench, read: BenchReader[T], deck: Deck, waves: Waves
) -> tuple[Observed, OwnBench, T]:
    """On DC the bench measures whole switching cycles."""
    seen = observe(layout, pace, deck, waves)
    if seen.rhythm and not pace.line and pace.cycle < BURST_GAP * seen.rhythm.period:
        cycles = 2 * math.floor((bench.stop - bench.start) / seen.rhythm.period / 2 + 1e-3)
        bench = replace(bench, start=bench.stop - max(cycles, 1) * seen.rhythm.period)
    return seen, bench, read(bench, deck, waves)


def _watched(own: OwnRun) -> tuple[tuple[str, bool], ...]:
    signals = {"v(load_p,load_n)*i(vload)": False} if "vload" in own.text.elements else {}
    plain = (each for each in own.bench.measures.values() if each.kind not in ("meas", "frequency", "rise"))
    return tuple((signals | {each.signal: each.kind != "mean" for each in plain}).items())


def _converged(search: Search, start: Moment, pace: Pace, tolerance: float) -> Moment:
    if moment := search.converged(start, pace, tolerance):
        return moment
    raise unsettled(search)


def _slowed_down(search: Search, moment: Moment) -> tuple[Moment, Pace]:
    """A fast line gives nearly the right state and model. Each slower one corrects the state with that model."""
    flow, run = search.flow, search.history[-1]
    assert search.model
    slow, seen = search.model.slow, run.seen
    halfway = np.abs(seen.middle - (seen.early + seen.late) / 2)[slow]
    is_symmetric = bool(np.all(halfway < 0.1 * seen.swing[slow] + 1e-4 * search.sizes(run)[slow]))
    pace = run.pace
    is_sure, flow.keeps_its_pace = not is_doubtful(search.model), True
    for speed in (each for each in (_SECOND_SPEED, 1.0) if each < 0.7 * run.pace.speed):
        # The error grows with the speed, so the last correction foretells the next.
        is_near = pace is not run.pace and search.farthest * (pace.speed - 1) < _SURE * (run.pace.speed - pace.speed)
        pace = replace(pace, speed=speed, shrunk=flow.shrunk(run, speed), length=0.5 if is_symmetric else 1.0)
        if is_near:
            break
        moment = _converged(search, moment, pace, _NEAR_ENOUGH_ON_A_FAST_LINE)
        if not is_sure:
            moment, is_sure = checked_for_stability(search, moment, pace), True
    return moment, pace


def _unexplained(search: Search, run: Run) -> float:
    """The drift of the smooth states that the model takes for fast."""
    assert search.model
    seen, sizes = run.seen, search.sizes(run)
    is_smooth = ~search.flow.is_angle & (seen.ripple < 0.05 * sizes)
    rest = np.abs(seen.drift - search.model.follows @ seen.drift[search.model.slow]) / sizes
    return float(rest[is_smooth].max(initial=0)) * _FAST_OVER_SLOW
