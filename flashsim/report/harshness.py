"""Which of a sweep's conditions the verdict speaks of."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flashsim.choice.rows import (
    computed_uber,
    does_its_job,
    identity,
    is_overloaded,
    meets_target,
    target,
)
from flashsim.report.series import LOAD_AXES, condition_keys, split
from flashsim.results.rows import Row

_CELL_STRESSES = ("cells.", "die.bad_bitlines", "die.gray")


class DecidingCondition(NamedTuple):
    """The rows of one condition, which compete fairly, and why it was chosen.

    Attributes:
        keys: the settings that set it apart from the others; none if there is no other.
        why: words such as "the harshest of 3 conditions".
        failing: a row of each condition in which no code passes, the mildest first. It is empty
            if that holds for all conditions, since the answer then says so.
        total: the number of all conditions.
    """

    rows: list[Row]
    keys: list[str]
    why: str
    failing: list[Row]
    total: int


def deciding_condition(rows: Sequence[Row]) -> DecidingCondition:
    """The harshest condition in which a code does its job, or may; failing that, the mildest.

    Some row must keep up with its load.
    """
    keys = condition_keys(rows)
    groups = _mildest_first(rows, keys)
    serving = [group for group in groups if not all(map(is_overloaded, group))]
    passing = [group for group in serving if any(map(does_its_job, group))]
    unclear = [group for group in serving if any(meets_target(row) is None for row in group)]
    failing = []
    if passing or unclear:
        group = (passing or unclear)[-1]
        failing = [one[0] for one in groups if one not in passing and one not in unclear]
        why = f"the harshest of {len(groups)} conditions"
        if group is not groups[-1]:
            why = f"the harshest condition in which a code {'passes' if passing else 'may pass'}"
    else:
        group = serving[0]
        why = f"the mildest of {len(groups)} conditions"
        if group is not groups[0]:
            why += " that is not overloaded"
    if not any(key.startswith((*_CELL_STRESSES, *LOAD_AXES)) for key in keys):
        why = f"one of {len(groups)} conditions"
    return DecidingCondition(group, keys, why, failing, len(groups))


def _mildest_first(rows: Sequence[Row], keys: list[str]) -> list[list[Row]]:
    """By the state of the cells, then by the load, then by the target and the latency."""
    cell_keys = [key for key in keys if key.startswith(_CELL_STRESSES)]
    stress = {state: _cell_stress(part) for state, part in split(rows, cell_keys).items()}
    mixed_loops = len({row.get("workload.queue_depth") is None for row in rows}) > 1

    def harshness(group: list[Row]) -> tuple[object, ...]:
        row = group[0]
        return (
            stress[tuple(row.get(key) for key in cell_keys)],
            # A queue depth and a rate of arrivals compare only by how busy they keep the die.
            round(_largest(group, "die_utilization"), 2) if mixed_loops else 0,
            row.get("workload.queue_depth") or 0,
            row.get("workload.iops") or 0,
            -(row.get("workload.time_scale") or 1),
            -target(row),
            _largest(group, "latency_mean_us"),
            min(map(identity, group)),
        )

    return sorted(split(rows, keys).values(), key=harshness)


def _cell_stress(rows: list[Row]) -> tuple[float, ...]:
    """The computed RBER, then the computed UBER. The measured RBER comes last, as it is noisy."""
    ubers = [computed_uber(row) or 0 for row in rows]
    mean_exponent = math.fsum(math.log10(max(uber, 1e-300)) for uber in ubers) / len(ubers)
    rber = float(f"{_largest(rows, 'predicted_rber'):.3g}")
    return rber, round(mean_exponent, 6), _largest(rows, "rber")


def _largest(rows: list[Row], key: str) -> float:
    return float(max(row.get(key) or 0 for row in rows))
