"""`flashsim.fit`: read a tester's file, fit each condition, and write the chip."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flashsim.cells.gray import NAMED, make_gray
from flashsim.cells.tables.table import Condition
from flashsim.fitting import files
from flashsim.fitting.blocks import fit_blocks
from flashsim.fitting.columns import Kind
from flashsim.fitting.estimate import Estimate, Estimates
from flashsim.fitting.fail_bits import fit_fail_bits
from flashsim.fitting.histogram import fit_histograms
from flashsim.fitting.reading import Measurements, read_measurements
from flashsim.fitting.sweep import fit_sweeps
from flashsim.support import limits
from flashsim.support.errors import InputError, SettingError, excerpt
from flashsim.support.files import write_atomically, writing

_FITTERS = {
    Kind.HISTOGRAM: fit_histograms,
    Kind.SWEEP: fit_sweeps,
    Kind.FAIL_BITS: fit_fail_bits,
    Kind.BLOCKS: fit_blocks,
}
_USUAL_MAPS = {2: "1-2", 3: "2-3-2", 4: "1-2-4-8"}  # by the pages of a wordline
_DEFAULT_MAP = _USUAL_MAPS[3]


@dataclass(frozen=True)
class Fit:
    """A chip that was fitted to a tester's data.

    Attributes:
        kind: of the data: `histogram`, `sweep`, `fail_bits` or `blocks`.
        rows: one for each condition, as `flashsim fit --json` prints them.
        warnings: where the model misses the data, in any condition.
        notes: how the file was read, and what it cannot show.
        chip: the cell table, if files were written; `scenario` and `figure` likewise.
    """

    kind: str
    rows: tuple[dict[str, Any], ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    chip: Path | None = None
    scenario: Path | None = None
    figure: Path | None = None


def fit(
    path: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    bits: int | None = None,
    gray: str | Sequence[str] = _DEFAULT_MAP,
) -> Fit:
    """Fit a chip to a tester's histograms, sweeps or error counts. Bad input raises `InputError`.

    Args:
        path: a CSV or .xlsx file, whose columns tell the kind of data.
        out: the folder for chip.csv, scenario.yaml and fit.png. None of them is overwritten.
        bits: behind each count of errors, for a file that has no such column.
        gray: the chip's Gray map. The default gives way to one that the file states, and for
            MLC and QLC to `1-2` and `1-2-4-8`.
    """
    if bits is not None and not (1 <= bits < 1e15 and bits == int(bits)):
        raise InputError(f"--bits: {excerpt(bits)} is not allowed; give a whole number above 0")
    names = (files.CHIP_FILE, files.SCENARIO_FILE, files.FIGURE_FILE)
    targets = [] if out is None else [Path(out) / name for name in names]
    _require_free(targets)
    data = read_measurements(Path(path), bits)
    if len(data.conditions) > limits.SWEEP_POINTS:
        raise InputError(
            f"{path} has {len(data.conditions):,} conditions, past the limit of "
            f"{limits.SWEEP_POINTS:,}; round its ages, wears and reads"
        )
    gray_map, map_notes = _gray_map(data, gray)
    estimates = _FITTERS[data.kind](data, make_gray(gray_map))
    _require_usable(data, estimates)

    if targets:
        from flashsim.fitting.figure import draw  # loads matplotlib

        contents = [
            files.chip_text(data, estimates, gray_map).encode(),
            files.scenario_text(data, estimates, gray_map).encode(),
            draw(data, estimates),
        ]
        _require_free(targets)
        for target, content in zip(targets, contents, strict=True):
            write_atomically(target, content)
    warnings = [
        f"at {when}, {text}" if (when := at.in_words(data.aged)) else text
        for at, estimate in estimates.items()
        for text in estimate.warnings
    ]
    notes = [*data.notes, *map_notes, *(text for one in estimates.values() for text in one.notes)]
    rows = tuple(_row(data, at, estimate) for at, estimate in estimates.items())
    return Fit(data.kind.label, rows, tuple(warnings), tuple(dict.fromkeys(notes)), *targets)


def _require_free(targets: list[Path]) -> None:
    for target in targets:
        with writing(target):
            if target.exists() or target.is_symlink():
                raise InputError(f"{target} exists already; give another folder with -o")


def _gray_map(data: Measurements, given: str | Sequence[str]) -> tuple[str | list[str], list[str]]:
    """The map as a scenario has it, checked against the data, and a note if it was assumed."""
    notes = []
    if given == _DEFAULT_MAP and data.gray:
        given = data.gray
    elif given == _DEFAULT_MAP and data.pages and data.pages != len(NAMED[_DEFAULT_MAP]):
        given = _USUAL_MAPS[data.pages]
        notes.append(
            f"the chip has {data.pages} pages, so its Gray map is taken to be {given}; give --gray "
            "if it is another"
        )
    is_patterns = isinstance(given, str) and re.fullmatch(r"[01]+([\s,]+[01]+)+", given)
    value = re.findall("[01]+", str(given)) if is_patterns else given
    try:
        pages = make_gray(value).pages
    except SettingError as error:
        raise InputError(f"--gray: {error.problem}") from None
    if data.pages not in (None, pages):
        maps = " or ".join(name for name, patterns in NAMED.items() if len(patterns) == data.pages)
        raise InputError(
            f"--gray: the map has {pages} pages, and {data.path} is of a chip with {data.pages}; "
            f"use {maps}, or add the {data.kind.part.replace('_', ' ')}s that the file lacks"
        )
    return value if isinstance(value, str) else list(value), notes


def _require_usable(data: Measurements, estimates: Estimates) -> None:
    """Refuse RBERs that no cell table may have."""
    for at, estimate in estimates.items():
        if estimate.profile is not None and estimate.profile.max() > limits.TABLE_RBER:
            raise data.error(
                at,
                f"an RBER of {estimate.profile.max():.3g} is past the limit of "
                f"{limits.TABLE_RBER}; check the bits, or give the unit, as in 'rber (%)'",
            )


def _row(data: Measurements, at: Condition, estimate: Estimate) -> dict[str, Any]:
    best = estimate.best_rbers
    spread = estimate.spread
    return {
        "kind": data.kind.label,
        **files.condition_keys(data, at),
        "rber": float(estimate.rbers.mean()),
        "page_rbers": estimate.rbers.tolist(),
        "best_rber": None if best is None else float(best.mean()),
        "best_page_rbers": None if best is None else best.tolist(),
        "wordline_spread": None if spread is None else spread.wordline,
        "page_spread": None if spread is None else spread.page,
        "depth": float(estimate.depth),
        "warnings": estimate.warnings,
    }
