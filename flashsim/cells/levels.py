"""Gaussian levels, the voltages that separate them, and how often a read confuses them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from flashsim.support.arrays import Floats


class Levels(NamedTuple):
    """Threshold voltages by level. Both may have leading axes, and results then have too."""

    mean: Floats
    sigma: Floats

    def scaled(self, factors: Floats) -> "Levels":
        sigma = self.sigma * factors[..., None]
        return Levels(np.broadcast_to(self.mean, sigma.shape), sigma)

    def crossings(self) -> Floats:
        """Where neighbouring densities are equal, kept between their means.

        >>> Levels(np.array([0.0, 2.0]), np.array([0.5, 0.5])).crossings()
        array([1.])
        """
        low, high, gap = self.sigma[..., :-1], self.sigma[..., 1:], np.diff(self.mean)
        skew = 2 * np.log(high / low)
        # The root of the quadratic, in the form that stays exact when the sigmas are equal.
        root = np.sqrt(gap**2 + (high**2 - low**2) * skew)
        offset = low * (gap**2 + high**2 * skew) / (gap * low + high * root)
        return np.asarray(self.mean[..., :-1] + np.clip(offset, 0, gap))

    def between(self, voltages: Floats) -> Floats:
        """`[..., level, bin]`: the chance that a cell lies between two neighbouring voltages."""
        z = (voltages[..., None, :] - self.mean[..., None]) / self.sigma[..., None]
        far = np.full((*z.shape[:-1], 1), np.inf)
        edges = np.concatenate([-far, z, far], axis=-1)
        # Each tail from its own side, or it would vanish in 1 − x.
        tails = ndtr(-abs(edges))
        low, high, holds_mean = tails[..., :-1], tails[..., 1:], np.diff(edges > 0)
        return np.asarray(np.where(holds_mean, 1 - low - high, abs(high - low)))
