"""Sharing slow work among this machine's cores, or with a cluster.

The work is mostly compiled kernels, which release Python's lock, so threads are enough. No result
ever depends on how it was shared.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, NamedTuple, TypeVar

from flashsim.support.cores import usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")
Remote = Callable[[Callable[..., Any], tuple[Any, ...]], Any]  # calls a function on a cluster
_TASKS_ON_A_CLUSTER = 32  # under way at once


class Workers(NamedTuple):
    """Who does the work: so many local threads, by default one a core, or else a cluster."""

    threads: int | None = None
    remote: Remote | None = None


_WORKERS: ContextVar[Workers | None] = ContextVar("workers", default=None)
_GIVEN_UP: ContextVar[threading.Event | None] = ContextVar("given up", default=None)


@contextmanager
def using(workers: Workers) -> Iterator[None]:
    """Give all work within a block to these workers."""
    token = _WORKERS.set(workers)
    try:
        yield
    finally:
        _WORKERS.reset(token)


def local_threads() -> int:
    """How many threads may compute at once on this machine."""
    return (_WORKERS.get() or Workers()).threads or usable_cores()


def each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The function's result for each item, with several under way at once, the first first."""
    workers = _WORKERS.get() or Workers()
    if (
        len(items) < 2
        or (threads := _TASKS_ON_A_CLUSTER if workers.remote else local_threads()) < 2
    ):
        return list(map(function, items))
    given_up = _GIVEN_UP.get() or threading.Event()

    def task(item: Item) -> Result:
        _GIVEN_UP.set(given_up)
        return function(item)

    with ThreadPoolExecutor(threads) as pool:
        futures = [pool.submit(copy_context().run, task, item) for item in items]
        try:
            return [future.result() for future in futures]
        except BaseException:  # such as Ctrl-C
            given_up.set()
            pool.shutdown(cancel_futures=True)
            raise


def stop_if_given_up() -> None:
    """A long task calls this now and then, so that Ctrl-C need not wait for its end."""
    if (given_up := _GIVEN_UP.get()) and given_up.is_set():
        raise CancelledError


def anywhere(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a module's function: on the cluster if there is one, or else here."""
    remote = (_WORKERS.get() or Workers()).remote
    result: Result = remote(function, arguments) if remote else function(*arguments)
    return result
