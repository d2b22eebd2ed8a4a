"""Replaying a block trace in constant memory."""

import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from math import gcd
from pathlib import Path
from typing import Any

import numpy as np

from flashsim.support import limits
from flashsim.support.delimited.fields import split
from flashsim.support.errors import InputError, excerpt, listed
from flashsim.support.text import require_undamaged, stamp
from flashsim.workloads.requests import CHUNK, Requests
from flashsim.workloads.traces.columns import BAD_LINE, ColumnParser
from flashsim.workloads.traces.detection import detect
from flashsim.workloads.traces.dialect import DESCRIBE, Dialect, Hints, trace_lines
from flashsim.workloads.traces.operations import UnknownOpError

_LARGEST_OFFSET = 1 << 62
_LARGEST_TIME = 1 << 70
_NAMED_DEVICES = 10
_NAMED_REASONS = 20  # for skipping a line

_Request = tuple[int, int, bool, int, int]  # time, line, is_write, offset, size


@dataclass
class Survey:
    """What one pass over a trace finds."""

    reads: int = 0
    writes: int = 0
    span_ns: int = 0
    largest: int = 0
    ties: int = 0  # requests that arrive with the one before
    time_step: int = 0  # the greatest common divisors of the times, offsets and sizes
    offset_step: int = 0
    size_step: int = 0
    in_order: bool = True
    skipped: Counter[str] = field(default_factory=Counter)
    devices: set[str] = field(default_factory=set)  # the first few
    replayed: set[str] = field(default_factory=set)  # those of them that are replayed
    taken_for_writes: set[str] = field(default_factory=set)  # ops that are merely no reads

    def skip(self, reason: str) -> None:
        """Count a line that is not replayed."""
        if reason not in self.skipped and len(self.skipped) >= _NAMED_REASONS:
            reason = "other event"
        self.skipped[reason] += 1

    def skipped_as_text(self) -> str:
        """The counts of skipped lines by their reason, for a message."""
        return listed([f"{count:,} {reason}" for reason, count in self.skipped.items()])


@dataclass(frozen=True, kw_only=True)
class Trace:
    """A trace that has been read through once, so that replay meets no bad line."""

    path: Path
    member: str | None
    dialect: Dialect
    survey: Survey
    device: str | None
    max_requests: int | None
    time_scale: float

    @property
    def has_writes(self) -> bool:
        """Whether any request writes."""
        return self.survey.writes > 0

    @property
    def expected_requests(self) -> float:
        """How many requests there will be."""
        return self.survey.reads + self.survey.writes

    def requests(self) -> Iterator[Requests]:
        """The requests in the order of arrival, in chunks. Time starts at the first."""
        stream = islice(
            _parse(self.path, self.member, self.dialect, self.device, Survey()), self.max_requests
        )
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
    **described: Any,
) -> Trace:
    """Read a trace through once, and check it. `described` are the other fields of `Hints`."""
    hints = Hints(format=format, **described)
    dialect, survey = _survey(path, stamp(path), hints, device, max_requests)
    return Trace(
        path=path,
        member=hints.member,
        dialect=dialect,
        survey=survey,
        device=device,
        max_requests=max_requests,
        time_scale=time_scale,
    )


@lru_cache(maxsize=256)
def _survey(
    path: Path, _stamp: tuple[int, int], hints: Hints, device: str | None, limit: int | None
) -> tuple[Dialect, Survey]:
    """Detect the dialect and read the trace through. `_stamp` keeps the cache from going stale."""
    dialect = detect(path, hints)
    survey = Survey()
    first = None
    last_line = 0
    stream = islice(_parse(path, hints.member, dialect, device, survey), limit)
    for time, line, is_write, offset, size in _in_time_order(stream, path):
        if first is None:
            first = time
        elif time - first == survey.span_ns:
            survey.ties += 1
        survey.span_ns = time - first
        survey.time_step = gcd(survey.time_step, time - first)
        survey.offset_step = gcd(survey.offset_step, offset)
        survey.size_step = gcd(survey.size_step, size)
        if is_write:
            survey.writes += 1
        else:
            survey.reads += 1
        if size > survey.largest:
            survey.largest = size
        if line < last_line:
            survey.in_order = False
        last_line = line
    require_undamaged(path, limits.TRACE_BYTES, hints.member)
    if first is None:
        known = ", ".join(sorted(survey.devices))
        if device is not None and known:
            raise InputError(f"{path} has no request for workload.device {device}; use {known}")
        lines = survey.skipped_as_text()
        raise InputError(
            f"{path} holds no read or write as {dialect.format}, only {lines}; name one that does"
        )
    return dialect, survey


def _parse(
    path: Path, member: str | None, dialect: Dialect, wanted: str | None, survey: Survey
) -> Iterator[_Request]:
    """The requests to replay, in the order of the file. All else is counted in `survey`."""
    parser = dialect.parser()
    if isinstance(parser, ColumnParser):
        survey.taken_for_writes = parser.operations.taken_for_writes  # it fills as lines are read
    devices = survey.devices
    wanted = wanted and wanted.lower()
    if dialect.header_lines:
        survey.skipped["header"] = dialect.header_lines
    for number, line in islice(trace_lines(path, member), dialect.header_lines, None):
        try:
            record = parser(split(line, dialect.separator))
        except UnknownOpError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        except BAD_LINE:
            fields = split(line, dialect.separator)
            fault = parser.fault(fields) if isinstance(parser, ColumnParser) else ""
            raise InputError(
                f"{path}, line {number}: {excerpt(line)} is no {dialect.format} record "
                f"({dialect.fields}){fault and ', as '}{fault}. Correct or remove it, set "
                f"workload.format, or {DESCRIBE}"
            ) from None
        if isinstance(record, str):
            survey.skip(record)
            continue
        time, is_write, offset, size, device = record
        if not (0 <= time < _LARGEST_TIME and 0 <= offset < _LARGEST_OFFSET):
            raise InputError(f"{path}, line {number}: the time or address is out of range; fix it")
        if not 0 <= size <= limits.REQUEST_BYTES:
            raise InputError(
                f"{path}, line {number}: a size of {excerpt(size)} bytes; "
                f"use 0 to {limits.REQUEST_BYTES:,}, or check workload.size_unit"
            )
        if len(devices) < _NAMED_DEVICES:
            devices.add(device)
        if wanted is not None and not _is_named(device, wanted):
            survey.skipped["other device"] += 1
        elif not size:
            survey.skipped["size 0"] += 1
        else:
            if len(survey.replayed) < _NAMED_DEVICES:
                survey.replayed.add(device)
            yield time, number, is_write, offset, size


def _is_named(device: str, name: str) -> bool:
    """Whether a name picks this device. The device `hm:0` is also picked by `hm` and by `0`."""
    host, _, disk = device.rpartition(":")
    return name in (device, host, disk)


def _in_time_order(stream: Iterator[_Request], path: Path) -> Iterator[_Request]:
    """Sort within a window. Some tools log a request when it ends, and so a little late."""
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
