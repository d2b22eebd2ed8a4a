"""The chance that a stripe fails, summed over the decoder's region.

Each page's symbol errors are binomial, and the pages independent. Every sum here has positive
terms only, so a chance of 1e-40 is as exact as one of 1e-3.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import bdtrc, gammaln, logsumexp, xlog1py, xlogy

from flashsim.arrays import Floats, Ints
from flashsim.codes.spec import CodeSpec


def failure(spec: CodeSpec, rber: Floats, erasures: Ints, page: int, available: int) -> Floats:
    """`[layer, e]`: the chance that the `available` pages do not give `page`.

    `rber` is by layer and page, and each page has `erasures[e]` erased symbols.
    """
    chance = -np.expm1(spec.cells_per_symbol * np.log1p(-np.minimum(rber, 1 - 1e-16)))
    if spec.joint:
        return np.array([[_joint(spec, layer, int(e)) for e in erasures] for layer in chance])
    floors, fails = _region(spec, page, available)
    # [layer, e, page, class]: a weight reaches a class's floor with this many errors or more.
    needed = -((erasures[:, None] - floors) // 2)
    tails = _more_than(
        needed[:, None] - 1, (spec.n - erasures)[:, None, None], chance[:, None, :, None]
    )
    classes = np.maximum(-np.diff(tails, append=0.0), 0)
    total = np.broadcast_to(fails, (*classes.shape[:2], *fails.shape))
    for j in range(spec.pages):
        total = np.einsum("lec...,lec->le...", total, classes[:, :, j])
    return np.minimum(total, 1)


@lru_cache(maxsize=64)
def _region(spec: CodeSpec, page: int, available: int) -> tuple[Ints, Floats]:
    """Weights between two stage distances all fare alike, so a few classes cover the region."""
    floors = np.unique(np.r_[0, spec.stages.ravel()])
    weights = np.stack(np.meshgrid(*[floors] * spec.pages, indexing="ij"), axis=-1)
    return floors, np.where(spec.delivers(page, weights, available), 0.0, 1.0)


def _joint(spec: CodeSpec, chances: Floats, erasures: int) -> float:
    """The tail of the sum of the pages' errors, by convolution."""
    radius, trials = (int(spec.stages[0, 0]) - 1 - spec.pages * erasures) // 2, spec.n - erasures
    if radius < 0:
        return 1.0
    counts = np.arange(radius + 1)
    tails = _more_than(counts, np.array(trials), chances[:, None])
    tail, some = tails[0], counts[: trials + 1]
    for chance, own in zip(chances[1:], tails[1:], strict=True):
        logs = _log_choose(trials, some) + xlogy(some, chance) + xlog1py(trials - some, -chance)
        tail = own + np.convolve(np.exp(logs), tail)[: radius + 1]
    return min(float(tail[-1]), 1.0)


def _more_than(count: Ints, trials: Ints, chance: Floats) -> Floats:
    return np.asarray(bdtrc(np.clip(count, -1, trials), trials, chance))


def _log_choose(n: int, k: Ints) -> Floats:
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))


def miscorrection_share(spec: CodeSpec, erasures: int) -> float:
    """The share of hopeless words that the first decoder takes for another codeword.

    That is the part of the whole space that the decoding spheres fill.
    """
    joined = spec.pages if spec.joint else 1
    n, erasures = spec.n * joined, erasures * joined
    radius = (int(spec.stages[0, 0]) - 1 - erasures) // 2
    if radius < 0:
        return 0.0
    alphabet, errors = 2**spec.cells_per_symbol, np.arange(min(radius, n - erasures) + 1)
    sphere = logsumexp(_log_choose(n - erasures, errors) + errors * math.log(alphabet - 1))
    check_bits = (spec.redundancy - spec.t) * spec.symbol_bits - erasures * spec.cells_per_symbol
    return math.exp(min(0.0, sphere - check_bits * math.log(2)))
