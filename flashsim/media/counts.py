"""`fidelity: counts`: error counts held against the decoder's region. It sees no miscorrection."""

import numpy as np
from scipy.special import bdtrc

from flashsim.arrays import Ints
from flashsim.cells.counts import count_errors
from flashsim.codes.spec import pages_of
from flashsim.media.medium import Storage, Stripes, Verdict
from flashsim.media.sensing import Sensor


class CountsMedium:
    def __init__(self, storage: Storage) -> None:
        self._spec, self._erasures = storage.spec, storage.erased.sum(axis=1)
        # A retry must meet the same cells at other voltages, which counts alone cannot tell.
        self._sensor = Sensor(storage) if storage.cells.retry_steps else None
        width = storage.spec.cells_per_symbol
        rber = storage.cells.gray.page_rber(storage.transitions()[0]).T
        at_least = bdtrc(np.arange(-1, width), width, rber[..., None])
        self._odds = np.ascontiguousarray(
            at_least[..., 1:] / np.maximum(at_least[..., :-1], 1e-300)
        )

    def decode(self, stripes: Stripes, page: int, available: int, step: int) -> Verdict:
        erasures = self._erasures[stripes.slots]
        symbols, bits = self._count(stripes, erasures, available, step)
        decoded = self._spec.delivers(page, 2 * symbols + erasures[:, None], available)
        return Verdict(decoded, np.zeros_like(decoded), bits[:, page])

    def _count(self, stripes: Stripes, erasures: Ints, available: int, step: int) -> Ints:
        spec, parts = self._spec, []
        if self._sensor:
            for chunk in self._sensor.chunks(stripes):
                blank = np.zeros((len(chunk.keys), spec.pages, spec.n), np.uint16)
                parts.append(self._sensor.read(blank, chunk, step)[1])
            return np.concatenate(parts, axis=1)
        wrong = np.zeros((2, len(erasures), spec.pages), np.int64)
        for page in pages_of(available):
            wrong[..., page] = count_errors(
                stripes.keys, page, spec.n - erasures, stripes.kinds, self._odds[page]
            )
        return wrong
