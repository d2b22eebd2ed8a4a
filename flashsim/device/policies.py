"""Read policies, as data: the attempts that a page read makes until one decodes."""

from typing import NamedTuple

from flashsim.codes.spec import CodeSpec
from flashsim.device.config import Reading, Timing


class Attempt(NamedTuple):
    """Sense some pages, then decode.

    Attributes:
        path: `page`, `wordline`, `fallback` or `retry`.
        senses: the pages to sense now.
        available: the bit mask of all pages that the decoder then has.
        step: the read retry step, or 0.
        transfers: the stripes that cross the channel: those `asked` for, the `failed`, or `all`.
    """

    path: str
    senses: tuple[int, ...]
    available: int
    decode_us: float
    step: int = 0
    transfers: str = "asked"

    def neighbours(self, page: int) -> int:
        """How many other pages a fallback senses here."""
        return sum(other != page for other in self.senses) if self.path == "fallback" else 0


Plan = tuple[Attempt, ...]


def make_plan(spec: CodeSpec, page: int, timing: Timing, reading: Reading) -> Plan:
    others = sorted(set(range(spec.pages)) - {page}, key=lambda j: (timing.sense[j], j))
    fallback: list[Attempt] = []
    if spec.reads_alone(page):
        first = Attempt("page", (page,), 1 << page, timing.page_decode)
        if reading.policy != "local" and spec.t:
            attempts = _fallback(spec, page, others, timing.wordline_decode, reading.policy)
            fallback = [attempt._replace(step=reading.fallback_step) for attempt in attempts]
    else:
        path = "wordline" if spec.joint else "fallback"
        first = Attempt(path, (page, *others), spec.all_pages, timing.wordline_decode)
    again = [first._replace(path="retry", step=step + 1) for step in range(reading.retries)]
    return (first, *again, *fallback) if reading.retry_first else (first, *fallback, *again)


def _fallback(
    spec: CodeSpec, page: int, others: list[int], decode_us: float, policy: str
) -> list[Attempt]:
    if policy == "fallback":
        return [Attempt("fallback", tuple(others), spec.all_pages, decode_us, transfers="all")]
    attempts, senses, available, distance = [], [], 1 << page, spec.stages[page, 0]
    for other in others:
        senses.append(other)
        available |= 1 << other
        # A decode is pointless until the neighbours in hand can raise the page's distance.
        if spec.stages[page, available] > distance or other == others[-1]:
            attempts.append(Attempt("fallback", tuple(senses), available, decode_us, 0, "failed"))
            senses, distance = [], spec.stages[page, available]
    return attempts
