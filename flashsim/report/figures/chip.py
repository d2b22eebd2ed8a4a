"""A chip whose wordlines differ: its RBERs, and where in the block reads fall back or are lost."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from flashsim.report.figures import scales, style
from flashsim.report.figures.layout import Drawing, panels
from flashsim.report.figures.stored import sketch_of, sketch_title
from flashsim.report.series import curves
from flashsim.report.winners import WINNER
from flashsim.results.rows import Results, Row
from flashsim.support.errors import InputError

_RATE_TITLES = {
    "rber": "raw bit error rate",
    "fallback_rate": "computed fallback rate",
    "uber": "computed UBER",
    "spread": "RBER that they exceed",
    "losses": "their share of losses",
}
_PAGE_COLOURS = ("#332288", "#999933", "#AA4499", "#88CCEE")  # Paul Tol's, as no code has them


def draw_chip(results: Results) -> Drawing | None:
    """The report's figure of the chip: a panel for each rate that some code has."""
    if not results.curves.get("chips"):
        return None
    sketch = results.curves["chips"][0]
    rates = []
    if len(sketch["rber"][0]) > 1:
        rates += ["rber", *(rate for rate in ("fallback_rate", "uber") if _has(sketch, rate))]
    by_place = len(rates)
    if "rarities" in sketch:
        rates += ["spread", *["losses"] * _has(sketch, "losses")]
    drawn = panels(len(rates), columns=1, width=8.5, height=2.6 if len(rates) < 4 else 2.2)
    for place, (rate, ax) in enumerate(zip(rates, drawn, strict=True), 1):
        plot_chip(results, rate=rate, ax=ax)
        if place not in (by_place, len(rates)):
            ax.set_xlabel("")
        if place > 1 or len(sketch["settings"]) == 1:  # the figure's title names the chip
            ax.set_title("")
    return Drawing("Which wordlines have the errors and the losses", drawn)


def plot_chip(
    results: Results, *, rate: str = "rber", index: int = 0, ax: Axes | None = None
) -> Axes:
    """By wordline: the `rber` of each page, or the `fallback_rate` or `uber` of each code.

    A chip with spread or with many blocks also has `spread`, the RBER that its worst pages
    exceed, and `losses`, the share of each code's losses that its worst wordlines cause.
    """
    if rate not in _RATE_TITLES:
        raise InputError(f"rate is {rate!r}; use one of {', '.join(_RATE_TITLES)}")
    sketch = sketch_of(results, "chips", index)
    by_rarity = rate in ("spread", "losses")
    if by_rarity and "rarities" not in sketch:
        raise InputError(f"{rate} needs a chip with spread, or a table of several blocks")
    ax = style.prepare(ax)
    along = sketch["rarities"] if by_rarity else sketch.get("places", range(len(sketch["rber"][0])))
    if rate in ("rber", "spread"):
        _plot_pages(ax, sketch, along, by_rarity)
    elif sketch["codes"]:
        _plot_codes(ax, results, sketch["codes"], along, rate)
    if by_rarity:
        ax.set_xscale("log")
        ax.set_xlabel("share of all pages or wordlines, counted from the worst")
    else:
        ax.set_xlabel("wordline of the block, as the cell model counts them")
    ax.set_ylabel(_RATE_TITLES[rate])
    ax.margins(x=0)
    return style.with_legend(ax)


def _has(sketch: dict[str, Any], rate: str) -> bool:
    return any(any(code.get(rate, ())) for code in sketch["codes"])


def _plot_pages(ax: Axes, sketch: dict[str, Any], along: Sequence[float], by_rarity: bool) -> None:
    for page, rbers in enumerate(sketch["rber_by_rarity" if by_rarity else "rber"]):
        ax.plot(along, rbers, color=_PAGE_COLOURS[page], lw=1.2, label=f"page {page}")
        if "band" in sketch and not by_rarity:
            ax.fill_between(
                along, *sketch["band"][page], color=_PAGE_COLOURS[page], alpha=0.15, lw=0
            )
            style.legend_key(ax, "95% of pages", lw=6, alpha=0.3)
    ax.set_title(sketch_title(sketch), fontsize="medium")
    ax.set_ylim(0, None)


def _plot_codes(
    ax: Axes, results: Results, codes: list[dict[str, Any]], along: Sequence[float], rate: str
) -> None:
    rows = [
        code["settings"]
        | {
            "values": code.get(rate, []),
            "predicted_uber": fmean(code["uber"]),  # by which the best of many codes are kept
            WINNER: _wins(results, code["settings"]),
        }
        for code in codes
    ]
    for label, (row, *_), look in style.styled(ax, curves(rows, None)):
        if any(row["values"]):
            values = [value or np.nan for value in row["values"]]
            name = f"{label} (best)" if row[WINNER] else label  # a band would blur so rough a line
            ax.plot(along, values, label=name, lw=1.2, **style.changed(look, marker=""))
    if rate == "losses":
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        return
    if rate == "uber":
        style.target_lines(ax, results, vertical=False)
    ax.set_yscale("log", nonpositive="mask")
    scales.limit_depth(ax, 1e-30 if rate == "uber" else 1e-10)


def _wins(results: Results, settings: Row) -> bool:
    """Whether a winning row has all these settings."""
    return any(row.get(WINNER) and settings.items() <= row.items() for row in results)
