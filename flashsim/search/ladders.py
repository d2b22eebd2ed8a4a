"""The search for one code's read ladders.

A page's latency and losses hardly depend on the other pages' ladders. So a beam search lists each
page's good ladders, and then one of each is combined.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean

from flashsim.cells.model import Cells, Offsets
from flashsim.choice.standing import Rules
from flashsim.media.ladder import Ladder, Step
from flashsim.search import life, voltages
from flashsim.search.costs import CodeCosts, Condition, Ladders
from flashsim.support.errors import SettingError

MOST_MOVES = 3  # after the first read, and before the steps that only strengthen a ladder
_BEAM_WIDTH = 3
_KEPT = 8  # of a page's ladders, of each kind: as they are, and strengthened
_RARE = 2e-5  # where fewer reads are unfinished, further steps cannot change the latency
_OFTEN = 0.008  # where a hard read of the page fails less often, no other first read can win
_LEAST_HELP = 0.95  # a move must leave at most this share of the unfinished reads
_SAME_LATENCY = 1.0005  # a step that gains less than these is dropped
_SAME_MARGIN = 1.001
_MOST_LIFE_STEPS = 12  # that are added for the ages between the swept ones
_LIFE_SHARE = 0.8  # of the swept conditions' margin, which those ages should keep

Move = tuple[Step, ...]  # one step, or several of which only the last may be of use


class LadderSearch:
    """Finds the ladders of one code.

    Args:
        rules: say how much margin the ladders must give.
        voltage_step: of which every offset is a multiple, if there is one.
        one_ladder: give all pages the same ladder.
    """

    def __init__(
        self, costs: CodeCosts, rules: Rules, voltage_step: float | None, *, one_ladder: bool
    ) -> None:
        self._costs = costs
        self._rules = rules
        self._voltage_step = voltage_step
        spec = costs.spec
        pages = range(spec.pages)
        self._groups = [tuple(pages)] if one_ladder else [(page,) for page in pages]
        every_cells = [condition.cells for condition in costs.conditions]
        self._offsets = voltages.candidates(every_cells, voltage_step)
        watched = [cells for _, cells in costs.watched]
        self._best_offsets = voltages.best_of_each(watched, voltage_step)
        soft = spec.reads_soft and all(cells.has_voltages for cells in every_cells)
        self._senses = (1, 3, 5, 7) if soft else (1,)
        everything = (1 << spec.pages) - 1
        helped = any(spec.gains(page, spec.needs(page), everything) for page in pages)
        self._reaches = ("own", "wordline") if helped else ("own",)

    def best(self) -> list[Ladders]:
        """One or two sets of ladders.

        The first is the quickest that has the strongest step in every ladder. The second need not
        have that step, and is given only if it is quicker and meets the target.
        """
        plain = [self._beam_search(group) for group in self._groups]
        strong = [list(dict.fromkeys(map(self._strengthened, ladders))) for ladders in plain]
        strongest = self._combined(strong, start=None)
        if self._uber_ratio(strongest) > 1:
            return [self._in_order(strongest)]
        both = [some + others for some, others in zip(plain, strong, strict=True)]
        lean = self._combined(both, start=strongest)
        gains = self._costs.latency_us(strongest) > _SAME_LATENCY * self._costs.latency_us(lean)
        return [self._in_order(one) for one in ([strongest, lean] if gains else [strongest])]

    def strongest(self) -> Ladders:
        """Ladders that are as strong as any, found with no search."""
        ladder = self._strengthened(Ladder(Step(offsets=self._best_offsets[0])))
        return (ladder,) * self._costs.spec.pages

    def wordline_first(self) -> Ladders | None:
        """Ladders that read the whole wordline at once, which suits requests of many pages."""
        if "wordline" not in self._reaches:
            return None
        options = [
            (self._strengthened(Ladder(Step("wordline", offsets), steps)),) * self._costs.spec.pages
            for offsets in self._offsets
            for steps in [(), *((Step("wordline", offsets, count),) for count in self._senses[1:2])]
        ]
        return min(options, key=self._latency_us)

    def pruned(self, ladders: Ladders, *, keep_last: bool) -> Ladders:
        """Without each step that helps neither the latency nor the margin.

        With `keep_last`, a ladder's last step stays. It may guard against an error floor that the
        quick model does not see.
        """
        slowest = _SAME_LATENCY * self._latency_us(ladders)
        margin = self._costs.margin(ladders)
        least_margin = max(margin / _SAME_MARGIN, min(margin, self._rules.min_margin))

        def is_as_good(other: Ladders) -> bool:
            return self._latency_us(other) <= slowest and self._costs.margin(other) >= least_margin

        for group in self._groups:
            for place in reversed(range(len(ladders[group[0]].steps) - keep_last)):
                if is_as_good(shorter := _without_step(ladders, group, place)):
                    ladders = shorter
        # Two ways to the same pages may differ to no purpose. One ladder for all is then plainer.
        if all(ladder.steps for ladder in ladders) and not self._costs.spec.reads_soft:
            alike = [(ladder,) * len(ladders) for ladder in ladders]
            return next(filter(is_as_good, alike), ladders)
        return ladders

    def for_whole_life(self, ladders: Ladders) -> Ladders:
        """With the strongest step added at the best voltages of each age that is served badly.

        The worst age is served first, and then the worst of those that are left.
        """
        wanted = min(_LIFE_SHARE * self._costs.margin(ladders), self._rules.enough_margin)
        noise = max(wanted, self._rules.min_margin)
        oldest_first = sorted(self._costs.conditions, key=lambda one: -one.cells.days)
        for condition in oldest_first:
            if not voltages.are_stale(condition.cells):
                continue
            for _ in range(_MOST_LIFE_STEPS):
                longer = self._serving_the_worst_age(ladders, condition, noise)
                if longer == ladders:
                    break
                ladders = longer
        return ladders

    def _serving_the_worst_age(
        self, ladders: Ladders, condition: Condition, noise: float
    ) -> Ladders:
        """The same ladders if no age misses the target at this noise, or if no step helps any."""

        def ratio(some: Ladders, cells: Cells) -> float:
            return condition.uber_ratio(dict(enumerate(some)), cells.noisier(noise))

        voltage_sets = len(voltages.offsets_in(ladders))
        for cells in life.peaks(condition.cells, partial(ratio, ladders), voltage_sets):
            try:
                offsets = [voltages.best_offsets(cells, self._voltage_step)]
                longer = tuple(self._strengthened(ladder, offsets) for ladder in ladders)
                before = ratio(ladders, cells)
                if before > 1 and ratio(longer, cells) < max(1, before / 2):
                    return longer
            except SettingError:  # the cells cannot have that noise, or take those offsets
                continue
        return ladders

    def _uber_ratio(self, ladders: dict[int, Ladder]) -> float:
        """The UBER over the target, with the noise raised by the margin that is asked for."""
        return self._costs.uber_ratio(ladders, self._rules.min_margin)

    def _beam_search(self, group: tuple[int, ...]) -> list[Ladder]:
        """The most promising ladders for these pages, of any length."""
        beam = [Ladder(Step("own", offsets)) for offsets in self._offsets]
        if min(max(self._unfinished(group, ladder)) for ladder in beam) > _OFTEN:
            beam = [
                Ladder(Step(reach, offsets, senses))
                for reach in self._reaches
                for offsets in self._offsets
                for senses in self._senses
            ]
        found = list(beam)
        for _ in range(MOST_MOVES):
            beam = sorted(beam, key=lambda ladder: self._promise(group, ladder))[:_BEAM_WIDTH]
            beam = [longer for ladder in beam for longer in self._extensions(group, ladder)]
            found += beam

        def latency_us(ladder: Ladder) -> float:
            return self._costs.latency_us(dict.fromkeys(group, ladder))

        def may_pass(ladder: Ladder) -> bool:
            """The target is for the mean over the pages, so one page may take all of it."""
            return self._uber_ratio(dict.fromkeys(group, ladder)) < self._costs.spec.pages

        passing = filter(may_pass, found)
        promising = sorted(found, key=lambda ladder: self._promise(group, ladder))
        return list(dict.fromkeys(promising[:_KEPT] + sorted(passing, key=latency_us)[:_KEPT]))

    def _promise(self, group: tuple[int, ...], ladder: Ladder) -> float:
        """The ladder's latency, with a guess at what its unfinished reads will still cost."""
        unfinished = fmean(self._unfinished(group, ladder))
        further_us = 2 * sum(self._costs.conditions[0].point.timing.sense)
        return self._costs.latency_us(dict.fromkeys(group, ladder)) + unfinished * further_us

    def _unfinished(self, group: tuple[int, ...], ladder: Ladder) -> list[float]:
        """By condition."""
        return [
            fmean(condition.cost(page, ladder, condition.cells).ends.unfinished for page in group)
            for condition in self._costs.conditions
        ]

    def _extensions(self, group: tuple[int, ...], ladder: Ladder) -> Iterator[Ladder]:
        """The ladder with each further move that finishes more reads."""
        before = self._unfinished(group, ladder)
        if max(before) < _RARE:
            return
        for move in self._moves(ladder):
            longer = ladder._replace(steps=ladder.steps + move)
            pairs = zip(before, self._unfinished(group, longer), strict=True)
            if any(old >= _RARE and new < _LEAST_HELP * old for old, new in pairs):
                yield longer

    def _moves(self, ladder: Ladder) -> Iterator[Move]:
        spec = self._costs.spec
        for offsets in self._offsets:
            for reach in self._reaches:
                for senses in self._senses:
                    step = Step(reach, offsets, senses)
                    if not _includes(ladder, step):
                        yield (step,)
            # A soft decoder can use the lent checks only with all pages, so it skips these.
            if len(self._reaches) > 1 and not spec.reads_soft:
                asked = sum(step.pages == "next" for step in ladder.steps)
                for count in range(1, spec.pages - asked):
                    yield (Step("next", offsets),) * count

    def _strengthened(self, ladder: Ladder, at: Sequence[Offsets] | None = None) -> Ladder:
        """With the strongest step there is at each of these offsets, by default the best ones."""
        for offsets in self._best_offsets if at is None else at:
            step = Step(self._reaches[-1], offsets, self._senses[-1])
            if not _includes(ladder, step):
                ladder = ladder._replace(steps=(*ladder.steps, step))
        return ladder

    def _combined(
        self, options: list[list[Ladder]], start: dict[int, Ladder] | None
    ) -> dict[int, Ladder]:
        """One of each group's options, by changing one at a time while the latency falls.

        If it has a `start`, that meets the target, and so must every change.
        """
        chosen = dict(start or {})
        if start is None:
            for group, ladders in zip(self._groups, options, strict=True):
                alone = [dict.fromkeys(group, ladder) for ladder in ladders]
                chosen |= min(alone, key=self._costs.latency_us)
        for _ in range(2):
            for group, ladders in zip(self._groups, options, strict=True):
                trials = [chosen, *(chosen | dict.fromkeys(group, one) for one in ladders)]
                allowed = [one for one in trials if start is None or self._uber_ratio(one) <= 1]
                chosen = min(allowed, key=self._costs.latency_us)
        return chosen

    def _latency_us(self, ladders: Ladders) -> float:
        return self._costs.latency_us(dict(enumerate(ladders)))

    def _in_order(self, by_page: dict[int, Ladder]) -> Ladders:
        return tuple(by_page[page] for page in sorted(by_page))


def _without_step(ladders: Ladders, pages: Sequence[int], place: int) -> Ladders:
    """The ladders without the step at this place, in these pages, which all have one ladder."""
    first, steps = ladders[pages[0]]
    return _with_ladder(ladders, pages, Ladder(first, steps[:place] + steps[place + 1 :]))


def _with_ladder(ladders: Ladders, pages: Sequence[int], new: Ladder) -> Ladders:
    return tuple(new if page in pages else old for page, old in enumerate(ladders))


def _includes(ladder: Ladder, step: Step) -> bool:
    """Whether the ladder has made a read that tells all that this step would."""
    return any(
        made.offsets == step.offsets
        and made.senses >= step.senses
        and step.pages in ("own", made.pages)
        for made in (ladder.first, *ladder.steps)
    )
