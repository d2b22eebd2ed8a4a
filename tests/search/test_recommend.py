"""`recommend` against brute force, and what it stores and says."""

import json
from itertools import product

import pytest
from helpers import close, scenario, write_trace
from typer.testing import CliRunner

import flashsim
from flashsim import InputError
from flashsim.choice.standing import Standing
from flashsim.cli import app
from flashsim.codes.families import family_of
from flashsim.codes.family import Goal, Wanted
from flashsim.report.verdict import verdict
from flashsim.scenario.building.point import points
from flashsim.scenario.loader import read_scenario
from flashsim.search import recommend as stages
from flashsim.search.codes import CodeSearch, Space
from flashsim.search.costs import CodeCosts, Condition, load_of
from flashsim.search.finalists import Check, Finalists, _may_do_better
from flashsim.search.problem import Design, Problem
from flashsim.study.rows.computed import idle_latency_us, rates_of

# A small die, on which every design can be tried: three pages of two RS codewords, with 15 checks.
SMALL = {
    "die": {"page_bytes": 128, "spare_bytes": 28},
    "code": {"construction": "page", "data_bytes": 64},
    "workload": {"reads": 3000, "queue_depth": 1},
    "target_uber": 1e-9,
}
LADDERS = [
    {"steps": []},
    {"steps": [{"pages": "wordline"}]},
    {"steps": [{"pages": "next"}, {"pages": "next"}]},
    {"steps": [{"pages": "next"}, {"pages": "wordline"}]},
    {"first": {"pages": "wordline"}, "steps": []},
]


def small(rber=None, **more):
    return scenario(**SMALL | ({"cells.rber": rber} if rber else {}) | more)


def of_role(answer, role):
    return [row for row in answer.rows if row["role"] == role]


def every_design(rber):
    """All constructions at all t and many uneven codes, each with every ladder, as sweep cases."""
    every = [{"construction": name} for name in ("page", "wordline")]
    every += [
        {"construction": name, "t": t} for name in ("c1", "c2", "ii2", "ii3") for t in range(1, 9)
    ]
    every += [
        {"construction": "uneven", "t": list(t), "u": u}
        for *t, u in product(range(0, 7, 2), range(0, 5, 2), range(0, 7, 2), range(0, 5, 2))
    ]
    cases = []
    for code in every:
        try:
            small(rber, code=SMALL["code"] | code)
        except InputError:
            continue
        cases += [{"code": code, "read": ladder} for ladder in LADDERS]
    return cases


@pytest.fixture(scope="module")
def answer_in_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recommended")
    study = small(sweep={"cells.rber": [5e-4, 1.4e-3], "code.construction": ["page", "wordline"]})
    return flashsim.recommend(study, constituents=["rs"], out=folder, jobs=1), folder


def test_no_design_that_brute_force_finds_is_quicker(rber=1.7e-3):
    latencies = []
    for point in points(small(rber, sweep={"cases": every_design(rber)})):
        rates = rates_of(point)
        if rates.uber(point.context.cells) <= SMALL["target_uber"]:
            latencies.append(idle_latency_us(point, rates))
    (row,) = of_role(flashsim.recommend(small(rber), constituents=["rs"], jobs=1), "recommended")
    assert row["predicted_uber"] <= SMALL["target_uber"]
    assert row["code.construction"] != "page"
    assert row["predicted_idle_latency_us"] <= 1.012 * min(latencies)


def test_the_search_starts_from_every_construction():
    (point,) = points(scenario(code={"construction": "page"}))
    proposed = family_of("rs").propose([point.context], Goal(Wanted.STRONGEST, codewords=16))
    made = [scenario(code=code).code for code in proposed]
    assert {code.construction for code in made} == {"uneven", "c1", "c2", "ii2", "ii3"}


@pytest.mark.parametrize("steps", [[{"pages": "wordline"}], [{"pages": "next"}] * 2])
def test_the_formula_for_reads_of_part_of_a_page_is_what_a_run_measures(steps):
    workload = {"reads": 6000, "queue_depth": 1, "request_bytes": 4096}
    study = scenario(
        fidelity="counts", workload=workload, **{"cells.rber": 3e-3, "read.steps": steps}
    )
    (point,) = points(study)
    costs = CodeCosts([Condition(point, point.context.cells, load_of(point))])
    (row,) = flashsim.run(study)
    assert row["fallback_rate"] > 0.1
    assert costs.latency_us(dict(enumerate(point.ladders))) == close(
        row["latency_mean_us"], rel=0.03
    )


def test_the_least_spare_bytes_are_the_least_that_any_baseline_needs_or_fewer():
    (row,) = of_role(flashsim.recommend(small(5e-4), "spare", ["rs"], jobs=1), "recommended")
    sweep = {"code.construction": ["page", "wordline"], "die.spare_bytes": list(range(10, 29))}
    baselines = flashsim.analyze(small(5e-4, sweep=sweep))
    least = min(one["die.spare_bytes"] for one in baselines if one["predicted_uber"] <= 1e-9)
    assert row["meets_target"]
    assert least - 6 <= row["spare_bytes"] <= least


@pytest.mark.parametrize("needed", [20, 21, 30, 64, 65])
def test_the_least_size_that_works_is_found_in_few_tries(needed):
    tried = []
    least = stages._least(range(20, 65), lambda size: tried.append(size) or size >= needed)
    assert least == (needed if needed < 65 else None)
    assert len(tried) <= (1 if needed == 20 else 10)


def lending(t):
    """More lending on page 0 is predicted to be better."""
    code = {"constituent": "ldpc", "construction": "uneven", "t": t, "degrees": "tuned"}
    return Standing(Design.of(code), latency=100, margin=2 + t[0] - t[1] - t[2])


def test_after_a_code_with_a_floor_one_that_lends_far_less_is_tried():
    floor = Check(is_safe=False, margin=0.1, floor_is_to_blame=True)
    assert _may_do_better(lending([10, 3, 0]), lending([23, 3, 0]), floor)
    assert not _may_do_better(lending([19, 3, 0]), lending([23, 3, 0]), floor)


def test_after_a_floor_the_search_climbs_again_among_the_codes_that_are_left(monkeypatch):
    def check(design):
        has_floor = design.code["t"][0] > 14
        return Check(not has_floor, 1.0, floor_is_to_blame=has_floor)

    problem = Problem(small(), "mean", ["ldpc"], enough_margin=1000)
    search = CodeSearch(problem)
    finalists = Finalists(search, Space.of(problem), sample_alternatives=False)
    monkeypatch.setattr(search, "_screen", lambda code: [lending(code.code["t"])])
    monkeypatch.setattr(search, "is_predicted", lambda code: True)
    monkeypatch.setattr(search, "with_ladders", lambda code, one_ladder: [])
    monkeypatch.setattr(finalists, "_with_real_ladders", lambda code: [code])
    monkeypatch.setattr(finalists, "_runners_up", lambda *_: [])
    monkeypatch.setattr(finalists, "_sample", check)
    (design,) = finalists._confirm_by_sampling([lending((23, 0, 0)), lending((10, 0, 0))], None)
    assert design.code["t"] == (12, 0, 0)


def test_it_says_how_old_the_data_is_if_the_user_did_not():
    answer = flashsim.recommend(small(target_uber=1e-6), constituents=["rs"], jobs=1)
    days = small().cells.retention_days
    assert f"This is for data that is {days:g} days old." in answer.verdict.splitlines()
    assert "which is the default; set or sweep cells.retention_days" in answer.rows[0]["notes"]
    assert not any(
        "the default;" in n for n in Problem(small(**{"cells.retention_days": days})).notes
    )


def test_the_stored_scenario_gives_the_same_rows(answer_in_folder, monkeypatch, tmp_path):
    answer, folder = answer_in_folder
    monkeypatch.chdir(tmp_path)
    again = flashsim.run(flashsim.load_scenario(folder / "recommended.yaml"), jobs=1)
    assert again == flashsim.run(answer.scenario, jobs=1)
    for row, recommended in zip(again, of_role(answer, "recommended"), strict=True):
        same = set(row) - {"notes"}
        assert {key: recommended[key] for key in same} == {key: row[key] for key in same}


def test_every_role_has_a_row_for_each_condition(answer_in_folder):
    answer, folder = answer_in_folder
    assert [row["cells.rber"] for row in of_role(answer, "usual")] == [5e-4, 1.4e-3]
    assert [row["meets_target"] for row in of_role(answer, "usual")] == [True, False]
    assert [row["code.construction"] for row in of_role(answer, "yours")[::2]] == [
        "page",
        "wordline",
    ]
    assert all(row["meets_target"] for row in of_role(answer, "recommended"))
    assert flashsim.load_results(folder) == answer.rows
    assert verdict(answer.rows[::-1]) == answer.verdict
    assert max(map(len, answer.verdict.splitlines())) <= 80


def test_a_far_slower_design_with_fewer_spare_bytes_is_said_to_take_times_as_long(answer_in_folder):
    answer, _ = answer_in_folder
    best = [row | {"minimized": "spare"} for row in of_role(answer, "recommended")]
    usual = [
        row
        | {"role": "usual", "code.construction": "page", "spare_bytes": row["spare_bytes"] + 14}
        | {"latency_mean_us": row["latency_mean_us"] / 39}
        for row in best
    ]
    said = "needs 14 fewer spare bytes.\n  Its mean latency is 39.00 times as long."
    assert said in verdict(best + usual)


def test_an_alternative_is_slower_and_has_more_margin(answer_in_folder):
    answer, _ = answer_in_folder
    best = of_role(answer, "recommended")[1]
    alternatives = of_role(answer, "alternative")[1::2]
    assert 1 <= len(alternatives) <= 5
    for row in alternatives:
        assert row["tolerable_rber"] > best["tolerable_rber"]
        assert row["latency_mean_us"] > best["latency_mean_us"]


def test_a_second_run_on_two_workers_gives_the_same_answer_from_its_folder(answer_in_folder):
    answer, folder = answer_in_folder
    study = small(sweep={"cells.rber": [5e-4, 1.4e-3], "code.construction": ["page", "wordline"]})
    next((folder / "points").iterdir()).unlink()
    told = []
    again = flashsim.recommend(
        study, constituents="rs", out=folder, jobs=2, progress=lambda *done: told.append(done)
    )
    assert again.rows == answer.rows
    assert told[0][0] == told[0][1] - 1
    assert not (folder / "earlier").exists()


def test_it_says_so_when_the_page_code_is_as_good_as_any():
    # With two checks a codeword, a page that lends one must fall back at every error.
    study = small(
        cells={"model": "uniform", "rber": 1e-5},
        die={"page_bytes": 128, "spare_bytes": 6},
        timing={"wordline_decode_us": 2000},
        target_uber=1e-7,
    )
    answer = flashsim.recommend(study, constituents=["rs"], jobs=1)
    assert "a plain page code is enough" in answer.verdict


def test_stale_voltages_get_offsets_that_serve_the_ages_between():
    stale = {"cells.read_voltages": "fresh", "target_uber": 3e-8}
    study = small(**stale, sweep={"cells.retention_days": [1, 200]})
    answer = flashsim.recommend(study, constituents=["rs"], jobs=1)
    assert "is the offsets [" in answer.verdict
    assert "which is the default" not in answer.rows[0]["notes"]
    assert not all(row["meets_target"] for row in of_role(answer, "yours"))
    sweep = {"cells.retention_days": [1, 4, 14, 53, 200]}
    between = flashsim.analyze(answer.scenario.model_copy(update={"sweep": sweep}))
    assert max(row["predicted_uber"] for row in between) <= 3e-8


@pytest.mark.parametrize("gray", ["1-2", "1-2-4-8"])
def test_other_cells_with_a_trace_that_writes(gray, tmp_path):
    requests = [(400 * i, "RRW"[i % 3], 128 * (i * 37 % 500), 128) for i in range(300)]
    study = small(
        cells={"model": "even", "rber": 8e-4},
        die=SMALL["die"] | {"gray": gray, "count": 4},
        workload={"trace": write_trace(tmp_path / "t.csv", requests)},
    )
    (row,) = of_role(flashsim.recommend(study, "p99", ["bch"], jobs=1), "recommended")
    assert row["old_data_uber"] <= 1e-9
    assert row["rber_margin"] > 1


def test_requests_for_whole_wordlines_make_the_wordline_cheap():
    whole = {"reads": 300, "queue_depth": 1, "request_bytes": 3 * 128}
    study = small(2.2e-3, workload=whole, timing={"wordline_decode_us": 20})
    (row,) = of_role(flashsim.recommend(study, constituents=["rs"], jobs=1), "recommended")
    (wordline,) = flashsim.run(
        study.model_copy(
            update={"code": study.code.model_copy(update={"construction": "wordline"})}
        )
    )
    assert row["latency_mean_us"] <= 1.01 * wordline["latency_mean_us"]


def test_if_nothing_meets_the_target_it_names_the_closest_and_exits_with_1(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.yaml").write_text(json.dumps(SMALL))
    command = ["recommend", "small.yaml", "--constituent=rs", "--jobs=1", "--json", "-o", "out"]
    passed = CliRunner().invoke(app, [*command, "--set", "cells.rber=5e-4"])
    assert (passed.exit_code, (tmp_path / "out" / "recommended.yaml").exists()) == (0, True)
    assert (tmp_path / "out" / "margin.png").exists()

    failed = CliRunner().invoke(app, [*command, "--set", "cells.rber=9e-3"])
    rows = json.loads(failed.stdout)
    assert failed.exit_code == 1
    assert not (tmp_path / "out" / "recommended.yaml").exists()
    assert (tmp_path / "out" / "earlier" / "001" / "recommended.yaml").exists()
    assert not any(row["meets_target"] or row["role"] == "recommended" for row in rows)
    assert verdict(rows).startswith("No design meets the UBER target of 1e-09.\nThe closest is")
    assert f"{max(row['tolerable_rber'] for row in rows):.2e}" in verdict(rows)


def test_a_qlc_chip_needs_no_code_of_its_own():
    qlc = {"cells.model": "li2020-qlc"}
    (own,) = Problem(flashsim.load_scenario(None, qlc), "mean", ["rs"]).own_designs
    assert own.code["construction"] == "page"
    with pytest.raises(InputError, match="c2 is for three pages"):
        Problem(read_scenario(None, qlc | {"code.construction": "c2"}, "--set"), "mean", ["rs"])


def test_an_overloaded_design_never_wins():
    answer = flashsim.recommend(
        small(5e-4, workload={"reads": 500, "iops": 1e5}), constituents=["rs"], jobs=1
    )
    assert answer.scenario is None
    assert "keeps up with the load" in answer.verdict


def test_an_ldpc_design_meets_the_target_by_the_upper_end_of_its_interval(monkeypatch):
    monkeypatch.setattr("flashsim.codes.ldpc.sampling.floor._MOST_ROUNDS", 3)
    study = scenario(
        die={"gray": "1-2", "page_bytes": 256, "spare_bytes": 64},
        code={"construction": "page", "constituent": "bch", "data_bytes": 128},
        cells={"model": "even", "rber": 1.2e-2},
        workload={"reads": 2000, "iops": 500},
        target_uber=1e-8,
    )
    answer = flashsim.recommend(study, constituents=["ldpc"], jobs=1)
    (row,) = of_role(answer, "recommended")
    assert row["code.constituent"] == "ldpc"
    assert row["predicted_floor_uber"] <= row["predicted_uber_high"] <= 1e-8
    assert "×" in answer.verdict
    assert row["latency_mean_us"] == close(row["predicted_idle_latency_us"], rel=0.2)


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ({"minimize": "median"}, "minimize: 'median' is unknown"),
        ({"constituents": ["turbo"]}, "constituent: 'turbo' is unknown"),
        ({"constituents": []}, "no constituent is allowed"),
        ({"constructions": ["c3"]}, "construction: 'c3' is unknown"),
        ({"min_margin": 0.5}, "min_margin: 0.5 is not allowed"),
        ({"enough_margin": float("nan")}, "enough_margin: nan is not allowed"),
    ],
)
def test_bad_arguments_are_refused(arguments, problem):
    with pytest.raises(InputError, match=problem):
        flashsim.recommend(small(), **arguments)
