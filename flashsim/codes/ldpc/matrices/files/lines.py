"""The lines of a matrix's text file, as whole numbers."""

import re
from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path

import numpy as np

from flashsim.codes.ldpc.matrices.files.table import Table, of_array
from flashsim.support import limits
from flashsim.support.arrays import Ints
from flashsim.support.delimited import fields, numerals
from flashsim.support.errors import InputError, excerpt

# Brackets and bars, as MATLAB, Python and LaTeX write them, part numbers like blanks.
_PUNCTUATION = str.maketrans(dict.fromkeys("[](){}|\\", " ") | dict.fromkeys("−–—", "-"))
_SUM = re.compile(r"\d+(?:[&+]\d+)+")
_HEAD = 50  # the lines in which titles are looked for
_ASSIGNMENT = re.compile(r"^\w+\s*=\s*(?:(?:np\.|numpy\.)?array\()?(?=[\[{])")
_ROW_OF_BITS = re.compile(r"[01]{3,}")
_MOST_LINES = 2 * (limits.LDPC_COLUMNS + limits.LDPC_ROWS) + 4  # of an alist, however it is wrapped


class Lines:
    """The lines that hold numbers, to be taken one at a time.

    Attributes:
        rows: the numbers of each of these lines. Of a sum such as `3&9` it has the first term.
        titles: the lines of words above them.
        terms: the further terms of sums, each after its index in `rows` and its place there.
    """

    def __init__(self, path: Path, text: Iterable[str]) -> None:
        self.path = path
        self.rows: list[Ints] = []
        self.terms: list[tuple[int, int, int]] = []
        self._line_numbers: list[int] = []
        self._taken = 0
        numbered = ((at, code) for at, line in fields.content(path, text) if (code := _code(line)))
        head = list(islice(numbered, _HEAD))
        titles = fields.count_titles([line[: limits.LINE_CHARS] for _, line in head])
        self.titles = [line for _, line in head[:titles]]
        unspaced = False  # whether rows are written like 1101100
        for number, line in chain(head[titles:], numbered):
            words = _words(line, f"{path}, line {number}")
            if not self.rows:
                unspaced = len(words) == 1 and bool(_ROW_OF_BITS.fullmatch(words[0]))
            if len(self.rows) == _MOST_LINES:
                raise InputError(f"{path} is past the limit of {_MOST_LINES:,} lines; shorten it")
            if "&" in line or "+" in line:
                words = [self._first_term(word, place) for place, word in enumerate(words)]
            words = list("".join(words)) if unspaced else words
            self.rows.append(_numbers(words, f"{path}, line {number}"))
            self._line_numbers.append(number)

    def _first_term(self, word: str, place: int) -> str:
        if not _SUM.fullmatch(word) or len(word) > 100:
            return word
        first, *others = re.split("[&+]", word)
        self.terms += [(len(self.rows), place, min(int(term), 10**15)) for term in others]
        return first

    @property
    def where(self) -> str:
        """The file and the line that was last taken, for messages."""
        return f"{self.path}, line {self._line_numbers[self._taken - 1] if self._taken else 1}"

    def error(self, problem: str) -> InputError:
        """An error that names the file and the line that was taken last."""
        return InputError(f"{self.where}: {problem}")

    def peek(self) -> list[int]:
        """The next line's numbers; none at the end of the file."""
        return list(self.rows[self._taken].tolist()) if self._taken < len(self.rows) else []

    def take(self, what: str) -> list[int]:
        """Take the next line. `what` it should hold is for the message if the file has ended."""
        if not (numbers := self.peek()):
            raise self.error(f"the file ends before {what}; copy it again, or correct its size")
        self._taken += 1
        return numbers

    def take_exactly(self, count: int, what: str) -> list[int]:
        """Take so many numbers, which may run over several lines."""
        values: list[int] = []
        while len(values) < count:
            values += self.take(f"the end of {what}")
        if len(values) > count:
            raise self.error(f"{what} are not {count:,} numbers; correct them, or the size")
        return values

    def take_table(self, rows: int, columns: int, z: int | None) -> Table:
        """Take so many lines, each of so many bits, or with `z` of shifts."""
        first = self._taken
        for row in range(rows):
            if (found := len(self.take(f"row {row + 1}"))) != columns:
                raise self.error(f"the row has {found:,} numbers; give {columns:,}")
        table = of_array(self.path, np.array(self.rows[first : self._taken]), z)
        terms = [term for term in self.terms if z and first <= term[0] < self._taken]
        self.terms = list(set(self.terms) - set(terms))
        further = np.array(terms, np.int64).reshape(-1, 3) - (first, 0, 0)
        return table._replace(entries=np.r_[table.entries, further])

    def require_end(self) -> None:
        """Refuse a file that has lines left, or a sum that is no entry of a table of shifts."""
        if self.terms:
            self._taken = min(self.terms)[0] + 1
            raise self.error("only shifts can be summed; give their size Z as code.circulant_size")
        if self.peek():
            self._taken += 1
            raise self.error("the matrix has ended; remove the rest, or correct its size")


def _code(line: str) -> str:
    """A line without its comment, its brackets, and a start such as `H =`."""
    text = line.strip()
    if text.startswith(("%", "//")):
        return ""
    if re.search("[#%/=]", text):
        text = _ASSIGNMENT.sub("", re.split(r"\s(?:#\s|%|//)", text)[0])
    is_latex = "&" in text and bool(re.search(r"\s&|&\s|\\|^[^\s,;]*$", text))
    text = text.replace("&", " ") if is_latex else text
    return text.translate(_PUNCTUATION).strip(" \t,;")


def _words(line: str, where: str) -> list[str]:
    separator = "," if re.search(r",\s", line) else fields.separator_of([line])
    cells = fields.split(line, None if separator == "\t" else separator)
    if not all(map(str.strip, cells)):
        raise InputError(f"{where}: a field is empty; write 0 for a bit, or -1 for a zero block")
    # Standards print a dash for a zero block.
    return ["-1" if word == "-" else word for word in " ".join(cells).split()]


def _numbers(words: list[str], where: str) -> Ints:
    try:
        values = np.array(words, float)
    except ValueError:
        values = np.array(list(map(_float_or_nan, words)))
    whole = (abs(values) < 1e15) & (values == np.floor(values))
    if not whole.all():
        bad = words[whole.argmin()]
        raise InputError(f"{where}: {excerpt(bad)} is no whole number; start a comment with #")
    return values.astype(np.int8 if abs(values).max() < 128 else np.int64)


def _float_or_nan(word: str) -> float:
    try:
        return float(numerals.plain(word, numerals.decimal_sign([word], counts=[word])))
    except ValueError:
        return np.nan
