"""flashsim beside its peers, in one run and on one core.

python experiments/benchmark [codecs] [simulations] [costs] [budgets] [populations] [sampling]

With FLASHSIM_PEER set to a checkout of another commit, `sampling` times that one too.
"""

import os
import platform
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import costs
import simulation_races
from budgets import budgets, populations
from codec_races import bch_decode, ldpc_decode, ldpc_six_bits, rs_decode, rs_encode
from peers import AbsentError, Galois
from sampling import sampling
from timing import Race

CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else {0, 1}
LONG = partial(rs_decode, 1023, 923)

RACES: dict[str, list[tuple[str, str, Callable[[], Race]]]] = {
    "codecs": [
        ("RS[1023, 923] systematic, 25 errors", "libfec", partial(LONG, 25)),
        ("the same, 0 errors", "libfec", partial(LONG, 0)),
        ("the same, 50 errors", "libfec", partial(LONG, 50)),
        (
            "the same, 25 errors, the paper's reverse map",
            "libfec",
            partial(LONG, 25, "spectral"),
        ),
        (
            "the reverse map on the default RS[929, 820]",
            "libfec",
            partial(rs_decode, 929, 820, 25, "spectral"),
        ),
        (
            "RS[255, 223] systematic, 8 errors",
            "libfec",
            partial(rs_decode, 255, 223, 8, count=9000),
        ),
        ("the same", "galois", partial(rs_decode, 255, 223, 8, peer_type=Galois, count=600)),
        (
            "4 KiB: RS[3098, 2731], 90 errors",
            "libfec",
            partial(rs_decode, 3098, 2731, 90, count=150),
        ),
        ("encoding RS[1023, 923] systematic", "libfec", partial(rs_encode, 1023, 923)),
        ("BCH, 1 KiB, strength 64, 64 errors", "bchlib", partial(bch_decode, 64)),
        ("the same, 10 errors", "bchlib", partial(bch_decode, 10)),
        ("LDPC, 4 KiB, RBER 7e-3", "the `ldpc` package", ldpc_decode),
        ("the same with 6-bit messages", "its own 16-bit decoder", ldpc_six_bits),
    ],
    "simulations": [
        ("a page read, `fidelity: bits`", "libfec, 16 codewords", simulation_races.bits),
        ("a page read, `fidelity: counts`", "a bare SimPy queue", simulation_races.counts),
        ("a point of a sweep, two cores", "one core", partial(simulation_races.sweep, CORES)),
    ],
}
PLAIN = "a plain counted read"
cost = costs.over_a_plain_read
COSTS: list[tuple[str, str, Callable[[], Race]]] = [
    ("a read, with a retry in its ladder", PLAIN, partial(cost, costs.RETRY, "reads")),
    ("the same at stale voltages, two retries", PLAIN, partial(cost, costs.STALE, "reads")),
    ("an attempt of a run through 32 retries", "one with two retries", costs.long_table),
    (
        "a request, half of them 4 KiB writes",
        PLAIN,
        partial(cost, costs.WRITES, "reads", "writes"),
    ),
    ("a page moved by steady collection", PLAIN, partial(cost, costs.COLLECTION, "moved_pages")),
    ("a read with an LDPC soft ladder", PLAIN, partial(cost, costs.SOFT, "reads")),
    ("a read on a measured chip", PLAIN, partial(cost, costs.CHIP, "reads")),
    ("a read on 32 dies of four planes", PLAIN, partial(cost, costs.PLANES, "reads")),
    ("the same, pipelined", PLAIN, partial(cost, costs.PIPELINED, "reads")),
    (
        "a counted read with spread",
        "one without",
        partial(costs.spread_over_none, "counts", 300_000),
    ),
    ("the same at `bits`", "one without", partial(costs.spread_over_none, "bits", 5000)),
    ("an LDPC hard read, `fidelity: bits`", "its decodes alone", costs.ldpc_bits),
]
PARTS = [*RACES, "costs", "budgets", "populations", "sampling"]


def table(ratio: str, rows: list[Any], *, dearer: bool) -> None:
    print(f"\n| work | against | µs | that, µs | {ratio} |\n|---|---|--:|--:|--:|")
    for work, peer, measure in rows:
        simulation_races.pin({min(CORES)})
        try:
            ours, theirs = measure()
            figures = (
                f"{ours:,.1f} | {theirs:,.1f} | {ours / theirs if dearer else theirs / ours:.2f}"
            )
        except AbsentError as error:
            figures = f"| | {error}"
        print(f"| {work} | {peer} | {figures} |", flush=True)


def main(parts: list[str]) -> None:
    if unknown := set(parts) - set(PARTS):
        raise SystemExit(f"unknown part {unknown.pop()}; use {', '.join(PARTS)}")
    print(f"{platform.platform()}, Python {platform.python_version()}, {len(CORES)} cores")
    if races := [one for part in parts for one in RACES.get(part, ())]:
        table("times as quick", races, dearer=False)
    if "costs" in parts:
        table("times the cost", COSTS, dearer=True)
    for measure in (budgets, populations, sampling):
        if measure.__name__ in parts and sys.platform == "linux":
            simulation_races.pin(CORES)
            print("\n| work | measured |\n|---|--:|")
            for row in measure():
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS)
