"""Test vectors: seeded data, the real encoder, the cells' misreadings, and the real decoders.

Left to chance, a page would hardly ever land on its limit. So a vector starts from a usual read,
and further cells are *disturbed*: they are drawn from the cell model, given that a page's senses
see them differently. Bisection on their number finds where a decoder gives up.

A stripe's state is `bins[cell]`: the stretch of the voltage axis that each of its cells lies in.
"""

from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np

from flashsim.cells.sensing import SensedPage, outcomes_of
from flashsim.codes.blueprint import Blueprint, Decoding
from flashsim.codes.family import Codec, CodeDefinition
from flashsim.handover.reads import Reads
from flashsim.support.arrays import Floats, Ints, Mask, Symbols
from flashsim.support.progress import tell
from flashsim.support.seeds import Stream, generator

Decoder = Callable[[Ints], Decoding]  # from a stripe's bins

# By name: whether a case is made for each page in turn, or once for all of them.
CASES = {
    "no_errors": False,
    "page_limit": True,
    "saved_by_neighbours": True,
    "stripe_lost": False,
    "usual_read": False,
    "wordline_limit": True,
    "past_wordline_limit": True,
    "two_saved": False,
}
_TRIES = 8  # draws for a case that a miscorrection can spoil
_LEAST_CHANCE = 1e-100  # of a bin next to a level's own, so that even clean cells can be disturbed


class Vector(NamedTuple):
    """One stripe: its case, the page that the case is about or −1, and its arrays by name."""

    case: str
    page: int
    arrays: dict[str, Any]


class Channel:
    """From a cell's bin to the decoder's input.

    A hard decoder gets each page's first read. A soft one gets the LLRs of the step of each page's
    ladder that draws on the most senses.

    Attributes:
        lone_pages: those that can be decoded alone.
        attempts: for each page, the place of that step in its plan.
        inputs: `[page, bin]`: the bit or the LLR.
        chances: `[level, bin]`.
        clean_bins: `[level]`: the likeliest bin in which all its bits read right.
        disturbed: `[page, level, bin]`: whether the page's senses tell that bin from the clean one.
    """

    def __init__(self, reads: Reads, spec: CodeDefinition) -> None:
        self.symbol_bits = spec.cells_per_symbol
        self.lone_pages = [page for page in range(spec.pages) if spec.needs(page) == 1 << page]
        self.labels = reads.wordline.gray.labels
        self.soft = any(reads.lookups)
        pages = np.arange(len(reads.plans))
        senses = [
            [sum(one.counts[-1] for one in lookup.sensed_pages) for lookup in lookups] or [1]
            for lookups in reads.lookups
        ]
        self.attempts = [int(np.argmax(of_page)) for of_page in senses]
        if self.soft:
            chosen = [each[at] for each, at in zip(reads.lookups, self.attempts, strict=True)]
            sensed = [one for lookup in chosen for one in lookup.sensed_pages]
        else:
            sensed = [SensedPage(j, plan[0].offsets, (1,)) for j, plan in enumerate(reads.plans)]
        lower_edges, chances, ones, _ = outcomes_of(reads.wordline, sensed, reads.voltage_step)
        self.inputs = ones
        if self.soft:
            self.inputs = np.stack(
                [
                    one.llrs[page][one.outcomes.lower_edges.searchsorted(lower_edges, "right") - 1]
                    for page, one in enumerate(chosen)
                ]
            )

        bits = self.labels[:, None] >> pages & 1  # [level, page]
        right = (self.decisions(self.inputs) == bits[:, :, None]).all(axis=1)
        self.clean_bins = (chances + 2 * right).argmax(axis=1)
        away = np.abs(np.arange(len(lower_edges)) - self.clean_bins[:, None])
        self.chances = chances + _LEAST_CHANCE * 0.5**away
        differs = ones[:, None] != ones[:, self.clean_bins, None]  # [read, level, bin]
        sensed_page = np.array([one.page for one in sensed])
        self.disturbed = np.stack([differs[sensed_page == page].any(axis=0) for page in pages])

    @property
    def has_two_values(self) -> bool:
        """Whether the inputs tell no more than a hard read's bits."""
        return all(len(np.unique(of_page)) <= 2 for of_page in self.inputs)

    def decisions(self, inputs: Ints) -> Ints:
        """The symbols that a decoder's inputs stand for."""
        return (inputs < 0).astype(np.uint16) if self.soft else inputs


class VectorMaker:
    """Makes the vectors of one code in one condition.

    Args:
        message_bits: the data and metadata of a codeword. The rest of its k symbols is 0.
    """

    def __init__(
        self, spec: CodeDefinition, codec: Codec, reads: Reads, message_bits: int, seed: int
    ) -> None:
        self.channel = Channel(reads, spec)
        self._spec = spec
        self._codec = codec
        self._blueprint = reads.blueprint
        self._message_bits = message_bits
        self._seed = seed

    def make(self, wanted: int) -> list[Vector]:
        """So many vectors. Asking for more leaves the first ones as they are."""
        vectors = []
        for vector in islice(self._every_vector(), wanted):
            vectors.append(vector)
            tell("making vectors", len(vectors) / wanted)
        return vectors

    def _every_vector(self) -> Iterator[Vector]:
        """The cases in turn, for one page after another. One that the code lacks is left out."""
        pages = self._spec.pages
        lacking: set[tuple[str, int]] = set()
        for turn in count():
            for number, (case, for_each_page) in enumerate(CASES.items()):
                if turn % pages and not for_each_page:
                    continue
                # The first turn looks further, so that a few vectors have every case.
                for page in range(pages) if turn == 0 else [turn % pages]:
                    if (case, page) in lacking:
                        continue
                    if arrays := self._attempt(case, page, (turn, number)):
                        yield Vector(case, page if for_each_page else -1, arrays)
                        break
                    lacking.add((case, page))

    def _attempt(self, case: str, page: int, key: tuple[int, int]) -> dict[str, Any] | None:
        for attempt in range(_TRIES):
            random = generator(self._seed, Stream.DATA, *key, page, attempt)
            data = self._draw_data(random)
            stripe = _Stripe(self._blueprint, self._codec, self.channel, data, random)
            bins = stripe.make_case(case, page, last_try=attempt == _TRIES - 1)
            if bins is not None:
                return stripe.arrays(bins)
        return None

    def _draw_data(self, random: np.random.Generator) -> Symbols:
        spec = self._spec
        width = spec.cells_per_symbol
        bits = random.integers(2, size=(spec.pages, spec.k * width), dtype=np.uint16)
        bits[:, self._message_bits :] = 0
        return np.asarray(bits.reshape(spec.pages, -1, width) @ 2 ** np.arange(width), np.uint16)


class _Stripe:
    """One encoded stripe in its cells, and the ways to misread it."""

    def __init__(
        self,
        blueprint: Blueprint,
        codec: Codec,
        channel: Channel,
        data: Symbols,
        random: np.random.Generator,
    ) -> None:
        self._blueprint = blueprint
        self._codec = codec
        self._channel = channel
        self._random = random
        self._data = data
        self._words = codec.encode(data[None])[0]
        self._width = channel.symbol_bits
        bits = (self._words[..., None] >> np.arange(self._width) & 1).reshape(len(data), -1)
        self._levels = np.argsort(channel.labels)[2 ** np.arange(len(data)) @ bits]
        self._clean: Ints = channel.clean_bins[self._levels]

    def make_case(self, case: str, page: int, *, last_try: bool) -> Ints | None:
        """The bins of this case, or None if this draw does not give it."""
        if case == "no_errors":  # voltages that are far off may leave a level no right reading
            is_clean = (self._channel.decisions(self._inputs(self._clean)) == self._words).all()
            return self._clean if is_clean else None
        usual = self._draw_bins(self._channel.chances)
        if case == "usual_read":
            return usual
        if case == "stripe_lost":
            return self._lost(may_miscorrect=last_try)
        alone = self._alone(usual)
        start = usual if (self._right(alone) == self._alone(self._clean).ok).all() else self._clean
        if case in ("wordline_limit", "past_wordline_limit"):
            limit = self._limit(start, page, self._together)
            return limit[case == "past_wordline_limit"] if limit else None
        limit = self._limit(start, page, self._alone)
        if case == "page_limit":
            return limit[0] if limit else None
        if limit and case == "two_saved":
            limit = self._limit(limit[1], (page + 1) % len(self._data), self._alone)
        if not limit:
            return None
        failed = np.count_nonzero(self._alone(self._clean).ok & ~self._alone(limit[1]).ok)
        saved = self._right(self._together(limit[1])).all()
        return limit[1] if saved and failed == 1 + (case == "two_saved") else None

    def arrays(self, bins: Ints) -> dict[str, Any]:
        """What a test bench needs: the inputs, and what both decoders make of them."""
        inputs = self._inputs(bins)
        received = self._channel.decisions(inputs).astype(np.uint16)
        arrays = {
            "data": self._data,
            "codewords": self._words,
            "received": received,
            "errors": (received != self._words).sum(axis=1),
        }
        if self._channel.soft:
            arrays["llrs"] = inputs.astype(np.int16)
        for name, result in (("page", self._alone(bins)), ("wordline", self._together(bins))):
            corrected = (result.words != received).sum(axis=1)
            arrays[f"{name}_ok"] = result.ok
            arrays[f"{name}_data"] = np.where(result.ok[:, None], result.data, 0).astype(np.uint16)
            arrays[f"{name}_corrected"] = np.where(result.ok, corrected, -1)
            if result.iterations is not None:
                arrays[f"{name}_iterations"] = result.iterations
        return arrays

    def _limit(self, start: Ints, page: int, decode: Decoder) -> tuple[Ints, Ints] | None:
        """Two close states: in one the decoder gets the page right, and in the other it does not.

        For a hard decoder they differ in one cell.
        """
        disturb = self._disturbance(start, self._channel.disturbed[page])

        def works(cells: int) -> bool:
            return bool(self._right(decode(disturb(cells)))[page])

        good, bad = 0, len(start)
        if not works(good) or works(bad):
            return None
        while bad - good > 1:
            middle = min((good + bad) // 2, 4 * good + 16)  # a hopeless word is slow to decode
            good, bad = (middle, bad) if works(middle) else (good, middle)
        gaps = [0, *2 ** np.arange(len(start).bit_length())]
        below = (good - gap for gap in gaps if gap <= good and works(good - gap))
        above = (bad + gap for gap in gaps if not works(bad + gap))
        good = next((cells for cells in below if self._is_firm(disturb(cells))), good)
        bad = next((cells for cells in above if self._is_firm(disturb(cells))), bad)
        return disturb(good), disturb(bad)

    def _is_firm(self, bins: Ints) -> bool:
        """Whether the same pages are delivered by `Code`, which scales LLRs in its own way."""
        if not self._channel.soft:
            return True
        llrs = self._inputs(bins)[None]
        inputs: list[Any] = [llrs.astype(np.float32)]
        if self._channel.has_two_values:
            inputs.append(self._channel.decisions(llrs))
        alone = self._alone(bins).ok
        together = self._together(bins).ok
        for words in inputs:
            for page in self._channel.lone_pages:
                if self._codec.decode_page(words[:, page], page, None)[1][0] != alone[page]:
                    return False
            if (self._codec.decode_stripes(words, None)[1][0] != together).any():
                return False
        return True

    def _lost(self, *, may_miscorrect: bool) -> Ints | None:
        """Ever more cells disturbed, and at last all at random, until no page is delivered."""
        in_any_page = np.asarray(self._channel.disturbed.any(axis=0))
        disturb = self._disturbance(self._clean, in_any_page)
        states = [disturb(len(self._clean) >> halvings) for halvings in range(6, -1, -1)]
        for bins in (*states, self._draw_bins(np.ones_like(self._channel.chances))):
            results = self._alone(bins), self._together(bins)
            # A perfect code never reports a failure.
            if not any((self._right(one) if may_miscorrect else one.ok).any() for one in results):
                return bins
        return None

    def _disturbance(self, start: Ints, allowed: Mask) -> Callable[[int], Ints]:
        """From a number of cells to the state in which so many have moved to `allowed[level, bin]`.

        The cells come in a random order, in which those that are likelier to move come earlier.
        """
        chances = self._channel.chances * allowed + 1e-300
        moved = self._draw_bins(chances)
        waits = self._random.exponential(size=len(start)) / chances.sum(axis=1)[self._levels]
        ranks = np.argsort(np.argsort(waits, kind="stable"), kind="stable")
        return lambda cells: np.where(ranks < cells, moved, start)

    def _draw_bins(self, chances: Floats) -> Ints:
        """A bin for each cell, in proportion to `chances[level, bin]`."""
        bins = np.empty_like(self._clean)
        for level, of_level in enumerate(chances):
            cells = np.flatnonzero(self._levels == level)
            bins[cells] = self._random.choice(
                len(of_level), len(cells), p=of_level / of_level.sum()
            )
        return bins

    def _inputs(self, bins: Ints) -> Ints:
        by_symbol = self._channel.inputs[:, bins].reshape(len(self._data), -1, self._width)
        return np.asarray(by_symbol @ 2 ** np.arange(self._width))

    def _alone(self, bins: Ints) -> Decoding:
        return self._blueprint.decode_pages(self._inputs(bins))

    def _together(self, bins: Ints) -> Decoding:
        return self._blueprint.decode_wordline(self._inputs(bins))

    def _right(self, result: Decoding) -> Mask:
        """`[page]`: whether it was delivered, with the data that was written."""
        return np.asarray(result.ok & (result.data == self._data).all(axis=1))
