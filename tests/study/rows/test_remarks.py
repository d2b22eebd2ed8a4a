"""Warnings and notes on the scenario behind a row."""

import pytest
from helpers import analyze_one, scenario

import flashsim

EVEN = {"model": "even", "rber": 2e-3}


@pytest.mark.parametrize(
    ("settings", "sweep", "idle"),
    [
        (
            {"cells": EVEN, "workload.queue_depth": 4},
            {"workload.iops": [1000, 8000], "cells.retention_days": [1, 365]},
            "workload.iops and cells.retention_days",
        ),
        ({}, {"timing.erase_us": [1, 2], "code.t": [8, 20]}, "timing.erase_us"),
        ({"code.construction": "page"}, {"code.t": [8, 20]}, "code.t"),
        ({}, {"code.construction": ["c2", "wordline"]}, None),
        ({}, {"code.construction": ["page", "c1"], "code.t": [4, 8]}, None),
        ({}, {"code": [{"construction": "c1", "t": 4}, {"construction": "c2", "t": 8}]}, None),
    ],
)
def test_a_swept_key_with_no_effect_is_named(settings, sweep, idle):
    rows = flashsim.run(scenario(**settings, **{"workload.reads": 200}, sweep=sweep), jobs=1)
    assert all(("no effect" in row["warnings"]) == bool(idle) for row in rows)
    assert not idle or f"sweeping {idle} has no effect" in rows[0]["warnings"]


def test_computed_rates_with_bad_bitlines_say_that_they_depend_on_the_seed():
    one, other = (analyze_one(seed=seed, die={"bad_bitlines": 2e-3}) for seed in (1, 2))
    assert one["predicted_uber"] != other["predicted_uber"]
    assert "that this seed draws" in one["notes"]
