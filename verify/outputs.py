"""A run's files: the two CSVs, run.json, report.html and the decks."""

import contextlib
import hashlib
import json
import os
import re
import tempfile
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from ..generators.errors import InputError
from .pipeline import Result
from .report.page import render_report

RESULTS_FORMAT = 1
DECKS = "decks"
_MANIFEST = ".written"


def prepare_folder(folder: Path) -> Path:
    """Find out before the simulation, not after it, that the results cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot write results there: {cause}") from None
    return folder


def write_text(path: Path, text: str) -> None:
    """Replace a file whole or not at all."""
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.is_file():
            # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
            path.write_text(text, encoding="utf-8", newline="\n")
            return
        try:
            partial.write_text(text, encoding="utf-8", newline="\n")
            partial.replace(path.resolve())
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def deck_path(folder: Path, label: str) -> Path:
    return folder / DECKS / (re.sub(r"[^\w./-]", "_", label) + ".cir")


def write_outputs(result: Result, folder: Path) -> None:
    record = {
        "format": RESULTS_FORMAT,
        "design": result.design.name,
        "board": result.design.board,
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
