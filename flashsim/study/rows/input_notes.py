"""Notes on the input behind a result row."""

from collections.abc import Iterator

from flashsim.results.rows import Row
from flashsim.scenario.point import Point
from flashsim.scenario.workload_settings import Workload
from flashsim.workloads.traces.trace import Trace


def input_notes(point: Point, workload: Workload, row: Row) -> Iterator[str]:
    layout, cells = point.layout, point.storage.cells
    if isinstance(workload, Trace):
        if skipped := workload.survey.skipped:
            counts = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items())
            yield f"lines of the {workload.dialect.format} trace that were not replayed: {counts}"
        if workload.device is None and len(workload.survey.devices) > 1:
            yield "the trace's devices share one address space; workload.device picks one"
    if row.get("folded_requests"):
        yield (
            f"{row['folded_requests']:,} requests reach past the capacity of "
            f"{layout.capacity:,} bytes and were folded into it"
        )
    spare = layout.blocks / layout.logical_blocks - 1
    if workload.has_writes and spare > point.scenario.write.overprovisioning + 0.01:
        yield f"whole blocks, two of them spare at least, make the over-provisioning {spare:.3g}"
    if workload.has_writes and row.get("erases") == 0:
        yield "no block was collected, so write_amplification is not that of a steady state"
    most = point.scenario.workload.max_losses
    if most and row.get("uncorrectable_codewords", 0) + row.get("silent_codewords", 0) >= most:
        yield "the run ended at workload.max_losses"
    if cells.model == "even":
        yield "the cell model even is synthetic: no chip was measured for it"
    if cells.model == "kim2019" and not cells.ages[0] <= cells.days <= cells.ages[1]:
        yield "outside 1 to 365 days kim2019 is extrapolated, and keeps the nearest level shapes"
