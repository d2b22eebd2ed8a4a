"""The search for the construction and the t that tolerate the most raw errors."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from flashsim.cells.model import Cells
from flashsim.choice.rows import identity
from flashsim.choice.standing import Key, Rules, Standing
from flashsim.codes.families import family_of, siblings_of
from flashsim.codes.family import Changes, Goal, Wanted
from flashsim.codes.settings import written
from flashsim.media.failure_model import Effort, Method
from flashsim.results.rows import CODE_COLUMNS, SEPARATOR, Kind, Results, Row
from flashsim.scenario.building.code import code_config, with_code
from flashsim.scenario.building.point import Point, make_point, points
from flashsim.scenario.schema import Scenario
from flashsim.scenario.workload_settings import open_workload
from flashsim.search.climb import climb
from flashsim.study.rows.computed import (
    no_formula,
    rates_of,
    read_mix,
    tolerable_columns,
    uber_columns,
)
from flashsim.study.rows.remarks import with_warnings
from flashsim.support import progress
from flashsim.support.errors import InputError, SettingError

_MOST_UNEVEN = 10
_LEADERS = 3
_MOST_MOVES = 50
_SAME_LIMIT = 1.001
_OWN_KEYS = ("code.construction", "code.t", "code.u")  # what the search chooses


def design(
    scenario: Scenario,
    *,
    uber: float | None = None,
    max_fallback: float = 0.01,
    uneven: bool = False,
    worst_case: bool = False,
) -> Results:
    """Rank `page`, and `c1` and `c2` at every t, by the RBER that they tolerate; best first.

    A code is left out if, at that RBER, its fallback rate exceeds `max_fallback`; an LDPC code is
    ranked at the RBER where it reaches that cap instead. The computed rates of a row are those
    at its tolerable RBER. A sweep over other keys gives one ranking after another.

    Args:
        uber: the target; by default the scenario's.
        uneven: also rank the best uneven codes, ten at most.
        worst_case: give one ranking for the whole sweep, by the least RBER tolerated at any
            point, with the cap held at each. A row is that of the code's worst point.
    """
    if uber is not None and not 1e-60 <= uber <= 0.1:
        raise InputError(f"the UBER target is {uber}; use 1e-60 to 0.1, such as 1e-15")
    if not 0 <= max_fallback <= 1:
        raise InputError(f"the cap on the fallback rate is {max_fallback}; use 0 to 1")
    every = points(scenario, {"code.construction": "page"})
    results = Results(name=scenario.name, kind=Kind.RANKING)
    for point in every:
        if reason := no_formula(rates_of(point), open_workload(point.scenario, point.layout)):
            raise InputError(f"{scenario._origin.source}: {reason}; design for plain reads")
    for baselines in _groups(every) if worst_case else [[point] for point in every]:
        try:
            results += CodeRanker(baselines, uber, max_fallback).ranking(uneven)
        except SettingError as error:
            raise scenario._origin.explain(error) from None
    return results


def _groups(every: list[Point]) -> list[list[Point]]:
    """One code cannot have two constituents or sizes, so each of those gets its own ranking."""
    groups: dict[object, list[Point]] = {}
    for point in every:
        groups.setdefault((point.scenario.code.model_dump_json(), point.spec.pages), []).append(
            point
        )
    return list(groups.values())


class CodeRanker:
    """Codes compared on one or more points, each of which holds the `page` code.

    Args:
        uber: the target, or None for each point's own.
        cap: on the fallback rate.
    """

    def __init__(self, baselines: Sequence[Point], uber: float | None, cap: float) -> None:
        self._baselines = baselines
        self._uber = uber
        self._cap = cap
        self._family = family_of(baselines[0].scenario.code.constituent)
        self._contexts = [point.context for point in baselines]
        self._plain = [self._at_its_limit(point) for point in baselines]

    def ranking(self, uneven: bool) -> list[Row]:
        """The rows of all codes, best first. The first one's notes name any better rival."""
        even_rows = self.even()
        uneven_rows = self.uneven(_MOST_UNEVEN if uneven else 1)
        rows = _best_first(even_rows + uneven_rows) if uneven else even_rows
        if not rows:
            target = self._uber or self._baselines[0].scenario.target_uber
            raise InputError(f"no code has a UBER of {target:g} at any RBER; try another target")
        plain = next((row for row in rows if row["code.construction"] == "page"), None)
        for rank, row in enumerate(rows, 1):
            row |= {
                "rank": rank,
                "gain": plain and row["tolerable_best_rber"] / plain["tolerable_best_rber"],
            }
        notes = [
            _better("an uneven code (--uneven)", uneven_rows, rows[0]),
            self._rival(rows[0], uneven),
        ]
        rows[0]["notes"] = SEPARATOR.join(filter(None, [rows[0]["notes"], *notes]))
        return rows

    def even(self) -> list[Row]:
        """The rows of `page` and of the codes whose pages all lend alike, best first."""
        return self._rows([{}, *self._family.propose(self._contexts, Goal(Wanted.EVERY_EVEN))])

    def uneven(self, most: int) -> list[Row]:
        """The rows of the best uneven codes, best first."""
        limits = [row["tolerable_best_rber"] for row in self._plain if row]
        if len(limits) < len(self._baselines):
            return []
        first = self._baselines[0]
        mix = read_mix(first, _request_bytes(first))
        codewords = sum(w * (last - start) for group, w in mix.items() for _, start, last in group)
        target = self._uber or first.scenario.target_uber
        goal = Goal(
            Wanted.BEST_UNEVEN, target, codewords, max_fallback=self._cap, page_limits=limits
        )
        candidates = self._family.propose(self._contexts, goal)
        if rates_of(first).model.is_costly:
            candidates = self._climb(candidates)[: min(most, _LEADERS)]
        return self._rows(candidates)[:most]

    def _climb(self, starts: list[Changes]) -> list[Changes]:
        """Search t by the family's quick model, from these codes on. Returns the best first."""
        limits: dict[tuple[int, ...], float] = {}

        def limit(code: Changes) -> float:
            if code["t"] not in limits:
                progress.tell("searching t by density evolution", len(limits) / (len(limits) + 20))
                limits[code["t"]] = self._predicted_limit(code)
            return limits[code["t"]]

        if not starts:
            return []

        def strongest_first(code: Changes) -> Key:
            return (-round(math.log(limit(code) + 1e-300, _SAME_LIMIT)),)

        best = climb(max(starts, key=limit), strongest_first, steps=(2, 1), most_moves=_MOST_MOVES)
        ranked = sorted(limits, key=lambda t: (-limits[t], sum(t)))
        return [best | {"t": t} for t in ranked if limits[t]]

    def _predicted_limit(self, changes: Changes) -> float:
        """The least RBER that the code bears at any point, by the quick model; 0 if impossible."""
        limits = []
        try:
            for point in self._points(changes):
                rates = rates_of(point, Effort.QUICK)
                at_limit = rates.at_limit(self._uber or point.scenario.target_uber)
                limits.append(at_limit.mean_rber() if at_limit else 0.0)
                if 0 < self._cap < 1:
                    mix = read_mix(point, _request_bytes(point))
                    capped = rates.where(partial(rates.fallback_rate, mix=mix), self._cap)
                    limits.append(capped.mean_rber() if capped else limits[-1])
        except SettingError:
            return 0.0
        return min(limits)

    def _rows(self, candidates: list[Changes]) -> list[Row]:
        """Where there are rough rates, only each construction's leaders get the full ones."""
        scored = [(self._row(changes, roughly=True), changes) for changes in candidates]
        ranked = sorted(
            ((row, changes) for row, changes in scored if row),
            key=lambda pair: -pair[0]["tolerable_rber"],
        )
        rows = []
        places: Counter[str] = Counter()
        for row, changes in ranked:
            places[row["code.construction"]] += 1
            leads = places[row["code.construction"]] <= _LEADERS
            if leads and any(map(_has_rough_rates, self._points(changes))):
                rows.append(self._row(changes, roughly=False) or row)
            else:
                rows.append(row)
        return _best_first(rows)

    def _points(self, changes: Changes) -> Iterator[Point]:
        return (_changed(point, changes) for point in self._baselines)

    def _row(self, changes: Changes, *, roughly: bool) -> Row | None:
        """A code's row at its worst point; None if it is impossible, or passes the cap anywhere."""
        rows = []
        try:
            for point in self._points(changes):
                row = self._at_its_limit(point, roughly=roughly)
                if not row or row["predicted_fallback_rate"] > self._cap:
                    return None
                rows.append(row)
        except SettingError:
            return None
        return _worst_case(rows)

    def _at_its_limit(self, point: Point, *, roughly: bool = False) -> Row | None:
        """The point's row at the RBER that it tolerates, if there is one."""
        rates = rates_of(
            point, Effort.QUICK if roughly and _has_rough_rates(point) else Effort.FULL
        )
        target = self._uber or point.scenario.target_uber
        mix = read_mix(point, _request_bytes(point))
        notes = list(rates.model.notes())

        def falling_back(cells: Cells) -> float:
            return rates.fallback_rate(cells, mix)

        if rates.model.unavailable_reason or (cells := rates.at_limit(target)) is None:
            return None
        # Estimates are too slow to search for a code that stays under the cap, so hold it there.
        if rates.model.is_costly and falling_back(cells) > self._cap > 0:
            notes.append(
                f"the cap on the fallback rate sets this code's limit; with --max-fallback 1 it "
                f"tolerates an RBER of {cells.mean_rber():.3e}"
            )
            if (cells := rates.where(falling_back, self._cap * (1 - 1e-6))) is None:
                return None
        row = {
            "name": point.scenario.name,
            **point.columns,
            "rank": None,
            "target_uber": target,
            **tolerable_columns(cells),
            "gain": None,
            "predicted_rber": cells.mean_rber(),
            "predicted_fallback_rate": falling_back(cells),
            **uber_columns(rates.uber_record(cells)),
        }
        warnings = rates.model.warnings(cells, row["predicted_uber"], counted=False)
        return with_warnings(row, list(warnings)) | {"notes": SEPARATOR.join(notes)}

    def _rival(self, best: Row, uneven: bool) -> str:
        """A word on another constituent, if it does better in the same spare bytes."""
        first = self._baselines[0]
        config = code_config(first.scenario, first.spec.pages)
        if (
            not config.data_bytes or first.scenario.code.strength
        ):  # these count something else there
            return ""
        for constituent in siblings_of(config.constituent):
            changes = {"constituent": constituent}
            with suppress(SettingError):
                search = CodeRanker(list(self._points(changes)), self._uber, self._cap)
                rows = _best_first(search.even() + (search.uneven(1) if uneven else []))
                return _better(f"code.constituent={constituent}", rows, best)
        return ""


def _worst_case(rows: list[Row]) -> Row:
    """Of one code's rows, that of the condition in which it tolerates least.

    Another condition may fall back more often, so that is given beside it.
    """
    weakest = min(rows, key=lambda row: (row["tolerable_rber"], identity(row)))
    if len(rows) == 1:
        return weakest
    slowest = max(rows, key=lambda row: (row["predicted_fallback_rate"], identity(row)))
    swept = {key: slowest[key] for key in slowest if "." in key and key not in CODE_COLUMNS}
    return weakest | {
        "worst_fallback_rate": slowest["predicted_fallback_rate"],
        "worst_fallback_at": json.dumps(swept),
    }


def _better(what: str, rows: list[Row], best: Row) -> str:
    if not rows or rows[0]["tolerable_rber"] <= best["tolerable_rber"]:
        return ""
    name, t, u = (rows[0][key] for key in _OWN_KEYS)
    code = f"{name} with t = {t}, u = {u}" if u else f"{name} with t = {t}"
    return f"{what} does better: {code} tolerates an RBER of {rows[0]['tolerable_rber']:.3e}"


def _best_first(rows: list[Row]) -> list[Row]:
    """No latency competes here, so all codes tie, and the margin alone orders them."""

    def key(row: Row) -> Key:
        return Rules().quickest_first(Standing(row, margin=row["tolerable_best_rber"]))

    return sorted(rows, key=key)


def _has_rough_rates(point: Point) -> bool:
    """Whether the point's rates are a bound that takes sampling, and so have a quicker one."""
    if rates_of(point).model.is_costly:
        return False
    rough = rates_of(point, Effort.QUICK).uber_record(point.context.cells)
    return rough.method is Method.UPPER_BOUND


def _request_bytes(point: Point) -> int:
    return point.scenario.workload.request_bytes or point.layout.page_bytes


def _changed(point: Point, changes: Changes) -> Point:
    columns = point.columns | {f"code.{key}": written(value) for key, value in changes.items()}
    return make_point(with_code(point.scenario, changes), columns)
