"""The cells of an xlsx file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any

from openpyxl import load_workbook

from ...generators.errors import InputError, unknown
from .sheets import Cell, Line, Sheet, quoted

MOST_UNPACKED_BYTES = 20 << 20
MOST_SHEETS = 50
# Empty cells that only carry a format count too, because they take as long to read.
_MOST_SCANNED = 2_000_000


def read_sheets(place: str, data: bytes, only: str | None) -> list[Sheet]:
    """Every visible sheet, or the one that is named."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(f"{place}: unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):
            return _sheets(place, data, only)
    except InputError:
        raise
    except Exception as error:
        # openpyxl lets through whatever its zip and XML readers raise.
        raise InputError(
            f"{place}: not an xlsx workbook, or a damaged one ({type(error).__name__}); save it again as xlsx or CSV"
        ) from None


def _sheets(place: str, data: bytes, only: str | None) -> list[Sheet]:
    values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=each) for each in (True, False))
    if only is None:
        names = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    elif not (names := [sheet.title for sheet in values.worksheets if sheet.title.lower() == only.lower()]):
        raise unknown("sheet", only, (sheet.title for sheet in values.worksheets), place)
    if len(names) > MOST_SHEETS:
        raise InputError(f"{place}: more than the limit of {MOST_SHEETS} sheets; choose one with --sheet")
    scanned = 0

    def lines(name: str) -> Iterator[Line]:
        nonlocal scanned
        pair: list[Any] = [values[name], formulas[name]]
        for sheet in pair:
            # Some programs record too small a size, which would cut the table short.
            sheet.reset_dimensions()
        for number, (row, sources) in enumerate(zip(*(sheet.iter_rows() for sheet in pair), strict=True), start=1):
            if (scanned := scanned + 1 + len(row)) > _MOST_SCANNED:
                raise InputError(f"{place}: more than the limit of {_MOST_SCANNED:,} cells, with the empty ones")
            if used := [index for index, source in enumerate(sources) if source.value is not None]:
                yield Line(number, tuple(map(_cell, row[: used[-1] + 1], sources)))

    return [Sheet.of(f"{place}, sheet {quoted(name)}", lines(name)) for name in names]


def _cell(cell: Any, source: Any) -> Cell:
    value = cell.value
    if value is None:
        # A formula whose result is empty text is stored with the type "str".
        if source.data_type == "f" and cell.data_type != "str":
            return Cell("=", trouble="it is a formula with no stored result; open the workbook and save it again")
        return Cell()
    if isinstance(value, date | time | timedelta):
        return Cell(str(value), trouble="the spreadsheet has made a date or a time of it; type the number again")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Cell(str(value).strip())
    return _as_shown(value, cell.number_format or "")


def _as_shown(value: float, number_format: str) -> Cell:
    """A format can show 0.85 as 85 %, or 350 as 350 mA."""
    positive = re.sub(r"\[.*?\]|[_*].", "", number_format).partition(";")[0]
    literal = r'"(.*?)"|\\(.)'
    code, shown = re.sub(literal, "", positive), "".join(map("".join, re.findall(literal, positive))).strip()
    if "%" in code:
        return Cell(f"{value * 100:.14g} %", exact=True)
    # Each comma after the last digit divides by a thousand.
    scaling = re.search(r"[0#](,+)\s*$", code)
    if re.fullmatch(r"[^\W\d]{1,5}|%", shown):
        return Cell(f"{value / 1000 ** len(scaling[1] if scaling else ''):.14g} {shown}", exact=True)
    return Cell(f"{value:.14g}", exact=True)
