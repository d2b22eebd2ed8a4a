"""Sampling a mixture in rounds, to find the rate at which words fail on one channel.

After each round, the samples move to the components that would best have found the failures that
carry the weight. That is mixture population Monte Carlo (Cappé et al., 2008). A component's
*credit* is its share of the weighted failures.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flashsim.codes.ldpc.sampling.mixture import TILT_COUNT, Mixture
from flashsim.codes.ldpc.sampling.sampler import SampledChannel, Sampler, Verdicts
from flashsim.codes.ldpc.trapping.sets import SetClass
from flashsim.support.arrays import Floats, Ints, Mask

_PLAIN_BITS = 1 << 23  # of the plain words that a batch reuses, each time with another set
_FAILURES = 200  # of each kind, that a first round aims at
# Weighing is slow, so a round's failures are thinned to so many of each kind under each tilt. That
# spares the rare ones under the mild tilts, which weigh the most.
_WEIGHED = 80
_EXPLORING_SHARE = 0.3  # of a round's words, which are spread evenly over the components
_CODEWORD_SHARE = 0.25  # of those, which go to the (a, 0) sets
_KEPT_CREDIT = 0.99  # after the pilot, the best classes are kept until they hold this share
_KEPT_CLASSES = 8  # but no more than so many, for each kind of failure
_SURE = 0.3  # a relative standard error that needs no further rounds


class SampledRate(NamedTuple):
    """A rate of failure, which is 0 if no word failed, and its relative standard error."""

    value: float
    relative_error: float

    @property
    def is_sure(self) -> bool:
        """Whether the error is so small that no further round is needed."""
        return self.relative_error < _SURE


class Batch:
    """The words of one round: `counts[class, tilt]` of each component, in that order."""

    def __init__(self, sampler: Sampler, mixture: Mixture, counts: Ints) -> None:
        self._sampler = sampler
        self._mixture = mixture
        self._numbers = np.arange(counts.sum())
        self._redraws = mixture.draw(counts)
        plain = min(len(self._numbers), max(64, _PLAIN_BITS // sampler.bits))
        self._plain = sampler.plain_llrs(mixture.channel, plain)

    def decode(self) -> Verdicts:
        """How the decoder does on each word."""
        parts = self._sampler.in_parallel(
            lambda rows: self._sampler.judge(self._words(self._numbers[rows])), len(self._numbers)
        )
        return Verdicts(*map(np.concatenate, zip(*parts, strict=True)))

    def ratios(self, numbers: Ints) -> Floats:
        """`Mixture.ratios` of the words with these numbers, of which there is one at least."""
        parts = self._sampler.in_parallel(
            lambda rows: self._mixture.ratios(self._words(numbers[rows])), len(numbers)
        )
        return np.concatenate(parts)

    def _words(self, numbers: Ints) -> Ints:
        words = self._plain[numbers % len(self._plain)]
        self._redraws.apply(words, numbers)
        return words


class _Failures(NamedTuple):
    """Failed words that were weighed.

    Attributes:
        ratios: `[failure, class, tilt]`, as from `Mixture.ratios`.
        stands_for: how many failures of its round each one stands for, after thinning.
    """

    ratios: Floats
    stands_for: Floats
    silent: Mask


class MixtureRun:
    """The rounds so far on one channel. There are two *kinds* of failure: detected and silent.

    Args:
        only_trapped: leave out the failures that belong to the waterfall.
    """

    def __init__(
        self,
        sampler: Sampler,
        channel: SampledChannel,
        classes: Sequence[SetClass],
        *,
        only_trapped: bool,
    ) -> None:
        self._sampler = sampler
        self._mixture = Mixture(sampler, channel, classes)
        self._only_trapped = only_trapped
        self._drawn = np.zeros((len(classes), TILT_COUNT), np.int64)
        self._failures = _Failures(
            np.zeros((0, len(classes), TILT_COUNT)), np.zeros(0), np.zeros(0, bool)
        )
        self._credit: list[Floats] = []  # for each kind seen, the share that a component explains
        self._rarer_share = 0.0  # of the last round's words, that failed in the rarer way

    def add_round(self, words: int) -> None:
        """Draw so many words, decode them, and weigh those that fail."""
        shares = self._shares()
        counts = self._sampler.random.multinomial(words, shares.ravel()).reshape(shares.shape)
        batch = Batch(self._sampler, self._mixture, counts)
        verdicts = batch.decode()
        failed = verdicts.trapped if self._only_trapped else verdicts.failed
        self._drawn += counts
        tilts = np.repeat(np.arange(counts.size) % TILT_COUNT, counts.ravel())
        seen = []
        for silent in (False, True):
            numbers = np.flatnonzero(failed & (verdicts.silent == silent))
            if not len(numbers):
                continue
            seen.append(len(numbers))
            weighed, stands_for = self._thinned(numbers, tilts[numbers])
            new = _Failures(batch.ratios(weighed), stands_for, np.full(len(weighed), silent))
            both = [self._failures, new]
            self._failures = _Failures(*map(np.concatenate, zip(*both, strict=True)))
        self._rarer_share = min(seen, default=0) / words
        self._credit = self._new_credit() or self._credit

    def _thinned(self, numbers: Ints, tilts: Ints) -> tuple[Ints, Floats]:
        """Those of these failures that are to be weighed, and how many each stands for."""
        groups = [numbers[tilts == tilt] for tilt in np.unique(tilts)]
        kept = [self._sampler.random.permutation(group)[:_WEIGHED] for group in groups]
        shares = [len(group) / len(some) for group, some in zip(groups, kept, strict=True)]
        return np.concatenate(kept), np.repeat(shares, list(map(len, kept)))

    def words_for_a_round(self) -> int:
        """So many words that about `_FAILURES` of them fail in each way."""
        return round(_FAILURES / max(self._rarer_share, 1e-9))

    def rate(self, *, silent: bool) -> SampledRate:
        """The rate of one kind of failure among plain words."""
        weights = self._weights()[self._failures.silent == silent]
        if not weights.any():
            return SampledRate(0.0, 0.0)
        return SampledRate(float(weights.sum()), float(np.linalg.norm(weights / weights.sum())))

    def narrowed(self) -> "MixtureRun":
        """A new run on the classes that are worth it, which starts from what this one learnt."""
        kept = self._worth_keeping()
        classes = [self._mixture.classes[number] for number in kept]
        channel = self._mixture.channel
        run = MixtureRun(self._sampler, channel, classes, only_trapped=self._only_trapped)
        run._credit = [credit[kept] for credit in self._credit]
        run._rarer_share = self._rarer_share
        return run

    def _weights(self) -> Floats:
        """What each failure adds to the rate."""
        expected_draws = np.tensordot(self._failures.ratios, self._drawn, 2)
        return np.asarray(self._failures.stands_for / expected_draws)

    def _new_credit(self) -> list[Floats]:
        """Silent failures get as much credit as detected ones, however rare they are."""
        ratios, _, silent = self._failures
        weights = self._weights()
        by_failure = ratios / ratios.sum(axis=(1, 2), keepdims=True)
        return [
            np.tensordot(weights[kind], by_failure[kind], 1) / weights[kind].sum()
            for kind in (silent, ~silent)
            if weights[kind].any()
        ]

    def _shares(self) -> Floats:
        """`[class, tilt]`: how to spread the next round's words over the components."""
        shares = np.full(self._drawn.shape, 1 / self._drawn.size)
        codewords = np.array([one.is_codeword for one in self._mixture.classes])[:, None]
        if codewords.any():
            shares *= 1 - _CODEWORD_SHARE
            shares += _CODEWORD_SHARE * codewords / (codewords.sum() * TILT_COUNT)
        if not self._credit:
            return shares
        learnt = np.mean([credit / credit.sum() for credit in self._credit], axis=0)
        return np.asarray(_EXPLORING_SHARE * shares + (1 - _EXPLORING_SHARE) * learnt)

    def _worth_keeping(self) -> list[int]:
        """The classes with most of the credit, the smallest ones, and the lightest codewords.

        The small classes stay because their failures are rare in a pilot, but may weigh the most.
        """
        classes = self._mixture.classes
        if not self._credit:
            return list(range(len(classes)))
        smallest = sorted(range(len(classes)), key=lambda number: classes[number][:2])
        codewords = [number for number in smallest if classes[number].is_codeword]
        kept = {*smallest[:4], *codewords[:3]}
        for shares in (credit.sum(axis=1) for credit in self._credit):
            best = np.argsort(-shares, kind="stable")[:_KEPT_CLASSES]
            kept.update(best[np.cumsum(shares[best]) - shares[best] < _KEPT_CREDIT].tolist())
        return sorted(kept)
