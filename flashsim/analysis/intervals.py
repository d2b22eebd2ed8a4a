"""Intervals for rates whose trials are not independent.

Errors persist, so a second read of a page repeats the first, and the pages of a wordline fail
together. Each effect is turned into a smaller number of independent trials, and the smallest
goes into Clopper and Pearson's interval (the method of Korn and Graubard, 1998).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from flashsim.arrays import Ints


class Rate(NamedTuple):
    value: float
    effective_trials: float

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """
        >>> [round(bound, 4) for bound in Rate(0.0, 100).interval()]
        [0.0, 0.0362]
        """
        tail, hits = (1 - confidence) / 2, self.value * self.effective_trials
        misses = self.effective_trials - hits
        low = betaincinv(hits, misses + 1, tail) if self.value > 0 else 0.0
        high = betaincinv(hits + 1, misses, 1 - tail) if self.value < 1 else 1.0
        return min(float(low), self.value), max(float(high), self.value)


def clustered_rate(events: Ints, trials: Ints, reads: Ints, wordlines: Ints) -> Rate | None:
    """Each array has one entry for each page that was read. None if there was no trial."""
    total = float(trials.sum())
    if not total:
        return None
    value, seen = float(events.sum()) / total, trials > 0
    tried = trials[seen].astype(float)
    # A page read r times has put each of its trials r times.
    sizes = [total**2 / np.sum(tried * reads[seen])]
    if 0 < value < 1:
        between_wordlines = np.sum(np.bincount(wordlines, events - value * trials) ** 2)
        # A few much-read pages may look ordinary by chance; all pages tell how much they vary.
        between_pages = np.mean((events[seen] / tried - value) ** 2) * np.sum(tried**2)
        variance = max(between_wordlines, between_pages, 1e-300) / total**2
        sizes.append(min(value * (1 - value), total * variance) / variance)
    return Rate(value, float(min(sizes)))
