"""The paper's mapping: a page's data are coefficients of its polynomial."""

import numpy as np

from flashsim.codes.algebraic.coding.links import Links
from flashsim.codes.algebraic.constituents.rs import ReedSolomon
from flashsim.codes.algebraic.spec import CodeSpec
from flashsim.codes.algebraic.tables.bands import total_size
from flashsim.support.arrays import Mask, Symbols


class SpectralMapping:
    """A sub-unit (v_I, v_1, v_2, ...) fills GI and then the low bands, in their order."""

    def __init__(self, spec: CodeSpec, local: ReedSolomon) -> None:
        self._spec, self._local = spec, local
        self._low = total_size(spec.table.after)
        self.links = Links(spec, local)
        self.unused: Mask = np.zeros((spec.pages, spec.n), np.bool_)

    def encode(self, data: Symbols) -> Symbols:
        spec, table = self._spec, self._spec.table
        low = self._mix(np.roll(data, self._low, axis=-1))
        bands = np.zeros((len(data), spec.pages, spec.t + self._low), np.uint16)
        bands[..., spec.t :] = low[..., : self._low]
        for check in table.checks:
            top = next(term for term in check if table.span(term.band).start < spec.t)
            bands[:, top.page, table.span(top.band)] = self.links.implied(bands, check, top)
        coefficients = np.concatenate([low, bands[..., : spec.t]], axis=-1)
        words = self._local.evaluate(coefficients.reshape(-1, spec.k + spec.t))
        return words.reshape(len(data), spec.pages, spec.n)

    def page_data(self, words: Symbols, page: int) -> Symbols:
        low = self._local.coefficients(words, self._spec.k)
        return np.roll(self._mix(low), -self._low, axis=-1)

    def stripe_data(self, words: Symbols) -> Symbols:
        return np.stack([self.page_data(words[:, j], j) for j in range(self._spec.pages)], axis=1)

    def _mix(self, coefficients: Symbols) -> Symbols:
        """Add mixed bands in place. Doing so twice undoes it."""
        table, t = self._spec.table, self._spec.t
        for names in table.mixed:
            into, other = (slice(s.start - t, s.stop - t) for s in map(table.span, names))
            coefficients[..., into] ^= coefficients[..., other]
        return coefficients
