"""How codes, settings and values are written in tables, legends and sentences."""

import json
from contextlib import suppress
from itertools import groupby
from pathlib import PurePath
from typing import Any

from flashsim.codes.families import CONSTITUENTS, labels_of
from flashsim.media.ladder import Step
from flashsim.results.ladders import step_of
from flashsim.results.rows import CODE_KEYS, Row

_DEFAULT_CODE = ("c2", 20, "rs")
_TITLES = {
    "cells.rber": "raw bit error rate (errors per bit)",
    "cells.retention_days": "data age (days)",
    "cells.pe_cycles": "wear (P/E cycles)",
    "cells.temperature_c": "storage temperature (°C)",
    "cells.layer_ratio": "worst RBER over best (ratio)",
    "cells.reads": "reads of the block",
    "cells.page_spread": "page spread (standard deviation of ln RBER)",
    "cells.wordline_spread": "wordline spread (standard deviation of ln RBER)",
    "die.bad_bitlines": "bad bitlines (share of cells)",
    "die.count": "dies",
    "timing.channel_mb_s": "channel rate (MB/s)",
    "workload.iops": "load (requests per second)",
    "workload.queue_depth": "queue depth (requests)",
    "code.t": "t (checks that a page lends)",
}
_PHRASES = {
    "cells.retention_days": "{} days",
    "cells.rber": "RBER {}",
    "cells.pe_cycles": "{} cycles",
    "cells.temperature_c": "{} °C",
    "code.data_bytes": "{}-byte codewords",
    "die.count": "{} dies",
    "cells.reads": "{} reads of the block",
    "die.planes": "{} planes",
    "code.metadata_bytes": "{} bytes of metadata",
    "timing.firmware_us": "firmware {} µs",
    "die.gray": "Gray map {}",
    "read.by_page": "ladders by page",
    "read.retry_order": "retry {}",
    "timing.soft_sense_us": "soft sensing {} µs",
    "workload.iops": "{} requests/s",
    "workload.request_bytes": "{}-byte requests",
    "workload.addresses": "{} addresses",
    "workload.trace": "trace {}",
    "target_uber": "target {}",
    **dict.fromkeys(["cells.model", "read.policy", "read.steps", "read.retry_steps", "run"], "{}"),
}
_UNSET = {
    "cells.rber": "the chip's own RBER",
    "cells.temperature_c": "reference temperature",
    "code.matrix": "built-in matrix",
    "read.by_page": "one ladder for all pages",
    "read.first": "plain first read",
    "read.steps": "default ladder",
    "timing.soft_sense_us": "soft sensing by re-reads",
    "workload.iops": "closed loop",
    "workload.queue_depth": "open loop",
    "workload.request_bytes": "whole pages",
    "workload.trace": "synthetic requests",
}
_FILES = ("cells.model", "code.matrix", "workload.trace")


def constituent_name(constituent: str) -> str:
    """The name that its family gives a constituent. A stored folder may hold an unknown one.

    >>> constituent_name("rs"), constituent_name("polar")
    ('RS', 'POLAR')
    """
    if constituent in CONSTITUENTS:
        return labels_of(constituent).name
    return constituent.upper()


def is_default_code(row: Row) -> bool:
    """Whether a row has the code that a scenario gets if it names none."""
    return tuple(row[key] for key in CODE_KEYS) == _DEFAULT_CODE


def code_name(row: Row, *, without: str | None = None) -> str:
    """A row's code in words. `without` is left out, as a curve runs along that setting.

    >>> code_name({"code.construction": "c1", "code.t": 10, "code.constituent": "bch"})
    'c1 BCH, t = 10'
    """
    name = f"{row['code.construction']} {constituent_name(str(row['code.constituent']))}"
    if without == "code.t" and lends_unevenly(row):
        return name
    given = [key for key in ("code.t", "code.u") if key != without and row.get(key)]
    return ", ".join([name, *(f"{key[-1]} = {row[key]}" for key in given)])


def lends_unevenly(row: Row) -> bool:
    """Whether the row's t is a list, with one value for each page."""
    return isinstance(row["code.t"], str)


def lending(row: Row) -> str:
    """The short label beside a point, where the legend has named the construction."""
    u = f" u={row['code.u']}" if lends_unevenly(row) and row.get("code.u") else ""
    return f"t={row['code.t']}{u}".replace(", ", ",")


def phrase(key: str, value: Any) -> str:
    """A setting and its value in words.

    >>> phrase("cells.retention_days", 30.0), phrase("workload.queue_depth", None)
    ('30 days', 'open loop')
    """
    name = key.rpartition(".")[2].replace("_", " ")
    if value is None:
        return _UNSET.get(key, f"default {name}")
    if isinstance(value, bool):
        return name if value else f"no {name}"
    text = _PHRASES.get(key, f"{name} {{}}").format(brief(key, value))
    return text.removesuffix("s") if text in ("1 days", "1 dies", "1 planes") else text


def brief(key: str, value: Any) -> str:
    """A setting's value, short enough for a label."""
    with suppress(ValueError, TypeError, AttributeError):
        if key == "read.steps":
            return _ladder_name(json.loads(value))
        if key == "read.first":
            return first_read_name(step_of(json.loads(value)))
        if key == "read.by_page":
            return " / ".join(map(_page_ladder_name, json.loads(value)))
        if key == "read.retry_steps":
            count = len(json.loads(value))
            return "1 retry" if count == 1 else f"{count or 'no'} retries"
    text = PurePath(value).name if key in _FILES and isinstance(value, str) else show(value)
    return text if len(text) <= 24 else f"{text[:10]}…{text[-13:]}"


def _ladder_name(steps: list[dict[str, Any]]) -> str:
    """A ladder's steps in words, with a run of like steps counted.

    >>> _ladder_name([{"offsets": 1}, {"offsets": 2}, {"offsets": 3}, {"pages": "wordline"}])
    '3 × retry → wordline'
    """
    names = []
    for name, run in groupby(step_name(step_of(step)) for step in steps):
        count = len(list(run))
        names += [f"{count} × {name}"] if count > 2 else [name] * count
    return " → ".join(names) or "first read only"


def first_read_name(step: Step) -> str:
    """A first read in words. It is written like a step, but is no retry."""
    name = step_name(step)
    if name == "retry":
        return "shifted page" if step.offsets else "page"
    return name


def _page_ladder_name(entry: dict[str, Any]) -> str:
    """One page's entry of `read.by_page` in words."""
    parts = []
    if entry.get("first") is not None:
        parts.append(f"first {first_read_name(step_of(entry['first']))}")
    if entry.get("steps") is not None:
        parts.append(_ladder_name(entry["steps"]))
    return ", then ".join(parts) or "common"


def step_name(step: Step) -> str:
    """A step of a read ladder in words.

    >>> step_name(Step("wordline", senses=3)), step_name(Step("own", offsets=(2,)))
    ('wordline ×3', 'retry')
    """
    pages, offsets, senses = step
    if (pages, senses) == ("own", 1):
        return "retry"
    name = {"own": "page", "next": "next page"}.get(pages, "wordline")
    if offsets:
        name = f"shifted {name}"
    return name if senses == 1 else f"{name} ×{senses}"


def show(value: Any) -> str:
    """Any value as text, and a float to six digits."""
    if value is None:
        return "default"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def share(value: float) -> str:
    """A share from 0 to 1 as a percentage, or as a power of ten if it is tiny.

    >>> share(0.25), share(0.0031), share(2e-7), share(0.99997)
    ('25%', '0.31%', '2e-07', '>99.9%')
    """
    if 0.9995 <= value < 1:
        return ">99.9%"
    if 0 < value < 1e-4:
        return f"{value:.0e}"
    digits = 3 if value > 0.1 else 2
    return f"{100 * value:.{digits}g}%"


def axis_title(key: str) -> str:
    """The title of an axis along this setting, with its unit.

    >>> axis_title("timing.soft_sense_us"), axis_title("die.channels")
    ('soft sense time (µs)', 'channels')
    """
    name = key.rpartition(".")[2].replace("_us", " time (µs)").replace("_bytes", " size (bytes)")
    return _TITLES.get(key, name.replace("_", " "))


def axis_noun(key: str) -> str:
    """What a setting is called in a figure's title: its axis title without the unit."""
    return axis_title(key).partition(" (")[0]
