"""An LDPC code's encoder and decoders, on pages and on stripes."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from flashsim.codes.ldpc.coding import fixed_point
from flashsim.codes.ldpc.coding.encoders import Circulant, Encoder, eliminating
from flashsim.codes.ldpc.coding.minsum import Decoded, MinSum
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.support.arrays import Ints, Mask, Symbols


class LdpcCodec:
    """Implements `Codec`. A set of pages is a bit mask, and is one page or all of them."""

    def __init__(self, spec: LdpcSpec) -> None:
        self._spec = spec
        self._stored = spec.matrix.stored if spec.matrix.punctured else slice(None)
        self.decoder = lru_cache(self._make_decoder)

    def encode(self, data: Symbols) -> Symbols:
        flat = data.reshape(-1, len(self.encoder.data))
        words = self.encoder.encode(flat)[:, self._stored]
        return words.astype(np.uint16).reshape(*data.shape[:2], self._spec.n)

    def decode_page(self, words: Any, page: int, erased: Mask | None) -> tuple[Symbols, Mask]:
        bits, holds = self._decode_any(words, erased, 1 << page)
        return self.data(bits), holds[:, 0]

    def decode_stripes(self, words: Any, erased: Mask | None) -> tuple[Symbols, Mask]:
        spec = self._spec
        bits, holds = self._decode_any(words, erased, spec.decodes(0, spec.all_pages))
        stripes = len(words), spec.pages
        return self.data(bits).reshape(*stripes, spec.k), holds.reshape(stripes)

    def correct(self, llrs: Ints, pages: int) -> Decoded:
        """Decode these pages from the fixed-point LLRs of their stored bits, as `[word, bit]`.

        The result has a row of `bits` for each word and page, and `holds` is by word and page.
        """
        return self.correct_columns(self.with_punctured(llrs), pages)

    def correct_columns(self, llrs: Ints, pages: int) -> Decoded:
        """The same from an LLR for every column of the matrix, the punctured ones too."""
        bits, holds, iterations = self.decoder(pages).decode(llrs)
        by_page = np.broadcast_to(holds, (len(llrs), pages.bit_count()))
        return Decoded(bits.reshape(-1, self._spec.columns * self._spec.z), by_page, iterations)

    def with_punctured(self, llrs: Ints) -> Ints:
        """`[word, stored bit]` to `[word, column]`, with an LLR of 0 in the punctured columns."""
        if not self._spec.matrix.punctured:
            return llrs
        widened = np.zeros((len(llrs), self._spec.columns * self._spec.z), np.int16)
        widened[:, self._stored] = llrs
        return widened

    def stored(self, bits: Mask) -> Mask:
        """`[page, column]` to the bits that the page stores."""
        return bits[:, self._stored]

    def data(self, bits: Mask) -> Any:
        """`[page, column]` to the page's data bits."""
        return bits[:, self.encoder.data] if self._spec.own else bits[:, : self._spec.k]

    def _decode_any(self, words: Any, erased: Mask | None, pages: int) -> tuple[Mask, Mask]:
        """Decode bits, or LLRs in any unit. Returns the `bits` and `holds` of `correct`."""
        message_bits = self._spec.config.message_bits
        flat = words.reshape(len(words), -1)
        known = None if erased is None else ~erased.reshape(flat.shape)

        def decode(llrs: Ints, rows: Any) -> tuple[Mask, Mask]:
            llrs = llrs if known is None else llrs * known[rows]
            result = self.correct(llrs.reshape(-1, self._spec.n * pages.bit_count()), pages)
            return result.bits.reshape(len(llrs), -1), result.holds.reshape(len(llrs), -1).copy()

        if words.dtype.kind != "f":
            bits, holds = decode(fixed_point.from_bits(flat, message_bits), slice(None))
        else:
            median, *others = fixed_point.typical_sizes(flat)
            bits, holds = decode(fixed_point.from_any_unit(flat, median, message_bits), slice(None))
            for typical in others:
                again = np.flatnonzero(~holds.all(axis=1) & ~np.isnan(typical))
                if not len(again):
                    continue
                llrs = fixed_point.from_any_unit(flat[again], typical[again], message_bits)
                new_bits, new_holds = decode(llrs, again)
                better = new_holds.sum(axis=1) > holds[again].sum(axis=1)
                bits[again[better]] = new_bits[better]
                holds[again[better]] = new_holds[better]
        return bits.reshape(-1, self._spec.columns * self._spec.z), holds

    @cached_property
    def encoder(self) -> Encoder:
        """The encoder of the matrix, which knows its data columns and keeps punctured bits."""
        spec = self._spec
        if spec.own:
            return eliminating(spec.own)
        blocks = np.arange(spec.matrix.columns)
        return Circulant(spec.matrix, blocks[blocks % spec.columns >= spec.columns - spec.rows])

    def _make_decoder(self, pages: int) -> MinSum:
        spec = self._spec
        config = spec.config
        matrix = spec.matrix_of(pages)
        # A page is delivered if the checks that it kept hold, even if another page is lost.
        by_page = pages == spec.all_pages and config.construction == "uneven"
        return MinSum(
            matrix,
            np.cumsum(spec.kept).tolist() if by_page else [matrix.rows],
            flooding=config.schedule == "flooding",
            scale=config.scale,
            limit=spec.iteration_limit(pages),
            message_bits=config.message_bits,
        )


make_codec = lru_cache(maxsize=8)(LdpcCodec)
