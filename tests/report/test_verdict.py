"""The verdict, the table and the remarks, on rows that are made up to have a known answer."""

import re
from itertools import product

import pytest
from helpers import analyze_one, scenario
from hypothesis import given, settings
from hypothesis import strategies as st

import flashsim
from flashsim.report.diagnostics import merged_diagnostics
from flashsim.report.names import code_name
from flashsim.report.table import everything, summary
from flashsim.report.verdict import verdict
from flashsim.report.winners import winners


def row(construction, t, computed, mean, rber=2e-3, **more):
    return {
        "code.construction": construction,
        "code.t": t,
        "code.constituent": "rs",
        "target_uber": 1e-15,
        "predicted_uber": computed,
        "tolerable_rber": rber,
        "latency_mean_us": mean,
        "latency_mean_low_us": mean - 1,
        "latency_mean_high_us": mean + 1,
        "latency_p99_us": 3 * mean,
    } | more


CODES = [("page", 0), ("c1", 9), ("c2", 20), ("wordline", 0)]
PAGE, WORDLINE = row("page", 0, 1e-9, 100, 1e-3), row("wordline", 0, 1e-20, 400, 4e-3)


def test_the_quickest_code_that_meets_the_target_wins():
    text = verdict([PAGE, row("c1", 9, 2e-15, 101), row("c2", 26, 1e-16, 110), WORDLINE])
    assert text.splitlines() == [
        "c2 RS (t = 26) is the quickest code that meets the UBER target of 1e-15.",
        "It has a computed UBER of 1.0e-16.",
        "It reads in 110.0 µs on average, and in 330 µs at p99.",
        "It takes 10.0% more time than page RS.",
        "It tolerates 2.00 times the RBER that page RS does.",
        "It takes 72.5% less time than wordline RS.",
        "It tolerates 0.50 times the RBER that wordline RS does.",
        "The runner-up is wordline RS, at 400.0 µs.",
        "2 of 4 codes meet the target: c2 RS (t = 26) and wordline RS.",
    ]


def flowed(rows):
    return " ".join(verdict(rows).split())


def estimate(low, value, high):
    return row("page", 0, value, 100, predicted_uber_low=low, predicted_uber_high=high)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([PAGE, row("c1", 9, 1e-16, 101.5)], "no measurable difference from page RS"),
        (
            [PAGE, row("c1", 9, 1e-13, 101)],
            "No code meets the UBER target of 1e-15. The closest is c1",
        ),
        ([row("c1", 9, 1e-16, 9e5, offered_load=1.3)], "overloaded. It is given 1.30 times"),
        ([row("c1", 9, 1e-16, 99, offered_load=1.3, reads=2)], "c1 RS (t = 9) meets"),
        ([PAGE, WORDLINE | {"offered_load": 2}], "But there the device is overloaded"),
        ([row("c1", 9, None, 101, uber=0, uber_high=1e-9)], "It is unknown whether c1"),
        ([row("c1", 9, None, 101, old_data_uber=1e-16)], "1.0e-16 on its old data"),
        ([row("c1", 9, None, 101, old_data_uber=3e-15, uber_high=1e-16)], "c1 RS (t = 9) misses"),
        ([row("c1", 9, 3e-15, 101, uber=0, uber_high=1e-16)], "a measured UBER under 1.0e-16"),
        ([row("page", 0, 1e-16, 100), row("c1", 9, 1e-20, 120)], "page RS is the quickest"),
        ([row("page", 0, 1e-16, 100), row("c1", 9, 1e-20, 101)], "and page RS tie as"),
        ([row("page", 0, 1.004e-15, 100)], "of 1e-15. It has a computed UBER of 1.004e-15"),
        ([estimate(1e-20, 1e-17, 1e-14)], "It is unknown whether page RS meets"),
        ([estimate(1e-20, 1e-17, 1e-16)], "meets the UBER target of 1e-15. It has an estimated"),
        ([estimate(1e-20, 1e-17, 1e-14) | {"uber_high": 1e-16}], "It is unknown whether"),
        ([estimate(1e-20, 1e-17, None) | {"floor_seen_to": 5e-4}], "It is unknown whether"),
    ],
    ids=range(16),
)
def test_other_verdicts(rows, words):
    assert words in flowed(rows)


def test_of_designs_that_tie_the_most_reliable_is_named_and_marked():
    rows = [row("page", 0, 1e-16, 100), row("c1", 9, 1e-20, 101), row("c2", 9, 1e-30, 150)]
    assert "The most reliable of those is c1 RS (t = 9), with a computed" in flowed(rows)
    assert winners(rows) == [rows[1]]


@pytest.mark.parametrize(
    ("floor", "words", "cell"),
    [
        (9e-13, "It has an error floor, whose trapping sets cause 90% of that UBER.", "90%"),
        (1e-20, "An error floor causes under 1% of that UBER.", "0%"),
    ],
)
def test_the_floors_share_of_an_estimate_is_told(floor, words, cell):
    rows = [estimate(5e-13, 1e-12, 2e-12) | {"predicted_floor_uber": floor}]
    assert words in verdict(rows).splitlines()
    assert cell in [one.text for one in summary(rows).cells[0]]


def test_what_the_run_saw_stands_beside_the_computed_uber():
    lost_some = row("c1", 9, 2e-8, 101, uber=3e-8, uber_low=1e-8, uber_high=6e-8)
    assert "3.0e-08" in flowed([lost_some])
    lost_none = row("c1", 9, 1e-20, 101, uber=0, uber_low=0, uber_high=4e-10)
    assert "The run lost nothing, which shows only a UBER under 4.0e-10." in flowed([lost_none])


def test_a_limit_that_the_run_refutes_is_not_quoted():
    text = flowed([row("c1", 9, 1e-23, 101, uber=1e-8, uber_low=5e-9)])
    assert "misses the UBER target of 1e-15. It has a measured UBER of 1.0e-08" in text
    assert "would meet" not in text


@pytest.mark.parametrize(
    ("ends", "written"),
    [
        ((1e-9, 2.04e-7, 3e-5), "1e-09 to 3e-05"),
        ((1e-7, 2.04e-7, 3e-7), "2.0e-07"),
        ((1e-60, 1e-40, 2e-20), "< 2e-20"),
        ((1e-60, 1e-40, 2e-35), "< 1e-30"),
    ],
)
def test_an_estimate_has_only_the_digits_that_are_known(ends, written):
    for table in (summary, everything):
        assert written in [cell.text for cell in table([estimate(*ends)]).cells[0]]


def test_an_empty_fallback_rate_is_unknown_and_not_zero():
    codes = [{"construction": "c1", "t": 17}, {"construction": "ii3", "t": 26}]
    settings = {"cells": {"retention_days": 60}, "workload": {"write_share": 0.1}}
    text = flowed(flashsim.analyze(scenario(**settings, sweep={"code": codes})))
    assert "cannot tell which is the quickest" in text
    assert "0%" not in text


@pytest.mark.parametrize("policies", [["fallback", "progressive"], ["progressive", "fallback"]])
def test_of_two_ladders_the_one_with_fewer_page_reads_is_likely_quicker(policies):
    rows = flashsim.analyze(scenario(code={"t": 26}, sweep={"read.policy": policies}))
    assert flowed(rows).startswith("c2 RS (t = 26, progressive) is likely the quickest")


@pytest.mark.parametrize(
    ("key", "values", "harshest"),
    [
        ("workload.queue_depth", [32, 8, 4], "queue depth 32"),
        ("workload.iops", [10, 30, 20], "30 requests/s"),
        ("workload.time_scale", [2, 0.5, 1], "time scale 0.5"),
    ],
)
def test_the_harshest_load_is_the_highest_whatever_the_noise(key, values, harshest):
    rows = [WORDLINE | {key: value, "rber": 1e-3 * (i + 1)} for i, value in enumerate(values)]
    assert f"with {harshest}, the harshest of 3" in flowed(rows)


@st.composite
def studies(draw):
    """Rows from few values, so that ties are common."""
    timed = draw(st.booleans())
    rows = []
    for days, (name, t) in product(draw(st.sampled_from([[9], [9, 90]])), CODES):
        if rows and draw(st.booleans()):
            continue
        uber = draw(st.sampled_from([None, 1e-20, 1e-16, 1e-12]))
        one = row(name, t, uber, draw(st.sampled_from([100, 101, 200])))
        one["cells.retention_days"] = days
        if uber and draw(st.booleans()):
            one |= {"predicted_uber_low": uber / 100, "predicted_uber_high": uber * 100}
        if timed:
            one["offered_load"] = draw(st.sampled_from([0.5, 0.5, 0.5, 2]))
            one |= draw(st.sampled_from([{}, {}, {"uber": 1e-8, "uber_low": 1e-9}]))
        else:
            one = {key: value for key, value in one.items() if "latency" not in key}
            one["predicted_neighbour_rate"] = draw(st.sampled_from([None, 0, 0.2, 0.2]))
        rows.append(one)
    return rows


def test_with_no_run_the_idle_latency_ranks_and_an_empty_one_does_not():
    def computed(name, t, idle, neighbours):
        known = {key: value for key, value in row(name, t, 1e-20, 0).items() if "_us" not in key}
        return known | {"predicted_idle_latency_us": idle, "predicted_neighbour_rate": neighbours}

    slow_senses = computed("page", 0, 300, 0)
    assert flowed([slow_senses, computed("c1", 9, 120, 0.1)]).startswith("c1 RS (t = 9) is likely")
    assert "tie as the quickest" in flowed([slow_senses, computed("c1", 9, 300.01, 0.1)])
    assert "cannot tell" in flowed([slow_senses, computed("c1", 9, None, None)])


@settings(max_examples=300)
@given(studies(), st.randoms())
def test_shuffling_a_sweep_never_changes_the_verdict(rows, random):
    text = verdict(rows)
    assert verdict(random.sample(rows, len(rows))) == text
    assert max(map(len, text.splitlines())) <= 80


@settings(max_examples=400)
@given(studies())
def test_each_claim_follows_from_the_rows(study):
    text = flowed(study)
    days = re.search(r"with (\d+) days", text)
    rows = [one for one in study if not days or one["cells.retention_days"] == int(days[1])]

    def surely_meets(one):
        high = one.get("predicted_uber_high", one["predicted_uber"])
        return high is not None and high <= 1e-15 and "uber_low" not in one

    def surely_misses(one):
        return (
            one.get("uber_low", one.get("predicted_uber_low", one["predicted_uber"]) or 0) > 1e-15
        )

    able = [one for one in rows if surely_meets(one) and one.get("offered_load", 0) < 1]
    answer = text.partition(". ")[0].partition(", but")[0]  # the rest is about other conditions
    named = [one for one in rows if f"{one['code.construction']} RS" in answer]
    if "No code meets" in answer or "misses" in answer:
        assert all(map(surely_misses, rows))
    elif "unknown" in answer:
        assert not any(map(surely_meets, rows))
        assert not all(map(surely_misses, rows))
    elif "overloaded" in answer:
        assert all(one["offered_load"] > 1 for one in study)
    else:
        assert named
        assert all(map(surely_meets, named))
    if "is the quickest" in answer:
        (best,) = named
        assert all(
            one["latency_mean_us"] > best["latency_mean_us"] + 2 for one in able if one != best
        )
    if "likely the quickest" in answer:
        rates = [
            one["predicted_neighbour_rate"]
            for one in able
            if one["code.construction"] != "wordline"
        ]
        assert named[0]["predicted_neighbour_rate"] == min(rates)
    for winner in winners(study):
        assert winner in able
        assert winner in named or "more" in answer
    if "quickest" in answer:
        (winner,) = winners(study)
        assert winner["predicted_uber"] == min(one["predicted_uber"] for one in named)
    if "No code passes in 1 of the 2" in text:
        others = [one for one in study if one not in rows]
        assert all(surely_misses(one) or one["offered_load"] > 1 for one in others)
    if count := re.search(r"(\d) of (\d) codes meet", text):
        assert tuple(map(int, count.groups())) == (sum(map(surely_meets, rows)), len(rows))


def test_only_rows_of_one_condition_compete():
    rows = [
        row(name, t, uber * 10 ** (days / 10), mean + days, predicted_rber=days * 1e-4)
        | {"cells.retention_days": days}
        for name, t, uber, mean in (("page", 0, 1e-17, 100), ("c1", 9, 1e-19, 105))
        for days in (10, 30, 90)
    ]
    assert flowed(rows).startswith(
        "Of 2 codes, only c1 RS (t = 9) meets the UBER target of 1e-15, but it misses the target "
        "in 1 of the 3 conditions. "
        "This is with 30 days, the harshest condition in which a code passes."
    )
    assert flowed(rows).endswith("No code passes in 1 of the 3 conditions: 90 days.")


@pytest.mark.parametrize(("uber", "life"), [(1e-3, "over 365"), (1e-60, "under 1")])
def test_a_life_beyond_the_table_prints_its_bound(uber, life):
    assert summary([analyze_one(target_uber=uber)]).cells[0][-1].text == life


def test_remarks_are_merged_by_kind():
    rows = [{"warnings": f"up to {n}e-3 pass unnoticed", "notes": "all alike"} for n in (1, 2, 2)]
    assert merged_diagnostics([*rows, {"warnings": "other", "notes": "all alike"}]) == [
        ("warning", "up to 1e-3 pass unnoticed (row 1; likewise rows 2, 3)"),
        ("warning", "other (row 4)"),
        ("note", "all alike"),
    ]


def test_seeds_are_neither_harsh_nor_mild():
    rows = [row("page", 0, 1e-17, 100) | {"seed": seed} for seed in (1, 2)]
    assert "one of 2 conditions" in verdict(rows)


def test_a_worst_case_names_the_condition_that_falls_back_most():
    ages = [1, 365]
    small = {"n": 255, "k": 215}
    ranking = flashsim.design(
        scenario(code=small, sweep={"cells.retention_days": ages}), worst_case=True
    )
    each = flashsim.design(scenario(code=small, sweep={"cells.retention_days": ages}))
    differing = 0
    for one in ranking[:10]:
        own = [other for other in each if code_name(other) == code_name(one)]
        worst = max(own, key=lambda other: other["predicted_fallback_rate"])
        assert one["worst_fallback_rate"] == worst["predicted_fallback_rate"]
        days = worst["cells.retention_days"]
        if days != one["cells.retention_days"] and one["worst_fallback_rate"]:
            differing += 1
            assert f"falls back most with {days:g} day" in flowed([one | {"rank": 1}])
    assert differing
