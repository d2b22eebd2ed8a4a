"""How a row stands: against its UBER target, against its load, and against another row."""

from collections.abc import Sequence

from flashsim.results.rows import OVERLOAD, Row

BASELINES = ("page", "wordline")
_LEAST_ESTIMATE = 1e-30


def target(row: Row) -> float:
    return float(row.get("target_uber", 1e-15))


def computed_uber(row: Row) -> float | None:
    """With writes, that of the data which the die starts with."""
    found: float | None = row.get("predicted_uber")
    return row.get("old_data_uber") if found is None else found


def is_estimated(row: Row) -> bool:
    return row.get("floor_seen_to") is not None


def written_uber(row: Row, digits: int = 1) -> str:
    """Far below the rates that were sampled, an estimate's digits mean nothing."""
    if is_estimated(row) and uber(row) < _LEAST_ESTIMATE:
        return f"< {_LEAST_ESTIMATE:g}"
    return f"{uber(row):.{digits}e}" if uber(row) else "0"


def meets(row: Row) -> bool | None:
    """None if neither the computed UBER nor the run can tell. Losses that were seen overrule."""
    if (row.get("uber_low") or 0) > target(row):
        return False
    if row.get("uber_high") is not None and row["uber_high"] <= target(row):
        return True
    return None if (computed := computed_uber(row)) is None else computed <= target(row)


def uber(row: Row) -> float:
    """The computed UBER, or else the measured one, or else its upper bound."""
    computed = computed_uber(row)
    return float(row.get("uber") or row.get("uber_high") or 1 if computed is None else computed)


def is_bound(row: Row) -> bool:
    """Whether all that is known of the UBER is that it is small."""
    computed = computed_uber(row)
    return not (row.get("uber") if computed is None else computed)


def is_overloaded(row: Row) -> bool:
    return (row.get("offered_load") or 0) >= 1 or OVERLOAD in (row.get("warnings") or "")


def is_timed(row: Row) -> bool:
    return row.get("latency_mean_us") is not None


def slowness(row: Row) -> tuple[float, ...]:
    """A key to sort by. With no run, the share of reads that take more than one page read."""
    if is_timed(row):
        return 0, row["latency_mean_us"], uber(row)
    return 1, round(extra_share(row), 4), uber(row)


def extra_share(row: Row) -> float:
    if row["code.construction"] == "wordline":
        return 1.0
    keys = [key for key in row if key.startswith(("predicted_step", "predicted_fallback"))]
    return float(max((row[key] or 0 for key in keys), default=0))


def beyond_chance(one: Row, other: Row) -> bool | None:
    """Whether the 95% intervals of two mean latencies lie apart. None if one has none."""
    ends = [row.get(f"latency_mean_{end}_us") for row in (one, other) for end in ("low", "high")]
    if None in ends:
        return None
    return bool(ends[1] < ends[2] or ends[3] < ends[0])  # type: ignore[operator]


def pareto_front(rows: Sequence[Row], latency: str) -> list[Row]:
    """The rows that no other beats in both UBER and this latency column, most reliable first."""
    front: list[Row] = []
    for row in sorted(rows, key=lambda row: (uber(row), row[latency])):
        if not is_overloaded(row) and (not front or row[latency] < front[-1][latency]):
            front.append(row)
    return front
