"""What harder runs cost, over a plain counted read in the same run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from timing import Race, race, require

import flashsim
from flashsim.scenario.building.point import points
from flashsim.scenario.workload_settings import open_workload
from flashsim.study.running.simulate import simulate

_PLAIN_READS = 300_000
_LDPC = {"constituent": "ldpc", "construction": "page", "data_bytes": 4096}
RETRY = {"read.retry_steps": [[2, 4, 2, 1, -1, -2, -3]]}
STALE = {
    "cells": {"retention_days": 180, "read_voltages": "fresh"},
    "read.retry_steps": [[2, 4, 2, 1, -1, -2, -3], [4, 8, 5, 2, -1, -3, -7]],
    "workload.iops": 1000,
}
_TABLE = np.linspace(0, 1.6, 33)[1:, None] * [4, 8, 5, 2, -1, -3, -7]
LONG_TABLE = STALE | {"read.retry_steps": _TABLE.round(3).tolist(), "workload.iops": 100}
WRITES = {"workload": {"write_share": 0.5, "request_bytes": 4096, "iops": 500, "reads": 40_000}}
COLLECTION = {
    "die.blocks": 256,
    "write.precondition": True,
    "workload": {"write_share": 1, "max_requests": 50_000, "queue_depth": 1},
}
SOFT = {"code": _LDPC, "cells.rber": 7e-3, "read.steps": [{"senses": 3}, {"senses": 7}]}
PLANES = {
    "die": {"count": 32, "channels": 8, "planes": 4},
    "workload.iops": 200_000,
}
PIPELINED = PLANES | {"die.cache_read": True, "read.pipelined": True}
CHIP = {"cells.model": "li2021-year"}


SPREAD = {"cells.wordline_spread": 0.15, "cells.page_spread": 0.1}


def spread_over_none(fidelity: str, reads: int) -> Race:
    """A read of cells with spread, over one of the same cells without."""
    plain = {"fidelity": fidelity, "workload.reads": reads}
    ours, peer = (flashsim.load_scenario(overrides=plain | more) for more in (SPREAD, {}))
    return race(lambda: flashsim.run(ours), lambda: flashsim.run(peer), reads, rounds=3)


def over_a_plain_read(settings: dict[str, Any], *units: str) -> Race:
    """For each of what the columns `units` count."""
    plain = {"fidelity": "counts", "workload.reads": _PLAIN_READS}
    peer, ours = (flashsim.load_scenario(overrides=plain | more) for more in ({}, settings))
    (row,) = flashsim.run(ours)
    times = race(lambda: flashsim.run(ours), lambda: flashsim.run(peer), 1, rounds=3)
    return Race(times.ours / sum(row[unit] for unit in units), times.theirs / _PLAIN_READS)


def long_table() -> Race:
    """An attempt of a run through 32 retries, over one of a run with two.

    Only the simulation is timed, since the computed columns take the same time in any run.
    """

    def prepared(settings: dict[str, Any]) -> tuple[Callable[[], object], int]:
        overrides = {"fidelity": "counts", "workload.reads": 50_000} | settings
        (point,) = points(flashsim.load_scenario(overrides=overrides))
        work = partial(simulate, point, open_workload(point.scenario, point.layout))
        return work, sum(reads for _, reads in work().tally.attempts())

    ours, our_attempts = prepared(LONG_TABLE)
    peer, peer_attempts = prepared(STALE)
    times = race(ours, peer, 1, rounds=3)
    return Race(times.ours / our_attempts, times.theirs / peer_attempts)


def ldpc_bits(reads: int = 3000, rber: float = 5e-3, sampled: int = 150) -> Race:
    """A read of four codewords, over decoding four with the same rates of errors."""
    settings = {"code": _LDPC, "cells.rber": rber, "workload.reads": reads}
    scenario, rng = flashsim.load_scenario(overrides=settings), np.random.default_rng(0)
    code = flashsim.make_code("page", n=37120, k=32768, constituent="ldpc")
    (row,) = flashsim.run(scenario)
    rates = np.resize([row[f"rber_page{page}"] for page in range(3)], 4 * sampled)
    words = (rng.random((len(rates), code.n), np.float32) < rates[:, None]).astype(np.uint8)
    require(code.decode_page(words, 0)[1].all() and not row["uber"], "the LDPC simulation")
    times = race(lambda: flashsim.run(scenario), lambda: code.decode_page(words, 0), 1, rounds=3)
    return Race(times.ours / reads, times.theirs / sampled)
