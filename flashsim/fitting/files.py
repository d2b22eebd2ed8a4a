"""The fitted chip as the text of a cell table, and of a scenario that uses it."""

from collections.abc import Iterator
from typing import Any

import yaml

from flashsim.cells.tables.table import LEVEL_QUANTITIES, Condition
from flashsim.fitting.estimate import Estimate, Estimates
from flashsim.fitting.reading import Measurements
from flashsim.support import limits

CHIP_FILE = "chip.csv"
SCENARIO_FILE = "scenario.yaml"
FIGURE_FILE = "fit.png"


def condition_keys(data: Measurements, at: Condition) -> dict[str, float]:
    """A condition by the names that both a cell table and a scenario's `cells` have for it."""
    keys = {
        "pe_cycles": at.cycles,
        "reads": at.reads,
        "retention_days": at.days if data.aged else None,
    }
    return {key: _plain(value) for key, value in keys.items() if value is not None}


def chip_text(data: Measurements, estimates: Estimates, gray: str | list[str]) -> str:
    """A cell table of levels or of RBERs, with all conditions."""
    rows = [
        condition_keys(data, at) | row
        for at, estimate in estimates.items()
        for row in _table_rows(estimate)
    ]
    lines = [f"# source: flashsim fit of {_source(data)}"]
    if isinstance(gray, str):
        lines.append(f"# gray: {gray}")
    lines.append(",".join(rows[0]))
    lines += [",".join(map(str, row.values())) for row in rows]
    return "\n".join(lines) + "\n"


def scenario_text(data: Measurements, estimates: Estimates, gray: str | list[str]) -> str:
    """A scenario for the table beside it. What differs between the conditions is swept."""
    cases = [condition_keys(data, at) | _cell_keys(one) for at, one in estimates.items()]
    common = {
        key: value for key, value in cases[0].items() if all(one[key] == value for one in cases)
    }
    tree: dict[str, Any] = {
        "name": _printable(data.path.stem)[: limits.NAME_CHARS].strip() or "fit",
        "fidelity": "counts",
        "code": {"constituent": "bch", "construction": "page"},
        "die": {"gray": gray},
        "cells": {"model": CHIP_FILE, **common},
    }
    if len(cases) > 1:
        swept = [{key: one[key] for key in one if key not in common} for one in cases]
        tree["sweep"] = {"cells": swept}
    return (
        f"# Fitted to {_source(data)}.\n"
        "# The code, the page size, the timing and the workload were not measured; set your own.\n"
        "# So too read.voltage_step and, unless they stand here, cells.wordline_spread and\n"
        "# cells.page_spread. A fit of many blocks gives those two.\n"
    ) + yaml.safe_dump(
        tree, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )


def _table_rows(estimate: Estimate) -> Iterator[dict[str, Any]]:
    if estimate.levels is not None:
        for level, values in enumerate(estimate.levels.as_table().T):
            row: dict[str, Any] = {"level": level}
            for quantity, value in zip(LEVEL_QUANTITIES, values, strict=True):
                if quantity.startswith("tail"):
                    row[quantity] = f"{1 / value:.5g}" if value else ""
                else:
                    row[quantity] = f"{value:.7g}"
            yield row
    elif estimate.profile is not None:
        for index, rbers in enumerate(estimate.profile):
            for page, rber in enumerate(rbers):
                row = {}
                if estimate.wordlines is not None:
                    row["wordline"] = _plain(estimate.wordlines[index])
                if len(rbers) > 1:
                    row["page"] = page
                yield row | {"rber": f"{rber:.4e}"}


def _cell_keys(estimate: Estimate) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if estimate.voltages is not None:
        keys["read_voltages"] = [float(f"{one:.7g}") for one in estimate.voltages]
    if estimate.spread is not None:
        keys["wordline_spread"] = round(estimate.spread.wordline, 4)
        keys["page_spread"] = round(estimate.spread.page, 4)
    return keys


def _plain(value: float) -> float:
    """A whole number without its decimal point. Any other keeps all its digits."""
    return int(value) if value == int(value) else float(value)


def _source(data: Measurements) -> str:
    return f"{_printable(data.path.name)} ({data.kind.description})"


def _printable(name: str) -> str:
    """A file's name, without what would end a comment or start a spreadsheet's cell."""
    return "".join(one if one.isprintable() and one not in ',;"' else " " for one in name)
