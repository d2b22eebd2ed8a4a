"""flashsim beside its peers, in one run and on one core.

python experiments/benchmark [codecs] [simulations] [budgets]
"""

import os
import platform
import sys
from collections.abc import Callable
from functools import partial

import simulation_races
from budgets import budgets
from codec_races import bch_decode, rs_decode, rs_encode
from peers import AbsentError, Galois
from timing import Race

CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else {0, 1}
LONG = partial(rs_decode, 1023, 923)

RACES: dict[str, list[tuple[str, str, float | None, Callable[[], Race]]]] = {
    "codecs": [
        ("RS[1023, 923] systematic, 25 errors", "libfec", 10, partial(LONG, 25)),
        ("the same, 0 errors", "libfec", 8, partial(LONG, 0)),
        ("the same, 50 errors", "libfec", 8, partial(LONG, 50)),
        (
            "the same, 25 errors, the paper's reverse map",
            "libfec",
            2,
            partial(LONG, 25, "spectral"),
        ),
        (
            "RS[255, 223] systematic, 8 errors",
            "libfec",
            4,
            partial(rs_decode, 255, 223, 8, count=9000),
        ),
        ("the same", "galois", None, partial(rs_decode, 255, 223, 8, peer_type=Galois, count=600)),
        (
            "4 KiB: RS[3098, 2731], 90 errors",
            "libfec",
            None,
            partial(rs_decode, 3098, 2731, 90, count=150),
        ),
        ("encoding RS[1023, 923] systematic", "libfec", 8, partial(rs_encode, 1023, 923)),
        ("BCH, 1 KiB, strength 64, 64 errors", "bchlib", 2, partial(bch_decode, 64)),
        ("the same, 10 errors", "bchlib", 1, partial(bch_decode, 10)),
    ],
    "simulations": [
        ("a page read, `fidelity: bits`", "libfec, 16 codewords", 8, simulation_races.bits),
        ("a page read, `fidelity: counts`", "a bare SimPy queue", 1.5, simulation_races.counts),
        ("a point of a sweep, two cores", "one core", 1.7, partial(simulation_races.sweep, CORES)),
    ],
}


def main(parts: list[str]) -> None:
    if unknown := set(parts) - {*RACES, "budgets"}:
        raise SystemExit(f"unknown part {unknown.pop()}; use codecs, simulations or budgets")
    print(f"{platform.platform()}, Python {platform.python_version()}, {len(CORES)} cores\n")
    print("| work | peer | flashsim, µs | peer, µs | ratio | target |\n|---|---|--:|--:|--:|--:|")
    for work, peer, target, measure in (one for part in parts for one in RACES.get(part, ())):
        simulation_races.pin({min(CORES)})
        try:
            ours, theirs = measure()
            figures = f"{ours:,.1f} | {theirs:,.1f} | {theirs / ours:.2f}"
        except AbsentError as error:
            figures = f"| | {error}"
        print(f"| {work} | {peer} | {figures} | {target or ''} |", flush=True)
    if "budgets" in parts and sys.platform == "linux":
        simulation_races.pin(CORES)
        print("\n| budget | measured | at most |\n|---|--:|--:|")
        for row in budgets():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or [*RACES, "budgets"])
