"""The write buffer of one die: host pages wait here until they make up a wordline."""

from collections import OrderedDict
from dataclasses import dataclass

from flashsim.device.config import Layout


@dataclass
class Entry:
    """What the host has written of one logical page; `written` has a bit for each byte."""

    logical: int
    since: float
    tag: int = 0
    written: int = 0


class WriteBuffer:
    def __init__(self, layout: Layout, capacity: int) -> None:
        self._layout, self._capacity = layout, capacity
        self._dirty: OrderedDict[int, Entry] = OrderedDict()
        self._leaving: dict[int, Entry] = {}  # being programmed: still readable, no longer writable

    def __len__(self) -> int:
        return len(self._dirty)

    def accepts(self, logical: int) -> bool:
        return logical in self._dirty or len(self._dirty) + len(self._leaving) < self._capacity

    def write(self, logical: int, start: int, stop: int, tag: int, now: float) -> None:
        entry = self._dirty.setdefault(logical, Entry(logical, now))
        entry.tag, entry.written = tag, entry.written | _span(start, stop)

    def entries(self, logical: int) -> list[Entry]:
        """What the buffer has of this page, oldest first."""
        return [place[logical] for place in (self._leaving, self._dirty) if logical in place]

    def take(self, count: int) -> list[Entry]:
        """The oldest entries. They keep their room until `forget`."""
        taken = [self._dirty.popitem(last=False)[1] for _ in range(min(count, len(self._dirty)))]
        self._leaving = {entry.logical: entry for entry in taken}
        return taken

    def forget(self) -> None:
        self._leaving = {}

    def missing(self, entries: list[Entry], start: int, stop: int) -> int:
        """The bit mask of the codewords that flash must supply for the bytes start to stop."""
        gaps, slots = _span(start, stop), 0
        for entry in entries:
            gaps &= ~entry.written
        size, count = self._layout.page_bytes, self._layout.slots
        for slot in range(count if gaps else 0):
            if gaps & _span(slot * size // count, -(-(slot + 1) * size // count)):
                slots |= 1 << slot
        return slots


def _span(start: int, stop: int) -> int:
    return (1 << stop) - (1 << start)
