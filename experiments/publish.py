"""Putting an experiment's table or figure into the manual."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import flashsim
from flashsim.report.figures.catalog import figures

ROOT = Path(__file__).resolve().parent.parent


def table(name: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [headings, ["---"] + ["--:"] * (len(headings) - 1), *rows]
    text(name, "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines))


def text(name: str, content: str) -> None:
    """Print it, and replace what stands between the manual's two marks of this name."""
    print(content)
    marked = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    found = False
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        old = page.read_text("utf-8")
        if marked.search(old):
            found = True
            page.write_text(marked.sub(lambda _: f"\n{content}\n", old, count=1), "utf-8")
    if not found:
        raise SystemExit(f"no page of the manual has the mark <!-- {name} -->")


def scenario(name: str) -> flashsim.Scenario:
    return flashsim.load_scenario(ROOT / "configs" / f"{name}.yaml")


def code(row: dict[str, Any]) -> str:
    lending = [f"{key} = {row[f'code.{key}']}" for key in "tu" if row[f"code.{key}"]]
    return ", ".join([f"`{row['code.construction']}` {row['code.constituent'].upper()}", *lending])


def report_figure(name: str, results: flashsim.Results, which: str) -> None:
    """One of the figures of the report, just as a user gets it."""
    figure(name, dict(figures(results))[which])


def figure(name: str, drawn: Figure) -> None:
    path = ROOT / "docs" / "figures" / f"{name}.png"
    drawn.savefig(path, dpi=130)
    print(f"wrote {path}")
