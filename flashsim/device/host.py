"""The host: it issues requests, on their own schedule or in a closed loop, and hands on results."""

import math
from collections import deque
from collections.abc import Callable, Iterable

import numpy as np
import simpy

from flashsim.device.batches import Batch, Served
from flashsim.device.drive import Drive
from flashsim.device.operations import regroup
from flashsim.device.resources import Steps
from flashsim.support import limits
from flashsim.support.errors import SettingError
from flashsim.workloads.requests import Requests


class Host:
    """Runs a stream of requests on a drive, and gives each finished batch to `record`.

    The firmware's time occupies nothing, so it is simply added after the drive has done a request.

    Args:
        queue_depth: if given, so many requests are always in flight, and arrival times are ignored.
        max_losses: if given, no more is issued once reads have lost so many codewords.

    Attributes:
        end_us: the time of the last completion.
        plane_busy_us: how long the planes had been held by then, on average.
        held_back: whether a full backlog ever delayed a request.
    """

    def __init__(
        self,
        drive: Drive,
        record: Callable[[Served], None],
        queue_depth: int | None = None,
        max_losses: int | None = None,
    ) -> None:
        self.end_us = 0.0
        self.plane_busy_us = 0.0
        self.held_back = False
        self._drive = drive
        self._env = drive.env
        self._firmware_us = drive.timing.firmware
        self._record = record
        self._max_losses = max_losses or math.inf
        self._places = simpy.Container(self._env, init=queue_depth) if queue_depth else None
        self._batches: deque[Batch] = deque()  # those not yet recorded, oldest first
        self._batch_recorded = self._env.event()

    def run(self, stream: Iterable[Requests]) -> None:
        """Serve the stream to its end. Results are recorded in the order of arrival."""
        issuing = self._env.process(self._issue(stream))
        issuing.callbacks.append(_raise_if_failed)
        self._env.run()
        stranded = sum(batch.unfinished for batch in self._batches)
        unwritten = sum(writer.backlog for writer in self._drive.writers)
        if stranded or unwritten or issuing.is_alive:
            raise RuntimeError(
                f"the simulation stopped at {self._env.now:,.3f} µs with {stranded:,} requests "
                f"never completed and {unwritten:,} pages never programmed. This is a fault in "
                "flashsim; please report it with the scenario"
            )

    def _issue(self, stream: Iterable[Requests]) -> Steps:
        drive = self._drive
        env = self._env
        for requests in regroup(stream, drive.layout):
            # A backlog of bounded size keeps memory flat under overload.
            while sum(batch.bounds[-1] for batch in self._batches) > limits.BACKLOG_PAGES:
                self.held_back |= self._places is None and requests.arrival_us[0] <= env.now
                yield self._batch_recorded
            batch = Batch(requests, drive.layout, drive.oracle, self._record_finished)
            self._batches.append(batch)
            if self._places is None:
                yield from self._open_loop(batch)
            else:
                yield from self._closed_loop(batch, self._places)
            if env.now > limits.SPAN_US:
                raise SettingError("timing", "the run passes three years; use shorter times")
            if drive.losses >= self._max_losses:
                batch.truncate()
                self._record_finished()
                break
        while self._batches:
            yield self._batch_recorded
        yield env.timeout(max(0.0, self.end_us - env.now))  # for reads that were booked ahead
        self.plane_busy_us = sum(plane.busy_us for plane in drive.planes) / len(drive.planes)
        for writer in drive.writers:
            writer.drain()

    def _open_loop(self, batch: Batch) -> Steps:
        """Issue each request at its arrival, or at once if it was held back until later.

        A request that is out of order is issued with the one before it. Its latency always counts
        from its own timestamp.
        """
        drive = self._drive
        env = self._env
        times = np.maximum(np.maximum.accumulate(batch.arrival_us), env.now).tolist()
        for request, time in enumerate(times):
            batch.issued += 1
            end = drive.book_before_arrival(batch, request, time)
            if end is None:
                yield env.timeout(max(0.0, time - env.now))
                self._submit(batch, request)
            else:
                batch.finish(request, end)
            if drive.losses and drive.losses >= self._max_losses:  # the test for 0 is the quicker
                break
        yield env.timeout(max(0.0, time - env.now))

    def _closed_loop(self, batch: Batch, places: simpy.Container) -> Steps:
        """Issue each request as soon as there is a place for it in the queue."""

        def free_place(_: simpy.Event) -> None:
            places.put(1)

        def free_place_later(_: simpy.Event) -> None:
            self._env.timeout(self._firmware_us).callbacks.append(free_place)

        when_done = free_place_later if self._firmware_us else free_place
        for request in range(len(batch.arrival_us)):
            yield places.get(1)
            batch.arrival_us[request] = self._env.now
            batch.issued += 1
            self._submit(batch, request).callbacks.append(when_done)
            if self._drive.losses >= self._max_losses:
                break

    def _submit(self, batch: Batch, request: int) -> simpy.Event:
        done = self._drive.submit(batch, request)
        done.callbacks.append(lambda _: batch.finish(request, self._env.now))
        return done

    def _record_finished(self) -> None:
        """Hand on the oldest batches, as far as they are finished."""
        while self._batches and not self._batches[0].unfinished:
            batch = self._batches.popleft()
            self.end_us = max(self.end_us, float(np.max(batch.done_us)) + self._firmware_us)
            self._record(batch.served(self._firmware_us))
            self._batch_recorded.succeed()
            self._batch_recorded = self._env.event()


def _raise_if_failed(process: simpy.Event) -> None:
    """Raise a process's own exception. SimPy would raise a copy, made from its `args` alone."""
    if not process.ok and isinstance(process.value, BaseException):
        raise process.value
