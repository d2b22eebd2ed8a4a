"""The joint chances of a page's error counts at two sets of read voltages.

Both reads meet the same cells, so they are far from independent. But each symbol is wrong at both,
at one or at neither, independently of the other symbols, and that can be summed exactly.
"""

import math

import numpy as np

from flashsim.codes.algebraic.reading.failure import class_floors, pages_spanned, symbol_chance
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.support.arrays import Floats, Ints
from flashsim.support.jit import kernel


def class_pairs(spec: AlgebraicSpec, codeword: int, rbers: Floats, erasures: Ints) -> Floats:
    """`[state, e, class at the first voltages × class at the second]`: the chance of each pair.

    `rbers` is what `Cells.joint_rber` gives, or some states of it.
    """
    first, second, either = codeword_chance(spec, codeword, symbol_chance(spec, rbers)).T
    stays = np.clip((first + second - either) / np.maximum(first, 1e-300), 0, 1)
    joins = np.clip((either - first) / np.maximum(1 - first, 1e-300), 0, 1)
    symbols = (pages_spanned(spec) * (spec.n - erasures)).tolist()
    floors = np.maximum(class_floors(spec, codeword, erasures), 0)
    tables = [
        [_pairs(count, *chances, row) for count, row in zip(symbols, floors, strict=True)]
        for chances in zip(first, stays, joins, strict=True)
    ]
    return np.array(tables).reshape(len(rbers), len(erasures), -1)


def codeword_chance(spec: AlgebraicSpec, codeword: int, by_page: Floats) -> Floats:
    """`[state, ...]`: a chance for this codeword's symbols, from `by_page[state, page, ...]`.

    A wordline code's symbols all get the mean of the pages' chances. That widens the count's
    distribution a little, so its tail errs on the high side (Hoeffding, 1956).
    """
    return np.asarray(by_page.mean(axis=1) if spec.joint else by_page[:, codeword])


@kernel
def _pairs(symbols: int, first: float, stays: float, joins: float, floors: Ints) -> Floats:
    """`[class at the first read, class at the second]`: the chances for one codeword.

    Each symbol is wrong at the first read with the chance `first`. At the second, a wrong one
    `stays` wrong, and a right one `joins` them, with these chances.
    """
    classes = len(floors)
    top = floors[-1]
    table = np.zeros((classes, classes))
    tails = np.zeros(classes + 1)
    counts = _masses(symbols, first, top)
    for i in range(len(counts)):
        stayed = _masses(i, stays, top)
        joined = _masses(symbols - i, joins, top)
        for more in range(len(joined) - 2, -1, -1):  # now the chance of so many or more
            joined[more] += joined[more + 1]
        for c in range(classes):
            tails[c] = 0.0
            for a in range(max(0, floors[c] - len(joined) + 1), len(stayed)):
                tails[c] += stayed[a] * joined[max(floors[c] - a, 0)]
        own = 0
        for c in range(1, classes):
            own += floors[c] <= i
        for c in range(classes):
            table[own, c] += counts[i] * max(tails[c] - tails[c + 1], 0.0)
    return table


@kernel
def _masses(trials: int, chance: float, reach: int) -> Floats:
    """The binomial's masses from 0 up, to where they no longer add to its tail past `reach`."""
    mode = min(trials, int((trials + 1) * chance))
    last = min(trials, max(reach, mode) + int(9 * math.sqrt(mode + 1)) + 20)
    masses = np.zeros(last + 1)
    masses[mode] = 1.0
    for hits in range(mode, last):
        masses[hits + 1] = masses[hits] * (chance * (trials - hits) / ((1 - chance) * (hits + 1)))
    for hits in range(mode, 0, -1):
        masses[hits - 1] = masses[hits] * ((1 - chance) * hits / (chance * (trials - hits + 1)))
    masses /= masses.sum()
    return masses
