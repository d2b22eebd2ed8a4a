"""Recognising the header of a chip's table, and checking that it can be read in only one way."""

import re

from flashsim.cells.tables.names import (
    CONDITION_ROLES,
    LEVEL_ROLES,
    PLACE_ROLES,
    VALUE_ROLES,
    VOLTAGE_ROLES,
    ColumnMeaning,
    column,
    unit_factor,
)
from flashsim.support.delimited.numerals import AmbiguousNumberError, is_number, split_unit
from flashsim.support.delimited.sheet import Sheet
from flashsim.support.errors import excerpt, listed

Columns = dict[int, ColumnMeaning]  # those that are used, by their places

USE_FIT = "`flashsim fit` makes a cell table from a tester's histograms, sweeps and error counts"
_OF_RBERS = {"rber", "page", *PLACE_ROLES, *CONDITION_ROLES}
_OF_LEVELS = {"level", "level value", *LEVEL_ROLES, *CONDITION_ROLES}
_OF_A_TESTER = re.compile(
    r"offset|shift|fail|fbc|err(or)?s\b|err(or)?.?(count|bits)|flip|codewords|\bvth?\b|volt|\bbin"
)
_SEEMS_TO_MATTER = re.compile(
    r"cycl|retent|day|hour|word ?line|disturb|page(?!s| ?size)|\br?ber\b|sigma|tail\b"
)
_STATED = re.compile(r"(gray|source|note)(?: map)?\s*:[\s,]*(.+)", re.IGNORECASE)
# What a title above the header may say of the unit of a column that states none.
_HINTS_OF_UNITS = {
    "rber": r"[^\d ] *[%‰]|\bppm\b|\bper ?(cent\b|mil|thousand|1)|thousandths|\b1/10"
    r"|(\bin|units of|[(\[]) ?(1?e|10\^?)[-⁻−]|(\bx|[×*]) ?(100|1e|10[-^⁻])",
    "retention_days": r"(\bin |[(\[])(h|hrs|hours|s|seconds|min|minutes|weeks|months|years)\b",
    "pe_cycles": r"\bin (thousands|k)\b|\bkcycles|[x×] ?1,?000\b",
} | dict.fromkeys(VOLTAGE_ROLES, r"^(?=.*\bmv\b).*\b(v|volts)\b")  # one unit for all is harmless


def is_header(titles: list[str]) -> bool:
    """A title above the table may have a header's words too, such as `Chip A, 3000 cycles`."""
    found = list(_meanings(titles, ".").values())
    values = [one for one in found if one.role in VALUE_ROLES]
    named = sum(map(bool, titles))
    if len(values) < len(found):
        return bool(values)
    if len(found) == 1 and (found[0].of or found[0].at or found[0].role != "rber"):
        return False
    return bool(values) and len(values) >= (named if values[0].at else named / 2)


def advise(titles: list[str]) -> str:
    """What a row lacks to be a header."""
    wanted = (
        "a column of values, such as rber, LSB, '7 days', or mean and sigma, as in "
        "wordline,page,rber or retention_days,level,mean,sigma or pe_cycles,1 day,1 year"
    )
    if not any(titles):
        return f"no line names its columns. Start with one that has {wanted}"
    found = listed([excerpt(title) for title in titles if title], most=12)
    is_grid = len(titles) > 2 and all(is_number(title.rstrip("kK")) for title in titles[1:])
    if is_from_a_tester(titles) or (is_grid and re.search("level|state|page", _words(titles[0]))):
        return f"the columns {found} hold no RBERs and no levels. {USE_FIT}"
    if is_grid:
        return (
            "the columns of this grid have no unit; name them like '7 days' or '3000 cycles', and "
            "the first one pe_cycles or retention_days"
        )
    return f"{found} lacks {wanted}"


def is_from_a_tester(titles: list[str]) -> bool:
    """Whether any of these titles is of the kind that a chip tester's files have."""
    return any(_OF_A_TESTER.search(_words(title)) for title in titles)


def parse_header(sheet: Sheet) -> Columns:
    """What each column holds."""
    try:
        columns = _meanings(sheet.titles, sheet.decimal)
    except AmbiguousNumberError as error:
        raise sheet.error(str(error)) from None
    roles = {one.role for one in columns.values()}
    require_known(sheet, columns, "rber, sigma_low, tail_high")
    if {"rber", "mean"} <= roles and any(role.startswith("sigma") for role in roles):
        raise sheet.error("the table has both RBERs and levels; keep one of the two")
    used = _OF_RBERS if "rber" in roles else _OF_LEVELS
    if "rber" not in roles and "level value" in roles:
        used = used | {"statistic"}
        if "statistic" not in roles:
            raise sheet.error(
                "the levels' columns could be means or sigmas; name them like 'P1 mean' and "
                f"'P1 sigma', or add a column 'statistic'. If they count cells, {USE_FIT}"
            )
    columns = {place: with_unit(sheet, one) for place, one in columns.items() if one.role in used}
    _check(sheet, columns)
    sheet.labels = {place: f"{one.role} {one.of}".strip() for place, one in columns.items()}
    return _in_the_unit_of_the_means(sheet, columns)


def require_known(sheet: Sheet, columns: Columns, examples: str) -> None:
    """Refuse an unknown column without which a measurement may be taken for another condition's."""
    for place, title in enumerate(sheet.titles):
        if place not in columns and _SEEMS_TO_MATTER.search(_words(title)):
            raise sheet.error(
                f"the column {excerpt(title)} is unknown; name it pe_cycles, retention_days, "
                f"reads, wordline, page, {examples} or the like, or remove it"
            )


def stated_above(sheet: Sheet) -> dict[str, str]:
    """The Gray map, the source and the note that lines such as `# gray: 1-2-4` give."""
    return {found[1].lower(): found[2] for found in map(_STATED.fullmatch, sheet.above) if found}


def note_unused(sheet: Sheet, file: str, places: list[int]) -> None:
    """Tell the user of the columns that are left out."""
    names = [excerpt(sheet.titles[at]) if sheet.titles[at] else f"column {at + 1}" for at in places]
    if names:
        sheet.notes.append(f"columns of {file} that are not used: {listed(names)}")


def _words(title: str) -> str:
    return title.lower().replace("_", " ")


def _meanings(titles: list[str], decimal: str) -> Columns:
    """A grid's corner may name both axes, as in `P/E / age`. Its column is the one not on top."""
    columns = {place: one for place, title in enumerate(titles) if (one := column(title, decimal))}
    on_top = {role for one in columns.values() for role, _ in one.at}
    for place, title in enumerate(titles):
        if len(on_top) == 1 and place not in columns:
            halves = re.split(r"\\| vs\.? |(?<!\bp)/", title, flags=re.IGNORECASE)
            axes = {one.role: one for one in map(column, halves) if one}
            if len(axes) == 2 and on_top < set(axes) <= set(CONDITION_ROLES):
                (role,) = set(axes) - on_top
                columns[place] = axes[role]
    return columns


def with_unit(sheet: Sheet, one: ColumnMeaning) -> ColumnMeaning:
    """A column that states no unit takes one from a title above, such as `Chip A, RBER in %`."""
    if one.unit or one.role not in _HINTS_OF_UNITS:
        return one
    hints = [line for line in sheet.above if re.search(_HINTS_OF_UNITS[one.role], line.lower())]
    if not hints:
        return one
    phrases = [column(phrase) for line in hints for phrase in re.split(r"[,;:\t]|\. ", line)]
    stated = {
        (said.factor, said.unit) for said in phrases if said and said.role == one.role and said.unit
    }
    if len(stated) != 1:
        raise sheet.error(
            f"{excerpt(hints[0])} above the header seems to give a unit; put the unit in the "
            "titles, as in 'rber (%)', 'rber (fraction)' or 'age (hours)', or remove that line"
        )
    factor, unit = stated.pop()
    note = f"{one.role} is read in {unit}, as the title {excerpt(hints[0])} says"
    if note not in sheet.notes:
        sheet.notes.append(note)
    return one._replace(factor=factor, unit=unit)


def _check(sheet: Sheet, columns: Columns) -> None:
    found = list(columns.values())
    seen = set()
    for place, one in columns.items():
        if (one.role, one.of, one.at) in seen:
            raise sheet.error(f"the header needs the column {one.role} once; correct it")
        seen.add((one.role, one.of, one.at))
        if one.factor is None and one.role not in (*VOLTAGE_ROLES, "level value"):
            title = excerpt(sheet.titles[place])
            raise sheet.error(f"the unit of {title} is unknown; convert its values")
    values = [one for one in found if one.role in VALUE_ROLES]
    for role in CONDITION_ROLES:
        in_titles = [role in dict(one.at) for one in values]
        has_column = any(one.role == role for one in found)
        if any(in_titles) and (has_column or not all(in_titles)):
            raise sheet.error(
                f"give {role} either in a column of its own, or in the title of every column of "
                "values"
            )
    if {bool(one.of) for one in values if one.role == "rber"} == {True, False}:
        raise sheet.error("there is an rber column beside those of the pages; drop it")


def _in_the_unit_of_the_means(sheet: Sheet, columns: Columns) -> Columns:
    """Voltages keep the unit of the means, in which the scenario gives offsets too.

    A column whose title has no unit has that of its first value, if any.
    """
    first = dict(enumerate(sheet.head[0][1])) if sheet.head else {}
    units = {
        place: one.unit or split_unit(first.get(place, ""))[1]
        for place, one in sorted(columns.items(), key=lambda pair: pair[1].role != "mean")
        if one.role in (*VOLTAGE_ROLES, "level value")
    }
    known = [unit for unit in units.values() if unit_factor("mean", unit) and unit]
    stated = {columns[place].unit for place in units} | set(known)
    mixed = len(stated - {""}) > 1
    if mixed and len(known) < len(units):
        raise sheet.error("the means and sigmas have different units; give them in one")
    base = unit_factor("mean", known[0] if known else "") or 1.0
    for place, unit in units.items():
        factor = (unit_factor("mean", unit) or 1.0) / base if mixed else 1.0
        columns[place] = columns[place]._replace(factor=factor, base=base if known else None)
    return columns
