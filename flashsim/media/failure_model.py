"""The chances that a codeword fails, with no run: a code's frame error rate (FER) model."""

from collections.abc import Iterator, Sequence
from enum import Enum
from statistics import fmean
from typing import NamedTuple, Protocol

from flashsim.cells.model import Cells
from flashsim.support.arrays import Floats
from flashsim.support.caveats import Caveat, CaveatKind

MISCORRECTION = CaveatKind(
    "miscorrection",
    "miscorrection matters for this code: up to {share:.1g} of failed decodes go unnoticed, "
    "which {blind} cannot see; trust only what fidelity: bits measures",
)


class Method(Enum):
    """How a rate was got, from the most exact to the least."""

    FORMULA = 1
    UPPER_BOUND = 2
    ESTIMATE = 3  # from sampled decodes


class Effort(Enum):
    """How much work a failure model may do."""

    QUICK = 1  # no sampling: bounds or predictions, to rank many codes by
    FULL = 2  # what a result row shows


class ComputedRate(NamedTuple):
    """A rate that was got with no run.

    Attributes:
        value: the rate, with any error floor included.
        method: how it was got.
        interval: of an estimate, its 95% interval.
        floor: the part of the value that comes from an error floor, where one is modelled.
        floor_seen_to: of an estimate, the least share of failing codewords at which sampling
            would have shown a floor. It is always a share of codewords, whatever the rate is.
    """

    value: float
    method: Method
    interval: tuple[float, float] | None = None
    floor: float | None = None
    floor_seen_to: float | None = None

    @property
    def high(self) -> float:
        """The upper end of its interval, or the value itself if it has none."""
        return self.interval[1] if self.interval else self.value


def mean_rate(rates: Sequence[ComputedRate], divisor: float = 1.0) -> ComputedRate:
    """The mean of several rates, such as those of a wordline's pages, over `divisor`."""
    interval = None
    if any(rate.interval for rate in rates):
        lows, highs = zip(*(r.interval or (r.value, r.value) for r in rates), strict=True)
        interval = fmean(lows) / divisor, fmean(highs) / divisor
    floor = None
    if any(rate.floor is not None for rate in rates):
        floor = fmean(rate.floor or 0.0 for rate in rates) / divisor
    return ComputedRate(
        value=fmean(rate.value for rate in rates) / divisor,
        method=max((rate.method for rate in rates), key=lambda method: method.value),
        interval=interval,
        floor=floor,
        floor_seen_to=max(filter(None, (rate.floor_seen_to for rate in rates)), default=None),
    )


class FailureModel(Protocol):
    """The chances of failure along the read plans of one `ReadContext`.

    The `cells` that a method takes are the context's, or the same at another RBER or age.
    """

    @property
    def unavailable_reason(self) -> str | None:
        """Why some chances are unknown, if they are."""

    @property
    def is_costly(self) -> bool:
        """Whether each new code, age or wear takes many seconds. Another RBER never does."""

    def prepare(self) -> None:
        """Do now whatever is slow and is kept on disk, so that workers need not each do it."""

    def chance(self, cells: Cells, page: int, attempts: int) -> Floats:
        """`[state, slot]`: that a codeword fails its first so many attempts; NaN if unknown.

        For all attempts of the plan it may be an upper bound, if `loss_rate` says so.
        """

    def loss_rate(self, cells: Cells, page: int) -> ComputedRate:
        """The share of the page's codewords that fail every attempt, over states and slots."""

    def mean_iterations(self, cells: Cells, page: int, attempt: int) -> float:
        """The mean iterations of the codewords that this attempt, counted from 0, decodes.

        One that it fails on takes the limit. A decoder that does not iterate gives 0.
        """

    def warnings(self, cells: Cells, uber: float | None, *, counted: bool) -> Iterator[Caveat]:
        """Reasons to doubt the chances here, and with `counted` the run's counts too."""

    def notes(self) -> Iterator[str]:
        """What the chances cannot see."""
