"""The figures that fit a study, laid out in panels under a title that says what they show."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from flashsim.report.conditions import conditions
from flashsim.report.figures import style
from flashsim.report.figures.chip import RATES, plot_chip
from flashsim.report.figures.codes import plot_distances, plot_levels
from flashsim.report.figures.ladder import ladder_rows, plot_ladder
from flashsim.report.figures.latency import plot_latency, plot_latency_tails, timed, with_curves
from flashsim.report.figures.rates import falling_back, plot_fallback_rate, plot_uber
from flashsim.report.figures.tradeoff import plot_tradeoff, tradeoff_axis
from flashsim.report.names import axis_title, phrase
from flashsim.report.series import LOAD_AXES, axes_of, condition_keys, once_in_time, split
from flashsim.results.rows import CODE_COLUMNS, Results, Row

CAPTIONS = {
    "tradeoff": "Lower left is better. No code beats one on the Pareto front in both.",
    "uber": "Lines are computed, and marks measured. Below the target is good enough.",
    "latency": "Queueing is included, and so is every step that a read needed.",
    "latency-load": "Queueing is included. Latency climbs as the busiest resource fills up.",
    "fallback-rate": "The share of page reads that needed another page of their wordline.",
    "ladder": "A read goes on to the next step only if the last one left a codeword undecoded.",
    "latency-tails": "Queueing is included. The last decade rests on a few reads.",
    "chip": "The rates are those of whole pages. The worst wordlines set the UBER.",
    "distances": "A larger t weakens a page alone and strengthens the wordline.",
    "levels": "A cell is misread where its level's density reaches past a read voltage.",
}
_MOST_FACETS = 4
_DPI = 150
Drawing = tuple[str, str, list[Any]]  # the name, the title and the panels


def rendered(results: Results) -> Iterator[tuple[str, str, dict[str, bytes]]]:
    """Each figure's name, title and files. The user's matplotlibrc plays no part."""
    with matplotlib.style.context(["default", {"pdf.fonttype": 42}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name may be in any script
        for name, figure in figures(results):
            files = {}
            for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
                figure.savefig(buffer := io.BytesIO(), format=kind, dpi=_DPI, metadata=metadata)
                files[kind] = buffer.getvalue()
            yield name, str(figure.get_label()), files


def figures(results: Results) -> Iterator[tuple[str, Figure]]:
    shared = conditions(results)
    for name, title, panels in (*_of_rows(results), *_of_sketches(results)):
        yield name, finish(panels, title, "" if name in ("distances", "levels") else shared)


def _of_rows(results: Results) -> Iterator[Drawing]:
    def of(rows: list[Row]) -> Results:
        return Results(rows, curves=results.curves)

    if runs := timed(results):
        yield "tradeoff", "Read latency against reliability", _tradeoff(runs)
    timeless = once_in_time(results)
    rated = [row for row in timeless if row.get("predicted_uber") or row.get("uber_high")]
    if axes := axes_of(rated):
        yield "uber", f"UBER against {_noun(axes[0])}", [plot_uber(of(rated), ax=_panel())]
    swept = [key for key in axes_of(runs) if key not in CODE_COLUMNS]  # `tradeoff` shows t
    for name, load in (("latency", False), ("latency-load", True)):
        if x := next((key for key in swept if (key in LOAD_AXES) == load), None):
            pairs = zip(panels(2, 2, 5.2, 4.2), ("mean", "p99"), strict=True)
            drawn = [plot_latency(runs, x=x, latency=latency, ax=ax) for ax, latency in pairs]
            yield name, f"Read latency against {'load' if load else _noun(x)}", drawn
    if axes := axes_of(falling := falling_back(timeless)):
        drawn = [plot_fallback_rate(of(falling), ax=_panel())]
        yield "fallback-rate", f"Fallback rate against {_noun(axes[0])}", drawn
    if labels := ladder_rows(results):
        steps = min(10, 2 + max(len(row["curve"]["steps"]) for row in labels.values()))
        width = max(7.5, 0.062 * max(map(len, labels)) + 1.4 * steps)
        (ax,) = panels(1, 1, width, 1.1 + 0.24 * len(labels))
        yield "ladder", "Where reads end on the ladder of steps", [plot_ladder(results, ax=ax)]
    if with_curves(results, "latency_tails"):
        yield (
            "latency-tails",
            "Tails of the read latency",
            [plot_latency_tails(results, ax=_panel())],
        )


def _of_sketches(results: Results) -> Iterator[Drawing]:
    if chips := results.curves.get("chips"):
        codes = chips[0]["codes"]
        rates = [rate for rate in RATES if rate == "rber" or any(any(c[rate]) for c in codes)]
        pairs = zip(rates, panels(len(rates), 1, 8.5, 2.6), strict=True)
        drawn = [plot_chip(results, rate=rate, ax=ax) for rate, ax in pairs]
        if len(chips[0]["settings"]) == 1:  # the figure's title names the chip
            drawn[0].set_title("")
        for ax in drawn[:-1]:
            ax.set_xlabel("")
        yield "chip", "Where in the block the errors lie", drawn
    if count := len(results.curves.get("distances", ())):
        some = panels(count, min(count, 2), 5 if count > 1 else 7.5, 3.8)
        drawn = [plot_distances(results, index=i, ax=ax) for i, ax in enumerate(some)]
        yield "distances", "Designed distances against t", drawn
    if count := len(results.curves.get("levels", ())):
        some = panels(count, 1, 9, 2.7)
        drawn = [plot_levels(results, index=i, ax=ax) for i, ax in enumerate(some)]
        spans = [ax.get_xlim() for ax in drawn]
        if len({sketch["settings"]["cells.model"] for sketch in results.curves["levels"]}) == 1:
            for ax in drawn:  # on one scale, a drift shows
                ax.set_xlim(min(low for low, _ in spans), max(high for _, high in spans))
        yield "levels", "Threshold voltages and read voltages in the cell model", drawn


def _noun(key: str) -> str:
    return axis_title(key).partition(" (")[0]


def _tradeoff(rows: list[Row]) -> list[Any]:
    """Mean and p99 side by side. Where curves run along t, each other condition gets a row."""
    keys = condition_keys(rows)
    facets = split(rows, keys)
    if tradeoff_axis(rows) != "code.t" or len(facets) > _MOST_FACETS:
        keys, facets = [], {(): rows}
    some = panels(2 * len(facets), 2, 5.2, 4.2 if len(facets) == 1 else 3.4)
    for place, (values, part) in enumerate(facets.items()):
        for ax, latency in zip(some[2 * place :], ("mean", "p99"), strict=False):
            plot_tradeoff(part, latency=latency, ax=ax)
            ax.set_title(style.plain(", ".join(map(phrase, keys, values))), fontsize="medium")
    return some


def _panel() -> Any:
    return panels(1, 1, 7.5, 4.4)[0]


def panels(count: int, columns: int, width: float, height: float) -> list[Any]:
    rows = math.ceil(count / columns)
    figure = Figure((columns * width, rows * height), layout="constrained")
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def finish(drawn: list[Any], title: str, shared: str) -> Figure:
    """Give the figure its title, and one legend below all panels, where it hides nothing."""
    figure: Figure = drawn[0].figure
    (width, height), entries = figure.get_size_inches(), style.legend_entries(drawn)
    for ax in filter(lambda ax: ax.get_legend(), drawn):
        ax.get_legend().remove()
    if entries:
        longest = 0.72 + 0.064 * max(map(len, entries))
        columns = max(1, min(len(entries), int(width / longest)))
        legend = figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=columns,
            fontsize="small",
            frameon=False,
            handlelength=3,
        )
        for line in legend.get_lines() if "d1" in entries else ():
            line.set_color(style.GREY)  # these keys stand for the lines of every panel's colour
        width, height = max(width, longest), height + 0.2 * math.ceil(len(entries) / columns)
    wrapper = textwrap.TextWrapper(int(width * 12.5))
    lines = [title, *(line for part in shared.split("; ") for line in wrapper.wrap(part))]
    figure.suptitle(style.plain("\n".join(lines)), fontsize=10)
    figure.set_label(f"{title}{f' ({shared})' * bool(shared)}.")
    figure.set_size_inches(width, height + 0.2 * len(lines))
    return figure
