"""The cell models, one class for each. `Cells` in `model.py` says what they all offer."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np

from flashsim.cells.gray import make_gray
from flashsim.cells.levels import Levels
from flashsim.cells.model import Cells, Offsets
from flashsim.cells.scaling import LEAST_RBER, MOST_RBER, LevelShapes, fit_levels_to_rber
from flashsim.cells.tables.reading import CAI2017, read_table
from flashsim.cells.tables.table import CellTable, Condition
from flashsim.support.arrays import Floats, Ints
from flashsim.support.errors import SettingError

_BOLTZMANN_EV_K = 8.617333262e-5
_USUAL_DAYS = 90.0  # also the age of cai2017 whose level shapes a table of RBERs borrows


def acceleration(celsius: float, reference: float, activation_ev: float) -> float:
    """How many times faster data ages at `celsius` than at the reference, by Arrhenius' law."""
    coldness = 1 / (reference + 273.15) - 1 / (celsius + 273.15)
    return math.exp(activation_ev / _BOLTZMANN_EV_K * coldness)


def one_boundary(cells: Cells, rber: float) -> Cells:
    """The simplest cells with tails about like these. Their page 0 has one read voltage."""
    return EvenCells(gray=make_gray("1-2"), rber=rber, tails=round(cells.heaviness, 2))


@dataclass(frozen=True, kw_only=True)
class _ScaledCells(Cells):
    """Levels of fixed means, whose widths are scaled to give each layer its RBER."""

    @abstractmethod
    def _shapes(self, days: float) -> LevelShapes:
        """The levels before scaling, at this age."""

    def _mean_rber(self) -> float:
        return self._shapes(self.days).own_rber() if self.rber is None else self.rber

    def _layer_levels(self, layers: Ints) -> Levels:
        # Younger data lies in the same cells, so it keeps the scales that the old data needs.
        rbers = self._mean_rber() * self._layer_shares()[layers]
        scales = self._shapes(self.days).scales_for(rbers)
        days = self.days if self.data_days is None else self.data_days
        return self._shapes(days).unscaled().scaled(scales)

    @property
    def heaviness(self) -> float:
        return float(self._shapes(self.days).unscaled().heaviness.ravel()[1:-1].mean())


@dataclass(frozen=True, kw_only=True)
class EvenCells(_ScaledCells):
    """The model `even`: synthetic levels that are equally spaced and equally wide.

    Attributes:
        tails: one over their degrees of freedom. The scenario's model is Gaussian.
    """

    tails: float = 0.0

    def _shapes(self, days: float) -> LevelShapes:
        return LevelShapes(self.gray, heaviness=self.tails)

    def notes(self) -> Iterator[str]:
        yield "the cell model even is synthetic: no chip was measured for it"

    def labels(self, name: str) -> dict[str, str]:
        return {"cells.model": "even (synthetic)"}


@dataclass(frozen=True, kw_only=True)
class UniformCells(Cells):
    """The model `uniform`: each bit flips independently, as on a binary symmetric channel."""

    has_voltages: ClassVar[bool] = False

    def _layer_levels(self, layers: Ints) -> Levels:
        raise SettingError("cells.model", "the model uniform has no levels; use the model even")

    def _layer_rbers(self, layers: Ints) -> Floats:
        rbers = (self.rber or 0.0) * self._layer_shares()[layers, None]
        if rbers.max() > 0.5:
            raise SettingError("cells.layer_ratio", "the worst layer passes 0.5; lower it")
        return np.repeat(rbers, self.gray.pages, axis=1)

    def _most_rbers(self) -> Floats:
        return np.full(self.gray.pages, 0.5)

    def transitions(self, offsets: Offsets = ()) -> Floats:
        rbers = self._plain_and_best_rbers()[1][:, None, None]
        is_wrong = self.gray.flips[..., None] >> np.arange(self.gray.pages) & 1
        return np.asarray(np.where(is_wrong, rbers, 1 - rbers).prod(axis=-1))


@dataclass(frozen=True, kw_only=True)
class _TabledCells(Cells):
    """Cells that rest on a table of measurements.

    Attributes:
        cycles: of program and erase, at which the table is looked up.
        reads: that the block has had, likewise.
    """

    table: CellTable
    cycles: float | None = None
    reads: float | None = None

    @property
    def table_name(self) -> str | None:
        return self.table.name

    @property
    def ageing(self) -> bool:
        return self.table.aged

    @property
    def ages(self) -> tuple[float, float]:
        return self.table.ages(self.cycles, self.reads) if self.ageing else super().ages

    @property
    def measured_ages(self) -> tuple[float, ...]:
        if not self.ageing:
            return ()
        youngest, oldest = self.ages
        return tuple(days for days in self.table.known_ages if youngest <= days <= oldest)

    def in_usual_condition(self) -> Self:
        cycles, reads, days = _usual_condition(self.table)
        return replace(super().in_usual_condition(), cycles=cycles, reads=reads, days=days)

    @property
    def source(self) -> str | None:
        return self.table.source

    def notes(self) -> Iterator[str]:
        if self.table.note:
            yield self.table.note


@dataclass(frozen=True, kw_only=True)
class LevelTableCells(_TabledCells, _ScaledCells):
    """A chip whose table gives the shape of each level, such as `cai2017`."""

    def _shapes(self, days: float) -> LevelShapes:
        youngest, oldest = self.ages
        days = min(max(days, youngest), oldest)
        return LevelShapes(self.gray, self.table, days, self.cycles, self.reads)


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

    def holding(self, days: float) -> Self:
        return self.at_age(min(self.days, days))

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

    @property
    def blocks(self) -> int:
        return self.table.blocks

    @property
    def layer_places(self) -> Floats:
        return self.table.wordlines if self.table.shape[0] > 1 else super().layer_places

    def settled_rber(self) -> float:
        return float(self._looked_up(self.days).mean()) if self.rber is None else self.rber

    def average_wordline(self) -> Self:
        return self._as_one_wordline(worst_share=1.0)

    def worst_tenth(self) -> Self:
        return self._as_one_wordline(worst_share=0.1)

    def labels(self, name: str) -> dict[str, str]:
        return {"cells.model": name, "shapes": "borrowed"}

    def _layer_profile(self) -> Floats:
        by_condition = np.stack(list(self.table.values.values()), axis=1)
        return np.asarray(by_condition * super()._layer_profile())

    def _layer_rbers(self, layers: Ints) -> Floats:
        return self._measured(layers) if self._tells_pages_apart else super()._layer_rbers(layers)

    def _layer_levels(self, layers: Ints) -> Levels:
        rbers = self._measured(layers)
        table = _cai2017() if self.gray.pages == 3 else None
        shapes = LevelShapes(self.gray, table, _USUAL_DAYS)
        if self._tells_pages_apart:
            return fit_levels_to_rber(shapes.unscaled(), self.gray, rbers)
        return shapes.unscaled().scaled(shapes.scales_for(np.maximum(rbers[:, 0], LEAST_RBER)))

    @property
    def _tells_pages_apart(self) -> bool:
        return self.table.shape[1] > 1

    def _looked_up(self, days: float) -> Floats:
        return _looked_up(self.table, days if self.ageing else 0.0, self.cycles, self.reads)

    def _measured(self, layers: Ints) -> Floats:
        """The RBERs of these layers by page, with one column if the table tells no pages apart."""
        factor = self.settled_rber() / float(self._looked_up(self.days).mean())
        rbers = self._looked_up(self.days if self.data_days is None else self.data_days)
        if len(rbers) > 1:
            rbers = factor * rbers[layers]
        else:
            rbers = factor * rbers * self._layer_shares()[layers, None]
        if rbers.max() > MOST_RBER:
            raise SettingError("cells.rber", f"the worst page would pass {MOST_RBER}; lower it")
        return rbers

    def _as_one_wordline(self, worst_share: float) -> Self:
        """The mean of the worst layers, scaled to the chip's mean RBER."""
        table = _mean_of_worst(self.table, self.days, self.cycles, self.reads, worst_share)
        plain = Cells.average_wordline(self).at_rber(self.settled_rber())
        return replace(plain, table=table, days=0.0, data_days=None, cycles=None, reads=None)


@lru_cache(maxsize=16)
def _looked_up(table: CellTable, days: float, cycles: float | None, reads: float | None) -> Floats:
    return table.at(days, cycles, reads)


@lru_cache(maxsize=256)
def _mean_of_worst(
    table: CellTable, days: float, cycles: float | None, reads: float | None, share: float
) -> CellTable:
    rbers = _looked_up(table, days if table.aged else 0.0, cycles, reads)
    worst = rbers[np.argsort(-rbers.sum(axis=1))[: math.ceil(share * len(rbers))]]
    return CellTable("", {Condition(): worst.mean(axis=0)[None]}, holds_rbers=True, aged=False)


@lru_cache(maxsize=16)
def _usual_condition(table: CellTable) -> tuple[float | None, float | None, float]:
    """The most wear that the table has, its fewest reads, and the age nearest to the usual one."""
    cycles, reads, _ = max(table.values, key=lambda one: (one.cycles or 0, -(one.reads or 0)))
    youngest, oldest = table.ages(cycles, reads)
    return cycles, reads, min(max(_USUAL_DAYS, youngest), oldest)


@lru_cache(maxsize=1)
def _cai2017() -> CellTable:
    return read_table(CAI2017)
