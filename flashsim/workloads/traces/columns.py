"""Delimited traces: what each column holds, and the parser that follows from that.

A parser takes the fields of a line and returns a record, or a string that says why the line is
skipped on purpose. For a bad line it raises one of `BAD_LINE`. Times are whole nanoseconds,
since a float would round them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

SECTOR = 512
BAD_LINE = (ValueError, LookupError, ArithmeticError)
TIME_DIGITS = {"ns": 0, "100ns": 2, "us": 3, "ms": 6, "s": 9}  # a unit is 10^digits ns
HEX_FLAGS = "flags with bit 0 set"

Record = tuple[int, bool, int, int, str]  # time, is_write, offset, size, device
Parser = Callable[[list[str]], Record | str]

_IS_WRITE = dict.fromkeys(("r", "rd", "rs", "ra", "read"), False)
_IS_WRITE |= dict.fromkeys(("w", "wr", "ws", "write"), True)
_NO_TRANSFER = {"": "no type", "trim": "trim", "discard": "trim", "flush": "sync", "sync": "sync"}
_AS_DIGIT = {"true": "1", "false": "0", "yes": "1", "no": "0", "1.0": "1", "0.0": "0"}


@dataclass(frozen=True)
class Columns:
    """How to read a trace's lines.

    Attributes:
        names: time, offset, size, op, device, host or skip, for each column.
        read_op: what the op column holds for a read, if not R or Read.
        strict: whether to hold a line to all that a published format promises, which is what
            tells the formats apart.
    """

    names: tuple[str, ...]
    time_unit: str
    offset_unit: int = 1
    size_unit: int = 1
    read_op: str | None = None
    strict: bool = False
    whole_times: bool = False
    more_fields: bool = True

    def parser(self) -> Parser:
        places = {name: place for place, name in enumerate(self.names)}
        time, op, device, host = map(places.get, ("time", "op", "device", "host"))
        offset, size, digits = places["offset"], places["size"], TIME_DIGITS[self.time_unit]
        kinds, count = _Kinds(self.read_op, self.strict), len(self.names)

        def parse(fields: list[str]) -> Record | str:
            if len(fields) > count and not self.more_fields:
                raise ValueError
            when = 0 if time is None else fixed(fields[time], digits)
            if self.whole_times and time is not None:
                (int if self.time_unit == "ns" else whole)(fields[time])
            name = "" if device is None else fields[device].strip()
            if not name.isdigit() or name[0] == "0":
                name = str(whole(name)) if self.strict or name.isdigit() else name
            kind = False if op is None else kinds[fields[op]]
            start, length = whole(fields[offset]), whole(fields[size])
            if isinstance(kind, str):
                return kind
            name = name if host is None else f"{fields[host].strip()}:{name}".rstrip(":")
            return when, kind, start * self.offset_unit, length * self.size_unit, name

        return parse


class _Kinds(dict[str, bool | str]):
    """Whether an op writes, or why it is skipped. A trace has few ops, so each is read once."""

    def __init__(self, read_op: str | None, strict: bool) -> None:
        self._read, self._strict = read_op and _AS_DIGIT.get(read_op, read_op), strict
        self._write = {"0": "1", "1": "0"}.get(self._read or "") if strict else None

    def __missing__(self, text: str) -> bool | str:
        op = _AS_DIGIT.get(text.strip(), text.strip())
        kind: bool | str
        if self._read == HEX_FLAGS:
            kind = not int(op, 16) & 1
        elif op == self._read:
            kind = False
        elif op in _NO_TRANSFER and (op or self._read is None):
            kind = _NO_TRANSFER[op]
        elif self._read is None:
            kind = _IS_WRITE[op]
        else:  # beside the read there is one write; a third op could be anything
            self._write = self._write or op
            if op != self._write or not _IS_WRITE.get(op, True):
                raise ValueError
            kind = True
        if len(self) < 256:
            self[text] = kind
        return kind


def whole(text: str) -> int:
    """A whole number, also as a data frame or a spreadsheet writes it.

    >>> whole("4096.0"), whole("1.6e3")
    (4096, 1600)
    """
    try:
        return int(text)
    except ValueError:
        number, rest = divmod(fixed(text, 6), 10**6)
        if rest:
            raise
        return number


def fixed(text: str, digits: int) -> int:
    """A decimal number times 10^digits.

    >>> fixed("1455591600.015163000", 9), fixed("2e-3", 6)
    (1455591600015163000, 2000)
    """
    before, _, after = text.strip().partition(".")
    if (before + after).isdigit():
        return int(before + after[:digits].ljust(digits, "0"))
    if not abs(float(text)) < 1e30:
        raise ValueError
    return round(Decimal(text).scaleb(digits))
