"""How a UBER is written, with no more digits than are known."""

import math

from flashsim.choice.rows import (
    computed_interval,
    computed_uber,
    is_estimated,
    is_of_old_data,
    limit_of,
    run_overrules,
    target,
    uber,
)
from flashsim.results.rows import Row

_LEAST_ESTIMATE = 1e-30  # far below the rates that were sampled, digits mean nothing
_WIDE = 10  # an interval whose ends differ by a larger factor is written in place of its value


def written_uber(row: Row, digits: int = 1) -> str:
    """The computed UBER, with `digits` decimals. An estimate gets fewer, or only its interval."""
    if not is_estimated(row):
        return _beside_target(uber(row), target(row), digits)
    interval = computed_interval(row)
    if interval is None:
        return f"< {_LEAST_ESTIMATE:g}" if uber(row) < _LEAST_ESTIMATE else f"about {uber(row):.0e}"
    if interval.high < _LEAST_ESTIMATE:
        return f"< {_LEAST_ESTIMATE:g}"
    high = _beside_target(interval.high, target(row), 0)
    if interval.low < _LEAST_ESTIMATE:
        return f"< {high}"
    if interval.high > _WIDE * interval.low or interval.low <= target(row) < interval.high:
        return f"{_beside_target(interval.low, target(row), 0)} to {high}"
    return _beside_target(uber(row), target(row), 1)


def uber_in_words(row: Row) -> str:
    """The UBER that the verdict rests on, and how it was got: "a computed UBER of 1.0e-16"."""
    if not run_overrules(row):
        how = "an estimated" if is_estimated(row) else "a computed"
        text = f"{how} UBER of {written_uber(row)}".replace("of < ", "under ")
        return f"{text} on its old data" if is_of_old_data(row) else text
    if row.get("uber"):
        return f"a measured UBER of {_beside_target(row['uber'], target(row), 1)}"
    if row.get("uber_high"):
        return f"a measured UBER under {_beside_target(row['uber_high'], target(row), 1)}"
    return "no computed UBER" if computed_uber(row) is None else "a measured UBER of 0"


def limit_in_words(row: Row, digits: int = 2) -> str:
    """A row's tolerable RBER, with the voltages that it is for if they are not the default."""
    limit = limit_of(row) or 0.0
    is_default = math.isclose(limit, row.get("tolerable_rber") or limit, rel_tol=1e-4)
    return f"{limit:.{digits}e}" + ("" if is_default else " at the best voltages")


def floor_share(row: Row) -> float | None:
    """The share of an estimated UBER that comes from the error floor; None where none is known."""
    floor = row.get("predicted_floor_uber")
    if floor is None or (row.get("predicted_uber") or 0) < _LEAST_ESTIMATE:
        return None
    return min(float(floor / row["predicted_uber"]), 1.0)


def _beside_target(value: float, goal: float, digits: int) -> str:
    """A rate with enough digits to stay on its side of the target.

    >>> _beside_target(1.004e-15, 1e-15, 1), _beside_target(2e-9, 1e-15, 1)
    ('1.004e-15', '2.0e-09')
    """
    if not value:
        return "0"
    texts = (f"{value:.{more}e}" for more in range(digits, 17))
    return next(text for text in texts if (float(text) > goal) == (value > goal))
