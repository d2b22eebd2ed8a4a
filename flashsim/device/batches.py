"""A batch of requests on its way through the device."""

from typing import NamedTuple

import numpy as np

from flashsim.arrays import Floats, Ints, Mask
from flashsim.device.config import Layout
from flashsim.device.operations import cut
from flashsim.device.outcomes import Oracle
from flashsim.workloads.requests import Requests


class Served(NamedTuple):
    """Finished requests, and then what each of their page reads found."""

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
    lost: Ints
    silent: Ints


class Batch:
    """Columns are lists where the event loop takes them one value at a time."""

    def __init__(self, requests: Requests, layout: Layout, oracle: Oracle) -> None:
        self._requests, self.ops = requests, cut(requests, layout)
        self._folded = requests.offset + requests.size > layout.capacity
        self._reading = ~requests.is_write[self.ops.request]
        self._plan_lengths = np.array([len(plan) for plan in oracle.plans])
        logical, dies = np.divmod(self.ops.address, layout.dies)
        self.asked = self.ops.slots(layout.slots) & self._reading[:, None]
        self.found = found = oracle.foresee(dies, logical, self.asked)

        # By request. Request i is the operations from bounds[i] up to bounds[i + 1].
        self.arrival_us: list[float] = requests.arrival_us.tolist()
        self.is_write: list[bool] = requests.is_write.tolist()
        self.bounds: list[int] = [0, *np.cumsum(np.bincount(self.ops.request)).tolist()]
        self.issued = 0

        # By operation.
        self.dies: list[int] = dies.tolist()
        self.logical: list[int] = logical.tolist()
        self.pages: list[int] = (found.physical % layout.pages).tolist()
        self.codewords: list[int] = (self.ops.last - self.ops.first).tolist()
        self.eventful: list[bool] = ((found.failed[:, 0] > 0) | found.silent.any(axis=1)).tolist()
        self.done_us = [0.0] * len(dies)
        self.unfinished = len(dies)

    def truncate(self) -> None:
        """Drop the requests that were not issued."""
        self.unfinished -= self.bounds[-1] - self.bounds[self.issued]

    def served(self) -> Served:
        count, found = self.issued, self.found
        rows = np.flatnonzero(self._reading[: self.bounds[count]])
        arrival = np.array(self.arrival_us[:count])
        done = np.maximum.reduceat(self.done_us[: self.bounds[count]], self.bounds[:count])
        pages, sensed = found.physical[rows] % len(self._plan_lengths), self.asked[rows]
        attempts = np.minimum(1 + (found.failed[rows] > 0).sum(axis=1), self._plan_lengths[pages])
        return Served(
            arrival_us=arrival,
            latency_us=np.maximum(done - arrival, 0),
            is_write=self._requests.is_write[:count],
            folded=self._folded[:count],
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
