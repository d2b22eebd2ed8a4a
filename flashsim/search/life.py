"""The data's life: every age from fresh to a condition's own, and the worst of them.

With stale voltages a ladder serves the ages near each of its sets of offsets, so its UBER has a
peak between any two. And a user's table need not worsen steadily. So the worst age is searched for.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar

from flashsim.cells.model import Cells
from flashsim.search.voltages import are_stale
from flashsim.support.errors import SettingError

_AGES_PER_PEAK = 4
_MOST_PEAKS = 4  # that are refined
_PEAK_PRECISION = 0.02  # as a share of the stretch between a peak's two neighbours on the grid


def at_age(cells: Cells, days: float) -> Cells:
    """The cells when their data was so many days old."""
    return cells.at_age(days) if cells.rber is None else cells.holding(days)


def age_of(cells: Cells) -> float:
    """That of the data in them."""
    return cells.days if cells.data_days is None else cells.data_days


def landmarks(cells: Cells) -> list[float]:
    """The ages up to the cells' own at which the chip was measured, and their own."""
    return [*(days for days in cells.measured_ages if days < cells.days), cells.days]


@lru_cache(maxsize=256)
def hard_ages(cells: Cells) -> list[Cells]:
    """The younger ages that a search must watch from the start.

    Those are any at which some page has more errors, and fresh data if the voltages are stale.
    """
    younger = [at_age(cells, days) for days in landmarks(cells)[:-1]]

    def page_rbers(one: Cells) -> list[float]:
        return list(one.weights @ one.at_best_voltages().page_rber())

    worse = [one for one in younger if np.greater(page_rbers(one), page_rbers(cells)).any()]
    return list(dict.fromkeys(younger[:1] + worse)) if are_stale(cells) else worse


def peaks(cells: Cells, rate: Callable[[Cells], float], voltage_sets: int) -> list[Cells]:
    """The cells at the few ages at which a rate peaks, the worst first.

    Args:
        voltage_sets: how many sets of read voltages the ladders have.
    """
    marks = landmarks(cells)
    if len(marks) == 1:
        return [cells]
    is_rough = are_stale(cells) or voltage_sets > 1
    between = math.ceil(_AGES_PER_PEAK * (voltage_sets + 1) / math.sqrt(len(marks) - 1))
    grid = [marks[0]]
    for young, old in pairwise(marks):
        spaced = np.geomspace if young else np.linspace  # as a table is interpolated
        grid += [*spaced(young, old, 2 + (between if is_rough else 1)).tolist()[1:-1], old]

    @cache
    def height(days: float) -> float:
        try:
            return math.log(max(rate(at_age(cells, days)), 1e-300))
        except SettingError:  # the ladder's voltages cross at that age
            return math.inf

    def refined(place: int) -> float:
        low, high = grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)]
        if math.isinf(height(grid[place])) or (not is_rough and grid[place] in marks):
            return grid[place]
        options = {"xatol": _PEAK_PRECISION * (high - low)}
        found = minimize_scalar(lambda days: -height(days), bounds=(low, high), options=options)
        return max(grid[place], float(found.x), key=height)

    heights = np.array([-np.inf, *map(height, grid), -np.inf])
    is_top = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:])
    tops = sorted(np.flatnonzero(is_top).tolist(), key=lambda place: -heights[place + 1])
    ages = sorted(map(refined, tops[:_MOST_PEAKS]), key=height, reverse=True)
    return [at_age(cells, days) for days in ages] or [cells]
