"""A check of the waterfall's model by a reweighted count, which needs no model.

The model's noise is normal. A code with many light columns has a heavier tail than that: a word
well below the threshold can still fail, when a trapping set holds up its decode. So words are also
drawn with milder tilts, and each failure is weighed by its true chance over its chance under all of
those tilts. Where that count lies clearly above the model, it takes the model's place.
"""

import math

import numpy as np
from scipy.special import logsumexp

from flashsim.codes.ldpc.sampling.curve import VALUE, Curve
from flashsim.codes.ldpc.sampling.load_model import Fit
from flashsim.codes.ldpc.sampling.sampler import SampledChannel, Sampler
from flashsim.codes.ldpc.sampling.waterfall import (
    factors_for_threshold,
    rber_on_curve,
)
from flashsim.support import progress
from flashsim.support.arrays import Floats

_TILT_SHARES = (0.45, 0.6, 0.75)  # of the tilt that aims at the threshold
_FEWEST_ROUNDS = 2
_MOST_ROUNDS = 16
_CLEARLY_ABOVE = 1.5  # times the model's rate


def count_tail(sampler: Sampler, waterfall: Curve, fit: Fit) -> Floats:
    """`[chance, LOW VALUE HIGH]`: the log of the counted rate over the model's, where it is higher.

    It is counted at each of the budget's chances but the first.
    """
    chances = sampler.budget.chances
    excesses = np.zeros((len(chances), 3))
    for number, chance in enumerate(chances[1:], 1):
        if (rber := rber_on_curve(sampler, waterfall, chance)) is not None:
            excesses[number] = _log_excess(sampler, sampler.channel(rber), fit, chance)
        progress.advance(0.4 / len(chances))
    return excesses


def with_excesses(sampler: Sampler, waterfall: Curve, excesses: Floats | None) -> Curve:
    """The model's waterfall, raised by what `count_tail` gave, which is interpolated."""
    if excesses is None or not excesses.any():
        return waterfall
    chances = np.log(sampler.budget.chances)[::-1]
    counted_at = np.interp(chances, waterfall.log_rates[VALUE], waterfall.log_severities)
    raised = [np.interp(waterfall.log_severities, counted_at, end) for end in excesses[::-1].T]
    log_rates = np.minimum(waterfall.log_rates + np.array(raised), 0)
    # Below the curve's end the model's slope holds again. Else a count could leave it level.
    log_severities = waterfall.log_severities
    lower = 2 * log_severities[0] - log_severities[1]
    fall = np.diff(waterfall.log_rates[:, :2])
    log_rates = np.hstack([log_rates[:, :1] - fall, log_rates])
    return Curve.through(waterfall.severity, np.exp(np.r_[lower, log_severities]), log_rates)


def _log_excess(sampler: Sampler, channel: SampledChannel, fit: Fit, model_rate: float) -> Floats:
    """`[LOW VALUE HIGH]`: the log of the counted rate over the model's, or zeros if that holds."""
    full_tilt = factors_for_threshold(sampler, channel, fit)
    tilts = [_normalized(full_tilt**share, channel) for share in _TILT_SHARES]
    words_each = sampler.budget.per_fit.of(sampler.bits) // len(tilts)
    log_ratios = []  # for each failure: its chances under the tilts, added up, over its true chance
    for rounds in range(1, _MOST_ROUNDS + 1):
        for tilt in tilts:
            words = sampler.draw(channel, words_each, tilt)
            by_tilt = words.counts[words.in_waterfall] @ np.log(tilts).T
            log_ratios += logsumexp(by_tilt, axis=1).tolist()
        weights = np.sort(np.exp(-np.array(log_ratios))) / (rounds * words_each)
        # The largest weight is left out here, so that one stray word does not overrule the model.
        if rounds >= _FEWEST_ROUNDS and weights[:-1].sum() < _CLEARLY_ABOVE * model_rate:
            return np.zeros(3)
    relative_error = float(np.linalg.norm(weights / weights.sum()))
    excess = math.log(weights.sum() / model_rate)
    return np.array([excess - 1.96 * relative_error, excess, excess + 1.96 * relative_error])


def _normalized(factors: Floats, channel: SampledChannel) -> Floats:
    """The factors, scaled so that they are each outcome's tilted chance over its true chance."""
    chances = channel.table.chances[0]  # [level, bin]
    by_level = factors.reshape(chances.shape)
    means = (chances * by_level).sum(axis=1, keepdims=True) / chances.sum(axis=1, keepdims=True)
    return np.asarray((by_level / means).ravel())
