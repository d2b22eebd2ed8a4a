"""Widening or narrowing a chip's levels, all by one factor, until they have a given RBER."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from flashsim.cells.gray import Gray
from flashsim.cells.levels import Levels
from flashsim.cells.model import Profile, Voltages
from flashsim.cells.tables.table import CellTable
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError
from flashsim.support.roots import many_roots

_SCALES = np.geomspace(1e-3, 1e3, 241)  # the grid on which a root is bracketed
_EVEN_SIGMA = 0.2  # of levels that are 1 apart; only the start of the scaling


@dataclass(frozen=True)
class LevelShapes:
    """A chip's levels at one age and wear: what stays fixed while the noise is scaled.

    With no table, the levels are equally spaced and equally wide. A *scale* is a factor on all
    their standard deviations.
    """

    gray: Gray
    table: CellTable | None = None
    days: float = 0.0
    cycles: float | None = None
    voltages: Voltages = "optimal"

    def unscaled(self) -> Levels:
        """The levels as the table has them."""
        return _unscaled(self.table, self.days, self.cycles, len(self.gray.labels))

    def own_rber(self) -> float:
        """The mean RBER of the unscaled levels."""
        return _own_rber(self)

    def profile(self, scales: Floats) -> Profile:
        """The levels and the default voltages, with the axes of `scales` in front."""
        levels = self.unscaled().scaled(scales)
        if not isinstance(self.voltages, str):
            listed = np.broadcast_to(self.voltages, (*scales.shape, len(self.voltages)))
            return Profile(levels, listed)
        if self.voltages == "fresh" and self.table:
            youngest = replace(self, days=self.table.ages(self.cycles)[0])
            return Profile(levels, youngest.unscaled().scaled(scales).crossings())
        return Profile(levels, levels.crossings())

    def mean_rber(self, scales: Floats) -> Floats:
        """For each scale, the RBER at the default voltages, averaged over the pages."""
        levels, voltages = self.profile(scales)
        return np.asarray(self.gray.page_rber(levels.between(voltages)).mean(axis=-1))

    def scales_for(self, rbers: Floats) -> Floats:
        """The inverse of `mean_rber`. An RBER that no scale gives raises `SettingError`."""
        if len(rbers) == 1 and rbers[0] == self.own_rber():
            return np.ones(1)
        grid = _rber_grid(self)
        above = np.searchsorted(grid, rbers)
        if above.min() == 0 or above.max() == len(grid):
            raise SettingError(
                "cells.rber",
                f"no scaling of the noise gives every layer its RBER (up to {rbers.max():.3g}) at "
                f"these read voltages; keep it between {grid[0]:.3g} and {grid[-1]:.3g}",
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
def _unscaled(table: CellTable | None, days: float, cycles: float | None, levels: int) -> Levels:
    if table:
        return Levels(*table.at(days, cycles)[:2])
    return Levels(np.arange(levels, dtype=float), np.full(levels, _EVEN_SIGMA))


@lru_cache(maxsize=256)
def _own_rber(shapes: LevelShapes) -> float:
    return float(shapes.mean_rber(np.array(1.0)))


@lru_cache(maxsize=256)
def _rber_grid(shapes: LevelShapes) -> Floats:
    return np.maximum.accumulate(shapes.mean_rber(_SCALES))
