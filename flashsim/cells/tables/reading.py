"""From a table's records to a chip, with every cell checked to be there exactly once."""

from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np

from flashsim.cells.tables.names import number_levels, number_pages
from flashsim.cells.tables.sheet import Record, records
from flashsim.cells.tables.table import CellTable
from flashsim.support import limits
from flashsim.support.arrays import Floats
from flashsim.support.errors import InputError
from flashsim.support.text import stamp

CHIPS = {path.stem: path for path in sorted(Path(__file__).parent.parent.glob("chips/*.csv"))}
CAI2017 = CHIPS["cai2017"]
_FROM_A_FIGURE = "is one block, read from a published figure; its level shapes are borrowed"

Condition = tuple[float | None, float]  # the wear and the age


def read_table(path: Path) -> CellTable:
    return _read(path, stamp(path))


@lru_cache(maxsize=16)
def _read(path: Path, _stamp: tuple[int, int]) -> CellTable:
    found = list(records(path))
    if not found:
        raise InputError(f"{path} has no rows; add them under the header")
    holds_rbers, first = found[0].quantity == "rber", found[0]
    values, note = _rbers(path, found) if holds_rbers else (_levels(path, found), "")
    rows: dict[float | None, dict[float, Floats]] = {}
    for (cycles, days), table in sorted(values.items()):
        rows.setdefault(cycles, {})[days] = table
    if path in CHIPS.values() and holds_rbers:
        return CellTable(path.stem, rows, True, False, f"{path.stem} {_FROM_A_FIGURE}")
    return CellTable(path.name, rows, holds_rbers, first.days is not None, note)


def _rbers(path: Path, found: list[Record]) -> tuple[dict[Condition, Floats], str]:
    names = list(dict.fromkeys(record.part for record in found))
    pages = {"": 0} if names == [""] else number_pages(names)
    count = len(set((pages or {}).values()))
    if not pages or max(pages.values()) >= count or count > 4 or (count < 2 and names != [""]):
        raise InputError(
            f"{path}: the pages are {', '.join(names[:8])}; give all pages of a wordline, "
            "numbered from 0, or named LSB, CSB, MSB or lower, middle, upper"
        )
    wordlines = sorted({record.wordline or 0.0 for record in found})
    if len(wordlines) > limits.LAYERS:
        raise InputError(f"{path} is past the limit of {limits.LAYERS:,} wordlines; give one block")
    rows = {wordline: row for row, wordline in enumerate(wordlines)}
    by_wordline = found[0].wordline is not None
    labels = (
        [f"wordline {wordline:g}" * by_wordline for wordline in wordlines],
        [
            f"page {name}" * bool(name)
            for _, name in sorted({v: k for k, v in pages.items()}.items())
        ],
    )
    places = [(rows[record.wordline or 0.0], pages[record.part]) for record in found]
    values = _gather(path, found, places, labels)
    for condition, table in values.items():
        if not table.any():
            raise InputError(
                f"{_at(path, condition, found)}: every RBER is 0; give a bound instead"
            )
    steps = np.diff(wordlines)
    if len(set(steps.round(6))) > 1:
        wide = int(steps.argmax())
        return values, (
            f"{path.name} has no wordline between {wordlines[wide]:g} and {wordlines[wide + 1]:g}; "
            f"the {len(wordlines)} that it has are spread evenly over a block"
        )
    return values, ""


def _levels(path: Path, found: list[Record]) -> dict[Condition, Floats]:
    names = list(dict.fromkeys(record.part for record in found))
    levels = number_levels(names) or {}
    count = len(set(levels.values()))
    if count not in (4, 8, 16) or max(levels.values()) >= count:
        raise InputError(
            f"{path}: the levels are {', '.join(names[:20]) or 'not named'}; give all 4, 8 or 16, "
            "as 0, 1, 2, ... or ER, P1, P2, ... or Er, A, B, ..."
        )
    labels = ["the mean", "the sigma"], [f"level {level}" for level in range(count)]
    places = [(int(record.quantity == "sigma"), levels[record.part]) for record in found]
    values = _gather(path, found, places, labels)
    for condition, (means, _) in values.items():
        if (np.diff(means) <= 0).any():
            where = _at(path, condition, found)
            raise InputError(f"{where}: the means do not rise with the level; number by voltage")
    return values


def _gather(
    path: Path,
    found: list[Record],
    places: list[tuple[int, int]],
    labels: tuple[list[str], list[str]],
) -> dict[Condition, Floats]:
    def name(row: int, column: int) -> str:
        return " of ".join(
            filter(None, [labels[1][column], labels[0][row]][:: -1 if levels else 1])
        )

    levels, shape = found[0].quantity != "rber", tuple(map(len, labels))
    cells: dict[Condition, dict[tuple[int, int], float]] = {}
    for record, place in zip(found, places, strict=True):
        given = cells.setdefault((record.cycles, record.days or 0.0), {})
        if place in given:
            raise InputError(
                f"{record.where}: {name(*place) or 'the RBER'} comes twice at this age and wear; "
                "drop one, or average them"
            )
        given[place] = record.value
    values = {}
    for condition, given in cells.items():
        every = list(product(range(shape[0]), range(shape[1])))
        if missing := next((place for place in every if place not in given), None):
            where = _at(path, condition, found)
            raise InputError(f"{where}: {name(*missing)} is missing; add it, as nothing is guessed")
        values[condition] = np.array([given[place] for place in every]).reshape(shape)
    return values


def _at(path: Path, condition: Condition, found: list[Record]) -> str:
    cycles, days = condition
    when = [f"{days:g} days"] * (found[0].days is not None)
    when += [] if cycles is None else [f"{cycles:g} cycles"]
    return f"{path}, at {' and '.join(when)}" if when else str(path)
