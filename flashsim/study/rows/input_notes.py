"""Notes on the input behind a result row."""

from collections.abc import Iterator

from flashsim.results.rows import Row
from flashsim.scenario.building.point import Point
from flashsim.scenario.schema import CellSettings
from flashsim.scenario.workload_settings import Workload
from flashsim.workloads.traces.diagnostics import trace_notes
from flashsim.workloads.traces.trace import Trace


def input_notes(point: Point, workload: Workload, row: Row) -> Iterator[str]:
    """What a reader of this row should know about its trace, its die, its code and its cells."""
    layout = point.layout
    cells = point.context.cells
    if isinstance(workload, Trace):
        yield from trace_notes(workload)
    if row.get("folded_requests"):
        yield (
            f"{row['folded_requests']:,} requests reach past the capacity of "
            f"{layout.capacity:,} bytes and were folded into it"
        )
    if unused := point.scenario.die.blocks % layout.planes:
        yield f"die.blocks is no multiple of die.planes, so {unused} of a die's blocks go unused"
    spare = layout.blocks / layout.logical_blocks - 1
    if workload.has_writes and spare > point.scenario.write.overprovisioning + 0.01:
        yield f"whole blocks, two of them spare at least, make the over-provisioning {spare:.3g}"
    if layout.page_bytes < point.scenario.die.page_bytes:
        yield (
            f"with this code a page holds {layout.page_bytes:,} bytes of data, not "
            f"{point.scenario.die.page_bytes:,}; the capacity and the default request shrink too"
        )
    if point.context.bad_bitlines and row.get("predicted_uber") is not None:
        yield (
            "the computed rates are those of the bad bitlines that this seed draws; sweep seed to "
            "see how dies differ"
        )
    most = point.scenario.workload.max_losses
    if most and row.get("uncorrectable_codewords", 0) + row.get("silent_codewords", 0) >= most:
        yield "the run ended at workload.max_losses"
    yield from point.code_remarks.notes
    yield from cells.notes()
    aged = point.scenario.cells.retention_days != CellSettings().retention_days
    if cells.table_name and not cells.ageing and (aged or workload.has_writes):
        yield (
            f"{cells.table_name} has one age only, so cells.retention_days plays no part, and "
            "newly written data has the same errors"
        )
