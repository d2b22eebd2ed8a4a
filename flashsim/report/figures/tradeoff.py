"""Read latency against reliability."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from flashsim.choice.rows import computed_uber, is_bound, is_overloaded, pareto_front, uber
from flashsim.report.figures import scales, style
from flashsim.report.figures.labels import PointLabels
from flashsim.report.figures.latency import latency_title, timed
from flashsim.report.figures.layout import Drawing, panels
from flashsim.report.names import lending, lends_unevenly, phrase
from flashsim.report.series import axes_of, condition_keys, curves, split
from flashsim.results.rows import Results, Row

_SMALLEST_RATE = 1e-40  # smaller ones would squeeze the rest, and are drawn as bounds
_MOST_PANEL_ROWS = 4
_MOST_LABELLED_POINTS = 12  # beyond this, only the ends of each curve get a label


def draw_tradeoff(results: Results) -> Drawing | None:
    """The report's figure, with the mean and p99 side by side.

    Where the curves run along t, each of a few conditions gets a row of panels.
    """
    rows = timed(results)
    if not rows:
        return None
    keys = condition_keys(rows)
    if _curve_axis(rows) != "code.t" or len(split(rows, keys)) > _MOST_PANEL_ROWS:
        keys = []
    conditions = split(rows, keys)
    height = 4.2 if len(conditions) == 1 else 3.4
    drawn = panels(2 * len(conditions), columns=2, width=5.2, height=height)
    empty = iter(drawn)
    for values, part in conditions.items():
        for latency in ("mean", "p99"):
            ax = plot_tradeoff(part, latency=latency, ax=next(empty))
            ax.set_title(style.plain(", ".join(map(phrase, keys, values))), fontsize="medium")
    return Drawing("Read latency against reliability", drawn)


def plot_tradeoff(rows: Sequence[Row], *, latency: str = "mean", ax: Axes | None = None) -> Axes:
    """Read latency (`mean`, `p50`, `p99`, `p999` or `p9999`) against UBER.

    The UBER is the computed one. Where no formula holds it is measured, and drawn hollow.
    """
    rows = timed(rows)
    title = latency_title(rows, latency)
    column = f"latency_{latency}_us"
    along = _curve_axis(rows)
    ax = style.prepare(ax)
    labels = PointLabels(ax)
    drawn: list[Row] = []
    for label, curve, look in style.styled(ax, curves(rows, along)):
        drawn += curve
        xs = [np.nan if _is_bound(row) else _x(row) for row in curve]  # a line stops at a bound
        ys = [row[column] for row in curve]
        if np.isfinite(xs).sum() < 2 or (along == "code.t" and lends_unevenly(curve[0])):
            look["ls"] = "none"
        ax.plot(xs, ys, label=label, ms=style.marker_size(look, 6), **look)
        for row in curve:
            _mark_point(ax, row, column, look)
            has_room = len(rows) <= _MOST_LABELLED_POINTS or row in (curve[0], curve[-1])
            if along == "code.t" and row[along]:
                labels.add(_x(row), row[column], lending(row), look["color"])
            elif along and along != "code.t" and has_room:
                text = style.plain(phrase(along, row[along]))
                labels.add(_x(row), row[column], text, look["color"])
    _mark_fronts(ax, rows, drawn, column)
    style.target_lines(ax, rows, vertical=True)
    ax.set(xscale="log", xlabel=_uber_title(rows), ylabel=title)
    ax.xaxis.set_major_locator(LogLocator(numticks=7))  # more would touch one another
    ax.margins(0.09)
    points = [scales.LatencyPoint(_x(row), row[column], is_overloaded(row)) for row in drawn]
    scales.scale_latency(ax, points)
    return style.with_legend(ax)


def _curve_axis(rows: Sequence[Row]) -> str | None:
    """The setting that a curve of latency against UBER runs along."""
    keys = axes_of(rows)
    return "code.t" if "code.t" in keys else next(iter(keys), None)


def _uber_title(rows: Sequence[Row]) -> str:
    name = "computed UBER" if all(computed_uber(row) is not None for row in rows) else "UBER"
    if any(row.get("old_data_uber") for row in rows):
        name += " of old data"
    return f"{name} (lost codewords per data bit read)"


def _x(row: Row) -> float:
    return max(uber(row), _SMALLEST_RATE)


def _is_bound(row: Row) -> bool:
    return is_bound(row) or uber(row) < _SMALLEST_RATE


def _mark_point(ax: Axes, row: Row, column: str, look: style.LineStyle) -> None:
    """Show how a point's UBER was got, with its interval or as a bound, and whether it wins."""
    x = _x(row)
    y = row[column]
    is_measured = computed_uber(row) is None
    if is_measured or _is_bound(row):
        face = "white" if is_measured else look["color"]
        alone = style.changed(look, mfc=face, ls="none", zorder=3)
        ax.plot(x, y, ms=style.marker_size(look, 6), **alone)
    if is_measured:
        style.legend_key(ax, "measured UBER, 95% interval", marker="o", mfc="white", ls="none")
    rate = "uber" if is_measured else "predicted_uber"
    if _is_bound(row):
        arrow = {"arrowstyle": "<-", "color": look["color"], "shrinkA": 0, "shrinkB": 3}
        ax.annotate("", (x, y), (-18, 0), textcoords="offset points", arrowprops=arrow)
        style.legend_key(ax, "upper bound", marker="$←$", ms=9, ls="none")
    elif high := row.get(f"{rate}_high"):
        low = max(row.get(f"{rate}_low") or 0, _SMALLEST_RATE)
        ax.hlines(y, low, high, look["color"], lw=1)
    style.mark_winning_point(ax, row, x, y)


def _mark_fronts(ax: Axes, rows: list[Row], drawn: list[Row], column: str) -> None:
    """Shade the Pareto front of each condition that has rivals."""
    conditions = [part for part in split(rows, condition_keys(rows)).values() if len(part) > 1]
    name = "Pareto front" if len(conditions) == 1 else "Pareto front, of each condition"
    drawn_ids = set(map(id, drawn))
    for part in conditions:
        front = [row for row in pareto_front(part, column) if id(row) in drawn_ids]
        # No line may join a mere bound, whose true place could be anywhere to its left.
        joined = len(conditions) == 1 and not any(map(_is_bound, front))
        halo: style.LineStyle = {"marker": "o", "mew": 0, "color": "#d0d0d0", "lw": 3}
        halo["ls"] = "-" if joined else "none"
        xs = list(map(_x, front))
        ys = [row[column] for row in front]
        ax.plot(xs, ys, ms=15, drawstyle="steps-post", zorder=1, gid="pareto", **halo)
        style.legend_key(ax, name, ms=11, gid="key", **halo)
