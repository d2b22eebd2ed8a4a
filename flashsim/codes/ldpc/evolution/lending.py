"""How many block rows the pages of an uneven LDPC code should lend: where searches start."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from flashsim.cells.sensing import SensedPage
from flashsim.codes.family import Goal
from flashsim.codes.ldpc.evolution.prediction import predicted_estimate
from flashsim.codes.ldpc.matrices.builder import LEAST_ROWS
from flashsim.codes.ldpc.reading.channel import likely_outputs
from flashsim.codes.ldpc.reading.decodes import Decode
from flashsim.codes.ldpc.sampling.curve import VALUE
from flashsim.codes.ldpc.sampling.store import Subject
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.media.context import ReadContext
from flashsim.support.arrays import Floats
from flashsim.support.binomial import log_none
from flashsim.support.errors import SettingError

Lent = tuple[int, ...]  # by page
_ROWS_POWER = 1.75  # the RBER that a page bears grows about as this power of its block rows
_MOST_LENT = 0.4  # of a page's rows. More would weaken it alone, and not strengthen the wordline.
_USUAL_LENT = 0.14  # of all rows; about where the wordline is strongest
_MORE_FAILING = (0.001, 0.01, 0.05, 0.25)  # shares of reads that lending may make fail


def balanced_lending(contexts: Sequence[ReadContext], rbers: Sequence[float]) -> list[Lent]:
    """So much that all pages come to fail alone together; then half of that, and more.

    Which page is the worst can change with the noise. So each die is judged at its entry of
    `rbers`, which should be near the RBER that the code tolerates.
    """
    spec = cast(LdpcSpec, contexts[0].scheme)
    needed = []
    for context, rber in zip(contexts, rbers, strict=True):
        cells = context.cells.worst_tenth()
        try:
            by_page = cells.at_rber(rber).page_rber()[0]
        except SettingError:  # the cells cannot have that RBER
            by_page = cells.page_rber()[0]
        needed.append((by_page / by_page.max()) ** (1 / _ROWS_POWER))
    spare = spec.rows * (1 - np.max(needed, axis=0))
    # Where the pages are much alike, that is little. They must then all lend some more.
    more = max(spec.rows / 16, _USUAL_LENT * spec.rows - spare.mean())
    options = np.array([spare, spare / 2, spare + more])
    amounts = np.minimum(options.round().astype(int), spec.rows - LEAST_ROWS).tolist()
    return [t for t in dict.fromkeys(map(tuple, amounts)) if any(t)]


def soft_limit(spec: LdpcSpec) -> float:
    """Roughly the RBER that a code of this rate tolerates with soft reads."""
    return 0.13 * (1 - spec.k / spec.n)


def harmless_lending(
    contexts: Sequence[ReadContext], lending: Callable[[Lent], LdpcSpec], goal: Goal
) -> list[Lent]:
    """As much as each page can lend while only a few more of its reads fail, for several "few".

    A page is judged by its hard read, unless that mostly fails anyway, and then by a soft one.
    `lending` makes the code that lends so much.
    """
    spec = cast(LdpcSpec, contexts[0].scheme)
    most = min(int(_MOST_LENT * spec.rows), spec.rows - LEAST_ROWS)
    amounts = np.unique(np.linspace(0, most, 14).round().astype(int))
    if most < 1:
        return []
    added = []  # by page and amount, the share of reads that fail because of the lending
    for page in range(spec.pages):
        codes = [
            lending(tuple(t * (one == page) for one in range(spec.pages))) for t in amounts.tolist()
        ]
        failing = _failing_reads(contexts, codes, page, 1, goal)
        if contexts[0].cells.has_voltages and failing[0].max() > 0.5:
            soft = _failing_reads(contexts, codes, page, 3, goal)
            failing = np.where(failing[0] > 0.5, soft, failing)
        added.append(np.maximum.accumulate((failing - failing[0]).mean(axis=1)))
    found = [
        tuple(int(amounts[by_amount <= more].max()) for by_amount in added)
        for more in _MORE_FAILING
    ]
    return [t for t in found if any(t)]


def _failing_reads(
    contexts: Sequence[ReadContext], codes: list[LdpcSpec], page: int, senses: int, goal: Goal
) -> Floats:
    """`[code, context]`: the share of a page's reads that fail alone with so many senses."""
    decode = Decode(page, 1 << page, (SensedPage(page, (), (senses,)),))
    failing = np.ones((len(codes), len(contexts)))
    for column, context in enumerate(contexts):
        erasures = round(context.erased.sum(axis=1).mean())
        outputs = likely_outputs(context.cells, decode)
        for row, code in enumerate(codes):
            found = predicted_estimate(Subject(code, context.cells, decode, erasures))
            if not isinstance(found, str) and found.waterfall:
                rates = found.waterfall.rates(outputs, np.array([erasures / code.n]))[VALUE]
                failing[row, column] = context.cells.mean(
                    -np.expm1(goal.codewords * log_none(rates))
                )
    return failing
