"""A sweep's axes, and the combinations of settings that they span."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from flashsim.codes.families import defaults_of
from flashsim.codes.settings import BASELINES
from flashsim.results.rows import CODE_COLUMNS
from flashsim.scenario.origin import Origin
from flashsim.scenario.schema import KEYS, SECTIONS, Scenario
from flashsim.scenario.settings import (
    Settings,
    flatten,
    require_key,
    require_one_ladder,
    settings_of,
    validate,
)
from flashsim.scenario.values import items
from flashsim.support import limits
from flashsim.support.errors import SettingError

CASES = "cases"  # the axis whose entries may set keys of any section
_UNSWEPT = ("sweep", "name", "format_version")


class Entry(NamedTuple):
    """One step along an axis: what it sets, and its path in the file."""

    settings: Settings
    path: str


def axes(sweep: Any, origin: Origin) -> dict[str, list[Entry]]:
    """Each axis with its values checked and typed."""
    if not isinstance(sweep, Mapping):
        raise origin.explain(SettingError("sweep", "give keys with lists, like code.t: [10, 20]"))
    lists = {name: _values(name, values, origin) for name, values in sweep.items()}
    count = math.prod(map(len, lists.values()))
    if count > limits.SWEEP_POINTS:
        problem = f"{count:,} points are past the limit of {limits.SWEEP_POINTS:,}; split the study"
        raise origin.explain(SettingError("sweep", problem))
    found = {
        name: [_entry(name, value, f"sweep.{name}.{i}", origin) for i, value in enumerate(values)]
        for name, values in lists.items()
    }
    owners: dict[str, str] = {}
    for name in sorted(found, key=lambda name: name in KEYS):
        for key in sorted({key for entry in found[name] for key in entry.settings}):
            if owners.setdefault(key, name) != name:
                problem = f"the entries under {owners[key]} set it too; sweep it in one place"
                raise origin.explain(SettingError(key, problem), f"sweep.{name}")
    return found


def _values(name: str, values: Any, origin: Origin) -> list[Any]:
    try:
        if name not in (*SECTIONS, CASES):
            require_key(name)
        if isinstance(values, Mapping):
            raise SettingError(name, "a sweep takes dotted keys with lists, like code.t: [10, 20]")
        if not items(values):
            raise SettingError(name, "the list is empty; give at least one value")
        return items(values)
    except ValueError as error:
        named = error if isinstance(error, SettingError) else SettingError(name, str(error))
        raise origin.explain(named, f"sweep.{name}") from None


def _entry(name: str, value: Any, path: str, origin: Origin) -> Entry:
    try:
        if name == CASES and not isinstance(value, Mapping):
            raise SettingError(name, "each case is a part of a scenario, like {code: {t: 14}}")
        given = flatten(value if name == CASES else {name: value})
        for key in (key for key in _UNSWEPT if key in given):
            raise SettingError(key, "this key cannot be swept; set it outside the sweep")
        require_one_ladder(given)
        typed = settings_of(validate(given))
    except SettingError as error:
        raise origin.explain(error, f"{path}.{error.key.rpartition('.')[2]}") from None
    return Entry({key: typed[key] for key in given}, path)


def as_written(found: dict[str, list[Entry]]) -> dict[str, list[Any]]:
    """The axes in the form that a scenario file gives them."""

    def value(name: str, entry: Entry) -> Any:
        if name == CASES:
            return entry.settings
        if name in SECTIONS:
            return {key.partition(".")[2]: inner for key, inner in entry.settings.items()}
        return entry.settings[name]

    return {name: [value(name, entry) for entry in entries] for name, entries in found.items()}


class Combination(NamedTuple):
    """The settings of one point of a sweep.

    Attributes:
        scenario: with no sweep.
        columns: the values that tell the point apart in its row.
        swept: the keys among those that the sweep sets.
    """

    scenario: Scenario
    columns: dict[str, Any]
    swept: list[str]


def combinations(
    scenario: Scenario, fixed: Settings, own_gray_map: Callable[[str], str | None]
) -> Iterator[Combination]:
    """The points in sweep order. `fixed` overrules the sweep.

    A baseline code has no t, so it comes once however many values of t are swept.

    Args:
        own_gray_map: gives the map that a `cells.model` states for itself, if it does.
    """
    if not isinstance(scenario, Scenario):
        raise TypeError(f"{type(scenario).__name__} is no Scenario; get one from load_scenario")
    origin = scenario._origin
    base = settings_of(scenario)
    del base["sweep"]
    lists = axes(scenario.sweep, origin).values()
    swept = list(dict.fromkeys(key for axis in lists for entry in axis for key in entry.settings))
    known = {key: place for key, place in origin.places.items() if not key.startswith("sweep")}
    baselines_seen = set()
    for entries in product(*lists):
        settings = dict(base)
        places = dict(known)
        for entry in entries:
            settings |= entry.settings
            places |= dict.fromkeys(entry.settings, origin.place(entry.path))
        settings |= fixed
        given = [fixed, *(entry.settings for entry in entries)]
        if not gives_gray_map(scenario) and not any("die.gray" in part for part in given):
            settings["die.gray"] = own_gray_map(settings["cells.model"]) or settings["die.gray"]
        if "code.constituent" in swept:
            _drop_other_decoders(settings, swept)
        if settings["code.construction"] in BASELINES:
            _drop_lending(settings, varied="code.construction" in (*swept, *fixed))
            if (identity := json.dumps(settings)) in baselines_seen:
                continue
            baselines_seen.add(identity)
        one = validate(settings)
        one._origin = Origin(origin.source, origin.folder, places)
        columns = {key: _flat(settings[key]) for key in (*CODE_COLUMNS, *swept)}
        yield Combination(one, columns, swept)


def gives_gray_map(scenario: Scenario) -> bool:
    """Whether the user has set `die.gray` outside the sweep. If not, a chip may bring its own."""
    return "gray" in scenario.die.model_fields_set


def _drop_other_decoders(settings: Settings, swept: list[str]) -> None:
    """Drop the `decoder` keys that are meant for the sweep's other constituents."""
    own = defaults_of(settings["code.constituent"])
    for key in list(settings):
        section, _, name = key.partition(".")
        if section == "decoder" and name not in own and key not in swept:
            del settings[key]


def _drop_lending(settings: Settings, *, varied: bool) -> None:
    """Zero a baseline's t and u. Unless the construction is `varied`, a list or a u is an error."""
    if varied or not isinstance(settings["code.t"], list):
        settings["code.t"] = 0
    if varied:
        settings["code.u"] = 0


def _flat(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value
