"""The rules of choice, and what would break a design, each held to an `analyze`."""

from itertools import permutations

import pytest
import yaml
from helpers import DATA, close, scenario

import flashsim
from flashsim.choice.evidence import Evidence, Interval, meets
from flashsim.choice.standing import Rules, Standing, choose
from flashsim.report.figures.catalog import figures
from flashsim.report.verdict import verdict
from flashsim.results.ladders import ladders_of

PAGES = (0.5, 1.0, 1.5)


def chip(folder, pages=PAGES):
    path = folder / f"{'-'.join(map(str, pages))}.csv"
    path.write_text(f"rber_page0,rber_page1,rber_page2\n{','.join(f'{one}e-3' for one in pages)}\n")
    return path


def small(folder, rber, **more):
    settings = {
        "die": {"page_bytes": 256, "spare_bytes": 40},
        "code": {"construction": "page", "constituent": "bch", "data_bytes": 128},
        "cells": {"model": chip(folder), "rber": rber},
        "workload": {"reads": 2000, "iops": 500},
        "target_uber": 1e-12,
    }
    return scenario(**settings | more)


def recommended(study, minimize="mean", **more):
    answer = flashsim.recommend(study, minimize, "bch", jobs=1, **more)
    return answer.rows[0], answer


def uber_with(answer, **changes):
    settings = answer.scenario.model_dump(mode="json", exclude_unset=True)
    (row,) = flashsim.analyze(flashsim.load_scenario(None, settings | changes))
    return row["predicted_uber"]


@pytest.mark.parametrize(
    ("evidence", "answer"),
    [
        (Evidence(Interval(1, 1)), True),
        (Evidence(Interval(1, 1), at_worst_age=3), False),
        (Evidence(Interval(1, 1), Interval(0, 50)), True),
        (Evidence(Interval(1, 1), Interval(3, 50)), False),
        (Evidence(Interval(3, 3), Interval(0, 1), run_can_clear=True), True),
        (Evidence(Interval(3, 3), Interval(0, 1)), False),
        (Evidence(Interval(1, 3)), None),
        (Evidence(), None),
    ],
)
def test_meets(evidence, answer):
    assert meets(evidence, 2) is answer


def test_each_rule_of_choice_decides_in_turn():
    pool = [
        Standing("unsafe", meets_target=False, latency=1, margin=0.9),
        Standing("overloaded", is_overloaded=True, latency=2, margin=9),
        Standing("thin", latency=100, margin=1.5, complexity=(0, 0)),
        Standing("shares", latency=100, margin=9, complexity=(1, 0), latency_at_margin=100),
        Standing("ldpc", latency=100, margin=8, complexity=(0, 1), latency_at_margin=100),
        Standing("slows", latency=100.2, margin=4, complexity=(0, 0), latency_at_margin=300),
        Standing("stays", latency=100.9, margin=3, complexity=(0, 0), latency_at_margin=110),
        Standing("slow", latency=101.1, margin=20),
    ]
    winners = []
    while pool:
        best = choose(pool[::-1], Rules(enough_margin=2)).best
        assert best == choose(pool, Rules(enough_margin=2)).best
        winners.append(best.subject)
        pool.remove(best)
    assert winners == ["stays", "slows", "ldpc", "shares", "thin", "slow", "overloaded", "unsafe"]


def test_the_page_code_stays_where_it_is_enough(tmp_path):
    study = small(tmp_path, 2e-4)
    row, answer = recommended(study)
    assert (row["code.construction"], row["rber_margin"] > 2) == ("page", True)
    strongest, _ = recommended(study, enough_margin=1000)
    assert strongest["code.construction"] != "page"
    assert strongest["latency_mean_us"] <= 1.01 * row["latency_mean_us"]
    others = [one["rber_margin"] for one in answer.rows if one["role"] == "alternative"]
    assert max(others) >= strongest["rber_margin"] > 1.2 * row["rber_margin"]


def test_the_least_margin_and_the_constructions_are_kept_to(tmp_path):
    study = small(tmp_path, 9e-4)
    plain, _ = recommended(study)
    row, answer = recommended(study, min_margin=1.2 * plain["rber_margin"])
    assert row["latency_mean_us"] > plain["latency_mean_us"]
    assert uber_with(answer, **{"cells.rber": 9e-4 * 1.2 * plain["rber_margin"]}) <= 1e-12
    assert recommended(study, constructions=["c2"])[0]["code.construction"] == "c2"
    _, none = recommended(study, min_margin=50)
    assert none.scenario is None
    assert "with a margin of 50" in none.verdict


def test_a_far_percentile_gets_the_reads_that_it_needs(tmp_path):
    row, answer = recommended(small(tmp_path, 2e-4), "p999", constructions="page")
    assert row["reads"] == answer.scenario.workload.reads == 100_000
    assert f"{row['latency_p999_us']:,.0f} µs at p99.9." in answer.verdict


def test_each_danger_is_what_an_analysis_of_the_changed_scenario_finds(tmp_path):
    row, answer = recommended(small(tmp_path, 9e-4), constructions="uneven")
    spread = row["tolerable_page_spread"]
    assert uber_with(answer, **{"cells.page_spread": spread}) == close(1e-12, 0.05)

    def uber_if_off_by(error):
        ladders = [
            {
                "first": {"pages": first.pages, "offsets": error},
                "steps": [{"pages": step.pages, "offsets": error} for step in steps],
            }
            for first, steps in ladders_of(row) * 3
        ]
        return uber_with(answer, read={"by_page": ladders[:3]})

    error = row["tolerable_voltage_error"]
    assert max(uber_if_off_by(error), uber_if_off_by(-error)) == close(1e-12, 0.05)
    orders = [
        uber_with(answer, **{"cells.model": chip(tmp_path, one)}) for one in permutations(PAGES)
    ]
    assert row["reordered_uber"] == close(max(orders))
    assert row["reordered_uber"] > 100 * row["predicted_uber"]
    assert answer.verdict.count("The nearest danger is") == 1
    assert "All blocks were taken to be alike" in answer.verdict


def test_a_design_that_misses_survives_nothing_and_uniform_cells_have_no_voltages(tmp_path):
    cells = {"model": "uniform", "rber": 2e-3, "wordline_spread": 0.05}
    _, answer = recommended(small(tmp_path, 0, cells=cells), constructions=["wordline"])
    (usual,) = (row for row in answer.rows if row["role"] == "usual")
    assert (usual["meets_target"], usual["tolerable_page_spread"]) == (False, 0)
    assert {row["tolerable_voltage_error"] for row in answer.rows} == {None}
    assert "taken to be alike" not in answer.verdict


def test_the_verdict_names_a_price_that_the_mean_hides(tmp_path):
    _, answer = recommended(small(tmp_path, 2e-4, workload={"reads": 10_000}), enough_margin=99)
    assert "The price" not in answer.verdict
    slower = answer.rows[0] | {"latency_p999_us": 2 * answer.rows[1]["latency_p999_us"]}
    assert "2.0 times this one's" in " ".join(verdict([slower, *answer.rows[1:]]).split())


def test_offsets_are_multiples_of_the_voltage_step(tmp_path):
    cells = {"model": DATA / "verdicts" / "shifted.csv", "read_voltages": "fresh"}
    study = small(tmp_path, 0, cells=cells | {"retention_days": 365}, read={"voltage_step": 7})
    row, answer = recommended(study, constructions="page")
    offsets = {
        x for first, steps in ladders_of(row) for one in (first, *steps) for x in one.offsets
    }
    assert -28 in offsets
    assert {offset % 7 for offset in offsets} == {0}
    assert answer.scenario.read.voltage_step == 7


def test_steps_are_pipelined_where_the_die_allows_it_and_it_pays(tmp_path):
    def pipelined(rber, cache_read):
        more = {"die.cache_read": cache_read, "timing.page_decode_us": 60, "target_uber": 1e-5}
        workload = {"reads": 2000, "iops": 50}
        study = small(tmp_path, rber, workload=workload, **more)
        return recommended(study, constructions="c2")[1].scenario.read.pipelined

    assert pipelined(5.2e-3, True)
    assert not pipelined(5.2e-3, False)
    assert not pipelined(1e-4, True)


def test_the_folder_has_a_short_scenario_and_curves_that_end_at_each_limit(tmp_path):
    study = small(tmp_path, None, sweep={"cells.rber": [3e-4, 9e-4]})
    _, answer = recommended(study, out=tmp_path / "out")
    written = yaml.safe_load((tmp_path / "out" / "recommended.yaml").read_text("utf-8"))
    assert written["die"] == {"page_bytes": 256, "spare_bytes": 40}
    assert not {"timing", "write", "decoder"} & set(written)

    harshest = answer.rows[1]
    curve = answer.rows.curves["wear"][1]
    assert (curve["rber"][0], curve["rber"][-1]) == close((3e-4, harshest["tolerable_rber"]))
    at_limit = answer.scenario.model_copy(update={"sweep": {"cells.rber": curve["rber"][-1:]}})
    assert curve["mean_us"][-1] == close(flashsim.run(at_limit)[0]["latency_mean_us"])
    mean_panel, _ = dict(figures(flashsim.load_results(tmp_path / "out")))["margin"].axes
    assert curve["mean_us"] in [list(line.get_ydata()) for line in mean_panel.lines]
