"""What every cell model offers: the chance of each misreading, at any read voltages.

The cells are settled first, by their RBER at their best voltages. The controller's voltages are
chosen after, and never change the cells. The models themselves are in `models.py`. Array axes
have these names throughout:

- *state*: one of the kinds of wordline that the chip has, each with a weight (`population.py`).
- *level*: one of a cell's threshold-voltage states, eight for TLC.
- *voltage*: one of the read voltages, which lie between neighbouring levels.
- *bin*: a stretch of the voltage axis between two sensed voltages.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, NamedTuple, Self

import numpy as np

from flashsim.cells.gray import Gray
from flashsim.cells.levels import Levels
from flashsim.cells.population import Spread, States, layers_of, make_states
from flashsim.support.arrays import Floats, Ints
from flashsim.support.errors import SettingError

# What a read adds to each of the default read voltages. The empty tuple adds nothing.
Offsets = tuple[float, ...]
# The default read voltages: `optimal` for the data's age, `fresh` for new data, or as listed.
Voltages = str | tuple[float, ...]
SomeStates = list[int] | slice
ALL_STATES = slice(None)
NO_SPREAD = Spread()
_MOST_MISREAD = 0.3  # of a level's cells, past one voltage; no factor makes a page worse than that


class Profile(NamedTuple):
    """Threshold-voltage distributions, and the default read voltages between them."""

    levels: Levels
    voltages: Floats


@dataclass(frozen=True, kw_only=True)
class Cells(ABC):
    """The cells of a die, holding data of one age. Instances are immutable and hashable.

    Attributes:
        gray: the page bits of each level.
        days: the age at which the noise is settled, at the model's reference temperature.
        data_days: if given, the same cells hold data of this younger age.
        rber: if given, the noise is scaled until this is the mean RBER at the best voltages.
        layers: how many wordlines the model tells apart, before any spread.
        layer_ratio: the RBER of the worst layer over that of the best.
        spread: how wordlines and pages differ at random.
        page_order: if given, page j has the RBER that page `page_order[j]` would have had.
        page_factors: if given, each page's RBER is multiplied by its entry.
        kept_states: if given, only these states are kept, each with its new weight.
        voltages: the default read voltages, from which every read's offsets count.
        voltage_error: is added to every voltage that is sensed.
    """

    gray: Gray
    days: float = 0.0
    data_days: float | None = None
    rber: float | None = None
    layers: int = 1
    layer_ratio: float = 1.0
    spread: Spread = NO_SPREAD
    page_order: tuple[int, ...] = ()
    page_factors: tuple[float, ...] = ()
    kept_states: tuple[tuple[int, float], ...] = ()
    voltages: Voltages = "optimal"
    voltage_error: float = 0.0

    has_voltages: ClassVar[bool] = True  # whether offsets and soft reads mean anything
    rber_key: ClassVar[str] = "cells.model"  # the setting that decides the RBER if `rber` is None

    # What a model must say of itself, and what it may.

    @abstractmethod
    def _layer_levels(self, layers: Ints) -> Levels:
        """The levels of these layers, before any page's factor."""

    def _layer_rbers(self, layers: Ints) -> Floats:
        """`[layer among these, page]`: their RBERs at the best voltages."""
        levels = self._layer_levels(layers)
        return self.gray.page_rber(levels.between(levels.crossings()))

    def _layer_profile(self) -> Floats:
        """`[layer, condition, page]`, as `make_states` takes it."""
        return self._layer_shares()[:, None, None]

    @property
    def heaviness(self) -> float:
        """One over the degrees of freedom of the tails that face a read voltage, on average."""
        return 0.0

    @property
    def blocks(self) -> int:
        """The blocks that the layers make up."""
        return 1

    @property
    def layer_places(self) -> Floats:
        """`[layer]`: the number of each layer's wordline within its block."""
        return np.arange(self.layers, dtype=float)

    @property
    def measured_ages(self) -> tuple[float, ...]:
        """The ages in days at which the chip was measured, rising; none if age plays no part."""
        return ()

    @property
    def ageing(self) -> bool:
        """Whether the age of the data matters."""
        return False

    @property
    def ages(self) -> tuple[float, float]:
        """The youngest and the oldest age that the model covers, in days."""
        return 0.0, math.inf

    @property
    def table_name(self) -> str | None:
        """The name of the table of measurements that the model rests on, if it has one."""
        return None

    @property
    def source(self) -> str | None:
        """Where that table's figures come from, if it says."""
        return None

    def notes(self) -> Iterator[str]:
        """What a reader of the results should know about the model."""
        yield from ()

    def labels(self, name: str) -> dict[str, str]:
        """How a figure of the levels names these cells. `name` is the scenario's `cells.model`."""
        return {"cells.model": name}

    # Related cells.

    def at_rber(self, rber: float | None) -> Self:
        """The same cells with their noise scaled to another mean RBER at the best voltages."""
        return replace(self, rber=rber)

    def noisier(self, factor: float) -> Self:
        """The same cells with so many times the errors at the best voltages."""
        return self if factor == 1 else self.at_rber(self.settled_rber() * factor)

    def at_age(self, days: float) -> Self:
        """The chip at another age. Cells that were scaled to an RBER keep that RBER."""
        return replace(self, days=days, data_days=None)

    def holding(self, days: float) -> Self:
        """These very cells, with data of a younger age in them."""
        return self if days == self.days else replace(self, data_days=days)

    def fresh(self) -> Self:
        """These very cells, just written."""
        return self.holding(self.ages[0]) if self.ageing else self

    def at_best_voltages(self) -> Self:
        """The same cells, under a controller that knows each wordline's best voltages."""
        return replace(self, voltages="optimal", voltage_error=0.0)

    def among(self, states: Ints, weights: Floats) -> Self:
        """Only these states of the cells, with new weights. Their noise cannot be scaled."""
        return replace(self, kept_states=tuple(zip(states.tolist(), weights.tolist(), strict=True)))

    def average_wordline(self) -> Self:
        """Cells of one state, which has the mean RBER."""
        return replace(self, layers=1, layer_ratio=1.0, spread=NO_SPREAD)

    def worst_tenth(self) -> Self:
        """Cells of one state, whose pages differ as those of the worst tenth of the layers do."""
        return self.average_wordline()

    def in_usual_condition(self) -> Self:
        """The same chip at an age and a wear that do not depend on the scenario's."""
        return replace(self.at_best_voltages(), days=0.0, data_days=None)

    # The population.

    @property
    def states(self) -> States:
        """The kinds of wordline. They are the same at every RBER, age and read voltage."""
        return _states(replace(self.in_usual_condition(), rber=None))

    @property
    def weights(self) -> Floats:
        """`[state]`: the share of all wordlines that are in each state."""
        return _weights(self)

    def mean(self, values: Floats) -> float:
        """The mean of `values[state, ...]` over the chip, and over any further axes."""
        return float((self.weights @ values.reshape(len(values), -1)).mean())

    def state_of(self, dies: Ints, wordlines: Ints, per_block: int, keys: Ints) -> Ints:
        """The state of wordlines of a device. Each has a fixed key of 64 random bits."""
        layers = layers_of(dies, wordlines, per_block, self.layers, self.blocks)
        return self.states.of_wordlines(layers, keys / 2.0**64 if self.spread else 0.5)

    def settled_rber(self) -> float:
        """The value of `rber` that leaves these cells as they are."""
        if self.rber is not None:
            return self.rber
        plain = replace(self, data_days=None, page_order=(), page_factors=())
        return plain.best_rber()

    def best_rber(self) -> float:
        """The mean RBER at the best read voltages."""
        return self.mean(self.at_best_voltages().page_rber())

    def mean_rber(self, offsets: Offsets = ()) -> float:
        """The mean RBER of a hard read."""
        return self.mean(self.page_rber(offsets))

    # Reading.

    def profile(self) -> Profile:
        """The levels as `[state, level]`, and the default voltages as `[state, voltage]`."""
        return _profile(replace(self, voltage_error=0.0))

    def read_voltages(self, offsets: Offsets = ()) -> Floats:
        """`[state, voltage]`: the default voltages plus the offsets."""
        voltages: Floats = self.profile().voltages + np.array(offsets or 0.0) + self.voltage_error
        if (np.diff(voltages) < 0).any():
            raise SettingError("read.steps", "a step makes voltages cross; use smaller offsets")
        return voltages

    def transitions(self, offsets: Offsets = ()) -> Floats:
        """`[state, level written, level read]`: the chance of each level read."""
        return self.profile().levels.between(self.read_voltages(offsets))

    def page_rber(self, offsets: Offsets = ()) -> Floats:
        """`[state, page]`: the raw bit error rate of a hard read."""
        return _page_rber(self, offsets)

    def stacked_rber(self, reads: Sequence[Offsets]) -> Floats:
        """`[state, page, read]`: the same for many reads at once."""
        return self.gray.page_rber(_stacked_transitions(self, tuple(reads))).transpose(1, 2, 0)

    def joint_rber(
        self, first: Offsets, second: Offsets, states: SomeStates = ALL_STATES
    ) -> Floats:
        """`[state, page, 3]`: that a bit is wrong at the first read, at the second, at either."""
        chances, flips = self.bins([first, second], states)
        cases = np.stack([flips[:, 0], flips[:, 1], flips[:, 0] | flips[:, 1]], axis=1)
        wrong = cases[..., None] >> np.arange(self.gray.pages) & 1
        return np.asarray(np.einsum("swb,scwbp->spc", chances, wrong) / len(self.gray.labels))

    def shared_rber(self, reads: Sequence[Offsets], page: int) -> Floats:
        """`[state, read, read]`: the chance that a bit of the page is wrong at both of two reads.

        This is quick for many reads, because it takes the cells of a level that are misread in one
        direction to be nested from read to read. That is exact unless a cell can land two levels
        away. The diagonal, each read's RBER, is always exact.
        """
        levels = len(self.gray.labels)
        wrong = self.gray.flips >> page & 1
        transitions = _stacked_transitions(self, tuple(reads))
        shared = np.zeros((len(self.weights), len(reads), len(reads)))
        for direction in (np.triu(wrong), np.tril(wrong)):
            for chance in np.einsum("rswv,wv->wsr", transitions, direction) / levels:
                shared += np.minimum(chance[:, :, None], chance[:, None, :])
        return shared

    def bins(
        self, reads: Sequence[Offsets], states: SomeStates = ALL_STATES
    ) -> tuple[Floats, Ints]:
        """Cut the voltage axis at the voltages of all these reads, so that a bin reads one way.

        Returns:
            The chance of each bin, as `[state, level written, bin]`; and the page bits that then
            come out wrong, as a mask of pages by `[state, read, level written, bin]`.
        """
        voltages = np.stack([self.read_voltages(one)[states] for one in reads], axis=1)
        edges = np.sort(voltages.reshape(len(voltages), -1))
        lower_edges = np.pad(edges, ((0, 0), (1, 0)), constant_values=-np.inf)
        level_read = (voltages[..., None] <= lower_edges[:, None, None]).sum(axis=2)
        flips = self.gray.flips.astype(np.uint8)[:, level_read].transpose(1, 2, 0, 3)
        return self.profile().levels.take(states).between(edges), flips

    def _layer_shares(self) -> Floats:
        """`[layer]`: each layer's RBER over the mean. They rise geometrically."""
        shares = self.layer_ratio ** np.linspace(0, 1, self.layers)
        return np.asarray(shares / shares.mean())

    def _plain_and_best_rbers(self) -> tuple[Floats, Floats]:
        """`[state, page]`: the RBERs at the best voltages, before and after the pages' factors."""
        layers, places = np.unique(self.states.layers, return_inverse=True)
        plain = self._layer_rbers(layers)[places]
        ordered = plain[:, self.page_order] if self.page_order else plain
        wanted = ordered * self.states.factors * np.array(self.page_factors or 1.0)
        return plain, np.minimum(wanted, np.maximum(plain, self._most_rbers()))

    def _most_rbers(self) -> Floats:
        """`[page]`: the most that a factor raises an RBER to. It is far past any code's reach."""
        per_voltage = 2 * _MOST_MISREAD / len(self.gray.labels)
        return np.asarray(np.multiply(self.gray.sensing_steps, per_voltage), float)

    @property
    def _has_factors(self) -> bool:
        return bool(self.spread or self.page_order or self.page_factors)


@lru_cache(maxsize=64)
def _states(cells: Cells) -> States:
    if not cells.kept_states:
        return make_states(cells._layer_profile(), cells.gray.pages, cells.spread)
    every = replace(cells, kept_states=()).states
    kept, weights = map(np.array, zip(*cells.kept_states, strict=True))
    return States(every.layers[kept], every.factors[kept], weights, every.bands)


@lru_cache(maxsize=1024)
def _weights(cells: Cells) -> Floats:
    return cells.states.weights


@lru_cache(maxsize=64)
def _profile(cells: Cells) -> Profile:
    if cells.kept_states:
        levels, voltages = replace(cells, kept_states=()).profile()
        kept = [state for state, _ in cells.kept_states]
        return Profile(levels.take(kept), voltages[kept])
    if cells.voltages != "optimal":
        levels, best = cells.at_best_voltages().profile()
        if isinstance(cells.voltages, str):
            new = replace(cells.at_best_voltages(), data_days=cells.ages[0])
            return Profile(levels, new.profile().voltages if cells.ageing else best)
        return Profile(levels, np.broadcast_to(cells.voltages, best.shape))
    layers, places = np.unique(cells.states.layers, return_inverse=True)
    levels = cells._layer_levels(layers).take(places)
    if cells._has_factors:
        plain, best = cells._plain_and_best_rbers()
        levels = levels.widened(cells.gray.page_of_voltage, (best + 1e-300) / (plain + 1e-300))
    return Profile(levels, levels.crossings())


@lru_cache(maxsize=512)
def _page_rber(cells: Cells, offsets: Offsets) -> Floats:
    if cells.kept_states:
        every = replace(cells, kept_states=()).page_rber(offsets)
        return every[[state for state, _ in cells.kept_states]]
    at_best = not offsets and cells == cells.at_best_voltages()
    # A heavy tail also reaches past the next level, where only the levels tell what it does.
    if at_best and not (cells.heaviness and cells._has_factors):
        return cells._plain_and_best_rbers()[1]
    return cells.gray.page_rber(cells.transitions(offsets))


@lru_cache(maxsize=4)
def _stacked_transitions(cells: Cells, reads: tuple[Offsets, ...]) -> Floats:
    """`[read, state, level written, level read]`."""
    return np.stack([cells.transitions(offsets) for offsets in reads])
