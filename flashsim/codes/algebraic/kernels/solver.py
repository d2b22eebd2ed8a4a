"""Linear systems over GF(2), inverted once and then solved for batches."""

import numpy as np

from flashsim.codes.algebraic.kernels.lanes import padded, xor_rows
from flashsim.support.arrays import Ints, Mask, Symbols
from flashsim.support.jit import kernel


class BinarySolver:
    """Finds which unknown bits to set so that their effects add up to a target.

    `effects[u]` is what unknown u adds, as a row of symbols. Unknowns whose effect the earlier
    ones can make already are marked `unused` and always left at zero.
    """

    def __init__(self, effects: Symbols) -> None:
        self._unknowns, width = effects.shape
        matrix = np.zeros((self._unknowns, padded(width) + padded(self._unknowns // 16 + 1)), "u2")
        matrix[:, :width] = effects
        each = np.arange(self._unknowns)
        matrix[each, padded(width) + each // 16] = 1 << each % 16
        pivots = _eliminate(matrix, width)
        self.unused: Mask = pivots < 0
        self._pivots = pivots[~self.unused]
        self._recipes = np.ascontiguousarray(matrix[~self.unused, padded(width) :])

    def solve(self, targets: Symbols) -> Ints:
        """The bits for each row of `targets`; meaningless for a target that cannot be made."""
        packed = _combine(self._recipes, self._pivots, np.ascontiguousarray(targets))
        octets = packed.astype("<u2", copy=False).view(np.uint8)
        return np.unpackbits(octets, axis=1, count=self._unknowns, bitorder="little")


@kernel
def _eliminate(matrix: Symbols, width: int) -> Ints:
    """Gauss-Jordan on the first `width` symbols. Returns each row's pivot bit, or −1."""
    pivots = np.full(len(matrix), -1, np.int64)
    for row in range(len(matrix)):
        source = matrix[row]
        for bit in range(16 * width):
            if source[bit >> 4] >> (bit & 15) & 1:
                pivots[row] = bit
                break
        else:
            continue
        for other in range(len(matrix)):
            if other != row and matrix[other, bit >> 4] >> (bit & 15) & 1:
                target = matrix[other]
                for i in range(len(source)):
                    target[i] ^= source[i]
    return pivots


@kernel
def _combine(recipes: Symbols, pivots: Ints, targets: Symbols) -> Symbols:
    width = recipes.shape[1]
    out = np.zeros((len(targets), width), np.uint16)
    rows = np.empty(len(pivots) + 1, np.uint32)
    for row in range(len(targets)):
        count = 0
        for i in range(len(pivots)):
            rows[count] = i * width
            count += targets[row, pivots[i] >> 4] >> (pivots[i] & 15) & 1
        xor_rows(out[row], width, recipes.reshape(-1), rows, count)
    return out
