"""Every scenario key, with its default and its meaning. The reference page is made from this."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, model_serializer

from flashsim.codes.families import CONSTITUENTS
from flashsim.scenario.ladder_values import AS_FIRST_READ, AS_PAGE_LADDERS
from flashsim.scenario.origin import Origin
from flashsim.scenario.values import (
    AS_COLUMNS,
    AS_DEGREES,
    AS_GRAY,
    AS_LADDER,
    AS_NUMBER,
    AS_READ_OP,
    AS_SENSE_TIMES,
    AS_STEPS,
    AS_TIME_UNIT,
    AS_VOLTAGES,
    AS_WHOLE,
    AS_WORD,
    Amounts,
    Celsius,
    Count,
    FileName,
    Name,
    Positive,
    Share,
    Size,
    Time,
)
from flashsim.support import limits
from flashsim.workloads.traces.formats import FORMATS

FORMAT_VERSION = 1
_TraceFormat = Literal["auto", *FORMATS]  # type: ignore[valid-type]


class Section(BaseModel):
    """A part of a scenario. It is frozen, and refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class CodeSettings(Section):
    """The `code` section: the error-correcting code."""

    construction: Annotated[str, AS_WORD] = "c2"
    """`page`, `wordline`, `c1`, `c2`, `ii2`, `ii3`, `uneven`, or one registered from Python."""
    t: Amounts = 20
    """The checks (for LDPC, block rows) that a page lends; for `uneven` also a list, by page."""
    u: Amounts = 0
    """For `uneven`: the checks that one decoded neighbour gives back. Four pages take two."""
    constituent: Annotated[Literal[CONSTITUENTS], AS_WORD] = "rs"  # type: ignore[valid-type]
    """Reed-Solomon, binary BCH, or LDPC (with `page`, `wordline` or `uneven`)."""
    mapping: Annotated[Literal["spectral", "systematic"], AS_WORD] = "spectral"
    """`spectral` is the paper's. BCH, LDPC, `ii2` and `ii3` are always systematic."""
    data_bytes: Annotated[int, Field(ge=1, le=limits.PAGE_BYTES), AS_WHOLE] = 1024
    """User data in a codeword. The field and the length follow from the page."""
    metadata_bytes: Size = 0
    """In each codeword, from the spare bytes. Protected, but not among the UBER's bits."""
    n: Count | None = None
    """With `k`, in place of `data_bytes`: the length, in symbols (bits for BCH and LDPC)."""
    k: Count | None = None
    """The data symbols or bits. A page holds as many codewords as fit."""
    symbol_bits: Annotated[int, Field(ge=3, le=limits.SYMBOL_BITS), AS_WHOLE] | None = None
    """With `n` and `k`: b in GF(2^b), by default the smallest that fits."""
    strength: Count | None = None
    """For `bch`: the bit errors that a page's parity is sized for; by default all that fit."""
    matrix: FileName | None = None
    """For an `ldpc` `page` code: a file that holds H, relative to the scenario."""
    circulant_size: Count | None = None
    """Z, for a `matrix` file of shifts that does not state it."""
    transpose: bool | None = None
    """Whether the `matrix` file holds the transpose of H; by default guessed from its shape."""
    degrees: Annotated[Literal["regular", "tuned"] | dict[int, float], AS_DEGREES] = "regular"
    """For `ldpc`: `regular`, `tuned`, or shares of columns by weight, like `{3: 0.2, 4: 0.8}`."""


class DecoderSettings(Section):
    """The `decoder` section: the settings of the LDPC decoder."""

    schedule: Annotated[Literal["layered", "flooding"], AS_WORD] = "layered"
    """The order of min-sum's updates. This section is for `ldpc` only."""
    scale: Annotated[float, Field(ge=0.01, le=1), AS_NUMBER] = 0.75
    """The factor on min-sum's messages."""
    iterations: Annotated[int, Field(ge=1, le=limits.ITERATIONS), AS_WHOLE] = 25
    """The most for a page (assumed)."""
    wordline_iterations: Annotated[int, Field(ge=1, le=limits.ITERATIONS), AS_WHOLE] = 40
    """The most for a decode of all pages (assumed)."""
    message_bits: Annotated[int, Field(ge=3, le=8), AS_WHOLE] | None = None
    """The bits of a hardware decoder's messages, sign included; by default 16."""


class DieSettings(Section):
    """The `die` section: the geometry of the dies and their channels."""

    page_bytes: Annotated[int, Field(ge=1, le=limits.PAGE_BYTES), AS_WHOLE] = 16384
    """User data in a page (Li et al. 2020)."""
    spare_bytes: Size = 2208
    """Room for parity and metadata in a page (Li et al. 2020)."""
    wordlines_per_block: Count = 256
    """The erase unit (assumed)."""
    blocks: Count = 1024
    """In each die (assumed)."""
    planes: Annotated[int, Field(ge=1, le=64), AS_WHOLE] = 1
    """In each die. Each senses on its own."""
    cache_read: bool = False
    """Whether a plane senses its next page while the last is transferred."""
    gray: Annotated[str | tuple[str, ...], AS_GRAY] = "2-3-2"
    """`2-3-2`, `1-2-4`, `1-2`, `1-2-4-8`, `3-4-4-4`, or a bit pattern for each page."""
    count: Annotated[int, Field(ge=1, le=limits.DIES), AS_WHOLE] = 1
    """Dies. Pages are striped over them."""
    channels: Annotated[int, Field(ge=1, le=limits.DIES), AS_WHOLE] = 1
    """Channels that the dies share, each with one decoder."""
    bad_bitlines: Share = 0.0
    """The share of cell positions that are known to be bad, and so erased."""


class CellSettings(Section):
    """The `cells` section: the chip, its age and its wear."""

    model: FileName = "cai2017"
    """A built-in chip or model, or a CSV of RBERs or of levels, relative to the scenario."""
    retention_days: Annotated[float, Field(ge=0, le=1e6), AS_NUMBER] = 90.0
    """The age of the data that the die starts with."""
    rber: Annotated[float, Field(ge=0, le=0.5), AS_NUMBER] | None = None
    """Scale the noise to this mean raw bit error rate. `uniform` and `even` need it."""
    read_voltages: Annotated[Literal["optimal", "fresh"] | tuple[float, ...], AS_VOLTAGES] = (
        "optimal"
    )
    """`optimal` for the data's age, `fresh` for the youngest row, or a rising list."""
    pe_cycles: Annotated[float, Field(ge=0, le=1e7), AS_NUMBER] | None = None
    """Wear, for `kim2019` (2,000 if not given, assumed) or a table with that column."""
    reads: Annotated[float, Field(ge=0, le=1e15), AS_NUMBER] | None = None
    """The reads that a block has had, for a table with that column."""
    temperature_c: Celsius | None = None
    """The storage temperature, turned into an equivalent age by Arrhenius' law."""
    activation_ev: Annotated[float, Field(ge=0.01, le=3), AS_NUMBER] = 1.1
    """The activation energy in that law (planar chips, HeatWatch 2018, at second hand)."""
    reference_temperature_c: Celsius = 25.0
    """The temperature at which the model's ages hold (assumed)."""
    layer_ratio: Annotated[float, Field(ge=1, le=1000), AS_NUMBER] = 1.0
    """The RBER of a block's worst wordline over that of its best. The mean stays."""
    wordline_spread: Annotated[float, Field(ge=0, le=1), AS_NUMBER] = 0.0
    """The standard deviation of ln(RBER) from wordline to wordline. The mean stays."""
    page_spread: Annotated[float, Field(ge=0, le=1), AS_NUMBER] = 0.0
    """The same from page to page, independently."""
    spread_cutoff: Annotated[float, Field(ge=1, le=8), AS_NUMBER] = 5.0
    """Both spreads are cut off at so many standard deviations (assumed)."""


class TimingSettings(Section):
    """The `timing` section: how long each operation takes."""

    command_us: Time = 0.3
    """Sending a command (assumed)."""
    firmware_us: Time = 0.0
    """Added once to each host request."""
    read_us: Annotated[float | tuple[float, ...], AS_SENSE_TIMES] | None = None
    """Sensing: one time, or one for each page. By default `sense_us` for each sensing step."""
    sense_us: Time = 39.0
    """One sensing step (Park et al. 2021)."""
    soft_sense_us: Time | None = None
    """One sensing step of each further sense of a soft read. By default a plain re-read."""
    sense_setup_us: Time = 0.0
    """Paid once by an attempt, however many pages of the wordline it senses (assumed)."""
    abort_us: Time = 5.0
    """Ending a pipelined sense that is not needed (Park et al. 2021)."""
    channel_mb_s: Positive = 1200.0
    """The channel's rate in 10^6 bytes a second (assumed)."""
    page_decode_us: Time = 20.0
    """Decoding a whole page; for LDPC, at the iteration limit (assumed)."""
    wordline_decode_us: Time = 60.0
    """Decoding with neighbour pages (assumed)."""
    program_us: Time = 700.0
    """Programming, for each page of the wordline (Park et al. 2021)."""
    erase_us: Time = 5000.0
    """Erasing a block (Park et al. 2021)."""
    suspend_us: Time = 20.0
    """Suspending a program or an erase (assumed)."""


class StepSettings(Section):
    """One attempt of a read ladder."""

    pages: Literal["own", "next", "wordline"] = "own"
    """The page itself; also the quickest page not yet sensed; or all pages."""
    offsets: float | tuple[float, ...] = 0.0
    """Added to the read voltages: one number for all, or one for each."""
    senses: Literal[1, 3, 5, 7] = 1
    """Above 1 is a soft read, for `ldpc`."""

    @model_serializer
    def _without_defaults(self) -> dict[str, Any]:
        offsets = list(self.offsets) if isinstance(self.offsets, tuple) else self.offsets
        more = {"offsets": offsets or None, "senses": self.senses if self.senses > 1 else None}
        return {"pages": self.pages} | {key: value for key, value in more.items() if value}


SHORTHAND_KEYS = ("policy", "retry_steps", "retry_order", "fallback_step")


class PageSettings(Section):
    """One page's own ladder. What it leaves out comes from `read.first` and `read.steps`."""

    first: StepSettings | None = None
    """The page's first read."""
    steps: tuple[StepSettings, ...] | None = None
    """What follows if that fails."""

    @model_serializer
    def _without_defaults(self) -> dict[str, Any]:
        given: dict[str, Any] = {}
        if self.first is not None:
            given["first"] = self.first.model_dump()
        if self.steps is not None:
            given["steps"] = [step.model_dump() for step in self.steps]
        return given


class ReadSettings(Section):
    """The `read` section: the first read, and what follows if it fails."""

    first: Annotated[StepSettings, AS_FIRST_READ] | None = None
    """The first read, written like a step, of `own` or `wordline`; by default a hard page read."""
    steps: Annotated[tuple[StepSettings, ...], AS_LADDER] | None = None
    """What follows a failed first read, in order. Without it, the next four keys say so."""
    policy: Annotated[Literal["fallback", "local", "progressive"], AS_WORD] = "fallback"
    """After a failed page decode: read the other pages, give up, or add one page at a time."""
    retry_steps: Annotated[tuple[float | tuple[float, ...], ...], AS_STEPS] = ()
    """Read retries. Each is one offset for all read voltages, or a list with one for each."""
    retry_order: Annotated[Literal["before", "after"], AS_WORD] = "before"
    """Whether the retries come before or after the fallback."""
    fallback_step: Size = 0
    """The retry, counted from 1, whose voltages a later fallback uses. 0 is the first read's."""
    by_page: Annotated[tuple[PageSettings, ...], AS_PAGE_LADDERS] | None = None
    """For each page of the wordline, a `first` and `steps` of its own, or `{}` for those above."""
    pipelined: bool = False
    """Whether the next step is sensed while this one is transferred and decoded."""
    voltage_step: Positive | None = None
    """The chip's finest change of a read voltage; `recommend` and `export` round to it."""


class WriteSettings(Section):
    """The `write` section: the buffer, spare blocks and suspension."""

    buffer_pages: Annotated[int, Field(ge=1, le=limits.BUFFER_PAGES), AS_WHOLE] = 48
    """The write buffer of each die (assumed). It must hold a wordline of each plane."""
    overprovisioning: Annotated[float, Field(ge=0, le=100), AS_NUMBER] = 0.07
    """Spare blocks over the blocks that the host sees (assumed)."""
    suspend_program: bool = False
    """Whether a read interrupts a program."""
    suspend_erase: bool = False
    """Whether a read interrupts an erase."""
    precondition: bool = False
    """Start from the steady state of uniform random writes, and not from pages in order."""


class WorkloadSettings(Section):
    """The `workload` section: the host's requests, synthetic or from a trace."""

    reads: Count = 10000
    """A synthetic stream ends after this many reads."""
    iops: Positive | None = 2000.0
    """The rate of its Poisson arrivals, reads and writes together."""
    queue_depth: Annotated[int, Field(ge=1, le=limits.QUEUE_DEPTH), AS_WHOLE] | None = None
    """A closed loop with this many requests in flight, in place of `iops` or a trace's times."""
    write_share: Share = 0.0
    """The share of synthetic requests that write."""
    request_bytes: Annotated[int, Field(ge=1, le=limits.REQUEST_BYTES), AS_WHOLE] | None = None
    """The size and alignment of a synthetic request; by default one page."""
    addresses: Annotated[Literal["uniform", "sequential", "zipf"], AS_WORD] = "uniform"
    """How synthetic addresses are drawn."""
    zipf_exponent: Annotated[float, Field(ge=0, le=10), AS_NUMBER] = 0.99
    """The skew of `zipf` addresses (assumed)."""
    trace: FileName | None = None
    """A block trace, relative to the scenario. It replaces the synthetic stream."""
    format: Annotated[_TraceFormat, AS_WORD] = "auto"
    """The trace's format."""
    member: FileName | None = None
    """The trace's name inside a zip or tar archive that holds several."""
    columns: Annotated[tuple[str, ...], AS_COLUMNS] | None = None
    """What each column of the trace holds: `time`, `offset`, `size`, `op`, `device` or `skip`."""
    time_unit: Annotated[Literal["ns", "100ns", "us", "ms", "s"], AS_TIME_UNIT] | None = None
    """Like the next three, this overrides what the trace's format or header says."""
    offset_unit: Annotated[int, Field(ge=1, le=limits.REQUEST_BYTES), AS_WHOLE] | None = None
    """The bytes in one unit of the trace's offsets: 512 for sectors."""
    size_unit: Annotated[int, Field(ge=1, le=limits.REQUEST_BYTES), AS_WHOLE] | None = None
    """The bytes in one unit of the trace's sizes."""
    read_op: Annotated[str | tuple[str, ...], AS_READ_OP] | None = None
    """The trace's op for a read: one value, or a list. `R` and `Read` need none."""
    time_scale: Positive = 1.0
    """A factor on the trace's times: 2 replays it at half speed."""
    device: FileName | None = None
    """Replay only this device, disk, volume or file of the trace."""
    max_requests: Count | None = None
    """End after this many requests, reads and writes together."""
    max_losses: Count | None = None
    """End early, once host reads have lost this many codewords."""


class Scenario(Section):
    """A flashsim scenario. Every key is optional."""

    format_version: Annotated[int, Field(ge=1, le=FORMAT_VERSION), AS_WHOLE] = 1
    """The version of this file's format."""
    name: Name = "tlc"
    """Names the results and their default folder."""
    seed: Annotated[int, Field(ge=0, lt=2**64), AS_WHOLE] = 1
    """The same scenario and seed give the same rows."""
    fidelity: Annotated[Literal["bits", "counts"], AS_WORD] = "bits"
    """`bits` runs the real encoder, cells and decoder; `counts` draws only error counts."""
    target_uber: Annotated[float, Field(ge=1e-60, le=0.1), AS_NUMBER] = 1e-15
    """For `tolerable_rber` and the retention life (JESD218: client 1e-15, enterprise 1e-16)."""
    code: CodeSettings = CodeSettings()
    decoder: DecoderSettings = DecoderSettings()
    die: DieSettings = DieSettings()
    cells: CellSettings = CellSettings()
    timing: TimingSettings = TimingSettings()
    read: ReadSettings = ReadSettings()
    write: WriteSettings = WriteSettings()
    workload: WorkloadSettings = WorkloadSettings()
    sweep: dict[str, list[Any]] = {}
    """A dotted key, a section or `cases`, to a list of values. The product of all lists is run."""

    _origin: Origin = PrivateAttr(default_factory=Origin)


SECTIONS = {
    name: type(field.default)
    for name, field in Scenario.model_fields.items()
    if isinstance(field.default, Section)
}
KEYS = {
    **{name: field for name, field in Scenario.model_fields.items() if name not in SECTIONS},
    **{
        f"{name}.{key}": field
        for name, section in SECTIONS.items()
        for key, field in section.model_fields.items()
    },
}
