"""Matrices as files: MacKay's alist, and the quasi-cyclic .qc. The first line tells which."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from flashsim.codes.ldpc.matrices.matrix import Matrix, from_ones
from flashsim.support import limits
from flashsim.support.arrays import Ints
from flashsim.support.errors import InputError, excerpt
from flashsim.support.files import write_new
from flashsim.support.text import is_comment, read_lines, stamp

_NUMBER = re.compile(r"[-+]?\d{1,15}(\.0*)?")


def read_matrix(path: Path) -> Matrix:
    return _read(path, stamp(path))


@lru_cache(maxsize=8)
def _read(path: Path, _stamp: tuple[int, int]) -> Matrix:
    lines = _Lines(path)
    header = lines.take("the matrix's size")
    if len(header) not in (2, 3) or min(header) < 1:
        raise lines.error("write `columns rows` for an alist, or `columns rows Z` for a .qc file")
    z = header[2] if len(header) == 3 else 1
    columns, rows = (size * z for size in sorted(header[:2], reverse=True))
    if columns > limits.LDPC_COLUMNS or rows > limits.LDPC_ROWS:
        raise lines.error(
            f"{rows:,} × {columns:,} bits are past the limit of {limits.LDPC_ROWS:,} × "
            f"{limits.LDPC_COLUMNS:,}; use a shorter code"
        )
    matrix = _qc(lines, *header) if len(header) == 3 else _alist(lines, *header)
    if lines.peek():
        raise lines.error("the matrix has ended; remove the rest, or correct its size")
    weights = np.bincount(matrix.entries[:, 1], minlength=matrix.columns)
    for column in (weights.argmin(), weights.argmax()):
        if not 1 <= weights[column] <= limits.LDPC_COLUMN_WEIGHT:
            raise InputError(
                f"{path}: column {column * matrix.z + 1} is in {weights[column]} checks; give "
                f"every bit from 1 up to the limit of {limits.LDPC_COLUMN_WEIGHT}"
            )
    return matrix


class _Lines:
    """The lines that hold numbers, one at a time."""

    def __init__(self, path: Path) -> None:
        self._path, self._number, self._lines = path, 0, self._parse(path)
        self._ahead: list[int] = []

    def _parse(self, path: Path) -> Iterator[list[int]]:
        for self._number, line in enumerate(read_lines(path, limits.LDPC_FILE_BYTES, 1 << 21), 1):
            text = line.replace("−", "-").replace('"', " ").strip()
            text = "" if is_comment(text) else re.sub(r"\s#\s.*", "", text)
            words = re.findall(r"[^\s,;]+", text)
            if bad := next((word for word in words if not _NUMBER.fullmatch(word)), None):
                raise self.error(f"{excerpt(bad)} is no whole number; start a comment with #")
            if words:
                yield [int(word.partition(".")[0]) for word in words]

    def peek(self) -> list[int]:
        self._ahead = self._ahead or next(self._lines, [])
        return self._ahead

    def take(self, what: str) -> list[int]:
        if not self.peek():
            raise self.error(f"the file ends before {what}; copy it again, or correct its size")
        taken, self._ahead = self._ahead, []
        return taken

    def exactly(self, count: int, what: str) -> list[int]:
        """These may run over several lines."""
        values: list[int] = []
        while len(values) < count:
            values += self.take(f"the end of {what}")
        if len(values) > count:
            raise self.error(f"{what} are not {count:,} numbers; correct them, or the size")
        return values

    def error(self, problem: str) -> InputError:
        return InputError(f"{self._path}, line {max(self._number, 1)}: {problem}")

    def bound_ones(self, ones: int) -> None:
        if ones > limits.LDPC_ONES:
            raise self.error(f"the matrix passes the limit of {limits.LDPC_ONES:,} ones; thin it")


def _qc(lines: _Lines, columns: int, rows: int, z: int) -> Matrix:
    if rows >= columns:
        raise lines.error("a code needs more columns than rows; write `columns rows Z`")
    entries: list[tuple[int, int, int]] = []
    for row in range(rows):
        shifts = lines.take(f"block row {row + 1}")
        if len(shifts) != columns:
            raise lines.error(f"the row has {len(shifts)} shifts; give {columns}")
        if bad := [shift for shift in shifts if not -1 <= shift < z]:
            raise lines.error(
                f"the shift {bad[0]} is not allowed; use 0 to {z - 1}, or -1 for none"
            )
        entries += [(row, column, shift) for column, shift in enumerate(shifts) if shift >= 0]
        lines.bound_ones(len(entries) * z)
    kept = lines.take("") if lines.peek() else [1] * columns
    if len(kept) != columns or set(kept) - {0} != {1}:
        raise lines.error(
            f"after {rows} rows, one more may mark each of the {columns} columns as stored (1) or "
            "punctured (0); correct it, or the size"
        )
    punctured = tuple(column for column, flag in enumerate(kept) if not flag)
    return Matrix(z, rows, columns, np.array(entries).reshape(-1, 3), punctured)


def _alist(lines: _Lines, first: int, second: int) -> Matrix:
    """The file lists the ones twice. Whichever side is longer is the columns."""
    names = ("column", "row") if first >= second else ("row", "column")
    lines.exactly(2, "the largest weights")
    weights = []
    for name, count, most in zip(names, (first, second), (second, first), strict=True):
        weights.append(lines.exactly(count, f"the {name} weights"))
        if not 0 <= min(weights[-1]) <= max(weights[-1]) <= most:
            raise lines.error(f"a {name} weight is not from 0 to {most:,}; correct it")
        lines.bound_ones(sum(weights[-1]))
    if sum(weights[0]) != sum(weights[1]):
        raise lines.error("the row and column weights have different sums; correct them")
    ones: list[tuple[int, int]] = []
    for number, found in _lists(lines, weights[0], second, names[0]):
        ones += ((number, other) for other in found)
    known = set(ones)
    for number, found in _lists(lines, weights[1], first, names[1]):
        if odd := [other for other in found if (other, number) not in known]:
            raise lines.error(
                f"{names[1]} {number + 1} lists {names[0]} {odd[0] + 1}, which does not list it; "
                "correct one of the two"
            )
    sides = np.array(ones, np.int64).reshape(-1, 2).T
    rows, columns = sides[::-1] if first >= second else sides
    return from_ones(rows, columns, (min(first, second), max(first, second)))


def _lists(
    lines: _Lines, weights: list[int], most: int, name: str
) -> Iterator[tuple[int, list[int]]]:
    for number, weight in enumerate(weights):
        padding_only = not weight and lines.peek() and not any(lines.peek())
        line = lines.take(f"{name} {number + 1}") if weight or padding_only else []
        found = [entry - 1 for entry in line if entry]
        if len(found) != weight or len(set(found)) != weight:
            raise lines.error(
                f"{name} {number + 1} has the weight {weight}; list so many different entries, "
                "counted from 1"
            )
        if bad := [entry + 1 for entry in found if not 0 <= entry < most]:
            raise lines.error(f"the entry {bad[0]} is not allowed; use 1 to {most:,}")
        yield number, found


def write_matrix(matrix: Matrix, path: Path) -> None:
    kind = path.suffix.lower()
    if kind not in (".alist", ".qc") or (kind == ".alist" and matrix.punctured):
        raise InputError(f"{path}: end the name in .qc, or in .alist if no bit is punctured")
    lines = _as_qc(matrix) if kind == ".qc" else _as_alist(matrix)
    write_new(path, "".join(" ".join(map(str, line)) + "\n" for line in lines))


def _as_qc(matrix: Matrix) -> Iterator[Ints | list[int]]:
    yield [matrix.columns, matrix.rows, matrix.z]
    for row in range(matrix.rows):
        shifts, (_, columns, found) = np.full(matrix.columns, -1), matrix.row(row).T
        shifts[columns] = found
        yield shifts
    if matrix.punctured:
        yield matrix.stored[:: matrix.z].astype(int)


def _as_alist(matrix: Matrix) -> Iterator[Ints | list[int]]:
    sides = matrix.sparse().T.tocsr(), matrix.sparse()
    weights = [np.diff(side.indptr) for side in sides]
    yield [len(one) for one in weights]
    yield [one.max() for one in weights]
    yield from weights
    for side, counts in zip(sides, weights, strict=True):
        padded = np.zeros((len(counts), counts.max()), int)
        padded[np.arange(counts.max()) < counts[:, None]] = side.sorted_indices().indices + 1
        yield from padded
