"""The LDPC family's entry points: from a user's choice to a checked code."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import cast

import numpy as np

from flashsim.codes.family import (
    Changes,
    Choice,
    Fitted,
    Goal,
    lent_by_page,
    one_of,
    refuse_lists,
    whole,
)
from flashsim.codes.ldpc.matrices.builder import LEAST_ROWS
from flashsim.codes.ldpc.matrices.files import read_matrix
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.codes.room import fill_page, share_page
from flashsim.media.storage import Storage
from flashsim.support import limits
from flashsim.support.errors import SettingError, excerpt

TUNABLE = True
_CONSTRUCTIONS = ("page", "wordline", "uneven")
_DATA_COLUMNS, _USUAL_ROWS = 256, 100
_ROWS_POWER = 1.75  # the RBER that a page bears grows about as this power of its block rows


def make(choice: Choice) -> LdpcSpec:
    choice = _checked(choice)
    if choice.matrix:
        return _from_file(choice)
    if choice.n is None or choice.k is None:
        raise SettingError("n" if choice.n is None else "k", "give both n and k, or a matrix")
    k = whole("k", choice.k, 1, 8 * limits.PAGE_BYTES)
    n = whole("n", choice.n, k + 1, 16 * limits.PAGE_BYTES)
    z = _circulant_size(math.gcd(n, k), k, n - k)
    columns, rows = n // z, (n - k) // z
    if rows < LEAST_ROWS:
        raise SettingError(
            "n", f"the parity is under {LEAST_ROWS} circulants of {z} bits; add some"
        )
    if rows > limits.LDPC_BLOCK_ROWS or columns > limits.LDPC_BLOCK_COLUMNS:
        raise SettingError(
            "n",
            f"{rows:,} × {columns:,} circulants of size {z} are past the limit of "
            f"{limits.LDPC_BLOCK_ROWS} × {limits.LDPC_BLOCK_COLUMNS:,}; make n and k multiples of "
            f"{_circulant_size(2**30, k, n - k)}",
        )
    t = choice.t if choice.construction == "uneven" else 0
    lent = lent_by_page(t, choice.pages, rows - LEAST_ROWS)
    choice = replace(choice, n=n, k=k, t=t)
    return LdpcSpec(choice=choice, n=n, k=k, z=z, columns=columns, rows=rows, lent=lent)


def fit(choice: Choice, page_bytes: int, spare_bytes: int) -> Fitted:
    if not choice.data_bytes:
        spec, key = make(choice), "code.matrix" if choice.matrix else "code.n"
        return Fitted(spec, fill_page(page_bytes, spare_bytes, spec.n, key), spec.k)
    slots, room = share_page(page_bytes, spare_bytes, choice.data_bytes)
    k = 8 * choice.data_bytes
    z = _circulant_size(k, k, room - k)
    if room - k < LEAST_ROWS * z:
        least = -(-LEAST_ROWS * z * slots // 8)
        raise SettingError("die.spare_bytes", f"the parity needs more room; use {least} or more")
    return Fitted(make(replace(choice, n=room - room % z, k=k, data_bytes=None)), slots, k)


def even_choices(spec: LdpcSpec) -> list[Changes]:
    """The paper's constructions are algebraic."""
    return []


def uneven_choices(
    storages: Sequence[Storage], floors: Sequence[float], goal: Goal
) -> list[Changes]:
    """Each estimate takes minutes, so there is no search, only a rule and two neighbours of it.

    The rule: lend so much that all pages come to fail alone at about the same RBER.
    """
    spec, needed = cast(LdpcSpec, storages[0].scheme), []
    for storage, floor in zip(storages, floors, strict=True):
        rbers = replace(storage.cells, rber=floor).worst_tenth().page_rber()[0]
        needed.append((rbers / rbers.max()) ** (1 / _ROWS_POWER))
    spare = spec.rows * (1 - np.max(needed, axis=0))
    options = [spare, spare / 2, spare + spec.rows / 16]
    amounts = (np.minimum(one.astype(int), spec.rows - LEAST_ROWS).tolist() for one in options)
    found = [t for t in dict.fromkeys(map(tuple, amounts)) if any(t) and not spec.own]
    return [{"construction": "uneven", "t": t} for t in found[: goal.most]]


def rival(choice: Choice) -> Changes | None:
    return None


def _checked(choice: Choice) -> Choice:
    if choice.construction not in _CONSTRUCTIONS:
        raise SettingError(
            "construction",
            f"{excerpt(choice.construction)} is not for ldpc; use page, wordline or uneven",
        )
    choice.refuse("u", "strength", because="an ldpc code has none")
    if choice.symbol_bits not in (None, 1):
        raise SettingError("symbol_bits", "an ldpc code has no field; leave it out")
    refuse_lists(choice)
    one_of("mapping", choice.mapping, ("spectral", "systematic"))
    if not isinstance(choice.scale, Real) or not 0.01 <= choice.scale <= 1:
        raise SettingError("scale", f"{excerpt(choice.scale)} is not allowed; use 0.01 to 1")
    return replace(
        choice,
        pages=whole("pages", choice.pages, 2, 4),
        mapping="systematic",
        symbol_bits=1,
        schedule=one_of("schedule", choice.schedule, ("layered", "flooding")),
        scale=float(choice.scale),
        iterations=whole("iterations", choice.iterations, 1, limits.ITERATIONS),
        wordline_iterations=whole(
            "wordline_iterations", choice.wordline_iterations, 1, limits.ITERATIONS
        ),
    )


def _circulant_size(divides: int, k: int, parity: int) -> int:
    """A power of two: k / 256, or more where that would leave too many block rows."""
    z = 1
    while divides % (2 * z) == 0 and (2 * z * _DATA_COLUMNS <= k or parity > _USUAL_ROWS * z):
        z *= 2
    return z


def _from_file(choice: Choice) -> LdpcSpec:
    from flashsim.codes.ldpc.coding.encoders import eliminating  # loads numba

    assert choice.matrix
    if choice.construction != "page":
        raise SettingError("matrix", "a file gives the code of one page; use the construction page")
    if not os.path.isfile(choice.matrix):  # noqa: PTH113 (Path's would raise for an overlong name)
        raise SettingError("matrix", f"{choice.matrix} is no file; name an alist or .qc file")
    matrix = read_matrix(choice.matrix)
    n, k = int(matrix.stored.sum()), len(eliminating(matrix).data)
    if not 0 < k < n:
        raise SettingError("matrix", f"it stores {n} bits for {k} of data; give one with both")
    for key, value in (("n", n), ("k", k)):
        if getattr(choice, key) not in (None, value):
            raise SettingError(key, f"the matrix makes it {value}; leave it out")
    return LdpcSpec(
        choice=replace(choice, n=n, k=k, t=0),
        n=n,
        k=k,
        z=matrix.z,
        columns=matrix.columns,
        rows=matrix.rows,
        lent=(0,) * choice.pages,
        own=matrix,
    )
