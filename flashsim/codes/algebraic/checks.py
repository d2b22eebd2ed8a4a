"""Checking an algebraic code's parameters, with a fix for each that is impossible."""

from flashsim.codes.algebraic.spec import CodeSpec
from flashsim.codes.algebraic.tables.bands import BandTable, total_size
from flashsim.codes.algebraic.tables.constructions import band_table
from flashsim.codes.family import BASELINES, Amounts, one_of, whole
from flashsim.support import limits
from flashsim.support.errors import SettingError


def smallest_field(length: int) -> int:
    """The least b for a codeword this long; if none fits, the largest, for the checks to refuse."""
    return min(max(3, length.bit_length()), limits.SYMBOL_BITS)


def make_spec(
    construction: str,
    *,
    n: int,
    k: int,
    t: Amounts = 0,
    symbol_bits: int,
    constituent: str = "rs",
    mapping: str = "spectral",
    pages: int = 3,
) -> CodeSpec:
    """Check a code's parameters. An impossible code raises `SettingError`."""
    one_of("constituent", constituent, ("rs", "bch"))
    one_of("mapping", mapping, ("spectral", "systematic"))
    pages = whole("pages", pages, 2, 4)
    symbol_bits = whole("symbol_bits", symbol_bits, 3, limits.SYMBOL_BITS)
    n, k = whole("n", n, 2, 2**limits.SYMBOL_BITS), whole("k", k, 1, 2**limits.SYMBOL_BITS)
    t = 0 if construction in BASELINES else whole("t", t, 0, 2**limits.SYMBOL_BITS)
    table = band_table(construction, t, pages, constituent)
    spec = CodeSpec(
        construction=construction,
        constituent=constituent,
        mapping=mapping if constituent == "rs" and _is_spectral(table, t, pages) else "systematic",
        n=n,
        k=k,
        t=t,
        symbol_bits=symbol_bits,
        pages=pages,
        table=table,
    )
    _check_length(spec)
    _check_t(spec)
    _check_size(spec)
    return spec


def _is_spectral(table: BandTable, t: int, pages: int) -> bool:
    """Whether the checks define the t top coefficients from data bands, as the paper's do."""
    tops = {band.name for band in table.before}
    defined = sorted(
        [(term.page, term.band) for term in check if term.band in tops] for check in table.checks
    )
    wanted = sorted([(page, name)] for page in range(pages) for name in tops)
    return total_size(table.before) == t and defined == wanted and not any(table.extra_data)


def _check_length(spec: CodeSpec) -> None:
    length = spec.n * spec.pages if spec.joint else spec.n
    if length >> spec.symbol_bits:
        fits = length.bit_length() <= limits.SYMBOL_BITS
        fix = f"use symbol_bits {length.bit_length()} or a smaller n" if fits else "shorten it"
        raise SettingError(
            "n", f"a codeword of {length} symbols does not fit GF(2^{spec.symbol_bits}); {fix}"
        )
    if spec.redundancy < 1:
        raise SettingError(
            "k", f"k = {spec.k} leaves no room for parity in n = {spec.n}; lower k or raise n"
        )


def _check_t(spec: CodeSpec) -> None:
    t, k, table = spec.t, spec.k, spec.table
    if t > spec.redundancy:
        name = "the BCH strength" if spec.binary else "n − k"
        raise SettingError(
            "t", f"t = {t} exceeds {name} = {spec.redundancy}; use at most {spec.redundancy}"
        )
    if spec.binary:
        if table.before:
            raise SettingError("constituent", "a BCH code has no bands before its zeros; use rs")
        if 2 * (spec.redundancy - t + total_size(table.after)) >= spec.n:
            raise SettingError("t", f"t = {t} needs more checks than n = {spec.n}; lower t")
        return
    taken = total_size(table.before + table.after) - t
    if t and taken >= k:
        raise SettingError(
            "t",
            f"{spec.construction} needs t < k/{taken / t:g}, but t = {t} and k = {k}; "
            f"use at most {(k - 1) * t // taken}",
        )


def _check_size(spec: CodeSpec) -> None:
    linked = spec.pages * spec.t if spec.mapping == "systematic" else 0
    for key, checks in (("t", linked), ("n", spec.redundancy if spec.binary else 0)):
        if checks * spec.symbol_bits > limits.SOLVER_BITS:
            raise SettingError(
                key,
                f"the systematic encoder would solve for {checks * spec.symbol_bits:,} bits, past "
                f"the limit of {limits.SOLVER_BITS:,}; use a smaller t or a shorter codeword",
            )
