"""The unit of work: one point in, one row out."""

import hashlib
import json
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from flashsim.analysis.rates import Rates
from flashsim.media.failure_model import Method
from flashsim.results.rows import SEPARATOR, Row
from flashsim.scenario.building.cells import table_file
from flashsim.scenario.building.point import Point
from flashsim.scenario.workload_settings import Workload
from flashsim.study.rows.computed import computed_ends, needs_rates, predicted_columns, rates_of
from flashsim.study.rows.input_notes import input_notes
from flashsim.study.rows.remarks import with_warnings
from flashsim.support.caveats import Caveat, CaveatKind
from flashsim.support.errors import SettingError
from flashsim.support.files import staged
from flashsim.support.fingerprint import source_digest
from flashsim.support.text import stamp
from flashsim.version import __version__
from flashsim.workloads.traces.diagnostics import trace_warnings
from flashsim.workloads.traces.trace import Trace

RESUME = "The finished points are kept in the result folder, if there is one; run again to go on"
_TRACE = CaveatKind("trace", "{text}")
_MATRIX = CaveatKind("matrix", "{text}")
CURVES = ("latency_tails", "ladders")
Finished = dict[str, Any]  # the `row` without its point columns, and each of those curves


@dataclass(frozen=True)
class Job:
    """One point of a study with its workload, and the file for its read log if it gets one."""

    point: Point
    workload: Workload
    log: Path | None = None

    def key(self) -> str:
        """A hash of all that the row depends on."""
        scenario = self.point.scenario
        trace_file = self.workload.path if isinstance(self.workload, Trace) else None
        files = [table_file(scenario), trace_file]
        identity = [
            __version__,
            source_digest(),
            scenario.model_dump(mode="json", exclude={"name"}),
            repr(self.point.spec),
            [path and _digest(path, stamp(path)) for path in files],
        ]
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:20]


def prepare(jobs: Iterable[Job]) -> None:
    """Estimate the rates that the rows need, before many workers each would."""
    for job in jobs:
        rates = rates_of(job.point)
        if needs_rates(job.point, job.workload, rates):
            rates.model.prepare()


def analyze_job(job: Job) -> Row:
    """The computed columns of a point, with its warnings and notes. Nothing is simulated."""
    rates = rates_of(job.point)
    row = predicted_columns(job.point, job.workload, rates)
    return _with_remarks(job, row, _model_warnings(job, rates, row, counted=False), ())


def _model_warnings(job: Job, rates: Rates, row: Row, *, counted: bool) -> Iterable[Caveat]:
    if not needs_rates(job.point, job.workload, rates):
        return ()
    return rates.model.warnings(job.point.context.cells, row["predicted_uber"], counted=counted)


def run_job(job: Job, progress: Callable[[float], None] | None = None) -> Finished:
    """Simulate a point, and return its row and its curves.

    Args:
        progress: is told the share of all requests that each finished batch was.
    """
    # Imported here, so that analyze and design never load numba.
    from flashsim.device.batches import Served
    from flashsim.study.rows.measured import (
        ladder_ends,
        latency_tail,
        measured_columns,
        measured_rates,
    )
    from flashsim.study.rows.run_warnings import run_warnings
    from flashsim.study.rows.write_notes import write_notes
    from flashsim.study.running.read_log import ReadLog
    from flashsim.study.running.simulate import simulate

    point = job.point
    workload = job.workload
    listeners: list[Callable[[Served], None]] = []
    if progress:
        listeners.append(lambda served: progress(len(served.is_write) / workload.expected_requests))
    with ExitStack() as stack:
        if job.log:
            temporary = stack.enter_context(staged(job.log))
            file = stack.enter_context(temporary.open("w", newline=""))
            listeners.append(ReadLog(file, point.context.plans).add)
        try:
            run = simulate(point, workload, listeners)
        except SettingError as error:
            raise point.scenario._origin.explain(error) from None
    rates = measured_rates(point, run)
    computed = rates_of(point)
    row = measured_columns(point, workload, run, rates)
    row |= predicted_columns(point, workload, computed)
    warnings = [
        *_model_warnings(job, computed, row, counted=point.scenario.fidelity == "counts"),
        *run_warnings(point, workload, run, rates, row, _uber_is_bound(point, computed, row)),
    ]
    return {
        "row": _with_remarks(job, row, warnings, write_notes(point, workload, run)),
        "latency_tails": latency_tail(run.tally.read_us),
        "ladders": ladder_ends(point, run, computed_ends(point, workload, computed)),
    }


def _uber_is_bound(point: Point, rates: Rates, row: Row) -> bool:
    if row["predicted_uber"] is None:
        return False
    return rates.uber_record(point.context.cells).method is Method.UPPER_BOUND


def _with_remarks(job: Job, row: Row, warnings: Iterable[Caveat], notes: Iterable[str]) -> Row:
    notes = [*input_notes(job.point, job.workload, row), *notes]
    of_code = [_MATRIX(text=text) for text in job.point.code_remarks.warnings]
    of_trace = []
    if isinstance(job.workload, Trace):
        timed = not job.point.scenario.workload.queue_depth
        of_trace = [_TRACE(text=text) for text in trace_warnings(job.workload, timed=timed)]
    return with_warnings(row, [*of_code, *of_trace, *warnings]) | {"notes": SEPARATOR.join(notes)}


@lru_cache(maxsize=256)
def _digest(path: Path, _stamp: tuple[int, int]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
