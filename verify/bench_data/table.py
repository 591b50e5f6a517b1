"""A bench table as rows of conditions and measurements, in SI units."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ...generators.design import Design
from ...generators.errors import InputError
from .columns import SUPPLIES, Meaning, Vocabulary
from .layout import Block, Layout, find_layout
from .numbers import Number, decimal_marks, is_missing, read_number
from .scales import check_possible, implied_unit
from .sheets import Line, Sheet, quoted
from .units import Unit, read_unit

MOST_ROWS = 1000
_MOST_LISTED, _MOST_COLUMNS_NAMED = 12, 100


@dataclass(frozen=True)
class Row:
    """A condition is None where its cell is empty."""

    place: str
    conditions: dict[str, float | str | None] = field(default_factory=dict)
    measured: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """`notes` tell the user all that was left out or taken for granted."""

    rows: list[Row]
    units: dict[str, str]
    notes: list[str]


def read_table(path: Path, design: Design, sheet_name: str | None = None) -> Table:
    vocabulary = Vocabulary(design)
    layout = find_layout(path, vocabulary, sheet_name)
    if sum(len(block.rows) for block in layout.blocks) > MOST_ROWS:
        raise InputError(f"{path}: more than the limit of {MOST_ROWS:,} rows")
    table, skipped, marks = Table([], {}, []), list(layout.skipped), _marks(layout)
    for block in layout.blocks:
        rows = _BlockReader(layout.sheet, block, design, marks, table).rows()
        table.rows.extend(row for row in rows if row.measured)
        skipped += [line for line, row in zip(block.rows, rows, strict=True) if not row.measured]
    if not table.rows:
        raise InputError(f"{path}: no row holds a measurement")
    if ignored := dict.fromkeys(column for block in layout.blocks for column in _ignored(block)):
        names = [
            quoted(each) + vocabulary.hint(each) if isinstance(each, str) else f"column {each}, which has no name"
            for each in list(ignored)[:_MOST_COLUMNS_NAMED]
        ]
        more = f" and {len(ignored) - len(names)} more" if len(ignored) > len(names) else ""
        table.notes.append(f"Columns ignored: {', '.join(names)}{more}.")
    if skipped:
        table.notes.append(f"Lines skipped: {listed([f'{line.number} {quoted(line.text)}' for line in skipped])}.")
    return Table(table.rows, table.units, list(dict.fromkeys(table.notes)))


def listed(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def _marks(layout: Layout) -> set[str]:
    """With no number to show it, the decimal mark is sure only between commas, where it is a point."""
    cells = [line[index] for block in layout.blocks for line in block.rows for index in block.meanings]
    shown = decimal_marks(cells)
    plain = layout.sheet.separator == "," and not any("," in cell.text for cell in cells)
    return shown or ({"."} if plain else set())


def _ignored(block: Block) -> list[str | int]:
    """Each by its name, or else by its number."""
    filled = {index for line in (block.header, *block.rows) for index, cell in enumerate(line.cells) if cell.text}
    return [block.header[index].text or index + 1 for index in sorted(filled - block.meanings.keys())]


@dataclass(frozen=True)
class _BlockReader:
    """Reads the columns under one header, and adds their units and notes to `table`."""

    sheet: Sheet
    block: Block
    design: Design
    marks: set[str]
    table: Table

    def rows(self) -> list[Row]:
        rows = [Row(self.sheet.at(line)) for line in self.block.rows]
        taken: dict[str, int] = {}
        for index, meaning in self.block.meanings.items():
            with self._blamed(self.block.header, index):
                unit = self._header_unit(index, meaning)
                name = self._supply(index, meaning, unit) if meaning.name in SUPPLIES else meaning.name
                if (first := taken.setdefault(name, index)) != index:
                    raise ValueError(f"columns {first + 1} and {index + 1} both give {name}; rename or remove one")
            if not meaning.measured and self.design.parameters[name].choices:
                for row, line in zip(rows, self.block.rows, strict=True):
                    row.conditions[name] = None if is_missing(line[index]) else line[index].text
                continue
            self.table.units[name] = meaning.unit
            for row, value in zip(rows, self._values(index, meaning, unit), strict=True):
                if not meaning.measured:
                    row.conditions[name] = value
                elif value is not None:
                    row.measured[name] = value
        return rows

    @contextmanager
    def _blamed(self, line: Line, index: int) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            cell = "" if line is self.block.header else f"{quoted(line[index].text)} in "
            raise InputError(f"{self.sheet.at(line)}: {cell}column {self._title(index)}: {error}") from None

    def _title(self, index: int) -> str:
        return quoted(self.block.header[index].text)

    def _header_unit(self, index: int, meaning: Meaning) -> Unit | None:
        below = self.block.units[index].text.strip("()[] ") if self.block.units else ""
        # A dash stands for no unit, whatever the column.
        written = [text for text in (meaning.written_unit, below) if text.strip("-\u2013\u2014")]
        if not meaning.measured and meaning.name not in SUPPLIES and self.design.parameters[meaning.name].choices:
            return None
        units = []
        for text in written:
            if (unit := read_unit(text, meaning.unit)) is None:
                raise ValueError(
                    f"{quoted(text)} is not a unit of {meaning.name}, which takes {meaning.unit or 'plain numbers'}; "
                    "correct it, or give the column another name to have it ignored"
                )
            _check_kind(meaning, unit, self.design)
            units.append(unit)
        if len({unit.exponent for unit in units}) > 1:
            raise ValueError(f"its name says {written[0]} and the row below says {written[1]}; remove one")
        return max(units, key=lambda unit: unit.kind, default=None)

    def _supply(self, index: int, meaning: Meaning, unit: Unit | None) -> str:
        """Vin is the line's rms voltage only if its unit or the other columns show an AC supply."""
        name, kind = meaning.name, unit.kind if unit else ""
        if meaning.measured or {"vac", "vin"} <= self.design.parameters.keys():
            return name
        said_dc = kind == "dc" or "dc" in self.block.header[index].text.lower()
        if "vac" not in self.design.parameters:
            if name == "vac" or kind == "ac":
                raise ValueError(f"it is an AC voltage, and {self.design.name} runs from DC")
            return name
        if said_dc:
            raise ValueError(f"it is a DC voltage, and {self.design.name} runs from the AC line")
        if name == "vin":
            if kind != "ac" and not {"pf", "thd", "fline"} & {each.name for each in self.block.meanings.values()}:
                raise ValueError(f"it may be AC or DC. {self.design.name} runs from the line: name it VACin if it is")
            self.table.notes.append(f"{self._title(index)} is read as the line's rms voltage.")
        return "vac"

    def _values(self, index: int, meaning: Meaning, unit: Unit | None) -> list[float | None]:
        numbers: dict[int, Number] = {}
        for line in self.block.rows:
            if not is_missing(line[index]):
                with self._blamed(line, index):
                    numbers[line.number] = number = read_number(line[index], meaning.unit, unit, self.marks)
                    _check_kind(meaning, number.unit or Unit(), self.design)
        if grouped := [line for line in self.block.rows if line.number in numbers and numbers[line.number].grouped]:
            example = grouped[0]
            self.table.notes.append(
                f"{quoted(example[index].text)} in {self._title(index)} is read as {numbers[example.number].amount}."
            )
        if unit is None and (bare := [float(each.amount) for each in numbers.values() if each.unit is None]):
            with self._blamed(self.block.header, index):
                exponent, taken_for = implied_unit(meaning.name, meaning.unit, bare, self.design.own is not None)
            unit = Unit(exponent)
            if taken_for:
                self.table.notes.append(f"{self._title(index)} has no unit, and is read as {taken_for}.")
        values: dict[int, float] = {}
        for line in self.block.rows:
            if found := numbers.get(line.number):
                values[line.number] = value = float(found.amount.scaleb((found.unit or unit or Unit()).exponent))
                if meaning.measured or meaning.name in SUPPLIES:
                    with self._blamed(line, index):
                        check_possible(meaning.name, meaning.unit, value, self.design.own is not None)
        return [values.get(line.number) for line in self.block.rows]


def _check_kind(meaning: Meaning, unit: Unit, design: Design) -> None:
    ripple = meaning.name.endswith(("_ripple", "_pp"))
    if unit.kind and ripple != (unit.kind == "pp") and (ripple or not design.own):
        raise ValueError(f"{meaning.name} is {'' if ripple else 'not '}measured peak to peak")
