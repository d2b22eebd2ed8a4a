"""An LDPC code's chances of failure as density evolution predicts them, for searches."""

from collections.abc import Iterator
from functools import cached_property

from flashsim.codes.ldpc.evolution.prediction import predicted_estimate
from flashsim.codes.ldpc.reading.estimates import Estimates
from flashsim.codes.ldpc.reading.plan_samples import Samples


class Predictions(Estimates):
    """Like `Estimates`, with nothing sampled and so with no error floor. Never put in a row."""

    def notes(self) -> Iterator[str]:
        yield "LDPC rates are predicted by density evolution, with no error floor"

    @cached_property
    def _samples(self) -> Samples:
        needs = (need for plan in self._needs for need in plan)
        return Samples({need: predicted_estimate(need.subject) for need in needs}, {}, [])
