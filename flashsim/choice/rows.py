"""A result row as evidence, and the rows of a design or a study as standings to choose among.

No order here depends on the order in which the rows come.
"""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from flashsim.choice.evidence import Evidence, Interval, meets
from flashsim.choice.standing import Choice, Rules, Standing, Subject, choose
from flashsim.results.rows import LEAST_REQUESTS, SEPARATOR, Row

PERCENTILE_GOALS = {"p99": 0.99, "p999": 0.999, "p9999": 0.9999}  # that `recommend` may minimize
_SAME_IDLE_LATENCY = 1.0005  # a smaller ratio is a tie
_SAME_READS = 1e-4  # extra page reads for each read; a smaller difference costs no time


def target(row: Row) -> float:
    """The UBER that the row is to meet."""
    return float(row.get("target_uber", 1e-15))


def is_of_old_data(row: Row) -> bool:
    """Whether the computed UBER is only that of the data which the die starts with."""
    return row.get("predicted_uber") is None and row.get("old_data_uber") is not None


def computed_uber(row: Row) -> float | None:
    """The UBER by formula or estimate. With writes, that of the data which the die starts with."""
    found: float | None = row.get(_computed_column(row))
    return found


def _computed_column(row: Row) -> str:
    return "old_data_uber" if is_of_old_data(row) else "predicted_uber"


def is_estimated(row: Row) -> bool:
    """Whether the computed UBER comes from sampling a decoder, and not from a formula."""
    return row.get("floor_seen_to") is not None or row.get("predicted_uber_high") is not None


def computed_interval(row: Row) -> Interval | None:
    """Where the computed UBER lies: one point for a formula. None if the row does not say."""
    value = computed_uber(row)
    if value is None:
        return None
    if not is_estimated(row):
        return Interval(value, value)
    low = row.get(f"{_computed_column(row)}_low") or 0.0
    high = row.get(f"{_computed_column(row)}_high")
    if high is None:
        return None
    return Interval(min(low, value), max(high, value))


def evidence_of(row: Row) -> Evidence:
    """All that a row says of its UBER."""
    computed = computed_interval(row)
    if computed is None and (value := computed_uber(row)) is not None:
        computed = Interval(value, math.inf)  # a stored estimate may lack its interval
    low, high = row.get("uber_low"), row.get("uber_high")
    return Evidence(
        computed=computed,
        measured=None if high is None and low is None else Interval(low or 0.0, high or math.inf),
        # Fresh data dilutes the losses of old data, and a counted run draws from the estimate.
        run_can_clear=not is_of_old_data(row) and not is_estimated(row),
        at_worst_age=row.get("worst_age_uber_high"),
    )


def meets_target(row: Row) -> bool | None:
    """Whether the row meets its target. None if it cannot tell."""
    return meets(evidence_of(row), target(row))


def run_overrules(row: Row) -> bool:
    """Whether it is the measured UBER that settles `meets`, where the computed one would not."""
    computed = computed_uber(row)
    if computed is None:
        return True
    if (row.get("uber_low") or 0) > max(target(row), computed):
        return True
    return evidence_of(row).run_clears(target(row)) and computed > target(row)


def uber(row: Row) -> float:
    """The computed UBER, or else the measured one, or else its upper bound."""
    computed = computed_uber(row)
    return _measured_uber(row) if computed is None else computed


def _measured_uber(row: Row) -> float:
    return float(row.get("uber") or row.get("uber_high") or 1)


def trusted_uber(row: Row) -> float:
    """The UBER that `meets` rests on."""
    return _measured_uber(row) if run_overrules(row) else uber(row)


def trusted_limit(row: Row) -> float | None:
    """The tolerable RBER, unless the run contradicts the rates that it was computed from."""
    return None if run_overrules(row) else limit_of(row)


def limit_of(row: Row) -> float | None:
    """The tolerable RBER at the best voltages, which does not depend on how reads are written."""
    limit: float | None = row.get("tolerable_best_rber") or row.get("tolerable_rber")
    return limit


def is_bound(row: Row) -> bool:
    """Whether all that is known of the UBER is that it is small."""
    computed = computed_uber(row)
    return not (row.get("uber") if computed is None else computed)


def is_overloaded(row: Row) -> bool:
    """Whether requests came faster than the device serves them, so that latencies mean nothing."""
    requests = row.get("reads", math.inf) + row.get("writes", 0)
    if requests < LEAST_REQUESTS:
        return False
    if (row.get("offered_load") or 0) >= 1:
        return True
    if row.get("warning_kinds") is None:  # a stored row may have only the warning's text
        return "the load exceeds" in (row.get("warnings") or "")
    return "overload" in row["warning_kinds"].split(SEPARATOR)


def is_timed(row: Row) -> bool:
    """Whether a run measured the latency of reads."""
    return row.get("latency_mean_us") is not None


def does_its_job(row: Row) -> bool:
    """Whether the row meets its target and keeps up with its load."""
    return bool(meets_target(row)) and not is_overloaded(row)


def idle_latency(row: Row) -> float | None:
    """The computed mean latency on an idle device, in µs: of a request, or else of a page read."""
    latency: float | None = row.get("predicted_request_latency_us")
    return latency or row.get("predicted_idle_latency_us")


def extra_reads(row: Row) -> float | None:
    """The computed page reads beyond the first, for each read; None where no rate is computed.

    It is a lower bound if the ladder has both retries and neighbour pages. A `wordline` code
    reads all pages every time, which counts as infinite.
    """
    if row["code.construction"] == "wordline":
        return math.inf
    neighbours = row.get("predicted_neighbour_rate")
    if neighbours is None:
        return None
    steps = sum(row[key] or 0 for key in row if key.startswith("predicted_step"))
    return float(max(neighbours, steps))


def identity(row: Row) -> str:
    """A row's settings as text, which breaks a tie without regard to the order of the sweep."""
    return repr(sorted((key, str(row[key])) for key in row if "." in key or key in ("run", "seed")))


_BY_RUN, _BY_FORMULA, _BY_READS, _BY_NOTHING = range(4)  # what tells how slow a row is


class Slowness(NamedTuple):
    """A sort key for rows, the quickest first. Each field breaks the ties of the one before."""

    basis: int  # one of the four above
    cost: float  # that latency, or those page reads in steps that matter
    uber: float
    identity: str


def slowness(row: Row) -> Slowness:
    """How slow a row is: by its mean latency, or else its idle latency, or else its page reads."""
    tie_breakers = trusted_uber(row), identity(row)
    if is_timed(row):
        return Slowness(_BY_RUN, row["latency_mean_us"], *tie_breakers)
    if (idle := idle_latency(row)) is not None:
        return Slowness(_BY_FORMULA, idle, *tie_breakers)
    if (extra := extra_reads(row)) is not None:
        return Slowness(_BY_READS, round(extra / _SAME_READS, 0), *tie_breakers)
    return Slowness(_BY_NOTHING, 0, *tie_breakers)


def most_reliable(rows: Iterable[Row]) -> Row:
    """The row with the lowest UBER."""
    return min(rows, key=lambda row: (trusted_uber(row), slowness(row)))


def choose_row(rows: Sequence[Row]) -> Choice[Row] | None:
    """The quickest of rows that all do their job; of several that tie, the most reliable.

    None if the rows cannot tell which is the quickest.
    """
    ranked = sorted(rows, key=slowness)
    first, last = ranked[0], ranked[-1]
    basis = slowness(first).basis
    if len(rows) > 1:
        by_reads_alone = basis == _BY_READS and 1 < slowness(first).cost * _SAME_READS < math.inf
        as_many_as_a_wordline = by_reads_alone and extra_reads(last) == math.inf
        if basis != slowness(last).basis or basis == _BY_NOTHING or as_many_as_a_wordline:
            return None
    reliability = sorted(rows, key=lambda row: (trusted_uber(row), slowness(row)), reverse=True)
    standings = [
        Standing(
            row,
            latency=slowness(row).cost,
            margin=place,  # only its order matters
            latency_interval=_latency_interval(row),
        )
        for place, row in enumerate(reliability)
    ]
    return choose(standings, Rules(tie=_SAME_IDLE_LATENCY if basis == _BY_FORMULA else 1.0))


def _latency_interval(row: Row) -> Interval | None:
    low, high = row.get("latency_mean_low_us"), row.get("latency_mean_high_us")
    return None if low is None or high is None else Interval(low, high)


def standing_of(subject: Subject, rows: Sequence[Row]) -> Standing[Subject]:
    """How one design of `recommend` stands, by its row for each condition."""
    goal = rows[0]["minimized"]
    if goal in PERCENTILE_GOALS:
        latency = max(row[f"latency_{goal}_us"] for row in rows)
    else:
        # Only some constituents have a decoder to sweep, so its values must not add weight.
        by_condition: dict[str, list[float]] = {}
        for row in rows:
            others = {key: row[key] for key in row if not key.startswith("decoder.")}
            by_condition.setdefault(identity(others), []).append(row["latency_mean_us"])
        latency = fmean(map(fmean, by_condition.values()))
    return Standing(
        subject,
        meets_target=all(map(meets_target, rows)),
        is_overloaded=any(map(is_overloaded, rows)),
        latency=latency,
        margin=min(map(margin_of, rows)),
        spare_bytes=max(row["spare_bytes"] for row in rows) if goal == "spare" else 0,
    )


def chips_rber(row: Row) -> float:
    """The RBER from which a row of `recommend` counts its margin. Older folders have another."""
    return float(row["best_rber"] if "best_rber" in row else row["condition_rber"])


def margin_of(row: Row) -> float:
    """The least margin of a row of `recommend`, at any age of its data; 0 if it has none."""
    over_life = row.get("life_margin")
    return float((row["rber_margin"] or 0) if over_life is None else over_life)


def harshest(rows: Sequence[Row]) -> Row:
    """Of one design's rows, one that misses the target; or else that with the least margin."""
    return min(
        rows,
        key=lambda row: (
            not evidence_of(row).run_vetoes(target(row)),
            bool(meets_target(row)),
            float(f"{margin_of(row):.6g}"),
            row["rber_margin"] or 0,
            -uber(row),
            -row["latency_mean_us"],
            identity(row),
        ),
    )


def differs(one: Row, other: Row) -> bool | None:
    """Whether the 95% intervals of two mean latencies lie apart. None if one has no interval."""
    if one["latency_mean_us"] == other["latency_mean_us"]:
        return False
    lows = [row.get("latency_mean_low_us") for row in (one, other)]
    highs = [row.get("latency_mean_high_us") for row in (one, other)]
    if None in lows + highs:
        return None
    return bool(max(low or 0 for low in lows) > min(high or 0 for high in highs))


def pareto_front(rows: Sequence[Row], latency: str) -> list[Row]:
    """The rows that no other beats in both UBER and this latency column, most reliable first."""
    front: list[Row] = []
    for row in sorted(rows, key=lambda row: (uber(row), row[latency], identity(row))):
        if not is_overloaded(row) and (not front or row[latency] < front[-1][latency]):
            front.append(row)
    return front


def strength(rows: Sequence[Row]) -> tuple[float, float]:
    """A sort key for one code's rows, weakest first: by mean tolerable RBER, then worst UBER."""
    limit = math.fsum(limit_of(row) or 0 for row in rows) / len(rows)
    return limit, -max(map(uber, rows))
