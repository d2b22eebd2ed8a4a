"""Scoring many choices of t and u at once, on one die, from tables of binomial tails."""

from collections.abc import Callable
from typing import cast

import numpy as np

from flashsim.cells.population import Spread
from flashsim.codes.algebraic.constituents.cosets import Syndromes
from flashsim.codes.algebraic.reading.failure import symbol_chance
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.codes.algebraic.tables.uneven import widths
from flashsim.codes.family import Goal
from flashsim.media.context import ReadContext
from flashsim.media.scheme import pages_of
from flashsim.support.arrays import Floats, Ints
from flashsim.support.binomial import log_none, masses_up_to, tails_of
from flashsim.support.errors import SettingError

_STATES = 36  # at most so many stand for all of a chip's
_SPREAD_STATES = 128  # the same with spread, where each page may be the bad one
_MOST_COMMON_STATES = 1024
_HARM_POWER = 20  # about the power of the RBER that a UBER near its target grows with


def most_known(checks: int, pages: int) -> int:
    """The most checks that the search lets a page come to know, if it pays for `checks`."""
    return min(pages, 3) * checks + 1


class Scorer:
    """The tables of one die, at the given RBERs, and what follows from them for any choices."""

    def __init__(self, context: ReadContext, rbers: Floats, goal: Goal) -> None:
        self._context = context
        self._spec = spec = cast(AlgebraicSpec, context.scheme)
        self._goal = goal
        self._erasures = int(np.quantile(context.erased.sum(axis=1), 0.75))
        # By the number of checks known: the weight that they tell apart, and the errors corrected.
        weights = np.arange(most_known(spec.redundancy, spec.pages) + 1)
        if spec.binary:
            every = Syndromes(spec.symbol_bits, spec.redundancy, 2**spec.symbol_bits)
            weights = 2 * np.r_[every.counted, len(weights) * [every.counted[-1]]][weights]
        self._radii = np.maximum((weights - self._erasures) // 2, -1)

        own_rbers = context.first_read_rber(context.cells)
        shares = context.cells.weights
        # A few states stand for all: for the losses, which the worst set, and for the fallbacks.
        states, self._shares = _stand_ins(own_rbers, shares, context.cells.spread)
        self._common, self._common_shares = _common_states(own_rbers, shares)
        self._failing_here = self._failing_reads(own_rbers, self._radii)
        reached = []
        tails = []
        failing = []
        for rber in rbers[rbers < 0.5]:
            try:
                by_state = context.first_read_rber(context.cells.at_rber(rber))
            except SettingError:  # these cells cannot have that RBER
                continue
            reached.append(rber)
            tails.append(self._tails(by_state[states], self._radii).swapaxes(1, 2))
            failing.append(self._failing_reads(by_state, self._radii[: spec.redundancy + 1]))
        self._log_rbers = np.log(reached)
        self._codeword_fails = np.array(tails)  # [RBER, page, checks known, state]
        self._read_fails = np.array(failing)  # [RBER, page, checks known]

    def tolerable_rbers(self, choices: Ints) -> Floats:
        """For each choice, the RBER at which it reaches the UBER target."""
        known = self._known(choices).transpose(1, 2, 0)
        pages = np.arange(self._spec.pages)[:, None, None]
        allowed = self._goal.uber * self._context.data_bits

        def lost(at: Ints) -> Floats:
            tails = self._codeword_fails[at[None, None], pages, known]
            return np.asarray(_lost_share(tails) @ self._shares / allowed)

        return self._crossing(lost, len(choices))

    def capped_rbers(self, choices: Ints) -> Floats:
        """For each choice, the RBER at which it reaches the cap on the fallback rate."""
        alone = self._known(choices)[..., 0]
        pages = np.arange(self._spec.pages)
        cap = max(self._goal.max_fallback, 1e-300)

        def falling_back(at: Ints) -> Floats:
            return np.asarray(self._read_fails[at[:, None], pages, alone].mean(axis=1) / cap)

        return self._crossing(falling_back, len(choices))

    def neighbours_read(self, choices: Ints) -> Floats:
        """For each choice, about how many other pages a read needs, at the die's own RBER."""
        pages = np.arange(self._spec.pages)[:, None]
        return np.asarray(self._failing_here[pages, self._known(choices)[..., :-1]].sum(2).mean(1))

    def _known(self, choices: Ints) -> Ints:
        """`[choice, page, other pages decoded]`: the checks that the page then knows."""
        t, u = np.hsplit(choices, [self._spec.pages])
        gains = np.cumsum(np.pad(widths(t, u), ((0, 0), (1, 0))), axis=1)
        return np.asarray(self._spec.redundancy - t[:, :, None] + gains[:, None])

    def _failing_reads(self, rbers: Floats, radii: Ints) -> Floats:
        """`[page, radius]`: the share of page reads in which some codeword has more errors."""
        log_passes = self._goal.codewords * log_none(self._tails(rbers[self._common], radii))
        return np.asarray(self._common_shares @ -np.expm1(log_passes))

    def _tails(self, rbers: Floats, radii: Ints) -> Floats:
        """`[page, state, radius]`: the chance of more errors than each of these rising radii."""
        trials = self._spec.n - self._erasures
        chances = symbol_chance(self._spec, rbers).T
        most = min(max(radii[-1], 0), trials)
        tails = tails_of(masses_up_to(most, trials, chances), trials, chances)
        picked = np.where(radii < 0, 1, tails[..., np.clip(radii, 0, most)])
        return np.asarray(np.minimum(picked, 1 - 1e-16))

    def _crossing(self, ratio: Callable[[Ints], Floats], count: int) -> Floats:
        """Where a rising ratio passes 1: by bisection on the grid, then a straight line in logs."""
        low = np.zeros(count, int)
        high = np.full(count, len(self._log_rbers) - 1)
        while (high - low > 1).any():
            middle = (low + high) // 2
            under = (ratio(middle) <= 1) | (middle == low)
            low = np.where(under, middle, low)
            high = np.where(under, high, middle)
        below, above = (np.log(np.maximum(ratio(at), 1e-300)) for at in (low, high))
        share = np.clip(-below / np.maximum(above - below, 1e-12), -20, 20)
        return np.asarray(
            np.exp((1 - share) * self._log_rbers[low] + share * self._log_rbers[high])
        )


def _lost_share(tails: Floats) -> Floats:
    """The share of pages lost, from `tails[page, other pages decoded]`, the chance to fail then.

    Decoding ends with the set K if K decodes within itself and every other page then fails.
    """
    pages = len(tails)
    lost = np.zeros(tails.shape[2:])
    within = {0: np.ones_like(lost)}

    def stops(decoded: int, among: int) -> Floats:
        chance = within[decoded]
        for page in pages_of(among & ~decoded):
            chance = chance * tails[page, decoded.bit_count()]
        return chance

    for some in range(2**pages - 1):
        if some:
            parts = (part for part in range(some) if part & some == part)
            within[some] = np.maximum(1 - sum(stops(part, some) for part in parts), 0)
        lost += stops(some, 2**pages - 1) * (1 - some.bit_count() / pages)
    return lost


def _stand_ins(rbers: Floats, weights: Floats, spread: Spread) -> tuple[Ints, Floats]:
    """A few states and their shares of all. The worst, which set the UBER, stand for themselves."""
    scaled = rbers / np.maximum(weights @ rbers, 1e-300)
    if spread:
        return _by_harm(weights, (scaled**_HARM_POWER).sum(axis=1), _SPREAD_STATES)
    order = np.argsort(-(scaled**4).sum(axis=1))
    edges = np.unique(np.r_[0, np.geomspace(1, len(order), _STATES).round().astype(int)])
    return order[(edges[:-1] + edges[1:] - 1) // 2], np.add.reduceat(weights[order], edges[:-1])


def _common_states(rbers: Floats, weights: Floats) -> tuple[Ints, Floats]:
    """All states, or of very many a sample that tells how often reads fall back."""
    if len(weights) <= _MOST_COMMON_STATES:
        return np.arange(len(weights)), weights
    scaled = rbers / np.maximum(weights @ rbers, 1e-300)
    return _by_harm(weights, (scaled**4).sum(axis=1), _MOST_COMMON_STATES // 4)


def _by_harm(weights: Floats, harms: Floats, count: int) -> tuple[Ints, Floats]:
    """So many states, drawn evenly in proportion to the root of their weight times their harm."""
    order = np.argsort(harms)
    favour = np.sqrt(weights * harms)[order] + 1e-300
    favour /= favour.sum()
    drawn = np.searchsorted(np.cumsum(favour), (np.arange(count) + 0.5) / count)
    places, times = np.unique(drawn, return_counts=True)
    expected = count * favour[places]
    return order[places], weights[order[places]] * np.where(expected < 1, times / expected, 1)
