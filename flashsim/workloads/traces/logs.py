"""Parsers for the logs of Linux tools, whose lines are no rows of a table."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from flashsim.support import limits
from flashsim.support.delimited.numerals import fixed, is_number, whole
from flashsim.workloads.traces.columns import TIME_DIGITS, Columns, Record

_SUMMARY = re.compile(
    r"(cpu\d+|total) \(|input file |throughput |events \(|skips: |.+ \(\d+(, \.\.\.)?\)$"
)
_FIO_SKIPS = dict.fromkeys(("sync", "datasync", "sync_file_range", "syncfs"), "sync")
_FIO_SKIPS |= {action: action for action in ("add", "open", "close", "trim")}
_FIO_LINE = rf".+\s(add|open|(read|write|wait|{'|'.join(_FIO_SKIPS)})\s+\d+\s+\d+)"
_TIME = r"(?P<time>\d+[.,]\d+)"
_REQUEST = r"(?P<sector>-?\d+) (?P<size>\d+)"
_EVENT = re.compile(r"(?:.* )?(?P<time>\d+(?:\.\d+)?): (?:\d+ )?(?:\w+:)?(?P<event>\w+): ?(.*)")
_ISSUE = re.compile(r"(\d+,\d+) ([a-z]+) (?:\d+ )?(?:\(.*?\) )?(\d+) \+ (\d+)(?: .*)?")
_STACK_FRAME = re.compile(r"=> .*|[\da-f]+ .*\(.*\)|.* <stack trace>")
_BIOSNOOP = re.compile(
    rf"{_TIME} .*? -?\d+ (?:(?P<device>\S+) )?(?P<kind>[a-z]+) {_REQUEST}"
    r"(?: [a-z]+)?(?: -?\d+\.\d+)+"  # perhaps the pattern and the time queued, then the latency
)
_IOSNOOP = re.compile(
    rf"(?:{_TIME} )?.* (?P<kind>[a-z]+) (?P<device>\d+,\d+) {_REQUEST} -?\d+\.\d+"
)
_CHATTER = re.compile(r"\^c|(\^c)?ending tracing.*|tracing block.*|(\S+ )*comm pid .*")
_LOSS = re.compile(r"(possibly |warning: |cpu:\d+ \[)?lost \d+ (samples|events).*")
COMPLETIONS = "c"  # the variant of a log whose times are those of completions
LOST = "reports of lost events"  # the reason for skipping such a line


def is_log_line(line: str) -> bool:
    """Whether a line is a record of a log, though it may be mostly words."""
    text = " ".join(line.split())
    is_event = bool(_EVENT.fullmatch(text) and re.search(r"\d\.\d+: ", text))
    return is_event or bool(re.fullmatch(_FIO_LINE, text) or _IOSNOOP.fullmatch(text))


def _request(
    units: Columns, time: str, kind: str, sector: str, size: str, device: str
) -> Record | str:
    """A request as the kernel describes it. Its kind has letters such as R, W, D and F."""
    if "d" in kind or "e" in kind:
        return "trim"
    if not ("r" in kind or "w" in kind) or whole(sector) in (-1, 2**64 - 1):
        return "sync" if "f" in kind else "no data"
    when = fixed(time, TIME_DIGITS[units.time_unit], "," if "," in time else ".")
    return (
        when,
        "w" in kind,
        whole(sector) * units.offset_unit,
        whole(size) * units.size_unit,
        device,
    )


class Variant(NamedTuple):
    """Which of a format's kinds of log a file is."""

    name: str
    time_unit: str


class LogParser(Protocol):
    """The `Parser` of a format that is no table. `variant` may be empty while it is unknown."""

    def __init__(self, units: Columns, variant: str) -> None: ...

    def __call__(self, fields: list[str]) -> Record | str: ...

    @staticmethod
    def variant_of(titles: list[str], lines: Iterator[str]) -> Variant:
        """Tell the variant from a file's titles and as many of the lines below as it takes."""


class Blkparse:
    """The parser of blkparse's output. A request shows as many events; `action` picks one."""

    @staticmethod
    def variant_of(titles: list[str], lines: Iterator[str]) -> Variant:
        """The first of these events that the trace has: queued, dispatched, inserted, completed."""
        preferred = ("q", "d", "i", "c")
        seen: set[str] = set()
        for line in lines:
            seen.update(action for action in line.split()[5:6] if action in preferred)
            if "q" in seen:
                break
        return Variant(min(seen, key=preferred.index, default="q"), time_unit="s")

    def __init__(self, units: Columns, action: str) -> None:
        self._units = units
        self._action = action or "q"
        self._in_summary = False
        self._requeued: dict[tuple[str, ...], None] = {}

    def __call__(self, fields: list[str]) -> Record | str:
        if not re.fullmatch(r"\d+,\d+", fields[0]):
            self._in_summary |= bool(_SUMMARY.match(" ".join(fields)))
            if self._in_summary:
                return "summary"
            raise ValueError
        device, _, _, time, _, action, kind, *rest = fields
        fixed(time, 0, ".")  # a line of any event is bad without a time
        self._in_summary = False
        request = device, *rest[:3]
        if action == "r" and self._action in "id":  # it will be inserted and dispatched again
            _remember(self._requeued, request)
        if action == "c" and self._requeued:
            self._requeued.pop(request, None)
        if action != self._action:
            return "other event"
        if request in self._requeued:
            del self._requeued[request]
            return "requeued"
        if "+" not in rest[:2] and (not rest or rest[-1].endswith("]")):
            return "trim" if "d" in kind else "sync" if "f" in kind else "no data"
        return _request(self._units, time, kind, rest[0], rest[2], device)


class Ftrace:
    """The parser of kernel events, as ftrace, `trace-cmd report` and `perf script` print them."""

    @staticmethod
    def variant_of(titles: list[str], lines: Iterator[str]) -> Variant:
        """There is only one."""
        return Variant("", time_unit="s")

    def __init__(self, units: Columns, variant: str) -> None:
        self._units = units
        self._requeued: dict[tuple[str, str], None] = {}
        self._started = False

    def __call__(self, fields: list[str]) -> Record | str:
        line = " ".join(fields)
        if not (match := _EVENT.fullmatch(line)):
            if self._started and _STACK_FRAME.fullmatch(line):
                return "stack frame"
            return _no_request(line)
        self._started = True
        time, event, details = match.groups()
        if event not in ("block_rq_issue", "block_rq_requeue"):
            return "other event"
        if not (issue := _ISSUE.fullmatch(details)) or "." not in time:  # a clock may count ticks
            raise ValueError
        device, kind, sector, count = issue.groups()
        if event == "block_rq_requeue":
            _remember(self._requeued, (device, sector))
            return "other event"
        if (device, sector) in self._requeued:
            del self._requeued[device, sector]
            return "requeued"
        return _request(self._units, time, kind, sector, count, device)


class Biosnoop:
    """The parser of bcc's biosnoop. It prints a request, and its time, when that completes."""

    _LINE = _BIOSNOOP

    @staticmethod
    def variant_of(titles: list[str], lines: Iterator[str]) -> Variant:
        """Whether the times are those of completions."""
        return Variant(COMPLETIONS, time_unit="s")

    def __init__(self, units: Columns, variant: str) -> None:
        self._units = units

    def __call__(self, fields: list[str]) -> Record | str:
        line = " ".join(fields).removeprefix("^c")
        if not (match := self._LINE.fullmatch(line)):
            return _no_request(" ".join(fields))
        time, device = match["time"] or "0", match["device"] or "?"
        return _request(self._units, time, match["kind"], match["sector"], match["size"], device)


class Iosnoop(Biosnoop):
    """The parser of the iosnoop of perf-tools. `-s` adds the start time, and `-t` the end time."""

    _LINE = _IOSNOOP

    @staticmethod
    def variant_of(titles: list[str], lines: Iterator[str]) -> Variant:
        """Whether the times are those of completions."""
        only_ends = any(title.startswith("ends ") for title in titles)
        return Variant(COMPLETIONS if only_ends else "", time_unit="s")


def _no_request(line: str) -> str:
    """Why to skip a line that a tracing tool prints between the requests."""
    if _LOSS.fullmatch(line):
        return LOST
    if _CHATTER.fullmatch(line):
        return "header"
    raise ValueError


def _remember(requeued: dict[Any, None], request: object) -> None:
    """Add a request to those that will be issued again, of which only the latest are kept."""
    requeued[request] = None
    if len(requeued) > limits.REORDER_RECORDS:
        del requeued[next(iter(requeued))]


class Fio:
    """The parser of fio's iolog.

    Version 3 starts each line with a time. Version 2 has waits, which fio replays as the
    milliseconds since the start. A log that was appended to goes on where the last run ended.
    """

    @staticmethod
    def variant_of(titles: list[str], lines: Iterator[str]) -> Variant:
        """The version that the header states, or else 3 if the first line starts with a time."""
        versions = re.findall(r"fio version (\d)", " ".join(titles))
        timed = versions[-1] == "3" if versions else next(lines).split()[0].isdigit()
        return Variant("3", time_unit="us") if timed else Variant("2", time_unit="ms")

    def __init__(self, units: Columns, version: str) -> None:
        self._units = units
        self._version = version
        self._start = 0  # in ns, as is the next
        self._now = 0

    def __call__(self, fields: list[str]) -> Record | str:
        if fields[:2] == ["fio", "version"] and fields[2] in ("2", "3"):
            self._version = fields[2]
            self._start = self._now
            return "header"
        *name, action = fields[:-2] if fields[-1].isdigit() else fields
        if self._version == "3" or (not self._version and len(name) > 1 and name[0].isdigit()):
            self._now = self._start + fixed(name.pop(0), TIME_DIGITS[self._units.time_unit])
        if not name or (not self._version and is_number(" ".join(name))):
            raise ValueError
        if action in _FIO_SKIPS:
            return _FIO_SKIPS[action]
        first, second = map(int, fields[-2:])
        if action == "wait":
            wait_ns = first * 10 ** TIME_DIGITS[self._units.time_unit]
            self._now = max(self._now, self._start + wait_ns)
            return action
        offset = first * self._units.offset_unit
        size = second * self._units.size_unit
        is_write = {"read": False, "write": True}[action]
        return self._now, is_write, offset, size, " ".join(name)
