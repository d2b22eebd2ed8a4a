"""The read path, as SimPy processes. They spend the times that `occupancy.py` describes."""

from collections.abc import Iterable, Sequence

import simpy

from flashsim.device.occupancy import AttemptTiming, HeldUntil, ReadTiming
from flashsim.device.resources import Plane, Priority, Steps

Round = Sequence[AttemptTiming]  # the turns that need not wait for each other's decodes


def read(plane: Plane, attempts: ReadTiming, priority: Priority) -> Steps:
    """Read a page: sense, transfer and decode, for each of the attempts that it needs."""
    if attempts and attempts[0].held_until is not HeldUntil.TRANSFERRED:
        return _read_through_cache(plane, [(attempt,) for attempt in attempts], priority)
    return _read_plainly(plane, attempts, priority)


def read_in_background(plane: Plane, reads: Iterable[ReadTiming]) -> Steps:
    """Read pages for the die's own work, one after the other."""
    for attempts in reads:
        yield from read(plane, attempts, Priority.BACKGROUND)


def read_together(plane: Plane, rounds: Sequence[Round]) -> simpy.Event:
    """Start reading several pages of a wordline. The event occurs when all are done.

    The attempts of a round run side by side, and each round waits for the one before.
    """
    if rounds[0][0].held_until is not HeldUntil.TRANSFERRED:
        return plane.start(_read_through_cache(plane, rounds, Priority.READ))

    def start(turns: Round, priority: Priority) -> simpy.Event:
        return plane.env.all_of([plane.start(read(plane, (turn,), priority)) for turn in turns])

    def later_rounds(first_round: simpy.Event) -> Steps:
        yield first_round
        for turns in rounds[1:]:
            yield start(turns, Priority.RECOVERY)

    # The first round starts here, so that it queues before the request's later pages.
    return plane.start(later_rounds(start(rounds[0], Priority.READ)))


def _read_plainly(plane: Plane, attempts: ReadTiming, priority: Priority) -> Steps:
    """With no cache register, the plane is held until its pages have crossed the channel."""
    env = plane.env
    for attempt in attempts:
        if attempt.senses:
            yield plane.request(priority)
            if plane.shared_channel:
                for sense_us, transfer_us in attempt.senses:
                    yield env.timeout(sense_us)
                    yield plane.shared_channel.serve(transfer_us)
            else:  # a channel of its own is always free
                yield env.timeout(attempt.fetch_us)
            plane.release()
        yield plane.decoder.serve(attempt.decode_us)
        if priority is Priority.READ:
            priority = Priority.RECOVERY


def _read_through_cache(plane: Plane, rounds: Iterable[Round], priority: Priority) -> Steps:
    """A sensed page waits only for the cache register, from which it crosses the channel.

    A decoder takes its pages in the order of its channel, so both are booked at once.
    """
    env = plane.env
    is_held = False
    ahead_us = 0.0  # how long the plane has been sensing for this round when it begins
    for turns in rounds:
        for turn in turns:
            if turn.senses and not is_held:
                yield plane.request(priority)
                is_held = True
            transferred_in = 0.0
            for sense_us, transfer_us in turn.senses:
                yield env.timeout(max(sense_us - ahead_us, plane.cache_free_in))
                ahead_us = 0.0
                transferred_in = plane.cache(transfer_us)
            decoded_in = plane.decoder.book(env.now, transferred_in, turn.decode_us)
        if is_held and turn.held_until is HeldUntil.CACHED:
            plane.release()
            is_held = False
        yield env.timeout(decoded_in)
        ahead_us = decoded_in if is_held else 0.0
        if priority is Priority.READ:
            priority = Priority.RECOVERY
    if is_held:  # for an attempt that is not needed
        plane.release_in(turn.abort_us)
