"""The read path."""

from collections.abc import Sequence

from flashsim.device.config import Timing
from flashsim.device.policies import Attempt, Plan
from flashsim.device.resources import READ, RESCUE, Die
from flashsim.device.tasks import Steps


class Reader:
    def __init__(self, plans: Sequence[Plan], timing: Timing, slots: int) -> None:
        self._plans, self._slots = plans, slots
        self._sense_us = [timing.command + sense for sense in timing.sense]
        self._stripe_us = timing.transfer / slots

    def read(
        self, die: Die, page: int, asked: int, failures: Sequence[int], priority: int
    ) -> Steps:
        """Read the page and decode it; while codewords fail, read more of the wordline.

        The host asked for `asked` codewords. `failures` tells how many are still wrong after each
        attempt that needs another.
        """
        plan = self._plans[page]
        yield from self._attempt(die, plan[0], asked, asked, priority)
        for number, failed in enumerate(failures, 1):
            stripes = {"asked": asked, "failed": failed, "all": self._slots}[plan[number].transfers]
            yield from self._attempt(
                die, plan[number], asked, stripes, RESCUE if priority == READ else priority
            )

    def _attempt(
        self, die: Die, attempt: Attempt, asked: int, stripes: int, priority: int
    ) -> Steps:
        if wait := die.claim(priority):
            yield wait
        transfer_us = stripes * self._stripe_us
        for page in attempt.senses:
            if die.channel:
                yield self._sense_us[page]
                yield die.channel.book(transfer_us)
            else:
                yield self._sense_us[page] + transfer_us
        die.release()
        yield die.decoder.book(attempt.decode_us * asked / self._slots)
