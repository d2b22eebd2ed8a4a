"""LDPC reads at `fidelity: bits`: real data, real cell voltages and the real decoder."""

from functools import cache
from typing import NamedTuple

import numpy as np

from flashsim.cells.noise import draw_outcomes
from flashsim.cells.sensing import LlrTable, make_llr_table
from flashsim.codes.ldpc.coding.codec import make_codec
from flashsim.codes.ldpc.reading.channel import by_outcome, fixed_point_llrs
from flashsim.codes.ldpc.reading.decodes import Decode, decodes_of
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.media.contents import Contents
from flashsim.media.context import DecodeResult, ReadContext, Stripes
from flashsim.media.ladder import Attempt
from flashsim.support.arrays import Floats, Ints, Mask, Symbols
from flashsim.support.jit import kernel


class _Tables(NamedTuple):
    """One decode's channel. An outcome is as in `channel.py`.

    Attributes:
        chances: `[state, level, bin]`.
        llrs: `[state, decoded page, outcome]`, in fixed point, for a written 0.
        wrong: `[state, outcome]`: whether a hard read gets the wanted page's bit wrong.
    """

    chances: Floats
    llrs: Ints
    wrong: Mask


class RealBits:
    """Implements `BitReadSimulator`."""

    def __init__(self, spec: LdpcSpec, context: ReadContext) -> None:
        self._spec = spec
        self._context = context
        self._codec = make_codec(spec)
        self._contents = Contents(context, spec.k, self._codec.encode)
        self._decodes = [decodes_of(plan, page) for page, plan in enumerate(context.plans)]
        self._tables = cache(self._make_tables)

    def decode(self, stripes: Stripes, page: int, attempt: int) -> DecodeResult:
        decode = self._decodes[page][attempt]
        chunks = self._contents.chunks(stripes)
        return DecodeResult.join([self._read(*chunk, decode)[1] for chunk in chunks])

    def recover(
        self, written: Symbols, stripes: Stripes, page: int, attempt: Attempt
    ) -> tuple[Symbols, DecodeResult]:
        decode = self._decodes[page][self._context.plans[page].index(attempt)]
        bits, result = self._read(written, stripes, decode)
        return self._codec.data(bits), result

    def _read(
        self, written: Symbols, stripes: Stripes, decode: Decode
    ) -> tuple[Mask, DecodeResult]:
        """Sense and decode. Returns the wanted page's `bits[stripe, column]`, and the result."""
        tables = self._tables(decode)
        classes = stripes.states
        erased = self._context.erased[stripes.slots]
        outcomes = draw_outcomes(stripes.keys, classes, tables.chances, erased)
        first_page = decode.page - decode.place
        llrs, errors = _look_up(outcomes, classes, tables.llrs, tables.wrong, written, first_page)
        every_page, holds, iterations = self._codec.correct(llrs, decode.pages)
        bits = every_page[decode.place :: decode.pages.bit_count()]
        decoded = holds[:, decode.place]
        silent = decoded & _differ(self._codec.stored(bits), written, decode.page)
        return bits, DecodeResult(decoded, silent, errors, iterations)

    def _make_tables(self, decode: Decode) -> _Tables:
        ages = [make_llr_table(cells, decode.sensed_pages) for cells in self._context.populations]
        table = LlrTable(*map(np.concatenate, zip(*ages, strict=True)))
        wrong = by_outcome(table.wrong, 1 << decode.page)[:, 0]
        wrong = np.pad(wrong, ((0, 0), (0, 1)))  # an erased cell is no error
        llrs = fixed_point_llrs(table, decode, self._spec.config.message_bits)
        return _Tables(table.chances, llrs, np.ascontiguousarray(wrong))


@kernel
def _look_up(
    outcomes: Symbols, classes: Ints, table: Ints, wrong: Mask, written: Symbols, first_page: int
) -> tuple[Ints, Ints]:
    """The LLRs of the pages from `first_page` on, side by side, and each stripe's raw errors."""
    count, n = outcomes.shape
    pages = table.shape[1]
    llrs = np.empty((count, pages, n), np.int16)
    errors = np.zeros(count, np.int64)
    packed = np.empty(table.shape[2], np.int32)  # twice the LLR plus the error, for one look-up
    for row in range(count):
        for page in range(pages):
            for at in range(len(packed)):
                packed[at] = 2 * table[classes[row], page, at] + wrong[classes[row], at]
            cells = outcomes[row]
            bits = written[row, first_page + page]
            out = llrs[row, page]
            total = np.int32(0)
            for cell in range(n):
                out[cell] = packed[cells[cell]]
            for cell in range(n):
                total = np.int32(total + (out[cell] & 1))
                out[cell] = -(out[cell] >> 1) if bits[cell] else out[cell] >> 1
            errors[row] = total
    return llrs.reshape(count, pages * n), errors


@kernel
def _differ(bits: Mask, written: Symbols, page: int) -> Mask:
    """For each stripe, whether its decoded bits differ from those written to the page."""
    found = np.zeros(len(bits), np.bool_)
    for row in range(len(bits)):
        got = np.ascontiguousarray(bits[row])
        wanted = written[row, page]
        differences = np.uint16(0)
        for cell in range(len(got)):
            differences = np.uint16(differences | got[cell] ^ wanted[cell])
        found[row] = differences != 0
    return found
