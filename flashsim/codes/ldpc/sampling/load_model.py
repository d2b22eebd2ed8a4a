"""A model of the waterfall: a word fails when it has lost too much information.

A bit with the LLR L has lost log(1 + exp(−L)) nats. A word's *load* is the sum of such losses
over its cells. The model says that a word fails if its load passes a *threshold*, give or take a
normal noise of some *width*, which stands for where its errors happen to lie in the graph.

In full, a cell's loss is x = Σ w_j · log(1 + exp(−L_j / (1 + ρ·w_j))) over the decoded pages j.

- The *weights* w say how much each page's errors matter. Their mean is 1.
- ρ is the *tilt*. Cells drawn with their chances times exp(ρ·x) make words that just about fail,
  so it is 0 at the top of the waterfall and grows as the RBER falls.
- The LLRs are divided as in Gallager's random-coding bound (1965). Min-sum does not mind the
  scale of its LLRs, and this makes the threshold nearly the same at every RBER.

The chance of failure then follows by the saddle-point method. `waterfall.py` fits the weights,
the threshold and the width to real decodes.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from flashsim.cells.sensing import loss
from flashsim.codes.ldpc.reading.channel import ChannelOutputs
from flashsim.support.arrays import Floats

ERASED = float(np.log(2))  # the loss of a bit of which nothing is known
_LARGEST_TILT = 10.0


class Fit(NamedTuple):
    """The model's parameters at one RBER. All but the weights are in nats.

    Attributes:
        weights: `[decoded page]`.
        error: the standard error of the threshold.
    """

    weights: Floats
    threshold: float
    width: float
    error: float


class WordSize(NamedTuple):
    """The cells of a word: those that can be read, and those on bad bitlines."""

    cells: int
    erased: int

    def erased_load(self, weights: Floats) -> float:
        """What the erased cells add to a word's load."""
        return self.erased * ERASED * float(weights.sum())


class TiltedCell(NamedTuple):
    """The loss x of one cell whose chances are tilted by exp(ρ·x)."""

    tilt: float
    log_moment: float  # log E[exp(ρ·x)], with the true chances
    mean: float
    variance: float


def page_losses(outputs: ChannelOutputs, tilt: float, weights: Floats) -> Floats:
    """`[state, decoded page, outcome]`: the terms of a cell's loss, not yet weighted."""
    return loss(outputs.llrs / (1 + tilt * weights)[:, None])


def tilted_cell(outputs: ChannelOutputs, tilt: float, weights: Floats) -> TiltedCell:
    """`outputs` has one state, here and below."""
    losses = weights @ page_losses(outputs, tilt, weights)[0]
    masses = outputs.chances[0] * np.exp(tilt * losses)
    moment = masses.sum()
    mean = masses @ losses / moment
    variance = masses @ (losses - mean) ** 2 / moment
    return TiltedCell(tilt, float(np.log(moment)), float(mean), float(variance))


def saddle_point(outputs: ChannelOutputs, fit: Fit, size: WordSize) -> TiltedCell:
    """The tilt under which the mean word just fails, by Newton's method; 0 if it fails anyway."""
    wanted = fit.threshold - size.erased_load(fit.weights)
    tilt = 0.0
    for _ in range(40):
        cell = tilted_cell(outputs, tilt, fit.weights)
        mean = size.cells * cell.mean + tilt * fit.width**2
        variance = size.cells * cell.variance + fit.width**2
        step = min((wanted - mean) / variance, 0.2 + tilt / 2)
        tilt = min(max(tilt + step, 0.0), _LARGEST_TILT)
        if abs(tilt - cell.tilt) * variance**0.5 < 0.003:
            break
    return cell


def log_failure(outputs: ChannelOutputs, fit: Fit, size: WordSize) -> Floats:
    """The log chance that a word fails: the low end of its 95% interval, itself, the high end.

    Under the tilt, the load plus the noise is nearly normal. Undoing the tilt is then an integral
    of a normal density times an exponential, which has a closed form.
    """
    cell = saddle_point(outputs, fit, size)
    tilt = cell.tilt
    noise = fit.width**2
    log_moment = size.cells * cell.log_moment + tilt**2 * noise / 2
    mean = size.cells * cell.mean + tilt * noise
    variance = size.cells * cell.variance + noise
    thresholds = fit.threshold + 1.96 * fit.error * np.array([1, 0, -1])
    thresholds -= size.erased_load(fit.weights)
    tail = log_ndtr((mean - thresholds - tilt * variance) / np.sqrt(variance))
    return np.asarray(np.minimum(log_moment - tilt * mean + tilt**2 * variance / 2 + tail, 0))
