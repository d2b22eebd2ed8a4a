"""Scaled min-sum in 16-bit fixed point, on many checks of a circulant at once.

A *bundle* is as many neighbouring checks of a block row as a vector has lanes. They touch
neighbouring bits, except where a circulant wraps around. So each block column of the *beliefs*
(the bits' total LLRs) is followed by a copy of its start, and a write goes to both.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from flashsim.codes.ldpc.coding.vectors import (
    any_negative,
    equal,
    filled,
    larger,
    load,
    scaled,
    signed_like,
    smaller,
    store,
)
from flashsim.codes.ldpc.matrices.matrix import Matrix
from flashsim.support.arrays import Ints, Mask
from flashsim.support.jit import kernel

LARGEST_LLR = 2047
_MOST_LANES = 32
Lanes = tuple[int, ...]


class Decoded(NamedTuple):
    bits: Mask  # [word, column]
    holds: Mask  # [word, group]: whether that group of checks is met
    iterations: Ints


class MinSum:
    """`groups` has the block rows at which the groups of checks end."""

    def __init__(
        self, matrix: Matrix, groups: Sequence[int], *, flooding: bool, scale: float, limit: int
    ) -> None:
        z, (row, column, shift) = matrix.z, matrix.entries.T[..., None]
        lanes = math.gcd(_MOST_LANES, z // 2) if z % 2 == 0 else 1  # a block row has two or more
        offsets = np.arange(0, z, lanes)
        bundle, within = row * len(offsets) + offsets // lanes, (shift + offsets) % z
        place = lanes + column * (z + 2 * lanes) + within
        copy = place + z * (within < lanes) - z * (within + lanes > z)
        order = np.argsort(bundle, axis=None, kind="stable")
        self._edges = np.c_[place.ravel()[order], copy.ravel()[order]].astype(np.uint32).ravel()
        self._starts = np.searchsorted(
            bundle.ravel()[order], np.arange(matrix.rows * len(offsets) + 1)
        ).astype(np.uint32)
        self._groups = np.array([0, *groups]) * len(offsets)
        # A belief is an LLR and one message from each check, and must fit 16 bits.
        largest = (2**15 - 1 - LARGEST_LLR) // int(np.bincount(column[:, 0]).max())
        self._settings = z, (0,) * lanes, flooding, round(scale * 2**14), largest, limit

    def decode(self, llrs: Ints) -> Decoded:
        """`llrs[word, column]` are 16-bit, positive for a 0, and at most `LARGEST_LLR` in size."""
        return Decoded(*_decode(llrs, self._edges, self._starts, self._groups, *self._settings))


@kernel
def _decode(
    llrs: Ints,
    edges: Ints,
    starts: Ints,
    groups: Ints,
    z: int,
    lanes: Lanes,
    flooding: bool,
    scale: int,
    largest: int,
    limit: int,
) -> tuple[Mask, Mask, Ints]:
    count, width = llrs.shape
    bits, holds = np.empty((count, width), np.bool_), np.ones((count, len(groups) - 1), np.bool_)
    iterations = np.zeros(count, np.int64)
    beliefs = np.zeros(len(lanes) + width // z * (z + 2 * len(lanes)), np.int16)
    earlier = np.zeros(len(beliefs), np.int16) if flooding else beliefs
    messages = np.empty(len(edges) // 2 * len(lanes), np.int16)
    for word in range(count):
        _spread(llrs[word], beliefs, z, lanes)
        for at in range(len(messages)):
            messages[at] = 0
        done = False
        while not done and iterations[word] < limit:
            if flooding:  # every check sees the beliefs as the last iteration left them
                earlier, beliefs = beliefs, earlier
                _spread(llrs[word], beliefs, z, lanes)
            _iterate(earlier, beliefs, messages, edges, starts, lanes, flooding, scale, largest)
            iterations[word] += 1
            done = _hold(beliefs, edges, starts, lanes)
        for group in range(0 if done else len(groups) - 1):
            some = starts[groups[group] : groups[group + 1] + 1]
            holds[word, group] = _hold(beliefs, edges, some, lanes)
        _decide(beliefs, bits[word], z, lanes)
    return bits, holds, iterations


@kernel
def _spread(llrs: Ints, beliefs: Ints, z: int, lanes: Lanes) -> None:
    for column in range(len(llrs) // z):
        start = len(lanes) + column * (z + 2 * len(lanes))
        for at in range(0, z, len(lanes)):
            store(beliefs, start + at, load(llrs, column * z + at, lanes))
        store(beliefs, start + z, load(llrs, column * z, lanes))


@kernel
def _iterate(
    earlier: Ints,
    beliefs: Ints,
    messages: Ints,
    edges: Ints,
    starts: Ints,
    lanes: Lanes,
    flooding: bool,
    scale: int,
    largest: int,
) -> None:
    """Each check tells each of its bits the smallest of what its other bits say."""
    factor, cap = filled(scale, lanes), filled(largest, lanes)
    for bundle in range(len(starts) - 1):
        least = second = filled(2**15 - 1, lanes)
        parity: Any = filled(0, lanes)
        for edge in range(starts[bundle], starts[bundle + 1]):
            at = edge * len(lanes)
            said = load(earlier, edges[2 * edge], lanes) - load(messages, at, lanes)
            store(messages, at, said)
            second = smaller(second, larger(least, abs(said)))
            least, parity = smaller(least, abs(said)), parity ^ said
        usual = smaller(scaled(least, factor), cap)
        more = smaller(scaled(second, factor), cap)  # for the bit that said least
        for edge in range(starts[bundle], starts[bundle + 1]):
            at, place = edge * len(lanes), edges[2 * edge]
            said = load(messages, at, lanes)
            answer = signed_like(larger(usual, equal(abs(said), least) & more), parity ^ said)
            belief = (load(beliefs, place, lanes) if flooding else said) + answer
            store(messages, at, answer)
            store(beliefs, place, belief)
            store(beliefs, edges[2 * edge + 1], belief)


@kernel
def _hold(beliefs: Ints, edges: Ints, starts: Ints, lanes: Lanes) -> bool:
    """Whether these checks are met. A belief of 0 is a bit that is still unknown."""
    zero = filled(0, lanes)
    for bundle in range(len(starts) - 1):
        parity = unknown = zero
        for edge in range(starts[bundle], starts[bundle + 1]):
            belief = load(beliefs, edges[2 * edge], lanes)
            parity, unknown = parity ^ belief, smaller(unknown, equal(belief, zero))
        if any_negative(smaller(parity, unknown)):
            return False
    return True


@kernel
def _decide(beliefs: Ints, bits: Mask, z: int, lanes: Lanes) -> None:
    for column in range(len(bits) // z):
        source, target = (
            np.uint64(len(lanes) + column * (z + 2 * len(lanes))),
            np.uint64(column * z),
        )
        for at in range(np.uint64(z)):
            bits[target + at] = beliefs[source + at] < 0
