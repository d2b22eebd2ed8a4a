"""A die's computed rates, and the RBER and the age at which it meets a UBER target."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from flashsim.analysis.failure import failure, miscorrection_share
from flashsim.arrays import Floats
from flashsim.cells.model import Cells
from flashsim.device.policies import Plan
from flashsim.errors import SettingError
from flashsim.media.medium import Storage

# The kinds of page read in a workload: (page, first slot, last slot + 1) -> share.
Mix = dict[tuple[int, int, int], float]


class Rates:
    """Holds for data of one age, read without retry, over all wordlines and pages alike."""

    def __init__(self, storage: Storage, plans: Sequence[Plan]) -> None:
        self._storage, self._spec, self._plans = storage, storage.spec, plans
        self._erasures, self._classes = np.unique(storage.erased.sum(axis=1), return_inverse=True)

    def uber(self, cells: Cells) -> float:
        return self._mean_failure(cells, attempt=-1) / self._storage.data_bits

    def miscorrection(self, cells: Cells) -> tuple[float, float]:
        """The share of failed first decodes that go unnoticed, and the UBER that this may add."""
        share = max(miscorrection_share(self._spec, int(count)) for count in self._erasures)
        return share, share * self._mean_failure(cells, attempt=0) / self._storage.data_bits

    def fallback(self, cells: Cells, mix: Mix) -> tuple[float, float]:
        """The fallback rate, and the neighbour pages that are sensed for each page read."""
        rber, rate, neighbours = cells.page_rber(), 0.0, 0.0
        for page, plan in enumerate(self._plans):
            reads = [(slice(a, b), share) for (j, a, b), share in mix.items() if j == page]
            reached = [sum(share for _, share in reads)]
            for attempt in plan[:-1]:
                passes = np.log1p(
                    -np.minimum(self._fails(rber, page, attempt.available), 1 - 1e-16)
                )
                reached.append(
                    sum(-w * np.expm1(passes[:, s].sum(axis=1)).mean() for s, w in reads)
                )
            sensed = np.array([attempt.neighbours(page) for attempt in plan])
            rate += max(np.compress(sensed > 0, reached), default=0.0)
            neighbours += sensed @ reached
        return float(rate), float(neighbours)

    def tolerable_rber(self, target: float) -> float | None:
        """The `cells.rber` at which UBER is the target, or None if there is none."""
        cells = self._storage.cells

        def uber(rber: float) -> float:
            return self.uber(replace(cells, rber=rber))

        # Walk from a usual rate, since the read voltages may put the extremes out of reach.
        low = high = 3e-3 if isinstance(cells.voltages, str) else float(cells.page_rber().mean())
        try:
            while uber(high) < target:
                low, high = high, high * (2 if high < 0.05 else 1.2)
                if high > 0.5:
                    return None
            while uber(low) >= target:
                low, high = low / (2 if low > 1e-5 else 100), low
                if low < 1e-45:
                    return None
            return _crossing(uber, target, low, high)
        except SettingError:
            return None

    def retention_life(self, target: float) -> tuple[float | None, str]:
        """The age at which UBER first reaches the target, and where that lies in the table."""
        cells = self._storage.cells
        if not cells.table or cells.rber is not None:
            return None, "none"

        def uber(days: float) -> float:
            return self.uber(replace(cells, days=days))

        # A user's table need not worsen steadily, so visit each measured age in turn.
        youngest, oldest = cells.ages
        measured = {days for ages in cells.table.rows.values() for days in ages}
        ages = sorted(days for days in measured if youngest <= days <= oldest)
        try:
            late = next((i for i, days in enumerate(ages) if uber(days) > target), None)
            if not late:
                return None, "above" if late is None else "below"
            return _crossing(uber, target, ages[late - 1], ages[late]), "within"
        except SettingError:
            return None, "none"

    def _mean_failure(self, cells: Cells, attempt: int) -> float:
        rber = cells.page_rber()
        plans = enumerate(self._plans[:1] if self._spec.joint else self._plans)  # all fail as one
        return float(np.mean([self._fails(rber, j, plan[attempt].available) for j, plan in plans]))

    def _fails(self, rber: Floats, page: int, available: int) -> Floats:
        """`[layer, slot]`"""
        return failure(self._spec, rber, self._erasures, page, available)[:, self._classes]


def _crossing(rate: Callable[[float], float], target: float, low: float, high: float) -> float:
    from scipy.optimize import brentq  # slow to import

    def excess(log_x: float) -> float:
        return math.log(max(rate(math.exp(log_x)), 1e-300) / target)

    return math.exp(brentq(excess, math.log(low) - 1e-12, math.log(high) + 1e-12, xtol=1e-7))
