"""`fidelity: counts`: error counts held against the decoder's region. It sees no miscorrection."""

import numpy as np
from scipy.special import bdtrc

from flashsim.cells.counts import count_errors
from flashsim.cells.noise import misread
from flashsim.codes.algebraic.spec import CodeSpec
from flashsim.media.scheme import pages_of
from flashsim.media.storage import Storage, Stripes, Verdict


class ErrorCounts:
    def __init__(self, spec: CodeSpec, storage: Storage) -> None:
        self._spec, self._storage, self._erasures = spec, storage, storage.erased.sum(axis=1)
        self._transitions, width = storage.transitions(), spec.cells_per_symbol
        rber = storage.cells.gray.page_rber(self._transitions[0]).T
        at_least = bdtrc(np.arange(-1, width), width, rber[..., None])
        self._odds = np.ascontiguousarray(
            at_least[..., 1:] / np.maximum(at_least[..., :-1], 1e-300)
        )

    def decode(self, stripes: Stripes, page: int, attempt: int) -> Verdict:
        spec, storage, planned = self._spec, self._storage, self._storage.plans[page][attempt]
        erasures = self._erasures[stripes.slots]
        wrong = np.zeros((2, len(erasures), spec.pages), np.int64)
        if storage.cells.shifts:  # a retry must meet the same cells, so draw them
            for start in range(0, len(erasures), 128):
                keys, slots, kinds, _ = stripes.take(slice(start, start + 128))
                blank = np.zeros((len(keys), spec.pages, spec.n), np.uint16)
                wrong[:, start : start + 128] = misread(
                    blank,
                    spec.cells_per_symbol,
                    storage.erased[slots],
                    keys,
                    kinds,
                    self._transitions[planned.shift],
                    storage.cells.gray.labels,
                )[1]
        else:
            for j in pages_of(planned.available):
                wrong[..., j] = count_errors(
                    stripes.keys, j, spec.n - erasures, stripes.kinds, self._odds[j]
                )
        decoded = spec.delivers(page, 2 * wrong[0] + erasures[:, None], planned.available)
        return Verdict(decoded, np.zeros_like(decoded), wrong[1, :, page], np.zeros_like(erasures))
