"""Which decodes are sampled for a code's read plans, and getting all of them sampled at once."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from flashsim.cells.model import Cells
from flashsim.codes.ldpc.reading.channel import likely_outputs
from flashsim.codes.ldpc.reading.decodes import Decode, decodes_of, pools_senses, with_usual_spacing
from flashsim.codes.ldpc.sampling import store
from flashsim.codes.ldpc.sampling.budget import BUDGETS, Budget
from flashsim.codes.ldpc.sampling.curve import USUAL_TILT, Curve, Severity
from flashsim.codes.ldpc.sampling.estimate import DecodeEstimate, DirectCount
from flashsim.codes.ldpc.sampling.store import Subject, typical_cells
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.codes.ldpc.trapping.store import searched_pages, sets_in
from flashsim.media.ladder import Plan
from flashsim.support import progress, work
from flashsim.support.arrays import Floats

_BAD_PAGE_DEVIATIONS = 3  # of the page spread; about where a page is when it decides the UBER
_SEARCH_SIZE = 4.0  # for each page of a matrix; see `_size`
_LEAST_SPREAD = 0.02  # with less, the usual wordline's weights hold for all


class Need(NamedTuple):
    """What serves one attempt of a plan. It is `deciding` if no later decode betters it."""

    subject: Subject
    deciding: bool

    @property
    def budget(self) -> Budget:
        """How much work it gets."""
        return BUDGETS.deciding if self.deciding else BUDGETS.passing


class Skewed(NamedTuple):
    """A waterfall for wordlines whose pages have RBERs in about these ratios, as logs."""

    log_ratios: Floats
    curve: Curve


class Samples(NamedTuple):
    """All that was sampled for some plans.

    Attributes:
        estimates: each need's, or the reason why it has none.
        skewed: for a decode of an uneven wordline, a waterfall with each page in turn the bad one.
        direct_counts: the checks on plain words, one for each matrix of the plans' last decodes.
    """

    estimates: dict[Need, DecodeEstimate | str]
    skewed: dict[Need, list[Skewed]]
    direct_counts: list[DirectCount]


def needs_of(spec: LdpcSpec, cells: Cells, plan: Plan, page: int, erasures: int) -> list[Need]:
    """What is sampled for each attempt of a page's plan."""
    decodes = decodes_of(plan, page)
    sampled = decodes if pools_senses(plan) else _stand_ins(decodes, cells)
    sampled = [with_usual_spacing(decode) for decode in sampled]
    if spec.is_wordline:  # its pages fail as one
        sampled = [decode._replace(page=0) for decode in sampled]
    return [
        Need(
            Subject(spec, cells, decode, erasures),
            deciding=not any(_betters(later, decode) for later in sampled[number + 1 :]),
        )
        for number, decode in enumerate(sampled)
    ]


@lru_cache(maxsize=256)
def sample(needs: tuple[tuple[Need, ...], ...]) -> Samples:
    """Sample what the plans need, or find it in the caches. `needs` is by page and attempt."""
    distinct = list(dict.fromkeys(need for plan in needs for need in plan))
    spec = distinct[0].subject.spec
    checked = _to_count_directly([plan[-1] for plan in needs if plan])
    skews = [(need, page) for need in distinct for page in _bad_pages(need)]

    unknown = [need for need in distinct if not store.has_floor(need.subject, need.budget)]
    searched = {
        pages for need in unknown for pages in searched_pages(spec, *need.subject.decode[:2])
    }

    # The longest go first. A later stage finds in the caches what an earlier one has sampled.
    stages: list[list[tuple[float, Callable[[], object]]]] = [
        [
            *(
                (_SEARCH_SIZE * pages.bit_count(), partial(sets_in, spec.matrix_of(pages)))
                for pages in searched
            ),
            *((_size(need), partial(_reference_waterfall, need)) for need in distinct),
        ],
        [
            *(
                (_size(need) / 2, partial(store.estimate_of, need.subject, need.budget))
                for need in distinct
            ),
            *((4.0, partial(store.direct_count_of, need.subject, need.budget)) for need in checked),
            *((_size(need) / 2, partial(_skewed, need, page)) for need, page in skews),
        ],
    ]
    name = f"sampling the decoder of the {spec.config.construction} LDPC code"
    task = progress.Task(name, sum(size for stage in stages for size, _ in stage))

    def do(part: tuple[float, Callable[[], object]]) -> None:
        with task.part(part[0]):
            part[1]()

    for stage in stages:
        work.each(do, sorted(stage, key=lambda part: -part[0]))

    skewed: dict[Need, list[Skewed]] = {}
    for need, page in skews:
        skewed.setdefault(need, []).extend(_skewed(need, page))
    counts = (store.direct_count_of(need.subject, need.budget) for need in checked)
    estimates = {need: store.estimate_of(need.subject, need.budget) for need in distinct}
    return Samples(estimates, skewed, list(filter(None, counts)))


def log_ratios_of(cells: Cells) -> Floats:
    """`[page]`: the log of each page's RBER in the sampled wordline, less their mean."""
    logs = np.log(typical_cells(cells).at_best_voltages().page_rber()[0])
    return np.asarray(logs - logs.mean())


def _size(need: Need) -> float:
    """About the seconds of one core that a waterfall takes, for the order and for progress."""
    return need.subject.decode.pages.bit_count() * (3.0 if need.deciding else 0.6)


def _reference_waterfall(need: Need) -> None:
    store.waterfall_of(store.reference_of(need.subject), need.budget)


def _bad_pages(need: Need) -> Sequence[int]:
    """With page spread, the page that decides the decode of an uneven wordline changes."""
    spec, cells, decode, _ = need.subject
    is_uneven_wordline = decode.pages.bit_count() > 1 and not spec.is_wordline
    matters = need.deciding and is_uneven_wordline and cells.spread.page >= _LEAST_SPREAD
    return range(spec.pages) if matters else ()


def _skewed(need: Need, page: int) -> list[Skewed]:
    """The waterfall of wordlines in which this page is bad, if it has one."""
    reference = store.reference_of(need.subject)
    like = store.waterfall_of(reference, need.budget)
    if isinstance(like, str):
        return []
    factor = round(math.exp(_BAD_PAGE_DEVIATIONS * need.subject.cells.spread.page), 1)
    subject = store.with_a_bad_page(reference, page, factor)
    found = store.refitted(subject, need.budget, like)
    if isinstance(found, str) or not found.curve:
        return []
    return [Skewed(log_ratios_of(subject.cells), found.curve)]


def _to_count_directly(last_needs: list[Need]) -> list[Need]:
    """Of the pages that share a matrix, the likeliest to have a floor.

    That is the one that lends most, or else the noisiest.
    """
    spec, cells, _, _ = last_needs[0].subject
    rbers = typical_cells(cells.in_usual_condition()).page_rber()[0]
    by_matrix = {}
    for need in sorted(
        last_needs,
        key=lambda one: (spec.lent[one.subject.decode.page], rbers[one.subject.decode.page]),
    ):
        by_matrix[need.subject.decode.pages if spec.joined > 1 else 0] = need
    return list(by_matrix.values())


def _betters(later: Decode, earlier: Decode) -> bool:
    """Whether a decode has all the pages and senses of an earlier one, and something more."""
    senses = {(one.page, one.offsets): one.counts[-1] for one in later.sensed_pages}
    has_all = all(senses.get(one[:2], 0) >= one.counts[-1] for one in earlier.sensed_pages)
    return later != earlier and has_all and later.pages & earlier.pages == earlier.pages


def _stand_ins(decodes: list[Decode], cells: Cells) -> list[Decode]:
    """For each decode of a long retry table, the one that is sampled in its place.

    The first read stands for itself. Of the later ones that differ only in their voltages, the one
    with the best voltages stands for all.
    """
    typical = typical_cells(cells)

    def but_voltages(decode: Decode) -> object:
        return decode.pages, tuple((one.page, one.counts) for one in decode.sensed_pages)

    def severity(decode: Decode) -> float:
        measure = Severity(USUAL_TILT, (1.0,) * decode.pages.bit_count())
        return float(measure.of(likely_outputs(typical, decode), np.zeros(1))[0, 0])

    best: dict[object, Decode] = {}
    for decode in sorted(decodes[1:], key=severity):
        best.setdefault(but_voltages(decode), decode)
    return [decodes[0], *(best[but_voltages(decode)] for decode in decodes[1:])]
