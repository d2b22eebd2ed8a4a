"""Running jobs on a dask.distributed cluster, whose workers see none of our files."""

import tempfile
from collections.abc import Callable, Generator
from dataclasses import replace
from pathlib import Path

from flashsim.study.running.jobs import Finished, Job, run_job
from flashsim.support.errors import InputError
from flashsim.support.fingerprint import source_digest
from flashsim.workloads.traces.trace import Trace

_CONNECT_SECONDS = 10


def run_on_cluster(
    jobs: dict[str, Job], address: str, progress: Callable[[float], None]
) -> Generator[tuple[str, Finished], None, None]:
    try:
        from distributed import Client, as_completed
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
    with client:
        paths = {job.workload.path for job in jobs.values() if isinstance(job.workload, Trace)}
        # As a task and not scattered data, a trace outlives the worker that held it.
        traces = {path: client.submit(bytes, path.read_bytes()) for path in paths}
        futures = {}
        for key, job in jobs.items():
            trace = traces[job.workload.path] if isinstance(job.workload, Trace) else None
            futures[client.submit(_run_remotely, job, trace, source_digest(), pure=False)] = key
        for future in as_completed(futures, loop=client.loop):
            yield futures[future], future.result()
            progress(1)


def _run_remotely(job: Job, trace: bytes | None, digest: str) -> Finished:
    if digest != source_digest():
        raise InputError("a worker has another version of flashsim; install the same one on all")
    if trace is None or not isinstance(job.workload, Trace):
        return run_job(job)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace"
        path.write_bytes(trace)
        return run_job(replace(job, workload=replace(job.workload, path=path)))
