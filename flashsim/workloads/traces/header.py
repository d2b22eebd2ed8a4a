"""What the header of a trace says of its columns and their units."""

import re
from typing import Any, NamedTuple

from flashsim.workloads.traces.columns import SECTOR

_TIMES = {
    "100ns": r"100ns|ticks|filetime",
    "ns": r"ns|nsecs?|nanos?(econds?)?",
    "us": r"[uµμ]s|[uµμ]secs?|micros?(econds?)?",
    "ms": r"ms|msecs?|millis?(econds?)?",
    "s": r"s|secs?|seconds?",
}
_AMOUNTS = {1: r"b|bytes?", SECTOR: r"sectors?|sects?|lbas?|512b?", 1024: r"ki?b", 1 << 20: r"mi?b"}
_OF = r"(?:io|req|request|start|starting|transfer|data|logical|n|num|numberof)?"
_NUMBER = r"(?:id|no|num|number|name|index)?"
_ROLES: dict[str, tuple[str, dict[Any, str]]] = {
    "time": (rf"(?:arrival|issue|submit|{_OF})(?:time(?:stamp)?|ts)|arrival|t", _TIMES),
    "offset": (rf"{_OF}(?:offset|address|addr|position|pos|lbn|(?:block|blk){_NUMBER})", _AMOUNTS),
    "size": (rf"{_OF}(?:size|length|len|b?count|blocks)", _AMOUNTS),
    "op": (rf"{_OF}(?:op(?:code|eration)?(?:type)?|type|rwbs|rw|readwrite|dir(?:ection)?|"
           r"cmd|command|mode|action|flags?|kind)", {}),
    "device": (rf"(?:dev(?:ice)?|disk|drive|lun|vol(?:ume)?|asu|unit){_NUMBER}", {}),
    "host": (rf"(?:host|server){_NUMBER}", {}),
}  # fmt: skip
# Titles that give the role and the unit in one word.
_WHOLE_TITLES: dict[str, tuple[str, Any]] = {
    rf"(?:start(?:ing)?|first)?(?:sector|s?lba){_NUMBER}(?:offset|address)?": ("offset", SECTOR),
    r"byte(?:offset|address)": ("offset", 1),
    rf"{_OF}sectors|(?:sector|lba)count|nsect": ("size", SECTOR),
    rf"{_OF}bytes|byte(?:count|size|length)": ("size", 1),
    r"(?:is)?read": ("op", "1"),
    r"(?:is)?write": ("op", "0"),
}
_TIME_IF_IN_A_UNIT = r"start(?:ed)?|begin|issued?|submit(?:ted)?|elapsed"
_UNIT_KEYS = {"time": "time_unit", "offset": "offset_unit", "size": "size_unit", "op": "read_op"}


class Header(NamedTuple):
    """The line that names a trace's columns.

    Attributes:
        written: each column's title, as the file has it but in lower case.
        titles: the same, with letters and digits only.
        names: each column's role, such as offset, or skip.
        units: what the titles say of units, as fields of `Columns` and their values.
        hexadecimal: the places of the columns whose title ends in "hex".
        unknown_units: a key such as `time_unit`, and the title whose unit is not understood.
    """

    written: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    units: tuple[tuple[str, Any], ...] = ()
    hexadecimal: tuple[int, ...] = ()
    unknown_units: tuple[tuple[str, str], ...] = ()

    @property
    def roles(self) -> set[str]:
        """The roles that some column has."""
        return set(self.names) - {"skip"}


def read_header(fields: list[str]) -> Header:
    """Work out each column's role and unit from its title.

    >>> header = read_header(["size_kb", "latency", "Time (ms)"])
    >>> header.names, header.units
    (('size', 'skip', 'time'), (('size_unit', 1024), ('time_unit', 'ms')))
    """
    titles = tuple(re.sub(r"[\W_]", "", field.lower()) for field in fields)
    meanings = [_meaning(title.removesuffix("hex")) for title in titles]
    if "t" in titles and sum(role == "time" for role, _ in meanings) > 1:
        meanings[titles.index("t")] = "skip", None  # it may stand for the type
    unknown_units = []
    for place, field in enumerate(fields):
        stem = re.sub(r"[(\[].*|[ _][^\W_]+$|[\W_]", "", field.lower())
        role, _ = _meaning(stem)
        is_wanted = role in ("time", "offset", "size") and role not in dict(meanings)
        if is_wanted and meanings[place][0] == "skip" and stem != "t":
            meanings[place] = role, None
            unknown_units.append((_UNIT_KEYS[role], field))
    names = tuple(role for role, _ in meanings)
    return Header(
        written=tuple(field.strip() for field in fields),
        titles=titles,
        names=names,
        units=tuple((_UNIT_KEYS[role], unit) for role, unit in meanings if unit),
        unknown_units=tuple(unknown_units),
        hexadecimal=tuple(
            place
            for place, title in enumerate(titles)
            if title.endswith("hex") and names[place] in ("time", "offset", "size")
        ),
    )


def _meaning(title: str) -> tuple[str, Any]:
    for pattern, meaning in _WHOLE_TITLES.items():
        if re.fullmatch(pattern, title):
            return meaning
        role, unit = meaning  # a row of units may repeat it, as in "LBA (sectors)"
        if unit in _AMOUNTS and re.fullmatch(f"(?:{pattern})(?:{_AMOUNTS[unit]})", title):
            return meaning
    for role, (stems, units) in _ROLES.items():
        if re.fullmatch(stems, title):
            return role, None
        if role == "time":
            stems += f"|{_TIME_IF_IN_A_UNIT}"
        for unit, spellings in units.items():
            if re.fullmatch(f"(?:{stems})(?:in)?(?:{spellings})", title):
                return role, unit
    return "skip", None
