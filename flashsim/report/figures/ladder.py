"""Where reads end on the ladder of steps."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from flashsim.report.figures import style
from flashsim.report.figures.latency import with_curves
from flashsim.report.figures.thinning import thinned
from flashsim.report.names import share, step_name
from flashsim.report.series import curves, once_in_time
from flashsim.results.rows import Results, Row
from flashsim.support.errors import InputError

_MOST_POINTS = 28
_MOST_COLUMNS = 10
_SHADE = LogNorm(1e-6, 10, clip=True)


def ladder_rows(results: Results) -> dict[str, Row]:
    """By label, the points to draw. There are none if no point has a step."""
    rows = with_curves(results, "ladders")
    if not any(row["curve"]["steps"] for row in rows):
        return {}
    every = curves(once_in_time(rows), None)
    names = {row["code.construction"] for row in rows}
    most = _MOST_POINTS if len(every) <= _MOST_POINTS else _MOST_POINTS // len(names) + 1
    return {label: every[label][0] for label in thinned(every, _MOST_POINTS, most)}


def plot_ladder(results: Results, *, ax: Axes | None = None) -> Axes:
    """The share of page reads that each step delivers, and the share lost, for each point."""
    if not (rows := ladder_rows(results)):
        raise InputError("a ladder needs all that `run` or `load_results` gave, with read steps")
    ax, ladders = style.prepare(ax), [row["curve"] for row in rows.values()]
    names = [[step_name(step) for step in ladder["steps"]] for ladder in ladders]
    width = min(max(map(len, names)) + 2, _MOST_COLUMNS)
    alike = all(own == max(names, key=len)[: len(own)] for own in names)
    colours = np.ones((len(rows), width, 4))
    for line, ladder in enumerate(ladders):
        ends = [*ladder["ends"][: width - 2], sum(ladder["ends"][width - 2 :])]
        cells = dict(enumerate(ends[: len(ladder["ends"])])) | {width - 1: ladder["lost"]}
        for column, value in cells.items():
            if value:
                colours[line, column] = colormaps["Reds" if column == width - 1 else "Blues"](
                    0.85 * float(_SHADE(value))
                )
            named = not alike and 0 < column <= min(len(names[line]), width - 2)
            text = (f"{names[line][column - 1]}: " if named else "") + (
                share(value) if value else "0"
            )
            ink = "white" if value > 0.05 else "black" if value else style.GREY
            ax.text(column, line, text, ha="center", va="center", size=8, color=ink)
    ax.imshow(colours, aspect="auto", interpolation="nearest")
    longest = max(names, key=len)
    steps = [f"step {i + 1}" + f":\n{name}" * alike for i, name in enumerate(longest[: width - 2])]
    if len(longest) > len(steps):
        steps[-1] = f"step {len(steps)}\nand later"
    ax.set_xticks(range(width), ["first read", *steps, "lost"], size=9)
    ax.set_yticks(range(len(rows)), map(style.plain, rows), size=8)
    left_out = f"; {len(rows)} of {len(results)} points drawn" * (len(rows) < len(results))
    ax.set_xlabel(f"where a page read ends (measured share of page reads{left_out})")
    ax.grid(visible=False)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return style.finish(ax)
