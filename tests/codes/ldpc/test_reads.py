"""LDPC in the device: soft reads and their cost, and the estimate against real decodes."""

import os
from pathlib import Path

import pytest
from helpers import (
    PAGE,
    analyze_one,
    close,
    forget_estimates,
    logged,
    near,
    run_one,
    scenario,
    write_trace,
)

import flashsim
from flashsim import InputError
from flashsim.scenario.building.point import points
from flashsim.search import design as search
from flashsim.support import cache, progress

SOFT, WORDLINE = {"pages": "own", "senses": 3}, {"pages": "wordline"}
PAGE_CODE = {"constituent": "ldpc", "construction": "page"}
TRANSFER = 18592 / 1200
# Two pages of two codewords each, which keeps the sampling short.
SMALL = {"gray": "1-2", "page_bytes": 2048, "spare_bytes": 276}
LADDERS = {
    "page": {"code": PAGE_CODE, "read": {"steps": [SOFT]}},
    "uneven": {
        "code": PAGE_CODE | {"construction": "uneven", "t": [10, 0]},
        "read": {"steps": [WORDLINE]},
    },
}


def small(name, rber, **settings):
    return {"die": SMALL, "cells": {"model": "even", "rber": rber}, **LADDERS[name], **settings}


@pytest.mark.parametrize(
    ("construction", "steps", "soft_us", "more"),
    [
        ("page", [], None, 0),
        ("page", [SOFT], None, 0.3 + 2 * 78 + TRANSFER + 20),
        ("page", [SOFT, {"senses": 7}], 8, 0.6 + 6 * 16 + 2 * TRANSFER + 40),
        ("uneven", [WORDLINE], None, 0.6 + 117 + 78 + 2 * TRANSFER + 60),
        ("uneven", [SOFT, WORDLINE | {"senses": 3}], 8, 0.9 + 195 + 112 + 5 * TRANSFER + 80),
    ],
)
def test_a_soft_step_costs_its_senses_and_transfers(tmp_path, construction, steps, soft_us, more):
    requests = [(0, "R", 0, PAGE), (10**5, "W", 0, 1)]  # with a write, no estimate is made
    row, (line,) = logged(
        tmp_path,
        fidelity="bits",
        code=PAGE_CODE | {"construction": construction, "t": 4},
        cells={"rber": 0.08},
        timing={"soft_sense_us": soft_us},
        read={"steps": steps},
        workload={"trace": write_trace(tmp_path / "t.csv", requests)},
    )
    assert line["latency_us"] == close(78.3 + TRANSFER + 20 + more)
    assert (line["attempts"], row["uncorrectable_codewords"]) == (len(steps) + 1, 16)


def test_a_decode_costs_its_iterations():
    row = run_one(**small("page", 3e-3, fidelity="bits", workload={"reads": 99, "iops": 1}))
    sensed = 0.3 + 39 * 1.5 + 2324 / 1200
    assert 1.5 < row["iterations_mean"] < 5
    assert row["latency_min_us"] < 0.3 + 39 + 2324 / 1200 + 20 * 2.01 / 25
    assert row["latency_mean_us"] == close(sensed + 20 * row["iterations_mean"] / 25, rel=0.1)


@pytest.mark.parametrize(
    ("name", "rber"), [("page", 6e-3), ("page", 14e-3), ("uneven", 6e-3), ("uneven", 10e-3)]
)
def test_the_estimate_and_counts_agree_with_bits(name, rber):
    real, counted = (
        run_one(**small(name, rber, fidelity=fidelity, workload={"reads": reads, "iops": 100}))
        for fidelity, reads in (("bits", 1500), ("counts", 30_000))
    )
    assert real["step1_rate"] > 0.02
    for rate in ("step1_rate", "iterations_mean", "latency_mean_us"):
        assert counted[rate] == close(real[rate], rel=0.3)
    if rber >= 0.01:
        assert real["uncorrectable_codewords"] > 30
        assert counted["uber"] == close(real["uber"], rel=0.3)
    else:  # losses are too rare to count, so the estimate must lie within the run's bound
        assert max(real["predicted_uber"], counted["uber"]) < real["uber_high"]
    assert near(counted["step1_rate"], counted["predicted_step1_rate"], 30_000)
    assert real["predicted_uber_low"] < real["predicted_uber"] < real["predicted_uber_high"]
    assert "disagree" not in real["warnings"] + counted["warnings"]
    assert "trapping sets of up to 14 bits" in real["prediction_note"]
    assert 0 < real["predicted_floor_uber"] < real["predicted_uber"]
    assert real["floor_seen_to"] == close(5 / 1000 if name == "page" else 5 / 500)


@pytest.mark.slow
def test_design_proposes_what_the_good_page_can_lend():
    study = scenario(**small("uneven", 5e-3) | {"code": PAGE_CODE})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_MOST_UNEVEN", 1)
        best, plain = flashsim.design(study, uneven=True)
    assert (best["code.construction"], plain["code.construction"]) == ("uneven", "page")
    assert best["code.t"].endswith(", 0]")
    assert best["gain"] > 1.2
    assert best["predicted_fallback_rate"] <= 0.01


def test_an_estimate_is_seeded_kept_on_disk_and_rebuilt_if_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("FLASHSIM_CACHE_DIR", str(tmp_path))

    def analyze(**more):
        told = []
        forget_estimates(monkeypatch)
        with progress.listening(lambda what, share: told.append(share)):
            return analyze_one(**small("page", 4e-3) | {"read": {"steps": []}} | more), bool(told)

    first, sampled = analyze()
    assert sampled
    assert analyze(seed=9) == (first, False)
    spoilt = max(tmp_path.glob("*.json"), key=lambda path: "Effort" in path.read_text())
    spoilt.write_text(spoilt.read_text().replace("1", "2"))
    assert analyze() == (first, True)
    assert analyze(decoder={"iterations": 5})[0]["predicted_uber"] > first["predicted_uber"]


def test_an_unwritable_cache_only_costs_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FLASHSIM_CACHE_DIR", str(tmp_path / "file" / "inside"))
    assert cache.cached("key", lambda: [1]) == [1]
    assert not Path(os.environ["FLASHSIM_CACHE_DIR"]).exists()


def test_soft_reads_work_with_writes_bad_bitlines_a_measured_chip_and_two_dies():
    row = run_one(
        fidelity="bits",
        code=PAGE_CODE | {"construction": "uneven", "t": [14, 4, 0]},
        cells={"model": "li2021-year", "rber": 10e-3},
        die={"blocks": 4, "wordlines_per_block": 2, "count": 2, "bad_bitlines": 1e-3},
        read={"steps": [WORDLINE, WORDLINE | {"senses": 3}, WORDLINE | {"senses": 7}]},
        write={"buffer_pages": 3},
        workload={"reads": 40, "write_share": 0.5, "queue_depth": 2},
    )
    assert row["moved_pages"] > 10
    assert row["step2_rate"] > 0
    assert row["uncorrectable_codewords"] == row["silent_codewords"] == 0


def test_a_wrong_word_that_meets_its_checks_is_silent(tmp_path):
    (tmp_path / "h.qc").write_text("6 3 2\n0 0 0 0 -1 -1\n0 1 -1 -1 0 0\n-1 -1 0 1 0 1\n")
    row = run_one(
        fidelity="bits",
        code=PAGE_CODE | {"matrix": tmp_path / "h.qc"},
        cells={"rber": 0.08},
        die={"page_bytes": 60, "spare_bytes": 0},
        workload={"reads": 100, "write_share": 0.01, "request_bytes": 30},
    )
    assert row["silent_codewords"] > 10


def test_a_wordline_is_read_back_by_a_soft_step():
    settings = {"code": PAGE_CODE, "cells": {"rber": 9e-3}, "read": {"steps": [SOFT]}}
    wordline = flashsim.Wordline(scenario(**settings))
    wordline.program([b"lower", b"middle", b"upper"])
    wordline.age(90)
    read = wordline.read(1)
    assert (read.data, read.ok, read.path) == (b"middle", True, "soft")


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"code": {"constituent": "ldpc"}}, "'c2' is not for ldpc"),
        ({"code": PAGE_CODE | {"construction": "uneven", "t": [30, 0, 0]}}, "at most 28"),
        ({"code": PAGE_CODE | {"construction": "uneven", "u": 1}}, "an ldpc code has none"),
        ({"decoder": {"scale": 0.5}}, r"decoder\.scale: it is for the constituent ldpc"),
        ({"code": {"matrix": "my.alist"}}, r"code\.matrix: it is for the constituent ldpc"),
        ({**LADDERS["page"], "cells": {"model": "uniform", "rber": 0.01}}, "no voltages"),
    ],
)
def test_bad_settings_are_refused(settings, problem):
    with pytest.raises(InputError, match=problem):
        points(scenario(**settings))


def test_a_sweep_gives_the_decoder_settings_to_the_codes_that_take_them():
    sweep = {"code": [{"construction": "page", "constituent": name} for name in ("bch", "ldpc")]}
    bch, ldpc = points(scenario(decoder={"iterations": 7}, sweep=sweep))
    assert (bch.scenario.code.constituent, ldpc.spec.config.iterations) == ("bch", 7)
