"""`fidelity: bits`: real data, real cell errors, the real decoder."""

from functools import cache

import numpy as np

from flashsim.cells.noise import misread
from flashsim.codes.algebraic.coding.codec import InterleavedCodec, make_codec
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.media.contents import Contents
from flashsim.media.context import DecodeResult, ReadContext, Stripes
from flashsim.media.ladder import Attempt
from flashsim.support.arrays import Mask, Symbols


class RealBits:
    """The `BitReadSimulator` of an RS or BCH code: it decodes codewords that cells misread."""

    def __init__(self, spec: AlgebraicSpec, context: ReadContext) -> None:
        self._spec = spec
        self._context = context
        self._codec = make_codec(spec)
        self._contents = Contents(context, spec.k, self._codec.encode)
        self._transitions = cache(context.transitions)

    def decode(self, stripes: Stripes, page: int, attempt: int) -> DecodeResult:
        planned = self._context.plans[page][attempt]
        chunks = self._contents.chunks(stripes)
        return DecodeResult.join([self._read(*chunk, page, planned)[1] for chunk in chunks])

    def recover(
        self, written: Symbols, stripes: Stripes, page: int, attempt: Attempt
    ) -> tuple[Symbols, DecodeResult]:
        fixed, result = self._read(written, stripes, page, attempt)
        return self._codec.stripe_data(fixed)[:, page], result

    def _read(
        self, written: Symbols, stripes: Stripes, page: int, attempt: Attempt
    ) -> tuple[Symbols, DecodeResult]:
        context = self._context
        erased = self._context.erased[stripes.slots]
        received, wrong = misread(
            written,
            self._spec.cells_per_symbol,
            erased,
            stripes.keys,
            stripes.states,
            self._transitions(attempt.offsets),
            context.cells.gray.labels,
        )
        if context.bad_bitlines:  # the decoder must not see what an erased symbol held
            received *= np.logical_not(erased)[:, None]
        erasures = erased if context.bad_bitlines else None
        fixed, decoded = self._correct(received, erasures, page, attempt.available)
        # A codeword that equals the written one has its data, so few need the reverse map.
        silent = np.zeros(len(written), np.bool_)
        pages = slice(page, page + 1) if self._spec.reads_alone(page) else slice(None)
        odd = decoded & (fixed[:, pages] != written[:, pages]).any(axis=(1, 2))
        if odd.any():
            got, wanted = (self._codec.stripe_data(w[odd])[:, page] for w in (fixed, written))
            silent[odd] = (got != wanted).any(axis=1)
        return fixed, DecodeResult(
            decoded, silent, wrong[1, :, page], np.zeros(len(written), np.int64)
        )

    def _correct(
        self, received: Symbols, erased: Mask | None, page: int, available: int
    ) -> tuple[Symbols, Mask]:
        """The corrected stripes, and whether each gives this page's data. Reuses `received`."""
        if available == 1 << page and isinstance(self._codec, InterleavedCodec):
            received[:, page], decoded = self._codec.correct_page(received[:, page], page, erased)
            return received, decoded
        erasures = None if erased is None else np.broadcast_to(erased[:, None], received.shape)
        fixed, known = self._codec.correct_stripes(received, erasures, available)
        return fixed, known[:, page]
