"""The device as the host sees it: requests in, completions out."""

from collections import defaultdict
from collections.abc import Iterator

import simpy

from flashsim.device.batches import Batch
from flashsim.device.buffer import BufferedPage
from flashsim.device.config import Layout, Timing, Writing
from flashsim.device.occupancy import HeldUntil, ReadTiming
from flashsim.device.outcomes import Oracle
from flashsim.device.reader import read, read_together
from flashsim.device.resources import Plane, Priority, Server, WholeDie
from flashsim.device.writer import Shared, Writer, WriteTotals


class Drive:
    """Dies on channels, with one decoder for each channel and one writer for each die.

    A request is a number within its `Batch`, and an *op* is one page of a request.

    Attributes:
        die_type: the class of the dies' planes. Set a subclass to try another scheduling rule.
        planes: those of all dies.
        totals: what the writers have done.
        losses: the codewords that the reads submitted so far have lost, or will.
    """

    die_type: type[Plane] = Plane

    def __init__(self, layout: Layout, timing: Timing, writing: Writing, oracle: Oracle) -> None:
        self.env = simpy.Environment(0.0)
        self.layout = layout
        self.timing = timing
        self.oracle = oracle
        self.totals = WriteTotals()
        self.losses = 0
        self.decoders = [Server(self.env) for _ in range(layout.channels)]
        self.channels = []
        # Otherwise a channel is always free for its one plane.
        if layout.dies * layout.planes > layout.channels or timing.cache_read:
            self.channels = [Server(self.env) for _ in range(layout.channels)]
        self.dies = [self._make_die(number % layout.channels) for number in range(layout.dies)]
        self.planes = [plane for die in self.dies for plane in die.planes]
        shared = Shared(layout, timing, writing, oracle, self.totals)
        self.writers = [Writer(shared, number, die) for number, die in enumerate(self.dies)]
        # Each write gets a new id for its data (see `PageMap`). The old data has the lower ones.
        self._last_data_id = layout.blocks * layout.block_pages
        self._written = False
        self.env.run()  # the events that the parts made while setting up

    def _make_die(self, channel: int) -> WholeDie:
        shared_channel = self.channels[channel] if self.channels else None
        decoder = self.decoders[channel]
        return WholeDie(
            [self.die_type(self.env, shared_channel, decoder) for _ in range(self.layout.planes)]
        )

    def _plane(self, batch: Batch, op: int) -> Plane:
        """The plane in which an op's page lies."""
        return self.dies[batch.dies[op]].planes[self.layout.plane_of(batch.found.physical[op])]

    def submit(self, batch: Batch, request: int) -> simpy.Event:
        """Start a request now. The event occurs when all its pages are done."""
        ops = range(batch.bounds[request], batch.bounds[request + 1])
        if batch.is_write[request]:
            pages = [self._write(batch, op) for op in ops]
        else:
            if self._written:
                for op in ops:
                    self._look_again(batch, op)
            if len(ops) == 1:
                return self._read(batch, ops[0])
            pages = list(self._read_pages(batch, ops))
        return pages[0] if len(pages) == 1 else self.env.all_of(pages)

    def book_before_arrival(self, batch: Batch, request: int, arrival_us: float) -> float | None:
        """Book a read of one page by `Plane.book_read`, before the clock gets to its arrival.

        That is safe while nothing has been written, since then only the host starts any work.
        Returns the time when the read ends; or None, if it has to be submitted on arrival.
        """
        op = batch.lone_reads[request]
        if op < 0 or self._written or self.channels:
            return None
        found = batch.found
        plane = self.planes[batch.dies[op]]  # with no shared channels, a die has one
        latency = plane.book_read(found.read_timings[op], arrival_us)
        if latency is None:
            return None
        self.losses += found.losses[op]
        return arrival_us + latency

    def _read(self, batch: Batch, op: int) -> simpy.Event:
        """A page read on its own. One that the buffer holds has no attempts, and ends at once."""
        self.losses += batch.found.losses[op]
        plane = self._plane(batch, op)
        attempts = batch.found.read_timings[op]
        latency = plane.book_read(attempts, self.env.now)
        if latency is None:
            return plane.start(read(plane, attempts, Priority.READ))
        return self.env.timeout(latency)

    def _read_pages(self, batch: Batch, ops: range) -> Iterator[simpy.Event]:
        """A request senses a page at most once, so its reads of one wordline go together."""
        found = batch.found
        groups: dict[tuple[int, int], list[int]] = defaultdict(list)
        for op in ops:
            if found.read_timings[op]:  # else the buffer has it all
                groups[batch.dies[op], found.physical[op] // self.layout.pages].append(op)
            else:
                self.losses += found.losses[op]
        for group in groups.values():
            if len(group) == 1 or all(
                _has_nothing_to_share(found.read_timings[op]) for op in group
            ):
                yield from (self._read(batch, op) for op in group)
                continue
            rounds, batch.neighbours[group] = self.oracle.costs.together(*map(found.need, group))
            self.losses += sum(found.losses[op] for op in group)
            yield read_together(self._plane(batch, group[0]), rounds)

    def _write(self, batch: Batch, op: int) -> simpy.Event:
        self._last_data_id += 1
        self._written = True
        if batch.found.read_timings[op]:  # it has to read the rest of its page
            batch.refresh(op)
        written = ((batch.start[op], batch.stop[op]),)
        entry = BufferedPage(batch.logical[op], 0.0, self._last_data_id, written, (batch.found, op))
        return self.writers[batch.dies[op]].write(entry)

    def _look_again(self, batch: Batch, op: int) -> None:
        """Bring a read's outcome up to date with the writes since it was foreseen."""
        die = batch.dies[op]
        logical = batch.logical[op]
        found = batch.found
        buffer = self.writers[die].buffer
        if not (written := buffer.written(logical)):
            batch.refresh(op)
        elif missing_mask := buffer.missing_mask(written, batch.start[op], batch.stop[op]):
            found.update([op], self.oracle.foresee_one(die, logical, missing_mask))
        else:
            found.serve_from_buffer(op)
        if damage := self.oracle.maps[die].damage_from_moves.get(logical):
            found.add_earlier_losses(op, *damage)


def _has_nothing_to_share(attempts: ReadTiming) -> bool:
    """Whether a read is one attempt on its own page alone, which senses nothing ahead."""
    first = attempts[0]
    is_one_page = len(attempts) == 1 and len(first.senses) <= 1
    return is_one_page and first.held_until is not HeldUntil.DECODED
