"""The trapping sets of a code's decodes. Each matrix is searched once, and then kept on disk."""

from functools import lru_cache
from typing import Any

import numpy as np

from flashsim.codes.ldpc.matrices.matrix import Matrix
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.codes.ldpc.trapping.sets import SetClass, beam_width
from flashsim.support import work
from flashsim.support.cache import cached
from flashsim.support.fingerprint import logic_digest


def sets_of_decode(spec: LdpcSpec, pages: int, page: int) -> list[SetClass] | None:
    """The sets that can keep a decode of `pages` from getting `page`; None if none can be sought.

    Their bits are numbered as the columns of `spec.matrix_of(pages)`. In the matrix of an uneven
    wordline, the page that lends most has the worst sets, and they crowd out those of the others.
    So the sets of the wanted page's own checks are added, as classes of their own.
    """
    classes, *alone = (sets_in(spec.matrix_of(one)) for one in searched_pages(spec, page, pages))
    if classes is None or None in alone:
        return None
    for own in filter(None, alone):
        width = spec.columns * spec.z
        classes = [_touching(one, page, width) for one in classes]
        classes += [one._replace(orbits=one.orbits + page * width) for one in own]
    return [one for one in classes if len(one.orbits)]


def searched_pages(spec: LdpcSpec, page: int, pages: int) -> list[int]:
    """The sets of pages whose matrices `sets_of_decode` searches."""
    if spec.joined == 1:
        return [1]  # all pages have the one matrix
    return [pages, 1 << page] if pages.bit_count() > 1 and not spec.is_wordline else [pages]


def _touching(one: SetClass, page: int, width: int) -> SetClass:
    """The part of a class that has a bit in this page. A page is `width` bits wide."""
    kept = one.orbits[(one.orbits // width == page).any(axis=1)]
    return one._replace(orbits=kept, count=one.count * len(kept) // max(len(one.orbits), 1))


@lru_cache(maxsize=16)
def sets_in(matrix: Matrix) -> list[SetClass] | None:
    """The classes that a search of this matrix finds; None if it is too large to search."""
    if not beam_width(matrix):
        return None
    inputs = "trapping sets", logic_digest("codes/ldpc/trapping/*.py"), matrix
    return [
        SetClass(bits, unsatisfied, count, np.array(orbits, np.int32).reshape(-1, bits))
        for bits, unsatisfied, count, orbits in cached(
            inputs, lambda: work.anywhere(_search, matrix)
        )
    ]


def _search(matrix: Matrix) -> list[Any]:
    from flashsim.codes.ldpc.trapping.search import search  # loads numba

    return [[*one[:3], one.orbits.ravel().tolist()] for one in search(matrix)]
