"""Levels from the bit errors of each read voltage, against its offset from the default.

The errors of a read voltage make a *valley*: the upper tail of the level below, plus the lower
tail of the level above. Each valley is fitted alone, and the valleys are then laid end to end. A
valley's parameters are the two levels' means as offsets, the logs of their widths, and their
heavinesses. Voltages count in a rough width, so that the chip's unit plays no part.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from flashsim.cells.gray import Gray
from flashsim.cells.levels import Levels
from flashsim.cells.tables.table import Condition
from flashsim.fitting.estimate import Curve, Estimate, Estimates, Panel, each_condition, with_unit
from flashsim.fitting.histogram import MOST_HEAVINESS
from flashsim.fitting.likelihood import (
    TAIL_EVIDENCE,
    CountModel,
    Optimum,
    few_errors_notes,
    rber_warnings,
    worst_misfit,
)
from flashsim.fitting.reading import Measurements, Readings
from flashsim.support.arrays import Floats

_MEANS = slice(0, 2)
_LOG_WIDTHS = slice(2, 4)
_HEAVINESSES = slice(4, 6)
_LEAST_OFFSETS = 7
_LEAST_ERRORS = 100  # in all of a valley
_LEAST_RISE = 3.0  # standard deviations, from the floor to the highest count of a flank
_FLAT_POINTS = 4  # at the end of a sweep; if they hardly differ, the floor is reached
_HIGH_ON_A_FLANK = 0.2  # of a level's cells, misread
# A tester reads the same cells at each offset, so its counts are not independent. This many of a
# valley's are taken to be, when the evidence for a heavy tail is weighed.
_INDEPENDENT_COUNTS = 8


class _Valley(NamedTuple):
    """One read voltage's errors, and their fit.

    Attributes:
        offsets: `[point]`, and `cells` likewise: those of one level that were read there.
        scale: the rough width in which the parameters count.
    """

    offsets: Floats
    cells: Floats
    scale: float
    model: CountModel
    best: Optimum

    @property
    def means(self) -> Floats:
        """The two levels' means, as offsets."""
        return self.scale * self.best.parameters[_MEANS]

    @property
    def variances(self) -> Floats:
        """Of the two means."""
        return self.scale**2 * (self.best.variances[_MEANS] + 1e-12)

    def with_means(self, means: Floats) -> "_Valley":
        """The fit with the levels held at these offsets. A Gaussian tail stays so."""
        start = self.best.parameters.copy()
        start[_MEANS] = means / self.scale
        is_free = np.r_[False, False, True, True, start[_HEAVINESSES] > 0]
        return self._replace(best=self.model.fit(start, is_free))

    def gaussian(self) -> Floats:
        """`[point]`: the errors that the same levels would have with Gaussian tails."""
        parameters = self.best.parameters.copy()
        parameters[_HEAVINESSES] = 0
        return self.model.at(parameters)


def fit_sweeps(data: Measurements, gray: Gray) -> Estimates:
    """The levels in each condition, on a scale on which all have the same default voltages."""
    valleys = {
        at: [_fit_valley(data, at, readings, part) for part in range(len(data.parts))]
        for at, readings in each_condition(data)
    }
    voltages = _default_voltages(list(valleys.values()))
    return {at: _estimate(data, at, own, voltages, gray) for at, own in valleys.items()}


def _fit_valley(data: Measurements, at: Condition, readings: Readings, part: int) -> _Valley:
    offsets, errors, bits = readings.pooled(part)
    cells = bits / (len(data.parts) + 1)
    kept = _between_the_means(errors / cells)
    offsets, errors, cells = offsets[kept], errors[kept], cells[kept]
    _require_valley(data, at, part, errors, cells)

    means, widths = _rough_gaussians(offsets, (errors + 0.5) / cells)
    scale = float(widths.min())
    start = np.r_[means / scale, np.log(widths / scale), 0.05, 0.05]

    def expected(trials: Floats) -> Floats:
        return _misread_shares(trials, offsets / scale) * cells

    lowest = offsets[(errors / cells).argmin()] / scale
    model = CountModel(
        errors,
        expected,
        bounds=(
            [lowest - 200, lowest, -4, -4, 0, 0],
            [lowest, lowest + 200, 6, 6, MOST_HEAVINESS, MOST_HEAVINESS],
        ),
        leanings=lambda trials: trials[:, _LOG_WIDTHS] - start[_LOG_WIDTHS],
    )
    evidence = TAIL_EVIDENCE * max(1, len(offsets) / _INDEPENDENT_COUNTS)
    optional = range(len(start))[_HEAVINESSES]
    return _Valley(offsets, cells, scale, model, model.fit_sparingly(start, optional, evidence))


def _between_the_means(shares: Floats) -> slice:
    """The points around the floor at which less than half of a level is misread."""
    if not len(shares):
        return slice(0)
    floor = shares.argmin()
    past = np.flatnonzero(shares >= 0.5)
    return slice(
        past[past <= floor].max(initial=-1) + 1, past[past >= floor].min(initial=len(shares))
    )


def _require_valley(
    data: Measurements, at: Condition, part: int, errors: Floats, cells: Floats
) -> None:
    name = data.part_name(part)
    if len(errors) < _LEAST_OFFSETS or errors.sum() < _LEAST_ERRORS:
        raise data.error(
            at,
            f"{name} has {errors.sum():,.0f} errors at {len(errors)} offsets between its two "
            f"levels; a fit needs {_LEAST_ERRORS} at {_LEAST_OFFSETS}, so measure more, and check "
            "that the bits are those of all levels",
        )
    shares = errors / cells
    floor = int(shares.argmin())
    rises = (shares - shares[floor]) * cells / np.sqrt(errors + shares[floor] * cells + 1)
    for side, inwards in {"lower": rises, "higher": rises[::-1]}.items():
        # A wide level, such as the erased one, may leave its flank flat. Then the floor is seen.
        is_flat = inwards[:_FLAT_POINTS].max() < _LEAST_RISE <= rises.max()
        if inwards[: inwards.argmin() + 1].max() < _LEAST_RISE and not is_flat:
            raise data.error(
                at,
                f"the errors of {name} do not rise again towards {side} offsets, so one tail is "
                f"not seen; sweep on to {side} offsets",
            )


def _rough_gaussians(offsets: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The means and widths of two Gaussian levels that meet the floor and the top of each flank."""
    floor = int(shares.argmin())
    tops = [int(shares[: floor + 1].argmax()), floor + int(shares[floor:].argmax())]
    depth = -ndtri(shares[floor] / 2)
    widths = abs(offsets[tops] - offsets[floor]) / (depth + ndtri(shares[tops])).clip(0.1)
    steeper = widths[shares[tops].argmax()]
    widths = widths.clip(steeper / 2, None)
    return offsets[floor] + np.array([-1, 1]) * depth * widths, widths


def _misread_shares(trials: Floats, offsets: Floats) -> Floats:
    """`[trial, offset]`: the shares of the two levels that lie on the wrong side, added up."""

    def bins(level: int) -> Floats:
        mean, log_width, heaviness = trials[:, level::2].T
        return Levels.alike_sides(mean, np.exp(log_width), heaviness).between(offsets)

    above = np.cumsum(bins(0)[:, :0:-1], axis=1)[:, ::-1]
    below = np.cumsum(bins(1)[:, :-1], axis=1)
    return np.asarray(above + below)


def _default_voltages(conditions: list[list[_Valley]]) -> Floats:
    """`[voltage]`, from 0 on. The level between two neighbours tells their distance."""
    means = np.array([[one.means for one in valleys] for valleys in conditions])
    variances = np.array([[one.variances for one in valleys] for valleys in conditions])
    gaps = means[:, :-1, 1] - means[:, 1:, 0]
    weights = 1 / (variances[:, :-1, 1] + variances[:, 1:, 0])
    return np.pad(np.cumsum(np.average(gaps, axis=0, weights=weights)), (1, 0))


def _level_means(valleys: list[_Valley], voltages: Floats) -> Floats:
    """`[level]`: where its one or two valleys put it, each weighed by its precision."""
    sums = np.zeros(len(valleys) + 1)
    weights = np.zeros(len(valleys) + 1)
    for low, valley in enumerate(valleys):
        sums[low : low + 2] += (voltages[low] + valley.means) / valley.variances
        weights[low : low + 2] += 1 / valley.variances
    return sums / weights


def _estimate(
    data: Measurements, at: Condition, valleys: list[_Valley], voltages: Floats, gray: Gray
) -> Estimate:
    means = _level_means(valleys, voltages)
    if (np.diff(means) <= 0).any() or (np.diff(voltages) <= 0).any():
        raise data.error(at, "the valleys give no rising levels; check the offsets and the bits")
    valleys = [one.with_means(means[k : k + 2] - voltages[k]) for k, one in enumerate(valleys)]
    parameters = np.array([one.best.parameters for one in valleys])
    scales = np.array([[one.scale] for one in valleys])
    widths = scales * np.exp(parameters[:, _LOG_WIDTHS])
    levels = Levels(means, _by_level(widths), _by_level(parameters[:, _HEAVINESSES]))

    warnings = []
    curves = []
    for part, valley in enumerate(valleys):
        errors = valley.model.counts
        fitted = valley.model.at(valley.best.parameters)
        x = voltages[part] + valley.offsets
        curves.append(Curve(data.parts[part], x, errors, fitted, valley.gaussian()))
        if misfit := worst_misfit(errors, fitted):
            low, high = valley.offsets[[misfit.first, misfit.last]]
            where = f"at offsets from {low:g} to {high:g} {data.unit}".strip()
            words = misfit.in_words("errors", where, is_harmful=True)
            warnings.append(f"the model does not fit: {data.part_name(part)} {words}")
        if not valley.offsets[0] <= 0 <= valley.offsets[-1]:
            warnings.append(
                f"the valley of {data.part_name(part)} does not reach the offset 0, so its errors "
                "at the default voltage are extrapolated"
            )
    if sum(map(_levels_off_early, valleys)) > len(valleys) / 2:
        warnings.insert(
            0,
            "the errors level off before a whole level is misread, so these RBERs are not to be "
            "trusted; check the bits, and whether the chip has more than these "
            f"{len(valleys)} read voltages",
        )
    best = levels.crossings()
    best_rbers = gray.page_rber(levels.between(best))
    warnings += _check_rbers(gray, levels, valleys, voltages, voltages, "default")
    warnings += _check_rbers(gray, levels, valleys, voltages, best, "best")
    floors = [(one.model.counts.clip(1) / one.cells).min() for one in valleys]
    x_label = with_unit("voltage from the first default, as fitted", data.unit)
    return Estimate(
        rbers=gray.page_rber(levels.between(voltages)),
        best_rbers=best_rbers,
        levels=levels,
        voltages=voltages,
        depth=max(floors),
        panels=[Panel(x_label, "bit errors", "Gaussian tails", curves)],
        warnings=warnings,
        notes=[
            "a sweep shows only the tails that face each read voltage; the levels' means are "
            "extrapolated from those, and count from the first default voltage",
            "each count is taken to hold the errors of its own read voltage alone, and not those "
            "of the page's other voltages",
            *few_errors_notes(best_rbers, len(means) * min(one.cells.min() for one in valleys)),
        ],
    )


def _levels_off_early(valley: _Valley) -> bool:
    """Whether a flank ends flat, at a share of a level at which it should be at its steepest."""
    shares = valley.model.counts / valley.cells
    steepest = abs(np.diff(shares)).max()
    ends = (shares[:3], shares[-3:])
    return any(end.min() > _HIGH_ON_A_FLANK and np.ptp(end) < steepest / 4 for end in ends)


def _by_level(by_valley: Floats) -> Floats:
    """From `[valley, lower or upper level]` to `[level, side]`. An outer side is as its inner."""
    lower, upper = by_valley.T
    return np.column_stack([np.r_[lower[0], upper], np.r_[lower, upper[-1]]])


def _check_rbers(
    gray: Gray, levels: Levels, valleys: list[_Valley], defaults: Floats, near: Floats, name: str
) -> list[str]:
    """Compare the whole chip's RBERs with the counts, at the offsets nearest to these voltages."""
    voltages = np.zeros(len(valleys))
    counted = np.zeros(gray.pages)
    for part, valley in enumerate(valleys):
        point = abs(defaults[part] + valley.offsets - near[part]).argmin()
        voltages[part] = defaults[part] + valley.offsets[point]
        counted[gray.page_of_voltage[part]] += valley.model.counts[point] / valley.cells[point]
    count = len(levels.mean)
    bits = count * min(one.cells.min() for one in valleys)
    fitted = gray.page_rber(levels.between(voltages))
    return rber_warnings(counted / count, fitted, bits, f"near the {name} voltages")
