"""Finding the tables in a file: their headers, their rows of units and their rows of numbers."""

from dataclasses import dataclass, field
from pathlib import Path

from ...generators.errors import InputError
from ...generators.text_file import read_bytes, read_text
from .columns import Meaning, Vocabulary
from .numbers import is_missing, is_numeric
from .sheets import MOST_BYTES, SEPARATORS, Cell, Line, Sheet, quoted, split_text
from .units import read_unit

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Block:
    """A header, with what its columns mean by index, and the lines under it."""

    header: Line
    meanings: dict[int, Meaning]
    units: Line | None = None
    rows: list[Line] = field(default_factory=list)
    interruption: Line | None = None


@dataclass(frozen=True)
class Layout:
    """`skipped` are the lines that belong to no table, such as a title."""

    sheet: Sheet
    blocks: list[Block]
    skipped: list[Line]


def find_layout(path: Path, vocabulary: Vocabulary, sheet_name: str | None = None) -> Layout:
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: an old xls workbook, or one with a password; save it as xlsx or CSV")
    if data.startswith(_ZIP):
        from .workbook import read_sheets

        sheets = read_sheets(str(path), data, sheet_name)
    elif sheet_name is not None:
        raise InputError(f"{path}: --sheet needs an xlsx workbook, and this is text")
    else:
        text = read_text(path, MOST_BYTES)
        sheets = [split_text(str(path), text, each) for each in [each for each in SEPARATORS if each in text] or ","]
    # One known name makes a header only if no line has two, because a title can be "Load" or "Efficiency".
    for least in (2, 1):
        if layouts := [layout for sheet in sheets if (layout := _layout(sheet, vocabulary, least)).blocks]:
            break
    else:
        raise InputError(
            f"{path}: no table found. It needs a header with names such as {', '.join(vocabulary.measured[:5])}, "
            "and under it a row of numbers for each point; in text, part them with commas, semicolons or tabs"
        )
    if len(layouts) > 1 and not layouts[0].sheet.separator:
        names = ", ".join(layout.sheet.place.removeprefix(f"{path}, ") for layout in layouts)
        raise InputError(f"{path}: several sheets hold a table ({names}); choose one with --sheet NAME")
    layout = max(layouts, key=lambda layout: max(len(block.meanings) for block in layout.blocks))
    for line in (block.interruption for block in layout.blocks if block.interruption):
        raise InputError(
            f"{layout.sheet.at(line)}: {quoted(line.text)} may start another table, or change the units; "
            "remove it, or make it a whole header"
        )
    if layout.sheet.separator:
        _check_splitting(layout)
    return layout


def _layout(sheet: Sheet, vocabulary: Vocabulary, least: int) -> Layout:
    blocks: list[Block] = []
    skipped: list[Line] = []
    # A line of words across a table's columns. Numbers under it may belong to another table.
    interruption = None
    for line in sheet.lines:
        block = blocks[-1] if blocks else None
        cells = [line[index] for index in block.meanings] if block else []
        if block and not block.rows and not block.units and _is_units(line, block):
            block.units = line
        elif block and any(is_numeric(cell) or cell.trouble for cell in cells) and not _is_comment(line, block):
            block.rows.append(line)
            block.interruption = block.interruption or interruption
        elif meanings := _header(line, vocabulary, least):
            blocks.append(block := Block(line, meanings))
            interruption = None
            if skipped and skipped[-1].number == line.number - 1 and _has_only_units(skipped[-1], block):
                block.units = skipped.pop()
        else:
            skipped.append(line)
            if block and not _is_comment(line, block):
                words = sum(not is_missing(cell) for cell in cells)
                if (block.rows and words > 1) or _has_only_units(line, block):
                    interruption = interruption or line
    skipped += [line for block in blocks if not block.rows for line in (block.header, block.units) if line]
    return Layout(sheet, [block for block in blocks if block.rows], sorted(skipped, key=lambda line: line.number))


def _header(line: Line, vocabulary: Vocabulary, least: int) -> dict[int, Meaning]:
    meanings = {index: meaning for index, cell in enumerate(line.cells) if (meaning := vocabulary.meaning(cell.text))}
    return meanings if len(meanings) >= least and any(meaning.measured for meaning in meanings.values()) else {}


def _is_units(line: Line, block: Block) -> bool:
    """Even one unit in the wrong place makes it so, for a row of units must never be skipped as a remark."""
    cells = [line[index] for index in block.meanings]
    units = {meaning.unit for meaning in block.meanings.values()}
    named = [cell.text for cell in cells if not is_missing(cell) and cell.text != "1"]
    return not any(is_numeric(Cell(text)) for text in named) and any(
        text.startswith(("(", "[")) or any(read_unit(text, unit) for unit in units) for text in named
    )


def _has_only_units(line: Line, block: Block) -> bool:
    named = [(line[index].text, each.unit) for index, each in block.meanings.items() if not is_missing(line[index])]
    return bool(named) and all(read_unit(text, unit) for text, unit in named)


def _is_comment(line: Line, block: Block) -> bool:
    """In a column of labels, #1 is a label."""
    first = line[0].text
    return first.startswith(("# ", "//")) or (0 in block.meanings and first[:1] == "#" and first[1:2].isdigit())


def _check_splitting(layout: Layout) -> None:
    """Refuse text whose cells may have slipped under other names."""
    sheet = layout.sheet
    for line in sheet.lines:
        for later in (part for cell in line.cells for part in cell.text.split("\n")[1:]):
            if sum(is_numeric(Cell(part.strip())) for part in later.split(sheet.separator)) > 1:
                raise InputError(f'{sheet.at(line)}: a quote (") opens here and takes in the rows below; remove it')
    for block in layout.blocks:
        width = len(block.header.cells)
        for line in [*([block.units] if block.units else []), *block.rows]:
            counts = f"{sheet.at(line)}: {len(line.cells)} cells under a header of {width}"
            if any(cell.text for cell in line.cells[width:]):
                commas = "; with decimal commas, part the cells with semicolons" if sheet.separator == "," else ""
                raise InputError(f"{counts}; give each column a name{commas}")
            if len(line.cells) <= max(block.meanings):
                raise InputError(f"{counts}, so it is unclear which are missing; keep the separators of empty cells")
