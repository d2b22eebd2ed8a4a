"""The figures that fit a study, laid out in panels."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from flashsim.report import style
from flashsim.report.code_plots import plot_distances, plot_levels
from flashsim.report.latency_plots import plot_latency_tails, plot_tradeoff, timed, tradeoff_axis
from flashsim.report.rate_plots import falling_back, plot_fallback_rate, plot_uber
from flashsim.report.series import axes_of, phrase, split, varying
from flashsim.results.rows import CODE_KEYS, Results, Row

CAPTIONS = {
    "tradeoff": "Read latency against reliability. Lower left is better.",
    "uber": "UBER. Lines and small dots are computed.",
    "fallback-rate": "The share of page reads that needed another page.",
    "latency-tails": "The tails of the read latency, queueing included.",
    "distances": "Designed distances against t.",
    "levels": "Threshold voltages and read voltages.",
}
_MOST_FACETS = 4


def figures(results: Results) -> Iterator[tuple[str, Figure]]:
    if timed(results):
        yield "tradeoff", _finish(_tradeoff(timed(results)), results)
    rated = [row for row in results if row.get("predicted_uber") or row.get("uber_high")]
    for name, rows, plot in (
        ("uber", rated, plot_uber),
        ("fallback-rate", falling_back(results), plot_fallback_rate),
    ):
        if axes_of(rows):
            yield (
                name,
                _finish(
                    [plot(Results(rows, curves=results.curves), ax=_panels(1, 1, 7.5, 4.4)[0])],
                    results,
                ),
            )
    if timed(results):
        yield (
            "latency-tails",
            _finish([plot_latency_tails(results, ax=_panels(1, 1, 7.5, 4.4)[0])], results),
        )
    if count := len(results.curves.get("distances", ())):
        panels = _panels(count, min(count, 2), 5 if count > 1 else 7.5, 3.8)
        drawn = [plot_distances(results, index=i, ax=ax) for i, ax in enumerate(panels)]
        yield "distances", _finish(drawn, results)
    if count := len(results.curves.get("levels", ())):
        panels = _panels(count, 1, 9, 2.7)
        drawn = [plot_levels(results, index=i, ax=ax) for i, ax in enumerate(panels)]
        spans = [ax.get_xlim() for ax in drawn]
        if len({sketch["settings"]["cells.model"] for sketch in results.curves["levels"]}) == 1:
            for ax in drawn:  # on one scale, a drift shows
                ax.set_xlim(min(low for low, _ in spans), max(high for _, high in spans))
        yield "levels", _finish(drawn, results)


def _tradeoff(rows: list[Row]) -> list[Any]:
    """Mean and p99 side by side. Where curves run along t, each other condition gets a row."""
    keys = [key for key in varying(rows) if key not in (*CODE_KEYS, "run")]
    facets = split(rows, keys)
    if tradeoff_axis(rows) != "code.t" or len(facets) > _MOST_FACETS:
        keys, facets = [], {(): rows}
    panels = _panels(2 * len(facets), 2, 5.2, 4.2 if len(facets) == 1 else 3.4)
    for place, (values, part) in enumerate(facets.items()):
        for ax, latency in zip(panels[2 * place :], ("mean", "p99"), strict=False):
            plot_tradeoff(part, latency=latency, ax=ax)
            ax.set_title(style.plain(", ".join(map(phrase, keys, values))), fontsize="medium")
    return panels


def _panels(count: int, columns: int, width: float, height: float) -> list[Any]:
    rows = math.ceil(count / columns)
    figure = Figure((columns * width, rows * height), layout="constrained")
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _finish(panels: list[Any], results: Results) -> Figure:
    """Give the figure its title, and one legend below all panels, where it hides nothing."""
    figure: Figure = panels[0].figure
    entries = style.legend_entries(panels)
    for ax in panels:
        ax.get_legend().remove()
    width, height = figure.get_size_inches()
    columns = max(1, min(len(entries), int(width / (0.72 + 0.064 * max(map(len, entries))))))
    legend = figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        fontsize="small",
        frameon=False,
        handlelength=3,
    )
    if "d1" in entries:  # these keys stand for the lines of every panel's colour
        for line in legend.get_lines():
            line.set_color(style.GREY)
    title = textwrap.wrap(results.name, int(width * 7))
    figure.suptitle(style.plain("\n".join(title)))
    figure.set_size_inches(width, height + 0.2 * (math.ceil(len(entries) / columns) + len(title)))
    return figure
