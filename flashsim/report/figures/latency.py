"""Read latency: against a swept setting, against the load, and its tails."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from flashsim.choice.rows import is_overloaded, is_timed, meets_target
from flashsim.report.figures import scales, style
from flashsim.report.figures.layout import Drawing, panels, single_panel
from flashsim.report.figures.stored import with_curves
from flashsim.report.names import axis_noun
from flashsim.report.series import LOAD_AXES, axes_of, curves, is_axis, position
from flashsim.results.rows import CODE_COLUMNS, Results, Row
from flashsim.support.errors import InputError

_STATISTICS = {"mean": "mean", "p50": "median", "p99": "p99", "p999": "p99.9", "p9999": "p99.99"}
_MOST_TAILS = 14


def timed(rows: Sequence[Row]) -> list[Row]:
    """The rows whose run measured the latency of reads."""
    return list(filter(is_timed, rows))


def latency_title(rows: Sequence[Row], latency: str) -> str:
    """The title of an axis of this statistic. Raises `InputError` if there is nothing to plot."""
    if latency not in _STATISTICS or not rows:
        raise InputError(f"give the rows of a run with reads, and one of {', '.join(_STATISTICS)}")
    return f"{_STATISTICS[latency]} read latency (µs)"


def draw_latency(results: Results) -> Drawing | None:
    """The report's figure of latency against a swept number that is neither t nor the load."""
    keys = [key for key in axes_of(timed(results)) if key not in (*CODE_COLUMNS, *LOAD_AXES)]
    if not keys:
        return None
    return Drawing(f"Read latency against {axis_noun(keys[0])}", _mean_and_p99(results, keys[0]))


def draw_latency_against_load(results: Results) -> Drawing | None:
    """The report's figure of latency against a swept load."""
    keys = [key for key in axes_of(timed(results)) if key in LOAD_AXES]
    if not keys:
        return None
    return Drawing("Read latency against load", _mean_and_p99(results, keys[0]))


def draw_latency_tails(results: Results) -> Drawing | None:
    """The report's figure of the distribution of read latencies."""
    if not with_curves(results, "latency_tails"):
        return None
    return Drawing("Tails of the read latency", [plot_latency_tails(results, ax=single_panel())])


def _mean_and_p99(results: Results, x: str) -> list[Axes]:
    left, right = panels(2, columns=2, width=5.2, height=4.2)
    plot_latency(results, x=x, latency="mean", ax=left)
    plot_latency(results, x=x, latency="p99", ax=right)
    return [left, right]


def plot_latency(
    rows: Sequence[Row], *, x: str | None = None, latency: str = "mean", ax: Axes | None = None
) -> Axes:
    """Read latency against the setting `x`, with 95% intervals for `mean` and `p99`.

    By default `x` is the swept RBER, age or other number. A queue depth or a trace's time scale
    is drawn as the requests per second that it comes to.
    """
    rows = timed(rows)
    title = latency_title(rows, latency)
    x = x or next(iter(axes_of(rows)), None)
    if not x or not is_axis(rows, x):
        raise InputError("a latency needs a numeric setting to go against; sweep one, or give x")
    ax = style.prepare(ax)
    points = []
    for label, curve, look in style.styled(ax, curves(rows, x)):
        xs = [_offered_iops(row) if x in LOAD_AXES else position(row, x) for row in curve]
        ys = [row[f"latency_{latency}_us"] for row in curve]
        ax.plot(xs, ys, label=label, lw=1.4, ms=style.marker_size(look, 4.5), **look)
        for row, at, y in zip(curve, xs, ys, strict=True):
            point = scales.LatencyPoint(at, y, is_overloaded(row))
            _mark_point(ax, point, row, latency, look)
            points.append(point)
    scales.scale_setting(ax, "workload.iops" if x in LOAD_AXES else x, [one.x for one in points])
    scales.scale_latency(ax, points)
    ax.set_ylabel(title)
    return style.with_legend(ax)


def _mark_point(
    ax: Axes, point: scales.LatencyPoint, row: Row, latency: str, look: style.LineStyle
) -> None:
    """Add a point's interval, and show whether it misses the target or wins."""
    low = row.get(f"latency_{latency}_low_us")
    high = row.get(f"latency_{latency}_high_us")
    if low is not None and high is not None:
        reach = [[max(point.y - low, 0)], [max(high - point.y, 0)]]
        ax.errorbar(point.x, point.y, reach, color=look["color"], capsize=2.5, lw=1)
        style.legend_key(ax, "95% interval", marker="|", ms=10, ls="none")
    if meets_target(row) is False:  # or else a code that gives up early would look best
        hollow = style.changed(look, mfc="white", mew=0.8, ls="none")
        ax.plot(point.x, point.y, ms=style.marker_size(look, 6), **hollow)
        style.legend_key(ax, "hollow: misses the UBER target", marker="o", mfc="white", ls="none")
    style.mark_winning_point(ax, row, point.x, point.y)


def _offered_iops(row: Row) -> float:
    """The requests per second that were offered. A closed loop offers what is served."""
    if row.get("offered_load") is None:
        return float(row["iops"] or 0)
    return float(row.get("workload.iops") or (row["reads"] + row["writes"]) / row["arrival_span_s"])


def plot_latency_tails(results: Results, *, ax: Axes | None = None) -> Axes:
    """The share of reads that take at least a given time, for each point of a run."""
    rows = with_curves(results, "latency_tails")
    if not rows:
        raise InputError("latency tails need all that `run` or `load_results` gave, with reads")
    ax = style.prepare(ax)
    for label, (row, *_), look in style.styled(ax, curves(rows, None), most=_MOST_TAILS):
        latencies = row["curve"]["latency_us"]
        shares = row["curve"]["share"]
        name = f"{label} (overloaded)" if is_overloaded(row) else label
        ax.plot(latencies, shares, label=name, lw=1.4, **style.changed(look, marker=""))
        style.mark_winning_line(ax, row, latencies, shares)
    ax.set(yscale="log", xlabel="read latency (µs)", ylabel="share of reads at least this slow")
    if any(row["latency_max_us"] > 0 for row in rows):
        ax.set_xscale("log", nonpositive="mask")
        scales.plain_log_ticks(ax.xaxis)
    return style.with_legend(ax)
