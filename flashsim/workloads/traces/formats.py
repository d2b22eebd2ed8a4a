"""The trace formats that are known by name. A new one is an entry in `FORMATS`."""

from typing import NamedTuple

from flashsim.workloads.traces.columns import SECTOR, Columns
from flashsim.workloads.traces.logs import Biosnoop, Blkparse, Fio, Ftrace, Iosnoop, LogParser
from flashsim.workloads.traces.operations import HEX_FLAGS


class Format(NamedTuple):
    """A published trace format.

    Attributes:
        fields: what a line holds, for messages.
        columns: the columns and their units. A log has only the units.
        spaced: whether the format's own tool separates the fields by spaces, not commas.
        titles: the words in the header of published copies.
        log: the parser of a format that is no table.
    """

    fields: str
    columns: Columns
    spaced: bool = False
    titles: str = ""
    log: type[LogParser] | None = None


FORMATS = {
    "msr": Format(
        "time, host, disk, Read or Write, offset, size",
        Columns(
            ("time", "host", "device", "op", "offset", "size"),
            time_unit="100ns",
            strict=True,
            whole_times=True,
        ),
        titles="timestamp disknumber type offset size",
    ),
    "mqsim": Format(
        "time, device, sector, count, 1 or 0",
        Columns(
            ("time", "device", "offset", "size", "op"),
            time_unit="ns",
            offset_unit=SECTOR,
            size_unit=SECTOR,
            read_op="1",
            strict=True,
            whole_times=True,
            widths=range(6),
        ),
        spaced=True,
    ),
    "disksim": Format(
        "time, device, sector, count, flags",
        Columns(
            ("time", "device", "offset", "size", "op"),
            time_unit="ms",
            offset_unit=SECTOR,
            size_unit=SECTOR,
            read_op=HEX_FLAGS,
            strict=True,
            widths=range(6),
        ),
        spaced=True,
    ),
    "spc": Format(
        "unit, sector, size, R or W, time",
        Columns(
            ("device", "offset", "size", "op", "time"),
            time_unit="s",
            offset_unit=SECTOR,
            strict=True,
        ),
        titles="asu lba size opcode timestamp",
    ),
    "blkparse": Format(
        "device cpu number time pid action kind sector + count",
        Columns((), time_unit="s", offset_unit=SECTOR, size_unit=SECTOR, strict=True),
        spaced=True,
        log=Blkparse,
    ),
    "fio": Format(
        "[time] file action offset size",
        Columns((), time_unit="us", strict=True),
        spaced=True,
        log=Fio,
    ),
    "ftrace": Format(
        "task [cpu] time: block_rq_issue: device kind bytes () sector + count",
        Columns((), time_unit="s", offset_unit=SECTOR, size_unit=SECTOR, strict=True),
        spaced=True,
        log=Ftrace,
    ),
    "biosnoop": Format(
        "time process pid disk kind sector bytes latency",
        Columns((), time_unit="s", offset_unit=SECTOR, strict=True),
        spaced=True,
        titles="times comm pid disk t sector bytes latms",
        log=Biosnoop,
    ),
    "iosnoop": Format(
        "[start] [end] process pid kind device sector bytes latency",
        Columns((), time_unit="s", offset_unit=SECTOR, strict=True),
        spaced=True,
        titles="comm pid type dev block bytes latms",
        log=Iosnoop,
    ),
    "systor": Format(
        "time, response, R or W, LUN, offset, size",
        Columns(
            ("time", "skip", "op", "device", "offset", "size"),
            time_unit="s",
            strict=True,
            widths=range(7),
        ),
        titles="timestamp response iotype lun offset size",
    ),
    "alibaba": Format(
        "device, R or W, offset, size, time",
        Columns(
            ("device", "op", "offset", "size", "time"),
            time_unit="us",
            strict=True,
            whole_times=True,
            widths=range(6),
        ),
        titles="deviceid opcode offset length timestamp",
    ),
    "tencent": Format(
        "time, sector, count, 0 or 1, volume",
        Columns(
            ("time", "offset", "size", "op", "device"),
            time_unit="s",
            offset_unit=SECTOR,
            size_unit=SECTOR,
            read_op="0",
            strict=True,
            whole_times=True,
            widths=range(6),
        ),
        titles="timestamp offset size iotype volumeid",
    ),
}
