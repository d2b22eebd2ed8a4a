"""Figures of what a study was made of: its codes' distances and its cells' levels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from flashsim.report.figures import style
from flashsim.report.names import axis_title, phrase
from flashsim.results.rows import Results
from flashsim.support.errors import InputError

_LEAST_DENSITY = 1e-4  # of the highest peak


def plot_distances(results: Results, *, index: int = 0, ax: Axes | None = None) -> Axes:
    """δ, d1, d2, d and Theorem 1's bound against t, for the study's construction `index`."""
    sketch, ax = sketch_of(results, "distances", index), style.prepare(ax)
    t, color = sketch["t"], style.colour(sketch["construction"])
    ax.plot(t, sketch["minimum"], color=color, lw=5, alpha=0.35, label="d, of the wordline")
    ax.plot(t, sketch["local"], color=color, ls="-", lw=1.3, label="δ, of a page alone")
    ax.plot(t, sketch["d1"], color=color, ls=style.DASHES[1], lw=1.3, label="d1")
    ax.plot(t, sketch["d2"], color=color, ls=style.DASHES[2], lw=1.3, label="d2")
    # Theorem 1 knows no alphabet, so for bits it lies far above all that can be built.
    binary = sketch["constituent"] == "bch"
    if not binary:
        ax.plot(t, sketch["bound"], color=style.GREY, ls=style.DASHES[3], label="Theorem 1's bound")
    name = f"{sketch['construction']} {sketch['constituent'].upper()}"
    ax.set_title(style.plain(f"{name}, n = {sketch['n']}, k = {sketch['k']}"), fontsize="medium")
    ax.set(xlabel=axis_title("code.t"), ylim=(0, None))
    ax.set_ylabel(f"designed distance ({'bits' if binary else 'symbols'})")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5]))
    return style.finish(ax)


def plot_levels(results: Results, *, index: int = 0, ax: Axes | None = None) -> Axes:
    """The level distributions and read voltages of the study's cells number `index`."""
    sketch, ax = sketch_of(results, "levels", index), style.prepare(ax)
    mean, sigma = np.array(sketch["mean"]), np.array(sketch["sigma"])
    peaks, z = 1 / (sigma * np.sqrt(2 * np.pi)), np.linspace(-4.5, 4.5, 181)
    for level, bits in enumerate(zip(*sketch["patterns"], strict=True)):
        voltage, density = mean[level] + sigma[level] * z, peaks[level] * np.exp(-(z**2) / 2)
        ax.fill_between(voltage, density, color="#dddddd", alpha=0.6, lw=0)
        ax.plot(voltage, density, color="#333333", lw=1)
        ax.text(
            mean[level],
            1.25 * peaks[level],
            "".join(bits),
            ha="center",
            size=8 if len(mean) < 16 else 7,
        )
    for voltage in sketch["voltages"]:
        ax.axvline(voltage, color="#D55E00", lw=0.9, ls="--")
    style.key(ax, "level, with its bits from page 0 on", color="#333333", lw=1)
    style.key(ax, "read voltage", color="#D55E00", lw=0.9, ls="--")
    ax.set_title(sketch_title(sketch), fontsize="medium")
    ax.set(yscale="log", ylim=(_LEAST_DENSITY * peaks.max(), 4 * peaks.max()))
    ax.set(xlabel="threshold voltage (units of the cell model)", ylabel="density (per unit)")
    ax.grid(visible=False, axis="x")
    ax.margins(x=0)
    return style.finish(ax)


def sketch_title(sketch: dict[str, Any]) -> str:
    return style.plain(", ".join(phrase(*pair) for pair in sketch["settings"].items()))


def sketch_of(results: Results, kind: str, index: int) -> Any:
    sketches = getattr(results, "curves", {}).get(kind, [])
    if not 0 <= index < len(sketches):
        raise InputError(
            f"these results have {len(sketches)} sets of {kind}, so none has the index {index}; "
            "give what `run`, `analyze` or `load_results` returned"
        )
    return sketches[index]
