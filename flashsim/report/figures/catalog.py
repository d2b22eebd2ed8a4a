"""The list of all figures, and their rendering to files. A new figure is an entry in `FIGURES`."""

import io
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import matplotlib.style
from matplotlib.figure import Figure

from flashsim.report.conditions import conditions
from flashsim.report.figures import chip, codes, ladder, latency, margin, rates, tradeoff
from flashsim.report.figures.layout import Drawing, finish
from flashsim.report.winners import with_winners_marked
from flashsim.results.drawn import figure_signature
from flashsim.results.rows import Kind, Results, kind_of

_DPI = 150


class FigureKind(NamedTuple):
    """One figure of the report.

    Attributes:
        name: that of its files, without .png or .pdf.
        draw: draws it from a study, or returns None if it does not fit that study.
        caption: how to read it, for the report page.
        names_conditions: whether its title gives the settings that all rows share.
        suits_recommendation: whether the report of `flashsim recommend` has it.
    """

    name: str
    draw: Callable[[Results], Drawing | None]
    caption: str
    names_conditions: bool = True
    suits_recommendation: bool = False


FIGURES = (
    FigureKind(
        "margin",
        margin.draw_margin,
        "The harshest condition, with its noise scaled. A curve that reaches further right has "
        "more margin; the lower one is quicker.",
        suits_recommendation=True,
    ),
    FigureKind(
        "tradeoff",
        tradeoff.draw_tradeoff,
        "Lower left is better. No code beats one on the Pareto front in both.",
    ),
    FigureKind(
        "uber",
        rates.draw_uber,
        "Lines are computed, and marks measured. Below the target is good enough.",
    ),
    FigureKind(
        "latency",
        latency.draw_latency,
        "Queueing is included, and so is every step that a read needed.",
    ),
    FigureKind(
        "latency-load",
        latency.draw_latency_against_load,
        "Queueing is included. Latency climbs as the busiest resource fills up.",
    ),
    FigureKind(
        "fallback-rate",
        rates.draw_fallback_rate,
        "The share of page reads that needed another page of their wordline.",
    ),
    FigureKind(
        "ladder",
        ladder.draw_ladder,
        "A read goes on to the next step only if the last one left a codeword undecoded.",
        suits_recommendation=True,
    ),
    FigureKind(
        "latency-tails",
        latency.draw_latency_tails,
        "Queueing is included. The last decade rests on a few reads.",
    ),
    FigureKind(
        "chip",
        chip.draw_chip,
        "The rates are those of whole pages. The worst wordlines set the UBER.",
        suits_recommendation=True,
    ),
    FigureKind(
        "distances",
        codes.draw_distances,
        "A larger t weakens a page alone and strengthens the wordline.",
        names_conditions=False,
    ),
    FigureKind(
        "levels",
        codes.draw_levels,
        "A cell is misread where its level's density reaches past a read voltage.",
        names_conditions=False,
    ),
)


class RenderedFigure(NamedTuple):
    """A figure as the content of its files, with the words that the report page sets below it."""

    name: str
    title: str
    caption: str
    width_inches: float
    png: bytes
    pdf: bytes


def figures(results: Results) -> Iterator[tuple[str, Figure]]:
    """Each figure that fits a study, with its name."""
    shared = conditions(results)
    marked = with_winners_marked(results)
    for kind in FIGURES:
        if kind_of(results) is Kind.RECOMMENDATION and not kind.suits_recommendation:
            continue
        if drawing := kind.draw(marked):
            subtitle = shared if kind.names_conditions else ""
            yield kind.name, finish(drawing.panels, drawing.title, subtitle)


def rendered(results: Results) -> list[RenderedFigure]:
    """Each figure that fits a study, as files. The user's matplotlibrc plays no part."""
    captions = {kind.name: kind.caption for kind in FIGURES}
    with matplotlib.style.context(["default", {"pdf.fonttype": 42}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name may be in any script
        return [
            RenderedFigure(
                name=name,
                title=str(figure.get_label()),
                caption=captions[name],
                width_inches=figure.get_figwidth(),
                png=_saved(figure, "png", Software=figure_signature(name)),
                pdf=_saved(figure, "pdf", Creator=figure_signature(name), CreationDate=None),
            )
            for name, figure in figures(results)
        ]


def _saved(figure: Figure, file_type: str, **metadata: str | None) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_type, dpi=_DPI, metadata=metadata)
    return buffer.getvalue()
