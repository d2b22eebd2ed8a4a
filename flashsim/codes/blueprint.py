"""What a family says of one of its codes, so that someone else can build it.

`flashsim export` adds what all codes share: the layout of a page, the ladders and the vectors.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from flashsim.cells.model import Cells
from flashsim.cells.sensing import Outcomes, SensedPage
from flashsim.media.ladder import Plan
from flashsim.support.arrays import Ints, Mask, Symbols
from flashsim.support.errors import InputError

Facts = dict[str, Any]  # plain data, as JSON holds it


class TooLargeError(InputError):
    """A matrix is too large to write. The rest of an export can do without it."""


class Decoding(NamedTuple):
    """What a decoder made of one stripe. Where `ok` is false, data and words mean nothing.

    Attributes:
        ok: `[page]`: whether it reports that page's data as known.
        data: `[page, k]`.
        words: `[page, n]`, as corrected.
        iterations: `[page]`; None for a decoder that does not iterate.
    """

    ok: Mask
    data: Symbols
    words: Symbols
    iterations: Ints | None = None


class LlrLookup(NamedTuple):
    """How one attempt of a read turns its senses into the decoder's input.

    Attributes:
        sensed_pages: the senses that it draws on.
        outcomes: what they can give.
        llrs: for each page that it decodes, `[bin]` in the decoder's numbers, positive for a 0.
    """

    sensed_pages: tuple[SensedPage, ...]
    outcomes: Outcomes
    llrs: dict[int, Ints]


class Blueprint(ABC):
    """One code, for those who build it. Nothing is worked out until it is asked for.

    A decoder's `inputs` are one stripe as `[page, n]`: symbols, or LLRs if it reads soft.
    """

    template: ClassVar[Path]  # the family's part of `design.md`, which Jinja fills from the facts
    low_density: ClassVar[bool] = False  # whether the code is given by a sparse matrix

    @abstractmethod
    def facts(self) -> Facts:
        """The family's part of `design.json`.

        It has at least `symbol_bits`, `field_polynomial`, `rank`, `matrix_shape` and `local_rows`.
        """

    @abstractmethod
    def parity_checks(self) -> Any:
        """H of a stripe, as a scipy sparse matrix of symbols. May raise `TooLargeError`."""

    @abstractmethod
    def decode_pages(self, inputs: Ints) -> Decoding:
        """Decode each page with no help from the others."""

    @abstractmethod
    def decode_wordline(self, inputs: Ints) -> Decoding:
        """Decode with all pages at hand."""

    def save_matrix(self, path: Path) -> None:
        """Write the sparse matrix to a new file, in the format that the name's suffix gives."""
        raise InputError(
            "only an ldpc code has a matrix to save; flashsim export writes H.npz for any code"
        )

    def llr_lookups(
        self, wordline: Cells, plan: Plan, page: int, voltage_step: float | None
    ) -> list[LlrLookup]:
        """One for each attempt of a page's plan; none for a decoder of hard reads."""
        return []

    def more_vectors(self, data: Symbols) -> Mapping[str, Ints]:
        """By name, further arrays that go with the vectors of `data[vector, page, k]`."""
        return {}


def as_runs(numbers: Ints) -> list[list[int]]:
    """Whole numbers in their order, as runs of `[first, last]`.

    >>> as_runs(np.array([0, 1, 2, 7, 4, 5]))
    [[0, 2], [7, 7], [4, 5]]
    """
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    return [[int(run[0]), int(run[-1])] for run in runs if len(run)]
