"""Adding up what the host was served, in constant memory."""

import math
from collections.abc import Iterator

import numpy as np

from flashsim.analysis.batch_means import BatchMeans
from flashsim.analysis.histogram import Histogram
from flashsim.analysis.intervals import Clusters, Rate, clustered_rate, with_an_unseen_page
from flashsim.device.batches import Served
from flashsim.device.config import Layout
from flashsim.media.context import ReadContext
from flashsim.media.ladder import Attempt
from flashsim.study.running.page_counts import PageCounts
from flashsim.support.arrays import Ints

_WORDLINES = 1 << 18  # a larger device shares these counters, which only widens the intervals
_STRETCH = 16  # neighbouring wordlines that are taken to be alike, where wordlines differ
# For each count of events that has a rate, the count of its trials.
RATES = {"bit_errors": "bits", "fallback_reads": "page_reads", "losses": "codewords"}
# `requested_pages` counts every page of a host read, and `page_reads` those that went to flash.
_BY_PAGE = (
    "requested_pages",
    "codewords",
    "losses",
    "page_reads",
    "fallback_reads",
    "bits",
    "bit_errors",
)


class Tally:
    """The sums over all that a run has served, from which its measured columns are made.

    Attributes:
        read_us, write_us: the latencies of requests. A read from the write buffer counts as 0 µs.
        read_batches: those of reads again, in order, for their intervals.
        last_arrival_us: when the last request came.
        folded: the requests that reached past the capacity.
        neighbour_reads: the other pages that fallbacks sensed.
        decodes, iterations: of codewords, over all attempts.
        silent: the codewords that decoded to wrong data.
    """

    def __init__(self, context: ReadContext, layout: Layout) -> None:
        self.read_us = Histogram()
        self.write_us = Histogram()
        self.read_batches = BatchMeans()
        self.last_arrival_us = 0.0
        self.folded = 0
        self.neighbour_reads = 0
        self.decodes = 0
        self.iterations = 0
        self.silent = 0

        self._layout = layout
        self._plans = context.plans
        self._layered = context.cells.layers > 1
        self._has_rare_pages = bool(context.cells.spread) or context.cells.blocks > 1
        self._stretch = layout.wordlines_per_block if context.cells.blocks > 1 else _STRETCH
        self._slot_bits = (~context.erased).sum(axis=1) * context.scheme.cells_per_symbol

        # These four are by page and by the number of attempts that a read made.
        shape = layout.pages, max(map(len, context.plans)) + 1
        self._ended = np.zeros(shape, np.int64)  # the reads that ended so
        self._lossy = np.zeros(shape, np.int64)  # those of them that lost data
        self._neighbours = np.zeros(shape, np.int64)  # the other pages that such a read senses
        self._fell_back = np.zeros(shape, np.int64)  # 1 if it has fallen back
        for page, plan in enumerate(context.plans):
            for made, attempt in enumerate(plan, 1):
                self._neighbours[page, made:] += len(attempt.neighbours(page))
                self._fell_back[page, made:] |= attempt.falls_back

        self._bits = np.zeros(layout.pages)
        self._bit_errors = np.zeros(layout.pages)
        self._counters = min(_WORDLINES * layout.pages, layout.logical_pages)
        self._by_address = PageCounts(self._counters, _BY_PAGE)
        self._by_request = {events: Clusters() for events in RATES}
        self._long_requests = False  # whether any request has read several pages

    def add(self, served: Served) -> None:
        """Take in a finished batch."""
        read_latencies = served.latency_us[~served.is_write]
        self.read_us.add(read_latencies)
        self.read_batches.add(read_latencies)
        self.write_us.add(served.latency_us[served.is_write])
        self.last_arrival_us = float(served.arrival_us[-1])
        self.folded += int(served.folded.sum())
        self.decodes += int(served.decodes.sum())
        self.iterations += int(served.iterations.sum())
        self.silent += int(served.silent.sum())

        losses = served.lost + served.silent
        ends = served.page * self._ended.shape[1] + served.attempts  # flat places in those four
        self._ended += np.bincount(ends, minlength=self._ended.size).reshape(self._ended.shape)
        np.add.at(self._lossy.reshape(-1), ends[np.flatnonzero(losses)], 1)
        neighbours = np.where(served.neighbours < 0, self._neighbours.take(ends), served.neighbours)
        self.neighbour_reads += int(neighbours.sum())

        bits = served.sensed @ self._slot_bits
        self._bits += np.bincount(served.page, bits, self._layout.pages)
        self._bit_errors += np.bincount(served.page, served.bit_errors, self._layout.pages)
        columns = {
            "requested_pages": np.ones_like(losses),
            "codewords": served.codewords,
            "losses": losses,
            "page_reads": np.sign(served.attempts),
            "fallback_reads": self._fell_back.take(ends),
            "bits": bits,
            "bit_errors": served.bit_errors,
        }
        self._by_address.add(self._counter_of(served.address), columns)
        if self._layered:
            self._long_requests |= len(served.request) > len(read_latencies)
            for events, trials in RATES.items():
                self._by_request[events].add(served.request, columns[events], columns[trials])

    def _counter_of(self, addresses: Ints) -> Ints:
        """Each logical page's counter. The pages that start on one wordline get adjacent ones."""
        dies = self._layout.dies
        pages = self._layout.pages
        logical, die = np.divmod(addresses, dies)
        wordline, page = np.divmod(logical, pages)
        return np.asarray(((wordline * dies + die) * pages + page) % self._counters)

    def attempts(self) -> Iterator[tuple[Attempt, int]]:
        """Each attempt of each page's plan, with the number of reads that made it."""
        for ended, plan in zip(self._ended, self._plans, strict=True):
            for made, attempt in enumerate(plan, 1):
                yield attempt, int(ended[made:].sum())

    def endings(self, steps: int) -> tuple[Ints, Ints]:
        """`[page, step]` the reads that each step delivered, and `[page]` those that lost data.

        Step 0 is the first read.
        """
        delivered = np.zeros((len(self._plans), steps + 1), np.int64)
        ended_well = self._ended - self._lossy
        for page, plan in enumerate(self._plans):
            for made, attempt in enumerate(plan, 1):
                delivered[page, max(attempt.steps, default=0)] += ended_well[page, made]
        return delivered, self._lossy[:, 1:].sum(axis=1)

    def total(self, name: str) -> int:
        """The sum of one of the counters that `_BY_PAGE` names."""
        return int(self._by_address[name].sum())

    def rate(self, events: str) -> Rate | None:
        """The rate of one of the events in `RATES`, or None if it had no trial."""
        requested_pages = self._by_address["requested_pages"]
        layout = self._layout
        hits = self._by_address[events]
        tries = self._by_address[RATES[events]]
        wordlines = self._by_address.pages // layout.pages
        total = float(tries.sum())
        rate = clustered_rate(hits, tries, requested_pages, wordlines)
        if rate and self._has_rare_pages and events == "losses":
            rate = with_an_unseen_page(rate, total, int(np.count_nonzero(tries)))
        if not rate or not self._layered:
            return rate
        # Where wordlines differ, those that one request spans, or that lie close, are alike.
        stretches = Clusters()
        stretches.add(wordlines // (layout.dies * layout.planes * self._stretch), hits, tries)
        rate = stretches.widen(rate, total, math.inf)
        if not self._long_requests:
            return rate
        one_wordline = layout.pages * total / float(requested_pages.sum())
        return self._by_request[events].widen(rate, total, one_wordline)

    def page_rber(self) -> list[float | None]:
        """Each page's RBER at its first read, or None if it was never read."""
        pairs = zip(self._bit_errors.tolist(), self._bits.tolist(), strict=True)
        return [errors / bits if bits else None for errors, bits in pairs]
