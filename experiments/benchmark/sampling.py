"""LDPC estimates and `recommend`, on fresh processes with compiled kernels and empty caches."""

import os
import tempfile
from collections.abc import Iterator

from budgets import measure

CODE = "--set=code={constituent: ldpc, construction: uneven, t: [8, 0, 8], data_bytes: 4096}"
STEPS = "--set=read.steps=[{pages: wordline}, {pages: wordline, senses: 3}]"
ANALYZE = "analyze", "--json", CODE, STEPS
AGES = "--set=sweep.cells.retention_days=[30, 180, 365]"
RECOMMEND = "recommend", "--json", "--set=code.data_bytes=4096"
# A small search, which compiles every kernel and shares no matrix with the timed work.
WARM_UP = "run", "--json", "--set=code={constituent: ldpc, construction: page, n: 1280, k: 1024}"
# What is timed, the cache that it uses, and the command.
WORK = [
    ("a first `analyze`, an uneven 4 KiB code and two steps", "analyze", ANALYZE),
    ("the same at another RBER", "analyze", (*ANALYZE, "--set=cells.rber=9e-3")),
    ("the same at another age", "analyze", (*ANALYZE, "--set=cells.retention_days=200")),
    ("`recommend`, all constituents, 4 KiB, three ages", "recommend", (*RECOMMEND, AGES)),
    (
        "the same again, with another workload",
        "recommend",
        (*RECOMMEND, AGES, "--set=workload={iops: 5000, request_bytes: 4096}"),
    ),
    ("`--minimize spare`, LDPC, 4 KiB", "spare", (*RECOMMEND, "--minimize=spare")),
]


def sampling() -> Iterator[tuple[str, str]]:
    """Each piece of work, beside the checkout in FLASHSIM_PEER if there is one."""
    peer = os.environ.get("FLASHSIM_PEER")
    with tempfile.TemporaryDirectory() as folder:

        def ours(cache: str, command: tuple[str, ...]) -> tuple[float, float]:
            return measure(*command, FLASHSIM_CACHE_DIR=f"{folder}/ours/{cache}")

        def theirs(cache: str, command: tuple[str, ...]) -> float:
            cache = f"{folder}/theirs/{cache}"
            return measure(*command, FLASHSIM_CACHE_DIR=cache, PYTHONPATH=str(peer))[0]

        for side in (ours, theirs) if peer else (ours,):
            side("warm", WARM_UP)
        for name, cache, command in WORK:
            seconds, memory = ours(cache, command)
            text = f"{seconds:.1f} s, {memory:.0f} MB"
            if peer:
                other = theirs(cache, command)
                text += f"; the peer {other:.1f} s, {other / seconds:.1f} times as long"
            yield name, text
