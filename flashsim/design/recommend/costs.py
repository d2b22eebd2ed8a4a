"""What a ladder costs and how much it loses, for one code in all conditions, by formula."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from statistics import fmean
from typing import NamedTuple

import numpy as np

from flashsim.cells.model import Cells
from flashsim.codes.families import family_of
from flashsim.device import queueing
from flashsim.device.idle import IdleRead, ReadEnds, idle_read, read_ends
from flashsim.device.queueing import Load
from flashsim.media.failure_model import FailureModel
from flashsim.media.ladder import Ladder, Plan, make_plan
from flashsim.scenario.building.point import Point
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError

_RATIO = 1.06  # between the RBERs at which the margin is sought
_MOST_STEPS = 100  # of that ratio, either way
_MEAN_IN_P99 = 0.05  # p99 has plateaus, on which this share of the mean shows the way


class PageCost(NamedTuple):
    """One page's ladder in one condition.

    Attributes:
        uber_ratio: its UBER divided by the target. Up to 1 passes.
        unfinished: the share of its reads in which some codeword is still undecoded at the end.
    """

    read: IdleRead
    ends: ReadEnds
    uber_ratio: float
    unfinished: float


class Condition:
    """One code in one condition.

    An attempt's chance of failure is found from the attempts at its own voltages alone. A plan's
    rate of failure is taken to be that of its best attempt, which is an upper bound.
    """

    def __init__(self, point: Point, cells: Cells, load: Load) -> None:
        self.point = point
        self.cells = cells
        self.load = load
        self._family = family_of(point.scenario.code.constituent)
        self._allowed = point.scenario.target_uber * point.context.data_bits
        self._quickest = sorted(range(point.spec.pages), key=lambda page: point.timing.sense[page])
        self.plan = cache(self._make_plan)
        self.cost = cache(self._make_cost)
        self._model = cache(self._make_model)
        self._fails = cache(self._find_fails)
        self._iterations = cache(self._find_iterations)

    def uber_ratio(self, page: int, ladder: Ladder, cells: Cells) -> float:
        """A page's UBER divided by the target, on these cells."""
        plan = self.plan(page, ladder)
        parts = {attempt.offsets: _part(plan, made) for made, attempt in enumerate(plan)}
        fails = np.min([self._fails(page, part, cells) for part in parts.values()], axis=0)
        return float(fails.mean()) / self._allowed

    def log_excess(self, ladders: Sequence[Ladder], step: int) -> float:
        """The log of the UBER divided by the target, with the RBER raised by so many steps."""
        rber = float(self.cells.page_rber().mean()) or 1e-6
        try:
            cells = self.cells.at_rber(rber * _RATIO**step) if step else self.cells
            ratio = fmean(
                self.uber_ratio(page, ladder, cells) for page, ladder in enumerate(ladders)
            )
        except SettingError:  # the cells cannot have that RBER
            ratio = 1e30 if step > 0 else 0.0
        return math.log(max(ratio, 1e-300))

    def _make_plan(self, page: int, ladder: Ladder) -> Plan:
        return make_plan(self.point.spec, page, ladder, self._quickest)

    def _make_cost(self, page: int, ladder: Ladder) -> PageCost:
        plan = self.plan(page, ladder)
        parts = [_part(plan, made) for made in range(len(plan))]
        fails = np.minimum.accumulate([self._fails(page, part, self.cells) for part in parts])
        asked = fails[..., : self.load.codewords]
        iterations = [self._iterations(page, part) for part in parts]
        timing = self.point.timing
        slots = self.point.context.slots
        ends = read_ends(plan, timing, asked, slots)
        return PageCost(
            read=idle_read(self.point.spec, plan, timing, asked, iterations, slots),
            ends=ends,
            uber_ratio=float(fails[-1].mean()) / self._allowed,
            unfinished=ends.unfinished,
        )

    def _make_model(self, page: int, part: Plan) -> FailureModel:
        plans = tuple(part if one == page else () for one in range(self.point.spec.pages))
        context = replace(self.point.context, cells=self.cells, plans=plans)
        return self._family.quick_model(self.point.spec, context)

    def _find_fails(self, page: int, part: Plan, cells: Cells) -> Floats:
        """`[layer, slot]`. A chance that is unknown counts as certain."""
        return np.nan_to_num(self._model(page, part).chance(cells, page, len(part)), nan=1.0)

    def _find_iterations(self, page: int, part: Plan) -> float:
        found = self._model(page, part).mean_iterations(self.cells, page, len(part) - 1)
        return 0.0 if math.isnan(found) else found


def _part(plan: Plan, made: int) -> Plan:
    """The attempts up to this one that are at its voltages.

    Their fields that do not affect failure are blanked, so that other plans find them in a cache.
    """
    return tuple(
        attempt._replace(path="", steps=(), falls_back=False, transfers="")
        for attempt in plan[: made + 1]
        if attempt.offsets == plan[made].offsets
    )


class CodeCosts:
    """One code in all conditions.

    Args:
        by_tail: judge latency by p99 in the worst condition, and not by the mean of the means.
    """

    def __init__(self, conditions: Sequence[Condition], *, by_tail: bool) -> None:
        self.conditions = conditions
        self.spec = conditions[0].point.spec
        self._by_tail = by_tail

    def latency_us(self, ladders: dict[int, Ladder]) -> float:
        """The latency to minimize, if these pages are read alike, each by its ladder."""
        means = []
        tails = []
        for condition in self.conditions:
            costs = [condition.cost(page, ladder) for page, ladder in ladders.items()]
            read = _mean_read(costs)
            means.append(read.latency_us + queueing.mean_wait_us(read, condition.load))
            if self._by_tail:
                ends = [cost.ends for cost in costs]
                tails.append(queueing.percentile_us(read, ends, condition.load, 0.99))
        return max(tails) + _MEAN_IN_P99 * fmean(means) if tails else fmean(means)

    def is_overloaded(self, ladders: Sequence[Ladder]) -> bool:
        """Whether reads come faster than they are served, in some condition."""
        for condition in self.conditions:
            read = _mean_read([condition.cost(*pair) for pair in enumerate(ladders)])
            if queueing.utilization(read, condition.load) >= 1:
                return True
        return False

    def uber_ratio(self, ladders: dict[int, Ladder]) -> float:
        """The UBER of these pages divided by the target, in the worst condition."""
        return max(
            fmean(condition.cost(page, ladder).uber_ratio for page, ladder in ladders.items())
            for condition in self.conditions
        )

    def margin(self, ladders: Sequence[Ladder]) -> float:
        """The factor by which the RBER may grow until the target is missed in some condition."""

        def harshness(condition: Condition) -> tuple[float, float]:
            return condition.log_excess(ladders, 0), float(condition.cells.page_rber().mean())

        steps = float(_MOST_STEPS)
        for number, condition in enumerate(sorted(self.conditions, key=harshness, reverse=True)):
            if not number or condition.log_excess(ladders, math.ceil(steps)) > 0:
                steps = min(steps, _crossing(condition, ladders))
        return float(_RATIO**steps)


def _crossing(condition: Condition, ladders: Sequence[Ladder]) -> float:
    """In steps of `_RATIO`, the RBER at which a condition's UBER reaches the target."""
    direction = 1 if condition.log_excess(ladders, 0) <= 0 else -1
    near = 0
    far = 4 * direction
    while (condition.log_excess(ladders, far) <= 0) == (direction > 0):
        if abs(far) >= _MOST_STEPS:
            return far
        near = far
        far = direction * min(2 * abs(far), _MOST_STEPS)
    low, high = sorted((near, far))
    while high - low > 1:
        middle = (low + high) // 2
        if condition.log_excess(ladders, middle) <= 0:
            low = middle
        else:
            high = middle
    below = condition.log_excess(ladders, low)
    above = condition.log_excess(ladders, high)
    return low - below / (above - below)


def _mean_read(costs: Sequence[PageCost]) -> IdleRead:
    return IdleRead(*(fmean(values) for values in zip(*(one.read for one in costs), strict=True)))
