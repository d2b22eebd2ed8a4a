"""How every figure looks: Okabe and Ito's colour-blind safe palette, one colour a construction."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Text

from flashsim.choice.rows import target
from flashsim.codes.settings import BASELINES
from flashsim.report.figures.thinning import thinned
from flashsim.report.winners import WINNER
from flashsim.results.rows import Row

LineStyle = dict[str, Any]  # keyword arguments for `Axes.plot`

GREY = "#666666"
YELLOW = "#F0E442"
DASHES = ("-", (0, (5, 2)), (0, (1, 1.3)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 3.5)), (0, (9, 2)))
IN_ANY_COLOUR = "in any colour"  # the id of a line whose legend entry stands for every panel's

_COLOURS_AND_MARKERS = {
    "page": ("#000000", "s"),
    "wordline": ("#E69F00", "D"),
    "c1": ("#0072B2", "o"),
    "c2": ("#009E73", "^"),
    "ii2": ("#56B4E9", "v"),
    "ii3": ("#CC79A7", "P"),
    "uneven": ("#D55E00", "*"),
}
_OF_A_USERS_CONSTRUCTION = ("#882255", "X")
_SPARE_MARKERS = "pXh<>"
_JEDEC = {1e-15: "JEDEC client, 1e-15", 1e-16: "JEDEC enterprise, 1e-16"}


def colour(construction: str) -> str:
    """The colour that a construction has in every figure."""
    return _COLOURS_AND_MARKERS.get(construction, _OF_A_USERS_CONSTRUCTION)[0]


def marker(construction: str) -> str:
    """The marker of a construction's first curve."""
    return _COLOURS_AND_MARKERS.get(construction, _OF_A_USERS_CONSTRUCTION)[1]


def prepare(ax: Axes | None) -> Axes:
    """Give the caller's axes, or new ones from pyplot, a light grid and an open frame."""
    if ax is None:
        from matplotlib import pyplot  # only here, since it picks a window system

        _, ax = pyplot.subplots(figsize=(7, 4.6), layout="constrained")
    ax.grid(color="#e4e4e4", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def styled(
    ax: Axes, curves: dict[str, list[Row]], most: int = 24
) -> Iterator[tuple[str, list[Row], LineStyle]]:
    """The label, the rows and the look of each curve to draw.

    Curves of one construction differ in dashes and markers. Where those run out, or there are more
    than `most` curves, some are left out, and the legend says so.
    """
    kept = thinned(curves, most, most_of_one=len(DASHES))
    drawn = Counter[str]()
    for label in kept:
        construction = curves[label][0]["code.construction"]
        color, marker = _COLOURS_AND_MARKERS.get(construction, _OF_A_USERS_CONSTRUCTION)
        place = drawn[construction]
        drawn[construction] += 1
        look = {
            "color": color,
            "marker": (marker + _SPARE_MARKERS)[place],
            "ls": DASHES[place],
            "zorder": 1.9 if construction in BASELINES else 2,
        }
        yield plain(label), curves[label], look
    if len(kept) < len(curves):
        legend_key(ax, f"({len(kept)} of {len(curves)} curves drawn)", ls="none")


def changed(look: LineStyle, **changes: Any) -> LineStyle:
    """A copy of a look with some of its properties replaced."""
    return look | changes


def marker_size(look: LineStyle, points: float) -> float:
    """The size at which a curve's marker looks this many points large. A star must be larger."""
    return points * (1.6 if look["marker"] == "*" else 1)


def plain(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def legend_key(ax: Axes, label: str, **look: Any) -> None:
    """Add a legend entry that explains a kind of mark, unless it is there already."""
    _, labels = ax.get_legend_handles_labels()
    if label not in labels:
        ax.add_line(Line2D([], [], label=label, **{"color": GREY, **look}))


def legend_entries(panels: list[Axes]) -> dict[str, Any]:
    """The handle of each label in these panels: the curves first, and then the keys to marks."""
    pairs: list[tuple[Any, str]] = []
    for ax in panels:
        pairs += zip(*ax.get_legend_handles_labels(), strict=True)

    def is_key(pair: tuple[Any, str]) -> bool:
        handle, _ = pair
        return bool(handle.get_color() == GREY or handle.get_gid() == "key")

    return {label: handle for handle, label in sorted(pairs, key=is_key)}


def target_lines(ax: Axes, rows: Sequence[Row], *, vertical: bool) -> None:
    """Draw a line at each UBER target that the rows have."""
    draw_line = ax.axvline if vertical else ax.axhline
    for goal in sorted(set(map(target, rows))):
        name = _JEDEC.get(goal, f"{goal:g}")
        draw_line(goal, color=GREY, lw=1, ls="-.", label=f"target: {name}", gid="target")


def mark_winning_point(ax: Axes, row: Row, x: float, y: float) -> None:
    """Put a yellow disc behind a row's point, if its design is the study's winner."""
    if row.get(WINNER):
        disc: LineStyle = {
            "marker": "o",
            "color": YELLOW,
            "mec": "#8A8000",
            "mew": 0.8,
            "ls": "none",
        }
        ax.plot(x, y, ms=15, zorder=1.5, gid="winner", **disc)
        legend_key(ax, plain(row[WINNER]), ms=10, gid="key", **disc)


def mark_winning_line(ax: Axes, row: Row, xs: Sequence[float], ys: Sequence[float]) -> None:
    """Put a yellow band behind a row's line, if its design is the study's winner."""
    if row.get(WINNER):
        band: LineStyle = {"color": YELLOW, "lw": 6, "solid_capstyle": "round"}
        ax.plot(xs, ys, zorder=1.5, gid="winner", **band)
        legend_key(ax, plain(row[WINNER]), gid="key", **band)


def with_legend(ax: Axes) -> Axes:
    """The last step of every plot: give the axes their legend, and keep their text from LaTeX."""
    if entries := legend_entries([ax]):
        ax.legend(entries.values(), entries, fontsize="small", framealpha=0.9, handlelength=3)
    for text in ax.findobj(Text):
        text.set_usetex(False)
    return ax
