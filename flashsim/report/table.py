"""Result rows as tables of text, which the terminal and the report page both show."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from flashsim.choice.rows import (
    computed_uber,
    idle_latency,
    is_estimated,
    is_overloaded,
    limit_of,
    margin_of,
    meets_target,
    run_overrules,
)
from flashsim.report.designs import design_keys, design_name
from flashsim.report.names import brief, code_name, phrase, show
from flashsim.report.series import choice_keys, position, split, varying
from flashsim.report.uber_text import floor_share, written_uber
from flashsim.results.columns import meaning
from flashsim.results.rows import CODE_COLUMNS, Kind, Row, all_columns, kind_of

EMPTY = "–"
_WIDEST_SETTINGS = 32  # in characters
ESSENTIAL = 0  # the priority of a column that a narrow table keeps to the last

_ESTIMATES = ("predicted_uber", "old_data_uber")
_ROUGH_ESTIMATES = (
    "predicted_uber_low",
    "predicted_uber_high",
    "old_data_uber_low",
    "old_data_uber_high",
    "predicted_floor_uber",
)


class Column(NamedTuple):
    """One column of a table.

    Attributes:
        key: the result column that it shows. A row in which that is empty has an empty cell.
        write: a row's cell as text; by default the value itself.
        priority: a narrow table leaves out the columns with the highest numbers first.
        is_text: whether it holds words, which are set flush left and may wrap.
        sort_by: the number that a row sorts by, if not the value itself.
        explained_as: its entry in `results/columns.py`, if not `key`.
    """

    heading: str
    key: str
    write: Callable[[Row], str] | None = None
    priority: int = ESSENTIAL
    is_text: bool = False
    sort_by: Callable[[Row], float | None] | None = None
    explained_as: str | None = None

    @property
    def meaning(self) -> str:
        """What the column holds, in a sentence."""
        return meaning(self.explained_as or self.key)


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
            results: Sequence[Column] = _OF_A_RUN
        case Kind.RANKING:
            results = _OF_A_RANKING
        case Kind.ANALYSIS:
            results = _OF_AN_ANALYSIS
    keys = [key for key in varying(rows) if key not in CODE_COLUMNS]
    chosen = [key for key in choice_keys(rows) if key != "run"]
    settings, legend = _settings(rows, keys, chosen)
    dull = _dull_keys(rows)
    columns = [
        column
        for column in (_RANK, _ROLE, _CODE, *settings, *results)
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
        return _number("best\nRBER", "best_rber", ".2e", column.priority)
    return (
        column._replace(heading="tolerable\nbest RBER")
        if column.key == "tolerable_rber"
        else column
    )


def _of_designs(rows: Sequence[Row]) -> Table:
    """The table of `recommend`. Its rows are a design's conditions, and the verdict has ladders."""
    sizes_differ = "code.data_bytes" in varying(rows)
    name = _CODE._replace(write=partial(design_name, with_size=sizes_differ))
    keys = [key for key in varying(rows) if key not in design_keys(rows)]
    conditions, legend = _settings(rows, keys, chosen=[])
    columns = [
        column
        for column in (_ROLE, name, *conditions, *_OF_A_DESIGN)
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


def _number(heading: str, key: str, form: str, priority: int) -> Column:
    def write(row: Row) -> str:
        return format(row[key], form) if row[key] else "0"

    return Column(heading, key, write, priority)


def _measured_rate(heading: str, key: str, form: str, priority: int) -> Column:
    """A rate that is written as its upper bound where nothing was counted."""

    def write(row: Row) -> str:
        if row[key]:
            return format(row[key], form)
        bound = row[f"{key}_high"]
        return f"< {bound:.1e}" if bound else "0"

    return Column(heading, key, write, priority)


def _latency(heading: str, key: str, form: str, priority: int) -> Column:
    """Under overload a latency depends on the length of the run, and so is not written."""

    def write(row: Row) -> str:
        return "overloaded" if is_overloaded(row) else format(row[key], form)

    return Column(heading, key, write, priority)


def _write_meets(row: Row) -> str:
    return {True: "yes", False: "no", None: "unknown"}[meets_target(row)]


def _write_tolerable_rber(row: Row) -> str:
    return format(limit_of(row), ".2e" if is_estimated(row) else ".3e")


def _write_floor_share(row: Row) -> str:
    part = floor_share(row)
    return EMPTY if part is None else f"{part:.0%}"


def _write_life(row: Row) -> str:
    where = row["retention_life"]
    digits = ".2g" if is_estimated(row) else ".4g"
    if where == "within":
        return f"{float(format(row['retention_life_days'], digits)):.4g}"
    if where not in ("above", "below"):
        return EMPTY
    side = "over" if where == "above" else "under"
    bound = row.get("retention_life_bound_days")
    return f"{side} the table's" if bound is None else f"{side} {bound:.4g}"


def _life_days(row: Row) -> float | None:
    days: float | None = row["retention_life_days"] or row.get("retention_life_bound_days")
    return days


_RANK = Column("rank", "rank")
_ROLE = Column("role", "role", is_text=True)
_CODE = Column("code", "code.construction", code_name, is_text=True, explained_as="code")
_MEETS = Column(
    "meets\ntarget",
    "target_uber",
    _write_meets,
    sort_by=lambda row: None,
    explained_as="meets_target",
)
_TOLERABLE = Column(
    "tolerable\nRBER",
    "tolerable_rber",
    _write_tolerable_rber,
    sort_by=limit_of,
    explained_as="tolerable_best_rber",
)
_FLOOR = Column(
    "from the\nfloor", "predicted_floor_uber", _write_floor_share, 4, sort_by=floor_share
)
_OF_A_RUN = (
    _number("RBER", "rber", ".2e", priority=9),
    _MEETS,
    _measured_rate("UBER\nmeasured", "uber", ".1e", priority=8),
    Column("UBER\ncomputed", "predicted_uber", written_uber, priority=2),
    Column("UBER of\nold data", "old_data_uber", written_uber, priority=2),
    _FLOOR._replace(priority=7),
    _TOLERABLE._replace(write=lambda row: f"{limit_of(row):.2e}", priority=4),
    _measured_rate("fallback\nrate", "fallback_rate", ".3g", priority=7),
    _latency("mean\nµs", "latency_mean_us", ",.1f", priority=1),
    _latency("p99\nµs", "latency_p99_us", ",.0f", priority=3),
    _number("write\nµs", "write_latency_mean_us", ",.1f", priority=6),
    _number("flush\nµs", "flush_latency_mean_us", ",.0f", priority=10),
    _number("write\nampl.", "write_amplification", ".2f", priority=5),
)
_OF_A_DESIGN = (
    _MEETS,
    Column("UBER", "predicted_uber", written_uber, priority=5),
    Column("UBER of\nold data", "old_data_uber", written_uber, priority=5),
    Column(
        "RBER\nmargin", "rber_margin", lambda row: f"{margin_of(row):.2f}", 2, sort_by=margin_of
    ),
    _latency("mean\nµs", "latency_mean_us", ",.1f", priority=1),
    _latency("p99\nµs", "latency_p99_us", ",.0f", priority=3),
    _latency("p99.9\nµs", "latency_p999_us", ",.0f", priority=7),
    _latency("p99.99\nµs", "latency_p9999_us", ",.0f", priority=7),
    _number("spare\nbytes", "spare_bytes", ",d", priority=6),
    _number("worst age,\ndays", "worst_age_days", ".3g", priority=9),
    _number("tolerable\nspread", "tolerable_page_spread", ".2g", priority=8),
    _number("tolerable\nvoltage error", "tolerable_voltage_error", ".2g", priority=8),
    _number("UBER if\nreordered", "reordered_uber", ".1e", priority=8),
)
_OF_AN_ANALYSIS = (
    _number("RBER", "predicted_rber", ".3e", priority=7),
    _MEETS,
    Column("UBER", "predicted_uber", partial(written_uber, digits=2), priority=1),
    Column("UBER of\nold data", "old_data_uber", partial(written_uber, digits=2), priority=1),
    _FLOOR,
    _TOLERABLE._replace(priority=2),
    _number("fallback\nrate", "predicted_fallback_rate", ".3g", priority=6),
    Column(
        "idle\nµs",
        "predicted_idle_latency_us",
        lambda row: f"{idle_latency(row):,.1f}",
        5,
        sort_by=idle_latency,
        explained_as="idle",
    ),
    Column(
        "life,\ndays", "retention_life", _write_life, 4, sort_by=_life_days, explained_as="life"
    ),
)
_OF_A_RANKING = (
    _TOLERABLE._replace(priority=1),
    _number("gain over\npage", "gain", ".3f", priority=2),
    _number("fallback\nrate there", "predicted_fallback_rate", ".3g", priority=3),
    _number("worst\nfallback", "worst_fallback_rate", ".3g", priority=2),
)
