"""The shape and the timing of a device. Times are in µs."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The shape of a device. Blocks and wordlines are counted within one die.

    Logical page p lives on die p mod `dies`, die d sits on channel d mod `channels`, and wordline
    w lies in plane w mod `planes`. The planes are programmed and erased together, so `blocks` and
    `logical_blocks` count superblocks, which are one block of each plane.
    """

    dies: int
    channels: int
    planes: int
    blocks: int
    logical_blocks: int
    wordlines_per_block: int
    pages: int  # of a wordline
    page_bytes: int
    slots: int  # the codewords of a page

    @cached_property
    def program_pages(self) -> int:
        """The pages that one program writes: a wordline in each plane."""
        return self.planes * self.pages

    @cached_property
    def block_pages(self) -> int:
        """The pages of a superblock."""
        return self.wordlines_per_block * self.program_pages

    @cached_property
    def logical_pages(self) -> int:
        """The pages that the host sees, over all dies."""
        return self.dies * self.logical_blocks * self.block_pages

    @property
    def capacity(self) -> int:
        """The bytes that the host sees."""
        return self.logical_pages * self.page_bytes

    def plane_of(self, physical: int) -> int:
        """The plane in which a physical page of a die lies."""
        return physical // self.pages % self.planes


@dataclass(frozen=True, kw_only=True)
class Timing:
    """How long each step of an operation takes, in µs, and which steps may overlap."""

    command: float
    setup: float  # once for each attempt that senses
    sense: tuple[float, ...]  # by page
    soft_sense: tuple[float, ...]  # by page, for each sense after the first
    transfer: float  # of a whole page
    page_decode: float
    wordline_decode: float
    program: float  # of a wordline in each plane
    erase: float
    suspend: float
    abort: float  # ending a sense that turns out not to be needed
    firmware: float  # once for each host request
    cache_read: bool  # a plane senses its next page while the last one is transferred
    pipelined: bool  # it senses for the next attempt before this one's outcome is known

    def __post_init__(self) -> None:
        if self.pipelined and not self.cache_read:
            raise ValueError("a pipelined read needs a die with cache reads")


@dataclass(frozen=True, kw_only=True)
class Writing:
    """The settings of the write path, as the scenario's `write` section has them."""

    buffer_pages: int  # for each die
    suspend_program: bool
    suspend_erase: bool
    precondition: bool
