"""Each page's RBER, and the spread, from codewords by their number of wrong bits.

A codeword's wrong bits are binomial, at its page's RBER times a factor of the spread. The
parameters are the log of each page's RBER, and the square of the spread.
"""

import numpy as np
from scipy.special import bdtrc, gammaln

from flashsim.cells.gray import Gray
from flashsim.cells.population import Spread
from flashsim.cells.tables.table import Condition
from flashsim.fitting.estimate import Curve, Estimate, Estimates, Panel, each_condition
from flashsim.fitting.likelihood import (
    SPREAD_EVIDENCE,
    CountModel,
    unsure_spread_notes,
    worst_misfit,
)
from flashsim.fitting.reading import Measurements, Readings
from flashsim.support.arrays import Floats

_LEAST_CODEWORDS = 100  # of a page
_LEAST_ERRORS = 100
_MOST_WRONG_BITS = 20_000
_POINTS = 161  # of the normal score, for the mean over the spread


def fit_fail_bits(data: Measurements, _: Gray) -> Estimates:
    """The RBERs and the spread in each condition."""
    return {at: _fit_condition(data, at, readings) for at, readings in each_condition(data)}


def spread_factors(deviation: float) -> tuple[Floats, Floats]:
    """Factors on an RBER that stand for a spread, and their chances."""
    spread = Spread()
    normal_scores = np.linspace(-spread.cutoff, spread.cutoff, _POINTS)
    chances = np.exp(-(normal_scores**2) / 2)
    return spread.factors(deviation, normal_scores), chances / chances.sum()


def _fit_condition(data: Measurements, at: Condition, readings: Readings) -> Estimate:
    bits = float(readings.bits[0])
    if (readings.bits != bits).any():
        raise data.error(at, "the codewords differ in their bits; fit each size on its own")
    pages = [_histogram(data, at, readings, page) for page in range(len(data.parts))]

    def by_page(parameters: Floats) -> list[Floats]:
        return [
            counts.sum() * _chances(bits, np.exp(log_rber), np.sqrt(parameters[-1]), len(counts))
            for counts, log_rber in zip(pages, parameters, strict=False)
        ]

    model = CountModel(
        np.concatenate(pages),
        lambda trials: np.array([np.concatenate(by_page(trial)) for trial in trials]),
        bounds=([-40] * len(pages) + [0], [0] * len(pages) + [1]),
    )
    start = _by_moments(pages, bits)
    best = model.fit_sparingly(start, [len(pages)], SPREAD_EVIDENCE).parameters
    rbers = np.exp(best[:-1])
    spread = float(np.sqrt(best[-1]))

    warnings = []
    curves = []
    binomials = by_page(np.r_[best[:-1], 0])
    for page, (counts, fitted) in enumerate(zip(pages, by_page(best), strict=True)):
        wrong = np.arange(len(counts), dtype=float)
        curves.append(Curve(data.parts[page], wrong, counts, fitted, binomials[page]))
        if misfit := worst_misfit(counts, fitted):
            where = f"with {misfit.first} to {misfit.last} wrong bits"
            words = misfit.in_words("codewords", where, is_harmful=misfit.last > rbers[page] * bits)
            warnings.append(f"the model does not fit: {data.part_name(page)} {words}")
    return Estimate(
        rbers=rbers,
        profile=rbers[None],
        spread=Spread(wordline=spread),
        depth=1 / min(counts.sum() for counts in pages),
        panels=[Panel("wrong bits in a codeword", "codewords", "binomial", curves)],
        warnings=warnings,
        notes=[
            "a histogram of wrong bits cannot tell wordline spread from page spread; it is "
            "counted as wordline spread, which is the worse for codes that share parity",
            *unsure_spread_notes(spread, 1 / (bits * rbers.mean()), model.counts.sum()),
        ],
    )


def _histogram(data: Measurements, at: Condition, readings: Readings, page: int) -> Floats:
    """`[wrong bits]`: a page's codewords, from none to the most that the file lists."""
    wrong, codewords, _ = readings.pooled(page)
    name = data.part_name(page)
    if codewords.sum() < _LEAST_CODEWORDS or wrong @ codewords < _LEAST_ERRORS:
        raise data.error(
            at,
            f"{name} has {codewords.sum():,.0f} codewords with {wrong @ codewords:,.0f} wrong bits "
            f"in all; a fit needs {_LEAST_CODEWORDS} codewords and {_LEAST_ERRORS} wrong bits",
        )
    if len(wrong) < 2 or np.diff(wrong).min() > 1:
        raise data.error(
            at, f"the wrong bits of {name} seem to be grouped; give a row for each number of them"
        )
    if wrong[-1] > _MOST_WRONG_BITS:
        raise data.error(
            at,
            f"{wrong[-1]:,.0f} wrong bits are past the limit of {_MOST_WRONG_BITS:,}; count them "
            "by codeword, and remove any number that only marks a failed decode",
        )
    return np.bincount(wrong.astype(int), codewords).astype(float)


def _chances(bits: float, rber: float, deviation: float, bins: int) -> Floats:
    """`[wrong bits]`. The last bin also holds all beyond it, as a tester's may."""
    factors, weights = spread_factors(deviation)
    rbers = (rber * factors).clip(max=0.5)[:, None]
    wrong = np.arange(bins - 1)
    ways = gammaln(bits + 1) - gammaln(wrong + 1) - gammaln(bits - wrong + 1)
    exact = np.exp(ways + wrong * np.log(rbers) + (bits - wrong) * np.log1p(-rbers))
    return np.asarray(weights @ np.hstack([exact, bdtrc(bins - 2, int(bits), rbers)]))


def _by_moments(pages: list[Floats], bits: float) -> Floats:
    """The parameters that give the counts their mean and their variance."""
    means = []
    squares = []
    for counts in pages:
        wrong = np.arange(len(counts))
        means.append(np.average(wrong, weights=counts))
        squares.append(np.average(wrong * (wrong - 1), weights=counts) / means[-1] ** 2)
    variance = np.log(max(float(np.mean(squares)), 1.001))
    return np.append(np.log(np.array(means) / bits), variance)
