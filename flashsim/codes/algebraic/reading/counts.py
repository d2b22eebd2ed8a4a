"""`fidelity: counts`: error counts held against the decoder's region. It sees no miscorrection."""

import numpy as np

from flashsim.cells.counts import count_errors, symbol_odds
from flashsim.cells.model import Offsets
from flashsim.cells.retries import (
    cell_outcomes,
    count_at_all_reads,
    find_in_order,
    make_retry_tables,
)
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.media.context import DecodeResult, ReadContext, Stripes
from flashsim.media.scheme import pages_of
from flashsim.support.arrays import Ints


class ErrorCounts:
    """The `ReadSimulator` of an RS or BCH code that draws only each codeword's count of errors."""

    def __init__(self, spec: AlgebraicSpec, context: ReadContext) -> None:
        self._spec = spec
        self._plans = context.plans
        self._erasures = context.erased.sum(axis=1)
        self._pages = [PageErrors(context, page) for page in range(spec.pages)]

    def decode(self, stripes: Stripes, page: int, attempt: int) -> DecodeResult:
        planned = self._plans[page][attempt]
        erasures = self._erasures[stripes.slots]
        bit_errors = np.zeros_like(erasures)
        weights = {}
        for sensed in pages_of(planned.available):
            if sensed == page and not attempt:
                wrong_symbols, bit_errors = self._pages[page].at_first_read(stripes)
            else:
                wrong_symbols = self._pages[sensed].at(stripes, planned.offsets)
            weights[sensed] = 2 * wrong_symbols + erasures
        decoded = self._spec.delivers(page, weights)
        return DecodeResult(decoded, np.zeros_like(decoded), bit_errors, np.zeros_like(erasures))


class PageErrors:
    """The error counts of one page's codewords, at all the voltages that any plan senses it at."""

    def __init__(self, context: ReadContext, page: int) -> None:
        self._page = page
        self._symbols = (~context.erased).sum(axis=1)
        self._odds = symbol_odds(
            context.first_read_rber()[:, page], context.scheme.cells_per_symbol
        )
        sensing = [one for plan in context.plans for one in plan if one.available >> page & 1]
        self._reads = list(dict.fromkeys(a.offsets for a in (context.plans[page][0], *sensing)))
        if len(self._reads) > 1:
            by_age = [cell_outcomes(cells, self._reads, page) for cells in context.populations]
            chances, wrong = (np.concatenate(parts) for parts in zip(*by_age, strict=True))
            self._tables = make_retry_tables(chances, wrong, base=0)
        # One pass counts at all voltages, so the latest batch's counts serve its later attempts.
        self._latest_keys: Ints = np.zeros(0, np.uint64)
        self._latest_counts: Ints = np.zeros((0, len(self._reads)), np.int32)

    def at_first_read(self, stripes: Stripes) -> Ints:
        """`[0]` the wrong symbols and `[1]` the wrong bits, at the page's own first read."""
        symbols = self._symbols[stripes.slots]
        return count_errors(stripes.keys, self._page, symbols, stripes.states, self._odds)

    def at(self, stripes: Stripes, offsets: Offsets) -> Ints:
        """The wrong symbols at these voltages."""
        read = self._reads.index(offsets)
        if not read:
            return np.asarray(self.at_first_read(stripes)[0])
        rows = find_in_order(self._latest_keys, stripes.keys)
        if len(rows) == len(stripes.keys):
            return np.asarray(self._latest_counts[rows, read])
        self._latest_keys = stripes.keys
        self._latest_counts = count_at_all_reads(
            stripes.keys,
            self._page,
            self._symbols[stripes.slots],
            stripes.states,
            self._odds,
            self.at_first_read(stripes)[0],
            self._tables,
            len(self._reads),
        )
        return self._latest_counts[:, read]
