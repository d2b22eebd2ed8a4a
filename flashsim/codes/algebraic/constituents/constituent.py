"""What the encoders and the staged decoder need from the code of a single page."""

from typing import Protocol

from flashsim.codes.algebraic.kernels.errata import Decoded
from flashsim.codes.algebraic.kernels.field import Field
from flashsim.support.arrays import Ints, Mask, Symbols


class Constituent(Protocol):
    """Every array is a batch, one word a row."""

    field: Field
    dimension: int  # this many leading positions are free; the rest is the page's own parity
    band_indices: Ints  # the coefficient or syndrome number of each band value

    def complete(self, words: Symbols) -> None:
        """Fill in the parity positions, which must be zero."""

    def bands(self, words: Symbols) -> Symbols:
        """The band values of codewords, in the order of the band table."""

    def strays(self, words: Symbols) -> Mask:
        """The corrected words that break a check of their own which decoding did not use."""

    def decode(
        self, words: Symbols, erased: Mask | None, before: Symbols, after: Symbols
    ) -> Decoded:
        """Decode, given the band values that adjoin the zero run on each side."""
