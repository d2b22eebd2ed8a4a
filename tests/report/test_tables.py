"""Tables fit a terminal without losing a digit, and every heading has a meaning."""

import re

import pytest
from helpers import run_one, scenario
from hypothesis import given
from hypothesis import strategies as st

import flashsim
from flashsim.report.table import everything, summary
from flashsim.report.text_table import as_text

SETTINGS = ["cells.model", "read.steps", "die.gray", "workload.iops", "cells.pe_cycles", "seed"]
SETTINGS += [f"timing.some_long_name_{number}" for number in range(12)]
VALUES = st.sampled_from([None, 3, 1.23456e-7, "x" * 60, '[{"pages": "wordline", "senses": 7}]'])


@pytest.fixture(scope="module")
def row():
    return run_one(workload={"reads": 200, "write_share": 0.1})


@given(st.dictionaries(st.sampled_from(SETTINGS), VALUES), st.booleans())
def test_a_table_fits_and_names_what_it_leaves_out(row, settings, uneven):
    code = {"code.construction": "uneven", "code.t": "[59, 27, 21, 1]", "code.u": "[8, 26]"}
    table = summary([row | dict.fromkeys(settings, 0), row | settings | (code if uneven else {})])
    text = as_text(table, rest_in="the file")
    assert max(map(len, text.splitlines())) <= 80
    # Each number of the last row stands under its own heading, or that heading is named below.
    body, _, left_out = text.partition("Not shown:")
    lines = body.splitlines()
    rule = next(number for number, line in enumerate(lines) if line.startswith("─"))
    last_row = next(line for line in lines[rule:] if line.lstrip().startswith("2 "))
    for column, cell in zip(table.columns, table.cells[1], strict=True):
        if column.is_text or " ".join(column.heading.split()) in " ".join(left_out.split()).strip(
            "."
        ).replace(". See the file", "").split("; "):
            continue
        heading = column.heading.split("\n")[-1]
        ends = [found.end() for found in re.finditer(re.escape(heading), lines[rule - 1])]
        assert any(last_row[:end].endswith(f" {cell.text}") for end in ends), column.heading


def test_the_measured_uber_stays_when_the_verdict_rests_on_it(row):
    lossy = row | {"uber": 3.3e-5, "uber_low": 3e-5, "cells.model": "x" * 24, "read.policy": "a"}
    assert "3.3e-05" in as_text(summary([row, lossy]), rest_in="the file")


def test_every_heading_has_a_meaning(row):
    small = scenario(code={"n": 63, "k": 43}, sweep={"cells.retention_days": [1, 30]})
    for rows in ([row], flashsim.analyze(small), flashsim.design(small, worst_case=True)):
        columns = [*summary(rows).columns, *everything(rows).columns]
        assert [column.key for column in columns if not column.meaning] == []
