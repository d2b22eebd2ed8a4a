"""How a trace is written: what the scenario says of it, and all that its parser needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flashsim.support import limits
from flashsim.support.delimited.fields import content
from flashsim.support.text import read_lines
from flashsim.workloads.traces.columns import ColumnParser, Columns, Parser
from flashsim.workloads.traces.formats import FORMATS
from flashsim.workloads.traces.operations import ReadOp

DESCRIBE = "describe it with workload.columns, time_unit, offset_unit, size_unit and read_op"
UNIT_KEYS = ("time_unit", "offset_unit", "size_unit", "read_op")


def trace_lines(
    path: Path, member: str | None, *, comments: bool = False
) -> Iterator[tuple[int, str]]:
    """The numbered lines of a trace that hold something, in lower case."""
    lines = read_lines(path, limits.TRACE_BYTES, member=member)
    return content(path, map(str.lower, lines), comments=comments)


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the scenario says of the trace."""

    format: str = "auto"
    member: str | None = None
    columns: tuple[str, ...] | None = None
    time_unit: str | None = None
    offset_unit: int | None = None
    size_unit: int | None = None
    read_op: ReadOp | None = None

    def units(self) -> dict[str, Any]:
        """Those of `UNIT_KEYS` that the scenario sets, with their values."""
        return {key: getattr(self, key) for key in UNIT_KEYS if getattr(self, key) is not None}


@dataclass(frozen=True)
class Dialect:
    """How a trace is written: all that is needed to parse its lines."""

    format: str  # `columns` for one that has no name
    separator: str | None
    header_lines: int
    columns: Columns
    variant: str = ""  # the blkparse event that counts, or fio's version
    guessed: tuple[str, ...] = ()  # the units that neither the user nor the header gave
    ignored: tuple[str, ...] = ()  # the columns that are not used, for a note

    @property
    def fields(self) -> str:
        """What a line should hold, for a message."""
        known = FORMATS.get(self.format)
        as_published = known and (known.log or known.columns.names == self.columns.names)
        return known.fields if known and as_published else ", ".join(self.columns.names)

    def parser(self) -> Parser:
        """A new parser for one pass over the trace."""
        log = FORMATS[self.format].log if self.format in FORMATS else None
        return log(self.columns, self.variant) if log else ColumnParser(self.columns)
