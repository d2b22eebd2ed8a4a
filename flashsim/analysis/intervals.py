"""Intervals for rates whose trials are not independent.

Errors persist, so a second read of a page repeats the first, the pages of a wordline fail
together, and neighbouring wordlines may be alike. Each effect is turned into a smaller number of
independent trials, and the smallest goes into Clopper and Pearson's interval.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from flashsim.support.arrays import Floats, Ints


class Rate(NamedTuple):
    """A measured share, with how much independent evidence it rests on.

    Attributes:
        value: events over trials.
        effective_trials: the independent trials that would leave it as uncertain.
        effective_pages: the pages that would tell as much, if all were read equally often.
    """

    value: float
    effective_trials: float
    effective_pages: float

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Clopper and Pearson's interval, with Korn and Graubard's (1998) effective sample size.

        >>> [round(bound, 4) for bound in Rate(0.0, 100, 100).interval()]
        [0.0, 0.0362]
        """
        if self.effective_pages < 1.5:  # one page tells nothing of how pages differ
            return 0.0, 1.0
        tail = (1 - confidence) / 2
        pages = self.effective_pages
        # The spread between a few pages is itself uncertain, which Student's t allows for.
        many, few = stdtrit([max(self.effective_trials, pages) - 1, pages - 1], tail)
        trials = self.effective_trials * (many / few) ** 2
        hits = self.value * trials
        misses = (1 - self.value) * trials
        low = betaincinv(hits, misses + 1, tail) if self.value > 0 else 0.0
        high = betaincinv(hits + 1, misses, 1 - tail) if self.value < 1 else 1.0
        return min(float(low), self.value), max(float(high), self.value)


def clustered_rate(events: Ints, trials: Ints, reads: Ints, wordlines: Ints) -> Rate | None:
    """The rate of `events` in `trials`, or None if there was no trial.

    Each array has one entry for each page that was read: its totals, how often it was read, and
    the number of its wordline.
    """
    total = float(trials.sum())
    if not total:
        return None
    value = float(events.sum()) / total
    seen = trials > 0
    tried = trials[seen].astype(float)
    # A page read r times has put each of its trials r times.
    sizes = [total**2 / np.sum(tried * reads[seen])]
    if 0 < value < 1:
        between_wordlines = np.sum(np.bincount(wordlines, events - value * trials) ** 2)
        # A few much-read pages may look ordinary by chance; all pages tell how much they vary.
        between_pages = np.mean((events[seen] / tried - value) ** 2) * np.sum(tried**2)
        variance = max(between_wordlines, between_pages, 1e-300) / total**2
        sizes.append(min(value * (1 - value), total * variance) / variance)
    return Rate(value, float(min(sizes)), total**2 / float(np.sum(tried**2)))


def with_an_unseen_page(rate: Rate, trials: float, pages: int) -> Rate:
    """Allow for a rare page in which every trial fails, and which the run happened not to meet.

    The interval is never wider than if each of the `pages` had been a single trial.
    """
    spread = rate.value * (1 - rate.value)
    variance = spread / rate.effective_trials + 1 / pages**2
    enough = max(spread / variance, min(rate.effective_pages, trials))
    return rate._replace(effective_trials=min(rate.effective_trials, enough))


class Clusters:
    """Events and trials in groups that may fail together, such as requests, summed as they come."""

    def __init__(self) -> None:
        self._products = np.zeros((2, 2))

    def add(self, groups: Ints, events: Ints, trials: Ints) -> None:
        """Take in more groups. The arrays are by page read, and `groups` numbers them from 0."""
        sums: Floats = np.array([np.bincount(groups, counts) for counts in (events, trials)])
        self._products += np.einsum("ig,jg->ij", sums, sums)

    def widen(self, rate: Rate, total: float, most_trials: float) -> Rate:
        """Allow for these groups too. A group is worth `most_trials` independent trials at most."""
        groups = total**2 / self._products[1, 1]
        weights = np.array([1, -rate.value])
        variance = max(float(weights @ self._products @ weights), 1e-300) / total**2
        sizes = [rate.effective_trials, groups * most_trials]
        if 0 < rate.value < 1:
            sizes.append(rate.value * (1 - rate.value) / variance)
        return Rate(rate.value, float(min(sizes)), float(min(rate.effective_pages, groups)))
