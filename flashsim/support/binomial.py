"""The binomial distribution, with full relative precision far into its tail.

All arguments broadcast. Compiled kernels cannot call scipy, so they use the ratio of successive
masses instead.
"""

import numpy as np
from scipy.special import bdtrc, gammaln, xlog1py, xlogy

from flashsim.support.arrays import Floats, Ints


def more_than(count: Ints | int, trials: Ints | int, chance: Floats) -> Floats:
    """The chance of more than `count` hits.

    >>> float(more_than(1, 2, np.array(0.5)))
    0.25
    """
    return np.asarray(bdtrc(np.clip(count, -1, trials), trials, chance))


def exactly(count: Ints, trials: int, chance: Floats) -> Floats:
    """The chance of exactly `count` hits, which must lie from 0 to `trials`."""
    logs = log_choose(trials, count) + xlogy(count, chance) + xlog1py(trials - count, -chance)
    return np.asarray(np.exp(logs))


def masses_up_to(most: int, trials: int, chance: Floats) -> Floats:
    """`[..., count]`: the chance of each number of hits from 0 to `most`."""
    counts = np.arange(min(most, trials) + 1)
    inside = np.clip(chance, 1e-300, 1 - 1e-16)[..., None]
    log_miss = np.log1p(-inside)
    masses = np.exp(
        log_choose(trials, counts) + counts * (np.log(inside) - log_miss) + trials * log_miss
    )
    return np.pad(masses, [(0, 0)] * chance.ndim + [(0, most + 1 - len(counts))])


def tails_of(masses: Floats, trials: int, chance: Floats) -> Floats:
    """`[..., count]`: the chance of more than each count, from what `masses_up_to` gave."""
    beyond = more_than(masses.shape[-1] - 1, trials, chance)[..., None]
    falling = np.concatenate([beyond, masses[..., :0:-1]], axis=-1)
    return np.asarray(np.cumsum(falling, axis=-1)[..., ::-1])


def log_choose(n: int, k: Ints) -> Floats:
    """The natural logarithm of the binomial coefficient."""
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))


def log_none(chances: Floats) -> Floats:
    """log(1 − chance), kept finite. Summed, it is the log chance that no event happens."""
    return np.asarray(np.log1p(-np.minimum(chances, 1 - 1e-16)))
