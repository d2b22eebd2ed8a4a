"""The shapes of a cell's levels, the voltages that separate them, and how often a read errs.

This is the only module that knows what shape a level has. Half of a level's cells lie below its
mean and half above. Each side has a width of its own, and is Gaussian or Student's t, as in the
model of Luo et al. (IEEE JSAC, 2016).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr, stdtr

from flashsim.support.arrays import Floats, Ints

BELOW, ABOVE = range(2)  # the sides of a level
_BISECTIONS = 36
_MOST_STEPS = 60
_TOLERANCE = 1e-7  # on the log of a page's errors, where tails are widened


class Levels(NamedTuple):
    """Each level's distribution of threshold voltages, in the chip's units.

    `mean` and `widths` may have leading axes, such as the state, and results then have those too.

    Attributes:
        mean: `[..., level]`.
        widths: `[..., level, side]`. A Gaussian side has this standard deviation.
        heaviness: `[level, side]`: one over the degrees of freedom; 0 for a Gaussian side.
    """

    mean: Floats
    widths: Floats
    heaviness: Floats

    @staticmethod
    def gaussian(mean: Floats, sigma: Floats) -> "Levels":
        """Levels that are Gaussian, and alike on both sides."""
        return Levels(mean, np.stack([sigma, sigma], axis=-1), np.zeros((mean.shape[-1], 2)))

    @staticmethod
    def alike_sides(mean: Floats, width: Floats, heaviness: Floats) -> "Levels":
        """Levels that are alike on both sides. Each argument is `[level]`."""
        return Levels(mean, np.column_stack([width] * 2), np.column_stack([heaviness] * 2))

    @staticmethod
    def from_table(values: Floats) -> "Levels":
        """From the rows of a `CellTable`: the means, both widths, and both heavinesses."""
        return Levels(values[0], values[1:3].T, values[3:5].T)

    def as_table(self) -> Floats:
        """The inverse of `from_table`."""
        return np.vstack([self.mean, self.widths.T, self.heaviness.T])

    def take(self, states: Ints | list[int] | slice | int) -> "Levels":
        """Some entries of the first axis."""
        return Levels(self.mean[states], self.widths[states], self.heaviness)

    def scaled(self, factors: Floats) -> "Levels":
        """The same means, with all widths times each of these factors, along new leading axes."""
        widths = self.widths * factors[..., None, None]
        return Levels(np.broadcast_to(self.mean, widths.shape[:-1]), widths, self.heaviness)

    def crossings(self) -> Floats:
        """`[..., voltage]`: the best read voltages, where neighbouring densities are equal.

        >>> Levels.gaussian(np.array([0.0, 2.0]), np.array([0.5, 0.5])).crossings()
        array([1.])
        """
        lower, upper = self._facing_sides()
        spacing = np.diff(self.mean)
        if self.heaviness.any():
            offset = _bisected_crossing(lower, upper, spacing)
        else:
            offset = _gaussian_crossing(lower.width, upper.width, spacing)
        return np.asarray(self.mean[..., :-1] + offset)

    def between(self, voltages: Floats) -> Floats:
        """`[..., level, bin]`: the chance that a cell lies between two neighbouring voltages."""
        distances = voltages[..., None, :] - self.mean[..., None]
        far = np.full((*distances.shape[:-1], 1), np.inf)
        edges = np.concatenate([-far, distances, far], axis=-1)
        # Each tail from its own side, or it would vanish in 1 − x.
        tails = self._side_at(edges).tail(abs(edges))
        low = tails[..., :-1]
        high = tails[..., 1:]
        holds_mean = np.diff(edges > 0)
        return np.asarray(np.where(holds_mean, 1 - low - high, abs(high - low)))

    def density(self, voltages: Floats) -> Floats:
        """`[..., level, point]`: each level's density at its own `voltages[..., level, point]`."""
        distances = voltages - self.mean[..., None]
        return np.asarray(np.exp(self._side_at(distances).log_density(abs(distances))))

    def llr_slopes(self) -> Floats:
        """`[..., voltage]`: how fast the LLR changes with the voltage, at each crossing."""
        return np.asarray(sum(side.log_slope(distance) for side, distance in self._valleys()))

    def separations(self) -> Floats:
        """`[..., voltage]`: how well each two levels are told apart. Only its order matters."""
        return np.asarray((self.llr_slopes() * self.widths[..., :-1, ABOVE]) ** 2)

    def widened(self, page_of_voltage: Ints, factors: Floats) -> "Levels":
        """Levels on which each page has `factors[state, page]` times its errors.

        The two sides that face each of a page's read voltages are widened together, so the other
        pages stay as they are. The errors are those at the best voltages. This is Newton's method
        on the logarithms of the errors and of the widths.
        """
        of_page = (page_of_voltage[:, None] == np.arange(factors.shape[-1])).astype(float)
        log_scales = np.zeros(factors.shape)
        wanted = None
        for _ in range(_MOST_STEPS):
            scales = np.exp(log_scales)[..., page_of_voltage]
            widths = self.widths.copy()
            widths[..., :-1, ABOVE] *= scales
            widths[..., 1:, BELOW] *= scales
            levels = self._replace(widths=widths)
            valleys = levels._valleys()
            errors = sum(side.tail(distance) for side, distance in valleys) @ of_page + 1e-300
            if wanted is None:
                wanted = errors * factors
            missing = np.log(wanted / errors)
            if np.abs(missing).max() < _TOLERANCE:
                break
            growth = sum(far * np.exp(side.log_density(far)) for side, far in valleys) @ of_page
            log_scales += np.clip(missing * errors / (growth + 1e-300), -0.4, 0.4)
        return levels

    def _facing_sides(self) -> tuple["_Side", "_Side"]:
        """For each read voltage, the side of the level below it and that of the level above."""
        return (
            _Side(self.widths[..., :-1, ABOVE], self.heaviness[:-1, ABOVE]),
            _Side(self.widths[..., 1:, BELOW], self.heaviness[1:, BELOW]),
        )

    def _valleys(self) -> list[tuple["_Side", Floats]]:
        """Those two sides, each with the distance from its mean to the crossing."""
        lower, upper = self._facing_sides()
        crossings = self.crossings()
        return [(lower, crossings - self.mean[..., :-1]), (upper, self.mean[..., 1:] - crossings)]

    def _side_at(self, distances: Floats) -> "_Side":
        """The side on which each of `distances[..., level, point]` from a level's mean lies."""
        is_above = distances > 0

        def pick(by_side: Floats) -> Floats:
            return np.where(is_above, by_side[..., ABOVE, None], by_side[..., BELOW, None])

        heaviness = pick(self.heaviness) if self.heaviness.any() else np.zeros(())
        return _Side(pick(self.widths), heaviness)


class _Side(NamedTuple):
    """One side of some levels. A `distance` is from the mean, and not negative."""

    width: Floats
    heaviness: Floats

    def tail(self, distance: Floats) -> Floats:
        """The share of the level's cells that lie further out."""
        z = distance / self.width
        tails = np.asarray(ndtr(-z))
        if self.heaviness.any():
            heaviness = np.broadcast_to(self.heaviness, z.shape)
            is_heavy = heaviness > 0
            tails[is_heavy] = stdtr(1 / heaviness[is_heavy], -z[is_heavy])
        return tails

    def log_density(self, distance: Floats) -> Floats:
        squared = (distance / self.width) ** 2
        logs = -squared / 2 - np.log(2 * np.pi) / 2
        if self.heaviness.any():
            freedom = 1 / np.maximum(self.heaviness, 1e-7)
            peak = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - np.log(np.pi * freedom) / 2
            heavy = peak - (freedom + 1) / 2 * np.log1p(squared / freedom)
            logs = np.where(self.heaviness > 0, heavy, logs)
        return np.asarray(logs - np.log(self.width))

    def log_slope(self, distance: Floats) -> Floats:
        """How fast the log of the density falls."""
        spread = self.width**2 + self.heaviness * distance**2
        return np.asarray((1 + self.heaviness) * distance / spread)


def _gaussian_crossing(low: Floats, high: Floats, spacing: Floats) -> Floats:
    """The root of the quadratic, in the form that stays exact when the two widths are equal."""
    skew = 2 * np.log(high / low)
    root = np.sqrt(spacing**2 + (high**2 - low**2) * skew)
    offset = low * (spacing**2 + high**2 * skew) / (spacing * low + high * root)
    return np.asarray(np.clip(offset, 0, spacing))


def _bisected_crossing(lower: _Side, upper: _Side, spacing: Floats) -> Floats:
    """Between two means, one density falls and the other rises, so they cross once at most."""
    offset = spacing / 2
    step = spacing / 4
    for _ in range(_BISECTIONS):
        is_short = lower.log_density(offset) > upper.log_density(spacing - offset)
        offset = offset + np.where(is_short, step, -step)
        step = step / 2
    return np.asarray(offset)
