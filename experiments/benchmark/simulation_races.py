"""Whole simulations beside their peers."""

import os
import random
from collections.abc import Generator

import numpy as np
import simpy
from peers import Libfec
from timing import Race, race, require

import flashsim


def bits() -> Race:
    """The default scenario, against libfec decoding 16 codewords for each read."""
    scenario, n, k, sampled = flashsim.load_scenario(), 929, 820, 200
    peer, rng = Libfec(n, k, 10), np.random.default_rng(0)
    row = flashsim.run(scenario)[0]
    require(row["silent_codewords"] == row["uncorrectable_codewords"] == 0, "the bits simulation")
    # libfec gets the same rates of bit errors, page by page, for fewer reads.
    rates = np.resize([row[f"rber_page{page}"] for page in range(3)], 16 * sampled)
    noise = (rng.random((len(rates), n, 10)) < rates[:, None, None]) @ 2 ** np.arange(10)
    data = rng.integers(1024, size=(len(rates), k))
    received = (peer.encode(data) ^ noise).astype(peer.dtype)
    within = np.count_nonzero(noise, axis=1) <= (n - k) // 2
    require((peer.decode(received) == data)[within].all(), "libfec's decoder")
    times = race(lambda: flashsim.run(scenario), lambda: peer.decode(received), 1, rounds=3)
    return Race(times.ours / row["page_reads"], times.theirs / sampled)


def counts(reads: int = 500_000) -> Race:
    scenario = flashsim.load_scenario(overrides={"fidelity": "counts", "workload.reads": reads})
    require(flashsim.run(scenario)[0]["reads"] == _bare_queue(reads) == reads, "a lost request")
    return race(lambda: flashsim.run(scenario), lambda: _bare_queue(reads), reads, rounds=5)


def _bare_queue(requests: int) -> int:
    """One resource, one process a request, no ECC."""
    env, draw, latencies = simpy.Environment(), random.Random(1), []
    die = simpy.Resource(env)

    def read() -> Generator[simpy.Event, None, None]:
        arrival = env.now
        with die.request() as turn:
            yield turn
            yield env.timeout(106.8)
        latencies.append(env.now - arrival)

    def arrive() -> Generator[simpy.Event, None, None]:
        for _ in range(requests):
            yield env.timeout(draw.expovariate(2000 / 1e6))
            env.process(read())

    env.process(arrive())
    env.run()
    return len(latencies)


def sweep(cores: set[int], points: int = 10) -> Race:
    """Default points that differ in their seed, on two cores against one; start-up included."""
    scenario = flashsim.load_scenario(overrides={"sweep.seed": list(range(points))})
    rows = {}

    def run_on(jobs: int) -> None:
        pin(set(sorted(cores)[:jobs]))
        rows[jobs] = flashsim.run(scenario, jobs=jobs)

    times = race(lambda: run_on(2), lambda: run_on(1), points, rounds=3)
    require(rows[1] == rows[2], "rows that depend on the workers")
    return times


def pin(cores: set[int]) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, cores)
