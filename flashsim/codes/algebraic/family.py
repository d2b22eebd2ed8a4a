"""The algebraic family's entry points: from a user's choice to a checked code."""

from collections.abc import Sequence
from dataclasses import replace

from flashsim.codes.algebraic.checks import make_spec, smallest_field
from flashsim.codes.algebraic.constituents.cosets import cost, strength
from flashsim.codes.algebraic.geometry import fit_data, fit_symbols
from flashsim.codes.algebraic.spec import CodeSpec
from flashsim.codes.family import Changes, Choice, Fitted, Goal, refuse_lists, whole
from flashsim.media.storage import Storage
from flashsim.support import limits
from flashsim.support.errors import SettingError

TUNABLE = False


def make(choice: Choice) -> CodeSpec:
    _refuse_ldpc_keys(choice)
    refuse_lists(choice)
    choice = _with_length(choice)
    if choice.n is None or choice.k is None:
        raise SettingError("n" if choice.n is None else "k", "give both n and k")
    bits = choice.symbol_bits
    return make_spec(
        choice.construction,
        n=choice.n,
        k=choice.k,
        t=choice.t,
        u=choice.u,
        symbol_bits=smallest_field(int(choice.n) * _joined(choice)) if bits is None else bits,
        constituent=choice.constituent,
        mapping=choice.mapping,
        pages=choice.pages,
    )


def fit(choice: Choice, page_bytes: int, spare_bytes: int) -> Fitted:
    _refuse_ldpc_keys(choice)
    choice = choice if choice.data_bytes else _with_length(choice)
    binary, joined = choice.constituent == "bch", _joined(choice)
    if choice.data_bytes:
        found = fit_data(page_bytes, spare_bytes, choice.data_bytes, binary=binary, joined=joined)
        if choice.strength is not None:
            spec = make(replace(choice, k=found.data_bits))
            if spec.n > found.n:
                most = strength(found.symbol_bits, joined * (found.n - found.k)) // joined
                raise SettingError(
                    "strength", f"its parity does not fit the spare bytes; use at most {most}"
                )
            return Fitted(spec, found.codewords, found.data_bits)
    elif choice.n is None or choice.k is None:
        raise SettingError("n" if choice.n is None else "k", "give both n and k, or neither")
    else:
        found = fit_symbols(
            page_bytes,
            spare_bytes,
            n=choice.n,
            k=choice.k,
            symbol_bits=choice.symbol_bits or smallest_field(choice.n),
            binary=binary,
            joined=joined,
        )
    spec = make(replace(choice, n=found.n, k=found.k, symbol_bits=found.symbol_bits))
    return Fitted(spec, found.codewords, found.data_bits)


def even_choices(spec: CodeSpec) -> list[Changes]:
    if spec.redundancy > limits.DESIGN_T:
        raise SettingError(
            "code",
            f"t could be up to {spec.redundancy:,}, past the search's limit of "
            f"{limits.DESIGN_T:,}; sweep code.t with analyze",
        )
    amounts = range(1, spec.redundancy + 1)
    return [{"construction": name, "t": t} for name in ("c1", "c2") for t in amounts]


def uneven_choices(
    storages: Sequence[Storage], floors: Sequence[float], goal: Goal
) -> list[Changes]:
    from flashsim.codes.algebraic.search import best_uneven

    return best_uneven(storages, floors, goal)


def rival(choice: Choice) -> Changes | None:
    if not choice.data_bytes or choice.strength:  # these would count something else there
        return None
    return {"constituent": "bch" if choice.constituent == "rs" else "rs"}


def _refuse_ldpc_keys(choice: Choice) -> None:
    choice.refuse(
        *("matrix", "schedule", "scale", "iterations", "wordline_iterations"),
        because="it is for the constituent ldpc",
    )


def _with_length(choice: Choice) -> Choice:
    """Turn a BCH strength into the length that it needs."""
    if choice.strength is None:
        return choice
    if choice.constituent != "bch":
        raise SettingError("strength", "it counts bit errors; use the constituent bch, or n and k")
    if choice.n is not None or choice.k is None:
        raise SettingError("strength", "it takes the place of n; give it with k or data_bytes")
    joined, k = _joined(choice), whole("k", choice.k, 1, 2**limits.SYMBOL_BITS)
    errors = joined * whole("strength", choice.strength, 1, 2**limits.SYMBOL_BITS)
    given = choice.symbol_bits and whole("symbol_bits", choice.symbol_bits, 3, limits.SYMBOL_BITS)
    for bits in [given] if given else range(3, limits.SYMBOL_BITS + 1):
        n = k + -(-cost(bits, errors) // joined)
        if 2 * errors < joined * n < 2**bits:
            return replace(choice, n=n, symbol_bits=bits, strength=None)
    raise SettingError("strength", f"such a codeword does not fit GF(2^{bits}); lower it")


def _joined(choice: Choice) -> int:
    """The pages that one codeword spans."""
    return choice.pages if choice.construction == "wordline" else 1
