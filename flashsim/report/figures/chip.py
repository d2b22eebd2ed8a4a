"""A chip whose wordlines differ: its RBERs, and where in the block reads fall back or are lost."""

import numpy as np
from matplotlib.axes import Axes

from flashsim.report.figures import style
from flashsim.report.figures.codes import sketch_of, sketch_title
from flashsim.report.series import curves
from flashsim.results.rows import Results
from flashsim.support.errors import InputError

RATES = {
    "rber": "raw bit error rate",
    "fallback_rate": "computed fallback rate",
    "uber": "computed UBER",
}
_PAGE_COLOURS = ("#332288", "#999933", "#AA4499", "#88CCEE")  # Paul Tol's, as no code has them


def plot_chip(
    results: Results, *, rate: str = "rber", index: int = 0, ax: Axes | None = None
) -> Axes:
    """By wordline: the `rber` of each page, or the `fallback_rate` or `uber` of each code."""
    if rate not in RATES:
        raise InputError(f"rate is {rate!r}; use one of {', '.join(RATES)}")
    sketch, ax = sketch_of(results, "chips", index), style.prepare(ax)
    if rate == "rber":
        for page, rbers in enumerate(sketch["rber"]):
            ax.plot(rbers, color=_PAGE_COLOURS[page], lw=1.2, label=f"page {page}")
        ax.set_title(sketch_title(sketch), fontsize="medium")
        ax.set_ylim(0, None)
    elif rows := [code["settings"] | {"values": code[rate]} for code in sketch["codes"]]:
        for label, (row, *_), look in style.styled(ax, curves(rows, None)):
            if any(row["values"]):
                values = [value or np.nan for value in row["values"]]
                ax.plot(values, label=label, lw=1.2, **look)[0].set_marker("")
        if rate == "uber":
            style.target_lines(ax, list(results), vertical=False)
        ax.set_yscale("log", nonpositive="mask")
        style.limit_depth(ax, 1e-30 if rate == "uber" else 1e-10)
    ax.set(xlabel="wordline of the block, as the cell model counts them", ylabel=RATES[rate])
    ax.set_xlim(0, len(sketch["rber"][0]) - 1)
    return style.finish(ax)
