"""A table as people save it, turned into one record for each value."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from flashsim.cells.tables.names import Column, column, days_in
from flashsim.support import limits
from flashsim.support.errors import InputError, excerpt
from flashsim.support.text import is_comment, read_lines

_VALUES = ("rber", "mean", "sigma", "level value")
_LARGEST = 1e12
_FORMS = "wordline,page,rber or retention_days,level,mean,sigma"


class Record(NamedTuple):
    where: str
    quantity: str  # rber, mean or sigma
    value: float
    cycles: float | None
    days: float | None
    wordline: float | None
    part: str  # the name of the page or level; empty if the table has none


def records(path: Path) -> Iterator[Record]:
    header: list[Column | None] = []
    delimiter = ""
    for number, line in enumerate(read_lines(path, limits.TABLE_BYTES), 1):
        where, line = f"{path}, line {number}", line.replace("\xa0", " ")
        if not line.strip(" \t,;") or is_comment(line.lstrip(' "')):
            continue
        if not header:  # whatever stands above the header is a title
            delimiter = max("\t;,", key=line.count) if re.search("[\t;,]", line) else " "
            header = _header(_split(line, delimiter), _split(line, ","), where)
            continue
        fields = _split(line, delimiter if len(header) > 1 else ";")
        if len(fields) > len(header):
            raise InputError(f"{where}: {len(fields)} values under {len(header)} names; drop some")
        row = [(title, text) for title, text in zip_longest(header, fields, fillvalue="") if title]
        yield from _row(row, where, delimiter)  # type: ignore[arg-type]
    if not header:
        raise InputError(f"{path} has no header; start with a line such as {_FORMS}")


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    while fields and not fields[-1].strip():
        fields.pop()
    return [field.strip() for field in fields]


def _header(titles: list[str], at_commas: list[str], where: str) -> list[Column | None]:
    if len(at_commas) == 1 and (whole := column(at_commas[0])) and not whole.of:
        titles = titles if sum(map(bool, map(column, titles))) > 1 else at_commas
    header = [column(title) for title in titles]
    found = [one for one in header if one]
    if (
        not any(one.role in _VALUES for one in found)
        or len(found) < len(list(filter(None, titles))) / 2
    ):
        return []
    if len(found) == 1 and (found[0].of or found[0].role != "rber"):
        return []
    for title, one in zip(titles, header, strict=True):
        if one and sum((one.role, one.of) == (other.role, other.of) for other in found) > 1:
            raise InputError(f"{where}: the header needs the column {one.role} once; correct it")
        if one and one.factor is None and one.role in ("rber", "retention_days", "pe_cycles"):
            raise InputError(
                f"{where}: the unit of {excerpt(title)} is unknown; convert its values"
            )
        if not one and re.search(r"cycl|retent|day|hour|word|page|ber\b", title.lower()):
            raise InputError(  # or something that was measured would be dropped unseen
                f"{where}: the column {excerpt(title)} is unknown; name it pe_cycles, "
                "retention_days, wordline, page or rber, or remove it"
            )
    return _in_one_unit(header, found, where)


def _in_one_unit(
    header: list[Column | None], found: list[Column], where: str
) -> list[Column | None]:
    """Voltages keep the unit of the means, in which the scenario gives offsets too."""
    roles = {one.role for one in found}
    if "rber" in roles:
        if {"mean", "sigma"} <= roles:
            raise InputError(f"{where}: the table has both RBERs and levels; keep one of the two")
        if {bool(one.of) for one in found if one.role == "rber"} == {True, False}:
            raise InputError(f"{where}: there is an rber column beside those of the pages; drop it")
        return [one if one and one.role not in _VALUES[1:] else None for one in header]
    if "level value" in roles and "statistic" not in roles:
        raise InputError(
            f"{where}: the levels' columns could be means or sigmas; name them like 'P1 mean' and "
            "'P1 sigma', or add a column 'statistic'"
        )
    volts = [one for one in found if one.role in ("mean", "sigma")]
    units = {one.unit for one in volts} - {""}
    if len(units) > 1 and not all(one.unit and one.factor for one in volts):
        raise InputError(f"{where}: the means and sigmas have different units; give them in one")
    base = next((one.factor for one in volts if one.role == "mean"), 1.0) or 1.0
    return [
        one._replace(factor=(one.factor or 1) / base if len(units) > 1 else 1.0)
        if one and one.role in _VALUES
        else one
        for one in header
    ]


def _row(row: list[tuple[Column, str]], where: str, delimiter: str) -> Iterator[Record]:
    texts = {title.role: text.lower() for title, text in row}
    place = {
        title.role: _number(text, title, where, delimiter)
        for title, text in row
        if title.role in ("pe_cycles", "retention_days", "wordline")
    }
    for title, text in (cell for cell in row if cell[0].role in _VALUES):
        if title.role == "level value":
            named = column(texts["statistic"])
            if not named or named.role not in ("mean", "sigma"):
                raise InputError(f"{where}: the statistic is no mean and no sigma; correct it")
            title = title._replace(role=named.role)
        kind = "page" if title.role == "rber" else "level"
        if not (title.of or texts.get(kind, "no such column")):
            raise InputError(f"{where}: the {kind} is empty; fill it in on every row")
        yield Record(
            where,
            title.role,
            _number(text, title, where, delimiter),
            cycles=place.get("pe_cycles"),
            days=place.get("retention_days"),
            wordline=place.get("wordline"),
            part=title.of or texts.get(kind, ""),
        )


def _number(text: str, title: Column, where: str, delimiter: str) -> float:
    name, digits, factor = f"{title.role} {title.of}".strip(), text.lower(), title.factor or 1.0
    grouped = r"[1-9]\d{0,2}[,.]\d{3}" if delimiter == ";" else r"[1-9]\d{0,2},\d{3}"
    if title.role in ("pe_cycles", "retention_days") and re.fullmatch(grouped, text):
        raise InputError(f"{where}: {text} may have thousands or decimals; write it without either")
    if title.role == "rber" and digits.endswith("%"):
        digits, factor = digits[:-1], 0.01
    elif title.role == "wordline":
        digits = re.sub(r"^(wl|wordline)[ _]?", "", digits)
    elif title.role == "pe_cycles" and digits.endswith("k"):
        digits, factor = digits[:-1], 1e3
    elif title.role == "retention_days" and (age := re.fullmatch(r"([\d.,]+) ?([a-z]+)", digits)):
        digits, factor = age[1], days_in(age[2]) or math.nan
    try:
        value = float(digits.replace(",", ".").replace("−", "-")) * factor
    except ValueError:
        value = math.nan
    if not abs(value) < _LARGEST:
        raise InputError(f"{where}: {name} is {excerpt(text)}; give a number like 12.5")
    if value < {"sigma": 1 / _LARGEST, "mean": -_LARGEST}.get(title.role, 0):
        raise InputError(f"{where}: {name} is {text}; give a number above 0")
    if title.role == "rber" and value > limits.TABLE_RBER:
        raise InputError(
            f"{where}: {name} is {text}, past the limit of {limits.TABLE_RBER}; if these are "
            "percentages or thousandths, say so in the header, as in 'rber (%)' or 'rber (1e-3)'"
        )
    return value
