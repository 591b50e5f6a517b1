"""One point of a batch, run whole inside a worker process."""

import threading
from dataclasses import dataclass, field

from ...generators.schema.design import Design
from ...generators.text.errors import InputError
from ..benches import find_benches
from ..model.steps import Fidelity
from ..run.model_notes import model_notes
from ..run.pipeline import run_benches
from ..spice.engine import Engine
from ..spice.errors import SimulatorError, SimulatorMissingError
from ..spice.library import find_library
from ..spice.runner import EngineRunner, Lab
from ..spice.worker import Worker
from .points import Point

Row = list[float | str]
# libngspice leaks a little on every circuit, and a point runs some twenty.
_POINTS_PER_WORKER = 25


@dataclass(frozen=True)
class Plan:
    """What every point of a batch runs."""

    design: Design
    benches: tuple[str, ...]
    fidelity: Fidelity
    time_limit: float
    # A sweep's points are other designs. Samples within the tolerances are all the same board.
    is_sweep: bool = False

    def design_at(self, point: Point) -> Design:
        design = self.design.at(**point.values)
        return design.as_changed_from(self.design) if self.is_sweep else design


@dataclass(frozen=True)
class Record:
    """A finished point, as plain data. The rows are those of the two CSVs, without the design's name.

    `causes` are those of its failed checks, by quantity, and `findings` those of the built-in board's known misses.
    """

    measurements: list[Row] = field(default_factory=list)
    comparison: list[Row] = field(default_factory=list)
    error: str = ""
    deck: str = ""
    ngspice: str = ""
    causes: dict[str, str] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.error and all(row[-2] != "fail" for row in self.comparison)


class _Hand(threading.local):
    """Each thread that runs points keeps one worker."""

    worker: Worker | None = None


_hand = _Hand()
_workers: set[Worker] = set()


def run_point(plan: Plan, point: Point) -> Record:
    """A point that crashes or hangs its worker is a record with an error, like one that does not settle."""
    worker = _hand.worker
    if worker not in _workers or worker is None:
        worker = _hand.worker = Worker(find_library())
        _workers.add(worker)
    try:
        record = worker.call(_in_the_worker, (plan, point), plan.time_limit)
    except SimulatorMissingError:
        raise
    except SimulatorError as error:
        record = Record(error=str(error), ngspice=worker.version)
    except InputError:
        _workers.discard(worker)
        raise
    if record.error or worker.runs >= _POINTS_PER_WORKER:
        _workers.discard(worker)
        worker.close()
    return record


def stop_workers() -> None:
    while _workers:
        _workers.pop().abandon()


def _in_the_worker(engine: Engine, plan: Plan, point: Point) -> Record:
    design = plan.design_at(point)
    result = run_benches(Lab(EngineRunner(engine)), design, find_benches(design, plan.benches), plan.fidelity)
    single = {bench.name for bench in result.benches if len(bench.cases(design, plan.fidelity)) == 1}

    def renamed(rows: list[Row]) -> list[Row]:
        return [
            [bench, point.name if bench in single and case != "summary" else f"{point.name}/{case}", *rest]
            for _, bench, case, *rest in rows
        ]

    return Record(
        renamed(result.measurement_rows),
        renamed(result.comparison_rows),
        "; ".join(f"{each.bench}, {each.case}: {each.message}" for each in result.failures),
        next((result.decks[each.deck] for each in result.failures if each.deck), ""),
        engine.version,
        {check.quantity: check.cause for check in reversed(result.failed) if check.cause},
        list(dict.fromkeys(check.cause for check in result.findings)),
        [*model_notes(result.design), *result.case_notes],
    )
