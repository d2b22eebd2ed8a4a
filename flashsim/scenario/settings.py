"""Scenarios as flat mappings from dotted keys to values."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from flashsim.scenario.schema import KEYS, SECTIONS, SHORTHAND_KEYS, Scenario
from flashsim.support.errors import SettingError, excerpt, suggest

Settings = dict[str, Any]
_FIXES = {
    "greater_than_equal": "use at least {ge:g}",
    "less_than_equal": "use at most {le:,}",
    "less_than": "use less than {lt:,}",
    "string_too_long": "use at most {max_length} characters",
    "bool_parsing": "use true or false",
    "bool_type": "use true or false",
}


def flatten(tree: Mapping[str, Any]) -> Settings:
    """Open up the sections, and refuse a key that is unknown or given twice.

    >>> flatten({"seed": 3, "code": {"t": 8}})
    {'seed': 3, 'code.t': 8}
    """
    flat: Settings = {}
    for name, value in tree.items():
        if name not in SECTIONS:
            pairs = [(name, value)]
        elif isinstance(value, Mapping) or value is None:
            pairs = [(f"{name}.{key}", inner) for key, inner in (value or {}).items()]
        else:
            example = next(iter(SECTIONS[name].model_fields))
            raise SettingError(name, f"this is a section; give keys under it, such as {example}")
        for key, inner in pairs:
            require_key(key)
            if key in flat:
                raise SettingError(key, "the key is given twice; keep one")
            flat[key] = inner
    return flat


def require_key(key: str) -> None:
    """Refuse a dotted key that no scenario has, and suggest the nearest one."""
    if key in KEYS:
        return
    section, _, last = key.rpartition(".")
    elsewhere = [known for known in KEYS if known.rpartition(".")[2] == last]
    siblings = [known for known in (*KEYS, *SECTIONS) if known.rpartition(".")[0] == section]
    fix = suggest(last, (name.rpartition(".")[2] for name in siblings)) if siblings else ""
    if elsewhere:
        fix = f"did you mean {elsewhere[0]!r}?"
    elif not fix.startswith("did") and suggest(key, KEYS).startswith("did"):
        fix = suggest(key, KEYS)
    raise SettingError(key[:100], f"no such key; {fix or suggest(section, SECTIONS)}")


def require_one_ladder(given: Settings) -> None:
    """Refuse a shorthand key beside `read.steps` or `read.by_page`, even at its default.

    A file that lists every key, as `init` and a result folder do, may keep the shorthand.
    """
    shorthand = [key for key in SHORTHAND_KEYS if f"read.{key}" in given]
    for key in ("read.by_page", "read.steps"):
        if given.get(key) is not None and 0 < len(shorthand) < len(SHORTHAND_KEYS):
            raise SettingError(f"read.{shorthand[0]}", f"{key} gives the ladder already; keep one")


def nested(flat: Settings) -> dict[str, Any]:
    """The inverse of `flatten`."""
    tree: dict[str, Any] = {}
    for key, value in flat.items():
        section, _, name = key.rpartition(".")
        (tree.setdefault(section, {}) if section else tree)[name] = value
    return tree


def validate(flat: Settings) -> Scenario:
    """The scenario with these settings. The first bad value raises `SettingError`."""
    try:
        return Scenario.model_validate(nested(flat))
    except ValidationError as error:
        raise _plain(error.errors()[0]) from None


def settings_of(scenario: Scenario) -> Settings:
    """All the keys of a scenario, with their values as JSON has them."""
    return flatten(scenario.model_dump(mode="json"))


def given_settings(scenario: Scenario) -> Settings:
    """The same for only the keys that the user has set."""
    every = settings_of(scenario)
    given = flatten(scenario.model_dump(mode="json", exclude_unset=True))
    return {key: every[key] for key in given}


def _plain(error: ErrorDetails) -> SettingError:
    """pydantic's error in plain words, with its dotted key."""
    path = [str(part) for part in error["loc"]]
    context = error.get("ctx", {})
    key = ".".join(path[: 2 if path[0] in SECTIONS else 1])
    if key == "format_version":
        return SettingError(key, "this flashsim does not know that format; upgrade flashsim")
    if error["type"] == "value_error":
        return SettingError(key, str(context["error"]))
    fix = _FIXES[error["type"]].format(**context) if error["type"] in _FIXES else error["msg"]
    if error["type"] == "literal_error":
        fix = suggest(str(error["input"]), re.findall(r"'(\w+)'", context["expected"]))
    return SettingError(key, f"{excerpt(error['input'])} is not allowed; {fix}")
