"""The decoder's fixed-point numbers, and how LLRs are turned into them.

The default decoder has 16-bit numbers, which stand in for exact arithmetic. With `message_bits`
it has those of a hardware decoder: LLRs and check messages of that many bits, sign included, and
beliefs of two bits more. One unit of these numbers is a *step*.
"""

from typing import NamedTuple

import numpy as np

from flashsim.support.arrays import Floats, Ints, Mask, Symbols

LARGEST_LLR = 2047  # of the 16-bit decoder
_STEPS_PER_NAT = 63.9  # of the 16-bit decoder, so that a cell model's largest LLR just fits
_TYPICAL_LLR = 512  # of the 16-bit decoder, for LLRs whose unit is not known

# By message bits: the LLR of a hard decision, as a share of the largest LLR. These shares gave
# the fewest failures on the built-in codes, at the top of the waterfall.
_HARD_READ_SHARE = {3: 1.0, 4: 0.86, 5: 0.75, 6: 0.5, 7: 0.4, 8: 0.3}
_SOFT_READ_SHARE = {3: 0.7, 4: 0.65, 5: 0.55, 6: 0.5, 7: 0.4, 8: 0.3}
_MEDIAN_OVER_HARD = 1.5  # a soft read's median LLR, over the LLR of its hard decision
_OUT_OF_SCALE = 256  # an LLR so many times below or above the median is of another kind


class NumberFormat(NamedTuple):
    """Where a decoder's numbers saturate, in steps, and how it rounds.

    Attributes:
        largest_belief: None where the messages are so limited that no sum can overflow.
        rounding: what is added to a scaled message before it is rounded down.
    """

    largest_message: int
    largest_belief: int | None
    rounding: float


def largest_llr(message_bits: int | None) -> int:
    """The size at which a channel LLR saturates, in steps."""
    return LARGEST_LLR if message_bits is None else (1 << message_bits - 1) - 1


def number_format(message_bits: int | None, heaviest_column: int) -> NumberFormat:
    """The numbers of a decoder whose bits are in at most `heaviest_column` checks.

    A narrow decoder rounds to the nearest step, and a half down. Rounding down would turn every
    message of one step into 0.

    >>> number_format(4, heaviest_column=5)[:2]
    (7, 31)
    """
    if message_bits is None:
        return NumberFormat((2**15 - 1 - LARGEST_LLR) // heaviest_column, None, 0.0)
    return NumberFormat(largest_llr(message_bits), (1 << message_bits + 1) - 1, 0.4999)


def from_nats(llrs: Floats, chances: Floats, message_bits: int | None, *, hard_read: bool) -> Ints:
    """A read's LLRs in steps. For a narrow decoder, each state has its own size of step.

    Args:
        llrs: `[state, page, outcome]`, in nats, positive where they point to the right bit.
        chances: `[state, outcome]`.
        hard_read: whether the LLRs come from one sense of one page.
    """
    if message_bits is None:
        return np.rint(_STEPS_PER_NAT * llrs).astype(np.int16)
    wrong = np.einsum("lpo,lo->lp", (1 - np.sign(llrs)) / 2, chances).max(axis=1)
    wrong = np.clip(wrong, 1e-13, 0.4)  # the RBER of the worst page, given all the senses
    hard_decision = np.log((1 - wrong) / wrong)
    largest = largest_llr(message_bits)
    share = (_HARD_READ_SHARE if hard_read else _SOFT_READ_SHARE)[message_bits]
    steps = llrs * (share * largest / hard_decision)[:, None, None]
    return np.asarray(np.clip(np.rint(steps), -largest, largest), np.int16)


def from_bits(bits: Symbols, message_bits: int | None) -> Ints:
    """The LLRs of hard decisions, in steps."""
    if message_bits is None:
        return np.asarray(_TYPICAL_LLR - 2 * _TYPICAL_LLR * bits.view(np.int16))
    size = round(_HARD_READ_SHARE[message_bits] * largest_llr(message_bits))
    return np.asarray(size - 2 * size * bits.astype(np.int8))


def from_any_unit(llrs: Floats, typical: Floats, message_bits: int | None) -> Ints:
    """`llrs[word, bit]` in steps, given each word's `typical` size. Min-sum ignores the unit."""
    largest = largest_llr(message_bits)
    steps = float(_TYPICAL_LLR)
    if message_bits is not None:
        steps = largest * min(1.0, _MEDIAN_OVER_HARD * _SOFT_READ_SHARE[message_bits])
    with np.errstate(over="ignore"):
        scaled = llrs / (typical[:, None] / steps)
    return np.asarray(np.clip(np.rint(scaled), -largest, largest), np.int16)


def typical_sizes(llrs: Floats) -> Floats:
    """`[try, word]`: the sizes of LLR to scale a word by, in the order to try them; NaN for none.

    The first is the median. But most of a word may be bits that are known, and marked with a huge
    LLR, or bits that are nearly erased. So the other two are the medians of the LLRs that are far
    smaller, and far larger, if a hundredth of the word is.
    """
    sizes = np.abs(llrs[:, :: 1 + llrs.shape[1] // 1000], dtype=float)
    usable = (sizes > 0) & np.isfinite(sizes)
    median = np.nan_to_num(_median_of(sizes, usable, least=1), nan=1.0)
    enough = max(1, sizes.shape[1] // 100)
    smaller = _median_of(sizes, usable & (sizes < median[:, None] / _OUT_OF_SCALE), enough)
    larger = _median_of(sizes, usable & (sizes / _OUT_OF_SCALE > median[:, None]), enough)
    return np.stack([median, smaller, larger])


def _median_of(sizes: Floats, chosen: Mask, least: int) -> Floats:
    """For each row the median of its chosen sizes, or NaN if they are fewer than `least`."""
    counts = chosen.sum(axis=1)
    medians = np.full(len(sizes), np.nan)
    rows = np.flatnonzero(counts >= least)
    ordered = np.sort(np.where(chosen[rows], sizes[rows], np.inf))
    medians[rows] = ordered[np.arange(len(rows)), counts[rows] // 2]
    return medians
