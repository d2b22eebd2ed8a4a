"""What the command line shows: tables on standard output, all else on standard error."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.table import Column, Table
from rich.text import Text

from flashsim.report.table import remarks, summary
from flashsim.results.rows import Row, as_json


def show_rows(rows: Sequence[Row], *, json: bool) -> None:
    if json:
        sys.stdout.write(as_json(list(rows)))
    else:
        headings, cells = summary(rows)
        if len(rows) > 1 and "rank" not in headings:  # remarks name rows by number
            headings, cells = ["row", *headings], [[str(i), *row] for i, row in enumerate(cells, 1)]
        columns = [Column(Text(h), justify="left" if h == "code" else "right") for h in headings]
        table = Table(*columns, box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False)
        for row in cells:
            table.add_row(*map(Text, row))
        Console(width=10_000).print(table)  # a narrow terminal may wrap a line, but cuts no digit
    sys.stdout.flush()
    for kind, text in remarks(rows):
        say(f"{kind}: {text}")


def say(text: str) -> None:
    print(text, file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, int], None]]:
    """A bar on a terminal; elsewhere, a line for each tenth of the points."""
    console, shown = Console(stderr=True), 0
    columns = (
        BarColumn(),
        TextColumn("{task.description}"),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
    )
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("checking", total=None)

        def update(done: float, total: int) -> None:
            nonlocal shown
            whole = int(done + 1e-9)
            bar.update(task, completed=done, total=total, description=f"{whole} of {total} points")
            if not console.is_terminal and 10 * whole // total > shown:
                shown = 10 * whole // total
                say(f"{whole} of {total} points")

        yield update
