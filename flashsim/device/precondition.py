"""The steady state of garbage collection, reached by running its bookkeeping without the clock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flashsim.device.config import Layout
from flashsim.support.arrays import Ints
from flashsim.support.jit import kernel
from flashsim.support.seeds import Stream, generator

_ROUNDS = 3  # writes of the whole capacity, after the spare blocks have filled
_GROUP = 64  # blocks that share a note of their least count, which spares searching them all
_NEVER = 1 << 30  # added to the count of a block that cannot be collected


class Aged(NamedTuple):
    """A die's pages after many uniform random writes."""

    places: Ints  # by logical page
    holders: Ints  # by physical page: the logical page last put there
    next_page: int
    free_block: int


def steady_states(layout: Layout, seed: int) -> Iterator[Aged]:
    """One for each die. Each goes on from the one before, so that they collect out of step."""
    size = layout.block_pages
    random = generator(seed, Stream.PRECONDITION)
    logical = layout.logical_blocks * size
    total = layout.blocks * size
    places = np.arange(logical, dtype=np.int32)
    holders = np.arange(total, dtype=np.int32) % logical
    valid = np.where(np.arange(layout.blocks) < layout.logical_blocks, size, 0)
    valid[-1] = _NEVER  # the other spare blocks are empty, so they are collected first
    cursor = np.array([0, layout.blocks - 1])
    left = _ROUNDS * logical + total - logical
    for _ in range(layout.dies):
        left += int(random.integers(4 * size))
        while left or cursor[0] % layout.program_pages:  # it ends with a whole program
            writes = random.integers(logical, size=min(max(left, 1), 1 << 18))
            _write(writes, places, holders, valid, cursor, size)
            left = max(0, left - len(writes))
        yield Aged(places, holders, *cursor.tolist())


@kernel
def _write(writes: Ints, places: Ints, holders: Ints, valid: Ints, cursor: Ints, size: int) -> None:
    """Greedy collection, as `Writer` does it. `cursor` holds the next page and the free block."""
    at = cursor[0]
    free = cursor[1]
    least = np.full(-(-len(valid) // _GROUP), _NEVER)
    for block in range(len(valid)):
        least[block // _GROUP] = min(least[block // _GROUP], valid[block])
    for page in writes:
        if at % size == 0:
            group = least.argmin()
            victim = group * _GROUP + valid[group * _GROUP : (group + 1) * _GROUP].argmin()
            at = free * size
            for place in range(victim * size, (victim + 1) * size):
                if places[holders[place]] == place:
                    holders[at] = holders[place]
                    places[holders[place]] = at
                    at += 1
            valid[free] = at - free * size + _NEVER
            valid[victim] = _NEVER
            least[group] = valid[group * _GROUP : (group + 1) * _GROUP].min()
            free = victim
        old = places[page] // size
        block = at // size
        valid[old] -= 1
        least[old // _GROUP] = min(least[old // _GROUP], valid[old])
        holders[at] = page
        places[page] = at
        valid[block] += 1
        at += 1
        if at % size == 0:
            valid[block] -= _NEVER
            least[block // _GROUP] = min(least[block // _GROUP], valid[block])
    cursor[0] = at
    cursor[1] = free
