"""An upper bound on the chance to fail many attempts: that of the best two sets of voltages.

A codeword that fails all the attempts fails those at any two of the sets, and that chance has a
formula. A rough model chooses the two, for each state. A poor choice only loosens the bound.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from flashsim.cells.model import Cells, Offsets
from flashsim.codes.algebraic.reading.failure import (
    class_chances,
    class_weights,
    codewords_of,
    failure,
    over_region,
    region,
    symbol_chance,
)
from flashsim.codes.algebraic.reading.two_reads import class_pairs, codeword_chance
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.media.ladder import Plan
from flashsim.support.arrays import Floats, Ints


class Pair(NamedTuple):
    """Two attempts at different voltages, by their places in the plan. The first fails less."""

    better: int
    other: int


class BestPairs:
    """The bounds along one page's plan, on one set of cells.

    The first so many `attempts` that a method takes must use two sets of voltages at least.
    """

    def __init__(
        self, spec: AlgebraicSpec, cells: Cells, page: int, plan: Plan, erasures: Ints
    ) -> None:
        self._spec = spec
        self._cells = cells
        self._page = page
        self._erasures = erasures
        self._offsets = [attempt.offsets for attempt in plan]
        self._codewords = [1 if spec.joint else attempt.available for attempt in plan]
        self._known_classes: dict[tuple[int, Offsets, Offsets], Floats] = {}
        self._log_chances = self._rough_log_chances()

    def choose(self, attempts: int) -> list[Pair]:
        """For each state, the pair among these attempts that fails least often."""
        chances = self._log_chances[:, :attempts, :attempts]
        places = chances.reshape(len(chances), -1).argmin(axis=1)
        return [Pair(*divmod(place, attempts)) for place in places.tolist()]

    def members(self, pair: Pair, attempts: int) -> list[int]:
        """Those of the attempts that use one of the pair's two sets of voltages."""
        both = self._offsets[pair.better], self._offsets[pair.other]
        return [attempt for attempt in range(attempts) if self._offsets[attempt] in both]

    def bound(self, attempts: int) -> Floats:
        """`[state, e]`: the chance that a codeword fails the `members` of its state's pair."""
        bounds = np.empty((len(self._cells.weights), len(self._erasures)))
        chosen = self.choose(attempts)
        for pair in set(chosen):
            states = [state for state, own in enumerate(chosen) if own == pair]
            bounds[states] = self._chance(self.members(pair, attempts), states)
        return bounds

    def _chance(self, members: list[int], states: list[int]) -> Floats:
        """`[state among these, e]`: the chance to fail these attempts, at two sets of voltages."""
        spec = self._spec
        first, second = dict.fromkeys(self._offsets[attempt] for attempt in members)
        tries = tuple((self._codewords[i], int(self._offsets[i] == second)) for i in members)
        classes = []
        for j in codewords_of(spec):
            if any(codewords >> j & 1 for codewords, _ in tries):
                classes.append(self._class_pairs(j, first, second, states))
            else:  # it plays no part, so it may as well have no errors
                certain = np.eye(len(class_weights(spec, j)) ** 2)[0]
                classes.append(np.tile(certain, (len(states), len(self._erasures), 1)))
        chances = over_region(region(spec, self._page, tries), classes)
        if spec.joint:  # its formula for two reads errs on the high side, and that for one does not
            for offsets in (first, second):
                rber = self._cells.page_rber(offsets)[states]
                chances = np.minimum(chances, failure(spec, rber, self._erasures, self._page, ()))
        return chances

    def _class_pairs(self, j: int, first: Offsets, second: Offsets, states: list[int]) -> Floats:
        """`class_pairs` of codeword j for these states, each of which is worked out only once."""
        size = len(class_weights(self._spec, j)) ** 2
        unknown = np.full((len(self._cells.weights), len(self._erasures), size), np.nan)
        known = self._known_classes.setdefault((j, first, second), unknown)
        if missing := [state for state in states if np.isnan(known[state, 0, 0])]:
            rbers = self._cells.joint_rber(first, second, missing)
            known[missing] = class_pairs(self._spec, j, rbers, self._erasures)
        return known[states]

    def _rough_log_chances(self) -> Floats:
        """`[state, attempt, attempt]`: about the log chance to fail both; inf if it is no `Pair`.

        An attempt fails if a standard normal score passes its limit, and the scores are correlated
        as the errors are. Once the first has passed, the second is taken to be still normal: the
        approximation of Mendell and Elston (1974).
        """
        limits = -ndtri(np.clip(self._chances_alone(), 1e-290, 1 - 1e-15))
        first = limits[:, :, None]
        second = limits[:, None, :]
        correlation = self._correlations()
        log_first = log_ndtr(-first)
        mean = np.exp(-(first**2) / 2 - log_first) / np.sqrt(2 * np.pi)  # of the first, once past
        spread = np.sqrt(1 - correlation**2 * np.clip(mean * (mean - first), 0, 1 - 1e-9))
        log_both = log_first + log_ndtr((correlation * mean - second) / spread)
        reads = np.array([self._offsets.index(offsets) for offsets in self._offsets])
        return np.where((first >= second) & (reads[:, None] != reads), log_both, np.inf)

    def _chances_alone(self) -> Floats:
        """`[state, attempt]`: the chance to fail each attempt, with the usual erasures."""
        spec = self._spec
        wrong = symbol_chance(spec, self._cells.stacked_rber(self._offsets))
        usual = self._erasures[len(self._erasures) // 2, None]
        classes = [
            class_chances(spec, j, codeword_chance(spec, j, wrong), usual)
            for j in codewords_of(spec)
        ]
        chances = {
            codewords: over_region(region(spec, self._page, ((codewords, 0),)), classes)
            for codewords in set(self._codewords)
        }
        return np.hstack([chances[own][:, attempt] for attempt, own in enumerate(self._codewords)])

    def _correlations(self) -> Floats:
        """`[state, attempt, attempt]`: of the bit errors in the codeword that holds the page."""
        pages = range(self._spec.pages) if self._spec.joint else [self._page]
        shared = np.mean([self._cells.shared_rber(self._offsets, page) for page in pages], axis=0)
        own = np.diagonal(shared, axis1=1, axis2=2)
        spread = np.sqrt(np.maximum(own * (1 - own), 1e-150))
        covariance = shared - own[:, :, None] * own[:, None, :]
        return np.asarray(np.clip(covariance / (spread[:, :, None] * spread[:, None, :]), -1, 1))
