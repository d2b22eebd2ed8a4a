"""Trapping sets against published and brute-force counts, and floors against counted rates."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest
from helpers import DATA, analyze_one, close, forget_estimates, run_one, scenario

import flashsim
from flashsim import InputError, make_code
from flashsim.cells.sensing import SensedPage
from flashsim.choice.rows import meets_target
from flashsim.codes.ldpc.matrices.matrix import Matrix
from flashsim.codes.ldpc.reading.decodes import Decode
from flashsim.codes.ldpc.sampling import floor, store, waterfall
from flashsim.codes.ldpc.sampling.budget import BUDGETS
from flashsim.codes.ldpc.sampling.calibration import sample_waterfall
from flashsim.codes.ldpc.sampling.curve import VALUE
from flashsim.codes.ldpc.trapping import sets
from flashsim.codes.ldpc.trapping.search import search
from flashsim.codes.ldpc.trapping.store import sets_in, sets_of_decode
from flashsim.scenario.building.point import points

TANNER = [[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]]
WEIGHT_3 = DATA / "weight3_640.qc"


def own_matrix(path, rber, **settings):
    code = {"constituent": "ldpc", "construction": "page", "matrix": path}
    return {"code": code, "cells": {"model": "uniform", "rber": rber}, **settings}


def data_bits(path):
    return make_code("page", constituent="ldpc", matrix=path).k


def tanner():
    entries = [(row, column, TANNER[row][column]) for row in range(3) for column in range(5)]
    return Matrix(31, 3, 5, np.array(entries))


@pytest.mark.parametrize("quasi_cyclic", [True, False])
def test_the_published_trapping_sets_of_tanners_code(quasi_cyclic):
    matrix = tanner()
    if not quasi_cyclic:
        rows, columns = matrix.ones()
        shuffled = np.random.default_rng(0).permutation(155)[columns]
        matrix = Matrix(1, 93, 155, np.c_[rows, shuffled, 0 * rows])
    found = {one[:2]: one.count for one in search(matrix, 600 if quasi_cyclic else 20_000)}
    assert (found[5, 3], found[8, 2], found[10, 2]) == (155, 465, 1395)


def test_light_codewords_are_those_that_brute_force_finds(tmp_path):
    (tmp_path / "h.qc").write_text("6 3 3\n0 0 0 0 -1 -1\n0 1 -1 -1 0 0\n-1 -1 0 1 0 2\n")
    code = make_code("page", constituent="ldpc", matrix=tmp_path / "h.qc")
    checks = code.parity_check_matrix().toarray()[:9, :18]
    weights = Counter(
        size
        for size in range(1, 6)
        for bits in combinations(range(18), size)
        if not (checks[:, bits].sum(axis=1) % 2).any()
    )
    found = code.trapping_sets()
    assert weights
    assert weights == {a: count for (a, b), count in found.items() if b == 0 and a < 6}


def test_only_an_ldpc_code_has_trapping_sets():
    with pytest.raises(InputError, match="has no trapping sets"):
        make_code("page", n=7, k=3).trapping_sets()


def test_the_floor_of_a_code_whose_failures_were_counted():
    """No pattern of two errors defeats the decoder, and exactly 400 patterns of three do."""
    counted = {1e-6: 4.0e-16, 1e-5: 4.0e-13, 1e-4: 4.2e-10, 1e-3: 6.7e-7}
    rows = flashsim.analyze(
        scenario(**own_matrix(WEIGHT_3, 1e-3), sweep={"cells.rber": list(counted)})
    )
    for row, rate in zip(rows, counted.values(), strict=True):
        uber = rate / data_bits(WEIGHT_3)
        assert uber / 2 < row["predicted_uber"] < uber * 2
        assert row["predicted_uber_low"] < uber < row["predicted_uber_high"]
        assert row["predicted_floor_uber"] == close(row["predicted_uber"], rel=0.05)
    assert rows[0]["tolerable_rber"] == close(1e-5, rel=0.2)


def test_rates_never_fall_as_the_rber_rises():
    rbers = np.geomspace(1e-9, 0.2, 60).tolist()
    rows = flashsim.analyze(scenario(**own_matrix(WEIGHT_3, 1e-3), sweep={"cells.rber": rbers}))
    for key in ("predicted_uber_low", "predicted_uber", "predicted_uber_high"):
        assert all(lower[key] <= higher[key] for lower, higher in pairwise(rows))


@pytest.mark.parametrize("message_bits", [None, pytest.param(4, marks=pytest.mark.slow)])
def test_a_floor_is_what_direct_decoding_finds(message_bits):
    settings = own_matrix(WEIGHT_3, 5e-3, decoder={"message_bits": message_bits})
    real, counted = (
        run_one(**settings, fidelity=fidelity, workload={"reads": 700, "iops": 100})
        for fidelity in ("bits", "counts")
    )
    assert real["uncorrectable_codewords"] > 50
    assert real["predicted_floor_uber"] > 0.7 * real["predicted_uber"]
    assert real["uber"] / 1.7 < real["predicted_uber"] < real["uber"] * 1.7
    assert counted["uber"] == close(counted["predicted_uber"], rel=0.35)


def test_the_floor_of_a_wordline_code_is_what_was_counted_at_every_age():
    """Direct decoding lost 0, 1 and 20 of 300,000 words.

    Young data has rare cells that are wrong in two pages, which must not set the floor.
    """
    code = {"constituent": "ldpc", "construction": "wordline", "n": 1280, "k": 1024}
    study = scenario(
        code=code | {"degrees": {2: 0.8, 3: 0.2}},
        read={"first": {"senses": 7}},
        sweep={"cells.retention_days": [1, 30, 365]},
    )
    young, month, year = (row["predicted_uber"] * 1024 for row in flashsim.analyze(study))
    assert young < month < 5.6 / 300_000  # the upper end of the count's 95% interval
    assert 20 / 300_000 / 2 < year < 20 / 300_000 * 2


def test_the_knee_of_a_code_with_light_columns_is_counted():
    """Direct decoding lost 10 of 1,500,000 such words, where the model alone gives 7e-7."""
    light = {"constituent": "ldpc", "construction": "page", "degrees": {3: 1}}
    (point,) = points(scenario(code=light, cells={"rber": 9e-3}))
    middle_page = Decode(1, 0b010, (SensedPage(1, (), (3,)),))
    subject = store.Subject(point.spec, point.context.cells, middle_page, 0)
    with store.sampler_of(subject, BUDGETS.deciding, seed=0) as sampler:
        curve = sample_waterfall(sampler).curve
        rate = curve.rates(sampler.channel(9e-3).outputs, np.zeros(1))[VALUE, 0, 0]
    assert 6.7e-6 / 3 < rate < 6.7e-6 * 3


def test_deep_in_the_waterfall_of_a_wordline_the_worst_page_decides():
    """With all four fits, four seeds give 6.4e-3 to 6.5e-3. This seed's first two give 7.2e-3."""
    uneven = {"constituent": "ldpc", "construction": "uneven", "t": [8, 0, 8]}
    (point,) = points(scenario(code=uneven))
    wordline = Decode(1, 0b111, tuple(SensedPage(page, (), (1,)) for page in range(3)))
    subject = store.Subject(point.spec, point.context.cells, wordline, 0)
    with store.sampler_of(subject, BUDGETS.deciding, seed=20) as sampler:
        fitted = waterfall.fit_points(sampler, waterfall.find_top(sampler))
        limit = waterfall.rber_on_curve(sampler, waterfall.make_curve(sampler, fitted), 8e-12)
    assert fitted[-1].fit.weights[1] > 2
    assert limit == close(6.45e-3, rel=0.04)


def test_a_bound_on_the_floor_does_not_rest_on_failures_of_the_waterfall(monkeypatch):
    nothing_stuck = floor.SampledRate(0.0, 0.0)
    monkeypatch.setattr(floor.MixtureRun, "rate", lambda self, silent: nothing_stuck)
    code = {"constituent": "ldpc", "construction": "page", "n": 4608, "k": 4096}
    (point,) = points(scenario(code=code, cells={"model": "uniform", "rber": 1e-3}))
    decode = Decode(1, 0b010, (SensedPage(1, (), (1,)),))
    with store.sampler_of(
        store.Subject(point.spec, point.context.cells, decode, 0), BUDGETS.deciding, 0
    ) as sampler:
        fitted = waterfall.fit_points(sampler, waterfall.find_top(sampler))
        curve = waterfall.make_curve(sampler, fitted)
        classes = sets_of_decode(point.spec, decode.pages, decode.page)
        found = floor.estimate_floor(sampler, classes, [fitted[0].rber], curve)
        bound = found.detected.rates(sampler.channel(1e-3).outputs, np.zeros(1))[VALUE, 0, 0]
    assert found.is_bound
    assert bound < 1e-8


def test_a_first_read_that_decodes_to_a_wrong_codeword_is_a_loss_whatever_follows(tmp_path):
    (tmp_path / "h.qc").write_text("8 2 4\n0 0 0 0 0 0 0 0\n0 1 2 3 0 1 2 3\n")
    settings = own_matrix(tmp_path / "h.qc", 4e-3, workload={"reads": 12, "iops": 10})
    settings["cells"]["model"] = "even"
    settings["read"] = {"steps": [{"senses": 7}]}
    real, counted = (run_one(**settings, fidelity=fidelity) for fidelity in ("bits", "counts"))
    assert real["silent_codewords"] > 20
    assert real["uber"] / 2 < real["predicted_uber"] < real["uber"] * 2
    assert counted["silent_codewords"] == close(real["silent_codewords"], rel=0.6)
    assert "losses are silent" in real["warnings"]


def test_a_matrix_too_large_to_search_is_never_said_to_meet_the_target(monkeypatch, tmp_path):
    monkeypatch.setenv("FLASHSIM_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(sets, "_MOST_WORK", 1)
    forget_estimates(monkeypatch)
    sets_in.cache_clear()
    code = {"constituent": "ldpc", "construction": "page", "n": 4608, "k": 4096}
    row = analyze_one(code=code, cells={"model": "uniform", "rber": 1e-4})
    sets_in.cache_clear()
    assert row["predicted_uber"] < 1e-15
    assert row["predicted_floor_uber"] is None
    assert meets_target(row) is None
    assert "too large to search" in row["prediction_note"]


def test_a_fit_on_too_few_failures_is_refused_and_not_stored(monkeypatch, tmp_path):
    monkeypatch.setenv("FLASHSIM_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(waterfall, "_FEWEST_TO_KEEP", 10**6)
    monkeypatch.setattr(waterfall, "_EXTRA_ROUNDS", 0)
    forget_estimates(monkeypatch)
    code = {"constituent": "ldpc", "construction": "page", "n": 4608, "k": 4096}
    row = analyze_one(code=code, cells={"model": "uniform", "rber": 1e-3})
    assert row["predicted_uber"] is None
    assert "too few sampled words failed" in row["prediction_note"]
    assert not any("Effort" in path.read_text() for path in tmp_path.glob("*.json"))


def test_the_life_of_a_page_code_is_the_same_from_any_age():
    code = {"constituent": "ldpc", "construction": "page"}
    rows = flashsim.analyze(scenario(code=code, sweep={"cells.retention_days": [1, 365]}))
    assert [row["retention_life_days"] for row in rows] == [close(155, rel=0.2)] * 2
    assert [row["tolerable_rber"] for row in rows] == [
        close(x, rel=0.08) for x in (3.5e-3, 2.85e-3)
    ]
