"""A light SimPy process: one event that is scheduled again and again.

`env.process` makes a new event for each wait, which would be most of a run's time.
"""

from collections.abc import Callable, Generator
from typing import Any

import simpy
from simpy.events import NORMAL

Park = Callable[["Task"], object]
Steps = Generator[float | Park, None, None]


class Task(simpy.Event):
    """Runs a generator, starting now.

    The generator yields a delay, or a function that takes the task and sees to it that `resume`
    is called later.
    """

    _ok = True
    _value = None

    def __init__(self, env: simpy.Environment, steps: Steps) -> None:
        self.env, self._steps = env, steps
        self.resume()

    def resume(self) -> None:
        wait = next(self._steps, None)
        if type(wait) is float:
            self.callbacks = _RESUME
            self.env.schedule(self, NORMAL, wait)
        elif wait is not None:
            wait(self)  # type: ignore[operator]


_RESUME: list[Callable[[Any], None]] = [Task.resume]


class Signal:
    """A place where one task sleeps until there is something to do."""

    def __init__(self) -> None:
        self._sleeper: Task | None = None

    def __call__(self, task: Task) -> None:
        self._sleeper = task

    def wake(self) -> None:
        task, self._sleeper = self._sleeper, None
        if task:
            task.resume()
