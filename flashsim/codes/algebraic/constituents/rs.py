"""The Reed-Solomon constituent, whose codeword c is a polynomial's values at x_i = α^i, i < n.

Decoding works on the *spectrum* T_p = Σ w_i·x_i^(n−1−p)·c_i. The weights w_i = 1 / Π (x_i − x_j),
over all j ≠ i, are those of Lagrange interpolation.

When α^n = 1, T_p is coefficient p mod n, and this is the inverse DFT of Cassuto et al., arXiv
1701.07184. For any n, T_p is zero from the dimension up to n − 1, so those values are the
syndromes. On either side of that run, it is the coefficients times a fixed power series.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from flashsim.codes.algebraic.kernels.errata import Corrector, Decoded, erasure_locator
from flashsim.codes.algebraic.kernels.field import make_field, scale
from flashsim.codes.algebraic.kernels.polynomials import Series, evaluate_each, make_powers
from flashsim.codes.algebraic.kernels.transform import Transform
from flashsim.support.arrays import Ints, Mask, Symbols


class ReedSolomon:
    """The `Constituent` that is an [n, dimension] Reed-Solomon code over GF(2^bits).

    Its band values are its polynomial's `before` highest coefficients, and then its `after` lowest.
    """

    def __init__(self, n: int, dimension: int, bits: int, before: int, after: int) -> None:
        self.n = n
        self.dimension = dimension
        self.field = make_field(bits)
        self.band_indices: Ints = np.r_[dimension - before : dimension, :after]
        self._before = before
        self._after = after
        self._cyclic = self.field.period % n == 0  # α^n = 1
        self.step = self.field.period // n if self._cyclic else 1
        self._powers = make_powers(bits, self.step, n)
        radius = (n - dimension + before + after) // 2
        self._corrector = Corrector(bits, self.step, n, radius, binary=False)
        self._transform = Transform(bits, self.step)
        # Products of (1 + α^d) over d = 1..i give every constant here in closed form.
        factors = self.field.exp[self.step * np.arange(1, n + 1) % self.field.period] ^ 1
        self._product_logs = np.r_[0, np.cumsum(self.field.log[factors], dtype=np.int64)]
        i = np.arange(n)
        # x_i − x_j is α^min(i, j)·(1 + α^|i − j|). Multiply that over j < i and over j > i.
        self._weight_logs = -(
            self.step * (i * (i - 1) // 2 + i * (n - 1 - i))
            + self._product_logs[i]
            + self._product_logs[n - 1 - i]
        )

    def evaluate(self, coefficients: Symbols) -> Symbols:
        """Encode: from `[word, degree]` coefficients, the lowest first, to `[word, n]` values."""
        return self._values_at(coefficients, 0, self.n)

    def coefficients(self, words: Symbols, count: int) -> Symbols:
        """`[word, degree]`: the lowest `count` coefficients of each codeword's polynomial."""
        spectrum = self._spectrum(words, self.n, count)
        return spectrum if self._cyclic else self._low.times(spectrum)

    def complete(self, words: Symbols) -> None:
        """Fill in the parity by Forney's formula, as if it had been erased."""
        checks = self.n - self.dimension
        if checks:
            gamma, divisors = self._parity_locator
            omega = gamma.times(self._spectrum(words, self.dimension, checks))
            values = self._values_at(omega, self.dimension, checks)
            words[:, self.dimension :] = scale(self.field, values, -divisors)

    def bands(self, words: Symbols) -> Symbols:
        top = self._spectrum(words, self.dimension - self._before, self._before)
        high = self._high.times(top[:, ::-1])[:, ::-1]
        return np.hstack([high, self.coefficients(words, self._after)])

    def breaks_unused_checks(self, words: Symbols) -> Mask:
        return np.zeros(len(words), np.bool_)

    def decode(
        self, words: Symbols, erased: Mask | None, before: Symbols, after: Symbols
    ) -> Decoded:
        known_before = before.shape[1]
        known_after = after.shape[1]
        first = self.dimension - known_before
        syndromes = self._spectrum(words, first, self.n + known_after - first)
        # Take away what the known band values add, which leaves the syndromes of the errors.
        if known_before:
            syndromes[:, :known_before] ^= self._high_inverse.times(before[:, ::-1])[:, ::-1]
        if known_after:
            syndromes[:, -known_after:] ^= self._low_inverse.times(after)
        logs = self._multipliers(first)
        return self._corrector.correct(words, erased, syndromes, logs)

    def own_check_rows(self) -> Iterator[Symbols]:
        """The rows of the parity-check matrix: w_i·x_i^e, for each e below n − dimension."""
        for p in reversed(range(self.dimension, self.n)):
            yield self.field.exp[self._multipliers(p) % self.field.period]

    def band_rows(self) -> Symbols:
        """`[value, position]`: what each band value multiplies each position by.

        Position i adds w_i·M(z) / (z − x_i) to the polynomial, where M(z) = Π (z − x_j). The
        division runs from the top for the high coefficients, and from the bottom for the low ones.
        """
        points = self.step * np.arange(self.n)
        product = self._sigma[::-1]  # M, the lowest degree first
        rows = np.zeros((len(self.band_indices), self.n), np.uint16)
        quotient = np.zeros((1, self.n), np.uint16)
        lowest = self.dimension - self._before
        for degree in reversed(range(lowest, self.n) if self._before else ()):
            quotient = scale(self.field, quotient, points) ^ product[degree + 1]
            if degree < self.dimension:
                rows[degree - lowest] = quotient[0]
        quotient = np.zeros((1, self.n), np.uint16)
        for degree in range(self._after):
            quotient = scale(self.field, quotient ^ product[degree], -points)
            rows[self._before + degree] = quotient[0]
        return scale(self.field, rows, self._weight_logs)

    def _values_at(self, polys: Symbols, first: int, count: int) -> Symbols:
        """`[polynomial, point]`: the values at `count` points from α^first on."""
        if self._transform.pays(polys.shape[1], count):
            return self._transform(polys)[:, first : first + count]
        return evaluate_each(self.field, self._powers, np.ascontiguousarray(polys), first, count)

    def _spectrum(self, words: Symbols, first: int, count: int) -> Symbols:
        """`[word, p]`: T_p for `count` values of p from `first` on."""
        if not count:
            return np.zeros((len(words), 0), np.uint16)
        weighted = scale(self.field, words, self._multipliers(first + count - 1))
        return self._values_at(weighted, 0, count)[:, ::-1]

    def _multipliers(self, p: int) -> Ints:
        """The logarithm of what T_p multiplies each position by."""
        return np.asarray(self._weight_logs + self.step * (self.n - 1 - p) * np.arange(self.n))

    @cached_property
    def _sigma(self) -> Symbols:
        """Π (1 + x_i·z), by the q-binomial theorem."""
        n = self.n
        d = np.arange(self.n + 1)
        if self._cyclic:
            return np.asarray(d % n == 0, np.uint16)
        binomials = self._product_logs[n] - self._product_logs[d] - self._product_logs[n - d]
        logs = self.step * d * (d - 1) // 2 + binomials
        return np.asarray(self.field.exp[logs % self.field.period])

    @cached_property
    def _low(self) -> Series:
        """The series that turns the spectrum from n up into the lowest coefficients."""
        return Series(self.field, self._sigma[::-1])

    @cached_property
    def _high(self) -> Series:
        """The series that turns the spectrum below the dimension into the highest coefficients."""
        return Series(self.field, self._sigma[: self._before])

    @cached_property
    def _low_inverse(self) -> Series:
        """The spectrum of the polynomial 1, from n up."""
        ones = np.ones((1, self.n), np.uint16)
        return Series(self.field, self._spectrum(ones, self.n, self._after)[0])

    @cached_property
    def _high_inverse(self) -> Series:
        """The spectrum of the polynomial z^(n−1), from n − 1 down."""
        word = self.field.exp[self.step * (self.n - 1) * np.arange(self.n) % self.field.period]
        spectrum = self._spectrum(word[None], self.n - self._before, self._before)
        return Series(self.field, spectrum[0, ::-1])

    @cached_property
    def _parity_locator(self) -> tuple[Series, Ints]:
        """The erasure locator of the parity positions, and the logs of Forney's denominators."""
        gamma = erasure_locator(self.field, self.step, np.arange(self.dimension, self.n))
        odd = np.where(np.arange(len(gamma)) % 2, gamma, 0)
        slopes = self._values_at(odd[None], self.dimension, self.n - self.dimension)[0]
        divisors = self.field.log[slopes] + self._multipliers(self.dimension)[self.dimension :]
        return Series(self.field, gamma), divisors
