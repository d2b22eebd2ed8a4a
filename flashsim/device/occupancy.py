"""What an attempt occupies, and for how long. All times are in µs.

An attempt senses pages in a plane, sends each over the channel, and ends with a decode. Dies differ
in how long the plane is held. This is a read of two attempts, in each of the three ways:

    a plain die    plane    sense····       sense····
                   channel       send            send
                   decoder           decode          decode

    cache reads    plane    sense           sense
                   channel       send            send
                   decoder           decode          decode

    pipelined      plane    sensesense······ (and so on, if the plan has a third attempt)
                   channel       send       send
                   decoder           decode     decode

`AttemptTiming` is the one description of this. The processes in `reader.py` and the shortcut
`Plane.book_read` spend its times, and `idle.py` averages them for the formulas of `queueing.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from flashsim.device.config import Timing
from flashsim.media.ladder import Attempt, Sense

# For each page that an attempt fetches: the time to sense and the time to transfer.
SenseTimes = tuple[tuple[float, float], ...]


class HeldUntil(Enum):
    """When an attempt gives its plane up."""

    TRANSFERRED = auto()  # its last page has crossed the channel
    CACHED = auto()  # its last page has moved into the plane's cache register
    DECODED = auto()  # its outcome is known; meanwhile the plane senses for the next attempt


class Occupancy(NamedTuple):
    """The times of an attempt that waits for no other read.

    Attributes:
        latency_us: from the end of the attempt before it to the end of its decode.
        plane_us: for how much of that it holds the plane.
        ahead_us: how long the plane has been sensing for the next attempt by then.
    """

    latency_us: float
    plane_us: float
    channel_us: float
    decoder_us: float
    ahead_us: float


@dataclass(frozen=True, slots=True)
class AttemptTiming:
    """One turn at a plane, and the decode after it. Make one with `describe`.

    Attributes:
        abort_us: how much longer the plane is held if the next attempt turns out not to be needed.
        fetch_us: the senses and the transfers, one after the other.
    """

    senses: SenseTimes
    decode_us: float
    held_until: HeldUntil
    abort_us: float
    fetch_us: float

    def when_idle(self, ahead_us: float = 0.0) -> Occupancy:
        """Its times, if the plane has been sensing its first page for `ahead_us` already."""
        channel_us = sum(transfer_us for _, transfer_us in self.senses)
        if self.held_until is HeldUntil.TRANSFERRED:
            latency_us = self.fetch_us + self.decode_us
            return Occupancy(latency_us, self.fetch_us, channel_us, self.decode_us, 0.0)

        cached_at = 0.0
        transferred_at = 0.0
        for sense_us, transfer_us in self.senses:
            cached_at = max(cached_at + sense_us - ahead_us, transferred_at)
            transferred_at = cached_at + transfer_us
            ahead_us = 0.0
        decoded_at = transferred_at + self.decode_us
        freed_at = cached_at if self.held_until is HeldUntil.CACHED else decoded_at
        return Occupancy(decoded_at, freed_at, channel_us, self.decode_us, freed_at - cached_at)


ReadTiming = tuple[AttemptTiming, ...]  # a page read, from its first attempt to its last


def describe(
    timing: Timing, senses: Sequence[tuple[float, float]], decode_us: float, *, next_senses: bool
) -> AttemptTiming:
    """An attempt on this die. `next_senses` says that the one after it would sense something."""
    if not timing.cache_read:
        held_until = HeldUntil.TRANSFERRED
    elif timing.pipelined and senses and next_senses:
        held_until = HeldUntil.DECODED
    else:
        held_until = HeldUntil.CACHED
    abort_us = timing.abort if held_until is HeldUntil.DECODED else 0.0
    return AttemptTiming(tuple(senses), decode_us, held_until, abort_us, sum(map(sum, senses), 0.0))


def senses_after(plan: Sequence[Attempt], number: int) -> tuple[Sense, ...]:
    """What the attempt after this one senses, if the plan has one."""
    return plan[number + 1].senses if number + 1 < len(plan) else ()


class DecoderWork(NamedTuple):
    """What one decode is given. The formulas give it means, so the counts need not be whole.

    Attributes:
        asked: the codewords that the read is for.
        undecoded: those of them that no earlier attempt has decoded.
        effort: the mean iterations on those, as a share of the limit; None for RS and BCH.
    """

    asked: float
    undecoded: float
    effort: float | None


def decode_us(timing: Timing, attempt: Attempt, slots: int, work: DecoderWork) -> float:
    """The decoder's time for one attempt, where a page has `slots` codewords.

    An RS or BCH decoder takes all the codewords that were asked for, even if only one failed
    before. A decoder that iterates takes only the undecoded ones, and pays by the iteration.
    """
    page_us = timing.page_decode if attempt.decoded.bit_count() == 1 else timing.wordline_decode
    if work.effort is None:
        return page_us * work.asked / slots
    return page_us * work.effort * work.undecoded / slots


class PageRegister:
    """What a request has sensed of a wordline, and what of that has crossed the channel."""

    def __init__(self, timing: Timing, slots: int) -> None:
        self._timing = timing
        self._slots = slots
        # Both are keyed by a `Sense` with `times=0`, which stands for a page at some voltages.
        self._times_sensed: dict[Sense, int] = {}
        self._sent_masks: dict[tuple[Sense, int], int] = {}  # for each bit of a cell's result

    def lacks(self, sense: Sense) -> bool:
        """Whether the page has not yet been sensed so many times at these voltages."""
        return self._times_sensed.get(sense._replace(times=0), 0) < sense.times

    def fetch(
        self, attempt: Attempt, asked_mask: int, undecoded_mask: int
    ) -> list[tuple[float, float]]:
        """For each page, the times to sense and to transfer what this attempt still lacks.

        The masks have the codewords that the read is for, and those of them not yet decoded.
        """
        timing = self._timing
        mask_by_mode = {
            "asked": asked_mask,
            "failed": undecoded_mask,
            "all": (1 << self._slots) - 1,
        }
        setup_us = timing.setup
        times = []
        for sense in attempt.senses:
            key = sense._replace(times=0)
            had = self._times_sensed.get(key, 0)
            sense_us = 0.0
            send_mask = undecoded_mask
            if had < sense.times:
                sense_us = setup_us + timing.command + (0 if had else timing.sense[sense.page])
                sense_us += (sense.times - max(had, 1)) * timing.soft_sense[sense.page]
                setup_us = 0.0
                send_mask = mask_by_mode[attempt.transfers]
                self._times_sensed[key] = sense.times
            crossings = 0
            for bit in range(sense.times.bit_length()):  # s senses fit in ⌈log2(s + 1)⌉ bits
                sent_mask = self._sent_masks.get((key, bit), 0)
                crossings += (send_mask & ~sent_mask).bit_count()
                self._sent_masks[key, bit] = sent_mask | send_mask
            if crossings or had < sense.times:
                times.append((sense_us, crossings * (timing.transfer / self._slots)))
        return times
