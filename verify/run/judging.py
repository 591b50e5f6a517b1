"""Turning what the cases gave into a result with its checks."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ...generators.schema.design import Design
from ...generators.schema.design_file import load_design
from ..benches import benches_of
from ..benches.bench import Bench, Case, Finished, Outcome
from ..model.requirement import Requirement
from ..model.steps import Fidelity
from ..reference.published import KnownMiss, published
from ..spice.runner import Lab
from .comparison import judge, unmet_check
from .result import Failure, Result

# What a case gave: measurements, the requirements for want of which the board has none, or the simulator's failure.
# One that was not run has an empty list.
Given = Outcome | list[Requirement] | Failure
Attempt = tuple[Case, Given]


def judged(
    lab: Lab,
    design: Design,
    benches: Sequence[Bench],
    fidelity: Fidelity,
    attempts: list[tuple[tuple[Bench, Case], Given]],
) -> Result:
    finished: dict[str, list[Finished]] = {bench.name: [] for bench in benches}
    result = Result(
        design, fidelity, lab.runner.ngspice_version, benches, finished, [], [], lab.decks, lab.runner.cache
    )
    ran: dict[str, list[Attempt]] = {bench.name: [] for bench in benches}
    for (bench, case), outcome in attempts:
        ran[bench.name].append((case, outcome))
    for bench in benches:
        own = ran[bench.name]
        if bench.summary:
            whole = [Finished(case, outcome, {}) for case, outcome in own if isinstance(outcome, Outcome)]
            summary = bench.summary(design, whole)
            own.append((summary, summary.run(lab, design) if len(whole) == len(own) else []))
        known = _excuses(design, bench.name)
        for case, given in _with_unclaimed_limits(design.limits.get(bench.name, {}), own):
            _add(result, bench, case, given, known(case.design))
    return result


def _with_unclaimed_limits(limits: Iterable[str], ran: list[Attempt]) -> list[Attempt]:
    """A limit that no case names goes to each case that measured it. If none did, it goes to one that was not run, or
    else to the last, where it fails."""
    for name in limits:
        if not any(case.judged is None or name in case.judged for case, _ in ran):
            takers = [case for case, outcome in ran if isinstance(outcome, Outcome) and name in outcome.values]
            unrun = [case for case, outcome in ran if not isinstance(outcome, Outcome)]
            names = {case.name for case in takers or unrun[-1:] or [ran[-1][0]]}
            ran = [
                (replace(case, judged=[*(case.judged or ()), name]) if case.name in names else case, outcome)
                for case, outcome in ran
            ]
    return ran


def _excuses(design: Design, bench: str) -> Callable[[Design], Sequence[KnownMiss]]:
    """Misses are known only of the built-in design itself, at a published point or at one of its own benches' cases."""
    board = published(design.base)
    if not board.known or design.models:
        return lambda _: ()
    original = load_design(design.base)
    cases = benches_of(original)[bench].cases(original, "fast") if bench in original.measures else []
    points = [
        each.values for each in (original, *(each.design for each in board.figures), *(each.design for each in cases))
    ]
    return lambda point: board.known if point.values in points else ()


def _add(result: Result, bench: Bench, case: Case, given: Given, known: Sequence[KnownMiss]) -> None:
    figures = [
        each for each in published(case.design.base).figures if each.applies_to(bench.name, case.name, case.design)
    ]
    figures += case.figures
    if isinstance(given, Outcome):
        result.finished[bench.name].append(Finished(case, given, {figure.quantity: figure for figure in figures}))
    else:
        result.unfinished.add(bench.name)
    if isinstance(given, Failure):
        result.failures.append(given)
    if isinstance(given, list):
        result.checks.extend(unmet_check(bench.name, case, each) for each in given)
    own_limits = bool(known) and case.design.limits != load_design(case.design.base).limits
    outcome = given if isinstance(given, Outcome) else None
    result.checks.extend(judge(bench.name, case, outcome, figures, known, own_limits))
