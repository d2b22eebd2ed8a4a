"""The systematic mapping: data in the clear, and parity solved from the checks.

Of a page's free positions most hold data. The rest, its *linking* positions, are solved for so
that the checks between the pages hold. The page's own parity then follows from both.
"""

import random
from collections.abc import Sequence

import numpy as np

from flashsim.codes.algebraic.coding.links import CrossPageChecks
from flashsim.codes.algebraic.constituents.constituent import Constituent
from flashsim.codes.algebraic.kernels.solver import BinarySolver
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.codes.settings import written
from flashsim.support.arrays import Ints, Mask, Symbols
from flashsim.support.errors import SettingError

_ATTEMPTS = 200
_TWISTS = 40  # tried before any data position is moved
_BITS_AT_ONCE = 128  # whose effects are found in one batch, which bounds the memory
_TRIALS = 48  # random stripes; a system that fails for some data fails for half of all data


class SystematicMapping:
    """Encodes with the data in the clear.

    The linking positions must be able to satisfy all checks. Until they do, it tries other twists
    of a BCH table, and then swaps data and linking positions, always in the same order.

    Attributes:
        links: the checks between the pages, with the twist that worked.
        places: `[page, data symbol]`: where it is stored, as an index into a flattened stripe.
        linking: the linking positions, likewise.
        always_zero: `[page, symbol]`: the positions that it never sets.
    """

    def __init__(self, spec: AlgebraicSpec, page_codes: Sequence[Constituent]) -> None:
        self._spec = spec
        self._page_codes = page_codes
        self._solver: BinarySolver | None = None
        for attempt in range(_ATTEMPTS):
            # A Reed-Solomon code is never twisted: it keeps the paper's set of codewords.
            twist = attempt if spec.binary else 0
            swaps = max(0, attempt - _TWISTS) if spec.binary else attempt
            self.links = CrossPageChecks(spec, page_codes, twist)
            self._lay_out(swaps)
            if not spec.table.checks or self._solve_links():
                return
        raise SettingError(
            "t",
            f"{spec.construction} has no systematic encoder at t = {written(spec.t)}; lower t",
        )

    def encode(self, data: Symbols) -> Symbols:
        """From data as `[stripe, page, k]` to codewords as `[stripe, page, n]`."""
        spec = self._spec
        words = np.zeros((len(data), spec.pages, spec.n), np.uint16)
        flat = words.reshape(len(data), spec.pages * spec.n)
        for page, places in enumerate(self.places):
            flat[:, _as_slice(places)] = data[:, page]
        self._complete(words)
        if self._solver:  # set the linking bits that cancel what the checks now sum to
            bits = self._solver.solve(self._residual(words))
            bits = bits.reshape(len(data), len(self.linking), spec.cells_per_symbol)
            flat[:, self.linking] = (bits << np.arange(spec.cells_per_symbol)).sum(axis=-1)
            self._complete(words)
        return words

    def _complete(self, words: Symbols) -> None:
        """Fill in each page's own parity in `words[stripe, page, n]`."""
        if len(set(self._page_codes)) == 1:  # one call serves all pages
            batches = [(self._page_codes[0], words.reshape(-1, self._spec.n))]
        else:
            batches = [(code, words[:, page]) for page, code in enumerate(self._page_codes)]
        for page_code, batch in batches:
            batch[:, page_code.dimension :] = 0
            page_code.complete(batch)

    def page_data(self, words: Symbols, page: int) -> Symbols:
        """`[stripe, k]`: the data in one page's codewords."""
        return words[:, _as_slice(self.places[page] - page * self._spec.n)]

    def stripe_data(self, words: Symbols) -> Symbols:
        """`[stripe, page, k]`: the data in whole stripes of codewords."""
        return words.reshape(len(words), self._spec.pages * self._spec.n)[:, self.places]

    def _lay_out(self, swaps: int) -> None:
        """Choose the data and linking positions, as indices into a flattened stripe.

        A page begins with its data positions, and its linking positions follow. Then so many
        random pairs of the two are swapped.
        """
        spec = self._spec
        free = [page_code.dimension for page_code in self._page_codes]
        extra_data = spec.table.extra_data or [0] * spec.pages
        held = [spec.k + extra for extra in extra_data]  # the data symbols stored in each page
        order = np.arange(spec.pages * spec.n).reshape(spec.pages, spec.n)
        draw = random.Random(swaps).random  # the one stream that Python promises never to change
        for swap in range(swaps):
            page = swap % spec.pages
            if held[page] < free[page]:
                data = int(draw() * held[page])
                linking = held[page] + int(draw() * (free[page] - held[page]))
                order[page, [data, linking]] = order[page, [linking, data]]

        # A page that holds fewer than k data symbols keeps the rest in those that hold more.
        pages = range(spec.pages)
        lacking = np.arange(spec.k) >= np.array(held)[:, None]
        surplus = np.concatenate([order[page, spec.k : held[page]] for page in pages])
        self.places = order[:, : spec.k].copy()
        self.places[lacking] = surplus
        self.linking = np.concatenate([order[page, held[page] : free[page]] for page in pages])
        self._mark_always_zero(self.linking)

    def _solve_links(self) -> bool:
        """Invert the effect of the linking bits on the checks. Returns whether that encodes."""
        spec = self._spec
        width = self._spec.cells_per_symbol
        part_count = -(-len(self.linking) * width // _BITS_AT_ONCE)
        parts = np.array_split(self.linking, part_count)
        self._solver = BinarySolver(np.concatenate([self._effects(part) for part in parts]))
        self._mark_always_zero(self.linking[self._solver.unused[::width]])
        trial = np.random.default_rng(0).integers(2**width, size=(_TRIALS, spec.pages, spec.k))
        return not self._residual(self.encode(trial.astype(np.uint16))).any()

    def _effects(self, positions: Ints) -> Symbols:
        """`[bit, value]`: what each bit of these positions, set alone, adds to the checks."""
        spec = self._spec
        width = self._spec.cells_per_symbol
        each = np.arange(len(positions) * width)
        pages, places = np.divmod(np.repeat(positions, width), spec.n)
        words = np.zeros((len(each), spec.n), np.uint16)
        words[each, places] = 1 << each % width
        bands = self.links.blank(len(each))
        for page in np.unique(pages).tolist():
            of_page = words[pages == page]
            page_code = self._page_codes[page]
            page_code.complete(of_page)
            bands[pages == page, page, : len(page_code.band_indices)] = page_code.bands(of_page)
        return self.links.residual(bands, spec.table.checks)

    def _residual(self, words: Symbols) -> Symbols:
        """`[stripe, value]`: what the checks between the pages sum to, which is 0 for codewords."""
        bands = self.links.blank(len(words))
        for page in range(self._spec.pages):
            self.links.measure(bands, page, words[:, page])
        return self.links.residual(bands, self._spec.table.checks)

    def _mark_always_zero(self, positions: Ints) -> None:
        """Note the positions that stay zero. A BCH code may have a few more than it needs."""
        self.always_zero: Mask = np.zeros((self._spec.pages, self._spec.n), np.bool_)
        self.always_zero.flat[positions] = True


def _as_slice(places: Ints) -> slice | Ints:
    """Data positions are nearly always one run, which copies much faster."""
    return slice(places[0], places[-1] + 1) if (np.diff(places) == 1).all() else places
