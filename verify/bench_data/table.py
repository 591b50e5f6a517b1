"""A bench table as rows of conditions and measurements, in SI units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

from ...generators.schema.design import Design
from ...generators.text.errors import InputError
from .choices import HOW_TO_MAP, option, read_choices
from .column_reader import ColumnReader
from .columns import Vocabulary
from .layout import Block, Layout, find_layout
from .numbers import decimal_marks, is_missing, rough_value
from .repeats import plainly_named, reading_among
from .sheets import Line, quoted

MOST_ROWS = 1000
_MOST_LISTED, _MOST_COLUMNS_NAMED = 12, 100
# Of a column's largest value: with no load, a meter reads a little either side of zero.
_METER_OFFSET = 2e-4


@dataclass(frozen=True)
class Row:
    """A condition is None where its cell is empty."""

    place: str
    conditions: dict[str, float | str | None] = field(default_factory=dict)
    measured: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """`notes` tell the user all that was left out or taken for granted. `unread` is the one on columns."""

    rows: list[Row]
    units: dict[str, str]
    notes: list[str]
    unread: str = ""


def read_table(path: Path, design: Design, sheet_name: str | None = None, columns: Sequence[str] = ()) -> Table:
    """`columns` are the user's --column options."""
    vocabulary = Vocabulary(design, read_choices(columns))
    layout = find_layout(path, vocabulary, sheet_name)
    if sum(len(block.rows) for block in layout.blocks) > MOST_ROWS:
        raise InputError(f"{path}: more than the limit of {MOST_ROWS:,} rows")
    table, skipped, marks = Table([], {}, []), list(layout.skipped), _marks(layout)
    unloaded: list[Line] = []
    ignored: list[str | int] = []
    renamed: list[str] = []
    for whole in layout.blocks:
        unloaded += (idle := _with_no_load(whole))
        skipped += (bare := [line for line in whole.rows if not whole.measures(line)])
        left = {line.number for line in (*idle, *bare)}
        block = replace(whole, rows=[line for line in whole.rows if line.number not in left])
        reader = ColumnReader(layout.sheet, block, design, marks, table.notes)
        rows, read = _rows(reader, table.units)
        table.rows.extend(row for row in rows if row.measured)
        skipped += [line for line, row in zip(block.rows, rows, strict=True) if not row.measured]
        ignored += _ignored(block, read)
        renamed += [
            f"{reader.title(index)} as {name}" for index, name in read.items() if not block.meanings[index].plain
        ]
    if not table.rows:
        cause = "A figure of zero has no tolerance, so lampspice must remove a row with no load." * bool(unloaded)
        said = f"{path}: no row holds a measurement.", cause, _unread(ignored, vocabulary), f"{HOW_TO_MAP}."
        raise InputError(" ".join(filter(None, said)))
    summaries = [line for block in layout.blocks for line in block.summaries]
    left_out = {"Summary rows skipped": summaries, "Rows with no load skipped": unloaded, "Lines skipped": skipped}
    notes = [
        f"Columns read: {', '.join(dict.fromkeys(renamed))}." if renamed else "",
        *table.notes,
        unread := _unread(ignored, vocabulary),
        f"{HOW_TO_MAP}." if unread else "",
        *(f"{title}: {_lines(lines)}." for title, lines in left_out.items() if lines),
    ]
    return Table(table.rows, table.units, list(dict.fromkeys(filter(None, notes))), unread)


def listed(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def _marks(layout: Layout) -> set[str]:
    """With no number to show it, the decimal mark is sure only between commas, where it is a point."""
    cells = [line[index] for block in layout.blocks for line in block.rows for index in block.meanings]
    shown = decimal_marks(cells)
    plain = layout.sheet.separator == "," and not any("," in cell.text for cell in cells)
    return shown or ({"."} if plain else set())


def _lines(lines: Sequence[Line]) -> str:
    """The first with their text, and all the others by their numbers."""
    lines = sorted(lines, key=lambda line: line.number)
    shown = list(dict.fromkeys(f"{line.number} {quoted(line.text)}" for line in lines[:_MOST_LISTED]))
    numbers = enumerate(sorted({line.number for line in lines[_MOST_LISTED:]}))
    runs = ([number for _, number in run] for _, run in groupby(numbers, lambda each: each[1] - each[0]))
    return ", ".join([*shown, *(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)])


def _ignored(block: Block, read: dict[int, str]) -> list[str | int]:
    """Each by its name, or else by its number."""
    filled = {index for line in (block.header, *block.rows) for index, cell in enumerate(line.cells) if cell.text}
    return [block.header[index].text or index + 1 for index in sorted(filled - read.keys())]


def _unread(ignored: Sequence[str | int], vocabulary: Vocabulary) -> str:
    columns = list(dict.fromkeys(ignored))
    names = [
        quoted(each) + vocabulary.hint(each) if isinstance(each, str) else f"column {each}, which has no name"
        for each in columns[:_MOST_COLUMNS_NAMED]
    ]
    more = f" and {len(columns) - len(names)} more" if len(columns) > len(names) else ""
    return f"Columns ignored: {', '.join(names)}{more}." if names else ""


def _with_no_load(block: Block) -> list[Line]:
    """Rows with no output current, or no output power. They are no operating point."""
    idle: set[int] = set()
    for name in ("iout", "pout"):
        columns = [
            _zeros(block.rows, index) for index, each in block.meanings.items() if each.name == name and each.measured
        ]
        idle |= set.intersection(*columns) if columns else set()
    return [line for line in block.rows if line.number in idle]


def _zeros(rows: Sequence[Line], index: int) -> set[int]:
    sizes = {line.number: abs(rough_value(line[index])) for line in rows}
    # Cells that carry their own units cannot be held against one another.
    alike = not any(line[index].text[-1:].isalpha() for line in rows if not is_missing(line[index]))
    offset = _METER_OFFSET * alike * max(filter(math.isfinite, sizes.values()), default=0)
    return {number for number, size in sizes.items() if size <= offset}


def _rows(reader: ColumnReader, units: dict[str, str]) -> tuple[list[Row], dict[int, str]]:
    """And the name that each column was read as. It adds their units to `units`."""
    block, candidates, read = reader.block, dict[str, list[int]](), {}
    rows = [Row(reader.sheet.at(line)) for line in block.rows]
    for index in block.meanings:
        if name := reader.name(index):
            candidates.setdefault(name, []).append(index)
    # The current comes last, because its voltage and power may show its unit.
    for name, indices in sorted(candidates.items(), key=lambda item: item[0] == "iout"):
        meaning = block.meanings[indices[0]]
        is_text = not meaning.measured and isinstance(reader.design.parameters[name].value, str)
        taken, setting = _pick(reader, name, indices, is_text)
        if taken is None:
            continue
        read[taken] = name
        if is_text:
            for row, word in zip(rows, reader.words(taken), strict=True):
                row.conditions[name] = word
            continue
        units[name], values = meaning.unit, reader.values(taken, [row.measured for row in rows])
        if setting is not None and not meaning.measured:
            values = [
                given if each is None else each for each, given in zip(values, reader.values(setting), strict=True)
            ]
        for row, value in zip(rows, values, strict=True):
            if not meaning.measured:
                row.conditions[name] = value
            elif value is not None:
                row.measured[name] = value
    return rows, dict(sorted(read.items()))


def _pick(reader: ColumnReader, name: str, indices: list[int], is_text: bool) -> tuple[int | None, int | None]:
    """Of the columns that give `name`, the one to read, and the one that holds its setting."""
    block = reader.block
    indices = [index for index in indices if block.meanings[index].chosen] or indices
    indices = [index for index in indices if not all(is_missing(line[index]) for line in block.rows)] or indices[:1]
    if len(indices) == 1:
        return indices[0], None
    meanings, titles = [block.meanings[index] for index in indices], [reader.title(index) for index in indices]
    trial = replace(reader, notes=[])
    try:
        reading = None if is_text else reading_among(meanings, [trial.values(index) for index in indices])
    except InputError:
        # A measurement that cannot be read is no setting, and is questioned only if it is the one taken.
        if not meanings[0].measured:
            raise
        reading = None
    if reading is not None:
        reader.notes.append(
            f"{titles[reading]} is taken as the reading of {name}, and {titles[1 - reading]} as its setting."
        )
        return indices[reading], indices[1 - reading]
    if (plain := plainly_named(meanings)) is not None:
        return indices[plain], None
    choose = option(reader.handle(indices[-1]), name)
    if meanings[0].measured and not any(each.plain or each.chosen for each in meanings):
        reader.notes.append(f"{' and '.join(titles)} each give {name}, so none is read; choose one, as in {choose}.")
        return None, None
    pair = "" if meanings[0].measured else ", and cannot be told to be a setting and its reading"
    raise InputError(
        f"{reader.sheet.at(block.header)}: columns {indices[0] + 1} and {indices[1] + 1} both give {name} "
        f"({titles[0]}, {titles[1]}){pair}. Choose one, as in {choose}"
    )
