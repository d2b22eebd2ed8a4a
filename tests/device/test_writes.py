"""The page map, the buffer and garbage collection."""

import numpy as np
import pytest
from helpers import CLEAN, PAGE, close, logged, run_one, scenario, write_trace
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

from flashsim.device.host import Host
from flashsim.scenario.building.point import points
from flashsim.study.running.simulate import make_drive
from flashsim.workloads.requests import Requests

TINY = {"blocks": 5, "wordlines_per_block": 2}


@given(
    st.integers(0, 2**32),
    st.integers(1, 2),
    st.sampled_from(["1-2", "2-3-2"]),
    st.integers(3, 8),
    st.booleans(),
    st.integers(1, 3),
)
def test_every_address_holds_its_last_data(seed, dies, gray, buffer_pages, suspend, planes):
    write = {"suspend_program": suspend, "suspend_erase": suspend}
    write["buffer_pages"] = buffer_pages * planes
    die = TINY | {"count": dies, "gray": gray, "planes": planes, "blocks": 5 * planes}
    workload = {"write_share": 0.5}
    code = {"construction": "c1"}
    (point,) = points(scenario(cells=CLEAN, code=code, die=die, write=write, workload=workload))
    layout, rng, count = point.layout, np.random.default_rng(seed), 150
    requests = Requests(
        np.cumsum(rng.exponential(rng.choice([100, 9000]), count)),
        rng.random(count) < 0.7,
        rng.integers(layout.capacity // 4096, size=count) * 4096,
        rng.integers(1, 9, count) * 4096,
    )
    drive, served = make_drive(point), []
    Host(drive, served.append).run([requests])

    # Tags count the host's page writes, so a plain list tells what each page must hold.
    wanted = [page // dies for page in range(layout.logical_pages)]
    data_id = layout.blocks * layout.block_pages
    for _, is_write, offset, size in zip(*requests, strict=True):
        for page in range(offset // PAGE, (offset + size - 1) // PAGE + 1) if is_write else ():
            wanted[page % len(wanted)] = data_id = data_id + 1
    for number, pages in enumerate(drive.oracle.maps):
        held = pages.data_ids(pages.locate(np.arange(len(wanted) // dies)))
        assert held.tolist() == wanted[number::dies]
    assert drive.totals.erases > 0
    assert sum(len(batch.latency_us) for batch in served) == count


def test_collected_data_goes_through_the_real_decoder_and_reads_back():
    workload = {"reads": 300, "write_share": 0.5, "queue_depth": 4}
    row = run_one(fidelity="bits", die=TINY, write={"buffer_pages": 3}, workload=workload)
    assert row["moved_pages"] > 100
    assert row["uncorrectable_codewords"] == row["silent_codewords"] == 0
    assert row["predicted_uber"] is None
    assert "writes" in row["prediction_note"]


def test_write_amplification_matches_the_formula_for_uniform_writes():
    """The Lambert W formula holds for greedy collection of large blocks."""
    small = {"page_bytes": 64, "spare_bytes": 16, "blocks": 100, "wordlines_per_block": 32}
    row = run_one(
        cells=CLEAN,
        code={"construction": "page", "data_bytes": 64},
        die=small,
        write={"overprovisioning": 0.25, "buffer_pages": 3},
        workload={"write_share": 1, "max_requests": 100_000, "queue_depth": 1},
    )
    room = (100 - 1) / 80  # one block is always kept free
    formula = room / (room + lambertw(-room * np.exp(-room)).real)
    assert row["write_amplification"] == close(formula, rel=0.06)


def test_sequential_writes_move_nothing():
    workload = {"write_share": 1, "max_requests": 600, "addresses": "sequential", "queue_depth": 1}
    row = run_one(die=TINY | {"blocks": 30}, workload=workload)
    assert (row["write_amplification"], row["moved_pages"], row["latency_mean_us"]) == (1, 0, None)
    assert row["iops"] < 1.1 * 3 / 2100e-6


def test_the_buffer_serves_what_it_has_and_flash_the_rest(tmp_path):
    requests = [(0, "W", 0, 4096), (10, "R", 0, 4096), (20, "R", 0, PAGE)]
    row, lines = logged(tmp_path, workload={"trace": write_trace(tmp_path / "t.csv", requests)})
    assert [(line["path"], line["latency_us"]) for line in lines] == [
        ("buffer", 0),
        ("page", pytest.approx(78.3 + 0.75 * (15.4933 + 20), abs=1e-3)),
    ]
    assert (row["buffered_reads"], row["write_amplification"]) == (1, 4)


def test_written_data_is_fresh(tmp_path):
    requests = [(0, "W", 0, 300 * PAGE), (10**6, "R", 0, 300 * PAGE)]
    workload = {"trace": write_trace(tmp_path / "t.csv", requests)}
    row = run_one(cells={"retention_days": 365}, workload=workload)
    assert row["rber"] == close(run_one(cells={"retention_days": 1})["rber"], rel=0.03)


@pytest.mark.parametrize("fidelity", ["bits", "counts"])
def test_data_lost_in_a_collection_stays_lost_until_it_is_written_again(tmp_path, fidelity):
    # Page 1 of each wordline is unreadable at this age; only the other pages are rewritten.
    churn = [(10**4 * i, "W", [0, 2, 3, 5][i % 4] * PAGE, PAGE) for i in range(60)]
    later = [("R", PAGE, PAGE), ("W", PAGE, 4096), ("R", PAGE, PAGE)]
    trace = churn + [(10**7 * (i + 1), *request) for i, request in enumerate(later)]
    row, lines = logged(
        tmp_path,
        fidelity=fidelity,
        code={"construction": "page"},
        cells={"retention_days": 365, "rber": 8e-3},
        die={"blocks": 3, "wordlines_per_block": 2},
        write={"buffer_pages": 3},
        workload={"trace": write_trace(tmp_path / "t.csv", trace)},
    )
    assert row["background_losses"] >= 32
    assert [line["lost_codewords"] for line in lines] == [16, 12]
    assert lines[0]["errors"] < 16 * 54  # the copy itself is fresh, and decodes


def test_suspending_shortens_the_tail():
    def p99(**write):
        die = {"blocks": 8, "wordlines_per_block": 4}
        workload = {"reads": 3000, "iops": 300, "write_share": 0.2}
        write |= {"buffer_pages": 3, "overprovisioning": 1}
        return run_one(die=die, write=write, workload=workload)["latency_p99_us"]

    assert (
        p99(suspend_erase=True, suspend_program=True) < 400 < p99(suspend_erase=True) < 2500 < p99()
    )


SMALL = {
    "cells": CLEAN,
    "code": {"construction": "page", "data_bytes": 64},
    "die": {"page_bytes": 64, "spare_bytes": 16, "blocks": 200, "wordlines_per_block": 32},
}


def writing(count, spare=0.25, precondition=False):
    write = {"overprovisioning": spare, "buffer_pages": 3, "precondition": precondition}
    workload = {"write_share": 1, "max_requests": count, "queue_depth": 1}
    return run_one(**SMALL, write=write, workload=workload)


@pytest.mark.parametrize("spare", [0.11, 0.25])
def test_a_short_preconditioned_run_is_in_the_steady_state(spare):
    row, room = writing(1500, spare, precondition=True), 199 / int(200 / (1 + spare))
    formula = room / (room + lambertw(-room * np.exp(-room)).real)
    assert row["write_amplification"] == close(formula, rel=0.1)
    assert "steady" not in row["notes"]


def test_write_amplification_has_its_note_until_it_is_steady():
    early = writing(6000)
    assert early["erases"] > 10
    assert "not yet that of a steady state" in early["notes"]
    assert "steady" not in writing(120_000)["notes"]


def test_writes_that_refresh_the_die_get_a_note_and_old_data_its_uber():
    workload = {"reads": 300, "write_share": 0.5, "queue_depth": 1}
    row = run_one(die=TINY, write={"buffer_pages": 3}, workload=workload)
    assert "refreshed 100% of the die" in row["notes"]
    assert row["old_data_uber"] == close(8.772e-15, rel=1e-3)
    assert "refreshed" not in run_one(workload=workload)["notes"]
