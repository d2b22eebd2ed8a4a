"""Figures of read latency."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from flashsim.report import style
from flashsim.report.labels import PointLabels
from flashsim.report.series import axes_of, curves, phrase
from flashsim.results.rows import Results, Row
from flashsim.support.errors import InputError

_STATISTICS = {"mean": "mean", "p50": "median", "p99": "p99", "p999": "p99.9", "p9999": "p99.99"}
SMALLEST_RATE = 1e-100  # a log axis has no place for 0


def timed(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row.get("latency_mean_us") is not None]


def tradeoff_axis(rows: Sequence[Row]) -> str | None:
    """The setting that a curve of latency against UBER runs along."""
    keys = axes_of(rows)
    return "code.t" if "code.t" in keys else next(iter(keys), None)


def plot_tradeoff(rows: Sequence[Row], *, latency: str = "mean", ax: Axes | None = None) -> Axes:
    """Read latency (`mean`, `p50`, `p99`, `p999` or `p9999`) against UBER.

    The UBER is the computed one. Where no formula holds it is measured, and drawn hollow.
    """
    rows = timed(rows)
    if latency not in _STATISTICS or not rows:
        raise InputError(f"give the rows of a run with reads, and one of {', '.join(_STATISTICS)}")
    ax, column, along = style.prepare(ax), f"latency_{latency}_us", tradeoff_axis(rows)
    labels = PointLabels(ax)
    for label, part, look in style.styled(ax, curves(rows, along)):
        xs, ys = [_uber(row) for row in part], [row[column] for row in part]
        if len(part) == 1:
            look["ls"] = "none"
        ax.plot(xs, ys, label=label, ms=6, **look)
        for x, y, row in zip(xs, ys, part, strict=True):
            _mark_estimate(ax, x, y, row, look)
            if along == "code.t" and row[along]:
                labels.add(x, y, f"t={row[along]}", look["color"])
            elif along and along != "code.t" and (len(rows) <= 12 or row in (part[0], part[-1])):
                labels.add(x, y, style.plain(phrase(along, row[along])), look["color"])
    style.target_lines(ax, rows, vertical=True)
    kind = "computed " * all(row.get("predicted_uber") is not None for row in rows)
    ax.set(xscale="log", xlabel=f"{kind}UBER (lost codewords per data bit read)")
    ax.set_ylabel(f"{_STATISTICS[latency]} read latency (µs)")
    ax.margins(0.09)
    values = [row[column] for row in rows]
    if max(values) > 2.5 * min(values) > 0:
        _log_latency(ax, "y")
    else:
        ax.set_ylim(0, 1.12 * max(values) or 1)
    return style.finish(ax)


def _uber(row: Row) -> float:
    computed = row.get("predicted_uber")
    return float(
        max((row["uber"] or row["uber_high"]) if computed is None else computed, SMALLEST_RATE)
    )


def _mark_estimate(ax: Axes, x: float, y: float, row: Row, look: dict[str, Any]) -> None:
    measured = row.get("predicted_uber") is None
    if measured:
        ax.plot(x, y, ms=6, mfc="white", zorder=3, **look)
        style.key(ax, "measured UBER, 95% interval", marker="o", mfc="white", ls="none")
    if measured and row["uber"]:
        ax.hlines(y, max(row["uber_low"], SMALLEST_RATE), row["uber_high"], look["color"], lw=1)
    elif measured or x == SMALLEST_RATE:
        arrow = {"arrowstyle": "<-", "color": look["color"], "shrinkA": 0, "shrinkB": 3}
        ax.annotate("", (x, y), (-18, 0), textcoords="offset points", arrowprops=arrow)
        style.key(ax, "upper bound", marker="$←$", ms=9, ls="none")


def plot_latency_tails(results: Results, *, ax: Axes | None = None) -> Axes:
    """The share of reads that take at least a given time, for each point of a run."""
    tails = getattr(results, "curves", {}).get("latency_tails", ())
    rows = [row | {"tail": tail} for row, tail in zip(results, tails, strict=False) if tail]
    if not rows or len(tails) != len(results):
        raise InputError("latency tails need all that `run` or `load_results` gave, with reads")
    ax = style.prepare(ax)
    for label, (row, *_), look in style.styled(ax, curves(rows, None), most=12):
        tail, look["marker"] = row["tail"], ""
        ax.plot(tail["latency_us"], tail["share"], label=label, lw=1.4, **look)
    ax.set(yscale="log", xlabel="read latency (µs)", ylabel="share of reads at least this slow")
    if any(row["latency_max_us"] > 0 for row in rows):
        _log_latency(ax, "x")
    return style.finish(ax)


def _log_latency(ax: Axes, which: str) -> None:
    """A log scale in plain numbers."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    (ax.set_xscale if which == "x" else ax.set_yscale)("log", nonpositive="mask")
    low, high = axis.get_view_interval()
    steps = (1, 1.5, 2, 3, 4, 5, 7) if high < 20 * low else (1, 2, 5) if high < 1e3 * low else (1,)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_locator(NullLocator())
