"""Matrices as text: MacKay's alist, the quasi-cyclic .qc, and bare tables of bits or shifts."""

from collections.abc import Iterator

import numpy as np

from flashsim.codes.ldpc.matrices.files.lines import Lines
from flashsim.codes.ldpc.matrices.files.table import (
    Table,
    check_ones,
    check_size,
    of_ones,
)


def parse_text(lines: Lines, z: int | None) -> Table:
    """Read whichever format the lengths of the lines show. `z` is the user's circulant size."""
    if _is_bare_table(lines, z):
        table = lines.take_table(len(lines.rows), len(lines.peek()), z)
    else:
        table = _below_its_size(lines, z)
    lines.require_end()
    return table


def _below_its_size(lines: Lines, z: int | None) -> Table:
    header = lines.take("the matrix's size")
    if len(header) == 1 or min(header) < 1:
        raise lines.error("write `columns rows` for an alist, or `columns rows Z` for a .qc file")
    widths = [len(row) for row in lines.rows[1:]]
    if len(header) == 3:
        return _qc(lines, _shape(header, widths), header[2])
    if len(set(widths)) == 1 and widths[0] > 2:
        return lines.take_table(*_shape(header, widths), z)
    return _alist(lines, columns=header[0], rows=header[1])


def _is_bare_table(lines: Lines, z: int | None) -> bool:
    """Whether the first line is a row of the matrix, and not its size."""
    first = lines.peek()
    if len(first) not in (2, 3):
        return len(first) > 3
    if any(len(row) != len(first) for row in lines.rows):
        return False
    if all(row.min() >= 0 and row.max() <= 1 for row in lines.rows):
        return True
    reads_as_qc = len(first) == 3 and first[0] == 3 and len(lines.rows) - first[1] in (1, 2)
    return z is not None and not (reads_as_qc and first[2] == z)


def _shape(header: list[int], widths: list[int]) -> tuple[int, int]:
    """The rows and the columns. A header gives columns first, unless the rows show otherwise."""
    first, second = header[:2]
    rows_first = bool(widths) and widths[0] == second != first
    return (first, second) if rows_first else (second, first)


def _qc(lines: Lines, shape: tuple[int, int], z: int) -> Table:
    check_size(lines.where, shape, z)
    rows, columns = shape
    table = lines.take_table(rows, columns, z)
    if not lines.peek():
        return table
    stored = lines.take("the marks of puncturing")
    if len(stored) != columns or set(stored) - {0} != {1}:
        raise lines.error(
            f"after {rows} rows, one more may mark each of the {columns} columns as stored (1) or "
            "punctured (0); correct it, or the size"
        )
    return table._replace(punctured=tuple(place for place, mark in enumerate(stored) if not mark))


def _alist(lines: Lines, columns: int, rows: int) -> Table:
    """An alist gives the ones twice, by column and by row, and the two must agree."""
    check_size(lines.where, (rows, columns))
    lines.take_exactly(2, "the largest weights")
    column_weights = _weights(lines, columns, rows, "column")
    row_weights = _weights(lines, rows, columns, "row")
    if sum(column_weights) != sum(row_weights):
        raise lines.error("the row and column weights have different sums; correct them")
    ones = [
        (row, column)
        for column, found in _lists(lines, column_weights, rows, "column")
        for row in found
    ]
    known = set(ones)
    for row, found in _lists(lines, row_weights, columns, "row"):
        if unknown := [column for column in found if (row, column) not in known]:
            raise lines.error(
                f"row {row + 1} lists column {unknown[0] + 1}, which does not list it; "
                "correct one of the two"
            )
    return of_ones((rows, columns), *np.array(ones, np.int64).reshape(-1, 2).T)


def _weights(lines: Lines, count: int, most: int, name: str) -> list[int]:
    weights = lines.take_exactly(count, f"the {name} weights")
    if not 0 <= min(weights) <= max(weights) <= most:
        raise lines.error(f"a {name} weight is not from 0 to {most:,}; correct it")
    check_ones(lines.where, sum(weights))
    return weights


def _lists(
    lines: Lines, weights: list[int], most: int, name: str
) -> Iterator[tuple[int, list[int]]]:
    """Each column's or row's number and the places of its ones, all counted from 0."""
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
