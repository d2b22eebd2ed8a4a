"""Each kind of data gives back the chip that it was made from, and says so when it cannot."""

import numpy as np
import pytest
import tester_data as made
from helpers import close
from tester_data import Chip, long, save, wide

import flashsim
from flashsim.cells.tables.reading import read_table

RBERS = {2: [1e-3, 2e-3], 3: [1e-3, 2e-3, 1.4e-3], 4: [1e-3, 2e-3, 1.4e-3, 2.5e-3]}
HISTOGRAM = "Vth (mV),level,cells"
SWEEP = "offset (mV),read_level,bit_errors"
FAIL_BITS = "fail_bits,page,codewords"
BLOCKS = "block,wordline,page,errors"


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def fit(tmp_path):
    def fit(table, *, stored=False, **options):
        out = tmp_path / "out" if stored else None
        return flashsim.fit(save(tmp_path / "data.csv", table), out, **options)

    return fit


def analyzed(result):
    return flashsim.analyze(flashsim.load_scenario(result.scenario), jobs=1)


def spreads(row):
    return [row["wordline_spread"], row["page_spread"]]


@pytest.mark.parametrize("pages", [2, 3, 4])
def test_a_histogram_gives_the_levels(pages, fit, rng):
    chip = Chip(pages)
    result = fit(long(HISTOGRAM, made.histogram(chip, rng)), stored=True)
    truth = chip.rbers(chip.best())
    assert result.rows[0]["page_rbers"] == close(truth, 0.03)
    assert result.warnings == ()
    assert analyzed(result)[0]["predicted_rber"] == close(np.mean(truth), 0.02)
    (table,) = read_table(result.chip).values.values()
    assert table[:, 2] == close([1200, 94, 84, 1 / 8, 1 / 20], 0.08)


@pytest.mark.parametrize("pages", [2, 3, 4])
def test_a_sweep_gives_the_rbers_at_the_default_and_the_best_voltages(pages, fit, rng):
    chip = Chip(pages, drift=4)
    result = fit(wide("offset", made.sweep(chip, rng)), stored=True, bits=10**7)
    default = chip.rbers(chip.defaults())
    best = chip.rbers(chip.best())
    assert result.rows[0]["page_rbers"] == close(default, 0.03)
    assert result.rows[0]["best_page_rbers"] == close(best, 0.03)
    assert result.warnings == ()
    (row,) = analyzed(result)
    assert [row["predicted_rber"], row["best_rber"]] == close(
        [np.mean(default), np.mean(best)], 0.02
    )


def test_the_conditions_of_a_sweep_share_their_default_voltages(fit, rng):
    chips = {(1000, 1): Chip(2), (1000, 30): Chip(2, drift=15), (3000, 7): Chip(2, noise=1.1)}
    rows = [(*at, *row) for at, chip in chips.items() for row in made.sweep(chip, rng)]
    result = fit(long(f"P/E cycles,age (days),{SWEEP}", rows), stored=True, bits=10**7)
    assert np.diff(flashsim.load_scenario(result.scenario).cells.read_voltages) == close(
        [680, 600], 0.01
    )
    found = {
        (r["cells.pe_cycles"], r["cells.retention_days"]): r["predicted_rber"]
        for r in analyzed(result)
    }
    assert found == close({at: np.mean(c.rbers(c.defaults())) for at, c in chips.items()}, 0.02)


def test_gaussian_data_gives_gaussian_levels(tmp_path, rng):
    chip = Chip(freedom=(None, None), noise=1.1)
    tables = {
        "histogram": long(HISTOGRAM, made.histogram(chip, rng)),
        "sweep": long(SWEEP, made.sweep(chip, rng, same_cells=True)),
    }
    for name, table in tables.items():
        result = flashsim.fit(save(tmp_path / f"{name}.csv", table), tmp_path / name, 10**7)
        (values,) = read_table(result.chip).values.values()
        assert not values[3:].any()
        assert result.rows[0]["best_page_rbers"] == close(chip.rbers(chip.best()), 0.03)


@pytest.mark.parametrize("first", [-1300, -600])
def test_end_bins_need_not_hold_what_lies_beyond_them(first, fit, rng):
    chip = Chip(2)
    rows = made.histogram(chip, rng, first=-3000)
    result = fit(long(HISTOGRAM, [row for row in rows if first <= row[0] <= 1900 and row[2]]))
    assert result.rows[0]["page_rbers"] == close(chip.rbers(chip.best()), 0.03)
    assert result.warnings == ()


def test_a_second_hump_is_named(fit, rng):
    rows = made.histogram(Chip(freedom=(None, None)), rng)
    humped = [(x, one, n + 600 * (one == "P3" and abs(x - 2400) < 90)) for x, one, n in rows]
    (warning,) = [one for one in fit(long(HISTOGRAM, humped)).warnings if "not fit" in one]
    assert "level P3" in warning
    assert "from 2340 to 2480 mV" in warning
    assert "more hopeful" in warning


def test_a_bump_in_a_valley_is_named(fit, rng):
    rows = made.sweep(Chip(2), rng)
    bumped = [(x, one, n * (1 + (one == "R2" and 60 <= x <= 80))) for x, one, n in rows]
    warning = fit(long(SWEEP, bumped), bits=10**7).warnings[0]
    assert "R2" in warning
    assert "from 60 to 80 mV" in warning


def test_a_sweep_of_half_the_voltages_is_not_taken_for_a_smaller_cell(fit, rng):
    rows = [row for row in made.sweep(Chip(), rng, reach=600) if row[1] <= "R3"]
    assert "more than these 3 read voltages" in fit(long(SWEEP, rows), bits=10**7).warnings[0]


@pytest.mark.parametrize(("pages", "spread"), [(2, 0.0), (3, 0.15), (4, 0.4)])
def test_fail_bits_give_the_rbers_and_the_spread(pages, spread, fit, rng):
    rows = made.fail_bits(RBERS[pages], spread, rng)
    result = fit(long(FAIL_BITS, rows), stored=True, bits=9000)
    assert result.rows[0]["page_rbers"] == close(RBERS[pages], 0.01)
    assert spreads(result.rows[0]) == close([spread, 0], 0.02)
    assert result.warnings == ()
    assert flashsim.load_scenario(result.scenario).cells.wordline_spread == close(spread, 0.02)
    assert analyzed(result)[0]["predicted_rber"] == close(np.mean(RBERS[pages]), 0.01)


def test_a_few_very_bad_codewords_are_named(fit, rng):
    rows = [*made.fail_bits(RBERS[3], 0.1, rng), (90, "MSB", 5)]
    (warning,) = fit(long(FAIL_BITS, rows), bits=9000).warnings
    assert "page MSB has 5 codewords" in warning
    assert "more hopeful" in warning


@pytest.mark.parametrize(("pages", "bits"), [(3, None), (2, 140_000), (4, 20_000)])
def test_blocks_give_the_profile_and_both_spreads(pages, bits, fit, rng):
    rows = made.blocks(RBERS[pages], (0.15, 0.1), rng, count=80, bits=bits)
    result = fit(wide("block,wordline", rows), stored=True, bits=bits)
    assert spreads(result.rows[0]) == pytest.approx([0.15, 0.1], abs=0.01)
    assert result.warnings == ()
    (profile,) = read_table(result.chip).values.values()
    assert profile == close(made.profile(RBERS[pages], 48), 0.12)
    assert analyzed(result)[0]["predicted_rber"] == close(np.mean(RBERS[pages]), 0.01)


@pytest.mark.parametrize("bits", [5000, 140_000])
def test_binomial_noise_is_no_spread(bits, fit, rng):
    rows = made.blocks(RBERS[3], (0, 0), rng, bits=bits)
    assert spreads(fit(long(BLOCKS, rows), bits=bits).rows[0]) == [0, 0]


def test_two_blocks_do_not_hide_the_spread(fit, rng):
    rows = made.blocks(RBERS[3], (0.15, 0.1), rng, count=2, wordlines=1500)
    result = fit(wide("block,wordline", rows))
    assert spreads(result.rows[0]) == pytest.approx([0.15, 0.1], abs=0.01)


def test_outlying_blocks_are_named(fit, rng):
    rows = made.blocks(RBERS[3], (0.1, 0.05), rng, bad=(7, 30))
    warning = fit(wide("block,wordline", rows)).warnings[0]
    assert warning.count("times") == 2
    assert "block 7 " in warning
    assert "block 30 " in warning
    assert "more hopeful" in warning


@pytest.mark.parametrize(("size", "is_little"), [(1, True), (1000, False)])
def test_little_data_gets_a_note(size, is_little, fit, rng):
    cells = fit(long(HISTOGRAM, made.histogram(Chip(2), rng, cells=3000 * size)))
    assert any("3% off" in note for note in cells.notes) == is_little
    codewords = fit(long(FAIL_BITS, made.fail_bits(RBERS[2], 0.1, rng, 200 * size)), bits=9000)
    assert any("0.01 off" in note for note in codewords.notes) == is_little
