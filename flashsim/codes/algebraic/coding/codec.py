"""Encoders and decoders on unchecked uint16 batches: what the simulator and `Code` both use.

Stripes have the shape (count, pages, n), and one page's words (count, n).
"""

from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from flashsim.codes.algebraic.coding.spectral import SpectralMapping
from flashsim.codes.algebraic.coding.staged import StagedDecoder
from flashsim.codes.algebraic.coding.systematic import SystematicMapping
from flashsim.codes.algebraic.constituents.bch import BCH
from flashsim.codes.algebraic.constituents.rs import ReedSolomon
from flashsim.codes.algebraic.kernels.errata import FAILED
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.codes.algebraic.tables.bands import total_size
from flashsim.support.arrays import Mask, Symbols


class InterleavedCodec:
    """The `Codec` of any band table, over either constituent.

    Its *mapping* puts data into codewords and takes it out, and its staged decoder corrects them.
    """

    def __init__(self, spec: AlgebraicSpec) -> None:
        self._spec = spec
        self.mapping: SpectralMapping | SystematicMapping
        # Pages that are alike share one code, and so its tables.
        shapes = []
        for page, t in enumerate(spec.lent):
            before, after = spec.table.sides(page)
            shapes.append((t, total_size(before), total_size(after)))
        made = {shape: _constituent(spec, *shape) for shape in set(shapes)}
        self.page_codes = page_codes = [made[shape] for shape in shapes]
        if spec.mapping == "spectral":
            self.mapping = SpectralMapping(spec, cast(list[ReedSolomon], page_codes))
        else:
            self.mapping = SystematicMapping(spec, page_codes)
        self._decoder = StagedDecoder(
            spec, page_codes, self.mapping.links, self.mapping.always_zero
        )
        self._holders = np.array([spec.holders(page) for page in range(spec.pages)])

    def encode(self, data: Symbols) -> Symbols:
        return self.mapping.encode(data)

    def decode_page(self, words: Symbols, page: int, erased: Mask | None) -> tuple[Symbols, Mask]:
        fixed, ok = self.correct_page(words, page, erased)
        return self.page_data(fixed, page), ok

    def decode_stripes(self, words: Symbols, erased: Mask | None) -> tuple[Symbols, Mask]:
        fixed, ok = self.correct_stripes(words, erased, self._spec.all_pages)
        return self.stripe_data(fixed), ok

    def correct_page(self, words: Symbols, page: int, erased: Mask | None) -> tuple[Symbols, Mask]:
        """One page's corrected words, from that page alone, and whether each decoded."""
        fixed, weights = self._decoder.decode_page(words, page, erased)
        return fixed, weights != FAILED

    def correct_stripes(
        self, words: Symbols, erased: Mask | None, available: int
    ) -> tuple[Symbols, Mask]:
        """Correct stripes from the pages in the bit mask `available`.

        Returns the corrected words, and `[stripe, page]` whether that page's data is now known.
        """
        fixed, decoded_pages = self._decoder.decode_stripes(words, erased, available)
        delivered = (decoded_pages[:, None] & self._holders) == self._holders
        return fixed, delivered

    def page_data(self, words: Symbols, page: int) -> Symbols:
        """`[stripe, k]`: the data in one page's codewords."""
        return self.mapping.page_data(words, page)

    def stripe_data(self, words: Symbols) -> Symbols:
        """`[stripe, page, k]`: the data in whole stripes of codewords."""
        return self.mapping.stripe_data(words)


def _constituent(spec: AlgebraicSpec, t: int, before: int, after: int) -> BCH | ReedSolomon:
    """The code of a page that lends t checks, and has so many band values on each side."""
    if spec.binary:
        return BCH(spec.n, spec.syndromes, spec.redundancy - t, after)
    return ReedSolomon(spec.n, spec.k + t, spec.symbol_bits, before, after)


class WordlineCodec:
    """The `Codec` of the `wordline` baseline.

    A stripe is one long codeword: all pages' first k positions, and then all their parity.
    """

    def __init__(self, spec: AlgebraicSpec) -> None:
        self._spec = spec
        n = spec.pages * spec.n
        k = spec.pages * spec.k
        self.long = InterleavedCodec(replace(spec, construction="page", n=n, k=k, pages=1))

    def encode(self, data: Symbols) -> Symbols:
        long = data.reshape(len(data), 1, self._spec.pages * self._spec.k)
        return self.split(self.long.encode(long)[:, 0])

    def decode_page(self, words: Symbols, page: int, erased: Mask | None) -> tuple[Symbols, Mask]:
        """No page has a code of its own."""
        return words[:, : self._spec.k], np.zeros(len(words), np.bool_)

    def decode_stripes(self, words: Symbols, erased: Mask | None) -> tuple[Symbols, Mask]:
        fixed, ok = self.correct_stripes(words, erased, self._spec.all_pages)
        return self.stripe_data(fixed), ok

    def correct_stripes(
        self, words: Symbols, erased: Mask | None, available: int
    ) -> tuple[Symbols, Mask]:
        """As in `InterleavedCodec`. All pages must be available, and they decode or fail as one."""
        long_erased = None if erased is None else self._join(erased).astype(np.bool_)
        fixed, ok = self.long.correct_page(self._join(words), 0, long_erased)
        return self.split(fixed), np.repeat(ok[:, None], self._spec.pages, axis=1)

    def stripe_data(self, words: Symbols) -> Symbols:
        """`[stripe, page, k]`: the data in whole stripes of codewords."""
        data = self.long.page_data(self._join(words), 0)
        return data.reshape(len(words), self._spec.pages, self._spec.k)

    def _join(self, stripes: Symbols | Mask) -> Symbols:
        """From `[stripe, page, n]` to the long codewords, `[stripe, pages·n]`."""
        k = self._spec.k
        pages = range(self._spec.pages)
        parts = [stripes[:, j, :k] for j in pages] + [stripes[:, j, k:] for j in pages]
        return np.hstack(parts, dtype=np.uint16)

    def split(self, long: Symbols) -> Symbols:
        """From the long codewords to `[stripe, page, n]`."""
        count = len(long)
        pages = self._spec.pages
        n = self._spec.n
        k = self._spec.k
        data = long[:, : pages * k].reshape(count, pages, k)
        parity = long[:, pages * k :].reshape(count, pages, n - k)
        return np.concatenate([data, parity], axis=-1)


@lru_cache(maxsize=4)
def make_codec(spec: AlgebraicSpec) -> InterleavedCodec | WordlineCodec:
    """The code's encoder and decoders. Their tables take a while to build, so they are cached."""
    return WordlineCodec(spec) if spec.joint else InterleavedCodec(spec)
