"""`fidelity: bits`: real data, real cell errors, the real decoder."""

from functools import lru_cache

import numpy as np

from flashsim.arrays import Mask, Symbols
from flashsim.codes.codec import InterleavedCodec, make_codec
from flashsim.media.medium import Storage, Stripes, Verdict
from flashsim.media.sensing import Sensor
from flashsim.seeds import Stream, generator

_CACHED_SYMBOLS = 1 << 24


class BitsMedium:
    def __init__(self, storage: Storage) -> None:
        self._storage, self._spec = storage, storage.spec
        self._codec, self._sensor = make_codec(storage.spec), Sensor(storage)
        size = _CACHED_SYMBOLS // (storage.slots * storage.spec.pages * storage.spec.n)
        self._wordline = lru_cache(maxsize=max(1, min(size, 64)))(self._encode)

    def decode(self, stripes: Stripes, page: int, available: int, step: int) -> Verdict:
        chunks = self._sensor.chunks(stripes)
        return Verdict.join([self._decode(chunk, page, available, step) for chunk in chunks])

    def _decode(self, stripes: Stripes, page: int, available: int, step: int) -> Verdict:
        written = self._written(stripes)
        received, wrong = self._sensor.read(written, stripes, step)
        erased = self._storage.erased[stripes.slots] if self._storage.bad_bitlines else None
        fixed, decoded = self.correct(received, erased, page, available)
        # A codeword that equals the written one has its data, so few need the reverse map.
        silent = np.zeros(len(written), np.bool_)
        pages = slice(page, page + 1) if self._spec.reads_alone(page) else slice(None)
        odd = decoded & (fixed[:, pages] != written[:, pages]).any(axis=(1, 2))
        if odd.any():
            got, wanted = (self._codec.stripe_data(w[odd])[:, page] for w in (fixed, written))
            silent[odd] = (got != wanted).any(axis=1)
        return Verdict(decoded, silent, wrong[1, :, page])

    def correct(
        self, received: Symbols, erased: Mask | None, page: int, available: int
    ) -> tuple[Symbols, Mask]:
        """The corrected stripes, and whether each gives this page's data. Reuses `received`."""
        if available == 1 << page and isinstance(self._codec, InterleavedCodec):
            received[:, page], decoded = self._codec.correct_page(received[:, page], page, erased)
            return received, decoded
        gaps = None if erased is None else np.broadcast_to(erased[:, None], received.shape)
        fixed, known = self._codec.correct_stripes(received, gaps, available)
        return fixed, known[:, page]

    def _written(self, stripes: Stripes) -> Symbols:
        contents, count = stripes.contents, len(stripes.keys)
        starts = [0, *(np.flatnonzero((contents[1:] != contents[:-1]).any(axis=1)) + 1).tolist()]
        words = np.empty((count, self._spec.pages, self._spec.n), np.uint16)
        for start, stop in zip(starts, [*starts[1:], count], strict=True):
            words[start:stop] = self._wordline(*contents[start].tolist())[stripes.slots[start:stop]]
        return words

    def _encode(self, *contents: int) -> Symbols:
        shape, values = (self._storage.slots, self._spec.k), 2**self._spec.cells_per_symbol
        streams = (generator(self._storage.seed, Stream.DATA, content) for content in contents)
        pages = [stream.integers(values, size=shape, dtype=np.uint16) for stream in streams]
        return self._codec.encode(np.stack(pages, axis=1))
