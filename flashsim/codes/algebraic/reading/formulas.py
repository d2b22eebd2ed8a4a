"""An algebraic code's chances of failure along a read plan.

What needs numba is imported on first use, so that a ladder with no retry is computed quickly.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from flashsim.cells.model import Cells, Offsets
from flashsim.codes.algebraic.reading.failure import (
    failure,
    miscorrection_share,
    over_region,
    region,
)
from flashsim.codes.algebraic.reading.stand_ins import StandIns
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.media.context import ReadContext
from flashsim.media.failure_model import MISCORRECTION, ComputedRate, Effort, Method
from flashsim.media.ladder import Plan
from flashsim.support.arrays import Floats
from flashsim.support.caveats import Caveat

if TYPE_CHECKING:
    from flashsim.codes.algebraic.reading.retry_table import RetryTable

_NEGLIGIBLE_UBER = 1e-30  # miscorrections that add less than this get no warning


class Formulas:
    """The `FailureModel` of an RS or BCH code.

    Its chances are exact for attempts at up to two sets of read voltages, or one for a wordline
    code. Past that, the chance to fail a whole plan is an upper bound, and the chances to fail a
    part of it are estimates. With quick effort, all of those are bounds by formula alone.
    """

    is_costly = False
    unavailable_reason = None

    def __init__(self, spec: AlgebraicSpec, context: ReadContext, effort: Effort) -> None:
        self._effort = effort
        self._sampling = effort is Effort.FULL
        self._spec = spec
        self._context = context
        self._erasures, self._by_slot = np.unique(context.erased.sum(axis=1), return_inverse=True)
        # What has been worked out for the cells that were last asked about.
        self._cells: Cells | None = None
        self._known: dict[object, Floats] = {}
        self._tables: dict[int, RetryTable] = {}
        self._stand_ins: dict[int, tuple[StandIns, Formulas]] = {}

    def prepare(self) -> None:
        """Formulas are quick, so there is nothing to do ahead."""

    def chance(self, cells: Cells, page: int, attempts: int) -> Floats:
        return self._by_erasures(cells, page, attempts)[:, self._by_slot]

    def _by_erasures(self, cells: Cells, page: int, attempts: int) -> Floats:
        if cells != self._cells:
            self._cells = cells
            self._known = {}
            self._tables = {}
            self._stand_ins = {}
        plan = self._context.plans[page]
        made = plan[:attempts]
        if len(_voltages(made)) == 1:
            return self._at_one_read(cells, page, made)
        if cells.spread and not cells.kept_states:
            return self._through_stand_ins(cells, page, attempts)
        if self._has_formula(made):
            return self._at_two_reads(cells, page, made)
        if not self._sampling:
            return self._table(cells, page).pair_bound(attempts)
        if attempts < len(plan):
            return self._estimate(cells, page, attempts)
        return self._bound(cells, page)

    def _through_stand_ins(self, cells: Cells, page: int, attempts: int) -> Floats:
        if page not in self._stand_ins:
            few = StandIns(self._spec, cells, page, self._context.plans[page], self._erasures)
            self._stand_ins[page] = few, Formulas(self._spec, self._context, self._effort)
        few, formulas = self._stand_ins[page]
        return few.for_all(formulas._by_erasures(few.cells, page, attempts), attempts)

    def _has_formula(self, plan: Plan) -> bool:
        return len(_voltages(plan)) <= (1 if self._spec.joint else 2)

    def _at_one_read(self, cells: Cells, page: int, plan: Plan) -> Floats:
        offsets = plan[0].offsets
        availables = tuple(attempt.available for attempt in plan)
        key = offsets if self._spec.joint else (page, availables)  # a wordline fails as one
        if key not in self._known:
            rber = cells.page_rber(offsets)
            self._known[key] = failure(self._spec, rber, self._erasures, page, availables)
        return self._known[key]

    def _at_two_reads(self, cells: Cells, page: int, plan: Plan) -> Floats:
        from flashsim.codes.algebraic.reading.two_reads import class_pairs

        first, second = _voltages(plan)
        classes = []
        for codeword in range(self._spec.pages):
            key = codeword, first, second
            if key not in self._known:
                rbers = cells.joint_rber(first, second)
                self._known[key] = class_pairs(self._spec, codeword, rbers, self._erasures)
            classes.append(self._known[key])
        tries = tuple((attempt.available, int(attempt.offsets == second)) for attempt in plan)
        return over_region(region(self._spec, page, tries), classes)

    def _estimate(self, cells: Cells, page: int, attempts: int) -> Floats:
        table = self._table(cells, page)
        key = table, attempts
        if key not in self._known:
            self._known[key] = table.estimate(attempts)
        return self._known[key]

    def _bound(self, cells: Cells, page: int) -> Floats:
        """Sampling tightens the pages' bounds, largest first, while they add much to the sum."""
        table = self._table(cells, page)
        if cells.kept_states and table not in self._known:  # they stand in for this page only
            self._known[table] = table.sampled_bound()
        if table not in self._known:
            plans = enumerate(self._context.plans)
            tables = [self._table(cells, j) for j, plan in plans if not self._has_formula(plan)]
            bounds = {one: one.pair_bound() for one in tables}
            total = 0.0
            for one in sorted(bounds, key=lambda one: -cells.mean(bounds[one])):
                matters = cells.mean(bounds[one]) > 0.1 * total
                self._known[one] = one.sampled_bound() if matters else bounds[one]
                total += cells.mean(self._known[one])
        return self._known[table]

    def _table(self, cells: Cells, page: int) -> "RetryTable":
        from flashsim.codes.algebraic.reading.retry_table import RetryTable

        plans = self._context.plans
        if self._spec.joint:  # pages with the same attempts fail as one
            offsets = [[attempt.offsets for attempt in plan] for plan in plans]
            page = offsets.index(offsets[page])
        if page not in self._tables:
            self._tables[page] = RetryTable(self._spec, cells, page, plans[page], self._erasures)
        return self._tables[page]

    def loss_rate(self, cells: Cells, page: int) -> ComputedRate:
        plan = self._context.plans[page]
        method = Method.FORMULA if self._has_formula(plan) else Method.UPPER_BOUND
        return ComputedRate(cells.mean(self.chance(cells, page, len(plan))), method)

    def mean_iterations(self, cells: Cells, page: int, attempt: int) -> float:
        return 0.0

    def warnings(self, cells: Cells, uber: float | None, *, counted: bool) -> Iterator[Caveat]:
        """Formulas, like `counts`, take every decode past the radius for a noticed failure."""
        pages = range(self._spec.pages)
        shares = [
            max(miscorrection_share(self._spec, int(count), page) for count in self._erasures)
            for page in pages
        ]
        failing = [cells.mean(self.chance(cells, page, 1)) for page in pages]
        unnoticed = np.mean(np.multiply(shares, failing))
        unnoticed_uber = unnoticed / self._context.data_bits
        adds_to_uber = uber is not None and unnoticed_uber > max(0.01 * uber, _NEGLIGIBLE_UBER)
        if max(shares) > 1e-6 or adds_to_uber:
            blind = "fidelity: counts and the computed rates" if counted else "the computed rates"
            yield MISCORRECTION(share=max(shares), blind=blind)

    def notes(self) -> Iterator[str]:
        if all(map(self._has_formula, self._context.plans)):
            return
        if not self._sampling:
            yield (
                "the computed rates are upper bounds, those of the best two sets of voltages; "
                "analyze gives tighter ones"
            )
        else:
            yield (
                "with so many sets of voltages the computed UBER is an upper bound, usually within "
                "3 times, so the tolerable RBER and the retention life are lower bounds; the rates "
                "of the later steps are sampled"
            )


def _voltages(plan: Plan) -> list[Offsets]:
    """The sets of read voltages that these attempts use."""
    return sorted({attempt.offsets for attempt in plan})
