"""The computed rates of long retry tables, against long counted runs and rare-event sampling."""

import numpy as np
import publish
from rare_losses import loss_chance

import flashsim
from flashsim.cells.tolerance import at_default_rber
from flashsim.media.failure_model import Effort
from flashsim.scenario.building.point import points
from flashsim.study.rows.computed import rates_of

READS = 200_000
LEAST_EVENTS = 1000  # a measured rate is then within 6% at two sigma
YEAR = np.array([4, 8, 5, 2, -1, -3, -7])  # from the fresh voltages to about the best at a year
STALE = {"retention_days": 300, "read_voltages": "fresh"}


def line(steps: int) -> list[list[float]]:
    """Even steps towards the best voltages, and past them."""
    return (np.linspace(0, 1.6, steps + 1)[1:, None] * YEAR).round(3).tolist()


def scattered(steps: int) -> list[list[float]]:
    """The same line, with each voltage moved at random, as in a vendor's table."""
    return (line(steps) + np.random.default_rng(0).normal(0, 1.5, (steps, 7))).round(3).tolist()


def whole_wordline(table: list[list[float]]) -> list[dict[str, object]]:
    return [{"pages": "wordline", "offsets": offsets} for offsets in table]


PAGE = {"construction": "page"}
CASES = {
    "`page` RS, 8 steps": (PAGE, STALE, {"retry_steps": line(8)}),
    "`page` RS, 64 steps": (PAGE, STALE, {"retry_steps": line(64)}),
    "`page` RS, 32 scattered, 100 days": (
        PAGE,
        STALE | {"retention_days": 100},
        {"retry_steps": scattered(32)},
    ),
    "`page` RS, 32 scattered": (PAGE, STALE, {"retry_steps": scattered(32)}),
    "`page` BCH, 32 scattered": (
        PAGE | {"constituent": "bch"},
        STALE | {"rber": 9e-3},
        {"retry_steps": scattered(32)},
    ),
    "`c2` RS, 32 steps, then the fallback": (
        {},
        STALE | {"retention_days": 365},
        {"retry_steps": line(32), "fallback_step": 20},
    ),
    "`c2` RS, the fallback, then 32 scattered": (
        {},
        STALE,
        {"retry_steps": scattered(32), "retry_order": "after"},
    ),
    "`c2` RS, 16 scattered reads of the wordline": (
        {},
        STALE | {"retention_days": 365},
        {"steps": whole_wordline(scattered(16))},
    ),
    "`wordline` RS, 16 scattered": (
        {"construction": "wordline"},
        STALE | {"rber": 6.5e-3},
        {"retry_steps": scattered(16)},
    ),
    "`page` RS, 16 scattered, uneven layers": (
        PAGE,
        STALE | {"retention_days": 120, "layer_ratio": 3},
        {"retry_steps": scattered(16)},
    ),
}


def compare(name: str) -> list[str]:
    code, cells, read = CASES[name]
    reads = READS * (10 if cells["retention_days"] <= 100 else 1)  # whose later steps are rare
    workload = {"reads": reads, "queue_depth": 1}
    settings = {"fidelity": "counts", "code": code, "cells": cells, "read": read}
    scenario = flashsim.load_scenario(None, settings | {"workload": workload})
    (row,) = flashsim.run(scenario, jobs=1)
    measurable = [
        key
        for key, rate in row.items()
        if key.startswith("step") and rate * row["page_reads"] >= LEAST_EVENTS
    ]
    errors = [row[f"predicted_{key}"] / row[key] - 1 for key in measurable]
    return [
        name,
        f"{min(errors):+.1%} to {max(errors):+.1%}",
        f"{row['predicted_idle_latency_us'] / row['latency_mean_us'] - 1:+.1%}",
        f"{row['uber']:.1e}",
        f"{row['predicted_uber'] / row['uber']:.1f}",
        *looseness_at(scenario, row["tolerable_rber"]),
    ]


def looseness_at(scenario: flashsim.Scenario, rber: float) -> list[str]:
    """The bound, and that of the best pair alone, over the true UBER at this RBER."""
    (point,) = points(scenario)
    cells = point.context.cells
    cells = at_default_rber(cells, rber)
    if cells.layers > 1:
        return ["", ""]
    plans = enumerate(point.context.plans)
    lost = [loss_chance(point.spec, cells, plan, page, 200, 10) for page, plan in plans]
    uber = np.mean(lost) / point.context.data_bits
    rates = rates_of(point)
    return [
        f"{rates.uber(cells) / uber:.1f}",
        f"{rates_of(point, Effort.QUICK).uber(cells) / uber:.0f}",
    ]


if __name__ == "__main__":
    headings = ["ladder", "step rates", "idle latency", "measured UBER", "bound over it"]
    headings += ["bound over UBER at 1e-15", "best pair alone"]
    publish.table("retry-tables", headings, map(compare, CASES))
