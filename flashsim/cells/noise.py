"""Errors that persist. A stripe's key mixes the seed, its address and when it was programmed.

A cell's noise is its quantile within its level: a side, and a *tail*, the share of the level
that lies further out. Only cells with small tails can err, so cells are drawn in shells from the
outside in, until none can. Other voltages or a later age therefore meet the same cells.
"""

import numpy as np

from flashsim.cells.draws import binomial, draw
from flashsim.support.arrays import Floats, Ints, Mask, Symbols
from flashsim.support.jit import kernel

_SHELLS = 256
_SHELL = 0.5 / _SHELLS  # the range of tails in one
# One draw describes a cell. From the lowest bit: scrambler, side, tail within the shell, position.
_SIDE_BIT, _TAIL_SHIFT, _TAIL_BITS = 4, 5, 27


@kernel
def misread(
    words: Symbols,
    width: int,
    erased: Mask,
    keys: Ints,
    kinds: Ints,
    transitions: Floats,
    labels: Ints,
) -> tuple[Symbols, Ints]:
    """Read the stripes `words[stripe, page, symbol]`, with `width` cells to a symbol.

    Returns what was read, and `[0]` the wrong symbols and `[1]` the wrong bits of each stripe
    and page. `erased[stripe, symbol]` are left alone.
    """
    count, pages, n = words.shape
    level_of = np.empty(len(labels), np.int64)
    for level in range(len(labels)):
        level_of[labels[level]] = level
    received, wrong = words.copy(), np.zeros((2, count, pages), np.int64)
    taken, places = np.zeros(n, np.uint16), np.empty((n * width, 3), np.int32)
    tails, limits = np.empty(n * width), np.empty((len(labels), 2))
    for row in range(count):
        chances, written = transitions[kinds[row]], words[row]
        reach = _fill_limits(limits, chances)
        drawn = _outer_cells(keys[row], width, reach, taken, places, tails)
        for cell in range(drawn):
            symbol, bit, coins = places[cell, 0], places[cell, 1], places[cell, 2]
            label, side = coins & (len(labels) - 1), coins >> _SIDE_BIT
            for page in range(pages):
                label ^= (written[page, symbol] >> bit & 1) << page
            if tails[cell] >= limits[level_of[label], side] or erased[row, symbol]:
                continue
            flips = label ^ labels[_level_read(chances, level_of[label], tails[cell], side)]
            for page in range(pages):
                flip = flips >> page & 1
                wrong[0, row, page] += flip * (received[row, page, symbol] == written[page, symbol])
                wrong[1, row, page] += flip
                received[row, page, symbol] ^= flip << bit
    return received, wrong


@kernel
def _fill_limits(limits: Floats, chances: Floats) -> float:
    """For each level and side, the tail from which a cell reads right. Returns the largest."""
    reach = 0.0
    for level in range(len(chances)):
        below = above = 0.0
        for read in range(len(chances)):
            below += chances[level, read] * (read < level)
            above += chances[level, read] * (read > level)
        if max(below, above) > 0.5:  # even the median reads wrong
            below = above = 1.0
        limits[level, 0], limits[level, 1] = below, above
        reach = max(reach, below, above)
    return reach


@kernel
def _outer_cells(
    key: np.uint64, width: int, reach: float, taken: Symbols, places: Ints, tails: Floats
) -> int:
    """Draw all cells with tails below `reach`, and some more. Returns how many.

    `places` gets each one's symbol, bit, and coins for the scrambler and the side.
    """
    n, drawn, index = len(taken), 0, _SHELLS
    taken[:] = 0
    for shell in range(min(_SHELLS, int(reach / _SHELL) + 1)):
        end = drawn + binomial(draw(key, shell), n * width - drawn, 1 / (_SHELLS - shell))
        while drawn < end:
            bits = draw(key, index)
            position, low = np.int64(bits >> np.uint64(32)) * n, np.int64(np.uint32(bits))
            symbol, bit = np.uint32(position >> 32), (position & 0xFFFFFFFF) * width >> 32
            places[drawn, 0], places[drawn, 1] = symbol, bit
            places[drawn, 2] = low & (1 << _TAIL_SHIFT) - 1
            tails[drawn] = (shell + ((low >> _TAIL_SHIFT) + 0.5) / 2**_TAIL_BITS) * _SHELL
            drawn += not taken[symbol] >> bit & 1  # a cell drawn before is overwritten by the next
            taken[symbol] |= 1 << bit
            index += 1
    return drawn


@kernel
def _level_read(chances: Floats, level: int, tail: float, side: int) -> int:
    """The level that lies `tail` of the way into the distribution, from below or from above."""
    last, passed, total = len(chances) - 1, 0, 0.0
    for step in range(last):
        total += chances[level, step ^ last * side]
        passed += total < tail
    return passed ^ last * side
