"""The computed columns of a row: those that need no run."""

import math
from collections import Counter, defaultdict
from functools import lru_cache
from itertools import product
from statistics import fmean

import numpy as np

from flashsim.analysis.rates import Mix, Rates, SlotRange
from flashsim.cells.model import Cells
from flashsim.codes.families import failure_model
from flashsim.device.config import Layout
from flashsim.device.idle import idle_read
from flashsim.device.operations import cut
from flashsim.media.failure_model import ComputedRate, Effort
from flashsim.results.rows import Row
from flashsim.scenario.building.cells import ageing
from flashsim.scenario.building.point import Point
from flashsim.scenario.workload_settings import Workload
from flashsim.support.arrays import Floats
from flashsim.support.binomial import log_none
from flashsim.workloads.requests import Requests
from flashsim.workloads.traces.trace import Trace

_MIX_PAGES = 1 << 14  # about as many page reads as are looked at to find a workload's mix


def rates_of(point: Point, effort: Effort = Effort.FULL) -> Rates:
    """The computed rates of a point's die."""
    return Rates(point.context, failure_model(point.context, effort))


def no_formula(rates: Rates, workload: Workload) -> str | None:
    """Why there is no computed UBER here, if there is none."""
    if workload.has_writes:
        return "no formula holds with writes, which mix fresh data with old"
    return rates.model.unavailable_reason


def needs_rates(point: Point, workload: Workload, rates: Rates) -> bool:
    """Whether the row takes computed rates. Real decodes with writes do without costly ones."""
    real_decodes = point.scenario.fidelity == "bits"
    return not (rates.model.is_costly and real_decodes and workload.has_writes)


def predicted_columns(point: Point, workload: Workload, rates: Rates) -> Row:
    """All the computed columns. Those that cannot be computed are None, and the note says why."""
    row: Row = dict.fromkeys(
        [
            "predicted_rber",
            "best_rber",
            "predicted_fallback_rate",
            "predicted_neighbour_rate",
            *(f"predicted_step{step}_rate" for step in point.step_numbers),
            "predicted_idle_latency_us",
            "predicted_request_latency_us",
            "predicted_uber",
            "predicted_uber_low",
            "predicted_uber_high",
            "predicted_floor_uber",
            "floor_seen_to",
            "tolerable_rber",
            "tolerable_best_rber",
            "retention_life_days",
            "retention_life",
            "retention_life_bound_days",
            "old_data_uber",
            "old_data_uber_low",
            "old_data_uber_high",
        ]
    )
    row["best_rber"] = point.context.cells.best_rber()
    reason = no_formula(rates, workload)
    notes = [reason] if reason else []
    if workload.has_writes:
        row |= _old_data_columns(point, workload, rates, notes)
        return row | {"prediction_note": "; ".join(notes)}
    row["predicted_rber"] = rates.first_read_rber(point.context.cells)
    row["predicted_idle_latency_us"] = _known(idle_latency_us(point, rates))
    if not isinstance(workload, Trace):
        if (asked := _codewords_asked(point, workload.request_bytes)) is not None:
            row["predicted_request_latency_us"] = _known(idle_latency_us(point, rates, asked))
        row |= _ladder_columns(point, rates, read_mix(point, workload.request_bytes))
    if not reason:
        row |= uber_columns(rates.uber_record(point.context.cells)) | _limit_columns(point, rates)
        if not row["tolerable_rber"]:
            notes.append("no RBER puts the UBER at the target")
    if isinstance(workload, Trace):
        notes.append("a trace's fallback rate is not computed, and its UBER is that of all pages")
    notes += rates.model.notes()
    return row | {"prediction_note": "; ".join(notes) or None}


def idle_latency_us(point: Point, rates: Rates, codewords: int | None = None) -> float:
    """The mean latency of a read on an idle device, over all pages; NaN if unknown.

    The read asks for so many codewords, or by default for the whole page.
    """
    context = point.context
    latencies = []
    for page, plan in enumerate(context.plans):
        failures = rates.failure_chances(context.cells, page)[..., :codewords]
        iterations = [rates.model.mean_iterations(context.cells, page, i) for i in range(len(plan))]
        read = idle_read(
            context.scheme,
            plan,
            point.timing,
            failures,
            iterations,
            context.slots,
            context.cells.weights,
        )
        latencies.append(read.latency_us)
    return fmean(latencies)


def computed_ends(point: Point, workload: Workload, rates: Rates) -> Floats | None:
    """`[page, step]`: the share of reads that each step delivers, from the first read on.

    The last column is the share that is lost. None where there is no formula.
    """
    if isinstance(workload, Trace) or no_formula(rates, workload):
        return None
    cells = point.context.cells
    asked = _codewords_asked(point, workload.request_bytes)
    ends = np.zeros((point.spec.pages, len(point.step_numbers) + 2))
    for page, plan in enumerate(point.context.plans):
        log_passes = log_none(rates.failure_chances(cells, page)[..., :asked]).sum(axis=2)
        failing = np.r_[1, -np.expm1(log_passes) @ cells.weights]
        for attempt, delivered in zip(plan, -np.diff(failing), strict=True):
            ends[page, max(attempt.steps, default=0)] += delivered
        ends[page, -1] = failing[-1]
    return ends


def _codewords_asked(point: Point, request_bytes: int) -> int | None:
    """By each request, if that lies within one page and all ask for as many."""
    if point.layout.page_bytes % request_bytes:
        return None
    counts = {last - first for ((_, first, last),) in read_mix(point, request_bytes)}
    return counts.pop() if len(counts) == 1 else None


def uber_columns(uber: ComputedRate) -> Row:
    """The columns for those parts that a computed UBER has."""
    row: Row = {"predicted_uber": uber.value}
    if uber.interval:
        row["predicted_uber_low"], row["predicted_uber_high"] = uber.interval
    if uber.floor is not None:
        row["predicted_floor_uber"] = uber.floor
    if uber.floor_seen_to is not None:
        row["floor_seen_to"] = uber.floor_seen_to
    return row


def _old_data_columns(point: Point, workload: Workload, rates: Rates, notes: list[str]) -> Row:
    """What can be said of a workload with writes. It adds to `notes`."""
    if not needs_rates(point, workload, rates):
        notes.append("for an estimate of old_data_uber, use fidelity: counts")
        return {}
    if rates.model.unavailable_reason:
        notes.append(rates.model.unavailable_reason)
        return {}
    notes.append("old_data_uber holds for the data that the die starts with")
    notes += rates.model.notes()
    uber = rates.uber_record(point.context.cells)
    low, high = uber.interval or (None, None)
    return {
        "old_data_uber": uber.value,
        "old_data_uber_low": low,
        "old_data_uber_high": high,
        "floor_seen_to": uber.floor_seen_to,
    }


def tolerable_columns(at_limit: Cells | None) -> Row:
    """The RBER of cells that just meet the target: at their default voltages, and at their best."""
    return {
        "tolerable_rber": at_limit and at_limit.mean_rber(),
        "tolerable_best_rber": at_limit and at_limit.best_rber(),
    }


def _limit_columns(point: Point, rates: Rates) -> Row:
    """The RBER and the age at which the UBER reaches the target."""
    target = point.scenario.target_uber
    days, where = rates.retention_life(target)
    days_column = "retention_life_days" if where == "within" else "retention_life_bound_days"
    return {
        **tolerable_columns(rates.at_limit(target)),
        "retention_life": where,
        days_column: None if days is None else days / ageing(point.scenario.cells),
    }


def _ladder_columns(point: Point, rates: Rates, mix: Mix) -> Row:
    found = rates.ladder_rates(point.context.cells, mix)
    row = {
        "predicted_fallback_rate": _known(found.fallback),
        "predicted_neighbour_rate": _known(found.neighbours),
    }
    for step in point.step_numbers:
        row[f"predicted_step{step}_rate"] = _known(found.steps.get(step, 0.0))
    return row


def _known(rate: float) -> float | None:
    return None if math.isnan(rate) else rate


def read_mix(point: Point, size: int) -> Mix:
    """The page reads that aligned requests of `size` bytes make on the point's die."""
    mix = _read_mix(point.layout, size)
    if not point.writing.precondition:
        return mix
    # A request's pages then lie anywhere, each on a wordline of its own.
    pages = point.layout.pages
    scattered: Mix = defaultdict(float)
    for group, weight in mix.items():
        for read, page in product(group, range(pages)):
            scattered[(read._replace(page=page),)] += weight / pages
    return scattered


@lru_cache(maxsize=16)
def _read_mix(layout: Layout, size: int) -> Mix:
    """With the pages in order. The pattern repeats, and of a long one a sample is taken."""
    period = math.lcm(size, layout.dies * layout.pages * layout.page_bytes) // size
    count = min(period, layout.capacity // size)
    sampled = min(count, _MIX_PAGES // (size // layout.page_bytes + 1) + 3)
    places = (
        np.random.default_rng(0).choice(count, sampled) if sampled < count else np.arange(count)
    )
    is_write = np.zeros(sampled, np.bool_)
    ops = cut(Requests(np.zeros(sampled), is_write, places * size, np.full(sampled, size)), layout)
    logical, dies = np.divmod(ops.address, layout.dies)
    table = np.c_[ops.request, dies, *np.divmod(logical, layout.pages), ops.first, ops.last]
    groups: dict[tuple[int, int, int], list[SlotRange]] = defaultdict(list)
    for request, die, wordline, page, first, last in table.tolist():
        groups[request, die, wordline].append(SlotRange(page, first, last))
    return {group: n / len(table) for group, n in Counter(map(tuple, groups.values())).items()}
