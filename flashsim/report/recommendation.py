"""The verdict of `flashsim recommend`. Like the others, it is worked out from the rows alone."""

import math
from collections.abc import Iterator, Sequence

from flashsim.choice.rows import (
    chips_rber,
    is_overloaded,
    meets_target,
    run_overrules,
    target,
    trusted_uber,
    uber,
)
from flashsim.choice.standing import choose
from flashsim.report.designs import (
    DesignRows,
    condition_in_words,
    designs_of,
    ladders_in_words,
    offsets_of,
)
from flashsim.report.names import is_default_code, phrase, share
from flashsim.report.series import varying
from flashsim.report.uber_text import limit_in_words, uber_in_words
from flashsim.results.rows import Row

_SAME = 0.01  # a smaller relative difference in latency or margin counts as none
_HIDDEN_PRICE = 1.25  # a percentile that is so many times the usual design's is named
_LATENCY_NAMES = {"p99": "p99", "p999": "p99.9", "p9999": "p99.99"}
_READS_TO_QUOTE = {"p99": 1000, "p999": 10_000, "p9999": 100_000}
# Ordinary sizes of two dangers, by which the nearest is found; docs/recommend.md has their sources.
_ORDINARY_SPREAD = 0.1
_ORDINARY_TRACKING_LOSS = 1.28


def recommendation_lines(rows: Sequence[Row]) -> Iterator[str]:
    """The answer first, and then one fact a line."""
    designs = designs_of(rows)
    best = designs[0]
    if best.role != "recommended":
        yield from _nothing_works(next(one for one in designs if one.role == "alternative"))
        return
    yield f"Use {best.name}."
    yield from _ladders(best)
    yield from _in_the_harshest_condition(best)
    yield (
        f"It needs {best.harshest['spare_bytes']:,} spare bytes a page, with codewords of "
        f"{best.harshest['code.data_bytes']:,} data bytes."
    )
    yield from _elsewhere(best)
    yield from _nearest_danger(best)
    usual = [one for one in designs if one.role == "usual"]
    for one in usual:
        yield from _against_the_usual(best, one)
    if yours := [one for one in designs if one.role == "yours"]:
        if len(yours) == 1 and any(map(yours[0].is_same_as, usual)):
            yield "The usual design is also the scenario's own."
        else:
            yield from _against_yours(best, yours)


def _ladders(design: DesignRows, indent: str = "") -> Iterator[str]:
    row = design.rows[0]
    for pages, ladder in ladders_in_words(row).items():
        yield f"{indent}{pages}: read {ladder}."
    for letter, offsets in offsets_of(row).items():
        yield f"{indent}{letter} is the offsets [{', '.join(f'{one:g}' for one in offsets)}]."


def _in_the_harshest_condition(design: DesignRows) -> Iterator[str]:
    row = design.harshest
    subject = "It"
    if len(design.rows) > 1:
        condition = condition_in_words(design, row)
        yield f"The harshest of the {len(design.rows)} conditions is {condition}."
        subject = "There it"
    if "cells.retention_days" in row and "cells.retention_days" not in varying(design.rows):
        age = phrase("cells.retention_days", row["cells.retention_days"])
        yield f"This is for data that is {age} old."
    if not is_overloaded(row):
        tail = row["minimized"] if row["minimized"] in _LATENCY_NAMES else "p99"
        yield (
            f"{subject} reads in {row['latency_mean_us']:,.1f} µs on average, and in "
            f"{row[f'latency_{tail}_us']:,.0f} µs at {_LATENCY_NAMES[tail]}."
        )
    if further := row.get("predicted_step1_rate"):
        yield f"It goes past its first read on a computed {share(further)} of reads."
    yield f"It has {uber_in_words(row)}; the target is {target(row):g}."
    yield from _over_its_life(row)
    if row["rber_margin"] and not run_overrules(row):
        chips = chips_rber(row)
        where = "" if math.isclose(chips, row["condition_rber"]) else "At the best voltages "
        yield (
            f"{where}{'it' if where else 'It'} tolerates an RBER of "
            f"{design.tolerable_rber:.2e}, which is {_times(row['rber_margin'])} times the "
            f"chip's {chips:.2e}."
        )
        if design.margin < (1 - _SAME) * row["rber_margin"] and meets_target(row):
            yield f"At a younger age that margin falls to {_times(design.margin)}."


def _over_its_life(row: Row) -> Iterator[str]:
    """The worst age, if it is not the row's own."""
    if not _has_a_worse_age(row):
        return
    age = phrase("cells.retention_days", float(f"{row['worst_age_days']:.3g}"))
    if row["worst_age_uber_high"] > target(row):
        yield f"No step of its ladder serves an age of {age}: the UBER is {_worst_uber(row):.1e}."
    else:
        yield f"The worst age before that is {age}, with a UBER of {_worst_uber(row):.1e}."


def _has_a_worse_age(row: Row) -> bool:
    return bool((row.get("worst_age_uber") or 0) > (1 + _SAME) * uber(row))


def _worst_uber(row: Row) -> float:
    return max(trusted_uber(row), row.get("worst_age_uber") or 0)


def _elsewhere(design: DesignRows) -> Iterator[str]:
    """The condition with the worst UBER, if that is not the one with the least margin."""
    worst = max(design.rows, key=_worst_uber)
    if _worst_uber(worst) > (1 + _SAME) * _worst_uber(design.harshest):
        yield f"With {condition_in_words(design, worst)} it has {uber_in_words(worst)}."
        yield from _over_its_life(worst)


def _nearest_danger(design: DesignRows) -> Iterator[str]:
    """Each danger's distance is the share of an ordinary one that the design survives."""
    row = design.harshest
    if row.get("tolerable_page_spread") is None:
        return
    spread = row["tolerable_page_spread"]
    further = math.sqrt(max(spread**2 - row.get("page_spread", 0) ** 2, 0))
    dangers = {f"spread: it misses at a page spread over {spread:.2g}": further / _ORDINARY_SPREAD}
    if spread >= 1:
        dangers = {"remote: it survives a page spread of 1": math.inf}
    if (error := row["tolerable_voltage_error"]) is not None:
        distance = math.log(max(design.margin, 1), _ORDINARY_TRACKING_LOSS)
        dangers[f"the voltages: it misses if all are off by {error:.2g}"] = distance
    if (reordered := row["reordered_uber"]) > target(row) >= uber(row) > 0:
        distance = math.log(target(row) / uber(row)) / math.log(reordered / uber(row))
        dangers[f"the pages' order: in another, its UBER is {reordered:.1e}"] = distance
    yield f"The nearest danger is {min(dangers, key=dangers.__getitem__)}."
    if not row["blocks_differ"]:
        yield "All blocks were taken to be alike; set cells.page_spread and wordline_spread."


def _nothing_works(closest: DesignRows) -> Iterator[str]:
    row = closest.harshest
    goal = f"the UBER target of {target(row):g}"
    if closest.is_safe:
        yield f"No design that meets {goal} keeps up with the load."
    elif closest.meets_target:
        yield f"No design meets {goal} with a margin of {row['min_margin']:g}."
    else:
        yield f"No design meets {goal}."
    yield f"The closest is {closest.name}."
    yield from _ladders(closest)
    yield from _in_the_harshest_condition(closest)
    if closest.is_safe:
        yield "Lower the load, or add dies or channels."
    else:
        yield "More spare bytes or longer codewords would help, and so may another constituent."


def _against_the_usual(best: DesignRows, usual: DesignRows) -> Iterator[str]:
    if usual.is_same_as(best):
        yield "That is the usual design: a plain page code is enough here."
        return
    yield f"The usual design is {usual.name}{_failing(usual)}."
    yield from _ladders(usual, indent="  ")
    yield from _compared(best, usual)
    yield from _hidden_price(best, usual)


def _against_yours(best: DesignRows, yours: list[DesignRows]) -> Iterator[str]:
    if any(one.is_same_as(best) for one in yours):
        yield "It is one of your own designs." if yours[1:] else "It is the scenario's own design."
        return
    standings = (one.standing for one in yours)
    own = choose(standings, best.rules).best.subject
    subject = f"The best of your {len(yours)} designs" if yours[1:] else "The scenario's own design"
    default = "the default, " if is_default_code(own.rows[0]) else ""
    yield f"{subject} is {default}{own.name}{_failing(own)}."
    if own.fits_page:
        yield from _compared(best, own)


def _failing(design: DesignRows) -> str:
    if not design.fits_page:
        return f", whose {design.spare_bytes:,} bytes of parity would displace data"
    if not design.meets_target:
        return ", which misses the target"
    if not design.is_safe:
        return ", which has too little margin"
    return ", which is overloaded" if design.is_overloaded else ""


def _compared(best: DesignRows, other: DesignRows) -> Iterator[str]:
    """How another design falls short, or what the recommended one gains over it."""
    row = other.harshest
    if other.is_safe:
        yield from () if other.is_overloaded else _gains(best, other)
    elif run_overrules(row):
        yield f"  It has {uber_in_words(row)}."
    elif _has_a_worse_age(row) and not other.meets_target:
        yield from (f"  {line}" for line in _over_its_life(row))
    elif other.tolerable_rber:
        yield f"  It tolerates an RBER of only {limit_in_words(row)}."


def _gains(best: DesignRows, other: DesignRows) -> Iterator[str]:
    minimized = best.rows[0]["minimized"]
    time = best.latency_us / other.latency_us - 1
    margin = best.margin / other.margin - 1 if other.margin else 0
    spare = other.spare_bytes - best.spare_bytes if minimized == "spare" else 0
    if not spare and abs(time) < _SAME and abs(margin) < _SAME:
        yield "  That is as good as the recommended one, to within 1%."
        return
    if spare:
        fewer = "fewer" if spare > 0 else "more"
        yield f"  The recommended one needs {abs(spare):,} {fewer} spare bytes."
    latency = f"{_LATENCY_NAMES.get(minimized, 'mean')} latency"
    subject = "  Its" if spare else "  The recommended one's"
    if abs(time) < _SAME:
        yield f"{subject} {latency} is the same, to within 1%."
    elif time >= 1:
        yield f"{subject} {latency} is {1 + time:.2f} times as long."
    else:
        yield f"{subject} {latency} is {abs(time):.1%} {'lower' if time < 0 else 'higher'}."
    if other.margin and abs(margin) >= _SAME:
        yield f"  It tolerates {1 + margin:.2f} times the RBER."


def _hidden_price(best: DesignRows, usual: DesignRows) -> Iterator[str]:
    """The percentile, and the condition, in which the recommended design is furthest behind."""
    usual_rows = {condition_in_words(usual, row): row for row in usual.rows}
    prices = []
    for row in best.rows:
        condition = condition_in_words(best, row)
        rival = usual_rows.get(condition)
        for tail, reads in _READS_TO_QUOTE.items():
            column = f"latency_{tail}_us"
            if rival and not is_overloaded(rival) and row["reads"] >= reads and rival[column]:
                prices.append((row[column] / rival[column], condition, tail, row[column]))
    ratio, condition, tail, latency = max(prices, default=(0, "", "", 0))
    if ratio >= _HIDDEN_PRICE:
        where = f" with {condition}" if condition else ""
        yield (
            f"  The price: the recommended one's {_LATENCY_NAMES[tail]}{where} is "
            f"{latency:,.0f} µs, {ratio:.1f} times this one's."
        )


def _times(margin: float) -> str:
    return format(margin, ".2f" if margin < 10 else ",.0f")
