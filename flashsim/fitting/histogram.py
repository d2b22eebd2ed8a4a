"""Levels from a histogram of cells by voltage, for each written level.

A level's parameters are its mean, the logs of its two widths, and its two heavinesses. Voltages
count from the level's median and in rough widths, so that the chip's unit plays no part.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from flashsim.cells.gray import Gray
from flashsim.cells.levels import ABOVE, BELOW, Levels
from flashsim.cells.tables.table import Condition
from flashsim.fitting.estimate import Curve, Estimate, Estimates, Panel, each_condition, with_unit
from flashsim.fitting.likelihood import (
    TAIL_EVIDENCE,
    CountModel,
    few_errors_notes,
    rber_warnings,
    worst_misfit,
)
from flashsim.fitting.reading import Measurements, Readings
from flashsim.support.arrays import Floats

MOST_HEAVINESS = 0.5  # two degrees of freedom, the fewest that a cell table may have

_LEAST_CELLS = 1000  # of a level
_LEAST_INNER_CELLS = 100  # between the end bins
_LEAST_BINS = 5
_MOST_BINS = 100_000
_BOUNDS = ([-30, -4, -4, 0, 0], [30, 4, 4, MOST_HEAVINESS, MOST_HEAVINESS])
_HEAVINESSES = (3, 4)
_START = np.array([0, 0, 0, 0.05, 0.05])
_TELLING_CELLS = 10  # next to an end, to tell whether the end bin holds what lies beyond it
_CUT_SHORT = 0.8  # of the usual cells; a level with fewer has lost some beyond an end


class _Level(NamedTuple):
    """A fitted level.

    Attributes:
        values: its column of a cell table.
        counted: `[bin]`, and `fitted` and `plain` likewise.
    """

    values: Floats
    counted: Floats
    fitted: Floats
    plain: Floats
    deviance: float


def fit_histograms(data: Measurements, gray: Gray) -> Estimates:
    """The levels in each condition."""
    return {at: _fit_condition(data, at, readings, gray) for at, readings in each_condition(data)}


def _fit_condition(data: Measurements, at: Condition, readings: Readings, gray: Gray) -> Estimate:
    centres = _bin_centres(readings.x)
    counts = np.zeros((len(data.parts), len(centres)))
    np.add.at(counts, (readings.part, np.searchsorted(centres, readings.x)), readings.values)
    for level, own in enumerate(counts):
        _require_enough(data, at, level, own)
    edges = (centres[1:] + centres[:-1]) / 2
    notes = _restore_lost_cells(data, counts)
    fits = [_fit_level(edges, own) for own in counts]
    levels = Levels.from_table(np.column_stack([one.values for one in fits]))
    if (np.diff(levels.mean) <= 0).any():
        raise data.error(at, "the levels do not rise with their numbers; number them by voltage")

    warnings = []
    for level, one in enumerate(fits):
        name = data.part_name(level)
        if misfit := worst_misfit(one.counted, one.fitted):
            ends = centres[[misfit.first, misfit.last]]
            where = f"from {ends[0]:g} to {ends[1]:g} {data.unit}".strip()
            mean = levels.mean[level]
            faces_a_neighbour = (level > 0 and ends[0] < mean) or (
                level < len(fits) - 1 and ends[1] > mean
            )
            words = misfit.in_words("cells", where, is_harmful=faces_a_neighbour)
            warnings.append(f"the model does not fit: {name} {words}")
        if not edges[0] < levels.mean[level] < edges[-1]:
            notes.append(
                f"most of {name} lies beyond the end bin, so only its inner tail is measured; its "
                "mean is extrapolated, and its outer side is taken to be as wide as the inner"
            )
    warnings += _check_rbers(gray, levels, edges, fits)
    rbers = gray.page_rber(levels.between(levels.crossings()))
    curves = [
        Curve(name, centres, one.counted, one.fitted, one.plain)
        for name, one in zip(data.parts, fits, strict=True)
    ]
    return Estimate(
        rbers=rbers,
        best_rbers=rbers,
        levels=levels,
        depth=1 / counts.sum(axis=1).min(),
        panels=[Panel(with_unit("voltage", data.unit), "cells in a bin", "Gaussian", curves)],
        warnings=warnings,
        notes=notes + few_errors_notes(rbers, counts.sum()),
    )


def _bin_centres(voltages: Floats) -> Floats:
    """The file's voltages, and those of the empty bins that it seems to leave out.

    Bins may also differ in width. Those are told by neighbouring steps that are alike.

    >>> _bin_centres(np.array([0.0, 3, 4, 5, 6, 8]))
    array([0., 1., 2., 3., 4., 5., 6., 7., 8.])
    """
    given = np.unique(voltages)
    steps = np.diff(given)
    if len(steps) < 2:
        return given
    multiples = steps / np.median(steps)
    is_gap = multiples > 1.5
    is_alike = np.isclose(steps[1:], steps[:-1], rtol=0.01)
    has_wide_bins = np.convolve(is_gap[1:] & is_alike, np.ones(4)).max() >= 4
    if has_wide_bins or multiples.sum() > _MOST_BINS:
        return given
    filled = [
        np.linspace(given[gap], given[gap + 1], round(multiples[gap]) + 1)[1:-1]
        for gap in np.flatnonzero(is_gap)
    ]
    return np.sort(np.concatenate([given, *filled]))


def _require_enough(data: Measurements, at: Condition, level: int, counts: Floats) -> None:
    inner = counts[1:-1]
    bins = np.count_nonzero(inner)
    if counts.sum() < _LEAST_CELLS or inner.sum() < _LEAST_INNER_CELLS or bins < _LEAST_BINS:
        raise data.error(
            at,
            f"{data.part_name(level)} has {counts.sum():,.0f} cells, and {inner.sum():,.0f} of "
            f"them in {bins} bins between the end bins; a fit needs {_LEAST_CELLS:,}, and "
            f"{_LEAST_INNER_CELLS} in {_LEAST_BINS} such bins, so measure more cells, or in finer "
            "steps or a wider range",
        )


def _restore_lost_cells(data: Measurements, counts: Floats) -> list[str]:
    """Add to an end bin the cells that an outer level lacks, if the range cuts it. Gives notes."""
    usual = np.median(counts.sum(axis=1))
    notes = []
    for end in (0, -1):
        own = counts[end]
        if own.sum() < _CUT_SHORT * usual and own[end] > own.max() / 4:
            own[end] += usual - own.sum()
            notes.append(
                f"the range cuts off {data.part_name(end)}, which is taken to have as many cells "
                "as the others"
            )
    return notes


def _fit_level(edges: Floats, counts: Floats) -> _Level:
    """The better fit: with end bins that hold all cells beyond them, or only their own."""
    fits = [_fit_with_ends(edges, counts, closed=())]
    nearby = {BELOW: counts[:2], ABOVE: counts[:-3:-1]}
    for side, (end, neighbour) in nearby.items():
        if neighbour >= _TELLING_CELLS and end < 2 * neighbour:
            fits.append(_fit_with_ends(edges, counts, closed=(side,)))
    return min(fits, key=lambda one: one.deviance)


def _fit_with_ends(edges: Floats, counts: Floats, closed: tuple[int, ...]) -> _Level:
    """`edges` lie between the bins. On a `closed` side, cells beyond the end bin are not seen."""
    origin, scale = _rough_gaussian(edges, counts)
    outer = [
        2 * edges[0] - edges[1] if BELOW in closed else -np.inf,
        2 * edges[-1] - edges[-2] if ABOVE in closed else np.inf,
    ]
    all_edges = (np.r_[outer[0], edges, outer[1]] - origin) / scale

    def expected(trials: Floats, between: Floats) -> Floats:
        levels = Levels(trials[:, 0], np.exp(trials[:, 1:3]), trials[:, 3:])
        chances = levels.between(between)[:, 1:-1] + 1e-300
        return np.asarray(counts.sum() * chances / chances.sum(axis=1, keepdims=True))

    # Joining empty neighbours leaves the likelihood as it is, and saves most of the work.
    starts = np.flatnonzero(np.r_[True, counts[1:] + counts[:-1] > 0])
    joined_edges = all_edges[np.r_[starts, len(counts)]]
    model = CountModel(
        np.add.reduceat(counts, starts),
        lambda trials: expected(trials, joined_edges),
        _BOUNDS,
        leanings=lambda trials: trials[:, 1:2] - trials[:, 2:3],  # a hidden side is like the other
    )
    best = model.fit_sparingly(_START, _HEAVINESSES, TAIL_EVIDENCE)
    mean, *log_widths, low, high = best.parameters
    values = np.array([origin + scale * mean, *scale * np.exp(log_widths), low, high])
    fitted, plain = expected(np.array([best.parameters, 0 * _START]), all_edges)
    return _Level(values, counts, fitted, plain, best.deviance)


def _rough_gaussian(edges: Floats, counts: Floats) -> tuple[float, float]:
    """The mean and the deviation of the bulk, from a straight line on probability paper."""
    shares = np.cumsum(counts)[:-1] / counts.sum()
    is_inner = (shares > 1e-9) & (shares < 1 - 1e-9)
    normal_scores = ndtri(shares[is_inner])
    weights = np.exp(-(normal_scores**2) / 4) * np.sqrt(counts[:-1][is_inner] > 0)
    deviation, mean = np.polyfit(normal_scores, edges[is_inner], 1, w=weights)
    return float(mean), float(deviation)


def _check_rbers(gray: Gray, levels: Levels, edges: Floats, fits: list[_Level]) -> list[str]:
    """Compare the RBERs of the fit and of the data, at the bin edges nearest the best voltages."""
    nearest = abs(edges[:, None] - levels.crossings()).argmin(axis=0)

    def rbers(counts: Floats) -> Floats:
        below = np.cumsum(counts, axis=1) / counts.sum(axis=1, keepdims=True)
        return gray.page_rber(np.diff(below[:, nearest], prepend=0, append=1).clip(0))

    counted = np.array([one.counted for one in fits])
    fitted = np.array([one.fitted for one in fits])
    cells = len(fits) * counted.sum(axis=1).min()
    return rber_warnings(rbers(counted), rbers(fitted), cells, "near the best voltages")
