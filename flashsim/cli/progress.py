"""Progress on standard error: bars on a terminal, and a few lines in a file or a pipe."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flashsim.support import progress
from flashsim.support.wrapping import WIDTH, wrapped

PointsListener = Callable[[float, int], None]  # is told the points done, and the points in all

_LEAST_SECONDS = 10  # between two lines
_SHARE_OF_AGE = 0.2  # a job that has run for long gets a line after this share of its age
_MOST_SECONDS = 3600


@contextmanager
def progress_shown() -> Iterator[PointsListener]:
    """Show whatever slow work the library tells of. Yields a listener for the points of a run."""
    with _display() as show, progress.listening(show):

        def show_points(done: float, total: int) -> None:
            show("running 1 point" if total == 1 else f"running {total} points", done / total)

        yield show_points


class ProgressLog:
    """A listener that writes a line every 10 s, and less often as a job grows old.

    A message that has no share, such as that of waiting for a lock, is written at once, but once.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._start = clock()
        self._next_line_at: float = _LEAST_SECONDS
        self._said: set[str] = set()
        self._began: dict[str, tuple[float, float]] = {}  # each task's first time and share
        self._latest: dict[str, float] = {}

    def __call__(self, what: str, share: float | None) -> None:
        elapsed = self._clock() - self._start
        if share is None:
            if what not in self._said:
                self._said.add(what)
                print(wrapped(what), file=sys.stderr)
            return
        if share < self._latest.get(what, math.inf):  # it is new, or starts again for another code
            self._began[what] = elapsed, share
        self._latest[what] = share
        if elapsed >= self._next_line_at:
            pause = min(max(_SHARE_OF_AGE * elapsed, _LEAST_SECONDS), _MOST_SECONDS)
            self._next_line_at = elapsed + pause
            print(wrapped(f"{what}: {share:.0%}{self._left(what, elapsed)}"), file=sys.stderr)

    def _left(self, what: str, elapsed: float) -> str:
        """The time that remains, if the work goes on at its pace so far."""
        began, first_share = self._began[what]
        share = self._latest[what]
        if not first_share < share < 1 or elapsed - began < 1:
            return ""
        seconds = (elapsed - began) * (1 - share) / (share - first_share)
        amount = f"{math.ceil(seconds)} s" if seconds < 100 else f"{seconds / 60:,.0f} min"
        return f", about {amount} left"


@contextmanager
def _display() -> Iterator[progress.Listener]:
    """One bar at a time on a terminal, for the work that reported last; else a `ProgressLog`."""
    if not sys.stderr.isatty():
        yield ProgressLog()
        return

    from rich.console import Console
    from rich.progress import Progress, TaskID

    console = Console(stderr=True)
    console.width = min(console.width, WIDTH)
    with Progress(console=console, transient=True) as bars:
        tasks: dict[str, TaskID] = {}

        def show(what: str, share: float | None) -> None:
            if share is None:
                console.print(what, markup=False, highlight=False)
                return
            if what not in tasks:
                tasks[what] = bars.add_task(what, total=1)
            for name, task in tasks.items():
                bars.update(task, visible=name == what)
            if share < bars.tasks[tasks[what]].completed:  # the same work, for another code
                bars.reset(tasks[what])
            bars.update(tasks[what], completed=share)

        yield show
