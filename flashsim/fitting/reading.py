"""From a tester's file, long or wide, to one list of readings for each condition."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flashsim.cells.tables.header import Columns, note_unused, stated_above
from flashsim.cells.tables.names import CONDITION_ROLES, PLACE_ROLES, ColumnMeaning
from flashsim.cells.tables.parser import Parsed, parse_rows
from flashsim.cells.tables.table import Condition
from flashsim.fitting.columns import Kind, advise, is_header, number_parts, parse_header
from flashsim.support.arrays import Floats, Ints, Mask
from flashsim.support.delimited.numerals import split_unit
from flashsim.support.delimited.sheet import Sheet, read_sheet
from flashsim.support.errors import InputError, excerpt, listed

# For each role of a curve: the pages of a wordline by the number of curves, and what to give.
_PARTS = {
    "level": (
        {4: 2, 8: 3, 16: 4},
        "a histogram needs the level that each cell was written to, as overlapping tails cannot "
        "be told apart; give all 4, 8 or 16, in a column level or in columns like ER, A, B",
    ),
    "read_level": (
        {3: 2, 7: 3, 15: 4},
        "give the errors of each of the 3, 7 or 15 read voltages, in a column read_level or in "
        "columns like R1, R2, R3",
    ),
    "page": (
        {2: 2, 3: 3, 4: 4},
        "give all pages of a wordline, numbered from 0, or named LSB, CSB, MSB or the like",
    ),
}


class Readings(NamedTuple):
    """What was measured in one condition. Each array is `[reading]`.

    Attributes:
        part: the number of its level, read voltage or page.
        x: its voltage, offset, number of wrong bits or wordline.
        values: its cells, errors or codewords; or its RBER, if `bits` is NaN.
        bits: the bits behind it, or NaN.
        site: numbers the wordlines of all blocks, and `block` the blocks of all dies.
    """

    part: Ints
    x: Floats
    values: Floats
    bits: Floats
    site: Ints
    block: Ints

    def take(self, chosen: Ints) -> "Readings":
        """Some of the readings."""
        return Readings._make(array[chosen] for array in self)

    def pooled(self, part: int) -> tuple[Floats, Floats, Floats]:
        """One part's distinct x in rising order, with the sums of their values and bits."""
        own = self.take(np.flatnonzero(self.part == part))
        x, places = np.unique(own.x, return_inverse=True)
        values, bits = (np.bincount(places, one).astype(float) for one in (own.values, own.bits))
        return x, values, bits


@dataclass(frozen=True)
class Measurements:
    """A tester's file.

    Attributes:
        parts: the names of its levels, read voltages or pages. Unnamed pages are one part, "".
        pages: of a wordline, if the file tells.
        unit: of its voltages.
        aged: whether it gives ages.
        block_names: `[block]`, for messages.
        gray: the Gray map, if the file states one.
    """

    path: Path
    kind: Kind
    conditions: dict[Condition, Readings]
    parts: list[str]
    pages: int | None
    unit: str
    aged: bool
    block_names: list[str]
    gray: str | None
    notes: list[str]

    def error(self, condition: Condition, problem: str) -> InputError:
        """An error that names the file and the condition."""
        when = condition.in_words(self.aged)
        return InputError(f"{self.path}{when and ', at '}{when}: {problem}")

    def part_name(self, part: int) -> str:
        """Such as `level A`, `read voltage R3` or `page LSB`."""
        name = self.parts[part]
        noun = self.kind.part.replace("read_level", "read voltage")
        return f"{noun} {name}" if name else "the chip"


def read_measurements(path: Path, bits: int | None) -> Measurements:
    """Read and check a tester's file. `bits` stands for a column of that name."""
    sheet = read_sheet(path, is_header, advise)
    kind, columns = parse_header(sheet)
    columns, unit = _with_unit_of_axis(sheet, kind, columns)
    parsed = parse_rows(sheet, columns)
    note_unused(sheet, path.name, parsed.unused)
    table = _LongTable(sheet, kind, parsed)
    names, parts, pages = table.parts(path)
    values, sizes = table.values_and_bits(path, bits)
    blocks, first_rows = parsed.number_by("die", "block")
    readings = Readings(
        parts, table.key(kind.axis), values, sizes, table.sites(), blocks[table.rows]
    )
    conditions = table.conditions()
    table.require_distinct(readings, conditions)
    places = [role for role in PLACE_ROLES if role in parsed.keys]
    if places and kind is not Kind.BLOCKS:
        sheet.notes.append(f"the counts are added up over the columns {listed(places)}")
    return Measurements(
        path,
        kind,
        {condition: readings.take(own) for condition, own in conditions.items()},
        names,
        pages,
        unit,
        aged=table.has("retention_days"),
        block_names=[
            " of ".join(parsed.label(role, row) for role in ("block", "die") if role in places)
            for row in first_rows
        ],
        gray=stated_above(sheet).get("gray"),
        notes=sheet.notes,
    )


def _with_unit_of_axis(sheet: Sheet, kind: Kind, columns: Columns) -> tuple[Columns, str]:
    """Voltages keep their unit, which is that of their title or else of their first value."""
    for place, one in columns.items():
        if one.role == kind.axis and kind in (Kind.HISTOGRAM, Kind.SWEEP):
            first = dict(enumerate(sheet.head[0][1])) if sheet.head else {}
            unit = one.unit or split_unit(first.get(place, ""))[1]
            shown = {"mv": "mV", "v": "V", "dac": "DAC"}.get(unit, unit)
            return columns | {place: one._replace(unit=unit)}, shown
    return columns, ""


class _LongTable:
    """A file's values, one after the other, with what their rows and their titles say of them.

    Attributes:
        rows: `[value]`: its row in the file. An empty field is no value.
    """

    def __init__(self, sheet: Sheet, kind: Kind, parsed: Parsed) -> None:
        self._sheet = sheet
        self._kind = kind
        self._parsed = parsed
        self._lists_codewords = not parsed.values
        columns = parsed.values or {ColumnMeaning("count"): np.ones(len(parsed.lines))}
        stacked = np.array(list(columns.values()))
        empty = np.isnan(stacked).sum()
        if empty and kind in (Kind.HISTOGRAM, Kind.FAIL_BITS):  # a pivot table leaves its zeros out
            stacked = np.nan_to_num(stacked)
            sheet.notes.append(f"empty fields are read as counts of 0; there are {empty:,}")
        elif empty:
            sheet.notes.append(f"empty fields are taken as not measured; there are {empty:,}")
        self._titles = list(columns)
        self._columns, self.rows = np.nonzero(~np.isnan(stacked))
        self._values: Floats = stacked[self._columns, self.rows]
        if not self._values.any():
            raise sheet.error("every value under the header is 0 or empty; nothing can be fitted")

    def has(self, role: str) -> bool:
        """Whether a column or the titles give this."""
        return role in self._parsed.keys or role in dict(self._titles[0].at)

    def key(self, role: str) -> Floats:
        """`[value]`: its voltage, age or the like; 0 if the file has none."""
        if role in self._parsed.keys:
            return self._parsed.keys[role][self.rows]
        return np.array([dict(one.at).get(role, 0.0) for one in self._titles])[self._columns]

    def parts(self, path: Path) -> tuple[list[str], Ints, int | None]:
        """The names of the parts in their order, each value's part, and a wordline's pages."""
        role = self._kind.part
        in_column = role in self._parsed.names
        names = self._parsed.names[role] if in_column else [one.of for one in self._titles]
        if role == "page" and not any(names):
            return [""], np.zeros(len(self.rows), int), None
        pages, fix = _PARTS[role]
        numbers = number_parts(self._kind, names) or {}
        count = len(set(numbers.values()))
        if count not in pages or max(numbers.values()) >= count:
            found = listed([excerpt(name) for name in dict.fromkeys(names) if name], most=17)
            raise InputError(f"{path} has {found or f'no {role}'}; {fix}")
        shown = {
            number: name.upper() if len(name) < 5 else name for name, number in numbers.items()
        }
        indices = self.key(role).astype(int) if in_column else self._columns
        parts = np.array([numbers[name] for name in names])[indices]
        return [shown[number] for number in range(count)], parts, pages[count]

    def sites(self) -> Ints:
        """`[value]`: the number of its wordline among those of all blocks."""
        by_row = self._parsed.number_by(*PLACE_ROLES)[0][self.rows]
        distinct, wordlines = np.unique(self.key("wordline"), return_inverse=True)
        return np.asarray(by_row * len(distinct) + wordlines)

    def values_and_bits(self, path: Path, given: int | None) -> tuple[Floats, Floats]:
        """`[value]` each. A rate becomes a count if its bits are known."""
        kind = self._kind
        values = self._values
        bits = self.key("bits") if self.has("bits") else np.full(len(values), given or np.nan)
        if given:
            self._require(bits == given, f"the bits are not {given:,}; leave --bits out")
        is_whole = values == values.round()
        are_rates = self._titles[0].role == "rate" or (values.max() < 1)
        if kind in (Kind.HISTOGRAM, Kind.FAIL_BITS):
            self._require(is_whole, "a count is no whole number; give counts, and not shares")
        elif are_rates:
            self._require(values <= 1, "an RBER is above 1; give its unit, as in 'rber (1e-3)'")
        elif kind is Kind.BLOCKS:
            fix = "give whole counts of errors, or RBERs with their unit, as in 'LSB (1e-3)'"
            self._require(is_whole, f"a value is neither a count nor an RBER; {fix}")

        if kind is Kind.HISTOGRAM:
            if given:
                self._sheet.notes.append("--bits is not used, as a histogram counts its own cells")
            return values, bits
        if np.isnan(bits).any():
            if kind is Kind.BLOCKS and are_rates:
                return values, bits
            what = "a codeword has" if kind is Kind.FAIL_BITS else "were read for each value"
            raise InputError(f"{path} does not say how many bits {what}; give --bits or a column")
        if kind is Kind.FAIL_BITS:
            errors = self.key("errors")
            self._require(errors == errors.round(), "the wrong bits are no whole number; mend it")
        else:
            errors = values = (values * bits).round() if are_rates else values
        self._require(errors <= bits, "there are more errors than bits; correct the bits")
        return values, bits

    def conditions(self) -> dict[Condition, Ints]:
        """The values of each condition, from the least worn and youngest on."""
        keys = np.column_stack([self.key(role) for role in CONDITION_ROLES])
        order = np.lexsort(keys.T[::-1])
        starts = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
        found: dict[Condition, Ints] = {}
        for own in np.split(order, starts):
            cycles, reads, days = keys[own[0]].tolist()
            wear = cycles if self.has("pe_cycles") else None
            found[Condition(wear, reads if self.has("reads") else None, days)] = own
        return found

    def require_distinct(self, readings: Readings, conditions: dict[Condition, Ints]) -> None:
        """Refuse a value that comes twice, since an unknown column may tell the two apart."""
        if self._lists_codewords:
            return
        keys = np.column_stack([readings.part, readings.x, readings.site, self.key("codeword")])
        is_first = np.zeros(len(keys), bool)
        for own in conditions.values():
            is_first[own[np.unique(keys[own], axis=0, return_index=True)[1]]] = True
        problem = (
            "this row measures the same as an earlier one; drop one, or tell them apart by a "
            "column pe_cycles, retention_days, reads, die, block, wordline or codeword"
        )
        self._require(is_first, "; ".join([problem, *self._sheet.notes]))

    def _require(self, is_good: Mask, problem: str) -> None:
        if not is_good.all():
            raise self._sheet.error(problem, int(self._parsed.lines[self.rows[~is_good].min()]))
