"""Running benches on a design and judging what they give."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import cast, get_args

from ..generators.design import Design
from ..generators.errors import InputError, unknown
from .benches.bench import Bench, Case, Finished, Outcome
from .comparison import judge
from .identity import design_identity
from .model.steps import Fidelity
from .published import published
from .result import Failure, Result
from .spice.cache import Cache, default_folder
from .spice.errors import DEFAULT_TIME_LIMIT, SimulatorError, SimulatorMissingError
from .spice.runner import Lab, Runner, available_cores

MOST_JOBS = 256
# Cases wait on one another's shared runs, so more of them than workers keep every core busy.
_CASES_PER_WORKER = 3

OnProgress = Callable[[int, int, str], None]


Attempt = tuple[Case, Outcome | Failure | None]


def check_fidelity(name: str) -> Fidelity:
    known: tuple[Fidelity, ...] = get_args(Fidelity)
    for fidelity in known:
        if fidelity == name.strip().lower():
            return fidelity
    raise unknown("fidelity", name, known)


def check_resources(jobs: int | None, time_limit: float) -> int:
    """The number of workers to use."""
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"jobs must be at least 1 and at most {MOST_JOBS}, not {jobs}")
    if not 0 < time_limit < 1e6:
        raise InputError(f"the time limit must be between 0 and 1,000,000 seconds, not {time_limit:g}")
    return jobs or available_cores()


def open_runner(jobs: int | None = None, cache: bool = True, time_limit: float = DEFAULT_TIME_LIMIT) -> Runner:
    return Runner(check_resources(jobs, time_limit), Cache(default_folder()) if cache else None, time_limit)


def run_benches(
    lab: Lab,
    design: Design,
    benches: Sequence[Bench],
    fidelity: Fidelity,
    on_progress: OnProgress = lambda *_: None,
    *,
    remember: bool = False,
) -> Result:
    """With `remember`, the whole run is cached as well as its decks. The benches must then be the design's own."""
    work = [(bench, case) for bench in benches for case in bench.cases(design, fidelity)]
    cache = lab.runner.cache if remember and not design.own else None
    names = (bench.name for bench in benches)
    key = design_identity(design, lab.runner.ngspice_version, fidelity, design.name, *names) if cache else ""
    if cache and (stored := cache.get(key)):
        attempts, decks = cast(tuple[list[Outcome | Failure], dict[str, str]], stored)
        lab.decks.update(decks)
    else:
        attempts = _attempt_all(lab, work, on_progress)
        if cache and not any(isinstance(each, Failure) for each in attempts):
            cache.put(key, (attempts, lab.decks))
    return _judged(lab, design, benches, fidelity, list(zip(work, attempts, strict=True)))


def _attempt_all(lab: Lab, work: list[tuple[Bench, Case]], on_progress: OnProgress) -> list[Outcome | Failure]:
    done: list[str] = []

    def attempt(item: tuple[Bench, Case]) -> Outcome | Failure:
        bench, case = item
        here = lab.within(f"{bench.name}/{case.name}")
        try:
            return case.run(here, case.design)
        except (SimulatorMissingError, InputError):
            raise
        except SimulatorError as error:
            if error.deck:
                lab.decks[f"{here.prefix}failed"] = error.deck
            return Failure(bench.name, case.name, str(error), f"{here.prefix}failed" if error.deck else None)
        except Exception as error:
            # One case's trouble, even the program's own, must not cost the others' results.
            return Failure(
                bench.name, case.name, f"its run could not be measured: {type(error).__name__}: {error}", None
            )
        finally:
            done.append(bench.name)
            on_progress(len(done), len(work), bench.name)

    threads = ThreadPoolExecutor(_CASES_PER_WORKER * lab.runner.jobs)
    try:
        return list(threads.map(attempt, work))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def _judged(
    lab: Lab,
    design: Design,
    benches: Sequence[Bench],
    fidelity: Fidelity,
    attempts: list[tuple[tuple[Bench, Case], Outcome | Failure]],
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
            own.append((summary, summary.run(lab, design) if len(whole) == len(own) else None))
        for case, given in _with_unclaimed_limits(design.limits.get(bench.name, {}), own):
            _add(result, bench, case, given)
    return result


def _with_unclaimed_limits(limits: Iterable[str], ran: list[Attempt]) -> list[Attempt]:
    """A limit that no case names goes to each case that measured it, or else to the last, where it fails."""
    for name in limits:
        if not any(case.judged is None or name in case.judged for case, _ in ran):
            takers = [case for case, outcome in ran if isinstance(outcome, Outcome) and name in outcome.values]
            names = {case.name for case in takers or [ran[-1][0]]}
            ran = [
                (replace(case, judged=[*(case.judged or ()), name]) if case.name in names else case, outcome)
                for case, outcome in ran
            ]
    return ran


def _add(result: Result, bench: Bench, case: Case, attempt: Outcome | Failure | None) -> None:
    board = published(case.design.base)
    figures = [figure for figure in board.figures if figure.applies_to(bench.name, case.name, case.design)]
    figures += case.figures
    outcome = attempt if isinstance(attempt, Outcome) else None
    if isinstance(attempt, Failure):
        result.failures.append(attempt)
    if outcome:
        result.finished[bench.name].append(Finished(case, outcome, {figure.quantity: figure for figure in figures}))
    result.checks.extend(judge(bench.name, case, outcome, figures, board.known))
