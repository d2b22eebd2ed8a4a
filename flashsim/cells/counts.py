"""Error counts that persist, drawn without drawing any cell. Pages are independent here."""

import math

import numpy as np

from flashsim.cells.draws import binomial, draw, uniform
from flashsim.support.arrays import Floats, Ints
from flashsim.support.binomial import more_than
from flashsim.support.jit import kernel

_TABLES = 32  # erasures give the codewords of a page a few different lengths
_STATE, _SYMBOLS, _FIRST_COUNT, _SIZE = range(4)  # what is noted of each table


def symbol_odds(rber: Floats, width: int) -> Floats:
    """`[state, j]`: the chance that a symbol with j wrong bits or more has more than j.

    `rber` is by state, and a symbol has `width` bits.
    """
    at_least = more_than(np.arange(-1, width), width, rber[:, None])
    return np.ascontiguousarray(at_least[:, 1:] / np.maximum(at_least[:, :-1], 1e-300))


@kernel
def count_errors(keys: Ints, page: int, symbols: Ints, states: Ints, odds: Floats) -> Ints:
    """`[0]` the wrong symbols and `[1]` the wrong bits of codewords of `symbols` symbols.

    `odds` comes from `symbol_odds`. The wrong symbols are drawn by inverting a tabulated binomial
    distribution function at each codeword's `luck`.
    """
    counts = np.zeros((2, len(keys)), np.int64)
    lucks = luck(keys, page)
    tables = np.empty((_TABLES, 2 * _spread(1 << 16, 0.5) + 1))
    held = np.full((_TABLES, 4), -1, np.int64)
    for row in range(len(keys)):
        state = states[row]
        trials = symbols[row]
        at = np.uint32(trials) % np.uint32(_TABLES)
        if held[at, _STATE] != state or held[at, _SYMBOLS] != trials:
            held[at, _STATE] = state
            held[at, _SYMBOLS] = trials
            chance = odds[state, 0]
            held[at, _FIRST_COUNT], held[at, _SIZE] = _tabulate(tables[at], trials, chance)
        quantile = lucks[row]
        below = 0
        for i in range(held[at, _SIZE]):  # vectorized, and so quicker than a binary search
            below += tables[at, i] < quantile
        counts[0, row] = counts[1, row] = held[at, _FIRST_COUNT] + below
    if odds.shape[1] == 1:
        return counts
    for row in range(len(keys)):
        key = draw(keys[row], -2 - page)
        left = counts[0, row]
        for j in range(1, odds.shape[1]):
            left = binomial(draw(key, j), left, odds[states[row], j])
            if not left:
                break
            counts[1, row] += left
    return counts


@kernel
def luck(keys: Ints, page: int) -> Floats:
    """Each codeword's quantile: the share of all codewords that have fewer errors."""
    quantiles = np.empty(len(keys))
    for row in range(len(keys)):
        quantiles[row] = uniform(draw(keys[row], -2 - page), 0)
    return quantiles


@kernel
def _spread(trials: int, chance: float) -> int:
    """A distance from the mode that a binomial count passes less often than a float can tell."""
    return int(9 * math.sqrt(trials * chance * (1 - chance))) + 16


@kernel
def _tabulate(table: Floats, trials: int, chance: float) -> tuple[int, int]:
    """Fill in the binomial distribution function. Returns its first count and its size."""
    if not 0 < chance < 1:
        return trials * int(chance), 0
    mode = int(trials * chance)
    spread = _spread(trials, chance)
    ratio = chance / (1 - chance)
    first = max(0, mode - spread)
    last = min(trials, mode + spread)
    table[mode - first] = 1.0
    for hits in range(mode, last):
        table[hits + 1 - first] = table[hits - first] * (ratio * (trials - hits) / (hits + 1))
    for hits in range(mode, first, -1):
        table[hits - 1 - first] = table[hits - first] * (hits / (ratio * (trials - hits + 1)))
    for i in range(last - first):
        table[i + 1] += table[i]
    for i in range(last - first):
        table[i] /= table[last - first]
    return first, last - first
