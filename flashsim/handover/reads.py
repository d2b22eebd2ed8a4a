"""Each page's ladder as tables: the voltages that it senses, and the LLRs that they give."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from flashsim.cells.model import Cells, Offsets
from flashsim.cells.sensing import SensedPage, voltages_on_grid
from flashsim.codes.blueprint import Blueprint, Facts, LlrLookup
from flashsim.media.ladder import Attempt, Plan
from flashsim.media.scheme import pages_of
from flashsim.support.arrays import Floats

Line = dict[str, Any]  # of a CSV file


@dataclass(frozen=True)
class Reads:
    """How a code is read in one condition.

    A *read* is all senses of one page around one set of offsets. Those of a plan are numbered
    from 0, in the order in which they begin.

    Attributes:
        wordline: the cells of the one state that the voltages and the LLRs are for.
        plans: for each page.
        voltage_step: to which voltages are rounded, and their unit in the tables.
    """

    blueprint: Blueprint
    wordline: Cells
    plans: tuple[Plan, ...]
    voltage_step: float | None

    @cached_property
    def lookups(self) -> list[list[LlrLookup]]:
        """`[page][attempt]`. The inner lists are empty for a decoder of hard reads."""
        return [
            self.blueprint.llr_lookups(self.wordline, plan, page, self.voltage_step)
            for page, plan in enumerate(self.plans)
        ]

    def ladders(self) -> list[list[Facts]]:
        """`[page][attempt]`: what it does, without the voltages."""
        return [
            [self._summary(page, place) for place in range(len(plan))]
            for page, plan in enumerate(self.plans)
        ]

    def voltage_lines(self) -> Iterator[Line]:
        """The lines of `ladder.csv`: one for each voltage that a step senses anew."""
        for page, plan in enumerate(self.plans):
            numbers = _read_numbers(plan)
            counts: dict[tuple[int, Offsets], tuple[int, ...]] = {}
            for place, attempt in enumerate(plan):
                step = {
                    "page": page,
                    "step": step_of(attempt),
                    "path": attempt.path,
                    "pages_read": _spaced(pages_of(attempt.available)),
                    "pages_decoded": _spaced(self._decoded(page, place)),
                }
                if not attempt.senses:
                    yield step
                for sense in attempt.senses:
                    read = sense.page, sense.offsets
                    before = () if sense.repeat else counts.get(read, ())
                    if not sense.repeat:
                        counts[read] = (*before, sense.times)
                    which = {"read": numbers[read], "sensed_page": sense.page}
                    for line in self._senses(SensedPage(*read, (*before, sense.times))):
                        yield step | which | line

    def llr_lines(self) -> Iterator[Line]:
        """The lines of `llrs.csv`: one for each step, decoded page and outcome."""
        for page, (plan, lookups) in enumerate(zip(self.plans, self.lookups, strict=True)):
            numbers = _read_numbers(plan)
            for attempt, (sensed_pages, outcomes, llrs) in zip(plan, lookups, strict=False):
                reads = [numbers[one.page, one.offsets] for one in sensed_pages]
                distinct, bins, outcome_of_bin = np.unique(
                    outcomes.ones.T, axis=0, return_index=True, return_inverse=True
                )
                chances = np.bincount(outcome_of_bin.ravel(), outcomes.chances.mean(axis=0))
                for decoded, values in llrs.items():
                    for ones, bin_, chance in zip(distinct, bins, chances, strict=True):
                        yield {
                            "page": page,
                            "step": step_of(attempt),
                            "decoded_page": decoded,
                            "reads": _spaced(reads),
                            "ones": _spaced(ones.tolist()),
                            "llr": int(values[bin_]),
                            "llr_nats": round(float(outcomes.llrs[decoded, bin_]), 4),
                            "chance": float(f"{chance:.6g}"),
                        }

    def _decoded(self, page: int, place: int) -> list[int]:
        """The pages that an attempt decodes. A soft decoder may have dropped some pages' senses."""
        if lookups := self.lookups[page]:
            return list(lookups[place].llrs)
        return pages_of(self.plans[page][place].decoded)

    def _summary(self, page: int, place: int) -> Facts:
        attempt = self.plans[page][place]
        return {
            "step": step_of(attempt),
            "path": attempt.path,
            "pages_read": pages_of(attempt.available),
            "pages_decoded": self._decoded(page, place),
            "senses": attempt.times,
            "offsets": [self._in_units(offset) for offset in attempt.offsets],
        }

    def _senses(self, sensed: SensedPage) -> Iterator[Line]:
        """The voltages that the last step of a read adds to its earlier ones."""
        boundaries = np.flatnonzero(self.wordline.gray.page_of_voltage == sensed.page) + 1
        if not self.wordline.has_voltages:
            for boundary in boundaries:
                yield {"sense": 1, "boundary": int(boundary), "voltage": None, "offset": None}
            return
        default = SensedPage(sensed.page, (), (1,))
        (defaults,) = voltages_on_grid(self.wordline, default, self.voltage_step)
        voltages = voltages_on_grid(self.wordline, sensed, self.voltage_step)
        held = sensed.counts[-2] if len(sensed.counts) > 1 else 0
        for number, sense in enumerate(voltages[self._new_senses(sensed)], held + 1):
            for boundary, voltage, default_voltage in zip(boundaries, sense, defaults, strict=True):
                yield {
                    "sense": number,
                    "boundary": int(boundary),
                    "voltage": self._in_units(voltage),
                    "offset": self._in_units(voltage - default_voltage),
                }

    def _new_senses(self, sensed: SensedPage) -> list[int]:
        """Which of a read's senses its last step adds. They are told apart before rounding."""
        voltages: Floats = voltages_on_grid(self.wordline, sensed, None)[:, 0]
        held = []
        if len(sensed.counts) > 1:
            earlier = sensed._replace(counts=sensed.counts[:-1])
            before = voltages_on_grid(self.wordline, earlier, None)[:, 0]
            held = np.abs(before[:, None] - voltages).argmin(axis=1).tolist()
        return [sense for sense in range(len(voltages)) if sense not in held]

    def _in_units(self, voltage: float) -> float:
        if self.voltage_step:
            return round(round(voltage / self.voltage_step, 9))
        return float(f"{voltage:.9g}")


def step_of(attempt: Attempt) -> int:
    """The number of an attempt's step in the ladder; 0 for the first read."""
    return attempt.steps[-1] if attempt.steps else 0


def _read_numbers(plan: Plan) -> dict[tuple[int, Offsets], int]:
    reads = dict.fromkeys((one.page, one.offsets) for attempt in plan for one in attempt.senses)
    return {read: number for number, read in enumerate(reads)}


def _spaced(numbers: list[int]) -> str:
    return " ".join(map(str, numbers))
