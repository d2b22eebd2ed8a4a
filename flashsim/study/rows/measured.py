"""The measured columns of a row."""

import math
from typing import Any

import numpy as np

from flashsim.analysis.histogram import Histogram
from flashsim.analysis.intervals import Rate
from flashsim.results.rows import Row
from flashsim.scenario.building.ladders import WrittenLadder, written_out
from flashsim.scenario.building.point import Point
from flashsim.scenario.workload_settings import Workload
from flashsim.study.running.simulate import Simulation
from flashsim.support.arrays import Floats, Ints
from flashsim.workloads.traces.trace import Trace

# Each rate, with what it is divided by to become its column.
Measured = dict[str, tuple[Rate | None, float]]
PERCENTILES = {"p50": 0.5, "p99": 0.99, "p999": 0.999, "p9999": 0.9999}
_NO_RECORD = ("header", "summary", "other event", "add", "open", "close", "wait")


def measured_rates(point: Point, run: Simulation) -> Measured:
    """The rates that have intervals, and that are held against their computed values."""
    return {
        "rber": (run.tally.rate("bit_errors"), 1),
        "fallback_rate": (run.tally.rate("fallback_reads"), 1),
        "uber": (run.tally.rate("losses"), point.context.data_bits),
    }


def measured_columns(point: Point, workload: Workload, run: Simulation, rates: Measured) -> Row:
    """All the columns that come from the run. `rates` is what `measured_rates` gave."""
    tally = run.tally
    page_reads = run.tally.total("page_reads")
    load = _load(point, run)
    row: Row = {
        "reads": tally.read_us.count,
        "writes": tally.write_us.count,
        "page_reads": page_reads,
        "fallback_reads": tally.total("fallback_reads"),
        "retry_reads": sum(reads for attempt, reads in tally.attempts() if attempt.path == "retry"),
        "buffered_reads": tally.total("requested_pages") - page_reads,
        "codewords": tally.total("codewords"),
        "uncorrectable_codewords": tally.total("losses") - tally.silent,
        "silent_codewords": tally.silent,
    }
    for name, (rate, divisor) in rates.items():
        row[name] = rate.value / divisor if rate else None
        if name != "rber":  # a few pages say too little of the others' RBER
            bounds = [bound / divisor for bound in rate.interval()] if rate else [None, None]
            row[f"{name}_low"], row[f"{name}_high"] = bounds
    if page_reads and not any(attempt.falls_back for attempt, _ in tally.attempts()):
        row["fallback_rate_high"] = 0.0  # there is no second step, so this is no estimate
    return {
        **row,
        **{f"rber_page{page}": rber for page, rber in enumerate(tally.page_rber())},
        "neighbour_rate": _ratio(tally.neighbour_reads, page_reads),
        **_steps(point, run, page_reads),
        "iterations_mean": _ratio(tally.iterations, tally.decodes) or None,
        **_latencies("latency", tally.read_us, ["mean", "min", *PERCENTILES, "max"]),
        **_latency_intervals(run, overloaded=(load["offered_load"] or 0) >= 1),
        **_latencies("write_latency", tally.write_us, ["mean", "p50", "p99", "max"]),
        **_writing(point, run),
        **load,
        **_replay(workload, run),
    }


def latency_tail(latencies: Histogram) -> dict[str, Any] | None:
    """Latencies, and the share of reads that take at least about as long."""
    if not latencies.count:
        return None
    shares = np.r_[np.linspace(1, 0.1, 46)[:-1], 10 ** np.arange(-1, -13, -0.05)]
    shares = np.r_[shares[shares * latencies.count > 1], 1 / latencies.count]
    values = latencies.quantiles(np.minimum(1 - shares + 0.5 / latencies.count, 1))
    return {"latency_us": values.round(3).tolist(), "share": [float(f"{s:.4g}") for s in shares]}


def ladder_ends(point: Point, run: Simulation, computed: Floats | None) -> dict[str, Any] | None:
    """The share of page reads that each step delivers, and the share that lose data.

    Where the pages have different ladders, `by_page` has the same for each page that was read.

    Args:
        computed: what `computed_ends` gave, to stand in for shares that are too rare to measure.
    """
    if not run.tally.total("page_reads"):
        return None
    ladders = written_out(point.scenario.read, point.spec.pages)
    delivered, lost = run.tally.endings(len(point.step_numbers))
    longest = max(ladders, key=lambda ladder: len(ladder.steps))
    curve = _ladder_curve(longest, delivered.sum(axis=0), lost.sum())
    curve |= _computed_curve(longest, None if computed is None else computed.mean(axis=0))
    if len(set(point.ladders)) > 1:
        curve["by_page"] = [
            {"page": page, **_ladder_curve(ladder, delivered[page], lost[page])}
            | _computed_curve(ladder, None if computed is None else computed[page])
            for page, ladder in enumerate(ladders)
            if delivered[page].any() or lost[page]
        ]
    return curve


def _ladder_curve(ladder: WrittenLadder, delivered: Ints, lost: int) -> dict[str, Any]:
    reads = int(delivered.sum() + lost)
    return {
        "first": ladder.first.model_dump(),
        "steps": [step.model_dump() for step in ladder.steps],
        "ends": (delivered[: len(ladder.steps) + 1] / reads).tolist(),
        "lost": int(lost) / reads,
    }


def _computed_curve(ladder: WrittenLadder, ends: Floats | None) -> dict[str, Any]:
    if ends is None or np.isnan(ends).any():
        return {}
    return {"computed": {"ends": ends[: len(ladder.steps) + 1].tolist(), "lost": float(ends[-1])}}


def _steps(point: Point, run: Simulation, page_reads: int) -> Row:
    made = list(run.tally.attempts())
    return {
        f"step{step}_rate": _ratio(
            sum(n for attempt, n in made if step in attempt.steps), page_reads
        )
        for step in point.step_numbers
    }


def _latencies(prefix: str, latencies: Histogram, names: list[str]) -> Row:
    values: dict[str, float] = {}
    if latencies.count:
        quantiles = latencies.quantiles(np.array(list(PERCENTILES.values()))).tolist()
        values = dict(zip(PERCENTILES, quantiles, strict=True))
        values |= {"mean": latencies.mean, "min": latencies.min, "max": latencies.max}
    return {f"{prefix}_{name}_us": values.get(name) for name in names}


def _latency_intervals(run: Simulation, *, overloaded: bool) -> Row:
    """Under overload the latency only grows, so there is no true value to bound."""
    batches = run.tally.read_batches
    found = {"mean": batches.mean(), "p99": batches.quantile(0.99, run.tally.read_us)}
    return {
        f"latency_{name}_{end}_us": None if overloaded else bound
        for name, bounds in found.items()
        for end, bound in zip(("low", "high"), bounds, strict=True)
    }


def busiest(run: Simulation) -> tuple[float, str]:
    """The work of the busiest resource, in µs, and what it is.

    A die is held while it waits for its channel. Where that is all that sets it above the channel,
    the channel is to blame.
    """
    drive = run.drive
    work = {
        "die": max(plane.busy_us for plane in drive.planes),
        "channel": max((channel.busy_us for channel in drive.channels), default=0.0),
        "decoder": max(decoder.busy_us for decoder in drive.decoders),
    }
    most = max(work.values())
    return most, "channel" if work["channel"] >= 0.97 * most else max(work, key=work.__getitem__)


def _writing(point: Point, run: Simulation) -> Row:
    totals = run.drive.totals
    programmed = (totals.flushed_pages + totals.moved_pages) * point.layout.page_bytes
    return {
        "flush_latency_mean_us": _ratio(totals.flush_us, totals.flushed_pages),
        "write_amplification": _ratio(programmed, totals.host_bytes),
        "moved_pages": totals.moved_pages,
        "erases": totals.erases,
        "background_losses": totals.background_losses,
    }


def offered_load(point: Point, run: Simulation) -> float | None:
    """The work given to the busiest resource over what it can do. None in a closed loop."""
    if point.scenario.workload.queue_depth:
        return None
    return _ratio(busiest(run)[0], run.tally.last_arrival_us)


def _load(point: Point, run: Simulation) -> Row:
    host = run.host
    tally = run.tally
    return {
        "simulated_s": host.end_us / 1e6,
        "arrival_span_s": tally.last_arrival_us / 1e6,
        "iops": _ratio((tally.read_us.count + tally.write_us.count) * 1e6, host.end_us),
        "die_utilization": _ratio(host.plane_busy_us, host.end_us),
        "offered_load": offered_load(point, run),
    }


def _replay(workload: Workload, run: Simulation) -> Row:
    skipped = workload.survey.skipped if isinstance(workload, Trace) else {}
    return {
        "trace_format": workload.dialect.format if isinstance(workload, Trace) else None,
        "skipped_records": sum(n for reason, n in skipped.items() if reason not in _NO_RECORD),
        "folded_requests": run.tally.folded,
    }


def _ratio(above: float, below: float) -> float | None:
    return above / below if below and math.isfinite(above / below) else None
