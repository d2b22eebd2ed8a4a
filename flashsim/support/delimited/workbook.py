"""The cells of an .xlsx workbook, as the text that a CSV file would have."""

import re
import warnings
import zipfile
from datetime import timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from flashsim.support import limits
from flashsim.support.delimited.numerals import is_ambiguous
from flashsim.support.errors import InputError, excerpt
from flashsim.support.text import reading

# openpyxl makes an object for each cell of a merged or linked range as it loads a sheet.
_RANGE = re.compile(rb"""(?:mergeCell|hyperlink)\b[^<>]*?\bref=["'](\w+:\w+)""")
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
# Programs that write formulas but cannot calculate them ask for this, and save 0 or nothing.
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
# In a number format: quoted text, an escaped character, padding or a colour, and all else.
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[.*?\]|(General|.)')


class Page(NamedTuple):
    """One sheet of a workbook.

    Attributes:
        rows: the number and the cells of each row that is not empty. A hidden sheet has none. A
            formula that was never calculated stands as it is written, such as `=B2*4`.
        hidden: the rows and columns that hold something but are not shown, such as `row 7`.
    """

    name: str
    rows: list[tuple[int, list[str]]]
    hidden: list[str]


def is_workbook(path: Path) -> bool:
    """Whether a file is an .xlsx workbook, whatever its name."""
    if not zipfile.is_zipfile(path):
        return False
    with reading(path), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read_workbook(path: Path) -> list[Page]:
    """The sheets that are not empty."""
    try:
        with warnings.catch_warnings(action="ignore"):
            workbook = _load(path)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(
            f"{path} is a damaged workbook ({excerpt(str(error))}); save it again, or as CSV"
        ) from None
    pages = []
    for sheet in workbook.worksheets:
        if rows := _rows(sheet):
            shown = rows if sheet.sheet_state == "visible" else []
            pages.append(Page(sheet.title, shown, _hidden(sheet, rows)))
    return pages


def _load(path: Path) -> Any:
    """The workbook with the saved values of its formulas, as far as there are any."""
    from openpyxl import load_workbook  # slow to import
    from openpyxl.worksheet.cell_range import CellRange

    with zipfile.ZipFile(path) as archive:
        unpacked = sum(info.file_size for info in archive.infolist())
        _bound(path, unpacked, limits.WORKBOOK_BYTES, "bytes unpacked")
        xml = b"".join(map(archive.read, archive.namelist()))
    sizes = [CellRange(reference.decode()).size for reference in _RANGE.findall(xml)]
    _bound(path, sum(size["rows"] * size["columns"] for size in sizes), limits.TABLE_CELLS, "cells")
    with path.open("rb") as file:
        workbook = load_workbook(file, data_only=True)
        cells = sum(sheet.max_row * sheet.max_column for sheet in workbook.worksheets)
        _bound(path, cells, limits.TABLE_CELLS, "cells")
        if _FORMULA.search(xml):
            unsaved = (None, 0) if _RECALCULATE.search(xml) else (None,)
            for formulas in load_workbook(file).worksheets:
                _show_uncalculated(workbook[formulas.title], formulas, unsaved)
    return workbook


def _bound(path: Path, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{path} is past the limit of {limit:,} {unit}; save the table as CSV")


def _show_uncalculated(sheet: Any, formulas: Any, unsaved: tuple[int | None, ...]) -> None:
    for row in formulas.iter_rows():
        for formula in row:
            if formula.data_type == "f":
                cell = sheet[formula.coordinate]
                if cell.value in unsaved and cell.data_type == "n":  # a calculated "" is text
                    cell.value = formula.value if isinstance(formula.value, str) else "=..."


def _rows(sheet: Any) -> list[tuple[int, list[str]]]:
    rows = [list(map(_text, row)) for row in sheet.iter_rows()]
    for merged in sheet.merged_cells.ranges:
        place = merged.min_col - 1
        for row in rows[merged.min_row : merged.max_row]:
            row[place] = rows[merged.min_row - 1][place]
    for row in rows:
        while row and not row[-1]:
            row.pop()
    return [(number, row) for number, row in enumerate(rows, 1) if row]


def _hidden(sheet: Any, rows: list[tuple[int, list[str]]]) -> list[str]:
    heights = sheet.row_dimensions
    columns = [
        f"column {name}" for name, column in sheet.column_dimensions.items() if column.hidden
    ]
    return columns + [f"row {at}" for at, _ in rows if at in heights and heights[at].hidden]


def _text(cell: Any) -> str:
    """A number keeps the unit that its format shows, so that no header scales it again."""
    value = cell.value
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.6f} s"
    if type(value) not in (int, float):
        return "" if value is None else " ".join(str(value).split())
    before, after, is_percentage = _shown_around(cell.number_format)
    number = f"{100 * value:.15g}" if is_percentage else str(value)
    if is_ambiguous(number):
        number += "0"
    return f"{before}{number}{after}".strip()


@lru_cache(maxsize=256)
def _shown_around(number_format: str) -> tuple[str, str, bool]:
    """The text that a format puts before and after a number, and whether it multiplies by 100.

    >>> _shown_around('0.00" %"'), _shown_around("0.00%"), _shown_around('#,##0,"k"')
    (('', ' %', False), ('', '%', True), ('', '', False))
    """
    before = after = codes = ""
    for quoted, escaped, code in _FORMAT_PART.findall(number_format):
        if code == ";":  # what follows is for negative numbers
            break
        text = quoted or escaped or (code if code in " %‰" else "")
        codes += code.strip()
        if codes:
            after += text
        else:
            before += text
    if codes.endswith(","):  # it shows thousands, and its text only says so
        return "", "", False
    return before, after, "%" in codes
