"""Reading the cells under a batch of stripes."""

from collections.abc import Iterator

import numpy as np

from flashsim.arrays import Ints, Symbols
from flashsim.cells.noise import misread
from flashsim.media.medium import Storage, Stripes

_CHUNK_SYMBOLS = 1 << 17  # a batch goes in pieces that stay in the processor's cache


class Sensor:
    def __init__(self, storage: Storage) -> None:
        self._storage, self._transitions = storage, storage.transitions()

    def chunks(self, stripes: Stripes) -> Iterator[Stripes]:
        size = max(1, _CHUNK_SYMBOLS // self._storage.spec.n)
        for start in range(0, len(stripes.keys), size):
            yield stripes.take(slice(start, start + size))

    def read(self, written: Symbols, stripes: Stripes, step: int) -> tuple[Symbols, Ints]:
        """What is read, and `[0]` the wrong symbols and `[1]` the wrong bits of each page."""
        storage = self._storage
        erased, width = storage.erased[stripes.slots], storage.spec.cells_per_symbol
        transitions, labels = self._transitions[step], storage.cells.gray.labels
        received, wrong = misread(
            written, width, erased, stripes.keys, stripes.kinds, transitions, labels
        )
        if storage.bad_bitlines:
            received *= np.logical_not(erased)[:, None]
        return received, wrong
