"""Result rows as tables of text, which the terminal and the report page both show."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from flashsim.choice.rows import (
    computed_uber,
    is_estimated,
    run_overrules,
)
from flashsim.report.designs import design_keys, design_name
from flashsim.report.names import brief, phrase, show
from flashsim.report.series import choice_keys, position, split, varying
from flashsim.report.table_columns import (
    CODE,
    EMPTY,
    OF_A_DESIGN,
    OF_A_RANKING,
    OF_A_RUN,
    OF_AN_ANALYSIS,
    RANK,
    ROLE,
    Column,
    number_column,
)
from flashsim.report.uber_text import written_uber
from flashsim.results.rows import CODE_COLUMNS, Kind, Row, all_columns, kind_of

_WIDEST_SETTINGS = 32  # in characters

_ESTIMATES = ("predicted_uber", "old_data_uber")
_ROUGH_ESTIMATES = (
    "predicted_uber_low",
    "predicted_uber_high",
    "old_data_uber_low",
    "old_data_uber_high",
    "predicted_floor_uber",
)


class Cell(NamedTuple):
    """One cell of a table."""

    text: str
    number: float | None  # to sort by


class Table(NamedTuple):
    """The columns, and a list of cells for each row, and lines that explain any short names."""

    columns: list[Column]
    cells: list[list[Cell]]
    legend: Sequence[str] = ()


def summary(rows: Sequence[Row]) -> Table:
    """The main columns. One that no row fills is left out, and so is one that says little."""
    match kind_of(rows):
        case Kind.RECOMMENDATION:
            return _of_designs(rows)
        case Kind.RUN:
            results: Sequence[Column] = OF_A_RUN
        case Kind.RANKING:
            results = OF_A_RANKING
        case Kind.ANALYSIS:
            results = OF_AN_ANALYSIS
    keys = [key for key in varying(rows) if key not in CODE_COLUMNS]
    chosen = [key for key in choice_keys(rows) if key != "run"]
    settings, legend = _settings(rows, keys, chosen)
    dull = _dull_keys(rows)
    columns = [
        column
        for column in (RANK, ROLE, CODE, *settings, *results)
        if column.key not in dull and any(row.get(column.key) is not None for row in rows)
    ]
    if any(map(_reads_off_the_best_voltages, rows)):
        columns = [_at_the_best_voltages(one) for one in columns]
    if any(map(run_overrules, rows)) or all(row.get("uber") for row in rows):
        columns = [one._replace(priority=1) if one.key == "uber" else one for one in columns]
    return _table(rows, columns)._replace(legend=legend)


def _reads_off_the_best_voltages(row: Row) -> bool:
    best = row.get("best_rber")
    return bool(best and not math.isclose(row.get("predicted_rber") or best, best, rel_tol=0.01))


def _at_the_best_voltages(column: Column) -> Column:
    """The tolerable RBER is counted at the best voltages, so the RBER beside it must be too."""
    if column.key in ("rber", "predicted_rber"):
        return number_column("best\nRBER", "best_rber", ".2e", column.priority)
    return (
        column._replace(heading="tolerable\nbest RBER")
        if column.key == "tolerable_rber"
        else column
    )


def _of_designs(rows: Sequence[Row]) -> Table:
    """The table of `recommend`. Its rows are a design's conditions, and the verdict has ladders."""
    sizes_differ = "code.data_bytes" in varying(rows)
    name = CODE._replace(write=partial(design_name, with_size=sizes_differ))
    keys = [key for key in varying(rows) if key not in design_keys(rows)]
    conditions, legend = _settings(rows, keys, chosen=[])
    columns = [
        column
        for column in (ROLE, name, *conditions, *OF_A_DESIGN)
        if any(row.get(column.key) is not None for row in rows)
    ]
    goal = rows[0]["minimized"]
    minimized = "spare_bytes" if goal == "spare" else f"latency_{goal}_us"
    columns = [one._replace(priority=1) if one.key == minimized else one for one in columns]
    columns = [one for one in columns if one.key != "latency_p9999_us" or goal == "p9999"]
    return _table(rows, columns)._replace(legend=legend)


def _settings(
    rows: Sequence[Row], keys: list[str], chosen: list[str]
) -> tuple[list[Column], list[str]]:
    """The columns for these swept keys, and the lines that go below the table.

    Many settings would crowd out the results. Those that make up a design, which are the `chosen`,
    then get one short name, and so may the others.
    """
    columns = {key: _setting(rows, key) for key in keys}
    legend = []
    others = [key for key in keys if key not in chosen]
    for heading, group in (("design", chosen), ("case", others)):
        cells = [[_cell(row, columns[key]).text for row in rows] for key in group]
        width = sum(max(map(len, texts)) + 2 for texts in cells)
        has_gaps = any(row.get(key) is None for row in rows for key in group)
        if len(group) > 1 and (has_gaps or width > _WIDEST_SETTINGS):
            for key in group:
                del columns[key]
            columns[heading], lines = _short_names(rows, heading, group)
            legend += lines
    return list(columns.values()), legend


def _short_names(rows: Sequence[Row], heading: str, keys: list[str]) -> tuple[Column, list[str]]:
    """One column in place of these keys, and what each of its names stands for."""
    names = {
        values: f"{heading[0].upper()}{number}"
        for number, values in enumerate(split(rows, keys), 1)
    }
    lines = []
    for values, name in names.items():
        given = [phrase(*pair) for pair in zip(keys, values, strict=True) if pair[1] is not None]
        lines.append(f"{name}: {', '.join(given) or 'the defaults'}.")

    def write(row: Row) -> str:
        return names[tuple(map(row.get, keys))]

    return Column(heading, "code.construction", write, explained_as=heading), lines


def everything(rows: Sequence[Row]) -> Table:
    """Every column of the rows, under its own name."""
    return _table(rows, [Column(key, key, partial(_in_full, key)) for key in all_columns(rows)])


def _table(rows: Sequence[Row], columns: list[Column]) -> Table:
    return Table(columns, [[_cell(row, column) for column in columns] for row in rows])


def _cell(row: Row, column: Column) -> Cell:
    if row.get(column.key) is None:
        is_setting = "." in column.key
        return Cell(show(None) if is_setting else EMPTY, None)
    text = column.write(row) if column.write else show(row[column.key])
    value = column.sort_by(row) if column.sort_by else position(row, column.key)
    return Cell(text, value if type(value) in (int, float) else None)


def _in_full(key: str, row: Row) -> str:
    """Even the table of all columns gives an estimate only the digits that are known."""
    if key in _ESTIMATES and is_estimated(row):
        return written_uber(row)
    if key in _ROUGH_ESTIMATES and row[key]:
        return f"{row[key]:.0e}"
    return show(row[key])


def _dull_keys(rows: Sequence[Row]) -> set[str]:
    """The keys of the columns that would say little about these rows."""
    dull = set()
    rbers = {f"{row.get('predicted_rber') or row.get('rber') or 0:.2e}" for row in rows}
    rber_is_swept = all(row.get("cells.rber") for row in rows)
    if len(rows) > 1 and (len(rbers) == 1 or rber_is_swept):
        dull |= {"rber", "predicted_rber"}
    trusted = all(computed_uber(row) is not None and not row.get("warnings") for row in rows)
    with_losses = sum(bool(row.get("uber")) for row in rows)
    if trusted and with_losses < len(rows) / 4:
        dull.add("uber")  # mostly a bound of 1e-10, beside a computed 1e-15
    if all(row.get("retention_life") == "none" for row in rows):
        dull.add("retention_life")
    if all(row.get("predicted_fallback_rate") == 0 for row in rows):
        dull.add("predicted_fallback_rate")
    return dull


def _setting(rows: Sequence[Row], key: str) -> Column:
    heading = key.rpartition(".")[2].replace("_", "\n").replace("rber", "RBER")
    is_text = any(isinstance(row.get(key), str) for row in rows)
    return Column(heading, key, lambda row: brief(key, row[key]), is_text=is_text)
