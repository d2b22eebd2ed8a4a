"""A failure rate as a curve over one number, the *severity* of the channel.

A rate is sampled on one wordline's cells, at several RBERs. Any other wordline, page or age is
then taken to fail as often as a sampled channel of the same severity.
"""

from typing import NamedTuple

import numpy as np

from flashsim.codes.ldpc.reading.channel import ChannelOutputs
from flashsim.codes.ldpc.sampling.load_model import ERASED, page_losses
from flashsim.support.arrays import Floats

LOW, VALUE, HIGH = range(3)  # the first axis of a rate with its 95% interval
# The tilt at which hard and soft reads of one code fail at about the same severity, as measured.
USUAL_TILT = 0.15
_TINY = 1e-300


class Severity(NamedTuple):
    """A measure of how bad a channel is: log E[exp(ρ·x)] / ρ, for the loss x of `load_model.py`.

    For one page it is log 2 − E0(ρ) / ρ, with Gallager's function E0. It rises from 0 for a clean
    channel to log 2 for a useless one. At a tilt ρ of 0 it would be the information that a bit has
    lost. It governs the waterfall, where all the bits of a cell count together.
    """

    tilt: float
    weights: tuple[float, ...]  # by decoded page

    def of(self, outputs: ChannelOutputs, erased_share: Floats) -> Floats:
        """`[state, slot]`, for codewords that have `erased_share[slot]` of their cells erased."""
        weights = np.array(self.weights)
        losses = weights @ page_losses(outputs, self.tilt, weights)
        moments = (outputs.chances * np.expm1(self.tilt * losses)).sum(axis=1)
        readable = np.log1p(moments)[:, None] / (self.tilt * weights.sum())
        return _with_erasures(readable, erased_share)


class FloorSeverity(NamedTuple):
    """The measure that governs error floors: log(1 + B), which also rises from 0 to log 2.

    B is the Bhattacharyya parameter E[exp(−LLR / 2)] of a bit from one of the pages that count.
    Each bit is taken alone, since those of a trapping set lie in different cells. Taken together,
    the rare cells that are wrong in two pages would outweigh all others.
    """

    places: tuple[int, ...]  # of those pages, among the decoded ones

    def of(self, outputs: ChannelOutputs, erased_share: Floats) -> Floats:
        """As `Severity.of`."""
        by_outcome = np.exp(-outputs.llrs[:, self.places] / 2).mean(axis=1)
        bhattacharyya = (outputs.chances * by_outcome).sum(axis=1)
        return _with_erasures(np.log1p(bhattacharyya)[:, None], erased_share)


Measure = Severity | FloorSeverity


def _with_erasures(readable: Floats, erased_share: Floats) -> Floats:
    return np.asarray(readable * (1 - erased_share) + ERASED * erased_share)


class Curve(NamedTuple):
    """A rate that never falls as the severity rises.

    It is straight between its points on logarithmic axes, and goes on straight beyond its ends.

    Attributes:
        log_severities: `[point]`, rising; two at least.
        log_rates: `[LOW VALUE HIGH, point]`.
    """

    severity: Measure
    log_severities: Floats
    log_rates: Floats

    @staticmethod
    def through(severity: Measure, severities: Floats, log_rates: Floats) -> "Curve":
        """The curve through points in any order. One that lies below an earlier one is raised."""
        log_severities, order = np.unique(np.log(severities), return_index=True)
        return Curve(severity, log_severities, np.maximum.accumulate(log_rates[:, order], axis=1))

    def rates(self, outputs: ChannelOutputs, erased_share: Floats) -> Floats:
        """`[LOW VALUE HIGH, state, slot]`: the share of codewords that fail on this channel."""
        return self.at(self.severity.of(outputs, erased_share))

    def at(self, severities: Floats) -> Floats:
        """The rates at these severities, with the axis `LOW VALUE HIGH` in front."""
        points = self.log_severities
        wanted = np.log(np.maximum(severities, _TINY))
        right = np.clip(np.searchsorted(points, wanted), 1, len(points) - 1)
        along = (wanted - points[right - 1]) / (points[right] - points[right - 1])
        logs = (1 - along) * self.log_rates[:, right - 1] + along * self.log_rates[:, right]
        low, value, high = np.exp(np.clip(logs, np.log(_TINY), 0))
        return np.stack([np.minimum(low, value), value, np.maximum(high, value)])
