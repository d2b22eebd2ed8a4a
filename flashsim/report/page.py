"""Writing a study's figures and its self-contained page."""

import base64
import io
import warnings
from pathlib import Path

import jinja2

from flashsim.report.figures import CAPTIONS, figures
from flashsim.report.series import show
from flashsim.report.table import remarks, summary
from flashsim.results.folder import DRAWN, holds_results
from flashsim.results.rows import Results
from flashsim.support.errors import InputError
from flashsim.support.files import write_atomically
from flashsim.version import __version__

_SIGNATURE = b'<meta name="generator" content="flashsim'
_DPI = 150


def write_report(results: Results, folder: Path) -> list[str]:
    """Returns the names of the files."""
    files, pictures = {}, []
    for name, figure in figures(results):
        for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            buffer = io.BytesIO()
            with warnings.catch_warnings():  # a name in a script that the font lacks is no fault
                warnings.filterwarnings("ignore", "Glyph .* missing")
                figure.savefig(buffer, format=kind, dpi=_DPI, metadata=metadata)
            files[f"{name}.{kind}"] = buffer.getvalue()
        pictures.append((CAPTIONS[name], base64.b64encode(files[f"{name}.png"]).decode()))
    files = {"report.html": _page(results, pictures).encode(), **files}
    for name, content in files.items():
        write_atomically(folder / name, content)
    return list(files)


def claim_for_drawing(folder: Path) -> None:
    """Make way for figures of results that are stored elsewhere. Only our own drawings go."""
    page, found = folder / "report.html", [name for name in DRAWN if (folder / name).exists()]
    if holds_results(folder):
        raise InputError(f"{folder} holds results of its own; choose another folder with -o")
    if found and not (page.is_file() and _SIGNATURE in page.read_bytes()):
        raise InputError(f"{folder / found[0]} is not from flashsim; choose another folder with -o")
    for name in found:
        (folder / name).unlink()


def _page(results: Results, pictures: list[tuple[str, str]]) -> str:
    loader = jinja2.PackageLoader("flashsim.report", "")
    template = jinja2.Environment(loader=loader, autoescape=True).get_template("page.html")
    headings, cells = summary(results)
    keys = list(dict.fromkeys(key for row in results for key in row))
    return template.render(
        name=results.name,
        version=__version__,
        headings=headings,
        cells=cells,
        remarks=remarks(results),
        pictures=pictures,
        keys=keys,
        values=[["" if row.get(k) is None else show(row[k]) for k in keys] for row in results],
        scenario=results.scenario,
    )
