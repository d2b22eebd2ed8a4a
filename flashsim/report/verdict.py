"""A study's answer in a few short lines: the answer first, and then one fact a line.

Every claim is worked out from the rows, and none depends on their order.
"""

import json
import math
from collections.abc import Iterator, Sequence

from flashsim.choice.rows import (
    choose_row,
    differs,
    does_its_job,
    extra_reads,
    identity,
    idle_latency,
    is_bound,
    is_estimated,
    is_overloaded,
    is_timed,
    meets_target,
    most_reliable,
    run_overrules,
    slowness,
    target,
    trusted_limit,
)
from flashsim.codes.settings import BASELINES
from flashsim.report.harshness import DecidingCondition, deciding_condition
from flashsim.report.names import code_name, phrase, share
from flashsim.report.recommendation import recommendation_lines
from flashsim.report.series import choice_keys, condition_keys, label
from flashsim.report.uber_text import floor_share, limit_in_words, uber_in_words
from flashsim.results.rows import CODE_COLUMNS, Kind, Row, kind_of
from flashsim.support.wrapping import wrapped

_MOST_NAMED = 4
_LEAST_CHANGE = 5e-4  # in latency; a smaller one would be written as 0.0%
_LEAST_FLOOR = 0.01  # of the UBER; a smaller share is not given in digits
_LIGHTEN = "Lower the load, or add dies or channels."


def verdict(rows: Sequence[Row]) -> str:
    """The verdict as lines of at most 80 columns. A fact that is longer goes on, indented."""
    return wrapped("\n".join(verdict_lines(rows)))


def verdict_lines(rows: Sequence[Row]) -> list[str]:
    """The verdict as a list of sentences: the answer, and then one fact each."""
    match kind_of(rows):
        case Kind.RECOMMENDATION:
            return list(recommendation_lines(rows))
        case Kind.RANKING:
            return list(_of_rankings(rows))
    return list(_of_overload(rows) if all(map(is_overloaded, rows)) else _of_study(rows))


def _of_study(rows: Sequence[Row]) -> Iterator[str]:
    condition = deciding_condition(rows)
    answer, *details = _Comparison(condition.rows).facts()
    yield answer.removesuffix(".") + _misses_elsewhere(rows, condition) + "."
    if condition.keys:
        yield f"This is with {_settings(condition.rows[0], condition.keys)}, {condition.why}."
    yield from details
    if failing := condition.failing:
        which = f"{', such as' if failing[1:] else ':'} {_settings(failing[0], condition.keys)}"
        yield f"No code passes in {len(failing)} of the {condition.total} conditions{which}."
    if count := sum(map(is_overloaded, rows)):
        yield f"The device is overloaded at {count} of {len(rows)} points."


def _misses_elsewhere(rows: Sequence[Row], condition: DecidingCondition) -> str:
    """What the first line must add, if its good news does not hold in every condition."""
    able = list(filter(does_its_job, condition.rows))
    if not able:
        return ""
    if choice := choose_row(able):
        keys = [*CODE_COLUMNS, *choice_keys(rows)]
        best = choice.best.subject
        own = [row for row in rows if all(row.get(key) == best.get(key) for key in keys)]
        misses = sum(meets_target(row) is False for row in own)
        who = "it misses the target" if len(choice.tied) == 1 else f"{code_name(best)} misses it"
    else:
        misses = len(condition.failing)
        who = "no code passes"
    return f", but {who} in {misses} of the {condition.total} conditions" if misses else ""


def _of_overload(rows: Sequence[Row]) -> Iterator[str]:
    yield "The device is overloaded at every point." if rows[1:] else "The device is overloaded."
    if all(loads := [row.get("offered_load") or 0 for row in rows]):
        least = "at least " if rows[1:] else ""
        yield f"It is given {least}{min(loads):.2f} times the work that it can do."
    yield "So the latencies grow with the length of the run, and rank nothing."
    yield _LIGHTEN


class _Comparison:
    """The facts about the rows of one condition, each of which is a code or a way to read it."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows = sorted(rows, key=slowness)
        self._keys = choice_keys(rows)
        self._goal = f"the UBER target of {target(rows[0]):g}"

    def facts(self) -> Iterator[str]:
        """The answer, and then what supports it."""
        passing = [row for row in self._rows if meets_target(row)]
        unclear = [row for row in self._rows if meets_target(row) is None]
        if able := [row for row in passing if not is_overloaded(row)]:
            yield from self._some_meet(able, passing)
            if unclear:
                yield f"It is unknown whether {self._names(unclear, 'or')} meets the target."
        elif passing:
            yield f"{self._who_meets(passing, self._goal)}."
            yield "But there the device is overloaded."
            yield _LIGHTEN
        elif unclear:
            yield from self._unknown(unclear)
        else:
            yield from self._none_meets()

    def _some_meet(self, able: list[Row], passing: list[Row]) -> Iterator[str]:
        choice = choose_row(able)
        best = choice.best.subject if choice else most_reliable(able)
        leaders = [one.subject for one in choice.tied] if choice else []
        leaders.sort(key=lambda row: row is not best)
        name = self._name(best)
        if len(passing) == 1:
            yield f"{self._who_meets(passing, self._goal)}."
        elif len(able) == 1:
            yield f"Of the codes that meet {self._goal}, only {name} keeps up with the load."
        elif not leaders:
            yield f"{self._who_meets(passing, self._goal)}."
            yield "These rows cannot tell which is the quickest; a run with reads can."
            yield f"The most reliable is {name}, with {uber_in_words(best)}."
            return
        elif len(leaders) > 1:
            yield f"{self._names(leaders)} tie as the quickest to meet {self._goal}."
        else:
            likely = "the" if is_timed(best) else "likely the"
            yield f"{name} is {likely} quickest code that meets {self._goal}."
        if len(leaders) > 1:
            yield f"The most reliable of those is {name}, with {uber_in_words(best)}."
        else:
            yield f"It has {uber_in_words(best)}."
        yield from self._behind_the_uber(best)
        yield from _speed(best)
        yield from self._against_baselines(best)
        if len(leaders) == 1 or not is_timed(best):
            yield from self._runner_up(best, able)
        if len(passing) > len(leaders or able):
            yield f"{self._who_meets(passing, 'the target')}."

    def _unknown(self, unclear: list[Row]) -> Iterator[str]:
        subject = self._name(unclear[0]) if len(unclear) == 1 else "any code"
        yield f"It is unknown whether {subject} meets {self._goal}."
        best = most_reliable(unclear)
        yield f"{'It' if len(unclear) == 1 else self._name(best)} has {uber_in_words(best)}."
        yield from self._behind_the_uber(best)
        if not run_overrules(best):
            yield "That estimate is too uncertain to tell."
        else:
            yield "The notes say why no UBER is computed."
        timed = [row for row in unclear if is_timed(row) and not is_overloaded(row)]
        if timed:
            if len(unclear) > 1:
                yield f"Of those that may meet it, {self._name(timed[0])} has the least latency."
            yield from _speed(timed[0])
            yield from self._against_baselines(timed[0])
            yield from self._runner_up(timed[0], timed)

    def _none_meets(self) -> Iterator[str]:
        best = most_reliable(self._rows)
        if len(self._rows) == 1:
            yield f"{self._name(best)} misses {self._goal}."
            yield f"It has {uber_in_words(best)}."
        else:
            yield f"No code meets {self._goal}."
            yield f"The closest is {self._name(best)}, with {uber_in_words(best)}."
        yield from self._behind_the_uber(best)
        limit = trusted_limit(best)
        if limit and limit < (best.get("best_rber") or best.get("predicted_rber") or math.inf):
            if is_estimated(best):  # to meet the target, its interval must lie below as well
                about = limit_in_words(best, 1)
                yield f"Its estimated UBER falls to the target at an RBER of about {about}."
            else:
                yield f"It would meet the target at an RBER of {limit_in_words(best)}."
        yield "To look for a stronger code, run flashsim recommend."

    def _behind_the_uber(self, row: Row) -> Iterator[str]:
        """How much of a computed UBER is an error floor's, and what a run saw of it."""
        if run_overrules(row):
            return
        if (part := floor_share(row)) is not None:
            if part >= _LEAST_FLOOR:
                yield f"It has an error floor, whose trapping sets cause {part:.0%} of that UBER."
            else:
                yield f"An error floor causes under {_LEAST_FLOOR:.0%} of that UBER."
        if row.get("uber"):
            yield f"The run itself measured a UBER of {row['uber']:.1e}."
        elif row.get("uber_high") and len(self._rows) == 1:
            yield f"The run lost nothing, which shows only a UBER under {row['uber_high']:.1e}."

    def _runner_up(self, best: Row, rivals: list[Row]) -> Iterator[str]:
        """How the next of the rivals, which are in order, compares with the best."""
        second = next((row for row in rivals if row is not best), None)
        if second is None:
            return
        if not is_timed(best):
            basis = "counts page reads" if idle_latency(best) is None else "is for an idle device"
            yield f"The ranking {basis}; a run measures the time under load."
        elif is_timed(second):
            remarks = {True: "", False: ": no measurable difference", None: ", perhaps by chance"}
            yield (
                f"The runner-up is {self._name(second)}, at "
                f"{second['latency_mean_us']:,.1f} µs{remarks[differs(best, second)]}."
            )

    def _against_baselines(self, best: Row) -> Iterator[str]:
        for construction in BASELINES:
            rivals = [row for row in self._rows if row["code.construction"] == construction]
            if not rivals or best["code.construction"] == construction:
                continue
            # The fairest baseline is the strongest one with the same constituent.
            alike = [row for row in rivals if row["code.constituent"] == best["code.constituent"]]
            rival = most_reliable(alike or rivals)
            name = self._name(rival)
            yield from _compared_in_time(best, rival, name)
            yield from _compared_in_errors(best, rival, name)

    def _who_meets(self, passing: list[Row], goal: str) -> str:
        if len(self._rows) == 1:
            return f"{self._name(passing[0])} meets {goal}"
        if len(passing) == 1:
            # Another code may meet it too, if its UBER is unknown.
            only = "only " if all(meets_target(row) is not None for row in self._rows) else ""
            return f"Of {len(self._rows)} codes, {only}{self._name(passing[0])} meets {goal}"
        return f"{len(passing)} of {len(self._rows)} codes meet {goal}: {self._names(passing)}"

    def _name(self, row: Row) -> str:
        given = [key for key in self._keys if row.get(key) is not None]
        name, _, details = label(row, given).partition(", ")
        return f"{name} ({details})" if details else name

    def _names(self, rows: list[Row], conjunction: str = "and") -> str:
        names = list(map(self._name, rows))
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
        return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if names[1:] else names[0]


def _speed(row: Row) -> Iterator[str]:
    """A row's latency, measured or computed; or else how often it needs more than one page read."""
    if is_timed(row):
        yield (
            f"It reads in {row['latency_mean_us']:,.1f} µs on average, and in "
            f"{row['latency_p99_us']:,.0f} µs at p99."
        )
    elif (idle := idle_latency(row)) is not None:
        what = "" if row.get("predicted_request_latency_us") else " a whole page"
        yield f"On an idle device it reads{what} in a computed {idle:,.1f} µs on average."
    elif extra_reads(row) == math.inf:
        yield "It reads the whole wordline for every read."
    elif extra_reads(row) is not None:
        yield f"It needs more than one page read on {share(_retry_share(row))} of reads."


def _retry_share(row: Row) -> float:
    """The computed share of reads that go past their first page read."""
    keys = [key for key in row if key.startswith(("predicted_step", "predicted_fallback"))]
    return float(max((row[key] or 0 for key in keys), default=0))


def _compared_in_time(best: Row, rival: Row, rivals_name: str) -> Iterator[str]:
    if is_overloaded(rival):
        yield f"It keeps up with a load that overloads {rivals_name}."
    elif is_timed(best) and rival.get("latency_mean_us"):
        change = best["latency_mean_us"] / rival["latency_mean_us"] - 1
        apart = differs(best, rival)
        if apart is False or abs(change) < _LEAST_CHANGE:
            yield f"In time, there is no measurable difference from {rivals_name}."
            return
        doubt = "" if apart else ", perhaps by chance"
        if change >= 1:
            yield f"It takes {1 + change:.2f} times as long as {rivals_name}{doubt}."
        else:
            amount = f"{abs(change):.1%} {'more' if change > 0 else 'less'}"
            yield f"It takes {amount} time than {rivals_name}{doubt}."


def _compared_in_errors(best: Row, rival: Row, rivals_name: str) -> Iterator[str]:
    limit = trusted_limit(best)
    rivals_limit = trusted_limit(rival)
    if limit and rivals_limit:
        yield f"It tolerates {limit / rivals_limit:.2f} times the RBER that {rivals_name} does."
    elif not is_bound(rival):
        yield f"Its baseline {rivals_name} has {uber_in_words(rival)}."


def _of_rankings(rows: Sequence[Row]) -> Iterator[str]:
    """The verdict of `flashsim design`, whose rows are ranked already."""
    bests = sorted((row for row in rows if row["rank"] == 1), key=_by_settings)
    if len(bests) > 1:
        keys = condition_keys(bests) + choice_keys(bests)
        yield f"There are {len(bests)} rankings, each with its own best code."
        for row in bests[:_MOST_NAMED]:
            yield f"With {_settings(row, keys) or row['code.constituent']}: {code_name(row)}."
        if len(bests) > _MOST_NAMED:
            yield "The table has the others."
        if condition_keys(bests):
            yield "For one ranking over a whole sweep of conditions, use --worst-case."
        return
    (best,) = bests
    yield f"At a UBER of {target(best):g} the best code is {code_name(best)}."
    how = "an estimated" if is_estimated(best) else "an"
    gain = f", {best['gain']:.2f} times what page does" if (best["gain"] or 1) != 1 else ""
    yield f"It tolerates {how} RBER of {limit_in_words(best)}{gain}."
    if swept := [key for key in best if "." in key and key not in CODE_COLUMNS]:
        yield f"That is with {_settings(best, swept)}, the condition in which it tolerates least."
    yield f"At that RBER it falls back on {share(best['predicted_fallback_rate'])} of reads."
    if (best.get("worst_fallback_rate") or 0) > best["predicted_fallback_rate"]:
        worst = json.loads(best["worst_fallback_at"])
        yield (
            f"It falls back most with {_settings(worst, list(worst))}: on "
            f"{share(best['worst_fallback_rate'])} of reads, at its limit there."
        )


def _by_settings(row: Row) -> tuple[list[float], str]:
    numbers = [row[key] for key in sorted(row) if "." in key and key not in CODE_COLUMNS]
    return [value for value in numbers if type(value) in (int, float)], identity(row)


def _settings(row: Row, keys: list[str]) -> str:
    return ", ".join(phrase(key, row.get(key)) for key in keys)
