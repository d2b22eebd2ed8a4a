"""Reading a scenario file with overrides, and writing one back."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from flashsim.scenario import yaml_text
from flashsim.scenario.building.cells import MODELS, own_gray_map
from flashsim.scenario.building.code import with_code
from flashsim.scenario.building.point import points
from flashsim.scenario.origin import Origin
from flashsim.scenario.schema import SECTIONS, Scenario
from flashsim.scenario.settings import (
    Settings,
    flatten,
    given_settings,
    nested,
    require_one_ladder,
    validate,
)
from flashsim.scenario.sweep import CASES, as_written, axes, gives_gray_map
from flashsim.support import limits
from flashsim.support.errors import InputError, SettingError, excerpt
from flashsim.support.text import first_misdecoded, read_lines

_FILE_KEYS = ("cells.model", "code.matrix", "workload.trace")


def load_scenario(
    path: str | os.PathLike[str] | None = None, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read and check a scenario; with no path, the built-in one. Bad input raises `InputError`.

    `overrides` maps dotted keys to values, as `--set` does. One that names a swept key takes
    that key out of the sweep, and `sweep.KEY` sets a list to sweep.

    >>> load_scenario(overrides={"code.t": 26}).code.t
    26
    """
    scenario = read_scenario(path, overrides or {}, "the overrides")
    points(with_a_code_that_fits(scenario))
    return scenario


def with_a_code_that_fits(scenario: Scenario) -> Scenario:
    """The scenario, with a `page` code if it names none and the default one is impossible.

    Such a scenario cannot be run, but `recommend` and `design` choose the code themselves.
    """
    given = {f"code.{key}" for key in scenario.code.model_fields_set}
    for axis in axes(scenario.sweep, scenario._origin).values():
        given.update(key for entry in axis for key in entry.settings)
    names_a_code = given & {"code.construction", "code.t", "code.u"}
    as_page_code = with_code(scenario, {"construction": "page"})
    if names_a_code or _can_be_built(scenario) or not _can_be_built(as_page_code):
        return scenario
    return as_page_code


def _can_be_built(scenario: Scenario) -> bool:
    with suppress(InputError):
        return bool(points(scenario))
    return False


def read_scenario(
    path: str | os.PathLike[str] | None, overrides: Mapping[str, Any], label: str
) -> Scenario:
    """Check each value on its own, but not yet whether the values fit together."""
    tree, origin = ({}, Origin()) if path is None else _read_file(Path(path))
    try:
        if "format_version" in tree:  # first, since a newer format explains unknown keys
            validate({"format_version": tree["format_version"]})
        settings = flatten(tree)
        for key, value in overrides.items():
            _override(settings, key.strip().lower(), value, origin, label)
        require_one_ladder(settings)
        sweep = as_written(axes(settings.get("sweep") or {}, origin))
        scenario = validate(settings | {"sweep": sweep})
    except SettingError as error:
        raise origin.explain(error) from None
    scenario._origin = origin
    return scenario


def parse_assignments(assignments: list[str]) -> dict[str, Any]:
    """The overrides that the `KEY=VALUE` arguments of `--set` stand for.

    >>> parse_assignments(["code.t=14", "sweep.seed=[1, 2]"])
    {'code.t': '14', 'sweep.seed': ['1', '2']}
    """
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        key = key.strip().lower()
        text = text.strip()
        if not equals or not key:
            raise InputError(f"--set {excerpt(assignment)}: write KEY=VALUE, such as code.t=14")
        if key in overrides:
            raise InputError(f"--set {key}: the key is given twice; keep one")
        # The shell has taken the quotes off already, so a `#` or `: ` in a name is still text.
        structured = (
            text[:1] in "'\"" or text in ("null", "~") or (text[0] in "[{" and key != "name")
        )
        overrides[key] = yaml_text.parse(text, f"--set {key}")[0] if structured else text
    return overrides


def dump_scenario(scenario: Scenario, *, only_given: bool = False) -> str:
    """The scenario as YAML, with files by their full path, so that it runs from anywhere.

    It has every key, or only those that were given.
    """

    def resolve(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            prefix = "" if key in ("", "sweep", CASES) else f"{key}."
            return {name: resolve(prefix + name, inner) for name, inner in value.items()}
        if isinstance(value, list):
            return [resolve(key, inner) for inner in value]
        return str((scenario._origin.folder / value).resolve()) if _is_file(key, value) else value

    tree = resolve("", scenario.model_dump(mode="json"))
    if only_given:
        given = {"format_version", "name", *given_settings(scenario)} - {"sweep"}
        kept = {key: value for key, value in flatten(tree).items() if key in given}
        tree = nested(kept | ({"sweep": tree["sweep"]} if tree["sweep"] else {}))
        return yaml.safe_dump(tree, sort_keys=False, allow_unicode=True, default_flow_style=None)
    entries = [entry for axis in axes(scenario.sweep, scenario._origin).values() for entry in axis]
    models = {scenario.cells.model, *(one.settings.get("cells.model", "even") for one in entries)}
    own_maps = {own_gray_map(scenario, model) for model in models} - {None, scenario.die.gray}
    if own_maps and not gives_gray_map(scenario):
        del tree["die"]["gray"]  # written out, the default would overrule the chip's own map
    return yaml.safe_dump(tree, sort_keys=False, allow_unicode=True)


def _read_file(path: Path) -> tuple[dict[str, Any], Origin]:
    text = "\n".join(read_lines(path, limits.SCENARIO_BYTES, limits.SCENARIO_BYTES))
    text = text.replace("\xa0", " ")
    if number := first_misdecoded(path, (line.partition("#")[0] for line in text.split("\n"))):
        raise InputError(f"{path}, line {number}: the code page is unclear; save it as UTF-8")
    tree, lines = yaml_text.parse(text, str(path))
    if not isinstance(tree, dict | None):
        if path.suffix.lower() in (".csv", ".tsv"):
            raise InputError(
                f"{path}: this is a table, not a scenario; for a chip's RBERs give "
                f"--set cells.model={path}, for a trace --set workload.trace={path}, and for a "
                "tester's raw data flashsim fit"
            )
        raise InputError(f"{path}, line 1: a scenario is `key: value` lines; see `flashsim init`")
    places = {key: f"{path}, line {line}" for key, line in lines.items()}
    return tree or {}, Origin(str(path), path.parent.absolute(), places)


def _override(settings: Settings, key: str, value: Any, origin: Origin, label: str) -> None:
    for stale in [known for known in origin.places if known.startswith(f"{key}.")]:
        if key not in SECTIONS or stale.partition(".")[2] in (value or ()):
            del origin.places[stale]
    origin.places[key] = label
    sweep = settings.get("sweep") or {}
    if key.startswith("sweep.") and isinstance(sweep, dict):
        name = key.removeprefix("sweep.")
        values = [_from_here(name, one, origin) for one in value] if type(value) is list else value
        settings["sweep"] = sweep | {name: values}
        return
    for name, inner in flatten({key: value}).items():
        if name != "sweep" and isinstance(sweep, dict):
            settings["sweep"] = sweep = _without(sweep, name)
        settings[name] = _from_here(name, inner, origin)


def _without(sweep: dict[str, Any], key: str) -> dict[str, Any]:
    """The sweep with one key taken out, also of the entries for its section and of the cases."""
    section, _, name = key.partition(".")

    def pruned(entry: dict[str, Any], gone: str) -> dict[str, Any]:
        return {
            k: pruned(v, name) if k == section and isinstance(v, dict) else v
            for k, v in entry.items()
            if k != gone
        }

    rest = {axis: values for axis, values in sweep.items() if axis != key}
    for axis, gone in ((section, name), (CASES, key)):
        entries = rest.get(axis)
        if isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries):
            cut = [pruned(entry, gone) for entry in entries]
            rest[axis] = list({repr(entry): entry for entry in cut}.values())
    return rest


def _from_here(key: str, value: Any, origin: Origin) -> Any:
    """A file named on the command line is looked for in the current folder first."""
    if _is_file(key, value) and origin.folder != Path.cwd() and os.path.isfile(value):  # noqa: PTH113
        return str(Path(value).absolute())
    return value


def _is_file(key: str, value: Any) -> bool:
    built_in = key == "cells.model" and str(value).lower() in MODELS
    return key in _FILE_KEYS and isinstance(value, str | Path) and not built_in
