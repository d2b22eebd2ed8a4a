import math

import numpy as np
import pytest
from helpers import analyze_one, close, expected_rates, gaussian_levels, scenario
from scipy.stats import norm

from flashsim import InputError
from flashsim.cells.gray import NAMED, make_gray
from flashsim.scenario.building.cells import make_cells


def cells(die=None, **settings):
    return make_cells(scenario(cells=settings, die=die, code={"construction": "page"}))


def write_table(path, rows, header="retention_days,level,mean,sigma"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return str(path)


@pytest.mark.parametrize("name", NAMED)
def test_a_named_map_is_a_gray_code_with_the_sensing_steps_of_its_name(name):
    assert "-".join(map(str, make_gray(NAMED[name]).sensing_steps)) == name


@pytest.mark.parametrize(
    ("patterns", "problem"),
    [(["0011", "0101"], "no Gray"), (["0011", "0011"], "same bits"), (["001", "010"], "patterns")],
)
def test_other_patterns_are_refused(patterns, problem):
    with pytest.raises(InputError, match=problem):
        make_gray(patterns)


@pytest.mark.parametrize("expected", expected_rates()[:3])
def test_page_rber_matches_the_reference(expected):
    wanted = [expected[f"rber_page{page}"] for page in range(3)]
    found = cells(retention_days=expected["retention_days"]).page_rber()[0]
    assert found == close(wanted, rel=5e-4)


def test_optimal_voltages_lie_where_densities_cross():
    mean, sigma, voltages = gaussian_levels(cells(retention_days=200))
    below, above = (
        norm.pdf(voltages, mean[:-1], sigma[:-1]),
        norm.pdf(voltages, mean[1:], sigma[1:]),
    )
    assert below == close(above)


def test_fresh_voltages_are_those_of_the_youngest_row_and_cost_errors():
    stale, tuned = cells(retention_days=365, read_voltages="fresh"), cells(retention_days=365)
    assert gaussian_levels(stale)[2] == close(gaussian_levels(cells(retention_days=1))[2])
    assert stale.page_rber().mean() > 1.5 * tuned.page_rber().mean()


def test_ages_are_interpolated_in_log_days():
    mean, sigma, _ = gaussian_levels(cells(retention_days=math.sqrt(30 * 90)))
    assert (mean[0], sigma[7]) == close(((-84.4 - 75.6) / 2, (11.1 + 11.7) / 2))


@pytest.mark.parametrize("rber", [1e-9, 1e-4, 3e-3, 0.1])
@pytest.mark.parametrize("model", ["cai2017", "even", "uniform"])
def test_the_noise_is_scaled_to_the_given_rber(model, rber):
    assert cells(model=model, rber=rber).page_rber().mean() == close(rber, rel=1e-6)


def test_even_levels_err_in_proportion_to_their_sensing_steps():
    found = cells({"gray": "1-2-4-8"}, model="even", rber=1.5e-3).page_rber()[0]
    assert found == close([4e-4, 8e-4, 16e-4, 32e-4], rel=1e-4)


def test_kim2019_follows_its_formula():
    wanted = 1.48e-3 + 3.90e-10 * 3000**2.05 + 6.28e-5 * 3000**0.14 * 30**0.54
    found = cells(model="kim2019", pe_cycles=3000, retention_days=30).page_rber().mean()
    assert found == close(wanted)


def test_heat_is_equivalent_age():
    factor = math.exp(1.1 / 8.617333e-5 * (1 / 298.15 - 1 / 328.15))
    hot = analyze_one(cells={"temperature_c": 55, "retention_days": 90 / factor})
    plain = analyze_one()
    assert hot["predicted_uber"] == close(plain["predicted_uber"], rel=1e-4)
    assert hot["retention_life_days"] == close(plain["retention_life_days"] / factor, 1e-5)


def test_layers_have_the_given_ratio_and_keep_the_mean():
    by_layer = cells(layer_ratio=3).page_rber().mean(axis=1)
    assert by_layer.max() / by_layer.min() == close(3)
    assert by_layer.mean() == close(cells().page_rber().mean())


def test_a_table_by_wear_and_age(tmp_path):
    rows = [
        (wear, days, level, 10 * level, 1 + wear / 1000 + math.log10(days) / 10)
        for wear in (0, 1000)
        for days in (1, 100)
        for level in range(4)
    ]
    path = write_table(tmp_path / "mlc.csv", rows, "pe_cycles,retention_days,level,mean,sigma")
    found = cells({"gray": "1-2"}, model=path, pe_cycles=250, retention_days=10)
    assert gaussian_levels(found)[1] == close(np.full(4, 1.35))
    with pytest.raises(InputError, match=r"cells\.pe_cycles: .* 0 to 1000"):
        cells({"gray": "1-2"}, model=path, pe_cycles=1001)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda rows: rows[:-1], "levels are 0, 1, 2"),
        (lambda rows: [*rows, rows[0]], "line 10: the mean of level 0 comes twice"),
        (lambda rows: [(90, 0, 0, -1), *rows[1:]], "line 2: sigma"),
        (lambda rows: [(90, 0, "nan", 1), *rows[1:]], "line 2: mean"),
        (lambda rows: [(90, 0, 99, 1), *rows[1:]], "do not rise"),
        (lambda rows: [(90, 0, 0), *rows[1:]], "line 2: sigma is ''"),
        (lambda rows: [(90, 0, 0, 0, 1), *rows[1:]], "line 2: 5 values"),
        (lambda rows: [("#REF!", 0, 0, 1), *rows[1:]], "line 2: retention_days"),
        (lambda rows: [], "no rows"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, change, problem):
    rows = change([(90, level, level, 0.1) for level in range(8)])
    with pytest.raises(InputError, match=problem):
        cells(model=write_table(tmp_path / "chip.csv", rows))
