"""A batch's files: the tidy CSVs, run.json and report.html."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ..benches.plot import Plot
from ..output.files import write_files
from ..output.outputs import csv_text, run_record
from ..report.page import encoded_plots, page_template
from ..run.inherited_fits import inherited_fits
from ..run.result import COMPARISON_COLUMNS, MEASUREMENT_COLUMNS
from ..run.standing import Standing
from .job import Plan
from .runs import Finished

_MOST_DECKS, _MOST_ROWS_SHOWN, _MOST_NOTES = 20, 200, 5


@dataclass(frozen=True)
class Findings:
    """`tables` become CSV files; `shown` are on the page, by heading."""

    kind: str
    headline: str
    exit_status: int
    finished: Finished
    plots: Sequence[Plot]
    shown: Mapping[str, pd.DataFrame]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: Sequence[str] = ()
    settings: Mapping[str, object] = field(default_factory=dict)

    @property
    def standing(self) -> Standing:
        return standing_of(self.finished, self.exit_status)


def status_of(finished: Finished) -> int:
    return 3 if any(record.error for _, record in finished) else int(not all(record.passed for _, record in finished))


def standing_of(finished: Finished, exit_status: int) -> Standing:
    checks, findings = (
        sum(len(getattr(record, name)) for _, record in finished) for name in ("comparison", "findings")
    )
    return Standing.of(exit_status, checks, findings)


def remarks_on(plan: Plan, findings: Findings) -> list[str]:
    """Why points failed, each quantity by its first point; what is known of the board; and the notes."""
    finished = findings.finished
    causes = {
        name: f"{point.name}: {cause}" for point, each in reversed(finished) for name, cause in each.causes.items()
    }
    known = [f"Finding about the board: {cause}" for _, each in finished for cause in each.findings]
    # A sweep changes parts; a tolerance leaves them the same parts.
    designs = [plan.design_at(point) for point, _ in finished if findings.kind == "sweep"]
    # One note for each fitted figure, whose name is its first word.
    fits = {note.split()[0]: note for design in [*designs, plan.design] for note in inherited_fits(design)}
    notes = list(fits.values())
    notes += list(dict.fromkeys(note for _, each in finished for note in each.notes))[:_MOST_NOTES]
    return list(dict.fromkeys([*reversed(causes.values()), *known, *(f"Note: {note}" for note in notes)]))


def comparison_of(plan: Plan, finished: Finished) -> pd.DataFrame:
    rows = [[plan.design.name, *row] for _, record in finished for row in record.comparison]
    return pd.DataFrame(rows, columns=COMPARISON_COLUMNS)


def failed_checks(plan: Plan, finished: Finished) -> pd.DataFrame:
    """How many points each check failed in."""
    rows = comparison_of(plan, finished).query("verdict == 'fail'")
    # A limit that follows the point, such as a tenth of its bus, is still one check.
    counted = rows.groupby(["bench", "quantity", "unit"], sort=False)
    columns = {
        "source": ("source", "first"),
        "points": ("value", "size"),
        "min": ("value", "min"),
        "max": ("value", "max"),
    }
    return counted.agg(**columns).reset_index()


def write_batch(plan: Plan, findings: Findings, folder: Path) -> None:
    design, finished = plan.design, findings.finished
    measured = [[design.name, *row] for _, record in finished for row in record.measurements]
    varied = [
        (design.name, point.name, name, value, design.parameters[name].unit)
        for point, _ in finished
        for name, value in point.values.items()
    ]
    tables = {
        "measurements": pd.DataFrame(measured, columns=MEASUREMENT_COLUMNS),
        "comparison": comparison_of(plan, finished),
        "points": pd.DataFrame(varied, columns=["design", "case", "parameter", "value", "unit"]),
        **findings.tables,
    }
    lost = [(point, each) for point, each in finished if each.error]
    versions = ", ".join(sorted({each.ngspice for _, each in finished if each.ngspice}))
    record = run_record(design, versions, plan.fidelity, plan.benches, findings.exit_status)
    record |= {"failures": [{"bench": "", "case": point.name, "message": each.error} for point, each in lost]}
    record |= {"batch": {"kind": findings.kind, "points": len(finished), **findings.settings}}
    page = page_template("batch.html.j2").render(
        design=design,
        findings=findings,
        record=record,
        pictures=encoded_plots(findings.plots, None),
        failed=failed_checks(plan, finished),
        lost=lost,
        remarks=remarks_on(plan, findings),
        most_rows=_MOST_ROWS_SHOWN,
    )
    files = {folder / f"{name}.csv": csv_text(table) for name, table in tables.items()}
    for point, each in lost[:_MOST_DECKS]:
        if each.deck:
            files[folder / "decks" / (re.sub(r"[^\w.=-]", "_", point.name)[:150] + ".cir")] = each.deck
    write_files(files | {folder / "run.json": json.dumps(record, indent=2) + "\n", folder / "report.html": page})
