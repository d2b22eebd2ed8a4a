"""`flashsim recommend`, stage by stage.

1. `CodeSearch.rank_by_formula` ranks codes and ladders, with no run.
2. `Finalists.among` picks those to simulate. It samples LDPC decoders, which is the costly stage.
3. `Trials.simulate` runs them, and checks each at every age.
4. `_roles` chooses the answer, by those runs.
5. `_rows` adds what would break each design that is shown.
"""

import json
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from flashsim.choice.rows import harshest
from flashsim.choice.standing import choose
from flashsim.codes.families import labels_of
from flashsim.results.folder import claimed, save_results
from flashsim.results.ladders import LADDER_COLUMNS
from flashsim.results.rows import SEPARATOR, Kind, Results, Row
from flashsim.scenario.building.point import Point
from flashsim.scenario.loader import dump_scenario
from flashsim.scenario.schema import Scenario
from flashsim.scenario.settings import settings_of
from flashsim.search.codes import Candidate, CodeSearch, Space
from flashsim.search.dangers import DANGER_COLUMNS, danger_columns, is_quick, wear_curve
from flashsim.search.finalists import Finalists
from flashsim.search.ladders import MOST_MOVES
from flashsim.search.problem import Design, Problem
from flashsim.search.trials import Trial, Trials
from flashsim.study.runner import gather
from flashsim.study.running.jobs import Finished
from flashsim.support import progress
from flashsim.support.errors import InputError

_MOST_ALTERNATIVES = 5
_MORE_MARGIN = 1.01  # an alternative has at least so much more than the quicker design before it
_FIRST_STRIDE = 16  # the search for the least size first steps over one in so many of the sizes
# Every row has these, and the other keys of `code` if some design sets them.
_DESIGN_COLUMNS = ("code.data_bytes", "code.degrees", *LADDER_COLUMNS)

Roles = list[tuple[str, Design]]


class Outcome(NamedTuple):
    """The rows of all designs that have a role, and the scenario of the recommended one."""

    rows: Results
    scenario: Scenario | None


def solve(
    problem: Problem, folder: Path | None, run: Callable[[list[Point]], list[Finished]]
) -> Outcome:
    """Find the best design, and store it in the folder. `run` simulates points."""
    with claimed(folder, problem.scenario.name):
        search = CodeSearch(problem)
        trials = Trials(search, run)
        everything = Space.of(problem)

        finalists = []
        for space in (everything, everything.usual()):
            if problem.minimize == "spare":
                finalists += _finalists_in_least_spare(search, trials, space)
            else:
                finalists += _finalists(search, space)
        standings = trials.simulate([*finalists, *problem.own_designs])
        if problem.minimize != "spare" and not _has_a_winner(problem, standings):
            # A kind may have been passed over for a rival that has now failed in its run.
            for kind in everything.kinds if len(everything.kinds) > 1 else ():
                finalists += _finalists(search, everything._replace(kinds=[kind]))
            standings = trials.simulate(list(dict.fromkeys([*finalists, *problem.own_designs])))

        roles = _roles(problem, standings)
        rows = _rows(problem, roles, trials, search.codes_tried, with_curves=folder is not None)
        role, best = roles[0]
        scenario = problem.scenario_with(best) if role == "recommended" else None
        if folder:
            save_results(rows, folder, recommended=_as_yaml(scenario) if scenario else None)
    return Outcome(rows, scenario)


def _has_a_winner(problem: Problem, standings: list[Candidate]) -> bool:
    return any(problem.may_win(one.subject) and problem.rules.works(one) for one in standings)


def _finalists(search: CodeSearch, space: Space) -> list[Design]:
    """The designs of a space that are worth simulating."""
    ranked = search.rank_by_formula(space)  # seconds
    seeks_spare_bytes = search.problem.minimize == "spare"  # then an alternative is of no use
    finalists = Finalists(search, space, sample_alternatives=not seeks_spare_bytes)
    return finalists.among(ranked)  # for LDPC, which is sampled here, a minute or so


def _finalists_in_least_spare(search: CodeSearch, trials: Trials, space: Space) -> list[Design]:
    """The finalists of every size that was tried on the way to the least that works.

    Formulas and predictions only rule out the sizes that no ladder makes safe. Any other size is
    too small only if none of its finalists works in a run. Cheap kinds go first, and so bound the
    costly ones.
    """
    problem = search.problem
    tried: list[Design] = []
    least = None
    for kind in sorted(space.kinds, key=lambda kind: kind["constituent"] == "ldpc"):

        def works(spare_bytes: int, kinds: Sequence[dict[str, object]] = (kind,)) -> bool:
            designs = _finalists(search, space._replace(kinds=kinds, spare_bytes=spare_bytes))
            tried.extend(designs)
            return any(map(problem.rules.works, trials.simulate(designs)))

        sizes = search.spare_sizes(space, kind, least or problem.spare_bytes)
        if not sizes and not least:  # it may yet be the closest, or better than its first guess
            sizes = [problem.spare_bytes]
        least = _least(sizes, works) or least
    return tried


def _least(sizes: Sequence[int], works: Callable[[int], bool]) -> int | None:
    """The first of these rising sizes that works, which is most often one of the very first.

    >>> _least(range(100, 200), lambda size: size >= 131)
    131
    """
    failed = -1
    place = 0
    stride = max(1, len(sizes) // _FIRST_STRIDE)
    while failed < len(sizes) - 1:
        if works(sizes[place]):
            return sizes[bisect_left(sizes, True, failed + 1, place, key=works)]
        failed = place
        place = min(place + stride, len(sizes) - 1)
        stride *= 2
    return None


def _roles(problem: Problem, standings: list[Candidate]) -> Roles:
    """Each role with its design. If nothing works, the closest comes first, as an alternative."""
    rules = problem.rules
    allowed = [one for one in standings if problem.may_win(one.subject)]
    if not allowed:
        raise InputError(
            f"{problem.scenario._origin.place('die.spare_bytes')}: no code of "
            f"{' or '.join(problem.constituents)} as {' or '.join(problem.constructions)} fits "
            "this page and code.data_bytes; add spare bytes, or allow other codes"
        )
    best = choose(allowed, rules).best
    roles = [("recommended" if rules.works(best) else "alternative", best.subject)]
    usual = [
        one
        for one in standings
        if one.subject.is_usual and problem.may_win(one.subject, any_construction=True)
    ]
    if usual:
        roles.append(("usual", (best if best in usual else choose(usual, rules).best).subject))
    roles += [("yours", design) for design in problem.own_designs]
    if rules.works(best):
        others = [one for one in allowed if rules.works(one)]
        roles += [("alternative", one.subject) for one in _alternatives(best, others)]
    return roles


def _alternatives(best: Candidate, others: Sequence[Candidate]) -> list[Candidate]:
    """The designs that buy more margin with time or complexity, the quickest first."""
    chosen = [best]
    for one in sorted(others, key=lambda one: (one.latency, -one.margin)):
        if one.spare_bytes <= best.spare_bytes and one.margin > _MORE_MARGIN * chosen[-1].margin:
            chosen.append(one)
    while len(chosen) > _MOST_ALTERNATIVES + 1:  # drop the one that adds least, but not the last
        gains = {at: chosen[at].margin / chosen[at - 1].margin for at in range(1, len(chosen) - 1)}
        del chosen[min(gains, key=gains.__getitem__)]
    return chosen[1:]


def _rows(
    problem: Problem, roles: Roles, trials: Trials, codes_tried: int, *, with_curves: bool
) -> Results:
    """One row for each role and condition, with the design and its dangers among its columns."""
    shown = list(dict.fromkeys(design for _, design in roles))
    finished = {}
    for number, design in enumerate(shown):
        progress.tell("finding what would break each design", number / len(shown))
        finished[design] = _with_dangers(trials[design], with_curve=with_curves)

    set_keys = [key for design in shown for key in design.settings()]
    age = ["cells.retention_days"] if problem.age_matters else []
    keys = list(dict.fromkeys([*age, *_DESIGN_COLUMNS, *set_keys]))
    rules = {"min_margin": problem.rules.min_margin}
    points = []
    results = []
    for role, design in roles:
        for point, result in zip(trials[design].points, finished[design], strict=True):
            columns = {"role": role} | point.columns | _design_columns(point, keys)
            points.append(replace(point, columns=columns))
            notes = [
                result["row"]["notes"],
                *_notes(problem, result["row"], codes_tried),
                *_assumptions(point),
            ]
            row = result["row"] | rules | {"notes": SEPARATOR.join(filter(None, notes))}
            results.append(result | {"row": row})
    rows = gather(problem.scenario, points, results, Kind.RECOMMENDATION)
    rows.curves["wear"] = [result.get("wear") for result in results]
    rows.scenario = dump_scenario(problem.scenario.model_copy(update={"fidelity": "counts"}))
    return rows


def _with_dangers(trial: Trial, *, with_curve: bool) -> list[Finished]:
    """A design's results, with the dangers in its harshest condition, and in others if quick."""
    worst = harshest(trial.rows)
    mildest_rber = min(row["best_rber"] for row in trial.rows)
    results = []
    for point, result in zip(trial.points, trial.results, strict=True):
        row = result["row"]
        dangers = danger_columns(point) if row is worst or is_quick(point) else {}
        results.append(result | {"row": row | dict.fromkeys(DANGER_COLUMNS) | dangers})
        if row is worst and with_curve:
            results[-1]["wear"] = wear_curve(point, mildest_rber, row["tolerable_best_rber"])
    return results


def _design_columns(point: Point, keys: list[str]) -> Row:
    settings = settings_of(point.scenario)
    settings["code.data_bytes"] = point.context.data_bits // 8  # n and k overrule the key
    values = {key: settings[key] for key in keys}
    return {
        key: json.dumps(value) if isinstance(value, list | dict) else value
        for key, value in values.items()
    }


def _notes(problem: Problem, row: Row, codes_tried: int) -> list[str]:
    """What was searched, and what was not."""
    names = ", ".join(labels_of(one).name for one in problem.constituents)
    notes = [
        f"this is the best design found, not a proven optimum: {codes_tried} codes ({names}) were "
        f"tried, each with a search of ladders {MOST_MOVES} moves deep and its strongest reads; "
        "the decoder, the timings and matrices other than the built-in ones were not searched",
        *problem.notes,
    ]
    if row["reads"] < problem.reads_needed:
        notes.append(
            f"{problem.minimize} rests on {row['reads']:,} reads, and needs "
            f"{problem.reads_needed:,}; give a longer trace, or raise the workload's limits"
        )
    return notes


def _assumptions(point: Point) -> Iterator[str]:
    """What a reviewer would ask about the inputs."""
    cells = point.context.cells
    if cells.source:
        yield f"the cells come from {cells.source.replace(SEPARATOR, ', ')}"
    if cells.table_name and not cells.ageing:
        yield "the chip was measured at one age, so only cells.rber can stand for older data"
    if cells.spread:
        yield (
            f"the UBER rests on rare pages, out to the assumed cells.spread_cutoff of "
            f"{cells.spread.cutoff:g} standard deviations; sweep that key to see how much"
        )
    unset = [
        name
        for name in ("timing", "workload")
        if not getattr(point.scenario, name).model_dump(exclude_defaults=True)
    ]
    if unset:
        yield f"the default {' and '.join(unset)} set the latencies; give your own"


def _as_yaml(scenario: Scenario) -> str:
    heading = "# The design that `flashsim recommend` chose, in the scenario that it was given.\n"
    return heading + dump_scenario(scenario, only_given=True)
