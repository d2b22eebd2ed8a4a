"""Whether a UBER meets its target, given all that is known of it."""

from typing import NamedTuple

from flashsim.media.failure_model import ComputedRate


class Interval(NamedTuple):
    """The ends of a 95% interval."""

    low: float
    high: float


class Evidence(NamedTuple):
    """What is known of one design's UBER in one condition.

    Attributes:
        computed: where the computed UBER lies; one point for a formula. None if there is none.
        measured: where a run puts it. None if there was no run.
        run_can_clear: whether that run saw the very data and decoder that the target is about.
        at_worst_age: the upper end of the computed UBER at the worst age of the data's life.
    """

    computed: Interval | None = None
    measured: Interval | None = None
    run_can_clear: bool = False
    at_worst_age: float | None = None

    @staticmethod
    def of(uber: ComputedRate) -> "Evidence":
        """That of a failure model alone."""
        return Evidence(Interval(*(uber.interval or (uber.value, uber.value))))

    def run_vetoes(self, target: float) -> bool:
        """Whether the run alone shows that the target is missed."""
        return self.measured is not None and self.measured.low > target

    def run_clears(self, target: float) -> bool:
        """Whether the run alone shows that it is met."""
        return self.run_can_clear and self.measured is not None and self.measured.high <= target


def meets(evidence: Evidence, target: float) -> bool | None:
    """Whether the UBER is at most the target. None if the evidence cannot tell.

    A run can always veto a formula. It clears a design only if it `run_can_clear` and no other
    age misses. An estimate meets the target only if all of its interval does.

    >>> formula = Interval(1e-18, 1e-18)
    >>> meets(Evidence(formula), 1e-15)
    True
    >>> meets(Evidence(formula, measured=Interval(5e-4, 9e-4)), 1e-15)
    False
    >>> print(meets(Evidence(Interval(1e-16, 1e-14)), 1e-15))
    None
    """
    if evidence.run_vetoes(target) or (evidence.at_worst_age or 0) > target:
        return False
    if evidence.run_clears(target):
        return True
    if evidence.computed is None:
        return None
    if evidence.computed.high <= target:
        return True
    return False if evidence.computed.low > target else None
