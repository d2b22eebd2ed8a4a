"""What the senses of a cell tell about its bits, as log-likelihood ratios (LLRs).

All the voltages sensed cut the voltage axis into *bins*. A cell's *outcome* is the level that was
written and the bin that it lies in. The controller learns, for each page sensed, how many of the
senses gave a 1, and the LLR of a bit follows from the cell model's chances of that.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flashsim.cells.levels import Levels
from flashsim.cells.model import Cells, Offsets
from flashsim.support.arrays import Floats, Ints, Mask

LARGEST_LLR = 32.0
_RARE_SHARE = 2e-4  # of all wordlines
_SPACINGS = np.geomspace(0.25, 8, 16)  # between the senses of a soft read, as a change in the LLR


class SensedPage(NamedTuple):
    """One page, sensed around one set of read voltages.

    `counts` is its total of senses after each step: (1, 3) is a hard read, then two more senses.
    """

    page: int
    offsets: Offsets
    counts: tuple[int, ...]


class LlrTable(NamedTuple):
    """The channel from a cell to the decoder.

    Attributes:
        chances: `[state, level written, bin]`.
        llrs: `[state, level written, bin, page]`, in nats, positive where they point to the bit
            that was written.
        wrong: with the same axes, whether a hard read gets the bit wrong. It holds for sensed
            pages only, each at the voltages of its first `SensedPage`.
    """

    chances: Floats
    llrs: Floats
    wrong: Mask


class Outcomes(NamedTuple):
    """What a controller sees of the cells of one wordline, bin by bin.

    Attributes:
        lower_edges: `[bin]`. For cells with no voltages, a bin is a level and this is its number.
        chances: `[level written, bin]`.
        ones: `[sensed page, bin]`: how many of its senses give a 1.
        llrs: `[page, bin]`, in nats, positive for a 0.
    """

    lower_edges: Floats
    chances: Floats
    ones: Ints
    llrs: Floats


def make_llr_table(cells: Cells, sensed_pages: Sequence[SensedPage]) -> LlrTable:
    """The channel of a decoder that pools all these senses."""
    gray = cells.gray
    pages = np.arange(gray.pages)
    if cells.has_voltages:
        levels = cells.profile().levels
        centres = [cells.read_voltages(one.offsets) for one in sensed_pages]
        voltages = [
            _sense_voltages(cells, centre, one)
            for centre, one in zip(centres, sensed_pages, strict=True)
        ]
        chances, lower_edges, seen = _observe(levels, voltages)
        levels_read = [(one[..., None] <= lower_edges[:, None]).sum(axis=1) for one in centres]
    else:  # the bins are the levels read
        chances = cells.transitions()
        level_read = np.broadcast_to(np.arange(len(gray.labels)), chances.shape[:2])
        levels_read = [level_read for _ in sensed_pages]
        seen = [gray.labels[level_read] >> one.page & 1 for one in sensed_pages]
    wrong = np.zeros((*chances.shape, gray.pages), np.bool_)
    for one, read in reversed(list(zip(sensed_pages, levels_read, strict=True))):
        wrong[..., one.page] = gray.flips[:, read].swapaxes(0, 1) >> one.page & 1
    return LlrTable(chances, _llrs(chances, seen, gray.labels[:, None] >> pages & 1), wrong)


def voltages_on_grid(wordline: Cells, sensed: SensedPage, step: float | None) -> Floats:
    """`[sense, voltage]`: where cells of one state are sensed, in multiples of `step` if given.

    The default voltage, the read's offset and a soft sense's distance are rounded one by one. So
    equal offsets stay equal, and a soft read stays symmetric.
    """
    own = wordline.gray.page_of_voltage == sensed.page
    defaults = wordline.read_voltages()
    centres = wordline.read_voltages(sensed.offsets)
    voltages: Floats = _sense_voltages(wordline, centres, sensed)[0]
    if step is None:
        return voltages
    parts = defaults[0, own], (centres - defaults)[0, own], voltages - centres[0, own]
    return np.asarray(step * sum(np.rint(np.round(part / step, 9)) for part in parts))


def outcomes_of(
    wordline: Cells, sensed_pages: Sequence[SensedPage], step: float | None
) -> Outcomes:
    """What these senses tell of cells of one state, at the voltages of `voltages_on_grid`."""
    gray = wordline.gray
    bits = gray.labels[:, None] >> np.arange(gray.pages) & 1
    if wordline.has_voltages:
        voltages = [voltages_on_grid(wordline, one, step)[None] for one in sensed_pages]
        chances, (lower_edges,), unlike_lowest = _observe(wordline.profile().levels, voltages)
        ones = [
            one.counts[-1] - count if bits[0, one.page] else count
            for one, count in zip(sensed_pages, unlike_lowest, strict=True)
        ]
    else:
        chances = wordline.transitions()
        lower_edges = np.arange(len(bits), dtype=float)
        ones = [bits[None, :, one.page] for one in sensed_pages]
    llrs = _llrs(chances, ones, bits)[0, 0] * (1 - 2 * bits[0])  # those of level 0, unsigned again
    return Outcomes(lower_edges, chances[0], np.concatenate(ones), llrs.T)


def loss(llrs: Floats) -> Floats:
    """The information, in nats, that a bit with this LLR has lost."""
    return np.asarray(np.log1p(np.exp(-llrs)))


def _observe(levels: Levels, sensed: list[Floats]) -> tuple[Floats, Floats, list[Ints]]:
    """Bins, from each sensed page's voltages as `[state, sense, voltage]`.

    Returns the bins' chances, their lower edges, and for each sensed page what the controller
    sees of a cell in each bin, as `[state, bin]`.
    """
    edges = np.sort(np.concatenate([one.reshape(len(one), -1) for one in sensed], axis=1))
    lower_edges = np.pad(edges, ((0, 0), (1, 0)), constant_values=-np.inf)
    passed = ((one[..., None] <= lower_edges[:, None, None]).sum(axis=2) for one in sensed)
    return levels.between(edges), lower_edges, [(count % 2).sum(axis=1) for count in passed]


def _llrs(chances: Floats, seen: list[Ints], bits: Ints) -> Floats:
    """`bits` is by level and page. Bins in which the controller sees the same are pooled."""
    alike = np.logical_and.reduce([one[:, :, None] == one[:, None] for one in seen]).astype(float)
    zero, one = (alike @ (chances.swapaxes(1, 2) @ (bits == bit)) + 1e-300 for bit in (0, 1))
    llrs = np.clip(np.log(zero) - np.log(one), -LARGEST_LLR, LARGEST_LLR)
    return np.asarray(llrs[:, None] * (1 - 2 * bits[:, None]))


def _sense_voltages(cells: Cells, voltages: Floats, sensed: SensedPage) -> Floats:
    """`[state, sense, voltage]`: equally spaced around each of the page's own read voltages.

    The spacing is the one that keeps the most mutual information in the worst state that is
    not rare.
    """
    own = np.flatnonzero(cells.gray.page_of_voltage == sensed.page)
    centres = voltages[:, None, own]
    reaches = [count // 2 for count in sensed.counts if count > 1]  # senses on each side
    if not reaches:
        return centres
    # Narrow levels call for a narrow spacing: go by how fast the LLR changes with the voltage.
    levels = cells.profile().levels
    units = 1 / levels.llr_slopes()[:, None, own]
    bits = cells.gray.labels[:, None] >> sensed.page & 1
    worst_first = np.argsort(levels.separations()[:, own].sum(axis=1), kind="stable")
    worst = int(worst_first[np.searchsorted(np.cumsum(cells.weights[worst_first]), _RARE_SHARE)])
    worst_levels = levels.take(worst)

    def lost(spacings: Floats, reach: int) -> Floats:
        offsets = spacings[:, None, None] * np.arange(-reach, reach + 1)[:, None] * units[worst]
        chances, _, seen = _observe(worst_levels, [centres[worst] + offsets])
        return np.asarray((chances * loss(_llrs(chances, seen, bits)[..., 0])).sum(axis=(1, 2)))

    # The first soft step takes the spacing that tells most. A later one keeps those senses.
    spacing = _best_spacing(np.log(lost(_SPACINGS, reaches[0]) + 1e-300))
    for before, after in pairwise(reaches):
        finer = spacing / np.arange(1, after // before + 1)
        spacing = finer[lost(finer, after).argmin()]
    places = np.arange(-reaches[-1], reaches[-1] + 1)[:, None]
    return np.asarray(centres + spacing * places * units)


def _best_spacing(values: Floats) -> float:
    """The spacing at the bottom of a parabola through the lowest value and its neighbours."""
    at = int(np.clip(values.argmin(), 1, len(values) - 2))
    left, middle, right = values[at - 1 : at + 2]
    step = np.clip((left - right) / max(2 * (left - 2 * middle + right), 1e-12), -1, 1)
    return float(_SPACINGS[at] * (_SPACINGS[1] / _SPACINGS[0]) ** step)
