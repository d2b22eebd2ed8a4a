"""The sparse samplers, held to the distributions that they stand for."""

import numpy as np
import pytest
from helpers import gaussian_levels, scenario
from scipy import stats

from flashsim.cells.counts import count_errors
from flashsim.cells.draws import binomial, derive
from flashsim.cells.noise import misread
from flashsim.scenario.building.cells import make_cells


def keys(count):
    return derive(np.full(count, 7, np.uint64), np.arange(count))


def read(cells, count=4000, n=100, width=10, fill=0):
    words = np.full((count, cells.gray.pages, n), fill, np.uint16)
    table = np.ascontiguousarray(cells.transitions())
    nothing, states = np.zeros((count, n), bool), np.zeros(count, int)
    received, wrong = misread(words, width, nothing, keys(count), states, table, cells.gray.labels)
    return received ^ words, wrong


def fits(counts, trials, chance):
    """A chi-squared test against the binomial, in cells that reach far into both tails."""
    shares = np.array([100 / len(counts), 0.01, 0.1, 0.3, 0.5])
    edges = np.unique(stats.binom.ppf(np.r_[shares, 1 - shares], trials, chance))
    expected = np.diff(stats.binom.cdf(edges, trials, chance), prepend=0, append=1) * len(counts)
    seen = np.bincount(np.searchsorted(edges, counts), minlength=len(expected))
    return stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 1e-4


@pytest.mark.parametrize(
    "settings", [{"rber": 0.02}, {"read_voltages": [-99, 70, 71, 72, 300, 301, 500]}]
)
def test_flips_match_a_voltage_drawn_for_every_cell(settings):
    cells, rng = make_cells(scenario(cells=settings)), np.random.default_rng(0)
    mean, sigma, voltages = gaussian_levels(cells)
    level = rng.integers(8, size=1_000_000)
    sensed = np.searchsorted(voltages, rng.normal(mean[level], sigma[level]))
    plain = np.bincount(cells.gray.labels[level] ^ cells.gray.labels[sensed], minlength=8)
    bits = read(cells, count=1000)[0][..., None] >> np.arange(10) & 1
    sparse = np.bincount(np.einsum("spnb,p->snb", bits, [1, 2, 4]).ravel(), minlength=8)
    common = plain + sparse > 20
    assert stats.chi2_contingency([plain[common], sparse[common]]).pvalue > 1e-4


def test_symbol_errors_are_binomial_far_into_the_tail():
    cells = make_cells(scenario())
    errors, (symbols, bits) = read(cells, count=100_000, n=93)
    assert (symbols == np.count_nonzero(errors, axis=-1)).all()
    assert (bits == np.bitwise_count(errors).sum(axis=-1)).all()
    for page, rber in enumerate(cells.page_rber()[0]):
        assert fits(symbols[:, page], 93, 1 - (1 - rber) ** 10)


def test_errors_persist_and_a_noisier_read_meets_the_same_cells():
    quiet, loud = (make_cells(scenario(cells={"model": "even", "rber": p})) for p in (1e-3, 9e-3))
    errors = read(quiet)[0]
    assert errors.any()
    assert (errors == read(quiet)[0]).all()
    assert not (errors & ~read(loud)[0]).any()


def test_errors_depend_on_the_level_written():
    cells = make_cells(scenario())
    assert (read(cells, fill=0)[0] != read(cells, fill=1023)[0]).any()


@pytest.mark.parametrize(("trials", "chance"), [(20, 0.01), (929, 0.03), (60000, 0.4), (7, 0.9)])
def test_both_binomial_samplers(trials, chance):
    some = keys(100_000)
    odds, lengths = np.array([[chance]]), np.full(len(some), trials)
    assert fits(count_errors(some, 0, lengths, lengths * 0, odds)[0], trials, chance)
    assert fits([binomial(key, trials, chance) for key in some[:10_000]], trials, chance)
