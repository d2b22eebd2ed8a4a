"""A few states that stand for all the thousands of a chip with spread.

Reads at several sets of voltages are slow to work out. A *guess* is quick: the chance to fail at
the best of those sets alone. So the true chance is worked out for a few states, and its ratio to
the guess is carried over to the states with like guesses.
"""

import numpy as np

from flashsim.cells.model import Cells, Offsets
from flashsim.codes.algebraic.reading.failure import failure
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.media.ladder import Plan
from flashsim.support.arrays import Floats, Ints

_STAND_INS = 160
_TINY = 1e-280


class StandIns:
    """The stand-ins for one page's plan. `cells` are the given ones with only those states."""

    def __init__(
        self, spec: AlgebraicSpec, cells: Cells, page: int, plan: Plan, erasures: Ints
    ) -> None:
        self._spec = spec
        self._all = cells
        self._page = page
        self._plan = plan
        self._erasures = erasures
        self._known: dict[object, Floats] = {}

        # Half are to explain the losses, a quarter the failed first reads, and a quarter all reads.
        losses, failures = (self._guess(made).mean(axis=1) * cells.weights for made in (None, 1))
        shares = losses / losses.sum() / 2 + failures / failures.sum() / 4 + cells.weights / 4
        order = np.argsort(losses / cells.weights, kind="stable")
        places = np.searchsorted(
            np.cumsum(shares[order]), (np.arange(_STAND_INS) + 0.5) / _STAND_INS
        )
        self._states, times = np.unique(order[places], return_counts=True)
        weights = cells.weights[self._states] * times / shares[self._states]
        self.cells = cells.among(self._states, weights / weights.sum())

    def for_all(self, chances: Floats, attempts: int) -> Floats:
        """`[state, e]`: the chances to fail so many attempts, from those of the stand-ins."""
        guess = self._guess(attempts)
        ratios = chances / guess[self._states]
        logs = np.log(guess.mean(axis=1))
        order = np.argsort(logs[self._states], kind="stable")
        known = logs[self._states][order]
        carried = np.transpose([np.interp(logs, known, column) for column in ratios[order].T])
        carried[self._states] = ratios
        return np.asarray(np.minimum(guess * carried, 1))

    def _guess(self, attempts: int | None) -> Floats:
        availables: dict[Offsets, tuple[int, ...]] = {}
        for attempt in self._plan[:attempts]:
            availables[attempt.offsets] = (*availables.get(attempt.offsets, ()), attempt.available)
        alone = [self._alone(*read) for read in availables.items()]
        return np.asarray(np.min(alone, axis=0) + _TINY)

    def _alone(self, offsets: Offsets, availables: tuple[int, ...]) -> Floats:
        if (offsets, availables) not in self._known:
            rber = self._all.page_rber(offsets)
            chances = failure(self._spec, rber, self._erasures, self._page, availables)
            self._known[offsets, availables] = chances
        return self._known[offsets, availables]
