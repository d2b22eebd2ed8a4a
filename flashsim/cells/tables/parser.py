"""Parsing the rows of a chip's table into numbers, one array for each column."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from flashsim.cells.tables.header import USE_FIT, Columns
from flashsim.cells.tables.names import (
    LEVEL_ROLES,
    MEASURED_ROLES,
    PLACE_ROLES,
    SWEPT_ROLES,
    VALUE_ROLES,
    ColumnMeaning,
    column,
    unit_factor,
)
from flashsim.support import limits
from flashsim.support.arrays import Floats, Ints, Mask
from flashsim.support.delimited.sheet import Rows, Sheet

_LARGEST = 1e12
_LEAST_DEGREES = 2  # of freedom; a heavier tail has no variance
_NAMED_ROLES = ("die", "block", "string", "page", "level", "statistic", "read_level", "codeword")
_COUNTING_ROLES = ("pe_cycles", "reads", "count", "errors", "bits")


@dataclass(frozen=True)
class Parsed:
    """The rows of a table. Each array is `[row of the file]`.

    Attributes:
        keys: the columns that say what a row is, by their roles. One of words has indices into
            its `names`.
        values: the columns of RBERs or of the levels' parameters. A tail is given as the inverse
            of its degrees of freedom. Or what a tester measured, with NaN for an empty field.
        unused: the places of the other columns, if they have a title or a value.
    """

    lines: Ints
    keys: dict[str, Floats]
    names: dict[str, list[str]]
    values: dict[ColumnMeaning, Floats]
    unused: list[int]

    def key(self, role: str) -> Floats:
        """A column of `keys`, or zeros if the table has none."""
        return self.keys.get(role, np.broadcast_to(0.0, len(self.lines)))

    def label(self, role: str, row: int) -> str:
        """A row's value in a column of `keys`, for a message."""
        value = self.keys[role][row]
        return f"{role} {self.names[role][int(value)] if role in self.names else f'{value:g}'}"

    def number_by(self, *roles: str) -> tuple[Ints, Ints]:
        """Number the distinct combinations of these columns, in their natural order.

        Returns the number of each row, and for each number the first row that has it.
        """
        numbers = np.zeros(len(self.lines), np.int64)
        first = numbers[:1]
        for role in filter(self.keys.__contains__, roles):
            values = self.keys[role]
            if role in self.names:
                values = _natural_ranks(self.names[role])[values.astype(int)]
            distinct = np.unique(values)
            combined = numbers * len(distinct) + np.searchsorted(distinct, values)
            _, first, numbers = np.unique(combined, return_index=True, return_inverse=True)
        return numbers, first


def parse_rows(sheet: Sheet, columns: Columns) -> Parsed:
    """Read and check every row."""
    names: dict[str, dict[str, int]] = {
        one.role: {} for one in columns.values() if one.role in _NAMED_ROLES
    }
    parts: dict[ColumnMeaning, list[Floats]] = {one: [] for one in columns.values()}
    lines: list[Ints] = []
    filled = {place for place, title in enumerate(sheet.titles) if title}

    def so_far() -> Parsed:
        whole = {one: np.concatenate(arrays) for one, arrays in parts.items()}
        parts.update({one: [array] for one, array in whole.items()})
        return Parsed(
            np.concatenate(lines),
            keys={one.role: array for one, array in whole.items() if one.role not in VALUE_ROLES},
            names={role: list(indices) for role, indices in names.items()},
            values={one: array for one, array in whole.items() if one.role in VALUE_ROLES},
            unused=sorted(filled - set(columns)),
        )

    next_check = limits.TABLE_WORDLINES
    for rows in sheet.batches():
        lines.append(np.array(rows.lines, np.int32))
        filled.update(place for place, texts in enumerate(rows.columns) if any(texts))
        for place, one in columns.items():
            if one.role in names:
                parts[one].append(_indices(rows.names(place), names[one.role]))
            elif one.role == "level value":
                parts[one].append(_by_statistic(rows, place, columns))
            else:
                parts[one].append(_numbers(rows, place, one))
        if rows.lines[-1] > next_check:  # so that a vast file is refused early
            require_within_limit(sheet, len(so_far().number_by(*PLACE_ROLES)[1]))
            next_check *= 4
    if not lines:
        raise sheet.error("the table has no rows; add them under the header")
    return so_far()


def require_within_limit(sheet: Sheet, wordlines: int) -> None:
    """Refuse a table of too many wordlines."""
    if wordlines > limits.TABLE_WORDLINES:
        raise sheet.error(
            f"the table is past the limit of {limits.TABLE_WORDLINES:,} wordlines; split it by "
            "die, and sweep cells.model over the parts"
        )


def _indices(words: list[str], known: dict[str, int]) -> Floats:
    """Each word's index in `known`, which grows."""
    for word in dict.fromkeys(words):
        known.setdefault(word, len(known))
    return np.array(list(map(known.__getitem__, words)), float)


def _natural_ranks(names: list[str]) -> Floats:
    """Ranks in which `blk2` comes before `blk10`, and `7`, `07` and `7.0` are the same."""
    bare = [re.sub(r"[.,]0$", "", name) for name in names]
    padded = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), name) for name in bare]
    return np.unique(padded, return_inverse=True)[1].astype(float)


def _by_statistic(rows: Rows, place: int, columns: Columns) -> Floats:
    """A level's column, in which each row holds the statistic that it names."""
    named_in = next(place for place, one in columns.items() if one.role == "statistic")
    values = []
    for row, name in enumerate(rows.names(named_in)):
        named = column(name)
        if not named or named.role not in LEVEL_ROLES or named.unit:
            raise rows.error(named_in, row, "give mean, sigma, tail or the like, with no unit")
        alone = Rows(rows.sheet, [rows.lines[row]], [(texts[row],) for texts in rows.columns])
        values.append(_numbers(alone, place, columns[place]._replace(role=named.role)))
    return np.concatenate(values)


def _numbers(rows: Rows, place: int, one: ColumnMeaning) -> Floats:
    """A column in days, cycles or the like. A field may give a unit of its own."""

    def require(good: Mask, fix: str) -> None:
        if not good.all():
            raise rows.error(place, int(good.argmin()), fix)

    if one.role.startswith("tail"):
        degrees = rows.numbers(place, empty=np.inf)
        fix = f"give {_LEAST_DEGREES} or more degrees of freedom, or nothing for a Gaussian tail"
        require(degrees >= _LEAST_DEGREES, fix)
        return 1 / degrees
    counts = one.role in _COUNTING_ROLES and one.factor == 1
    empty = np.nan if one.role in MEASURED_ROLES else None
    values = rows.numbers(place, partial(_factor, one), counts=counts, empty=empty)
    is_empty = np.isnan(values)
    is_blank = is_empty.copy()  # `inf` is read as empty too, which only a tail may be
    is_blank[is_empty] = [
        rows.columns[place][row].strip() in ("", "-") for row in np.flatnonzero(is_empty)
    ]
    require(is_blank | (abs(values) < _LARGEST), "give a number like 12.5")
    if one.role not in ("mean", *SWEPT_ROLES):
        least = 1 / _LARGEST if one.role.startswith("sigma") or one.role == "bits" else 0
        require(is_blank | (values >= least), "give a number above 0")
    if one.role == "rber":
        require(
            values <= limits.TABLE_RBER,
            f"that is past the limit of {limits.TABLE_RBER}. If these are percentages or "
            "thousandths, say so in the header, as in 'rber (%)' or 'rber (1e-3)'. If they are "
            f"counts, {USE_FIT}",
        )
    return values


def _factor(one: ColumnMeaning, unit: str) -> float | None:
    """The factor for a field of this column that has this unit."""
    if unit in ("", one.unit):
        return one.factor
    factor = unit_factor(one.role, unit.replace(" ", ""))
    return factor / one.base if factor and one.base else None
