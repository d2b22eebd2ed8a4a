"""Figures of rates: computed lines, with measured points and their intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation, Transform

from flashsim.report import style
from flashsim.report.series import axes_of, axis_title, curves
from flashsim.results.rows import Results, Row
from flashsim.support.errors import InputError

# A bar at the bound, and an arrow down from it.
_BELOW = Path(
    [(-2, 0), (2, 0), (0, 0), (0, -8), (-2, -5), (0, -8), (2, -5), (0, -8)],
    [Path.MOVETO, Path.LINETO] * 4,
)


def plot_uber(rows: Sequence[Row], *, x: str | None = None, ax: Axes | None = None) -> Axes:
    """UBER against the column `x`: by default the swept RBER, age, other number, or t."""
    ax = _plot(list(rows), _filled(rows), "uber", x, ax)
    style.target_lines(ax, list(rows), vertical=False)
    ax.set_ylabel("UBER (lost codewords per data bit read)")
    _limit_depth(ax, min(1e-40, *(row.get("target_uber", 1) / 100 for row in rows)))
    return style.finish(ax)


def plot_fallback_rate(
    rows: Sequence[Row], *, x: str | None = None, ax: Axes | None = None
) -> Axes:
    """The fallback rate of the codes that have one, against the column `x`."""
    if not falling_back(rows):
        raise InputError("none of these rows has a fallback; give some of c1 or c2")
    ax = _plot(falling_back(rows), _filled(rows), "fallback_rate", x, ax)
    ax.set_ylabel("fallback rate (share of page reads)")
    ax.set_ylim(top=min(ax.get_ylim()[1], 2))
    _limit_depth(ax, 1e-12)
    return style.finish(ax)


def falling_back(rows: Sequence[Row]) -> list[Row]:
    return [
        row for row in rows if row.get("predicted_fallback_rate") or row.get("fallback_rate_high")
    ]


def _filled(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The rates between the points, which whole `Results` bring along."""
    return list(rows.curves.get("computed", ())) if isinstance(rows, Results) else []


def _plot(
    rows: list[Row], filled: list[dict[str, Any]], rate: str, x: str | None, ax: Axes | None
) -> Axes:
    x = x or next(iter(axes_of(rows)), None)
    if not rows or not x or any(type(row.get(x)) not in (int, float) for row in rows):
        raise InputError("a rate needs a numeric column to go against; sweep one, or give x")
    ax, along = style.prepare(ax), x if "." in x else next(iter(axes_of(rows)), x)
    drawn = list(style.styled(ax, curves(rows, along)))
    for place, (label, part, look) in enumerate(drawn):
        xs = [row[x] for row in part]
        computed = [row.get(f"predicted_{rate}") or np.nan for row in part]
        if x == "code.t" and xs == [0]:  # a baseline has no t, so it holds for all
            ax.axhline(computed[0], label=label, lw=1.4, color=look["color"], ls=look["ls"])
        else:
            marker = "." if len(xs) < 20 else ""  # between dots, a line only guides the eye
            for curve in filled:
                if curve["along"] == x and curve["settings"].items() <= part[0].items():
                    xs, computed, marker = curve["x"], [y or np.nan for y in curve[rate]], ""
            ax.plot(xs, computed, lw=1.4, ms=4, gid="computed", **look)[0].set_marker(marker)
            style.key(ax, label, **look | ({} if rate in part[0] else {"marker": ""}))
        for row in part:
            _measurement(ax, row[x], row, rate, look, _nudge(ax, place, len(drawn)))
    ax.set_yscale("log", nonpositive="mask")
    _scale_x(ax, x, sorted({row[x] for row in rows}))
    if any(row.get(f"predicted_{rate}") for row in rows):
        style.key(ax, "computed", lw=1.4)
    return ax


def _nudge(ax: Axes, place: int, count: int) -> Transform:
    """Equally long runs have equal bounds, so each curve's stand a little to one side."""
    inches = (place - (count - 1) / 2) * min(0.07, 0.35 / count)
    return ScaledTranslation(inches, 0, ax.figure.dpi_scale_trans)


def _measurement(
    ax: Axes, x: float, row: Row, rate: str, look: dict[str, Any], nudge: Transform
) -> None:
    value, low, high = (row.get(rate + end) for end in ("", "_low", "_high"))
    if value and low is not None and high is not None:
        ax.errorbar(x, value, [[value - low], [high - value]], ms=5, capsize=2.5, lw=1, **look)
        style.key(ax, "measured, 95% interval", marker="o", ms=5, ls="none")
    elif high:
        mark: dict[str, Any] = {"marker": _BELOW, "ms": 16, "mfc": "none", "ls": "none"}
        (line,) = ax.plot(x, high, color=look["color"], gid="bound", **mark)
        line.set_transform(ax.transData + nudge)
        style.key(ax, "none seen: upper bound", **mark)


def _scale_x(ax: Axes, key: str, values: list[float]) -> None:
    ax.set_xlabel(style.plain(axis_title(key)))
    if key != "code.t" and values[-1] >= 10 * values[0] > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if values[-1] < 500 * values[0] else (1,))
        )
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=type(values[0]) is int, steps=[1, 2, 5]))


def _limit_depth(ax: Axes, floor: float) -> None:
    """Computed rates plunge without end, which would squeeze the part that matters."""
    low, high = ax.get_ylim()
    if low < floor < high / 1e4:
        ax.set_ylim(floor, ax.dataLim.y1 * (ax.dataLim.y1 / floor) ** 0.04)
