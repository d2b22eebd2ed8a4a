"""Density evolution of scaled min-sum (Richardson and Urbanke, 2001; Chen and Fossorier, 2002).

In an infinitely long code, the messages that meet at a node are independent. So one can follow
their distribution from one iteration to the next, and see whether the errors die out.

A *density* is the chances of an LLR on a grid, along the last axis. There are two kinds of edge
for each page: to the checks that it has for itself, and to those that all pages share.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from flashsim.codes.ldpc.matrices.degrees import Profile
from flashsim.codes.ldpc.reading.channel import ChannelOutputs
from flashsim.support.arrays import Floats
from flashsim.support.jit import kernel

Spectrum = NDArray[np.complex128]  # the Fourier transform of a density
_DECODED = 1e-6  # a page with a smaller share of wrong bits counts as decoded
_STILL = 1e-4  # a smaller relative change in the errors counts as none
_STUCK = 3  # so many still iterations in a row end the evolution; one can be a coincidence


class Grid(NamedTuple):
    """The LLRs from −reach to +reach steps, of `step` nats each. Larger ones saturate."""

    reach: int = 48
    step: float = 0.35


class Ensemble(NamedTuple):
    """All matrices with these degrees.

    Attributes:
        profiles: for each decoded page, its kinds of column.
        own_checks: for each decoded page, the checks that it has for itself, for each of its bits.
        shared_checks: those that span the pages, for each bit of one page.
    """

    profiles: tuple[Profile, ...]
    own_checks: tuple[float, ...]
    shared_checks: float


class Decoder(NamedTuple):
    """Flooding min-sum, with this factor on its messages and this limit on its iterations."""

    scale: float
    iterations: int


def channel_densities(outputs: ChannelOutputs, grid: Grid, erased_share: float = 0.0) -> Floats:
    """`[decoded page, LLR]`, of the first state. An LLR is split between its two grid points."""
    places = np.clip(outputs.llrs[0] / grid.step, -grid.reach, grid.reach - 1e-9) + grid.reach
    densities = np.zeros((len(places), 2 * grid.reach + 1))
    for density, place in zip(densities, places, strict=True):
        below = place.astype(int)
        np.add.at(density, below, outputs.chances[0] * (1 - (place - below)))
        np.add.at(density, below + 1, outputs.chances[0] * (place - below))
    densities *= 1 - erased_share
    densities[:, grid.reach] += erased_share
    return densities


def iterations_to_decode(ensemble: Ensemble, channel: Floats, decoder: Decoder) -> Floats:
    """For each page, the iterations until its errors die out; infinite if they do not in time.

    The last iteration counts as the part of it that was needed, so that the result is smooth.
    `channel[page, LLR]` is from `channel_densities`.
    """
    evolution = _Evolution(ensemble, channel, decoder.scale)
    needed = np.full(len(channel), np.inf)
    errors = np.ones(len(channel))
    still_for = 0
    for iteration in range(1, decoder.iterations + 1):
        earlier = errors
        errors = evolution.iterate()
        just_done = (errors < _DECODED) & np.isinf(needed)
        with np.errstate(divide="ignore", invalid="ignore"):
            part = np.log(earlier / _DECODED) / np.log(earlier / np.maximum(errors, 1e-15))
        needed[just_done] = iteration - 1 + part[just_done]
        waiting = np.isinf(needed)
        moves = (abs(earlier - errors) > _STILL * errors)[waiting].any()
        still_for = 0 if moves else still_for + 1
        if not waiting.any() or still_for == _STUCK:
            break
    return needed


class _Evolution:
    """The densities on the edges, as `[kind of edge, page, LLR]`: own edges, then shared ones."""

    def __init__(self, ensemble: Ensemble, channel: Floats, scale: float) -> None:
        self._reach = channel.shape[1] // 2
        self._profiles = [np.array(profile, float) for profile in ensemble.profiles]
        # `[kind of edge, page]`: the edges for each bit of the page, and for each check.
        edges = np.array(
            [sum(np.array(kind[:2]) * kind.share for kind in one) for one in ensemble.profiles]
        ).T
        checks = np.array([ensemble.own_checks, [ensemble.shared_checks] * len(channel)])
        self._check_degrees = edges / np.maximum(checks, 1e-300)

        heaviest = max(kind.own + kind.lent for one in ensemble.profiles for kind in one)
        self._length = fft.next_fast_len(2 * self._reach * (heaviest + 1) + 1, real=True)
        self._channel = self._spectrum(channel)
        self._scaling = _scaling(self._reach, scale)
        self._to_checks = np.array([channel, channel])

    def iterate(self) -> Floats:
        """One iteration. Returns each page's share of wrong bits."""
        own, shared = self._spectrum(self._from_checks() @ self._scaling)
        sums = [
            _sums_at_bits(profile, own[page], shared[page]) * self._channel[page]
            for page, profile in enumerate(self._profiles)
        ]
        densities = self._density(np.stack(sums, axis=1))
        self._to_checks = densities[:2]
        beliefs = densities[2]
        return np.asarray(beliefs[:, : self._reach].sum(axis=1) + beliefs[:, self._reach] / 2)

    def _from_checks(self) -> Floats:
        """A check sends the least size among its other edges, with the product of their signs.

        For each size m, take P(x ≥ m) + P(x ≤ −m) and P(x ≥ m) − P(x ≤ −m). Each of the two is
        then the product of the same for the other edges.
        """
        reach = self._reach
        above = np.cumsum(self._to_checks[..., :reach:-1], axis=-1)[..., ::-1]
        below = np.cumsum(self._to_checks[..., :reach], axis=-1)[..., ::-1]
        logs = np.log(np.clip([above + below, above - below], 1e-300, 1))  # [2, edge, page, size]
        totals = logs * self._check_degrees[..., None]
        totals[:, 1] = totals[:, 1].sum(axis=1, keepdims=True)  # shared checks span the pages
        either, difference = np.exp(np.minimum(totals - logs, 0))
        positive = -np.diff((either + difference) / 2, append=0)
        negative = -np.diff((either - difference) / 2, append=0)
        return np.concatenate([negative[..., ::-1], 1 - either[..., :1], positive], axis=-1)

    def _spectrum(self, densities: Floats) -> Spectrum:
        """The Fourier transform, with an LLR of 0 at index 0 and the negative ones at the end."""
        reach = self._reach
        wrapped = np.zeros((*densities.shape[:-1], self._length))
        wrapped[..., : reach + 1] = densities[..., reach:]
        wrapped[..., -reach:] = densities[..., :reach]
        return np.asarray(fft.rfft(wrapped))

    def _density(self, spectra: Spectrum) -> Floats:
        """The inverse of `_spectrum`, with the LLRs beyond the grid moved to its ends."""
        reach = self._reach
        middle = self._length // 2 + 1
        wrapped = np.maximum(fft.irfft(spectra, self._length), 0)
        densities = np.concatenate([wrapped[..., -reach:], wrapped[..., : reach + 1]], axis=-1)
        densities[..., 0] += wrapped[..., middle:-reach].sum(axis=-1)
        densities[..., -1] += wrapped[..., reach + 1 : middle].sum(axis=-1)
        return np.asarray(densities / np.maximum(densities.sum(axis=-1, keepdims=True), 1e-300))


@kernel
def _sums_at_bits(profile: Floats, own: Spectrum, shared: Spectrum) -> Spectrum:
    """The spectra of what one page's bits add up from their checks, not yet normalized.

    LLRs add, so their densities convolve and their spectra multiply. The three results leave out
    the message on an own edge, that on a shared edge, and none. `profile` has a row for each
    `ColumnKind`.
    """
    own_powers = _powers(own, int(profile[:, 0].max()))
    shared_powers = _powers(shared, int(profile[:, 1].max()))
    sums = np.zeros((3, len(own)), np.complex128)
    for kind in range(len(profile)):
        own_edges = int(profile[kind, 0])
        shared_edges = int(profile[kind, 1])
        share = profile[kind, 2]
        for at in range(len(own)):
            all_own = share * own_powers[own_edges, at]
            all_shared = shared_powers[shared_edges, at]
            sums[0, at] += own_edges * share * own_powers[max(own_edges - 1, 0), at] * all_shared
            sums[1, at] += shared_edges * all_own * shared_powers[max(shared_edges - 1, 0), at]
            sums[2, at] += all_own * all_shared
    return sums


@kernel
def _powers(spectrum: Spectrum, highest: int) -> Spectrum:
    """`[exponent, frequency]`, for the exponents from 0 to `highest`."""
    powers = np.ones((highest + 1, len(spectrum)), np.complex128)
    for exponent in range(highest):
        for at in range(len(spectrum)):
            powers[exponent + 1, at] = powers[exponent, at] * spectrum[at]
    return powers


@lru_cache(maxsize=8)
def _scaling(reach: int, scale: float) -> Floats:
    """The matrix that takes a density to that of its LLRs times `scale`."""
    llrs = np.arange(-reach, reach + 1)
    return np.asarray(np.maximum(1 - abs(scale * llrs[:, None] - llrs), 0))
