"""The compiled steps of the search for trapping sets, which grow sets by one bit or by two.

`beams.py` keeps the best of them. A call that passes these records costs numba as much as a hundred
additions. So the inner loops make none: they list the *growths* of a set, and one call then offers
them all.
"""

from typing import NamedTuple

import numpy as np

from flashsim.codes.ldpc.trapping.beams import HASH_BITS, Beams, offer, offer_growths, orbit_hash
from flashsim.support.arrays import Ints, Mask
from flashsim.support.jit import kernel

_SCANS_PER_LINK = 6  # about so many bits of a check are looked at in the time that one link takes


class Graph(NamedTuple):
    """A Tanner graph, as the two compressed sparse forms of its parity-check matrix.

    Attributes:
        checks: those of bit i are `checks[check_starts[i]:check_starts[i + 1]]`.
        bits: those of check j are `bits[bit_starts[j]:bit_starts[j + 1]]`.
        weights: the number of checks of each bit.
        tags: a random number for each bit, for the hashes of `beams.py`.
        z: the size of a circulant.
        has_four_cycles: whether any two bits share two checks.
    """

    check_starts: Ints
    checks: Ints
    bit_starts: Ints
    bits: Ints
    weights: Ints
    tags: Ints
    z: int
    has_four_cycles: bool


class Scratch(NamedTuple):
    """Working space, which every step leaves as it found it.

    Attributes:
        parity: for each check, 1 if the set at hand leaves it unsatisfied.
        closes: for each bit, how many of those checks it is in; −1 for a bit of the set.
        neighbours: the bits with a positive `closes`.
        is_partner: for each bit, whether it is a neighbour that may join as one of a pair.
        last_link: for each check, the latest link that passes through it, or −1.
        links: `[link, 3]`: a neighbour's place, the link before it through a check, and that check.
        changes: for each neighbour, how many more checks are unsatisfied once it joins the set.
        growths: `[growth, 3]`, as `offer_growths` takes them.
    """

    parity: Ints
    closes: Ints
    neighbours: Ints
    is_partner: Mask
    last_link: Ints
    links: Ints
    changes: Ints
    growths: Ints


@kernel
def grow_pairs(graph: Graph, beams: Beams, scratch: Scratch) -> None:
    """Start the search from every bit, and from every pair of bits that share a check."""
    members = np.zeros(beams.sets.shape[2] + 2, np.int32)
    for first in range(0, len(graph.tags), graph.z):
        members[0] = first
        its_hash = orbit_hash(graph.tags, graph.z, members, 1)[0]
        offer(beams, members, 1, np.int64(graph.weights[first]) << HASH_BITS | its_hash)
        _grow(graph, beams, scratch, members, 1)
        for check in _checks_of(graph, first):
            for second in _bits_of(graph, check):
                if second > first:
                    members[1] = second
                    _grow(graph, beams, scratch, members, 2)


@kernel
def grow_size(graph: Graph, beams: Beams, scratch: Scratch, size: int) -> None:
    """Grow each of the best sets of this size by one bit and by two."""
    members = np.zeros(beams.sets.shape[2] + 2, np.int32)
    for place in range(beams.counts[size]):
        for at in range(size):
            members[at] = beams.sets[size, place, at]
        _grow(graph, beams, scratch, members, size)


@kernel
def describe(graph: Graph, sets: Ints, parity: Ints) -> Ints:
    """`[set, 2]`: the distinct shifts of each set, and its *loose* bits.

    A bit is loose if fewer than two of its checks are satisfied (for a lighter bit, if two are
    unsatisfied). The rest of the set does not hold it, so the decoder corrects it at once.
    """
    found = np.zeros((len(sets), 2), np.int64)
    for number in range(len(sets)):
        members = sets[number]
        found[number, 0] = graph.z // orbit_hash(graph.tags, graph.z, members, len(members))[1]
        _toggle(graph, parity, members, len(members))
        for bit in members:
            satisfied = 0
            for check in _checks_of(graph, bit):
                satisfied += 1 - parity[check]
            found[number, 1] += satisfied < min(2, graph.weights[bit] - 1)
        _toggle(graph, parity, members, len(members))
    return found


@kernel
def _grow(graph: Graph, beams: Beams, scratch: Scratch, members: Ints, size: int) -> None:
    """Offer the first `size` members with each neighbour, and with each two linked neighbours."""
    largest = beams.sets.shape[2]
    if size == largest:
        return
    unsatisfied = _toggle(graph, scratch.parity, members, size)
    count = _find_neighbours(graph, scratch, members, size)
    weights = graph.weights
    _, closes, neighbours, _, _, _, changes, growths = scratch
    cutoff = beams.cutoffs[size + 1]
    listed = 0
    for at in range(count):
        bit = np.uint32(neighbours[at])
        change = weights[bit] - 2 * closes[bit]
        changes[at] = change
        if (unsatisfied + change) << HASH_BITS < cutoff:
            growths[listed, 0] = bit
            growths[listed, 1] = -1
            growths[listed, 2] = unsatisfied + change
            listed += 1
    offer_growths(graph.tags, graph.z, beams, growths[:listed], members, size)
    if size + 1 < largest:
        _add_linked(graph, beams, scratch, members, size, unsatisfied, count)
    for at in range(count):
        closes[np.uint32(neighbours[at])] = 0
    for at in range(size):
        closes[members[at]] = 0
    _toggle(graph, scratch.parity, members, size)


@kernel
def _find_neighbours(graph: Graph, scratch: Scratch, members: Ints, size: int) -> int:
    """List the bits of the set's unsatisfied checks, and return how many there are."""
    parity, closes, neighbours = scratch[:3]
    bit_starts = graph.bit_starts
    bits = graph.bits
    count = 0
    for member in members[:size]:
        closes[member] = -1
    for member in members[:size]:
        for check in _checks_of(graph, member):
            if parity[check] != 1:
                continue
            parity[check] = 3  # still odd, but not visited again through another member
            for edge in range(np.uint32(bit_starts[check]), np.uint32(bit_starts[check + 1])):
                bit = np.uint32(bits[edge])
                neighbours[count] = bit
                count += closes[bit] == 0
                closes[bit] += closes[bit] >= 0
    for member in members[:size]:
        for check in _checks_of(graph, member):
            parity[check] &= 1
    return count


@kernel
def _add_linked(
    graph: Graph,
    beams: Beams,
    scratch: Scratch,
    members: Ints,
    size: int,
    unsatisfied: int,
    count: int,
) -> None:
    """Offer the set with each two of its `count` neighbours that share a further check."""
    parity, _, neighbours, is_partner, last_link, links, changes, growths = scratch
    starts = graph.check_starts
    checks = graph.checks
    has_four_cycles = graph.has_four_cycles
    if not count:
        return
    # A pair may enter only if its two changes add up to this at most.
    most = ((beams.cutoffs[size + 2] - 1) >> HASH_BITS) - unsatisfied + 2
    least_change = changes[:count].min()
    if 2 * least_change > most:
        return
    _mark_partners(graph, scratch, count, most)
    used = 0
    listed = 0
    for at in range(count):
        bit = np.uint32(neighbours[at])
        if not is_partner[bit]:
            continue
        is_partner[bit] = False
        if changes[at] + least_change > most:
            continue
        for edge in range(np.uint32(starts[bit]), np.uint32(starts[bit + 1])):
            check = np.uint32(checks[edge])
            if parity[check]:
                continue
            link = last_link[check]
            while link >= 0:
                place = np.uint32(links[np.uint32(link), 0])
                link = links[np.uint32(link), 1]
                if changes[at] + changes[place] > most:
                    continue
                other = np.uint32(neighbours[place])
                shared = _shared(starts, checks, parity, bit, other) if has_four_cycles else 1
                growths[listed, 0] = bit
                growths[listed, 1] = other
                growths[listed, 2] = unsatisfied + changes[at] + changes[place] - 2 * shared
                listed += 1
                if listed == len(growths):
                    offer_growths(graph.tags, graph.z, beams, growths, members, size)
                    most = ((beams.cutoffs[size + 2] - 1) >> HASH_BITS) - unsatisfied + 2
                    listed = 0
            links[used, 0] = at
            links[used, 1] = last_link[check]
            links[used, 2] = check
            last_link[check] = used
            used += 1
    for link in range(used):
        last_link[np.uint32(links[link, 2])] = -1
    offer_growths(graph.tags, graph.z, beams, growths[:listed], members, size)


@kernel
def _shared(starts: Ints, checks: Ints, parity: Ints, bit: np.uint32, other: np.uint32) -> int:
    """The satisfied checks that two bits share, less the unsatisfied ones."""
    shared = 0
    for mine in range(np.uint32(starts[bit]), np.uint32(starts[bit + 1])):
        for theirs in range(np.uint32(starts[other]), np.uint32(starts[other + 1])):
            if checks[mine] == checks[theirs]:
                shared += 1 - 2 * parity[np.uint32(checks[mine])]
    return shared


@kernel
def _mark_partners(graph: Graph, scratch: Scratch, count: int, most: int) -> None:
    """Mark the neighbours that may be in a linked pair whose changes add up to `most` at most.

    One of the two is *good*: its change is half of that at most. Good neighbours are rare, so it is
    quickest to look for the other among the bits of their checks. If they are not, all are marked.
    """
    parity, closes, neighbours, is_partner, _, _, changes, _ = scratch
    starts, checks, bit_starts, bits = graph[:4]
    good = 0
    for at in range(count):
        good += 2 * changes[at] <= most
    bits_per_check = len(bits) // len(parity)
    if good * bits_per_check > _SCANS_PER_LINK * count:
        for at in range(count):
            is_partner[np.uint32(neighbours[at])] = True
        return
    for at in range(count):
        if 2 * changes[at] > most:
            continue
        for own in range(starts[neighbours[at]], starts[neighbours[at] + 1]):
            check = checks[own]
            if parity[check]:
                continue
            for edge in range(np.uint32(bit_starts[check]), np.uint32(bit_starts[check + 1])):
                bit = np.uint32(bits[edge])
                if closes[bit] > 0:
                    is_partner[bit] = True


@kernel
def _toggle(graph: Graph, parity: Ints, members: Ints, size: int) -> int:
    """Flip the parity of the members' checks, and return the change in the unsatisfied ones."""
    change = 0
    for member in members[:size]:
        for check in _checks_of(graph, member):
            change += 1 - 2 * parity[check]
            parity[check] ^= 1
    return change


@kernel
def _checks_of(graph: Graph, bit: int) -> Ints:
    return graph.checks[graph.check_starts[bit] : graph.check_starts[bit + 1]]


@kernel
def _bits_of(graph: Graph, check: int) -> Ints:
    return graph.bits[graph.bit_starts[check] : graph.bit_starts[check + 1]]
