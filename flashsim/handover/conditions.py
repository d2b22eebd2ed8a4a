"""The points of a scenario, as the conditions of one design."""

import json
import shlex
from collections.abc import Sequence

from flashsim.codes.blueprint import Facts
from flashsim.scenario.building.point import Point, points
from flashsim.scenario.schema import Scenario
from flashsim.scenario.settings import flatten
from flashsim.support.errors import InputError


def conditions_of(scenario: Scenario) -> list[Point]:
    """The points that differ in their cells or their ladders. Several codes are refused."""
    every = points(scenario)
    designs = {_design(point) for point in every}
    if len(designs) > 1:
        raise InputError(
            f"the sweep has {len(designs)} codes, and an export is of one; "
            f"pick one, such as with {_picking_the_first(every)}"
        )
    distinct: dict[object, Point] = {}
    for point in every:
        reads = point.context.cells, point.context.plans, point.scenario.read.voltage_step
        distinct.setdefault(reads, point)
    return list(distinct.values())


def differences(some: Sequence[Point]) -> list[Facts]:
    """For each point, its values of the keys in which these points differ."""
    settings = [flatten(point.scenario.model_dump(mode="json")) for point in some]
    keys = [key for key, value in settings[0].items() if any(s[key] != value for s in settings)]
    return [{key: one[key] for key in keys} for one in settings]


def _design(point: Point) -> object:
    """All that decides what is written to the cells."""
    context = point.context
    die = point.scenario.die
    sizes = die.page_bytes, die.spare_bytes, context.data_bits, point.scenario.code.metadata_bytes
    return point.spec, context.cells.gray, sizes


def _picking_the_first(every: list[Point]) -> str:
    """Arguments that leave only the first code. They fix each key that is tied to the codes."""
    settings = differences(every)
    design = _design(every[0])
    own = [one for one, point in zip(settings, every, strict=True) if _design(point) == design]

    def values(key: str, some: list[Facts]) -> set[str]:
        return {repr(one[key]) for one in some}

    tied = [key for key in own[0] if values(key, own) != values(key, settings)] or list(own[0])
    return " ".join(f"--set {_assignment(key, own[0][key])}" for key in tied)


def _assignment(key: str, value: object) -> str:
    """An argument of `--set`, ready for a shell.

    >>> _assignment("code.t", [4, 0, 2])
    "'code.t=[4,0,2]'"
    """
    text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
    return shlex.quote(f"{key}={text}")
