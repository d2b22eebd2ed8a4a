"""The device as the host sees it: requests in, completions out."""

from collections.abc import Callable, Sequence

import numpy as np
import simpy

from flashsim.device.batches import Served, cut
from flashsim.device.config import Layout, Timing, Writing
from flashsim.device.outcomes import Oracle, from_bits
from flashsim.device.reader import Reader
from flashsim.device.resources import READ, Die, Server
from flashsim.device.tasks import Steps, Task
from flashsim.device.writer import Shared, Writer, WriteTotals
from flashsim.workloads.requests import Requests


class Batch:
    """Requests in flight. Columns are lists, since the event loop takes one value at a time."""

    def __init__(self, requests: Requests, layout: Layout, oracle: Oracle) -> None:
        self.requests, self.ops = requests, cut(requests, layout)
        logical, dies = np.divmod(self.ops.address, layout.dies)
        self.reading = ~requests.is_write[self.ops.request]
        self.asked = self.ops.slots(layout.slots) & self.reading[:, None]
        self.found = oracle.foresee(dies, logical, self.asked)
        self._folded = requests.offset + requests.size > layout.capacity
        counts = np.bincount(self.ops.request)

        self.arrival_us: list[float] = requests.arrival_us.tolist()
        self.done_us = [0.0] * len(counts)
        self.is_write: list[bool] = requests.is_write.tolist()
        self.open: list[int] = counts.tolist()  # the unfinished operations of each request
        self.bounds: list[int] = [0, *np.cumsum(counts).tolist()]
        self.issued = self.completed = 0
        self.dies, self.logical = dies.tolist(), logical.tolist()
        self.pages: list[int] = (self.found.physical % layout.pages).tolist()
        self.codewords: list[int] = (self.ops.last - self.ops.first).tolist()
        self.eventful: list[bool] = (
            (self.found.failed[:, 0] > 0) | self.found.silent.any(axis=1)
        ).tolist()

    def served(self, plan_lengths: list[int]) -> Served:
        rows = np.flatnonzero(self.reading[: self.bounds[self.issued]])
        found, arrival = self.found, np.array(self.arrival_us[: self.issued])
        pages, sensed = found.physical[rows] % len(plan_lengths), self.asked[rows]
        attempts = np.minimum(
            1 + (found.failed[rows] > 0).sum(axis=1), np.take(plan_lengths, pages)
        )
        return Served(
            arrival_us=arrival,
            latency_us=np.maximum(self.done_us[: self.issued] - arrival, 0),
            is_write=self.requests.is_write[: self.issued],
            folded=self._folded[: self.issued],
            request=self.ops.request[rows],
            address=self.ops.address[rows],
            page=pages,
            codewords=(self.ops.last - self.ops.first)[rows],
            sensed=sensed,
            bit_errors=found.bit_errors[rows],
            attempts=attempts * sensed.any(axis=1),
            lost=found.lost[rows].sum(axis=1),
            silent=found.silent[rows].sum(axis=1),
        )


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
        self._reader = Reader(oracle.plans, timing, layout.slots)
        shared = Shared(env, layout, timing, writing, oracle, self._reader, self.totals)
        self.writers = [Writer(shared, number, die) for number, die in enumerate(self.dies)]
        self._next_tag, self._written = layout.blocks * layout.block_pages, False

    def submit(self, batch: Batch, request: int, finished: Callable[[Batch, int], None]) -> None:
        """Start a request now. `finished` is called once, when its last page is done."""
        serve = self._write if batch.is_write[request] else self._read
        for op in range(batch.bounds[request], batch.bounds[request + 1]):
            Task(self.env, serve(batch, request, op, finished))

    def _read(
        self, batch: Batch, request: int, op: int, finished: Callable[[Batch, int], None]
    ) -> Steps:
        asked = self._look_again(batch, op) if self._written else batch.codewords[op]
        page = batch.pages[op]
        failures: Sequence[int] = ()
        if batch.eventful[op]:
            failures = batch.found.failures(op, self.oracle.plans[page])
            self.losses += int(np.count_nonzero(batch.found.lost[op] | batch.found.silent[op]))
        if asked:
            yield from self._reader.read(self.dies[batch.dies[op]], page, asked, failures, READ)
        batch.open[request] -= 1
        if not batch.open[request]:
            finished(batch, request)

    def _write(
        self, batch: Batch, request: int, op: int, finished: Callable[[Batch, int], None]
    ) -> Steps:
        self._next_tag, self._written = self._next_tag + 1, True
        start, stop = int(batch.ops.start[op]), int(batch.ops.stop[op])
        yield from self.writers[batch.dies[op]].write(
            batch.logical[op], start, stop, self._next_tag
        )
        batch.open[request] -= 1
        if not batch.open[request]:
            finished(batch, request)

    def _look_again(self, batch: Batch, op: int) -> int:
        """Bring an outcome up to date with the writes since it was foreseen.

        Returns how many codewords must come from flash.
        """
        die, logical, found, layout = batch.dies[op], batch.logical[op], batch.found, self.layout
        pages, buffer, asked = self.oracle.maps[die], self.writers[die].buffer, batch.asked[op]
        place = pages.locate(logical)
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
            batch.pages[op], batch.eventful[op] = int(place) % layout.pages, True
        if logical in pages.damage:
            lost, silent = (from_bits(bits, layout.slots) & asked for bits in pages.damage[logical])
            found.lost[op] |= lost
            found.silent[op] = (found.silent[op] | silent) & ~found.lost[op]
            batch.eventful[op] = True
        return int(np.count_nonzero(asked))
