"""The computed rates, against reference values and exact arithmetic."""

from fractions import Fraction
from itertools import product
from math import comb, prod

import numpy as np
import pytest
from helpers import analyze_one, close, expected_rates, scenario, settings_for

import flashsim
from flashsim.codes.algebraic.checks import make_spec
from flashsim.codes.algebraic.reading.failure import failure, miscorrection_share


@pytest.mark.parametrize("expected", expected_rates())
def test_the_reference_rates(expected):
    row = analyze_one(**settings_for(expected))
    found = row["predicted_fallback_rate"], row["predicted_uber"], row["tolerable_rber"]
    wanted = expected["fallback_rate"], expected["uber"], expected["tolerable_rber"]
    assert found == close(wanted, rel=1e-3)


def lost(name, weights, r, t):
    """Whether page 0 is lost, from the papers' distance table and not from the band tables."""
    if name == "wordline":
        return sum(weights) > 3 * r
    ladder = {"c1": (r - t, r - t, r + 2 * t), "c2": (r - t, r - t // 2, r + 3 * t // 2)}[name]
    for reach, weight in zip(ladder, sorted(weights), strict=True):
        if weight > reach:
            return weights[0] >= weight
    return False


@pytest.mark.parametrize("name", ["c1", "c2", "wordline"])
@pytest.mark.parametrize("erasures", [0, 3])
@pytest.mark.parametrize("scale", [30, 10**4, 10**11])
def test_failure_against_exact_fractions(name, erasures, scale):
    spec = make_spec(name, n=15, k=9, t=2, symbol_bits=6)
    rber, trials = [Fraction(share, scale) for share in (1, 3, 2)], 15 - erasures
    chances = [1 - (1 - p) ** 6 for p in rber]
    masses = [
        [comb(trials, e) * q**e * (1 - q) ** (trials - e) for e in range(trials + 1)]
        for q in chances
    ]
    exact = sum(
        prod(float(mass[e]) for mass, e in zip(masses, errors, strict=True))
        for errors in product(range(trials + 1), repeat=3)
        if lost(name, [2 * e + erasures for e in errors], 6, 2)
    )
    found = failure(spec, np.array([rber], float), np.array([erasures]), 0, (0b111,))
    assert found[0, 0] == close(exact, rel=1e-9)


def test_the_share_of_miscorrections_is_what_the_real_decoder_shows():
    code = flashsim.make_code("page", n=15, k=11)
    ok = code.decode_page(np.random.default_rng(0).integers(16, size=(50_000, 15)), 0)[1]
    share = miscorrection_share(make_spec("page", n=15, k=11, symbol_bits=4), 0)
    assert ok.mean() == close(share, rel=0.03)


def test_the_uber_meets_the_target_at_the_tolerable_rber_and_at_the_retention_life():
    row = analyze_one(target_uber=1e-16)
    for cells in ({"rber": row["tolerable_rber"]}, {"retention_days": row["retention_life_days"]}):
        assert analyze_one(cells=cells)["predicted_uber"] == close(1e-16, rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "where"),
    [
        ({"code": {"constituent": "bch", "t": 18}}, "above"),
        ({"die": {"spare_bytes": 700}}, "below"),
        ({"cells": {"rber": 1e-3}}, "none"),
    ],
)
def test_a_life_outside_the_table_is_not_a_number(settings, where):
    row = analyze_one(**settings)
    assert (row["retention_life"], row["retention_life_days"]) == (where, None)


@pytest.mark.parametrize(
    ("cap", "name", "t", "rber"), [(1, "c2", 26, 2.488e-3), (0.01, "c1", 17, 2.339e-3)]
)
def test_design_on_the_default_die(cap, name, t, rber):
    ranking = flashsim.design(scenario(), max_fallback=cap)
    best = ranking[0]
    assert (best["code.construction"], best["code.t"]) == (name, t)
    assert (best["tolerable_rber"], best["gain"]) == close((rber, rber / 1.554e-3), 1e-3)
    assert max(row["predicted_fallback_rate"] for row in ranking) <= cap
    assert "constituent=bch does better" in best["notes"]
