"""What senses tell of a cell, against a voltage drawn for every cell."""

import numpy as np
import pytest
from helpers import close, scenario
from scipy.stats import entropy

from flashsim.cells.noise import draw_outcomes
from flashsim.cells.sensing import SensedPage, loss, make_llr_table
from flashsim.scenario.building.cells import make_cells

CELLS = make_cells(scenario(cells={"rber": 0.012}))


def lost(sensed_pages, page):
    """The bits of information that a page's cell has lost."""
    found = make_llr_table(CELLS, sensed_pages)
    return (found.chances * loss(found.llrs[..., page])).sum() / 8 / np.log(2)


@pytest.mark.parametrize("page", range(3))
def test_a_hard_read_is_a_binary_channel_with_the_pages_rber(page):
    found, rber = make_llr_table(CELLS, [SensedPage(page, (), (1,))]), CELLS.page_rber()[0, page]
    assert (found.chances * found.wrong[..., page]).sum() / 8 == close(rber)
    assert lost([SensedPage(page, (), (1,))], page) == close(
        entropy([rber, 1 - rber], base=2), rel=0.01
    )


def test_every_further_sense_or_page_tells_more():
    ladder = [lost([SensedPage(1, (), (1, 3, 5, 7)[:steps])], 1) for steps in range(1, 5)]
    assert ladder == sorted(set(ladder), reverse=True)
    assert 0.5 * ladder[0] < ladder[-1] < ladder[1] < 0.75 * ladder[0]
    assert lost([SensedPage(page, (), (1,)) for page in range(3)], 1) < 0.99 * ladder[0]


def test_the_llrs_are_the_true_odds():
    """For a true LLR L, signed by the written bit, e^−L averages to 1."""
    found = make_llr_table(CELLS, [SensedPage(page, (), (1, 3)) for page in range(3)])
    llrs = found.llrs[..., 1]
    unsure = np.abs(llrs) < 12
    assert (found.chances * np.exp(-llrs))[unsure].sum() == close(found.chances[unsure].sum(), 1e-3)


def test_cells_fall_into_bins_by_their_chances_and_stay_for_a_soft_read():
    hard, soft = (make_llr_table(CELLS, [SensedPage(1, (), counts)]) for counts in ((1,), (1, 7)))
    keys, states = np.arange(20, dtype=np.uint64), np.zeros(20, np.int64)
    drawn = [
        draw_outcomes(keys, states, c.chances, np.zeros((20, 9000), bool)) for c in (hard, soft)
    ]
    first, later = (
        c.wrong[..., 1].ravel()[one] for c, one in zip((hard, soft), drawn, strict=True)
    )
    assert np.array_equal(first, later)
    expected = soft.chances.ravel() / 8 * drawn[1].size
    seen = np.bincount(drawn[1].ravel(), minlength=len(expected))
    assert (np.abs(seen - expected) <= 4.5 * np.sqrt(expected) + 1).all()
