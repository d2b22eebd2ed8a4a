"""Telling from its first lines how a trace is written: the separator, the header, the format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from flashsim.support import limits
from flashsim.support.errors import InputError, excerpt
from flashsim.support.text import is_comment, read_lines
from flashsim.workloads.traces.formats import FORMATS, HEADERS, Record

BAD_LINE = (ValueError, LookupError, ArithmeticError)
_SAMPLE = 1000
_HEADER_LINES = 10
_CLEAR_GAP = 1000  # mqsim's 1 µs between requests would be a full second as disksim


@dataclass(frozen=True)
class Dialect:
    format: str
    separator: str | None  # None stands for any run of blanks
    header_lines: int
    action: str = "q"  # the blkparse event that counts
    columns: tuple[int, ...] = ()  # where a header puts the fields, if it names them

    def split(self, line: str) -> list[str]:
        if '"' in line:
            line = line.replace('"', "")
        if self.separator != "," and "," in line and self.format not in ("blkparse", "fio"):
            line = line.replace(",", ".")  # decimal commas
        fields = line.split(self.separator)
        return [fields[column] for column in self.columns] if self.columns else fields


def content(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither blank nor comments, in lower case."""
    last = 0
    for number, line in enumerate(read_lines(path, limits.TRACE_BYTES), 1):
        line = line.lower().strip().rstrip(",; \t")
        if line and not is_comment(line):
            last = number
            yield number, line
        elif number - last > limits.IDLE_LINES:
            raise InputError(f"{path}, line {number}: over a million lines hold nothing; cut them")


def detect(path: Path, format: str) -> Dialect:
    """`format` is a name, or `auto` to recognise it."""
    sample = [line for _, line in islice(content(path), _SAMPLE)]
    header = next((i for i, line in enumerate(sample[:_HEADER_LINES]) if not _is_title(line)), 0)
    lines = sample[header:]
    if not lines:
        raise InputError(f"{path} holds no request; name a trace that does")
    separator = _separator(lines)
    titles = Dialect(format, separator, 0).split(sample[header - 1]) if header else []
    names = [re.sub(r"[\W_]", "", title) for title in titles]
    for name, wanted in HEADERS.items():
        if format in ("auto", name) and set(wanted) <= set(names):
            return Dialect(name, separator, header, columns=tuple(map(names.index, wanted)))
    if format == "auto":
        format = _recognise(path, lines, separator)
    if format != "blkparse":
        return Dialect(format, separator, header)
    queued = any(line.split()[5:6] == ["q"] for _, line in content(path))
    return Dialect(format, None, header, "q" if queued else "d")


def _is_title(line: str) -> bool:
    """Words, where a record, even a damaged one, is mostly numbers."""
    fields = re.split(r'[\s,;"]+', line)
    if re.fullmatch(r"\S+\s+(add|open|\w+\s+\d+\s+\d+)", line):  # fio's version 2
        return False
    numbers = sum(bool(re.fullmatch(r"[-+.]?\d[\d.e+-]*", field)) for field in fields)
    return not line.lstrip('"')[:1].isdigit() and numbers <= len(fields) / 2


def _separator(lines: list[str]) -> str | None:
    for separator in ";,":
        if sum(line.count(separator) >= 4 for line in lines) >= len(lines) / 2:
            return separator
    # Where a field may be empty, two tabs are two separators.
    return "\t" if all(line.count("\t") == 5 and " " not in line for line in lines) else None


def _parse(name: str, lines: list[str], separator: str | None) -> list[Record | str]:
    parser, dialect, records = FORMATS[name].start("q"), Dialect(name, separator, 0), []
    for line in lines:
        try:
            records.append(parser(dialect.split(line)))
        except BAD_LINE:
            continue
    return records


def _recognise(path: Path, lines: list[str], separator: str | None) -> str:
    parsed = {name: _parse(name, lines, separator) for name in FORMATS}
    # Most lines must fit, not all: a bad line is to be reported, not to change the format.
    fitting = [name for name in FORMATS if len(parsed[name]) >= len(lines) / 2]
    spaced, tabbed = separator in (None, "\t"), "\t" in lines[0]
    usual = [name for name in fitting if FORMATS[name].spaced == spaced or (spaced and tabbed)]
    names = usual or fitting
    if "mqsim" in names and "disksim" in names:
        times = [record[0] for record in parsed["mqsim"] if not isinstance(record, str)]
        span = max(times) - min(times)
        if span >= _CLEAR_GAP * (len(times) - 1) or not span:
            names.remove("disksim")
    if not names:
        raise InputError(
            f"{path} is in none of the formats {', '.join(FORMATS)}; its first line is "
            f"{excerpt(lines[0])}. Convert it, or set workload.format to see which line fails"
        )
    if len(names) > 1:
        raise InputError(
            f"{path} could be {' or '.join(names)}, which give different requests; "
            "set workload.format to the right one"
        )
    return names[0]
