"""The page map of one die. Pages are numbered within the die, logical and physical alike."""

from collections import deque

import numpy as np

from flashsim.device.config import Layout
from flashsim.device.precondition import Aged
from flashsim.support.arrays import Ints

# A page's data: the id that names it, and the bit masks of its codewords that earlier moves have
# lost and have silently spoilt.
Content = tuple[int, int, int]


class PageMap:
    """Where each logical page lies, and which blocks are free: a page-level FTL.

    On a die of several planes, a block here is a superblock (see `Layout`).

    No data is stored. A page has a *data id* instead, from which the read simulator makes its
    bits. Each host write brings a new id, and a page that garbage collection moves keeps its own.

    At first logical page p lies at physical page p and has the data id p. The tables hold the
    difference from that start, so a part that is never written stays zero and takes no memory.

    Attributes:
        programmings: by wordline, how often it was programmed during the run.
        damage_from_moves: by logical page, the masks of the codewords that were lost, and that were
            silently wrong, when it was read to be moved or merged. They were programmed so.
    """

    def __init__(self, layout: Layout) -> None:
        self._pages = layout.pages
        self._program_pages = layout.program_pages
        self._block_pages = layout.block_pages
        total = layout.blocks * layout.block_pages
        self._forward = np.zeros(total, np.int32)
        self._backward = np.zeros(total, np.int32)
        self._data_ids = np.zeros(total, np.int64)
        self._free = deque(range(layout.logical_blocks, layout.blocks))
        self._valid = np.full(layout.blocks, layout.block_pages, np.int64)
        self._valid[layout.logical_blocks :] = 0
        self._logical_end = layout.logical_blocks * layout.block_pages
        self._next = self._end = 0
        self.programmings = np.zeros(total // layout.pages, np.int32)  # 0 for old data
        self.damage_from_moves: dict[int, tuple[int, int]] = {}
        # Views of the same tables, which give single values far quicker than numpy does.
        tables = self._forward, self._backward, self._data_ids, self._valid, self.programmings
        self._views = tuple(table.data for table in tables)

    def start_from(self, aged: Aged) -> None:
        """Lay the same old data out as many writes would have left it."""
        size = self._block_pages
        every = np.arange(len(aged.holders), dtype=np.int32)
        self._forward[: len(aged.places)] = aged.places - every[: len(aged.places)]
        self._backward[:] = aged.holders - every
        self._valid[:] = np.bincount(aged.places // size, minlength=len(self._valid))
        self._free = deque([aged.free_block])
        self._next = aged.next_page
        self._end = -(-aged.next_page // size) * size

    def fresh_share(self) -> float:
        """Of a sample of the logical pages, those programmed during the run."""
        some = np.linspace(0, self._logical_end - 1, min(self._logical_end, 4001)).astype(int)
        return float(np.mean(self.programmings[self.locate(some) // self._pages] > 0))

    def lies_at(self, logical: int, physical: int, programmings: int) -> bool:
        """Whether the page is still on the cells where it was once seen."""
        forward, _, _, _, counts = self._views
        return (
            logical + forward[logical] == physical
            and counts[physical // self._pages] == programmings
        )

    def data_id(self, physical: int) -> int:
        """The id that names the data in a physical page."""
        return physical + self._views[2][physical]

    def locate(self, logical: Ints) -> Ints:
        """The physical page of each of these logical ones."""
        return logical + self._forward[logical]

    def data_ids(self, physical: Ints) -> Ints:
        """`data_id`, for many pages at once."""
        return physical + self._data_ids[physical]

    @property
    def needs_collection(self) -> bool:
        """The last free block is kept for the pages that a collection moves."""
        return self._next == self._end and len(self._free) <= 1

    def victim(self) -> tuple[int, Ints]:
        """The full block with the fewest valid pages, and their logical numbers."""
        valid = self._valid.copy()
        valid[list(self._free)] = self._block_pages + 1
        block = int(valid.argmin())
        physical = block * self._block_pages + np.arange(self._block_pages)
        logical = physical + self._backward[physical]
        return block, logical[(self.locate(logical) == physical) & (logical < self._logical_end)]

    def program(self, pages: list[tuple[int, Content]]) -> None:
        """Put these logical pages into each plane's next wordline; any room left stays empty."""
        if self._next == self._end:
            block = self._free.popleft()
            self._next = block * self._block_pages
            self._end = (block + 1) * self._block_pages
        forward, backward, data_ids, valid, programmings = self._views
        for first_page in range(self._next, self._next + self._program_pages, self._pages):
            programmings[first_page // self._pages] += 1
        valid[self._next // self._block_pages] += len(pages)
        for physical, (logical, (data_id, lost_mask, silent_mask)) in enumerate(pages, self._next):
            valid[(logical + forward[logical]) // self._block_pages] -= 1
            forward[logical] = physical - logical
            backward[physical] = logical - physical
            data_ids[physical] = data_id - physical
            if lost_mask or silent_mask:
                self.damage_from_moves[logical] = lost_mask, silent_mask
            elif self.damage_from_moves:
                self.damage_from_moves.pop(logical, None)
        self._next += self._program_pages

    def erase(self, block: int) -> None:
        """Make a block free. Its valid pages must have been moved."""
        self._data_ids[block * self._block_pages : (block + 1) * self._block_pages] = 0
        self._free.append(block)
