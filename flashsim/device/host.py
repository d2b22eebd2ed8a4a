"""The host: it issues requests, on their own schedule or in a closed loop, and hands on results."""

import math
from collections import deque
from collections.abc import Callable, Iterable

from flashsim import limits
from flashsim.device.batches import Served, regroup
from flashsim.device.drive import Batch, Drive
from flashsim.device.tasks import Signal, Steps, Task
from flashsim.errors import SettingError
from flashsim.workloads.requests import Requests


class Host:
    """With `queue_depth`, so many requests are always in flight and arrival times are ignored."""

    def __init__(
        self,
        drive: Drive,
        record: Callable[[Served], None],
        queue_depth: int | None = None,
        max_losses: int | None = None,
    ) -> None:
        self._drive, self._env, self._record = drive, drive.env, record
        self._depth, self._max_losses = queue_depth, max_losses or math.inf
        self._batches: deque[Batch] = deque()
        self._in_flight = 0
        self._room, self._settled = Signal(), Signal()
        self._issuing: Batch | None = None
        self.held_back = False  # whether a full backlog ever delayed a request
        self.end_us = self.die_busy_us = 0.0  # at the last completion

    def run(self, stream: Iterable[Requests]) -> None:
        """Serve the stream to its end. Results are recorded in the order of arrival."""
        Task(self._env, self._issue(stream))
        self._env.run()

    def _issue(self, stream: Iterable[Requests]) -> Steps:
        drive = self._drive
        for requests in regroup(stream, drive.layout):
            # A backlog of bounded size keeps memory flat under overload.
            while sum(batch.bounds[-1] for batch in self._batches) > limits.BACKLOG_PAGES:
                self.held_back |= not self._depth and requests.arrival_us[0] <= self._env.now
                yield self._settled
            self._issuing = batch = Batch(requests, drive.layout, drive.oracle)
            self._batches.append(batch)
            yield from self._issue_batch(batch)
            self._issuing = None
            self._settle()
            if drive.losses >= self._max_losses:
                break
        while self._batches:
            yield self._settled
        self.end_us, self.die_busy_us = self._env.now, sum(die.busy_us for die in drive.dies)
        for writer in drive.writers:
            writer.drain()

    def _issue_batch(self, batch: Batch) -> Steps:
        drive, env, depth, finished = self._drive, self._env, self._depth, self._finished
        for request, arrival in enumerate(batch.arrival_us):
            if depth:
                while self._in_flight >= depth:
                    yield self._room
                batch.arrival_us[request] = env.now
            elif (gap := arrival - env.now) > 0:
                yield gap
            batch.issued += 1
            self._in_flight += 1
            drive.submit(batch, request, finished)
            if drive.losses >= self._max_losses:
                break
        if env.now > limits.SPAN_US:
            raise SettingError(
                "timing", "the run passes three simulated years; use shorter times or fewer reads"
            )

    def _finished(self, batch: Batch, request: int) -> None:
        batch.done_us[request] = self._env.now
        batch.completed += 1
        self._in_flight -= 1
        if batch.completed == batch.issued and batch is not self._issuing:
            self._settle()
        if self._depth:
            self._room.wake()

    def _settle(self) -> None:
        batches, lengths = self._batches, list(map(len, self._drive.oracle.plans))
        while batches and batches[0] is not self._issuing:
            if batches[0].completed < batches[0].issued:
                break
            self._record(batches.popleft().served(lengths))
        self._settled.wake()
