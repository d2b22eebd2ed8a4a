"""What processes wait for: planes, whole dies, channels and decoders."""

from collections import deque
from collections.abc import Generator
from enum import IntEnum
from typing import Any

import simpy

from flashsim.device.occupancy import ReadTiming

Steps = Generator[simpy.Event, Any, None]  # the body of a SimPy process


class Priority(IntEnum):
    """Who gets a plane first, from the most urgent down."""

    RECOVERY = 0  # the later attempts of a host read
    READ = 1
    SUSPENDED = 2  # a program or an erase that has given way to reads
    BACKGROUND = 3  # the die's own work


class Server:
    """A channel or a decoder, which serves jobs one at a time, in the order that they come.

    It acts as a `simpy.Resource` held for a fixed time. But in this order a job's end is known on
    arrival, so one timeout does for the request, the work and the release.

    Attributes:
        busy_us: the work that it has been given.
    """

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._free_at = 0.0
        self.busy_us = 0.0

    def serve(self, duration: float) -> simpy.Event:
        """Queue a job. The event occurs when the job is done."""
        return self._env.timeout(self.book(self._env.now, 0.0, duration))

    def book(self, now: float, ready_in: float, duration: float) -> float:
        """Queue a job that will be ready some time from `now`. Returns the time until its end."""
        wait = ready_in if self._free_at <= now + ready_in else self._free_at - now
        self._free_at = now + (wait + duration)
        self.busy_us += duration
        return wait + duration


class Plane:
    """A plane, which one process holds at a time: `yield plane.request(...)`, `plane.release()`.

    It acts as a `simpy.PriorityResource`. That one sorts its whole queue at each request, though,
    and an overloaded plane has tens of thousands waiting.

    Attributes:
        shared_channel: its bus to the controller, if other planes or its own cache register use it
            too. Otherwise None, as a bus of its own is always free.
        decoder: that of its channel.
        queues: by `Priority`, the requests that wait, oldest first.
        read_waits: an event to trigger when a host read has to wait; see `WholeDie`.
    """

    def __init__(
        self, env: simpy.Environment, shared_channel: Server | None, decoder: Server
    ) -> None:
        self.env = env
        self.shared_channel = shared_channel
        self.decoder = decoder
        self.queues: list[deque[simpy.Event]] = [deque() for _ in Priority]
        self.read_waits: simpy.Event | None = None
        self._at_once = env.event().succeed()  # a process that yields a past event goes straight on
        self._held_since: float | None = None
        self._busy_us = 0.0
        self._processes = 0
        self._booked_until = 0.0  # by `book_read`
        self._cache_free_at = 0.0

    @property
    def busy_us(self) -> float:
        """How long it has been held so far."""
        if self._held_since is None:
            return self._busy_us
        return self._busy_us + (self.env.now - self._held_since)

    def start(self, steps: Steps) -> simpy.Process:
        """Start a process that uses this plane. If it books reads, all must start here."""
        self._processes += 1
        process = self.env.process(steps)
        process.callbacks.append(self._note_end)
        return process

    def _note_end(self, _: simpy.Event) -> None:
        self._processes -= 1

    def request(self, priority: Priority) -> simpy.Event:
        """Ask for the plane. The event occurs when it is the caller's turn."""
        if self._held_since is None:
            self._held_since = self.env.now
            if self._booked_until <= self._held_since:
                return self._at_once
            self._hold_for_booked_reads()
        if self.read_waits and priority <= Priority.READ and not self.read_waits.triggered:
            self.read_waits.succeed()
        turn = self.env.event()
        self.queues[priority].append(turn)
        return turn

    def release(self) -> None:
        """Give the plane up, to the next in line if there is one."""
        if any(self.queues):
            self.next_in_line().succeed()
        else:
            self._busy_us = self.busy_us
            self._held_since = None

    def next_in_line(self) -> simpy.Event:
        """The scheduling rule: take the oldest request of the most urgent queue that has any."""
        return next(filter(None, self.queues)).popleft()

    @property
    def has_waiting_read(self) -> bool:
        """Whether a host read is in line."""
        return bool(self.queues[Priority.RECOVERY] or self.queues[Priority.READ])

    def release_in(self, delay: float) -> None:
        """Give the plane up after this time, for which the caller does not wait."""
        self.env.timeout(delay).callbacks.append(lambda _: self.release())

    @property
    def cache_free_in(self) -> float:
        """The time until the page in the cache register has crossed the channel."""
        return max(self._cache_free_at - self.env.now, 0.0)

    def cache(self, transfer_us: float) -> float:
        """Move the sensed page to the cache register, which must be free, and queue its transfer.

        Returns:
            The time until it has crossed the channel.
        """
        assert self.shared_channel, "a cache register shares the channel with its plane"
        now = self.env.now
        transferred_in = self.shared_channel.book(now, 0.0, transfer_us)
        self._cache_free_at = now + transferred_in
        return transferred_in

    def book_read(self, read_timing: ReadTiming, now: float) -> float | None:
        """Book a host read that nothing can overtake, so that it needs no process.

        That is a read of one attempt, on a plane that has its own channel and decoder and no
        process under way. It simply follows the reads booked before it, so its end is known at
        once. A test holds such reads to the times that they take as processes.

        Returns:
            The time from `now` until the read is decoded; or None, if it needs a process.
        """
        if len(read_timing) != 1 or self._processes or self.shared_channel:
            return None
        attempt = read_timing[0]
        hold_us = attempt.fetch_us
        wait = self._booked_until - now if self._booked_until > now else 0.0
        self._booked_until = now + wait + hold_us
        self._busy_us += hold_us
        return self.decoder.book(now, wait + hold_us, attempt.decode_us)

    def _hold_for_booked_reads(self) -> None:
        """A process has to wait for them, so their end needs an event after all."""
        left = self._booked_until - self.env.now
        self._busy_us -= left  # it will be counted again as time held
        self._booked_until = self.env.now
        self.release_in(left)


Die = Plane  # the name that a scheduling rule for a die of one plane may use


class WholeDie:
    """The planes of one die, which a program or an erase holds all at once."""

    def __init__(self, planes: list[Plane]) -> None:
        self.planes = planes
        self.env = planes[0].env
        self.shared_channel = planes[0].shared_channel

    def take(self, *, gives_way: bool) -> Steps:
        """Wait for each plane behind its reads, and hold it until all have come.

        Work that `gives_way` still lends a plane that it holds to any read that comes meanwhile.
        """
        turns = {plane: plane.request(Priority.BACKGROUND) for plane in self.planes}
        if gives_way or len(turns) == 1:
            yield from self._gather(turns)
        else:
            yield self.env.all_of(turns.values())
        if emptied_in := max(plane.cache_free_in for plane in self.planes):
            yield self.env.timeout(emptied_in)

    def release(self) -> None:
        """Give all planes up."""
        for plane in self.planes:
            plane.release()

    def work_or_suspend(self, duration: float, suspend_us: float) -> Steps:
        """Program or erase while holding the die, but give way whenever a read waits."""
        env = self.env
        while True:
            if not any(plane.has_waiting_read for plane in self.planes):
                end = env.now + duration
                yield env.timeout(duration) | self._next_read(self.planes)
                duration = end - env.now
                if duration <= 0:
                    return
            yield env.timeout(suspend_us)
            yield from self._gather({})

    def _gather(self, lent: dict[Plane, simpy.Event]) -> Steps:
        """Lend each plane to the reads that come for it, until all are back at the same time.

        `lent` has the planes that are not held to begin with, each with the request for it.
        """
        while True:
            for plane in self.planes:
                if plane not in lent and plane.has_waiting_read:
                    lent[plane] = plane.request(Priority.SUSPENDED)
                    plane.release()
            changes = list(lent.values())
            if held := [plane for plane in self.planes if plane not in lent]:
                changes.append(self._next_read(held))
            yield changes[0] if len(changes) == 1 else self.env.any_of(changes)
            lent = {plane: turn for plane, turn in lent.items() if not turn.triggered}
            if not lent:
                return

    def _next_read(self, planes: list[Plane]) -> simpy.Event:
        """An event that occurs when a host read next has to wait for one of these planes."""
        read_waits = self.env.event()
        for plane in planes:
            plane.read_waits = read_waits
        return read_waits
