"""Read-voltage offsets that are worth trying when the default voltages are stale."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from flashsim.cells.model import Cells, Offsets
from flashsim.media.ladder import Ladder
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError

_MOST_BEST = 5  # sets of best voltages; of more conditions, so many are picked evenly
_LEAST_GAIN = 1.005  # in RBER; offsets that gain less are left out


def are_stale(cells: Cells) -> bool:
    """Whether the default voltages may be other than the best ones."""
    return cells.has_voltages and cells.voltages != "optimal"


def best_offsets(cells: Cells, step: float | None) -> Offsets:
    """The offsets to where neighbouring levels cross, averaged over the chip; or none.

    They are multiples of `step`, here and below, if there is one.
    """
    if not are_stale(cells):
        return ()
    levels, voltages = cells.profile()
    offsets = _rounded(cells.weights @ (levels.crossings() - voltages), cells, step)
    gains = _can_take(cells, offsets) and cells.mean_rber() > _LEAST_GAIN * cells.mean_rber(offsets)
    return offsets if gains else ()


def best_of_each(conditions: Sequence[Cells], step: float | None) -> list[Offsets]:
    """The conditions' best offsets, smallest first, as far as every condition can take them."""
    distinct = {best_offsets(cells, step) for cells in conditions}
    found = sorted(distinct, key=lambda one: (math.hypot(*one), one))
    usable = [one for one in found if all(_can_take(cells, one) for cells in conditions)] or [()]
    picks = np.unique(np.linspace(0, len(usable) - 1, _MOST_BEST).round().astype(int))
    return [usable[pick] for pick in picks]


def candidates(conditions: Sequence[Cells], step: float | None) -> list[Offsets]:
    """The offsets for a ladder to choose from: the best of each condition, and those halfway."""
    best = best_of_each(conditions, step)
    halfway = [
        _rounded((np.array(one or 0.0) + np.array(other or 0.0)) / 2, conditions[0], step)
        for one, other in pairwise(best)
    ]
    return list(dict.fromkeys([*best, *halfway]))


def offsets_in(ladders: Sequence[Ladder]) -> set[Offsets]:
    """The sets of offsets at which these ladders read."""
    return {read.offsets for ladder in ladders for read in (ladder.first, *ladder.steps)}


def is_on_grid(ladders: Sequence[Ladder], step: float | None) -> bool:
    """Whether a chip with this finest change of a voltage can make these reads."""
    if not step:
        return True
    counts = [offset / step for offsets in offsets_in(ladders) for offset in offsets]
    return all(abs(count - round(count)) < 1e-6 for count in counts)


def _rounded(offsets: Floats, cells: Cells, step: float | None) -> Offsets:
    """With no step, to about a five-hundredth of the distance between two levels."""
    if step is None:
        spacing = float(np.diff(cells.profile().levels.mean).min())
        step = 10.0 ** -math.ceil(-math.log10(spacing / 500) - 0.5)
    rounded = tuple(round(round(offset / step) * step, 12) + 0.0 for offset in offsets.tolist())
    return rounded if any(rounded) else ()


def _can_take(cells: Cells, offsets: Offsets) -> bool:
    """Offsets that suit one chip may make another's voltages cross."""
    if not offsets:
        return True
    try:
        cells.read_voltages(offsets)
        cells.fresh().read_voltages(offsets)
    except SettingError:
        return False
    return True
