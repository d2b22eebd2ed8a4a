"""The algebraic family's entry points: from a user's choice to a checked code."""

from collections.abc import Sequence
from dataclasses import replace

from flashsim.codes.algebraic.checks import make_spec, smallest_field
from flashsim.codes.algebraic.geometry import fit_data, fit_symbols
from flashsim.codes.algebraic.spec import CodeSpec
from flashsim.codes.family import Changes, Choice, Fitted, Goal
from flashsim.media.storage import Storage
from flashsim.support import limits
from flashsim.support.errors import SettingError


def make(choice: Choice) -> CodeSpec:
    choice.refuse(
        *("matrix", "schedule", "scale", "iterations", "wordline_iterations"),
        because="it is for the constituent ldpc",
    )
    if choice.n is None or choice.k is None:
        raise SettingError("n" if choice.n is None else "k", "give both n and k")
    bits = choice.symbol_bits
    return make_spec(
        choice.construction,
        n=choice.n,
        k=choice.k,
        t=choice.t,
        symbol_bits=smallest_field(int(choice.n) * _joined(choice)) if bits is None else bits,
        constituent=choice.constituent,
        mapping=choice.mapping,
        pages=choice.pages,
    )


def fit(choice: Choice, page_bytes: int, spare_bytes: int) -> Fitted:
    binary, joined = choice.constituent == "bch", _joined(choice)
    if choice.data_bytes:
        found = fit_data(page_bytes, spare_bytes, choice.data_bytes, binary=binary, joined=joined)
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


def uneven_choices(storages: Sequence[Storage], goal: Goal) -> list[Changes]:
    return []


def rival(choice: Choice) -> Changes | None:
    if not choice.data_bytes or choice.strength:  # these would count something else there
        return None
    return {"constituent": "bch" if choice.constituent == "rs" else "rs"}


def _joined(choice: Choice) -> int:
    """The pages that one codeword spans."""
    return choice.pages if choice.construction == "wordline" else 1
