"""A measured chip: its values by age, wear and read disturb, and what lies between them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError

# The rows of a table of levels. A side's tail is Student's t with so many degrees of freedom,
# and is stored as the inverse of that number, so that 0 is Gaussian.
LEVEL_QUANTITIES = ("mean", "sigma_low", "sigma_high", "tail_low", "tail_high")


class Condition(NamedTuple):
    """When a chip was measured. A wear or a read count that the table does not give is None."""

    cycles: float | None = None
    reads: float | None = None
    days: float = 0.0

    def in_words(self, aged: bool) -> str:
        """Such as `30 days and 3000 cycles`. `aged` is whether the table gives ages."""
        amounts = {"days": self.days if aged else None, "cycles": self.cycles, "reads": self.reads}
        return " and ".join(
            f"{amount:g} {unit.removesuffix('s') if amount == 1 else unit}"
            for unit, amount in amounts.items()
            if amount is not None
        )


@dataclass(frozen=True, eq=False)
class CellTable:
    """A chip's RBERs or levels, at each condition at which they were measured.

    Attributes:
        values: RBERs as `[row, page]`, or else levels as `[LEVEL_QUANTITIES, level]`. A row is
            one wordline of the population, in the order die, block, wordline, string.
        aged: whether the table gives ages. If not, its one age is 0.
        note: what a user should know about how the table was read.
        wordlines: `[row]`: each row's wordline number within its block.
        blocks: how many blocks the rows come from.
        gray: the Gray map, and `source` the origin of the figures, if the file states them.
    """

    name: str
    values: dict[Condition, Floats]
    holds_rbers: bool
    aged: bool = True
    note: str = ""
    wordlines: Floats = field(default_factory=lambda: np.zeros(1))
    blocks: int = 1
    gray: str | None = None
    source: str | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values at one condition."""
        return next(iter(self.values.values())).shape

    @property
    def known_ages(self) -> tuple[float, ...]:
        """All ages in the table, ascending."""
        return _distinct(condition.days for condition in self.values)

    @property
    def read_counts(self) -> tuple[float, ...]:
        """All read counts in the table, ascending. Empty if it has no such column."""
        return _distinct(condition.reads for condition in self.values)

    def ages(self, cycles: float | None, reads: float | None = None) -> tuple[float, float]:
        """The youngest and oldest age that the table covers at this wear and read count."""
        series = [by_age for _, by_age in self._around(cycles, reads)]
        return max(map(min, series)), min(map(max, series))

    def at(self, days: float, cycles: float | None, reads: float | None = None) -> Floats:
        """The values at this age, wear and read count.

        Interpolation is linear in cycles, reads and log(days); from day 0 to the next age, in days.
        """
        total = np.zeros(self.shape)
        for share, by_age in self._around(cycles, reads):
            ages = sorted(by_age)
            scale = [_age_scale(age, ages) for age in ages]
            for weight, index in _between(scale, _age_scale(days, ages)):
                total += share * weight * by_age[ages[index]]
        return total

    def _around(
        self, cycles: float | None, reads: float | None
    ) -> list[tuple[float, dict[float, Floats]]]:
        """The values by age at up to four pairs of a wear and a read count, with their weights."""
        around = []
        wears = _distinct(condition.cycles for condition in self.values)
        for wear_share, wear in self._neighbours("pe_cycles", wears, cycles):
            worn = {at: values for at, values in self.values.items() if at.cycles == wear}
            counts = _distinct(condition.reads for condition in worn)
            for share, count in self._neighbours("reads", counts, reads):
                by_age = {at.days: values for at, values in worn.items() if at.reads == count}
                around.append((wear_share * share, by_age))
        return around

    def _neighbours(
        self, key: str, known: tuple[float, ...], wanted: float | None
    ) -> list[tuple[float, float | None]]:
        """The one or two of the known values around the wanted one, each after its weight."""
        if wanted is None and len(known) <= 1:
            return [(1.0, known[0] if known else None)]
        if not known:
            fix = "leave the key out" + (", or use kim2019" if key == "pe_cycles" else "")
            raise SettingError(f"cells.{key}", f"{self.name} has no {key} column; {fix}")
        if wanted is None or not known[0] <= wanted <= known[-1]:
            raise SettingError(
                f"cells.{key}",
                f"{self.name} covers {known[0]:.10g} to {known[-1]:.10g} "
                f"{key.removeprefix('pe_')}; give a value in it",
            )
        return [(share, known[index]) for share, index in _between(list(known), wanted)]


def _distinct(values: Iterable[float | None]) -> tuple[float, ...]:
    return tuple(sorted({value for value in values if value is not None}))


def _age_scale(days: float, ages: list[float]) -> float:
    """The scale on which ages are interpolated: linear up to the first above 0, then in logs."""
    first = next((age for age in ages if age), 1.0)
    return float(np.log(days / first)) if days > first else days / first - 1


def _between(grid: list[float], x: float) -> list[tuple[float, int]]:
    """The weights and indices that interpolate linearly at x."""
    place = float(np.interp(x, grid, range(len(grid))))
    index = int(place)
    share = place - index
    return [(1 - share, index), (share, index + 1)] if share else [(1.0, index)]
