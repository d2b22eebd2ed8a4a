"""The chances of failure along a plan that reads at more sets of voltages than a formula covers.

The chance to fail the best two sets has a formula (`best_pairs.py`). It is multiplied by the share
of such codewords that fail at the other sets too, which is sampled (`failing_stripes.py`).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from flashsim.cells.model import Cells
from flashsim.codes.algebraic.reading.best_pairs import BestPairs, Pair
from flashsim.codes.algebraic.reading.failing_stripes import FailingStripes
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.media.ladder import Plan
from flashsim.support.arrays import Floats, Ints

_STATES = 8  # the most that are sampled, each for those that fail about as often
_MOST_STRIPES = 1 << 17  # for one share, over all states
_LEAST_TRIALS = 16  # that fail the pair, for a share to mean anything
_ERROR = 0.02  # the relative standard error that an estimate aims at
_RARE = 1e-9  # no run can measure a smaller chance, so its estimate aims at `_ROUGH_ERROR`
_ROUGH_ERROR = 0.2
_RISK = 1e-5  # that a share is above its upper limit
_LOOSENESS = 2.0  # the upper limit that sampling aims at, over the share itself
_NEGLIGIBLE = 1e-100  # a bound below this is not worth any sampling


class _Share(NamedTuple):
    """Of `trials` sampled stripes that fail the best pair, `hits` fail all the attempts."""

    hits: int
    trials: int

    @property
    def value(self) -> float:
        """With one more hit, which keeps the pair's bound where nothing is known."""
        return (self.hits + 1) / (self.trials + 1)

    @property
    def relative_error(self) -> float:
        return float(np.sqrt((1 - self.value + 1 / (self.trials + 1)) / (self.hits + 1)))

    @property
    def upper_limit(self) -> float:
        """Clopper and Pearson's."""
        if self.hits == self.trials:
            return 1.0
        return float(betaincinv(self.hits + 1, self.trials - self.hits, 1 - _RISK))


class RetryTable:
    """The chances along one page's plan on one set of cells, by state and number of erasures.

    The first so many `attempts` that a method takes must use two sets of voltages at least.
    """

    def __init__(
        self, spec: AlgebraicSpec, cells: Cells, page: int, plan: Plan, erasures: Ints
    ) -> None:
        self._spec = spec
        self._cells = cells
        self._page = page
        self._plan = plan
        self._usual_erasures = int(erasures[len(erasures) // 2])
        self._pairs = BestPairs(spec, cells, page, plan, erasures)
        self._samples: dict[tuple[int, int], FailingStripes] = {}  # by state and given attempt

    def pair_bound(self, attempts: int | None = None) -> Floats:
        """An upper bound on the chance to fail these attempts, or all, by formula alone."""
        return self._pairs.bound(attempts or len(self._plan))

    def sampled_bound(self) -> Floats:
        """A tighter one for all attempts. Its mean over the states holds, but for `_RISK`."""
        attempts = len(self._plan)
        bounds = self.pair_bound()
        if self._cells.mean(bounds) < _NEGLIGIBLE:
            return bounds
        pairs = self._pairs.choose(attempts)
        states = _evenly(bounds.mean(axis=1) * self._cells.weights).tolist()
        distinct = sorted(set(states))
        most = _MOST_STRIPES // len(distinct)
        growing = (self._shares(state, pairs[state], attempts, most) for state in distinct)
        for shares in zip(*growing, strict=True):
            # The states differ in their numbers of trials. All count as having had the fewest.
            fewest = min(share.trials for share in shares)
            by_state = dict(zip(distinct, shares, strict=True))
            mean = np.mean([by_state[state].value for state in states])
            trials = fewest * len(states) // max(map(states.count, distinct))
            pooled = _Share(min(trials, round(float(mean) * trials)), trials)
            if trials >= _LEAST_TRIALS and pooled.upper_limit < _LOOSENESS * pooled.value:
                break
        return bounds * pooled.upper_limit

    def estimate(self, attempts: int) -> Floats:
        """The chance that a codeword fails all these attempts, to within a few percent."""
        chances = self._pairs.bound(attempts)
        if self._cells.mean(chances) < _NEGLIGIBLE:
            return chances
        pairs = self._pairs.choose(attempts)
        groups = _state_groups(chances.mean(axis=1), self._cells.weights)
        is_rare = self._cells.mean(chances) <= _RARE
        error = (_ROUGH_ERROR if is_rare else _ERROR) * np.sqrt(len(groups))
        for state, alike in groups.items():
            for share in self._shares(state, pairs[state], attempts, _MOST_STRIPES // len(groups)):
                if share.relative_error < error:
                    break
            chances[alike] *= share.value
        return chances

    def _shares(self, state: int, pair: Pair, attempts: int, most: int) -> Iterator[_Share]:
        """The share in ever larger samples, of at `most` so many stripes."""
        key = state, pair.better
        if key not in self._samples:
            given = self._plan[pair.better]
            self._samples[key] = FailingStripes(
                self._spec, self._cells, state, self._usual_erasures, self._page, self._plan, given
            )
        members = self._pairs.members(pair, attempts)
        for fails in self._samples[key].growing(most):
            fail_all = np.count_nonzero(fails[:attempts].all(axis=0))
            fail_pair = np.count_nonzero(fails[members].all(axis=0))
            yield _Share(int(fail_all), int(fail_pair))


def _evenly(weights: Floats) -> Ints:
    """`_STATES` places, each about as often as its share of the weights (systematic sampling)."""
    sums = np.cumsum(weights)
    return np.asarray(np.searchsorted(sums, (np.arange(_STATES) + 0.5) / _STATES * sums[-1]))


def _state_groups(chances: Floats, shares: Floats) -> dict[int, Ints]:
    """The states to sample, each with those that it stands for.

    The states are sorted by their chances to fail, and cut into groups with equal shares of the
    failures. A chance counts only up to where nearly every read of a page has a failure.
    """
    order = np.argsort(chances)
    weights = np.minimum(chances[order], 0.1) * shares[order]
    sampled = np.unique(_evenly(weights))
    middles = np.cumsum(weights) - weights / 2
    nearest = np.abs(middles[:, None] - middles[sampled]).argmin(axis=1)
    return {int(order[place]): order[nearest == group] for group, place in enumerate(sampled)}
