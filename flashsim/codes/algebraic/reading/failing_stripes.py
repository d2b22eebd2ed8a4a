"""Sampling stripes that fail one given attempt, to see which other attempts they fail.

The error counts at that attempt's voltages are drawn from their exact law, given the failure. The
same cells are then counted at all the other voltages, just as in a run at `fidelity: counts`.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from flashsim.cells.counts import symbol_odds
from flashsim.cells.model import Cells, Offsets
from flashsim.cells.retries import cell_outcomes, count_at_all_reads, make_retry_tables
from flashsim.codes.algebraic.reading.failure import (
    class_chances,
    class_floors,
    region,
    symbol_chance,
)
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.media.ladder import Attempt, Plan
from flashsim.media.scheme import pages_of
from flashsim.support.arrays import Floats, Ints, Mask
from flashsim.support.binomial import exactly

_FIRST_BATCH = 256


class FailingStripes:
    """A growing sample of one state's stripes that all fail the attempt `given` of a page's plan.

    The seed is always the same, so that computed rates do not depend on the scenario's.
    """

    def __init__(
        self,
        spec: AlgebraicSpec,
        cells: Cells,
        state: int,
        erasures: int,
        page: int,
        plan: Plan,
        given: Attempt,
    ) -> None:
        self._spec = spec
        self._erasures = erasures
        self._page = page
        self._plan = plan
        self._given = given
        self._random = np.random.default_rng(state)
        self._pages = {}
        for sensed in range(spec.pages):
            having = [one for one in (given, *plan) if one.available >> sensed & 1]
            if reads := list(dict.fromkeys(attempt.offsets for attempt in having)):
                self._pages[sensed] = _PageCounter(spec, cells, state, erasures, sensed, reads)
        self._fails: Mask = np.zeros((len(plan), 0), np.bool_)

    def growing(self, most: int) -> Iterator[Mask]:
        """`[attempt, stripe]`: whether each attempt of the plan, made on its own, fails.

        Each table has twice the stripes of the one before, up to `most`.
        """
        count = _FIRST_BATCH
        while count <= most:
            if count > self._fails.shape[1]:
                self._fails = np.hstack([self._fails, self._sample(count - self._fails.shape[1])])
            yield self._fails[:, :count]
            count *= 2

    def _sample(self, count: int) -> Mask:
        keys = self._random.integers(2**64, size=count, dtype=np.uint64)
        at_first = self._draw_wordline(count) if self._spec.joint else self._draw_pages(count)
        errors = {j: page.at_all_reads(keys, at_first[j]) for j, page in self._pages.items()}
        fails = []
        for attempt in self._plan:
            pages = pages_of(attempt.available)
            weights = {j: 2 * errors[j][attempt.offsets] + self._erasures for j in pages}
            fails.append(~self._spec.delivers(self._page, weights))
        return np.array(fails)

    def _draw_pages(self, count: int) -> dict[int, Ints]:
        """Each page's wrong symbols at its first read: a class of the region, and a count in it."""
        spec = self._spec
        erasures = np.array([self._erasures])
        wrong = [self._pages[j].chance if j in self._pages else 0.0 for j in range(spec.pages)]
        classes = [
            class_chances(spec, j, np.array(wrong[j]), erasures)[0] for j in range(len(wrong))
        ]
        chances = reduce(np.multiply.outer, classes)
        chances = chances * region(spec, self._page, ((self._given.available, 0),))
        drawn = np.unravel_index(self._draw(chances.ravel(), count), chances.shape)
        errors = {}
        for j, page in self._pages.items():
            floors = np.maximum(class_floors(spec, j, erasures)[0], 0)
            masses = np.split(page.masses(floors[-1]), floors[1:])
            errors[j] = floors[drawn[j]]
            for number in np.unique(drawn[j]).tolist():
                stripes = np.flatnonzero(drawn[j] == number)
                errors[j][stripes] += self._draw(masses[number], len(stripes))
        return errors

    def _draw_wordline(self, count: int) -> dict[int, Ints]:
        """The same for a wordline code: too many errors in all, shared out by the pages' odds."""
        least = max(0, int(class_floors(self._spec, 0, np.array([self._erasures]))[0, -1]))
        masses = reduce(np.convolve, (page.masses(least) for page in self._pages.values()))
        totals = least + self._draw(masses[least:], count)
        odds = np.array([page.chance / (1 - page.chance) for page in self._pages.values()])
        shares = self._random.multinomial(totals, odds / odds.sum())
        return dict(enumerate(np.minimum(shares.T, self._spec.n - self._erasures)))

    def _draw(self, weights: Floats, count: int) -> Ints:
        """Places in `weights`, each with a chance in proportion to its weight."""
        sums = np.cumsum(weights)
        return np.asarray(np.searchsorted(sums, self._random.random(count) * sums[-1]))


class _PageCounter:
    """One page's wrong symbols at several reads, given those at the first of them.

    Attributes:
        chance: that a symbol is wrong at the first read.
    """

    def __init__(
        self,
        spec: AlgebraicSpec,
        cells: Cells,
        state: int,
        erasures: int,
        page: int,
        reads: Sequence[Offsets],
    ) -> None:
        self._page = page
        self._reads = reads
        self._symbols = spec.n - erasures
        rber = cells.page_rber(reads[0])[[state], page]
        self.chance = float(symbol_chance(spec, rber)[0])
        self._odds = symbol_odds(rber, spec.cells_per_symbol)
        outcomes = cell_outcomes(cells, reads, page, [state])
        self._tables = make_retry_tables(*outcomes, base=0)

    def masses(self, reach: int) -> Floats:
        """The chance of each count at the first read, to well past `reach` and past the mean."""
        mean = self._symbols * self.chance
        last = min(self._symbols, int(max(reach, mean) + 9 * math.sqrt(mean)) + 20)
        return exactly(np.arange(last + 1), self._symbols, np.array(self.chance))

    def at_all_reads(self, keys: Ints, at_first: Ints) -> dict[Offsets, Ints]:
        """The counts by the voltages of each read. `keys` seed the codewords' cells."""
        if len(self._reads) == 1:
            return {self._reads[0]: at_first}
        counts = count_at_all_reads(
            keys,
            self._page,
            np.full(len(keys), self._symbols),
            np.zeros(len(keys), np.int64),
            self._odds,
            np.ascontiguousarray(at_first),
            self._tables,
            len(self._reads),
        )
        return dict(zip(self._reads, counts.T, strict=True))
