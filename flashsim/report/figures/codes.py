"""Figures of what a study was made of: its codes' distances and its cells' levels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from flashsim.report.figures import style
from flashsim.report.figures.layout import Drawing, panels
from flashsim.report.figures.stored import sketch_of, sketch_title
from flashsim.report.names import axis_title, constituent_name
from flashsim.results.rows import Results
from flashsim.support.arrays import Floats

_LEAST_DENSITY = 1e-4  # of the highest peak
_LEVEL_LINE: style.LineStyle = {"color": "#333333", "lw": 1}
_VOLTAGE_LINE: style.LineStyle = {"color": "#D55E00", "lw": 0.9, "ls": "--"}


def draw_distances(results: Results) -> Drawing | None:
    """The report's figure of distances: a panel for each construction."""
    count = len(results.curves.get("distances", ()))
    if not count:
        return None
    drawn = panels(count, columns=min(count, 2), width=5 if count > 1 else 7.5, height=3.8)
    for index, ax in enumerate(drawn):
        plot_distances(results, index=index, ax=ax)
    return Drawing("Designed distances against t", drawn)


def draw_levels(results: Results) -> Drawing | None:
    """The report's figure of levels: a panel for each state of the cells."""
    sketches = results.curves.get("levels")
    if not sketches:
        return None
    drawn = panels(len(sketches), columns=1, width=9, height=2.7)
    for index, ax in enumerate(drawn):
        plot_levels(results, index=index, ax=ax)
    if len({sketch["settings"]["cells.model"] for sketch in sketches}) == 1:
        lows, highs = zip(*(ax.get_xlim() for ax in drawn), strict=True)
        for ax in drawn:  # on one scale, a drift shows
            ax.set_xlim(min(lows), max(highs))
    return Drawing("Threshold voltages and read voltages in the cell model", drawn)


def plot_distances(results: Results, *, index: int = 0, ax: Axes | None = None) -> Axes:
    """δ, d1, d2, d and Theorem 1's bound against t, for the study's construction `index`."""
    sketch = sketch_of(results, "distances", index)
    ax = style.prepare(ax)
    t = sketch["t"]
    look: style.LineStyle = {
        "color": style.colour(sketch["construction"]),
        "gid": style.IN_ANY_COLOUR,
    }
    ax.plot(t, sketch["minimum"], lw=5, alpha=0.35, label="d, of the wordline", **look)
    ax.plot(t, sketch["local"], ls="-", lw=1.3, label="δ, of a page alone", **look)
    ax.plot(t, sketch["d1"], ls=style.DASHES[1], lw=1.3, label="d1", **look)
    ax.plot(t, sketch["d2"], ls=style.DASHES[2], lw=1.3, label="d2", **look)
    # Theorem 1 knows no alphabet, so for bits it lies far above all that can be built.
    # Folders of earlier releases have no unit.
    unit = sketch.get("unit", "bits" if sketch["constituent"] == "bch" else "symbols")
    if unit != "bits":
        ax.plot(t, sketch["bound"], color=style.GREY, ls=style.DASHES[3], label="Theorem 1's bound")
    name = f"{sketch['construction']} {constituent_name(sketch['constituent'])}"
    ax.set_title(style.plain(f"{name}, n = {sketch['n']}, k = {sketch['k']}"), fontsize="medium")
    ax.set_xlabel(axis_title("code.t"))
    ax.set_ylabel(f"designed distance ({unit})")
    ax.set_ylim(0, None)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5]))
    return style.with_legend(ax)


def plot_levels(results: Results, *, index: int = 0, ax: Axes | None = None) -> Axes:
    """The level distributions and read voltages of the study's cells number `index`."""
    sketch = sketch_of(results, "levels", index)
    ax = style.prepare(ax)
    means = np.array(sketch["mean"])
    voltages, densities = _densities(sketch)
    peaks = densities.max(axis=1)
    font_size = 8 if len(means) < 16 else 7
    for level, bits in enumerate(zip(*sketch["patterns"], strict=True)):
        is_seen = densities[level] > _LEAST_DENSITY * peaks.max() / 3
        voltage = voltages[level, is_seen]
        density = densities[level, is_seen]
        ax.fill_between(voltage, density, color="#dddddd", alpha=0.6, lw=0)
        ax.plot(voltage, density, **_LEVEL_LINE)
        ax.text(means[level], 1.25 * peaks[level], "".join(bits), ha="center", size=font_size)
    for voltage in sketch["voltages"]:
        ax.axvline(voltage, **_VOLTAGE_LINE)
    style.legend_key(ax, "level, with its bits from page 0 on", **_LEVEL_LINE)
    style.legend_key(ax, "read voltage", **_VOLTAGE_LINE)
    ax.set_title(sketch_title(sketch), fontsize="medium")
    ax.set(yscale="log", ylim=(_LEAST_DENSITY * peaks.max(), 4 * peaks.max()))
    ax.set(xlabel="threshold voltage (units of the cell model)", ylabel="density (per unit)")
    ax.grid(visible=False, axis="x")
    ax.margins(x=0)
    return style.with_legend(ax)


def _densities(sketch: dict[str, Any]) -> tuple[Floats, Floats]:
    """`[level, point]`: voltages, and the density at each. Older folders give Gaussian widths."""
    if "density" in sketch:
        return np.array(sketch["along"]), np.array(sketch["density"])
    means, sigmas = (np.array(sketch[key])[:, None] for key in ("mean", "sigma"))
    z = np.linspace(-4.5, 4.5, 181)
    return means + sigmas * z, np.exp(-(z**2) / 2) / (sigmas * np.sqrt(2 * np.pi))
