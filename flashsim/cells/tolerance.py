"""The noise at which a rate reaches a target: the one search behind every tolerable RBER."""

import math
from collections.abc import Callable
from functools import cache, lru_cache

from flashsim.cells.model import Cells
from flashsim.support.errors import SettingError
from flashsim.support.roots import log_crossing

_RATIO = 1.06  # between the RBERs of the grid. Many searches then ask about the same few cells.
_USUAL_RBER = 3e-3  # where the search starts for cells with no errors
_LEAST_RBER = 1e-45
_MOST_RBER = 0.5
_FIRST_STRIDE = 4
_TINY = 1e-300


def rber_at(
    rate: Callable[[Cells], float], target: float, cells: Cells, precision: float | None = 1e-9
) -> float | None:
    """The mean RBER at the best voltages at which a rate of these cells reaches the target.

    The rate must rise with the noise. The result is None if it stays on one side of the target
    at every RBER that the cells can have.

    Args:
        precision: the relative error that is good enough. With None, the answer is read off a
            straight line between two points of the grid, which is quick and good to about 0.1%.

    >>> from flashsim.cells.gray import make_gray
    >>> from flashsim.cells.models import EvenCells
    >>> cells = EvenCells(gray=make_gray("1-2"), rber=1e-3)
    >>> round(rber_at(lambda cells: cells.mean_rber() ** 2, 1e-4, cells), 6)
    0.01
    """
    start = cells.settled_rber() or _USUAL_RBER

    @cache
    def excess(step: int) -> float | None:
        """The log of the rate over the target; None for an RBER that the cells cannot have."""
        rber = start * _RATIO**step
        if not _LEAST_RBER <= rber <= _MOST_RBER:
            return None
        try:
            here = cells if not step and cells.settled_rber() else cells.at_rber(rber)
            return math.log(max(rate(here), _TINY) / target)
        except SettingError:
            return None

    at_start = excess(0)
    if at_start is None:
        return None

    def is_past(step: int) -> bool:
        found = excess(step)
        return found is None or (found > 0) != (at_start > 0)

    near = 0
    far = -_FIRST_STRIDE if at_start > 0 else _FIRST_STRIDE
    while not is_past(far):
        near, far = far, 2 * far
    while abs(far - near) > 1:
        middle = (near + far) // 2
        near, far = (near, middle) if is_past(middle) else (middle, far)
    low, high = sorted((near, far))
    below, above = excess(low), excess(high)
    if below is None or above is None:
        return None
    if precision is None:
        return float(start * _RATIO ** (low - below / (above - below)))
    ends = start * _RATIO**low, start * _RATIO**high
    return log_crossing(lambda rber: rate(cells.at_rber(rber)), target, *ends, precision)


@lru_cache(maxsize=256)
def at_default_rber(cells: Cells, rber: float) -> Cells:
    """The cells with their noise scaled until this is the mean RBER at the default voltages."""
    if cells.voltages == "optimal" or not cells.has_voltages:
        return cells.at_rber(rber)
    best = rber_at(Cells.mean_rber, rber, cells.at_rber(rber / 2), 1e-11) if rber else None
    if best is None:
        raise SettingError(
            "cells.rber",
            f"no scaling of the noise gives an RBER of {rber:.3g} at these read voltages; "
            "change it, or cells.read_voltages",
        )
    return cells.at_rber(best)
