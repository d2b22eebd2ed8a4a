"""How a design stands, and the rule that chooses among designs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

from flashsim.choice.evidence import Interval

Subject = TypeVar("Subject")
Key = tuple[Any, ...]  # to sort by, the best first
_SAME_LATENCY = 1.002  # at the margin; a smaller ratio decides nothing


@dataclass(frozen=True)
class Standing(Generic[Subject]):
    """The figures by which one design, its `subject`, is judged.

    Attributes:
        latency: the one that is minimized.
        margin: the factor by which the RBER may grow until the target is missed.
        spare_bytes: what it needs, if that is being minimized; else 0.
        complexity: a sort key, the simplest first.
        latency_at_margin: the latency once the RBER has grown by the margin that is enough.
        latency_interval: where a measured latency lies, if ties are to go by that.
    """

    subject: Subject
    meets_target: bool = True
    is_overloaded: bool = False
    latency: float = 0.0
    margin: float = 0.0
    spare_bytes: int = 0
    complexity: Key = ()
    latency_at_margin: float = 0.0
    latency_interval: Interval | None = None


@dataclass(frozen=True)
class Rules:
    """What is asked of a design.

    Attributes:
        min_margin: a design with less does not work.
        enough_margin: more than this counts for nothing.
        tie: latencies within this factor of the least are as good.
    """

    min_margin: float = 1.0
    enough_margin: float = math.inf
    tie: float = 1.01

    def within(self, tie: float) -> "Rules":
        """The same rules, with another width of a tie."""
        return replace(self, tie=tie)

    def for_most_margin(self) -> "Rules":
        """The same rules, but no margin is ever enough."""
        return replace(self, enough_margin=math.inf)

    def is_safe(self, one: Standing[Any]) -> bool:
        """Whether it meets the target, with the margin that is asked for."""
        return one.meets_target and (self.min_margin <= 1 or one.margin >= self.min_margin)

    def works(self, one: Standing[Any]) -> bool:
        """Whether it is safe, and keeps up with the load."""
        return self.is_safe(one) and not one.is_overloaded

    def quickest_first(self, one: Standing[Any]) -> Key:
        """Those that work, with the least spare bytes and the quickest first; then the closest."""
        if self.works(one):
            return 0, one.spare_bytes, one.latency, -one.margin
        if self.is_safe(one):
            return 1, one.latency
        return 2, -one.margin

    def ties(self, one: Standing[Any], quickest: Standing[Any]) -> bool:
        """Whether a design works, and is as good as the quickest in spare bytes and latency."""
        if not self.works(one) or one.spare_bytes > quickest.spare_bytes:
            return False
        if one.latency_interval and quickest.latency_interval:
            return one.latency_interval.low <= quickest.latency_interval.high
        return one.latency <= self.tie * quickest.latency

    def among_ties(self, one: Standing[Any]) -> Key:
        """The most margin, up to what is enough; then the simplest; then `latency_at_margin`."""
        if one.margin < self.enough_margin:
            return 1, -round(one.margin, 3)
        slowness = round(math.log(max(one.latency_at_margin, 1e-9), _SAME_LATENCY))
        return 0, one.complexity, slowness, -round(one.margin, 3)

    def is_behind(self, one: Standing[Any], other: Standing[Any]) -> bool:
        """Whether the other is better by more than a tie, in whatever decides between them."""
        if self.works(one):
            return self.works(other) and not self.ties(one, other)
        needed = self.min_margin if self.works(other) else other.margin
        return one.margin * self.tie < needed


class Choice(NamedTuple, Generic[Subject]):
    """The winner, and all that tie with the quickest, in order. None tie if nothing works."""

    best: Standing[Subject]
    tied: list[Standing[Subject]]


def choose(standings: Iterable[Standing[Subject]], rules: Rules) -> Choice[Subject]:
    """The best design; if none works, the closest. Of equals, the first that was given.

    >>> page = Standing("page", latency=100.0, margin=7.7, complexity=(0,))
    >>> uneven = Standing("uneven", latency=100.5, margin=9.9, complexity=(1,))
    >>> wordline = Standing("wordline", latency=300.0, margin=12.0, complexity=(1,))
    >>> choose([page, uneven, wordline], Rules(enough_margin=2)).best.subject
    'page'
    >>> choose([page, uneven, wordline], Rules()).best.subject
    'uneven'
    >>> choose([page, uneven, wordline], Rules(min_margin=10)).best.subject
    'wordline'
    """
    ranked = sorted(standings, key=rules.quickest_first)
    tied = [one for one in ranked if rules.ties(one, ranked[0])]
    return Choice(min(tied, key=rules.among_ties, default=ranked[0]), tied)
