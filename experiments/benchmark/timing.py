"""Timing two rivals fairly."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

ROUNDS = 7


class Race(NamedTuple):
    """Microseconds for each unit of work."""

    ours: float
    theirs: float


def race(
    ours: Callable[[], object], theirs: Callable[[], object], units: int, rounds: int = ROUNDS
) -> Race:
    """The median of alternating rounds, after one that compiles and fills the caches."""
    times: list[list[float]] = [[], []]
    for _ in range(rounds + 1):
        for work, spent in zip((ours, theirs), times, strict=True):
            start = time.perf_counter()
            work()
            spent.append((time.perf_counter() - start) * 1e6 / units)
    return Race(*(statistics.median(spent[1:]) for spent in times))


def require(condition: object, what: str) -> None:
    if not condition:
        raise SystemExit(f"wrong result: {what}")
