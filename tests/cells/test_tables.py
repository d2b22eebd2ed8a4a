"""Tables of RBERs and of levels, as people make them, and the built-in chips."""

import numpy as np
import pytest
from helpers import analyze_one, close, gaussian_levels, near, run_one, scenario

from flashsim import InputError
from flashsim.scenario.building.cells import make_cells

RBERS = [[1e-3, 2e-3, 3e-3], [2e-3, 4e-3, 5e-3]]


def cells(tmp_path, text, gray="2-3-2", **settings):
    path = tmp_path / "chip.csv"
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    given = {"cells": {"model": path, **settings}, "die": {"gray": gray}}
    return make_cells(scenario(**given, code={"construction": "page"}))


def long_form(names):
    rows = [f"{w},{names[p]},{RBERS[w][p]}" for p in (2, 0, 1) for w in (0, 1)]
    return "\n".join(["wordline,page,rber", *rows])


@pytest.mark.parametrize(
    "text",
    [
        long_form("012"),
        long_form("123"),
        long_form(["LSB", "CSB", "MSB"]),
        long_form(["Lower", "middle", "upper page"]).encode("utf-16"),
        "Chip 7\r\nWL\tLSB\tCSB\tMSB\r\nWL0\t1E-03\t2E-03\t3E-03\r\nWL1\t2E-03\t4E-03\t5E-03\r\n",
        "Wordline;upper (%);lower (%);middle (%)\n0;0,3;0,1;0,2\n1;0,5;0,2;0,4\n;;;",
        "wordline,RBER page 0 [1e-3],RBER page 1 [1e-3],RBER page 2 [1e-3]\n0,1,2,3\n1,2,4,5",
        "wordline,LSB,CSB,MSB\n0,0.1%,0.2%,0.3%\n1,0.2%,0.4%,0.5%",
    ],
    ids=range(8),
)
def test_the_same_rbers_however_they_are_written(tmp_path, text):
    found = cells(tmp_path, text)
    assert found.page_rber() == close(np.array(RBERS))
    assert found.gray.page_rber(found.transitions()) == close(np.array(RBERS), rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "days,state,mean,sigma\n90,ER,0,.2\n90,P1,1,.1\n90,P2,2,.1\n90,P3,3,.1",
        "Age (days),level,Mean (V),Sigma (mV)\n90,C,3,100\n90,Er,0,200\n90,A,1,100\n90,B,2,100",
        "days,statistic,ER,P1,P2,P3\n90,mean,0,1,2,3\n90,std,.2,.1,.1,.1",
        "days,Er mean,Er sd,A mean,A sd,B mean,B sd,C mean,C sd\n90,0,.2,1,.1,2,.1,3,.1",
    ],
    ids=range(4),
)
def test_the_same_levels_however_they_are_written(tmp_path, text):
    mean, sigma, _ = gaussian_levels(cells(tmp_path, text, "1-2"))
    assert (mean.tolist(), sigma) == ([0, 1, 2, 3], close([0.2, 0.1, 0.1, 0.1]))


@pytest.mark.parametrize(("days", "rber"), [(0, 1e-3), (0.5, 1.5e-3), (10, 3e-3)])
def test_ages_in_hours_with_a_row_for_day_0(tmp_path, days, rber):
    text = "age (hours),rber\n0,1e-3\n24,2e-3\n2400,4e-3"
    assert cells(tmp_path, text, retention_days=days).page_rber().mean() == close(rber)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (long_form("012").rpartition("\n")[0], "page 1 of wordline 1 is missing"),
        ("wordline,LSB,CSB,MSB\n0,1e-3,,1e-3", "line 2: rber csb is ''"),
        ("wordline,rber\n0,1e-3\n0,2e-3", "line 3: wordline 0 comes twice"),
        ("wordline,rber\n0,1.3", r"say so in the header, as in 'rber \(%\)'"),
        ("page,rber\nfast,1e-3\nslow,1e-3", "the pages are fast, slow"),
        ("page,rber\nLSB,1e-3\nMSB,1e-3", r"die\.gray: the map has 3 pages .* use 1-2"),
        ('pe_cycles,rber\n"1,000",1e-3', "thousands or decimals"),
        ("age (fortnights),rber\n1,1e-3", "unit of .* is unknown"),
        ("days,ER,P1,P2,P3\n90,0,1,2,3", "could be means or sigmas"),
    ],
    ids=range(9),
)
def test_nothing_is_guessed(tmp_path, text, problem):
    with pytest.raises(InputError, match=problem):
        cells(tmp_path, text)


@pytest.mark.parametrize(
    ("chip", "gray", "mean", "pages"),
    [
        ("li2021-year", "2-3-2", 1.31e-3, [0.44, 1.07, 1.48]),
        ("li2021-baked", "2-3-2", 5.09e-4, [0.52, 1.51, 0.97]),
        ("li2020-qlc", "1-2-4-8", 1.91e-3, [0.47, 0.79, 1.14, 1.60]),
    ],
)
def test_the_built_in_chips(chip, gray, mean, pages):
    settings = {"cells": {"model": chip}, "die": {"gray": gray}, "code": {"construction": "page"}}
    rbers = make_cells(scenario(**settings)).page_rber()
    assert rbers.mean(axis=0) == close(mean * np.array(pages), rel=0.015)
    assert "read from a published figure" in analyze_one(**settings)["notes"]


@pytest.mark.parametrize(("fidelity", "reads"), [("bits", 500), ("counts", 20_000)])
@pytest.mark.parametrize(
    "steps", [[{"pages": "wordline"}], [{"offsets": 1}, {"pages": "wordline"}]]
)
def test_an_uneven_code_on_a_measured_chip_agrees_with_its_formula(fidelity, reads, steps):
    row = run_one(
        fidelity=fidelity,
        code={"construction": "uneven", "t": [57, 29, 0], "u": 27},
        cells={"model": "li2021-year", "rber": 3.6e-3},
        read={"steps": steps},
        workload={"reads": reads},
    )
    assert row["uncorrectable_codewords"] > 30
    assert row["rber"] == close(3.6e-3, rel=0.06)
    assert near(row["fallback_rate"], row["predicted_fallback_rate"], reads)
    assert "disagree" not in row["warnings"]
