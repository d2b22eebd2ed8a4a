"""Which designs get simulated.

An RS or BCH design has exact formulas, so the leaders go straight on. An LDPC design is only
predicted, and the prediction sees no error floor. So its decoder is sampled first, which is the
costly step of the whole search, and a design that fails gives way to the next best.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flashsim.choice.evidence import Evidence, meets
from flashsim.choice.standing import Standing, choose
from flashsim.search.codes import PREDICTED_TIE, SLOWER_BY, Candidate, CodeSearch, Space, leaders
from flashsim.search.life import hard_ages
from flashsim.search.problem import Design
from flashsim.study.rows.computed import rates_of

_MAY_TIE = 1.016  # a predicted latency within this of the best may turn out to tie with it
_MOST_TRIES = 4  # predicted codes that are sampled before the search gives up on them
_FAR_LESS_LENT = 0.6  # after a code with a floor, one that lends under this share is worth a try
_CANNOT_WIN = 1.04  # a design that is so far behind another is not worth simulating as the best
_WORTH_MARGIN = 1.05  # a predicted code is sampled as an alternative if it adds so much
_WORTH_PIPELINING = 1.001  # in latency
_MANY_PAGES = 1.5  # for each request; reads may then share a wordline, which formulas miss


class Check(NamedTuple):
    """What sampling says of a design, over all conditions."""

    is_safe: bool
    margin: float
    floor_is_to_blame: bool = False


class Finalists:
    """Picks the designs of one space that are to be simulated.

    Args:
        sample_alternatives: whether a slower LDPC design with more margin is worth sampling too.
    """

    def __init__(self, search: CodeSearch, space: Space, *, sample_alternatives: bool) -> None:
        self._search = search
        self._problem = search.problem
        self._rules = search.problem.rules
        self._one_ladder = space.one_ladder
        self._sample_alternatives = sample_alternatives

    def among(self, ranked: Sequence[Candidate]) -> list[Design]:
        """The finalists among the candidates that `CodeSearch.rank_by_formula` gave."""
        predicted = [one for one in ranked if self._search.is_predicted(one.subject)]
        exact = [one for one in ranked if not self._search.is_predicted(one.subject)]
        sampled = self._confirm_by_sampling(predicted, rival=exact[0] if exact else None)
        designs = sampled + self._exact_leaders(exact, sampled)
        pipelined = [one for design in designs for one in self._pipelined(design)]
        return list(dict.fromkeys(designs + pipelined))

    def _exact_leaders(self, exact: Sequence[Candidate], sampled: list[Design]) -> list[Design]:
        """The best designs that have formulas.

        Where a sampled design is both quicker and stronger, only the very best is kept.
        """
        if not exact:
            return []
        rivals = [self._search.judged(design, design.ladders) for design in sampled]
        far = self._rules.within(_CANNOT_WIN)

        def is_beaten(one: Candidate) -> bool:
            return any(far.is_behind(one, rival) and one.margin < rival.margin for rival in rivals)

        best, *others = leaders(exact, self._rules, (1, 1.01) if self._one_ladder else SLOWER_BY)
        designs = [one.subject for one in (best, *others) if one is best or not is_beaten(one)]
        wordline_codes = [one for one in exact if one.subject.construction == "wordline"]
        if wordline_codes and self._reads_many_pages(best.subject):
            designs.append(choose(wordline_codes, self._rules).best.subject)
        designs += self._wordline_first(best.subject)
        return [self._trim_and_extend(design, keep_last=False) for design in designs]

    def _confirm_by_sampling(
        self, predicted: list[Candidate], rival: Candidate | None
    ) -> list[Design]:
        """Sample the best predicted code. If it is not safe after all, go on to a stronger one.

        The last try goes to the strongest that is left. Nothing is sampled that is far behind the
        `rival`. If none is safe, this returns the last that was tried, as the closest.
        """
        designs: list[Design] = []
        misses: list[tuple[Candidate, Check]] = []

        def has_a_chance(one: Candidate) -> bool:
            return all(_may_do_better(one, *miss) for miss in misses)

        for tries in range(1, _MOST_TRIES + 1):
            if not predicted:
                break
            best = choose(predicted, self._rules.within(PREDICTED_TIE)).best
            if tries == _MOST_TRIES:
                best = max(predicted, key=lambda one: one.margin)
            loaded = self._search.with_ladders(best.subject, one_ladder=self._one_ladder)
            far = self._rules.within(_CANNOT_WIN)
            if rival and all(far.is_behind(one, rival) for one in loaded):
                break
            designs = self._with_real_ladders(best.subject)
            check = self._sample(designs[0])
            if check.is_safe:
                return designs + self._runners_up(best, predicted, designs[0])
            if not self._rules.is_safe(best):  # the prediction has nothing stronger to offer
                break
            misses.append((best, check))
            predicted = list(filter(has_a_chance, predicted))
            if check.floor_is_to_blame:  # the first climb led to codes that are now ruled out
                predicted = self._search.improved(predicted, has_a_chance)
        return designs

    def _runners_up(self, best: Candidate, pool: list[Candidate], design: Design) -> list[Design]:
        """The further predicted designs that are worth sampling beside a confirmed one."""
        designs = [
            self._trim_and_extend(one, keep_last=True) for one in self._wordline_first(design)
        ]
        if self._one_ladder:  # a page code is cheap to sample
            other = choose(pool, self._rules.within(_MAY_TIE)).best
            is_wanted = other.subject.bare != best.subject.bare
        else:
            # What would win if no margin were enough, or else the strongest of all.
            other = choose(pool, self._rules.for_most_margin().within(PREDICTED_TIE)).best
            if other.margin <= _WORTH_MARGIN * best.margin or self._reads_many_pages(design):
                other = max(pool, key=lambda one: one.margin)
            adds_margin = self._sample_alternatives and other.margin > _WORTH_MARGIN * best.margin
            is_wanted = adds_margin or self._reads_many_pages(design)
        return designs + (self._with_real_ladders(other.subject) if is_wanted else [])

    def _with_real_ladders(self, code: Design) -> list[Design]:
        """A predicted code with its ladders for the real load, the strongest first.

        This may sample: a last step that the prediction finds useless goes only if sampling agrees.
        """
        designs = []
        for candidate in self._search.with_ladders(code, one_ladder=self._one_ladder):
            design = self._trim_and_extend(candidate.subject, keep_last=True)
            shorter = self._trim_and_extend(design, keep_last=False)
            if shorter != design and (check := self._sample(design)).is_safe:
                after = self._sample(shorter)
                if after.is_safe and after.margin * 1.002 >= check.margin:
                    design = shorter
            designs.append(design)
        return designs

    def _sample(self, design: Design) -> Check:
        """Sample the design in its harshest condition first, and stop at one that it misses."""
        points = self._problem.points(design)
        margins = []
        for point in sorted(points, key=lambda one: -one.context.cells.settled_rber()):
            rates = rates_of(point)
            if rates.model.unavailable_reason:
                return Check(is_safe=False, margin=0.0, floor_is_to_blame=True)
            cells = point.context.cells
            target = point.scenario.target_uber
            margins.append(rates.margin(target, cells) or 0.0)
            ages = (cells, *hard_ages(cells))
            uber = max(map(rates.uber_record, ages), key=lambda one: one.high)
            meets_target = bool(meets(Evidence.of(uber), target))
            if not self._rules.is_safe(Standing(design, meets_target, margin=margins[-1])):
                return Check(False, min(margins), (uber.floor or 0) > uber.value / 2)
        return Check(True, min(margins))

    def _trim_and_extend(self, design: Design, *, keep_last: bool) -> Design:
        """Drop the steps that do not help, and add those that some age of the data needs."""
        search = self._search.ladder_search(design, one_ladder=self._one_ladder)
        pruned = search.pruned(design.ladders, keep_last=keep_last)
        served = replace(design, ladders=search.for_whole_life(pruned))
        return served if self._problem.is_possible(served) else replace(design, ladders=pruned)

    def _wordline_first(self, design: Design) -> list[Design]:
        """The code with ladders that read whole wordlines, if requests want those anyway."""
        if not self._reads_many_pages(design):
            return []
        ladders = self._search.ladder_search(design).wordline_first()
        return [replace(design, ladders=ladders)] if ladders else []

    def _pipelined(self, design: Design) -> list[Design]:
        """The design with its steps pipelined, if the die allows that and it may pay."""
        if not self._problem.can_pipeline:
            return []
        plain, pipelined = (
            self._search.judged(replace(design, pipelined=flag), design.ladders)
            for flag in (False, True)
        )
        return [pipelined.subject] if plain.latency > _WORTH_PIPELINING * pipelined.latency else []

    def _reads_many_pages(self, design: Design) -> bool:
        conditions = self._search.costs(design).conditions
        return any(condition.load.pages > _MANY_PAGES for condition in conditions)


def _may_do_better(one: Candidate, failed: Candidate, check: Check) -> bool:
    """Whether a predicted design may be safe where another was found not to be."""
    if one.subject.bare == failed.subject.bare:
        return False
    if not check.floor_is_to_blame:
        return one.margin > 1.01 * failed.margin
    # A floor falls with other degrees, or if the pages lend far less.
    differs_beyond_t = one.subject.code | {"t": 0} != failed.subject.code | {"t": 0}
    return differs_beyond_t or _most_lent(one) < _FAR_LESS_LENT * _most_lent(failed)


def _most_lent(candidate: Candidate) -> int:
    return int(np.max(candidate.subject.code.get("t") or 0))
