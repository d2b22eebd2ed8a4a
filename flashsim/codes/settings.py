"""The settings that all codes have, and the checks that the families share.

Each family extends `CodeConfig` with its own settings, in its `settings.py`.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from flashsim.support.errors import SettingError, excerpt, suggest

BASELINES = ("page", "wordline")  # the constructions in which no page lends checks
Amounts = int | tuple[int, ...]  # one number, or one for each page or level


@dataclass(frozen=True, kw_only=True)
class CodeConfig:
    """A code as the user asked for it, not yet checked.

    The fields are the keys of the scenario's `code` section, and the pages of a wordline.
    """

    construction: str
    constituent: str = "rs"
    pages: int = 3
    t: Amounts = 0
    u: Amounts = 0
    mapping: str = "spectral"
    data_bytes: int | None = None
    metadata_bytes: int = 0
    n: int | None = None
    k: int | None = None
    symbol_bits: int | None = None

    def refuse(self, *keys: str, because: str) -> None:
        """Raise `SettingError` if one of these keys differs from its default."""
        for key in keys:
            if getattr(self, key) != getattr(type(self), key):
                raise SettingError(key, f"{because}; leave it out")


class Labels(NamedTuple):
    """How text and figures name a constituent, and the unit of its lengths and distances."""

    name: str
    unit: str


def whole(key: str, value: Any, low: int, high: int) -> int:
    """The value of a setting that must be a whole number from `low` to `high`."""
    if not isinstance(value, int | np.integer) or not low <= value <= high:
        raise SettingError(
            key, f"{excerpt(value)} is not allowed; use a whole number, {low} to {high}"
        )
    return operator.index(value)


def one_of(key: str, value: str, choices: Sequence[str]) -> str:
    """The value of a setting that must be one of these words."""
    if value not in choices:
        raise SettingError(key, f"{excerpt(value)} is unknown; {suggest(str(value), choices)}")
    return value


def lent_by_page(t: Amounts, pages: int, most: int) -> tuple[int, ...]:
    """The setting t, checked, as the checks that each page lends to its wordline."""
    lent = t if isinstance(t, tuple) else (t,) * pages
    if len(lent) != pages:
        raise SettingError(
            "t", f"{written(t)} has {len(lent)} numbers; give one, or {pages}, one for each page"
        )
    lent = tuple(whole("t", one, 0, 2**20) for one in lent)
    if max(lent) > most:
        raise SettingError(
            "t", f"a page cannot lend {max(lent)} of its checks; use at most {max(most, 0)}"
        )
    return lent


def refuse_lists(config: CodeConfig) -> None:
    """Refuse a t for each page, or a u, unless the construction is `uneven`."""
    if config.construction == "uneven":
        return
    if isinstance(config.t, tuple):
        raise SettingError(
            "t", f"{config.construction} takes one number, not a list; for a list use uneven"
        )
    config.refuse("u", because=f"it is for the construction uneven, not {config.construction}")


def written(value: Any) -> Any:
    """A list as it stands in a scenario and in a result column.

    >>> written((33, 1, 29))
    '[33, 1, 29]'
    """
    return str(list(value)) if isinstance(value, tuple) else value
