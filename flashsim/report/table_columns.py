"""The columns of the tables that sum up each kind of result, and how each writes its cells."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flashsim.choice.rows import (
    idle_latency,
    is_estimated,
    is_overloaded,
    limit_of,
    margin_of,
    meets_target,
)
from flashsim.report.names import code_name
from flashsim.report.uber_text import floor_share, written_uber
from flashsim.results.columns import meaning
from flashsim.results.rows import Row

EMPTY = "–"
ESSENTIAL = 0  # the priority of a column that a narrow table keeps to the last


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


def number_column(heading: str, key: str, form: str, priority: int) -> Column:
    """A column of numbers, in this format."""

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


RANK = Column("rank", "rank")
ROLE = Column("role", "role", is_text=True)
CODE = Column("code", "code.construction", code_name, is_text=True, explained_as="code")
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
OF_A_RUN = (
    number_column("RBER", "rber", ".2e", priority=9),
    _MEETS,
    _measured_rate("UBER\nmeasured", "uber", ".1e", priority=8),
    Column("UBER\ncomputed", "predicted_uber", written_uber, priority=2),
    Column("UBER of\nold data", "old_data_uber", written_uber, priority=2),
    _FLOOR._replace(priority=7),
    _TOLERABLE._replace(write=lambda row: f"{limit_of(row):.2e}", priority=4),
    _measured_rate("fallback\nrate", "fallback_rate", ".3g", priority=7),
    _latency("mean\nµs", "latency_mean_us", ",.1f", priority=1),
    _latency("p99\nµs", "latency_p99_us", ",.0f", priority=3),
    number_column("write\nµs", "write_latency_mean_us", ",.1f", priority=6),
    number_column("flush\nµs", "flush_latency_mean_us", ",.0f", priority=10),
    number_column("write\nampl.", "write_amplification", ".2f", priority=5),
)
OF_A_DESIGN = (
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
    number_column("spare\nbytes", "spare_bytes", ",d", priority=6),
    number_column("worst age,\ndays", "worst_age_days", ".3g", priority=9),
    number_column("tolerable\nspread", "tolerable_page_spread", ".2g", priority=8),
    number_column("tolerable\nvoltage error", "tolerable_voltage_error", ".2g", priority=8),
    number_column("UBER if\nreordered", "reordered_uber", ".1e", priority=8),
)
OF_AN_ANALYSIS = (
    number_column("RBER", "predicted_rber", ".3e", priority=7),
    _MEETS,
    Column("UBER", "predicted_uber", partial(written_uber, digits=2), priority=1),
    Column("UBER of\nold data", "old_data_uber", partial(written_uber, digits=2), priority=1),
    _FLOOR,
    _TOLERABLE._replace(priority=2),
    number_column("fallback\nrate", "predicted_fallback_rate", ".3g", priority=6),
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
OF_A_RANKING = (
    _TOLERABLE._replace(priority=1),
    number_column("gain over\npage", "gain", ".3f", priority=2),
    number_column("fallback\nrate there", "predicted_fallback_rate", ".3g", priority=3),
    number_column("worst\nfallback", "worst_fallback_rate", ".3g", priority=2),
)
