"""The public face of a code: any batch shape, any integer type, checked input."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from flashsim.codes.families import defaults_of, family_of, make_config
from flashsim.codes.family import CodeDefinition, Distances
from flashsim.support import limits
from flashsim.support.arrays import Ints, Mask
from flashsim.support.errors import InputError

if TYPE_CHECKING:
    import galois

_CHUNK_SYMBOLS = 1 << 18  # a large batch goes in pieces that stay in the processor's cache


class Code:
    """A code over the pages of a stripe. Build one with `make_code`.

    Inputs are never changed. Results have the input's integer type, widened if a symbol does not
    fit it. Where `ok` is false, the data beside it means nothing.
    """

    def __init__(self, spec: CodeDefinition) -> None:
        config = spec.config
        self._spec = spec
        self._family = family_of(config.constituent)
        self._codec = self._family.make_codec(spec)
        self.construction = config.construction
        self.constituent = config.constituent
        self.mapping = config.mapping
        self.pages = spec.pages
        self.symbol_bits = config.symbol_bits
        self.n = spec.n
        self.k = spec.k
        self.t = config.t
        self.u = config.u
        self._largest = 2**spec.cells_per_symbol - 1

    def __repr__(self) -> str:
        arguments = [repr(self.construction)]
        for key, default in defaults_of(self.constituent).items():
            value = getattr(self._spec.config, key)
            if key != "construction" and value != default:
                arguments.append(f"{key}={str(value) if isinstance(value, Path) else value!r}")
        return f"make_code({', '.join(arguments)})"

    @property
    def distances(self) -> Distances:
        """The designed distances of an RS or BCH code."""
        if self._spec.distances is None:
            raise InputError(f"an {self.constituent} code has no designed distances")
        return self._spec.distances

    def encode(self, data: ArrayLike) -> Ints:
        """(..., pages, k) data symbols to (..., pages, n) code symbols."""
        flat, _, batch = self._flatten("data", data, (self.pages, self.k), None)
        words = self._result(flat, (self.pages, self.n))
        for rows, symbols, _ in self._chunks("data", flat, None):
            words[rows] = self._codec.encode(symbols)
        return words.reshape(*batch, self.pages, self.n)

    def decode_page(
        self, words: ArrayLike, page: int, erasures: ArrayLike | None = None, *, soft: bool = False
    ) -> tuple[Ints, Mask]:
        """(..., n) symbols of one page to its (..., k) data and (...) `ok`.

        A page that cannot be read alone (any of `wordline`, the last of `ii2` and `ii3`) is
        never `ok`. With `soft`, for LDPC, the words are LLRs, positive for a 0.
        """
        self._check_page(page)
        flat, flat_erasures, batch = self._flatten("words", words, (self.n,), erasures, soft)
        data = self._result(flat, (self.k,))
        ok = np.zeros(len(flat), np.bool_)
        for rows, part, erased in self._chunks("words", flat, flat_erasures):
            if self._spec.needs(page) == 1 << page:
                data[rows], ok[rows] = self._codec.decode_page(part, int(page), erased)
        return data.reshape(*batch, self.k), ok.reshape(batch)

    def decode_wordline(
        self, words: ArrayLike, erasures: ArrayLike | None = None, *, soft: bool = False
    ) -> tuple[Ints, Mask]:
        """(..., pages, n) symbols, or LLRs, to (..., pages, k) data and (..., pages) `ok`."""
        flat, flat_erasures, batch = self._flatten(
            "words", words, (self.pages, self.n), erasures, soft
        )
        data = self._result(flat, (self.pages, self.k))
        ok = np.zeros((len(flat), self.pages), np.bool_)
        for rows, part, erased in self._chunks("words", flat, flat_erasures):
            data[rows], ok[rows] = self._codec.decode_stripes(part, erased)
        return data.reshape(*batch, self.pages, self.k), ok.reshape(*batch, self.pages)

    def parity_check_matrix(self) -> Any:
        """H of an LDPC code, as a scipy sparse matrix with the pages' columns side by side."""
        blueprint = self._family.blueprint(self._spec)
        if not blueprint.low_density:
            raise InputError("only an ldpc code has a sparse matrix; use generator_matrix")
        return blueprint.parity_checks()

    def trapping_sets(self, page: int | None = 0) -> dict[tuple[int, int], int]:
        """An LDPC code's trapping sets: from (bits, unsatisfied checks) to how many were found.

        They are those of the checks that `page` is decoded with at its first read, or with None
        those of the whole wordline. The search keeps the worst sets of up to 14 bits, so a count
        may be low. It takes some seconds, and its result is kept on disk.
        """
        if page is not None:
            self._check_page(page)
        return self._family.trapping_sets(self._spec, page)

    def save_matrix(self, path: str | os.PathLike[str]) -> None:
        """Write H to a new `.alist` or `.qc` file; of a `page` code, that of one page."""
        self._family.blueprint(self._spec).save_matrix(Path(path))

    def generator_matrix(self) -> "galois.FieldArray":
        """G of shape (pages·k, pages·n), with `encode(v)` equal to v·G; over GF(2) if binary."""
        rows = self.pages * self.k
        columns = self.pages * self.n
        if rows * columns > limits.MATRIX_ENTRIES:
            raise InputError(
                f"the generator matrix would have {rows} × {columns} entries, past the limit of "
                f"{limits.MATRIX_ENTRIES:,}; encode the unit vectors that you need"
            )
        import galois  # takes seconds, and nothing else needs it

        units = np.eye(rows, dtype=np.uint8).reshape(rows, self.pages, self.k)
        return galois.GF(self._largest + 1)(self.encode(units).reshape(rows, columns))

    def _check_page(self, page: object) -> None:
        if not isinstance(page, int | np.integer) or not 0 <= page < self.pages:
            raise InputError(f"page is {page!r}; use 0 to {self.pages - 1}")

    def _flatten(
        self,
        name: str,
        values: ArrayLike,
        shape: tuple[int, ...],
        erasures: ArrayLike | None,
        soft: bool = False,
    ) -> tuple[Any, Mask | None, tuple[int, ...]]:
        array: Any = np.asarray(values)
        if soft and not self._spec.reads_soft:
            raise InputError(f"an {self.constituent} code takes no soft input; use ldpc")
        if soft and (array.dtype.kind not in "fi" or np.isnan(array).any()):
            raise InputError(f"{name} holds NaN or no signed numbers; give LLRs, positive for a 0")
        if soft:
            array = array if array.dtype.kind == "f" else array.astype(np.float32)
        elif array.dtype.kind not in "biu":
            fix = ", or LLRs with soft=True" if self._spec.reads_soft else ""
            raise InputError(f"{name} has the type {array.dtype}; give integers{fix}")
        if array.shape[-len(shape) :] != shape:
            wanted = ", ".join(map(str, shape))
            raise InputError(f"{name} has the shape {array.shape}; give (..., {wanted})")
        flat_erasures = (
            None if erasures is None else _mask(erasures, array.shape).reshape(-1, *shape)
        )
        return array.reshape(-1, *shape), flat_erasures, array.shape[: -len(shape)]

    def _result(self, flat: Any, shape: tuple[int, ...]) -> Ints:
        dtype = np.dtype(np.uint8) if flat.dtype.kind in "bf" else flat.dtype
        fits = np.iinfo(dtype).max >= self._largest
        return np.zeros((len(flat), *shape), dtype if fits else np.uint16)

    def _chunks(
        self, name: str, flat: Any, flat_erasures: Mask | None
    ) -> Iterator[tuple[slice, Any, Mask | None]]:
        size = max(1, _CHUNK_SYMBOLS // flat.shape[-1])
        for start in range(0, len(flat), size):
            rows = slice(start, start + size)
            erased = None if flat_erasures is None else flat_erasures[rows]
            part = flat[rows] if erased is None else np.where(erased, 0, flat[rows])
            if part.dtype.kind == "f":
                yield rows, part, erased
                continue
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
    n: int | None = None,
    k: int | None = None,
    t: int | Sequence[int] = 0,
    u: int | Sequence[int] = 0,
    symbol_bits: int | None = None,
    constituent: str = "rs",
    mapping: str = "spectral",
    pages: int = 3,
    strength: int | None = None,
    matrix: str | os.PathLike[str] | None = None,
    circulant_size: int | None = None,
    transpose: bool | None = None,
    schedule: str = "layered",
    scale: float = 0.75,
    iterations: int = 25,
    wordline_iterations: int = 40,
    degrees: str | Mapping[int, float] = "regular",
    message_bits: int | None = None,
) -> Code:
    """A code of `pages` sub-blocks, each of n symbols that carry k of data.

    The arguments are the scenario's `code` and `decoder` keys. `symbol_bits` is b in GF(2^b), by
    default the smallest that fits. For BCH and LDPC, n and k count bits. A BCH code's `strength`
    can stand in for n, and an LDPC code's `matrix` for both n and k.

    >>> make_code("c2", n=255, k=223, t=8, symbol_bits=8).distances
    Distances(local=25, d1=45, d2=58, minimum=45, bound=49)
    """
    config = make_config(
        construction=construction,
        constituent=constituent,
        pages=pages,
        t=_amounts(t),
        u=_amounts(u),
        mapping=mapping,
        n=n,
        k=k,
        symbol_bits=symbol_bits,
        strength=strength,
        matrix=None if matrix is None else Path(matrix),
        circulant_size=circulant_size,
        transpose=transpose,
        schedule=schedule,
        scale=scale,
        iterations=iterations,
        wordline_iterations=wordline_iterations,
        degrees=degrees,
        message_bits=message_bits,
    )
    family = family_of(constituent)
    code = Code(family.make(config))
    for guess in family.input_remarks(config).warnings:
        warnings.warn(guess, stacklevel=2)
    return code


def _amounts(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return tuple(value) if isinstance(value, list | range) else value
