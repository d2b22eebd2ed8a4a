"""Simulating designs, and how each stands by its rows."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from flashsim.analysis.rates import Rates
from flashsim.cells.model import Cells
from flashsim.choice.rows import meets_target, standing_of
from flashsim.choice.standing import Standing
from flashsim.media.failure_model import Effort
from flashsim.results.rows import Row
from flashsim.scenario.building.cells import ageing
from flashsim.scenario.building.point import Point
from flashsim.search import life
from flashsim.search.codes import Candidate, CodeSearch
from flashsim.search.problem import Design, fits_page, spare_bytes_of
from flashsim.search.voltages import offsets_in
from flashsim.study.rows.computed import rates_of, tolerable_columns
from flashsim.study.running.jobs import Finished
from flashsim.support import progress
from flashsim.support.errors import InputError, SettingError

_LIFE_COLUMNS = ("worst_age_days", "worst_age_uber", "worst_age_uber_high", "life_margin")


class Trial(NamedTuple):
    """A design that was simulated, with its point and its result in each condition."""

    standing: Standing[Design]
    points: list[Point]
    results: list[Finished]

    @property
    def rows(self) -> list[Row]:
        """By condition."""
        return [result["row"] for result in self.results]


class Trials(dict[Design, Trial]):
    """All designs that have been simulated. `run` simulates points, as `flashsim.run` does."""

    def __init__(self, search: CodeSearch, run: Callable[[list[Point]], list[Finished]]) -> None:
        super().__init__()
        self._search = search
        self._problem = search.problem
        self._run = run

    def simulate(self, designs: Sequence[Design]) -> list[Candidate]:
        """How these designs stand. Each is run once, in every condition."""
        new = [design for design in dict.fromkeys(designs) if design not in self]
        every = [point for design in new for point in self._problem.points(design)]
        results = iter(self._run(every) if every else ())
        for number, design in enumerate(new):
            progress.tell("checking each design at every age", number / len(new))
            points = self._problem.points(design)
            self[design] = self._judged(design, points, list(islice(results, len(points))))
        return [self[design].standing for design in designs]

    def _judged(self, design: Design, points: list[Point], results: list[Finished]) -> Trial:
        if any(result["row"]["latency_mean_us"] is None for result in results):
            source = self._problem.scenario._origin.place("workload")
            raise InputError(f"{source}: the workload has no reads to be quick at; give it some")
        results = [
            result | {"row": _with_judgement(point, result["row"], self._problem.minimize)}
            for point, result in zip(points, results, strict=True)
        ]
        rows = [
            point.columns | result["row"] for point, result in zip(points, results, strict=True)
        ]
        standing = replace(
            standing_of(design, rows),
            complexity=(design.construction != "page", points[0].spec.reads_soft, design.pipelined),
        )
        enough = self._problem.rules.enough_margin
        if standing.margin >= enough and self._problem.may_win(design):
            slowed = self._search.costs(design).latency_at_margin(design.ladders, enough)
            standing = replace(standing, latency_at_margin=slowed)
        return Trial(standing, points, results)


def _with_judgement(point: Point, row: Row, minimize: str) -> Row:
    """A run's row with the columns of `recommend`."""
    cells = point.context.cells
    target = point.scenario.target_uber
    rates = rates_of(point)
    row = row | {"target_uber": target}
    if row["old_data_uber"] is not None:  # a row with writes has no limits of its own
        row |= tolerable_columns(rates.at_limit(target))
    limit = row["tolerable_best_rber"]
    row |= {
        "meets_target": None,
        "spare_bytes": spare_bytes_of(point),
        "fits_page": fits_page(point),
        "condition_rber": cells.mean_rber(),
        "rber_margin": limit and limit / max(row["best_rber"], 1e-12),
        "page_spread": cells.spread.page,
        "blocks_differ": bool(cells.spread) or cells.blocks > 1,
        **dict.fromkeys(_LIFE_COLUMNS),
        "minimized": minimize,
    }
    if len(life.landmarks(cells)) > 1 and not rates.model.unavailable_reason:
        row |= _life_columns(point, rates, row["rber_margin"])
    return row | {"meets_target": bool(meets_target(row))}


def _life_columns(point: Point, rates: Rates, margin: float | None) -> Row:
    """The worst age from fresh to the point's own, and the least margin at any such age."""
    cells = point.context.cells
    target = point.scenario.target_uber
    voltage_sets = len(offsets_in(point.ladders))
    # A long retry table's bound by formula finds the peaks, and only those are sampled.
    locator = rates if rates.model.is_costly else rates_of(point, Effort.QUICK)
    ages = [cells, *life.peaks(cells, locator.uber, voltage_sets)]
    try:
        ubers = {one: rates.uber_record(one) for one in dict.fromkeys(ages)}
    except SettingError as error:
        raise point.scenario._origin.explain(error) from None
    worst = max(ubers, key=lambda one: ubers[one].high)
    if margin:  # with more noise, another age may be the first to miss
        noise = margin
        noisy = life.peaks(cells, lambda one: locator.uber(one.noisier(noise)), voltage_sets)
        others = {worst, noisy[0]} - {cells}
        misses = [one for one in others if _misses(rates, one, margin, target)]
        margin = min([margin, *(rates.margin(target, one) or 0.0 for one in misses)])
    return {
        "worst_age_days": life.age_of(worst) / ageing(point.scenario.cells),
        "worst_age_uber": ubers[worst].value,
        "worst_age_uber_high": ubers[worst].high,
        "life_margin": margin,
    }


def _misses(rates: Rates, cells: Cells, noise: float, target: float) -> bool:
    try:
        return rates.uber(cells.noisier(noise)) > target
    except SettingError:  # the cells cannot have that many errors at this age
        return False
