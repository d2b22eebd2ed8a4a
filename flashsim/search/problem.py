"""A design problem: what the scenario gives, and what is left to choose."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from flashsim.choice.rows import PERCENTILE_GOALS
from flashsim.choice.standing import Rules
from flashsim.codes.families import CONSTITUENTS, defaults_of
from flashsim.codes.family import Changes
from flashsim.media.ladder import Ladder, Plan
from flashsim.results.ladders import as_settings
from flashsim.scenario.building.code import fit_code
from flashsim.scenario.building.point import Point, points
from flashsim.scenario.loader import with_a_code_that_fits
from flashsim.scenario.schema import KEYS, Scenario
from flashsim.scenario.settings import Settings, given_settings, settings_of, validate
from flashsim.scenario.sweep import Entry, as_written, axes
from flashsim.scenario.workload_settings import open_workload
from flashsim.search.voltages import is_on_grid
from flashsim.support.errors import InputError, SettingError, excerpt, suggest

OBJECTIVES = ("mean", *PERCENTILE_GOALS, "spare")
CONSTRUCTIONS = ("page", "wordline", "c1", "c2", "ii2", "ii3", "uneven")
_GIVEN_KEYS = ("code.metadata_bytes", "read.voltage_step")  # the rest of these sections is chosen
_SLOWER_READS = {"p999": 100, "p9999": 100}  # that a run must have beyond such a percentile


@dataclass(frozen=True)
class Design:
    """A code and how it is read.

    Attributes:
        code_json: the scenario's `code` section, without its defaults, as JSON.
        ladders: one for each page; none while only the code is known.
        spare_bytes: the `die.spare_bytes` that it is fitted to; None for the scenario's.
        pipelined: whether each step is sensed while the one before is decoded.
    """

    code_json: str
    ladders: tuple[Ladder, ...] = ()
    spare_bytes: int | None = None
    pipelined: bool = False

    @staticmethod
    def of(code: Changes, spare_bytes: int | None = None) -> "Design":
        """A design that has no ladders yet. If `code` has no t, that is 0, not the default 20."""
        code = {"t": 0, **code}
        always = ("construction", "constituent", "t")
        given = {
            key: value
            for key, value in code.items()
            if key in always or value != KEYS[f"code.{key}"].default
            if f"code.{key}" not in _GIVEN_KEYS
        }
        return Design(json.dumps(given, sort_keys=True), (), spare_bytes)

    @property
    def code(self) -> Changes:
        """The `code` section, with tuples for its lists."""
        given = json.loads(self.code_json)
        return {key: tuple(one) if isinstance(one, list) else one for key, one in given.items()}

    @property
    def construction(self) -> str:
        """That of its code."""
        return str(self.code["construction"])

    @property
    def bare(self) -> "Design":
        """The same code, without its ladders."""
        return replace(self, ladders=())

    @property
    def is_usual(self) -> bool:
        """Whether it is what drives do today: a `page` code with one ladder for all pages."""
        return self.construction == "page" and len(set(self.ladders)) == 1

    def settings(self) -> Settings:
        """The design as scenario keys."""
        settings = {f"code.{key}": value for key, value in json.loads(self.code_json).items()}
        if self.spare_bytes is not None:
            settings["die.spare_bytes"] = self.spare_bytes
        if self.pipelined:
            settings["read.pipelined"] = True
        return settings | as_settings(self.ladders or [Ladder()])


class Problem:
    """A scenario, split into its conditions and the designs that it names itself.

    The arguments are those of `flashsim.recommend`.

    Attributes:
        minimize: one of `OBJECTIVES`.
        constituents: those that the search may choose from; and so with `constructions`.
        rules: by which the winner is chosen.
        own_designs: the scenario's, without any that is impossible in one of the conditions.
        data_sizes: the values of `code.data_bytes` to choose from.
        spare_bytes: the most that the scenario's die has.
        voltage_step: of which every offset must be a multiple, if there is one.
        can_pipeline: whether the die has cache reads in every condition.
        age_matters: whether the RBER follows from the data's age in every condition.
    """

    def __init__(
        self,
        scenario: Scenario,
        minimize: str = "mean",
        constituents: Sequence[str] | str | None = None,
        constructions: Sequence[str] | str | None = None,
        min_margin: float = 1.0,
        enough_margin: float = 2.0,
    ) -> None:
        self.scenario = with_a_code_that_fits(scenario)
        self.minimize = _checked("minimize", minimize, OBJECTIVES)
        self.constituents = _some_of("constituent", constituents, CONSTITUENTS)
        least = _checked_margin("min_margin", min_margin)
        self.rules = Rules(least, max(least, _checked_margin("enough_margin", enough_margin)))
        self._points: dict[Design, list[Point]] = {}

        given = points(self.scenario)
        self._check(given)
        self._given = given[0]
        own = (point.scenario.code.construction for point in given)
        known = list(dict.fromkeys([*CONSTRUCTIONS, *own]))
        self.constructions = _some_of("construction", constructions, known)
        self.data_sizes = sorted({point.scenario.code.data_bytes for point in given})
        self.spare_bytes = max(point.scenario.die.spare_bytes for point in given)
        self.voltage_step = given[0].scenario.read.voltage_step
        self.can_pipeline = all(point.timing.cache_read for point in given)
        self.age_matters = all(
            point.context.cells.ageing and not point.context.cells.rber for point in given
        )
        self.notes = list(self._defaults_in_use(given))
        if self.scenario is not scenario:
            self.notes.append("the default code does not fit this die, so yours is a page code")
        self.own_designs = []
        for design in dict.fromkeys(map(self._design_of, given)):
            try:
                self.points(design)
                self.own_designs.append(design)
            except InputError as error:
                self.notes.append(f"one of your designs does not fit every condition: {error}")
        if not all(is_on_grid(one.ladders, self.voltage_step) for one in self.own_designs):
            self.notes.append("a design of yours cannot win, as its offsets miss read.voltage_step")

    @property
    def reads_needed(self) -> int:
        """The fewest reads that show the percentile that is minimized; 0 if any number will do."""
        if self.minimize not in _SLOWER_READS:
            return 0
        return round(_SLOWER_READS[self.minimize] / (1 - PERCENTILE_GOALS[self.minimize]))

    def points(self, design: Design) -> list[Point]:
        """The design in each condition. An impossible one raises `InputError`."""
        if design not in self._points:
            self._points[design] = points(self.scenario_with(design))
        return self._points[design]

    def is_possible(self, design: Design) -> bool:
        """Whether the design can be built in every condition."""
        with suppress(InputError):
            return bool(self.points(design))
        return False

    def length_of(self, code: Design) -> int:
        """The symbols of a codeword; 0 if the code is impossible."""
        pages = self._given.spec.pages
        with suppress(InputError):
            return fit_code(self.scenario_with(code), pages).spec.n
        return 0

    def may_win(self, design: Design, *, any_construction: bool = False) -> bool:
        """Whether the design is of a kind that was asked for, and that the die can hold."""
        return (
            design.code["constituent"] in self.constituents
            and (any_construction or design.construction in self.constructions)
            and is_on_grid(design.ladders, self.voltage_step)
            and all(map(fits_page, self.points(design)))
        )

    def scenario_with(self, design: Design) -> Scenario:
        """What the user wrote, with this design in place of its own and the conditions swept."""
        takes = defaults_of(design.code["constituent"])

        def conditions_of(settings: Settings) -> Settings:
            return {
                key: value
                for key, value in settings.items()
                if not self._is_chosen(key)
                if not key.startswith("decoder.") or key.removeprefix("decoder.") in takes
            }

        origin = self.scenario._origin
        base = settings_of(self.scenario)
        sweep = {}
        for name, entries in axes(self.scenario.sweep, origin).items():
            # Entries that come to the same settings are one condition, which must count once.
            distinct: dict[str, Settings] = {}
            for entry in entries:
                cut = conditions_of(entry.settings)
                distinct.setdefault(repr(base | cut), cut)
            if any(distinct.values()):
                sweep[name] = [Entry(one, "") for one in distinct.values()]
        settings = conditions_of(given_settings(self.scenario)) | design.settings()
        settings |= {"fidelity": "counts", "sweep": as_written(sweep)}
        if not self.scenario.workload.trace and base["workload.reads"] < self.reads_needed:
            settings["workload.reads"] = self.reads_needed
        try:
            scenario = validate(settings)
        except SettingError as error:
            raise origin.explain(error) from None
        scenario._origin = origin
        return scenario

    def _is_chosen(self, key: str) -> bool:
        """Whether a key is the search's to set. So is the fidelity, which is always `counts`."""
        if key == "die.spare_bytes":
            return self.minimize == "spare"
        return key == "fidelity" or (key.startswith(("code.", "read.")) and key not in _GIVEN_KEYS)

    def _design_of(self, point: Point) -> Design:
        spare = point.scenario.die.spare_bytes if self.minimize == "spare" else None
        design = Design.of(point.scenario.code.model_dump(), spare)
        pairs = zip(point.ladders, point.context.plans, strict=True)
        ladders = tuple(_without_idle_end(*pair) for pair in pairs)
        return replace(design, ladders=ladders, pipelined=point.timing.pipelined)

    def _defaults_in_use(self, given: list[Point]) -> Iterator[str]:
        """A note for each default that the user may not expect to shape the answer."""
        key = "cells.retention_days"
        is_set = key in given_settings(self.scenario) or key in given[0].columns
        if self.age_matters and not is_set:
            yield (
                f"the data is {KEYS[key].default:g} days old, which is the default; set or sweep "
                f"{key} to cover the life that you need"
            )
        if not any(key.startswith("code.") for key in given_settings(self.scenario)) and all(
            point.scenario.code == self.scenario.code for point in given
        ):
            yield "the design that is shown as yours has the default code"

    def _check(self, given: list[Point]) -> None:
        origin = self.scenario._origin
        if len({point.spec.pages for point in given}) > 1:
            problem = "the cells differ in their pages, so no one design fits; recommend for each"
            raise origin.explain(SettingError("sweep", problem))
        if len({point.scenario.read.voltage_step for point in given}) > 1:
            problem = "one design has one set of offsets; recommend for each read.voltage_step"
            raise origin.explain(SettingError("sweep", problem))
        for point in given:
            open_workload(point.scenario, point.layout)  # a bad trace should show before the search


def _without_idle_end(ladder: Ladder, plan: Plan) -> Ladder:
    """Without last steps that the code cannot use, such as a `page` code's default fallback."""
    return ladder._replace(steps=ladder.steps[: max(plan[-1].steps, default=0)])


def spare_bytes_of(point: Point) -> int:
    """The spare bytes that the point's code needs in a page."""
    context = point.context
    parity_bits = point.spec.n * point.spec.cells_per_symbol - context.data_bits
    return -(-context.slots * parity_bits // 8)


def fits_page(point: Point) -> bool:
    """Whether a page holds all the user's data beside the code's parity."""
    return point.layout.page_bytes == point.scenario.die.page_bytes


def _checked(name: str, value: object, choices: Sequence[str]) -> str:
    word = str(value).strip().lower()
    if word not in choices:
        raise InputError(f"{name}: {excerpt(value)} is unknown; {suggest(word, choices)}")
    return word


def _some_of(name: str, given: Sequence[str] | str | None, choices: Sequence[str]) -> list[str]:
    if given is None:
        return list(choices)
    named = {_checked(name, one, choices) for one in ([given] if isinstance(given, str) else given)}
    if not named:
        raise InputError(f"no {name} is allowed; name some of {', '.join(choices)}")
    return [one for one in choices if one in named]


def _checked_margin(name: str, value: Any) -> float:
    if not isinstance(value, Real) or math.isnan(value) or value < 1:
        raise InputError(f"{name}: {excerpt(value)} is not allowed; give a factor of 1 or more")
    return float(value)
