"""`fidelity: counts`: error counts held against the decoder's region. It sees no miscorrection."""

import numpy as np
from scipy.special import bdtrc

from flashsim.cells.counts import count_errors
from flashsim.cells.retries import count_again, fates
from flashsim.codes.algebraic.spec import CodeSpec
from flashsim.media.scheme import pages_of
from flashsim.media.storage import Storage, Stripes, Verdict


class ErrorCounts:
    def __init__(self, spec: CodeSpec, storage: Storage) -> None:
        self._spec, self._storage, self._erasures = spec, storage, storage.erased.sum(axis=1)
        self._fates = fates(storage.cells) if storage.cells.shifts else []
        rber, width = (
            storage.cells.gray.page_rber(storage.transitions()[0]).T,
            spec.cells_per_symbol,
        )
        at_least = bdtrc(np.arange(-1, width), width, rber[..., None])
        self._odds = np.ascontiguousarray(
            at_least[..., 1:] / np.maximum(at_least[..., :-1], 1e-300)
        )

    def decode(self, stripes: Stripes, page: int, attempt: int) -> Verdict:
        spec, planned = self._spec, self._storage.plans[page][attempt]
        erasures, weights = self._erasures[stripes.slots], {}
        for j in pages_of(planned.available):
            drawn = stripes.keys, j, spec.n - erasures, stripes.kinds, self._odds[j]
            symbols, bits = count_errors(*drawn)
            if planned.shift:
                symbols = count_again(*drawn, symbols, self._fates[j], planned.shift)
            weights[j] = 2 * symbols + erasures
            if j == page:
                bit_errors = bits
        decoded = spec.delivers(page, weights)
        return Verdict(decoded, np.zeros_like(decoded), bit_errors, np.zeros_like(erasures))
