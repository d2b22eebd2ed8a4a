"""A decode's waterfall, predicted from its threshold with no decoding. It has no error floor.

A real word is finite, so its load (`sampling/load_model.py`) varies, and the waterfall has a
slope. A load is much like a count of errors, whose square root is nearly normal with a fixed
variance. So the chance of failure is taken as Φ((√load − √threshold) / spread). The spread and the
offset from the threshold of density evolution are fitted to sampled waterfalls; see
docs/validation.md.
"""

from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr

from flashsim.cells.model import Cells
from flashsim.cells.models import one_boundary
from flashsim.cells.sensing import SensedPage, loss
from flashsim.codes.ldpc.evolution.density import (
    Decoder,
    Ensemble,
)
from flashsim.codes.ldpc.evolution.thresholds import (
    decoder_of,
    ensemble_of,
    iterations_at,
    threshold,
)
from flashsim.codes.ldpc.reading.channel import likely_outputs
from flashsim.codes.ldpc.reading.decodes import Decode
from flashsim.codes.ldpc.sampling.curve import USUAL_TILT, Curve, Severity
from flashsim.codes.ldpc.sampling.estimate import DecodeEstimate, Effort, from_json, to_json
from flashsim.codes.ldpc.sampling.store import Subject, shape_of, software, typical_cells
from flashsim.support.arrays import Floats
from flashsim.support.cache import cached
from flashsim.support.errors import SettingError

_SPREAD = 0.55  # of the square root of the load, if each cell lost either nothing or one nat
_FEWER_ITERATIONS = 0.8  # a real word is done before its errors are one in a million
_OFFSET = 0.2  # in spreads: how far the middle of a waterfall lies above the threshold
_EFFORT_SHARES = np.array([0.02, 0.15, 0.4, 0.6, 0.8, 0.92])  # of the threshold


def predicted_estimate(subject: Subject) -> DecodeEstimate | str:
    """A stand-in for a built-in code's sampled estimate, or the reason why there is none.

    The thresholds of 1, 3 and 7 senses serve all reads, through their severity. For a page alone
    they are found on even levels with the chip's tails, and so serve many chips. For a wordline
    they are found on the subject's own cells, at their best voltages.
    """
    spec, cells, decode, erasures = subject
    most_senses = max(one.counts[-1] for one in decode.sensed_pages)
    counts = (most_senses,) if most_senses <= 3 else (3, 7)
    if decode.pages.bit_count() == 1:
        cells = one_boundary(cells, rber=5e-3)
        standard = Decode(0, 1, (SensedPage(0, (), counts),))
    else:
        cells = typical_cells(cells.at_best_voltages())
        sensed = tuple(SensedPage(page, (), counts) for page in range(spec.pages))
        standard = decode._replace(sensed_pages=sensed)
    sizes = spec.n, erasures, spec.iteration_limit(decode.pages)
    ensemble = ensemble_of(spec, decode.pages)
    found = _predict(ensemble, decoder_of(spec, decode.pages), cells, standard, sizes)
    return found or "no RBER of these cells lets the LDPC decoder converge"


@lru_cache(maxsize=4096)
def _predict(
    ensemble: Ensemble, decoder: Decoder, cells: Cells, decode: Decode, sizes: tuple[int, int, int]
) -> DecodeEstimate | None:
    """`sizes` are the cells of a word, those that are erased, and the real iteration limit."""

    def compute() -> object:
        return to_json(_Prediction(ensemble, decoder, cells, decode, *sizes).estimate())

    inputs = "prediction", software(), ensemble, decoder, shape_of(cells), decode, sizes
    found: DecodeEstimate | None = from_json(cached(inputs, compute))
    return found


class _Prediction:
    """The work of `_predict`."""

    def __init__(
        self,
        ensemble: Ensemble,
        decoder: Decoder,
        cells: Cells,
        decode: Decode,
        n: int,
        erasures: int,
        iteration_limit: int,
    ) -> None:
        self._evolution = ensemble, decoder, cells, decode
        self._cells = cells
        self._decode = decode
        self._n = n
        self._erasures = erasures
        self._speed = decoder.iterations / iteration_limit / _FEWER_ITERATIONS

    def estimate(self) -> DecodeEstimate | None:
        rber = threshold(*self._evolution, self._erasures / self._n)
        if rber is None:
            return None
        try:
            weights = self._weights(rber)
            return DecodeEstimate(self._curve(rber, weights), None, self._effort(rber, weights))
        except SettingError:  # the cells cannot have the RBERs around the threshold
            return None

    def _weights(self, rber: float) -> Floats:
        """How much each page's errors matter: how much sooner it decodes if that page has fewer."""
        ensemble, _, cells, decode = self._evolution
        pages = len(ensemble.profiles)
        if pages == 1 or not any(ensemble.own_checks):
            return np.ones(pages)
        before, *afters = (
            iterations_at(*self._evolution, rber, self._erasures / self._n, nudged)[decode.place]
            for nudged in (None, *range(pages))
        )
        gains = [max(1 / after - 1 / before, 1e-6) for after in afters]
        outputs = likely_outputs(cells.at_rber(rber), decode)
        weights = np.array(gains) / (loss(outputs.llrs[0]) @ outputs.chances[0])
        return np.asarray(weights / weights.mean())

    def _curve(self, rber: float, weights: Floats) -> Curve:
        measure = Severity(USUAL_TILT, tuple(weights.tolist()))
        outputs = likely_outputs(self._cells.at_rber(rber), self._decode)
        at_threshold = measure.of(outputs, np.array([self._erasures / self._n]))[0, 0]
        # Pages of equal weight average their noise away, as one long word would.
        losses = loss(outputs.llrs[0])
        means = losses @ outputs.chances[0]
        variances = losses**2 @ outputs.chances[0] - means**2
        bits = self._n * (weights @ means) * weights.sum() / (weights**2 @ variances)
        severities = at_threshold * np.geomspace(0.2, 2.5, 100)
        distances = np.sqrt(bits) * (np.sqrt(severities) - np.sqrt(at_threshold)) / _SPREAD
        logs = log_ndtr(distances - _OFFSET)
        return Curve.through(measure, severities, np.array([logs] * 3))

    def _effort(self, rber: float, weights: Floats) -> Effort:
        """The iterations of density evolution, as if they were those of 200 sampled words."""
        blank = Effort(weights, np.zeros(0), np.zeros(0, np.int64))
        erased_share = self._erasures / self._n
        loads = []
        iterations = []
        for one in [*(rber * _EFFORT_SHARES), rber]:
            outputs = likely_outputs(self._cells.at_rber(float(one)), self._decode)
            loads.append(blank.load(outputs, self._n, np.array([self._erasures]))[0][0, 0])
            needed = iterations_at(*self._evolution, one, erased_share)[self._decode.place]
            iterations.append(min(needed, self._evolution[1].iterations) / self._speed)
        iterations[-1] = (iterations[-1] + iterations[-2]) / 2  # the words that decode are luckier
        even = np.linspace(loads[0], loads[-1], 200)
        return Effort(weights, even, np.ceil(np.interp(even, loads, iterations)).astype(np.int64))
