"""The lines of a delimited file, and the fields of a line.

A *separator* is a tab, a semicolon, a bar or a comma, or None for any run of blanks.
"""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

from flashsim.support import limits
from flashsim.support.delimited.numerals import is_number
from flashsim.support.errors import InputError

_SHEET_ERROR = re.compile(r"#(div/0!|n/a|value!|ref!|num!|name\?|null!|#+[,;\t])", re.IGNORECASE)
_RULE = re.compile(r"[\s|:+=-]*(---|===)[\s|:+=-]*|```\w*")
_QUOTED = re.compile(r'"[^"]*"')
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"')
_LINES_OF_A_FIELD = 20
_MOST_TITLES = 40


def content(
    path: Path, lines: Iterable[str], *, comments: bool = False
) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold something, with no empty fields at their ends.

    Lines that a quoted field runs over are joined.
    """
    last = 0
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if '"' in line and not is_comment(line):
            line = _with_quotes_closed(line, numbered, f"{path}, line {number}")
        line = line.rstrip(",;| \t\xa0\x1a").lstrip(" \ufeff")
        start = line.lstrip('\t,;"')[:1]
        if start == "#":
            wanted = comments or not is_comment(line)
        else:
            wanted = start.isalnum() or bool(line.strip('",;\t') and not _RULE.fullmatch(line))
        if wanted:
            last = number
            yield number, line
        elif number - last > limits.IDLE_LINES:
            raise InputError(f"{path}, line {number}: over a million lines hold nothing; cut them")


def _with_quotes_closed(line: str, following: Iterator[tuple[int, str]], where: str) -> str:
    for _ in range(_LINES_OF_A_FIELD):
        if not line.count('"') % 2 or not _OPEN_QUOTE.search(_QUOTED.sub("x", line)):
            return line
        line += " " + next(following, (0, ""))[1]
    raise InputError(f"{where}: a quotation mark is never closed; close or remove it")


def is_comment(line: str) -> bool:
    """Whether a line starts with `#`, and not as a spreadsheet's error such as #N/A."""
    text = line.lstrip(' \t"')
    return text[:1] == "#" and not _SHEET_ERROR.match(text)


def separator_of(lines: Sequence[str], least: int = 1) -> str | None:
    """The separator that most of these lines have at least so many times.

    >>> separator_of(["1,5;2,5"]), separator_of(['"a;b",c']), separator_of(["1,5  2,5  8,0"])
    (';', ',', None)
    """
    bare = [_QUOTED.sub("x", line) for line in lines]
    for separator in "\t;|,":
        if sum(_separates(separator, line, least) for line in bare) >= len(lines) / 2:
            return separator
    return None


def _separates(separator: str, line: str, least: int) -> bool:
    if separator == "," and len(line.split()) > least and not re.search(r"\D,|,\D", line):
        return False  # the commas are within numbers
    return line.count(separator) >= least


def split(line: str, separator: str | None) -> list[str]:
    """The fields of a line. They may still have blanks around them."""
    if '"' not in line:
        return line.split(separator)
    if separator is None:
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))


def split_titles(line: str, separator: str | None, width: int) -> list[str]:
    """The titles of a header that stands above so many fields.

    >>> split_titles("P/E cycles   1 day", None, 2), split_titles("age (h) rber", None, 2)
    (['P/E cycles', '1 day'], ['age (h)', 'rber'])
    """
    if separator is None:
        aligned = re.split(r"\s{2,}|\t", line.strip())
        if len(aligned) == width:
            return [title.strip('"') for title in aligned]
        if '"' not in line:
            return re.split(r"\s+(?![\s(\[])", line.strip())
    return [" ".join(title.split()) for title in split(line, separator)]


def join_titles(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """The titles of a header of two rows, whose second has units or parts of a merged title.

    >>> join_titles(["age", "RBER", ""], ["[h]", "LSB", "MSB"])
    ['age (h)', 'RBER (LSB)', 'RBER (MSB)']
    """
    titles = []
    merged = ""
    for top, below in zip_longest(upper, lower, fillvalue=""):
        if below[:1] in "([" and below[-1:] in ")]":
            below = below[1:-1]
        if below in ("", "-", "–", top) or below.lower() in re.split(r"[\s_()\[\]]", top.lower()):
            merged = ""
            titles.append(top)
        else:
            merged = top or merged
            titles.append(f"{merged} ({below})" if merged else below)
    return titles


def count_titles(lines: Sequence[str]) -> int:
    """How many lines stand above the first record, in a file whose records are mostly numbers.

    A line that has the records' numbers in all but one field is a damaged record, and no title.
    """
    count = next((i for i, line in enumerate(lines[:_MOST_TITLES]) if not _is_title(line)), 0)
    separator = separator_of(lines[count:], least=2) if count else None
    while count:
        above = list(map(is_number, split(lines[count - 1], separator)))
        record = list(map(is_number, split(lines[count], separator)))
        if len(above) != len(record) or sum(above) < max(2, sum(record) - 1):
            break
        count -= 1
    return count


def _is_title(line: str) -> bool:
    """Whether a line is mostly words. A record, even a damaged one, has several numbers."""
    words = re.findall(r'[^\s,;|"]+', line)
    numbers = sum(map(is_number, words))
    delimited = numbers >= 3 and bool(re.search(r'(\d|0x[\da-f]+)"?[,;|\t] ?"?\d', line))
    return not (is_number("".join(words[:1])) or delimited or numbers > len(words) / 2)
