"""Latencies, against arithmetic, queueing theory and MQSim."""

import numpy as np
import pytest
from helpers import CLEAN, PAGE, close, logged, run_one, write_trace

TRANSFER = (16384 + 2208) / 1200
SENSED = [0.3 + 78 + TRANSFER, 0.3 + 117 + TRANSFER, 0.3 + 78 + TRANSFER]
HOPELESS = {"model": "uniform", "rber": 0.05}


def latencies(tmp_path, requests, cells=CLEAN, **settings):
    workload = {"trace": write_trace(tmp_path / "t.csv", requests)}
    return [
        line["latency_us"]
        for line in logged(tmp_path, cells=cells, workload=workload, **settings)[1]
    ]


def exactly(values):
    return pytest.approx(values, abs=6e-4)


IDLE = [(10_000 * page, "R", PAGE * page, PAGE) for page in range(3)]


@pytest.mark.parametrize("fidelity", ["bits", "counts"])
@pytest.mark.parametrize(
    ("settings", "wanted"),
    [
        ({}, [113.793, 152.793, 113.793]),
        ({"cells": HOPELESS}, [400.380] * 3),
        ({"cells": HOPELESS, "read": {"policy": "local"}}, [113.793, 152.793, 113.793]),
        ({"cells": HOPELESS, "code": {"construction": "page"}}, [113.793, 152.793, 113.793]),
        ({"code": {"construction": "wordline"}}, [380.380] * 3),
        ({"code": {"construction": "ii2"}}, [113.793, 152.793, 380.380]),
        ({"cells": HOPELESS, "read": {"policy": "progressive"}}, [460.380] * 3),
        ({"die": {"gray": "1-2-4"}}, [74.793, 113.793, 191.793]),
    ],
)
def test_an_idle_die(tmp_path, fidelity, settings, wanted):
    assert latencies(tmp_path, IDLE, fidelity=fidelity, **settings) == exactly(wanted)


@pytest.mark.parametrize("written", [[], [(0, "W", 30 * PAGE, PAGE)]])
def test_a_wordline_code_reads_a_wordline_once_for_a_request(tmp_path, written):
    requests = [*written, (10_000, "R", 0, 3 * PAGE), (20_000, "R", 2 * PAGE, 2 * PAGE)]
    found = latencies(tmp_path, requests, code={"construction": "wordline"})
    assert found == exactly([380.380] * 3 + [2 * sum(SENSED) + 60] * 2)


def test_the_die_senses_the_next_page_while_the_decoder_works(tmp_path):
    found = latencies(tmp_path, [(0, "R", 0, PAGE), (0, "R", 0, PAGE)])
    assert found == exactly([SENSED[0] + 20, 2 * SENSED[0] + 20])


def test_a_slow_decoder_queues(tmp_path):
    found = latencies(tmp_path, [(0, "R", 0, PAGE)] * 2, timing={"page_decode_us": 500})
    assert found == exactly([SENSED[0] + 500, SENSED[0] + 1000])


def test_a_fallback_goes_to_the_head_of_the_queue(tmp_path):
    found = latencies(tmp_path, [(0, "R", 0, PAGE)] * 3, cells=HOPELESS)
    assert found[0] == exactly(2 * SENSED[0] + SENSED[1] + SENSED[2] + 60)


def test_a_part_of_a_page_moves_and_decodes_only_its_codewords(tmp_path):
    trace = write_trace(tmp_path / "t.csv", [(0, "R", 1000, 2000), (9000, "R", PAGE - 1, 2)])
    row, lines = logged(tmp_path, cells=CLEAN, workload={"trace": trace})
    assert (row["reads"], row["page_reads"], row["codewords"]) == (2, 3, 5)
    assert lines[0]["latency_us"] == exactly(78.3 + 3 / 16 * (TRANSFER + 20))
    assert lines[2]["latency_us"] == exactly(78.3 + 117.3 + (2 * TRANSFER + 20) / 16)


@pytest.mark.parametrize(("channels", "second"), [(1, 78.3 + TRANSFER + 40), (2, SENSED[0] + 20)])
def test_dies_sense_together_and_share_a_channel(tmp_path, channels, second):
    requests = [(0, "R", 0, PAGE), (0, "R", PAGE, PAGE)]
    die = {"count": 2, "channels": channels}
    assert latencies(tmp_path, requests, die=die) == exactly([SENSED[0] + 20, second])


def test_transfers_on_one_channel_take_turns(tmp_path):
    requests = [(0, "R", 0, PAGE), (0, "R", PAGE, PAGE)]
    found = latencies(tmp_path, requests, die={"count": 2}, timing={"page_decode_us": 0})
    assert found == exactly([SENSED[0], SENSED[0] + TRANSFER])


def test_a_retry_is_a_full_read(tmp_path):
    cells, steps = {"model": "even", "rber": 0.05}, {"retry_steps": [0.01, -0.01]}
    found = latencies(tmp_path, IDLE[:1], cells=cells, read=steps)
    assert found == exactly([400.380 + 2 * 113.7933])


@pytest.mark.parametrize("suspend", [False, True])
def test_a_read_behind_a_program(tmp_path, suspend):
    trace = write_trace(tmp_path / "t.csv", [(0, "W", 0, 3 * PAGE), (1000, "R", 30 * PAGE, PAGE)])
    write = {"suspend_program": suspend}
    row, (line,) = logged(tmp_path, cells=CLEAN, workload={"trace": trace}, write=write)
    programmed = 0.3 + 3 * TRANSFER + 2100
    assert line["latency_us"] == exactly((20 if suspend else programmed - 1000) + SENSED[0] + 20)
    assert row["flush_latency_mean_us"] == exactly(programmed + suspend * (20 + SENSED[0]))


@pytest.mark.parametrize(
    ("load", "mean", "p99"), [(0.3, 146.7, 358), (0.6, 210.5, 661), (0.8, 352.8, 1298)]
)
def test_a_loaded_die_agrees_with_pollaczek_khinchine_and_mqsim(load, mean, p99):
    service = 0.31 + np.array([61, 91, 61]) + 49.152
    rate = load / service.mean()
    timing = {"command_us": 0.31, "read_us": [61, 91, 61], "page_decode_us": 0}
    row = run_one(
        cells=CLEAN,
        timing=timing | {"channel_mb_s": 18592 / 49.152},
        workload={"reads": 400_000, "iops": rate * 1e6},
    )
    formula = service.mean() + rate * np.mean(service**2) / (2 * (1 - load))
    assert row["latency_mean_us"] == close(formula, rel=0.02)
    assert row["latency_mean_us"] == close(mean, rel=0.05)
    assert row["latency_p99_us"] == close(p99, rel=0.12)
    assert row["die_utilization"] == close(load, rel=0.01)


@pytest.mark.parametrize("depth", [1, 8])
def test_a_closed_loop_obeys_littles_law(depth):
    row = run_one(workload={"queue_depth": depth})
    assert row["iops"] * row["latency_mean_us"] / 1e6 == close(depth, rel=1e-3)


@pytest.mark.parametrize("loop", [{"iops": 1e6}, {"queue_depth": 5}])
def test_every_request_completes_once_even_under_overload(tmp_path, loop):
    workload = {"reads": 25_000, "request_bytes": 3 * PAGE, **loop}
    row, lines = logged(tmp_path, workload=workload)
    assert [line["request"] for line in lines] == np.repeat(np.arange(25_000), 3).tolist()
    assert min(line["latency_us"] for line in lines) > sum(SENSED)
    assert (row["reads"], row["codewords"]) == (25_000, 25_000 * 48)
    assert ("load exceeds" in row["warnings"]) == ("iops" in loop)


@pytest.mark.parametrize(
    ("construction", "decodes"), [("c2", 20 + 60), ("page", 20), ("wordline", 60)]
)
def test_a_request_senses_a_page_once(tmp_path, construction, decodes):
    code, request = {"construction": construction}, [(0, "R", 0, 3 * PAGE)]
    found = latencies(tmp_path, request, cells=HOPELESS, code=code)
    assert found == exactly([sum(SENSED) + decodes] * 3)


@pytest.mark.parametrize(
    ("settings", "wanted"),
    [
        ({}, 113.793 + 30),
        ({"code": {"construction": "wordline"}}, 380.380 + 30),
        ({"cells": HOPELESS}, 400.380 + 60),
    ],
)
def test_an_attempt_pays_the_setup_once(tmp_path, settings, wanted):
    found = latencies(tmp_path, IDLE[:1], timing={"sense_setup_us": 30}, **settings)
    assert found == exactly([wanted])


@pytest.mark.parametrize("iops", [8000, 10_400])
def test_the_load_of_a_busy_channel(iops):
    row = run_one(
        cells=CLEAN,
        die={"count": 8},
        timing={"channel_mb_s": 185.92},
        workload={"reads": 20_000, "iops": iops},
    )
    assert row["offered_load"] == close(iops * 100e-6, rel=0.03)
    assert ("what the channel can serve" in row["warnings"]) == (iops > 10_000)


def test_a_page_serves_only_the_data_that_it_holds():
    code, workload = {"construction": "page", "n": 255}, {"reads": 100, "request_bytes": 18_144}
    row = run_one(cells=CLEAN, code=code | {"k": 63}, workload=workload)
    assert row["page_reads"] == 4 * 100  # 72 codewords of 63 bytes are 4,536
    assert "holds 4,536 bytes" in row["notes"]
