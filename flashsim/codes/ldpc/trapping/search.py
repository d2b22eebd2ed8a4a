"""Finding the trapping sets of a parity-check matrix.

An (a, b) trapping set is a bits that leave b checks unsatisfied when just they are wrong
(Richardson, "Error floors of LDPC codes", Allerton 2003). With few unsatisfied checks, the bits
confirm one another's errors and an iterative decoder sticks. An (a, 0) set is a codeword.

The search is a beam search. It grows sets from pairs of bits that share a check, and at each size
keeps those with the fewest unsatisfied checks. So it finds the worst sets first, but may miss some.
"""

import numpy as np

from flashsim.codes.ldpc.matrices.matrix import Matrix
from flashsim.codes.ldpc.trapping.beams import HASH_BITS, Beams, keep_best
from flashsim.codes.ldpc.trapping.growth import Graph, Scratch, describe, grow_pairs, grow_size
from flashsim.codes.ldpc.trapping.sets import LARGEST_SET, SetClass, beam_width
from flashsim.support import progress, work

_KEPT_SETS = 64_000  # of each size, shifts included, for the floor's sampler
_KEPT_ORBITS = 1000, 8000  # but within these limits on the orbits


def search(matrix: Matrix, width: int | None = None) -> list[SetClass]:
    """The classes of trapping sets that were found, by size and then by unsatisfied checks.

    `width` is the orbits that are kept at each size; by default as many as time allows.
    """
    graph = _graph(matrix)
    beams = _empty_beams(width or beam_width(matrix))
    scratch = _scratch(graph)
    grow_pairs(graph, beams, scratch)
    classes = []
    for size in range(1, LARGEST_SET + 1):
        work.stop_if_given_up()
        progress.advance(1 / LARGEST_SET)
        keep_best(beams, size)
        if size > 2:
            grow_size(graph, beams, scratch, size)
        classes += _classes_of_size(graph, beams, scratch, size)
    return classes


def _classes_of_size(graph: Graph, beams: Beams, scratch: Scratch, size: int) -> list[SetClass]:
    """Sets with a loose bit only served the search as steps, and are left out."""
    sets = np.sort(beams.sets[size, : beams.counts[size], :size])
    unsatisfied = beams.ranks[size, : beams.counts[size]] >> HASH_BITS
    shifts, loose = describe(graph, sets, scratch.parity).T
    room = int(np.clip(_KEPT_SETS // graph.z, *_KEPT_ORBITS))
    classes = []
    for checks in np.unique(unsatisfied[loose == 0]).tolist():
        members = np.flatnonzero((unsatisfied == checks) & (loose == 0))
        classes.append(SetClass(size, checks, int(shifts[members].sum()), sets[members[:room]]))
        room -= len(classes[-1].orbits)
    return classes


def _graph(matrix: Matrix) -> Graph:
    by_check = matrix.sparse()
    by_bit = by_check.tocsc()
    arrays = (by_bit.indptr, by_bit.indices, by_check.indptr, by_check.indices)
    check_starts, checks, bit_starts, bits = (array.astype(np.int32) for array in arrays)
    # The raw stream of a bit generator is the same in every release of numpy.
    tags = np.random.PCG64(0).random_raw(by_check.shape[1]) >> np.uint64(64 - HASH_BITS)
    weights = np.diff(check_starts).astype(np.int16)
    return Graph(
        check_starts,
        checks,
        bit_starts,
        bits,
        weights,
        tags.astype(np.int64),
        matrix.z,
        has_four_cycles=matrix.four_cycles() > 0,
    )


def _empty_beams(width: int) -> Beams:
    sizes = LARGEST_SET + 1
    return Beams(
        sets=np.zeros((sizes, 2 * width, LARGEST_SET), np.int32),
        ranks=np.zeros((sizes, 2 * width), np.int64),
        counts=np.zeros(sizes, np.int64),
        cutoffs=np.full(sizes, np.iinfo(np.int64).max),
        width=width,
    )


def _scratch(graph: Graph) -> Scratch:
    bits = len(graph.tags)
    checks = len(graph.bit_starts) - 1
    return Scratch(
        parity=np.zeros(checks, np.int8),
        closes=np.zeros(bits, np.int8),
        neighbours=np.zeros(bits + 1, np.int32),
        is_partner=np.zeros(bits, bool),
        last_link=np.full(checks, -1, np.int32),
        links=np.zeros((len(graph.checks), 3), np.int32),
        changes=np.zeros(bits, np.int64),
        growths=np.zeros((bits + 1, 3), np.int64),
    )
