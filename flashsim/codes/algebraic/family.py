"""The family of Reed-Solomon and BCH codes. `Family` in `codes/family.py` describes each function.

What needs numba is imported on first use, so that `analyze` and `design` start quickly.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from flashsim.codes.algebraic.checks import make_spec, smallest_field
from flashsim.codes.algebraic.constituents.cosets import cost, strength
from flashsim.codes.algebraic.describe import describe, facts
from flashsim.codes.algebraic.geometry import fit_data, fit_symbols
from flashsim.codes.algebraic.reading.formulas import Formulas
from flashsim.codes.algebraic.search.uneven import best_uneven, quick_to_strong
from flashsim.codes.algebraic.settings import AlgebraicConfig
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.codes.algebraic.tables.constructions import BUILT_IN
from flashsim.codes.blueprint import Blueprint
from flashsim.codes.family import Changes, Codec, Fitted, Goal, Wanted
from flashsim.codes.page_layout import user_bits
from flashsim.codes.settings import refuse_lists, whole
from flashsim.media.context import ReadContext
from flashsim.media.failure_model import Effort, FailureModel
from flashsim.media.simulator import BitReadSimulator, ReadSimulator
from flashsim.support import limits
from flashsim.support.errors import SettingError

__all__ = ["describe", "facts"]  # a part of the family, like the functions below
_LENDING_ALIKE = ("c1", "c2", "ii2", "ii3")


def make(config: AlgebraicConfig) -> AlgebraicSpec:
    """The code with exactly the given n and k, by default in the smallest field that holds it."""
    refuse_lists(config)
    config = _with_length(config)
    if config.n is None or config.k is None:
        raise SettingError("n" if config.n is None else "k", "give both n and k")
    bits = config.symbol_bits
    return make_spec(
        config.construction,
        n=config.n,
        k=config.k,
        t=config.t,
        u=config.u,
        symbol_bits=smallest_field(int(config.n) * _joined(config)) if bits is None else bits,
        constituent=config.constituent,
        mapping=config.mapping,
        pages=config.pages,
    )


def fit(config: AlgebraicConfig, page_bytes: int, spare_bytes: int) -> Fitted:
    """The code as it lies in a page, sized by `data_bytes` or else by n and k."""
    config = config if config.data_bytes else _with_length(config)
    binary = config.constituent == "bch"
    joined = _joined(config)
    metadata = config.metadata_bytes
    if config.data_bytes:
        found = fit_data(
            page_bytes, spare_bytes, config.data_bytes, metadata, binary=binary, joined=joined
        )
        if config.strength is not None:
            spec = make(replace(config, k=found.message_bits))
            if spec.n > found.n:
                most = strength(found.symbol_bits, joined * (found.n - found.k)) // joined
                raise SettingError(
                    "strength", f"its parity does not fit the spare bytes; use at most {most}"
                )
            return Fitted(spec, found.codewords, user_bits(found.message_bits, metadata))
    elif config.n is None or config.k is None:
        raise SettingError("n" if config.n is None else "k", "give both n and k, or neither")
    else:
        found = fit_symbols(
            page_bytes,
            spare_bytes,
            n=config.n,
            k=config.k,
            symbol_bits=config.symbol_bits or smallest_field(config.n),
            binary=binary,
            joined=joined,
        )
    spec = make(replace(config, n=found.n, k=found.k, symbol_bits=found.symbol_bits))
    return Fitted(spec, found.codewords, user_bits(found.message_bits, metadata))


def make_codec(spec: AlgebraicSpec) -> Codec:
    """The encoder and the staged decoder."""
    from flashsim.codes.algebraic.coding import codec

    return codec.make_codec(spec)


def check_encoder(spec: AlgebraicSpec, *, encoding: bool) -> None:
    """Whether a systematic encoder exists shows only in building it, which is slow."""
    doubtful = encoding or spec.construction not in (*BUILT_IN, "uneven")
    if doubtful and spec.table.checks and spec.mapping == "systematic":
        make_codec(spec)


def bit_simulator(spec: AlgebraicSpec, context: ReadContext) -> BitReadSimulator:
    """Reads that run the real decoder on noisy codewords."""
    from flashsim.codes.algebraic.reading.bits import RealBits

    return RealBits(spec, context)


def count_simulator(spec: AlgebraicSpec, context: ReadContext) -> ReadSimulator:
    """Reads that draw numbers of errors, and look up whether the decoder corrects so many."""
    from flashsim.codes.algebraic.reading.counts import ErrorCounts

    return ErrorCounts(spec, context)


def failure_model(spec: AlgebraicSpec, context: ReadContext, effort: Effort) -> FailureModel:
    """The chances of failure, by formula."""
    return Formulas(spec, context, effort)


def blueprint(spec: AlgebraicSpec) -> Blueprint:
    """The field, the checks and the positions that the encoder uses."""
    from flashsim.codes.algebraic.blueprint import AlgebraicBlueprint

    return AlgebraicBlueprint(spec)


def propose(contexts: Sequence[ReadContext], goal: Goal) -> list[Changes]:
    """The baselines, the even constructions, or what a search of the uneven codes finds."""
    checks = cast(AlgebraicSpec, contexts[0].scheme).redundancy
    match goal.wanted:
        case Wanted.BASELINES:
            return [{"construction": "page"}, {"construction": "wordline"}]
        case Wanted.EVERY_EVEN:
            return _at_every_t(checks)
        case Wanted.BEST_UNEVEN:
            return best_uneven(contexts, goal)
    shares = (0.3,) if goal.wanted is Wanted.STRONGEST else (0.1, 0.3)
    # These are even numbers, since `c2` and `ii3` take no others.
    amounts = sorted({2 * max(1, round(share * checks / 2)) for share in shares})
    even = [{"construction": name, "t": t} for name in _LENDING_ALIKE for t in amounts]
    return quick_to_strong(contexts, goal) + even


def _at_every_t(checks: int) -> list[Changes]:
    """Constructions 1 and 2, for a page code with so many checks."""
    if checks > limits.DESIGN_T:
        raise SettingError(
            "code",
            f"t could be up to {checks:,}, past the search's limit of "
            f"{limits.DESIGN_T:,}; sweep code.t with analyze",
        )
    return [{"construction": name, "t": t} for name in ("c1", "c2") for t in range(1, checks + 1)]


def _with_length(config: AlgebraicConfig) -> AlgebraicConfig:
    """Turn a BCH strength into the length that it needs."""
    if config.strength is None:
        return config
    if config.constituent != "bch":
        raise SettingError("strength", "it counts bit errors; use the constituent bch, or n and k")
    if config.n is not None or config.k is None:
        raise SettingError("strength", "it takes the place of n; give it with k or data_bytes")
    joined = _joined(config)
    k = whole("k", config.k, 1, 2**limits.SYMBOL_BITS)
    errors = joined * whole("strength", config.strength, 1, 2**limits.SYMBOL_BITS)
    given = config.symbol_bits and whole("symbol_bits", config.symbol_bits, 3, limits.SYMBOL_BITS)
    for bits in [given] if given else range(3, limits.SYMBOL_BITS + 1):
        n = k + -(-cost(bits, errors) // joined)
        if 2 * errors < joined * n < 2**bits:
            return replace(config, n=n, symbol_bits=bits, strength=None)
    raise SettingError("strength", f"such a codeword does not fit GF(2^{bits}); lower it")


def _joined(config: AlgebraicConfig) -> int:
    """The pages that one codeword spans."""
    return config.pages if config.construction == "wordline" else 1
