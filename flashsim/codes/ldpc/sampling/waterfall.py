"""Fitting the model of `load_model.py` to real decodes, at a few RBERs along the waterfall.

Deep in the waterfall no plain word ever fails. So the cells are drawn with tilted chances, which
make words whose load is near the threshold. A probit regression of failure on the load then gives
the threshold and the width.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr

from flashsim.codes.ldpc.sampling.curve import USUAL_TILT, VALUE, Curve, Severity
from flashsim.codes.ldpc.sampling.estimate import FittedPoint, NoWaterfallError
from flashsim.codes.ldpc.sampling.load_model import (
    Fit,
    log_failure,
    page_losses,
    saddle_point,
    tilted_cell,
)
from flashsim.codes.ldpc.sampling.sampler import SampledChannel, Sampler, Words
from flashsim.support import progress
from flashsim.support.arrays import Floats, Mask
from flashsim.support.errors import SettingError

_START_RBER = 8e-3  # where a search for an RBER begins
_PRECISION = 2e-3  # of such a search
_ROUND_SHARES = (1 / 16, 3 / 16, 1 / 4, 1 / 2)  # of those words; a round aims by the fit so far
_REFIT_SHARES = (1 / 3, 2 / 3)  # the same, from a fit that is nearly right
_MOST_REFITS = 4  # at one point, while another page comes to decide
_SETTLED_WEIGHTS = 0.5
_EXTRA_ROUNDS = 6  # of half the words each, while a fit rests on too few
_FEWEST_TO_REFIT = 10  # failures, and successes too
_FEWEST_TO_KEEP = 40
_FURTHEST_AIM = 1.3  # in widths below the threshold, where a tenth of the words still fail
_FURTHEST_SADDLE = 2.5  # in widths; failures that lie further out would be guessed, not seen
_FURTHEST_WITH_NEW_WEIGHTS = 3.5  # the same, for a fit that shows the last one's weights to be off
_NEW_WEIGHTS = 0.25  # a page's weight must change by so much for that
_MISFIT = 0.004  # of the threshold: what the model itself may be off by (docs/validation.md)
_CURVE_RATIO = 1.025  # between the RBERs of a curve's points


def find_top(sampler: Sampler, *, trapped_too: bool = False) -> float:
    """The RBER at which about half of the words fail in the waterfall, or in any way."""

    def failing(channel: SampledChannel) -> float:
        words = sampler.draw(channel, 12 if sampler.bits > 4000 else 100)
        return float((words.failed if trapped_too else words.in_waterfall).mean()) + 0.01

    top = sampler.rber_at(failing, 0.45, _START_RBER, precision=None)
    if top is None:
        raise NoWaterfallError("no RBER of these cells puts the LDPC decoder on its waterfall")
    return top


def fit_points(sampler: Sampler, top: float) -> list[FittedPoint]:
    """The fits at the budget's chances, from the top down.

    The list has two at least, and ends before the first fit that adds nothing sound to them.
    """
    fit = _first_guess(sampler, top)
    points: list[FittedPoint] = []
    for chance in sampler.budget.chances:
        rber = rber_at(sampler, fit, chance, top)
        point = None if rber is None else _fit_at(sampler, rber, fit)
        if point is None or (len(points) > 1 and not _improves_on(fit, point)):
            break
        points.append(point)
        fit = point.fit
        progress.advance(0.4 / len(sampler.budget.chances))
    if len(points) < 2:
        raise NoWaterfallError("too few sampled words failed to fit the LDPC decoder's waterfall")
    return points


def refit_points(sampler: Sampler, like: Sequence[FittedPoint]) -> list[FittedPoint] | None:
    """The same fits, each starting from that on like cells. None if one fails."""
    points = []
    for chance, start in zip(sampler.budget.chances, like, strict=False):
        fit = start.fit
        for _ in range(_MOST_REFITS):
            rber = rber_at(sampler, fit, chance, start.rber)
            point = None if rber is None else _fit_at(sampler, rber, fit, _REFIT_SHARES)
            if point is None:
                return None
            has_settled = np.abs(point.fit.weights - fit.weights).max() <= _SETTLED_WEIGHTS
            fit = point.fit
            if has_settled:
                break
        assert point
        points.append(point)
        progress.advance(0.9 / len(like))
    return points


def _improves_on(last: Fit, point: FittedPoint) -> bool:
    """Whether a deeper point tells more than the last fit does when it is extrapolated.

    Far below the threshold, sampled failures no longer bear out the model's normal noise, and for
    a short code that noise makes a false floor. But in a decode of several pages, the page that
    decides failure can change on the way down, and only a deeper fit shows that.
    """
    has_new_weights = np.abs(point.fit.weights - last.weights).max() > _NEW_WEIGHTS
    furthest = _FURTHEST_WITH_NEW_WEIGHTS if has_new_weights else _FURTHEST_SADDLE
    return point.tilt * point.fit.width <= furthest


def rber_at(sampler: Sampler, fit: Fit, chance: float, near: float) -> float | None:
    """The RBER at which this fit has that chance of failure; None if the cells have none."""

    def failing(channel: SampledChannel) -> float:
        return math.exp(log_failure(channel.outputs, fit, sampler.size)[VALUE])

    return sampler.rber_at(failing, chance, near, _PRECISION)


def rber_on_curve(sampler: Sampler, waterfall: Curve, chance: float) -> float | None:
    """The RBER at which a finished curve has that chance of failure; None if there is none."""

    def failing(channel: SampledChannel) -> float:
        severity = sampler.severity(waterfall.severity, channel)
        return float(waterfall.at(np.array(severity))[VALUE])

    return sampler.rber_at(failing, chance, _START_RBER, _PRECISION)


def make_curve(sampler: Sampler, points: Sequence[FittedPoint]) -> Curve:
    """The waterfall from half the deepest point's RBER to three times the top one's."""
    weights = np.mean([point.fit.weights for point in points], axis=0)
    # A severity has one tilt for the whole curve, so take that of a point near its middle.
    middle = points[len(points) // 2]
    measure = Severity(max(middle.tilt, USUAL_TILT), tuple(weights.tolist()))
    severities = []
    log_rates = []
    below_the_fits = 0
    for rber in _grid_between(points[-1].rber / 2, 3 * points[0].rber):
        try:
            channel = sampler.channel(rber)
        except SettingError:
            continue
        severities.append(sampler.severity(measure, channel))
        log_rates.append(log_failure(channel.outputs, _fit_between(points, rber), sampler.size))
        below_the_fits += rber < points[-1].rber
    logs = _steepened(np.log(severities), np.array(log_rates).T, below_the_fits)
    return Curve.through(measure, np.array(severities), logs)


def _grid_between(low: float, high: float) -> list[float]:
    """RBERs on a fixed grid, so that the curves of one decode share their channels."""
    steps = np.arange(math.floor(math.log(low, _CURVE_RATIO)), math.log(high, _CURVE_RATIO) + 1)
    return list((_CURVE_RATIO**steps).tolist())


def _steepened(log_severities: Floats, log_rates: Floats, count: int) -> Floats:
    """The rates, with the first `count` lowered so that the slope never eases as the RBER falls.

    The model's normal noise lets a word with no errors fail, which would make a false floor.
    """
    spacings = np.maximum(np.diff(log_severities[: count + 2]), 1e-12)
    slopes = np.diff(log_rates[VALUE, : count + 2]) / spacings
    steeper = np.maximum.accumulate(slopes[::-1])[::-1]
    lowering = np.cumsum(((steeper - slopes) * spacings)[::-1])[::-1]
    return log_rates - np.pad(lowering, (0, len(log_severities) - len(lowering)))


def _fit_between(points: Sequence[FittedPoint], rber: float) -> Fit:
    """The fit at any RBER: linear between the points, and that of the nearest beyond them."""
    rising = sorted(points, key=lambda point: point.rber)
    rbers = [point.rber for point in rising]
    shares = np.array([np.interp(rber, rbers, unit) for unit in np.eye(len(rising))])
    fields = zip(*(point.fit for point in rising), strict=True)
    return Fit(*(shares @ np.array(field) for field in fields))


def _first_guess(sampler: Sampler, top: float) -> Fit:
    """The threshold is the mean load at the top, and the width half the loads' spread there."""
    weights = np.ones(sampler.pages)
    cell = tilted_cell(sampler.channel(top).outputs, 0.0, weights)
    threshold = sampler.size.cells * cell.mean + sampler.size.erased_load(weights)
    return Fit(weights, threshold, math.sqrt(sampler.size.cells * cell.variance) / 2, 0.0)


def _fit_at(
    sampler: Sampler, rber: float, fit: Fit, shares: Sequence[float] = _ROUND_SHARES
) -> FittedPoint | None:
    """Sample and refit in rounds, starting from `fit`. None if too few words fail, or succeed."""
    channel = sampler.channel(rber)
    budget = sampler.budget.per_fit.of(sampler.bits)
    batches = []
    for number, share in enumerate([*shares, *[1 / 2] * _EXTRA_ROUNDS], 1):
        tilt = saddle_point(channel.outputs, fit, sampler.size).tilt
        losses = page_losses(channel.outputs, tilt, fit.weights)[0]
        # The failures that count have loads near the saddle point, below the threshold. Half of
        # the words aim there. The others aim at the threshold, so that enough of them fail.
        for below in (0.0, min(tilt * fit.width, _FURTHEST_AIM)):
            factors = _aim(sampler, channel, fit, losses, fit.threshold - below * fit.width)
            batches.append(sampler.draw(channel, round(budget * share / 2), factors))
        words = Words.join(batches)
        loads = words.counts @ losses.T + sampler.size.erased_load(np.ones(1))
        fewest = min(words.in_waterfall.sum(), (~words.in_waterfall).sum())
        if fewest < _FEWEST_TO_REFIT:
            fit = _moved(fit, loads @ fit.weights, words.in_waterfall)
            continue
        fit = _refit(loads, words.in_waterfall, fit, tilt)
        if number >= len(shares) and fewest >= _FEWEST_TO_KEEP:
            return FittedPoint(rber, fit, tilt)
    return None


def factors_for_threshold(sampler: Sampler, channel: SampledChannel, fit: Fit) -> Floats:
    """`[outcome]`: the factors on the chances with which about half of the words fail."""
    tilt = saddle_point(channel.outputs, fit, sampler.size).tilt
    losses = page_losses(channel.outputs, tilt, fit.weights)[0]
    return _aim(sampler, channel, fit, losses, fit.threshold)


def _aim(
    sampler: Sampler, channel: SampledChannel, fit: Fit, losses: Floats, load: float
) -> Floats:
    """`[outcome]`: factors exp(θ·x) on the chances, with the θ that gives words this mean load."""
    chances = channel.table.chances[0]  # [level, bin]; all levels stay equally likely
    cell_losses = (fit.weights @ losses).reshape(chances.shape)
    wanted = (load - sampler.size.erased_load(fit.weights)) / sampler.size.cells

    def excess(theta: float) -> float:
        masses = chances * np.exp(theta * cell_losses)
        return float(((masses * cell_losses).sum(axis=1) / masses.sum(axis=1)).mean() - wanted)

    reach = 300 / max(cell_losses.max(), 10)  # so that no factor overflows
    if excess(-reach) > 0 or excess(reach) < 0:
        return np.ones(chances.size)
    return np.asarray(np.exp(brentq(excess, -reach, reach, xtol=1e-5) * cell_losses).ravel())


def _moved(fit: Fit, loads: Floats, failed: Mask) -> Fit:
    """Where nearly all words went one way: the same fit, with its threshold past most of them."""
    return fit._replace(threshold=float(np.quantile(loads, 0.05 if failed.mean() > 0.5 else 0.95)))


def _refit(loads: Floats, failed: Mask, old: Fit, tilt: float) -> Fit:
    """Probit regression of failure on `loads[word, decoded page]`. The old fit is a weak prior."""
    centre = loads.mean(axis=0)
    inputs = np.c_[np.ones(len(loads)), (loads - centre) / old.width]
    intercept = np.clip((old.weights @ centre - old.threshold) / old.width, -3, 3)
    slopes, covariance = _probit(inputs, failed, prior=np.r_[intercept, old.weights])
    page_slopes = np.maximum(slopes[1:], 1e-3)
    weights = page_slopes / page_slopes.mean()
    width = float(old.width / page_slopes.mean())
    threshold = float(weights @ centre - slopes[0] * width)
    # The failures that count lie ρ·width² below the threshold, so that is where its error matters.
    distance = (threshold - tilt * width**2 - weights @ centre) / old.width
    there = np.r_[1, distance * weights / (weights @ weights)]
    sampling_error = width * math.sqrt(there @ covariance @ there)
    return Fit(weights, threshold, width, math.hypot(sampling_error, _MISFIT * threshold))


def _probit(inputs: Floats, failed: Mask, prior: Floats) -> tuple[Floats, Floats]:
    """The most likely coefficients and their covariance, by Newton's method.

    The prior is normal, with a variance of 9 for the intercept and 1/2 for each slope.
    """
    precision = np.diag(np.r_[1 / 9, np.full(len(prior) - 1, 2.0)])
    signs = np.where(failed, 1.0, -1.0)
    found = prior
    for _ in range(25):
        z = signs * (inputs @ found)
        hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / math.sqrt(2 * math.pi)
        covariance = np.linalg.inv(inputs.T * (hazard * (hazard + z)) @ inputs + precision)
        found = found + covariance @ (inputs.T @ (signs * hazard) - precision @ (found - prior))
    return found, covariance
