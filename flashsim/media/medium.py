"""The one question that the device asks of either fidelity."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from flashsim.arrays import Floats, Ints, Mask
from flashsim.cells.model import Cells
from flashsim.codes.spec import CodeSpec
from flashsim.seeds import Stream, generator


@dataclass(frozen=True, kw_only=True)
class Storage:
    """A code laid on cells. A page has `slots` codewords, each with `data_bits` of user data."""

    spec: CodeSpec
    cells: Cells
    slots: int
    data_bits: int
    bad_bitlines: float
    seed: int

    @property
    def erased(self) -> Mask:
        """`[slot, symbol]`: the symbols that touch a bad bitline, the same in every wordline."""
        shape = self.slots, self.spec.n, self.spec.cells_per_symbol
        return _erasures(shape, self.bad_bitlines, self.seed)

    def transitions(self) -> Floats:
        """`[read, kind, written, level read]`. Kinds are the layers of old, then of fresh data."""
        both = np.concatenate([self.cells.transitions(), self.cells.transitions(fresh=True)])
        return np.ascontiguousarray(both.swapaxes(0, 1))


@lru_cache(maxsize=8)
def _erasures(shape: tuple[int, int, int], share: float, seed: int) -> Mask:
    bad = np.zeros(shape, np.bool_)
    count = round(share * bad.size)
    bad.flat[generator(seed, Stream.BITLINES).choice(bad.size, count, replace=False)] = True
    return np.asarray(bad.any(axis=-1))


class Stripes(NamedTuple):
    """Stripes to read. Equal keys mean the same cells; equal contents, the same page data."""

    keys: Ints
    slots: Ints
    kinds: Ints
    contents: Ints  # [stripe, page]

    def take(self, rows: Ints | slice) -> "Stripes":
        return Stripes(*(part[rows] for part in self))


class Verdict(NamedTuple):
    """For each stripe: what the decoder says, whether it errs, and the page's raw bit errors."""

    decoded: Mask
    silent: Mask
    bit_errors: Ints

    @staticmethod
    def join(parts: list["Verdict"]) -> "Verdict":
        return Verdict(*map(np.concatenate, zip(*parts, strict=True)))


class Medium(Protocol):
    def decode(self, stripes: Stripes, page: int, available: int, step: int) -> Verdict:
        """Decode `page` from the pages in the bit mask `available`, read at retry `step`."""
