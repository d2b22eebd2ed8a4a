"""Warnings and errors that a sound input must not get."""

import pytest
from helpers import CLEAN, run_one, scenario, write_trace

import flashsim
from flashsim.choice.rows import is_overloaded

QLC = {"cells": {"model": "li2020-qlc"}, "code": {"construction": "page"}}


@pytest.mark.parametrize(("requests", "overloaded"), [(2, False), (200, True)])
@pytest.mark.parametrize("gap_us", [0, 1])
def test_a_few_requests_are_no_overload(tmp_path, requests, gap_us, overloaded):
    lines = [(gap_us * number, "R", 16384 * number, 16384) for number in range(requests)]
    trace = write_trace(tmp_path / "trace", lines)
    row = run_one(cells=CLEAN, workload={"trace": trace, "format": "alibaba"})
    assert ("the load exceeds" in row["warnings"]) == is_overloaded(row) == overloaded


def test_the_qlc_chip_brings_its_gray_map_unless_one_is_given():
    def latency(**die):
        return run_one(**QLC, die=die, workload={"reads": 100})["latency_max_us"]

    assert latency() == latency(gray="1-2-4-8") != latency(gray="3-4-4-4")
    with pytest.raises(flashsim.InputError, match="the map has 3 pages"):
        scenario(**QLC, die={"gray": "2-3-2"})


def test_a_stored_sweep_over_chips_runs_again_with_each_ones_map(tmp_path):
    sweep = {"cells.model": ["cai2017", "LI2020-QLC"]}
    rows = flashsim.analyze(scenario(code=QLC["code"], sweep=sweep), out=tmp_path)
    assert flashsim.analyze(flashsim.load_scenario(tmp_path / "resolved-scenario.yaml")) == rows
