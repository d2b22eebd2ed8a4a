"""Gaussian levels, the voltages that separate them, and how often a read confuses them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from flashsim.arrays import Floats


class Levels(NamedTuple):
    """Threshold voltages by level. `sigma` may have leading axes, and results then have too."""

    mean: Floats
    sigma: Floats

    def scaled(self, factors: Floats) -> "Levels":
        return Levels(self.mean, self.sigma * factors[..., None])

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
        return np.asarray(self.mean[:-1] + np.clip(offset, 0, gap))

    def transitions(self, voltages: Floats) -> Floats:
        """`[..., written, read]`: the chance that a cell of one level reads as another."""
        z = (voltages[..., None, :] - self.mean[:, None]) / self.sigma[..., None]
        far = np.full((*z.shape[:-1], 1), np.inf)
        edges, each = np.concatenate([-far, z, far], axis=-1), np.arange(len(self.mean))
        # Each tail from its own side, or it would vanish in 1 − x.
        side = np.where(each > each[:, None], -1, 1)
        return np.asarray(abs(ndtr(side * edges[..., 1:]) - ndtr(side * edges[..., :-1])))
