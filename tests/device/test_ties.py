"""Events that fall on the same instant, and the check that no request is ever lost."""

import numpy as np
import pytest
from helpers import CLEAN, PAGE, close, run_one, scenario, write_trace
from hypothesis import given, settings
from hypothesis import strategies as st

from flashsim.device.host import Host
from flashsim.device.resources import Plane
from flashsim.scenario.building.point import points
from flashsim.study.running.simulate import make_drive
from flashsim.workloads.requests import Requests

ROUND = {"command_us": 0, "read_us": [100] * 3, "program_us": 100, "erase_us": 500}
ROUND |= {"channel_mb_s": 185.92, "page_decode_us": 0, "wordline_decode_us": 100}
FAILING = {"model": "uniform", "rber": 3.3e-3}


@pytest.mark.parametrize("arrival", [599, 600, 601])
def test_a_read_that_arrives_as_a_program_ends(tmp_path, arrival):
    trace = write_trace(tmp_path / "t.csv", [(0, "W", 0, 3 * PAGE), (arrival, "R", 9 * PAGE, PAGE)])
    write = {"suspend_program": True}
    row = run_one(cells=CLEAN, timing=ROUND, write=write, workload={"trace": trace})
    assert (row["reads"], row["writes"]) == (1, 1)
    assert round(row["latency_mean_us"], 6) == (220 if arrival < 600 else 200)


def latencies(seed, dies, suspend_us, depth, writes, planes, overlap):
    (point,) = points(
        scenario(
            cells=FAILING,
            timing=ROUND | {"suspend_us": suspend_us or 0, "abort_us": 100},
            die={"blocks": 5 * planes, "wordlines_per_block": 2, "count": dies, "planes": planes}
            | {"cache_read": overlap != "none"},
            read={"pipelined": overlap == "pipelined"},
            write=dict.fromkeys(["suspend_program", "suspend_erase"], suspend_us is not None)
            | {"buffer_pages": 3 * planes},
            workload={"write_share": 0.5},
        )
    )
    rng, count, served = np.random.default_rng(seed), 80, []
    requests = Requests(
        np.cumsum(rng.integers(rng.choice([2, 6, 20]), size=count)) * 100.0,
        rng.random(count) < writes,
        rng.integers(point.layout.logical_pages, size=count) * PAGE,
        rng.integers(1, 4, count) * PAGE,
    )
    Host(make_drive(point), served.append, depth).run([requests])
    return np.concatenate([batch.latency_us for batch in served])


@settings(max_examples=150)
@given(
    st.integers(0, 2**32),
    st.integers(1, 2),
    st.sampled_from([None, 0, 100]),
    st.sampled_from([None, 1, 3]),
    st.sampled_from([0, 0.3, 0.7]),
    st.integers(1, 3),
    st.sampled_from(["none", "cache", "pipelined"]),
)
def test_every_request_completes_on_round_timings(
    seed, dies, suspend_us, depth, writes, planes, overlap
):
    found = latencies(seed, dies, suspend_us, depth, writes, planes, overlap)
    assert len(found) == 80
    assert np.abs(found - found.round(-2)).max() < 1e-6


@pytest.mark.parametrize("writes", [0, 0.3])
def test_reads_that_are_spared_their_events_take_the_same_time(monkeypatch, writes):
    settings = {"die": {"blocks": 9, "wordlines_per_block": 4}, "write": {"overprovisioning": 1}}
    settings["workload"] = {"reads": 3000, "iops": 6000 - 18_500 * writes, "write_share": writes}
    quick = run_one(**settings)
    monkeypatch.setattr(Plane, "book_read", lambda *_: None)
    for key, value in run_one(**settings).items():
        assert quick[key] == (close(value, rel=1e-9) if type(value) is float else value), key


def test_a_stranded_request_fails_loudly(monkeypatch):
    monkeypatch.setattr(Plane, "release", lambda _: None)
    with pytest.raises(RuntimeError, match="never completed"):
        run_one(cells=FAILING, workload={"reads": 50})
