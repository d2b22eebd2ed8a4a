"""The search over codes. Every figure here comes from formulas, or for LDPC from a prediction."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from flashsim.choice.rows import PERCENTILE_GOALS
from flashsim.choice.standing import Key, Rules, Standing, choose
from flashsim.codes.families import failure_model, family_of
from flashsim.codes.family import Changes, Goal, Wanted
from flashsim.codes.settings import BASELINES
from flashsim.device.queueing import Load
from flashsim.scenario.building.point import Point
from flashsim.search.climb import climb
from flashsim.search.costs import CodeCosts, Condition, Ladders, load_of
from flashsim.search.ladders import LadderSearch
from flashsim.search.problem import Design, Problem
from flashsim.search.voltages import are_stale
from flashsim.support import progress

Candidate = Standing[Design]

PREDICTED_TIE = 1.007  # a little inside the real tie, since the latency is only predicted
# In latency, over the quickest design: the codes with most margin within each are kept.
SLOWER_BY = (1, 1.004, 1.008, 1.012, 1.02, 1.06, 1.25, 1.7, 1e9)
_BENEFIT_OF_DOUBT = 1.01  # on a predicted margin, which sampling may yet find to be enough
_HOPELESS = 1.1  # a code that is so far behind the best is not improved
_FINE_HOPELESS = 1.03  # the same, once the steps are small
_MOST_MOVES = 10  # of a climb, at each size of step
_PREDICTED_MOVES = 2  # each code takes seconds to predict
_SIZED_KEYS = {"n", "k", "matrix", "strength"}  # a code with one of these has its own size
_WORST = (9,)  # the key of a code that is impossible


class Space(NamedTuple):
    """The designs that one search looks at.

    Attributes:
        kinds: each is a constituent with a number of data bytes.
        one_ladder: whether all pages must be read alike.
        spare_bytes: that the codes are fitted to; None for the scenario's.
    """

    kinds: Sequence[Changes]
    constructions: Sequence[str]
    one_ladder: bool = False
    spare_bytes: int | None = None

    @staticmethod
    def of(problem: Problem) -> "Space":
        """All that may win. The strongest kinds come first, so that the others get little time."""
        pairs = product(problem.constituents[::-1], problem.data_sizes[::-1])
        kinds = [{"constituent": constituent, "data_bytes": size} for constituent, size in pairs]
        return Space(kinds, problem.constructions)

    def usual(self) -> "Space":
        """What drives have today."""
        return self._replace(constructions=["page"], one_ladder=True)


class CodeSearch:
    """Explores the codes of a problem.

    Codes are *screened*: compared with every condition at its best read voltages. If the real
    ones are stale, the leaders then get a search over offsets.

    A predicted code takes long to confirm, and that work is kept on disk. So those codes are
    screened on an idle device: the choice then does not depend on the workload, and another
    workload reuses the samples. `with_ladders` fits the ladders to the load afterwards.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._rules = problem.rules
        self._screened: dict[Design, list[Candidate]] = {}
        self._loads: dict[object, Load] = {}
        self._costs = cache(self._make_costs)

    @property
    def codes_tried(self) -> int:
        """How many codes have been screened so far."""
        return len(self._screened)

    def rank_by_formula(self, space: Space) -> list[Candidate]:
        """The designs that are worth a closer look: the safe ones by speed, then the closest."""
        found: list[Candidate] = []
        for kind in space.kinds:
            if space.one_ladder:
                for code in self._proposed(space, kind, Wanted.BASELINES):
                    found += self.with_ladders(code, one_ladder=True)
            else:
                found += self._explore(space, kind, rivals=found)
        return sorted(found, key=self._rules.quickest_first)

    def spare_sizes(self, space: Space, kind: Changes, most: int) -> list[int]:
        """The spare bytes that give codes of different lengths, from the least that may be safe."""

        def may_be_safe(spare_bytes: int) -> bool:
            sized = space._replace(spare_bytes=spare_bytes)
            for wanted in (Wanted.BASELINES, Wanted.STRONGEST):
                for code in self._proposed(sized, kind, wanted):
                    ladders = self.ladder_search(code, screening=True).strongest()
                    if self._rules.is_safe(self.judged(code, ladders, screening=True)):
                        return True
            return False

        if not may_be_safe(most):
            return []
        by_length: dict[int, int] = {}
        for spare_bytes in range(bisect_left(range(most), True, 1, key=may_be_safe), most + 1):
            code = Design.of(kind | {"construction": "page"}, spare_bytes)
            length = self.problem.length_of(code)
            by_length.setdefault(length, spare_bytes)
        return list(by_length.values())

    def improved(
        self, predicted: Sequence[Candidate], allowed: Callable[[Candidate], bool] = lambda _: True
    ) -> list[Candidate]:
        """The `allowed` of these candidates, and of those on a short climb from the best lender."""
        found = list(filter(allowed, predicted))
        lending = [one for one in found if one.subject.construction not in BASELINES]
        if not lending:
            return found
        rules = self._rules.within(PREDICTED_TIE)
        best = choose(lending, rules).best
        leader = choose(found, rules).best
        is_beaten = (
            rules.is_safe(leader) and leader.margin >= rules.enough_margin and leader != best
        )
        if is_beaten or rules.within(_FINE_HOPELESS).is_behind(best, leader):
            return found
        step = max(1, round(np.sum(best.subject.code["t"]) / 6))
        self._climb(found, best, _winner_first(rules, found), [step], _PREDICTED_MOVES, allowed)
        return found

    def costs(self, design: Design, *, screening: bool = False) -> CodeCosts:
        """What the ladders of a code cost: in the real conditions, or as they are for screening."""
        return self._costs(design.bare, screening)

    def ladder_search(
        self, design: Design, *, screening: bool = False, one_ladder: bool = False
    ) -> LadderSearch:
        """The search for the ladders of a design's code."""
        costs = self.costs(design, screening=screening)
        return LadderSearch(costs, self._rules, self.problem.voltage_step, one_ladder=one_ladder)

    def with_ladders(self, design: Design, *, one_ladder: bool = False) -> list[Candidate]:
        """A code with its best ladders, at the real read voltages and under the real load."""
        best = self.ladder_search(design, one_ladder=one_ladder).best()
        return [self.judged(design, ladders) for ladders in best]

    def judged(self, design: Design, ladders: Ladders, *, screening: bool = False) -> Candidate:
        """A code with these ladders, and its figures. No formula ever calls it overloaded."""
        costs = self.costs(design, screening=screening)
        margin = costs.margin(ladders) * (_BENEFIT_OF_DOUBT if self.is_predicted(design) else 1)
        enough = self._rules.enough_margin
        return Standing(
            replace(design, ladders=ladders),
            meets_target=margin >= 1,
            latency=costs.latency_us(dict(enumerate(ladders))),
            margin=margin,
            complexity=(design.construction != "page", costs.spec.reads_soft, design.pipelined),
            latency_at_margin=costs.latency_at_margin(ladders, enough) if margin >= enough else 0.0,
        )

    def is_predicted(self, design: Design) -> bool:
        """Whether the search only predicts this code's rates, since the real ones are costly."""
        return failure_model(self.problem.points(design.bare)[0].context).is_costly

    def _explore(self, space: Space, kind: Changes, rivals: list[Candidate]) -> list[Candidate]:
        """The candidates of one kind. If they are far behind the `rivals`, it tries less hard."""
        baselines = self._proposed(space, kind, Wanted.BASELINES)
        lending = self._proposed(space, kind, Wanted.QUICK_TO_STRONG)
        codes = list(dict.fromkeys([*baselines, *lending, *self._own_codes(space, kind)]))
        found = [one for code in codes for one in self._screen(code)]
        if not found:
            return []
        if self.is_predicted(codes[0]):
            return self.improved(found)
        exact_rivals = [one for one in rivals if not self.is_predicted(one.subject)]
        leader = min([*found, *exact_rivals], key=self._rules.quickest_first)
        quickest = min(found, key=self._rules.quickest_first)
        is_hopeless = self._rules.within(_HOPELESS).is_behind(quickest, leader)
        if not is_hopeless:
            self._improve(found)
        if not any(are_stale(point.context.cells) for point in self.problem.points(codes[0])):
            return found
        best = leaders(found, self._rules, SLOWER_BY)[: 1 if is_hopeless else None]
        chosen = dict.fromkeys([*(one.subject.bare for one in best), *baselines])
        return [one for code in chosen for one in self.with_ladders(code)]

    def _improve(self, found: list[Candidate]) -> None:
        """Climb in each construction to the quickest code, and then to the winner of a tie."""
        constructions = dict.fromkeys(one.subject.construction for one in found)
        lending = [name for name in constructions if name not in BASELINES]
        for construction in lending:
            self._climb_finely(found, construction, self._rules.quickest_first)
        winner_first = _winner_first(self._rules, found)
        for construction in lending:
            self._climb_finely(found, construction, winner_first)

    def _climb_finely(
        self, found: list[Candidate], construction: str, key: Callable[[Candidate], Key]
    ) -> None:
        """Climb from the best code of a construction in ever smaller steps."""

        def best() -> Candidate:
            return min((one for one in found if one.subject.construction == construction), key=key)

        lent = int(np.max(best().subject.code["t"]))

        def steps() -> Iterator[int]:
            # The family's own search has brought an uneven code close already. The steps are
            # powers of two, so that all but the last suit a construction that takes an even t.
            longest = max(2, lent // (4 if construction == "uneven" else 2))
            for power in reversed(range(longest.bit_length())):
                is_fine = 1 << power <= max(1, lent // 8)
                quickest = min(found, key=self._rules.quickest_first)
                if is_fine and self._rules.within(_FINE_HOPELESS).is_behind(best(), quickest):
                    return
                yield 1 << power

        self._climb(found, best(), key, steps(), _MOST_MOVES)

    def _climb(
        self,
        found: list[Candidate],
        start: Candidate,
        key: Callable[[Candidate], Key],
        steps: Sequence[int] | Iterator[int],
        most_moves: int,
        allowed: Callable[[Candidate], bool] = lambda _: True,
    ) -> None:
        """Climb from a candidate. All that are screened on the way join `found`."""

        def key_of(code: Changes) -> Key:
            screened = self._screen(Design.of(code, start.subject.spare_bytes))
            candidates = list(filter(allowed, screened))
            found.extend(one for one in candidates if one not in found)
            return min(map(key, candidates), default=_WORST)

        code = start.subject.code
        has_u = code["construction"] == "uneven" and not self.is_predicted(start.subject)
        climb(({"u": 0} if has_u else {}) | code, key_of, steps, most_moves)

    def _screen(self, code: Design) -> list[Candidate]:
        """A code with its best ladders at the best voltages; nothing if it is impossible."""
        if code not in self._screened and self.problem.is_possible(code):
            share = self.codes_tried / (self.codes_tried + 80)
            progress.tell("searching codes and ladders", share)
            best = self.ladder_search(code, screening=True).best()
            self._screened[code] = [self.judged(code, one, screening=True) for one in best]
        return self._screened.get(code, [])

    def _proposed(self, space: Space, kind: Changes, wanted: Wanted) -> list[Design]:
        """The possible codes of the space among those that the kind's family proposes."""
        page_code = Design.of(kind | {"construction": "page"}, space.spare_bytes)
        may_lend = not set(space.constructions) <= set(BASELINES)
        if not (self.problem.is_possible(page_code) and (may_lend or wanted is Wanted.BASELINES)):
            return []
        conditions = self.costs(page_code, screening=True).conditions
        contexts = [replace(one.point.context, cells=one.cells) for one in conditions]
        target = min(one.point.scenario.target_uber for one in conditions)
        goal = Goal(wanted, target, conditions[0].load.codewords, self._rules.min_margin)
        proposed = family_of(kind["constituent"]).propose(contexts, goal)
        codes = [Design.of(kind | one, space.spare_bytes) for one in proposed]
        in_space = (code for code in codes if code.construction in space.constructions)
        return list(filter(self.problem.is_possible, in_space))

    def _own_codes(self, space: Space, kind: Changes) -> list[Design]:
        """The scenario's own codes of this kind, whose ladders may be improved on."""
        return [
            Design.of(own.code, space.spare_bytes)
            for own in self.problem.own_designs
            if Design.of(own.code | kind) == Design.of(own.code)
            if own.construction in space.constructions and not _SIZED_KEYS & set(own.code)
        ]

    def _make_costs(self, code: Design, screening: bool) -> CodeCosts:
        conditions = []
        for point in self.problem.points(code):
            cells = point.context.cells
            load = self._load(point)
            if screening:
                cells = cells.at_best_voltages()
            if screening and self.is_predicted(code):
                load = load.idle(point.context.slots)
            conditions.append(Condition(point, cells, load))
        return CodeCosts(conditions, PERCENTILE_GOALS.get(self.problem.minimize))

    def _load(self, point: Point) -> Load:
        """A long trace is read only once."""
        key = point.scenario.workload, point.layout
        if key not in self._loads:
            self._loads[key] = load_of(point)
        return self._loads[key]


def leaders(pool: Sequence[Candidate], rules: Rules, slower_by: Sequence[float]) -> list[Candidate]:
    """The designs that may win if a run moves their latencies a little; then the alternatives.

    An alternative has the most margin of all designs that are at most so many times slower.
    """
    near_ties = [tie for tie in slower_by if tie <= rules.tie**2]
    winners = [choose(pool, rules.within(tie)).best for tie in near_ties]
    strongest = [choose(pool, rules.for_most_margin().within(tie)).best for tie in slower_by]
    return list(dict.fromkeys(winners + strongest))


def _winner_first(rules: Rules, pool: Sequence[Candidate]) -> Callable[[Candidate], Key]:
    """A sort key that puts first what `choose` would pick, while the pool's quickest stays."""
    quickest = min(pool, key=rules.quickest_first)

    def key(one: Candidate) -> Key:
        if rules.ties(one, quickest):
            return 0, rules.among_ties(one)
        return 1, rules.quickest_first(one)

    return key
