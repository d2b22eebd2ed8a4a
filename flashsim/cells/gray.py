"""Gray maps: which page bits each level of a cell stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flashsim.support.arrays import Floats, Ints
from flashsim.support.errors import SettingError, excerpt, suggest

# One string a page, one bit a level. A name gives each page's sensing steps.
NAMED = {
    "1-2": ("1100", "1001"),
    "2-3-2": ("10000111", "11001100", "11100001"),
    "1-2-4": ("11110000", "11000011", "10011001"),
    "1-2-4-8": ("1111111100000000", "1111000000001111", "1100001111000011", "1001100110011001"),
    "3-4-4-4": ("1111110000110000", "1100000011111001", "1111000110000011", "1001100000011111"),
}


@dataclass(frozen=True)
class Gray:
    """A Gray map. `patterns` has a string for each page, with that page's bit at each level."""

    patterns: tuple[str, ...]

    @property
    def pages(self) -> int:
        """The pages of a wordline, which are the bits of a cell."""
        return len(self.patterns)

    @cached_property
    def labels(self) -> Ints:
        """For each level its bits, with page j's as bit j."""
        return np.array([int("".join(bits[::-1]), 2) for bits in zip(*self.patterns, strict=True)])

    @cached_property
    def flips(self) -> Ints:
        """`[written, read]`: the page bits that come out wrong."""
        return self.labels[:, None] ^ self.labels

    @cached_property
    def page_of_voltage(self) -> Ints:
        """For each read voltage, the page whose bit changes there."""
        return np.log2(np.diagonal(self.flips, 1)).astype(int)

    @property
    def sensing_steps(self) -> tuple[int, ...]:
        """For each page, the read voltages at which its bit changes. A read senses at each."""
        return tuple(pattern.count("01") + pattern.count("10") for pattern in self.patterns)

    def page_rber(self, transitions: Floats) -> Floats:
        """`[..., page]`: the raw bit error rates when all levels are equally likely."""
        wrong = self.flips[..., None] >> np.arange(self.pages) & 1
        return np.asarray(np.tensordot(transitions, wrong, 2) / len(self.labels))


def make_gray(value: str | Sequence[str]) -> Gray:
    """The map of this name, or with these patterns, which are checked.

    >>> make_gray("2-3-2").sensing_steps
    (2, 3, 2)
    """
    if isinstance(value, str):
        if value not in NAMED:
            raise SettingError("die.gray", f"{excerpt(value)} is unknown; {suggest(value, NAMED)}")
        return Gray(NAMED[value])
    levels = 2 ** len(value)
    if not 2 <= len(value) <= 4 or any(len(p) != levels or p.strip("01") for p in value):
        raise SettingError(
            "die.gray", "give 2, 3 or 4 patterns, one a page, of 4, 8 or 16 zeros and ones"
        )
    gray = Gray(tuple(value))
    if len(set(gray.labels)) < levels:
        raise SettingError("die.gray", "two levels have the same bits; give each its own")
    for level, change in enumerate(np.diagonal(gray.flips, 1)):
        if int(change).bit_count() != 1:
            raise SettingError(
                "die.gray",
                f"this is no Gray code; make levels {level} and {level + 1} differ in one bit",
            )
    return gray
