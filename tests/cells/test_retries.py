"""Counts at other read voltages, against those of real cells."""

import numpy as np
import pytest
from helpers import scenario
from scipy.stats import ks_2samp

from flashsim.cells.noise import misread
from flashsim.codes.algebraic.reading.counts import PageErrors
from flashsim.media.context import Stripes
from flashsim.scenario.building.point import points

STEPS = [[2, 4, 2, 1, -1, -2, -3], [4, 8, 5, 2, -1, -3, -7]]


@pytest.mark.parametrize(("constituent", "n"), [("rs", 255), ("bch", 2000)])
def test_joint_counts_over_three_sets_of_voltages_are_those_of_bits(constituent, n):
    (point,) = points(
        scenario(
            code={"construction": "page", "constituent": constituent, "n": n, "k": n // 2},
            cells={"retention_days": 180, "read_voltages": "fresh"},
            read={"retry_steps": STEPS},
        )
    )
    context, width, count, page = point.context, point.spec.cells_per_symbol, 4000, 1
    keys = np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)
    words, states = np.zeros((count, 3, n), np.uint16), np.zeros(count, np.int64)
    cells = words, width, np.zeros((count, n), np.bool_), keys, states
    labels = context.cells.gray.labels
    reads = [attempt.offsets for attempt in context.plans[page]]
    tables = map(context.transitions, reads)
    real = np.array([misread(*cells, one, labels)[1][0, :, page] for one in tables])

    errors = PageErrors(context, page)
    stripes = Stripes(keys, np.zeros(count, np.int64), states, np.zeros((count, 3)))
    counted = np.array([errors.at(stripes, offsets) for offsets in reads])

    assert np.corrcoef(real)[0, 1] > 0.5
    assert np.abs(np.corrcoef(real) - np.corrcoef(counted)).max() < 0.05
    for weights in [*np.eye(3), (1, -1, 0), (0, 1, -1), (1, 0, -1), (1, -2, 1)]:
        assert ks_2samp(weights @ real, weights @ counted).pvalue > 1e-3
