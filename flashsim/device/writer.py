"""The write path of one die: buffer, program whole wordlines, collect garbage, erase."""

from collections import deque
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
import simpy

from flashsim.arrays import Ints, Mask
from flashsim.device.buffer import WriteBuffer
from flashsim.device.config import Layout, Timing, Writing
from flashsim.device.outcomes import Oracle, Outcomes, from_bits, to_bits
from flashsim.device.pagemap import Content
from flashsim.device.reader import Reader
from flashsim.device.resources import BACKGROUND, Die
from flashsim.device.tasks import Park, Signal, Steps, Task


@dataclass
class WriteTotals:
    host_bytes: int = 0
    flushed_pages: int = 0
    flush_us: float = 0.0  # summed over the flushed pages, from buffer to flash
    moved_pages: int = 0
    erases: int = 0
    background_losses: int = 0


@dataclass(frozen=True)
class Shared:
    """What the writers of all dies have in common."""

    env: simpy.Environment
    layout: Layout
    timing: Timing
    writing: Writing
    oracle: Oracle
    reader: Reader
    totals: WriteTotals


class Writer:
    """One task does all of a die's programming, so the map never changes under it."""

    def __init__(self, shared: Shared, number: int, die: Die) -> None:
        self._shared, self._number, self._die = shared, number, die
        self._map, self._pages = shared.oracle.maps[number], shared.layout.pages
        self.buffer = WriteBuffer(shared.layout, shared.writing.buffer_pages)
        self._waiting: deque[tuple[int, Task]] = deque()
        self._work, self._draining = Signal(), False
        Task(shared.env, self._write_back())

    def write(self, logical: int, start: int, stop: int, tag: int) -> Steps:
        """A host write. It is done once the buffer has it."""
        if self._waiting or not self.buffer.accepts(logical):
            yield lambda task: self._waiting.append((logical, task))
        self.buffer.write(logical, start, stop, tag, self._shared.env.now)
        self._shared.totals.host_bytes += stop - start
        self._work.wake()

    def drain(self) -> None:
        """Program what is left, though it does not fill a wordline."""
        self._draining = True
        self._work.wake()

    def _write_back(self) -> Steps:
        while True:
            if len(self.buffer) < (1 if self._draining else self._pages):
                yield self._work
            elif self._map.needs_collection:
                yield from self._collect()
            else:
                yield from self._program([])

    def _collect(self) -> Steps:
        block, valid = self._map.victim()
        for start in range(0, len(valid), self._batch):
            logical = valid[start : start + self._batch]
            asked = np.ones((len(logical), self._shared.layout.slots), np.bool_)
            found, moved = self._foresee(logical, asked), []
            for row, page in enumerate(logical.tolist()):
                moved.append((page, (yield from self._read(page, found, row, asked[row]))))
                if len(moved) == self._pages or row == len(logical) - 1:
                    yield from self._program(moved)
                    moved = []
        self._shared.totals.moved_pages += len(valid)
        yield from self._operate(0, self._shared.timing.erase, self._shared.writing.suspend_erase)
        self._map.erase(block)
        self._shared.totals.erases += 1

    @property
    def _batch(self) -> int:
        return self._pages * max(1, 4096 // self._shared.layout.slots)

    def _program(self, moved: list[tuple[int, Content]]) -> Steps:
        """Program one wordline: the moved pages, topped up from the buffer."""
        shared, pages = self._shared, list(moved)
        entries = self.buffer.take(self._pages - len(moved))
        for entry in entries:
            old = Content(entry.tag)
            if missing := self.buffer.missing([entry], 0, shared.layout.page_bytes):
                asked = from_bits(missing, shared.layout.slots)
                found = self._foresee(np.array([entry.logical]), asked[None])
                old = yield from self._read(entry.logical, found, 0, asked)
            pages.append((entry.logical, old._replace(tag=entry.tag)))
        yield from self._operate(self._pages, shared.timing.program, shared.writing.suspend_program)
        self._map.program(pages)
        self.buffer.forget()
        shared.totals.flushed_pages += len(entries)
        shared.totals.flush_us += sum(shared.env.now - entry.since for entry in entries)
        while self._waiting and self.buffer.accepts(self._waiting[0][0]):
            self._waiting.popleft()[1].resume()

    def _foresee(self, logical: Ints, asked: Mask) -> Outcomes:
        return self._shared.oracle.foresee(np.full(len(logical), self._number), logical, asked)

    def _read(
        self, logical: int, found: Outcomes, row: int, asked: Mask
    ) -> Generator[float | Park, None, Content]:
        """Read old data through the decoder. What is lost here stays lost."""
        shared, page, wanted = self._shared, int(found.physical[row]) % self._pages, to_bits(asked)
        failures = found.failures(row, shared.oracle.plans[page])
        reading = shared.reader.read(self._die, page, wanted.bit_count(), failures, BACKGROUND)
        yield (yield from reading)
        was_lost, was_silent = (bits & wanted for bits in self._map.damage.get(logical, (0, 0)))
        lost = was_lost | to_bits(found.lost[row])
        silent = (was_silent | to_bits(found.silent[row])) & ~lost
        shared.totals.background_losses += ((lost | silent) & ~(was_lost | was_silent)).bit_count()
        return Content(int(self._map.tags(found.physical[row])), lost, silent)

    def _operate(self, pages: int, duration: float, suspend: bool) -> Steps:
        """Send a command and this many pages to the die, and let it work."""
        die, timing = self._die, self._shared.timing
        if wait := die.claim(BACKGROUND):
            yield wait
        yield timing.command
        for _ in range(pages):
            yield die.channel.book(timing.transfer) if die.channel else timing.transfer
        yield from die.work(duration, timing.suspend if suspend else None)
        die.release()
