"""The design that a study's verdict names, which its figures and its table mark."""

from collections.abc import Sequence

from flashsim.choice.rows import choose_row, does_its_job, is_overloaded
from flashsim.report.harshness import deciding_condition
from flashsim.report.names import phrase
from flashsim.report.series import choice_keys, condition_keys, label
from flashsim.results.rows import Kind, Results, Row, kind_of

WINNER = "winner"  # the key that holds a winning row's legend text, in rows that are to be drawn


def winners(rows: Sequence[Row]) -> list[Row]:
    """The recommended rows, or else the quickest that meet the target in the verdict's condition.

    Of several that tie, it is the most reliable. There is none if nothing competes, or if the
    rows cannot tell.
    """
    if kind_of(rows) is Kind.RECOMMENDATION:
        return [row for row in rows if row["role"] == "recommended"]
    if all(map(is_overloaded, rows)):
        return []
    rivals = deciding_condition(rows).rows
    able = list(filter(does_its_job, rivals))
    if len(rivals) < 2 or not able:
        return []
    choice = choose_row(able)
    return [choice.best.subject] if choice else []


def with_winners_marked(results: Results) -> Results:
    """A copy of the results in which each winning row has its legend text under `WINNER`."""
    best = winners(results)
    if not best:
        return results
    kind = kind_of(results)
    text = "recommended" if kind is Kind.RECOMMENDATION else _legend_text(results, best)
    winning = set(map(id, best))
    rows = [row | {WINNER: text} if id(row) in winning else row for row in results]
    return Results(
        rows, name=results.name, scenario=results.scenario, curves=results.curves, kind=kind
    )


def _legend_text(rows: Sequence[Row], best: list[Row]) -> str:
    """Which design is best, and in which condition if the study has several."""
    condition = ", ".join(phrase(key, best[0].get(key)) for key in condition_keys(rows))
    heading = f"best with {condition}" if condition else "best"
    keys = [key for key in choice_keys(rows) if best[0].get(key) is not None]
    return f"{heading}: {label(best[0], keys)}"
