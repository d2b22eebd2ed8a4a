"""How every figure looks: Okabe and Ito's colour-blind safe palette, one colour a construction."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from flashsim.results.rows import Row

GREY = "#666666"
_LOOKS = {
    "page": ("#000000", "s"),
    "wordline": ("#E69F00", "D"),
    "c1": ("#0072B2", "o"),
    "c2": ("#009E73", "^"),
    "ii2": ("#56B4E9", "v"),
    "ii3": ("#CC79A7", "P"),
}
_REGISTERED = ("#D55E00", "X")
DASHES = ("-", (0, (5, 2)), (0, (1, 1.3)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 3.5)), (0, (9, 2)))
_SPARE_MARKERS = "p*h<>"
_JEDEC = {1e-15: "JEDEC client, 1e-15", 1e-16: "JEDEC enterprise, 1e-16"}


def colour(construction: str) -> str:
    return _LOOKS.get(construction, _REGISTERED)[0]


def prepare(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # only here, since it picks a window system

        ax = pyplot.subplots(figsize=(7, 4.6), layout="constrained")[1]
    ax.grid(color="#e4e4e4", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def styled(
    ax: Axes, curves: dict[str, list[Row]], most: int = 24
) -> Iterator[tuple[str, list[Row], dict[str, Any]]]:
    """Each curve with its look. Of more than one colour can tell apart, a spread is drawn."""
    names = [rows[0]["code.construction"] for rows in curves.values()]
    totals, seen, drawn = Counter(names), Counter[str](), Counter[str]()
    for name, (label, rows) in zip(names, curves.items(), strict=True):
        room = len(DASHES) if len(curves) <= most else min(len(DASHES), most // len(totals))
        step = max(1, (totals[name] - 1) / max(1, room - 1))
        seen[name] += 1
        if seen[name] - 1 == round(drawn[name] * step):
            color, marker = _LOOKS.get(name, _REGISTERED)
            marker = (marker + _SPARE_MARKERS)[drawn[name]]
            yield plain(label), rows, {"color": color, "marker": marker, "ls": DASHES[drawn[name]]}
            drawn[name] += 1
    if drawn.total() < len(curves):
        key(ax, f"({drawn.total()} of {len(curves)} curves drawn)", ls="none")


def plain(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def key(ax: Axes, label: str, **look: Any) -> None:
    """Add a legend entry that explains a kind of mark."""
    if label not in ax.get_legend_handles_labels()[1]:
        ax.add_line(Line2D([], [], label=label, **{"color": GREY, **look}))


def legend_entries(panels: list[Axes]) -> dict[str, Any]:
    """Each label once: the curves first, and then the grey keys and the target."""
    pairs: list[Any] = []
    for ax in panels:
        pairs += zip(*ax.get_legend_handles_labels(), strict=True)
    pairs.sort(key=lambda pair: pair[0].get_color() == GREY or pair[0].get_gid() == "target")
    return {label: handle for handle, label in pairs}


def target_lines(ax: Axes, rows: list[Row], *, vertical: bool) -> None:
    for target in sorted({row.get("target_uber", 1e-15) for row in rows}):
        label = _JEDEC.get(target, f"target, {target:g}")
        (ax.axvline if vertical else ax.axhline)(
            target, color="#D55E00", lw=1, ls="-.", label=label, gid="target"
        )


def finish(ax: Axes) -> Axes:
    entries = legend_entries([ax])
    ax.legend(entries.values(), entries, fontsize="small", framealpha=0.9, handlelength=3)
    return ax
