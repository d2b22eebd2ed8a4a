"""The profile over the wordlines, and both spreads, from errors by block, wordline and page.

The profile is the mean over the blocks. A page's *residual* is how far it lies off the profile.
What the residuals of a wordline's pages share is wordline spread. The rest, less the binomial
noise of a count, is page spread. Both are found by the Gaussian likelihood of the residuals.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, pdtrc

from flashsim.cells.gray import Gray
from flashsim.cells.population import Spread
from flashsim.cells.tables.table import Condition
from flashsim.fitting.estimate import Curve, Estimate, Estimates, Panel, each_condition
from flashsim.fitting.fail_bits import spread_factors
from flashsim.fitting.likelihood import HOPEFUL, SPREAD_EVIDENCE, unsure_spread_notes, worst_misfit
from flashsim.fitting.reading import Measurements, Readings
from flashsim.support.arrays import Floats, Ints, Mask
from flashsim.support.errors import listed

_LEAST_REPEATS = 20  # wordlines that were measured, beyond one for each of the profile
_LEAST_ERRORS = 20  # behind the usual point of the profile
_FEW_BLOCKS = 10
_MANY_ERRORS = 30  # from here on, the log of a count is as good as normal
_LEAST_VARIANCE = 1e-10
_BINS = 40
_OUTLYING_AMONG_BLOCKS = 5.0  # standard deviations
_OUTLYING_AMONG_WORDLINES = 2.0
_MAD_TO_DEVIATION = 1.4826


class _Pages(NamedTuple):
    """What each page had. A *site* is one wordline of one block.

    Attributes:
        rbers: `[site, page]`: 0 where `is_measured` is false.
        bits: `[site, page]`: infinite if the file has only RBERs.
        wordline: `[site]`: its row of the profile.
        block: `[site]`.
    """

    rbers: Floats
    bits: Floats
    is_measured: Mask
    wordline: Ints
    block: Ints

    @property
    def are_counted(self) -> bool:
        """Whether the bits behind the RBERs are known."""
        return bool(np.isfinite(self.bits).any())

    def summed(self, values: Floats | Mask) -> Floats:
        """From `[site, page]` to the sums over the measured pages, as `[wordline, page]`."""
        columns = np.where(self.is_measured, values, 0).T
        return np.column_stack([np.bincount(self.wordline, column) for column in columns])


def fit_blocks(data: Measurements, _: Gray) -> Estimates:
    """The profile and the spreads in each condition."""
    wordlines = np.unique(np.concatenate([one.x for one in data.conditions.values()]))
    return {at: _fit_condition(data, at, own, wordlines) for at, own in each_condition(data)}


def _fit_condition(
    data: Measurements, at: Condition, readings: Readings, wordlines: Floats
) -> Estimate:
    _require_enough(data, at, readings, wordlines)
    pages = _by_site(readings, wordlines, len(data.parts))
    repeats = pages.summed(pages.is_measured)
    profile = pages.summed(pages.rbers) / repeats
    if pages.are_counted:  # a point with no errors is given half of one
        profile = np.maximum(profile, 0.5 / pages.summed(pages.bits))
    elif not profile.all():
        raise data.error(at, "a page has an RBER of 0 in every block; give --bits")
    spread = _fit_spread(pages, profile, repeats)

    curves = [_distribution(name, pages, j, profile, spread) for j, name in enumerate(data.parts)]
    warnings = _outlying_blocks(data, pages, profile)
    quantity = "wrong bits" if pages.are_counted else "RBER"
    for page, curve in enumerate(curves):
        worse = slice(int(curve.fitted.argmax()), None)
        if misfit := worst_misfit(curve.counted[worse], curve.fitted[worse], excess_only=True):
            low, high = curve.x[worse][[misfit.first, misfit.last]]
            digits = ",.0f" if pages.are_counted else ".2e"
            where = f"with {quantity} from about {low:{digits}} to {high:{digits}}"
            words = misfit.in_words("wordlines", where, is_harmful=True)
            warnings.append(f"the model does not fit: {data.part_name(page)} {words}")

    panels = [Panel(f"{quantity} of a page", "pages in a bin", "no spread", curves)]
    if len(wordlines) > 1:
        panels.append(_profile_panel(data, pages, wordlines, profile))
    return Estimate(
        rbers=profile.mean(axis=0),
        profile=profile,
        wordlines=wordlines if len(wordlines) > 1 else None,
        spread=spread,
        depth=1 / pages.is_measured.sum(axis=0).min(),
        panels=panels,
        warnings=warnings,
        notes=_notes(pages, repeats, spread),
    )


def _require_enough(
    data: Measurements, at: Condition, readings: Readings, wordlines: Floats
) -> None:
    shape = len(wordlines), len(data.parts)
    points = np.searchsorted(wordlines, readings.x) * shape[1] + readings.part
    _, distinct = np.unique(readings.site * shape[1] + readings.part, return_index=True)
    repeats = np.bincount(points[distinct], minlength=shape[0] * shape[1]).reshape(shape)
    if not repeats.all():
        row, page = divmod(int(repeats.argmin()), shape[1])
        problem = f"{data.part_name(page)} has no wordline {wordlines[row]:g}"
        raise data.error(at, f"{problem}; add it, as nothing is guessed")
    if (repeats - 1).sum(axis=0).min() < _LEAST_REPEATS:
        raise data.error(
            at,
            f"there are {repeats.sum(axis=0).min()} wordlines for a profile of {shape[0]}; to tell "
            f"the spread from the profile, measure them in more blocks, for {_LEAST_REPEATS} more "
            "than the profile has. The RBERs of one block need no fit, so give them as cells.model",
        )
    errors = np.median(np.bincount(points, readings.values))
    if not np.isnan(readings.bits).any() and errors < _LEAST_ERRORS:
        raise data.error(
            at,
            f"a page of a wordline has about {errors:.0f} errors in all blocks together; a fit "
            f"needs {_LEAST_ERRORS}, so read more bits or more blocks",
        )


def _by_site(readings: Readings, wordlines: Floats, pages: int) -> _Pages:
    """The readings as arrays. Those of a page's codewords are joined."""
    _, first, sites = np.unique(readings.site, return_index=True, return_inverse=True)

    def summed(values: Floats) -> Floats:
        sums = np.bincount(sites * pages + readings.part, values, len(first) * pages)
        return sums.reshape(-1, pages).astype(float)

    rows = summed(np.ones(len(sites)))
    are_rbers = np.isnan(readings.bits).any()
    sizes = rows if are_rbers else summed(readings.bits)
    return _Pages(
        rbers=summed(readings.values) / sizes.clip(1),
        bits=np.where(are_rbers | (rows == 0), np.inf, sizes),
        is_measured=rows > 0,
        wordline=np.searchsorted(wordlines, readings.x[first]),
        block=readings.block[first],
    )


def _fit_spread(pages: _Pages, profile: Floats, repeats: Floats) -> Spread:
    """Residuals are logs where they can be. With few errors they are ratios, which have no bias."""
    expected = profile[pages.wordline]
    noise = (1 - expected) / (expected * pages.bits)
    is_used = pages.is_measured & (repeats[pages.wordline] > 1)
    if pages.rbers[is_used].all() and noise.max() < 1 / _MANY_ERRORS:
        logs = np.log(np.where(pages.rbers > 0, pages.rbers, 1))
        residuals = logs - (pages.summed(logs) / repeats)[pages.wordline]
        noise = np.where(pages.rbers > 0, (1 - pages.rbers) / np.exp(logs) / pages.bits, 0)
        in_logs = True
    else:
        residuals = pages.rbers / expected - 1
        in_logs = False
    # The profile has taken up some of each residual, the more so the fewer the blocks are.
    residuals *= np.sqrt(repeats / (repeats - 1).clip(1))[pages.wordline]
    shared, own = _variances(residuals, noise, is_used)
    if not in_logs:
        shared, own = np.log1p(shared), np.log1p(own / (1 + shared))
    return Spread(min(float(np.sqrt(shared)), 1.0), min(float(np.sqrt(own)), 1.0))


def _variances(residuals: Floats, noise: Floats, is_used: Mask) -> Floats:
    """The variance that a site's residuals share, and that of each alone beyond its noise."""

    def deviance(deviations: Floats) -> float:
        shared, own = deviations**2
        variances = own + noise + _LEAST_VARIANCE
        weights = is_used / variances
        joint = 1 + shared * weights.sum(axis=1)
        alone = (weights * residuals**2 + is_used * np.log(variances)).sum()
        together = np.log(joint) - shared * (weights * residuals).sum(axis=1) ** 2 / joint
        return float(alone + together.sum())

    def best(is_free: Mask) -> tuple[float, Floats]:
        start = np.full(2, residuals[is_used].std() / 2 + 1e-3)
        options = {"xatol": 1e-4, "fatol": 0.01}
        found = minimize(
            lambda x: deviance(x * is_free), start, method="Nelder-Mead", options=options
        )
        return found.fun + SPREAD_EVIDENCE * is_free.sum(), (found.x * is_free) ** 2

    choices = [[False, False], [True, False]]
    if residuals.shape[1] > 1:
        choices += [[False, True], [True, True]]
    return min((best(np.array(one)) for one in choices), key=lambda pair: pair[0])[1]


def _distribution(label: str, pages: _Pages, page: int, profile: Floats, spread: Spread) -> Curve:
    """The histogram of one page's RBERs or counts, and that of the fitted chip."""
    is_measured = pages.is_measured[:, page]
    sizes = pages.bits[is_measured, page] if pages.are_counted else 1.0
    values = pages.rbers[is_measured, page] * sizes
    logs = np.log(profile[pages.wordline[is_measured], page] * sizes)
    logs, sites = np.unique(logs.round(2), return_counts=True)
    width = 1.1 * values.max() / _BINS
    if pages.are_counted:
        width = np.ceil(width)
    edges = width * np.arange(1, _BINS) - 0.5 * pages.are_counted

    def expected(deviation: float) -> Floats:
        if pages.are_counted:
            factors, chances = spread_factors(deviation)
            # Means within 1% of each other are joined, to save work.
            means, places = np.unique(
                np.add.outer(logs, np.log(factors)).round(2), return_inverse=True
            )
            weights = np.bincount(places.ravel(), np.outer(sites, chances).ravel())
            above = weights @ pdtrc(np.floor(edges), np.exp(means)[:, None])
        else:
            medians = logs[:, None] - deviation**2 / 2
            above = sites @ ndtr((medians - np.log(edges)) / max(deviation, 0.01))
        return np.asarray(-np.diff(above, prepend=sites.sum(), append=0)).clip(0)

    counted = np.bincount(np.searchsorted(edges, values), minlength=_BINS).astype(float)
    centres = np.r_[edges, edges[-1] + width] - width / 2
    return Curve(label, centres, counted, expected(np.hypot(*spread[:2])), expected(0.0))


def _outlying_blocks(data: Measurements, pages: _Pages, profile: Floats) -> list[str]:
    """Warnings of the blocks that lie far from the others, by medians, which they cannot move."""
    expected = (profile[pages.wordline] * pages.is_measured).sum(axis=1)
    ratios = pages.rbers.sum(axis=1) / expected
    blocks, places, sizes = np.unique(pages.block, return_inverse=True, return_counts=True)
    if len(blocks) < 3:
        return []
    factors = np.bincount(places, ratios) / sizes
    usual = float(np.median(factors))
    logs = np.log(factors.clip(1e-9) / max(usual, 1e-9))
    among_blocks = _MAD_TO_DEVIATION * np.median(abs(logs))
    among_wordlines = _MAD_TO_DEVIATION * np.median(abs(ratios / max(usual, 1e-9) - 1))
    limits = np.maximum(
        _OUTLYING_AMONG_BLOCKS * np.maximum(among_blocks, among_wordlines / np.sqrt(sizes)),
        max(_OUTLYING_AMONG_WORDLINES * among_wordlines, 0.1),
    )
    verdicts = {
        1: f"they widen the spread, but its tail does not stand for such blocks, {HOPEFUL} there",
        -1: "they widen the spread, so check that they were measured as the others were",
    }
    warnings = []
    for sign, verdict in verdicts.items():
        far = [one for one in np.argsort(-sign * logs) if sign * logs[one] > limits[one]]
        names = [f"{data.block_names[blocks[one]]} ({np.exp(logs[one]):.2g} times)" for one in far]
        if names:
            warnings.append(
                f"some blocks have RBERs far {'above' if sign > 0 else 'below'} the usual: "
                f"{listed(names, most=6)}; {verdict}"
            )
    return warnings


def _profile_panel(data: Measurements, pages: _Pages, wordlines: Floats, profile: Floats) -> Panel:
    order = np.argsort(pages.wordline, kind="stable")
    rows = pages.wordline[order]
    curves = [
        Curve(name, wordlines[rows], pages.rbers[order, page], profile[rows, page])
        for page, name in enumerate(data.parts)
    ]
    return Panel("wordline", "RBER", "", curves)


def _notes(pages: _Pages, repeats: Floats, spread: Spread) -> list[str]:
    sites = (repeats - 1).sum(axis=0).min()
    per_site = repeats.shape[1]
    noise = 1 / (pages.rbers.mean() * pages.bits.min())
    notes = unsure_spread_notes(spread.wordline, (spread.page**2 + noise) / per_site, sites)
    if per_site > 1 and not notes:
        notes = unsure_spread_notes(spread.page, noise, sites * (per_site - 1))
    if not pages.are_counted:
        notes.append(
            "the file has RBERs and no bits, so their binomial noise counts as page spread; give "
            "--bits to take it out"
        )
    if per_site == 1:
        notes.append("with no pages told apart, all spread is counted as wordline spread")
    if np.median(repeats) < _FEW_BLOCKS:
        notes.append(
            f"the profile is a mean over only {np.median(repeats):.0f} blocks, so it keeps some of "
            "their spread, and the fitted chip varies more than the data"
        )
    return notes
