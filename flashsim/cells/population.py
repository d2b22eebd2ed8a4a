"""A chip as a weighted population of wordline *states*.

A state is one *layer* of the chip, which is a row of its table or a step of `cells.layer_ratio`,
with a factor on each page's RBER. Every computed rate is a weighted mean over the states, and in
a run each wordline is in one of them. So the formulas and the runs speak of the same chip.

With no spread, each layer is a state. With spread, rare bad pages decide the UBER. So most states
are drawn far too bad, and weigh that much less: this is importance sampling, on Sobol points.
"""

import math
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from flashsim.support.arrays import Floats, Ints

MOST_STATES = 4096  # of a chip that has more layers, the worst and a sample of the others are kept
_SPREAD_STATES = 2048
_FEW_STATES = 256  # are enough where a single factor is all that varies
_PLAIN_SHARE = 4  # one state in so many is drawn with the true chances, for the common rates
_BAD_MEAN = 1.8  # of the normal scores of the other states
_BAD_DEVIATION = 2.0
_BANDS = 32  # with spread, a run's wordline gets a state of its own 32nd of the layers, by badness
_GOLDEN_SECTION = 0.618


class Spread(NamedTuple):
    """How RBERs differ at random, as standard deviations of their logarithm.

    Attributes:
        wordline: of a factor that a wordline's pages share.
        page: of a factor that each page has for itself.
        cutoff: both are cut off at so many standard deviations.
    """

    wordline: float = 0.0
    page: float = 0.0
    cutoff: float = 5.0

    def __bool__(self) -> bool:
        return bool(self.wordline or self.page)

    def factors(self, deviation: float, scores: Floats) -> Floats:
        """e^(σz) over its mean, for normal scores z within the cut-off.

        >>> Spread().factors(0.2, np.array([0.0, 5.0])).round(3)
        array([0.98 , 2.664])
        """
        kept = ndtr(self.cutoff - deviation) - ndtr(-self.cutoff - deviation)
        mean = math.exp(deviation**2 / 2) * kept / (2 * ndtr(self.cutoff) - 1)
        return np.asarray(np.exp(deviation * scores) / mean)


class States(NamedTuple):
    """The states of a chip.

    Attributes:
        layers: `[state]`: the layer that each is.
        factors: `[state, page]`: on the RBER at the best voltages.
        weights: `[state]`: the share of all wordlines that are in it.
        bands: `[layer, 2]`: the stretch of the summed weights in which a layer's states lie.
    """

    layers: Ints
    factors: Floats
    weights: Floats
    bands: Floats

    def of_wordlines(self, layers: Ints, lucks: Floats | float) -> Ints:
        """The state of wordlines in these layers. Each has a random `luck` from 0 to 1."""
        low, high = self.bands[layers].T
        places = np.searchsorted(np.cumsum(self.weights), low + lucks * (high - low))
        return np.asarray(np.minimum(places, len(self.weights) - 1))


def make_states(profile: Floats, pages: int, spread: Spread) -> States:
    """The states of a chip whose layers have the RBERs `profile[layer, condition, page]`.

    Only their ratios matter. The last axis has one entry if all pages vary alike.
    """
    layers = len(profile)
    if not spread and layers <= MOST_STATES:
        bands = (np.arange(layers)[:, None] + np.arange(2)) / layers
        return States(
            np.arange(layers), np.ones((layers, pages)), np.full(layers, 1 / layers), bands
        )

    order = _worst_first(profile)
    if spread:
        ranks, factors, weights = _drawn(layers, pages, spread)
        edges = np.unique(np.linspace(0, layers, _BANDS + 1).round().astype(int))
    else:
        edges = _group_edges(layers)
        ranks = (edges[:-1] + edges[1:] - 1) // 2
        factors = np.ones((len(ranks), pages))
        weights = np.diff(edges) / layers
    shares = (profile / profile.mean(axis=0).clip(1e-300)).mean(axis=1)
    weights = _calibrated(weights, shares[order[ranks]] * factors)
    # Without spread, a layer's band is exactly the weight of the state that stands for it.
    sums = edges / layers if spread else np.r_[0, np.cumsum(weights)]
    bands = np.empty((layers, 2))
    bands[order] = np.repeat(np.c_[sums[:-1], sums[1:]], np.diff(edges), axis=0)
    return States(order[ranks], factors, weights, bands)


def layers_of(dies: Ints, wordlines: Ints, per_block: int, layers: int, blocks: int) -> Ints:
    """The layer of each wordline of a device, for a chip whose `layers` make up so many `blocks`.

    Each block of the device takes one of the chip's, and spreads its layers evenly. Where they do
    not divide it, each block starts a little further on, so that all layers come equally often.
    """
    block, place = np.divmod(wordlines, per_block)
    first = 0
    if blocks > 1:
        lap, own = np.divmod(block + dies * (1 + blocks // 7), blocks)
        own = own * _stride(blocks) % blocks
        first = own * layers
        block = lap
    within = place * layers + block * _stride(layers) % layers
    return np.asarray((first * per_block + within) // (per_block * blocks))


@cache
def _stride(size: int) -> int:
    """A step that visits all of so many places, and keeps them well apart."""
    return next(one for one in count(int(_GOLDEN_SECTION * size)) if math.gcd(one, size) == 1)


def _worst_first(profile: Floats) -> Ints:
    """The layers in order of their worst rank: in any condition, for any page or for all."""
    totals = profile.sum(axis=2, keepdims=True)
    worst_rank = np.full(len(profile), len(profile))
    for values in np.concatenate([profile, totals], axis=2).reshape(len(profile), -1).T:
        order = np.argsort(-values, kind="stable")
        worst_rank[order] = np.minimum(worst_rank[order], np.arange(len(order)))
    return np.lexsort((-totals.sum(axis=(1, 2)), worst_rank))


def _group_edges(layers: int) -> Ints:
    """Ranks that cut the layers into groups: the worst half of the groups have one layer each."""
    alone = MOST_STATES // 2
    growing = np.geomspace(alone, layers, MOST_STATES - alone + 1).round().astype(int)
    return np.unique(np.r_[np.arange(alone), growing])


def _drawn(layers: int, pages: int, spread: Spread) -> tuple[Ints, Floats, Floats]:
    """The ranks, factors and weights of states with spread, in the order of their ranks."""
    deviations = [spread.wordline] * bool(spread.wordline) + [spread.page] * pages * bool(
        spread.page
    )
    total = _SPREAD_STATES if layers <= MOST_STATES else MOST_STATES
    if layers == 1 and not spread.page:
        total = _FEW_STATES
    points = _sobol(total, len(deviations) + 1)
    is_plain = np.arange(total) < total // _PLAIN_SHARE

    favour = 1 / (np.arange(layers) + 3.0)  # the worst layers come most often
    favour /= favour.sum()
    favoured = np.searchsorted(np.cumsum(favour), points[:, 0]).clip(max=layers - 1)
    ranks = np.where(is_plain, (points[:, 0] * layers).astype(int), favoured)

    plain = _CutNormal(0.0, 1.0, spread.cutoff)
    bad = _CutNormal(_BAD_MEAN, _BAD_DEVIATION, spread.cutoff)
    scores = np.where(is_plain[:, None], plain.quantile(points[:, 1:]), bad.quantile(points[:, 1:]))
    excess = favour[ranks] * layers * (bad.density(scores) / plain.density(scores)).prod(axis=1)
    weights = 1 / (is_plain.sum() + (~is_plain).sum() * excess)

    factors = np.ones((total, pages))
    if spread.wordline:
        factors *= spread.factors(spread.wordline, scores[:, :1])
    if spread.page:
        factors *= spread.factors(spread.page, scores[:, -pages:])
    order = np.argsort(ranks, kind="stable")
    return ranks[order], factors[order], weights[order]


class _CutNormal(NamedTuple):
    """A normal distribution, kept within ±`cutoff` of 0."""

    mean: float
    deviation: float
    cutoff: float

    def quantile(self, shares: Floats) -> Floats:
        low, high = self._ends()
        return np.asarray(self.mean + self.deviation * ndtri(low + shares * (high - low)))

    def density(self, scores: Floats) -> Floats:
        """Up to a factor that is the same for all of these distributions."""
        low, high = self._ends()
        z = (scores - self.mean) / self.deviation
        return np.asarray(np.exp(-(z**2) / 2) / (self.deviation * (high - low)))

    def _ends(self) -> Floats:
        return np.asarray(ndtr((np.array([-1, 1]) * self.cutoff - self.mean) / self.deviation))


@cache
def _sobol(total: int, dimensions: int) -> Floats:
    """`[point, dimension]`: the plain states' points, then the others'. They never change."""
    from scipy.stats import qmc  # slow to import, and only a chip with spread needs it

    def net(size: int) -> Floats:
        """Unscrambled points lie on a grid from 0, so they are moved to the middles of its cells."""
        power = math.ceil(math.log2(size))
        points = qmc.Sobol(dimensions, scramble=False).random_base2(power)
        return np.asarray(points[:size] + 0.5 / 2**power)

    plain = total // _PLAIN_SHARE
    return np.concatenate([net(plain), net(total - plain)])


def _calibrated(weights: Floats, shares: Floats) -> Floats:
    """The weights, nudged so that they add up to 1 and give each page its exact mean RBER.

    `shares[state, page]` is each RBER over that mean. The nudge is in proportion to the weight
    squared, which leaves the rare states as they are (Deville and Särndal, 1992).
    """
    features = np.c_[np.ones(len(weights)), shares]
    freedom = weights**2
    gram = features.T * freedom @ features
    multipliers = np.linalg.lstsq(gram, 1 - weights @ features, rcond=1e-12)[0]
    nudged = np.maximum(weights + freedom * (features @ multipliers), weights / 4)
    return np.asarray(nudged / nudged.sum())
