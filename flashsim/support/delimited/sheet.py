"""A table under a header, from delimited text or from a workbook.

    sheet = read_sheet(path, lambda titles: "rber" in titles, lambda _: "name a column rber")
    for rows in sheet.batches():
        rbers = rows.numbers(sheet.titles.index("rber"), units={"": 1, "%": 0.01}.get)

The rows come in batches, so that a long file never lies in memory as text.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flashsim.support import limits
from flashsim.support.arrays import Floats
from flashsim.support.delimited import fields, numerals
from flashsim.support.delimited.workbook import is_workbook, read_workbook
from flashsim.support.errors import InputError, excerpt, listed
from flashsim.support.text import read_lines

Row = tuple[int, list[str]]  # the number of a line, and its fields
IsHeader = Callable[[list[str]], bool]
Units = Callable[[str], float | None]  # the factor for a field's unit, which may be ""

_HEAD = 1000  # the lines in which the header and the decimal sign are looked for
_BATCH = 1 << 12
_DOUBTFUL = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,eE])")  # as 1,200 is
_UNCALCULATED = (
    "is a formula with no calculated value; open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)


@dataclass
class Sheet:
    """A table whose header has been found.

    Attributes:
        name: the file and perhaps the sheet, and then "line" or "row".
        line: the number of the header's line.
        titles: one for each column. A row of units has joined them, as in `age (h)`.
        above: the comments and titles above the header, with no `#`.
        head: the first rows. `rest` gives the others, once.
        separator: None for blanks, and "" in a workbook.
        notes: what a user should know about how the file was read.
        labels: what errors call a column, by its place, if not by its title alone.
    """

    name: str
    line: int
    titles: list[str]
    above: list[str]
    head: list[Row]
    rest: Iterator[Row]
    separator: str | None
    notes: list[str] = field(default_factory=list)
    labels: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Find the decimal sign. A workbook's text tells nothing of it."""
        texts = [text for _, row in self.head for text in row] if self.separator != "" else []
        self.decimal = numerals.decimal_sign(texts)
        if self.separator in (",", None) and not any("," in text for text in texts):
            self.decimal = "."

    def error(self, problem: str, line: int | None = None) -> InputError:
        """An error that names the file and a line, by default the header's."""
        return InputError(f"{self.name} {line or self.line}: {problem}")

    def batches(self) -> Iterator["Rows"]:
        """All rows under the header, in batches."""
        width = len(self.titles)
        rows = chain(self.head, self.rest)
        while batch := list(islice(rows, _BATCH)):
            for line, row in batch:
                if len(row) > width or (len(row) < width and self.separator is None):
                    raise self.error(
                        f"{len(row)} values under {width} names; give one for each, and quote any "
                        "that holds the separator",
                        line,
                    )
            lines, values = zip(*batch, strict=True)
            columns = list(zip_longest(*values, fillvalue=""))
            yield Rows(self, lines, columns + [("",) * len(lines)] * (width - len(columns)))


class Rows(NamedTuple):
    """Some rows of a sheet, by column. A column's *place* is its index in the sheet's titles."""

    sheet: Sheet
    lines: Sequence[int]
    columns: list[tuple[str, ...]]

    def error(self, place: int, row: int, problem: str) -> InputError:
        """An error that names a field by its line, its title and its text."""
        text = self.columns[place][row].strip()
        title = self.sheet.titles[place]
        label = self.sheet.labels.get(place, title)
        under = f" under {excerpt(title)}" if label.lower() != title.lower() else ""
        ending = f", which {_UNCALCULATED}" if text.startswith("=") else f"; {problem}"
        return self.sheet.error(f"{label} is {excerpt(text)}{under}{ending}", self.lines[row])

    def names(self, place: int) -> list[str]:
        """A column of words, in lower case. None may be empty."""
        texts = self.columns[place]
        names = {text: text.strip().lower() for text in dict.fromkeys(texts)}
        for text, name in names.items():
            if name[:1] in ("", "="):
                raise self.error(place, texts.index(text), "fill it in on every row")
        return list(map(names.__getitem__, texts))

    def numbers(
        self,
        place: int,
        units: Units = {"": 1.0}.get,
        *,
        counts: bool = False,
        empty: float | None = None,
    ) -> Floats:
        """A column of numbers, each times the factor of its unit.

        Args:
            counts: whether they count something, so that `1.000` is hardly meant as 1.
            empty: the value of a field that is empty or infinite. By default that is an error.
        """
        texts = self.columns[place]
        distinct = dict.fromkeys(texts)
        joined = "\n".join(distinct)
        decimal = self._decimal_sign(joined, counts)
        # Nearly always, no field has a unit or thousands, and numpy can read them all at once.
        if decimal and {".": ",", ",": "."}[decimal] not in joined and (factor := units("")):
            with suppress(ValueError):
                pointed = texts if decimal == "." else [text.replace(",", ".") for text in texts]
                values = np.array(pointed, float)
                if np.isfinite(values).all():
                    return np.asarray(values * factor)
        found = {}
        for text in distinct:
            try:
                found[text] = _value(text, decimal, units, empty)
            except ValueError as error:
                raise self.error(place, texts.index(text), str(error)) from None
        return np.array(list(map(found.__getitem__, texts)))

    def _decimal_sign(self, column: str, counts: bool) -> str:
        """The sign that a column, given as lines, shows itself; or else the sheet's."""
        doubtful = _DOUBTFUL.findall(column)
        if not doubtful:
            return "," if "," in column else "."
        if self.sheet.decimal and not counts and all(self.sheet.decimal in one for one in doubtful):
            return self.sheet.decimal
        own = numerals.decimal_sign(column.splitlines(), doubtful if counts else ())
        looks_like_thousands = counts and self.sheet.decimal in doubtful[0]
        return own or ("" if looks_like_thousands else self.sheet.decimal)


def _value(text: str, decimal: str, units: Units, empty: float | None) -> float:
    if empty is not None and text.strip().lower() in ("", "-", "inf", "∞"):
        return empty
    number, unit = numerals.split_unit(text)
    if not numerals.is_number(number):
        raise ValueError("give a number like 12.5")
    if (factor := units(unit)) is None:
        raise ValueError(f"the unit {excerpt(unit)} is unknown here, so convert it")
    value = int(number, 16) if number.startswith("0x") else numerals.plain(number, decimal)
    if len(number) > 100 or not math.isfinite(float(value)):
        raise ValueError("give a smaller number")
    return float(value) * factor


def read_sheet(path: Path, is_header: IsHeader, advise: Callable[[list[str]], str]) -> Sheet:
    """The table in a text file, which may be packed, or in an .xlsx workbook.

    Args:
        is_header: whether a row has the titles that the caller needs.
        advise: if no row has, it gets the likeliest and says what that lacks.
    """
    tried: list[Row] = []
    sheet = (_from_workbook if is_workbook(path) else _from_text)(path, is_header, tried)
    if sheet is None:
        wordy = [row for row in tried if not numerals.is_number(row[1][0])]
        line, titles = max(wordy, key=lambda row: sum(map(bool, row[1])), default=(1, []))
        raise InputError(f"{path} has no header that can be used; line {line}: {advise(titles)}")
    if formulas := [title for title in sheet.titles if title.startswith("=")]:
        raise sheet.error(f"the title {excerpt(formulas[0])} {_UNCALCULATED}")
    return sheet


def _from_text(path: Path, is_header: IsHeader, tried: list[Row]) -> Sheet | None:
    """Each line is tried as the header with its own separator, and comments are tried last."""
    numbered = fields.content(path, read_lines(path, limits.TABLE_BYTES), comments=True)
    head = list(islice(numbered, _HEAD))
    for index in sorted(range(len(head)), key=lambda index: fields.is_comment(head[index][1])):
        line, text = head[index]
        text = text.lstrip("#")
        separator = fields.separator_of([text])
        following = (one for _, one in head[index + 1 :] if not fields.is_comment(one))
        below = next(following, "")
        width = len(fields.split(below, separator))
        upper = fields.split_titles(text, separator, width)
        lower = fields.split_titles(below, separator, len(upper))
        if separator is None and len(lower) != len(upper):
            continue  # the words of a sentence
        tried.append((line, upper))
        if header := _header(upper, lower, is_header):
            titles, height = header
            if len(titles) == 1:
                separator = ";"  # in a table of one column, a comma is no separator
            rows = _split_all(chain(head[index + 1 :], numbered), separator)
            above = [one.strip('#," \t') for _, one in head[:index]]
            first = list(islice(rows, height - 1, _HEAD))
            return Sheet(f"{path}, line", line, titles, above, first, rows, separator)
    return None


def _split_all(lines: Iterator[tuple[int, str]], separator: str | None) -> Iterator[Row]:
    for number, line in lines:
        if "#" not in line or not fields.is_comment(line):
            yield number, fields.split(line, separator)


def _from_workbook(path: Path, is_header: IsHeader, tried: list[Row]) -> Sheet | None:
    """The one visible sheet that holds a table. Notes name the others, and what is hidden."""
    pages = read_workbook(path)
    sheets = {}
    for page in pages:
        rows = [row for row in page.rows if not fields.is_comment("".join(row[1][:2]))]
        for index, (line, upper) in enumerate(rows[:_HEAD]):
            lower = rows[index + 1][1] if index + 1 < len(rows) else []
            tried.append((line, upper))
            if header := _header(upper, lower, is_header):
                titles, height = header
                name = f"{path}, sheet {excerpt(page.name)}, row"
                above = [", ".join(row).strip("#, ") for at, row in page.rows if at < line]
                sheet = Sheet(name, line, titles, above, rows[index + height :], iter(()), "")
                if page.hidden:
                    sheet.notes.append(
                        f"hidden parts of {path.name} are read too: {listed(page.hidden, most=8)}"
                    )
                sheets[page.name] = sheet
                break
    if len(sheets) > 1:
        raise InputError(
            f"{path} has tables in the sheets {listed(list(map(excerpt, sheets)))}; join them in "
            "one sheet, or hide all but one"
        )
    found = next(iter(sheets.values()), None)
    if found and (others := [excerpt(page.name) for page in pages if page.name not in sheets]):
        found.notes.append(f"sheets of {path.name} that are not used: {listed(others)}")
    return found


def _header(
    upper: list[str], lower: list[str], is_header: IsHeader
) -> tuple[list[str], int] | None:
    """The titles and the rows that they take, if a header starts with the row `upper`."""
    named = list(filter(None, lower))
    # Merged titles leave gaps or copies in the second row of a header.
    is_merged = any(top and below in (None, "", top) for top, below in zip_longest(upper, lower))
    has_numbers = any(numerals.is_number(text.rstrip("%")) for text in named)
    has_amounts = any(text.lstrip("-−.")[:1].isdigit() for text in named)
    fits_below = all(upper) and len(upper) >= len(lower) and not is_merged
    if has_numbers or not named or (has_amounts and fits_below):
        return (upper, 1) if is_header(upper) else None
    stands_alone = not is_merged and len(set(named)) == len(named) and is_header(lower)
    if stands_alone or len(upper) == 1 < len(lower):
        return None  # `upper` is a title
    titles = fields.join_titles(upper, lower)
    return (titles, 2) if is_header(titles) else None
