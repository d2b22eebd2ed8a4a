"""How much work the sampling of one decode may take."""

from typing import NamedTuple


class WordCount(NamedTuple):
    """A number of words: as many as make up `bits`, but from `fewest` to `most`."""

    bits: int
    fewest: int
    most: int

    def of(self, bits_per_word: int) -> int:
        """The number, for words of this length.

        >>> WordCount(bits=1_000_000, fewest=200, most=5000).of(1000)
        1000
        """
        return min(max(self.bits // bits_per_word, self.fewest), self.most)

    def times(self, share: float) -> "WordCount":
        """So much of this work."""
        return WordCount(*(round(share * value) for value in self))


class Budget(NamedTuple):
    """The work for one decode.

    Attributes:
        chances: the shares of codewords that fail at the waterfall's fitted points.
        per_fit: the words for each of those points.
        counts_tail: whether a reweighted count checks the fits (`tail.py`).
        per_floor_point: the words for the floor at one RBER, which more rounds may triple.
        least_floor: the floor is followed down to this rate. Wrong codewords are followed further.
        thorough_rounds: the further rounds for a floor that may decide whether a target is met.
        direct_words: the plain words that check the floor, over the number of decoded pages.
    """

    chances: tuple[float, ...]
    per_fit: WordCount
    counts_tail: bool
    per_floor_point: WordCount
    least_floor: float
    thorough_rounds: int
    direct_words: int = 10_000

    def to_refit(self) -> "Budget":
        """The work for a waterfall that starts from the fits of like cells."""
        return self._replace(per_fit=self.per_fit.times(1 / 3))


class Budgets(NamedTuple):
    """By the part that a decode plays in its plan.

    Attributes:
        deciding: for one that no later decode betters, and so sets the UBER.
        passing: for one that only sets the latency, unless it delivers a wrong codeword.
    """

    deciding: Budget
    passing: Budget


# UBER divides by the data bits, so a UBER of 1e-15 is 8e-12 of 1 KiB codewords and 3e-11 of 4 KiB
# ones. Lower rates are extrapolated.
BUDGETS = Budgets(
    deciding=Budget(
        chances=(0.2, 1e-3, 1e-7, 2e-11),
        per_fit=WordCount(30_000_000, 384, 2048),
        counts_tail=True,
        per_floor_point=WordCount(120_000_000, 1200, 120_000),
        least_floor=1e-17,
        thorough_rounds=16,
    ),
    passing=Budget(
        chances=(0.2, 1e-4),
        per_fit=WordCount(20_000_000, 288, 2048),
        counts_tail=False,
        per_floor_point=WordCount(30_000_000, 600, 60_000),
        least_floor=1e-7,
        thorough_rounds=0,
    ),
)
