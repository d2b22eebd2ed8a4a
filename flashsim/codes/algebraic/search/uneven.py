"""The uneven codes that are worth a closer look, for `design` and for `recommend`."""

from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np

from flashsim.codes.algebraic.search.beam import Beam, Measure
from flashsim.codes.algebraic.search.scoring import Scorer
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.codes.algebraic.tables.uneven import as_given
from flashsim.codes.family import Changes, Goal, Wanted
from flashsim.media.context import ReadContext
from flashsim.support.arrays import Floats, Ints

_OVER_THE_PAGE_CODE = np.geomspace(0.8, 5, 40)  # RBERs, over the one that `page` tolerates
_OVER_THE_DIE = np.geomspace(1 / 8, 64, 55)  # RBERs, over the die's own
_SHORTLIST = 10
_STEEPNESS = 16  # about the power of the RBER that a fallback rate grows with
# In other pages read for each read: how much slower than the quickest the other codes may be.
_SLOWER_BY = (0.001, 0.003, 0.006, 0.02, 0.1, 0.4, 4.0)


def best_uneven(contexts: Sequence[ReadContext], goal: Goal) -> list[Changes]:
    """The codes that tolerate the highest RBER with the fallback rate there within its cap."""
    scorers = [
        Scorer(context, limit * _OVER_THE_PAGE_CODE, goal)
        for context, limit in zip(contexts, goal.page_limits, strict=True)
    ]

    def measure(choices: Ints) -> tuple[Floats, Floats]:
        tolerated = np.array([scorer.tolerable_rbers(choices) for scorer in scorers])
        capped = np.array([scorer.capped_rbers(choices) for scorer in scorers])
        return tolerated.min(axis=0), (tolerated / capped).max(axis=0)

    beam = _new_beam(contexts, measure)
    beam.search(1.0)
    # The tables are a little off, so take codes from both sides of the cap.
    return _as_changes(beam, beam.leaders(_SHORTLIST, 1.004) + beam.leaders(_SHORTLIST, 0.996))


def quick_to_strong(contexts: Sequence[ReadContext], goal: Goal) -> list[Changes]:
    """The codes that meet the target with the fewest other pages read, and ever stronger ones."""
    rbers = [max(context.cells.settled_rber(), 1e-5) for context in contexts]
    scorers = [
        Scorer(context, rber * _OVER_THE_DIE, goal)
        for context, rber in zip(contexts, rbers, strict=True)
    ]

    def cost_of(neighbours: Floats | float) -> Floats:
        return np.asarray((neighbours + 1e-9) ** (1 / _STEEPNESS))

    def measure(choices: Ints) -> tuple[Floats, Floats]:
        tolerated = np.array([scorer.tolerable_rbers(choices) for scorer in scorers])
        neighbours = np.mean([scorer.neighbours_read(choices) for scorer in scorers], axis=0)
        return (tolerated.T / rbers).min(axis=1) / goal.margin, cost_of(neighbours)

    beam = _new_beam(contexts, measure)
    beam.search(np.inf)
    strongest = beam.leaders(2, np.inf)
    if goal.wanted is Wanted.STRONGEST or not (beam.values >= 1).any():
        return _as_changes(beam, strongest)

    def least_cost() -> float:
        return float(beam.costs[beam.values >= 1].min())

    # Ask for a little less than the quickest code so far needs, until no code meets the target so.
    for less in (0.5, 0.9, 0.99):
        while (cost := least_cost()) > cost_of(_SLOWER_BY[0] / 10):
            beam.search(cost * less ** (1 / _STEEPNESS))
            if least_cost() == cost:
                break
    # The tables are a little off, so take codes from both sides of the target.
    chosen = [
        int(np.argmin(np.where(beam.values >= margin, beam.costs, np.inf)))
        for margin in (0.996, 1.0, 1.004)
    ]
    fewest = least_cost() ** _STEEPNESS
    for more in _SLOWER_BY:
        limit = float(cost_of(fewest + more * (1 + fewest)))
        beam.search(limit)
        chosen += beam.leaders(1, limit)
    return _as_changes(beam, chosen + strongest)


def _new_beam(contexts: Sequence[ReadContext], measure: Measure) -> Beam:
    specs = [cast(AlgebraicSpec, context.scheme) for context in contexts]
    return Beam(specs[0], min(spec.redundancy for spec in specs), measure)


def _as_changes(beam: Beam, numbers: Iterable[int]) -> list[Changes]:
    pages = beam.choices.shape[1] // 2 + 1
    choices = dict.fromkeys(tuple(beam.choices[number].tolist()) for number in numbers)
    return [
        {"construction": "uneven", "t": choice[:pages], "u": as_given(choice[pages:])}
        for choice in choices
    ]
