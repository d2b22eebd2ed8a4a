"""What would break a design, and what it costs as the chip wears out. Nothing new is sampled."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from flashsim.cells.model import Cells
from flashsim.results.rows import Row
from flashsim.scenario.building.point import Point
from flashsim.scenario.workload_settings import open_workload
from flashsim.search.voltages import offsets_in
from flashsim.study.rows.computed import rates_of
from flashsim.support.errors import SettingError
from flashsim.support.roots import log_crossing

DANGER_COLUMNS = ("tolerable_page_spread", "tolerable_voltage_error", "reordered_uber")
_MOST_SPREAD = 1.0
_FIRST_SPREAD = 0.125
_FIRST_ERROR = 1 / 32  # of the least distance between two levels
_LEAST_SHARE = 1e-3  # of those first guesses; anything smaller counts as 0
_PRECISION = 2e-3
_CURVE_POINTS = 9
_CURVE_REQUESTS = 20_000
_CURVE_START = 0.8  # of its limit, for a design that misses even in the mildest condition


def is_quick(point: Point) -> bool:
    """Whether a point's dangers take well under a second."""
    return not rates_of(point).model.is_costly and len(offsets_in(point.ladders)) == 1


def danger_columns(point: Point) -> Row:
    """The spread and the error in the voltages that the design survives, and its reordered UBER."""
    rates = rates_of(point)
    cells = point.context.cells
    target = point.scenario.target_uber
    if rates.model.unavailable_reason:
        return {}

    def most(changed: Callable[[float], Cells], first: float, highest: float) -> float:
        """The largest change with which the target is still met."""

        def uber(amount: float) -> float:
            try:
                return rates.uber_record(changed(amount)).high
            except SettingError:
                return 1.0

        low = high = first
        while uber(high) <= target:
            if high >= highest:
                return highest
            low, high = high, min(2 * high, highest)
        while low == high or uber(low) > target:
            low, high = low / 4, low
            if low < _LEAST_SHARE * first:
                return 0.0
        return log_crossing(uber, target, low, high, _PRECISION)

    def with_spread(spread: float) -> Cells:
        return replace(cells, spread=cells.spread._replace(page=spread))

    misses = rates.uber_record(cells).high > target
    orders = list(permutations(range(cells.gray.pages)))[1:]
    others = [rates.uber(replace(cells, page_order=order)) for order in orders]
    row: Row = {
        "tolerable_page_spread": 0.0 if misses else most(with_spread, _FIRST_SPREAD, _MOST_SPREAD),
        "reordered_uber": max(rates.uber(cells), *others),
    }
    if cells.has_voltages:
        spacing = float(np.diff(cells.profile().levels.mean).min())
        up = lambda error: replace(cells, voltage_error=error)  # noqa: E731
        down = lambda error: replace(cells, voltage_error=-error)  # noqa: E731
        errors = (most(way, _FIRST_ERROR * spacing, spacing) for way in (up, down))
        row["tolerable_voltage_error"] = 0.0 if misses else min(errors)
    return row


def wear_curve(point: Point, mildest_rber: float, limit: float | None) -> dict[str, Any] | None:
    """Simulated latencies as a point's noise grows to the design's `limit`; None under overload.

    RBERs are those at the best voltages. Every run has the same requests, so the curve is smooth.
    """
    from flashsim.study.rows.measured import offered_load  # these load numba
    from flashsim.study.running.simulate import simulate

    if not limit:
        return None
    given = point.scenario.workload
    requests = min(given.max_requests or math.inf, _CURVE_REQUESTS)
    workload = given.model_copy(update={"max_requests": int(requests), "max_losses": None})
    scenario = point.scenario.model_copy(update={"workload": workload})
    start = max(min(mildest_rber, _CURVE_START * limit), limit / 100)
    curve: dict[str, list[float | None]] = {"rber": [], "mean_us": [], "p999_us": []}
    # Little happens at first, so the points lie closer together towards the limit.
    for rber in (start + (limit - start) * np.linspace(0, 1, _CURVE_POINTS) ** 0.8).tolist():
        context = replace(point.context, cells=point.context.cells.at_rber(rber))
        worn = replace(point, scenario=scenario, context=context)
        run = simulate(worn, open_workload(scenario, point.layout))
        latencies = run.tally.read_us
        keeps_up = latencies.count and (offered_load(worn, run) or 0) < 1
        curve["rber"].append(rber)
        curve["mean_us"].append(latencies.mean if keeps_up else None)
        curve["p999_us"].append(latencies.quantiles(np.array([0.999]))[0] if keeps_up else None)
    return curve
