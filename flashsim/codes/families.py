"""The register of code families, and the way from a code to what its family builds for it.

A new family is a folder and a line in `_FOLDERS`.
"""

from dataclasses import fields
from functools import cache
from importlib import import_module
from typing import Any, cast

from flashsim.codes.family import CodeDefinition, Family, FamilySettings
from flashsim.codes.settings import CodeConfig, Labels, one_of
from flashsim.media.context import ReadContext
from flashsim.media.failure_model import Effort, FailureModel
from flashsim.media.simulator import BitReadSimulator, ReadSimulator
from flashsim.support.errors import SettingError

_FOLDERS = {"rs": "algebraic", "bch": "algebraic", "ldpc": "ldpc"}
CONSTITUENTS = tuple(_FOLDERS)


@cache
def family_of(constituent: str) -> Family:
    """The family that a constituent belongs to: its module's functions, over the defaults."""
    module = vars(_module(constituent, "family"))
    names = [name for name in vars(Family) if name in module and not name.startswith("_")]
    subclass = type(constituent, (Family,), {name: staticmethod(module[name]) for name in names})
    return cast(Family, subclass())


def labels_of(constituent: str) -> Labels:
    """How text and figures name a constituent."""
    return _settings(constituent).LABELS[constituent]


@cache
def defaults_of(constituent: str) -> dict[str, Any]:
    """The settings that a constituent takes, each with its default."""
    return {field.name: field.default for field in fields(_settings(constituent).CONFIG)}


def make_config(constituent: str, **settings: Any) -> CodeConfig:
    """The family's own config. Another family's setting is refused, unless it is at its default."""
    own = defaults_of(one_of("constituent", constituent, CONSTITUENTS))
    for key, value in settings.items():
        if key in own:
            continue
        owners = [other for other in CONSTITUENTS if key in defaults_of(other)]
        if value != defaults_of(owners[0])[key]:
            raise SettingError(
                key, f"it is for the constituent {' or '.join(owners)}; leave it out"
            )
    taken = {key: value for key, value in settings.items() if key in own}
    return _settings(constituent).CONFIG(constituent=constituent, **taken)


def siblings_of(constituent: str) -> list[str]:
    """The other constituents of the same family."""
    folder = _FOLDERS[constituent]
    return [one for one in CONSTITUENTS if one != constituent and _FOLDERS[one] == folder]


def failure_model(context: ReadContext, effort: Effort = Effort.FULL) -> FailureModel:
    """The chances that the context's code fails, with no run."""
    return _family_in(context).failure_model(context.scheme, context, effort)


def bit_simulator(context: ReadContext) -> BitReadSimulator:
    """Reads of the context's code at `fidelity: bits`."""
    return _family_in(context).bit_simulator(context.scheme, context)


def count_simulator(context: ReadContext) -> ReadSimulator:
    """Reads of the context's code at `fidelity: counts`."""
    return _family_in(context).count_simulator(context.scheme, context)


def _family_in(context: ReadContext) -> Family:
    return family_of(cast(CodeDefinition, context.scheme).config.constituent)


def _settings(constituent: str) -> FamilySettings:
    return cast(FamilySettings, _module(constituent, "settings"))


def _module(constituent: str, name: str) -> object:
    folder = _FOLDERS[one_of("constituent", constituent, CONSTITUENTS)]
    return import_module(f"flashsim.codes.{folder}.{name}")
