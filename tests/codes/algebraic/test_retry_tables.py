"""The computed rates of ladders that read at many voltages."""

import numpy as np
import pytest
from helpers import analyze_one, close, run_one, scenario

import flashsim
from flashsim.codes.algebraic.reading.failing_stripes import FailingStripes
from flashsim.media.failure_model import Effort
from flashsim.scenario.building.point import points
from flashsim.study.rows.computed import rates_of

YEAR = np.array([4, 8, 5, 2, -1, -3, -7])
LINE = np.linspace(0.2, 1.6, 8)[:, None] * YEAR
TABLE = (LINE + np.random.default_rng(0).normal(0, 1, LINE.shape)).round(2).tolist()
STALE = {"retention_days": 300, "read_voltages": "fresh"}
WORDLINE = {"pages": "wordline"}


@pytest.mark.parametrize(
    "settings",
    [
        {"code.construction": "page", "read.retry_steps": TABLE, "die.bad_bitlines": 2e-4},
        {"read.retry_steps": TABLE[::2], "cells.layer_ratio": 2, "cells.rber": 5e-3},
        {"code.construction": "wordline", "read.retry_steps": TABLE, "cells.rber": 6.5e-3},
    ],
)
def test_a_long_table_has_the_rates_of_a_run(settings):
    workload = {"reads": 12_000, "queue_depth": 1}
    row = run_one(cells=STALE, workload=workload, **settings)
    measurable = [key for key in row if key.startswith("step") and row[key] > 0.08]
    assert len(measurable) >= 3
    for key in measurable:
        assert row[f"predicted_{key}"] == close(row[key], rel=0.1)
    assert row["predicted_idle_latency_us"] == close(row["latency_mean_us"], rel=0.04)
    assert row["uncorrectable_codewords"] > 50
    assert row["uber_low"] < row["predicted_uber"] < 3 * row["uber_high"]
    assert "upper bound" in row["prediction_note"]
    assert row["tolerable_rber"]


@pytest.mark.parametrize(
    ("code", "first"),
    [({"construction": "page"}, {}), ({"constituent": "bch"}, {}), ({"t": 14}, WORDLINE)],
)
def test_far_in_the_tail_sampled_stripes_fail_a_second_read_as_the_formula_says(code, first):
    read = {"first": first, "steps": [{"offsets": 0.3}]}
    (point,) = points(scenario(code=code, cells={"rber": 2e-3}, read=read))
    cells, plan = point.context.cells, point.context.plans[1]
    one, both = rates_of(point).failure_chances(cells, 1)[:, 0, 0]
    *_, fails = FailingStripes(point.spec, cells, 0, 0, 1, plan, plan[0]).growing(8192)
    assert one < 1e-5
    assert fails[0].all()
    assert fails[1].mean() == pytest.approx(both / one, abs=0.02)


def test_more_voltages_that_add_nothing_keep_about_the_exact_uber():
    exact = analyze_one(cells=STALE, read={"retry_steps": [TABLE[4]]})
    table = [TABLE[4], (np.array(TABLE[4]) + 1e-7).tolist(), 1e-7]
    bound = analyze_one(cells=STALE, read={"retry_steps": table})
    assert 1 <= bound["predicted_uber"] / exact["predicted_uber"] < 1.1
    assert bound["tolerable_rber"] == close(exact["tolerable_rber"], rel=5e-3)


def test_sampling_tightens_the_bound_of_the_best_pair():
    settings = {"code.construction": "page", "read.retry_steps": TABLE, "cells.rber": 3e-3}
    (point,) = points(scenario(cells=STALE, **settings))
    rates = rates_of(point)
    assert (
        0
        < 2 * rates.uber(point.context.cells)
        < rates_of(point, Effort.QUICK).uber(point.context.cells)
    )


def test_the_longest_table_gets_every_column():
    table = (np.linspace(0.02, 1.3, 64)[:, None] * YEAR).tolist()
    code = {"construction": "page", "n": 60, "k": 48}
    row = analyze_one(code=code, cells=STALE, read={"retry_steps": table}, target_uber=1e-6)
    assert 0 < row["predicted_step64_rate"] < row["predicted_step1_rate"]
    assert row["predicted_uber"] > 0


def test_design_ranks_codes_under_a_long_table():
    settings = {"code": {"n": 60, "k": 52, "t": 2}, "cells": STALE, "target_uber": 1e-8}
    with_table = flashsim.design(scenario(**settings, read={"retry_steps": TABLE[:4]}))
    without = flashsim.design(scenario(**settings))
    assert with_table[0]["tolerable_rber"] > without[0]["tolerable_rber"]
    assert "upper bound" in with_table[0]["notes"]
