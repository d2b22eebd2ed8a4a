"""A decode's threshold: the highest RBER at which density evolution decodes it in time."""

from bisect import bisect_left
from functools import lru_cache

import numpy as np

from flashsim.cells.model import Cells
from flashsim.codes.ldpc.evolution.density import (
    Decoder,
    Ensemble,
    Grid,
    channel_densities,
    iterations_to_decode,
)
from flashsim.codes.ldpc.matrices.degrees import ColumnKind
from flashsim.codes.ldpc.reading.channel import likely_outputs
from flashsim.codes.ldpc.reading.decodes import Decode
from flashsim.codes.ldpc.spec import LdpcSpec
from flashsim.media.scheme import pages_of
from flashsim.support.arrays import Floats
from flashsim.support.errors import SettingError

LAYERED_SPEED = 2  # a layered iteration does about as much as so many flooding ones
_NUDGE = 0.03  # a share of cells
RBERS = np.geomspace(2e-5, 0.2, 2048)  # the grid on which thresholds are sought; 0.45% apart


def ensemble_of(spec: LdpcSpec, pages: int) -> Ensemble:
    """The degrees that a decode of this set of pages sees, in a built-in code."""
    if spec.is_wordline:
        profiles = [[ColumnKind(0, kind.own, kind.share) for kind in one] for one in spec.profiles]
        shared = spec.pages * spec.rows / spec.columns
        return Ensemble(tuple(map(tuple, profiles)), (0.0,) * spec.pages, shared)
    decoded = pages_of(pages)
    profiles = [list(spec.profiles[page % spec.joined]) for page in decoded]
    own = tuple(spec.kept[page] / spec.columns for page in decoded)
    if len(decoded) == 1:
        return Ensemble((tuple(kind._replace(lent=0) for kind in profiles[0]),), own, 0.0)
    return Ensemble(tuple(map(tuple, profiles)), own, sum(spec.lent) / spec.columns)


def decoder_of(spec: LdpcSpec, pages: int) -> Decoder:
    """The flooding decoder that is as good as the code's own."""
    speed = LAYERED_SPEED if spec.config.schedule == "layered" else 1
    return Decoder(spec.config.scale, speed * spec.iteration_limit(pages))


def threshold(
    ensemble: Ensemble, decoder: Decoder, cells: Cells, decode: Decode, erased_share: float = 0.0
) -> float | None:
    """The highest of `RBERS` at which the wanted page decodes; None if there is none.

    `cells` have one state.
    """

    def fails(rber: float) -> bool:
        try:
            needed = iterations_at(ensemble, decoder, cells, decode, rber, erased_share)
        except SettingError:  # the cells cannot have that RBER
            return rber > cells.settled_rber()
        return not np.isfinite(needed[decode.place])

    first_to_fail = bisect_left(RBERS, True, key=fails)
    return float(RBERS[first_to_fail - 1]) if first_to_fail else None


def iterations_at(
    ensemble: Ensemble,
    decoder: Decoder,
    cells: Cells,
    decode: Decode,
    rber: float,
    erased_share: float,
    nudged: int | None = None,
) -> Floats:
    """`[decoded page]`: the flooding iterations that it takes at this RBER.

    The decoded page `nudged`, if there is one, has a few of its cells made perfect.
    """
    any_page = decode._replace(page=pages_of(decode.pages)[0])  # all pages share one evolution
    return _iterations(
        ensemble, decoder, cells.at_rber(float(rber)), any_page, erased_share, nudged
    )


@lru_cache(maxsize=4096)
def _iterations(
    ensemble: Ensemble,
    decoder: Decoder,
    cells: Cells,
    decode: Decode,
    erased_share: float,
    nudged: int | None,
) -> Floats:
    channel = channel_densities(likely_outputs(cells, decode), Grid(), erased_share)
    if nudged is not None:
        channel[nudged] *= 1 - _NUDGE
        channel[nudged, -1] += _NUDGE
    return iterations_to_decode(ensemble, channel, decoder)
