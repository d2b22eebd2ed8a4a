"""Fitting counts by Poisson likelihood, and finding where a fit misses them.

The *deviance* is twice the log of the likelihood that a fit lacks to a perfect one. It is a sum of
squares, one for each count, so `least_squares` finds the most likely parameters.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import xlogy

from flashsim.support.arrays import Floats, Mask

# The deviance that a parameter must save to be kept. By chance, a Gaussian side saves the first
# once in 4,000 fits, and a chip with no spread the second once in 40.
TAIL_EVIDENCE = 12.0
SPREAD_EVIDENCE = 4.0
HOPEFUL = "so the fit is more hopeful than the data"

_STEP = 1e-6  # of the differences that stand for derivatives; parameters are of the order of 1
_LEAST_EXPECTED = 1e-100
_MOST_EVALUATIONS = 100
_PLAINLY_SHOWN = 10  # times the evidence, by the curvature alone, spares a fit with no parameter
_MISFIT_SCORE = 5.0  # standard deviations
_MISFIT_RATIO = 1.25
_RBER_SCORE = 4.0
_RBER_RATIO = 1.05
_SPREAD_ERROR = 0.01
_ENOUGH_ERRORS = 1000  # for a standard deviation of 3%


class Optimum(NamedTuple):
    """The most likely parameters, their variances, and their deviance."""

    parameters: Floats
    variances: Floats
    deviance: float


@dataclass(frozen=True)
class CountModel:
    """Counts, and what they are expected to be.

    Attributes:
        expected: from `[trial, parameter]` to `[trial, count]`.
        bounds: the least and the most of each parameter.
        leanings: from `[trial, parameter]` to weak further residuals, `[trial, any]`. They settle
            what the data leaves open.
    """

    counts: Floats
    expected: Callable[[Floats], Floats]
    bounds: tuple[Sequence[float], Sequence[float]]
    leanings: Callable[[Floats], Floats] = lambda trials: trials[:, :0]

    def at(self, parameters: Floats) -> Floats:
        """The expected counts for one set of parameters."""
        return np.asarray(self.expected(parameters[None])[0])

    def fit(self, start: Floats, is_free: Mask | None = None) -> Optimum:
        """The optimum. Parameters that are not free stay at their start."""
        free = np.arange(len(start)) if is_free is None else np.flatnonzero(is_free)
        low, high = np.array(self.bounds, float)[:, free]

        def residuals(moved: Floats) -> Floats:
            trials = np.tile(start, (len(moved), 1))
            trials[:, free] = moved
            return np.hstack([scores(self.counts, self.expected(trials)), self.leanings(trials)])

        def jacobian(values: Floats) -> Floats:
            found = residuals(np.vstack([values, values + _STEP * np.eye(len(free))]))
            return np.asarray((found[1:] - found[0]).T / _STEP)

        result = least_squares(
            lambda values: residuals(values[None])[0],
            start[free].clip(low + _STEP, high - _STEP),
            jacobian,
            bounds=(low, high),
            x_scale="jac",
            ftol=1e-5,
            max_nfev=_MOST_EVALUATIONS,
        )
        parameters = start.copy()
        parameters[free] = result.x
        variances = np.zeros(len(start))
        curvature = result.jac.T @ result.jac + _STEP * np.eye(len(free))
        variances[free] = np.diag(np.linalg.pinv(curvature, hermitian=True))
        return Optimum(parameters, variances, 2 * result.cost)

    def fit_sparingly(self, start: Floats, optional: Sequence[int], evidence: float) -> Optimum:
        """The optimum, with each optional parameter at 0 unless it saves so much deviance."""
        is_free = np.ones(len(start), bool)
        best = self.fit(start)

        def strength(place: int) -> float:
            return float(best.parameters[place] ** 2 / max(best.variances[place], 1e-300))

        for place in sorted(optional, key=strength):
            if strength(place) > _PLAINLY_SHOWN * evidence:
                continue
            is_other = np.arange(len(start)) != place
            without = self.fit(best.parameters * is_other, is_free & is_other)
            if without.deviance < best.deviance + evidence:
                best = without
                is_free &= is_other
        return best


def scores(counted: Floats, expected: Floats) -> Floats:
    """By how many standard deviations each count is above its expectation: deviance residuals.

    >>> scores(np.array([0.0, 100.0, 121.0]), np.array([2.0, 100.0, 100.0])).round(1)
    array([-2.,  0.,  2.])
    """
    expected = np.maximum(expected, _LEAST_EXPECTED)
    deviances = 2 * (xlogy(counted, counted / expected) - counted + expected)
    return np.asarray(np.sign(counted - expected) * np.sqrt(deviances.clip(0)))


class Misfit(NamedTuple):
    """Neighbouring counts, from `first` to `last`, whose sum is far from that of the fit."""

    first: int
    last: int
    counted: float
    expected: float

    def in_words(self, things: str, where: str, *, is_harmful: bool) -> str:
        """Such as `has 90 cells from 1 to 2 V, where the fit has 3.1`.

        Args:
            is_harmful: whether more things there make the chip worse.
        """
        expected = f"{self.expected:,.0f}" if self.expected >= 100 else f"{self.expected:.2g}"
        if self.expected < 0.01:
            expected = "next to none"
        text = f"has {self.counted:,.0f} {things} {where}, where the fit has {expected}"
        return f"{text}, {HOPEFUL}" if is_harmful and self.counted > self.expected else text


def worst_misfit(counted: Floats, expected: Floats, *, excess_only: bool = False) -> Misfit | None:
    """The stretch with the clearest excess, or else lack, if it is both certain and large."""
    lengths = 2 ** np.arange(len(counted).bit_length())
    firsts = np.concatenate([np.arange(len(counted) - length + 1) for length in lengths])
    sizes = np.repeat(lengths, len(counted) - lengths + 1)

    def sums(values: Floats) -> Floats:
        running = np.r_[0, np.cumsum(values)]
        return np.asarray(running[firsts + sizes] - running[firsts])

    found = sums(counted)
    wanted = sums(expected)
    is_large = (found > wanted * _MISFIT_RATIO) | (wanted > found * _MISFIT_RATIO)
    signed = scores(found, wanted) * is_large
    for sign in (1,) if excess_only else (1, -1):
        worst = int((sign * signed).argmax())
        if sign * signed[worst] > _MISFIT_SCORE:
            first = int(firsts[worst])
            end = first + int(sizes[worst])
            return Misfit(first, end - 1, float(found[worst]), float(expected[first:end].sum()))
    return None


def few_errors_notes(rbers: Floats, bits: float) -> list[str]:
    """A note if some page's RBER at its best voltages, of so many bits, rests on few errors."""
    if rbers.min() * bits >= _ENOUGH_ERRORS:
        return []
    return [
        f"a page has under {_ENOUGH_ERRORS:,} errors at its best voltages, so its RBER may be more "
        "than 3% off, and a heavy tail may go unseen; measure more cells to be sure"
    ]


def unsure_spread_notes(spread: float, noise: float, count: float) -> list[str]:
    """A note if so many values, each with noise of this variance, hardly tell their spread."""
    variance_error = np.sqrt(2 / count) * (spread**2 + noise)
    if np.sqrt(spread**2 + variance_error) - spread <= _SPREAD_ERROR:
        return []
    return [
        f"a spread may be more than {_SPREAD_ERROR} off, and one that the data does not show is "
        "given as 0; measure more to be sure"
    ]


def rber_warnings(counted: Floats, fitted: Floats, bits: float, where: str) -> list[str]:
    """A warning for each page whose counted RBER, of so many bits, is far from its fitted one."""
    warnings = []
    for page, score in enumerate(scores(counted * bits, fitted * bits)):
        low, high = sorted([counted[page], fitted[page]])
        if abs(score) > _RBER_SCORE and high > low * _RBER_RATIO:
            verdict = HOPEFUL if score > 0 else "so the fit is gloomier than the data"
            warnings.append(
                f"{where}, page {page} has a counted RBER of {counted[page]:.3g} and a fitted one "
                f"of {fitted[page]:.3g}, {verdict}"
            )
    return warnings
