"""An LDPC code's chances of failure along its read plans, from the estimates of their decodes."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtri, pdtrc

from flashsim.cells.model import Cells
from flashsim.codes.ldpc.reading.channel import likely_outputs
from flashsim.codes.ldpc.reading.decodes import Decode, decodes_of, pools_senses
from flashsim.codes.ldpc.reading.plan_samples import Need, Samples, log_ratios_of, needs_of, sample
from flashsim.codes.ldpc.sampling.curve import HIGH, LOW, VALUE, Curve, Measure
from flashsim.codes.ldpc.sampling.estimate import DecodeEstimate
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.codes.ldpc.trapping.sets import LARGEST_SET
from flashsim.media.context import ReadContext
from flashsim.media.failure_model import ComputedRate, Method
from flashsim.support.arrays import Floats
from flashsim.support.caveats import Caveat, CaveatKind

_QUANTILES = 64  # of a word's load, over which its iterations are averaged
_MANY_STATES = 256  # these differ enough to need fewer quantiles each
_SEEN_FAILURES = 5  # where so many failures are expected, two or more come 96 times in 100
_UNLIKELY = 1e-3  # a direct count that has so small a chance contradicts the estimate
_SILENT_SHARE = 0.1  # of the losses, from which silent ones are warned of

_UNEXPLAINED_FLOOR = CaveatKind(
    "error_floor",
    "the LDPC code has an error floor that its trapping sets do not explain: {failures} of "
    "{words:,} words failed where the estimate allows {expected:.2g}; measure it with "
    "fidelity: bits",
)
_WRONG_CODEWORDS = CaveatKind(
    "miscorrection",
    "about {share:.0%} of the estimated losses are silent: the matrix has light codewords, and a "
    "read decodes to a wrong one, which no later step notices",
)


class Estimates:
    """LDPC failure probabilities. Implements `FailureModel`.

    Each decode of a plan has a rate of detected failures: its waterfall plus its floor. Failures
    are taken to be nested, so a word fails several attempts as often as it fails the best of them.
    A word is lost if every attempt fails, or if any attempt delivers a wrong codeword.

    `loss_rate` is what the columns `predicted_uber` and `predicted_floor_uber` are made from, by
    way of `analysis/rates.py`. Rates have the axes `[LOW VALUE HIGH, state, erasures]`,
    unless a method says otherwise.
    """

    is_costly = True

    def __init__(self, spec: LdpcSpec, context: ReadContext) -> None:
        self._spec = spec
        self._context = context
        self.erasures = context.erased.sum(axis=1)  # by slot
        # Rates are worked out once for each number of erasures, which is most often just 0.
        self._distinct_erasures, self._by_slot = np.unique(self.erasures, return_inverse=True)
        self.decodes = [decodes_of(plan, page) for page, plan in enumerate(context.plans)]

    def prepare(self) -> None:
        self._samples  # noqa: B018 (reading it does the work)

    @property
    def unavailable_reason(self) -> str | None:
        for found in self._samples.estimates.values():
            if isinstance(found, str):
                return found
        return next(map(str, self._unexplained_floors()), None)

    def estimate(self, page: int, attempt: int) -> DecodeEstimate | None:
        """The estimate that serves an attempt of a page's plan, counted from 0."""
        found = self._samples.estimates[self._needs[page][attempt]]
        return None if isinstance(found, str) else found

    def chance(self, cells: Cells, page: int, attempts: int) -> Floats:
        is_whole_plan = attempts == len(self.decodes[page])
        rates = (
            self._lost(cells, page) if is_whole_plan else self._reaching(cells, page, attempts)[-1]
        )
        return np.asarray(rates[VALUE][:, self._by_slot])

    def reaching(self, cells: Cells, page: int) -> Floats:
        """`[attempts, state, slot]`: that a codeword knowingly fails its first 0, 1, … attempts"""
        rates = self._reaching(cells, page, len(self.decodes[page]))
        return np.array(rates)[:, VALUE][..., self._by_slot]

    def silent(self, cells: Cells, page: int, attempt: int) -> Floats:
        """`[state, slot]`: that an attempt delivers a wrong codeword, if every word gets to it."""
        return np.asarray(self._silent(cells, page, attempt)[VALUE][:, self._by_slot])

    def loss_rate(self, cells: Cells, page: int) -> ComputedRate:
        low, value, high = (self._mean(cells, end) for end in self._lost(cells, page))
        seen_to = self._floor_seen_to
        if self._lacks_floor:  # it may lie anywhere below what the direct count would have shown
            return ComputedRate(
                value, Method.ESTIMATE, (low, min(high + seen_to, 1.0)), None, seen_to
            )
        floor = self._mean(cells, self._lost_to_floor(cells, page))
        return ComputedRate(value, Method.ESTIMATE, (low, high), min(floor, value), seen_to)

    def mean_iterations(self, cells: Cells, page: int, attempt: int) -> float:
        """Each word takes the iterations of sampled words that had about the same load."""
        decode = self.decodes[page][attempt]
        found = self.estimate(page, attempt)
        if found is None:
            return math.nan
        *_, arrives, fails = (rate[VALUE] for rate in self._reaching(cells, page, attempt + 1))
        slots = np.bincount(self._by_slot)
        decoded = arrives - fails
        shares = decoded * cells.weights[:, None] * slots
        if not shares.any():
            return float(self._spec.iteration_limit(decode.pages))
        # The words that this attempt decodes lie between two quantiles of the load.
        count = _QUANTILES if len(cells.weights) < _MANY_STATES else _QUANTILES // 8
        tails = fails[..., None] + decoded[..., None] * (np.arange(count) + 0.5) / count
        mean, spread = found.effort.load(
            likely_outputs(cells, decode), self._spec.n, self._distinct_erasures
        )
        loads = mean[..., None] - spread[..., None] * ndtri(np.clip(tails, 1e-300, 1 - 1e-16))
        return float(np.average(found.effort.mean_iterations(loads).mean(axis=2), weights=shares))

    def warnings(self, cells: Cells, uber: float | None, *, counted: bool) -> Iterator[Caveat]:
        yield from list(self._unexplained_floors())[:1]
        if self.unavailable_reason:
            return
        pages = range(len(self.decodes))
        silent = sum(self._mean(cells, self._lost_silently(cells, page)[VALUE]) for page in pages)
        lost = sum(self._mean(cells, self._lost(cells, page)[VALUE]) for page in pages)
        if silent > _SILENT_SHARE * lost and silent > 1e-30:
            yield _WRONG_CODEWORDS(share=min(silent / lost, 1.0))

    def notes(self) -> Iterator[str]:
        if self.unavailable_reason:
            return
        if self._lacks_floor:
            yield (
                "the LDPC matrix is too large to search for trapping sets, so its rates are the "
                "waterfall's alone: an error floor would have been seen only down to "
                f"{self._floor_seen_to:.1e} of codewords failing"
            )
            return
        yield (
            "LDPC rates are estimated by sampling, with the error floor of the trapping sets of up "
            f"to {LARGEST_SET} bits that a search found; it may be low if others exist"
        )
        last = [self.estimate(page, -1) for page in range(len(self.decodes))]
        bounds = sum(bool(found and found.floor and found.floor.is_bound) for found in last)
        if bounds:
            pages = "" if bounds == len(last) else f" of {bounds} of the {len(last)} pages"
            yield f"no such set made the last decode{pages} stick, so that floor is only a bound"
        if not all(map(pools_senses, self._context.plans)):
            yield (
                "the UBER of a long retry table is that of its best attempt, which is an upper "
                "bound; each retry decodes afresh"
            )

    def _mean(self, cells: Cells, rates: Floats) -> float:
        return cells.mean(rates[:, self._by_slot])

    def _reaching(self, cells: Cells, page: int, attempts: int) -> list[Floats]:
        """The rates at which a codeword fails its first 0, 1, … so many attempts, and knows it."""
        rates = [np.ones(self._shape(cells))]
        for attempt in range(attempts):
            rates.append(np.minimum(rates[-1], sum(self._parts(cells, page, attempt))))
        return rates

    def _lost(self, cells: Cells, page: int) -> Floats:
        attempts = range(len(self.decodes[page]))
        failed = np.min(
            [np.add(*self._parts_of_loss(cells, page, one)) for one in attempts], axis=0
        )
        return np.asarray(np.minimum(failed + self._lost_silently(cells, page), 1))

    def _lost_silently(self, cells: Cells, page: int) -> Floats:
        """An attempt can only mislead the words that get to it."""
        attempts = len(self.decodes[page])
        silent = [self._silent(cells, page, attempt) for attempt in range(attempts)]
        if not np.any(silent):
            return silent[0]
        return np.asarray(np.minimum(silent, self._reaching(cells, page, attempts - 1)).sum(axis=0))

    def _lost_to_floor(self, cells: Cells, page: int) -> Floats:
        """`[state, erasures]`: the floor of the attempt that fails least, and all silent losses."""
        attempts = range(len(self.decodes[page]))
        parts = np.array([self._parts_of_loss(cells, page, attempt) for attempt in attempts])
        waterfalls, floors = parts[:, :, VALUE].swapaxes(0, 1)
        best = np.argmin(waterfalls + floors, axis=0)[None]
        floors = np.minimum(floors, 1 - waterfalls)  # a word is lost only once
        detected = np.take_along_axis(floors, best, axis=0)[0]
        return np.asarray(detected + self._lost_silently(cells, page)[VALUE])

    def _parts_of_loss(self, cells: Cells, page: int, attempt: int) -> tuple[Floats, ...]:
        """As `_parts`. A decode that was sampled only in passing counts at its upper end."""
        parts = self._parts(cells, page, attempt)
        if self._needs[page][attempt].deciding:
            return parts
        return tuple(part[[LOW, HIGH, HIGH]] for part in parts)

    def _parts(self, cells: Cells, page: int, attempt: int) -> tuple[Floats, ...]:
        """The rates of an attempt's detected failures: in its waterfall, and in its floor."""
        found = self.estimate(page, attempt)
        if found is None:
            return (np.full(self._shape(cells), np.nan),) * 2
        waterfall = self._rates(found.waterfall, cells, page, attempt)
        if skewed := self._samples.skewed.get(self._needs[page][attempt]):
            # Each state takes the waterfall of the sampled wordline that is most like it.
            usual = log_ratios_of(self._context.cells)
            own = usual + np.log(cells.states.factors)
            own -= own.mean(axis=1, keepdims=True)
            sampled = np.array([usual, *(one.log_ratios for one in skewed)])
            nearest = np.linalg.norm(own[:, None] - sampled, axis=2).argmin(axis=1)
            others = (self._rates(one.curve, cells, page, attempt) for one in skewed)
            waterfall = np.choose(nearest[:, None], [waterfall, *others])
        return waterfall, self._rates(found.floor and found.floor.detected, cells, page, attempt)

    def _silent(self, cells: Cells, page: int, attempt: int) -> Floats:
        found = self.estimate(page, attempt)
        return self._rates(found and found.floor and found.floor.silent, cells, page, attempt)

    def _rates(self, curve: Curve | None, cells: Cells, page: int, attempt: int) -> Floats:
        """A curve's rates on the channel of an attempt; 0 where there is no curve."""
        if curve is None:
            return np.zeros(self._shape(cells))
        shares = tuple((self._distinct_erasures / self._spec.n).tolist())
        decode = self.decodes[page][attempt]._replace(page=0)  # all pages have the same channel
        return curve.at(_severities(curve.severity, cells, decode, shares))

    def _shape(self, cells: Cells) -> tuple[int, int, int]:
        return 3, len(cells.weights), len(self._distinct_erasures)

    @cached_property
    def _needs(self) -> tuple[tuple[Need, ...], ...]:
        """For each page and attempt, what is sampled for it."""
        erasures = round(self.erasures.mean())
        return tuple(
            tuple(needs_of(self._spec, self._context.cells, plan, page, erasures)) if plan else ()
            for page, plan in enumerate(self._context.plans)
        )

    @cached_property
    def _samples(self) -> Samples:
        """`Predictions` overrides this, to sample nothing."""
        return sample(self._needs)

    def _unexplained_floors(self) -> Iterator[Caveat]:
        for words, failures, expected in self._samples.direct_counts:
            if failures > 1 and pdtrc(failures - 1, expected) < _UNLIKELY:
                yield _UNEXPLAINED_FLOOR(failures=failures, words=words, expected=expected)

    @property
    def _floor_seen_to(self) -> float:
        """The least share of failing codewords that the direct counts would have shown."""
        return _SEEN_FAILURES / min(
            (one.words for one in self._samples.direct_counts), default=_SEEN_FAILURES
        )

    @property
    def _lacks_floor(self) -> bool:
        return any(
            isinstance(one, str) or not one.floor for one in self._samples.estimates.values()
        )


@lru_cache(maxsize=1024)
def _severities(
    measure: Measure, cells: Cells, decode: Decode, erased_shares: tuple[float, ...]
) -> Floats:
    return measure.of(likely_outputs(cells, decode), np.array(erased_shares))
