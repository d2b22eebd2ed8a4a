"""Spread, whole populations, heavy tails and read disturb, against quadrature and against runs."""

import numpy as np
import pytest
from helpers import analyze_one, close, run_one, scenario
from scipy import stats

import flashsim
from flashsim import InputError
from flashsim.cells.sensing import SensedPage, make_llr_table
from flashsim.report.figures.catalog import figures
from flashsim.scenario.building.point import points
from flashsim.study.rows.computed import rates_of

PAGE = {"constituent": "bch", "construction": "page"}
C2 = {"constituent": "bch", "construction": "c2", "t": 20}
CODES = [
    PAGE,
    C2 | {"construction": "c1", "t": 10},
    C2,
    C2 | {"t": 28},
    C2 | {"construction": "uneven", "t": [22, 0, 19], "u": 9},
]
# Tolerable RBERs of those codes in units of 1e-3, by quadrature over all four factors.
BY_QUADRATURE = {
    (0.1, 0): [2.168, 2.928, 3.165, 2.697, 3.324],
    (0, 0.1): [2.168, 2.929, 3.315, 3.119, 3.395],
    (0, 0.2): [1.428, 1.901, 2.142, 2.358, 2.190],
    (0.15, 0.1): [1.513, 1.996, 2.222, 2.015, 2.286],
}
SPREAD = {"wordline_spread": 0.15, "page_spread": 0.1}


@pytest.fixture
def one_wordline(tmp_path):
    (tmp_path / "one.csv").write_text("rber_page0,rber_page1,rber_page2\n8e-4,14e-4,8e-4\n")
    return tmp_path / "one.csv"


def cells_of(gray="2-3-2", **cells):
    (point,) = points(scenario(code=PAGE, cells=cells, die={"gray": gray}))
    return point.context.cells


def heavy_chip(folder, tail=5):
    rows = [
        f"{level},{100 * level},{9 + level},{14 - level},{tail},{2 * tail}" for level in range(4)
    ]
    path = folder / "heavy.csv"
    path.write_text("\n".join(["level,mean,sigma_low,sigma_high,tail_low,tail_high", *rows]))
    return path


@pytest.mark.parametrize(("wordline", "page"), BY_QUADRATURE)
def test_tolerable_rbers_are_those_of_quadrature(one_wordline, wordline, page):
    cells = {"model": one_wordline, "wordline_spread": wordline, "page_spread": page}
    rows = flashsim.analyze(scenario(cells=cells, sweep={"code": CODES}))
    assert [1e3 * row["tolerable_rber"] for row in rows] == close(
        BY_QUADRATURE[wordline, page], 0.01
    )
    assert [row["predicted_rber"] for row in rows] == close([1e-3] * 5)


@pytest.mark.parametrize(("cutoff", "limit"), [(3, 1.750), (4, 1.556), (7, 1.350)])
def test_the_cutoff(one_wordline, cutoff, limit):
    cells = {"model": one_wordline, "page_spread": 0.2, "spread_cutoff": cutoff}
    assert analyze_one(code=PAGE, cells=cells)["tolerable_rber"] == close(limit * 1e-3, 0.01)


def test_spread_on_a_measured_block_is_the_integral_over_each_of_its_pages():
    rbers = cells_of(model="li2021-year").page_rber().ravel()
    z = np.linspace(-5, 5, 401)
    density = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    factors = np.exp(0.2 * z) / (density @ np.exp(0.2 * z))
    lost = stats.binom.sf(79, 9291, rbers[:, None] * factors) @ density
    row = analyze_one(code=PAGE, cells={"model": "li2021-year", "page_spread": 0.2})
    assert row["predicted_uber"] == close(lost.mean() / 8192, 0.15)


@pytest.mark.parametrize("gray", ["1-2", "2-3-2", "1-2-4-8"])
def test_a_pages_factor_is_in_its_levels_and_leaves_the_other_pages(gray):
    plain = cells_of(gray, model="even", rber=2e-3).page_rber()
    cells = cells_of(gray, model="even", rber=2e-3, page_spread=0.2)
    assert cells.gray.page_rber(cells.transitions()) == close(plain * cells.states.factors, 1e-4)


@pytest.mark.parametrize(("fidelity", "reads"), [("counts", 60_000), ("bits", 2500)])
def test_a_run_agrees_with_the_formulas(one_wordline, fidelity, reads):
    cells = {"model": one_wordline, "rber": 3.5e-3, **SPREAD}
    settings = {"cells": cells, "fidelity": fidelity, "workload": {"reads": reads, "iops": 500}}
    falling_back = run_one(code=C2, **settings)
    assert falling_back["predicted_fallback_rate"] == close(0.147, 0.02)
    assert falling_back["fallback_rate_low"] < 0.147 < falling_back["fallback_rate_high"]
    losing = run_one(code=PAGE, **settings)
    assert losing["predicted_uber"] == close(1.47e-7, 0.05)
    assert 0 < losing["uber_low"] < 1.47e-7 < losing["uber_high"]


def test_retries_on_a_chip_with_spread_agree_with_a_run():
    cells = {"retention_days": 60, "read_voltages": "fresh", "rber": 7e-3, "page_spread": 0.2}
    year = np.array([4, 8, 5, 2, -1, -3, -7])
    for retries in ([0.6], [0.2, 0.4, 0.6, 0.8]):
        read = {"retry_steps": [(share * year).tolist() for share in retries]}
        row = run_one(code=PAGE, cells=cells, read=read, workload={"reads": 20_000, "iops": 300})
        last = f"step{len(retries)}_rate"
        assert row[last] == close(row[f"predicted_{last}"], 0.1)
        assert 0 < row["uber_low"] < row["predicted_uber"] < 3 * row["uber_high"]


def test_intervals_cover_though_a_bad_pages_codewords_fail_together(one_wordline):
    cells = {"model": one_wordline, "rber": 1.6e-3, "page_spread": 0.45}
    study = scenario(
        code=PAGE, cells=cells, workload={"reads": 600}, sweep={"seed": list(range(40))}
    )
    rows = flashsim.run(study, jobs=1)
    assert 5 < sum(row["uber"] > 0 for row in rows) < 39
    assert sum(row["uber_low"] <= row["predicted_uber"] <= row["uber_high"] for row in rows) >= 38


def test_a_wordlines_factor_is_fixed_by_its_address_and_outlasts_a_rewrite():
    study = scenario(code=PAGE, cells={"model": "even", "rber": 2e-3, "wordline_spread": 0.3})
    errors = []
    for address in range(30):
        wordline = flashsim.Wordline(study, address=address)
        for _ in range(2):
            wordline.program([b"a", b"b", b"c"])
            errors.append(wordline.read(1).bit_errors)
    first, second = np.log(errors).reshape(-1, 2).T
    assert first.std() == close(0.3, 0.35)
    assert (first - second).std() < 0.11


def test_the_worst_of_many_wordlines_are_never_thinned_away(tmp_path):
    random = np.random.default_rng(1)
    rbers = 1e-3 * np.exp(0.15 * random.standard_normal((200, 100, 3)))
    rbers[77, 13, 2] = 4e-3
    lines = [
        f"{block},{wordline},{','.join(map(str, rbers[block, wordline]))}"
        for block, wordline in np.ndindex(200, 100)
    ]
    path = tmp_path / "blocks.csv"
    path.write_text("\n".join(["block,wordline,rber_page0,rber_page1,rber_page2", *lines]))
    row = run_one(code=PAGE, cells={"model": path}, workload={"reads": 20_000})
    assert row["predicted_uber"] == close(stats.binom.sf(79, 9291, rbers).mean() / 8192, 0.01)
    assert (row["predicted_rber"], row["rber"]) == (close(rbers.mean()), close(rbers.mean(), 0.01))
    worn = run_one(code=C2, cells={"model": path, "rber": 4.2e-3}, workload={"reads": 20_000})
    assert worn["fallback_rate"] == close(worn["predicted_fallback_rate"], 0.05)


def test_a_few_states_give_the_uber_of_all_for_reads_at_several_voltages():
    cells = {"retention_days": 180, "read_voltages": "fresh", "page_spread": 0.2}
    read = {"retry_steps": [[4, 8, 5, 2, -1, -3, -7]]}
    (point,) = points(scenario(code=C2, cells=cells, read=read))
    chip = point.context.cells
    every_state = chip.among(np.arange(len(chip.weights)), chip.weights)
    assert rates_of(point).uber(chip) == close(rates_of(point).uber(every_state), 0.1)


def test_heavy_tails_are_students(tmp_path):
    cells = cells_of("1-2", model=heavy_chip(tmp_path))
    (voltages,) = cells.read_voltages()

    def below(level, x):
        low, high = stats.t(5, 100 * level, 9 + level), stats.t(10, 100 * level, 14 - level)
        return np.where(x < 100 * level, low.cdf(x), high.cdf(x))

    expected = [np.diff([0, *below(level, voltages), 1]) for level in range(4)]
    assert cells.transitions()[0] == close(np.array(expected), 1e-4)
    for error in (-0.5, 0.5):
        assert (cells.page_rber((error,) * 3) > cells.page_rber()).all()

    row = run_one(
        code=PAGE,
        cells={"model": tmp_path / "heavy.csv"},
        die={"gray": "1-2"},
        fidelity="bits",
        workload={"reads": 300},
    )
    assert row["rber"] == close(row["predicted_rber"], 0.03)


def test_heavy_tails_take_away_part_of_what_a_soft_read_gains(tmp_path):
    def information_lost(**cells):
        table = make_llr_table(cells_of("1-2", rber=0.01, **cells), [SensedPage(0, (), (7,))])
        return (table.chances * np.log1p(np.exp(-table.llrs[..., 0]))).sum()

    assert information_lost(model=heavy_chip(tmp_path, 3)) > 1.15 * information_lost(model="even")


def test_a_sweep_finds_the_reads_at_which_a_block_must_be_rewritten(tmp_path):
    (tmp_path / "disturb.csv").write_text("reads,rber\n0,1e-3\n1000000,4e-3\n")
    sweep = {"cells.reads": [0, 4e5, 6e5]}
    rows = flashsim.analyze(
        scenario(code=PAGE, cells={"model": tmp_path / "disturb.csv"}, sweep=sweep)
    )
    assert [row["predicted_rber"] for row in rows] == close([1e-3, 2.2e-3, 2.8e-3])
    assert [row["predicted_uber"] < 1e-15 for row in rows] == [True, True, False]


def test_the_activation_energy():
    cells = cells_of(retention_days=2, temperature_c=55, activation_ev=0.7)
    assert cells.days == close(2 * np.exp(0.7 / 8.617333e-5 * (1 / 298.15 - 1 / 328.15)))


def test_the_figure_shows_which_wordlines_cause_the_losses():
    results = flashsim.analyze(scenario(code=PAGE, cells={"model": "li2021-year", **SPREAD}))
    losses = dict(figures(results))["chip"].axes[-1].lines[0]
    share_of_worst = np.interp(1e-3, losses.get_xdata(), losses.get_ydata())
    assert 0.9 < share_of_worst <= 1
    assert losses.get_ydata()[0] < 0.5


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        ({"page_spread": 1.01}, r"cells\.page_spread: .* at most 1"),
        ({"wordline_spread": -0.1}, r"cells\.wordline_spread: .* at least 0"),
        ({"reads": 5}, r"cells\.reads: .* has no reads column"),
        ({"model": "even", "rber": 1e-3, "reads": 5}, r"cells\.reads: it has no effect"),
    ],
)
def test_bad_settings_are_refused(cells, problem):
    with pytest.raises(InputError, match=problem):
        scenario(cells=cells)


@pytest.mark.parametrize("gray", ["2-3-2", "1-2-4-8"])
def test_the_largest_spreads_still_run(gray):
    cells = {"model": "even", "rber": 2e-3, "wordline_spread": 1, "page_spread": 1}
    row = run_one(code=PAGE, die={"gray": gray}, cells=cells, workload={"reads": 4000})
    assert row["uber"] == close(row["predicted_uber"], 0.2)
