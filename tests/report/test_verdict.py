"""The verdict, the table and the remarks, on rows that are made up to have a known answer."""

import pytest
from helpers import analyze_one

from flashsim.report.remarks import remarks
from flashsim.report.table import summary
from flashsim.report.verdict import verdict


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


PAGE, WORDLINE = row("page", 0, 1e-9, 100, 1e-3), row("wordline", 0, 1e-20, 400, 4e-3)


def test_the_quickest_code_that_meets_the_target_wins():
    text = verdict([PAGE, row("c1", 9, 2e-15, 101), row("c2", 26, 1e-16, 110), WORDLINE])
    assert text == (
        "2 of 4 codes meet the UBER target of 1e-15: c2 RS (t = 26) and wordline RS. The quickest "
        "is c2 RS (t = 26), at 110.0 µs on average, 330 at p99; the next is wordline RS, at 400.0 "
        "(beyond chance). Against page RS it takes 10.0% more time (beyond chance) and tolerates "
        "2.00 times the RBER; against wordline RS it takes 72.5% less time (beyond chance) and "
        "tolerates 0.50 times the RBER."
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([PAGE, row("c1", 9, 1e-16, 101.5)], "1.5% more time (within chance)"),
        (
            [PAGE, row("c1", 9, 1e-13, 101)],
            "No code meets the UBER target of 1e-15. The closest is c1",
        ),
        ([row("c1", 9, 1e-16, 9e5, offered_load=1.3)], "The device is overloaded, with 1.30 times"),
        ([PAGE, WORDLINE | {"offered_load": 2}], "wordline RS, but there the device is overloaded"),
        ([row("c1", 9, 1e-16, 101, uber=1e-8, uber_low=5e-9)], "has a measured UBER of 1.0e-08"),
        ([row("c1", 9, None, 101, uber=0, uber_high=1e-9)], "It is unknown whether the code c1"),
        ([row("c1", 9, None, 101, old_data_uber=1e-16)], "on the data that the die starts with"),
        ([row("page", 0, 1e-16, 100), row("c1", 9, 1e-20, 120)], "The quickest is page RS"),
    ],
    ids=range(8),
)
def test_other_verdicts(rows, words):
    assert words in verdict(rows)


def test_only_rows_of_one_condition_compete():
    rows = [
        row(name, t, uber * 10 ** (days / 10), mean + days, predicted_rber=days * 1e-4)
        | {"cells.retention_days": days}
        for name, t, uber, mean in (("page", 0, 1e-17, 100), ("c1", 9, 1e-19, 105))
        for days in (10, 30, 90)
    ]
    assert verdict(rows).startswith(
        "With 30 days (of 3 conditions, the harshest in which a code passes), 1 of 2 codes meets"
    )


@pytest.mark.parametrize(("uber", "life"), [(1e-3, "over 365"), (1e-60, "under 1")])
def test_a_life_beyond_the_table_prints_its_bound(uber, life):
    assert summary([analyze_one(target_uber=uber)]).cells[0][-1].text == life


def test_remarks_are_merged_by_kind():
    rows = [{"warnings": f"up to {n}e-3 pass unnoticed", "notes": "all alike"} for n in (1, 2, 2)]
    assert remarks([*rows, {"warnings": "other", "notes": "all alike"}]) == [
        ("warning", "up to 1e-3 pass unnoticed (row 1; likewise rows 2, 3)"),
        ("warning", "other (row 4)"),
        ("note", "all alike"),
    ]


def test_seeds_are_neither_harsh_nor_mild():
    rows = [row("page", 0, 1e-17, 100) | {"seed": seed} for seed in (1, 2)]
    assert "(one of 2 conditions)" in verdict(rows)
