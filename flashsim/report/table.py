"""The columns worth reading first, as text. The terminal and the report page both show them."""

from collections.abc import Callable, Sequence
from typing import Any

from flashsim.report.series import brief, code_name, varying
from flashsim.results.rows import CODE_KEYS, SEPARATOR, Row

_Column = tuple[str, str, Callable[[Row], str]]  # the heading, the key it needs, the cell


def summary(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """Headings, and one list of cells for each row. A column that no row fills is left out."""
    measured = any("reads" in row for row in rows)
    columns = [
        _plain("rank", "rank", "d"),
        ("code", "code.construction", code_name),
        *(_setting(key) for key in varying(rows) if key not in CODE_KEYS),
        *(_MEASURED if measured else _RANKED if "rank" in rows[0] else _COMPUTED),
    ]
    used = [(heading, key, cell) for heading, key, cell in columns if _filled(rows, key)]
    cells = [["–" if row.get(key) is None else cell(row) for _, key, cell in used] for row in rows]
    return [heading for heading, _, _ in used], cells


def remarks(rows: Sequence[Row]) -> list[tuple[str, str]]:
    """Each distinct warning and note once, with the rows that it is about."""
    found: dict[tuple[str, str], list[int]] = {}
    for kind, key in (("warning", "warnings"), ("note", "notes"), ("note", "prediction_note")):
        for number, row in enumerate(rows, 1):
            for text in filter(None, (row.get(key) or "").split(SEPARATOR)):
                found.setdefault((kind, text), []).append(number)
    return [(kind, text + _which(numbers, len(rows))) for (kind, text), numbers in found.items()]


def _which(numbers: list[int], total: int) -> str:
    if len(numbers) == total:
        return ""
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return f" (row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:8]))}{more})"


def _filled(rows: Sequence[Row], key: str) -> bool:
    return any(row.get(key) is not None for row in rows)


def _plain(heading: str, key: str, form: str) -> _Column:
    return heading, key, lambda row: "0" if row[key] == 0 else format(row[key], form)


def _setting(key: str) -> _Column:
    return key.rpartition(".")[2].replace("_", "\n", 1), key, lambda row: brief(row[key])


def _estimate(heading: str, key: str, form: str) -> _Column:
    def cell(row: Row) -> str:
        bound: Any = row[f"{key}_high"]
        return format(row[key], form) if row[key] else f"< {bound:.1e}" if bound else "0"

    return heading, key, cell


def _life(row: Row) -> str:
    words = {"above": "past the table", "below": "before the table", "none": "–"}
    return words.get(row["retention_life"]) or f"{row['retention_life_days']:.4g}"


_MEASURED = (
    _plain("RBER", "rber", ".2e"),
    _estimate("fallback\nrate", "fallback_rate", ".3g"),
    _estimate("UBER\nmeasured", "uber", ".1e"),
    _plain("UBER\ncomputed", "predicted_uber", ".1e"),
    _plain("tolerable\nRBER", "tolerable_rber", ".2e"),
    _plain("mean\nµs", "latency_mean_us", ",.1f"),
    _plain("p99\nµs", "latency_p99_us", ",.0f"),
    _plain("write\nµs", "write_latency_mean_us", ",.1f"),
    _plain("flush\nµs", "flush_latency_mean_us", ",.0f"),
    _plain("write\nampl.", "write_amplification", ".2f"),
)
_COMPUTED = (
    _plain("RBER", "predicted_rber", ".3e"),
    _plain("fallback\nrate", "predicted_fallback_rate", ".3g"),
    _plain("UBER", "predicted_uber", ".2e"),
    _plain("tolerable\nRBER", "tolerable_rber", ".3e"),
    ("retention\nlife, days", "retention_life", _life),
)
_RANKED = (
    _plain("tolerable\nRBER", "tolerable_rber", ".3e"),
    _plain("gain over\npage", "gain", ".3f"),
    _plain("fallback rate\nat that RBER", "predicted_fallback_rate", ".3g"),
)
