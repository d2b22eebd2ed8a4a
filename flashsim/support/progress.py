"""Progress reports from inside the library, which itself prints nothing."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]
_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


def tell(what: str, share: float | None = None) -> None:
    """Report on slow work, if anyone listens. `share` is the part that is done, from 0 to 1."""
    if listener := _LISTENER.get():
        listener(what, share)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Pass all that `tell` reports within a block to this listener."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


class Task:
    """Slow work of a known size, whose parts may run in several threads at once.

    Code within a part calls `advance`, and need know nothing of the task around it.

    >>> task = Task("sampling", size=4)
    >>> with listening(lambda what, share: print(what, share)), task.part(2):
    ...     advance(0.5)
    sampling 0.25
    sampling 0.5
    """

    def __init__(self, what: str, size: float) -> None:
        self._what = what
        self._size = size
        self._done = 0.0
        self._has_told = False
        self._lock = threading.Lock()

    @contextmanager
    def part(self, size: float) -> Iterator[None]:
        """A block that does so much of the work. If no part ever advances, nothing is told."""
        left = size

        def move(share: float, *, is_work: bool = True) -> None:
            nonlocal left
            with self._lock:
                step = min(share * size, left)
                left -= step
                self._done += step
                self._has_told |= is_work
                if self._has_told:
                    tell(self._what, min(self._done / self._size, 1.0))

        token = _PART.set(move)
        try:
            yield
            move(1.0, is_work=False)
        finally:
            _PART.reset(token)


_PART: ContextVar[Callable[[float], None] | None] = ContextVar("part", default=None)


def advance(share: float) -> None:
    """Say that so much more of the current part of a `Task` is done."""
    if move := _PART.get():
        move(share)
