"""The write path of one die: buffer, program whole wordlines, collect garbage, erase."""

from collections import defaultdict, deque
from dataclasses import dataclass, field

import numpy as np
import simpy

from flashsim.device.buffer import BufferedPage, WriteBuffer
from flashsim.device.config import Layout, Timing, Writing
from flashsim.device.occupancy import ReadTiming
from flashsim.device.outcomes import Oracle, ReadResults, to_bits
from flashsim.device.pagemap import Content
from flashsim.device.reader import read_in_background
from flashsim.device.resources import Plane, Steps, WholeDie

_FORESEEN_CODEWORDS = 4096  # about so many of a collection are worked out in one batch
_HISTORY = 128


@dataclass
class WriteTotals:
    """What the writers of all dies have done so far."""

    host_bytes: int = 0
    flushed_pages: int = 0
    flush_us: float = 0.0  # summed over the flushed pages, from buffer to flash
    moved_pages: int = 0
    erases: int = 0
    background_losses: int = 0
    # The host's bytes and the pages programmed, at erases that are evenly spread over the run.
    history: list[tuple[int, int]] = field(default_factory=list)
    _stride: int = 1

    def count_erase(self) -> None:
        """Count an erase. When the history is full, only every second entry is kept."""
        self.erases += 1
        if self.erases % self._stride == 0:
            self.history.append((self.host_bytes, self.flushed_pages + self.moved_pages))
        if len(self.history) == _HISTORY:
            self.history = self.history[1::2]
            self._stride = 2 * self._stride


@dataclass(frozen=True)
class Shared:
    """What the writers of all dies have in common."""

    layout: Layout
    timing: Timing
    writing: Writing
    oracle: Oracle
    totals: WriteTotals


class Writer:
    """One die's write buffer, and the process that empties it into flash.

    That one process does all the die's programming, so the page map never changes under it.
    """

    def __init__(self, shared: Shared, number: int, die: WholeDie) -> None:
        self.buffer = WriteBuffer(shared.layout, shared.writing.buffer_pages)
        self._shared = shared
        self._number = number
        self._die = die
        self._env = die.env
        self._map = shared.oracle.maps[number]
        self._pages = shared.layout.program_pages
        self._waiting: deque[tuple[BufferedPage, simpy.Event]] = deque()  # for room in the buffer
        self._least_pages = self._pages  # that are worth a program
        self._process: simpy.Process | None = None

    @property
    def backlog(self) -> int:
        """The pages that the host has written, or waits to, and that are not yet in flash."""
        return len(self.buffer) + len(self._waiting)

    def write(self, entry: BufferedPage) -> simpy.Event:
        """A host write of one page. The event occurs when the buffer takes it."""
        taken = self._env.event()
        self._waiting.append((entry, taken))
        self._fill_buffer()
        self._start_if_idle()
        return taken

    def drain(self) -> None:
        """Program what is left, though it does not fill a program."""
        self._least_pages = 1
        self._start_if_idle()

    def _fill_buffer(self) -> None:
        """Let the waiting writes in, in their order, as far as there is room."""
        while self._waiting and self.buffer.accepts(self._waiting[0][0].logical):
            entry, taken = self._waiting.popleft()
            ((start, stop),) = entry.written
            entry.since = self._env.now
            self.buffer.write(entry)
            self._shared.totals.host_bytes += stop - start
            taken.succeed()

    def _start_if_idle(self) -> None:
        is_idle = self._process is None or not self._process.is_alive
        if is_idle and len(self.buffer.dirty) >= self._least_pages:
            self._process = self._die.planes[0].start(self._write_back())

    def _write_back(self) -> Steps:
        """Program wordlines while the buffer has enough, and collect when free blocks run out."""
        while len(self.buffer.dirty) >= self._least_pages:
            if self._map.needs_collection:
                yield from self._collect()
            else:
                yield from self._program([])

    def _collect(self) -> Steps:
        """Greedy collection: move the valid pages out of the block with fewest, and erase it."""
        shared = self._shared
        block, valid = self._map.victim()
        at_a_time = self._pages * max(1, _FORESEEN_CODEWORDS // shared.layout.slots)
        for start in range(0, len(valid), at_a_time):
            logical = valid[start : start + at_a_time]
            is_asked = np.ones((len(logical), shared.layout.slots), np.bool_)
            found = shared.oracle.foresee(np.full(len(logical), self._number), logical, is_asked)
            rows = list(enumerate(logical.tolist()))
            for first in range(0, len(rows), self._pages):
                moving = rows[first : first + self._pages]
                yield from self._read([(found, row) for row, _ in moving])
                moved = []
                for row, page in moving:
                    data_id = self._map.data_id(found.physical[row])
                    moved.append((page, self._content(page, data_id, found, row)))
                yield from self._program(moved)
        yield from self._operate(0, shared.timing.erase, shared.writing.suspend_erase)
        self._map.erase(block)
        shared.totals.count_erase()

    def _program(self, pages: list[tuple[int, Content]]) -> Steps:
        """Program one wordline in each plane: these moved pages, topped up from the buffer."""
        shared = self._shared
        moved = len(pages)
        entries = self.buffer.take(self._pages - moved) if moved < self._pages else []
        merges = []
        for entry in entries:
            content = entry.data_id, 0, 0
            if missing_mask := self.buffer.missing_mask(entry.written, 0, shared.layout.page_bytes):
                found, row = self._merge_read(entry, missing_mask)
                merges.append((found, row))
                content = self._content(entry.logical, entry.data_id, found, row)
            pages.append((entry.logical, content))
        yield from self._read(merges)
        yield from self._operate(self._pages, shared.timing.program, shared.writing.suspend_program)
        self._map.program(pages)
        shared.totals.moved_pages += moved
        shared.totals.flushed_pages += len(entries)
        for entry in entries:
            shared.totals.flush_us += self._env.now - entry.since
        self.buffer.forget()
        self._fill_buffer()

    def _read(self, reads: list[tuple[ReadResults, int]]) -> Steps:
        """Make these reads, each given as a row of some results. The planes work side by side."""
        by_plane: dict[Plane, list[ReadTiming]] = defaultdict(list)
        for found, row in reads:
            plane = self._die.planes[self._shared.layout.plane_of(found.physical[row])]
            by_plane[plane].append(found.read_timings[row])
        work = [read_in_background(plane, timings) for plane, timings in by_plane.items()]
        if len(work) == 1:
            yield from work[0]
        elif work:
            yield self._env.all_of([self._env.process(steps) for steps in work])

    def _merge_read(self, entry: BufferedPage, missing_mask: int) -> tuple[ReadResults, int]:
        """What reading the rest of a partly written page gives."""
        if entry.merge:
            found, row = entry.merge
            if self._map.lies_at(entry.logical, found.physical[row], found.programmings[row]):
                return found, row
        return self._shared.oracle.foresee_one(self._number, entry.logical, missing_mask), 0

    def _content(self, logical: int, data_id: int, found: ReadResults, row: int) -> Content:
        """Old data, as it came out of the decoder. What is lost here stays lost."""
        damage = self._map.damage_from_moves.get(logical)
        if not found.losses[row] and not damage:
            return data_id, 0, 0
        asked_mask = to_bits(found.is_asked[row])
        old_lost_mask, old_silent_mask = (mask & asked_mask for mask in damage or (0, 0))
        lost_mask = old_lost_mask | to_bits(found.is_lost[row])
        silent_mask = (old_silent_mask | to_bits(found.is_silent[row])) & ~lost_mask
        new_mask = (lost_mask | silent_mask) & ~(old_lost_mask | old_silent_mask)
        self._shared.totals.background_losses += new_mask.bit_count()
        return data_id, lost_mask, silent_mask

    def _operate(self, pages: int, duration: float, suspend: bool) -> Steps:
        """A program or an erase: send a command and this many pages to the die, and let it work."""
        die = self._die
        env = self._env
        timing = self._shared.timing
        yield from die.take(gives_way=suspend)
        if die.shared_channel:
            yield env.timeout(timing.command)
            for _ in range(pages):
                yield die.shared_channel.serve(timing.transfer)
        else:
            yield env.timeout(timing.command + pages * timing.transfer)
        if suspend:
            yield from die.work_or_suspend(duration, timing.suspend)
        else:
            yield env.timeout(duration)
        die.release()
