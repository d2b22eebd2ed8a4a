"""Figures of rates: computed lines, with measured points and their intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from flashsim.choice.rows import is_estimated, target
from flashsim.report.figures import scales, style
from flashsim.report.figures.labels import PointLabels
from flashsim.report.figures.layout import Drawing, single_panel
from flashsim.report.names import axis_noun, lending, lends_unevenly
from flashsim.report.series import (
    axes_of,
    curves,
    is_axis,
    position,
    sets_time,
    without_timing_repeats,
)
from flashsim.results.rows import Results, Row
from flashsim.support.errors import InputError

# The marker of an upper bound: a bar, and an arrow down from it.
_BELOW = Path(
    [(-2, 0), (2, 0), (0, 0), (0, -8), (-2, -5), (0, -8), (2, -5), (0, -8)],
    [Path.MOVETO, Path.LINETO] * 4,
)
_MOST_DOTS = 20  # on a line that joins the swept points


def draw_uber(results: Results) -> Drawing | None:
    """The report's figure of UBER against a swept number."""
    rows = [
        row
        for row in without_timing_repeats(results)
        if row.get("predicted_uber") or row.get("uber_high")
    ]
    if not (keys := axes_of(rows)):
        return None
    ax = plot_uber(Results(rows, curves=results.curves), ax=single_panel())
    return Drawing(f"UBER against {axis_noun(keys[0])}", [ax])


def draw_fallback_rate(results: Results) -> Drawing | None:
    """The report's figure of the fallback rate against a swept number."""
    rows = _falling_back(without_timing_repeats(results))
    if not (keys := axes_of(rows)):
        return None
    ax = plot_fallback_rate(Results(rows, curves=results.curves), ax=single_panel())
    return Drawing(f"Fallback rate against {axis_noun(keys[0])}", [ax])


def plot_uber(rows: Sequence[Row], *, x: str | None = None, ax: Axes | None = None) -> Axes:
    """UBER against the column `x`: by default the swept RBER, age, other number, or t."""
    ax = _RatePlot(rows, _dense_curves(rows), "uber", x, ax).draw()
    style.target_lines(ax, rows, vertical=False)
    ax.set_ylabel("UBER (lost codewords per data bit read)")
    scales.limit_depth(ax, min(1e-30, min(map(target, rows)) / 100))
    return style.with_legend(ax)


def plot_fallback_rate(
    rows: Sequence[Row], *, x: str | None = None, ax: Axes | None = None
) -> Axes:
    """The fallback rate of the codes that have one, against the column `x`."""
    falling_back = _falling_back(rows)
    if not falling_back:
        raise InputError("none of these rows has a fallback; give some of c1, c2 or uneven")
    ax = _RatePlot(falling_back, _dense_curves(rows), "fallback_rate", x, ax).draw()
    ax.set_ylabel("fallback rate (share of page reads)")
    ax.set_ylim(top=min(ax.get_ylim()[1], 2))
    scales.limit_depth(ax, 1e-12)
    return style.with_legend(ax)


def _falling_back(rows: Sequence[Row]) -> list[Row]:
    return [
        row for row in rows if row.get("predicted_fallback_rate") or row.get("fallback_rate_high")
    ]


def _dense_curves(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The rates computed between the swept points, which only whole `Results` bring along."""
    return list(rows.curves.get("computed", ())) if isinstance(rows, Results) else []


class _RatePlot:
    """Draws one rate, `uber` or `fallback_rate`, against the column `x`."""

    def __init__(
        self,
        rows: Sequence[Row],
        dense_curves: list[dict[str, Any]],
        rate: str,
        x: str | None,
        ax: Axes | None,
    ) -> None:
        x = x or next(iter(axes_of(rows)), None)
        if not rows or not x or not is_axis(rows, x):
            raise InputError("a rate needs a numeric column to go against; sweep one, or give x")
        self._rows = rows
        self._dense_curves: list[dict[str, Any]] = dense_curves
        self._rate = rate
        self._computed = f"predicted_{rate}"
        self._x = x
        self._ax = style.prepare(ax)
        self._labels = PointLabels(self._ax)

    def draw(self) -> Axes:
        ax = self._ax
        rows = self._rows
        # If x is a result and no setting, a curve still runs along the swept setting.
        along = self._x if "." in self._x else next(iter(axes_of(rows)), self._x)
        drawn = list(style.styled(ax, curves(rows, along)))
        # Equally long runs have equal bounds, so each curve's stand a little to one side.
        spacing_inches = min(0.07, 0.35 / len(drawn))
        for place, (label, curve, look) in enumerate(drawn):
            self._draw_computed(label, curve, look)
            for row in curve:
                self._draw_measured(row, look, (place - (len(drawn) - 1) / 2) * spacing_inches)
                if rate := row.get(self._computed) or row.get(self._rate):
                    style.mark_winning_point(ax, row, position(row, self._x), rate)
        ax.set_yscale("log", nonpositive="mask")
        scales.scale_setting(ax, self._x, [position(row, self._x) for row in rows])
        if self._x == "code.t" and any(map(lends_unevenly, rows)):
            ax.set_xlabel("t (checks that a page lends; for uneven, the mean over its pages)")
        if any(row.get(self._computed) for row in rows):
            how = "computed or estimated" if any(map(is_estimated, rows)) else "computed"
            style.legend_key(ax, how, lw=1.4)
        return ax

    def _draw_computed(self, label: str, curve: list[Row], look: style.LineStyle) -> None:
        ax = self._ax
        xs = [position(row, self._x) for row in curve]
        ys = [row.get(self._computed) or np.nan for row in curve]
        if self._x == "code.t" and xs == [0]:  # a baseline has no t, so it holds for all
            ax.axhline(ys[0], label=label, lw=1.4, color=look["color"], ls=look["ls"])
            return
        if self._x == "code.t" and lends_unevenly(curve[0]):  # these points lie on no line
            look["ls"] = "none"
            ax.plot(xs, ys, ms=style.marker_size(look, 3.5), label=label, gid="computed", **look)
            for x, y, row in zip(xs, ys, curve, strict=True):
                self._labels.add(x, y, lending(row), look["color"])
            return
        marker = "." if len(xs) < _MOST_DOTS else ""  # between dots, a line only guides the eye
        if dense := self._dense_curve_through(curve[0]):
            xs = dense["x"]
            ys = [y or np.nan for y in dense[self._rate]]
            marker = ""
        ax.plot(xs, ys, lw=1.4, ms=4, gid="computed", **style.changed(look, marker=marker))
        is_measured = self._rate in curve[0]
        style.legend_key(ax, label, **(look if is_measured else style.changed(look, marker="")))
        for row in curve:
            self._draw_estimates_interval(row, look)
        if self._rate == "uber":
            self._draw_floor(curve, look)

    def _draw_floor(self, curve: list[Row], look: style.LineStyle) -> None:
        """A pale line through the part of an LDPC code's UBER that its error floor causes."""
        xs = [position(row, self._x) for row in curve]
        floors = [row.get("predicted_floor_uber") for row in curve]
        if dense := self._dense_curve_through(curve[0]):
            xs = dense["x"]
            floors = dense.get("floor_uber", [])
        if any(floors):
            ys = [floor or np.nan for floor in floors]
            pale: style.LineStyle = {"lw": 0.9, "alpha": 0.35}
            self._ax.plot(xs, ys, color=look["color"], gid="floor", scaley=False, **pale)
            style.legend_key(self._ax, "the error floor's part", **pale)

    def _dense_curve_through(self, row: Row) -> dict[str, Any] | None:
        for dense in self._dense_curves[::-1]:
            settings = dense["settings"].items()
            agrees = all(sets_time(key) or row.get(key) == value for key, value in settings)
            if agrees and dense["along"] == self._x:
                return dense
        return None

    def _draw_estimates_interval(self, row: Row, look: style.LineStyle) -> None:
        low = row.get(f"{self._computed}_low")
        high = row.get(f"{self._computed}_high")
        if low and high:
            self._ax.vlines(position(row, self._x), low, high, look["color"], lw=4, alpha=0.3)
            bar: style.LineStyle = {"marker": "|", "mew": 4, "alpha": 0.4, "ls": "none"}
            style.legend_key(self._ax, "estimate, 95% interval", **bar)

    def _draw_measured(self, row: Row, look: style.LineStyle, aside_inches: float) -> None:
        """Draw a measured rate with its interval, or its upper bound where nothing failed."""
        ax = self._ax
        x = position(row, self._x)
        value = row.get(self._rate)
        low = row.get(f"{self._rate}_low")
        high = row.get(f"{self._rate}_high")
        if value and low is not None and high is not None:
            reach = [[value - low], [high - value]]
            ax.errorbar(x, value, reach, ms=style.marker_size(look, 5), capsize=2.5, lw=1, **look)
            style.legend_key(ax, "measured, 95% interval", marker="o", ms=5, ls="none")
        elif high:
            arrow: style.LineStyle = {"marker": _BELOW, "ms": 16, "mfc": "none", "ls": "none"}
            (mark,) = ax.plot(x, high, color=look["color"], gid="bound", **arrow)
            aside = ScaledTranslation(aside_inches, 0, ax.figure.dpi_scale_trans)
            mark.set_transform(ax.transData + aside)
            style.legend_key(ax, "no failure seen: upper bound", **arrow)
