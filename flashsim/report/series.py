"""Sorting rows into the curves of a figure, and naming those."""

from collections.abc import Iterable, Sequence
from typing import Any

from flashsim.results.rows import CELL_AXES, CODE_KEYS, Row

_PLAIN_KEYS = ("run", "seed", "fidelity", "target_uber")
_NO_AXES = ("seed", "read.fallback_step")
_TITLES = {
    "cells.rber": "raw bit error rate (errors per bit)",
    "cells.retention_days": "data age (days)",
    "cells.pe_cycles": "wear (P/E cycles)",
    "cells.temperature_c": "storage temperature (°C)",
    "cells.layer_ratio": "worst RBER over best (ratio)",
    "die.bad_bitlines": "bad bitlines (share of cells)",
    "workload.iops": "load (requests per second)",
    "workload.queue_depth": "queue depth (requests)",
    "code.t": "t (symbols; for BCH, bit errors)",
}
_PHRASES = {
    "cells.retention_days": "{} days",
    "cells.rber": "RBER {}",
    "cells.pe_cycles": "{} cycles",
    "cells.temperature_c": "{} °C",
    "cells.model": "{}",
    "read.policy": "{}",
    "read.retry_order": "retry {}",
    "fidelity": "{}",
    "run": "{}",
}


def varying(rows: Sequence[Row]) -> list[str]:
    """The settings that differ between the rows."""
    keys = dict.fromkeys(key for row in rows for key in row if "." in key or key in _PLAIN_KEYS)
    return [key for key in keys if len({row.get(key) for row in rows}) > 1]


def axes_of(rows: Sequence[Row]) -> list[str]:
    """The numeric settings that vary within some construction, the likeliest x axis first."""
    parts = split(rows, ["code.construction", "code.constituent", "run"]).values()
    keys = dict.fromkeys(key for part in parts for key in varying(part))
    numeric = [key for key in keys if all(type(row.get(key)) in (int, float) for row in rows)]
    order = {key: place for place, key in enumerate(CELL_AXES)} | {"code.t": 9}
    return sorted(
        (key for key in numeric if key not in _NO_AXES), key=lambda key: order.get(key, 5)
    )


def split(rows: Sequence[Row], keys: Iterable[str]) -> dict[tuple[Any, ...], list[Row]]:
    names = list(keys)
    parts: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        parts.setdefault(tuple(row.get(key) for key in names), []).append(row)
    return parts


def curves(rows: Sequence[Row], along: str | None) -> dict[str, list[Row]]:
    """The rows by the label of their curve, each curve sorted along the given setting."""
    keys = [key for key in varying(rows) if key not in (along, "run", *CODE_KEYS)]
    keys += ["run"] * ("run" in rows[0])
    found: dict[str, list[Row]] = {}
    for part in split(rows, [key for key in (*CODE_KEYS, *keys) if key != along]).values():
        name = code_name(part[0], with_t=along != "code.t")
        label = ", ".join([name, *(phrase(key, part[0].get(key)) for key in keys)])
        if label in found:  # values that differ only where they are cut short
            label += f" ({len(found) + 1})"
        found[label] = sorted(part, key=lambda row: row[along]) if along else part
    return found


def code_name(row: Row, *, with_t: bool = True) -> str:
    """
    >>> code_name({"code.construction": "c1", "code.t": 10, "code.constituent": "bch"})
    'c1 BCH, t = 10'
    """
    name = f"{row['code.construction']} {str(row['code.constituent']).upper()}"
    return f"{name}, t = {row['code.t']}" if with_t and row["code.t"] else name


def phrase(key: str, value: Any) -> str:
    return (_PHRASES.get(key) or f"{key.rpartition('.')[2]} {{}}").format(brief(value))


def brief(value: Any) -> str:
    text = show(value)
    return text if len(text) <= 24 else f"{text[:10]}…{text[-13:]}"


def show(value: Any) -> str:
    if value is None:
        return "none"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def axis_title(key: str) -> str:
    return _TITLES.get(key, key)
