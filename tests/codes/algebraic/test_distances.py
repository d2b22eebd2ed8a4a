"""True distances, by rank and by brute force, against the paper's theorems."""

from itertools import combinations, product

import galois
import numpy as np
import pytest

from flashsim import make_code
from flashsim.codes.algebraic.checks import make_spec

FIELD = galois.GF(16, compile="python-calculate")
TIMES = np.array(FIELD.elements[:, None] * FIELD.elements)
INVERSE = (TIMES == 1).argmax(axis=1)


def reduce(matrix, columns):
    """Eliminate these columns. The rows that remain span the codewords that are zero there."""
    for column in columns:
        pivots = np.flatnonzero(matrix[:, column])
        if len(pivots):
            row = TIMES[INVERSE[matrix[pivots[0], column]], matrix[pivots[0]]]
            matrix = np.delete(matrix ^ TIMES[matrix[:, column, None], row], pivots[0], axis=0)
    return matrix[matrix.any(axis=1)]


def least_weight(matrix, groups):
    """The least weight of a codeword that is nonzero in each group of columns."""

    def most_zeros(rows, start):
        best = int((~rows.any(axis=0)).sum())
        for column in range(start, rows.shape[1]):
            if rows[:, column].any():
                rest = reduce(rows, [column])
                if all(rest[:, group].any() for group in groups):
                    best = max(best, most_zeros(rest, column + 1))
        return best

    return matrix.shape[1] - most_zeros(matrix, 0)


def true_distance(code, pages):
    matrix, n = np.array(code.generator_matrix()), code.n
    others = [c for j in range(code.pages) if j not in pages for c in range(j * n, j * n + n)]
    return least_weight(reduce(matrix, others), [slice(j * n, j * n + n) for j in pages])


@pytest.mark.parametrize(
    ("name", "n", "k", "t", "theorem"),
    [
        ("c1", 6, 3, 1, (3, 6, 6)),
        ("c1", 7, 4, 1, (3, 6, 6)),
        ("c2", 7, 5, 2, (1, 6, 4)),
        ("c2", 8, 5, 2, (2, 7, 6)),
        ("ii2", 6, 3, 1, (3, 6, 6)),
        ("ii3", 8, 5, 2, (2, 7, 6)),
    ],
)
def test_small_codes_have_the_distances_of_the_theorems(name, n, k, t, theorem):
    code = make_code(name, n=n, k=k, t=t, symbol_bits=4)
    own = np.array(code.generator_matrix())[:, :n]
    local = least_weight(own[own.any(axis=1)], [slice(0, n)])
    d1 = min(true_distance(code, [page]) for page in range(3))
    d2 = true_distance(code, [0, 1])
    assert (local, d1) == theorem[:2]
    assert d2 == theorem[2] or (name == "c2" and d2 > theorem[2])  # c2's d2 is only a lower bound
    assert (code.distances.local, code.distances.d1, code.distances.d2) == theorem


@pytest.mark.parametrize(("pages", "n", "k", "t"), [(2, 7, 2, 1), (2, 6, 3, 2), (4, 7, 4, 1)])
def test_c1_meets_the_bound_for_two_and_four_pages(pages, n, k, t):
    code = make_code("c1", n=n, k=k, t=t, symbol_bits=3, pages=pages)
    data = np.zeros((8**k, pages, k), int)
    data[:, 0] = list(product(range(8), repeat=k))
    words = code.encode(data[1:])
    confined = words[~words[:, 1:].any(axis=(1, 2))]
    bound = n - k + (pages - 1) * t + 1
    assert np.count_nonzero(confined, axis=(1, 2)).min() == bound
    assert code.distances.d1 == code.distances.bound == bound


def test_minimum_distance_by_listing_every_codeword():
    code = make_code("c1", n=6, k=3, t=1, symbol_bits=3)
    halves = [np.zeros((8**size, 9), np.uint8) for size in (4, 4)]
    halves[0][:, :4] = halves[1][:, 4:8] = list(product(range(8), repeat=4))
    first, second = (code.encode(half.reshape(-1, 3, 3)).reshape(-1, 18) for half in halves)
    last = code.encode(np.eye(9, dtype=np.uint8)[8].reshape(3, 3)).ravel()
    # Multiples weigh the same, so the last symbol need only be 0 or 1.
    weights = [(word ^ second != shift).sum(axis=1) for word in first for shift in (0, last)]
    assert np.partition(np.concatenate(weights), 1)[:2].tolist() == [0, code.distances.minimum]


def distances(name, t, n=1023, k=884):
    return make_spec(name, n=n, k=k, t=t, symbol_bits=10).distances


def test_the_papers_crossover_and_peaks():
    singleton = 140
    c1 = {t: distances("c1", t).minimum for t in range(71)}
    c2 = {t: distances("c2", t).minimum for t in range(0, 71, 2)}
    assert [t for t in c2 if c2[t] > c1[t]] == [t for t in c2 if t > 2 * singleton / 7]
    assert (max(c1.values()), max(c1, key=c1.get)) == (1.5 * singleton, singleton / 4)
    assert (max(c2.values()), max(c2, key=c2.get)) == (1.6 * singleton, 2 * singleton / 5)
    assert all(c1[t] <= distances("c1", t).bound == singleton + 2 * t for t in c1)


def test_integrated_interleaving_has_the_same_distances():
    for t, (ours, theirs) in product(range(2, 70, 6), [("c1", "ii2"), ("c2", "ii3")]):
        assert distances(ours, t) == distances(theirs, t)


def test_a_wordline_code_is_mds():
    code = make_code("wordline", n=4, k=2, symbol_bits=4)
    matrix = np.array(code.generator_matrix())
    assert not any(len(reduce(matrix, columns)) for columns in combinations(range(12), 6))
    assert code.distances.minimum == 7
