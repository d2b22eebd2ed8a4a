"""What is sampled for a decode, and what it borrows. All is kept in memory and on disk.

A code's floor and the tail of its waterfall take most of the work, and depend little on the chip's
age or on which page is read. So they are sampled once, on a *reference*: the chip in a fixed
condition, read at its best voltages. The waterfall is then fitted again on the real cells, which
is quick because it starts from the reference's fits.

The reference does not depend on what was sampled before, so neither does any result.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from flashsim.cells.model import Cells
from flashsim.codes.ldpc.reading.decodes import Decode
from flashsim.codes.ldpc.sampling.budget import Budget
from flashsim.codes.ldpc.sampling.estimate import (
    DecodeEstimate,
    DirectCount,
    Floor,
    NoWaterfallError,
    Waterfall,
    from_json,
    to_json,
)
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.codes.ldpc.trapping.sets import SetClass
from flashsim.codes.ldpc.trapping.store import sets_of_decode
from flashsim.support import work
from flashsim.support.cache import cached, is_cached
from flashsim.support.fingerprint import logic_digest

if TYPE_CHECKING:
    from flashsim.codes.ldpc.sampling.sampler import Sampler

SEED = 0  # of the sampler. The estimate belongs to the code, so no scenario's seed changes it.
_REFERENCE_RBER = 5e-3
_NEAR_BEST = 1.1  # a read with at most so many times the least RBER may borrow from the reference
# The modules whose logic can change an estimate. The cells enter by their levels, in `shape_of`.
_LOGIC = (
    *("codes/ldpc/sampling/*.py", "codes/ldpc/trapping/*.py", "codes/ldpc/coding/*.py"),
    *("codes/ldpc/evolution/*.py", "codes/ldpc/matrices/*.py", "codes/ldpc/spec.py"),
    *("codes/ldpc/reading/channel.py", "codes/ldpc/reading/decodes.py"),
    *(f"cells/{name}.py" for name in ("draws", "levels", "noise", "scaling", "sensing")),
    *("cells/tolerance.py", "support/roots.py"),
)
_known: dict[object, Any] = {}


class Subject(NamedTuple):
    """What is to be sampled: a decode of a code on some cells, with so many erased cells.

    One estimate serves every RBER and every state of those cells.
    """

    spec: LdpcSpec
    cells: Cells
    decode: Decode
    erasures: int


def estimate_of(subject: Subject, budget: Budget) -> DecodeEstimate | str:
    """A decode's estimate, or the reason why it has none."""
    reference = reference_of(subject)
    waterfall = waterfall_of(reference, budget)
    if isinstance(waterfall, str):
        return waterfall
    floor = _floor_of(reference, budget, waterfall)
    if _identity(subject) != _identity(reference):
        waterfall = refitted(subject, budget, waterfall)
    if isinstance(waterfall, str):
        return waterfall
    return DecodeEstimate(waterfall.curve, floor, waterfall.effort)


def has_floor(subject: Subject, budget: Budget) -> bool:
    """Whether the decode's floor is at hand, so that no trapping sets are needed for it."""
    inputs = _inputs("floor", reference_of(subject), budget)
    return inputs in _known or is_cached(inputs)


def _floor_of(subject: Subject, budget: Budget, waterfall: Waterfall) -> Floor | None:
    classes = None
    if not has_floor(
        subject, budget
    ):  # they are found here, so that a cluster's workers share them
        classes = sets_of_decode(subject.spec, subject.decode.pages, subject.decode.page)
    found: Floor | None = _remembered("floor", subject, budget, _sample_floor, waterfall, classes)
    return found


def waterfall_of(subject: Subject, budget: Budget) -> Waterfall | str:
    """A decode's waterfall, sampled from scratch; or the reason why it has none."""
    found: Waterfall | str = _remembered("waterfall", subject, budget, _sample_waterfall)
    return found


def refitted(subject: Subject, budget: Budget, like: Waterfall) -> Waterfall | str:
    """The same, starting from the waterfall of the subject's reference."""
    key = "refit", _identity(reference_of(subject))
    found: Waterfall | str = _remembered(key, subject, budget, _sample_waterfall, like)
    return found


def direct_count_of(subject: Subject, budget: Budget) -> DirectCount | None:
    """The check of a decode's floor on plain words; None if there is no RBER to make it at."""
    reference = reference_of(subject)
    estimate = estimate_of(reference, budget)
    if isinstance(estimate, str):
        return None
    found: DirectCount | None = _remembered("count", reference, budget, _count_directly, estimate)
    return found


@lru_cache(maxsize=1024)
def reference_of(subject: Subject) -> Subject:
    """The subject whose floor serves this one. That is itself, unless it is read near its best.

    Where all pages have one matrix, the noisiest page stands for them all.
    """
    spec, cells, decode, erasures = subject
    typical = typical_cells(cells)
    sensed = decode.sensed_pages
    best = typical.at_best_voltages().page_rber()[0]
    is_near_best = all(
        typical.page_rber(one.offsets)[0, one.page] <= _NEAR_BEST * best[one.page] for one in sensed
    )
    if not is_near_best or len({one.page for one in sensed}) < len(sensed):
        return subject
    usual = cells.in_usual_condition()
    sensed = tuple(one._replace(offsets=()) for one in sensed)
    if spec.joined == 1 and len(sensed) == 1:
        page = int(np.argmax(typical_cells(usual).page_rber()[0].round(12)))
        return Subject(
            spec, usual, Decode(page, 1 << page, (sensed[0]._replace(page=page),)), erasures
        )
    return Subject(spec, usual, decode._replace(sensed_pages=sensed), erasures)


def with_a_bad_page(subject: Subject, page: int, factor: float) -> Subject:
    """The subject on wordlines in which this page has so many times its errors."""
    factors = tuple(factor if one == page else 1.0 for one in range(subject.spec.pages))
    return subject._replace(cells=replace(subject.cells, page_factors=factors))


@lru_cache(maxsize=256)
def typical_cells(cells: Cells) -> Cells:
    """The one wordline that is sampled for these cells. It is like their worst tenth."""
    return cells.at_rber(_REFERENCE_RBER).worst_tenth()


@contextmanager
def sampler_of(subject: Subject, budget: Budget, seed: int) -> Iterator["Sampler"]:
    """A sampler for the subject, with a thread for each core that may be used."""
    from flashsim.codes.ldpc.sampling.sampler import Sampler  # loads numba

    spec, cells, decode, erasures = subject
    with ThreadPoolExecutor(work.local_threads()) as pool:
        yield Sampler(spec, typical_cells(cells), decode, erasures, budget, pool, seed)


def _sample_waterfall(
    subject: Subject, budget: Budget, seed: int, like: Waterfall | None = None
) -> Waterfall:
    from flashsim.codes.ldpc.sampling import calibration  # loads numba

    if like and like.curve:
        with sampler_of(subject, budget.to_refit(), seed) as sampler:
            if found := calibration.refit_waterfall(sampler, like):
                return found
    with sampler_of(subject, budget, seed) as sampler:
        return calibration.sample_waterfall(sampler)


def _sample_floor(
    subject: Subject,
    budget: Budget,
    seed: int,
    waterfall: Waterfall,
    classes: list[SetClass] | None,
) -> Floor | None:
    from flashsim.codes.ldpc.sampling.floor import estimate_floor  # loads numba

    if classes is None:
        return None
    with sampler_of(subject, budget, seed + 2) as sampler:
        return estimate_floor(sampler, classes, waterfall.rbers, waterfall.curve)


def _count_directly(
    subject: Subject, budget: Budget, seed: int, estimate: DecodeEstimate
) -> DirectCount | None:
    from flashsim.codes.ldpc.sampling.calibration import count_directly  # loads numba

    with sampler_of(subject, budget, seed + 1) as sampler:
        return count_directly(sampler, estimate)


def _remembered(
    what: object, subject: Subject, budget: Budget, sample: Callable[..., Any], *more: object
) -> Any:
    """The result of `sample`, or the text of its refusal. A refusal is never put on the disk."""
    inputs = _inputs(what, subject, budget)

    def compute() -> Any:
        return to_json(work.anywhere(sample, subject, budget, SEED, *more))

    if inputs not in _known:
        try:
            _known[inputs] = from_json(cached(inputs, compute))
        except NoWaterfallError as refusal:
            _known[inputs] = str(refusal)
    return _known[inputs]


def _inputs(what: object, subject: Subject, budget: Budget) -> object:
    """All that a result depends on."""
    return what, software(), SEED, budget, _identity(subject)


def _identity(subject: Subject) -> Sequence[object]:
    """All that sets one subject's estimate apart from another's."""
    spec, cells, decode, erasures = subject
    config = spec.config
    return (
        spec.own or (spec.z, spec.columns, spec.rows, spec.lent, spec.profiles),
        (config.degrees == "regular", spec.is_wordline),
        (config.schedule, config.scale, config.message_bits, spec.iteration_limit(decode.pages)),
        decode,
        erasures,
        shape_of(typical_cells(cells)),
    )


@cache
def software() -> tuple[str, ...]:
    """The versions of the code that an estimate depends on."""
    return logic_digest(*_LOGIC), version("numpy"), version("numba")


@lru_cache(maxsize=256)
def shape_of(typical: Cells) -> str:
    """All that sets these cells apart from others, to six digits."""
    parts: list[object] = [typical.gray, typical.voltages, typical.page_factors]
    if typical.has_voltages:
        levels, voltages = typical.profile()
        parts += [f"{value:.6g}" for array in (*levels, voltages) for value in array.ravel()]
    return repr(parts)
