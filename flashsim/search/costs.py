"""What a ladder costs and how much it loses, for one code in all conditions, by formula."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from flashsim.cells.model import Cells
from flashsim.cells.tolerance import rber_at
from flashsim.codes.families import failure_model
from flashsim.device import queueing
from flashsim.device.idle import IdleRead, ReadEnds, idle_read, read_ends
from flashsim.device.queueing import Load
from flashsim.media.failure_model import Effort, FailureModel
from flashsim.media.ladder import Ladder, Plan, make_plan
from flashsim.scenario.building.point import Point
from flashsim.scenario.workload_settings import open_workload
from flashsim.search import life
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError
from flashsim.workloads.traces.trace import Trace

MOST_MARGIN = 300.0  # stands for that of a design which meets the target at any noise
_MEAN_IN_TAIL = 0.05  # a percentile has plateaus, on which this share of the mean shows the way

Ladders = tuple[Ladder, ...]  # one for each page


def load_of(point: Point) -> Load:
    """What a point's reads ask of the device. It leaves out writes, bursts and shared senses.

    So it serves to rank designs, but only a run can tell whether one is overloaded.
    """
    layout = point.layout
    workload = open_workload(point.scenario, layout)
    requests = reads = page_reads = bytes_read = 0
    for arrival_us, is_write, offset, size in workload.requests():
        pages = (offset + size - 1) // layout.page_bytes - offset // layout.page_bytes + 1
        requests += len(size)
        reads += int((~is_write).sum())
        page_reads += int(pages[~is_write].sum())
        bytes_read += int(size[~is_write].sum())
        span_us = max(float(arrival_us[-1]), 1000.0)
        if not isinstance(workload, Trace):  # a synthetic stream goes on as it began
            span_us = requests * 1e6 / (point.scenario.workload.iops or 1)
            break
    page_reads = max(page_reads, 1)
    depth = point.scenario.workload.queue_depth or 0
    codewords = math.ceil(bytes_read / page_reads / layout.page_bytes * layout.slots - 0.05)
    return Load(
        reads_per_us=0.0 if depth else page_reads / span_us / layout.dies,
        waiting_ahead=max(depth * page_reads / requests / layout.dies - 1, 0.0),
        dies_per_channel=layout.dies / layout.channels,
        codewords=min(max(codewords, 1), layout.slots),
        pages=page_reads / max(reads, 1),
        planes=layout.planes,
    )


class PageCost(NamedTuple):
    """One page's ladder in one condition."""

    read: IdleRead
    ends: ReadEnds


class Condition:
    """One code in one condition.

    An attempt's chance of failure is found from the attempts at its own voltages alone. A plan's
    rate of failure is taken to be that of its best attempt, which is an upper bound.

    The `cells` that a method takes are the condition's, or the same at another RBER or age.
    """

    def __init__(self, point: Point, cells: Cells, load: Load) -> None:
        self.point = point
        self.cells = cells
        self.load = load
        self._allowed = point.scenario.target_uber * point.context.data_bits
        self._quickest = sorted(range(point.spec.pages), key=lambda page: point.timing.sense[page])
        self.cost = cache(self._make_cost)
        self._parts = cache(self._make_parts)
        self._model = cache(self._make_model)
        self._fails = cache(self._find_fails)
        self._iterations = cache(self._find_iterations)

    def uber_ratio(self, ladders: dict[int, Ladder], cells: Cells) -> float:
        """The UBER of these pages divided by the target. Up to 1 passes."""
        lost = []
        for page, ladder in ladders.items():
            last_parts = {part[0].offsets: part for part in self._parts(page, ladder)[1]}
            fails = [self._fails(page, part, cells) for part in last_parts.values()]
            lost.append(cells.mean(np.min(fails, axis=0)))
        return fmean(lost) / self._allowed

    def margin(self, ladders: Ladders, cells: Cells) -> float:
        """The factor by which the noise of these cells may grow until the target is missed."""
        ratio = partial(self.uber_ratio, dict(enumerate(ladders)))
        limit = rber_at(ratio, 1.0, cells, precision=None)
        if limit is None or not cells.settled_rber():
            return MOST_MARGIN if ratio(cells) <= 1 else 0.0
        return min(limit / cells.settled_rber(), MOST_MARGIN)

    def _make_parts(self, page: int, ladder: Ladder) -> tuple[Plan, list[Plan]]:
        """The ladder's plan, and for each attempt those up to it that are at its voltages.

        Their fields that do not affect failure are blanked, so that other plans share a cache.
        """
        plan = make_plan(self.point.spec, page, ladder, self._quickest)
        blank = [one._replace(path="", steps=(), falls_back=False, transfers="") for one in plan]
        return plan, [
            tuple(one for one in blank[: made + 1] if one.offsets == attempt.offsets)
            for made, attempt in enumerate(plan)
        ]

    def _make_cost(self, page: int, ladder: Ladder, cells: Cells) -> PageCost:
        plan, parts = self._parts(page, ladder)
        fails = np.minimum.accumulate([self._fails(page, part, cells) for part in parts])
        asked = np.broadcast_to(fails, (*fails.shape[:2], self.point.context.slots))
        asked = asked[..., : self.load.codewords]
        iterations = [self._iterations(page, part, cells) for part in parts]
        timing = self.point.timing
        slots = self.point.context.slots
        return PageCost(
            read=idle_read(self.point.spec, plan, timing, asked, iterations, slots, cells.weights),
            ends=read_ends(plan, timing, asked, slots, cells.weights),
        )

    def _make_model(self, page: int, part: Plan) -> FailureModel:
        plans = tuple(part if one == page else () for one in range(self.point.spec.pages))
        context = replace(self.point.context, cells=self.cells, plans=plans)
        return failure_model(context, Effort.QUICK)

    def _find_fails(self, page: int, part: Plan, cells: Cells) -> Floats:
        """`[state, slot]`, with one slot if all are alike. An unknown chance counts as certain."""
        chances = self._model(page, part).chance(cells, page, len(part))
        return np.nan_to_num(
            chances if self.point.context.bad_bitlines else chances[:, :1], nan=1.0
        )

    def _find_iterations(self, page: int, part: Plan, cells: Cells) -> float:
        found = self._model(page, part).mean_iterations(cells, page, len(part) - 1)
        return 0.0 if math.isnan(found) else found


class CodeCosts:
    """One code in all conditions.

    Args:
        percentile: judge latency by this one, such as 0.99, in the worst condition. With None it
            is judged by the mean of the conditions' means.
    """

    def __init__(self, conditions: Sequence[Condition], percentile: float | None = None) -> None:
        self.conditions = conditions
        self.spec = conditions[0].point.spec
        self._percentile = percentile

    @cached_property
    def watched(self) -> list[tuple[Condition, Cells]]:
        """Where the target must be met: in each condition, and at the hard ages before it."""
        watched = [(one, one.cells) for one in self.conditions]

        def identity(condition: Condition, cells: Cells) -> object:
            context = condition.point.context
            return replace(context, cells=cells), condition.point.scenario.target_uber

        seen = {identity(*place) for place in watched}
        for condition in self.conditions:
            for younger in life.hard_ages(condition.cells):
                if identity(condition, younger) not in seen:
                    seen.add(identity(condition, younger))
                    watched.append((condition, younger))
        return watched

    def latency_us(self, ladders: dict[int, Ladder], noise: float = 1.0) -> float:
        """The latency to minimize, if these pages are read alike, with `noise` times the errors."""
        means = []
        tails = []
        for condition in self.conditions:
            cells = condition.cells.noisier(noise)
            costs = [condition.cost(page, ladder, cells) for page, ladder in ladders.items()]
            reads = zip(*(one.read for one in costs), strict=True)
            read = IdleRead(*map(fmean, reads))
            means.append(read.latency_us + queueing.mean_wait_us(read, condition.load))
            if self._percentile:
                ends = [cost.ends for cost in costs]
                tails.append(queueing.percentile_us(read, ends, condition.load, self._percentile))
        return max(tails) + _MEAN_IN_TAIL * fmean(means) if tails else fmean(means)

    def latency_at_margin(self, ladders: Ladders, margin: float) -> float:
        """The same for all pages, once the RBER has grown by this margin."""
        try:
            return self.latency_us(dict(enumerate(ladders)), margin)
        except SettingError:  # the cells cannot have that many errors
            return self.latency_us(dict(enumerate(ladders)))

    def uber_ratio(self, ladders: dict[int, Ladder], noise: float = 1.0) -> float:
        """The UBER of these pages divided by the target, where that is worst."""
        try:
            return max(one.uber_ratio(ladders, cells.noisier(noise)) for one, cells in self.watched)
        except SettingError:
            return math.inf

    def margin(self, ladders: Ladders) -> float:
        """The factor by which the RBER may grow until the target is missed somewhere."""
        by_page = dict(enumerate(ladders))

        def harshness(place: tuple[Condition, Cells]) -> tuple[float, float]:
            return place[0].uber_ratio(by_page, place[1]), place[1].settled_rber()

        (condition, cells), *others = sorted(self.watched, key=harshness, reverse=True)
        least = condition.margin(ladders, cells)
        for condition, cells in others:
            if not _surely_has(least, condition, by_page, cells):
                least = min(least, condition.margin(ladders, cells))
        return least


def _surely_has(
    margin: float, condition: Condition, ladders: dict[int, Ladder], cells: Cells
) -> bool:
    """A quick test at the next power of 1.25, whose cells many codes have in common."""
    try:
        noisier = cells.noisier(1.25 ** math.ceil(math.log(max(margin, 1e-3), 1.25)))
        return condition.uber_ratio(ladders, noisier) <= 1
    except SettingError:
        return False
