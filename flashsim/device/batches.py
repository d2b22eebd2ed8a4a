"""A batch of requests on its way through the device."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flashsim.device.config import Layout
from flashsim.device.operations import cut
from flashsim.device.outcomes import Oracle
from flashsim.support.arrays import Floats, Ints, Mask
from flashsim.workloads.requests import Requests


class Served(NamedTuple):
    """A finished batch. The first four arrays are by request, and the others by page read."""

    arrival_us: Floats
    latency_us: Floats
    is_write: Mask
    folded: Mask  # reached past the capacity
    request: Ints
    address: Ints
    page: Ints  # within its wordline
    codewords: Ints
    sensed: Mask  # [read, slot]: the codewords that came from flash and not from the buffer
    bit_errors: Ints
    attempts: Ints
    neighbours: Ints  # other pages sensed for it; −1 if it shared nothing, so its plan tells
    decodes: Ints  # of codewords, over all attempts
    iterations: Ints
    lost: Ints
    silent: Ints


class Batch:
    """Some thousands of requests, cut into operations on pages, with what each read will find.

    Its columns are lists or memory views, which give the event loop single values quickly.

    Attributes:
        ops: the operations.
        found: by operation, the outcome of its read; for a write, of reading the rest of its page.
        lone_reads: by request, its operation if it is a read of one page, and otherwise −1.
        issued: the requests that the host has issued so far.
    """

    def __init__(
        self,
        requests: Requests,
        layout: Layout,
        oracle: Oracle,
        on_done: Callable[[], None],
    ) -> None:
        self._oracle = oracle
        self._on_done = on_done
        self._requests = requests
        self.ops = cut(requests, layout)
        self._folded = requests.offset + requests.size > layout.capacity
        self._reading = ~requests.is_write[self.ops.request]
        logical, dies = np.divmod(self.ops.address, layout.dies)
        is_asked = self.ops.touched(layout)
        if not self._reading.all():  # a write of part of a page has to read the rest
            is_asked = np.where(self._reading[:, None], is_asked, self.ops.untouched(layout))
        self.found = oracle.foresee(dies, logical, is_asked)
        self._places = (dies, logical)
        self._last_stale_op = 0

        # By request. Request i is the operations from bounds[i] up to bounds[i + 1].
        self.arrival_us: Any = requests.arrival_us.copy().data
        self.is_write: list[bool] = requests.is_write.tolist()
        op_counts = np.bincount(self.ops.request)
        ends = np.cumsum(op_counts)
        self.bounds: list[int] = [0, *ends.tolist()]
        is_lone_read = (op_counts == 1) & ~requests.is_write
        self.lone_reads: list[int] = np.where(is_lone_read, ends - 1, -1).tolist()
        self.done_us: Any = np.zeros(len(self.is_write)).data
        self.issued = 0
        self.unfinished = len(self.is_write)

        # By operation.
        self.dies: list[int] = dies.tolist()
        self.logical = logical.data
        self.start = self.ops.start.data
        self.stop = self.ops.stop.data
        self.neighbours = np.full(len(dies), -1)

    def refresh(self, op: int) -> None:
        """Foresee an operation anew if it is stale: its page has been moved or rewritten.

        Stale operations soon after it are done in the same call, since one at a time is slow. Any
        look-ahead gives the same results, because each is checked again when its turn comes. It
        looks as far ahead as the last stale one lies behind, which adds up to one batch at most.
        """
        found = self.found
        maps = self._oracle.maps

        def is_stale(one: int) -> bool:
            place = self.logical[one], found.physical[one], found.programmings[one]
            return not maps[self.dies[one]].lies_at(*place)

        if is_stale(op):
            look_ahead = op - self._last_stale_op
            self._last_stale_op = op
            end = min(op + 1 + look_ahead, len(self.dies))
            ops = list(filter(is_stale, range(op, end)))
            dies, logical = (column[ops] for column in self._places)
            found.update(ops, self._oracle.foresee(dies, logical, found.is_asked[ops]))

    def finish(self, request: int, time_us: float) -> None:
        """Note when a request is done. The last one calls `on_done`."""
        self.done_us[request] = time_us
        self.unfinished -= 1
        if not self.unfinished:
            self._on_done()

    def truncate(self) -> None:
        """Drop the requests that were not issued."""
        self.unfinished -= len(self.is_write) - self.issued

    def served(self, firmware_us: float) -> Served:
        """The results of the issued requests, once the drive has done them all."""
        count = self.issued
        found = self.found
        rows = np.flatnonzero(self._reading[: self.bounds[count]])
        arrival = np.array(self.arrival_us[:count])
        done = np.array(self.done_us[:count])
        return Served(
            arrival_us=arrival,
            latency_us=np.maximum(done - arrival, 0) + firmware_us,
            is_write=self._requests.is_write[:count],
            folded=self._folded[:count],
            request=self.ops.request[rows],
            address=self.ops.address[rows],
            page=found.page[rows],
            codewords=(self.ops.last - self.ops.first)[rows],
            sensed=found.is_asked[rows],
            bit_errors=found.bit_errors[rows],
            attempts=_row_sums(found.decodes > 0)[rows],
            neighbours=self.neighbours[rows],
            decodes=_row_sums(found.decodes)[rows],
            iterations=_row_sums(found.iterations)[rows],
            lost=_row_sums(found.is_lost)[rows],
            silent=_row_sums(found.is_silent)[rows],
        )


def _row_sums(table: Ints | Mask) -> Ints:
    """Several times quicker than `sum` where the rows are short, and most tables are all zero."""
    if not table.any():
        return np.zeros(len(table), np.int64)
    return np.asarray(np.einsum("ij->i", table, dtype=np.int64))
