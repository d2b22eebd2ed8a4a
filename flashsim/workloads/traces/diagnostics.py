"""Notes on how a trace was read, and warnings where that looks wrong."""

from collections.abc import Iterator

from flashsim.support.errors import listed
from flashsim.workloads.traces.columns import SECTOR
from flashsim.workloads.traces.logs import COMPLETIONS, LOST
from flashsim.workloads.traces.trace import Trace

_COARSE_US = 200  # of the order of a read
_ENOUGH = 20  # requests, for a pattern to be no accident
_PLAUSIBLE_GAPS_NS = (10, 600e9)  # from 1e8 requests a second to one in ten minutes


def trace_notes(trace: Trace) -> Iterator[str]:
    """What was skipped, ignored or assumed."""
    dialect = trace.dialect
    survey = trace.survey
    columns = dialect.columns
    if survey.skipped:
        yield f"lines of the trace that were not replayed: {survey.skipped_as_text()}"
    if dialect.ignored:
        yield f"columns of the trace that are not used: {listed(dialect.ignored)}"
    if survey.taken_for_writes and not columns.strict:
        ops = listed(sorted(survey.taken_for_writes))
        yield f"the trace's ops taken for writes: {ops}; workload.read_op lists the reads"
    if len(survey.replayed) > 1:
        names = ", ".join(sorted(survey.replayed))
        yield f"the trace's devices ({names}) share one address space; workload.device picks one"
    if dialect.format == "fio" and survey.skipped["wait"] and columns.time_unit == "ms":
        yield (
            "a wait is replayed as fio 3.33 does it, as milliseconds since the start; fio's manual "
            "has it as microseconds since the last wait"
        )
    if dialect.variant == COMPLETIONS:
        yield "the trace has only completions, so their times stand in for the arrivals"
    if columns.names and "op" not in columns.names:
        yield "the trace has no op column, so every request is a read"
    idle = ("read_op",) if "time" in columns.names else ("read_op", "time_unit")
    guessed = [key for key in dialect.guessed if key not in idle]
    if dialect.format == "columns" and guessed:
        units = ", ".join(f"workload.{key}={getattr(columns, key)}" for key in guessed)
        yield f"the trace was read with {units}; set these if they are wrong"


def trace_warnings(trace: Trace, *, timed: bool) -> Iterator[str]:
    """Units and ops that look wrong. `timed` is whether the replay heeds the trace's times."""
    if doubt := _sectors_may_be_bytes(trace) or _bytes_may_be_blocks(trace):
        yield doubt
    read_op = trace.dialect.columns.read_op
    if read_op and "read_op" not in trace.dialect.guessed and not trace.survey.reads:
        ops = " or ".join(map(repr, [read_op] if isinstance(read_op, str) else read_op))
        yield f"no op of the trace is {ops}, so all write; check workload.read_op"
    if trace.survey.skipped[LOST]:
        yield "the tool that made the trace lost events, so the load is too low; capture it again"
    names = trace.dialect.columns.names
    unused = listed(trace.dialect.ignored)
    if names and "op" not in names and unused:
        yield f"all requests are taken for reads; if the op is in {unused}, set workload.columns"
    has_times = "time" in names or (not names and trace.survey.span_ns)
    if timed and has_times:
        yield from _doubts_of_times(trace)
    elif timed and trace.expected_requests > 1:
        fix = f"if one of {unused} is the time, set workload.columns; or else " if unused else ""
        yield (
            f"no times of the trace are used, so all its requests arrive at once; {fix}set "
            "workload.queue_depth to replay it in a closed loop"
        )


def _guessed(trace: Trace, key: str) -> int | None:
    """The bytes in this unit, unless the user or the header stated them."""
    return getattr(trace.dialect.columns, key) if key in trace.dialect.guessed else None


def _sectors_may_be_bytes(trace: Trace) -> str | None:
    steps = {"size": trace.survey.size_step}
    if trace.expected_requests >= _ENOUGH:
        steps["offset"] = trace.survey.offset_step
    for name, step in steps.items():
        if _guessed(trace, f"{name}_unit") == SECTOR and step and step % SECTOR**2 == 0:
            return (
                f"the trace's {name}s were read as sectors, but all are multiples of 512, so they "
                "may be bytes and 512 times too large; set workload.size_unit and "
                "workload.offset_unit to 1 for bytes, or to 512 to confirm"
            )
    return None


def _bytes_may_be_blocks(trace: Trace) -> str | None:
    """A block device moves whole sectors, so offsets and sizes in bytes are multiples of 512."""
    survey = trace.survey
    whole_sizes = survey.size_step % SECTOR == 0
    whole_offsets = survey.offset_step % SECTOR == 0
    if _guessed(trace, "size_unit") == 1 and not whole_sizes:
        # 4 KiB pages, counted in sectors, are multiples of 8.
        like_pages = survey.size_step % 8 == 0
        small = survey.largest <= 4 * SECTOR
        if survey.largest < SECTOR or (like_pages and (small or not whole_offsets)):
            return (
                "the trace's sizes were read as bytes, but are so small that they may be sectors; "
                "set workload.size_unit and workload.offset_unit to 512 for sectors, or to 1 to "
                "confirm"
            )
    if _guessed(trace, "offset_unit") == 1 and whole_sizes and not whole_offsets:
        return (
            "the trace's offsets were read as bytes, but unlike its sizes they are no multiples "
            "of 512, so they may be block numbers; set workload.offset_unit to the bytes in a "
            "block, such as 512 or 4096, or to 1 to confirm"
        )
    return None


def _doubts_of_times(trace: Trace) -> Iterator[str]:
    survey = trace.survey
    requests = trace.expected_requests
    tick_us = survey.time_step / 1000 * trace.time_scale
    if survey.ties >= max(_ENOUGH, requests / 5) and tick_us >= _COARSE_US:
        yield (
            f"the trace's times are too coarse for the latencies: in steps of {tick_us:,.0f} µs, "
            "many requests arrive at once and queue; set workload.queue_depth to replay it in a "
            "closed loop, or workload.time_unit if its unit is wrong"
        )
    elif "time_unit" in trace.dialect.guessed and requests >= _ENOUGH and survey.span_ns:
        gap_ns = survey.span_ns / (requests - 1)
        shortest, longest = _PLAUSIBLE_GAPS_NS
        if not shortest <= gap_ns <= longest:
            yield (
                f"the trace's times were read as {trace.dialect.columns.time_unit}, which puts "
                f"its requests {gap_ns / 1e9:.2g} s apart on average; set workload.time_unit to "
                "correct or confirm that"
            )
