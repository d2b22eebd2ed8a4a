"""Running jobs on a dask.distributed cluster, whose workers see none of our files."""

import io
import json
import pickle
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath
from typing import IO, Any

import cloudpickle

from flashsim.study.running.jobs import RESUME, Finished, Job, run_job
from flashsim.support import cache, work
from flashsim.support.errors import InputError
from flashsim.support.fingerprint import source_digest
from flashsim.support.text import reading
from flashsim.workloads.traces.trace import Trace

_PIECE_BYTES = 1 << 19  # dask warns of a task that carries much more
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 20  # that a run waits while the cluster has no worker


def run_on_cluster(
    jobs: dict[str, Job], address: str, progress: Callable[[float], None]
) -> Generator[tuple[str, Finished], None, None]:
    """Yield each job's key and result as it ends. `progress` is told of each finished point."""
    with _connect(address) as client, _explained(address):
        yield from _collect(client, _submit(client, jobs), progress)


class Cluster:
    """A cluster that takes single calls, from several threads. It connects on first use."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None
        self._lock = threading.Lock()

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """The function's result, from a worker."""
        with self._lock:
            self._client = client = self._client or _connect(self._address)
        with _explained(self._address):
            pieces = _upload(client, io.BytesIO(pack((function, arguments))))
            future = client.submit(_call_remotely, pieces, source_digest(), pure=False)
            ((_, result),) = _collect(client, {"": future}, lambda _: None)
        return result

    def close(self) -> None:
        """Disconnect."""
        if self._client:
            self._client.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs dask; install flashsim with its [cluster] extra"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: {error}; start `dask scheduler` and give its address"
        ) from None


@contextmanager
def _explained(address: str) -> Iterator[None]:
    """Turn the loss of workers or of the scheduler into a message."""
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker:
        problem = "a point killed every worker that took it, perhaps for lack of memory"
        raise InputError(f"--scheduler {address}: {problem}. {RESUME}") from None
    except _LostError as error:
        raise InputError(f"--scheduler {address}: {error}. {RESUME}") from None


class _LostError(Exception):
    """The cluster can do no more work."""


class _PortablePickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles a path as text, since a WindowsPath cannot be unpickled on Linux, or the reverse."""

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, PurePath):
            return _local_path, (value.as_posix(),)
        return super().reducer_override(value)


def _local_path(text: str) -> Path:
    return Path(text)


def pack(job: object) -> bytes:
    """A job or a call as a pickle that a worker on any operating system can load."""
    buffer = io.BytesIO()
    _PortablePickler(buffer).dump(job)
    return buffer.getvalue()


def _submit(client: Any, jobs: dict[str, Job]) -> dict[str, Any]:
    """Send each job with its trace and the estimates that it needs. Returns futures by key."""
    estimates = _upload(client, io.BytesIO(json.dumps(cache.entries_used()).encode()))
    traces: dict[Path, list[Any]] = {}
    futures = {}
    for key, job in jobs.items():
        trace = []
        if isinstance(job.workload, Trace):
            path = job.workload.path
            if path not in traces:
                with reading(path), path.open("rb") as file:
                    traces[path] = _upload(client, file)
            trace = traces[path]
        arguments = pack(job), trace, estimates, source_digest()
        futures[key] = client.submit(_run_remotely, *arguments, pure=False)
    return futures


def _upload(client: Any, file: IO[bytes]) -> list[Any]:
    """Futures for the pieces of a file.

    They are tasks and not scattered data, so that they outlive the worker that held them.
    """
    pieces = iter(lambda: file.read(_PIECE_BYTES), b"")
    return [client.submit(bytes, piece, pure=False) for piece in pieces]


def _collect(
    client: Any, futures: dict[str, Any], progress: Callable[[float], None]
) -> Iterator[tuple[str, Any]]:
    """Poll, since waiting on a future would never end if the workers or the scheduler go."""
    staffed_at = time.monotonic()
    gone = _LostError("the scheduler is gone; start it again")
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
        work.stop_if_given_up()
        time.sleep(0.1)


def _check_version(digest: str) -> None:
    if digest != source_digest():
        raise InputError("a worker has another version of flashsim; install the same one on all")


def _call_remotely(pieces: list[bytes], digest: str) -> Any:
    """Make one call on a worker. dask gives each task a core, so it takes one thread."""
    _check_version(digest)
    function, arguments = pickle.loads(b"".join(pieces))
    with work.using(work.Workers(threads=1)):
        return function(*arguments)


def _run_remotely(
    packed: bytes, trace: list[bytes], estimates: list[bytes], digest: str
) -> Finished:
    """Run one job on a worker. The trace and the estimates come in pieces."""
    _check_version(digest)
    cache.preload(json.loads(b"".join(estimates)))
    job: Job = pickle.loads(packed)
    if not isinstance(job.workload, Trace):
        return run_job(job)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace"
        with path.open("wb") as file:
            file.writelines(trace)
        return run_job(replace(job, workload=replace(job.workload, path=path)))
