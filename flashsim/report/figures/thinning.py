"""Choosing the curves to draw, when there are more than can be told apart."""

from flashsim.choice.rows import does_its_job, slowness, strength, uber
from flashsim.codes.settings import BASELINES
from flashsim.report.names import is_default_code
from flashsim.report.winners import WINNER
from flashsim.results.rows import CODE_KEYS, Row


def thinned(curves: dict[str, list[Row]], most: int, most_of_one: int) -> list[str]:
    """The labels to draw: the best, the default, the baselines, and an even spread of the rest.

    Args:
        curves: the rows of each curve, by its label.
        most: about how many curves to keep in all.
        most_of_one: the most curves of one construction.
    """
    by_construction: dict[str, list[str]] = {}
    for label, rows in curves.items():
        by_construction.setdefault(rows[0]["code.construction"], []).append(label)
    counts = list(map(len, by_construction.values()))
    fair_share = most_of_one
    while fair_share > 1 and sum(min(fair_share, count) for count in counts) > most:
        fair_share -= 1

    kept: set[str] = set()
    for construction, labels in by_construction.items():
        quota = most_of_one if construction in BASELINES else fair_share
        wanted = _most_wanted({label: curves[label] for label in labels})[:most_of_one]
        others = [label for label in labels if label not in wanted]
        kept.update(wanted, _evenly_spread(others, quota - len(wanted)))
    return [label for label in curves if label in kept]


def _most_wanted(curves: dict[str, list[Row]]) -> list[str]:
    """The labels of one construction that a reader would miss most, the most wanted first."""
    points = [(label, row) for label, rows in curves.items() for row in rows]
    winners = [label for label, row in points if row.get(WINNER)]
    strongest = max(curves, key=lambda label: strength(curves[label]))
    most_reliable = min(curves, key=lambda label: max(map(uber, curves[label])))
    wanted = [*winners[:1], strongest, most_reliable]
    if able := [(label, row) for label, row in points if does_its_job(row)]:
        quickest, _ = min(able, key=lambda point: slowness(point[1]))
        wanted.append(quickest)
    one_of_each_code = {tuple(row[key] for key in CODE_KEYS): (label, row) for label, row in points}
    for label, row in one_of_each_code.values():
        if is_default_code(row) or row["code.construction"] in BASELINES:
            wanted.append(label)
    return list(dict.fromkeys(wanted))


def _evenly_spread(labels: list[str], count: int) -> list[str]:
    if count >= len(labels):
        return labels
    stride = (len(labels) - 1) / max(1, count - 1)
    return [labels[round(place * stride)] for place in range(count)]
