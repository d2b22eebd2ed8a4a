"""The computed times of a read on an idle device, against enumeration and against runs."""

from itertools import product

import numpy as np
import pytest
import simpy
from helpers import analyze_one, close, run_one, scenario

from flashsim.device.costs import Costs, Need
from flashsim.device.idle import idle_read, read_ends
from flashsim.device.reader import read
from flashsim.device.resources import Plane, Priority, Server
from flashsim.scenario.building.point import points

BEST = [4, 8, 5, 2, -1, -3, -7]
NEXT, WORDLINE = {"pages": "next"}, {"pages": "wordline"}
LDPC = {"constituent": "ldpc", "construction": "uneven", "t": [8, 0, 8], "data_bytes": 4096}


def on_an_idle_plane(attempts):
    """The latency of the SimPy process, and how long it holds the plane."""
    env = simpy.Environment()
    plane = Plane(env, Server(env), Server(env))
    env.run(plane.start(read(plane, attempts, Priority.READ)))
    latency = env.now
    env.run()
    return latency, plane.busy_us


@pytest.mark.parametrize(
    ("code", "read"),
    [
        ({"data_bytes": 4096}, {"steps": [NEXT, {"offsets": 1}, WORDLINE]}),
        (LDPC, {"steps": [{"senses": 3}, WORDLINE, WORDLINE | {"senses": 7}]}),
        (LDPC, {"first": {"senses": 3}, "steps": [NEXT | {"senses": 5}, {"offsets": 2}]}),
    ],
)
@pytest.mark.parametrize(("cache_read", "pipelined"), [(False, False), (True, False), (True, True)])
def test_the_moments_are_those_over_every_outcome(code, read, cache_read, pipelined):
    timing = {"sense_setup_us": 7, "firmware_us": 11, "wordline_decode_us": 25}
    read = read | {"pipelined": pipelined}
    (point,) = points(scenario(code=code, read=read, timing=timing, die={"cache_read": cache_read}))
    weights = np.array([0.2, 0.8])
    plan, slots = point.context.plans[0], point.context.slots
    failures = np.cumprod(np.random.default_rng(0).random((len(plan), 2, slots)), axis=0)
    iterations = [3, 4, 5, 6][: len(plan)]
    limits = [point.spec.iteration_limit(attempt.decoded) for attempt in plan]
    stops = -np.diff(failures, axis=0, prepend=1, append=0)
    costs = Costs(point.context, point.timing)
    expected = np.zeros(5)
    ends = np.zeros(len(plan) + 1)
    for failed in product(range(len(plan) + 1), repeat=slots):  # the attempts that each one fails
        made = range(min(max(failed) + 1, len(plan)))
        masks = [sum(1 << slot for slot in range(slots) if failed[slot] >= i) for i in made]
        spent = [sum((f == i) * iterations[i] + (f > i) * limits[i] for f in failed) for i in made]
        turns = [turn for (turn,) in costs.together(Need(0, tuple(masks), tuple(spent)))[0]]
        latency, plane = on_an_idle_plane(turns)
        channel = sum(transfer for turn in turns for _, transfer in turn.senses)
        decoder = sum(turn.decode_us for turn in turns)
        chance = stops[failed, :, range(slots)].prod(axis=0) @ weights
        expected += chance * np.array([latency + 11, plane, channel, decoder, plane**2])
        ends[max(failed)] += chance

        counts = np.zeros((2, max(map(len, point.context.plans))), int)
        counts[:, : len(made)] = [mask.bit_count() for mask in masks], spent
        alone = costs.read_timing(0, *map(tuple, counts.tolist()))
        assert [turn.senses for turn in alone] == [turn.senses for turn in turns]
        assert sum(turn.decode_us for turn in alone) == close(decoder)
        assert [turn.held_until for turn in alone] == [turn.held_until for turn in turns]
    found = idle_read(point.spec, plan, point.timing, failures, iterations, weights=weights)
    assert found[:4] == close(tuple(expected[:4]))
    assert found.plane_squared == close(expected[4], rel=2e-3)
    shares, _, unfinished = read_ends(plan, point.timing, failures, slots, weights)
    assert [*shares, unfinished] == close([*ends[:-2], ends[-2:].sum(), ends[-1]])


@pytest.mark.parametrize(
    "settings",
    [
        {"cells": {"retention_days": 250}, "read": {"policy": "progressive"}},
        {
            "cells": {"retention_days": 250},
            "read": {"policy": "progressive", "pipelined": True},
            "die": {"planes": 4, "count": 4, "cache_read": True},
            "timing": {"firmware_us": 25, "read_us": 40, "channel_mb_s": 400},
        },
        {"cells": {"layer_ratio": 3}, "die": {"bad_bitlines": 5e-4, "count": 2}},
        {
            "cells": {"retention_days": 180, "read_voltages": "fresh"},
            "read": {"by_page": [{}, {"first": {"offsets": BEST}}, {"steps": [{"offsets": BEST}]}]},
        },
    ],
)
def test_it_is_the_mean_latency_at_a_queue_depth_of_one(settings):
    row = run_one(**settings, workload={"reads": 60_000, "queue_depth": 1})
    assert row["step1_rate"] > 0.1
    assert row["predicted_idle_latency_us"] == close(row["latency_mean_us"], rel=0.01)


def test_a_first_read_of_the_wordline_takes_as_long_as_a_wordline_code():
    row = analyze_one(read={"first": WORDLINE})
    wordline = analyze_one(code={"construction": "wordline"})
    assert row["predicted_idle_latency_us"] == close(380.380, rel=1e-6)
    assert wordline["predicted_idle_latency_us"] == close(380.380, rel=1e-6)
