"""Replaying a block trace in constant memory."""

import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from flashsim.support import limits
from flashsim.support.errors import InputError, excerpt
from flashsim.support.text import stamp
from flashsim.workloads.requests import CHUNK, Requests
from flashsim.workloads.traces.dialect import BAD_LINE, Dialect, content, detect
from flashsim.workloads.traces.formats import FORMATS

_LARGEST_OFFSET = 1 << 62
_LARGEST_TIME = 1 << 70
_NAMED_DEVICES = 10

_Request = tuple[int, int, bool, int, int]  # time, line, is_write, offset, size


@dataclass
class Survey:
    """What one pass over a trace finds."""

    reads: int = 0
    writes: int = 0
    span_ns: int = 0
    largest: int = 0
    in_order: bool = True
    skipped: Counter[str] = field(default_factory=Counter)
    devices: set[str] = field(default_factory=set)  # the first few


@dataclass(frozen=True, kw_only=True)
class Trace:
    """A trace that has been read through once, so that replay meets no bad line."""

    path: Path
    dialect: Dialect
    survey: Survey
    device: str | None
    max_requests: int | None
    time_scale: float

    @property
    def has_writes(self) -> bool:
        return self.survey.writes > 0

    @property
    def expected_requests(self) -> float:
        return self.survey.reads + self.survey.writes

    def requests(self) -> Iterator[Requests]:
        stream = islice(_parse(self.path, self.dialect, self.device, Survey()), self.max_requests)
        ordered = stream if self.survey.in_order else _in_time_order(stream, self.path)
        first = None
        while chunk := list(islice(ordered, CHUNK)):
            times, _, is_write, offset, size = zip(*chunk, strict=True)
            first = times[0] if first is None else first
            arrival = np.array([time - first for time in times], float) / 1000 * self.time_scale
            yield Requests(arrival, np.array(is_write), np.array(offset), np.array(size))


def open_trace(
    path: Path,
    format: str = "auto",
    *,
    device: str | None = None,
    max_requests: int | None = None,
    time_scale: float = 1.0,
) -> Trace:
    dialect, survey = _survey(path, stamp(path), format, device, max_requests)
    return Trace(
        path=path,
        dialect=dialect,
        survey=survey,
        device=device,
        max_requests=max_requests,
        time_scale=time_scale,
    )


@lru_cache(maxsize=256)
def _survey(
    path: Path, _stamp: tuple[int, int], format: str, device: str | None, limit: int | None
) -> tuple[Dialect, Survey]:
    dialect, survey = detect(path, format), Survey()
    first, last_line = None, 0
    stream = islice(_parse(path, dialect, device, survey), limit)
    for time, line, is_write, _, size in _in_time_order(stream, path):
        first = time if first is None else first
        survey.span_ns = time - first
        survey.writes += is_write
        survey.reads += not is_write
        if size > survey.largest:
            survey.largest = size
        if line < last_line:
            survey.in_order = False
        last_line = line
    if first is None:
        known = ", ".join(sorted(survey.devices))
        if device is not None and known:
            raise InputError(f"{path} has no request for workload.device {device}; use {known}")
        raise InputError(f"{path} holds no read or write as {dialect.format}; name one that does")
    return dialect, survey


def _parse(path: Path, dialect: Dialect, wanted: str | None, survey: Survey) -> Iterator[_Request]:
    format = dialect.format
    parser, devices = FORMATS[format].start(dialect.action), survey.devices
    wanted = wanted and wanted.lower()
    if dialect.header_lines:
        survey.skipped["header"] = dialect.header_lines
    for number, line in islice(content(path), dialect.header_lines, None):
        try:
            record = parser(dialect.split(line))
        except BAD_LINE:
            raise InputError(
                f"{path}, line {number}: {excerpt(line)} is no {format} record "
                f"({FORMATS[format].columns}); correct or remove it, or set workload.format"
            ) from None
        if isinstance(record, str):
            survey.skipped[record] += 1
            continue
        time, is_write, offset, size, device = record
        if not (0 <= time < _LARGEST_TIME and 0 <= offset < _LARGEST_OFFSET):
            raise InputError(f"{path}, line {number}: the time or address is out of range; fix it")
        if not 0 <= size <= limits.REQUEST_BYTES:
            raise InputError(
                f"{path}, line {number}: a size of {excerpt(size)} bytes; "
                f"use 0 to {limits.REQUEST_BYTES:,}"
            )
        if len(devices) < _NAMED_DEVICES:
            devices.add(device)
        if wanted is not None and device != wanted:
            survey.skipped["other device"] += 1
        elif not size:
            survey.skipped["size 0"] += 1
        else:
            yield time, number, is_write, offset, size


def _in_time_order(stream: Iterator[_Request], path: Path) -> Iterator[_Request]:
    """Some tools log a request when it ends, which leaves the arrivals a little out of order."""
    heap = sorted(islice(stream, limits.REORDER_RECORDS))
    latest = 0
    for request in stream:
        if request[0] < latest:
            raise InputError(
                f"{path}, line {request[1]}: the time is earlier than that of over "
                f"{limits.REORDER_RECORDS:,} records before it; sort the trace by time"
            )
        request = heapq.heappushpop(heap, request)
        latest = request[0]
        yield request
    yield from sorted(heap)
