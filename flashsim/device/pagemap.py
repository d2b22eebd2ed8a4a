"""The page map of one die. Pages are numbered within the die, logical and physical alike."""

from collections import deque
from typing import NamedTuple

import numpy as np

from flashsim.arrays import Ints
from flashsim.device.config import Layout


class Content(NamedTuple):
    """A page's data: a tag that names it, and bit masks of codewords lost in earlier moves."""

    tag: int
    lost: int = 0
    silent: int = 0


class PageMap:
    """At first logical page p lies at physical page p and has the tag p.

    The tables hold the difference from that start, so a part that is never written stays zero
    and takes no memory.
    """

    def __init__(self, layout: Layout) -> None:
        self._pages, self._block_pages = layout.pages, layout.block_pages
        total = layout.blocks * layout.block_pages
        self._forward, self._backward = np.zeros(total, np.int32), np.zeros(total, np.int32)
        self._tags = np.zeros(total, np.int64)
        self._free = deque(range(layout.logical_blocks, layout.blocks))
        self._valid = np.full(layout.blocks, layout.block_pages)
        self._valid[layout.logical_blocks :] = 0
        self._logical_end = layout.logical_blocks * layout.block_pages
        self._next = self._end = 0
        self.programmings = np.zeros(layout.blocks, np.int64)  # 0 while a block holds old data
        self.damage: dict[int, tuple[int, int]] = {}  # by logical page

    def locate(self, logical: Ints) -> Ints:
        return logical + self._forward[logical]

    def tags(self, physical: Ints) -> Ints:
        return physical + self._tags[physical]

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
        """Put these logical pages into the next wordline; any room left in it stays empty."""
        if self._next == self._end:
            block = self._free.popleft()
            self.programmings[block] += 1
            self._next, self._end = block * self._block_pages, (block + 1) * self._block_pages
        for physical, (logical, content) in enumerate(pages, self._next):
            self._valid[(logical + self._forward[logical]) // self._block_pages] -= 1
            self._valid[physical // self._block_pages] += 1
            self._forward[logical] = physical - logical
            self._backward[physical] = logical - physical
            self._tags[physical] = content.tag - physical
            self.damage.pop(logical, None)
            if content.lost or content.silent:
                self.damage[logical] = content.lost, content.silent
        self._next += self._pages

    def erase(self, block: int) -> None:
        self._tags[block * self._block_pages : (block + 1) * self._block_pages] = 0
        self._free.append(block)
