"""Making a chip's levels have a given RBER at their best read voltages.

`LevelShapes` widens or narrows all levels by one factor. `fit_levels_to_rber` is for a chip whose
pages were measured apart: it stretches the spacings that each page senses.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from flashsim.cells.gray import Gray
from flashsim.cells.levels import Levels
from flashsim.cells.tables.table import CellTable
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError
from flashsim.support.roots import many_roots

MOST_RBER = 0.2
LEAST_RBER = 1e-15  # stands for a measured 0
_SCALES = np.geomspace(1e-3, 1e3, 241)  # the grid on which a root is bracketed
_EVEN_SIGMA = 0.2  # of levels that are 1 apart; only the start of the scaling
_MOST_STEPS = 200


@dataclass(frozen=True)
class LevelShapes:
    """A chip's levels in one condition: what stays fixed while the noise is scaled.

    With no table, the levels are equally spaced and equally wide, with tails of this `heaviness`.
    A *scale* is a factor on all their widths.
    """

    gray: Gray
    table: CellTable | None = None
    days: float = 0.0
    cycles: float | None = None
    reads: float | None = None
    heaviness: float = 0.0

    def unscaled(self) -> Levels:
        """The levels as the table has them."""
        return _unscaled(self)

    def own_rber(self) -> float:
        """The mean RBER of the unscaled levels."""
        return _own_rber(self)

    def mean_rber(self, scales: Floats) -> Floats:
        """For each scale, the RBER averaged over the pages."""
        levels = self.unscaled().scaled(scales)
        return np.asarray(self.gray.page_rber(levels.between(levels.crossings())).mean(axis=-1))

    def scales_for(self, rbers: Floats) -> Floats:
        """The inverse of `mean_rber`. An RBER that no scale gives raises `SettingError`."""
        if len(rbers) == 1 and rbers[0] == self.own_rber():
            return np.ones(1)
        grid = _rber_grid(self)
        above = np.searchsorted(grid, rbers)
        if above.min() == 0 or above.max() == len(grid):
            raise SettingError(
                "cells.rber",
                f"no scaling of the noise gives every layer its RBER (up to {rbers.max():.3g}); "
                f"keep it between {grid[0]:.3g} and {grid[-1]:.3g}",
            )

        def excess(found: Floats) -> Floats:
            return np.log(np.maximum(found, 1e-300) / rbers)

        # The unknown is 1 / scale², in which the logarithm of a Gaussian tail is nearly straight.
        roots = many_roots(
            lambda precisions: excess(self.mean_rber(precisions**-0.5)),
            below=(_SCALES[above - 1] ** -2, excess(grid[above - 1])),
            above=(_SCALES[above] ** -2, excess(grid[above])),
            tolerance=1e-8,
        )
        return np.asarray(roots**-0.5)


@lru_cache(maxsize=256)
def _unscaled(shapes: LevelShapes) -> Levels:
    if shapes.table:
        return Levels.from_table(shapes.table.at(shapes.days, shapes.cycles, shapes.reads))
    count = len(shapes.gray.labels)
    sides = np.ones((count, 2))
    return Levels(np.arange(count, dtype=float), _EVEN_SIGMA * sides, shapes.heaviness * sides)


@lru_cache(maxsize=256)
def _own_rber(shapes: LevelShapes) -> float:
    return float(shapes.mean_rber(np.array(1.0)))


@lru_cache(maxsize=256)
def _rber_grid(shapes: LevelShapes) -> Floats:
    return np.maximum.accumulate(shapes.mean_rber(_SCALES))


def fit_levels_to_rber(shape: Levels, gray: Gray, rbers: Floats) -> Levels:
    """Levels as `[wordline, level]` that have `rbers[wordline, page]`, with the widths of `shape`.

    It is a fixed-point iteration. A page's RBER is about a fixed number of Gaussian tails, and
    the depth of a tail, in standard deviations, is about proportional to the level spacing.
    """
    tails = 2 * np.array(gray.sensing_steps) / len(gray.labels)
    rbers = np.maximum(rbers, LEAST_RBER)

    def depth(page_rbers: Floats) -> Floats:
        return np.asarray(-ndtri(np.clip(page_rbers / tails, 1e-300, 0.499)))

    wanted_depth = depth(rbers)
    factors = np.ones_like(rbers)
    for _ in range(_MOST_STEPS):
        spacings = np.diff(shape.mean) * factors[:, gray.page_of_voltage]
        means = shape.mean[0] + np.cumsum(np.pad(spacings, ((0, 0), (1, 0))), axis=1)
        levels = shape.scaled(np.ones(len(rbers)))._replace(mean=means)
        found = gray.page_rber(levels.between(levels.crossings()))
        if np.abs(found / rbers - 1).max() < 1e-6:
            return levels
        factors *= wanted_depth / depth(found)
    raise SettingError(
        "cells.rber",
        f"no levels give each page its RBER (up to {rbers.max():.3g}) with this Gray map; lower it",
    )
