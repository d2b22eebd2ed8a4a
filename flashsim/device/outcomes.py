"""What page reads will find. Cell errors persist, so this can be worked out ahead, in batches."""

from collections.abc import Iterable
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from flashsim.cells.draws import derive
from flashsim.device.config import Layout
from flashsim.device.costs import Costs, Need
from flashsim.device.occupancy import ReadTiming
from flashsim.device.pagemap import PageMap
from flashsim.media.context import ReadContext, Stripes
from flashsim.media.simulator import ReadSimulator
from flashsim.support.arrays import Ints, Mask
from flashsim.support.jit import kernel
from flashsim.support.seeds import Stream, generator

_POOL = 16  # the data at time 0 repeats after so many wordlines; each still has its own noise


class ReadResults(NamedTuple):
    """One row for each page read. Lists and views give the event loop single values quickly."""

    physical: memoryview
    programmings: memoryview  # of its wordline; the outcome holds until this or `physical` changes
    read_timings: list[ReadTiming]
    losses: list[int]  # codewords that are lost or silently wrong
    page: Ints  # within the wordline
    is_asked: Mask  # [read, slot]: the codewords to come from flash
    attempts_failed: Ints  # [read, slot]: how many attempts each of them failed
    is_lost: Mask  # [read, slot]: it failed the last attempt too
    is_silent: Mask  # [read, slot]: it decoded to wrong data
    decodes: Ints  # [read, attempt]: how many codewords get to the attempt
    iterations: Ints  # [read, attempt]: summed over those
    bit_errors: Ints  # at the first attempt

    def update(self, rows: list[int], anew: "ReadResults") -> None:
        """Replace these rows by those of other results."""
        columns: Iterable[tuple[Any, Any]] = zip(self, anew, strict=True)
        for column, values in columns:
            for row, value in zip(rows, values, strict=False):
                column[row] = value

    def serve_from_buffer(self, row: int) -> None:
        """The write buffer has all that the read asks for, so it makes no attempt at all."""
        self.read_timings[row] = ()
        self.losses[row] = 0
        for table in (self.is_asked, self.is_lost, self.is_silent, self.decodes, self.iterations):
            table[row] = 0
        self.bit_errors[row] = 0

    def add_earlier_losses(self, row: int, lost_mask: int, silent_mask: int) -> None:
        """These codewords were lost or wrong before the page was programmed, and they stay so."""
        is_asked = self.is_asked[row]
        self.is_lost[row] |= from_bits(lost_mask, len(is_asked)) & is_asked
        self.is_silent[row] |= from_bits(silent_mask, len(is_asked)) & is_asked
        self.is_silent[row] &= ~self.is_lost[row]
        self.losses[row] = int(np.count_nonzero(self.is_lost[row] | self.is_silent[row]))

    def need(self, row: int) -> Need:
        """One read, in the form in which `Costs.together` takes it."""
        attempts = range(len(self.read_timings[row]))
        masks = (to_bits(self.is_asked[row] & (self.attempts_failed[row] >= n)) for n in attempts)
        return Need(int(self.page[row]), tuple(masks), tuple(self.iterations[row].tolist()))


class Oracle:
    """Tells what reading a page will give, by asking the read simulator about its cells.

    Attributes:
        costs: turns the attempts of a read into times.
        maps: the page map of each die, which the writers keep up to date.
    """

    def __init__(
        self, simulator: ReadSimulator, context: ReadContext, layout: Layout, costs: Costs
    ) -> None:
        self.costs = costs
        self.maps = [PageMap(layout) for _ in range(layout.dies)]
        self._simulator = simulator
        self._plans = context.plans
        self._layout = layout
        self._cells = context.cells
        random = generator(context.seed, Stream.NOISE)
        self._keys = random.integers(2**64, size=layout.dies, dtype="u8")

    def foresee(self, dies: Ints, logical: Ints, is_asked: Mask) -> ReadResults:
        """The outcome of reading these pages as they lie; `is_asked` is `[read, slot]`."""
        count = len(logical)
        layout = self._layout
        physical, programmings = np.zeros((2, count), np.int64)
        data_ids = np.zeros((count, layout.pages), np.int64)
        for die in np.flatnonzero(np.bincount(dies)).tolist():
            rows = np.flatnonzero(dies == die)
            pages = self.maps[die]
            physical[rows] = places = pages.locate(logical[rows])
            programmings[rows] = pages.programmings[places // layout.pages]
            first = places - places % layout.pages
            data_ids[rows] = pages.data_ids(first[:, None] + np.arange(layout.pages))
        attempts = count, max(map(len, self._plans))
        found = ReadResults(
            physical.data,
            programmings.data,
            read_timings=[],
            losses=[],
            page=physical % layout.pages,
            is_asked=is_asked,
            attempts_failed=np.zeros(is_asked.shape, np.uint8),
            is_lost=np.zeros_like(is_asked),
            is_silent=np.zeros_like(is_asked),
            decodes=np.zeros(attempts, np.int64),
            iterations=np.zeros(attempts, np.int64),
            bit_errors=np.zeros(count, np.int64),
        )
        wordlines = self._wordlines(dies, physical // layout.pages, programmings, data_ids)
        for page in np.flatnonzero(np.bincount(found.page)).tolist():
            rows = np.flatnonzero(found.page == page)
            self._follow_plan(page, wordlines, *_codewords(is_asked, rows), found)
        found.read_timings.extend(self._read_timings(found))
        spoilt = np.flatnonzero(found.is_lost | found.is_silent) // layout.slots
        found.losses.extend(np.bincount(spoilt, minlength=count).tolist())
        return found

    def foresee_one(self, die: int, logical: int, asked_mask: int) -> ReadResults:
        """The same for one page, with its codewords as a bit mask."""
        is_asked = from_bits(asked_mask, self._layout.slots)[None]
        return self.foresee(np.array([die]), np.array([logical]), is_asked)

    def _read_timings(self, found: ReadResults) -> Iterable[ReadTiming]:
        """The times of the attempts that each read makes."""
        iterations: Iterable[tuple[int, ...]]
        if found.iterations.any():
            iterations = _rows_as_tuples(found.iterations)
        else:
            iterations = repeat((0,) * found.iterations.shape[1])
        decodes = _rows_as_tuples(found.decodes)
        return map(self.costs.read_timing, found.page.tolist(), decodes, iterations)

    def _wordlines(
        self, dies: Ints, wordlines: Ints, programmings: Ints, data_ids: Ints
    ) -> Stripes:
        """One row for each read, with what all the stripes of its wordline have in common.

        `data_ids[read, page]` names the data in each page of the wordline (see `PageMap`).
        """
        layout = self._layout
        of_cells = derive(self._keys[dies], wordlines)  # the same for all its programmings
        keys = derive(of_cells, programmings)
        per_block = layout.wordlines_per_block
        in_plane, plane = np.divmod(wordlines, layout.planes)
        block, place = np.divmod(in_plane, per_block)
        in_die = (block * layout.planes + plane) * per_block + place  # counted block by block
        states = self._cells.state_of(dies, in_die, per_block, of_cells)
        old = data_ids < layout.blocks * layout.block_pages
        contents = np.where(old, data_ids % (_POOL * layout.pages), data_ids)
        states = states + len(self._cells.weights) * (programmings > 0)
        return Stripes(keys, np.zeros_like(dies), states, contents)

    def _follow_plan(
        self, page: int, wordlines: Stripes, reads: Ints, slot_numbers: Ints, found: ReadResults
    ) -> None:
        """Take codewords, each given by its read and its slot, through the plan. Fills `found`."""
        count = len(found.physical)
        for attempt in range(len(self._plans[page])):
            if not len(reads):
                return
            keys = derive(wordlines.keys[reads], slot_numbers)
            states = wordlines.states[reads]
            stripes = Stripes(keys, slot_numbers, states, wordlines.contents.take(reads, axis=0))
            result = self._simulator.decode(stripes, page, attempt)
            found.decodes[:, attempt] += np.bincount(reads, minlength=count)
            if not attempt:
                found.bit_errors[:] += np.bincount(reads, result.bit_errors, count).astype(int)
            if result.iterations.any():
                iterations = np.bincount(reads, result.iterations, count)
                found.iterations[:, attempt] += iterations.astype(int)
            found.is_silent[reads[result.silent], slot_numbers[result.silent]] = True
            reads = reads[~result.decoded]
            slot_numbers = slot_numbers[~result.decoded]
            found.attempts_failed[reads, slot_numbers] = attempt + 1
        found.is_lost[reads, slot_numbers] = True


def _rows_as_tuples(table: Ints) -> Iterable[tuple[int, ...]]:
    return zip(*table.T.tolist(), strict=True)


@kernel
def _codewords(is_asked: Mask, rows: Ints) -> tuple[Ints, Ints]:
    """The read and the slot of each codeword that these reads ask for."""
    found = np.empty((2, len(rows) * is_asked.shape[1] + 1), np.int64)
    count = 0
    for row in rows:
        for slot in range(is_asked.shape[1]):
            found[0, count] = row
            found[1, count] = slot
            count += is_asked[row, slot]
    return found[0, :count], found[1, :count]


def to_bits(flags: Mask) -> int:
    """A bit mask, with flag j as bit j.

    >>> to_bits(from_bits(0b101, 4))
    5
    """
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def from_bits(bits: int, count: int) -> Mask:
    """The lowest `count` bits of a mask, as flags."""
    octets = np.frombuffer(bits.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(octets, count=count, bitorder="little").astype(np.bool_)
