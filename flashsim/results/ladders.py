"""Read ladders as the scenario keys and result columns `read.first`, `.steps` and `.by_page`."""

import json
from collections.abc import Sequence
from typing import Any

from flashsim.media.ladder import Ladder, Step
from flashsim.results.rows import Row

LADDER_COLUMNS = ("read.first", "read.steps", "read.by_page")


def as_settings(ladders: Sequence[Ladder]) -> dict[str, Any]:
    """The keys that give each page its ladder. In a column, each value is stored as JSON.

    >>> as_settings([Ladder(steps=(Step("wordline"),))] * 3)
    {'read.steps': [{'pages': 'wordline'}]}
    """
    written = [_written(ladder) for ladder in ladders]
    if len(set(ladders)) > 1:
        return {"read.by_page": written}
    return {f"read.{key}": value for key, value in written[0].items()}


def ladders_of(row: Row) -> list[Ladder]:
    """The ladders in a row's columns: one for each page, or just one if all are read alike."""
    first, steps, by_page = (json.loads(row.get(key) or "null") for key in LADDER_COLUMNS)
    return [
        Ladder(
            step_of(entry.get("first") or first or {}),
            tuple(map(step_of, entry.get("steps", steps or []))),
        )
        for entry in by_page or [{}]
    ]


def step_of(written: dict[str, Any]) -> Step:
    """A step as a scenario has it. One offset for all voltages comes as a tuple of one."""
    offsets = written.get("offsets") or ()
    offsets = tuple(offsets) if isinstance(offsets, list | tuple) else (offsets,)
    return Step(written.get("pages", "own"), offsets, int(written.get("senses", 1)))


def _written(ladder: Ladder) -> dict[str, Any]:
    def written(step: Step) -> dict[str, Any]:
        given = {"pages": step.pages, "offsets": list(step.offsets), "senses": step.senses}
        return {key: value for key, value in given.items() if value not in ([], 1)}

    steps = {"steps": [written(step) for step in ladder.steps]}
    return steps if ladder.first == Step() else {"first": written(ladder.first), **steps}
