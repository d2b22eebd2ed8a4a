"""Measured chips: the mean and sigma of each level, by age and maybe by wear."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from flashsim.cells.levels import Levels
from flashsim.support import limits
from flashsim.support.errors import InputError, SettingError, excerpt
from flashsim.support.text import is_comment, read_lines

CAI2017 = Path(__file__).with_name("cai2017_retention.csv")
_COLUMNS = ("retention_days", "level", "mean", "sigma")
_WEAR = "pe_cycles"
_LARGEST = 1e12


@dataclass(frozen=True, eq=False)
class CellTable:
    """`rows[pe_cycles][days]`, both ascending. A table that gives no wear has the key None."""

    name: str
    rows: dict[float | None, dict[float, Levels]]

    @property
    def levels(self) -> int:
        return len(next(iter(next(iter(self.rows.values())).values())).mean)

    def ages(self, cycles: float | None) -> tuple[float, float]:
        """The youngest and oldest age that the table covers at this wear."""
        parts = [part for _, part in self._around(cycles)]
        return max(min(part) for part in parts), min(max(part) for part in parts)

    def at(self, days: float, cycles: float | None) -> Levels:
        """Linear in log(days) and in cycles. The age must lie within `ages`."""
        total = np.zeros((2, self.levels))
        for share, part in self._around(cycles):
            for weight, index in _between(np.log(list(part)).tolist(), math.log(days)):
                total += share * weight * np.array(list(part.values())[index])
        return Levels(*total)

    def _around(self, cycles: float | None) -> list[tuple[float, dict[float, Levels]]]:
        if cycles is None and len(self.rows) == 1:
            return [(1.0, part) for part in self.rows.values()]
        known = [wear for wear in self.rows if wear is not None]
        if not known:
            raise SettingError(
                "cells.pe_cycles",
                f"{self.name} has no {_WEAR} column; leave the key out, or use kim2019",
            )
        if cycles is None or not known[0] <= cycles <= known[-1]:
            raise SettingError(
                "cells.pe_cycles",
                f"{self.name} covers {known[0]:g} to {known[-1]:g} cycles; give a value in it",
            )
        return [(share, self.rows[known[index]]) for share, index in _between(known, cycles)]


def _between(grid: list[float], x: float) -> list[tuple[float, int]]:
    place = float(np.interp(x, grid, range(len(grid))))
    index, share = int(place), place % 1
    return [(1 - share, index), (share, index + 1)] if share else [(1.0, index)]


def read_table(path: Path) -> CellTable:
    groups: dict[tuple[float | None, float], dict[float, tuple[float, float]]] = {}
    for where, row in _records(path):
        group = groups.setdefault((row.get(_WEAR), row["retention_days"]), {})
        if row["level"] in group:
            raise InputError(f"{where}: level {row['level']:g} comes twice at this age; drop one")
        group[row["level"]] = row["mean"], row["sigma"]
    if not groups:
        raise InputError(f"{path} has no rows; add one for each level and age")
    count = max(map(len, groups.values()))
    rows: dict[float | None, dict[float, Levels]] = {}
    for (cycles, days), group in sorted(groups.items()):
        where = f"{path}, at {days:g} days" + ("" if cycles is None else f" and {cycles:g} cycles")
        if count not in (4, 8, 16) or sorted(group) != list(range(count)):
            found = ", ".join(f"{level:g}" for level in sorted(group)[:20])
            raise InputError(f"{where}: the levels are {found}; give 0 to 3, 7 or 15 at every age")
        levels = Levels(*np.array([group[level] for level in range(count)]).T)
        if (np.diff(levels.mean) <= 0).any():
            raise InputError(f"{where}: the means do not rise with the level; number by voltage")
        rows.setdefault(cycles, {})[days] = levels
    return CellTable(path.name, rows)


def _records(path: Path) -> Iterator[tuple[str, dict[str, float]]]:
    header: list[str] = []
    delimiter = ""
    for number, line in enumerate(read_lines(path, limits.TABLE_BYTES), 1):
        where = f"{path}, line {number}"
        if not line.strip(" \t,;\xa0") or is_comment(line.lstrip()):
            continue
        if not header:  # whatever stands above the header is a title
            delimiter = max(",;\t", key=line.count)
            header = _header(_split(line, delimiter), where)
            continue
        fields = _split(line, delimiter)
        if len(fields) > len(header):
            raise InputError(f"{where}: {len(fields)} values under {len(header)} names; drop some")
        row = dict(zip_longest(header, fields, fillvalue=""))
        used = [name for name in (*_COLUMNS, _WEAR) if name in row]
        yield where, {name: _number(row[name], name, where, delimiter) for name in used}
    if not header:
        raise InputError(f"{path} has no header; start with the line {','.join(_COLUMNS)}")


def _split(line: str, delimiter: str) -> list[str]:
    fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    while fields and not fields[-1].strip():
        fields.pop()
    return [field.strip() for field in fields]


def _header(fields: list[str], where: str) -> list[str]:
    names = [re.sub(r"[\s_-]+", "_", field.lower()) for field in fields]
    if sum(name in names for name in _COLUMNS) < 3:
        return []
    for name in (*_COLUMNS, _WEAR):
        if names.count(name) > 1 or (name not in names and name != _WEAR):
            raise InputError(f"{where}: the header needs the column {name} once; correct it")
    for name in names:
        if name != _WEAR and "cycl" in name:  # or a measured wear would be dropped unseen
            raise InputError(f"{where}: the column {name} is unknown; did you mean {_WEAR}?")
    return names


def _number(text: str, column: str, where: str, delimiter: str) -> float:
    grouped = r"[1-9]\d{0,2}[,.]\d{3}" if delimiter == ";" else r"[1-9]\d{0,2},\d{3}"
    if column in (_WEAR, "retention_days") and re.fullmatch(grouped, text):
        raise InputError(f"{where}: {text} may have thousands or decimals; write it without either")
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not abs(value) < _LARGEST:
        raise InputError(f"{where}: {column} is {excerpt(text)}; give a number like 12.5")
    least = {"sigma": 1 / _LARGEST, "retention_days": 1 / _LARGEST, "mean": -_LARGEST}
    if value < least.get(column, 0):
        raise InputError(f"{where}: {column} is {text}; give a number above 0")
    return value
