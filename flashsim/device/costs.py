"""The attempts of a read whose outcome is known, each as `occupancy.py` describes it.

All times are in µs. A set of a page's codewords is a bit mask, with slot j as bit j.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from operator import or_
from typing import NamedTuple

from flashsim.device.config import Timing
from flashsim.device.occupancy import (
    AttemptTiming,
    DecoderWork,
    PageRegister,
    ReadTiming,
    SenseTimes,
    decode_us,
    describe,
    senses_after,
)
from flashsim.media.context import ReadContext
from flashsim.media.ladder import Attempt


class Need(NamedTuple):
    """What one page read needs."""

    page: int
    undecoded_masks: tuple[int, ...]  # for each attempt that it makes, the codewords that get to it
    iterations: tuple[int, ...]  # for each attempt, summed over those codewords

    @property
    def asked_mask(self) -> int:
        """The codewords that the read is for."""
        return self.undecoded_masks[0]


class Costs:
    """Works out the timing of page reads, once it is known which codewords fail which attempts.

    Few outcomes differ, so its two public functions, `read_timing` and `together`, are cached.
    """

    def __init__(self, context: ReadContext, timing: Timing) -> None:
        self._context = context
        self._timing = timing
        self.read_timing = lru_cache(maxsize=1 << 14)(self._read_timing)
        self.together = lru_cache(maxsize=1 << 12)(self._together)
        self._attempt_alone = lru_cache(maxsize=1 << 14)(self._make_attempt_alone)
        self._senses_alone = lru_cache(maxsize=1 << 14)(self._make_senses_alone)

    def _read_timing(
        self, page: int, decodes: tuple[int, ...], iterations: tuple[int, ...]
    ) -> ReadTiming:
        """A read on its own, for which it matters only how many codewords fail, and not which.

        Args:
            decodes: by attempt, how many codewords get to it; 0 if it is not made.
            iterations: by attempt, summed over those codewords.
        """
        asked_count = decodes[0]
        return tuple(
            self._attempt_alone(page, number, asked_count, undecoded_count, iterations[number])
            for number, undecoded_count in enumerate(decodes)
            if undecoded_count
        )

    def _make_attempt_alone(
        self, page: int, number: int, asked_count: int, undecoded_count: int, iterations: int
    ) -> AttemptTiming:
        """The attempt with this number in the page's plan, for a read on its own."""
        plan = self._context.plans[page]
        senses = self._senses_alone(page, number, asked_count, undecoded_count)
        mean_iterations = iterations / undecoded_count
        decoder_us = self._decode_us(plan[number], asked_count, undecoded_count, mean_iterations)
        return describe(
            self._timing, senses, decoder_us, next_senses=bool(senses_after(plan, number))
        )

    def _make_senses_alone(
        self, page: int, number: int, asked_count: int, undecoded_count: int
    ) -> SenseTimes:
        """What that attempt has to fetch, beyond what the earlier ones left in the register.

        It replays those to fill the register, with this attempt's undecoded codewords. They really
        had more codewords, but that does not change what this attempt must fetch.
        """
        asked_mask = (1 << asked_count) - 1
        undecoded_mask = (1 << undecoded_count) - 1
        first, *later = self._context.plans[page][: number + 1]
        register = PageRegister(self._timing, self._context.slots)
        senses = register.fetch(first, asked_mask, asked_mask)
        for attempt in later:
            senses = register.fetch(attempt, asked_mask, undecoded_mask)
        return tuple(senses)

    def _together(self, *needs: Need) -> tuple[list[list[AttemptTiming]], list[int]]:
        """The reads that one request makes of one wordline, which share senses and decodes.

        They go in rounds: all first attempts, then all second ones. Returns each round's turns
        at the plane, and for each read how many neighbour pages were sensed for its sake. Only
        the last turn of a round senses ahead.
        """
        register = PageRegister(self._timing, self._context.slots)
        rounds = []
        neighbours = [0] * len(needs)
        own_pages = {need.page for need in needs}
        for number in range(max(len(need.undecoded_masks) for need in needs)):
            turns: list[AttemptTiming] = []
            for reads in self._sharing_a_decode(needs, number):
                senses = []
                for read in reads:
                    need = needs[read]
                    attempt = self._context.plans[need.page][number]
                    new = [s for s in attempt.neighbours(need.page) if register.lacks(s)]
                    neighbours[read] += sum(number > 0 or s.page not in own_pages for s in new)
                    senses += register.fetch(attempt, need.asked_mask, need.undecoded_masks[number])
                sharing = [needs[read] for read in reads]
                decoder_us = self._shared_decode_us(attempt, sharing, number)
                if turns and not senses:  # its pages come with the turn before it
                    turns[-1] = replace(turns[-1], decode_us=turns[-1].decode_us + decoder_us)
                else:
                    turns.append(describe(self._timing, senses, decoder_us, next_senses=False))
            turns[-1] = describe(
                self._timing,
                turns[-1].senses,
                turns[-1].decode_us,
                next_senses=self._may_sense_next(needs, number, register),
            )
            rounds.append(turns)
        return rounds, neighbours

    def _may_sense_next(self, needs: Sequence[Need], number: int, register: PageRegister) -> bool:
        """Whether a read of this round would have to sense something, if it failed."""
        return any(
            register.lacks(sense)
            for need in needs
            if number < len(need.undecoded_masks)
            for sense in senses_after(self._context.plans[need.page], number)
        )

    def _sharing_a_decode(self, needs: Sequence[Need], number: int) -> list[list[int]]:
        """The reads that make the attempt of this number, grouped by the decode that they share."""
        groups: dict[object, list[int]] = {}
        for read, need in enumerate(needs):
            if number < len(need.undecoded_masks):
                attempt = self._context.plans[need.page][number]
                key = attempt.available, attempt.decoded, attempt.offsets, attempt.times
                groups.setdefault(key, []).append(read)
        return list(groups.values())

    def _shared_decode_us(self, attempt: Attempt, needs: Sequence[Need], number: int) -> float:
        """One decode for several reads, which works once on each slot that any of them needs."""
        asked_mask = reduce(or_, (need.asked_mask for need in needs))
        undecoded_mask = reduce(or_, (need.undecoded_masks[number] for need in needs))
        decodes = sum(need.undecoded_masks[number].bit_count() for need in needs)
        mean_iterations = sum(need.iterations[number] for need in needs) / decodes
        return self._decode_us(
            attempt, asked_mask.bit_count(), undecoded_mask.bit_count(), mean_iterations
        )

    def _decode_us(
        self, attempt: Attempt, asked_count: int, undecoded_count: int, mean_iterations: float
    ) -> float:
        limit = self._context.scheme.iteration_limit(attempt.decoded)
        work = DecoderWork(asked_count, undecoded_count, mean_iterations / limit if limit else None)
        return decode_us(self._timing, attempt, self._context.slots, work)
