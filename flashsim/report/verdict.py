"""The answer of a study, in two or three sentences that are computed from its rows."""

from collections.abc import Sequence

from flashsim.report.names import code_name, phrase, share
from flashsim.report.series import LOAD_AXES, choice_keys, condition_keys, label, split
from flashsim.report.standing import (
    BASELINES,
    beyond_chance,
    computed_uber,
    extra_share,
    is_bound,
    is_estimated,
    is_overloaded,
    is_timed,
    meets,
    slowness,
    target,
    uber,
    written_uber,
)
from flashsim.results.rows import Row

_MOST_NAMED = 4
_STRESSES = ("cells.", "die.bad_bitlines", *LOAD_AXES)  # settings that can be harsh or mild
_CHANCE = {True: "beyond chance", False: "within chance", None: "no interval tells if by chance"}


def verdict(rows: Sequence[Row]) -> str:
    """Of a sweep over conditions, it speaks of the harshest at which some code does its job."""
    if "rank" in rows[0]:
        return _of_rankings(rows)
    keys = condition_keys(rows)
    groups = sorted(split(rows, keys).values(), key=_harshness)
    serving = [group for group in groups if not all(map(is_overloaded, group))]
    if not serving:
        return _overloaded(rows)
    passing = [group for group in groups if any(map(_does_its_job, group))]
    unclear = [group for group in serving if any(meets(row) is None for row in group)]
    group = passing[-1] if passing else unclear[-1] if unclear else serving[0]
    where = _where(group[0], keys)
    if any(key.startswith(_STRESSES) for key in keys):
        which = "harshest" if passing or unclear else "mildest"
        which += " in which a code passes" * (0 < len(passing) < len(groups))
        where += f" (of {len(groups)} conditions, the {which})"
    elif keys:
        where += f" (one of {len(groups)} conditions)"
    sentences = _Contest(group, rows).sentences(f"{where}, " * bool(where))
    return " ".join(sentence[0].upper() + sentence[1:] for sentence in sentences if sentence)


def _does_its_job(row: Row) -> bool:
    return bool(meets(row)) and not is_overloaded(row)


def _harshness(group: list[Row]) -> tuple[float, ...]:
    """By the raw error rate, then by the load, then by the UBER."""
    row = group[0]
    rber = row.get("predicted_rber") or row.get("rber") or 0
    return float(f"{rber:.2g}"), round(row.get("die_utilization") or 0, 2), uber(row)


def _where(row: Row, keys: list[str]) -> str:
    return "with " * bool(keys) + ", ".join(phrase(key, row.get(key)) for key in keys)


def _overloaded(rows: Sequence[Row]) -> str:
    loads = [row["offered_load"] for row in rows if row.get("offered_load")]
    amount = f", with {min(loads):.2f} times the work that it can do" if loads else ""
    amount += " or more" * (len(loads) > 1)
    return (
        f"The device is overloaded{' at every point' * (len(rows) > 1)}{amount}, so the latencies "
        "grow with the length of the run and rank nothing. Lower the load, or add dies or channels."
    )


class _Contest:
    """The rows of one condition, out of all the study's."""

    def __init__(self, rows: list[Row], study: Sequence[Row]) -> None:
        self._rows, self._keys = sorted(rows, key=slowness), choice_keys(rows)
        self._goal = f"the UBER target of {target(rows[0]):g}"
        self._goal += " on the data that the die starts with" * bool(rows[0].get("old_data_uber"))
        self._goal += " (error floors aside)" * any(map(is_estimated, rows))
        count = sum(map(is_overloaded, study))
        self._overloads = f"; the device is overloaded at {count} of {len(study)} points" * bool(
            count
        )

    def sentences(self, where: str) -> list[str]:
        passing = [row for row in self._rows if meets(row)]
        if able := [row for row in passing if not is_overloaded(row)]:
            first = where + self._who_meets(passing) + f"{self._overloads}."
            return [first, self._quickest(able), self._against_baselines(able[0])]
        if passing:
            return [
                f"{where}{self._who_meets(passing)}, but there the device is overloaded.",
                "Lower the load, or add dies or channels.",
            ]
        if unclear := [row for row in self._rows if meets(row) is None and not is_overloaded(row)]:
            bounds = [row["uber_high"] for row in unclear if row.get("uber_high")]
            reach = f", and the run bounds it only at {min(bounds):.1e}" if bounds else ""
            first = (
                f"{where}it is unknown whether {self._subject(unclear)} meets {self._goal}: "
                f"no UBER is computed here{reach}{self._overloads}."
            )
            if not is_timed(unclear[0]):
                return [first, "The notes below say why."]
            return [first, self._quickest(unclear), self._against_baselines(unclear[0])]
        return self._none_meets(where)

    def _name(self, row: Row) -> str:
        given = [key for key in self._keys if row.get(key) is not None]
        name, _, details = label(row, given).partition(", ")
        return f"{name} ({details})" if details else name

    def _subject(self, rows: list[Row]) -> str:
        return f"the code {self._name(rows[0])}" if len(self._rows) == 1 else "any code"

    def _who_meets(self, passing: list[Row]) -> str:
        if len(self._rows) == 1:
            return f"{self._subject(passing)} meets {self._goal}, at {_uber(passing[0])}"
        names = [self._name(row) for row in passing]
        if len(names) > _MOST_NAMED:
            names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
        verb = "meets" if len(passing) == 1 else "meet"
        return f"{len(passing)} of {len(self._rows)} codes {verb} {self._goal}: {_listed(names)}"

    def _none_meets(self, where: str) -> list[str]:
        best = min(self._rows, key=uber)
        name = self._name(best)
        closest = f"the closest is {name}: it has" if self._rows[1:] else f"the code {name} has"
        limit = best.get("tolerable_rber")
        holds = f", and would meet the target at an RBER of {limit:.2e}" if limit else ""
        return [
            f"{where}no code meets {self._goal}{self._overloads}.",
            f"{closest} {_uber(best)}{holds}.",
            "To look for a stronger one, run flashsim design --uneven.",
        ]

    def _quickest(self, able: list[Row]) -> str:
        best, others = able[0], able[1:]
        if not is_timed(best):
            subject = f"of these, {self._name(best)} is likely the quickest: it" if others else "it"
            return (
                f"{subject} needs more than one page read on {share(extra_share(best))} of reads, "
                "and a run with reads measures what that costs."
            )
        times = (
            f"{best['latency_mean_us']:,.1f} µs on average, {best['latency_p99_us']:,.0f} at p99"
        )
        doubt = (best.get("predicted_uber_high") or 0) > target(best)
        times += ", though the interval of its estimated UBER reaches past the target" * doubt
        if not others or not is_timed(others[0]):
            subject = f"the code {self._name(best)}" if self._rows[1:] else "it"
            return f"{subject} reads in {times}."
        lead = _CHANCE[beyond_chance(best, others[0])]
        return (
            f"the quickest is {self._name(best)}, at {times}; the next is {self._name(others[0])}, "
            f"at {others[0]['latency_mean_us']:,.1f} ({lead})."
        )

    def _against_baselines(self, best: Row) -> str:
        parts = []
        for construction in BASELINES:
            rivals = [row for row in self._rows if row["code.construction"] == construction]
            if rivals and best["code.construction"] != construction:
                # The fairest baseline is the strongest one with the same constituent.
                same = [
                    row for row in rivals if row["code.constituent"] == best["code.constituent"]
                ]
                rival = min(same or rivals, key=uber)
                if difference := _difference(best, rival):
                    parts.append(f"against {self._name(rival)} it {difference}")
        return "; ".join(parts) + "." * bool(parts)


def _difference(best: Row, rival: Row) -> str:
    found = []
    if is_overloaded(rival):
        found.append("keeps up with a load that overloads that code")
    elif is_timed(best) and is_timed(rival) and rival["latency_mean_us"]:
        change = best["latency_mean_us"] / rival["latency_mean_us"] - 1
        amount = f"{abs(change):.1%} {'more' if change > 0 else 'less'} time"
        found.append(
            f"takes {amount if abs(change) >= 5e-4 else 'the same time'} "
            f"({_CHANCE[beyond_chance(best, rival)]})"
        )
    if best.get("tolerable_rber") and rival.get("tolerable_rber"):
        found.append(
            f"tolerates {best['tolerable_rber'] / rival['tolerable_rber']:.2f} times the RBER"
        )
    elif not (is_bound(best) or is_bound(rival)):
        found.append(f"has a UBER of {written_uber(best)} in place of {written_uber(rival)}")
    return " and ".join(found)


def _uber(row: Row) -> str:
    if (row.get("uber_low") or 0) > max(target(row), computed_uber(row) or 0):
        return f"a measured UBER of {row['uber']:.1e}"
    if computed_uber(row) is None:
        return f"a measured UBER {'under' if is_bound(row) else 'of'} {uber(row):.1e}"
    return f"{'an estimated' if is_estimated(row) else 'a computed'} UBER of {written_uber(row)}"


def _of_rankings(rows: Sequence[Row]) -> str:
    bests = [row for row in rows if row["rank"] == 1]
    if len(bests) > 1:
        keys = condition_keys(bests) + choice_keys(bests)
        each = [f"{_where(row, keys)}, {code_name(row)}".lstrip(", ") for row in bests]
        each = each[:_MOST_NAMED] + ["and more below"] * (len(each) > _MOST_NAMED)
        return (
            f"The best codes of the {len(bests)} rankings are: {'; '.join(each)}. "
            "For one ranking over a whole sweep of conditions, use --worst-case."
        )
    best, floors = bests[0], ", error floors aside," * is_estimated(bests[0])
    gain = f", {best['gain']:.2f} times what page does" if (best["gain"] or 1) != 1 else ""
    return (
        f"At a UBER of {target(best):g}{floors} the best code is {code_name(best)}: it tolerates "
        f"an RBER of {best['tolerable_rber']:.2e}{gain}. There it falls back on "
        f"{share(best['predicted_fallback_rate'])} of reads."
    )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
