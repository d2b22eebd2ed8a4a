"""LDPC estimates and `recommend`, on fresh processes with compiled kernels and empty caches."""

import json
import os
import statistics
import tempfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple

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

Command = tuple[str, ...]


class Series(NamedTuple):
    """Commands, by name, that run one after another and share a cache that starts empty.

    A short series has several rounds, since the machine's speed drifts.
    """

    rounds: int
    commands: dict[str, Command]


class Timed(NamedTuple):
    """One run of a command. Its answer is kept, because speed must not change it."""

    seconds: float
    megabytes: float
    answer: str


WORK = [
    Series(
        rounds=3,
        commands={
            "a first `analyze`, an uneven 4 KiB code and two steps": ANALYZE,
            "the same at another age": (*ANALYZE, "--set=cells.retention_days=200"),
        },
    ),
    Series(1, {"`recommend`, all constituents, 4 KiB, three ages": (*RECOMMEND, AGES)}),
    Series(1, {"`--minimize spare`, all constituents, 4 KiB": (*RECOMMEND, "--minimize=spare")}),
]


def sampling() -> Iterator[tuple[str, str]]:
    """Each piece of work, in turn with the checkout in FLASHSIM_PEER if there is one."""
    peer = os.environ.get("FLASHSIM_PEER")
    sides = [{}, {"PYTHONPATH": peer}] if peer else [{}]
    for side in sides:
        _run_afresh(WARM_UP, side)
    for rounds, commands in WORK:
        runs = [[_run_afresh(commands.values(), side) for side in sides] for _ in range(rounds)]
        for place, name in enumerate(commands):
            ours, *others = ([one[side][place] for one in runs] for side in range(len(sides)))
            yield name, _in_words(ours) + "".join(_beside(ours, theirs) for theirs in others)


def _run_afresh(commands: Iterable[Command], variables: dict[str, str]) -> list[Timed]:
    with tempfile.TemporaryDirectory() as cache:
        return [_timed(one, FLASHSIM_CACHE_DIR=cache, **variables) for one in commands]


def _timed(command: Command, **variables: str) -> Timed:
    with tempfile.TemporaryFile("w+") as output:
        seconds, megabytes = measure(*command, output=output, **variables)
        output.seek(0)
        row = json.load(output)[0]
    answer = f"{code_name(row)} tolerates {row['tolerable_rber']:.3e}"
    if row.get("minimized") == "spare":
        answer += f" in {row['spare_bytes']} spare bytes"
    return Timed(seconds, megabytes, answer)


def _in_words(runs: list[Timed]) -> str:
    seconds = statistics.median(one.seconds for one in runs)
    return f"{seconds:.1f} s, {max(one.megabytes for one in runs):.0f} MB; {runs[0].answer}"


def _beside(ours: list[Timed], theirs: list[Timed]) -> str:
    ratios = (peer.seconds / own.seconds for own, peer in zip(ours, theirs, strict=True))
    times = ", ".join(f"{ratio:.2f}" for ratio in ratios)
    return f"<br>the peer: {_in_words(theirs)}<br>{times} times as long"
