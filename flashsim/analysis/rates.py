"""A die's computed rates, and the RBER and the age at which it meets a UBER target."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flashsim.cells.model import Cells
from flashsim.cells.tolerance import rber_at
from flashsim.media.context import ReadContext
from flashsim.media.failure_model import ComputedRate, FailureModel, Method, mean_rate
from flashsim.media.ladder import Sense
from flashsim.support.arrays import Floats
from flashsim.support.binomial import log_none
from flashsim.support.errors import SettingError
from flashsim.support.roots import log_crossing


class SlotRange(NamedTuple):
    """What one page read asks for: the codewords of a page from `first` up to before `last`."""

    page: int
    first: int
    last: int


# A workload's page reads, grouped as one request makes them on one wordline. Each group has a
# weight: how often it comes, over the number of all page reads.
Mix = dict[tuple[SlotRange, ...], float]


class LadderRates(NamedTuple):
    """How far reads get on their ladders, for each page read. NaN where it is unknown.

    Attributes:
        fallback: the share that fall back to other pages.
        neighbours: the other pages that are sensed for that.
        steps: by the number of a step, from 1, the share that reach it.
    """

    fallback: float
    neighbours: float
    steps: dict[int, float]


class Rates:
    """Turns a failure model's chances for a codeword into a die's rates.

    They hold for data of one age, with all wordlines and pages read alike. The `cells` that a
    method takes are the context's, or the same at another RBER or age.
    """

    def __init__(self, context: ReadContext, model: FailureModel) -> None:
        self._context = context
        self.model = model

    @cached_property
    def _precision(self) -> float:
        """Of a search for an RBER or an age. A sampled bound is too rough to be followed far."""
        return 2e-3 if self.uber_record(self._context.cells).method is Method.UPPER_BOUND else 1e-9

    def uber(self, cells: Cells) -> float:
        """The uncorrectable bit error rate: lost codewords for each data bit read."""
        plans = enumerate(self._context.plans)
        lost = [self.model.chance(cells, page, len(plan)) for page, plan in plans]
        return cells.mean(np.mean(lost, axis=0)) / self._context.data_bits

    def uber_record(self, cells: Cells) -> ComputedRate:
        """The same, with its method, and its interval and floor where it has them."""
        by_page = [self.model.loss_rate(cells, page) for page in range(len(self._context.plans))]
        return mean_rate(by_page, self._context.data_bits)

    def first_read_rber(self, cells: Cells) -> float:
        """The mean RBER, with each page at the voltages of its own first read."""
        return cells.mean(self._context.first_read_rber(cells))

    def failure_chances(self, cells: Cells, page: int, attempts: int | None = None) -> Floats:
        """`[attempt, state, slot]`: that a codeword fails this attempt and all before it."""
        count = len(self._context.plans[page]) if attempts is None else attempts
        chances = np.empty((count, len(cells.weights), self._context.slots))
        for attempt in range(count):
            chances[attempt] = self.model.chance(cells, page, attempt + 1)
        return np.minimum.accumulate(chances)  # sampling noise must not make them rise

    def fallback_rate(self, cells: Cells, mix: Mix) -> float:
        """The share of page reads that fall back to other pages."""
        chances = [self.fallback_chance(cells, page) for page in range(len(self._context.plans))]
        rate = 0.0
        for group, weight in mix.items():
            for page, first, last in group:
                stays = log_none(chances[page][:, first:last]).sum(axis=1)
                rate += weight * cells.mean(-np.expm1(stays))
        return float(rate)

    def fallback_chance(self, cells: Cells, page: int) -> Floats:
        """`[state, slot]`: the chance that a codeword of this page makes its read fall back."""
        shape = len(cells.weights), self._context.slots
        for made, attempt in enumerate(self._context.plans[page]):
            if attempt.falls_back:
                return self.model.chance(cells, page, made) if made else np.ones(shape)
        return np.zeros(shape)

    def ladder_rates(self, cells: Cells, mix: Mix) -> LadderRates:
        """How far the page reads of a workload get on their ladders."""
        plans = self._context.plans
        log_stops = [self._log_stops(cells, page) for page in range(len(plans))]
        neighbours = 0.0
        steps: dict[int, float] = defaultdict(float)
        for group, weight in mix.items():
            # By state, the log chance that no read of the group asks for a neighbour's sense.
            spared: dict[Sense, Floats] = defaultdict(lambda: np.zeros(len(cells.weights)))
            for page, first, last in group:
                stopped = log_stops[page][..., first:last].sum(axis=-1)
                for attempt, logs in zip(plans[page], stopped, strict=True):
                    for step in attempt.steps:
                        steps[step] += weight * cells.mean(-np.expm1(logs))
                    for sense in attempt.neighbours(page):
                        spared[sense] += logs
            for sense in sorted(spared):
                if not self._is_sensed_anyway(sense, group):
                    neighbours += weight * cells.mean(-np.expm1(spared[sense]))
        return LadderRates(self.fallback_rate(cells, mix), float(neighbours), dict(steps))

    def _is_sensed_anyway(self, wanted: Sense, group: tuple[SlotRange, ...]) -> bool:
        """Whether the request's own first reads make this sense, which is then made only once."""
        for page, _, _ in group:
            first = self._context.plans[page][0]
            for sense in set(first.senses) - set(first.neighbours(page)):
                same_voltages = (sense.page, sense.offsets) == (wanted.page, wanted.offsets)
                if same_voltages and sense.times >= wanted.times:
                    return True
        return False

    def _log_stops(self, cells: Cells, page: int) -> Floats:
        """`[attempt, state, slot]`: the log chance that a codeword does not get to an attempt."""
        failures = self.failure_chances(cells, page, len(self._context.plans[page]) - 1)
        return np.pad(log_none(failures), ((1, 0), (0, 0), (0, 0)), constant_values=-np.inf)

    def at_limit(self, target: float, cells: Cells | None = None) -> Cells | None:
        """The cells, by default the context's, at the noise at which the UBER is the target."""
        return self.where(self.uber, target, cells)

    def margin(self, target: float, cells: Cells) -> float | None:
        """How many times their errors these cells may have until the UBER is the target."""
        limit = self.at_limit(target, cells)
        return limit.settled_rber() / max(cells.settled_rber(), 1e-12) if limit else None

    def where(
        self, rate: Callable[[Cells], float], target: float, cells: Cells | None = None
    ) -> Cells | None:
        """The same for any rate that rises with the noise. None if it never reaches the target."""
        cells = cells or self._context.cells
        rber = rber_at(rate, target, cells, self._precision)
        return None if rber is None else cells.at_rber(rber)

    def retention_life(self, target: float) -> tuple[float | None, str]:
        """The age in days at which UBER first reaches the target, and where that lies.

        The second value is `within` the cell table, `above` or `below` it (the age is then that
        end of the table), or `none` if the cells do not age.
        """
        cells = self._context.cells
        ages = cells.measured_ages
        if not ages or cells.rber is not None:
            return None, "none"

        def uber(days: float) -> float:
            return self.uber(cells.at_age(days))

        # A user's table need not worsen steadily, so visit each measured age in turn.
        try:
            late = next((i for i, days in enumerate(ages) if uber(days) > target), None)
            if late is None:
                return cells.ages[1], "above"
            if late == 0:
                return cells.ages[0], "below"
            young = ages[late - 1] or 1e-9 * ages[late]  # the search is in logs, which lack day 0
            return log_crossing(uber, target, young, ages[late], self._precision), "within"
        except SettingError:
            return None, "none"
