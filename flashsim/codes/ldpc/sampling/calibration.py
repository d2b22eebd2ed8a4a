"""Sampling a decode's waterfall and its iterations, and checking its floor on plain words."""

import numpy as np

from flashsim.codes.ldpc.sampling.curve import HIGH
from flashsim.codes.ldpc.sampling.estimate import (
    DecodeEstimate,
    DirectCount,
    Effort,
    NoWaterfallError,
    Waterfall,
)
from flashsim.codes.ldpc.sampling.load_model import page_losses
from flashsim.codes.ldpc.sampling.sampler import Sampler
from flashsim.codes.ldpc.sampling.tail import count_tail, with_excesses
from flashsim.codes.ldpc.sampling.waterfall import (
    find_top,
    fit_points,
    make_curve,
    rber_on_curve,
    refit_points,
)
from flashsim.codes.ldpc.trapping.sets import beam_width
from flashsim.support import progress
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError

_SHORT_CODE = 1024  # in bits; a shorter one may have only a floor
_DIRECT_CHANCE = 1e-6  # of failure in the waterfall, where plain words are decoded
_DIRECT_BATCHES = 10
# The RBERs at which iterations are sampled, as shares of that at the top of the waterfall.
_EFFORT_SHARES = np.r_[np.geomspace(1e-3, 0.02, 6), np.linspace(0.17, 1.02, 58) ** 2]


def sample_waterfall(sampler: Sampler) -> Waterfall:
    """Sample a waterfall from scratch.

    Raises `NoWaterfallError` rather than give a fit that rests on too few words.
    """
    try:
        top = find_top(sampler)
        points = fit_points(sampler, top)
    except NoWaterfallError:
        if sampler.bits >= _SHORT_CODE or not beam_width(sampler.matrix):
            raise
        top = find_top(sampler, trapped_too=True)
        effort = _sample_effort(sampler, top, np.ones(sampler.pages))
        return Waterfall(None, effort, rbers=(top, top / 2, top / 4, top / 8))
    curve = make_curve(sampler, points)
    excesses = count_tail(sampler, curve, points[-1].fit) if sampler.budget.counts_tail else None
    return Waterfall(
        curve=with_excesses(sampler, curve, excesses),
        effort=_sample_effort(sampler, top, points[0].fit.weights),
        rbers=tuple(point.rber for point in points),
        points=tuple(points),
        excesses=excesses,
    )


def refit_waterfall(sampler: Sampler, like: Waterfall) -> Waterfall | None:
    """A waterfall that keeps the tail and the iterations of one on like cells.

    None if its fits do not hold here.
    """
    points = refit_points(sampler, like.points)
    if points is None:
        return None
    curve = with_excesses(sampler, make_curve(sampler, points), like.excesses)
    rbers = tuple(point.rber for point in points)
    return like._replace(curve=curve, rbers=rbers, points=tuple(points))


def count_directly(sampler: Sampler, estimate: DecodeEstimate) -> DirectCount | None:
    """Decode plain words where the waterfall lets one in a million fail.

    That shows a high floor whatever causes it, even trapping sets that the search did not find.
    """
    waterfall = estimate.waterfall
    if waterfall is None:
        return None
    rber = rber_on_curve(sampler, waterfall, _DIRECT_CHANCE)
    if rber is None:
        return None
    channel = sampler.channel(rber)
    erased_share = np.array([sampler.size.erased / sampler.spec.n])
    floor = estimate.floor
    curves = [waterfall, floor.detected, floor.silent] if floor else [waterfall]
    rate = sum(curve.rates(channel.outputs, erased_share)[HIGH, 0, 0] for curve in curves if curve)
    words = sampler.budget.direct_words // sampler.pages
    failures = 0
    for batch in np.diff(np.linspace(0, words, _DIRECT_BATCHES + 1).astype(int)).tolist():
        failures += int(sampler.draw(channel, batch).failed.sum())
        progress.advance(1 / _DIRECT_BATCHES)
    return DirectCount(words, failures, float(words * rate))


def _sample_effort(sampler: Sampler, top: float, weights: Floats) -> Effort:
    """The iterations of words that decode, at RBERs up to the top of the waterfall."""
    loads = []
    iterations = []
    for share in _EFFORT_SHARES:
        try:
            channel = sampler.channel(share * top)
        except SettingError:  # heavy tails put a floor under the RBER
            continue
        words = sampler.draw(channel, 12 if sampler.pages == 1 else 6)
        losses = weights @ page_losses(channel.outputs, 0.0, weights)[0]
        loads += (words.counts[~words.failed] @ losses).tolist()
        iterations += words.iterations[~words.failed].tolist()
    order = np.argsort(loads, kind="stable")
    erased = sampler.size.erased_load(weights)
    return Effort(weights, np.array(loads)[order] + erased, np.array(iterations)[order])
