"""LDPC reads at `fidelity: counts`: each outcome is drawn from the estimated rates.

A codeword has one random number, its *luck*: the share of all codewords that have fewer errors.
An attempt fails if the codeword is among the unluckiest, as many as that attempt's rate says.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from flashsim.cells.counts import count_errors, luck
from flashsim.codes.ldpc.reading.channel import likely_outputs
from flashsim.codes.ldpc.reading.estimates import Estimates
from flashsim.codes.ldpc.sampling.estimate import Effort
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.media.context import DecodeResult, ReadContext, Stripes
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError

_SILENT_STREAM = 16  # `luck` gives a number for each page; from here on, for other uses


class _Odds(NamedTuple):
    """The odds of one attempt. The arrays are by state and slot, flattened.

    Attributes:
        fails: the chance that this attempt and all before it fail.
        silent: the chance that a codeword which it decodes is wrong.
        mean_load: with `load_spread`, the distribution of a word's load, for its iterations.
    """

    fails: Floats
    silent: Floats
    mean_load: Floats
    load_spread: Floats
    effort: Effort
    iteration_limit: int


class Draws:
    """Implements `ReadSimulator`."""

    def __init__(self, spec: LdpcSpec, context: ReadContext) -> None:
        self._spec = spec
        self._context = context
        self._estimates = Estimates(spec, context)
        self._rber = np.ascontiguousarray(context.first_read_rber().T[..., None])
        self._odds = [self._make_odds(page) for page in range(spec.pages)]

    def decode(self, stripes: Stripes, page: int, attempt: int) -> DecodeResult:
        odds = self._odds[page][attempt]
        at = stripes.states * self._context.slots + stripes.slots
        stream = 0 if self._spec.is_wordline else page  # a `wordline` code's pages fail as one
        lucks = luck(stripes.keys, stream)
        decoded = 1 - lucks > odds.fails[at]

        silent = np.zeros_like(decoded)
        if odds.silent.any():
            others = luck(stripes.keys, _SILENT_STREAM + attempt * self._spec.pages + stream)
            silent = decoded & (others < odds.silent[at])

        loads = odds.mean_load[at] + odds.load_spread[at] * ndtri(lucks)
        needed = odds.effort.drawn_iterations(loads, stripes.keys)
        iterations = np.where(decoded, needed, odds.iteration_limit)

        errors = np.zeros_like(at)
        if not attempt:  # the same luck sets the raw errors
            cells = self._spec.n - self._estimates.erasures[stripes.slots]
            classes = stripes.states
            errors = count_errors(stripes.keys, page, cells, classes, self._rber[page])[1]
        return DecodeResult(decoded, silent, errors, iterations)

    def _make_odds(self, page: int) -> list[_Odds]:
        estimates = self._estimates
        decodes = estimates.decodes[page]
        populations = self._context.populations
        reaching = [estimates.reaching(cells, page) for cells in populations]
        by_attempt = []
        for attempt, decode in enumerate(decodes):
            found = estimates.estimate(page, attempt)
            if found is None:
                raise SettingError("fidelity", f"{estimates.unavailable_reason}; use bits")
            by_age = []
            for cells, rates in zip(populations, reaching, strict=True):
                arrives = rates[attempt]
                fails = rates[attempt + 1]
                silent = np.minimum(estimates.silent(cells, page, attempt), arrives)
                silent /= np.maximum(arrives - fails, 1e-300)
                outputs = likely_outputs(cells, decode)
                load = found.effort.load(outputs, self._spec.n, estimates.erasures)
                by_age.append([fails, silent, *load])
            fails, silent, mean, spread = np.concatenate(by_age, axis=1).reshape(4, -1)
            limit = self._spec.iteration_limit(decode.pages)
            by_attempt.append(_Odds(fails, silent, mean, spread, found.effort, limit))
        return by_attempt
