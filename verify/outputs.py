"""A run's files: the two CSVs, run.json, report.html and the decks."""

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from .files import write_text
from .pipeline import Result
from .report.page import render_report

RESULTS_FORMAT = 1
DECKS = "decks"
_MANIFEST = ".written"


def deck_path(folder: Path, label: str) -> Path:
    return folder / DECKS / (re.sub(r"[^\w./-]", "_", label) + ".cir")


def write_outputs(result: Result, folder: Path) -> None:
    record = {
        "format": RESULTS_FORMAT,
        "design": result.design.name,
        "board": result.design.base,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {
            "lampspice": version("lampspice"),
            "ngspice": result.ngspice_version,
            "pyspice": version("PySpice"),
        },
        "fidelity": result.fidelity,
        "benches": list(result.finished),
        "exit_status": result.exit_status,
        "failures": [{"bench": each.bench, "case": each.case, "message": each.message} for each in result.failures],
        "parameters": {
            name: each.model_dump(include={"value", "unit", "provenance"})
            for name, each in result.design.parameters.items()
        },
    }
    write_text(folder / "measurements.csv", _csv(result.measurements))
    write_text(folder / "comparison.csv", _csv(result.comparison))
    write_text(folder / "run.json", json.dumps(record, indent=2) + "\n")
    _replace_decks(folder, result.decks)
    write_text(folder / "report.html", render_report(result, record))


def _csv(table: pd.DataFrame) -> str:
    # Every cell starts with a letter or a digit or is a number, so a spreadsheet finds no formula in a user's text.
    return table.to_csv(index=False, float_format="%.7g", lineterminator="\n")


def _replace_decks(folder: Path, decks: Mapping[str, str]) -> None:
    """Remove the decks of an earlier run, but none that the user has added or edited since."""
    manifest = folder / DECKS / _MANIFEST
    written = set(manifest.read_text(errors="replace").split()) if manifest.is_file() else set()
    for path in sorted((folder / DECKS).rglob("*"), reverse=True):
        with contextlib.suppress(OSError):
            if path.is_dir():
                path.rmdir()
            elif _fingerprint(folder, path) in written:
                path.unlink()
    paths = {deck_path(folder, label): text for label, text in decks.items()}
    for path, text in paths.items():
        write_text(path, text)
    write_text(manifest, "".join(f"{_fingerprint(folder, path)}\n" for path in sorted(paths)))


def _fingerprint(folder: Path, path: Path) -> str:
    return hashlib.sha256(os.fsencode(path.relative_to(folder)) + path.read_bytes()).hexdigest()
