"""A band table's checks, evaluated on band values of shape (stripes, pages, values)."""

import numpy as np

from flashsim.codes.algebraic.constituents.constituent import Constituent
from flashsim.codes.algebraic.kernels.field import scale
from flashsim.codes.algebraic.spec import CodeSpec
from flashsim.codes.algebraic.tables.bands import Band, Check, Term
from flashsim.support.arrays import Ints, Symbols


class Links:
    """`twist` sets λ = α^twist and the offset o = b·t + twist of twisted terms."""

    def __init__(self, spec: CodeSpec, local: Constituent, twist: int = 0) -> None:
        self._table, self._local = spec.table, local
        self._twist, self._offset = twist, spec.symbol_bits * spec.t + twist

    def residual(self, bands: Symbols, checks: tuple[Check, ...]) -> Symbols:
        """The sums of the checks side by side: all zero in a codeword."""
        return _side_by_side(len(bands), [self._sum(bands, check) for check in checks])

    def implied(self, bands: Symbols, check: Check, target: Term) -> Symbols:
        """The value that the other terms of a check give to `target`."""
        others = tuple(term for term in check if term != target)
        if not others:
            return np.zeros_like(bands[:, 0, self._table.span(target.band)])
        return self._twisted(self._sum(bands, others), target, -1)

    def revealed(self, bands: Symbols, page: int, known: int) -> tuple[Symbols, Symbols]:
        """What the `known` pages tell of the values before and after this page's zero run."""

        def value(band: Band) -> Symbols:
            check = self._table.source(page, band.name, known) or ()
            return self.implied(bands, check, next(term for term in check if term.page == page))

        before, after = self._table.revealed(page, known)
        return (
            _side_by_side(len(bands), [value(band) for band in reversed(before)]),
            _side_by_side(len(bands), [value(band) for band in after]),
        )

    def _sum(self, bands: Symbols, terms: Check) -> Symbols:
        parts = [self._twisted(bands[:, t.page, self._table.span(t.band)], t, 1) for t in terms]
        return np.asarray(np.bitwise_xor.reduce(parts))

    def _twisted(self, values: Symbols, term: Term, sign: int) -> Symbols:
        if not term.weight and not term.shift:
            return values
        indices = self._local.band_indices[self._table.span(term.band)]
        logs: Ints = term.weight * self._twist + term.shift * self._offset * indices
        return scale(self._local.field, values, sign * logs)


def _side_by_side(rows: int, parts: list[Symbols]) -> Symbols:
    return np.hstack(parts) if parts else np.zeros((rows, 0), np.uint16)
