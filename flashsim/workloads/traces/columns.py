"""Delimited traces: what each column holds, and the parser that follows from that.

A parser takes the fields of a line and returns a record, or a string that says why the line is
skipped on purpose. For a bad line it raises one of `BAD_LINE`. Times are whole nanoseconds,
since a float would round them.
"""

from collections.abc import Callable
from dataclasses import dataclass

from flashsim.support.delimited.numerals import AmbiguousNumberError, fixed, whole
from flashsim.support.errors import excerpt
from flashsim.workloads.traces.operations import OpMeanings, ReadOp, UnknownOpError

SECTOR = 512
BAD_LINE = (ValueError, LookupError, ArithmeticError)
TIME_DIGITS = {"ns": 0, "100ns": 2, "us": 3, "ms": 6, "s": 9}  # a unit is 10^digits ns
ANY_WIDTH = range(1 << 16)

Record = tuple[int, bool, int, int, str]  # time, is_write, offset, size, device
Parser = Callable[[list[str]], Record | str]


@dataclass(frozen=True)
class Columns:
    """How to read a trace's lines.

    Attributes:
        names: time, offset, size, op, device, host or skip, for each column.
        offset_unit: in bytes, as is `size_unit`.
        read_op: what the op column holds for a read, if not R or Read.
        strict: whether to hold a line to all that a published format promises, which is what
            tells the formats apart.
        whole_times: whether a time with a fraction makes a line bad.
        widths: how many fields a request may have.
        decimal: the decimal sign, if it is known.
        hexadecimal: the places of the columns whose numbers are hexadecimal even without 0x.
    """

    names: tuple[str, ...]
    time_unit: str
    offset_unit: int = 1
    size_unit: int = 1
    read_op: ReadOp | None = None
    strict: bool = False
    whole_times: bool = False
    widths: range = ANY_WIDTH
    decimal: str = "."
    hexadecimal: tuple[int, ...] = ()


class ColumnParser:
    """The `Parser` of a delimited trace.

    Attributes:
        operations: what the ops that it has met were taken for.
    """

    def __init__(self, columns: Columns) -> None:
        places = {name: place for place, name in enumerate(columns.names)}
        self.operations = OpMeanings(columns.read_op, strict=columns.strict)
        self._columns = columns
        self._time_digits = TIME_DIGITS[columns.time_unit]
        self._offset = places["offset"]
        self._size = places["size"]
        self._time = places.get("time")
        self._op = places.get("op")
        self._device = places.get("device")
        self._host = places.get("host")

    def __call__(self, fields: list[str]) -> Record | str:
        try:
            return self._record(fields)
        except BAD_LINE as error:
            if self._op is None:
                raise
            if isinstance(error, UnknownOpError) and whole(fields[self._size], "."):
                raise
            if reason := self.operations.without_transfer(fields[self._op], fields):
                return reason
            raise

    def fault(self, fields: list[str]) -> str:
        """What is wrong with a bad line, for a message."""
        columns = self._columns
        if len(fields) not in columns.widths:
            return f"it has {len(fields)} fields and not {columns.widths[-1]}"
        for place, name in enumerate(columns.names):
            if place >= len(fields) and name != "skip":
                return f"it ends before the {name}"
            try:
                if name == "time":
                    fixed(fields[place], 0, columns.decimal)
                elif name in ("offset", "size") and place not in columns.hexadecimal:
                    whole(fields[place], columns.decimal)
            except AmbiguousNumberError as error:
                return f"the {name} {error}"
            except BAD_LINE:
                kind = "number" if name == "time" else "whole number"
                return f"the {name} {excerpt(fields[place])} is no {kind}"
        return ""

    def _record(self, fields: list[str]) -> Record | str:
        columns = self._columns
        decimal = columns.decimal
        if len(fields) not in columns.widths:
            raise ValueError
        for place in columns.hexadecimal:
            fields[place] = hex(int(fields[place], 16))
        time = 0
        if self._time is not None:
            time = fixed(fields[self._time], self._time_digits, decimal)
            if columns.whole_times:
                self._require_whole(fields[self._time])
        offset = whole(fields[self._offset], decimal) * columns.offset_unit
        size = whole(fields[self._size], decimal) * columns.size_unit
        device = self._device_name(fields)
        is_write = False if self._op is None else self.operations[fields[self._op]]
        if isinstance(is_write, str):
            return is_write
        return time, is_write, offset, size, device

    def _require_whole(self, time: str) -> None:
        decimal = self._columns.decimal
        whole(time, decimal)
        if self._columns.time_unit == "ns" and ((decimal or ".") in time or "e" in time):
            raise ValueError  # even 5.0 marks disksim's milliseconds, as against mqsim's ns

    def _device_name(self, fields: list[str]) -> str:
        """A numbered device loses its leading zeros, and a host goes before it, as in `hm:0`."""
        name = "" if self._device is None else fields[self._device].strip()
        if name.isdigit():
            name = name.lstrip("0") or "0"
        elif self._columns.strict:
            name = str(whole(name, self._columns.decimal))
        if self._host is None:
            return name
        return f"{fields[self._host].strip()}:{name}".rstrip(":")
