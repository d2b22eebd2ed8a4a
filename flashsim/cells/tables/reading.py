"""From a file to a chip's table, with every value checked to be there exactly once."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flashsim.cells.tables.header import (
    USE_FIT,
    advise,
    is_from_a_tester,
    is_header,
    note_unused,
    parse_header,
    stated_above,
)
from flashsim.cells.tables.names import (
    CONDITION_ROLES,
    PLACE_ROLES,
    column,
    number_levels,
    number_pages,
)
from flashsim.cells.tables.parser import Parsed, parse_rows, require_within_limit
from flashsim.cells.tables.table import LEVEL_QUANTITIES, CellTable, Condition
from flashsim.support.arrays import Floats, Ints
from flashsim.support.delimited.sheet import Sheet, read_sheet
from flashsim.support.errors import InputError
from flashsim.support.text import stamp

CHIPS = {path.stem: path for path in sorted(Path(__file__).parent.parent.glob("chips/*.csv"))}
CAI2017 = CHIPS["cai2017"]

_MOST_PAGES = 4


class _Entries(NamedTuple):
    """Values from one column, each with its row in the file and its place in a 2-D array."""

    at: tuple[tuple[str, float], ...]  # the condition that the column's title gives
    rows: Ints
    places: Ints  # flat indices
    values: Floats


def read_table(path: Path) -> CellTable:
    """Read and check a chip's table, from a CSV or an .xlsx file."""
    return _read(path, stamp(path))


@lru_cache(maxsize=16)
def _read(path: Path, _stamp: tuple[int, int]) -> CellTable:
    sheet = read_sheet(path, is_header, advise)
    try:
        return _table(path, sheet)
    except InputError as error:
        if USE_FIT in str(error) or not is_from_a_tester(sheet.titles):
            raise
        raise InputError(f"{error}; {USE_FIT}") from None


def _table(path: Path, sheet: Sheet) -> CellTable:
    parsed = parse_rows(sheet, parse_header(sheet))
    note_unused(sheet, path.name, parsed.unused)
    holds_rbers = any(one.role == "rber" for one in parsed.values)
    builder = _Builder(path, sheet, parsed)
    try:
        values = builder.rbers() if holds_rbers else builder.levels()
    except InputError as error:  # a column that is not used may be what told the rows apart
        raise InputError("; ".join([str(error), *sheet.notes])) from None
    stated = stated_above(sheet)
    built_in = path in CHIPS.values()
    if built_in and "note" in stated:
        sheet.notes.append(stated["note"])
    return CellTable(
        path.stem if built_in and holds_rbers else path.name,
        values,
        holds_rbers,
        aged=builder.aged,
        note="; ".join(sheet.notes),
        wordlines=builder.wordlines,
        blocks=builder.blocks,
        gray=stated.get("gray"),
        source=stated.get("source"),
    )


class _Builder:
    """Sorts a table's values into an array for each condition."""

    def __init__(self, path: Path, sheet: Sheet, parsed: Parsed) -> None:
        self._path = path
        self._sheet = sheet
        self._parsed = parsed
        self._every_row = np.arange(len(parsed.lines))
        self._conditions, _ = parsed.number_by(*CONDITION_ROLES)
        in_titles = {role for one in parsed.values for role, _ in one.at}
        self.aged = "retention_days" in in_titles | set(parsed.keys)
        self.wordlines: Floats = np.zeros(1)
        self.blocks = 1

    def rbers(self) -> dict[Condition, Floats]:
        """RBERs as `[row, page]`."""
        parsed = self._parsed
        names = self._part_names("page")
        pages = number_pages(names) if names else {"": 0}
        count = len(set((pages or {}).values()))
        if not pages or max(pages.values()) >= count or (names and not 2 <= count <= _MOST_PAGES):
            raise InputError(
                f"{self._path}: the pages are {', '.join(names[:8])}; give all pages of a "
                "wordline, numbered from 0, or named LSB, CSB, MSB or lower, middle, upper"
            )
        page_names = {number: name for name, number in pages.items()}
        rows, first = self._population()

        def describe(row: int, page: int) -> str:
            parts = [f"page {page_names[page]}"] if names else []
            parts += [parsed.label(r, first[row]) for r in PLACE_ROLES[::-1] if r in parsed.keys]
            return " of ".join(parts) or "the RBER"

        entries = [
            _Entries(
                one.at, self._every_row, rows * count + self._parts(one.of, "page", pages), rbers
            )
            for one, rbers in parsed.values.items()
        ]
        values = self._gather(entries, (len(first), count), describe)
        for condition, table in values.items():
            if not table.any():
                raise InputError(f"{self._at(condition)}: every RBER is 0; give a bound instead")
        self._note_uneven_wordlines()
        return values

    def levels(self) -> dict[Condition, Floats]:
        """Levels as `[LEVEL_QUANTITIES, level]`."""
        parsed = self._parsed
        names = self._part_names("level")
        levels = number_levels(names) or {}
        count = len(set(levels.values()))
        if count not in (4, 8, 16) or max(levels.values()) >= count:
            raise InputError(
                f"{self._path}: the levels are {', '.join(names[:20]) or 'not named'}; give all "
                "4, 8 or 16, as 0, 1, 2, ... or ER, P1, P2, ... or Er, A, B, ..."
            )
        statistics = [one.role for one in map(column, parsed.names.get("statistic", [])) if one]
        entries = []
        for one, found in parsed.values.items():
            roles = np.full(len(found), one.role)
            if one.role == "level value":
                roles = np.array(statistics)[parsed.keys["statistic"].astype(int)]
            level = self._parts(one.of, "level", levels)
            for index, quantity in enumerate(LEVEL_QUANTITIES):
                rows = np.flatnonzero(np.isin(roles, [quantity, quantity.partition("_")[0]]))
                entries.append(_Entries(one.at, rows, index * count + level[rows], found[rows]))
        given = {*statistics, *(one.role for one in parsed.values)}

        def describe(index: int, level: int) -> str:
            quantity = LEVEL_QUANTITIES[index]
            sided = any(role.startswith(quantity.partition("_")[0] + "_") for role in given)
            return f"the {quantity if sided else quantity.partition('_')[0]} of level {level}"

        shape = len(LEVEL_QUANTITIES), count
        values = self._gather(entries, shape, describe, required=LEVEL_QUANTITIES.index("tail_low"))
        for condition, table in values.items():
            if (np.diff(table[0]) <= 0).any():
                raise InputError(
                    f"{self._at(condition)}: the means do not rise with the level; "
                    "number by voltage"
                )
        return values

    def _part_names(self, role: str) -> list[str]:
        """The names of the pages or levels, be they in the titles or in a column."""
        in_titles = [one.of for one in self._parsed.values]
        in_column = self._parsed.names.get(role, [""] if any(in_titles) else [])
        return list(dict.fromkeys(name for of in in_titles for name in ([of] if of else in_column)))

    def _parts(self, of: str, role: str, numbers: dict[str, int]) -> Ints:
        """Each row's page or level, for a column whose title names `of`."""
        if of or role not in self._parsed.names:
            return np.full(len(self._every_row), numbers[of])
        by_name = np.array([numbers[name] for name in self._parsed.names[role]])
        return np.asarray(by_name[self._parsed.keys[role].astype(int)])

    def _population(self) -> tuple[Ints, Ints]:
        """The wordline of the population that each row is, and the first row of each wordline."""
        parsed = self._parsed
        blocks, first = parsed.number_by("die", "block")
        self.blocks = len(first)
        # A block cannot have two wears at once, so a lab often gives each condition its own.
        pairs, ranks = np.unique(self._conditions * self.blocks + blocks, return_inverse=True)
        sizes = np.bincount(pairs // self.blocks)
        if sizes.min() == sizes.max() < self.blocks:
            self.blocks = int(sizes[0])
            keys = {role: parsed.key(role) for role in ("wordline", "string")}
            keys["block"] = (ranks % self.blocks).astype(float)
            names = {role: words for role, words in parsed.names.items() if role == "string"}
            parsed = Parsed(parsed.lines, keys, names, {}, [])
            self._sheet.notes.append(
                f"the conditions of {self._path.name} have different blocks, which are paired in "
                "their order to interpolate between them"
            )
        rows, first = parsed.number_by(*PLACE_ROLES)
        require_within_limit(self._sheet, len(first))
        self.wordlines = parsed.key("wordline")[first]
        return rows, first

    def _note_uneven_wordlines(self) -> None:
        wordlines = np.unique(self.wordlines)
        steps = np.diff(wordlines)
        if len(np.unique(steps.round(6))) > 1:
            wide = int(steps.argmax())
            self._sheet.notes.append(
                f"{self._path.name} has no wordline between {wordlines[wide]:g} and "
                f"{wordlines[wide + 1]:g}; each of the {len(wordlines)} that it has stands for an "
                "equal share of a block, so those that lie close together weigh too much; give "
                "evenly spaced ones to avoid that"
            )

    def _gather(
        self,
        entries: list[_Entries],
        shape: tuple[int, int],
        describe: Callable[[int, int], str],
        required: int | None = None,
    ) -> dict[Condition, Floats]:
        """An array for each condition, with each value at its place.

        Args:
            describe: names a place, for a message.
            required: how many of the array's rows must be given, if not all. The rest default to 0.
        """
        groups: dict[Condition, list[tuple[_Entries, Ints]]] = {}
        for entry in entries:
            conditions = self._conditions[entry.rows]
            order = np.argsort(conditions, kind="stable")
            for part in np.split(order, np.flatnonzero(np.diff(conditions[order])) + 1):
                if len(part):
                    condition = self._condition(entry.rows[part[0]], dict(entry.at))
                    groups.setdefault(condition, []).append((entry, part))
        values = {}
        for condition, group in sorted(groups.items(), key=lambda pair: pair[0]):
            places = np.concatenate([entry.places[part] for entry, part in group])
            counts = np.bincount(places, minlength=shape[0] * shape[1]).reshape(shape)
            if counts.max() > 1:
                rows = np.concatenate([entry.rows[part] for entry, part in group])
                again = np.sort(rows[places == counts.argmax()])[1]
                raise self._sheet.error(
                    f"{describe(*divmod(int(counts.argmax()), shape[1]))} comes twice at this age "
                    "and wear; drop one, or tell RBERs apart by a column die, block or string",
                    int(self._parsed.lines[again]),
                )
            if not counts[:required].all():
                missing = describe(*divmod(int(counts[:required].argmin()), shape[1]))
                raise InputError(
                    f"{self._at(condition)}: {missing} is missing; add it, as nothing is guessed"
                )
            values[condition] = np.zeros(shape)
            values[condition].put(places, np.concatenate([e.values[part] for e, part in group]))
        return values

    def _condition(self, row: int, in_title: dict[str, float]) -> Condition:
        given = {role: float(values[row]) for role, values in self._parsed.keys.items()} | in_title
        return Condition(
            given.get("pe_cycles"), given.get("reads"), given.get("retention_days", 0.0)
        )

    def _at(self, condition: Condition) -> str:
        """The file and the condition, for a message."""
        when = condition.in_words(self.aged)
        return f"{self._path}, at {when}" if when else str(self._path)
