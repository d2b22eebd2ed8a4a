"""Error counts at other read voltages, for the same cells that `count_errors` counted.

`count_errors` gives a codeword's wrong symbols at one read, the *base* read. Symbols are all
alike, so its wrong cells can be put into the first symbols. Each of them, and each cell that only
other reads get wrong, then draws an *outcome*: its level, and its bin between the voltages of all
the reads. The outcome says at which reads the cell is wrong, so one pass counts for all of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flashsim.cells.draws import binomial, draw
from flashsim.cells.model import ALL_STATES, Cells, Offsets, SomeStates
from flashsim.support.arrays import Floats, Ints, Mask
from flashsim.support.jit import kernel

_GUIDE_BITS = 8
_FIRST_DRAW = 32  # `count_errors` has used the earlier ones of a key
_WORD_READS = 64  # the reads that one word of flags stands for


class RetryErrorTables(NamedTuple):
    """How to draw the outcomes of one page's cells.

    The cells are in two groups: 0 is wrong at the base read, and 1 is wrong only at other reads.

    Attributes:
        late: `[state]`: the chance that a cell outside group 0 is in group 1.
        bounds: `[state, group, outcome]`: the distribution function, in units of 2^−32.
        guide: `[state, group, leading bits of a draw]`: where to start looking in
            `bounds` (Chen and Asau's guide table).
        wrong: `[word, state, outcome]`: bit r says that read 64·word + r is wrong.
    """

    late: Floats
    bounds: Ints
    guide: Ints
    wrong: Ints


def cell_outcomes(
    cells: Cells,
    reads: Sequence[Offsets],
    page: int,
    states: SomeStates = ALL_STATES,
) -> tuple[Floats, Mask]:
    """The chances as `[state, outcome]`, and `[state, read, outcome]` whether the page is wrong."""
    chances, flips = cells.bins(reads, states)
    wrong = (flips >> page & 1).astype(np.bool_).reshape(*flips.shape[:2], -1)
    return chances.reshape(len(chances), -1) / len(cells.gray.labels), wrong


def make_retry_tables(chances: Floats, wrong: Mask, base: int) -> RetryErrorTables:
    """The tables for what `cell_outcomes` gave, with read number `base` as the base read."""
    reads = wrong.shape[1]
    groups = np.stack([wrong[:, base], wrong.any(axis=1) & ~wrong[:, base]], axis=1)
    sums = np.cumsum(chances[:, None] * groups, axis=-1)
    bounds = np.rint(sums / np.maximum(sums[..., -1:], 1e-300) * 2**32).astype(np.int64)
    bounds[..., -1] = 2**32
    starts = np.arange(2**_GUIDE_BITS) << 32 - _GUIDE_BITS
    guide = [[np.searchsorted(group, starts, "right") for group in one] for one in bounds]
    late = sums[:, 1, -1] / np.maximum(1 - sums[:, 0, -1], 1e-300)
    flags = np.zeros((-(-reads // _WORD_READS), *chances.shape), np.uint64)
    for read in range(reads):
        word, bit = divmod(read, _WORD_READS)
        flags[word] |= wrong[:, read].astype(np.uint64) << np.uint64(bit)
    return RetryErrorTables(late, bounds, np.array(guide, np.uint32), flags)


@kernel
def count_at_all_reads(
    keys: Ints,
    page: int,
    symbols: Ints,
    states: Ints,
    odds: Floats,
    base_counts: Ints,
    tables: RetryErrorTables,
    reads: int,
) -> Ints:
    """`[codeword, read]`: the wrong symbols at each of the `reads` that the tables were made for.

    The first five arguments are those of `count_errors`, and `base_counts` is what it gave.
    """
    counts = np.zeros((len(keys), reads), np.int32)
    width = odds.shape[1]
    taken = np.zeros(symbols.max(), np.uint16)  # by symbol: the cells drawn so far, as bits
    flags = np.zeros(symbols.max(), np.uint64)  # by symbol: the reads that get it wrong
    touched = np.empty(symbols.max() + 1, np.uint32)  # the symbols with a cell drawn
    bounds = tables.bounds
    guide = tables.guide

    def outcome_of(state: np.uint32, group: int, bits: np.uint64) -> np.uint32:
        chance = np.int64(np.uint32(bits))
        outcome = guide[state, group, np.uint32(chance >> 32 - _GUIDE_BITS)]
        while bounds[state, group, outcome] <= chance:
            outcome = np.uint32(outcome + 1)
        return outcome  # type: ignore[no-any-return]

    for word in range(len(tables.wrong)):
        for row in range(len(keys)):
            key = draw(keys[row], -2 - page)
            state = np.uint32(states[row])
            wrong = tables.wrong[word, state]
            index = _FIRST_DRAW

            # Group 0. In round `cell`, `left` symbols have more than that many wrong cells.
            left = base_counts[row]
            for cell in range(width):
                if cell:
                    left = binomial(draw(key, cell), left, odds[state, cell])
                if not left:
                    break
                for symbol in range(left):
                    taken[symbol] |= 1 << cell
                    flags[symbol] |= wrong[outcome_of(state, 0, draw(key, index + symbol))]
                index += left
            used = base_counts[row]
            for symbol in range(used):
                touched[symbol] = symbol

            # Group 1, at random places among the other cells.
            other_cells = symbols[row] * width - (index - _FIRST_DRAW)
            left = binomial(draw(key, -1), other_cells, tables.late[state])
            while left:
                bits = draw(key, index)
                index += 1
                position = np.int64(bits >> np.uint64(32)) * symbols[row]
                place = np.uint32(position >> 32)
                cell_bit = 1 << ((position & 0xFFFFFFFF) * width >> 32)
                if not taken[place] & cell_bit:
                    touched[used] = place
                    used += not taken[place]
                    taken[place] |= cell_bit
                    flags[place] |= wrong[outcome_of(state, 1, bits)]
                    left -= 1

            totals = counts[row, word * _WORD_READS : (word + 1) * _WORD_READS]
            for place in touched[:used]:
                symbol_flags = flags[place]
                for read in range(len(totals)):
                    totals[read] += np.int32(symbol_flags >> np.uint64(read) & np.uint64(1))
                taken[place] = 0
                flags[place] = 0
    return counts


@kernel
def find_in_order(keys: Ints, wanted: Ints) -> Ints:
    """The places in `keys` of a subsequence of them. The result is short if `wanted` is none."""
    places = np.empty(len(wanted), np.int64)
    found = 0
    for place in range(len(keys)):
        if found == len(wanted):
            break
        places[found] = place
        found += keys[place] == wanted[found]
    return places[:found]
