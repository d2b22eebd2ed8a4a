"""What several test files share."""

import csv
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import flashsim

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"
TRACES = {path.stem: path.read_text() for path in sorted((DATA / "traces").iterdir())}
PAGE = 16384
SHARED = ROOT.parent / "shared"  # other people's files, where they are at hand
CLEAN = {"model": "uniform", "rber": 0}


def expected_rates():
    with (DATA / "expected_rates.csv").open() as file:
        return [
            {key: value if value[0].isalpha() else float(value) for key, value in row.items()}
            for row in csv.DictReader(file)
        ]


def alphabet(code):
    return 2 if code.constituent == "bch" else 2**code.symbol_bits


def random_data(code, count, rng):
    return rng.integers(alphabet(code), size=(count, code.pages, code.k))


def damage(code, words, errors, erasures, rng):
    """Exactly so many errors and erasures in each page; both broadcast to (stripes, pages)."""
    rank = rng.random(words.shape).argsort(axis=-1)
    errors, erasures = np.asarray(errors)[..., None], np.asarray(erasures)[..., None]
    wrong, erased = rank < errors, (rank >= errors) & (rank < errors + erasures)
    noise = wrong * rng.integers(1, alphabet(code), words.shape)
    return words ^ noise ^ erased * rng.integers(alphabet(code), size=words.shape), erased


def scenario(path=None, **settings):
    """Sections are given as dicts. Fast `counts` unless the test asks for `bits`."""
    return flashsim.load_scenario(path, {"fidelity": "counts", **settings})


def forget_estimates(monkeypatch):
    """As if in a new process, which has only the disk's LDPC estimates."""
    monkeypatch.setattr("flashsim.codes.ldpc.sampling.store._known", {})
    monkeypatch.setattr("flashsim.support.cache._preloaded", {})
    import_module("flashsim.codes.ldpc.reading.plan_samples").sample.cache_clear()


def gaussian_levels(cells):
    """The means, the sigmas and the read voltages of the average wordline."""
    levels, voltages = cells.average_wordline().profile()
    return levels.mean[0], levels.widths[0, :, 0], voltages[0]


def run_one(**settings):
    (row,) = flashsim.run(scenario(**settings))
    return row


def analyze_one(**settings):
    (row,) = flashsim.analyze(scenario(**settings))
    return row


def settings_for(expected):
    keys = ("construction", "t", "constituent")
    return {
        "code": {key: expected[key] for key in keys},
        "cells": {"retention_days": expected["retention_days"]},
    }


def close(expected, rel=1e-6):
    """`pytest.approx` without its absolute tolerance, which takes any tiny rate for zero."""
    return pytest.approx(expected, rel=rel, abs=0)


def near(measured, expected, trials, sigmas=4):
    """Whether a share lies within sampling error of a chance."""
    return abs(measured - expected) <= sigmas * (expected * (1 - expected) / trials) ** 0.5


def write_trace(path, requests):
    """(µs, "R" or "W", offset, size) as an alibaba trace."""
    path.write_text("".join(f"0,{kind},{at},{size},{time}\n" for time, kind, at, size in requests))
    return str(path)


def logged(folder, **settings):
    """The row of a run, and its read log."""
    (row,) = flashsim.run(scenario(**settings), out=folder / "out", log_reads=True)
    with (folder / "out" / row["read_log"]).open() as file:
        lines = list(csv.DictReader(file))
    return row, [{k: v if v.isalpha() else float(v) for k, v in line.items()} for line in lines]


def cli(*arguments, cwd, **variables):
    command = [sys.executable, "-m", "flashsim", *map(str, arguments)]
    env = os.environ | variables
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, encoding="utf-8")
