"""A parity-check matrix as blocks of z × z bits. Any matrix is one, with z = 1."""

import hashlib
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flashsim.support.arrays import Ints, Mask


@dataclass(frozen=True)
class Matrix:
    """Each block is zero or a *circulant*: its row i has a one in column (i + shift) mod z.

    Attributes:
        rows: counted in blocks, as are the columns.
        entries: `[circulant, 3]`: its block row, block column and shift, in that order.
        punctured: the block columns whose bits are not stored.
    """

    z: int
    rows: int
    columns: int
    entries: Ints = field(repr=False, compare=False)
    punctured: tuple[int, ...] = field(default=(), repr=False)
    digest: str = field(init=False)

    def __post_init__(self) -> None:
        entries = np.unique(np.asarray(self.entries, "<i8"), axis=0)
        content = entries.tobytes() + repr(self.punctured).encode()
        object.__setattr__(self, "entries", entries)
        object.__setattr__(self, "digest", hashlib.sha256(content).hexdigest()[:16])

    @property
    def stored(self) -> Mask:
        """For each column of bits."""
        return np.repeat(~np.isin(np.arange(self.columns), self.punctured), self.z)

    def ones(self) -> tuple[Ints, Ints]:
        """The row and the column of every one."""
        (row, column, shift), within = self.entries.T[..., None], np.arange(self.z)
        return (row * self.z + within).ravel(), (
            column * self.z + (within + shift) % self.z
        ).ravel()

    def sparse(self) -> Any:
        from scipy.sparse import csr_matrix  # slow to import, and `analyze` needs none

        rows, columns = self.ones()
        shape = self.rows * self.z, self.columns * self.z
        return csr_matrix((np.ones(len(rows), np.uint8), (rows, columns)), shape)

    def row(self, row: int) -> Ints:
        """The entries of one block row."""
        return self.entries[slice(*np.searchsorted(self.entries[:, 0], [row, row + 1]))]

    def part(self, rows: range, columns: range) -> "Matrix":
        inside = np.isin(self.entries[:, 0], rows) & np.isin(self.entries[:, 1], columns)
        entries = self.entries[inside] - (rows.start, columns.start, 0)
        return Matrix(self.z, len(rows), len(columns), entries)

    def four_cycles(self) -> int:
        """Pairs of checks that share two bits. They weaken an iterative decoder."""
        checks = self.sparse().astype(np.int64)
        shared = (checks[:: self.z] @ checks.T).tocoo()  # the rows of a block are all alike
        counts = shared.data[shared.row * self.z != shared.col]
        return int((counts * (counts - 1) // 2).sum()) * self.z // 2


def from_ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Matrix:
    """With the largest circulants that the matrix is made of, since those decode quickest."""
    common = math.gcd(*shape, len(rows))
    for z in (z for z in range(common, 1, -1) if common % z == 0):
        blocks = rows // z * (shape[1] // z) + columns // z
        found = np.unique(blocks * z + (columns - rows) % z)
        if len(found) * z == len(rows) and np.diff(found // z).all():
            entries = np.c_[*np.divmod(found // z, shape[1] // z), found % z]
            return Matrix(z, shape[0] // z, shape[1] // z, entries)
    return Matrix(1, *shape, np.c_[rows, columns, 0 * rows])
