"""A code laid on cells, the stripes that are read from it, and what decoding them gives.

In a run, a wordline is in one *state* of the chip (`cells/population.py`). The states of the data
that the die starts with come first, and then the same cells again, holding fresh data.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flashsim.cells.model import Cells, Offsets
from flashsim.media.ladder import Plan
from flashsim.media.scheme import EccScheme
from flashsim.support.arrays import Floats, Ints, Mask
from flashsim.support.seeds import Stream, generator


@dataclass(frozen=True, kw_only=True)
class ReadContext:
    """All that decides whether a read decodes. It holds no data.

    Attributes:
        scheme: the code.
        cells: the cell model.
        plans: for each page of a wordline, the attempts of a read.
        slots: the codewords in a page.
        data_bits: the user data in a codeword.
        bad_bitlines: the share of cell positions that are known to be bad.
        seed: of the data, the noise and the places of the bad bitlines.
    """

    scheme: EccScheme
    cells: Cells
    plans: tuple[Plan, ...]
    slots: int
    data_bits: int
    bad_bitlines: float
    seed: int

    @property
    def erased(self) -> Mask:
        """`[slot, symbol]`: the symbols that touch a bad bitline, the same in every wordline."""
        shape = self.slots, self.scheme.n, self.scheme.cells_per_symbol
        return _erasures(shape, self.bad_bitlines, self.seed)

    @property
    def populations(self) -> tuple[Cells, Cells]:
        """The cells behind a run's states: with the old data, and with fresh data."""
        return self.cells, self.cells.fresh()

    def transitions(self, offsets: Offsets = ()) -> Floats:
        """`[state, level written, level read]`: the chance of each level read."""
        return np.concatenate([cells.transitions(offsets) for cells in self.populations])

    def first_read_rber(self, cells: Cells | None = None) -> Floats:
        """`[state, page]`: each page's RBER at the voltages of its own first read.

        The states are those of a run, or else those of these cells.
        """
        if cells is None:
            return np.concatenate([self.first_read_rber(one) for one in self.populations])
        plans = enumerate(self.plans)
        return np.stack([cells.page_rber(plan[0].offsets)[:, page] for page, plan in plans], axis=1)


@lru_cache(maxsize=8)
def _erasures(shape: tuple[int, int, int], share: float, seed: int) -> Mask:
    bad = np.zeros(shape, np.bool_)
    count = round(share * bad.size)
    bad.flat[generator(seed, Stream.BITLINES).choice(bad.size, count, replace=False)] = True
    return np.asarray(bad.any(axis=-1))


class Stripes(NamedTuple):
    """A batch of stripes to read. Each array has one row for each stripe.

    Attributes:
        keys: the seeds of the cells' noise. Equal keys mean the same cells.
        slots: each stripe's position in its pages.
        states: see the module's docstring.
        contents: `[stripe, page]`, the seeds of the data. Equal contents mean the same page data.
    """

    keys: Ints
    slots: Ints
    states: Ints
    contents: Ints

    def take(self, rows: Ints | slice) -> "Stripes":
        """Some of the stripes."""
        return Stripes(*(part[rows] for part in self))


class DecodeResult(NamedTuple):
    """What one attempt gave for each stripe of a batch.

    Attributes:
        decoded: whether the decoder reports success for the wanted page.
        silent: whether it does so with wrong data.
        bit_errors: the page's raw errors. They need only be right at the first attempt.
        iterations: 0 for a decoder that does not iterate.
    """

    decoded: Mask
    silent: Mask
    bit_errors: Ints
    iterations: Ints

    @staticmethod
    def join(parts: list["DecodeResult"]) -> "DecodeResult":
        """The results of several batches, end to end."""
        return DecodeResult(*map(np.concatenate, zip(*parts, strict=True)))
