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

from flashsim.support.arrays import Floats, Ints, Mask

MOST_STATES = 4096  # of a chip that has more layers, the worst and a sample of the others are kept
_SPREAD_STATES = 2048
_FEW_STATES = 256  # are enough where a single factor is all that varies
# The mean and the deviation of the normal scores that states are drawn with.
Normal = tuple[float, float]
_TRUE = (0.0, 1.0)
_ORDINARY = (0.5, 1.3)
_BAD = (2.2, 1.7)
_POOR = (3.0, 1.7)
_WORST = (4.0, 1.5)
_RANK_OFFSET = 3  # the layer of rank r is drawn in proportion to (r + offset) ** −power
_RANK_POWER = 1.2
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
        is_exact = np.zeros(len(ranks), bool)
    else:
        edges = _group_edges(layers)
        ranks = (edges[:-1] + edges[1:] - 1) // 2
        factors = np.ones((len(ranks), pages))
        weights = np.diff(edges) / layers
        is_exact = np.diff(edges) == 1
    shares = (profile / profile.mean(axis=0).clip(1e-300)).mean(axis=1)
    weights = _calibrated(weights, shares[order[ranks]] * factors, is_exact)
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
    total = _SPREAD_STATES if layers <= MOST_STATES else MOST_STATES
    if layers == 1 and not spread.page:
        total = _FEW_STATES
    proposals = _proposals(layers, pages, spread, total)
    parts = [proposal.draw() for proposal in proposals]
    ranks, scores = (np.concatenate(part) for part in zip(*parts, strict=True))
    # Each state is weighed against all the proposals, since any of them might have drawn it.
    drawn_density = sum(one.count * one.density(ranks, scores) for one in proposals)
    weights = proposals[0].density(ranks, scores) / drawn_density

    factors = np.ones((len(ranks), pages))
    if spread.wordline:
        factors *= spread.factors(spread.wordline, scores[:, :1])
    if spread.page:
        factors *= spread.factors(spread.page, scores[:, -pages:])
    order = np.argsort(ranks, kind="stable")
    return ranks[order], factors[order], weights[order]


def _proposals(layers: int, pages: int, spread: Spread, total: int) -> list["_Proposal"]:
    """The true chances; then wordlines that are bad all over; then those with one bad page."""
    favoured = 1 / (np.arange(layers) + _RANK_OFFSET) ** _RANK_POWER
    favoured /= favoured.sum()

    def proposal(
        count: int, by_rank: Floats, of_wordline: Normal, of_pages: list[Normal]
    ) -> _Proposal:
        normals = [of_wordline] * bool(spread.wordline) + of_pages * bool(spread.page)
        means, deviations = np.array(normals).T
        return _Proposal(count, by_rank, means, deviations, spread.cutoff)

    plain = proposal(total // 4, np.full(layers, 1 / layers), _TRUE, [_TRUE] * pages)
    if not spread.page:
        return [plain, proposal(total - plain.count, favoured, _BAD, [])]
    all_bad = proposal(total // 4, favoured, _BAD, [_BAD] * pages)
    one_bad = [
        proposal(
            total // 2 // pages,
            favoured,
            _POOR,
            [_WORST if other == page else _ORDINARY for other in range(pages)],
        )
        for page in range(pages)
    ]
    return [plain, all_bad, *one_bad]


class _Proposal(NamedTuple):
    """A way to draw so many states: a layer by its rank, and normal scores within ±`cutoff`."""

    count: int  # type: ignore[assignment]
    by_rank: Floats
    means: Floats
    deviations: Floats
    cutoff: float

    def draw(self) -> tuple[Ints, Floats]:
        """The ranks, and the scores as `[state, factor]`."""
        points = _sobol(self.count, len(self.means) + 1)
        ranks = np.searchsorted(np.cumsum(self.by_rank)[:-1], points[:, 0])
        low, high = self._ends()
        return ranks, self.means + self.deviations * ndtri(low + points[:, 1:] * (high - low))

    def density(self, ranks: Ints, scores: Floats) -> Floats:
        """Up to a factor that is the same for all proposals."""
        low, high = self._ends()
        z = (scores - self.means) / self.deviations
        by_factor = np.exp(-(z**2) / 2) / (self.deviations * (high - low))
        return np.asarray(self.by_rank[ranks] * by_factor.prod(axis=1))

    def _ends(self) -> Floats:
        ends = np.array([[-self.cutoff], [self.cutoff]])
        return np.asarray(ndtr((ends - self.means) / self.deviations))


@cache
def _sobol(count: int, dimensions: int) -> Floats:
    """`[point, dimension]`. They are not scrambled, so they never change."""
    from scipy.stats import qmc  # slow to import, and only a chip with spread needs it

    power = math.ceil(math.log2(count))
    points = qmc.Sobol(dimensions, scramble=False).random_base2(power)
    return np.asarray(points[:count] + 0.5 / 2**power)  # the middles of their grid's cells


def _calibrated(weights: Floats, shares: Floats, is_exact: Mask) -> Floats:
    """The weights, nudged so that they add up to 1 and give each page its exact mean RBER.

    `shares[state, page]` is each RBER over that mean. The nudge is in proportion to the weight
    squared, which leaves the rare states as they are (Deville and Särndal, 1992).
    """
    features = np.c_[np.ones(len(weights)), shares]
    freedom = np.where(is_exact, 0, weights**2)
    gram = features.T * freedom @ features
    multipliers = np.linalg.lstsq(gram, 1 - weights @ features, rcond=1e-12)[0]
    nudged = np.maximum(weights + freedom * (features @ multipliers), weights / 4)
    return np.asarray(nudged / nudged.sum())
