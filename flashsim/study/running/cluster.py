"""Running jobs on a dask.distributed cluster, whose workers see none of our files."""

import tempfile
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

from flashsim.study.running.jobs import RESUME, Finished, Job, run_job
from flashsim.support.errors import InputError
from flashsim.support.fingerprint import source_digest
from flashsim.workloads.traces.trace import Trace

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 20  # that a run waits while the cluster has no worker


def run_on_cluster(
    jobs: dict[str, Job], address: str, progress: Callable[[float], None]
) -> Generator[tuple[str, Finished], None, None]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs dask; install flashsim with its [cluster] extra"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: {error}; start `dask scheduler` and give its address"
        ) from None
    try:
        with client:
            yield from _collect(client, _submit(client, jobs), progress)
    except KilledWorker:
        problem = "a point killed every worker that took it, perhaps for lack of memory"
        raise InputError(f"--scheduler {address}: {problem}. {RESUME}") from None
    except _LostError as error:
        raise InputError(f"--scheduler {address}: {error}. {RESUME}") from None


class _LostError(Exception):
    """The cluster can do no more work."""


def _submit(client: Any, jobs: dict[str, Job]) -> dict[str, Any]:
    paths = {job.workload.path for job in jobs.values() if isinstance(job.workload, Trace)}
    # As a task and not scattered data, a trace outlives the worker that held it.
    traces = {path: client.submit(bytes, path.read_bytes()) for path in paths}
    futures = {}
    for key, job in jobs.items():
        trace = traces[job.workload.path] if isinstance(job.workload, Trace) else None
        futures[key] = client.submit(_run_remotely, job, trace, source_digest(), pure=False)
    return futures


def _collect(
    client: Any, futures: dict[str, Any], progress: Callable[[float], None]
) -> Iterator[tuple[str, Finished]]:
    """Poll, since waiting on a future would never end if the workers or the scheduler go."""
    staffed_at, gone = time.monotonic(), _LostError("the scheduler is gone; start it again")
    while futures:
        ready = [key for key, future in futures.items() if future.status == "finished"]
        try:
            for key in ready:
                finished = futures[key].result(timeout=_WORKER_SECONDS)
                del futures[key]
                yield key, finished
                progress(1)
            if client.status != "running":
                raise gone
            if client.sync(client.scheduler.ncores, callback_timeout=3 * _WORKER_SECONDS):
                staffed_at = time.monotonic()
        except (OSError, CancelledError, RuntimeError, AttributeError):
            if client.status != "running" or not ready:  # else a result died with its worker
                raise gone from None
        for future in futures.values():
            if future.status == "error":
                future.result()
            if future.status == "cancelled":
                raise gone
        if futures and time.monotonic() - staffed_at > _WORKER_SECONDS:
            raise _LostError(f"it has had no worker for {_WORKER_SECONDS} s; start `dask worker`")
        time.sleep(0.1)


def _run_remotely(job: Job, trace: bytes | None, digest: str) -> Finished:
    if digest != source_digest():
        raise InputError("a worker has another version of flashsim; install the same one on all")
    if trace is None or not isinstance(job.workload, Trace):
        return run_job(job)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace"
        path.write_bytes(trace)
        return run_job(replace(job, workload=replace(job.workload, path=path)))
