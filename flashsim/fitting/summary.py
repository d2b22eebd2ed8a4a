"""What `flashsim fit` prints."""

from collections.abc import Iterator
from typing import Any

from scipy.special import ndtri

from flashsim.fitting.columns import Kind
from flashsim.fitting.fit import Fit
from flashsim.support.wrapping import wrapped

_MOST_WARNINGS = 12
_CONDITIONS = {"pe_cycles": "cycles", "reads": "reads", "retention_days": "days"}
_THINGS = {
    Kind.HISTOGRAM: "cells of a level",
    Kind.SWEEP: "cells of a level",
    Kind.FAIL_BITS: "codewords",
    Kind.BLOCKS: "wordlines",
}


def summary(result: Fit) -> str:
    """The fitted RBERs and spreads as a table, and how deep the data reaches."""
    kind = next(kind for kind in Kind if kind.label == result.kind)
    lines = [line for row in result.rows for line in _lines(kind, row)]
    widths = {title: max(len(title), *(len(line[title]) for line in lines)) for title in lines[0]}
    table = [
        "  ".join(line[title].rjust(width) for title, width in widths.items())
        for line in [{title: title for title in widths}, *lines]
    ]
    depth = max(row["depth"] for row in result.rows)
    reach = (
        f"The data reaches {'at least ' if len(result.rows) > 1 else ''}to one in {1 / depth:,.0f} "
        f"{_THINGS[kind]}, or {-ndtri(depth):.1f} standard deviations of a Gaussian. Whatever is "
        "rarer is extrapolated."
    )
    heading = f"RBERs fitted to {kind.description}:"
    return "\n".join([heading, "", *table, "", wrapped(reach, rest=""), ""])


def remarks(result: Fit) -> Iterator[str]:
    """The warnings and notes, each as a message."""
    for text in result.warnings[:_MOST_WARNINGS]:
        yield f"warning: {text}"
    if len(result.warnings) > _MOST_WARNINGS:
        yield f"warning: there are {len(result.warnings) - _MOST_WARNINGS} more; --json lists all"
    for text in result.notes:
        yield f"note: {text}"


def _lines(kind: Kind, row: dict[str, Any]) -> Iterator[dict[str, str]]:
    """A condition's lines of the table, as texts by their titles."""
    when = {title: f"{row[key]:.7g}" for key, title in _CONDITIONS.items() if key in row}
    if kind is Kind.SWEEP:
        yield when | {"voltages": "default"} | _pages(row["page_rbers"])
    if row["best_page_rbers"]:
        yield when | {"voltages": "best"} | _pages(row["best_page_rbers"])
        return
    spreads = {"wordline spread": f"{row['wordline_spread']:.3f}"}
    if kind is Kind.BLOCKS:
        spreads["page spread"] = f"{row['page_spread']:.3f}"
    yield when | _pages(row["page_rbers"]) | spreads


def _pages(rbers: list[float]) -> dict[str, str]:
    titles = [f"page {page}" for page in range(len(rbers))] if len(rbers) > 1 else ["all pages"]
    texts = [f"{rber:.3e}".replace("e-0", "e-") for rber in rbers]
    return dict(zip(titles, texts, strict=True))
