"""Read latency under load, by queueing formulas. They rank designs; no row ever shows them.

Cache reads, pipelining and the firmware's time come in through the times of `idle.py`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flashsim.device.idle import IdleRead, ReadEnds

_FULL = 0.98  # the wait formula caps the utilization here, to stay finite
_TAIL_STEPS = 400


class Load(NamedTuple):
    """What a workload asks of the device, as far as the formulas need it.

    Attributes:
        reads_per_us: the page reads that arrive at one die; 0 in a closed loop.
        waiting_ahead: in a closed loop, the page reads that one finds at its die.
        codewords: that a page read asks for.
        pages: that a request reads.
        planes: of a die, over which its reads spread evenly.
    """

    reads_per_us: float
    waiting_ahead: float
    dies_per_channel: float
    codewords: int
    pages: float
    planes: int = 1

    def idle(self, slots: int) -> "Load":
        """Reads of whole pages, one at a time."""
        return Load(0.0, 0.0, 1.0, slots, 1.0, self.planes)


def utilization(read: IdleRead, load: Load) -> float:
    """The share of the time that the busiest of plane, channel and decoder is in use."""
    return load.reads_per_us * _busiest_us(read, load)


def _busiest_us(read: IdleRead, load: Load) -> float:
    """The time that the busiest resource needs for one read of every die."""
    shared_us = load.dies_per_channel * max(read.channel_us, read.decoder_us)
    return max(read.plane_us / load.planes, shared_us)


def mean_wait_us(read: IdleRead, load: Load) -> float:
    """The mean time that a read spends in queues. `read` has the means over all pages.

    A plane is an M/G/1 queue, with Pollaczek and Khinchine's formula. A channel and its decoder
    are taken as M/D/1 queues of the other planes' reads. A plane's own reads wait only for the
    slowest of the three. Under overload the wait is merely large.
    """

    def wait(rate: float, mean_us: float, mean_square: float) -> float:
        busy = rate * mean_us
        return rate * mean_square / (2 * (1 - min(busy, _FULL))) * max(busy / _FULL, 1)

    own = load.reads_per_us / load.planes
    others = own * (load.dies_per_channel * load.planes - 1)
    at_plane = wait(own, read.plane_us, read.plane_squared)
    at_channel = wait(own, read.channel_us, read.channel_us**2)
    at_decoder = wait(own, read.decoder_us, read.decoder_us**2)
    return (
        load.waiting_ahead * _busiest_us(read, load)
        + max(at_plane, at_channel, at_decoder)
        + wait(others, read.channel_us, read.channel_us**2)
        + wait(others, read.decoder_us, read.decoder_us**2)
    )


def percentile_us(read: IdleRead, ends: Sequence[ReadEnds], load: Load, share: float) -> float:
    """The latency that a `share` of reads, such as 0.99, stay within. `ends` is by page.

    A read finds the busiest resource busy as often as it is in use, and then waits an exponential
    time.
    """
    shares = np.concatenate([one.shares for one in ends]) / len(ends)
    times = np.concatenate([one.times_us for one in ends])
    wait = mean_wait_us(read, load)
    busy = 1.0 if load.waiting_ahead else float(np.clip(utilization(read, load), 1e-6, 1))
    wait_if_busy = max(wait / busy, 1e-6)
    longest = times.max() + (1 - math.log(1 - share)) * wait_if_busy + 1
    latencies = np.geomspace(times.min() + 1e-6, longest, _TAIL_STEPS)
    beyond = latencies[:, None] - times
    tail = np.where(beyond < 0, 1, busy * np.exp(-np.maximum(beyond, 0) / wait_if_busy)) @ shares
    return float(np.interp(share - 1, -tail, latencies))
