"""What page reads will find. Cell errors persist, so this can be worked out ahead, in batches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flashsim.arrays import Ints, Mask
from flashsim.cells.draws import derive
from flashsim.device.config import Layout
from flashsim.device.pagemap import PageMap
from flashsim.device.policies import Plan
from flashsim.media.medium import Medium, Stripes
from flashsim.seeds import Stream, generator

_POOL = 16  # old wordlines share this many contents; it is their noise that must differ


class Outcomes(NamedTuple):
    """One row for each page read."""

    physical: Ints
    programmings: Ints  # of its block; with `physical`, what the outcome holds for
    failed: Ints  # [read, attempt]: the codewords that still fail after it
    lost: Mask  # [read, slot]
    silent: Mask
    bit_errors: Ints  # at the first attempt

    def failures(self, row: int, plan: Plan) -> list[int]:
        """The failed codewords that each attempt after the first has to deal with."""
        return [count for count in self.failed[row, : len(plan) - 1].tolist() if count]


class Oracle:
    def __init__(
        self, medium: Medium, plans: Sequence[Plan], layout: Layout, layers: int, seed: int
    ) -> None:
        self.plans, self.maps = plans, [PageMap(layout) for _ in range(layout.dies)]
        self._medium, self._layout, self._layers = medium, layout, layers
        self._keys = generator(seed, Stream.NOISE).integers(2**64, size=layout.dies, dtype="u8")

    def foresee(self, dies: Ints, logical: Ints, asked: Mask) -> Outcomes:
        """The outcome of reading the codewords `asked[read, slot]` of these pages as they lie."""
        count, layout = len(logical), self._layout
        physical, programmings = np.zeros((2, count), np.int64)
        tags = np.zeros((count, layout.pages), np.int64)
        for die in np.unique(dies).tolist():
            rows, pages = np.flatnonzero(dies == die), self.maps[die]
            physical[rows] = places = pages.locate(logical[rows])
            programmings[rows] = pages.programmings[places // layout.block_pages]
            first = places - places % layout.pages
            tags[rows] = pages.tags(first[:, None] + np.arange(layout.pages))
        found = Outcomes(
            physical,
            programmings,
            failed=np.zeros((count, max(map(len, self.plans))), np.int64),
            lost=np.zeros_like(asked),
            silent=np.zeros_like(asked),
            bit_errors=np.zeros(count, np.int64),
        )
        wordlines = self._wordlines(dies, physical // layout.pages, programmings, tags)
        for page in np.unique(physical % layout.pages).tolist():
            rows = np.flatnonzero(physical % layout.pages == page)
            reads, slots = np.nonzero(asked[rows])
            self._follow_plan(page, wordlines, rows[reads], np.ascontiguousarray(slots), found)
        return found

    def _wordlines(self, dies: Ints, wordlines: Ints, programmings: Ints, tags: Ints) -> Stripes:
        layout = self._layout
        keys = derive(derive(self._keys[dies], wordlines), programmings)
        layers = wordlines % self._layers  # one in all, or one for each wordline of a block
        old = tags < layout.blocks * layout.block_pages
        contents = np.where(old, tags % (_POOL * layout.pages), tags)
        return Stripes(
            keys, np.zeros_like(dies), layers + self._layers * (programmings > 0), contents
        )

    def _follow_plan(
        self, page: int, wordlines: Stripes, reads: Ints, slots: Ints, found: Outcomes
    ) -> None:
        count = len(found.physical)
        for number, attempt in enumerate(self.plans[page]):
            if not len(reads):
                return
            keys, kinds = derive(wordlines.keys[reads], slots), wordlines.kinds[reads]
            stripes = Stripes(keys, slots, kinds, wordlines.contents.take(reads, axis=0))
            verdict = self._medium.decode(stripes, page, attempt.available, attempt.step)
            if not number:
                found.bit_errors[:] += np.bincount(reads, verdict.bit_errors, count).astype(int)
            found.silent[reads[verdict.silent], slots[verdict.silent]] = True
            reads, slots = reads[~verdict.decoded], slots[~verdict.decoded]
            found.failed[:, number] += np.bincount(reads, minlength=count)
        found.lost[reads, slots] = True


def to_bits(flags: Mask) -> int:
    """
    >>> to_bits(from_bits(0b101, 4))
    5
    """
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def from_bits(bits: int, count: int) -> Mask:
    octets = np.frombuffer(bits.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(octets, count=count, bitorder="little").astype(np.bool_)
