"""The family of LDPC codes. `Family` in `codes/family.py` describes each function.

What needs numba is imported on first use, so that a command with stored estimates starts quickly.
"""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import cast

from flashsim.codes.blueprint import Blueprint
from flashsim.codes.family import Changes, Codec, Fitted, Goal, InputRemarks, Wanted
from flashsim.codes.ldpc.describe import describe, facts
from flashsim.codes.ldpc.evolution.lending import balanced_lending, harmless_lending, soft_limit
from flashsim.codes.ldpc.matrices.builder import LEAST_ROWS
from flashsim.codes.ldpc.matrices.degrees import Profile, checked_degrees, plain_profile
from flashsim.codes.ldpc.matrices.files.reading import read_matrix
from flashsim.codes.ldpc.matrices.tuned import tuned_profile
from flashsim.codes.ldpc.reading.estimates import Estimates
from flashsim.codes.ldpc.reading.predictions import Predictions
from flashsim.codes.ldpc.settings import LdpcConfig
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.codes.ldpc.trapping.store import sets_in
from flashsim.codes.page_layout import fill_page, share_page, user_bits
from flashsim.codes.settings import lent_by_page, one_of, refuse_lists, whole
from flashsim.media.context import ReadContext
from flashsim.media.failure_model import Effort, FailureModel
from flashsim.media.simulator import BitReadSimulator, ReadSimulator
from flashsim.support import limits
from flashsim.support.errors import InputError, SettingError, excerpt

__all__ = ["describe", "facts"]  # a part of the family, like the functions below
_CONSTRUCTIONS = ("page", "wordline", "uneven")
_DATA_COLUMNS = 256  # the block columns that the data should fill
_USUAL_ROWS = 100  # the most block rows of a page, where larger circulants can avoid more


def make(config: LdpcConfig) -> LdpcSpec:
    """The code with exactly the given n and k, or that of a matrix file."""
    config = _checked(config)
    if config.matrix:
        return _from_file(config)
    if config.n is None or config.k is None:
        raise SettingError("n" if config.n is None else "k", "give both n and k, or a matrix")
    k = whole("k", config.k, 1, 8 * limits.PAGE_BYTES)
    n = whole("n", config.n, k + 1, 16 * limits.PAGE_BYTES)
    z = _circulant_size(math.gcd(n, k), k, n - k)
    columns = n // z
    rows = (n - k) // z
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
    t = config.t if config.construction == "uneven" else 0
    lent = lent_by_page(t, config.pages, rows - LEAST_ROWS)
    config = replace(config, n=n, k=k, t=t)
    spec = LdpcSpec(config=config, n=n, k=k, z=z, columns=columns, rows=rows, lent=lent)
    return replace(spec, profiles=tuple(_profile(spec, page) for page in range(spec.joined)))


def fit(config: LdpcConfig, page_bytes: int, spare_bytes: int) -> Fitted:
    """The code as it lies in a page. For `data_bytes`, its parity fills the spare bytes.

    Metadata then takes whole circulants from the parity, and is padded to fill them.
    """
    metadata = config.metadata_bytes
    config = replace(config, metadata_bytes=0)  # the code itself is the same, whatever k holds
    if not config.data_bytes:
        spec = make(config)
        key = "code.matrix" if config.matrix else "code.n"
        return Fitted(
            spec, fill_page(page_bytes, spare_bytes, spec.n, key), user_bits(spec.k, metadata)
        )
    slots, room = share_page(page_bytes, spare_bytes, config.data_bytes, metadata)
    data_bits = 8 * config.data_bytes
    z = _circulant_size(data_bits, data_bits, room - data_bits - 8 * metadata)
    k = data_bits + -(-8 * metadata // z) * z
    if room - k < LEAST_ROWS * z:
        least = -(-(LEAST_ROWS * z + k - data_bits) * slots // 8)
        raise SettingError("die.spare_bytes", f"the parity needs more room; use {least} or more")
    return Fitted(make(replace(config, n=room - room % z, k=k, data_bytes=None)), slots, data_bits)


def input_remarks(config: LdpcConfig) -> InputRemarks:
    """What reading the matrix file had to assume."""
    if not config.matrix:
        return InputRemarks()
    file = read_matrix(config.matrix, config.circulant_size, config.transpose)
    return InputRemarks(file.notes, file.warnings)


def make_codec(spec: LdpcSpec) -> Codec:
    """The encoder and the min-sum decoders."""
    from flashsim.codes.ldpc.coding import codec

    return codec.make_codec(spec)


def bit_simulator(spec: LdpcSpec, context: ReadContext) -> BitReadSimulator:
    """Reads that run the real decoder on the LLRs of simulated cells."""
    from flashsim.codes.ldpc.reading.bits import RealBits

    return RealBits(spec, context)


def count_simulator(spec: LdpcSpec, context: ReadContext) -> ReadSimulator:
    """Reads that draw their outcomes from the estimated rates."""
    from flashsim.codes.ldpc.reading.counts import Draws

    return Draws(spec, context)


def failure_model(spec: LdpcSpec, context: ReadContext, effort: Effort) -> FailureModel:
    """Estimates from sampling the decoder, or else density evolution's quick prediction.

    A user's matrix has no prediction, and must be sampled.
    """
    if effort is Effort.QUICK and not spec.own:
        return Predictions(spec, context)
    return Estimates(spec, context)


def trapping_sets(spec: LdpcSpec, page: int | None) -> dict[tuple[int, int], int]:
    """The sets of a page's first decode, or with None those of the wordline's."""
    pages = spec.all_pages if page is None else spec.needs(int(page))
    classes = sets_in(spec.matrix_of(pages))
    if classes is None:
        raise InputError("the matrix is too large to search for trapping sets; use a smaller one")
    return {(one.bits, one.unsatisfied): one.count for one in classes}


def blueprint(spec: LdpcSpec) -> Blueprint:
    """The matrix, the decoder's arithmetic and its LLRs."""
    from flashsim.codes.ldpc.blueprint import LdpcBlueprint

    return LdpcBlueprint(spec)


def propose(contexts: Sequence[ReadContext], goal: Goal) -> list[Changes]:
    """The baselines with both built-in profiles, or uneven codes for a search to start from."""
    spec = cast(LdpcSpec, contexts[0].scheme)
    if goal.wanted is Wanted.BASELINES:
        return [
            {"construction": construction, "degrees": degrees}
            for construction in ("page", "wordline")
            for degrees in ("tuned", "regular")
        ]
    if goal.wanted is Wanted.EVERY_EVEN or spec.own:  # the paper's constructions are algebraic
        return []
    if goal.wanted is Wanted.BEST_UNEVEN:
        balanced = balanced_lending(contexts, goal.page_limits)
        return [{"construction": "uneven", "t": t} for t in balanced]

    def lending(t: tuple[int, ...]) -> LdpcSpec:
        return make(replace(spec.config, construction="uneven", t=t, degrees="tuned"))

    amounts = balanced_lending(contexts, [soft_limit(spec)] * len(contexts))
    if goal.wanted is Wanted.QUICK_TO_STRONG:
        amounts += harmless_lending(contexts, lending, goal)
    tuned = [{"construction": "uneven", "t": t, "degrees": "tuned"} for t in dict.fromkeys(amounts)]
    return tuned + [changes | {"degrees": "regular"} for changes in tuned[:1]]


def _checked(config: LdpcConfig) -> LdpcConfig:
    if config.construction not in _CONSTRUCTIONS:
        raise SettingError(
            "construction",
            f"{excerpt(config.construction)} is not for ldpc; use page, wordline or uneven",
        )
    config.refuse("u", because="an ldpc code has none")
    if config.symbol_bits not in (None, 1):
        raise SettingError("symbol_bits", "an ldpc code has no field; leave it out")
    if not config.matrix:
        config.refuse("circulant_size", "transpose", because="it describes a matrix file")
    else:
        config.refuse("degrees", because="the matrix file sets the degrees")
    if config.circulant_size is not None:
        whole("circulant_size", config.circulant_size, 1, 16 * limits.PAGE_BYTES)
    if config.transpose not in (None, True, False):
        raise SettingError("transpose", f"{excerpt(config.transpose)} is neither true nor false")
    if config.message_bits is not None:
        config = replace(config, message_bits=whole("message_bits", config.message_bits, 3, 8))
    refuse_lists(config)
    one_of("mapping", config.mapping, ("spectral", "systematic"))
    if not isinstance(config.scale, Real) or not 0.01 <= config.scale <= 1:
        raise SettingError("scale", f"{excerpt(config.scale)} is not allowed; use 0.01 to 1")
    return replace(
        config,
        pages=whole("pages", config.pages, 2, 4),
        mapping="systematic",
        symbol_bits=1,
        schedule=one_of("schedule", config.schedule, ("layered", "flooding")),
        scale=float(config.scale),
        degrees=checked_degrees(config.degrees),
        iterations=whole("iterations", config.iterations, 1, limits.ITERATIONS),
        wordline_iterations=whole(
            "wordline_iterations", config.wordline_iterations, 1, limits.ITERATIONS
        ),
    )


def _profile(spec: LdpcSpec, page: int) -> Profile:
    """The degrees of one page's columns."""
    own_rows = spec.pages * spec.rows if spec.is_wordline else spec.kept[page]
    if spec.config.degrees == "tuned":
        return tuned_profile(spec, page, own_rows)
    return plain_profile(spec.config.degrees, own_rows, lends=any(spec.lent))


def _circulant_size(divides: int, k: int, parity: int) -> int:
    """A power of two: k / 256, or more where that would leave too many block rows."""
    z = 1
    while divides % (2 * z) == 0 and (2 * z * _DATA_COLUMNS <= k or parity > _USUAL_ROWS * z):
        z *= 2
    return z


def _from_file(config: LdpcConfig) -> LdpcSpec:
    from flashsim.codes.ldpc.coding.encoders import eliminating  # loads numba

    assert config.matrix
    if config.construction != "page":
        raise SettingError("matrix", "a file gives the code of one page; use the construction page")
    if not os.path.isfile(config.matrix):  # noqa: PTH113 (Path's would raise for an overlong name)
        raise SettingError("matrix", f"{config.matrix} is no file; name one that holds H")
    matrix = read_matrix(config.matrix, config.circulant_size, config.transpose).matrix
    n = int(matrix.stored.sum())
    k = len(eliminating(matrix).data)
    if not 0 < k < n:
        raise SettingError("matrix", f"it stores {n} bits for {k} of data; give one with both")
    for key, value in (("n", n), ("k", k)):
        if getattr(config, key) not in (None, value):
            raise SettingError(key, f"the matrix makes it {value}; leave it out")
    return LdpcSpec(
        config=replace(config, n=n, k=k, t=0),
        n=n,
        k=k,
        z=matrix.z,
        columns=matrix.columns,
        rows=matrix.rows,
        lent=(0,) * config.pages,
        own=matrix,
    )
