"""A table as plain text that fits a terminal. Words may wrap, but no number is ever cut."""

import textwrap
from dataclasses import dataclass
from itertools import zip_longest

from flashsim.report.table import Table
from flashsim.report.table_columns import ESSENTIAL, Column
from flashsim.support.wrapping import WIDTH, wrapped

_GAP = "  "
_KEPT_BY_WRAPPING = 4  # words wrap before a column of this priority, or a lower number, is left out
_NARROW_TEXT = 18
_NARROWEST_TEXT = 8


@dataclass
class _Strip:
    """A column with its cells, and the width that it has been given."""

    column: Column
    texts: list[str]
    width: int = 0

    def __post_init__(self) -> None:
        self.width = max(map(len, [*self.heading, *self.texts]))

    @property
    def heading(self) -> list[str]:
        return self.column.heading.split("\n")

    def aligned(self, text: str) -> str:
        return text.ljust(self.width) if self.column.is_text else text.rjust(self.width)

    def lines(self, row: int) -> list[str]:
        """One row's cell, in as many lines as it takes. A line ends after a comma if it can."""
        lines: list[str] = []
        for phrase in self.texts[row].replace(", u = ", ",\nu = ").split("\n"):
            if lines and len(lines[-1]) + len(phrase) < self.width:
                lines[-1] += f" {phrase}"
            else:
                lines += self._wrapped(phrase)
        return lines

    def _wrapped(self, phrase: str) -> list[str]:
        name, separator, t = phrase.partition(" t = ")
        parts = [name, f"t = {t}"] if separator and len(phrase) > self.width else [phrase]
        return [line for part in parts for line in textwrap.wrap(part, self.width)]


def as_text(table: Table, *, rest_in: str) -> str:
    """The table in lines of at most `WIDTH` columns, without the columns that do not fit.

    Args:
        rest_in: where the user finds those, for a line below the table.
    """
    strips = [
        _Strip(column, [row[place].text for row in table.cells])
        for place, column in enumerate(table.columns)
    ]
    numbers = [str(number) for number in range(1, len(table.cells) + 1)]
    if len(numbers) > 1 and strips[0].texts != numbers:  # warnings name rows by their number
        strips.insert(0, _Strip(Column("row", "row"), numbers))
    kept = _fit(strips)

    depth = max(len(strip.heading) for strip in kept)
    headings = [[""] * (depth - len(strip.heading)) + strip.heading for strip in kept]
    lines = [*_side_by_side(kept, headings), "─" * _total_width(kept)]
    for row in range(len(numbers)):
        lines += _side_by_side(kept, [strip.lines(row) for strip in kept])
    lines += map(wrapped, table.legend)
    if left_out := [" ".join(strip.heading) for strip in strips if strip not in kept]:
        lines.append(wrapped(f"Not shown: {'; '.join(left_out)}. See {rest_in}."))
    return "\n".join(lines)


def _fit(strips: list[_Strip]) -> list[_Strip]:
    """The strips that stay, with their widths set."""
    kept = list(strips)
    _leave_out(kept, above=_KEPT_BY_WRAPPING, text_width=WIDTH)
    _leave_out(kept, above=ESSENTIAL + 1, text_width=_NARROW_TEXT)
    _leave_out(kept, above=ESSENTIAL - 1, text_width=_NARROWEST_TEXT)
    while _total_width(kept) > WIDTH:
        widest = max(kept, key=lambda strip: strip.width - _least_width(strip, _NARROWEST_TEXT))
        widest.width -= 1
    return kept


def _leave_out(strips: list[_Strip], *, above: int, text_width: int) -> None:
    """Remove the least useful strips, until the rest would fit with their words this narrow."""
    while sum(_least_width(strip, text_width) + len(_GAP) for strip in strips) > WIDTH + len(_GAP):
        least_useful = max(reversed(strips), key=lambda strip: strip.column.priority)
        if least_useful.column.priority <= above:
            return
        strips.remove(least_useful)


def _least_width(strip: _Strip, text_width: int) -> int:
    if not strip.column.is_text:
        return strip.width
    return min(strip.width, max(text_width, *map(len, strip.heading)))


def _total_width(strips: list[_Strip]) -> int:
    return sum(strip.width for strip in strips) + len(_GAP) * (len(strips) - 1)


def _side_by_side(strips: list[_Strip], cells: list[list[str]]) -> list[str]:
    """The lines of one row of the table, from the lines of each of its cells."""
    return [
        _GAP.join(map(_Strip.aligned, strips, texts)).rstrip()
        for texts in zip_longest(*cells, fillvalue="")
    ]
