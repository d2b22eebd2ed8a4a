"""Telling how a trace is written. The user's word goes first, then the header's, then a guess."""

import math
import re
import statistics
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise, zip_longest
from pathlib import Path
from typing import Any

from flashsim.support.delimited import fields
from flashsim.support.delimited.numerals import decimal_sign, is_number
from flashsim.support.errors import InputError, excerpt, listed
from flashsim.workloads.traces.columns import (
    ANY_WIDTH,
    BAD_LINE,
    SECTOR,
    TIME_DIGITS,
    Columns,
    Record,
)
from flashsim.workloads.traces.dialect import DESCRIBE, UNIT_KEYS, Dialect, Hints, trace_lines
from flashsim.workloads.traces.formats import FORMATS
from flashsim.workloads.traces.header import Header, read_header
from flashsim.workloads.traces.logs import LogParser, is_log_line
from flashsim.workloads.traces.operations import USUAL_OPS

_SAMPLE = 1000
_FEW = 10  # the lines of titles that a log may have
_CLEAR_GAP = 1000  # mqsim's 1 µs between requests would be a full second as disksim
_FIO_STATISTICS = re.compile(r"\d+ \d+ [012] (?P<size>[1-9]\d{2,9})( \w+){0,3}")
_UNIX_SECONDS = (1e9, 2.2e9)  # dates since about 2000
_FILETIME_SECONDS = (1.25e10, 1.4e10)  # the same, counted from 1601 as Windows does


def detect(path: Path, hints: Hints) -> Dialect:
    """Work out how a trace is written, from the hints and from its first lines."""
    head = [line for _, line in islice(trace_lines(path, hints.member, comments=True), _SAMPLE)]
    sample = [line for _, line in islice(trace_lines(path, hints.member), _SAMPLE)]
    if not sample:
        raise InputError(f"{path} holds no request; name a trace that does")
    titles = fields.count_titles(sample)
    titles = next(
        (i for i, line in enumerate(sample[: titles or _FEW]) if is_log_line(line)), titles
    )
    above = head[: head.index(sample[titles])] if sample[titles] in head else []
    return _Detector(path, hints, above, sample[titles:]).dialect()


def _separator_of(lines: list[str], *, titled: bool) -> str | None:
    """Tabs may align the fields, or part them as blanks do. Only regular ones are separators."""
    separator = fields.separator_of(lines, least=2)
    if separator != "\t":
        return separator
    is_regular = len({line.count("\t") for line in lines}) == 1
    if is_regular and (titled or " " not in "".join(lines)):
        return separator
    return fields.separator_of([line.replace("\t", " ") for line in lines], least=2)


class _Detector:
    """Works out a dialect from a trace's titles and a sample of the lines below them."""

    def __init__(self, path: Path, hints: Hints, above: list[str], lines: list[str]) -> None:
        self._path = path
        self._hints = hints
        self._titles = [line for line in above if not fields.is_comment(line)]
        self._lines = lines
        self._separator = _separator_of(lines, titled=bool(self._titles))
        self._rows = [fields.split(line, self._separator) for line in lines]
        self._width = statistics.mode(map(len, self._rows))
        self._header = self._find_header(above)
        self._stated: dict[str, Any] = dict(self._header.units) | hints.units()

    def dialect(self) -> Dialect:
        named = None if self._hints.format == "auto" else self._hints.format
        if self._hints.columns:
            return self._table(self._hints.columns, named)
        name = named or self._log_of_header()
        if name and (log := FORMATS[name].log):
            return self._log(name, log)
        roles = self._header.roles
        if {"offset", "size"} <= roles and ("op" in roles or not (named or self._fitting())):
            self._require_known_units()
            return self._table(self._names_with_op(), named or self._format_of_header())
        name = named or self._recognise()
        if log := FORMATS[name].log:
            return self._log(name, log)
        if not named:
            self._require_header_to_agree(name)
        return self._table(FORMATS[name].columns.names, name)

    def _log_of_header(self) -> str | None:
        """A log that has this header, unless the user reads it as a table with `read_op`."""
        name = self._format_of_titles()
        is_log = name and FORMATS[name].log and self._fits(name)
        return name if is_log and self._hints.read_op is None else None

    def _values(self, place: int) -> list[str]:
        """The sample's fields in one column."""
        return [row[place].strip() for row in self._rows if place < len(row)]

    def _names_with_op(self) -> tuple[str, ...]:
        """The header's roles. If no title names the op, a column of R and W is it."""
        names = list(self._header.names)
        for place, name in enumerate(names):
            ops = sum(value in USUAL_OPS for value in self._values(place))
            if "op" not in names and name in ("skip", "time") and ops > len(self._rows) / 2:
                names[place] = "op"
        return tuple(names)

    def _require_known_units(self) -> None:
        for key, title in self._header.unknown_units:
            if key not in self._stated:
                raise InputError(
                    f"{self._path}: the unit of the column {excerpt(title)} is unknown; set "
                    f"workload.{key}, or {DESCRIBE}"
                )

    def _require_header_to_agree(self, name: str) -> None:
        header = self._header
        columns = zip(header.titles, header.names, FORMATS[name].columns.names, strict=False)
        for title, role, expected in columns:
            if role != expected and "skip" not in (role, expected):
                raise InputError(
                    f"{self._path} looks like {name}, but its header has {excerpt(title)} where "
                    f"{name} has the {expected}; {DESCRIBE}"
                )

    def _find_header(self, above: list[str]) -> Header:
        """The line above the records that names most columns. It may be written as a comment."""
        width = min(self._width, len(self._rows[0]))
        rows = [fields.split_titles(line.lstrip("#% "), self._separator, width) for line in above]
        best = Header()
        for index in reversed(range(len(above))):
            found = read_header(rows[index])
            may_be_prose = fields.is_comment(above[index]) or self._separator is None
            fits = len(found.names) in map(len, self._rows) or not may_be_prose
            if fits and len(found.roles) > max(1, len(best.roles)):
                best = found
                if index == len(above) - 2 and len(rows[-1]) > 1 and self._aligned(*rows[-2:]):
                    best = read_header(fields.join_titles(*rows[-2:]))
        return best

    def _aligned(self, titles: list[str], units: list[str]) -> bool:
        """Whether a row under the header has a field for each title, as a row of units does."""
        return len(units) == len(titles) or (bool(self._separator) and len(units) < len(titles))

    def _format_of_titles(self) -> str | None:
        """The format whose published copies have these very titles."""
        for name, known in FORMATS.items():
            if known.titles and set(known.titles.split()) <= set(self._header.titles):
                return name
        return None

    def _format_of_header(self) -> str | None:
        """A format whose units can be trusted: it has these very titles, or this very order."""
        if name := self._format_of_titles():
            return name
        fitting = [name for name in self._fitting() if self._header_fits(FORMATS[name].columns)]
        return fitting[0] if len(fitting) == 1 else None

    def _header_fits(self, columns: Columns) -> bool:
        """Whether the header has a table's columns in their order, and states no other unit."""
        header = self._header
        roles = zip(header.names, columns.names, strict=False)
        same_order = all(role in (expected, "skip") for role, expected in roles)
        units = [(key, unit) for key, unit in header.units if key != "read_op"]
        same_units = all(getattr(columns, key) == unit for key, unit in units)
        return bool(columns.names) and same_order and same_units

    def _table(self, names: tuple[str, ...], name: str | None) -> Dialect:
        """The dialect of a table with these columns, in the units of the format `name`, if any."""
        for role in names:
            if role != "skip" and names.count(role) > 1:
                raise InputError(f"{self._path}: two columns could be the {role}; {DESCRIBE}")
        if name:
            columns = replace(FORMATS[name].columns, **self._stated)
            if names[: len(columns.names)] != columns.names or self._stated:
                columns = replace(columns, strict=False, whole_times=False, widths=ANY_WIDTH)
            columns = replace(columns, names=columns.names if columns.strict else names)
        else:
            columns = Columns(names, **self._units_by_looks(names) | self._stated)
        is_published = name and names == FORMATS[name].columns.names
        if not (columns.strict or is_published) and (self._header.names or not name):
            columns = replace(columns, widths=self._widths(names))
        elif len(self._header.names) not in columns.widths:  # a column was added to the format
            columns = replace(columns, widths=range(len(self._header.names) + 1))
        guessed = tuple(key for key in UNIT_KEYS if key not in self._stated)
        return Dialect(
            format=name or "columns",
            separator=self._separator,
            header_lines=len(self._titles),
            columns=self._with_numerals(columns),
            guessed=guessed,
            ignored=self._ignored(columns.names, published=name is not None),
        )

    def _widths(self, names: tuple[str, ...]) -> range:
        """A field too many or too few shifts the rest, unless the line ends in free text."""
        size = names.index("size")
        requests = [row for row in self._rows if is_number("".join(row[size : size + 1]))]
        usual = statistics.mode(map(len, requests or self._rows))
        width = max(len(names), len(self._header.names) or usual)
        last = self._values(width - 1)
        if names[width - 1 :] in ((), ("skip",)) and not all(map(is_number, last)):
            return ANY_WIDTH
        return range(0 if self._separator else width, width + 1)

    def _with_numerals(self, columns: Columns) -> Columns:
        """These columns, with how the sample writes its numbers."""
        roles = dict(enumerate(columns.names))
        places = [place for place in range(self._width) if roles.get(place) != "device"]
        numbers = [text for place in places for text in self._values(place) if is_number(text)]
        units = {"offset": columns.offset_unit, "size": columns.size_unit}
        counted = [place for place, role in roles.items() if 0 < units.get(role, 0) <= SECTOR]
        decimal = decimal_sign(numbers, [text for place in counted for text in self._values(place)])
        if self._separator != ";" and not decimal and "," not in "".join(numbers):
            decimal = "."
        return replace(columns, decimal=decimal, hexadecimal=self._header.hexadecimal)

    def _ignored(self, names: tuple[str, ...], *, published: bool) -> tuple[str, ...]:
        """The unused columns by their titles. With no header, by number those past `names`."""
        if written := self._header.written:
            pairs = zip_longest(written, names[: len(written)], fillvalue="skip")
            return tuple(excerpt(title) for title, role in pairs if role == "skip")
        if published:
            return ()
        return tuple(f"column {place + 1}" for place in range(len(names), self._width))

    def _units_by_looks(self, names: tuple[str, ...]) -> dict[str, Any]:
        """Bytes, unless the other of offset and size is in sectors and this one looks so too."""
        read_op = self._stated.get("read_op")
        trial = self._with_numerals(Columns(names, "s", read_op=read_op))
        records = self._records(Dialect("columns", self._separator, 0, trial))
        times = [time for time, *_ in records] or [0]
        offsets = [offset for _, _, offset, _, _ in records]
        sizes = [size for _, _, _, size, _ in records]
        ops = self._values(names.index("op")) if "op" in names else ["r"]
        if not records and not USUAL_OPS & set(ops) and "read_op" not in self._stated:
            raise InputError(
                f"{self._path}: its first line, {excerpt(self._lines[0])}, is not "
                f"{', '.join(names)} with R or W as the op; say with workload.read_op what a read "
                f"is, or {DESCRIBE}"
            )
        units: dict[str, Any] = {"time_unit": "s"}
        for key, other, values in (("offset", "size", offsets), ("size", "offset", sizes)):
            if self._stated.get(f"{other}_unit") == SECTOR and math.gcd(*values) % SECTOR:
                units[f"{key}_unit"] = SECTOR
        if "time" in names and "time_unit" not in self._stated:
            units["time_unit"] = self._unit_of_dates(min(times) / 1e9, max(times) / 1e9)
        return units

    def _unit_of_dates(self, first: float, last: float) -> str:
        """The unit in which a trace's first and last time are recent dates that lie close."""
        for unit, digits in TIME_DIGITS.items():
            low, high = _FILETIME_SECONDS if unit == "100ns" else _UNIX_SECONDS
            if low < first * 10.0 ** (digits - 9) < high and last - first < 1e-3 * first:
                return unit
        raise InputError(
            f"{self._path}: which unit do its times have? Set workload.time_unit to one of "
            f"{', '.join(TIME_DIGITS)}; workload.columns, offset_unit, size_unit and read_op "
            "describe the rest"
        )

    def _log(self, name: str, parser: type[LogParser]) -> Dialect:
        """The dialect of a format that is no table."""
        if self._hints.read_op is not None:
            raise InputError(
                f"{self._path} is {name}, which names its reads; drop workload.read_op"
            )
        header_lines = len(self._titles)
        numbered = islice(trace_lines(self._path, self._hints.member), header_lines, None)
        variant = parser.variant_of(self._titles, (line for _, line in numbered))
        columns = replace(FORMATS[name].columns, time_unit=variant.time_unit)
        columns = replace(columns, **self._hints.units())
        return Dialect(name, None, header_lines, columns, variant.name)

    def _readable(self, dialect: Dialect) -> list[Record | str]:
        """What a dialect makes of each line of the sample that is not bad in it."""
        parser = dialect.parser()
        parsed = []
        for line in self._lines:
            with suppress(*BAD_LINE):
                parsed.append(parser(fields.split(line, dialect.separator)))
        return parsed

    def _records(self, dialect: Dialect) -> list[Record]:
        return [parsed for parsed in self._readable(dialect) if not isinstance(parsed, str)]

    def _trial(self, name: str) -> Dialect:
        """A published format as a dialect to try on the sample."""
        columns = FORMATS[name].columns
        if not columns.names:
            return Dialect(name, None, 0, columns)
        if self._hints.read_op is not None:
            columns = replace(columns, read_op=self._hints.read_op)
        return Dialect(name, self._separator, 0, self._with_numerals(columns))

    def _fits(self, name: str) -> bool:
        """Whether at least half of the sample can be read in a published format.

        Not all of it, since a bad line is to be reported and not to change the format.
        """
        return len(self._readable(self._trial(name))) >= len(self._lines) / 2

    def _fitting(self) -> list[str]:
        """The published formats that the sample fits best."""
        names = list(filter(self._fits, FORMATS))
        spaced = self._separator in (None, "\t")
        if not (spaced and "\t" in self._lines[0]):  # tabs may stand for commas or for spaces
            names = [name for name in names if FORMATS[name].spaced == spaced] or names
        if "mqsim" in names and "disksim" in names and (unlikely := self._unlikely_simulator()):
            names.remove(unlikely)
        return names

    def _unlikely_simulator(self) -> str | None:
        """Of mqsim and disksim, whose lines look alike, the one that the times speak against."""
        if unit := self._stated.get("time_unit"):
            return "mqsim" if unit == "ms" else "disksim"
        times = sorted({time for time, *_ in self._records(self._trial("mqsim"))})
        gaps = [late - early for early, late in pairwise(times)] or [_CLEAR_GAP]
        typical_gap = statistics.median_low(gaps)  # a mean would heed one long pause
        return "disksim" if typical_gap >= _CLEAR_GAP else None

    def _recognise(self) -> str:
        """The one published format that the sample fits."""
        matches = [_FIO_STATISTICS.fullmatch(" ".join(map(str.strip, row))) for row in self._rows]
        if all(match and int(match["size"]) % SECTOR == 0 for match in matches):
            raise InputError(
                f"{self._path} looks like a latency or bandwidth log of fio. If it was written "
                "with log_offset=1, set workload.columns to [time, skip, op, size, offset], "
                "time_unit to ms and read_op to 0; if it is no such log, set workload.format"
            )
        names = self._fitting()
        if not names and {"offset", "size"} <= read_header(self._rows[0]).roles:
            raise InputError(f"{self._path} holds no request under its header; add them")
        if not names:
            missing = [role for role in ("offset", "size") if role not in self._header.roles]
            titles = listed(list(map(excerpt, self._header.written or self._titles[-1:])))
            header = f"none of {titles} names" if titles else "it has no header that names"
            raise InputError(
                f"{self._path} is in none of the formats {', '.join(FORMATS)}, and {header} the "
                f"{' and the '.join(missing)}; its first record is {excerpt(self._lines[0])}, with "
                f"{len(self._rows[0])} fields. Set workload.format to see which field fails, add a "
                f"header such as time_us,op,offset,size, or {DESCRIBE}"
            )
        if len(names) > 1:
            raise InputError(
                f"{self._path} could be {' or '.join(names)}, which give different requests; "
                f"set workload.format to the right one, or {DESCRIBE}"
            )
        return names[0]
