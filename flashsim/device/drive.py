"""The device as the host sees it: requests in, completions out."""

from collections.abc import Callable

import numpy as np
import simpy

from flashsim.device.batches import Batch
from flashsim.device.config import Layout, Timing, Writing
from flashsim.device.outcomes import Oracle, from_bits
from flashsim.device.reader import Reader
from flashsim.device.resources import READ, Die, Server
from flashsim.device.tasks import Steps, Task
from flashsim.device.writer import Shared, Writer, WriteTotals

# Called once for each operation, with how long from now it ends.
Finished = Callable[[Batch, int, float], None]


class Drive:
    """Dies on channels, with one decoder for each channel."""

    def __init__(
        self,
        env: simpy.Environment,
        layout: Layout,
        timing: Timing,
        writing: Writing,
        oracle: Oracle,
    ) -> None:
        self.env, self.layout, self.oracle = env, layout, oracle
        self.decoders = [Server(env) for _ in range(layout.channels)]
        channels = [Server(env) if layout.dies > layout.channels else None for _ in self.decoders]
        self.dies = [
            Die(env, channels[number % layout.channels], self.decoders[number % layout.channels])
            for number in range(layout.dies)
        ]
        self.totals = WriteTotals()
        self.losses = 0  # the codewords that reads issued so far have lost, or will
        self._reads_wordlines = all(len(plan[0].senses) == layout.pages for plan in oracle.plans)
        self._reader = Reader(oracle.plans, timing, layout.slots)
        shared = Shared(env, layout, timing, writing, oracle, self._reader, self.totals)
        self.writers = [Writer(shared, number, die) for number, die in enumerate(self.dies)]
        self._next_tag, self._written = layout.blocks * layout.block_pages, False

    def submit(self, batch: Batch, request: int, finished: Finished) -> None:
        """Start a request now."""
        first, end = batch.bounds[request], batch.bounds[request + 1]
        if batch.is_write[request]:
            for op in range(first, end):
                Task(self.env, self._write(batch, op, finished))
        elif end - first == 1:
            Task(self.env, self._read(batch, first, finished))
        else:
            self._read_pages(batch, range(first, end), finished)

    def _read_pages(self, batch: Batch, ops: range, finished: Finished) -> None:
        """Where every read takes the whole wordline, one serves all the request's pages on it."""
        groups: dict[tuple[int, int], list[int]] = {}
        for op in ops:
            if not self._reads_wordlines or (self._written and not self._look_again(batch, op)):
                Task(self.env, self._read(batch, op, finished))
                continue
            wordline = int(batch.found.physical[op]) // self.layout.pages
            groups.setdefault((batch.dies[op], wordline), []).append(op)
        for group in groups.values():
            Task(self.env, self._read_together(batch, group, finished))

    def _read(self, batch: Batch, op: int, finished: Finished) -> Steps:
        asked = self._look_again(batch, op) if self._written else batch.codewords[op]
        failures, decoding = self._take_outcome(batch, op) if batch.eventful[op] else (), 0.0
        if asked:
            die = self.dies[batch.dies[op]]
            decoding = yield from self._reader.read(die, batch.pages[op], asked, failures, READ)
        finished(batch, op, decoding)

    def _read_together(self, batch: Batch, ops: list[int], finished: Finished) -> Steps:
        die, page = self.dies[batch.dies[ops[0]]], batch.pages[ops[0]]
        asked = int(batch.asked[ops].any(axis=0).sum())
        failures = max((self._take_outcome(batch, op) for op in ops), key=len)
        decoding = yield from self._reader.read(die, page, asked, failures, READ)
        for op in ops:
            finished(batch, op, decoding)

    def _write(self, batch: Batch, op: int, finished: Finished) -> Steps:
        self._next_tag, self._written = self._next_tag + 1, True
        writer, start, stop = self.writers[batch.dies[op]], batch.ops.start[op], batch.ops.stop[op]
        yield from writer.write(batch.logical[op], int(start), int(stop), self._next_tag)
        finished(batch, op, 0.0)

    def _take_outcome(self, batch: Batch, op: int) -> list[int]:
        """Count the read's losses, and tell how many codewords each further attempt gets."""
        self.losses += int(np.count_nonzero(batch.found.lost[op] | batch.found.silent[op]))
        return batch.found.failures(op, self.oracle.plans[batch.pages[op]])

    def _look_again(self, batch: Batch, op: int) -> int:
        """Bring an outcome up to date with the writes since it was foreseen.

        Returns how many codewords must come from flash.
        """
        die, logical, found, layout = batch.dies[op], batch.logical[op], batch.found, self.layout
        pages, buffer, asked = self.oracle.maps[die], self.writers[die].buffer, batch.asked[op]
        place = int(pages.locate(np.array(logical)))
        stale = (place, pages.programmings[place // layout.block_pages]) != (
            found.physical[op],
            found.programmings[op],
        )
        if entries := buffer.entries(logical):
            missing = buffer.missing(entries, int(batch.ops.start[op]), int(batch.ops.stop[op]))
            asked[:], stale = from_bits(missing, layout.slots), True
        if stale:
            anew = self.oracle.foresee(np.array([die]), np.array([logical]), asked[None])
            for column, value in zip(found, anew, strict=True):
                column[op] = value[0]
            batch.pages[op], batch.eventful[op] = place % layout.pages, True
        if logical in pages.damage:
            lost, silent = (from_bits(bits, layout.slots) & asked for bits in pages.damage[logical])
            found.lost[op] |= lost
            found.silent[op] = (found.silent[op] | silent) & ~found.lost[op]
            batch.eventful[op] = True
        return int(np.count_nonzero(asked))
