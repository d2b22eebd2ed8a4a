"""The points of a scenario, as the conditions of one design."""

import json
import shlex
from collections.abc import Sequence

from flashsim.codes.blueprint import Facts
from flashsim.scenario.building.point import Point, points
from flashsim.scenario.schema import Scenario
from flashsim.scenario.settings import flatten
from flashsim.support.errors import InputError

_DESIGN_KEYS = ("code.", "decoder.", "die.page_bytes", "die.spare_bytes", "die.gray")


def conditions_of(scenario: Scenario) -> list[Point]:
    """The points that differ in their cells or their ladders. Several codes are refused."""
    every = points(scenario)
    designs = {_design(point) for point in every}
    if len(designs) > 1:
        first = differences(every)[0]
        # If no key of the code is swept, then the chips differ in their Gray maps.
        keys = [key for key in first if key.startswith(_DESIGN_KEYS)] or list(first)
        sets = " ".join(f"--set {_assignment(key, first[key])}" for key in keys)
        raise InputError(
            f"the sweep has {len(designs)} codes, and an export is of one; "
            f"pick one, such as with {sets}"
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


def _assignment(key: str, value: object) -> str:
    """An argument of `--set`, ready for a shell.

    >>> _assignment("code.t", [4, 0, 2])
    "'code.t=[4,0,2]'"
    """
    text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
    return shlex.quote(f"{key}={text}")
