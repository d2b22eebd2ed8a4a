"""The figure of a fit: the data, the fit and a plain model, on a logarithmic scale."""

import io

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from flashsim.cells.tables.table import Condition
from flashsim.fitting.estimate import Estimates, Panel
from flashsim.fitting.reading import Measurements
from flashsim.report.figures.style import GREY, plain, prepare

_MOST_CONDITIONS = 6
_MOST_POINTS = 5000  # of a curve's data; more only hide each other
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255")
_LEAST_COUNT = 0.3  # the foot of an axis of counts


def draw(data: Measurements, estimates: Estimates) -> bytes:
    """The figure as a PNG, with a row of panels for each condition that is shown."""
    shown = _shown(estimates)
    columns = len(estimates[shown[0]].panels)
    title = f"{data.path.name}: {data.kind.description}"
    if len(shown) < len(estimates):
        title += f"\n{len(shown)} of {len(estimates)} conditions; any with warnings are preferred"
    with style.context("default"):
        figure = Figure(figsize=(11, 1.6 + 3.2 * len(shown)), layout="constrained")
        grid = figure.subplots(len(shown), columns, squeeze=False)
        for at, row in zip(shown, grid, strict=True):
            remark = "see the warnings" if estimates[at].warnings else ""
            heading = ": ".join(filter(None, [at.in_words(data.aged), remark]))
            row[0].set_title(heading, loc="left", fontsize="medium")
            for panel, ax in zip(estimates[at].panels, row, strict=True):
                _draw_panel(prepare(ax), panel)
        _add_legend(figure, estimates[shown[0]].panels[0])
        figure.suptitle(plain(title))
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=120)
    return picture.getvalue()


def _shown(estimates: Estimates) -> list[Condition]:
    """Those with warnings, and then others from the first to the last."""
    conditions = list(estimates)
    warned = [at for at in conditions if estimates[at].warnings][:_MOST_CONDITIONS]
    others = [at for at in conditions if at not in warned]
    room = min(_MOST_CONDITIONS - len(warned), len(others))
    chosen = {others[round(place)] for place in np.linspace(len(others) - 1, 0, room)}
    return [at for at in conditions if at in warned or at in chosen]


def _draw_panel(ax: Axes, panel: Panel) -> None:
    for index, curve in enumerate(panel.curves):
        colour = _COLOURS[index % len(_COLOURS)]
        seen = np.flatnonzero(curve.counted > 0)
        seen = seen[:: 1 + len(seen) // _MOST_POINTS]
        size = 3.5 if len(seen) < 500 else 1.2
        ax.plot(curve.x[seen], curve.counted[seen], "o", color=colour, ms=size, mew=0, alpha=0.6)
        ax.plot(curve.x, curve.fitted, color=colour, lw=1.2, zorder=3)
        if curve.plain is not None:
            ax.plot(curve.x, curve.plain, color=colour, lw=0.8, ls="--")
    counted = np.concatenate([curve.counted[curve.counted > 0] for curve in panel.curves])
    foot = counted.min() * (_LEAST_COUNT if panel.plain else 0.8)
    ax.set_yscale("log")
    ax.set_ylim(foot, counted.max() * (3 if panel.plain else 1.25))
    ax.ticklabel_format(axis="x", scilimits=(-2, 5), useMathText=True)
    ax.set(xlabel=plain(panel.x_label), ylabel=panel.y_label)


def _add_legend(figure: Figure, panel: Panel) -> None:
    handles = [
        Line2D([], [], color=GREY, marker="o", ms=4, ls="none", label="data"),
        Line2D([], [], color=GREY, label="fit"),
        Line2D([], [], color=GREY, lw=0.8, ls="--", label=panel.plain),
    ]
    handles += [
        Line2D([], [], color=_COLOURS[index % len(_COLOURS)], lw=4, label=plain(curve.label))
        for index, curve in enumerate(panel.curves)
        if curve.label
    ]
    figure.legend(handles=handles, loc="outside right center", frameon=False, fontsize="small")
