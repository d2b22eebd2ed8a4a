"""One parser for each trace format: the fields of a line in, a record out.

A parser returns a string for a record that is skipped on purpose, and raises `ValueError` or
`LookupError` for a bad line. Times are whole nanoseconds, since a float would round them.
"""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

SECTOR = 512

Record = tuple[int, bool, int, int, str]  # time, is_write, offset, size, device
Parser = Callable[[list[str]], Record | str]

_IS_WRITE = {"r": False, "read": False, "w": True, "write": True}
_ONE_IS_READ = {"1": False, "0": True}
_FOOTER = re.compile(r"(CPU\d+|Total) \(|Input file |Throughput |Events \(|Skips: ", re.IGNORECASE)


def _fixed(text: str, digits: int) -> int:
    """A decimal number times 10^digits.

    >>> _fixed("1455591600.015163000", 9), _fixed("2e-3", 6)
    (1455591600015163000, 2000)
    """
    whole, _, part = text.strip().partition(".")
    if (whole + part).isdigit():
        return int(whole + part[:digits].ljust(digits, "0"))
    if not abs(float(text)) < 1e30:
        raise ValueError
    return round(Decimal(text).scaleb(digits))


def _msr(fields: list[str]) -> Record:
    time, _, disk, kind, offset, size = fields[:6]
    return int(time) * 100, _IS_WRITE[kind.strip()], int(offset), int(size), str(int(disk))


def _mqsim(fields: list[str]) -> Record:
    time, device, sector, count, kind = fields
    return int(time), _ONE_IS_READ[kind.strip()], *_sectors(sector, count), str(int(device))


def _disksim(fields: list[str]) -> Record:
    time, device, sector, count, flags = fields
    return _fixed(time, 6), not int(flags, 16) & 1, *_sectors(sector, count), str(int(device))


def _spc(fields: list[str]) -> Record:
    unit, sector, size, kind, time = fields[:5]
    return _fixed(time, 9), _IS_WRITE[kind.strip()], int(sector) * SECTOR, int(size), str(int(unit))


def _systor(fields: list[str]) -> Record | str:
    time, _, kind, unit, offset, size = fields
    rest = _fixed(time, 9), int(offset), int(size), str(int(unit))
    return (rest[0], _IS_WRITE[kind.strip()], *rest[1:]) if kind.strip() else "no type"


def _alibaba(fields: list[str]) -> Record:
    device, kind, offset, size, time = fields
    return int(time) * 1000, _IS_WRITE[kind.strip()], int(offset), int(size), str(int(device))


def _tencent(fields: list[str]) -> Record:
    time, sector, count, kind, volume = fields
    is_write = not _ONE_IS_READ[kind.strip()]
    return int(time) * 10**9, is_write, *_sectors(sector, count), str(int(volume))


def _sectors(start: str, count: str) -> tuple[int, int]:
    return int(start) * SECTOR, int(count) * SECTOR


class _Blkparse:
    """A request shows as many events; `action` is the one that counts."""

    def __init__(self, action: str) -> None:
        self._action, self._in_footer = action, False

    def __call__(self, fields: list[str]) -> Record | str:
        if not re.fullmatch(r"\d+,\d+", fields[0]):
            self._in_footer |= bool(_FOOTER.match(" ".join(fields)))
            if self._in_footer:
                return "summary"
            raise ValueError
        device, _, _, time, _, action, kind, *rest = fields
        nanoseconds, self._in_footer = _fixed(time, 9), False
        if action != self._action:
            return "other event"
        if "d" in kind:
            return "trim"
        if "+" not in rest[:2] and (not rest or rest[-1].endswith("]")):
            return "sync" if "f" in kind else "no data"
        offset, size = _sectors(rest[0], rest[2])
        if "r" not in kind and "w" not in kind:
            return "no data"
        return nanoseconds, "w" in kind, offset, size, device


class _Fio:
    """Version 3 starts each line with a time. Version 2 has only waits, which add up."""

    _OTHERS = ("add", "open", "close", "sync", "datasync", "trim")

    def __init__(self) -> None:
        self._now_us = 0

    def __call__(self, fields: list[str]) -> Record | str:
        if fields[:2] == ["fio", "version"] and fields[2] in ("2", "3"):
            return "header"
        if len(fields) % 2:
            self._now_us, fields = int(fields[0]), fields[1:]
        file, action, *numbers = fields
        if action in self._OTHERS:
            return action
        if action == "wait":
            self._now_us += int(numbers[0])
            return action
        offset, size = map(int, numbers)
        return self._now_us * 1000, _IS_WRITE[action], offset, size, file


class Format(NamedTuple):
    columns: str
    spaced: bool  # whether its own tool separates the fields by spaces, not commas
    start: Callable[[str], Parser]  # takes the blkparse action that counts


# The names that published copies have in their header, in the order that the parsers take.
HEADERS = {
    "msr": ("timestamp", "hostname", "disknumber", "type", "offset", "size"),
    "systor": ("timestamp", "response", "iotype", "lun", "offset", "size"),
    "alibaba": ("deviceid", "opcode", "offset", "length", "timestamp"),
    "tencent": ("timestamp", "offset", "size", "iotype", "volumeid"),
}
FORMATS = {
    "msr": Format("time, host, disk, Read or Write, offset, size", False, lambda _: _msr),
    "mqsim": Format("time, device, sector, count, 1 or 0", True, lambda _: _mqsim),
    "disksim": Format("time, device, sector, count, flags", True, lambda _: _disksim),
    "spc": Format("unit, sector, size, R or W, time", False, lambda _: _spc),
    "blkparse": Format("device cpu number time pid action kind sector + count", True, _Blkparse),
    "fio": Format("[time] file action offset size", True, lambda _: _Fio()),
    "systor": Format("time, response, R or W, LUN, offset, size", False, lambda _: _systor),
    "alibaba": Format("device, R or W, offset, size, time", False, lambda _: _alibaba),
    "tencent": Format("time, sector, count, 0 or 1, volume", False, lambda _: _tencent),
}
