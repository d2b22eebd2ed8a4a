"""One point of a sweep: its settings, turned into the parts of a device."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from flashsim.codes.family import CodeDefinition, Fitted, InputRemarks
from flashsim.device.config import Layout, Timing, Writing
from flashsim.media.context import ReadContext
from flashsim.media.ladder import Ladder, make_plan
from flashsim.scenario.building.cells import make_cells, own_gray_map
from flashsim.scenario.building.code import code_remarks, fit_code
from flashsim.scenario.building.ladders import make_ladders
from flashsim.scenario.schema import Scenario
from flashsim.scenario.settings import Settings
from flashsim.scenario.sweep import combinations
from flashsim.scenario.workload_settings import SPARE_BLOCKS, check_workload
from flashsim.support import limits
from flashsim.support.errors import InputError, SettingError


@dataclass(frozen=True, kw_only=True)
class Point:
    """One point of a sweep, built. It needs no file but the trace, so any worker can run it.

    Attributes:
        scenario: its settings, with no sweep.
        columns: the values that tell the point apart in its row.
        spec: the code.
        code_remarks: on the file that the code came from.
        ladders: one for each page of a wordline.
        context: the code on its cells, with the plans that the ladders come to.
    """

    scenario: Scenario
    columns: dict[str, Any]
    spec: CodeDefinition
    code_remarks: InputRemarks
    ladders: tuple[Ladder, ...]
    context: ReadContext
    layout: Layout
    timing: Timing
    writing: Writing

    @property
    def step_numbers(self) -> range:
        """The numbers of the steps in the longest ladder, from 1."""
        return range(1, max(len(ladder.steps) for ladder in self.ladders) + 1)


def points(scenario: Scenario, fixed: Settings | None = None) -> list[Point]:
    """Every point in sweep order, each fully checked. `fixed` overrules the sweep."""
    found = []
    for one, columns, swept in combinations(scenario, fixed or {}, partial(own_gray_map, scenario)):
        try:
            found.append(make_point(one, columns))
        except SettingError as error:
            message = str(one._origin.explain(error))
            if swept:
                values = ", ".join(f"{key}={columns[key]}" for key in swept)
                message += f" (at {values})"
            raise InputError(message) from None
    return found


def make_point(scenario: Scenario, columns: dict[str, Any]) -> Point:
    """Build a scenario that has no sweep. Settings that do not fit raise `SettingError`."""
    cells = make_cells(scenario)
    fitted = fit_code(scenario, cells.gray.pages)
    spec = fitted.spec
    ladders = make_ladders(scenario.read, cells, spec)
    layout = _layout(scenario, fitted)
    timing = _timing(scenario, cells.gray.sensing_steps)
    if scenario.write.buffer_pages < layout.program_pages:
        what = "a wordline" if layout.planes == 1 else "a wordline of each plane"
        raise SettingError(
            "write.buffer_pages", f"it must hold {what}; use {layout.program_pages} or more"
        )
    check_workload(scenario, layout)
    quickest = sorted(range(spec.pages), key=lambda page: timing.sense[page])
    context = ReadContext(
        scheme=spec,
        cells=cells,
        plans=tuple(make_plan(spec, page, ladder, quickest) for page, ladder in enumerate(ladders)),
        slots=fitted.slots,
        data_bits=fitted.data_bits,
        bad_bitlines=scenario.die.bad_bitlines,
        seed=scenario.seed,
    )
    return Point(
        scenario=scenario,
        columns=columns,
        spec=spec,
        code_remarks=code_remarks(scenario, spec.pages),
        ladders=ladders,
        context=context,
        layout=layout,
        timing=timing,
        writing=Writing(**scenario.write.model_dump(exclude={"overprovisioning"})),
    )


def _layout(scenario: Scenario, fitted: Fitted) -> Layout:
    die = scenario.die
    spec = fitted.spec
    held = fitted.slots * fitted.data_bits // 8  # with n and k, parity may take the place of data
    if not held:
        raise SettingError("code.k", "a page would hold less than a byte; raise k or grow the page")
    if die.channels > die.count:
        raise SettingError("die.channels", f"each needs a die; use at most die.count = {die.count}")
    total = die.count * die.blocks * die.wordlines_per_block * spec.pages
    if total > limits.DEVICE_PAGES:
        raise SettingError(
            "die.blocks",
            f"the device would have {total:,} pages, past the limit of {limits.DEVICE_PAGES:,}; "
            "use fewer dies, blocks or wordlines",
        )
    blocks, logical_blocks = _superblocks(scenario)
    return Layout(
        dies=die.count,
        channels=die.channels,
        planes=die.planes,
        blocks=blocks,
        logical_blocks=logical_blocks,
        wordlines_per_block=die.wordlines_per_block,
        pages=spec.pages,
        page_bytes=min(die.page_bytes, held),
        slots=fitted.slots,
    )


def _superblocks(scenario: Scenario) -> tuple[int, int]:
    """The blocks of each plane, and how many of them the host sees."""
    die = scenario.die
    precondition = scenario.write.precondition
    may_write = scenario.workload.write_share or scenario.workload.trace or precondition
    blocks = die.blocks // die.planes
    if not blocks:
        raise SettingError("die.blocks", f"each plane needs a block; use {die.planes} or more")
    if blocks <= SPARE_BLOCKS and may_write and die.planes > 1:
        least = (SPARE_BLOCKS + 1) * die.planes
        raise SettingError(
            "die.blocks", f"collecting needs spare blocks in each plane; use {least} or more"
        )
    if blocks <= SPARE_BLOCKS and precondition:
        raise SettingError("die.blocks", f"collecting needs spare blocks; use over {SPARE_BLOCKS}")
    logical = int(blocks / (1 + scenario.write.overprovisioning) + 1e-9)
    if may_write:
        logical = min(logical, blocks - SPARE_BLOCKS)
    return blocks, max(1, logical)


def _timing(scenario: Scenario, sensing_steps: tuple[int, ...]) -> Timing:
    given = scenario.timing
    pages = len(sensing_steps)
    if given.read_us is None:
        sense = tuple(given.sense_us * steps for steps in sensing_steps)
    elif isinstance(given.read_us, tuple):
        sense = given.read_us
    else:
        sense = (given.read_us,) * pages
    if len(sense) != pages:
        raise SettingError(
            "timing.read_us", f"give {pages} times, one for each page, or one number for all"
        )
    if scenario.read.pipelined and not scenario.die.cache_read:
        raise SettingError(
            "read.pipelined", "it needs a cache register; set die.cache_read: true, or leave it out"
        )
    soft = given.soft_sense_us
    return Timing(
        command=given.command_us,
        setup=given.sense_setup_us,
        sense=sense,
        soft_sense=sense if soft is None else tuple(soft * steps for steps in sensing_steps),
        transfer=(scenario.die.page_bytes + scenario.die.spare_bytes) / given.channel_mb_s,
        page_decode=given.page_decode_us,
        wordline_decode=given.wordline_decode_us,
        program=given.program_us * pages,
        erase=given.erase_us,
        suspend=given.suspend_us,
        abort=given.abort_us,
        firmware=given.firmware_us,
        cache_read=scenario.die.cache_read,
        pipelined=scenario.read.pipelined,
    )
