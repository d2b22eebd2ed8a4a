"""What a family of codes offers. A family is a folder with a `settings.py` and a `family.py`.

A family checks a `CodeConfig` and turns it into a `CodeDefinition`, which is plain data. From
that it builds the codec, the read simulators and the failure model.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol

from flashsim.codes.blueprint import Blueprint
from flashsim.codes.settings import BASELINES, CodeConfig, Labels
from flashsim.media.context import ReadContext
from flashsim.media.failure_model import Effort, FailureModel
from flashsim.media.scheme import EccScheme
from flashsim.media.simulator import BitReadSimulator, ReadSimulator
from flashsim.support.arrays import Mask, Symbols
from flashsim.support.errors import InputError

Changes = dict[str, Any]  # to the scenario's `code` section


@dataclass(frozen=True)
class Distances:
    """Designed distances: the true ones are at least these.

    Attributes:
        local: δ, of the weakest page alone.
        d1: of codewords that are nonzero in one page.
        d2: of codewords that are nonzero in two pages.
        minimum: d, of the whole stripe.
        bound: the upper bound on d of Theorem 1 in Cassuto et al., arXiv 1701.07184.
    """

    local: int
    d1: int
    d2: int
    minimum: int
    bound: int


class Codec(Protocol):
    """A code's encoder and decoders, on batches that are not checked.

    Words are symbols, or for a soft decode LLRs as floats.
    """

    def encode(self, data: Symbols) -> Symbols:
        """(count, pages, k) to (count, pages, n)."""

    def decode_page(self, words: Any, page: int, erased: Mask | None) -> tuple[Symbols, Mask]:
        """(count, n) to the data, and whether each decoded."""

    def decode_stripes(self, words: Any, erased: Mask | None) -> tuple[Symbols, Mask]:
        """(count, pages, n) to the data, and whether each page of each decoded."""


class CodeDefinition(EccScheme, Protocol):
    """A checked code as plain data: light, hashable, and fit to be sent to a worker."""

    @property
    def k(self) -> int:
        """The data symbols of a codeword in one page."""

    @property
    def config(self) -> CodeConfig:
        """Settings that `make_code` turns into this very code."""

    @property
    def distances(self) -> Distances | None:
        """None for a code that has no designed distances."""


class Fitted(NamedTuple):
    """A code as it lies in a page: `slots` codewords, each with `data_bits` of user data."""

    spec: CodeDefinition
    slots: int
    data_bits: int


class InputRemarks(NamedTuple):
    """Notes on how a code's own file was read, and warnings of what had to be guessed."""

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class Wanted(Enum):
    """Which codes a search asks a family for."""

    BASELINES = auto()  # those in which no page lends
    STRONGEST = auto()  # the few that tolerate the most
    QUICK_TO_STRONG = auto()  # lending codes, from the quickest that meets the target on
    EVERY_EVEN = auto()  # all whose pages lend alike
    BEST_UNEVEN = auto()  # those that tolerate most within the cap on the fallback rate


class Goal(NamedTuple):
    """What a search looks for.

    Attributes:
        codewords: that a page read asks for.
        margin: how many times the dies' RBER a code must tolerate at least.
        page_limits: for `BEST_UNEVEN`, the RBER that the `page` code tolerates on each die.
    """

    wanted: Wanted
    uber: float = 1e-15
    codewords: float = 1.0
    margin: float = 1.0
    max_fallback: float = 1.0
    page_limits: Sequence[float] = ()


class FamilySettings(Protocol):
    """A family's `settings.py` module, which is quick to import."""

    CONFIG: type[CodeConfig]  # with a field for each of the family's own scenario keys
    LABELS: dict[str, Labels]  # by constituent


class Family(ABC):
    """What a family's `family.py` module offers, as functions of these names.

    It must have the abstract ones. The others are extras, and this class has their defaults.

    A `config` is of the family's own `CONFIG` class, and a `spec` is what its `make` returned.
    Errors name a field of the config, or a scenario key with its section.
    """

    @abstractmethod
    def make(self, config: Any) -> CodeDefinition:
        """The code with exactly the given n and k."""

    @abstractmethod
    def fit(self, config: Any, page_bytes: int, spare_bytes: int) -> Fitted:
        """The code as it lies in such a page."""

    @abstractmethod
    def make_codec(self, spec: Any) -> Codec:
        """The encoder and the decoders."""

    @abstractmethod
    def bit_simulator(self, spec: Any, context: ReadContext) -> BitReadSimulator:
        """Reads at `fidelity: bits`."""

    @abstractmethod
    def failure_model(self, spec: Any, context: ReadContext, effort: Effort) -> FailureModel:
        """The chances of failure, with no run.

        A search asks about one page at a time, so with quick effort the other plans may be empty.
        """

    # The extras.

    def count_simulator(self, spec: Any, context: ReadContext) -> ReadSimulator:
        """Reads at `fidelity: counts`. By default they are no quicker than those at `bits`."""
        return self.bit_simulator(spec, context)

    def input_remarks(self, config: Any) -> InputRemarks:
        """What to tell the user about the files of a config that `make` or `fit` has accepted."""
        return InputRemarks()

    def check_encoder(self, spec: Any, *, encoding: bool) -> None:
        """Raise now what building the encoder would raise in the middle of a run."""
        return

    def trapping_sets(self, spec: Any, page: int | None) -> dict[tuple[int, int], int]:
        """What `Code.trapping_sets` returns."""
        raise InputError(f"an {spec.config.constituent} code has no trapping sets; use ldpc")

    def blueprint(self, spec: Any) -> Blueprint:
        """All that someone else needs to build the code: its matrix, its text and its decoders."""
        raise InputError(f"{spec.config.constituent} codes cannot be exported; use rs, bch or ldpc")

    def describe(self, spec: Any) -> Iterator[str]:
        """The lines that `flashsim code` prints. One is `geometry`, and the next gives n and k."""
        yield f"{spec.config.construction}: {spec.config.constituent}"
        yield "geometry"
        yield f"  n = {spec.n}, k = {spec.k} in each of {spec.pages} pages"

    def facts(self, spec: Any) -> dict[str, Any]:
        """The columns that `flashsim code --json` adds to the settings."""
        return {}

    def propose(self, contexts: Sequence[ReadContext], goal: Goal) -> list[Changes]:
        """Codes for a search to try on these dies, each of which holds a `page` code.

        Some may be impossible. By default there are only the baselines.
        """
        names = BASELINES if goal.wanted is Wanted.BASELINES else ()
        return [{"construction": name} for name in names]
