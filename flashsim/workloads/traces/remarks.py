"""What a user should know, or doubt, about how a trace was read."""

from collections.abc import Iterator

from flashsim.workloads.traces.columns import SECTOR
from flashsim.workloads.traces.trace import Trace

_COARSE_US = 200  # of the order of a read
_ENOUGH = 20  # requests, for a pattern to be no accident


def trace_notes(trace: Trace) -> Iterator[str]:
    dialect, survey, columns = trace.dialect, trace.survey, trace.dialect.columns
    if survey.skipped:
        counts = ", ".join(f"{count:,} {reason}" for reason, count in survey.skipped.items())
        yield f"lines of the trace that were not replayed: {counts}"
    if len(survey.replayed) > 1:
        names = ", ".join(sorted(survey.replayed))
        yield f"the trace's devices ({names}) share one address space; workload.device picks one"
    if dialect.format == "fio" and survey.skipped["wait"] and columns.time_unit == "ms":
        yield (
            "a wait is replayed as fio 3.33 does it, as milliseconds since the start; fio's manual "
            "has it as microseconds since the last wait"
        )
    if dialect.format == "blkparse" and dialect.variant == "c":
        yield "the trace has only completions, so their times stand in for the arrivals"
    if columns.names and "op" not in columns.names:
        yield "the trace has no op column, so every request is a read"
    guessed = [key for key in dialect.guessed if key != "read_op"]
    if dialect.format == "columns" and guessed:
        units = ", ".join(f"workload.{key}={getattr(columns, key)}" for key in guessed)
        yield f"the trace was read with {units}; set these if they are wrong"


def trace_warnings(trace: Trace, *, timed: bool) -> Iterator[str]:
    survey, columns, guessed = trace.survey, trace.dialect.columns, trace.dialect.guessed
    for key, step in (("size_unit", survey.size_step), ("offset_unit", survey.offset_step)):
        in_sectors = key in guessed and getattr(columns, key) == SECTOR
        telling = key == "size_unit" or trace.expected_requests >= _ENOUGH
        if in_sectors and telling and step and step % SECTOR**2 == 0:
            yield (
                f"the trace's {key.partition('_')[0]}s were read as sectors, but all are multiples "
                "of 512, so they may be bytes and 512 times too large; set workload.size_unit and "
                "workload.offset_unit to 1 for bytes, or to 512 to confirm"
            )
            break
    small = survey.size_step % SECTOR and survey.size_step % 8 == 0 and survey.largest <= 4 * SECTOR
    if "size_unit" in guessed and columns.size_unit == 1 and small:
        yield (
            "the trace's sizes were read as bytes, but are so small that they may be sectors; set "
            "workload.size_unit and workload.offset_unit to 512 for sectors, or to 1 to confirm"
        )
    if columns.read_op and "read_op" not in guessed and not survey.reads:
        yield f"no op of the trace is {columns.read_op!r}, so all write; check workload.read_op"
    tick_us = survey.time_step / 1000 * trace.time_scale
    crowded = survey.ties >= max(_ENOUGH, trace.expected_requests / 5)
    if timed and crowded and tick_us >= _COARSE_US:
        yield (
            f"the trace's times are too coarse for the latencies: in steps of {tick_us:,.0f} µs, "
            "many requests arrive at once and queue; set workload.queue_depth to replay it in a "
            "closed loop, or workload.time_unit if its unit is wrong"
        )
