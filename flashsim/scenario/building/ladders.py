"""From a scenario's `read` section to a ladder for each page."""

from functools import lru_cache
from typing import NamedTuple

from flashsim.cells.model import Cells, Offsets
from flashsim.codes.family import CodeDefinition
from flashsim.media.ladder import Ladder, Step
from flashsim.scenario.schema import SHORTHAND_KEYS, PageSettings, ReadSettings, StepSettings
from flashsim.support.errors import SettingError


class WrittenLadder(NamedTuple):
    """A page's ladder as settings, with the shorthand written out.

    `first_key` and `steps_key` are the scenario keys that the two parts came from.
    """

    first: StepSettings
    steps: tuple[StepSettings, ...]
    first_key: str
    steps_key: str


def make_ladders(given: ReadSettings, cells: Cells, code: CodeDefinition) -> tuple[Ladder, ...]:
    """Each page's ladder, checked against the cells and the code."""
    return tuple(
        Ladder(
            first=_make_step(ladder.first, ladder.first_key, cells, code),
            steps=tuple(_make_step(step, ladder.steps_key, cells, code) for step in ladder.steps),
        )
        for ladder in written_out(given, code.pages)
    )


def written_out(given: ReadSettings, pages: int) -> list[WrittenLadder]:
    """Each page's ladder: its entry of `by_page`, laid over `first` and `steps`."""
    _refuse_shorthand_beside_ladders(given)
    entries = (PageSettings(),) * pages if given.by_page is None else given.by_page
    if len(entries) != pages:
        raise SettingError(
            "read.by_page",
            f"a wordline has {pages} pages, and the list {len(entries)}; give one entry for each "
            "page, and {} for a page that takes read.first and read.steps",
        )
    ladders = []
    for entry in entries:
        first = entry.first or given.first or StepSettings()
        first_key = "read.by_page" if entry.first else "read.first"
        if entry.steps is not None:
            ladder = WrittenLadder(first, entry.steps, first_key, "read.by_page")
        elif given.steps is not None:
            ladder = WrittenLadder(first, given.steps, first_key, "read.steps")
        else:
            steps = _from_shorthand(given, first, pages)
            ladder = WrittenLadder(first, steps, first_key, "read.retry_steps")
        ladders.append(ladder)
    return ladders


def _refuse_shorthand_beside_ladders(given: ReadSettings) -> None:
    if given.steps is None and given.by_page is None:
        return
    ladder_key = "read.steps" if given.by_page is None else "read.by_page"
    for key in SHORTHAND_KEYS:
        if getattr(given, key) != ReadSettings.model_fields[key].default:
            raise SettingError(f"read.{key}", f"{ladder_key} gives the ladder already; keep one")


def _from_shorthand(
    given: ReadSettings, first: StepSettings, pages: int
) -> tuple[StepSettings, ...]:
    """The steps that `policy`, `retry_steps`, `retry_order` and `fallback_step` stand for."""
    retries = tuple(StepSettings(pages="own", offsets=offsets) for offsets in given.retry_steps)
    earlier = retries if given.retry_order == "before" else ()
    if given.fallback_step > len(earlier):
        raise SettingError(
            "read.fallback_step", f"name a retry that comes before it: 0 to {len(earlier)}"
        )
    offsets = (first, *retries)[given.fallback_step].offsets
    fallback = {
        "local": (),
        "fallback": (StepSettings(pages="wordline", offsets=offsets),),
        "progressive": (StepSettings(pages="next", offsets=offsets),) * (pages - 1),
    }[given.policy]
    return (*earlier, *fallback, *retries[len(earlier) :])


def _make_step(given: StepSettings, key: str, cells: Cells, code: CodeDefinition) -> Step:
    """`key` is the scenario key to blame for a step that cannot be made."""
    voltages = 2**code.pages - 1
    offsets = given.offsets if isinstance(given.offsets, tuple) else (given.offsets,) * voltages
    if len(offsets) != voltages:
        raise SettingError(key, f"give each step one offset, or {voltages}")
    if not any(offsets):
        offsets = ()
    if offsets and not cells.has_voltages:
        raise SettingError(key, "offsets have no effect on the model uniform; leave them out")
    if given.senses > 1 and not cells.has_voltages:
        raise SettingError(
            key, "the model uniform has no voltages for a soft read; use the model even"
        )
    if given.senses > 1 and not code.reads_soft:
        raise SettingError(
            key,
            f"{code.config.constituent} is decoded from hard reads, so a soft step cannot help "
            "it; use senses: 1, or the constituent ldpc",
        )
    if offsets:
        _check_voltages_keep_their_order(cells, offsets, key)
    return Step(given.pages, offsets, given.senses)


@lru_cache(maxsize=1024)
def _check_voltages_keep_their_order(cells: Cells, offsets: Offsets, key: str) -> None:
    try:
        cells.read_voltages(offsets)
        cells.fresh().read_voltages(offsets)
    except SettingError as error:
        raise SettingError(key, error.problem) from None
