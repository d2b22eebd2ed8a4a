"""Several result folders as one set of rows."""

from typing import Any

import yaml

from flashsim.results.rows import Results
from flashsim.support.errors import InputError


def overlay(runs: dict[str, Results]) -> Results:
    """The column `run` names each row's origin."""
    swept = dict.fromkeys(key for results in runs.values() for key in results[0] if "." in key)
    curves: dict[str, list[Any]] = {
        "latency_tails": [],
        "levels": [],
        "distances": [],
        "computed": [],
    }
    merged = Results(name=" and ".join(runs), curves=curves)
    for label, results in runs.items():
        # A key that only another run sweeps still has a value here, in the scenario.
        try:
            tree = yaml.safe_load(results.scenario)
            fixed = {key: _setting(tree, key) for key in swept}
        except (yaml.YAMLError, AttributeError):
            raise InputError(f"{label}: resolved-scenario.yaml is damaged; restore it") from None
        merged += [{"run": label, **fixed, **row} for row in results]
        merged.scenario += f"--- # {label}\n{results.scenario}"
        curves["latency_tails"] += results.curves.get("latency_tails") or [None] * len(results)
        for curve in results.curves.get("computed", ()):
            curves["computed"].append(curve | {"settings": curve["settings"] | {"run": label}})
        for kind in ("levels", "distances"):
            curves[kind] += [one for one in results.curves.get(kind, ()) if one not in curves[kind]]
    return merged


def _setting(tree: dict[str, Any], key: str) -> Any:
    section, _, name = key.partition(".")
    value = tree.get(section, {}).get(name)
    return str(value) if isinstance(value, list) else value
