"""What the commands print: verdicts and tables on standard output, all else on standard error."""

import sys
from collections.abc import Sequence

from flashsim.report.diagnostics import merged_diagnostics
from flashsim.report.table import summary
from flashsim.report.text_table import as_text
from flashsim.report.verdict import verdict
from flashsim.results.rows import Kind, Results, Row, as_json
from flashsim.support.wrapping import wrapped

_SHOWN_RANKS = 10


def show_rows(rows: Sequence[Row], *, json: bool) -> None:
    """Print the verdict and the table, or else JSON; and then the warnings and notes."""
    if json:
        sys.stdout.write(as_json(list(rows)))
    else:
        print(verdict(rows), end="\n\n")
        print(as_text(summary(rows), rest_in="results.csv and --json"))
    _show_diagnostics(rows)


def show_ranking(rows: Sequence[Row], *, json: bool) -> None:
    """Print the verdict, and the leaders and the baseline of each ranking; or else JSON."""
    if json:
        sys.stdout.write(as_json(list(rows)))
        _show_diagnostics([row if row["rank"] == 1 else {} for row in rows])
        return
    shown = [row for row in rows if row["rank"] <= _SHOWN_RANKS or not row["code.t"]]
    print(verdict(rows), end="\n\n")
    print(as_text(summary(Results(shown, kind=Kind.RANKING)), rest_in="--json"))
    if len(shown) < len(rows):
        print(f"\n{len(rows) - len(shown)} more codes rank lower; --json lists all.")
    for number, row in enumerate(shown, 1):
        if row["rank"] == 1:
            print(f"\n# Row {number}, to paste into the scenario:\n{_code_as_yaml(row)}")
    _show_diagnostics(shown)


def say(text: str) -> None:
    """Print a message on standard error, after all that standard output has been given."""
    sys.stdout.flush()
    print(wrapped(text), file=sys.stderr)


def _code_as_yaml(row: Row) -> str:
    lines = ["code:"]
    for key in ("construction", "constituent", "t", "u"):
        if value := row[f"code.{key}"]:
            lines.append(f"  {key}: {value}")
    return "\n".join(lines)


def _show_diagnostics(rows: Sequence[Row]) -> None:
    for level, text in merged_diagnostics(rows):
        say(f"{level}: {text}")
