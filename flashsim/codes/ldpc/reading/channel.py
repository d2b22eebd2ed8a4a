"""The channel from the cells to the decoder, for one decode.

A cell's *outcome* is its level and the bin of voltages that it lies in (`cells/sensing.py`). Each
outcome has a chance, and an LLR for each decoded page. An LLR here is positive if it points to
the bit that was written.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flashsim.cells.model import Cells
from flashsim.cells.sensing import LlrTable, SensedPage, make_llr_table
from flashsim.codes.ldpc.coding import fixed_point
from flashsim.codes.ldpc.reading.decodes import Decode
from flashsim.media.scheme import pages_of
from flashsim.support.arrays import Floats, Ints

_FEW_STATES = 8


class ChannelOutputs(NamedTuple):
    """What the decoder gets from a cell.

    Attributes:
        chances: `[state, outcome]`.
        llrs: `[state, decoded page, outcome]`, in nats.
    """

    chances: Floats
    llrs: Floats

    @staticmethod
    def of(table: LlrTable, pages: int) -> "ChannelOutputs":
        """For a decode of this set of pages, with all levels equally likely."""
        states, levels, _ = table.chances.shape
        chances = table.chances.reshape(states, -1) / levels
        return ChannelOutputs(chances, by_outcome(table.llrs, pages))


def likely_outputs(cells: Cells, decode: Decode) -> ChannelOutputs:
    """A decode's channel, without the outcomes that never happen, which are most."""
    find = _of_few_states if len(cells.weights) <= _FEW_STATES else _of_many_states
    return find(cells, decode.sensed_pages, decode.pages)


def _likely_outputs(
    cells: Cells, sensed_pages: tuple[SensedPage, ...], pages: int
) -> ChannelOutputs:
    chances, llrs = ChannelOutputs.of(make_llr_table(cells, sensed_pages), pages)
    likely = chances.max(axis=0) > 1e-18
    return ChannelOutputs(chances[:, likely], llrs[..., likely])


_of_few_states = lru_cache(maxsize=4096)(_likely_outputs)
_of_many_states = lru_cache(maxsize=48)(_likely_outputs)  # each may take megabytes


def by_outcome(values: NDArray[Any], pages: int) -> NDArray[Any]:
    """From `[state, level, bin, page]` to `[state, page among these, outcome]`."""
    return values[..., pages_of(pages)].reshape(len(values), -1, pages.bit_count()).swapaxes(1, 2)


def fixed_point_llrs(table: LlrTable, decode: Decode, message_bits: int | None) -> Ints:
    """`[state, decoded page, outcome]` in the decoder's steps.

    One more outcome is added at the end: an erased cell, with an LLR of 0.
    """
    chances, llrs = ChannelOutputs.of(table, decode.pages)
    steps = fixed_point.from_nats(llrs, chances, message_bits, hard_read=decode.is_hard_read)
    return np.ascontiguousarray(np.pad(steps, ((0, 0), (0, 0), (0, 1))))
