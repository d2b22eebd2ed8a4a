"""Where reads end on the ladder of steps: a grid with a line for each point."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from flashsim.choice.rows import identity
from flashsim.report.figures import style
from flashsim.report.figures.layout import CHARACTER_WIDTH, Drawing, panels
from flashsim.report.figures.stored import with_curves
from flashsim.report.figures.thinning import thinned
from flashsim.report.names import first_read_name, share, step_name
from flashsim.report.series import curves, without_timing_repeats
from flashsim.report.winners import WINNER
from flashsim.results.ladders import step_of
from flashsim.results.rows import Results, Row
from flashsim.support.errors import InputError

_MOST_POINTS = 28
_MOST_STEP_COLUMNS = 8  # the last of them takes all later steps too
_LEAST_COMPUTED = 1e-99
_SHADE = LogNorm(1e-6, 10, clip=True)


def draw_ladder(results: Results) -> Drawing | None:
    """The report's figure of the ladder, as large as its labels and its steps need."""
    rows = _rows_by_label(results)
    if not rows:
        return None
    columns = _step_columns(rows) + 2
    width = max(7.5, CHARACTER_WIDTH * max(map(len, rows)) + 1.4 * columns)
    (ax,) = panels(1, columns=1, width=width, height=1.1 + 0.24 * len(rows))
    return Drawing("Where reads end on the ladder of steps", [plot_ladder(results, ax=ax)])


def plot_ladder(results: Results, *, ax: Axes | None = None) -> Axes:
    """The share of page reads that each step delivers, and the share lost, for each point."""
    rows = _rows_by_label(results)
    if not rows:
        raise InputError("a ladder needs all that `run` or `load_results` gave, with read steps")
    ax = style.prepare(ax)
    ladders = [row["curve"] for row in rows.values()]
    names = [[step_name(step_of(step)) for step in ladder["steps"]] for ladder in ladders]
    firsts = [first_read_name(step_of(ladder.get("first", {}))) for ladder in ladders]
    longest = max(names, key=len)
    # Where all ladders are the same as far as they go, the headings name the steps; else the cells.
    alike = all(own == longest[: len(own)] for own in names)
    steps = _step_columns(rows)

    colours = np.ones((len(rows), steps + 2, 4))
    for line, ladder in enumerate(ladders):
        computed = _shares_by_column(ladder["computed"], steps) if "computed" in ladder else {}
        for column, value in _shares_by_column(ladder, steps).items():
            text = share(value) if value else "0"
            if not value and computed.get(column, 0) > _LEAST_COMPUTED:
                text = f"({share(computed[column])})"
            if not alike and 0 < column <= min(len(names[line]), steps):
                merges_steps = column == steps < len(names[line])
                text = f"{'later' if merges_steps else names[line][column - 1]}: {text}"
            if column == 0 and len(set(firsts)) > 1:
                text = f"{firsts[line]}: {text}"
            if value:
                palette = colormaps["Reds" if column > steps else "Blues"]
                colours[line, column] = palette(0.85 * float(_SHADE(value)))
            ax.text(column, line, text, ha="center", va="center", size=8, color=_ink(value))
    ax.imshow(colours, aspect="auto", interpolation="nearest")

    headings = ["first read", *_step_headings(longest, steps, named=alike), "lost"]
    ax.set_xticks(range(len(headings)), headings, size=9)
    _label_lines(ax, rows)
    points = len(set(map(identity, rows.values())))
    remark = f"; {points} of {len(results)} points drawn" if points < len(results) else ""
    if any(text.get_text().endswith(")") for text in ax.texts):
        remark = f"; in brackets, computed{remark}"
    ax.set_xlabel(f"where a page read ends\n(measured share{remark})")
    ax.grid(visible=False)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return style.with_legend(ax)


def _rows_by_label(results: Results) -> dict[str, Row]:
    """The lines of the grid. There are none if no point has a step.

    A point whose pages have ladders of their own gets a line for each page.
    """
    rows = with_curves(results, "ladders")
    if not any(row["curve"]["steps"] for row in rows):
        return {}
    every = curves(without_timing_repeats(rows), None)
    most_of_one = _MOST_POINTS
    if len(every) > _MOST_POINTS:
        constructions = {row["code.construction"] for row in rows}
        most_of_one = _MOST_POINTS // len(constructions) + 1
    lines = {}
    for label in thinned(every, _MOST_POINTS, most_of_one):
        row = every[label][0]
        if "by_page" not in row["curve"]:
            lines[label] = row
        for curve in row["curve"].get("by_page", ()):
            lines[f"{label}: page {curve['page']}"] = row | {"curve": curve}
    return lines


def _step_columns(rows: dict[str, Row]) -> int:
    return min(_MOST_STEP_COLUMNS, max(len(row["curve"]["steps"]) for row in rows.values()))


def _shares_by_column(ladder: dict[str, Any], steps: int) -> dict[int, float]:
    """The first read is column 0, then come `steps` columns, and then that of the lost reads."""
    shares: dict[int, float] = {}
    for step, value in enumerate(ladder["ends"]):
        column = min(step, steps)
        shares[column] = shares.get(column, 0) + value
    shares[steps + 1] = ladder["lost"]
    return shares


def _step_headings(names: list[str], steps: int, *, named: bool) -> list[str]:
    headings = [
        f"step {number}:\n{name}" if named else f"step {number}"
        for number, name in enumerate(names[:steps], 1)
    ]
    if len(names) > steps:
        headings[-1] = f"step {steps}\nand later"
    return headings


def _label_lines(ax: Axes, rows: dict[str, Row]) -> None:
    """Name each line of the grid, and highlight the winner's name."""
    ax.set_yticks(range(len(rows)), map(style.plain, rows), size=8)
    for text, row in zip(ax.get_yticklabels(), rows.values(), strict=True):
        if row.get(WINNER):
            text.set_bbox({"facecolor": style.YELLOW, "edgecolor": "none", "pad": 1.5})
            style.legend_key(ax, style.plain(row[WINNER]), color=style.YELLOW, lw=6, gid="key")


def _ink(value: float) -> str:
    """The colour of text that can be read on the shade of this share."""
    if value > 0.05:
        return "white"
    return "black" if value else style.GREY
