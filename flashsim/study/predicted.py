"""The computed columns of a row."""

import math

import numpy as np

from flashsim.analysis.rates import Mix, Rates
from flashsim.device.config import Layout
from flashsim.device.operations import cut
from flashsim.results import Row
from flashsim.scenario.cell_settings import ageing
from flashsim.scenario.point import Point
from flashsim.scenario.workload_settings import Workload
from flashsim.workloads.requests import Requests
from flashsim.workloads.trace import Trace

_COLUMNS = (
    "predicted_rber",
    "predicted_fallback_rate",
    "predicted_neighbour_rate",
    "predicted_uber",
    "tolerable_rber",
    "retention_life_days",
    "retention_life",
    "prediction_note",
)
_MIX_PAGES = 1 << 14


def no_formula(point: Point, workload: Workload) -> str | None:
    """Why the computed rates do not hold here, if they do not."""
    if workload.has_writes:
        return "no formula holds with writes, which mix fresh data with old"
    if point.storage.cells.retry_steps:
        return "no formula holds for read retry, whose reads of the same cells are not independent"
    return None


def predicted_columns(point: Point, workload: Workload) -> Row:
    cells, target = point.storage.cells, point.scenario.target_uber
    row: Row = dict.fromkeys(_COLUMNS) | {"prediction_note": no_formula(point, workload)}
    if not workload.has_writes:
        row["predicted_rber"] = float(cells.page_rber().mean())
    if row["prediction_note"]:
        return row
    rates = Rates(point.storage, point.plans)
    row["predicted_uber"], row["tolerable_rber"] = rates.uber(cells), rates.tolerable_rber(target)
    days, row["retention_life"] = rates.retention_life(target)
    row["retention_life_days"] = days and days / ageing(point.scenario.cells)
    notes = [] if row["tolerable_rber"] else ["no RBER puts the UBER at the target"]
    if isinstance(workload, Trace):
        notes.append("a trace's fallback rate is not computed, and its UBER is that of all pages")
    else:
        fallback = rates.fallback(cells, read_mix(point.layout, workload.request_bytes))
        row["predicted_fallback_rate"], row["predicted_neighbour_rate"] = fallback
    return row | {"prediction_note": "; ".join(notes) or None}


def read_mix(layout: Layout, size: int) -> Mix:
    """The page reads that aligned requests of this size make. Their pattern repeats."""
    period = math.lcm(size, layout.dies * layout.pages * layout.page_bytes) // size
    count = min(period, layout.capacity // size)
    sampled = min(count, _MIX_PAGES // (size // layout.page_bytes + 1) + 3)
    places = (
        np.arange(count) if sampled == count else np.random.default_rng(0).choice(count, sampled)
    )
    sizes = np.full(sampled, size)
    ops = cut(Requests(np.zeros(sampled), sizes < 0, places * size, sizes), layout)
    pages = ops.address // layout.dies % layout.pages
    kinds, counts = np.unique(np.c_[pages, ops.first, ops.last], axis=0, return_counts=True)
    return {(j, a, b): n / len(pages) for (j, a, b), n in zip(kinds.tolist(), counts, strict=True)}
