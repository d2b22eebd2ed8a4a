"""An LDPC code for those who build it. `blueprint.md` explains each fact.

The codec is imported on first use, since saving a matrix needs no numba.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import block_diag

from flashsim.cells.model import Cells
from flashsim.cells.sensing import outcomes_of
from flashsim.codes.blueprint import Blueprint, Decoding, Facts, LlrLookup, as_runs
from flashsim.codes.ldpc.coding import fixed_point
from flashsim.codes.ldpc.matrices.files.writing import write_matrix
from flashsim.codes.ldpc.reading.decodes import Decode, decodes_of
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.media.ladder import Plan
from flashsim.media.scheme import pages_of
from flashsim.support.arrays import Ints, Symbols

if TYPE_CHECKING:
    from flashsim.codes.ldpc.coding.codec import LdpcCodec


class LdpcBlueprint(Blueprint):
    """The `Blueprint` of a built-in matrix or a user's own."""

    template = Path(__file__).with_suffix(".md")
    low_density = True

    def __init__(self, spec: LdpcSpec) -> None:
        self._spec = spec
        self._width = spec.columns * spec.z  # the columns of H in one page

    def facts(self) -> Facts:
        spec = self._spec
        config = spec.config
        checks = self.parity_checks()
        touches = np.stack([self._touches(checks, page) for page in range(spec.pages)])
        local = touches & (touches.sum(axis=0) == 1)
        alone = [] if spec.is_wordline else [1 << page for page in range(spec.pages)]
        together = [spec.all_pages] if spec.joined > 1 else []
        return {
            "symbol_bits": 1,
            "field_polynomial": None,
            "circulant_size": spec.z,
            "qc_pages": spec.joined,
            "qc_blocks": [spec.matrix.rows, spec.matrix.columns],
            "page_columns": self._width,
            "data_columns": as_runs(self._codec.encoder.data[: spec.k]),
            "punctured_columns": as_runs(np.flatnonzero(~spec.matrix.stored)),
            "schedule": config.schedule,
            "message_bits": config.message_bits,
            "largest_llr": fixed_point.largest_llr(config.message_bits),
            "decoders": [self._decoder(pages) for pages in alone + together],
            "rank": spec.pages * (self._width - spec.k),
            "matrix_shape": list(checks.shape),
            "local_rows": [np.flatnonzero(rows).tolist() for rows in local],
        }

    def parity_checks(self) -> Any:
        """A `page` code has its one matrix once for each page."""
        spec = self._spec
        return block_diag([spec.matrix.sparse()] * (spec.pages // spec.joined), "csr")

    def save_matrix(self, path: Path) -> None:
        """Of a `page` code, that of one page."""
        write_matrix(self._spec.matrix, path)

    def decode_pages(self, inputs: Ints) -> Decoding:
        spec = self._spec
        if spec.is_wordline:
            nothing = np.zeros(inputs.shape, np.uint16)
            none = np.zeros(spec.pages, np.int64)
            return Decoding(none > 0, nothing[:, : spec.k], nothing, none)
        each = [self._decode(inputs[page], 1 << page) for page in range(spec.pages)]
        return Decoding(*map(np.concatenate, zip(*each, strict=True)))

    def decode_wordline(self, inputs: Ints) -> Decoding:
        if self._spec.joined == 1:
            return self.decode_pages(inputs)
        return self._decode(inputs, self._spec.all_pages)

    def llr_lookups(
        self, wordline: Cells, plan: Plan, page: int, voltage_step: float | None
    ) -> list[LlrLookup]:
        return [self._lookup(wordline, one, voltage_step) for one in decodes_of(plan, page)]

    def more_vectors(self, data: Symbols) -> Mapping[str, Ints]:
        if not self._spec.matrix.punctured:
            return {}
        words = self._codec.encoder.encode(data.reshape(-1, self._spec.k))
        return {"unpunctured": words.reshape(*data.shape[:2], -1).astype(np.uint8)}

    @property
    def _codec(self) -> "LdpcCodec":
        from flashsim.codes.ldpc.coding.codec import make_codec

        return make_codec(self._spec)

    def _touches(self, checks: Any, page: int) -> Any:
        """`[row]`: whether it has a one in this page."""
        return checks[:, page * self._width : (page + 1) * self._width].getnnz(axis=1) > 0

    def _decode(self, llrs: Ints, pages: int) -> Decoding:
        codec = self._codec
        bits, holds, iterations = codec.correct(llrs.reshape(1, -1).astype(np.int16), pages)
        words = codec.stored(bits).astype(np.uint16)
        return Decoding(holds[0], codec.data(bits), words, iterations.repeat(len(bits)))

    def _decoder(self, pages: int) -> Facts:
        """The rows and the numbers of the decoder that works on this set of pages."""
        from flashsim.codes.ldpc.coding.vectors import SCALE_BITS

        spec = self._spec
        matrix = spec.matrix_of(pages)
        heaviest = int(np.bincount(matrix.entries[:, 1]).max())
        numbers = fixed_point.number_format(spec.config.message_bits, heaviest)
        ends = spec.z * np.cumsum([0, *spec.kept])
        kept = [[int(ends[page]), int(ends[page + 1]) - 1] for page in pages_of(pages)]
        rows = [0, matrix.rows * spec.z - 1] if pages == spec.all_pages else kept[0]
        return {
            "pages": pages_of(pages),
            "rows": rows,
            "deciding_rows": [rows] * spec.pages if spec.is_wordline else kept,
            "iterations": spec.iteration_limit(pages),
            "scale": round(spec.config.scale * 2**SCALE_BITS),
            "bias": int(numbers.rounding * 2**SCALE_BITS),
            "shift": SCALE_BITS,
            "largest_message": numbers.largest_message,
            "largest_belief": numbers.largest_belief,
        }

    def _lookup(self, wordline: Cells, decode: Decode, voltage_step: float | None) -> LlrLookup:
        outcomes = outcomes_of(wordline, decode.sensed_pages, voltage_step)
        pages = pages_of(decode.pages)
        # `from_nats` takes an LLR for each level and bin, positive if it points to the level's bit.
        signs = 1 - 2 * (wordline.gray.labels >> np.array(pages)[:, None] & 1)  # [page, level]
        nats = signs[:, :, None] * outcomes.llrs[pages, None]
        steps = fixed_point.from_nats(
            nats.reshape(1, len(pages), -1),
            outcomes.chances.reshape(1, -1) / len(outcomes.chances),
            self._spec.config.message_bits,
            hard_read=decode.is_hard_read,
        )
        llrs = signs[:, :1] * steps.reshape(nats.shape)[:, 0]
        return LlrLookup(decode.sensed_pages, outcomes, dict(zip(pages, llrs, strict=True)))
