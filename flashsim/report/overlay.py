"""Several result folders as one set of rows."""

from typing import Any

import yaml

from flashsim.report.conditions import setting
from flashsim.results.rows import Kind, Results, kind_of
from flashsim.support.errors import InputError

_BY_ROW = ("latency_tails", "ladders")
_SKETCHES = ("levels", "distances", "chips")


def overlay(runs: dict[str, Results]) -> Results:
    """The rows and curves of several runs as one. The column `run` names each row's origin."""
    swept = dict.fromkeys(key for results in runs.values() for key in results[0] if "." in key)
    swept.pop("code.u", None)  # a folder without that column has no uneven code
    curves: dict[str, list[Any]] = {kind: [] for kind in (*_BY_ROW, *_SKETCHES, "computed")}
    kind = Kind.ANALYSIS if set(map(kind_of, runs.values())) == {Kind.ANALYSIS} else Kind.RUN
    merged = Results(name=" and ".join(runs), curves=curves, kind=kind)
    for label, results in runs.items():
        # A key that only another run sweeps still has a value here, in the scenario.
        try:
            tree = yaml.safe_load(results.scenario)
            fixed = {key: setting(tree, key) for key in swept}
        except (yaml.YAMLError, AttributeError):
            raise InputError(f"{label}: resolved-scenario.yaml is damaged; restore it") from None
        merged += [{"run": label, **fixed, **row} for row in results]
        merged.scenario += f"--- # {label}\n{results.scenario}"
        for name in _BY_ROW:
            curves[name] += results.curves.get(name) or [None] * len(results)
        for curve in results.curves.get("computed", ()):
            curves["computed"].append(curve | {"settings": curve["settings"] | {"run": label}})
        for name in _SKETCHES:
            curves[name] += [one for one in results.curves.get(name, ()) if one not in curves[name]]
    return merged
