"""Planes, cache reads, pipelined steps and the firmware's time, against arithmetic."""

import numpy as np
import pytest
from helpers import CLEAN, PAGE, close, logged, run_one, scenario, write_trace

from flashsim import InputError
from flashsim.device import queueing
from flashsim.device.idle import idle_read, read_ends
from flashsim.scenario.building.point import points

STORED = 16384 + 2208
# Park et al. (ASPLOS 2021): 90 µs to sense, 16 to transfer and 20 to decode.
PARK = {"command_us": 0, "read_us": 90, "channel_mb_s": STORED / 16, "page_decode_us": 20}
HOPELESS = {"model": "even", "rber": 0.05}
CACHE = {"cache_read": True}
PIPELINED = {"pipelined": True}
WORDLINE = 3 * PAGE


def latencies(folder, requests, cells=CLEAN, timing=None, **settings):
    folder.mkdir(exist_ok=True)
    workload = {"trace": write_trace(folder / "t.csv", requests)}
    timing = PARK | (timing or {})
    _, lines = logged(folder, cells=cells, workload=workload, timing=timing, **settings)
    return list({line["request"]: round(line["latency_us"], 2) for line in lines}.values())


def reads_of(*wordlines, at=0):
    return [(at, "R", wordline * WORDLINE, PAGE) for wordline in wordlines]


def test_planes_sense_side_by_side_and_share_the_channel(tmp_path):
    found = latencies(tmp_path, reads_of(0, 1, 4), die={"planes": 4}, timing={"page_decode_us": 0})
    assert found == [106, 122, 212]


@pytest.mark.parametrize(
    ("transfer", "wanted"), [(16, [126, 216, 306]), (200, [310, 510, 710])], ids=["quick", "slow"]
)
def test_a_cache_read_hides_the_shorter_of_sense_and_transfer(tmp_path, transfer, wanted):
    timing = {"channel_mb_s": STORED / transfer}
    assert latencies(tmp_path, reads_of(0, 1, 2), die=CACHE, timing=timing) == wanted


def test_the_cache_register_has_room_for_one_page(tmp_path):
    # Plane 0 can queue its second page only at 290 µs, so plane 1's page goes before it.
    requests = reads_of(0, 2) + reads_of(1, at=150)
    timing = {"channel_mb_s": STORED / 200, "page_decode_us": 0}
    assert latencies(tmp_path, requests, die=CACHE | {"planes": 2}, timing=timing) == [
        290,
        690,
        340,
    ]


@pytest.mark.parametrize(("pipelined", "step"), [(False, 126), (True, 90)])
@pytest.mark.parametrize("retries", [1, 5])
def test_a_pipelined_step_takes_only_its_sense(tmp_path, pipelined, step, retries):
    read = {"steps": [{"offsets": 0.01}] * retries, "pipelined": pipelined}
    found = latencies(tmp_path, reads_of(0), HOPELESS, die=CACHE, read=read)
    assert found == [126 + retries * step]


def test_a_pipelined_step_waits_for_the_outcome_of_a_slow_decode(tmp_path):
    read = PIPELINED | {"steps": [{"offsets": 0.01}]}
    timing = {"page_decode_us": 300}
    assert latencies(tmp_path, reads_of(0), HOPELESS, timing, die=CACHE, read=read) == [
        90 + 2 * 316
    ]


@pytest.mark.parametrize(("pipelined", "wanted"), [(False, 432), (True, 396)])
def test_the_reads_of_one_wordline_are_pipelined_too(tmp_path, pipelined, wanted):
    read = {"steps": [{"offsets": 0.01}], "pipelined": pipelined}
    assert latencies(tmp_path, [(0, "R", 0, 2 * PAGE)], HOPELESS, die=CACHE, read=read) == [wanted]


@pytest.mark.parametrize(("construction", "second"), [("c2", 126 + 5 + 126), ("page", 90 + 126)])
def test_a_sense_that_is_not_needed_delays_only_the_next_read(tmp_path, construction, second):
    code = {"construction": construction}  # a page code has no fallback to sense for
    assert latencies(tmp_path, reads_of(0, 1), die=CACHE, read=PIPELINED, code=code) == [
        126,
        second,
    ]


@pytest.mark.parametrize(
    ("die", "timing", "each_us"),
    [
        ({"planes": 2}, {}, 106 / 2),
        (CACHE | {"planes": 2}, {}, 90 / 2),
        (CACHE | {"planes": 4}, {"channel_mb_s": STORED / 50}, 50),
        (CACHE | {"planes": 4, "count": 2}, {"page_decode_us": 30}, 30),
    ],
)
def test_saturated_throughput_meets_the_least_bound(die, timing, each_us):
    workload = {"reads": 6000, "queue_depth": 256, "addresses": "sequential"}
    row = run_one(cells=CLEAN, die=die, timing=PARK | timing, workload=workload)
    assert row["iops"] == close(1e6 / each_us, rel=0.01)


PROGRAMMED = 6 * 16 + 2100  # both planes' wordlines cross the channel, and are programmed at once


def test_a_program_holds_every_plane(tmp_path):
    requests = [(0, "W", 0, 2 * WORDLINE), *reads_of(10, at=1000), *reads_of(11, at=1100)]
    found = latencies(tmp_path, requests, die={"planes": 2}, timing={"page_decode_us": 0})
    assert found == [PROGRAMMED - 1000 + 106, PROGRAMMED - 1100 + 122]


def test_a_suspended_program_lends_each_plane_for_one_suspension(tmp_path):
    requests = [(0, "W", 0, 2 * WORDLINE), *reads_of(10, at=1000), *reads_of(11, at=1100)]
    row, lines = logged(
        tmp_path,
        cells=CLEAN,
        die={"planes": 2},
        timing=PARK,
        write={"suspend_program": True},
        workload={"trace": write_trace(tmp_path / "t.csv", requests)},
    )
    assert [line["latency_us"] for line in lines] == close([20 + 126, 126])
    assert row["flush_latency_mean_us"] == close(PROGRAMMED + 100 + 106)


def test_planes_program_and_erase_together():
    def written(planes):
        return run_one(
            cells=CLEAN,
            die={"planes": planes, "blocks": 32, "wordlines_per_block": 4},
            timing={"channel_mb_s": 1e9, "command_us": 0},
            workload={"write_share": 1, "addresses": "sequential", "queue_depth": 1}
            | {"max_requests": 12_000},
        )

    one, four = written(1), written(4)
    assert one["write_amplification"] == four["write_amplification"] == 1
    assert four["iops"] == close(4 * one["iops"], rel=0.01)


def test_overlap_changes_times_and_no_outcome():
    settings = {"cells": {"retention_days": 365}}
    settings["workload"] = {"reads": 1500, "request_bytes": 2 * PAGE, "iops": 500}
    settings["die"] = {"blocks": 400}
    settings["write"] = {"overprovisioning": 0}
    plain = run_one(**settings)
    settings["die"] |= CACHE | {"planes": 4}
    quick = run_one(**settings, read=PIPELINED)
    assert quick["latency_mean_us"] < plain["latency_mean_us"]
    for key in ("rber", "uber", "fallback_rate", "neighbour_rate"):
        assert quick[key] == plain[key] > 0


@pytest.mark.parametrize("write_share", [0, 0.2])
def test_firmware_delays_every_request_and_occupies_nothing(write_share):
    workload = {"reads": 500, "write_share": write_share, "iops": 1000}
    plain = run_one(workload=workload)
    slow = run_one(workload=workload, timing={"firmware_us": 5000})
    for key in ["latency_mean_us", *["write_latency_mean_us"] * bool(write_share)]:
        assert slow[key] == close(plain[key] + 5000)


def test_a_closed_loop_waits_for_the_firmware():
    workload = {"reads": 100, "queue_depth": 1}
    row = run_one(cells=CLEAN, timing=PARK | {"firmware_us": 74}, workload=workload)
    assert (row["latency_mean_us"], row["predicted_idle_latency_us"]) == close((200, 200))
    assert row["iops"] == close(1e6 / 200)


@pytest.mark.parametrize(
    ("die", "read", "iops"),
    [
        ({}, {}, 5000),
        ({"planes": 4}, {}, 16_000),
        (CACHE | {"planes": 4}, {}, 20_000),
        (CACHE | {"planes": 2}, PIPELINED, 8000),
    ],
)
def test_the_queueing_formulas_agree_with_a_run(die, read, iops):
    settings = {"cells": CLEAN, "die": die, "read": read, "timing": PARK | {"firmware_us": 30}}
    row = run_one(**settings, workload={"reads": 15_000, "iops": iops})
    (point,) = points(scenario(**settings))
    plan = point.context.plans[0]
    failures = np.zeros((len(plan), 1, 16))
    idle = idle_read(point.spec, plan, point.timing, failures)
    ends = [read_ends(plan, point.timing, failures, 16)]
    load = queueing.Load(iops / 1e6, 0, 1, 16, 1, planes=point.layout.planes)
    mean = idle.latency_us + queueing.mean_wait_us(idle, load)
    assert mean == close(row["latency_mean_us"], rel=0.05)
    assert queueing.utilization(idle, load) == close(row["offered_load"], rel=0.08)
    assert queueing.percentile_us(idle, ends, load, 0.99) == close(row["latency_p99_us"], rel=0.3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"read": PIPELINED}, "read.pipelined: .* set die.cache_read"),
        ({"die": {"planes": 4, "blocks": 3}}, "die.blocks: .* use 4 or more"),
        ({"die": {"planes": 4, "blocks": 8}, "workload.write_share": 0.5}, "use 12 or more"),
        ({"die.planes": 4, "write.buffer_pages": 6}, "write.buffer_pages: .* use 12 or more"),
    ],
)
def test_settings_that_cannot_go_together(settings, message):
    with pytest.raises(InputError, match=message):
        points(scenario(**settings))


def test_blocks_that_planes_cannot_share_are_noted():
    assert "4 of a die's blocks" in run_one(die={"planes": 6}, workload={"reads": 10})["notes"]
