"""What a workload asks of the queueing formulas in `device/queueing.py`."""

import numpy as np

from flashsim.device.queueing import Load
from flashsim.scenario.building.point import Point
from flashsim.scenario.workload_settings import open_workload


def load_of(point: Point) -> Load:
    """The load of a point's workload, judged by its first few thousand requests."""
    layout = point.layout
    arrival_us, is_write, offset, size = next(open_workload(point.scenario, layout).requests())
    pages = (offset + size - 1) // layout.page_bytes - offset // layout.page_bytes + 1
    page_reads = max(int(pages[~is_write].sum()), 1)
    share_of_page = size[~is_write].sum() / page_reads / layout.page_bytes
    reads_per_us = 0.0
    waiting_ahead = 0.0
    if depth := point.scenario.workload.queue_depth:
        waiting_ahead = max(depth * page_reads / len(size) / layout.dies - 1, 0.0)
    elif point.scenario.workload.trace:
        reads_per_us = page_reads / max(arrival_us[-1], 1000.0) / layout.dies
    else:
        reads_per_us = (
            (point.scenario.workload.iops or 0) / 1e6 * page_reads / len(size) / layout.dies
        )
    return Load(
        reads_per_us=reads_per_us,
        waiting_ahead=waiting_ahead,
        dies_per_channel=layout.dies / layout.channels,
        codewords=int(np.clip(np.ceil(share_of_page * layout.slots - 0.05), 1, layout.slots)),
        pages=page_reads / max(int((~is_write).sum()), 1),
    )
