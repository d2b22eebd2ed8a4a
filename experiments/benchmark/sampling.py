"""LDPC estimates and `recommend`, on fresh processes with compiled kernels and empty caches."""

import json
import os
import tempfile
from collections.abc import Iterator

from budgets import measure

from flashsim.report.names import code_name

CODE = "--set=code={constituent: ldpc, construction: uneven, t: [8, 0, 8], data_bytes: 4096}"
STEPS = "--set=read.steps=[{pages: wordline}, {pages: wordline, senses: 3}]"
ANALYZE = "analyze", "--json", CODE, STEPS
AGES = "--set=sweep.cells.retention_days=[30, 180, 365]"
RECOMMEND = "recommend", "--json", "--set=code.data_bytes=4096"
# Small codes, which compile the kernels and share no matrix with the timed work.
WARM_UP = [
    ("run", "--json", "--set=code={constituent: ldpc, construction: page, degrees: tuned}"),
    ("recommend", "--json", "--set=code.data_bytes=1024", "--set=cells.rber=1e-4"),
]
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

        def ours(cache: str, command: tuple[str, ...]) -> tuple[float, str]:
            return _timed(command, FLASHSIM_CACHE_DIR=f"{folder}/ours/{cache}")

        def theirs(cache: str, command: tuple[str, ...]) -> tuple[float, str]:
            cache = f"{folder}/theirs/{cache}"
            return _timed(command, FLASHSIM_CACHE_DIR=cache, PYTHONPATH=str(peer))

        for side in (ours, theirs) if peer else (ours,):
            for command in WARM_UP:
                side("warm", command)
        for name, cache, command in WORK:
            seconds, text = ours(cache, command)
            if peer:
                other_seconds, other_text = theirs(cache, command)
                text += f"<br>the peer: {other_text}<br>{other_seconds / seconds:.1f} times as long"
            yield name, text


def _timed(command: tuple[str, ...], **variables: str) -> tuple[float, str]:
    """The seconds; and in words those, the memory and the answer, which speed must not change."""
    with tempfile.TemporaryFile("w+") as output:
        seconds, memory = measure(*command, output=output, **variables)
        output.seek(0)
        row = json.load(output)[0]
    answer = f"{code_name(row)} tolerates {row['tolerable_rber']:.3e}"
    if row.get("minimized") == "spare":
        answer += f" in {row['spare_bytes']} spare bytes"
    return seconds, f"{seconds:.1f} s, {memory:.0f} MB; {answer}"
