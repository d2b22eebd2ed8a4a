"""Drawing words from the cells, and putting them through the real decoder on all cores.

Min-sum treats all codewords alike, so the codeword of zeros stands for them all. A decoded bit
is then wrong if it is 1.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from flashsim.cells.draws import uniform
from flashsim.cells.model import Cells
from flashsim.cells.sensing import LlrTable, make_llr_table
from flashsim.cells.tolerance import rber_at
from flashsim.codes.ldpc.coding.codec import make_codec
from flashsim.codes.ldpc.reading.channel import ChannelOutputs, fixed_point_llrs
from flashsim.codes.ldpc.reading.decodes import Decode
from flashsim.codes.ldpc.sampling.budget import Budget
from flashsim.codes.ldpc.sampling.curve import Measure
from flashsim.codes.ldpc.sampling.load_model import WordSize
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.support import work as work_sharing
from flashsim.support.arrays import Floats, Ints, Mask
from flashsim.support.jit import kernel

_GUIDES = 1 << 13
_CHUNK_BITS = 1 << 19  # words are decoded in pieces that stay in the processor's cache
_ALWAYS_TRAPPED = 4  # a failure that ends with so few wrong bits belongs to the floor
_MOST_TRAPPED = 20  # and so does one with up to so many, if they confirm one another
Result = TypeVar("Result")
_llr_table = lru_cache(maxsize=2048)(make_llr_table)  # the pages of a wordline share their channels


class SampledChannel(NamedTuple):
    """The sampled cells at one RBER. They have one state.

    Attributes:
        fixed_llrs: `[decoded page, outcome]`, in fixed point. The last outcome is an erasure.
    """

    table: LlrTable
    outputs: ChannelOutputs
    fixed_llrs: Ints


class Verdicts(NamedTuple):
    """How the decoder did on each word of a batch.

    Attributes:
        failed: it did not deliver the wanted page, or delivered it wrong.
        silent: it delivered a wrong codeword.
        trapped: it failed in the manner of the error floor: silently, or in a small trapping set.
    """

    failed: Mask
    silent: Mask
    trapped: Mask
    iterations: Ints


class Words(NamedTuple):
    """Words that were drawn and decoded.

    Attributes:
        counts: `[word, outcome]`: the word's cells that had each outcome, but for the erased ones.
        in_waterfall: whether it failed, and was not trapped.
    """

    counts: Ints
    failed: Mask
    in_waterfall: Mask
    iterations: Ints

    @staticmethod
    def join(parts: list["Words"]) -> "Words":
        """Several batches, end to end."""
        return Words(*map(np.concatenate, zip(*parts, strict=True)))


class Sampler:
    """Draws and decodes words for one decode of one code, on cells of one state.

    Its random numbers come from `seed` alone, so an estimate is the same in every scenario and on
    any number of cores.
    """

    def __init__(
        self,
        spec: LdpcSpec,
        cells: Cells,
        decode: Decode,
        erasures: int,
        budget: Budget,
        pool: Executor,
        seed: int,
    ) -> None:
        self.spec = spec
        self.decode = decode
        self.budget = budget
        self.pages = decode.pages.bit_count()
        self.bits = spec.n * self.pages
        self.size = WordSize(spec.n - erasures, erasures)
        self.matrix = spec.matrix_of(decode.pages)
        self.random = np.random.default_rng(seed)
        self._cells = cells
        self._pool = pool
        self._codec = make_codec(spec)
        self._codec.decoder(decode.pages)  # built now, and not by every thread
        self._checks_by_bit = self.matrix.sparse().tocsc()

    def channel(self, rber: float) -> SampledChannel:
        """The cells at this best RBER. One that they cannot have is a `SettingError`."""
        return self._channel_of(self._cells.at_rber(rber))

    def rber_at(
        self,
        rate: Callable[[SampledChannel], float],
        target: float,
        near: float,
        precision: float | None,
    ) -> float | None:
        """The RBER at which a rate on the channel reaches the target; see `cells/tolerance.py`."""
        start = self._cells.at_rber(near)
        return rber_at(lambda cells: rate(self._channel_of(cells)), target, start, precision)

    def _channel_of(self, cells: Cells) -> SampledChannel:
        table = _llr_table(cells, self.decode.sensed_pages)
        fixed_llrs = fixed_point_llrs(table, self.decode, self.spec.config.message_bits)[0]
        return SampledChannel(table, ChannelOutputs.of(table, self.decode.pages), fixed_llrs)

    def severity(self, measure: Measure, channel: SampledChannel) -> float:
        """The channel's severity, for a word with the sampled number of erasures."""
        return float(measure.of(channel.outputs, np.array([self.size.erased / self.spec.n]))[0, 0])

    def draw(self, channel: SampledChannel, count: int, factors: Floats | None = None) -> Words:
        """Draw so many words and decode them.

        `factors[outcome]` tilts the chances. The LLRs stay those of the true chances.
        """
        chances = channel.table.chances
        if factors is not None:
            chances = chances * factors.reshape(chances.shape)
            chances /= chances.sum(axis=-1, keepdims=True)
        keys = self._new_keys(count)

        def draw_some(rows: slice) -> Words:
            llrs, counts = self._words(keys[rows], chances, channel)
            verdicts = self.judge(self._codec.with_punctured(llrs))
            in_waterfall = verdicts.failed & ~verdicts.trapped
            return Words(counts[:, :-1], verdicts.failed, in_waterfall, verdicts.iterations)

        return Words.join(self.in_parallel(draw_some, count))

    def plain_llrs(self, channel: SampledChannel, count: int) -> Ints:
        """`[word, column]`: the LLRs of so many untilted words, which are not decoded."""
        keys = self._new_keys(count)

        def draw_some(rows: slice) -> Ints:
            llrs, _ = self._words(keys[rows], channel.table.chances, channel)
            return self._codec.with_punctured(llrs)

        return np.concatenate(self.in_parallel(draw_some, count))

    def judge(self, llrs: Ints) -> Verdicts:
        """Decode `llrs[word, column]`."""
        wrong, holds, iterations = self._codec.correct_columns(llrs, self.decode.pages)
        place = self.decode.place
        delivered = holds[:, place]
        wrong = wrong.reshape(len(llrs), self.pages, -1)
        silent = delivered & wrong[:, place].any(axis=1)
        trapped = silent.copy()
        if self.pages > 1 and not self.spec.is_wordline:  # only the wanted page's bits count
            wrong[:, np.arange(self.pages) != place] = False
        checks = self._checks_by_bit
        stuck = np.flatnonzero(~delivered)
        trapped[stuck] = _is_trapped(
            wrong.reshape(len(llrs), -1), stuck, checks.indptr, checks.indices
        )
        return Verdicts(~delivered | silent, silent, trapped, iterations)

    def in_parallel(self, work: Callable[[slice], Result], count: int) -> list[Result]:
        """The results of `work` on successive pieces of a batch of so many words."""
        work_sharing.stop_if_given_up()
        size = max(1, min(_CHUNK_BITS // self.bits, -(-count // 2)))
        return list(self._pool.map(work, [slice(at, at + size) for at in range(0, count, size)]))

    def _new_keys(self, count: int) -> Ints:
        return self.random.integers(2**64, size=count, dtype=np.uint64)

    def _words(self, keys: Ints, chances: Floats, channel: SampledChannel) -> tuple[Ints, Ints]:
        """What `_draw_words` gives. The words of one call share the places of their erasures."""
        erased = np.zeros(0, np.int64)
        if self.size.erased:
            erased = np.random.default_rng(keys).choice(self.spec.n, self.size.erased, False)
        sums = np.cumsum(chances)
        return _draw_words(keys, self.spec.n, sums / sums[-1], erased, channel.fixed_llrs)


@kernel
def _draw_words(
    keys: Ints, n: int, sums: Floats, erased: Ints, fixed_llrs: Ints
) -> tuple[Ints, Ints]:
    """Each word's LLRs, with its pages side by side, and its count of each outcome.

    A cell's outcome is the first whose `sums` of chances reach a uniform number. A guide table
    says where to start looking (Chen and Asau, 1974). The `erased` cells get one outcome more.
    """
    guide = np.searchsorted(sums, np.arange(_GUIDES) / _GUIDES).astype(np.uint16)
    numbers = np.empty(n)
    outcomes = np.empty(n, np.uint16)
    llrs = np.empty((len(keys), len(fixed_llrs), n), np.int16)
    counts = np.zeros((len(keys), fixed_llrs.shape[1]), np.int32)
    for word in range(len(keys)):
        for cell in range(n):
            numbers[cell] = uniform(keys[word], cell)
        for cell in range(n):
            outcome = np.uint64(guide[np.uint64(np.int64(numbers[cell] * _GUIDES))])
            while sums[outcome] < numbers[cell]:
                outcome += np.uint64(1)
            outcomes[cell] = outcome
        for cell in erased:
            outcomes[cell] = len(sums)
        for cell in range(n):
            counts[word, outcomes[cell]] += 1
        for page in range(len(fixed_llrs)):
            for cell in range(n):
                llrs[word, page, cell] = fixed_llrs[page, outcomes[cell]]
    return llrs.reshape(len(keys), len(fixed_llrs) * n), counts


@kernel
def _is_trapped(wrong: Mask, words: Ints, starts: Ints, checks: Ints) -> Mask:
    """For these rows of `wrong[word, bit]`: whether the wrong bits make a small trapping set.

    Up to `_ALWAYS_TRAPPED` bits always do, and over `_MOST_TRAPPED` never. In between, at least
    half of their edges must lead to checks that two of them share. The last errors of a word that
    just ran out of iterations are scattered instead.
    """
    trapped = np.zeros(len(words), np.bool_)
    for number, word in enumerate(words):
        count = 0
        for bit in range(wrong.shape[1]):
            count += wrong[word, bit]
        if count > _MOST_TRAPPED:
            continue
        touched = [np.int64(0)][:0]
        for bit in range(wrong.shape[1]):
            if wrong[word, bit]:
                for edge in range(starts[bit], starts[bit + 1]):
                    touched.append(np.int64(checks[edge]))
        shared = 0
        for check in touched:
            shared += touched.count(check) > 1
        trapped[number] = count <= _ALWAYS_TRAPPED or 2 * shared >= len(touched)
    return trapped
