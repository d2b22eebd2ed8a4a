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
_SIDE_BIT = 4
_TAIL_SHIFT = 5
_TAIL_BITS = 27


@kernel
def misread(
    words: Symbols,
    width: int,
    erased: Mask,
    keys: Ints,
    states: Ints,
    transitions: Floats,
    labels: Ints,
) -> tuple[Symbols, Ints]:
    """Read the stripes `words[stripe, page, symbol]` through their cells' noise.

    Args:
        width: the cells of a symbol.
        erased: `[stripe, symbol]`: those that are left alone.
        keys: by stripe, the seed of its noise.
        states: by stripe, its row of `transitions`.
        transitions: `[state, level written, level read]`.
        labels: by level, its page bits.

    Returns:
        What was read; and `[0]` the wrong symbols and `[1]` the wrong bits, by stripe and page.
    """
    count, pages, n = words.shape
    level_of = np.empty(len(labels), np.int64)
    for level in range(len(labels)):
        level_of[labels[level]] = level
    received = words.copy()
    wrong = np.zeros((2, count, pages), np.int64)
    taken = np.zeros(n, np.uint16)
    places = np.empty((n * width, 3), np.int32)
    tails = np.empty(n * width)
    limits = np.empty((len(labels), 2))
    for row in range(count):
        chances = transitions[states[row]]
        written = words[row]
        reach = _fill_limits(limits, chances)
        drawn = _outer_cells(keys[row], width, reach, taken, places, tails)
        for cell in range(drawn):
            symbol = places[cell, 0]
            bit = places[cell, 1]
            coins = places[cell, 2]
            label = coins & (len(labels) - 1)
            side = coins >> _SIDE_BIT
            for page in range(pages):
                label ^= (written[page, symbol] >> bit & 1) << page
            if tails[cell] >= limits[level_of[label], side] or erased[row, symbol]:
                continue
            flips = label ^ labels[_bin_at(chances, level_of[label], tails[cell], side)]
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
        below = 0.0
        above = 0.0
        for read in range(len(chances)):
            below += chances[level, read] * (read < level)
            above += chances[level, read] * (read > level)
        if max(below, above) > 0.5:  # even the median reads wrong
            below = above = 1.0
        limits[level, 0] = below
        limits[level, 1] = above
        reach = max(reach, below, above)
    return reach


@kernel
def _outer_cells(
    key: np.uint64, width: int, reach: float, taken: Symbols, places: Ints, tails: Floats
) -> int:
    """Draw all cells with tails below `reach`, and some more. Returns how many.

    `places` gets each one's symbol, bit, and coins for the scrambler and the side.
    """
    n = len(taken)
    drawn = 0
    index = _SHELLS
    taken[:] = 0
    for shell in range(min(_SHELLS, int(reach / _SHELL) + 1)):
        end = drawn + binomial(draw(key, shell), n * width - drawn, 1 / (_SHELLS - shell))
        while drawn < end:
            bits = draw(key, index)
            position = np.int64(bits >> np.uint64(32)) * n
            low = np.int64(np.uint32(bits))
            symbol = np.uint32(position >> 32)
            bit = (position & 0xFFFFFFFF) * width >> 32
            places[drawn, 0] = symbol
            places[drawn, 1] = bit
            places[drawn, 2] = low & (1 << _TAIL_SHIFT) - 1
            tails[drawn] = (shell + ((low >> _TAIL_SHIFT) + 0.5) / 2**_TAIL_BITS) * _SHELL
            drawn += not taken[symbol] >> bit & 1  # a cell drawn before is overwritten by the next
            taken[symbol] |= 1 << bit
            index += 1
    return drawn


@kernel
def draw_outcomes(keys: Ints, states: Ints, chances: Floats, erased: Mask) -> Symbols:
    """`[stripe, cell]`: each cell's outcome, as its level × the number of bins + its bin.

    `chances` is by state, level and bin. The data is scrambled, so a cell's level is drawn
    too. A cell that is `erased[stripe, cell]` gets the one number past all outcomes.
    """
    count, n = erased.shape
    _, levels, bins = chances.shape
    outcomes = np.empty((count, n), np.uint16)
    coins = np.empty(n // 8 + 1, np.uint64)
    taken = np.empty(n, np.uint16)
    places = np.empty((n, 3), np.int32)
    tails = np.empty(n)
    usual = np.empty(levels, np.uint16)
    limits = np.empty((levels, 2))
    level_of = coins.view(np.uint8)
    mask = np.uint8(levels - 1)
    for row in range(count):
        shares = chances[states[row]]
        key = draw(keys[row], -9)
        reach = 0.0
        for level in range(levels):
            median = _bin_at(shares, level, 0.5, 0)
            usual[level] = level * bins + median
            limits[level, 0] = shares[level, :median].sum()
            limits[level, 1] = shares[level, median + 1 :].sum()
            reach = max(reach, limits[level, 0], limits[level, 1])
        for at in range(len(coins)):
            coins[at] = draw(key, at)
        for cell in range(n):
            outcomes[row, cell] = usual[level_of[cell] & mask]
        for at in range(_outer_cells(keys[row], 1, reach, taken, places, tails)):
            cell = places[at, 0]
            side = places[at, 2] >> _SIDE_BIT
            level = level_of[cell] & mask
            if tails[at] < limits[level, side]:
                outcomes[row, cell] = level * bins + _bin_at(shares, level, tails[at], side)
        for cell in range(n):
            outcomes[row, cell] = levels * bins if erased[row, cell] else outcomes[row, cell]
    return outcomes


@kernel
def _bin_at(shares: Floats, level: int, tail: float, side: int) -> int:
    """The bin that lies `tail` of the way into the level, from below or from above."""
    start = side * (shares.shape[1] - 1)
    step = 1 - 2 * side
    passed = 0
    total = 0.0
    for i in range(shares.shape[1] - 1):  # with no early exit, which could not be predicted
        total += shares[level, np.uint32(start + i * step)]
        passed += total < tail
    return int(start + passed * step)
