"""What the fit of one condition yields, whatever the kind of data."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from flashsim.cells.levels import Levels
from flashsim.cells.population import Spread
from flashsim.cells.tables.table import Condition
from flashsim.fitting.reading import Measurements, Readings
from flashsim.support import progress
from flashsim.support.arrays import Floats


class Curve(NamedTuple):
    """The data of one level, read voltage or page, beside its fit. Each array is `[point]`.

    Attributes:
        plain: what a plain Gaussian or binomial would give, if that is drawn.
    """

    label: str
    x: Floats
    counted: Floats
    fitted: Floats
    plain: Floats | None = None


class Panel(NamedTuple):
    """Curves that share their axes. `plain` names their `Curve.plain`."""

    x_label: str
    y_label: str
    plain: str
    curves: list[Curve]


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The chip in one condition. It has either `levels` or a `profile`.

    Attributes:
        rbers: `[page]`: at the default voltages, or at the best if the data has no defaults.
        best_rbers: `[page]`: at the best voltages, if the data tells.
        voltages: the default read voltages, on the scale of the levels.
        profile: `[wordline, page]`: the mean RBERs, of the `wordlines` if the data names any.
        depth: the smallest share of cells, codewords or pages that the data shows of every tail.
    """

    rbers: Floats
    best_rbers: Floats | None = None
    levels: Levels | None = None
    voltages: Floats | None = None
    profile: Floats | None = None
    wordlines: Floats | None = None
    spread: Spread | None = None
    depth: float
    panels: list[Panel]
    warnings: list[str]
    notes: list[str]


Estimates = dict[Condition, Estimate]


def each_condition(data: Measurements) -> Iterator[tuple[Condition, Readings]]:
    """The conditions in turn, with a report of progress for each."""
    for done, pair in enumerate(data.conditions.items()):
        progress.tell(f"fitting {data.path.name}", done / len(data.conditions))
        yield pair


def with_unit(label: str, unit: str) -> str:
    """The label of an axis."""
    return f"{label} ({unit})" if unit else label
