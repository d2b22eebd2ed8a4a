"""Intervals for latencies, by batch means.

A queue remembers, so one slow read makes the next slow too. Long stretches of a run are nearly
independent, though, and the spread between them gives the interval.
"""

import math

import numpy as np
from scipy.special import stdtrit

from flashsim.analysis.histogram import Histogram
from flashsim.analysis.intervals import Rate
from flashsim.support.arrays import Floats, Ints

_BATCHES = 32  # when all are full, each two become one
_RATIO, _SMALLEST, _BINS = 1.03, 1e-2, 1300  # a coarse histogram for each batch
_LEAST_FOR_P99 = 400  # fewer values have no upper bound at 95%, even if independent

Bounds = tuple[float, float] | tuple[None, None]


class BatchMeans:
    def __init__(self) -> None:
        self._sums, self._counts = np.zeros(_BATCHES), np.zeros((_BATCHES, _BINS), np.int64)
        self._size, self._seen = 1, 0

    def add(self, values: Floats) -> None:
        while self._seen + len(values) > _BATCHES * self._size:
            for table in (self._sums, self._counts):
                table[: _BATCHES // 2], table[_BATCHES // 2 :] = table[::2] + table[1::2], 0
            self._size *= 2
        batches = (self._seen + np.arange(len(values))) // self._size
        self._sums += np.bincount(batches, values, _BATCHES)
        np.add.at(self._counts.reshape(-1), batches * _BINS + _bin(values), 1)
        self._seen += len(values)

    def mean(self) -> Bounds:
        if self._seen < _BATCHES:
            return None, None
        mean = float(self._sums.sum()) / self._seen
        error, batches = self._standard_error(self._sums)
        # In logs, since a run that met no long queue is both too low and too sure of itself.
        spread = math.exp(stdtrit(batches - 1, 0.975) * error / mean) if mean else 1.0
        return mean / spread, mean * spread

    def quantile(self, share: float, histogram: Histogram) -> Bounds:
        """Woodruff's method: bound the share of slower reads, and look up the latencies."""
        if self._seen < _LEAST_FOR_P99:
            return None, None
        above = np.cumsum(self._counts[:, ::-1], axis=1)
        wanted = (1 - share) * self._seen
        slow = above[:, np.argmin(abs(np.log(np.maximum(above.sum(axis=0), 1e-9) / wanted)))]
        (error, batches), seen = self._standard_error(slow), slow.sum() / self._seen
        trials = min(self._seen, seen * (1 - seen) / error**2) if error else self._seen
        fewest, most = Rate(1 - share, trials, batches).interval()
        low, high = histogram.quantiles(np.array([1 - most, 1 - fewest])).tolist()
        return low, high

    def _standard_error(self, sums: Floats | Ints) -> tuple[float, int]:
        """Of the mean. Batches that resemble their neighbours are too short, and are merged."""
        sums = sums[: self._seen // self._size] / self._size
        while True:
            offs = sums - sums.mean()
            if len(sums) < 8 or offs[1:] @ offs[:-1] <= 0.25 * (offs @ offs):
                return float(sums.std(ddof=1)) / math.sqrt(len(sums)), len(sums)
            sums = (sums[:-1:2] + sums[1::2]) / 2


def _bin(values: Floats) -> Ints:
    logs = np.log(np.maximum(values, _SMALLEST) / _SMALLEST) / math.log(_RATIO)
    return np.minimum(logs, _BINS - 1).astype(np.int64)
