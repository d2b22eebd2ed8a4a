"""What people call the columns, units, pages and levels of a table."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from flashsim.support.delimited.numerals import DIGITS, AmbiguousNumberError, is_ambiguous, plain

CONDITION_ROLES = ("pe_cycles", "reads", "retention_days")
PLACE_ROLES = ("die", "block", "wordline", "string")
VOLTAGE_ROLES = ("mean", "sigma", "sigma_low", "sigma_high")
LEVEL_ROLES = (*VOLTAGE_ROLES, "tail", "tail_low", "tail_high")
# Only a tester's files have these. `fitting/columns.py` knows their titles.
MEASURED_ROLES = ("count", "rate")
SWEPT_ROLES = ("voltage", "offset")
VALUE_ROLES = ("rber", "level value", *LEVEL_ROLES, *MEASURED_ROLES)

_NUMBER = r"(no|nr|num|number|index|idx|id|name|addr|address)?"
_SIGMA = r"(vth?)?(sigma|σ|std|stde?v|sd|standarddeviation)(vth?|voltage)?"
_TAIL = r"(tail|dof|nu|ν)"
_LOW = r"(lo|low|lower|left)"
_HIGH = r"(hi|high|upper|right)"
_ROLES = {
    "retention_days": r"(data)?(retention|age)(time|age)?|time|",
    "pe_cycles": r"(pe|pe?c|programerase|erases?|wear)(cycles?|count|cnt)?|cycles|cyclecount",
    "reads": r"(block|num|n)?reads|read(count|cnt|cycles|disturbs?(count|cycles)?)",
    "die": rf"(die|lun){_NUMBER}",
    "block": rf"(block|blk){_NUMBER}",
    "wordline": rf"(wordlines?|wl|layer){_NUMBER}",
    "string": rf"string{_NUMBER}",
    "page": r"page(type|no|number|index|name)?",
    "level": r"(level|state)(no|number|name)?",
    "rber": r"(mean|avg|average)?(r?ber|(raw)?(bit)?errorrate)",
    "mean": r"(vth?)?(mean|mu|μ|µ|avg|average)(vth?|voltage)?",
    "sigma": _SIGMA,
    "sigma_low": f"{_SIGMA}{_LOW}|{_LOW}{_SIGMA}",
    "sigma_high": f"{_SIGMA}{_HIGH}|{_HIGH}{_SIGMA}",
    "tail": _TAIL,
    "tail_low": f"{_TAIL}{_LOW}|{_LOW}{_TAIL}",
    "tail_high": f"{_TAIL}{_HIGH}|{_HIGH}{_TAIL}",
    "statistic": r"stat(istic)?|parameter|quantity",
}
_DAYS = {
    r"s|sec|seconds?": 1 / 86400,
    r"min|minutes?": 1 / 1440,
    r"h|hrs?|hours?": 1 / 24,
    r"d|days?": 1.0,
    r"wk?|weeks?": 7.0,
    r"mo|months?": 30.0,
    r"y|yrs?|years?": 365.0,
}
_VOLTS = {r"v|volts?": 1.0, r"mv|millivolts?": 1e-3}
_UNITS = {
    "retention_days": _DAYS,
    "pe_cycles": {r"k(p/?e)?(cycles?)?|thousands?": 1e3, r"(p/?e)?(cycles?)?|pec|count|#": 1.0},
    "reads": {r"k(reads)?|thousands?": 1e3, r"m(reads)?|millions?": 1e6, r"reads?|count|#": 1.0},
    "wordline": {r"wl|wordline|layer|index|#": 1.0},
    "rber": {
        r"%|percent|pct": 1e-2,
        r"‰": 1e-3,
        r"ppm": 1e-6,
        r"(errors)?(/|per)bit|fraction|ratio|1|-": 1.0,
    },
} | dict.fromkeys((*VOLTAGE_ROLES, *SWEPT_ROLES), _VOLTS)
_UNITS["rate"] = _UNITS["rber"]
# Pages in the order that they are programmed. Chips have only some of these.
_PAGES = (
    r"lsb|lower|low|lp",
    r"csb1?|clsb|middle|mid|center|centre|central|mp",
    r"csb2|cmsb",
    r"msb|upper|up",
    r"extra|xp|xsb",
    r"tsb|top|tp",
)
_LEVEL = r"er|erased?|[a-o]|(?:[pls]|level|state)\d+"
_NO_FRACTION = re.compile(r"([.,]0+)?(e\+0+)?$")  # after a whole number that was saved as a float
_LONGEST_TITLE = 200

# A condition within a title, as in "1 week", "day 30", "3k cycles" and "P/E = 3000".
_AMOUNT = rf"(?<![^\W_])(?<![.,^-])(?P<number>{DIGITS}(?:e\+?\d)?)"
_TIME = rf"(?P<unit>{'|'.join(_DAYS)})"
_WEAR = r"(?:pe[ _]?cycles?|pec?|cycles?)"
_END = r"(?![^\W_])"
_CONDITIONS = (
    ("retention_days", rf"{_AMOUNT}[ _-]?{_TIME}{_END}"),
    ("pe_cycles", rf"{_AMOUNT} ?(?P<unit>k)?[ _]?{_WEAR}{_END}"),
    ("reads", rf"{_AMOUNT} ?(?P<unit>[km])?[ _]?reads{_END}"),
    ("retention_days", rf"(?P<unit>hour|day|week|month|year)[ _=]*(?P<number>{DIGITS}){_END}"),
    ("pe_cycles", rf"{_WEAR}[ _=:]*(?P<number>{DIGITS}) ?(?P<unit>k)?{_END}"),
    ("reads", rf"reads[ _=:]*(?P<number>{DIGITS}) ?(?P<unit>[km])?{_END}"),
)


class ColumnMeaning(NamedTuple):
    """What a table's column holds.

    Attributes:
        role: a key of `_ROLES`, or "level value" for a level's mean or sigma, as each row says.
        factor: turns its numbers into days, cycles, volts or a fraction. None if `unit` is unknown.
        of: the page or level that a wide table gives this column.
        at: the condition that a grid gives this column, as pairs of a role and a value.
        base: the unit that its values are wanted in, in volts or the like. None if unknown.
    """

    role: str
    factor: float | None = 1.0
    unit: str = ""
    of: str = ""
    at: tuple[tuple[str, float], ...] = ()
    base: float | None = 1.0


def column(title: str, decimal: str = ".") -> ColumnMeaning | None:
    """What a column with this title holds, or None if the title is unknown.

    >>> column("LSB RBER [%]")[:4]
    ('rber', 0.01, '%', 'lsb')
    >>> column("1 week").at, column("RBER at 3k P/E").at
    ((('retention_days', 7.0),), (('pe_cycles', 3000.0),))
    """
    if not title.strip() or len(title) > _LONGEST_TITLE:
        return None
    text = _tidy(title)
    first = _plain_column(text)
    if first and first.factor:
        return first
    # What seemed an unknown unit may be an age, or a part of the name, as in "P1 (mean)".
    opened = _plain_column(re.sub(r"\((.*)\)$", r"\1", text))
    return _grid_column(text, decimal) or (opened if opened and opened.factor else first)


def _tidy(title: str) -> str:
    return " ".join(title.lower().replace("−", "-").replace("p/e", "pe").split())


def split_condition(title: str, decimal: str) -> tuple[tuple[tuple[str, float], ...], str]:
    """The condition that a title gives, as `ColumnMeaning.at`, and the rest of the title.

    >>> split_condition("errors at 3k P/E", ".")
    ((('pe_cycles', 3000.0),), 'errors')
    """
    text = _tidy(title)
    at = {}
    for role, pattern in _CONDITIONS:
        if role not in at and (match := re.search(pattern, text)):
            number = match["number"]
            if role != "retention_days" and not match["unit"] and is_ambiguous(number):
                number = re.sub("[.,]", "", number)  # nobody titles a count with three decimals
            try:
                value = float(plain(number, decimal))
            except AmbiguousNumberError:
                raise
            except ValueError:
                return (), _tidy(title)
            at[role] = value * (unit_factor(role, match["unit"] or "") or 1)
            text = text.replace(match[0], " ", 1)
    if not at:
        return (), text
    text = re.sub(r"\b(at|after|retention|age)\b|@|[(\[][\s,]*[)\]]", " ", text.replace("_", " "))
    return tuple(sorted(at.items())), text.strip()


def _grid_column(text: str, decimal: str) -> ColumnMeaning | None:
    """A column of values at one condition. They are RBERs unless the title says otherwise."""
    at, rest = split_condition(text, decimal)
    if not at:
        return None
    for found in (_plain_column(rest), _plain_column(f"rber {rest}")):
        if found and found.role in VALUE_ROLES:
            return found._replace(at=at)
    return None


def _plain_column(text: str) -> ColumnMeaning | None:
    bracket = re.search(r"[(\[](.*?)[)\]]|(%|[x×*]?\s*(?:1e|10\^?)[-⁻].*$)", text)
    unit = (bracket[1] or bracket[2] or "").replace(" ", "") if bracket else ""
    words = re.findall(r"[^\W_]+", text.replace(bracket[0], " ") if bracket else text)
    words = re.sub(r"\b(page|level|state) (\d)", r"\1\2", " ".join(words)).split()
    if is_part(unit) and not unit_factor("retention_days", unit):  # as in "RBER (LSB)"
        words.append(unit)
        unit = ""
    if unit and words[-1:] == ["in"]:  # as in "RBER in %"
        words.pop()
    splits = [(words, unit)]
    if words and not unit:  # as in "retention_days" and "age in hours"
        splits.append(([word for word in words[:-1] if word != "in"], words[-1]))
    for rest, unit in splits:
        role = _role(rest)
        factor = unit_factor(role, unit)
        named = rest or (factor and len(unit) > 2)  # a unit alone, such as "days", names a column
        if role and named and (factor or bracket):
            return ColumnMeaning(role, factor, unit)
    inner = _plain_column(" ".join(words)) if bracket and unit else None
    if inner and inner.unit:  # as in "age_days (d)"
        agrees = inner.factor == unit_factor(inner.role, unit)
        return inner if agrees else inner._replace(factor=None)
    for rest, unit in splits:
        for word in filter(is_part, rest):
            if others := [other for other in rest if other not in (word, "page")]:
                role = _role(others)
            else:
                role = "level value" if re.fullmatch(_LEVEL, word) else "rber"
            if role in VALUE_ROLES:
                return ColumnMeaning(role, unit_factor(role, unit), unit, word)
    return None


def _role(words: list[str]) -> str:
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, "".join(words))), "")


def is_part(word: str) -> bool:
    """Whether a word names a page or a level."""
    return bool(re.fullmatch("|".join([*_PAGES, r"page\d", _LEVEL]), word))


def unit_factor(role: str, unit: str) -> float | None:
    """What turns this unit into days, cycles, volts or a fraction. None if it is unknown."""
    unit = unit.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
    if power := re.fullmatch(r"[x×*]?(?:1?e|10\^?)(-\d\d?)", unit):
        return float(10.0 ** int(power[1])) if role == "rber" else None
    if not unit or role not in _UNITS:
        return 1.0 if role and not unit else None
    return next((f for names, f in _UNITS[role].items() if re.fullmatch(names, unit)), None)


def number_pages(names: Iterable[str]) -> dict[str, int] | None:
    """Page numbers for these names, or None if they are not those of one wordline's pages."""
    bare = {name: re.sub(r"page|[\W_]", "", _NO_FRACTION.sub("", name)) for name in names}
    if all(word.isdecimal() for word in bare.values()):
        first = min(1, *map(int, bare.values()))  # people count from 0 or from 1
        return {name: int(word) - first for name, word in bare.items()}
    ranks = {
        name: next((rank for rank, one in enumerate(_PAGES) if re.fullmatch(one, word)), -1)
        for name, word in bare.items()
    }
    order = sorted(set(ranks.values()))
    return None if order[0] < 0 else {name: order.index(rank) for name, rank in ranks.items()}


def number_levels(names: Iterable[str]) -> dict[str, int] | None:
    """Level numbers for names like ER, P1, P2 or Er, A, B. None if one is no level's name."""
    bare = {name: re.sub(r"[\W_]", "", _NO_FRACTION.sub("", name)) for name in names}
    lettered = "a" in bare.values()
    numbers = {}
    for name, word in bare.items():
        if digits := re.fullmatch(r"(?:[pls]|level|state)?(\d{1,6})", word):
            numbers[name] = int(digits[1])
        elif re.fullmatch(r"er|erased?", word) or (word == "e" and not lettered):
            numbers[name] = 0
        elif re.fullmatch(r"[a-o]", word):
            numbers[name] = ord(word) - ord("a") + 1
        else:
            return None
    return numbers
