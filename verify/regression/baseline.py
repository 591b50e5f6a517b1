"""A design's baseline on disk: its results, and its rendered deck."""

import csv
import io
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ...generators.design import Design
from ...generators.design_file import built_in_designs, stage_designs
from ...generators.errors import InputError
from ...generators.text_file import read_text
from ...generators.toml_file import FORMAT, TomlFile
from ..result import Result

_COLUMNS = ["bench", "case", "quantity", "value", "unit", "verdict"]
_MOST_BYTES = 50 << 20
# In lampspice's own checkout the built-in designs' decks stand beside their templates.
_RENDERED = Path("netlists") / "rendered"
_WORST_LAST = ("", "pass", "known", "fail")

Key = tuple[str, str, str]


@dataclass(frozen=True)
class Entry:
    """`verdict` is the worst of the quantity's checks, or empty if it has none."""

    value: float
    unit: str
    verdict: str


def entries_of(result: Result) -> dict[Key, Entry]:
    verdicts: dict[Key, str] = {}
    entries = {(bench, case, name): (value, unit) for _, bench, case, name, value, unit, _ in result.measurement_rows}
    for check in result.checks:
        key = check.bench, check.case, check.quantity
        verdicts[key] = max(verdicts.get(key, ""), check.verdict, key=_WORST_LAST.index)
        entries.setdefault(key, (math.nan, check.unit))
    return {key: Entry(value, unit, verdicts.get(key, "")) for key, (value, unit) in entries.items()}


def sources_in(root: Path) -> list[str]:
    """The designs that a gate with no arguments runs: each that has a baseline, or else the built-in ones."""
    found = [_source(TomlFile(path)) for path in sorted(root.glob("*/baseline.toml"))]
    return list(dict.fromkeys([*(built_in_designs() if _RENDERED.is_dir() or not found else []), *found]))


def _source(file: TomlFile) -> str:
    source = file.text("design")
    return source if _is_built_in(source) else os.path.normpath(file.path.parent / source)


def _is_built_in(source: str) -> bool:
    return source.strip().lower() in built_in_designs() + stage_designs()


@dataclass(frozen=True)
class Baseline:
    """`source` is the design's name or file, as the user gave it."""

    root: Path
    source: str
    design: Design

    @property
    def folder(self) -> Path:
        return self.root / self.design.name

    @property
    def deck_path(self) -> Path:
        is_ours = _is_built_in(self.source) and _RENDERED.is_dir()
        return (_RENDERED if is_ours else self.folder) / f"{self.design.name}.cir"

    @property
    def ngspice(self) -> str:
        path = self.folder / "baseline.toml"
        return TomlFile(path).text("ngspice") if path.is_file() else ""

    def deck(self) -> str | None:
        return read_text(self.deck_path, _MOST_BYTES) if self.deck_path.is_file() else None

    def entries(self) -> dict[Key, Entry] | None:
        path = self.folder / "measurements.csv"
        if not path.is_file():
            return None
        rows, entries = csv.reader(io.StringIO(read_text(path, _MOST_BYTES))), {}
        try:
            if next(rows, None) != _COLUMNS:
                raise ValueError(f"the first line must be {','.join(_COLUMNS)}")
            for row in filter(any, rows):
                bench, case, quantity, value, unit, verdict = row
                if (bench, case, quantity) in entries:
                    raise ValueError(f"{quantity} stands here twice")
                entries[bench, case, quantity] = Entry(float(value), unit, verdict)
        except (ValueError, csv.Error) as error:
            raise InputError(
                f"{path}:{rows.line_num}: not a baseline: {error}. Restore it, or remove it and run with --update"
            ) from None
        return entries

    def files(self, entries: Mapping[Key, Entry], deck: str, ngspice: str) -> dict[Path, str]:
        table = io.StringIO()
        rows = ([*key, f"{entry.value:.6g}", entry.unit, entry.verdict] for key, entry in entries.items())
        csv.writer(table, lineterminator="\n").writerows([_COLUMNS, *rows])
        source = self.design.name if _is_built_in(self.source) else os.path.relpath(self.source, self.folder)
        quoted = Path(source).as_posix().replace("\\", "\\\\").replace('"', '\\"')
        about = f'format = {FORMAT}\ndesign = "{quoted}"\nngspice = "{ngspice}"\n'
        return {
            self.folder / "baseline.toml": about,
            self.folder / "measurements.csv": table.getvalue(),
            self.deck_path: deck,
        }
