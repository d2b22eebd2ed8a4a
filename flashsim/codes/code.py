"""The public face of a code: any batch shape, any integer type, checked input."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from flashsim import limits
from flashsim.arrays import Ints, Mask, Symbols
from flashsim.codes.codec import InterleavedCodec, make_codec
from flashsim.codes.spec import CodeSpec, Distances, make_spec, smallest_field
from flashsim.errors import InputError

if TYPE_CHECKING:
    import galois

_CHUNK_SYMBOLS = 1 << 18  # a large batch goes in pieces that stay in the processor's cache


class Code:
    """A code over the pages of a stripe. Build one with `make_code`.

    Inputs are never changed. Results have the input's integer type, widened if a symbol does not
    fit it. Where `ok` is false, the data beside it means nothing.
    """

    def __init__(self, spec: CodeSpec) -> None:
        self._spec, self._codec = spec, make_codec(spec)
        self.construction, self.constituent = spec.construction, spec.constituent
        self.mapping, self.pages, self.symbol_bits = spec.mapping, spec.pages, spec.symbol_bits
        self.n, self.k, self.t = spec.n, spec.k, spec.t
        self.distances: Distances = spec.distances
        self._largest = 2**spec.cells_per_symbol - 1

    def __repr__(self) -> str:
        keys = ("n", "k", "t", "symbol_bits", "constituent", "mapping", "pages")
        settings = ", ".join(f"{key}={getattr(self, key)!r}" for key in keys)
        return f"make_code({self.construction!r}, {settings})"

    def encode(self, data: ArrayLike) -> Ints:
        """(..., pages, k) data symbols to (..., pages, n) code symbols."""
        flat, _, batch = self._flatten("data", data, (self.pages, self.k), None)
        words = self._result(flat, (self.pages, self.n))
        for rows, symbols, _ in self._chunks("data", flat, None):
            words[rows] = self._codec.encode(symbols)
        return words.reshape(*batch, self.pages, self.n)

    def decode_page(
        self, words: ArrayLike, page: int, erasures: ArrayLike | None = None
    ) -> tuple[Ints, Mask]:
        """(..., n) symbols of one page to its (..., k) data and (...) `ok`.

        A page that cannot be read alone (any of `wordline`, the last of `ii2` and `ii3`) is
        never `ok`.
        """
        if not isinstance(page, int | np.integer) or not 0 <= page < self.pages:
            raise InputError(f"page is {page!r}; use 0 to {self.pages - 1}")
        flat, gaps, batch = self._flatten("words", words, (self.n,), erasures)
        data, ok = self._result(flat, (self.k,)), np.zeros(len(flat), np.bool_)
        for rows, symbols, erased in self._chunks("words", flat, gaps):
            if isinstance(self._codec, InterleavedCodec) and self._spec.reads_alone(page):
                fixed, ok[rows] = self._codec.correct_page(symbols, page, erased)
                data[rows] = self._codec.page_data(fixed, page)
        return data.reshape(*batch, self.k), ok.reshape(batch)

    def decode_wordline(
        self, words: ArrayLike, erasures: ArrayLike | None = None
    ) -> tuple[Ints, Mask]:
        """(..., pages, n) symbols to (..., pages, k) data and (..., pages) `ok`."""
        flat, gaps, batch = self._flatten("words", words, (self.pages, self.n), erasures)
        data = self._result(flat, (self.pages, self.k))
        ok = np.zeros((len(flat), self.pages), np.bool_)
        for rows, symbols, erased in self._chunks("words", flat, gaps):
            fixed, ok[rows] = self._codec.correct_stripes(symbols, erased, self._spec.all_pages)
            data[rows] = self._codec.stripe_data(fixed)
        return data.reshape(*batch, self.pages, self.k), ok.reshape(*batch, self.pages)

    def generator_matrix(self) -> "galois.FieldArray":
        """G of shape (pages·k, pages·n), with `encode(v)` equal to v·G; over GF(2) for BCH."""
        rows, columns = self.pages * self.k, self.pages * self.n
        if rows * columns > limits.MATRIX_ENTRIES:
            raise InputError(
                f"the generator matrix would have {rows} × {columns} entries, past the limit of "
                f"{limits.MATRIX_ENTRIES:,}; encode the unit vectors that you need"
            )
        import galois  # takes seconds, and nothing else needs it

        units = np.eye(rows, dtype=np.uint8).reshape(rows, self.pages, self.k)
        return galois.GF(self._largest + 1)(self.encode(units).reshape(rows, columns))

    def _flatten(
        self, name: str, values: ArrayLike, shape: tuple[int, ...], erasures: ArrayLike | None
    ) -> tuple[Ints, Mask | None, tuple[int, ...]]:
        array: Any = np.asarray(values)
        if array.dtype.kind not in "biu":
            raise InputError(f"{name} has the type {array.dtype}; give integers")
        if array.shape[-len(shape) :] != shape:
            wanted = ", ".join(map(str, shape))
            raise InputError(f"{name} has the shape {array.shape}; give (..., {wanted})")
        gaps = None if erasures is None else _mask(erasures, array.shape).reshape(-1, *shape)
        return array.reshape(-1, *shape), gaps, array.shape[: -len(shape)]

    def _result(self, flat: Ints, shape: tuple[int, ...]) -> Ints:
        dtype = np.dtype(np.uint8) if flat.dtype.kind == "b" else flat.dtype
        fits = np.iinfo(dtype).max >= self._largest
        return np.zeros((len(flat), *shape), dtype if fits else np.uint16)

    def _chunks(
        self, name: str, flat: Ints, gaps: Mask | None
    ) -> Iterator[tuple[slice, Symbols, Mask | None]]:
        size = max(1, _CHUNK_SYMBOLS // flat.shape[-1])
        for start in range(0, len(flat), size):
            rows = slice(start, start + size)
            erased = None if gaps is None else gaps[rows]
            part = flat[rows] if erased is None else np.where(erased, 0, flat[rows])
            if not 0 <= np.bitwise_or.reduce(part, axis=None) <= self._largest:
                bad = part.min() if part.min() < 0 else part.max()
                raise InputError(f"{name} holds {bad}; give symbols from 0 to {self._largest}")
            yield rows, part.astype(np.uint16), erased


def _mask(erasures: ArrayLike, shape: tuple[int, ...]) -> Mask:
    mask = np.asarray(erasures)
    if mask.dtype != np.bool_:
        raise InputError(f"erasures has the type {mask.dtype}; give a boolean mask")
    try:
        return np.broadcast_to(mask, shape)
    except ValueError:
        raise InputError(f"erasures has the shape {mask.shape}; give {shape}") from None


def make_code(
    construction: str,
    *,
    n: int,
    k: int,
    t: int = 0,
    symbol_bits: int | None = None,
    constituent: str = "rs",
    mapping: str = "spectral",
    pages: int = 3,
) -> Code:
    """A code of `pages` sub-blocks, each of n symbols that carry k of data.

    `symbol_bits` is b in GF(2^b), by default the smallest that fits. For `constituent="bch"`,
    n and k count bits, b is the width of the locator field and the strength is ⌊(n − k) / b⌋.

    >>> make_code("c2", n=255, k=223, t=8, symbol_bits=8).distances
    Distances(local=25, d1=45, d2=58, minimum=45, bound=49)
    """
    if symbol_bits is None:
        length = int(n) * (pages if construction == "wordline" else 1)
        symbol_bits = smallest_field(length)
    spec = make_spec(
        construction,
        n=n,
        k=k,
        t=t,
        symbol_bits=symbol_bits,
        constituent=constituent,
        mapping=mapping,
        pages=pages,
    )
    return Code(spec)
