"""One wordline to play with: program your own bytes, age them, read them back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flashsim.cells.draws import derive
from flashsim.codes.families import bit_simulator, family_of
from flashsim.media.context import Stripes
from flashsim.scenario.building.cells import ageing
from flashsim.scenario.building.point import points
from flashsim.scenario.schema import Scenario
from flashsim.support.arrays import Symbols
from flashsim.support.errors import InputError
from flashsim.support.seeds import Stream, generator


@dataclass(frozen=True, kw_only=True)
class PageRead:
    """What a read gave.

    Attributes:
        data: the page. An uncorrectable codeword's bytes mean nothing.
        ok: whether every codeword decoded. Only `silent_codewords` tells if one did so wrongly.
        path: the last step taken: `page`, `wordline`, `fallback`, `retry` or `soft`.
        bit_errors: the raw errors of the first read.
    """

    data: bytes
    ok: bool
    path: str
    bit_errors: int
    uncorrectable_codewords: int
    silent_codewords: int


class Wordline:
    """A wordline of the scenario's die, at bit fidelity. `address` picks its cells and its layer.

    >>> wordline = Wordline()
    >>> wordline.program([b"lower", b"middle", b"upper"])
    >>> wordline.age(30)
    >>> read = wordline.read(1)
    >>> read.data, read.path
    (b'middle', 'page')
    """

    def __init__(self, scenario: Scenario | None = None, *, address: int = 0) -> None:
        self._scenario = scenario or Scenario()
        self._point, *others = points(self._scenario)
        if others or not 0 <= address < 2**63:
            raise InputError("a wordline needs a scenario with no sweep and an address from 0 up")
        self._address = address
        self._programmings = 0
        self._days = 0.0
        self._spec = self._point.spec
        context = self._point.context
        self._lengths: list[int] = []
        self.page_bytes = context.slots * context.data_bits // 8

    def program(self, pages: Sequence[bytes]) -> None:
        """Erase the wordline and write one `bytes` to each page, of `page_bytes` at most."""
        if len(pages) != self._spec.pages or any(
            not isinstance(page, bytes | bytearray) or len(page) > self.page_bytes for page in pages
        ):
            raise InputError(
                f"give {self._spec.pages} pages, each of up to {self.page_bytes} bytes"
            )
        self._data = np.stack([self._to_symbols(page) for page in pages], axis=1)
        codec = family_of(self._spec.config.constituent).make_codec(self._spec)
        self._words = codec.encode(self._data)
        self._lengths = [len(page) for page in pages]
        self._programmings += 1
        self._set_age(0.0)

    def age(self, days: float) -> None:
        """Let this many more days pass. Until the cell table's first age, the data has that age."""
        if not days >= 0:
            raise InputError(f"days is {days}; give a time from 0 up")
        self._set_age(self._days + days)

    def read(self, page: int) -> PageRead:
        """Read by the scenario's ladder."""
        if not self._lengths or page not in range(self._spec.pages):
            raise InputError(f"program the wordline, then read page 0 to {self._spec.pages - 1}")
        context = self._point.context
        stripes = self._stripes()
        simulator = bit_simulator(context)
        data = np.zeros_like(self._data[:, page])
        failed = stripes.slots
        errors = []
        for attempt in context.plans[page]:
            data[failed], result = simulator.recover(
                self._words[failed], stripes.take(failed), page, attempt
            )
            failed = failed[~result.decoded]
            errors.append(int(result.bit_errors.sum()))
            if not len(failed):
                break
        differs = np.flatnonzero((data != self._data[:, page]).any(axis=1))
        return PageRead(
            data=self._to_bytes(data)[: self._lengths[page]],
            ok=not len(failed),
            path=attempt.path,
            bit_errors=errors[0],
            uncorrectable_codewords=len(failed),
            silent_codewords=len(np.setdiff1d(differs, failed)),
        )

    def _set_age(self, days: float) -> None:
        youngest = self._point.context.cells.ages[0] / ageing(self._scenario.cells) * (1 + 1e-12)
        self._point = points(self._scenario, {"cells.retention_days": max(days, youngest)})[0]
        self._days = days

    def _stripes(self) -> Stripes:
        """The wordline's stripes. Their noise depends on its address and its programmings."""
        context = self._point.context
        random = generator(context.seed, Stream.NOISE, self._address, self._programmings)
        slots = np.arange(context.slots)
        keys = derive(np.full(context.slots, random.integers(2**64, dtype=np.uint64)), slots)
        cells = context.cells
        luck = (
            generator(context.seed, Stream.NOISE, self._address).random() if cells.spread else 0.5
        )
        states = cells.states.of_wordlines(np.full_like(slots, self._address % cells.layers), luck)
        return Stripes(keys, slots, states, contents=slots)

    def _to_symbols(self, page: bytes) -> Symbols:
        """`[slot, symbol]`: the page's bits, lowest first in a symbol, padded with zeros."""
        context = self._point.context
        width = self._spec.cells_per_symbol
        octets = np.frombuffer(bytes(page).ljust(self.page_bytes + 1, b"\0"), np.uint8)
        bits = np.unpackbits(octets, count=context.slots * context.data_bits)
        padding = (0, 0), (0, self._spec.k * width - context.data_bits)
        groups = np.pad(bits.reshape(context.slots, -1), padding).reshape(context.slots, -1, width)
        return np.asarray(groups @ 2 ** np.arange(width), np.uint16)

    def _to_bytes(self, symbols: Symbols) -> bytes:
        bits = symbols[..., None] >> np.arange(self._spec.cells_per_symbol) & 1
        data_bits = bits.reshape(len(symbols), -1)[:, : self._point.context.data_bits]
        return np.packbits(data_bits).tobytes()
