"""The built-in regular quasi-cyclic matrices.

They are built greedily, a block column at a time, in the manner of progressive edge growth (Hu,
Eleftheriou and Arnold, 2005). First each column gets its block rows, and then its shifts.

A matrix is part of its code, so nothing here may change its result. The only source of chance is
`random.Random.random`, which Python keeps the same in every release.
"""

import math
from functools import lru_cache
from itertools import combinations
from random import Random

import numpy as np

from flashsim.codes.ldpc.matrices.degrees import REGULAR_WEIGHT, ColumnKind
from flashsim.codes.ldpc.matrices.matrix import Matrix
from flashsim.codes.ldpc.matrices.rows import RowChooser, rows_by_owner
from flashsim.support.arrays import Ints

LEAST_ROWS = REGULAR_WEIGHT + 2  # with fewer, the parity part cannot be made invertible


@lru_cache(maxsize=16)
def build(z: int, columns: int, rows: int, lent: tuple[int, ...], *, joint: bool) -> Matrix:
    """The parity-check matrix of a stripe.

    The block rows that each page keeps come first, in page order, and then those that were lent.

    Args:
        z: the size of a circulant, a power of two.
        columns: the block columns of each page. The last `rows` of them hold its parity.
        rows: the block rows that each page pays for.
        lent: for each page, how many of those it lends to all pages.
        joint: whether all rows belong to all pages, as in the `wordline` baseline.
    """
    pages = len(lent)
    kept = [rows - t for t in lent]
    own_rows, lent_rows = rows_by_owner(rows, lent, joint=joint)
    chooser = RowChooser(pages * rows, lent_rows, seed=1, patience=math.inf)
    regular = ColumnKind(REGULAR_WEIGHT, lent=int(bool(lent_rows)), share=1.0)
    rows_of_column: dict[int, list[int]] = {}

    # The parity part must be invertible. With z a power of two, that depends only on which of
    # its blocks are nonzero. First make each page's own rows independent, then all rows.
    parity = [(page, place) for place in range(rows) for page in range(pages)]
    for own_only in (True, False):
        for page, place in parity:
            if (place < kept[page]) != own_only:
                continue
            kind = regular
            if place == 0 and (page == 0 or not joint):
                # If every column had an even weight, the rows would sum to zero.
                kind = regular._replace(own=REGULAR_WEIGHT + 1)
            column = (page + 1) * columns - 1 - place
            rows_of_column[column] = chooser.independent(own_rows[page], kind, own_only=own_only)

    for place in range(columns - rows):
        for page in range(pages):
            rows_of_column[page * columns + place] = chooser.balanced(own_rows[page], regular)

    shift_chooser = _ShiftChooser(pages * rows, z)
    entries = []
    for column, its_rows in rows_of_column.items():
        for row, shift in zip(its_rows, shift_chooser.choose(its_rows), strict=True):
            entries.append((row, column, shift))
    return Matrix(z, pages * rows, pages * columns, np.array(entries))


class _ShiftChooser:
    """Chooses the shifts of each column: no cycle of length 4 if it can, and few of length 6."""

    _TRIES = 32
    _FOUR_CYCLE_COST = 2**20  # counted in cycles of length 6

    def __init__(self, rows: int, z: int) -> None:
        self._random = Random(2)
        self._z = z
        # [a, b, d]: the columns so far whose shift in row b is d more than in row a.
        self._differences = np.zeros((rows, rows, z), np.int16)

    def choose(self, rows: list[int]) -> list[int]:
        """The shift in each of a new column's block rows."""
        pairs = list(combinations(range(len(rows)), 2))
        pair_costs = {(a, b): self._cycle_costs(rows[a], rows[b]) for a, b in pairs}

        # Many tries at once: two shifts by chance, and then each further one at its best.
        starts = [int(self._random.random() * self._z) for _ in range(2 * self._TRIES)]
        shifts = list(np.reshape(starts, (2, self._TRIES)))  # [row][try]
        candidates = np.arange(self._z)
        totals = pair_costs[0, 1][(shifts[1] - shifts[0]) % self._z]
        for b in range(2, len(rows)):
            with_earlier = [pair_costs[a, b][candidates - shifts[a][:, None]] for a in range(b)]
            costs = np.sum(with_earlier, axis=0)  # [try, candidate]
            shifts.append(costs.argmin(axis=1))
            totals = totals + costs.min(axis=1)

        best = [int(shift[totals.argmin()]) for shift in shifts]
        for a, b in pairs:
            self._differences[rows[a], rows[b], best[b] - best[a]] += 1
            self._differences[rows[b], rows[a], best[a] - best[b]] += 1
        return best

    def _cycle_costs(self, a: int, b: int) -> Ints:
        """The cost of each difference between a new column's shifts in rows a and b.

        It closes a cycle with each path from a to b whose differences add up to the same, modulo z
        (Fossorier, 2004). A path through one column gives length 4, and through two, length 6.
        """
        via, first = _nonzero(self._differences[a])
        path, second = _nonzero(self._differences[via, b])
        six_cycles = np.bincount((first[path] + second) % self._z, minlength=self._z)
        four_cycles = self._differences[a, b].astype(np.int64)
        return np.asarray(six_cycles + self._FOUR_CYCLE_COST * four_cycles)


def _nonzero(table: Ints) -> tuple[Ints, Ints]:
    """As `np.nonzero` of a table, and several times as quick."""
    return np.divmod(np.flatnonzero(table != 0), table.shape[1])
