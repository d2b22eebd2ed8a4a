"""The cell models, one class for each. `Cells` in `model.py` says what they all offer."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np

from flashsim.cells.level_fit import LEAST_RBER, MOST_RBER, fit_levels_to_rber
from flashsim.cells.levels import Levels
from flashsim.cells.model import Cells, Offsets, Profile
from flashsim.cells.scaling import LevelShapes
from flashsim.cells.tables.reading import CAI2017, read_table
from flashsim.cells.tables.table import CellTable, Condition
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError

_ACTIVATION_EV = 1.1
_BOLTZMANN_EV_K = 8.617333262e-5
_BORROWED_DAYS = 90.0  # the age of cai2017 whose level shapes a table of RBERs borrows


def acceleration(celsius: float, reference: float) -> float:
    """How many times faster data ages at `celsius` than at the reference, by Arrhenius' law."""
    coldness = 1 / (reference + 273.15) - 1 / (celsius + 273.15)
    return math.exp(_ACTIVATION_EV / _BOLTZMANN_EV_K * coldness)


@dataclass(frozen=True, kw_only=True)
class _ScaledCells(Cells):
    """Gaussian levels of fixed means, whose widths are scaled to give each layer its RBER."""

    @abstractmethod
    def _shapes(self) -> LevelShapes:
        """The levels before scaling, at the data's age."""

    def _mean_rber(self) -> float:
        return self._shapes().own_rber() if self.rber is None else self.rber

    def _scales(self) -> Floats:
        return self._shapes().scales_for(self._mean_rber() * self._layer_shares())

    def levels(self) -> Profile:
        shapes = self._shapes()
        return shapes.profile(shapes.scales_for(np.array([self._mean_rber()]))[0])

    def _make_profile(self, fresh: bool) -> Profile:
        return self._shapes().profile(self._scales())


@dataclass(frozen=True, kw_only=True)
class EvenCells(_ScaledCells):
    """The model `even`: synthetic levels that are equally spaced and equally wide."""

    def _shapes(self) -> LevelShapes:
        return LevelShapes(self.gray, voltages=self.voltages)

    def notes(self) -> Iterator[str]:
        yield "the cell model even is synthetic: no chip was measured for it"

    def labels(self, name: str) -> dict[str, str]:
        return {"cells.model": "even (synthetic)"}


@dataclass(frozen=True, kw_only=True)
class UniformCells(Cells):
    """The model `uniform`: each bit flips independently, as on a binary symmetric channel."""

    has_voltages: ClassVar[bool] = False

    def levels(self) -> Profile:
        raise SettingError("cells.model", "the model uniform has no levels; use the model even")

    def _make_profile(self, fresh: bool) -> Profile:
        return self.levels()

    def transitions(self, offsets: Offsets = (), *, fresh: bool = False) -> Floats:
        rbers = (self.rber or 0.0) * self._layer_shares()[:, None, None]
        if rbers.max() > 0.5:
            raise SettingError("cells.layer_ratio", "the worst layer passes 0.5; lower it")
        wrong_bits = np.bitwise_count(self.gray.flips)
        return np.asarray(rbers**wrong_bits * (1 - rbers) ** (self.gray.pages - wrong_bits))


@dataclass(frozen=True, kw_only=True)
class _TabledCells(Cells):
    """Cells that rest on a table of measurements, looked up at `cycles` of program and erase."""

    table: CellTable
    cycles: float | None = None

    @property
    def table_name(self) -> str | None:
        return self.table.name

    @property
    def ageing(self) -> bool:
        return self.table.aged

    @property
    def ages(self) -> tuple[float, float]:
        return self.table.ages(self.cycles) if self.ageing else super().ages

    @property
    def measured_ages(self) -> tuple[float, ...]:
        if not self.ageing:
            return ()
        youngest, oldest = self.ages
        return tuple(days for days in self.table.known_ages if youngest <= days <= oldest)

    def notes(self) -> Iterator[str]:
        if self.table.note:
            yield self.table.note


@dataclass(frozen=True, kw_only=True)
class LevelTableCells(_TabledCells, _ScaledCells):
    """A chip whose table gives each level's mean and standard deviation, such as `cai2017`."""

    def _shapes(self) -> LevelShapes:
        days = float(np.clip(self.days, *self.ages))
        return LevelShapes(self.gray, self.table, days, self.cycles, self.voltages)

    def _make_profile(self, fresh: bool) -> Profile:
        # Fresh data lies in the same cells, so it keeps the scales that the old data needs.
        aged = self.at_age(self.ages[0]) if fresh else self
        return aged._shapes().profile(self._scales())


@dataclass(frozen=True, kw_only=True)
class Kim2019Cells(LevelTableCells):
    """The model `kim2019`: a table's levels, scaled to the RBER of a formula in wear and age.

    The formula is the fit of Kim, Choi and Min (FAST 2019) to 72-layer TLC. `wear` is its count
    of program and erase cycles.
    """

    wear: float
    rber_key: ClassVar[str] = "cells.pe_cycles"

    def _mean_rber(self) -> float:
        if self.rber is not None:
            return self.rber
        from_wear = 3.90e-10 * self.wear**2.05
        from_age = 6.28e-5 * self.wear**0.14 * self.days**0.54
        return float(1.48e-3 + from_wear + from_age)

    def _make_profile(self, fresh: bool) -> Profile:
        if fresh:
            return self.at_age(min(self.days, self.ages[0])).profile()
        return super()._make_profile(fresh)

    def notes(self) -> Iterator[str]:
        if not self.ages[0] <= self.days <= self.ages[1]:
            yield (
                "outside 1 to 365 days kim2019 is extrapolated, and keeps the nearest level shapes"
            )
        yield from super().notes()


@dataclass(frozen=True, kw_only=True)
class RberTableCells(_TabledCells):
    """A chip whose table gives only RBERs, by wordline and perhaps by page.

    Its level shapes are borrowed: those of `cai2017` for TLC, and even ones otherwise.
    """

    def levels(self) -> Profile:
        rbers = self._measured().mean(axis=0)
        if not self._tells_pages_apart:
            rbers = rbers if self.rber is None else np.array([self.rber])
        (mean, sigma), voltages = self._fitted(rbers[None])
        return Profile(Levels(mean[0], sigma[0]), voltages[0])

    def _make_profile(self, fresh: bool) -> Profile:
        return self._fitted(self._measured(fresh=fresh))

    def page_rber(self, offsets: Offsets = ()) -> Floats:
        if self._tells_pages_apart and not offsets:
            return self._measured()
        return super().page_rber(offsets)

    def worst_tenth(self) -> Self:
        rbers = self._measured()
        worst = rbers[np.argsort(-rbers.sum(axis=1))[: math.ceil(len(rbers) / 10)]]
        table = CellTable("", {Condition(): worst.mean(axis=0)[None]}, holds_rbers=True, aged=False)
        return replace(super().worst_tenth(), table=table, days=0.0, cycles=None)

    def labels(self, name: str) -> dict[str, str]:
        return {"cells.model": name, "shapes": "borrowed"}

    @property
    def _tells_pages_apart(self) -> bool:
        return self.table.shape[1] > 1

    def _fitted(self, rbers: Floats) -> Profile:
        """The borrowed levels, made to have these RBERs, which are laid out as in `_measured`."""
        shapes = LevelShapes(
            self.gray, _cai2017() if self.gray.pages == 3 else None, _BORROWED_DAYS
        )
        if not self._tells_pages_apart:
            return shapes.profile(shapes.scales_for(np.maximum(rbers[:, 0], LEAST_RBER)))
        levels = fit_levels_to_rber(shapes.unscaled(), self.gray, rbers)
        return Profile(levels, levels.crossings())

    def _measured(self, *, fresh: bool = False) -> Floats:
        """The table's RBERs as `[layer, page]`, with one column if it tells no pages apart."""
        aged = self.table.at(self.days if self.ageing else 0, self.cycles)
        factor = 1.0 if self.rber is None else self.rber / aged.mean()
        rbers = factor * (self.table.at(self.ages[0], self.cycles) if fresh else aged)
        if self.layer_ratio != 1:
            rbers = rbers * self._layer_shares()[:, None]
        if rbers.max() > MOST_RBER:
            raise SettingError("cells.rber", f"the worst page would pass {MOST_RBER}; lower it")
        return rbers


@lru_cache(maxsize=1)
def _cai2017() -> CellTable:
    return read_table(CAI2017)
