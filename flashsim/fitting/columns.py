"""The titles of a tester's columns, and the kind of data that they show.

Conditions, places, pages and levels are named as in a cell table (`cells/tables/names.py`).
"""

import re
from collections.abc import Iterable
from enum import Enum

from flashsim.cells.tables.header import Columns, require_known, with_unit
from flashsim.cells.tables.names import (
    CONDITION_ROLES,
    LEVEL_ROLES,
    MEASURED_ROLES,
    PLACE_ROLES,
    SWEPT_ROLES,
    ColumnMeaning,
    column,
    is_part,
    number_levels,
    number_pages,
    split_condition,
    unit_factor,
)
from flashsim.support.delimited import numerals
from flashsim.support.delimited.sheet import Sheet
from flashsim.support.errors import excerpt, listed


class Kind(Enum):
    """A kind of data: its name, what it is, the role of its x axis, and that of its curves."""

    HISTOGRAM = "histogram", "cells by voltage", "voltage", "level"
    SWEEP = "sweep", "bit errors by the offset of each read voltage", "offset", "read_level"
    FAIL_BITS = "fail_bits", "codewords by their number of wrong bits", "errors", "page"
    BLOCKS = "blocks", "errors by block, wordline and page", "wordline", "page"

    def __init__(self, label: str, description: str, axis: str, part: str) -> None:
        self.label = label
        self.description = description
        self.axis = axis
        self.part = part


_OF = r"(n|no|num|number|total)?(of)?"
_READ = r"(read(level|voltage|ref(erence)?)?|vref|vread|vth?|v|voltage|dac)"
_CODEWORD = r"(codeword|cw|frame|chunk|sector)"
_ROLES = {
    "offset": rf"{_READ}?(offset|shift|delta)(voltage|v|fromdefault)?|(delta|δ|d)v(ref|read)?",
    "voltage": r"(vth?|v|(threshold|gate|sense)?voltage|threshold|dac)(bin)?(cent(re|er)|code)?"
    r"|bin(cent(re|er)|voltage)?",
    "read_level": rf"({_READ}|rl|valley|boundary|reference)(no|number|index|name|id)?",
    "level": r"(written|programmed|program|target)(level|state)?",
    "errors": rf"{_OF}((raw)?(bit)?(err|errs|errors?|flips?)(bits?)?|(fail(ed|ing)?|wrong|flipped"
    rf"|corrected)bits?|fails|fbc)(count|cnt)?(per({_CODEWORD}|page))?",
    "bits": rf"{_OF}({_CODEWORD}|page|read)?bits(read|tested|total|per({_CODEWORD}|page))?"
    r"|bitcount",
    "cells": rf"{_OF}cells?(count|cnt|read)?",
    "count": rf"{_OF}({_CODEWORD}s|{_CODEWORD}?(counts?|cnt))|freq(uency)?|occurrences",
    "codeword": rf"{_CODEWORD}(no|number|index|idx|id)?",
}
_READ_VOLTAGE = r"(?:v|r|vr|vref|vread|rl|rv|read|readlevel|valley)(\d{1,2}|[a-o])|([a-o])r"
_BEFORE_A_NUMBER = r"\b(page|level|state|v|r|vr|vref|vread|rl|read|valley) (\d)"
_STEP_UNITS = r"m?v|(milli)?volts?|dac|steps?|codes?|ticks?"
_COUNT_UNITS = r"|#|counts?|cells|bits|errors|codewords"
_FORMS = (
    "vth,level,cells; offset,read_level,bit_errors,bits; page,fail_bits,codewords; or "
    "block,wordline,page,rber"
)


def is_header(titles: list[str]) -> bool:
    """Whether a row names both what was measured and what it was measured against."""
    found = _meanings(titles, ".").values()
    roles = {one.role for one in found}
    measured = roles & {"errors", "cells", *MEASURED_ROLES}
    is_table = len(found) > 1 or (measured == {"errors"} and len(titles) == 1)
    return bool(measured) and is_table and bool(roles - {"cells", *MEASURED_ROLES})


def advise(titles: list[str]) -> str:
    """What a row lacks to be a header."""
    if any(one and one.role in LEVEL_ROLES for one in map(column, titles)):
        return "this is a table of levels, which needs no fit; give it as cells.model"
    found = listed([excerpt(title) for title in titles if title], most=12) or "nothing"
    return f"it has {found}; start with a line of titles such as {_FORMS}"


def parse_header(sheet: Sheet) -> tuple[Kind, Columns]:
    """The kind of data, and the columns that it uses. Its values have one of `MEASURED_ROLES`."""
    try:
        columns = _meanings(sheet.titles, sheet.decimal)
        require_known(sheet, columns, "bit_errors, bits")
        kind = _kind(sheet, columns)
        columns = {place: _within(kind, one, columns, sheet) for place, one in columns.items()}
    except numerals.AmbiguousNumberError as error:
        raise sheet.error(str(error)) from None
    used = {kind.axis, kind.part, "bits", "codeword", *CONDITION_ROLES, *PLACE_ROLES}
    columns = {at: one for at, one in columns.items() if one.role in {*used, *MEASURED_ROLES}}
    if any(one.role == "count" for one in columns.values()):  # they say more than their rates
        counted = {(one.of, one.at) for one in columns.values() if one.role == "count"}
        columns = {
            place: one
            for place, one in columns.items()
            if one.role != "rate" or (one.of, one.at) not in counted
        }
    _check(sheet, kind, columns)
    return kind, columns


def number_parts(kind: Kind, names: Iterable[str]) -> dict[str, int] | None:
    """Numbers from 0 for levels, read voltages or pages. None if a name is not of that kind."""
    if kind.part == "page":
        return number_pages(names)
    bare = {name: name for name in names}
    if kind is Kind.SWEEP:
        for name in bare:
            if match := re.fullmatch(_READ_VOLTAGE, re.sub(r"[\W_]", "", name)):
                bare[name] = match[1] or match[2]
    numbers = number_levels(bare.values())
    if not numbers:
        return None
    first = min(1, *numbers.values())  # people count from 0 or from 1
    if kind is Kind.HISTOGRAM and max(numbers.values()) not in (4, 8, 16):
        first = 0
    return {name: numbers[word] - first for name, word in bare.items()}


def _meanings(titles: list[str], decimal: str) -> Columns:
    return {place: one for place, title in enumerate(titles) if (one := _meaning(title, decimal))}


def _meaning(title: str, decimal: str) -> ColumnMeaning | None:
    """What a column holds. One that only names a page, a level or a condition is a `count`.

    >>> _meaning("offset (mV)", ".")[:3], _meaning("R3 errors", ".")[:4]
    (('offset', 1.0, 'mv'), ('errors', 1.0, '', 'r3'))
    """
    if numerals.is_number(title):
        return ColumnMeaning("count", of=title)
    if wordline := re.fullmatch(r"(wl|word ?line|layer)[ _#]*(\d{1,6})", title.lower()):
        return ColumnMeaning("count", at=(("wordline", float(wordline[2])),))
    known = column(title, decimal)
    if known and known.role in ("page", "level", *CONDITION_ROLES, *PLACE_ROLES):
        return known
    at, rest = split_condition(title[:200], decimal)
    if own := _own_meaning(rest):
        return own._replace(at=at)
    if known and known.role in ("rber", "level value"):
        is_rate = known.unit or re.search(r"(?<![a-z])r?ber|rate", rest)
        return known._replace(role="rate" if is_rate else "count")
    return None


def _own_meaning(text: str) -> ColumnMeaning | None:
    bracket = re.search(r"[(\[](.*?)[)\]]", text)
    unit = bracket[1].replace(" ", "") if bracket else ""
    words = re.findall(r"[^\W_]+", text.replace(bracket[0], " ") if bracket else text)
    words = re.sub(_BEFORE_A_NUMBER, r"\1\2", " ".join(words).replace("read level", "read")).split()
    if _names_a_part(unit):
        words.append(unit)
        unit = ""
    elif not unit and len(words) > 1 and re.fullmatch(_STEP_UNITS, words[-1]):
        unit = words.pop()
        words = [word for word in words if word != "in"]
    for part in ["", *filter(_names_a_part, words)]:
        name = "".join(word for word in words if word != part)
        role = next((role for role, names in _ROLES.items() if re.fullmatch(names, name)), "")
        if part and not name:
            role = "count"
        if not part and (role in SWEPT_ROLES or role == "read_level"):
            return ColumnMeaning(role, 1.0, unit, base=(unit and unit_factor(role, unit)) or None)
        is_measured = role in ("errors", "cells", "count")
        if role and (is_measured or not part) and re.fullmatch(_COUNT_UNITS, unit):
            return ColumnMeaning(role, of=part)
        if part and (rate := column(f"{name} ({unit})" if unit else name)) and rate.role == "rber":
            return rate._replace(role="rate", of=part)
    return None


def _names_a_part(word: str) -> bool:
    return is_part(word) or bool(re.fullmatch(_READ_VOLTAGE, word))


def _kind(sheet: Sheet, columns: Columns) -> Kind:
    roles = {one.role for one in columns.values()}
    whole = {one.role for one in columns.values() if not one.of and not one.at}
    if "offset" in roles:
        return Kind.SWEEP
    if roles & {"voltage", "read_level"} and roles & {"errors", "rate"}:
        raise sheet.error(
            "errors by voltage do not say where the default voltages lie; give a column offset, "
            "which is 0 at each default"
        )
    if "voltage" in roles:
        return Kind.HISTOGRAM
    if "read_level" in roles:  # with a column for each offset, or else as a histogram's voltage
        return Kind.SWEEP if _has_axis_in_titles(columns) else Kind.HISTOGRAM
    if "level" in roles:
        return Kind.HISTOGRAM
    if ("errors" in whole and "count" in roles) or _has_axis_in_titles(columns):
        return Kind.FAIL_BITS
    if roles & set(PLACE_ROLES):
        return Kind.BLOCKS
    if "errors" in whole:  # a row for each codeword
        return Kind.FAIL_BITS
    raise sheet.error(
        f"the columns show no kind of data that can be fitted; give {_FORMS}. A table of RBERs "
        "needs no fit, so give it as cells.model"
    )


def _has_axis_in_titles(columns: Columns) -> bool:
    """Whether titles that are numbers are voltages, offsets or errors, and not levels or pages."""
    numbers = sum(numerals.is_number(one.of) for one in columns.values())
    roles = [one.role for one in columns.values()]
    has_axis = {"voltage", "offset", "errors"} & set(roles) or {"level", "read_level"} <= set(roles)
    return numbers > 4 and not has_axis and bool({"level", "read_level", "page"} & set(roles))


def _within(kind: Kind, one: ColumnMeaning, columns: Columns, sheet: Sheet) -> ColumnMeaning:
    """What a column holds in this kind of data."""
    if numerals.is_number(one.of) and _has_axis_in_titles(columns):
        value = float(numerals.plain(one.of, sheet.decimal))
        return ColumnMeaning("count", at=((kind.axis, value),))
    roles = {
        Kind.HISTOGRAM: {"cells": "count", "read_level": "voltage"},
        Kind.SWEEP: {"errors": "count", "cells": "bits", "level": "read_level"},
        Kind.FAIL_BITS: {"errors": "count" if one.of else "errors"},
        Kind.BLOCKS: {"errors": "count", "cells": "bits"},
    }[kind]
    one = one._replace(role=roles.get(one.role, one.role))
    may_be_rber = one.role == "rate" or (kind is Kind.BLOCKS and one.role == "count")
    if may_be_rber and (rber := with_unit(sheet, one._replace(role="rber"))).unit:
        return rber._replace(role="rate")
    return with_unit(sheet, one)


def _check(sheet: Sheet, kind: Kind, columns: Columns) -> None:
    seen = set()
    for place, one in columns.items():
        title = excerpt(sheet.titles[place])
        if one.factor is None:
            raise sheet.error(f"the unit of {title} is unknown; convert its values")
        if (one.role, one.of, one.at) in seen:
            raise sheet.error(f"{title} holds the same as an earlier column; remove one")
        seen.add((one.role, one.of, one.at))
    roles = {one.role for one in columns.values()}
    values = [one for one in columns.values() if one.role in MEASURED_ROLES]
    for role in (*CONDITION_ROLES, "wordline", kind.part):
        in_titles = [bool(one.of) if role == kind.part else role in dict(one.at) for one in values]
        if any(in_titles) and (role in roles or not all(in_titles)):
            raise sheet.error(
                f"give the {role} either in a column of its own, or in the title of every column "
                "of values; remove any column of totals"
            )
    has_axis = kind.axis in roles or any(kind.axis in dict(one.at) for one in values)
    if not has_axis and kind is not Kind.BLOCKS:
        raise sheet.error(f"{kind.description} need a column {kind.axis}; add it")
    if not values and kind is not Kind.FAIL_BITS:
        raise sheet.error(f"no column holds the {kind.description}; give {_FORMS}")
    if len({one.role for one in values}) > 1:
        raise sheet.error("some columns hold counts and others rates; give all in one way")
