"""All that sampling finds out about one decode, as plain records that JSON can hold."""

from typing import Any, NamedTuple

import numpy as np

from flashsim.codes.ldpc.reading.channel import ChannelOutputs
from flashsim.codes.ldpc.sampling.curve import Curve, FloorSeverity, Severity
from flashsim.codes.ldpc.sampling.load_model import ERASED, Fit, page_losses
from flashsim.support.arrays import Floats, Ints

_NEIGHBOURS = 9  # the sampled words of about the same load that stand for a word


class NoWaterfallError(Exception):
    """The waterfall cannot be sampled. The message says why."""


class Effort(NamedTuple):
    """The iterations that a word takes if it decodes, by its load (`load_model.py`) at tilt 0.

    Attributes:
        weights: `[decoded page]`, of that load.
        loads: `[word]`, rising: those of sampled words that decoded.
        iterations: `[word]`: what each of them took.
    """

    weights: Floats
    loads: Floats
    iterations: Ints

    def load(self, outputs: ChannelOutputs, n: int, erasures: Ints) -> tuple[Floats, Floats]:
        """`[state, slot]`: the mean and the standard deviation of the load of a word of n cells."""
        losses = self.weights @ page_losses(outputs, 0.0, self.weights)
        mean = (outputs.chances * losses).sum(axis=1, keepdims=True)
        variance = (outputs.chances * (losses - mean) ** 2).sum(axis=1, keepdims=True)
        cells = n - erasures
        return cells * mean + erasures * ERASED * self.weights.sum(), np.sqrt(cells * variance)

    def drawn_iterations(self, loads: Floats, keys: Ints) -> Ints:
        """For each load, the iterations of one nearby sampled word, which its key picks."""
        nearest = np.searchsorted(self.loads, loads)
        nearby = nearest + (keys % _NEIGHBOURS).astype(np.int64) - _NEIGHBOURS // 2
        return self.iterations.take(nearby, mode="clip")

    def mean_iterations(self, loads: Floats) -> Floats:
        """For each load, the mean of `drawn_iterations`."""
        padded = np.pad(self.iterations, (_NEIGHBOURS // 2, _NEIGHBOURS // 2 + 1), mode="edge")
        means = np.convolve(padded, np.full(_NEIGHBOURS, 1 / _NEIGHBOURS), mode="valid")
        return np.asarray(means[np.searchsorted(self.loads, loads)])


class Floor(NamedTuple):
    """The error floor of a decode.

    Attributes:
        detected: the rate at which the decoder sticks, and knows it.
        silent: the rate at which it delivers a wrong codeword; None if no sampled word did.
        is_bound: whether no sampled word stuck, so that `detected` is only a bound.
    """

    detected: Curve
    silent: Curve | None
    is_bound: bool


class FittedPoint(NamedTuple):
    """The model's fit at one RBER, and the tilt of its saddle point there."""

    rber: float
    fit: Fit
    tilt: float


class Waterfall(NamedTuple):
    """A decode's waterfall, with what it takes to fit it again on like cells.

    Attributes:
        curve: None for a code so short that it has only a floor.
        rbers: from the top down: those of the fitted points, or where else to sample the floor.
        excesses: `[chance, LOW VALUE HIGH]`: log(counted rate / the model's), from `tail.py`.
    """

    curve: Curve | None
    effort: Effort
    rbers: tuple[float, ...]
    points: tuple[FittedPoint, ...] = ()
    excesses: Floats | None = None


class DecodeEstimate(NamedTuple):
    """The failure rates of one decode, and its iterations.

    Attributes:
        waterfall: None for a code so short that it has only a floor.
        floor: None if the matrix is too large to search for trapping sets.
    """

    waterfall: Curve | None
    floor: Floor | None
    effort: Effort


class DirectCount(NamedTuple):
    """Plain words that were decoded deep in the waterfall, as a check on the estimated floor.

    Attributes:
        expected: the failures that the high end of the estimate allows for.
    """

    words: int
    failures: int
    expected: float


_RECORDS = {
    kind.__name__: kind
    for kind in (
        Severity,
        FloorSeverity,
        Curve,
        Fit,
        FittedPoint,
        Effort,
        Waterfall,
        Floor,
        DecodeEstimate,
        DirectCount,
    )
}


def to_json(value: Any) -> Any:
    """A record of this module, as lists, dicts and numbers."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return {"record": type(value).__name__, "fields": [to_json(field) for field in value]}
    return value


def from_json(value: Any) -> Any:
    """The inverse of `to_json`."""
    if isinstance(value, list):
        return np.array(value)
    if isinstance(value, dict):
        fields = [from_json(field) for field in value["fields"]]
        return _RECORDS[value["record"]](*fields) if value["record"] in _RECORDS else tuple(fields)
    return value
