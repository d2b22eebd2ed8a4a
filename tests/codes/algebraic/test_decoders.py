from itertools import permutations

import numpy as np
import pytest
from helpers import alphabet, damage, random_data

from flashsim import make_code


def decode(code, errors, erasures=0, count=6, seed=0):
    """Which pages came back right, after checking that none came back wrong."""
    rng = np.random.default_rng(seed)
    data = random_data(code, count, rng)
    decoded, ok = code.decode_wordline(*damage(code, code.encode(data), errors, erasures, rng))
    assert np.array_equal(decoded[ok], data[ok])
    return ok


@pytest.mark.parametrize("mapping", ["spectral", "systematic"])
@pytest.mark.parametrize(("n", "k", "t"), [(15, 9, 4), (40, 28, 4), (255, 223, 8)])
def test_the_papers_erasure_patterns_in_every_rotation(n, k, t, mapping):
    code, r = make_code("c2", n=n, k=k, t=t, mapping=mapping), n - k
    for pattern in [(r + 3 * t // 2, r - t, r - t), (r - t // 2, r - t // 2, r - t)]:
        for erasures in set(permutations(pattern)):
            assert decode(code, 0, erasures).all()


TOYS = [
    ("c1", {"n": 7, "k": 3, "t": 1}),
    ("c1", {"n": 15, "k": 9, "t": 2}),
    ("c1", {"n": 13, "k": 7, "t": 3, "mapping": "systematic"}),
    ("c1", {"n": 15, "k": 9, "t": 2, "pages": 2}),
    ("c1", {"n": 14, "k": 7, "t": 1, "pages": 4}),
    ("c2", {"n": 15, "k": 9, "t": 4}),
    ("c2", {"n": 12, "k": 7, "t": 2}),
    ("c2", {"n": 12, "k": 8, "t": 2, "mapping": "systematic"}),
    ("ii2", {"n": 15, "k": 9, "t": 2}),
    ("ii3", {"n": 14, "k": 9, "t": 2}),
    ("page", {"n": 7, "k": 3}),
    ("wordline", {"n": 5, "k": 3}),
    ("c1", {"n": 63, "k": 45, "t": 1, "constituent": "bch"}),
    ("c2", {"n": 120, "k": 85, "t": 2, "constituent": "bch"}),
    ("page", {"n": 63, "k": 30, "constituent": "bch"}),
    ("wordline", {"n": 20, "k": 13, "constituent": "bch"}),
]


@pytest.mark.parametrize(("name", "settings"), TOYS)
def test_every_pattern_within_the_minimum_distance_is_corrected(name, settings):
    code, rng, count = make_code(name, **settings), np.random.default_rng(1), 3000
    budget = code.distances.minimum - 1
    total = rng.integers(budget // 2 + 1, size=count)
    shares = rng.dirichlet([0.4] * code.pages, count)
    errors = rng.multinomial(total, shares)
    erasures = np.minimum(rng.multinomial(budget - 2 * total, shares), code.n - errors)
    assert decode(code, errors, erasures, count).all()


def test_toy_pages_do_miscorrect_and_the_wordline_overrules_them():
    code, rng = make_code("c1", n=7, k=3, t=1), np.random.default_rng(2)
    data = random_data(code, 500, rng)
    words, erased = damage(code, code.encode(data), [2, 0, 0], [1, 0, 0], rng)
    alone, ok = code.decode_page(words[:, 0], 0, erased[:, 0])
    assert (ok & (alone != data[:, 0]).any(axis=1)).sum() > 50
    assert np.array_equal(code.decode_wordline(words, erased)[0], data)


@pytest.mark.parametrize(("name", "settings"), TOYS)
def test_success_means_a_codeword_within_reach(name, settings):
    code, rng, count = make_code(name, **settings), np.random.default_rng(3), 3000
    most = min(code.distances.d1 // 2 + 2, code.n - 1)
    errors, erasures = rng.integers([[[most]], [[2]]], size=(2, count, code.pages))
    data = random_data(code, count, rng)
    words, erased = damage(code, code.encode(data), errors, erasures, rng)
    decoded, ok = code.decode_wordline(words, erased)
    whole = ok.all(axis=1)
    weights = 2 * ((code.encode(decoded) != words) & ~erased).sum(axis=-1) + erased.sum(axis=-1)
    assert 0 < whole.sum() < count
    assert (weights[whole] < code.distances.d1).all()
    assert decoded.max() < alphabet(code)


BCH = {"n": 9284, "k": 8192, "constituent": "bch"}
RS = {"n": 929, "k": 820}


@pytest.mark.parametrize(
    ("name", "settings", "radii"),
    [
        ("c1", RS | {"t": 14}, (47, 47, 68)),
        ("c2", RS | {"t": 20}, (44, 49, 69)),
        ("c2", RS | {"t": 26, "mapping": "systematic"}, (41, 48, 74)),
        ("ii2", RS | {"t": 14}, (47, 47, 68)),
        ("ii3", RS | {"t": 20}, (44, 49, 69)),
        ("c1", BCH | {"t": 10}, (68, 68, 98)),
        ("c2", BCH | {"t": 18}, (60, 69, 105)),
        ("c1", BCH | {"t": 10, "pages": 2}, (68, 88)),
        ("c1", BCH | {"t": 5, "pages": 4}, (73, 73, 73, 93)),
        ("c2", {"n": 4642, "k": 4096, "t": 10, "constituent": "bch"}, (32, 37, 57)),
        ("c2", {"n": 37184, "k": 32768, "t": 40, "constituent": "bch"}, (236, 258, 339)),
        ("c2", {"n": 3098, "k": 2731, "t": 60}, (153, 168, 228)),
    ],
)
def test_the_staged_region_at_its_edge_and_one_error_past_it(name, settings, radii):
    code = make_code(name, **settings)
    orders = np.array(list(permutations(range(code.pages))))
    edge = np.array(radii)[orders]
    assert decode(code, edge, count=len(edge)).all()
    for stage in range(code.pages):
        past = edge + (edge == radii[stage])
        assert not decode(code, past, count=len(edge)).all(axis=1).any()


def test_pages_recovered_on_the_way_are_delivered():
    ok = decode(make_code("c2", t=20, **RS), [44, 49, 70])
    assert (ok == [True, True, False]).all()


@pytest.mark.parametrize(
    ("name", "settings", "distance"),
    [
        ("page", RS, 110),
        ("c2", RS | {"t": 20}, 90),
        ("page", BCH, 157),
        ("c2", BCH | {"t": 18}, 121),
    ],
)
def test_a_page_alone_takes_errors_and_erasures_up_to_its_distance(name, settings, distance):
    code, rng = make_code(name, **settings), np.random.default_rng(4)
    errors = np.arange(20, (distance + 1) // 2)[:, None]
    data = random_data(code, len(errors), rng)
    for more, expected in [(0, True), (1, False)]:
        words, erased = damage(
            code, code.encode(data), errors, distance - 1 - 2 * errors + more, rng
        )
        decoded, ok = code.decode_page(words[:, 1], 1, erased[:, 1])
        assert (ok == expected).all()
        assert np.array_equal(decoded[ok], data[ok, 1])


@pytest.mark.parametrize(
    ("settings", "radius"),
    [({"n": 774, "k": 683}, 136), ({"n": 9292, "k": 8192, "constituent": "bch"}, 222)],
)
def test_a_wordline_code_counts_all_its_errors_together(settings, radius):
    code = make_code("wordline", **settings)
    assert decode(code, [radius - 10, 10, 0]).all()
    assert not decode(code, [radius - 10, 10, 1]).any()


@pytest.mark.parametrize(
    ("name", "alone"), [("ii2", [1, 1, 0]), ("ii3", [1, 1, 0]), ("wordline", [0, 0, 0])]
)
def test_pages_that_cannot_be_read_alone_say_so(name, alone):
    code = make_code(name, n=40, k=28, t=4, symbol_bits=8)
    words = code.encode(random_data(code, 1, np.random.default_rng(0)))[0]
    assert [code.decode_page(words[page], page)[1] for page in range(3)] == alone


def test_the_last_page_of_integrated_interleaving_lives_partly_in_the_others():
    code = make_code("ii2", n=40, k=28, t=4, symbol_bits=8)
    data = random_data(code, 1, np.random.default_rng(0))[0]
    words = code.encode(data)
    assert np.array_equal(np.r_[words[2, :20], words[0, 28:32], words[1, 28:32]], data[2])
