"""Errors that persist: every draw is a function of a key, so a second read sees the same cells.

A stripe's key mixes the seed, its address and when it was programmed.
"""

import math

import numpy as np

from flashsim.arrays import Floats, Ints, Mask, Symbols
from flashsim.jit import kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LEVEL_BITS = 4


@kernel
def draw(key: np.uint64, index: int) -> np.uint64:
    """Number `index` of the SplitMix64 stream that starts at `key`."""
    z = key + np.uint64(index + 1) * _GOLDEN
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return z ^ z >> np.uint64(31)


@kernel
def derive(keys: Ints, indices: Ints) -> Ints:
    """A new key from each key and index."""
    out = np.empty(len(keys), np.uint64)
    for i in range(len(keys)):
        out[i] = draw(keys[i], indices[i])
    return out


@kernel
def _uniform(key: np.uint64, index: int) -> float:
    return float((np.int64(draw(key, index) >> np.uint64(12)) + 0.5) * 2.0**-52)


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

    A cell's noise is its quantile within its level. Cells are drawn from the most extreme inward,
    until none can err; so other `transitions[kind]`, from a retry or a later age, meet the same
    cells.
    """
    count, pages, n = words.shape
    cells, levels = n * width, len(labels)
    level_of = np.empty(levels, np.int64)
    for level in range(levels):
        level_of[labels[level]] = level
    received = words.copy()
    wrong = np.zeros((2, count, pages), np.int64)
    taken = np.full(cells, -1, np.int32)
    for row in range(count):
        key, chances = keys[row], transitions[kinds[row]]
        reach = _reach(chances)
        depth, index = 0.0, 0
        for rank in range(cells):
            depth -= math.log(_uniform(key, index)) / (cells - rank)  # Rényi's order statistics
            if depth > reach:
                break
            while True:
                index += 1
                bits = np.int64(draw(key, index) >> np.uint64(1))
                cell = (bits >> 23) * cells >> 40
                if taken[cell] != row:
                    break
            taken[cell], index = row, index + 1
            symbol, bit = divmod(np.uint32(cell), np.uint32(width))
            if erased[row, symbol]:
                continue
            label = bits & (levels - 1)  # the scrambler
            for page in range(pages):
                label ^= (words[row, page, symbol] >> bit & 1) << page
            tail = -0.5 * math.expm1(-depth)
            read = _level_read(chances[level_of[label]], tail, int(bits >> _LEVEL_BITS & 1))
            for page in range(pages):
                flip = (label ^ labels[read]) >> page & 1
                wrong[0, row, page] += flip * (
                    received[row, page, symbol] == words[row, page, symbol]
                )
                wrong[1, row, page] += flip
                received[row, page, symbol] ^= flip << bit
    return received, wrong


@kernel
def _reach(chances: Floats) -> float:
    """The depth past which every cell reads as it was written."""
    widest = 0.0
    for level in range(len(chances)):
        below = above = 0.0
        for read in range(len(chances)):
            below += chances[level, read] * (read < level)
            above += chances[level, read] * (read > level)
        widest = max(widest, below, above)
    return -math.log1p(-2 * widest) if widest < 0.5 else math.inf


@kernel
def _level_read(chances: Floats, tail: float, upper: int) -> int:
    """The level that lies `tail` of the way into the distribution, from below or from above."""
    last, passed, total = len(chances) - 1, 0, 0.0
    for step in range(last):
        total += chances[step ^ last * upper]
        passed += total < tail
    return passed ^ last * upper


@kernel
def count_errors(keys: Ints, page: int, symbols: Ints, kinds: Ints, odds: Floats) -> Ints:
    """`[0]` the wrong symbols and `[1]` the wrong bits of each codeword, with no cell drawn.

    `odds[kind, j]` is the chance that a symbol with j wrong bits or more has more than j.
    """
    out = np.zeros((2, len(keys)), np.int64)
    for row in range(len(keys)):
        key, left = draw(keys[row], -2 - page), symbols[row]
        for j in range(odds.shape[1]):
            left = _binomial(draw(key, j), left, odds[kinds[row], j])
            if not left:
                break
            out[0, row] = max(out[0, row], left)
            out[1, row] += left
    return out


@kernel
def _binomial(key: np.uint64, trials: int, chance: float) -> int:
    """By inversion, in pieces short enough that the chance of none does not underflow."""
    if not 0 < chance < 1:
        return trials if chance else 0
    ratio, log_none = chance / (1 - chance), math.log1p(-chance)
    piece = int(min(trials, 1 - 200 / log_none))
    total = 0
    for start in range(0, trials, piece):
        size = min(piece, trials - start)
        left, mass, hits = _uniform(key, start), math.exp(size * log_none), 0
        while left > mass and hits < size:
            left -= mass
            hits += 1
            mass *= ratio * (size - hits + 1) / hits
        total += hits
    return total
