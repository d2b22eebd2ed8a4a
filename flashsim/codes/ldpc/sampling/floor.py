"""The error floor of a decode, by importance sampling on its trapping sets.

1. *Screen* the classes of sets. One is dropped if none of its words fails under the strongest
   tilt, which makes about 97% of a set's bits wrong.
2. At each of a few RBERs, decode a pilot round of words from a mixture of the other classes
   (`mixture.py`), and keep the classes that explain its failures.
3. Decode further rounds from those (`mixture_run.py`). The weights of the failures add up to the
   rate at that RBER.
4. Join the rates into curves: one for the failures that the decoder knows of, and one for the
   silent ones, in which it delivers a wrong codeword.

Sets that the search did not find are missed, so the estimate may be low.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flashsim.codes.ldpc.sampling.curve import HIGH, VALUE, Curve, FloorSeverity
from flashsim.codes.ldpc.sampling.estimate import Floor
from flashsim.codes.ldpc.sampling.load_model import ERASED
from flashsim.codes.ldpc.sampling.mixture import TILT_COUNT, WRONG_SHARES, Mixture
from flashsim.codes.ldpc.sampling.mixture_run import Batch, MixtureRun, SampledRate
from flashsim.codes.ldpc.sampling.sampler import SampledChannel, Sampler
from flashsim.codes.ldpc.sampling.waterfall import rber_on_curve
from flashsim.codes.ldpc.trapping.sets import SetClass
from flashsim.support import progress
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError

_ROUNDS = 3  # after the pilot, each with a quarter of those words at most
_MOST_ROUNDS = 9
# A floor between these rates may decide whether a target is met, since a short run can be a
# hundred times low. It gets the budget's thorough rounds, of so many words at most.
_MAY_DECIDE = 1e-15, 1e-7
_THOROUGH_WORDS = 3200
_VERY_SURE = 0.15  # a relative standard error that ends those rounds
_HEAVY_WEIGHTS = 2.0  # seeds differ by up to so many times the error that one run sees in itself
_PILOT_WORDS = 800
_MOST_SETS = 16_000  # that are sampled of one class, counting every shift
_LEAST_ORBITS = 500  # that are kept of one class, however large its circulants are
_SCREENING_SHARE = 0.2  # of a point's words
_SCREENING_WORDS = 12, 400  # for each class
_STEPS_DOWN = 4, 24, 200, 2000, 20_000, 200_000  # the first RBER is divided by these
_LEAST_SILENT = 1e-17  # sampling goes down until wrong codewords are rarer than this
_LEAST_FIRST_RATE = 1e-13  # a floor that starts below this gets only the one point
_CLEAR_OF_WATERFALL = 1e-6  # below this rate of the waterfall, every failure is the floor's
_DEEP_IN_WATERFALL = 2e-11
_NEAR_THE_TARGET = 1e-10  # a rate of the waterfall that is deep enough already
_WIDEST_GAP = 2  # in RBER, from there to the waterfall's lowest fit
_NEGLIGIBLE = 0.01  # a floor so far below the waterfall is not sampled at higher RBERs
_LEAST_ERROR = 0.15  # relative; it allows for the interpolation, and for the reuse of plain words
_MISSED_SETS = 2.0  # an assumed factor on the interval's high end, for sets that were not found

# The class of no bits. Its words are plain ones, which find failures outside all known sets.
_NO_SET = SetClass(0, 0, 1, np.zeros((1, 0), np.int32))


class _Point(NamedTuple):
    """The floor at one severity. A rate is `[LOW VALUE HIGH]` in logs, or None if none was seen."""

    severity: float
    detected: Floats | None
    silent: Floats | None


def estimate_floor(
    sampler: Sampler, classes: Sequence[SetClass], rbers: Sequence[float], waterfall: Curve | None
) -> Floor:
    """The floor, sampled from the lowest of `rbers` down, and at the others where it matters."""
    return _FloorSampler(sampler, waterfall).estimate(classes, sorted(rbers))


class _FloorSampler:
    """Takes the steps that the module's docstring lists, for one decode."""

    def __init__(self, sampler: Sampler, waterfall: Curve | None) -> None:
        self._sampler = sampler
        self._waterfall = waterfall
        self._budget = sampler.budget.per_floor_point.of(sampler.bits)
        self._least_rate = sampler.budget.least_floor
        self._thorough_rounds = sampler.budget.thorough_rounds
        self._round_words = self._budget // (_ROUNDS + 1)
        counted = range(sampler.pages) if sampler.spec.is_wordline else [sampler.decode.place]
        self._measure = FloorSeverity(tuple(counted))

    def estimate(self, classes: Sequence[SetClass], rbers: list[float]) -> Floor:
        orbits = max(_MOST_SETS // self._sampler.matrix.z, _LEAST_ORBITS)
        classes = [one._replace(orbits=one.orbits[:orbits]) for one in classes]
        # Thorough rounds would find the waterfall's own failures, so they start below it.
        # A short code's waterfall ends too far down for that, but there its floor is high anyway.
        below = self._thorough_rounds and self._clear_of_waterfall(rbers[0], _NEAR_THE_TARGET)
        if below and below > rbers[0] / _WIDEST_GAP:
            rbers = [below, *rbers]
        deepest = self._sampler.channel(rbers[0])
        harmful = self._screen(deepest, classes)
        points = self._from_here_down(rbers[0], harmful) if harmful else []
        has_codewords = any(one.is_codeword for one in classes)
        go_up = has_codewords or (points and self._matters(points[0], deepest))
        for rber in rbers[1:]:
            if not go_up:
                break
            channel = self._sampler.channel(rber)
            points.append(self._sample(channel, harmful, thorough_rounds=0))
            go_up = has_codewords or self._matters(points[-1], channel)

        detected = [(one.severity, one.detected) for one in points if one.detected is not None]
        silent = [(one.severity, one.silent) for one in points if one.silent is not None]
        if harmful and not detected and (clear := self._clear_of_waterfall(rbers[0])):
            # Screening may have blamed a small set for a failure of the waterfall's, and a bound
            # that rests on that set would be far too high.
            return self.estimate(classes, [clear, *rbers])
        return Floor(
            detected=self._curve(detected or [self._bound(deepest, classes, harmful)]),
            silent=self._curve(silent, level_at_top=True) if silent else None,
            is_bound=not detected,
        )

    def _clear_of_waterfall(self, rber: float, most: float = _CLEAR_OF_WATERFALL) -> float | None:
        """A lower RBER, deep in the waterfall; None if its rate here is below `most`."""
        rate = self._waterfall_rate(self._sampler.channel(rber))
        if self._waterfall is None or rate < most:
            return None
        return rber_on_curve(self._sampler, self._waterfall, _DEEP_IN_WATERFALL)

    def _screen(self, channel: SampledChannel, classes: Sequence[SetClass]) -> list[SetClass]:
        """The codewords, and the classes that make the decoder fail under the strongest tilt."""
        if not classes:
            return [_NO_SET]
        each = self._screening_words(classes)
        counts = np.zeros((len(classes), TILT_COUNT), np.int64)
        counts[:, -1] = each
        failed = (
            Batch(self._sampler, Mixture(self._sampler, channel, classes), counts).decode().failed
        )
        harms = [words.any() for words in failed.reshape(len(classes), each)]
        kept = [one for one, harm in zip(classes, harms, strict=True) if harm or one.is_codeword]
        return [_NO_SET, *kept] if kept else []

    def _screening_words(self, classes: Sequence[SetClass]) -> int:
        return int(np.clip(_SCREENING_SHARE * self._budget / len(classes), *_SCREENING_WORDS))

    def _from_here_down(self, rber: float, classes: list[SetClass]) -> list[_Point]:
        """Points at ever lower RBERs, until the floor is too low to matter."""
        points = [self._sample(self._sampler.channel(rber), classes, self._thorough_rounds)]
        for step in _STEPS_DOWN:
            _, detected, silent = points[-1]
            is_first = len(points) == 1
            limits = (detected, self._least_rate), (silent, _LEAST_SILENT)
            if not any(
                rate is not None
                and rate[VALUE] >= math.log(max(least, _LEAST_FIRST_RATE * is_first))
                for rate, least in limits
            ):
                break
            try:
                channel = self._sampler.channel(rber / step)
            except SettingError:  # heavy tails put a floor under the RBER
                break
            points.append(self._sample(channel, classes, self._thorough_rounds))
        return points

    def _matters(self, point: _Point, channel: SampledChannel) -> bool:
        """Whether the floor that was found on this channel calls for a look further up."""
        if point.silent is not None:
            return True
        rate = 0.0 if point.detected is None else math.exp(point.detected[VALUE])
        return rate > _NEGLIGIBLE * self._waterfall_rate(channel)

    def _waterfall_rate(self, channel: SampledChannel) -> float:
        if self._waterfall is None:
            return 0.0
        severity = self._sampler.severity(self._waterfall.severity, channel)
        return float(self._waterfall.at(np.array(severity))[VALUE])

    def _sample(
        self, channel: SampledChannel, classes: Sequence[SetClass], thorough_rounds: int
    ) -> _Point:
        """The floor on one channel. Rounds are added while a rate that matters is uncertain."""
        waterfall = self._waterfall_rate(channel)
        only_trapped = waterfall >= _CLEAR_OF_WATERFALL
        pilot = MixtureRun(self._sampler, channel, classes, only_trapped=only_trapped)
        pilot.add_round(min(self._round_words, _PILOT_WORDS))
        run = pilot.narrowed()
        for number in range(1, _MOST_ROUNDS + 1):
            run.add_round(min(self._round_words, run.words_for_a_round()))
            detected = run.rate(silent=False)
            silent = run.rate(silent=True)
            uncertain = (
                detected.value > max(_NEGLIGIBLE * waterfall, self._least_rate)
                and not detected.is_sure
            )
            uncertain |= silent.value > _LEAST_SILENT and not silent.is_sure
            if number >= _ROUNDS and not uncertain:
                break
        for _ in range(thorough_rounds):
            may_decide = _MAY_DECIDE[0] < detected.value < _MAY_DECIDE[1]
            if not may_decide or detected.relative_error < _VERY_SURE:
                break
            run.add_round(min(self._round_words, _THOROUGH_WORDS))
            detected = run.rate(silent=False)
            silent = run.rate(silent=True)
        progress.advance(0.05)
        severity = self._sampler.severity(self._measure, channel)
        return _Point(severity, _with_interval(detected), _with_interval(silent))

    def _bound(
        self, channel: SampledChannel, classes: Sequence[SetClass], harmful: Sequence[SetClass]
    ) -> tuple[float, Floats]:
        """A point to stand for a floor in which no sampled word stuck.

        Most sets did no harm with nearly all bits wrong. So a failure takes a set that is all
        wrong, and is one of the largest or of those that screening kept. If none of N such words
        failed, at most 3 in N do (the rule of three). With no sets at all, the same rule holds
        for the plain words that were decoded.
        """
        rate = 3 / (_ROUNDS * self._round_words)
        if classes:
            mixture = Mixture(self._sampler, channel, classes)
            size = max(one.bits for one in classes)
            suspects = [one for one in classes if one.bits == size]
            suspects += [one for one in harmful if one.unsatisfied and one.bits < size]
            words_all_wrong = self._screening_words(classes) * WRONG_SHARES[-1] ** size
            rate = sum(map(mixture.all_wrong, suspects)) * 3 / words_all_wrong
        logs = np.log(np.clip(rate * np.array([1e-6, 1, _MISSED_SETS]), 1e-250, 1))
        return self._sampler.severity(self._measure, channel), logs

    def _curve(self, points: list[tuple[float, Floats]], *, level_at_top: bool = False) -> Curve:
        """The curve through these severities and log rates.

        Below its lowest point it keeps the slope between the lowest two. With only one point, it
        takes that of the line to a rate of 1 on a useless channel, which is too shallow and so
        errs high. With `level_at_top`, it stays level above its highest point.
        """
        points = sorted(points, key=lambda point: point[0])
        severity, logs = points[0]
        slope = max(logs[VALUE] / min(math.log(severity / ERASED), -1e-3), 1.0)
        if len(points) > 1 and points[1][0] > severity:
            measured = (points[1][1][VALUE] - logs[VALUE]) / math.log(points[1][0] / severity)
            slope = max(measured, 1.0)
        points.insert(0, (severity / math.e, logs - slope))
        if level_at_top:
            points.append((points[-1][0] * math.e, points[-1][1]))
        severities, log_rates = zip(*points, strict=True)
        return Curve.through(self._measure, np.array(severities), np.array(log_rates).T)


def _with_interval(rate: SampledRate) -> Floats | None:
    """The rate between the ends of its 95% interval, in logs; None if no word failed."""
    if not rate.value:
        return None
    error = math.hypot(_HEAVY_WEIGHTS * rate.relative_error, _LEAST_ERROR)
    logs = math.log(rate.value) + 1.96 * error * np.array([-1, 0, 1])
    logs[HIGH] += math.log(_MISSED_SETS)
    return np.asarray(np.minimum(logs, 0))
