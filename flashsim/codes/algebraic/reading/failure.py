"""The chance that a stripe fails at one set of read voltages, summed over the decoder's region.

Each page's symbol errors are binomial, and the pages independent. A codeword's *weight* is twice
its errors plus its erasures. It fares alike at all weights between two of its stage distances, so
these ranges are its *classes*, and the decoder's region is a set of combinations of classes.

Every sum here has positive terms only, so a chance of 1e-40 is as exact as one of 1e-3. In array
axes, `e` runs over the numbers of erasures that the slots of a page have.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp

from flashsim.codes.algebraic.constituents.cosets import cost
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.media.scheme import pages_of
from flashsim.support.arrays import Floats, Ints
from flashsim.support.binomial import log_choose, log_none, masses_up_to, more_than, tails_of

Try = tuple[int, int]  # the codewords that the decoder has, and the number of their read voltages


def symbol_chance(spec: AlgebraicSpec, rber: Floats) -> Floats:
    """The chance that a symbol has a wrong bit."""
    return np.asarray(-np.expm1(spec.cells_per_symbol * log_none(rber)))


def codewords_of(spec: AlgebraicSpec) -> range:
    """The codewords of a stripe: one for each page, or a wordline code's only one."""
    return range(1 if spec.joint else spec.pages)


def pages_spanned(spec: AlgebraicSpec) -> int:
    """The pages that one codeword lies in."""
    return spec.pages if spec.joint else 1


def failure(
    spec: AlgebraicSpec, rber: Floats, erasures: Ints, page: int, availables: tuple[int, ...]
) -> Floats:
    """`[state, e]`: the chance that none of these sets of pages gives `page`.

    `rber` is by state and page, and each page has `erasures[e]` erased symbols.
    """
    chance = symbol_chance(spec, rber)
    if spec.joint:
        return np.stack([_joint(spec, chance, int(e)) for e in erasures], axis=1)
    classes = [_chances_by_state(spec, j, chance[:, j], erasures) for j in range(spec.pages)]
    return over_region(region(spec, page, tuple((pages, 0) for pages in availables)), classes)


def _chances_by_state(spec: AlgebraicSpec, codeword: int, chance: Floats, erasures: Ints) -> Floats:
    """`class_chances`, from tails that are kept, since a search often asks for the same ones."""
    chances = chance.tobytes()
    pairs = zip(class_floors(spec, codeword, erasures).tolist(), erasures.tolist(), strict=True)
    tails = [[_tail(floor, spec.n - e, chances) for floor in floors] for floors, e in pairs]
    return _between(np.moveaxis(np.array(tails), -1, 0))


@lru_cache(maxsize=512)
def _tail(least: int, symbols: int, chances: bytes) -> Floats:
    return more_than(least - 1, symbols, np.frombuffer(chances))


def class_tails(spec: AlgebraicSpec, codeword: int, chance: Floats, erasures: Ints) -> Floats:
    """`[..., e, class]`: the chance of this class or a worse one, from a symbol's `chance`."""
    symbols = pages_spanned(spec) * (spec.n - erasures)
    floors = class_floors(spec, codeword, erasures)
    return more_than(floors - 1, symbols[:, None], chance[..., None, None])


def class_chances(spec: AlgebraicSpec, codeword: int, chance: Floats, erasures: Ints) -> Floats:
    """`[..., e, class]`: the chance of each class, from a symbol's `chance` to be wrong."""
    return _between(class_tails(spec, codeword, chance, erasures))


def _between(tails: Floats) -> Floats:
    """The chance of each class, from those of each class or a worse one."""
    return np.asarray(np.maximum(-np.diff(tails, append=0.0), 0))


def class_floors(spec: AlgebraicSpec, codeword: int, erasures: Ints) -> Ints:
    """`[e, class]`: the fewest errors that put the codeword in each class."""
    erased = pages_spanned(spec) * erasures[:, None]
    return np.asarray(-((erased - class_weights(spec, codeword)) // 2))


def class_weights(spec: AlgebraicSpec, codeword: int) -> list[int]:
    """The least weight of each class, rising."""
    return sorted({0, *spec.stages[codeword].tolist()})


@lru_cache(maxsize=256)
def region(spec: AlgebraicSpec, page: int, tries: tuple[Try, ...]) -> Floats:
    """1 for the combinations of classes at which all the tries fail to give the page, else 0.

    Each codeword has one axis, which runs over its classes at all the sets of voltages.
    """
    sets = 1 + max(voltages for _, voltages in tries)
    weights = [class_weights(spec, j) for j in codewords_of(spec) for _ in range(sets)]
    grid = np.meshgrid(*weights, indexing="ij")
    found = [
        spec.delivers(page, {j: grid[j * sets + voltages] for j in pages_of(codewords)})
        for codewords, voltages in tries
    ]
    shape = [len(weights[j * sets]) ** sets for j in codewords_of(spec)]
    return np.where(np.any(found, axis=0), 0.0, 1.0).reshape(shape)


def over_region(fails: Floats, classes: list[Floats]) -> Floats:
    """`[..., e]`: the chance of a `region`, from each codeword's chances `[..., e, class]`."""
    leading = classes[0].shape[:-1]
    rows = [chances.reshape(-1, chances.shape[-1]) for chances in classes]
    total = np.tensordot(rows[0], fails, 1)
    for chances in rows[1:]:
        total = np.einsum("rc...,rc->r...", total, chances)
    return np.minimum(total, 1).reshape(leading)


def _joint(spec: AlgebraicSpec, chances: Floats, erasures: int) -> Floats:
    """`[state]`: the tail of the sum of the pages' errors, by convolution."""
    radius = (int(spec.stages[0, 0]) - 1 - spec.pages * erasures) // 2
    if radius < 0:
        return np.ones(len(chances))
    symbols = spec.n - erasures
    masses = masses_up_to(radius, symbols, chances)
    tails = tails_of(masses, symbols, chances)
    sums = tails[:, 0]  # `[state, count]`: that the pages so far have more errors than that
    for page in range(1, spec.pages - 1):
        pairs = zip(masses[:, page], sums, strict=True)
        sums = tails[:, page] + [np.convolve(*pair)[: radius + 1] for pair in pairs]
    return np.asarray(np.minimum(tails[:, -1, -1] + (masses[:, -1] * sums[:, ::-1]).sum(axis=1), 1))


def miscorrection_share(spec: AlgebraicSpec, erasures: int, page: int = 0) -> float:
    """The share of hopeless words that the first decoder takes for another codeword.

    That is the part of the whole space that the decoding spheres fill.
    """
    erasures *= pages_spanned(spec)
    symbols = spec.n * pages_spanned(spec) - erasures
    distance = int(spec.stages[page, 0])
    radius = (distance - 1 - erasures) // 2
    if radius < 0:
        return 0.0
    wrong_values = 2**spec.cells_per_symbol - 1
    errors = np.arange(min(radius, symbols) + 1)
    log_sphere = logsumexp(log_choose(symbols, errors) + errors * math.log(wrong_values))
    own_bits = (
        cost(spec.symbol_bits, distance // 2) if spec.binary else (distance - 1) * spec.symbol_bits
    )
    check_bits = own_bits - erasures * spec.cells_per_symbol
    return math.exp(min(0.0, log_sphere - check_bits * math.log(2)))
