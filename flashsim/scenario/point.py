"""One point of a sweep: its settings, turned into the parts of a device."""

from dataclasses import dataclass
from typing import Any

from flashsim import limits
from flashsim.codes.geometry import Geometry, fit_data, fit_symbols
from flashsim.codes.spec import CodeSpec, make_spec, smallest_field
from flashsim.device.config import Layout, Reading, Timing, Writing
from flashsim.device.policies import Plan, make_plan
from flashsim.errors import SettingError
from flashsim.media.medium import Storage
from flashsim.scenario.cell_settings import make_cells
from flashsim.scenario.schema import CodeSettings, Scenario
from flashsim.scenario.workload_settings import SPARE_BLOCKS, check_workload


@dataclass(frozen=True, kw_only=True)
class Point:
    """It needs no file but the trace, so it can be sent to any worker."""

    scenario: Scenario  # with no sweep
    columns: dict[str, Any]  # those that tell the point apart in its row
    storage: Storage
    layout: Layout
    timing: Timing
    writing: Writing
    plans: tuple[Plan, ...]


def make_point(scenario: Scenario, columns: dict[str, Any]) -> Point:
    cells, reading, write = make_cells(scenario), _reading(scenario), scenario.write
    spec, geometry = make_code_spec(scenario, scenario.code, cells.gray.pages)
    layout, timing = _layout(scenario, spec, geometry), _timing(scenario, cells.gray.sensing_steps)
    if write.buffer_pages < spec.pages:
        raise SettingError(
            "write.buffer_pages", f"it must hold a wordline; use {spec.pages} or more"
        )
    check_workload(scenario, layout)
    return Point(
        scenario=scenario,
        columns=columns,
        storage=Storage(
            spec=spec,
            cells=cells,
            slots=geometry.codewords,
            data_bits=geometry.data_bits,
            bad_bitlines=scenario.die.bad_bitlines,
            seed=scenario.seed,
        ),
        layout=layout,
        timing=timing,
        writing=Writing(**write.model_dump(exclude={"overprovisioning"})),
        plans=tuple(make_plan(spec, page, timing, reading) for page in range(spec.pages)),
    )


def make_code_spec(scenario: Scenario, code: CodeSettings, pages: int) -> tuple[CodeSpec, Geometry]:
    """This code, fitted to the scenario's page."""
    geometry = _geometry(scenario, code, pages if code.construction == "wordline" else 1)
    try:
        spec = make_spec(
            code.construction,
            n=geometry.n,
            k=geometry.k,
            t=code.t,
            symbol_bits=geometry.symbol_bits,
            constituent=code.constituent,
            mapping=code.mapping,
            pages=pages,
        )
    except SettingError as error:
        raise SettingError(f"code.{error.key}", error.problem) from None
    return spec, geometry


def _geometry(scenario: Scenario, code: CodeSettings, joined: int) -> Geometry:
    room, binary = (scenario.die.page_bytes, scenario.die.spare_bytes), code.constituent == "bch"
    if code.n is None and code.k is None and code.symbol_bits is None:
        return fit_data(*room, code.data_bytes, binary=binary, joined=joined)
    if code.n is None or code.k is None:
        raise SettingError(
            "code.n" if code.n is None else "code.k", "give both n and k, or neither"
        )
    if code.data_bytes != CodeSettings().data_bytes:
        raise SettingError("code.data_bytes", "n and k set the size already; drop one or the other")
    bits = code.symbol_bits or smallest_field(code.n)
    return fit_symbols(*room, n=code.n, k=code.k, symbol_bits=bits, binary=binary, joined=joined)


def _layout(scenario: Scenario, spec: CodeSpec, geometry: Geometry) -> Layout:
    die, workload = scenario.die, scenario.workload
    if die.channels > die.count:
        raise SettingError("die.channels", f"each needs a die; use at most die.count = {die.count}")
    total = die.count * die.blocks * die.wordlines_per_block * spec.pages
    if total > limits.DEVICE_PAGES:
        raise SettingError(
            "die.blocks",
            f"the device would have {total:,} pages, past the limit of {limits.DEVICE_PAGES:,}; "
            "use fewer dies, blocks or wordlines",
        )
    logical = int(die.blocks / (1 + scenario.write.overprovisioning) + 1e-9)
    if workload.write_share or workload.trace:
        logical = min(logical, die.blocks - SPARE_BLOCKS)
    return Layout(
        dies=die.count,
        channels=die.channels,
        blocks=die.blocks,
        logical_blocks=max(1, logical),
        wordlines_per_block=die.wordlines_per_block,
        pages=spec.pages,
        page_bytes=die.page_bytes,
        slots=geometry.codewords,
    )


def _reading(scenario: Scenario) -> Reading:
    given = scenario.read
    retries, first = len(given.retry_steps), given.retry_order == "before"
    if given.fallback_step > retries * first:
        raise SettingError(
            "read.fallback_step", f"name a retry that comes before it: 0 to {retries * first}"
        )
    return Reading(
        policy=given.policy, retries=retries, retry_first=first, fallback_step=given.fallback_step
    )


def _timing(scenario: Scenario, sensing_steps: tuple[int, ...]) -> Timing:
    given, pages = scenario.timing, len(sensing_steps)
    if given.read_us is not None and len(given.read_us) != pages:
        raise SettingError("timing.read_us", f"give {pages} times, one for each page")
    return Timing(
        command=given.command_us,
        sense=given.read_us or tuple(given.sense_us * steps for steps in sensing_steps),
        transfer=(scenario.die.page_bytes + scenario.die.spare_bytes) / given.channel_mb_s,
        page_decode=given.page_decode_us,
        wordline_decode=given.wordline_decode_us,
        program=given.program_us * pages,
        erase=given.erase_us,
        suspend=given.suspend_us,
    )
