"""The conditions that all rows of a study share, in one line for its figures and its page."""

import json
from contextlib import suppress
from typing import Any

import yaml

from flashsim.report.names import phrase
from flashsim.report.series import varying
from flashsim.results.rows import Kind, Results, kind_of

_OF_CELLS_AND_CODES = (
    *("cells.model", "cells.retention_days", "cells.pe_cycles", "cells.temperature_c"),
    *("cells.rber", "cells.read_voltages", "cells.layer_ratio", "die.gray", "die.bad_bitlines"),
    *("cells.reads", "cells.wordline_spread", "cells.page_spread"),
    *("code.data_bytes", "code.n", "code.k", "code.matrix"),
    *("read.first", "read.steps", "read.by_page", "read.policy", "read.retry_steps"),
)
_OF_RUNS = (
    *("die.count", "workload.trace", "workload.iops", "workload.queue_depth"),
    *("die.planes", "die.cache_read", "read.pipelined"),
    *("workload.request_bytes", "timing.soft_sense_us", "workload.time_scale"),
    *("workload.addresses", "workload.write_share", "write.precondition", "fidelity"),
)
_GOES_WITHOUT_SAYING = {
    "cells.read_voltages": "optimal",
    "cells.layer_ratio": 1,
    "die.gray": "2-3-2",
    "die.bad_bitlines": 0,
    "cells.wordline_spread": 0,
    "cells.page_spread": 0,
    "die.planes": 1,
    "die.cache_read": False,
    "read.pipelined": False,
    "die.count": 1,
    "read.policy": "fallback",
    "read.retry_steps": "[]",
    "workload.time_scale": 1,
    "workload.addresses": "uniform",
    "workload.write_share": 0,
    "write.precondition": False,
}
_OVERRULED_BY = {
    "code.data_bytes": ("code.n", "code.k", "code.matrix"),
    "workload.iops": ("workload.trace", "workload.queue_depth"),
}


def conditions(results: Results) -> str:
    """The shared settings in words. Empty if the results came without their scenario."""
    shared = _shared_settings(results)
    was_run = kind_of(results) in (Kind.RUN, Kind.RECOMMENDATION)
    keys = (*_OF_CELLS_AND_CODES, *_OF_RUNS) if was_run else _OF_CELLS_AND_CODES
    unsaid = _varying_or_idle(results, shared)
    parts = [
        _in_words(key, shared[key])
        for key in keys
        if key not in unsaid and shared.get(key) not in (None, _GOES_WITHOUT_SAYING.get(key))
    ]
    rbers = {f"{row.get('predicted_rber') or 0:.2e}" for row in results}
    share_an_rber = len(rbers) == 1 and results[0].get("predicted_rber")
    if parts and share_an_rber and not shared.get("cells.rber"):
        parts.insert(1, f"mean RBER {rbers.pop()}")
    return ", ".join(parts)


def _in_words(key: str, value: Any) -> str:
    """Among other settings, a step such as "wordline" would be taken for the construction."""
    if key == "cells.read_voltages" and value != "fresh":
        return "fixed read voltages"
    is_ladder = key == "read.steps" and value != "[]"
    return f"steps: {phrase(key, value)}" if is_ladder else phrase(key, value)


def _varying_or_idle(results: Results, shared: dict[str, Any]) -> set[str]:
    """The keys that differ between the rows, or that have no effect on them."""
    differing = set(varying(results))
    idle = set()
    levels = results.curves.get("levels", ())
    if not any("cells.retention_days" in sketch["settings"] for sketch in levels):
        idle.add("cells.retention_days")  # these cells do not age
    for key, others in _OVERRULED_BY.items():
        if any(shared.get(other) or other in differing for other in others):
            idle.add(key)
    return differing | idle


def setting(tree: dict[str, Any], key: str) -> Any:
    """A dotted key's value in a resolved scenario, as a result column would have it."""
    section, _, name = key.rpartition(".")
    value = (tree.get(section, {}) if section else tree).get(name)
    return json.dumps(value) if isinstance(value, list | dict) else value


def _shared_settings(results: Results) -> dict[str, Any]:
    """Each key's value, or None where the scenarios of an overlay's runs differ in it."""
    shared: dict[str, Any] = {}
    with suppress(yaml.YAMLError, AttributeError):
        trees = list(yaml.safe_load_all(results.scenario))
        for key in (*_OF_CELLS_AND_CODES, *_OF_RUNS):
            # A key that was swept has its value in the rows.
            values = {results[0].get(key, setting(tree, key)) for tree in trees}
            shared[key] = values.pop() if len(values) == 1 else None
    return shared
