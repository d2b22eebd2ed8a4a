"""The parity-check matrix of a stripe, from the very codes and checks that its encoder uses."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from flashsim.codes.algebraic.coding.codec import InterleavedCodec, WordlineCodec, make_codec
from flashsim.codes.algebraic.constituents.constituent import Constituent
from flashsim.codes.algebraic.constituents.rs import ReedSolomon
from flashsim.codes.algebraic.kernels.field import scale
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.codes.blueprint import TooLargeError
from flashsim.support.arrays import Ints, Symbols

MOST_NONZEROS = 60_000_000  # such a matrix takes 300 MB of memory


class _Equation(NamedTuple):
    """Field elements as `[page, position]`, whose products with a codeword sum to zero."""

    group: str
    factors: Symbols


class StripeMatrix:
    """H, whose dense rows are made one at a time. Some rows may depend on others.

    An equation is one row of a Reed-Solomon code's matrix. For BCH it is a row for each bit of the
    field, the lowest first, but for the bits that are zero in all its factors.

    Attributes:
        groups: by name, the numbers of the rows that come from one page's code or one check.
        local_rows: for each page, the rows that touch no other.
    """

    def __init__(self, spec: AlgebraicSpec) -> None:
        self._spec = spec
        self.groups: dict[str, list[int]] = {}
        self.local_rows: list[list[int]] = [[] for _ in range(spec.pages)]
        self._weights = []
        for number, (group, row) in enumerate(self._rows()):
            self.groups.setdefault(group, []).append(number)
            self._weights.append(np.count_nonzero(row))
            touched = np.flatnonzero(row.any(axis=1))
            if len(touched) == 1:
                self.local_rows[touched[0]].append(number)
        self.shape = len(self._weights), spec.pages * spec.n

    def sparse(self) -> Any:
        """The matrix as a `scipy.sparse.csr_matrix`."""
        starts = np.cumsum([0, *self._weights])
        if starts[-1] > MOST_NONZEROS:
            raise TooLargeError(
                f"it has {starts[-1]:,} entries that are not zero, past the limit of "
                f"{MOST_NONZEROS:,}"
            )
        columns = np.empty(starts[-1], np.int32)
        values = np.empty(starts[-1], np.uint8 if self._spec.binary else np.uint16)
        for number, (_, row) in enumerate(self._rows()):
            span = slice(starts[number], starts[number + 1])
            columns[span] = np.flatnonzero(row)
            values[span] = 1 if self._spec.binary else row[row != 0]
        return csr_matrix((values, columns, starts.astype(np.int32)), self.shape)

    def _rows(self) -> Iterator[tuple[str, Any]]:
        """Each row as `[page, position]`, with the name of its group."""
        codec = make_codec(self._spec)
        for group, factors in _equations(self._spec, interleaved(self._spec)):
            if isinstance(codec, WordlineCodec):
                factors = codec.split(factors)[0]
            if not self._spec.binary:
                yield group, factors
                continue
            used = int(np.bitwise_or.reduce(factors, axis=None))
            for bit in range(used.bit_length()):
                if used >> bit & 1:
                    yield group, factors & (1 << bit) != 0


def interleaved(spec: AlgebraicSpec) -> InterleavedCodec:
    """The codec that holds the page codes. A `wordline` code's has one long page."""
    codec = make_codec(spec)
    return codec.long if isinstance(codec, WordlineCodec) else codec


def zero_syndromes(spec: AlgebraicSpec, page: int) -> Ints:
    """The odd j for which S_j is zero in every codeword of a BCH page."""
    kept = spec.syndromes.counted[: spec.redundancy - spec.lent[page]]
    return np.asarray(2 * np.union1d(kept, spec.syndromes.zero) + 1)


def _equations(spec: AlgebraicSpec, codec: InterleavedCodec) -> Iterator[_Equation]:
    """Each page's own checks and its positions that stay zero; then the checks between pages."""
    always_zero = codec.mapping.always_zero
    n = always_zero.shape[1]

    def in_page(page: int, row: Any) -> Symbols:
        factors = np.zeros(always_zero.shape, np.uint16)
        factors[page] = row
        return factors

    @cache
    def band_rows(page: int) -> Symbols:
        code = codec.page_codes[page]
        if isinstance(code, ReedSolomon):
            return code.band_rows()
        return np.stack(list(_syndrome_rows(code, n, code.band_indices)))

    for page, code in enumerate(codec.page_codes):
        name = "the wordline" if spec.joint else f"page {page}"
        if isinstance(code, ReedSolomon):
            own_rows = code.own_check_rows()
        else:
            own_rows = _syndrome_rows(code, n, zero_syndromes(spec, page))
        for row in own_rows:
            yield _Equation(f"own syndromes of {name}", in_page(page, row))
        for position in np.flatnonzero(always_zero[page]):
            yield _Equation(f"zero positions of {name}", in_page(page, np.arange(n) == position))

    field = codec.page_codes[0].field
    for number, check in enumerate(spec.table.checks):
        logs = np.stack([codec.mapping.links.factor_logs(check, term) for term in check], axis=1)
        for value, of_terms in enumerate(logs):
            factors = np.zeros(always_zero.shape, np.uint16)
            for term, log in zip(check, of_terms, strict=True):
                row = band_rows(term.page)[spec.table.span(term.band, term.page).start + value]
                factors[term.page] ^= scale(field, row[None], np.full(n, log))[0]
            yield _Equation(f"shared check {number}", factors)


def _syndrome_rows(code: Constituent, n: int, numbers: Ints) -> Iterator[Symbols]:
    """For each of these j, the factors α^(−i·j) of the syndrome S_j."""
    for j in numbers.tolist():
        yield code.field.exp[-j * np.arange(n) % code.field.period]
