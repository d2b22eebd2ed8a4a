"""The checks that tie the pages of a stripe together, evaluated for batches of stripes."""

from collections.abc import Sequence

import numpy as np

from flashsim.codes.algebraic.constituents.constituent import Constituent
from flashsim.codes.algebraic.kernels.field import scale
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.codes.algebraic.tables.bands import Band, Check, Term
from flashsim.support.arrays import Ints, Mask, Symbols


class CrossPageChecks:
    """Evaluates a band table's checks on band values, which are `bands[stripe, page, value]`.

    A check says that some bands of different pages sum to zero. `twist` is an integer that the
    systematic encoder raises until it can solve the checks. It sets the constants by which a BCH
    table's terms are multiplied (see `Term`): λ = α^twist, and o = symbol_bits·max(t) + twist.
    """

    def __init__(
        self, spec: AlgebraicSpec, page_codes: Sequence[Constituent], twist: int = 0
    ) -> None:
        self._table = spec.table
        self._page_codes = page_codes
        self._twist = twist
        self._offset = spec.symbol_bits * max(spec.lent) + twist

    def blank(self, stripes: int) -> Symbols:
        """Zeroed band values for so many stripes, as wide as the page with the most needs."""
        width = max(len(page_code.band_indices) for page_code in self._page_codes)
        return np.zeros((stripes, len(self._page_codes), width), np.uint16)

    def measure(self, bands: Symbols, page: int, words: Symbols) -> None:
        """Fill in the band values of one page from its codewords."""
        values = self._page_codes[page].bands(words)
        bands[:, page, : values.shape[1]] = values

    def residual(self, bands: Symbols, checks: tuple[Check, ...]) -> Symbols:
        """`[stripe, value]`: the sums of these checks side by side, all zero for a codeword."""
        return _side_by_side(len(bands), [self._sum(bands, check, check) for check in checks])

    def breaks(self, bands: Symbols, checks: tuple[Check, ...]) -> Mask:
        """For each stripe, whether any of these checks does not sum to zero."""
        return np.asarray(self.residual(bands, checks).any(axis=1))

    def implied(self, bands: Symbols, check: Check, target: Term) -> Symbols:
        """The value that the other terms of a check give to `target`."""
        others = tuple(term for term in check if term != target)
        if not others:
            return np.zeros_like(bands[:, 0, self._span(target)])
        return self._weighted(self._sum(bands, check, others), check, target, sign=-1)

    def revealed_values(self, bands: Symbols, page: int, known: int) -> tuple[Symbols, Symbols]:
        """The band values just before and just after a page's zero run, each `[stripe, value]`.

        They are those that follow from the decoded pages, which are the bit mask `known`.
        """

        def value(band: Band) -> Symbols:
            check = self._table.source(page, band.name, known)
            assert check is not None, f"band {band.name} is revealed, so a check gives it"
            own_term = next(term for term in check if term.page == page)
            return self.implied(bands, check, own_term)

        before, after = self._table.revealed_bands(page, known)
        return (
            _side_by_side(len(bands), [value(band) for band in reversed(before)]),
            _side_by_side(len(bands), [value(band) for band in after]),
        )

    def factor_logs(self, check: Check, term: Term) -> Ints:
        """`[value]`: the logarithm of what a check multiplies each value of this term by."""
        page_code = self._page_codes[term.page]
        indices = page_code.band_indices[self._span(term)]
        twist_logs: Ints = term.weight * self._twist + term.shift * self._offset * indices
        return twist_logs + int(page_code.field.log[self._table.factor(check, term)])

    def _span(self, term: Term) -> slice:
        return self._table.span(term.band, term.page)

    def _sum(self, bands: Symbols, check: Check, terms: Check) -> Symbols:
        """`[stripe, value]`: the weighted sum of these terms of a check."""
        parts = []
        for term in terms:
            values = bands[:, term.page, self._span(term)]
            parts.append(self._weighted(values, check, term, sign=1))
        return np.asarray(np.bitwise_xor.reduce(parts))

    def _weighted(self, values: Symbols, check: Check, term: Term, sign: int) -> Symbols:
        """Multiply by the term's factor and twist; with a sign of −1, divide."""
        if not term.weight and not term.shift and self._table.factor(check, term) == 1:
            return values
        field = self._page_codes[term.page].field
        return scale(field, values, sign * self.factor_logs(check, term))


def _side_by_side(rows: int, parts: list[Symbols]) -> Symbols:
    return np.hstack(parts) if parts else np.zeros((rows, 0), np.uint16)
