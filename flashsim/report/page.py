"""Writing a study's figures and its self-contained page."""

import base64
from pathlib import Path

import jinja2

from flashsim.report.conditions import conditions
from flashsim.report.diagnostics import merged_diagnostics
from flashsim.report.figures.catalog import RenderedFigure, rendered
from flashsim.report.table import everything, summary
from flashsim.report.verdict import verdict_lines
from flashsim.report.winners import winners
from flashsim.results.columns import meaning
from flashsim.results.drawn import PAGE, drawn_files
from flashsim.results.folder import holds_results
from flashsim.results.rows import Results
from flashsim.support.errors import InputError
from flashsim.support.files import write_atomically
from flashsim.version import __version__

_PAGE_SIGNATURE = b'<meta name="generator" content="flashsim'


def write_report(results: Results, folder: Path) -> list[str]:
    """Write report.html and each figure into the folder, and return the files' names."""
    figures = rendered(results)
    files = {PAGE: _page(results, figures).encode()}
    for figure in figures:
        files[f"{figure.name}.png"] = figure.png
        files[f"{figure.name}.pdf"] = figure.pdf
    ours = drawn_files(folder)
    for name in files:
        if name not in ours and (folder / name).exists():
            raise InputError(
                f"{folder / name} is not from flashsim; move it, and draw with flashsim plot"
            )
    for name, content in files.items():
        write_atomically(folder / name, content)
    return list(files)


def claim_for_drawing(folder: Path) -> None:
    """Make way for figures of results that are stored elsewhere. Only our own drawings go."""
    if holds_results(folder):
        raise InputError(f"{folder} holds results of its own; choose another folder with -o")
    found = drawn_files(folder)
    page = folder / PAGE
    if found and not (page.is_file() and _PAGE_SIGNATURE in page.read_bytes()):
        raise InputError(f"{folder / found[0]} is not from flashsim; choose another folder with -o")
    for name in found:
        (folder / name).unlink()


def _page(results: Results, figures: list[RenderedFigure]) -> str:
    loader = jinja2.PackageLoader("flashsim.report", "")
    environment = jinja2.Environment(loader=loader, autoescape=True)
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    winning = set(map(id, winners(results)))
    return environment.get_template("page.html").render(
        name=results.name,
        version=__version__,
        verdict=verdict_lines(results),
        conditions=conditions(results),
        summary=summary(results),
        everything=everything(results),
        row_meaning=meaning("row"),
        winning_rows=[number for number, row in enumerate(results, 1) if id(row) in winning],
        diagnostics=merged_diagnostics(results),
        figures=figures,
        scenario=results.scenario,
    )
