"""From a file in any format to a checked parity-check matrix."""

from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flashsim.codes.ldpc.matrices.files import arrays
from flashsim.codes.ldpc.matrices.files.lines import Lines
from flashsim.codes.ldpc.matrices.files.table import Table, check_ones
from flashsim.codes.ldpc.matrices.files.text import parse_text
from flashsim.codes.ldpc.matrices.matrix import Matrix, from_ones
from flashsim.support import limits
from flashsim.support.errors import InputError, SettingError, excerpt, listed
from flashsim.support.text import read_lines, stamp

_LINE_CHARS = 1 << 23  # a full row, as numpy's savetxt writes it


class MatrixFile(NamedTuple):
    """A matrix, with notes on how its file was read and warnings of what had to be guessed."""

    matrix: Matrix
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_matrix(
    path: Path, circulant_size: int | None = None, transpose: bool | None = None
) -> MatrixFile:
    """Read a parity-check matrix H. The file's content tells its format.

    Args:
        circulant_size: Z, for a table of shifts that does not state it.
        transpose: whether the file holds the transpose of H. By default it is taken to if it has
            more rows than columns.
    """
    return _read(path, stamp(path), circulant_size, transpose)


@lru_cache(maxsize=8)
def _read(path: Path, _stamp: tuple[int, int], z: int | None, transpose: bool | None) -> MatrixFile:
    notes: list[str] = []
    warnings: list[str] = []
    table = arrays.read_binary(path, z, notes) or _read_text(path, z, notes)
    if z is not None and z != table.z:
        stated = f"states Z = {table.z}" if table.z else "lists single bits, not shifts"
        raise SettingError("circulant_size", f"{path.name} {stated}; leave it out")
    rows, columns = table.shape
    shifts = table.entries[:, 2]
    if z and len(shifts) == rows * columns and shifts.max() <= 1:
        warnings.append(
            f"{path.name} holds only 0 and 1, which were read as shifts; if they are bits, leave "
            "code.circulant_size out"
        )
    if table.z and (past := int((shifts >= table.z).sum())):
        notes.append(f"{past:,} shifts of {path.name} were taken modulo Z = {table.z}")
    if transpose is None and rows > columns and not table.punctured:
        transpose = True
        warnings.append(
            f"{path.name} has more rows than columns ({rows:,} × {columns:,}), so it was "
            "transposed; set code.transpose to false to keep it as it is, or to true to confirm"
        )
    matrix = _as_matrix(path, _transposed(table) if transpose else table)
    _check(path, matrix)
    return MatrixFile(matrix, tuple(notes), tuple(warnings))


def _read_text(path: Path, z: int | None, notes: list[str]) -> Table:
    lines = read_lines(path, limits.LDPC_FILE_BYTES, _LINE_CHARS)
    head = []  # the blank lines and the first one after them, which tells the format
    for line in lines:
        head.append(line)
        if line.strip():
            break
    if "".join(head).strip().lower().startswith(arrays.MATRIX_MARKET):
        return arrays.parse_matrix_market(path, chain(head, lines), z)
    text = Lines(path, chain(head, lines))
    if text.titles:
        notes.append(
            f"lines of {path.name} taken for titles: {listed([*map(excerpt, text.titles)])}"
        )
    return parse_text(text, z)


def _transposed(table: Table) -> Table:
    """The transpose of a circulant is the circulant of the opposite shift."""
    if table.punctured:
        raise SettingError("transpose", "the file marks its columns as punctured; leave it out")
    rows, columns, shifts = table.entries.T
    return Table(table.shape[::-1], np.c_[columns, rows, -shifts], table.z)


def _as_matrix(path: Path, table: Table) -> Matrix:
    rows, columns, shifts = table.entries.T
    height, width = map(int, table.shape)
    if table.z is None:
        return from_ones(rows, columns, (height, width))
    z = table.z
    matrix = Matrix(z, height, width, np.c_[rows, columns, shifts % z], table.punctured)
    if len(matrix.entries) < len(rows):
        raise InputError(f"{path}: a sum has one shift twice, which cancels; remove the two")
    if len(np.unique(rows * width + columns)) == len(rows):
        return matrix
    # The decoder wants one circulant in a block, so it gets a matrix with sums bit by bit.
    check_ones(path, len(rows) * z)
    ones = matrix.ones()
    punctured = tuple(np.flatnonzero(~matrix.stored).tolist())
    return Matrix(1, height * z, width * z, np.c_[*ones, np.zeros_like(ones[0])], punctured)


def _check(path: Path, matrix: Matrix) -> None:
    if matrix.rows * matrix.z > limits.LDPC_ROWS:
        raise InputError(
            f"{path}: {matrix.rows * matrix.z:,} checks are past the limit of "
            f"{limits.LDPC_ROWS:,}; check code.transpose"
        )
    weights = np.bincount(matrix.entries[:, 1], minlength=matrix.columns)
    for column in (weights.argmin(), weights.argmax()):
        if not 1 <= weights[column] <= limits.LDPC_COLUMN_WEIGHT:
            raise InputError(
                f"{path}: column {column * matrix.z + 1} is in {weights[column]} checks; give "
                f"every bit from 1 up to the limit of {limits.LDPC_COLUMN_WEIGHT}"
            )
