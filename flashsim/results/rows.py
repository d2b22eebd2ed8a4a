"""Rows of results, in memory and as text."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Any

Row = dict[str, Any]
CODE_KEYS = ("code.construction", "code.t", "code.constituent")  # every row has these
# The same with code.u, which the rows of older folders lack.
CODE_COLUMNS = ("code.construction", "code.t", "code.u", "code.constituent")
# What a rate is best plotted against, in order of preference.
CELL_AXES = (
    "cells.rber",
    "cells.retention_days",
    "cells.pe_cycles",
    "cells.reads",
    "cells.temperature_c",
)
LEAST_REQUESTS = 20  # a shorter run is a burst, and cannot show that a load is too high
SEPARATOR = " | "  # between the remarks in one cell


class Kind(StrEnum):
    """What a set of rows is, which decides its verdict, its table and its figures."""

    RUN = "run"
    ANALYSIS = "analysis"
    RANKING = "ranking"
    RECOMMENDATION = "recommendation"


class Results(list[Row]):
    """A list of rows, one for each point, with what the figures need beside them.

    Attributes:
        name: the scenario's name.
        scenario: the resolved scenario, as YAML text.
        curves: such as latency tails, levels, and computed rates between the points.
        kind: as the command set it. None for rows that a user has put together.
    """

    def __init__(
        self,
        rows: Iterable[Row] = (),
        *,
        name: str = "",
        scenario: str = "",
        curves: dict[str, Any] | None = None,
        kind: Kind | None = None,
    ) -> None:
        super().__init__(rows)
        self.name = name
        self.scenario = scenario
        self.curves = curves or {}
        self.kind = kind


def kind_of(rows: Sequence[Row]) -> Kind:
    """The kind of some rows. For a plain list or an older folder, their columns tell it."""
    if isinstance(rows, Results) and rows.kind:
        return rows.kind
    if all(row.get("role") and "run" not in row for row in rows):
        return Kind.RECOMMENDATION
    if all(row.get("rank") for row in rows):
        return Kind.RANKING
    return Kind.RUN if any("reads" in row for row in rows) else Kind.ANALYSIS


def as_json(rows: list[Row]) -> str:
    """The rows as the text of results.json."""
    return json.dumps(rows, indent=1, allow_nan=False) + "\n"


def as_csv(rows: list[Row]) -> str:
    """The rows as CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def cell(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@")) else value

    text = io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys(key for row in rows for key in row), "")
    writer.writeheader()
    writer.writerows({key: cell(value) for key, value in row.items()} for row in rows)
    return text.getvalue()


def all_columns(rows: Iterable[Row]) -> list[str]:
    """Every row's columns, each after the one that it follows in its own row.

    >>> all_columns([{"a": 1, "z": 1}, {"a": 1, "b": 1, "z": 1}])
    ['a', 'b', 'z']
    """
    columns: list[str] = []
    for keys in dict.fromkeys(map(tuple, rows)):
        place = 0
        for key in keys:
            if key not in columns:
                columns.insert(place, key)
            place = columns.index(key) + 1
    return columns
