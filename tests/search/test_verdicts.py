"""No answer may contradict its own evidence: known traps, and then random problems."""

import re

import numpy as np
import pytest
from helpers import DATA, close, scenario, write_trace
from typer.testing import CliRunner

import flashsim
from flashsim.cli import app
from flashsim.report.table import summary
from flashsim.report.text_table import as_text
from flashsim.report.verdict import verdict
from flashsim.scenario.building.point import points
from flashsim.search.design import _groups

SMALL_DIE = {"page_bytes": 128, "spare_bytes": 28, "blocks": 16, "wordlines_per_block": 8}
SMALL = {"die": SMALL_DIE, "code": {"construction": "page", "data_bytes": 64}}


def trap(name, **overrides):
    return flashsim.load_scenario(DATA / "verdicts" / f"{name}.yaml", overrides)


def recommend(study, minimize="mean", constituent="bch", **more):
    return flashsim.recommend(study, minimize, constituent, jobs=1, **more)


def of_role(answer, role="recommended"):
    return [row for row in answer.rows if row["role"] == role]


def one_line(text):
    return " ".join(text.split())


def uber_at_ages(study, ages):
    """The design's worst computed UBER at these ages, by `analyze`."""
    reading = study.workload.model_copy(update={"write_share": 0.0})
    sweep = study.sweep | {"cells.retention_days": list(map(float, ages))}
    rows = flashsim.analyze(study.model_copy(update={"sweep": sweep, "workload": reading}))
    return max(row["predicted_uber"] for row in rows)


def test_a_design_that_loses_data_in_its_run_misses_the_target():
    answer = recommend(trap("loses-data-in-its-run"), constituent="rs")
    (own,) = of_role(answer, "yours")
    assert own["old_data_uber"] < 1e-9 < own["uber_low"]
    assert (own["meets_target"], own["worst_age_days"]) == (False, 1)
    assert of_role(answer)[0]["uber"] == 0
    assert uber_at_ages(answer.scenario, np.geomspace(1, 365, 12)) <= 1e-9


def test_fresh_data_is_readable_though_the_workload_writes_none():
    answer = recommend(trap("fresh-data-lost"), constructions="page")
    assert uber_at_ages(answer.scenario, [0, 0.3, 1, 3, 10, 30, 90]) <= 1e-16


def test_an_age_that_no_ladder_serves_is_named(tmp_path):
    (tmp_path / "hump.csv").write_text("days,rber\n1,1e-4\n30,3e-2\n365,2e-4\n")
    cells = {"model": tmp_path / "hump.csv", "retention_days": 365}
    answer = recommend(scenario(**SMALL, cells=cells, workload={"reads": 200}), constituent="rs")
    assert answer.scenario is None
    assert "No step of its ladder serves an age of 30 days" in one_line(answer.verdict)


def test_the_least_spare_bytes_still_serve_the_ages_between():
    answer = recommend(trap("between-ages"), "spare", constructions="page")
    assert uber_at_ages(answer.scenario, [1, 8, 30, 60, 110, 150, 190, 240, 300, 365]) <= 1e-8


def test_a_run_and_not_a_formula_says_what_is_overloaded():
    (with_writes,) = of_role(recommend(trap("spare-with-writes"), "spare", constructions="uneven"))
    assert with_writes["offered_load"] < 1
    (long_requests,) = of_role(recommend(trap("spare-long-requests"), "spare"))
    assert long_requests["spare_bytes"] == 1770


def test_a_trace_that_opens_with_a_burst_needs_no_more_spare_bytes(tmp_path):
    def least_spare(times):
        requests = [(time, "R", 128 * (i * 37 % 300), 128) for i, time in enumerate(times)]
        workload = {"trace": write_trace(tmp_path / f"{times[1]}.csv", requests)}
        study = scenario(**SMALL, cells={"rber": 5e-4}, workload=workload, target_uber=1e-9)
        return of_role(recommend(study, "spare", "rs"))[0]["spare_bytes"]

    assert least_spare([*range(9000), 10**7]) == least_spare(range(0, 10**7, 1111))


def test_every_design_is_averaged_over_the_same_conditions():
    answer = recommend(trap("cases-weigh-unevenly"))
    rows = of_role(answer)
    assert [row["workload.iops"] for row in rows] == [200, 2000]
    assert (rows[0]["code.construction"], rows[0]["rber_margin"]) == ("uneven", close(1.81, 0.01))


def test_a_code_that_displaces_data_does_not_win_and_keeps_its_own_size():
    answer = recommend(trap("own-code-too-long"), constructions="page")
    (own,) = of_role(answer, "yours")
    assert (own["meets_target"], own["fits_page"], own["code.data_bytes"]) == (True, False, 512)
    assert answer.scenario is None


def test_the_spare_bytes_are_those_of_the_condition_that_is_named():
    said = one_line(recommend(trap("spare-sweep")).verdict)
    assert "is spare bytes 1200" in said
    assert int(re.search(r"needs ([\d,]+) spare", said)[1].replace(",", "")) <= 1200


def test_the_first_line_says_that_another_condition_misses():
    first = one_line(verdict(flashsim.analyze(trap("meets-in-one-condition")))).split(". ")[0]
    assert "meets the UBER target" in first
    assert "misses the target in 1 of the 2 conditions" in first


def test_the_verdict_of_an_analysis_has_the_latency_of_the_workloads_requests():
    (computed,) = rows = flashsim.analyze(trap("idle-latency-of-4k"))
    (measured,) = flashsim.run(trap("idle-latency-of-4k"))
    assert computed["predicted_request_latency_us"] == close(measured["latency_mean_us"], 0.005)
    assert computed["predicted_idle_latency_us"] == close(70.9, 0.001)
    assert f"{computed['predicted_request_latency_us']:.1f} µs" in verdict(rows)


def test_the_cells_and_the_margin_do_not_depend_on_how_the_voltages_are_written():
    rows = flashsim.analyze(trap("layers-depend-on-voltages"))
    for optimal, shifted in (rows[:2], rows[2:]):
        for column in ("predicted_uber", "best_rber", "tolerable_best_rber"):
            assert shifted[column] == close(optimal[column], 0.01)
        assert shifted["tolerable_rber"] > 4 * optimal["tolerable_rber"]
    assert rows[3]["predicted_uber"] == close(1.2e-24, 0.05)


def test_many_settings_do_not_crowd_out_the_results():
    text = as_text(summary(flashsim.run(trap("table-without-results"), jobs=1)), rest_in="a file")
    assert "default" not in text
    assert all(heading in text for heading in ("computed", "mean", "p99"))
    assert "D3: k 8192, n 9200, symbol bits 14, retry." in text


def test_a_recommendation_beside_other_results(tmp_path):
    study = scenario(**SMALL, cells={"rber": 1e-4}, workload={"reads": 200}, target_uber=1e-9)
    recommend(study, constituent="rs", constructions="page", out=tmp_path / "a")
    flashsim.run(study, out=tmp_path / "b")
    arguments = ["plot", *(str(tmp_path / name) for name in "ab"), "-o", str(tmp_path / "both")]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0

    flashsim.analyze(study, out=tmp_path / "a")
    assert not (tmp_path / "a" / "recommended.yaml").exists()
    assert flashsim.load_results(tmp_path / "a" / "earlier" / "001").kind == "recommendation"
    assert (tmp_path / "a" / "earlier" / "001" / "recommended.yaml").exists()


def test_a_worst_case_ranking_takes_shares_of_degrees():
    code = {"constituent": "ldpc", "construction": "page", "degrees": {3: 0.2, 4: 0.8}}
    every = points(scenario(code=code, sweep={"cells.retention_days": [1, 30]}))
    assert _groups(every) == [every]


def random_problem(seed, folder):
    """A chip whose levels drift and widen, by no steady rule; a workload; and a sweep."""
    random = np.random.default_rng(seed)
    lines = ["retention_days,level,mean,sigma"]
    drift = 0.0
    for days in (1, 20, 365):
        sigma = random.uniform(12.5, 15.5)
        lines += [f"{days},{level},{level * (100 - drift)},{sigma}" for level in range(8)]
        drift += random.uniform(0, 2.5)
    (folder / "chip.csv").write_text("\n".join(lines))
    cells = {
        "model": folder / "chip.csv",
        "read_voltages": random.choice(["fresh", "fresh", "optimal"]).item(),
        "layer_ratio": random.choice([1, 1, 1.5]).item(),
    }
    workload = {
        "reads": 400,
        "iops": random.uniform(200, 1000),
        "write_share": random.choice([0, 0, 0.1]).item(),
        "request_bytes": random.choice([64, 128, 384]).item(),
    }
    ages = sorted(random.uniform(2, 365, random.integers(1, 3)).round().tolist())
    sweep = {"cells.retention_days": ages}
    target = 10.0 ** -random.integers(7, 11)
    return scenario(**SMALL, cells=cells, workload=workload, sweep=sweep, target_uber=target)


@pytest.mark.parametrize(
    "seed", [0, 2, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 4, 5))]
)
def test_a_recommendation_holds_at_every_age_and_in_a_run(seed, tmp_path):
    study = random_problem(seed, tmp_path)
    kinds = {"constituent": "rs", "constructions": ["page", "wordline", "uneven"]}
    quickest = recommend(study, **kinds)
    assert quickest.scenario is not None
    for answer in (quickest, recommend(study, "spare", **kinds)):
        oldest = max(study.sweep["cells.retention_days"])
        assert uber_at_ages(answer.scenario, np.geomspace(1, oldest, 15)) <= study.target_uber
        for row in flashsim.run(answer.scenario.model_copy(update={"seed": 7}), jobs=1):
            assert row["uber_low"] <= study.target_uber
        check_figures(answer)


def check_figures(answer):
    """Each figure about the recommended design is in the row of the condition that is named."""
    said = one_line(answer.verdict).partition("usual design")[0]
    named = re.search(r"conditions is (\d+) day", said)
    (row,) = [
        one for one in of_role(answer) if not named or one["cells.retention_days"] == int(named[1])
    ]
    uber = row["predicted_uber"] or row["old_data_uber"]
    assert f"reads in {row['latency_mean_us']:,.1f} µs on average" in said
    assert f"{row['latency_p99_us']:,.0f} µs at p99" in said
    assert float(re.search(r"computed UBER of (\S+\d)", said)[1]) == close(uber, 0.06)
    assert f"RBER of {row['tolerable_best_rber']:.2e}" in said
    assert f"the chip's {row['best_rber']:.2e}" in said
    assert f"needs {row['spare_bytes']:,} spare bytes" in said
