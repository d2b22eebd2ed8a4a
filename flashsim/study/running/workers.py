"""Running jobs on this machine's cores."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, as_completed

from flashsim.study.running.jobs import RESUME, Finished, Job, run_job
from flashsim.support.cores import usable_cores
from flashsim.support.errors import InputError


def run_here(
    jobs: dict[str, Job], workers: int | None, progress: Callable[[float], None]
) -> Generator[tuple[str, Finished], None, None]:
    """Yield each job's result as it ends. `progress` is told how many points' worth is new."""
    if multiprocessing.current_process().daemon:  # as in a `Pool`; it may have no children
        workers = 1
    if workers != 1 and len(jobs) > 1:
        workers = min(workers or usable_cores(), len(jobs))
    if workers == 1 or len(jobs) == 1:
        for key, job in jobs.items():
            yield key, _run_in_steps(job, progress)
        return
    import loky  # unlike multiprocessing, it needs no `__main__` guard in the caller's script

    one_thread_each = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_follow_parent, initargs=[os.getpid()], env=one_thread_each
    )
    try:
        futures = {pool.submit(run_job, job): key for key, job in jobs.items()}
        for future in as_completed(futures):
            if not isinstance(future.exception(), BrokenExecutor):
                yield futures.pop(future), future.result()
                progress(1)
        if futures:
            raise InputError(
                f"a worker process was killed, perhaps for lack of memory, with {len(futures)} "
                f"points to go. {RESUME}, or use fewer --jobs"
            )
    finally:
        pool.shutdown(kill_workers=True)


def _run_in_steps(job: Job, progress: Callable[[float], None]) -> Finished:
    """Run a job in this process, and report shares of it that add up to exactly one point."""
    left = 1.0

    def advance(share: float) -> None:
        nonlocal left
        share = min(share, left)
        left -= share
        progress(share)

    finished = run_job(job, advance)
    progress(left)
    return finished


def _follow_parent(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends if that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
