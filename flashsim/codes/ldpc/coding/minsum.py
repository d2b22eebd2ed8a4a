"""The scaled min-sum decoder (Chen and Fossorier, 2002), in fixed point and with SIMD vectors.

A bit's *belief* is its LLR from the channel plus the messages from all its checks. The decoder
takes one block row after another. It works on a *bundle* at a time: as many neighbouring checks of
that row as a vector has lanes.

A bundle's checks touch neighbouring bits, but from any offset, and it is slow to write at an odd
one. So, as in a hardware decoder, a block row writes each column's beliefs in the order of its own
checks, and the next row reads them *turned* by the difference of the two shifts. Between iterations
a column *rests* as its last row left it. Each column is followed by a copy of its first vector,
for the reads that wrap around.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from flashsim.codes.ldpc.coding.fixed_point import number_format
from flashsim.codes.ldpc.coding.vectors import (
    SCALE_BITS,
    any_negative,
    filled,
    larger,
    load,
    prefetch,
    saturating_add,
    saturating_subtract,
    scaled,
    signed_like,
    smaller,
    store,
    store_negative,
    where_equal,
)
from flashsim.codes.ldpc.matrices.matrix import Matrix
from flashsim.support.arrays import Ints, Mask
from flashsim.support.jit import kernel

_VECTOR_BYTES = 64
Lanes = tuple[Any, ...]  # see vectors.py


class Decoded(NamedTuple):
    """The results of decoding a batch of words."""

    bits: Mask  # [word, column]
    holds: Mask  # [word, group]: whether that group of checks is satisfied
    iterations: Ints  # [word]


class _Rule(NamedTuple):
    """How a check makes its messages: min((size · scale + bias) / 2^14, largest_message)."""

    scale: int
    bias: int
    largest_message: int
    infinity: int  # the largest number that a lane holds
    flooding: bool


class _Schedule(NamedTuple):
    """Where a matrix's beliefs lie. An *edge* is one circulant within one bundle.

    Attributes:
        starts: `[bundle]`: its first edge. A last entry ends the last bundle.
        reads: `[edge]`: where the block row before has left the beliefs of its bits.
        writes: `[edge]`: where it leaves them.
        at_rest: `[edge]`: where they lie between iterations.
        resting_turns: `[block column]`: the offset of the bit that then comes first.
    """

    z: int
    starts: Ints
    reads: Ints
    writes: Ints
    at_rest: Ints
    resting_turns: Ints


class MinSum:
    """A decoder for one matrix. It stops when all checks hold, or after `limit` iterations.

    Args:
        groups: the block rows at which the groups of checks end. The result tells of each group.
        flooding: update all checks from the same beliefs, and not one block row after another.
        message_bits: the width of a hardware decoder's messages; None for the 16-bit decoder.
    """

    def __init__(
        self,
        matrix: Matrix,
        groups: Sequence[int],
        *,
        flooding: bool,
        scale: float,
        limit: int,
        message_bits: int | None = None,
    ) -> None:
        numbers = number_format(message_bits, int(np.bincount(matrix.entries[:, 1]).max()))
        self._type = np.int8 if (numbers.largest_belief or math.inf) <= 127 else np.int16
        width = math.gcd(_VECTOR_BYTES // self._type().itemsize, matrix.z)
        self._lanes = (self._type(0),) * width
        self._schedule = _schedule(matrix, width)
        self._groups = np.array([0, *groups]) * (matrix.z // width)
        self._limit = limit
        self._largest_belief = numbers.largest_belief
        self._rule = _Rule(
            scale=round(scale * 2**SCALE_BITS),
            bias=int(numbers.rounding * 2**SCALE_BITS),
            largest_message=numbers.largest_message,
            infinity=int(np.iinfo(self._type).max),
            flooding=flooding,
        )

    def decode(self, llrs: Ints) -> Decoded:
        """`llrs[word, column]` are positive for a 0, and within the number format's range."""
        return Decoded(
            *_decode(
                np.ascontiguousarray(llrs, self._type),
                self._schedule,
                self._groups,
                self._lanes,
                self._rule,
                self._largest_belief,
                self._limit,
            )
        )


def _schedule(matrix: Matrix, width: int) -> _Schedule:
    """For vectors of so many lanes."""
    z = matrix.z
    row, column, shift = matrix.entries.T
    by_column = np.lexsort((row, column))
    is_last = np.diff(column[by_column], append=-1) != 0
    last = by_column[is_last]
    resting_turns = np.zeros(matrix.columns, np.int64)
    resting_turns[column[last]] = shift[last] % z
    shift_before = resting_turns[column]
    shift_before[by_column[1:][~is_last[:-1]]] = shift[by_column[~is_last]]

    offsets = np.arange(0, z, width)
    bundle = (row[:, None] * len(offsets) + offsets // width).ravel()
    order = np.argsort(bundle, kind="stable")

    def places(turns: Ints) -> Ints:
        """`[edge]`: where its bits lie, if its circulant finds its column turned so far."""
        within = ((shift - turns)[:, None] + offsets) % z
        return np.asarray((column[:, None] * (z + width) + within).ravel()[order], np.uint32)

    starts = np.searchsorted(bundle[order], np.arange(matrix.rows * len(offsets) + 1))
    return _Schedule(
        z,
        starts.astype(np.uint32),
        reads=places(shift_before),
        writes=places(shift),
        at_rest=places(resting_turns[column]),
        resting_turns=resting_turns,
    )


@kernel
def _decode(
    llrs: Ints,
    schedule: _Schedule,
    groups: Ints,
    lanes: Lanes,
    rule: _Rule,
    largest_belief: int | None,
    limit: int,
) -> tuple[Mask, Mask, Ints]:
    z, starts, _, _, at_rest, resting_turns = schedule
    count, width = llrs.shape
    bits = np.empty((count, width), np.bool_)
    holds = np.ones((count, len(groups) - 1), np.bool_)
    iterations = np.zeros(count, np.int64)
    size = width // z * (z + len(lanes))
    unturned = _aligned(size, llrs)
    beliefs = _aligned(size, llrs)
    earlier = _aligned(size, llrs) if rule.flooding else beliefs
    messages = _aligned(len(at_rest) * len(lanes), llrs)
    turns_back = (z - resting_turns) % z
    for word in range(count):
        _lay_out(llrs[word], unturned, z, lanes)
        done = False
        while not done and iterations[word] < limit:
            is_first = iterations[word] == 0
            if is_first:
                _turn(unturned, beliefs, resting_turns, z, lanes)
            if rule.flooding:  # every check sees the beliefs as the last iteration left them
                earlier, beliefs = beliefs, earlier
                _turn(unturned, beliefs, resting_turns, z, lanes)
            _iterate(earlier, beliefs, messages, is_first, schedule, lanes, rule, largest_belief)
            iterations[word] += 1
            done = _checks_hold(beliefs, at_rest, starts, lanes)
        if not done:
            for group in range(len(groups) - 1):
                some = starts[groups[group] : groups[group + 1] + 1]
                holds[word, group] = _checks_hold(beliefs, at_rest, some, lanes)
        _turn(beliefs, unturned, turns_back, z, lanes)
        _decide(unturned, bits[word], z, lanes)
    return bits, holds, iterations


@kernel
def _aligned(size: int, like: Ints) -> Ints:
    """An empty array of the same type, whose vectors straddle no line of the processor's cache."""
    room = np.empty(size + _VECTOR_BYTES, like.dtype)
    start = (_VECTOR_BYTES - np.int64(room.ctypes.data % _VECTOR_BYTES)) // room.itemsize
    return room[start : start + size]


@kernel
def _lay_out(llrs: Ints, beliefs: Ints, z: int, lanes: Lanes) -> None:
    """Copy a word, with each block column followed by its first vector."""
    for column in range(len(llrs) // z):
        start = column * (z + len(lanes))
        for at in range(0, z, len(lanes)):
            store(beliefs, start + at, load(llrs, column * z + at, lanes))
        store(beliefs, start + z, load(llrs, column * z, lanes))


@kernel
def _turn(beliefs: Ints, turned: Ints, turns: Ints, z: int, lanes: Lanes) -> None:
    """Copy the beliefs, so that each block column starts with the one at its entry of `turns`."""
    for column in range(len(turns)):
        start = column * (z + len(lanes))
        for at in range(0, z + 1, len(lanes)):
            source = at + turns[column]
            store(turned, start + at, load(beliefs, start + source - z * (source >= z), lanes))


@kernel
def _iterate(
    earlier: Ints,
    beliefs: Ints,
    messages: Ints,
    is_first: bool,
    schedule: _Schedule,
    lanes: Lanes,
    rule: _Rule,
    largest_belief: int | None,
) -> None:
    """One iteration: each check tells each of its bits the least of what its other bits say.

    All bundles of a block row listen before any answers, since an answer overwrites beliefs that
    another bundle needs. Meanwhile `messages` hold what the bits said.

    `largest_belief` is None where sums cannot overflow. The compiler then drops the saturation.
    """
    z, starts, reads, writes, at_rest, _ = schedule
    width = len(lanes)
    bundles = z // width
    flooding = rule.flooding
    heard_at = at_rest if flooding else reads
    cap = filled(rule.largest_message, lanes)
    if largest_belief is not None:
        top = filled(largest_belief, lanes)
        bottom = filled(-largest_belief, lanes)
    # For each check of the row: the least that a bit said, its usual answer, and that to this bit.
    leasts = _aligned(z, beliefs)
    usuals = _aligned(z, beliefs)
    mores = _aligned(z, beliefs)
    sums_so_far = _aligned(len(beliefs) if flooding else 0, beliefs)

    for first in range(0, len(starts) - 1, bundles):
        row_start = np.int64(starts[first])
        row_end = np.int64(starts[first + bundles])
        if is_first:
            for edge in range(row_start, row_end):
                store(messages, edge * width, filled(0, lanes))
        if flooding:
            for edge in range(row_start, row_end):
                store(sums_so_far, (edge - row_start) * width, load(beliefs, reads[edge], lanes))

        for bundle in range(bundles):
            least = second = filled(rule.infinity, lanes)
            parity: Any = filled(0, lanes)
            for edge in range(starts[first + bundle], starts[first + bundle + 1]):
                belief = load(earlier, heard_at[edge], lanes)
                message = load(messages, edge * width, lanes)
                if largest_belief is None:
                    said = belief - message
                else:
                    said = smaller(larger(saturating_subtract(belief, message), bottom), top)
                store(messages, edge * width, said)
                second = smaller(second, larger(least, abs(said)))
                least = smaller(least, abs(said))
                parity = parity ^ said
            usual = smaller(scaled(least, rule.scale, rule.bias), cap)
            more = smaller(scaled(second, rule.scale, rule.bias), cap)
            store(leasts, bundle * width, least)
            store(usuals, bundle * width, signed_like(usual, parity))
            store(mores, bundle * width, signed_like(more, parity))

        for bundle in range(bundles):
            least = load(leasts, bundle * width, lanes)
            usual = load(usuals, bundle * width, lanes)
            more = load(mores, bundle * width, lanes)
            for edge in range(starts[first + bundle], starts[first + bundle + 1]):
                said = load(messages, edge * width, lanes)
                answer = signed_like(where_equal(abs(said), least, more, usual), said)
                others = load(sums_so_far, (edge - row_start) * width, lanes) if flooding else said
                if largest_belief is None:
                    belief = others + answer
                else:
                    belief = smaller(larger(saturating_add(others, answer), bottom), top)
                place = writes[edge]
                store(messages, edge * width, answer)
                store(beliefs, place, belief)
                if bundle == 0:
                    store(beliefs, place + z, belief)
                prefetch(messages, (edge + row_end - row_start) * width)  # for the next row


@kernel
def _checks_hold(beliefs: Ints, places: Ints, starts: Ints, lanes: Lanes) -> bool:
    """Whether these bundles are satisfied. A belief of 0 is a bit that is still unknown."""
    zero = filled(0, lanes)
    for bundle in range(len(starts) - 1):
        parity = unknown = zero
        for edge in range(starts[bundle], starts[bundle + 1]):
            belief = load(beliefs, places[edge], lanes)
            parity = parity ^ belief
            unknown = where_equal(belief, zero, filled(-1, lanes), unknown)
        if any_negative(smaller(parity, unknown)):
            return False
    return True


@kernel
def _decide(beliefs: Ints, bits: Mask, z: int, lanes: Lanes) -> None:
    for column in range(len(bits) // z):
        source = column * (z + len(lanes))
        for at in range(0, z, len(lanes)):
            store_negative(bits, column * z + at, load(beliefs, source + at, lanes))
