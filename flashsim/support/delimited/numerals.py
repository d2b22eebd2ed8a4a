"""Numbers with any usual grouping or decimal sign.

Most say for themselves how they are meant, as `1 000`, `1,200.5` and `0,5` do. Only those like
`1,200` need the file's *decimal sign*: a point, a comma, or "" while it is unknown.
"""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from flashsim.support.errors import excerpt

DIGITS = r"\d+(?:[ '’]\d{3}(?!\d)|[.,]\d+)*"  # a pattern for a number within a title
_NUMBER = re.compile(rf"[-+−–]?[.,]?{DIGITS}\.?(?:e[-+−]?\d+)?|0x[\da-f]+", re.IGNORECASE)
_WITH_UNIT = re.compile(rf"([^\W\d]*)[ =]?({_NUMBER.pattern})\s*([^\d.,]*)", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_RAISED = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_POWER_OF_TEN = re.compile(r"\s*[x×*·]\s*10(?:\^|(?=[-+]))")
_PLAIN_SIGNS = str.maketrans("−–’", "--'")
_OTHER = {".": ",", ",": "."}
_THOUSANDS = r"[1-9]\d{0,2}(?P<group>[ '%s])\d{3}(?:(?P=group)\d{3})*"
_LAKHS = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_EXPONENT = r"(?:e[-+]?\d+)?"
# By decimal sign. A number with an exponent has no thousands.
_WRITTEN_WITH = {
    ".": re.compile(
        rf"[-+]?(?:\d*(?:\.\d*)?{_EXPONENT}|(?:{_THOUSANDS % ','}|{_LAKHS})(?:\.\d*)?)"
    ),
    ",": re.compile(rf"[-+]?(?:\d*(?:,\d*)?{_EXPONENT}|{_THOUSANDS % '.'}(?:,\d*)?)"),
}


class AmbiguousNumberError(ValueError):
    """A number such as 1,200, in a file that does not show its decimal sign."""

    def __init__(self, text: str) -> None:
        super().__init__(
            f"{excerpt(text)} may have thousands or decimals; write thousands with no sign, and "
            "decimals with one more 0"
        )


def is_number(field: str) -> bool:
    """Whether a field looks like a decimal or a hexadecimal number."""
    return bool(_NUMBER.fullmatch(field.strip()))


def is_ambiguous(field: str) -> bool:
    """Whether a number's value depends on the decimal sign."""
    return bool(_AMBIGUOUS.fullmatch(field))


def tidy(text: str) -> str:
    """Text in lower case, with plain characters for typeset ones.

    >>> tidy("−1.5 × 10⁻³"), tidy("10³")
    ('-1.5e-3', '1e3')
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", text)).translate(_PLAIN_SIGNS)
    text = text.lower().strip()
    return re.sub(r"^10\^", "1e", _POWER_OF_TEN.sub("e", text)) if "10" in text else text


def split_unit(field: str) -> tuple[str, str]:
    """A field's number, and the unit before or after it.

    >>> split_unit("1 000 h"), split_unit("WL7"), split_unit("1e-3")
    (('1 000', 'h'), ('7', 'wl'), ('1e-3', ''))
    """
    text = tidy(field).removeprefix("'")  # a spreadsheet's mark of text
    match = _WITH_UNIT.fullmatch(text)
    return (match[2], match[1].strip("_") + match[3]) if match else (text, "")


def decimal_sign(fields: Iterable[str], counts: Iterable[str] = ()) -> str:
    """The decimal sign that these fields show, or "" if they show none or both.

    Args:
        counts: fields that must be whole numbers, so that `4.096` can only have thousands.

    >>> decimal_sign(["1.000", "2,5 %"]), decimal_sign(["1.000"]), decimal_sign([], ["4,096"])
    (',', '', '.')
    """
    signs = set()
    for field in fields:
        if "." in field or "," in field:
            number, _ = split_unit(field)
            fitting = [sign for sign, form in _WRITTEN_WITH.items() if form.fullmatch(number)]
            if len(fitting) == 1 and is_number(number):
                signs.update(fitting)
    if not signs:
        matches = [_AMBIGUOUS.fullmatch(field.strip()) for field in counts]
        signs = {_OTHER[match[1]] for match in matches if match and match[0][-3:] != "000"}
    return signs.pop() if len(signs) == 1 else ""


def plain(field: str, decimal: str = "") -> str:
    """A number as Python writes it. Anything else raises `ValueError`.

    >>> plain("1.200,5"), plain("1 000"), plain("1.200", decimal=","), plain("0,200")
    ('1200.5', '1000', '1200', '0.200')
    """
    text = tidy(field)
    fitting = [sign for sign, form in _WRITTEN_WITH.items() if form.fullmatch(text)]
    if not fitting:
        raise ValueError(f"{excerpt(field)} is no number")
    if not decimal and is_ambiguous(text):
        raise AmbiguousNumberError(field)
    sign = decimal if decimal in fitting else fitting[0]
    return re.sub(f"[ '{_OTHER[sign]}]", "", text).replace(",", ".")


def whole(field: str, decimal: str = "") -> int:
    """A whole number, also in hexadecimal, or as a data frame or a spreadsheet writes it.

    >>> whole("4096.0"), whole("1.6e3"), whole("0x1e0"), whole("1.048.576")
    (4096, 1600, 480, 1048576)
    """
    try:
        return int(field)
    except ValueError:
        number, rest = divmod(fixed(field, 6, decimal), 10**6)
        if rest:
            raise
        return number


def fixed(field: str, digits: int, decimal: str = "") -> int:
    """A number times 10^digits, read exactly: a float would round a time or an address.

    >>> fixed("1455591600.015163000", 9), fixed("2e-3", 6), fixed("0x10", 3)
    (1455591600015163000, 2000, 16000)
    """
    before, point, after = field.strip().partition(decimal or ".")
    if (before + after).isdigit() and (decimal or len(after) != 3):
        return int(before + after[:digits].ljust(digits, "0"))
    if before.startswith("0x") and not point:
        return int(before, 16) * int(10**digits)
    text = plain(field, decimal)
    if not abs(float(text)) < 1e30:
        raise ValueError(f"{excerpt(field)} is too large")
    return round(Decimal(text).scaleb(digits))
