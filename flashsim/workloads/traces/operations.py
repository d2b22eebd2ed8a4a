"""What the values of a trace's op column mean: a read, a write, or a line to skip."""

import re
from contextlib import suppress

from flashsim.support.delimited.numerals import whole
from flashsim.support.errors import excerpt

HEX_FLAGS = "flags with bit 0 set"  # disksim's way to mark a read

ReadOp = str | tuple[str, ...]  # one value of the op column, or a list of all that read

_READS = {"r", "rd", "read", "rs", "ra", "rm", "rsm", "ram"}  # the last five are the kernel's
_WRITES = {"w", "wr", "write", "ws", "wm", "wsm", "fws", "wfs", "fwfs", "fwfsm"}
USUAL_OPS = _READS | _WRITES
_NO_TRANSFER = {"trim": "trim", "discard": "trim", "unmap": "trim", "flush": "sync", "sync": "sync"}
_TRUTH_VALUES = {"true": "1", "false": "0", "yes": "1", "no": "0"}
_EVENT_NAME = re.compile(r"[a-z][\w./: -]*")
_MOST_REMEMBERED = 256


class UnknownOpError(ValueError):
    """An op that could be a read, a write or neither. The message says what to set."""


class OpMeanings(dict[str, bool | str]):
    """A mapping from an op's text to True for a write, False for a read, or why it is skipped.

    A trace has few different ops, so each is worked out when it is first looked up.

    Attributes:
        taken_for_writes: the ops that count as writes only because they are no reads.
    """

    def __init__(self, read_op: ReadOp | None, *, strict: bool) -> None:
        """With `strict`, only the values that a published format has are accepted."""
        reads = (read_op,) if isinstance(read_op, str) else read_op or ()
        self._reads = set(map(_canonical, reads))
        self._listed = isinstance(read_op, tuple)
        self._strict = strict
        # A read that is named like DiskRead is one of many events, and its write is DiskWrite.
        self._events = {op for op in self._reads if "read" in op and op != "read"}
        self._writes = _WRITES | {
            event.replace("read", word) for event in self._events for word in ("write", "wr")
        }
        self.taken_for_writes: set[str] = set()

    def __missing__(self, text: str) -> bool | str:
        flags = HEX_FLAGS in self._reads
        kind = not int(text, 16) & 1 if flags else self._classify(_canonical(text))
        if len(self) < _MOST_REMEMBERED:
            self[text] = kind
        return kind

    def without_transfer(self, text: str, fields: list[str]) -> str | None:
        """Why to skip a line that has this op but no address or size. None if it needs them.

        If any of its fields is a read or a write, it is a request, perhaps in the wrong columns.
        """
        op = _canonical(text)
        if self._strict or not _EVENT_NAME.fullmatch(op):
            return None
        requests = self._reads | self._writes | self.taken_for_writes | _READS
        if op in requests:
            return None
        shifted = any(field.strip() in requests and not field.isdigit() for field in fields)
        return _NO_TRANSFER.get(op) or (None if shifted else _as_event(op))

    def _classify(self, op: str) -> bool | str:
        if op in self._reads or (op in _READS and not self._reads):
            return False
        if op in _NO_TRANSFER:
            return _NO_TRANSFER[op]
        if not op and not self._reads:
            return "no type"
        if op in self._writes:
            return True
        if not self._reads or op in _READS:
            raise UnknownOpError(
                f"the op {excerpt(op)} is unknown; list all ops that read in workload.read_op"
            )
        if self._events and _EVENT_NAME.fullmatch(op):
            return _as_event(op)
        for word in re.findall(r"[a-z]+", op):
            if word in _NO_TRANSFER and "write" not in op:
                return _NO_TRANSFER[word]
        if not op and self._listed:
            return "no type"
        self._take_for_write(op)
        return True

    def _take_for_write(self, op: str) -> None:
        """Beside a single read op there is one write op. A third could be anything."""
        if self._strict and self._reads < {"0", "1"} and op not in ("0", "1"):
            raise UnknownOpError(f"the op {excerpt(op)} is neither 0 nor 1; correct it")
        if not self._listed and (others := self.taken_for_writes - {op}):
            raise UnknownOpError(
                f"both {excerpt(min(others))} and {excerpt(op)} are ops beside the read; give "
                "workload.read_op as a list of all ops that read, such as [0, 4] or [0], and the "
                "others are taken for writes"
            )
        if len(self.taken_for_writes) < _MOST_REMEMBERED:
            self.taken_for_writes.add(op)


def _as_event(op: str) -> str:
    return f"of the event {excerpt(op)}"


def _canonical(text: str) -> str:
    """One spelling for each value, so that 1, 1.0, 0x01 and true are the same op."""
    op = text.strip()
    with suppress(ValueError, ArithmeticError):
        return str(whole(op))
    return _TRUTH_VALUES.get(op, op)
