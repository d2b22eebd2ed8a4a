"""The best sets of each size that a search for trapping sets has found so far.

A set is an array of bit numbers, where a bit's number is its block column times z plus its
offset. Shifting every offset by the same amount gives another set of the same shape, so only one
set of each such *orbit* is stored. An orbit is known by its hash, a sum of its bits' random *tags*.
"""

from typing import NamedTuple

import numpy as np

from flashsim.support.arrays import Ints
from flashsim.support.jit import kernel

HASH_BITS = 52  # a set's rank is its unsatisfied checks, followed by so many bits of its hash
_HASH_MASK = (1 << HASH_BITS) - 1


class Beams(NamedTuple):
    """The best sets found so far. The first axis of each array is the size of a set.

    A size has room for twice `width` sets. When that is full, it is cut back to the best `width`.

    Attributes:
        sets: `[size, place, bit]`.
        ranks: `[size, place]`; lower is better, and equal ranks mean the same orbit.
        counts: the places in use.
        cutoffs: a set must rank below this to enter.
    """

    sets: Ints
    ranks: Ints
    counts: Ints
    cutoffs: Ints
    width: int


@kernel
def offer_growths(
    tags: Ints, z: int, beams: Beams, growths: Ints, members: Ints, size: int
) -> None:
    """Offer the first `size` members with each of these growths.

    A growth is a bit to add, a second one or −1, and the checks that are then unsatisfied.

    Most are turned away by their hash. If the set has one bit in its first block column, and the
    new bits lie further on, that hash follows at once from the set's own.
    """
    if not len(growths):
        return
    cutoffs = beams.cutoffs
    side = np.uint32(z)  # unsigned division is quicker
    lowest = members[:size].min()
    shift = np.uint32(lowest) % side
    column_end = lowest - shift + z
    is_alone = (members[:size] < column_end).sum() == 1
    own_hash = orbit_hash(tags, z, members, size)[0]
    for growth in range(len(growths)):
        grown = size
        total = own_hash
        is_known = is_alone
        for place in range(2):
            bit = growths[growth, place]
            if bit >= 0:
                members[grown] = bit
                grown += 1
                if bit < column_end:
                    is_known = False
                else:
                    total += tags[bit - shift + (z if np.uint32(bit) % side < shift else 0)]
        if not is_known:
            total = orbit_hash(tags, z, members, grown)[0]
        rank = np.int64(growths[growth, 2]) << HASH_BITS | total & _HASH_MASK
        if rank < cutoffs[grown]:
            offer(beams, members, grown, rank)


@kernel
def offer(beams: Beams, members: Ints, size: int, rank: np.int64) -> None:
    """Store the first `size` members as a set, if it ranks well enough."""
    if rank >= beams.cutoffs[size]:
        return
    place = beams.counts[size]
    beams.ranks[size, place] = rank
    for at in range(size):
        beams.sets[size, place, at] = members[at]
    beams.counts[size] += 1
    if beams.counts[size] == beams.ranks.shape[1]:
        keep_best(beams, size)


@kernel
def orbit_hash(tags: Ints, z: int, members: Ints, size: int) -> tuple[int, int]:
    """A hash that all shifts of a set share, and how many shifts map the set onto itself.

    It is the least hash among the shifts that bring a bit of the first block column to offset 0.
    """
    side = np.uint32(z)  # unsigned division is quicker
    lowest = members[0]
    for at in range(1, size):
        lowest = min(lowest, members[at])
    column_start = np.uint32(lowest) // side * side
    least = _HASH_MASK + 1
    ties = 0
    for anchor in range(size):
        shift = members[anchor] - np.int64(column_start)
        if shift >= z:
            continue
        total = 0
        for at in range(size):
            wraps = np.uint32(members[at]) % side < shift
            total += tags[members[at] - shift + (z if wraps else 0)]
        total &= _HASH_MASK
        if total < least:
            least = total
            ties = 0
        ties += total == least
    return least, ties


@kernel
def keep_best(beams: Beams, size: int) -> None:
    """Sort the sets of this size by rank, drop repeats, and keep `width` of them at most."""
    ranks = beams.ranks[size, : beams.counts[size]].copy()
    sets = beams.sets[size, : beams.counts[size]].copy()
    kept = 0
    for place in np.argsort(ranks):
        if kept and ranks[place] == beams.ranks[size, kept - 1]:
            continue
        beams.ranks[size, kept] = ranks[place]
        for at in range(size):
            beams.sets[size, kept, at] = sets[place, at]
        kept += 1
        if kept == beams.width:
            beams.cutoffs[size] = ranks[place]
            break
    beams.counts[size] = kept
