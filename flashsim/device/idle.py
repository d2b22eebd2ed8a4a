"""The mean times of a page read on an idle device, by formula.

An attempt is made if any of the page's codewords gets to it, and they fail independently. Each
attempt has two cases: it delivers the last of them, or some fail it. A case is timed by
`occupancy.py` with its mean numbers of codewords. That is exact while the times are linear in those
numbers, which they are unless a cache read waits for its sense in some reads and not in others.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flashsim.device.config import Timing
from flashsim.device.occupancy import DecoderWork, PageRegister, decode_us, describe, senses_after
from flashsim.media.ladder import Plan
from flashsim.media.scheme import EccScheme
from flashsim.support.arrays import Floats
from flashsim.support.binomial import log_none


class IdleRead(NamedTuple):
    """Means over the reads of one page, in µs.

    Attributes:
        latency_us: from the request to its end, the firmware's time included.
        plane_us: how long the plane is held.
        channel_us: transferring.
        decoder_us: decoding.
        plane_squared: the mean square of the plane's time, in µs², as queueing formulas need it.
            It leaves out the small spread among the reads that end at the same attempt.
    """

    latency_us: float
    plane_us: float
    channel_us: float
    decoder_us: float
    plane_squared: float


class ReadEnds(NamedTuple):
    """Where the reads of one page end.

    Attributes:
        shares: by attempt, the share of reads whose last one it is.
        times_us: by attempt, about how long such a read takes.
        unfinished: the share of reads that still have an undecoded codeword after the last attempt.
    """

    shares: Floats
    times_us: Floats
    unfinished: float


class _Case(NamedTuple):
    """One way in which an attempt goes: its chance, and the codewords it decodes and fails on."""

    chance: float
    decoded: float
    failed: float


def idle_read(
    scheme: EccScheme,
    plan: Plan,
    timing: Timing,
    failures: Floats,
    iterations: Sequence[float] | None = None,
    page_slots: int | None = None,
    weights: Floats | None = None,
) -> IdleRead:
    """The mean times of reading one page by its plan.

    Args:
        failures: `[attempt, layer, slot]`: the chance that a codeword fails this attempt and all
            before it, as `Rates.failure_chances` gives it.
        iterations: by attempt, the mean iterations of the codewords that it decodes. Those that
            it fails on take the limit. A decoder that does not iterate needs none.
        page_slots: the codewords of a page, if the read asks for fewer: those of `failures`.
        weights: by layer, its share of the reads. By default all are read alike.
    """
    asked = failures.shape[2]

    def work(number: int, case: _Case) -> DecoderWork:
        undecoded = case.decoded + case.failed
        limit = scheme.iteration_limit(plan[number].decoded)
        if not limit:
            return DecoderWork(asked, undecoded, None)
        if iterations is None:
            raise ValueError("this decoder iterates, so its time needs the mean iterations")
        effort = (case.decoded * iterations[number] / limit + case.failed) / undecoded
        return DecoderWork(asked, undecoded, effort)

    shares, times = _endings(plan, timing, failures, page_slots or asked, weights, work)
    latency_us, plane_us, channel_us, decoder_us = (shares @ times).tolist()
    return IdleRead(latency_us, plane_us, channel_us, decoder_us, float(shares @ times[:, 1] ** 2))


def read_ends(
    plan: Plan, timing: Timing, failures: Floats, page_slots: int, weights: Floats | None = None
) -> ReadEnds:
    """The distribution of an idle read's latency, roughly: a decode takes half its longest time.

    The arguments are as for `idle_read`.
    """
    asked = failures.shape[2]
    half = DecoderWork(asked, asked, effort=0.5)
    shares, times = _endings(plan, timing, failures, page_slots, weights, lambda *_: half)
    unfinished = float(shares[-1])
    by_attempt = shares[:-1].copy()
    by_attempt[-1] += unfinished
    return ReadEnds(by_attempt, times[:-1, 0], unfinished)


def _endings(
    plan: Plan,
    timing: Timing,
    failures: Floats,
    slots: int,
    weights: Floats | None,
    work: Callable[[int, _Case], DecoderWork],
) -> tuple[Floats, Floats]:
    """The ways in which a read ends: delivered by each attempt, and last, lost.

    Returns:
        Their shares, and `[ending, 4]`: the latency and the times of plane, channel and decoder.
    """
    fetches = _fetches(plan, timing, slots, failures.shape[2])

    def times_of(number: int, case: _Case, ahead_us: float) -> tuple[Floats, float]:
        """The four times of one attempt, and how long it senses ahead."""
        undecoded = case.decoded + case.failed
        attempt = describe(
            timing,
            [(sense, least + each * undecoded) for sense, least, each in fetches[number]],
            decode_us(timing, plan[number], slots, work(number, case)),
            next_senses=bool(senses_after(plan, number)),
        )
        idle = attempt.when_idle(ahead_us)
        plane_us = idle.plane_us + (0.0 if case.failed else attempt.abort_us)
        times = np.array([idle.latency_us, plane_us, idle.channel_us, idle.decoder_us])
        return times, idle.ahead_us

    shares = []
    endings = []
    so_far = np.array([timing.firmware, 0.0, 0.0, 0.0])
    ahead_us = 0.0
    for number, (delivers, fails) in enumerate(_cases(failures, weights)):
        shares.append(delivers.chance)
        endings.append(so_far + times_of(number, delivers, ahead_us)[0])
        times, ahead_us = times_of(number, fails, ahead_us)
        so_far = so_far + times
    return np.array([*shares, fails.chance]), np.array([*endings, so_far])


def _cases(failures: Floats, weights: Floats | None) -> list[tuple[_Case, _Case]]:
    """By attempt: the case in which it delivers the read, and that in which some codeword fails."""
    _, layers, asked = failures.shape
    weights = np.full(layers, 1 / layers) if weights is None else weights
    decodes = -np.diff(failures, axis=0, prepend=1.0)  # a codeword's chance to end at the attempt
    log_passes = log_none(failures)
    log_all_pass = log_passes.sum(axis=2, keepdims=True)
    another_fails = -np.expm1(log_all_pass - log_passes)

    fails = -np.expm1(log_all_pass[..., 0]) @ weights
    delivers = -np.diff(fails, prepend=1.0)
    decoded_if_fails = (decodes * another_fails).sum(axis=2) @ weights
    decoded_if_delivers = decodes.sum(axis=2) @ weights - decoded_if_fails
    failed = failures.sum(axis=2) @ weights

    def given(chance: Floats, codewords: Floats, least: int) -> list[float]:
        """The mean in a case, kept in its range where the case is too rare to divide by."""
        return list(np.clip(codewords / np.maximum(chance, 1e-300), least, asked).tolist())

    none = [0.0] * len(fails)
    delivering = map(_Case, delivers.tolist(), given(delivers, decoded_if_delivers, 1), none)
    failing = map(_Case, fails.tolist(), given(fails, decoded_if_fails, 0), given(fails, failed, 1))
    return list(zip(delivering, failing, strict=True))


@lru_cache(maxsize=1 << 12)
def _fetches(
    plan: Plan, timing: Timing, slots: int, asked: int
) -> list[list[tuple[float, float, float]]]:
    """By attempt and page: the sense, the least transfer, and what an undecoded codeword adds.

    These come from the run's own accounting, once with no codeword failing and once with all.
    """
    asked_mask = (1 << asked) - 1
    none_fail = PageRegister(timing, slots)
    all_fail = PageRegister(timing, slots)
    fetches = []
    for attempt in plan:
        shortest = none_fail.fetch(attempt, asked_mask, 0)
        longest = all_fail.fetch(attempt, asked_mask, asked_mask)
        pages = zip(shortest, longest, strict=True)
        fetches.append([(sense, low, (high - low) / asked) for (sense, low), (_, high) in pages])
    return fetches
