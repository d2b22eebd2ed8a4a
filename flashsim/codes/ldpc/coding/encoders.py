"""Systematic encoders. The data's syndrome, times the inverse of the parity part, is the parity."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from flashsim.codes.ldpc.matrices.matrix import Matrix
from flashsim.support.arrays import Floats, Ints, Mask, Symbols
from flashsim.support.jit import kernel


class Encoder:
    """`data` and `parity` list the columns of bits that hold each."""

    data: Ints
    parity: Ints

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix

    def encode(self, data: Symbols) -> Mask:
        """(count, k) bits to all the matrix's columns."""
        matrix = self._matrix
        words = np.zeros((len(data), matrix.columns * matrix.z), np.bool_)
        words[:, self.data] = data
        words[:, self.parity] = self.solve(_syndromes(words, matrix.entries, matrix.rows, matrix.z))
        return words

    def solve(self, syndromes: Mask) -> Mask:
        """The parity bits that have these syndromes."""
        raise NotImplementedError


class Eliminating(Encoder):
    """For any matrix, of any rank. The parity goes into punctured bits, and then from the right."""

    def __init__(self, matrix: Matrix) -> None:
        super().__init__(matrix)
        checks = matrix.sparse().tocsc()
        order = len(matrix.stored) - 1 - np.argsort(matrix.stored[::-1], kind="stable")
        pivots, self._sums = _eliminate(checks.indptr, checks.indices, order, checks.shape[0])
        self._rows = np.flatnonzero(pivots >= 0)
        self.parity, self.data = pivots[self._rows], np.setdiff1d(order, pivots)

    def solve(self, syndromes: Mask) -> Mask:
        octets = _add_rows(syndromes, self._sums).astype("<u8").view(np.uint8)
        return np.unpackbits(octets, axis=1, bitorder="little")[:, self._rows].view(np.bool_)


class Circulant(Encoder):
    """For the built-in matrices, far quicker. A circulant is a polynomial modulo x^z + 1.

    With z a power of two that is (x + 1)^z. So start from the inverse modulo x + 1, which is that
    of the base matrix; each step of Newton's iteration then doubles the power that it holds for.
    """

    def __init__(self, matrix: Matrix, parity_blocks: Ints) -> None:
        super().__init__(matrix)
        z, size, every = matrix.z, matrix.rows, np.arange(matrix.columns * matrix.z)
        self.parity = every.reshape(-1, z)[parity_blocks].ravel()
        self.data = np.setdiff1d(every, self.parity)
        row, column, shift = matrix.entries[np.isin(matrix.entries[:, 1], parity_blocks)].T
        column = np.searchsorted(parity_blocks, column)
        part, inverse = np.zeros((2, z, size, size))
        part[-shift, row, column] = 1
        base = Eliminating(Matrix(1, size, size, np.c_[row, column, 0 * row]))
        inverse[0, base.parity] = base.solve(np.eye(size, dtype=np.bool_)).T
        self._spectrum, spectrum = np.fft.rfft(inverse, axis=0), np.fft.rfft(part, axis=0)
        for _ in range(z.bit_length() - 1):
            inverse = self._bits(self._spectrum @ spectrum @ self._spectrum)
            self._spectrum = np.fft.rfft(inverse, axis=0)

    def solve(self, syndromes: Mask) -> Mask:
        blocks = syndromes.reshape(len(syndromes), -1, self._matrix.z).T.astype(float)
        parity = self._bits(self._spectrum @ np.fft.rfft(blocks, axis=0))
        return parity.T.reshape(len(syndromes), -1) > 0

    def _bits(self, spectrum: NDArray[np.complex128]) -> Floats:
        sums = np.fft.irfft(spectrum, self._matrix.z, axis=0)
        return np.asarray(np.rint(sums).astype(np.int64) & 1, float)


eliminating = lru_cache(maxsize=4)(Eliminating)


@kernel
def _syndromes(words: Mask, entries: Ints, rows: int, z: int) -> Mask:
    out = np.zeros((len(words), rows * z), np.bool_)
    for word in range(len(words)):
        bits, checks = words[word], out[word]
        for entry in range(len(entries)):
            row, column, shift = entries[entry, 0] * z, entries[entry, 1] * z, entries[entry, 2]
            for at in range(z - shift):
                checks[np.uint64(row + at)] ^= bits[np.uint64(column + shift + at)]
            for at in range(shift):
                checks[np.uint64(row + z - shift + at)] ^= bits[np.uint64(column + at)]
    return out


@kernel
def _eliminate(starts: Ints, rows: Ints, order: Ints, size: int) -> tuple[Ints, Ints]:
    """Gauss-Jordan over GF(2), taking the sparse columns in this order.

    Returns each row's pivot column (−1 for a row that depends on others), and for each row the
    set of rows that it was added into, as packed bits.
    """
    width, one = -(-size // 64), np.uint64(1)
    sums, column = np.zeros((size, width), np.uint64), np.zeros(width, np.uint64)
    pivots, open_rows = np.full(size, -1), np.full(width, ~np.uint64(0))
    for row in range(size):
        sums[row, row // 64] = one << np.uint64(row % 64)
    for candidate in order:
        column[:] = 0
        for row in rows[starts[candidate] : starts[candidate + 1]]:
            for at in range(width):
                column[at] ^= sums[row, at]
        word = 0
        while word < width and not column[word] & open_rows[word]:
            word += 1
        if word == width:
            continue
        place = 0
        while not (column[word] & open_rows[word]) >> np.uint64(place) & one:
            place += 1
        bit, pivots[64 * word + place] = one << np.uint64(place), candidate
        open_rows[word] ^= bit
        column[word] ^= bit
        for row in range(size):
            if sums[row, word] & bit:
                for at in range(width):
                    sums[row, at] ^= column[at]
    return pivots, sums


@kernel
def _add_rows(chosen: Mask, rows: Ints) -> Ints:
    out = np.zeros((len(chosen), rows.shape[1]), np.uint64)
    for word in range(len(chosen)):
        for row in range(len(rows)):
            if chosen[word, row]:
                for at in range(rows.shape[1]):
                    out[word, at] ^= rows[row, at]
    return out
