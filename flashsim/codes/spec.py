"""A code's parameters and what follows from them without any field arithmetic."""

import operator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flashsim import limits
from flashsim.arrays import Ints, Mask
from flashsim.codes.bands import BandTable, total_size
from flashsim.codes.constructions import BASELINES, band_table
from flashsim.errors import SettingError, suggest


@dataclass(frozen=True)
class Distances:
    """Designed distances: the true ones are at least these.

    Attributes:
        local: δ, of a page alone.
        d1: of codewords that are nonzero in one page.
        d2: of codewords that are nonzero in two pages.
        minimum: d, of the whole stripe.
        bound: Theorem 1's upper bound on d.
    """

    local: int
    d1: int
    d2: int
    minimum: int
    bound: int


@dataclass(frozen=True, kw_only=True)
class CodeSpec:
    """A checked description of a code. Sets of pages are bit masks throughout."""

    construction: str
    constituent: str
    mapping: str
    n: int
    k: int
    t: int
    symbol_bits: int
    pages: int
    table: BandTable

    @property
    def binary(self) -> bool:
        return self.constituent == "bch"

    @property
    def joint(self) -> bool:
        """Whether the stripe is one long codeword, with no code for a page alone."""
        return self.construction == "wordline"

    @property
    def cells_per_symbol(self) -> int:
        return 1 if self.binary else self.symbol_bits

    @property
    def all_pages(self) -> int:
        return (1 << self.pages) - 1

    @property
    def redundancy(self) -> int:
        """The checks that a codeword's parity pays for: n − k, or the BCH strength τ."""
        parity = (self.n - self.k) * (self.pages if self.joint else 1)
        return parity // self.symbol_bits if self.binary else parity

    @cached_property
    def stages(self) -> Ints:
        """`stages[page, known]`: the page's distance once the pages in `known` are decoded."""

        def distance(page: int, known: int) -> int:
            bands = self.table.revealed(page, known & ~(1 << page))
            checks = self.redundancy - self.t + sum(map(total_size, bands))
            return (2 * checks if self.binary else checks) + 1

        masks = range(self.all_pages + 1)
        return np.array([[distance(page, known) for known in masks] for page in range(self.pages)])

    @cached_property
    def distances(self) -> Distances:
        bits = self.symbol_bits if self.binary else 1
        if self.joint:
            d = int(self.stages[0, 0])
            return Distances(1, d, d, d, self.pages * (self.n - self.k) + 1)
        # A codeword's zero pages are as good as known, which bounds the weight of the others.
        weights: dict[int, list[int]] = {}
        for support in range(1, self.all_pages + 1):
            zero = self.all_pages & ~support
            weight = sum(int(self.stages[page, zero]) for page in pages_of(support))
            weights.setdefault(support.bit_count(), []).append(weight)
        return Distances(
            local=int(self.stages[:, 0].min()),
            d1=min(weights[1]),
            d2=min(weights[2]),
            minimum=min(map(min, weights.values())),
            bound=self.n - self.k + (self.pages - 1) * self.t * bits + 1,
        )

    def holders(self, page: int) -> int:
        """The pages that must be decoded before this page's data is known."""
        extra = self.table.extra_data
        if self.joint:
            return self.all_pages
        if extra and extra[page] < 0:
            return 1 << page | sum(1 << j for j, more in enumerate(extra) if more > 0)
        return 1 << page

    def reads_alone(self, page: int) -> bool:
        return self.holders(page) == 1 << page

    def delivers(self, page: int, weights: Ints, available: int) -> Mask:
        """The decoder's region: whether the `available` pages give this page's data.

        `weights[..., j]` is 2·errors + erasures of page j.
        """
        if self.joint:
            return np.asarray(weights.sum(axis=-1) < self.stages[0, 0])
        known = np.zeros(weights.shape[:-1], np.int64)
        for _ in pages_of(available):
            for j in pages_of(available):
                known |= (weights[..., j] < self.stages[j][known]) << j
        return np.asarray(known & self.holders(page) == self.holders(page))


def pages_of(mask: int) -> list[int]:
    """
    >>> pages_of(0b101)
    [0, 2]
    """
    return [page for page in range(mask.bit_length()) if mask >> page & 1]


def smallest_field(length: int) -> int:
    """The least b for a codeword this long; if none fits, the largest, for the checks to refuse."""
    return min(max(3, length.bit_length()), limits.SYMBOL_BITS)


def make_spec(
    construction: str,
    *,
    n: int,
    k: int,
    t: int = 0,
    symbol_bits: int,
    constituent: str = "rs",
    mapping: str = "spectral",
    pages: int = 3,
) -> CodeSpec:
    """Check a code's parameters. An impossible code raises `SettingError`."""
    _require_choice("constituent", constituent, ("rs", "bch"))
    _require_choice("mapping", mapping, ("spectral", "systematic"))
    pages = _whole("pages", pages, 2, 4)
    symbol_bits = _whole("symbol_bits", symbol_bits, 3, limits.SYMBOL_BITS)
    n, k = _whole("n", n, 2, 2**limits.SYMBOL_BITS), _whole("k", k, 1, 2**limits.SYMBOL_BITS)
    t = 0 if construction in BASELINES else _whole("t", t, 0, 2**limits.SYMBOL_BITS)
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


def _require_choice(key: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise SettingError(key, f"{value!r} is unknown; {suggest(str(value), choices)}")


def _whole(key: str, value: int, low: int, high: int) -> int:
    if not isinstance(value, int | np.integer) or not low <= value <= high:
        raise SettingError(key, f"{value!r} is not allowed; use a whole number, {low} to {high}")
    return operator.index(value)
