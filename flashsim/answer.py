"""`flashsim.recommend`: the search of `search/recommend.py`, with its answer put into words."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from flashsim.report.verdict import verdict
from flashsim.results.rows import Results
from flashsim.scenario.schema import Scenario
from flashsim.search.problem import Problem
from flashsim.search.recommend import solve
from flashsim.study.runner import run_points
from flashsim.study.running.sharing import shared_work


@dataclass(frozen=True)
class Recommendation:
    """What `recommend` returns.

    Attributes:
        scenario: the given one with the recommended design, ready for `run`. None if no design
            meets the target and keeps up with the load.
        rows: one for each role and condition, as `flashsim recommend --json` prints them.
        verdict: the answer in a few lines.
    """

    scenario: Scenario | None
    rows: Results
    verdict: str


def recommend(
    scenario: Scenario,
    minimize: str = "mean",
    constituents: Sequence[str] | str | None = None,
    *,
    constructions: Sequence[str] | str | None = None,
    min_margin: float = 1.0,
    enough_margin: float = 2.0,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float, int], None] | None = None,
) -> Recommendation:
    """Find the code and the read ladders that suit the scenario's chip and workload best.

    The design must meet `target_uber` at every point of the sweep, and at every younger age. The
    last four arguments are those of `run`; in `out` it also stores recommended.yaml.

    Args:
        minimize: `mean` read latency over the conditions; `p99`, `p999` or `p9999` in the worst
            one; or `spare` bytes.
        constituents: some of `rs`, `bch` and `ldpc`; by default all.
        constructions: such as `page` and `uneven`; by default all.
        min_margin: how many times the chip's RBER a design must tolerate.
        enough_margin: past this margin, the simplest of the quickest designs wins.
    """
    folder = None if out is None else Path(out)
    with shared_work(jobs, scheduler):
        problem = Problem(
            scenario, minimize, constituents, constructions, min_margin, enough_margin
        )
        rows, best = solve(
            problem, folder, lambda points: run_points(points, folder, jobs, scheduler, progress)
        )
    return Recommendation(best, rows, verdict(rows))
