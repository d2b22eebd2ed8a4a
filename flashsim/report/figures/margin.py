"""What each design of `flashsim recommend` costs as the chip wears out, and where it gives way."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from flashsim.choice.rows import chips_rber
from flashsim.report.designs import DesignRows, designs_of
from flashsim.report.figures import style
from flashsim.report.figures.layout import Drawing, panels
from flashsim.report.figures.stored import with_curves
from flashsim.report.winners import WINNER
from flashsim.results.rows import Kind, Results, kind_of

_LATENCY_TITLES = {"mean_us": "mean read latency (µs)", "p999_us": "p99.9 read latency (µs)"}
_WIDE_RANGE = 8  # latencies that differ by a larger factor get a logarithmic axis


def draw_margin(results: Results) -> Drawing | None:
    """The report's figure of latency against RBER; None unless it is a recommendation."""
    if kind_of(results) is not Kind.RECOMMENDATION:
        return None
    drawn = panels(len(_LATENCY_TITLES), columns=2, width=4.6, height=4.0)
    for latency, ax in zip(_LATENCY_TITLES, drawn, strict=True):
        _plot_wear(results, latency, style.prepare(ax))
    return Drawing("Simulated read latency as the chip wears out", drawn)


def _plot_wear(results: Results, latency: str, ax: Axes) -> None:
    """A curve for each design, which ends where the design misses the target."""
    with_a_curve = {row["role"] + _key(row): row["curve"] for row in with_curves(results, "wear")}
    designs = designs_of(results)
    shown: list[DesignRows] = []
    for design in designs:
        if any(map(design.is_same_as, shown)):
            continue
        construction = design.rows[0]["code.construction"]
        alike = sum(one.rows[0]["code.construction"] == construction for one in shown)
        shown.append(design)
        look: style.LineStyle = {
            "color": style.colour(construction),
            "ls": style.DASHES[alike % len(style.DASHES)],
        }
        roles = dict.fromkeys(one.role for one in designs if one.is_same_as(design))
        label = style.plain(f"{' and '.join(roles)}: {design.name}")
        curve = with_a_curve.get(design.role + _key(design.harshest)) or _one_point(design)
        rbers = curve["rber"]
        latencies = np.array(curve[latency], float)
        if np.isnan(latencies).all():
            why = "overloaded" if design.tolerable_rber else "tolerates no RBER"
            ax.plot([], [], label=f"{label} ({why})", **look)
            continue
        ax.plot(rbers, latencies, lw=1.6, label=label, **look)
        if design.role == "recommended":
            style.mark_winning_line(ax, {WINNER: "the answer"}, rbers, latencies.tolist())
        last = np.flatnonzero(~np.isnan(latencies))[-1]
        end, meaning = ("X", "misses the target") if last == len(rbers) - 1 else ("^", "overloads")
        ax.plot(rbers[last], latencies[last], marker=end, ms=8, color=look["color"], ls="none")
        style.legend_key(ax, f"{meaning} beyond here", marker=end, ms=8, ls="none")
    for rber in set(map(chips_rber, results)):
        ax.axvline(rber, color=style.GREY, lw=1, ls="-.", label="the chip's RBER", zorder=1)
    _finish_axes(ax, _LATENCY_TITLES[latency])


def _key(row: dict[str, Any]) -> str:
    """A row's settings, which tell it from all others of its role."""
    return repr([row[key] for key in row if "." in key or key in ("seed", "target_uber")])


def _one_point(design: DesignRows) -> dict[str, Any]:
    """What stands for a curve in results that have none: its latency today, at its limit."""
    row = design.harshest
    if design.is_overloaded or not design.tolerable_rber:
        return {"rber": [0.0], "mean_us": [None], "p999_us": [None]}
    return {
        "rber": [design.tolerable_rber],
        "mean_us": [row["latency_mean_us"]],
        "p999_us": [row["latency_p999_us"]],
    }


def _finish_axes(ax: Axes, title: str) -> None:
    ax.set_xlabel("RBER at the best voltages (errors per 1,000 bits)")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{1000 * value:.4g}"))
    ax.set_ylabel(title)
    low, high = ax.dataLim.intervaly
    if high > _WIDE_RANGE * low > 0:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(0, None)  # ties should look like ties
    style.with_legend(ax)
