"""Everything that goes into an export's folder."""

import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...generators.ltspice.deck import deck_text, libraries, title
from ...generators.ltspice.file_lint import lint_file
from ...generators.ltspice.sheet import controller_symbol, sheet_files
from ...generators.ltspice.steps import stepped
from ...generators.ltspice.template_lint import template_findings
from ...generators.schema.controllers import controller_names
from ...generators.schema.design import Design
from ...generators.schematic.plan import plan_of
from ..benches import benches_of
from ..benches.bench import Bench
from ..model.steps import Fidelity
from ..model.vendor_trial import with_models_tried
from ..run.pipeline import OnProgress
from ..spice.errors import SimulatorError, SimulatorMissingError
from ..spice.runner import Lab
from .measurements import Reading, meas_lines
from .runs import OPERATING_POINT, Run, cases_of, run_of

Measured = tuple[Run, Reading | None]
_NO_DECK_OF_ITS_OWN = {
    "losses": "it sums the power of every part, which takes more vectors than `.meas` can",
    "flicker": "it averages the switching ripple out of the current first, which `.meas` cannot",
    "good-counter": "it lasts 45 minutes of circuit time, which takes the averaged model",
    "stress": "it takes each part's worst figure from many runs, some of a single stage",
}


@dataclass
class Export:
    """`decks` holds the runs in each .cir file. `failures` are ngspice's, and `findings` the lint's."""

    design: Design
    ngspice_version: str
    files: dict[str, str] = field(default_factory=dict)
    decks: dict[str, list[Measured]] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)

    @property
    def exit_status(self) -> int:
        return 1 if self.findings else 3 if self.failures else 0


def build_export(
    lab: Lab, design: Design, benches: Sequence[Bench], fidelity: Fidelity, on_progress: OnProgress = lambda *_: None
) -> Export:
    """The operating point is always exported. With `switching`, ngspice runs every deck for its values."""
    design = with_models_tried(lab, design)
    export, every = Export(design, lab.runner.ngspice_version), benches_of(design)
    wanted = dict.fromkeys([OPERATING_POINT, *(bench.name for bench in benches)])
    export.left_out = {name: "it was not asked for" for name in every if name not in wanted}
    for name in [name for name in wanted if design.own and name not in design.own.benches]:
        export.left_out[name] = f"its circuit is that of {OPERATING_POINT}.cir"
        del wanted[name]
    measured = _distinct(export, _measure(lab, export, [every[name] for name in wanted], fidelity, on_progress))
    runs = [run for cases in measured.values() for run, _ in cases]
    shared = libraries(design, (run.netlist for run in runs))
    for bench, cases in measured.items():
        _add_decks(export, bench, cases, shared)
    export.files |= shared
    for run in runs:
        for controller in run.netlist.subcircuits.keys() & controller_names():
            export.files |= controller_symbol(controller, run.netlist.subcircuits[controller])
    _add_sheets(export, measured)
    own = [each for run in runs for each in template_findings(run.design)] if design.own else []
    # A template's findings show again in its decks, and are more use at the lines that the user wrote.
    export.findings = list(dict.fromkeys(own)) or [
        f"{name}:{line}: {problem}" for name, text in export.files.items() for line, problem in lint_file(name, text)
    ]
    return export


def _measure(
    lab: Lab, export: Export, benches: Sequence[Bench], fidelity: Fidelity, on_progress: OnProgress
) -> dict[str, list[Measured]]:
    work = [(bench, *case) for bench in benches for case in cases_of(export.design, bench)]
    # Without its operating point there is no export, so that failure is not caught.
    run_of(lab, *work[0])
    done, lock = list[str](), threading.Lock()

    def attempt(item: tuple[Bench, str, Design]) -> Measured | None:
        bench, case, run = item[0], item[1], None
        try:
            run = run_of(lab, *item)
            return run, run.in_ngspice(lab) if fidelity == "switching" else run.quick_reading(lab)
        except SimulatorMissingError:
            raise
        except SimulatorError as error:
            # The export's README quotes it, and must not name this machine's folders.
            own = export.design.own
            cause = str(error).replace(f"{own.template.parent}{os.sep}", "") if own else str(error)
            export.failures.append(f"{bench.name}, {case}: {cause}")
            if run is None:
                export.left_out[bench.name] = "ngspice could not find the state that it starts from"
            return (run, None) if run else None
        finally:
            with lock:
                done.append(case)
                on_progress(len(done), len(work), bench.name)

    measured: dict[str, list[Measured]] = {}
    for each in lab.each(attempt, work):
        if each and each[0].bench not in export.left_out:
            measured.setdefault(each[0].bench, []).append(each)
    return measured


def _distinct(export: Export, measured: dict[str, list[Measured]]) -> dict[str, list[Measured]]:
    """Less each bench that has only another's deck to offer."""
    owners: dict[str, str] = {}
    for bench, ((run, _), *others) in measured.items():
        owner = owners.setdefault(run.deck.text, bench) if not others else bench
        if owner != bench and not (run.design.own or run.settled):
            why = _NO_DECK_OF_ITS_OWN.get(bench, "one switching-level deck can show only how it begins")
            export.left_out[bench] = f"{why}. Its circuit is that of {owner}.cir"
    return {bench: cases for bench, cases in measured.items() if bench not in export.left_out}


def _add_decks(export: Export, bench: str, cases: list[Measured], shared: dict[str, str]) -> None:
    """One stepped deck if the cases differ only in their values, and otherwise a deck for each."""

    def text(run: Run, reading: Reading | None, case: str = "") -> str:
        heading = title(export.design, bench, case)
        return deck_text(run.design, heading, run.netlist, meas_lines(run.measurements, run.taken, reading), shared)

    if whole := stepped({run.case: text(run, reading) for run, reading in cases}):
        export.files[f"{bench}.cir"], export.decks[f"{bench}.cir"] = whole, cases
        return
    for run, reading in cases:
        name = f"{bench}+{run.case}.cir"
        export.files[name], export.decks[name] = text(run, reading, run.case), [(run, reading)]


def _add_sheets(export: Export, measured: dict[str, list[Measured]]) -> None:
    """The operating point; and the start-up too if it has parts that the operating point has as an equivalent."""
    plan, drawn = plan_of(export.design), set[str]()
    for run, reading in (measured[bench][0] for bench in (OPERATING_POINT, "startup") if bench in measured):
        parts = {part.label for part in run.netlist.parts}
        if plan and (parts - drawn) & plan.names:
            export.files |= sheet_files(
                run.design, run.bench, plan, run.netlist, meas_lines(run.measurements, run.taken, reading)
            )
            drawn |= parts
