"""The read path."""

from collections.abc import Generator, Sequence

from flashsim.device.config import Timing
from flashsim.device.policies import Plan
from flashsim.device.resources import READ, RESCUE, Die
from flashsim.device.tasks import Park


class Reader:
    def __init__(self, plans: Sequence[Plan], timing: Timing, slots: int) -> None:
        self._plans, self._slots = plans, slots
        self._sense_us = [timing.command + sense for sense in timing.sense]
        self._stripe_us = timing.transfer / slots

    def read(
        self, die: Die, page: int, asked: int, failures: Sequence[int], priority: int
    ) -> Generator[float | Park, None, float]:
        """Read the page and decode it; if codewords fail, read the wordline and decode that.

        `asked` codewords are wanted, and `failures` tells how many each further attempt is left
        with. Returns the time that the last decode still needs, as few callers must wait for it.
        """
        stripes, made = asked, 0
        while True:
            attempt = self._plans[page][made]
            if wait := die.claim(priority):
                yield wait
            for sensed in attempt.senses:
                if die.channel:
                    yield self._sense_us[sensed]
                    yield die.channel.book(stripes * self._stripe_us)
                else:
                    yield self._sense_us[sensed] + stripes * self._stripe_us
            die.release()
            decoding = die.decoder.book(attempt.decode_us * asked / self._slots)
            if made == len(failures):
                return decoding
            yield decoding
            sizes = {"asked": asked, "failed": failures[made], "all": self._slots}
            made, priority = made + 1, RESCUE if priority == READ else priority
            stripes = sizes[self._plans[page][made].transfers]
