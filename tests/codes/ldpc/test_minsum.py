"""The decoder, against a plain one and against AFF3CT's curves."""

import numpy as np
import pytest
from helpers import SHARED, damage, near, random_data

from flashsim import InputError, make_code
from flashsim.codes.ldpc.coding.minsum import MinSum
from flashsim.codes.ldpc.matrices.builder import build

KIB = {"n": 9280, "k": 8192, "constituent": "ldpc"}


def plain_min_sum(checks, llrs, flooding, limit):
    """One check at a time, in whole numbers, scaled by 3/4."""
    rows = [np.flatnonzero(row) for row in checks]
    beliefs, messages = llrs.astype(int), [np.zeros(len(row), int) for row in rows]
    for iteration in range(1, limit + 1):
        earlier, beliefs = (beliefs, llrs.astype(int)) if flooding else (beliefs, beliefs)
        for row, message in zip(rows, messages, strict=True):
            said = earlier[row] - message
            for bit in range(len(row)):
                others = np.delete(said, bit)
                message[bit] = (-1) ** (others < 0).sum() * min(np.abs(others).min() * 3 // 4, 6144)
            beliefs[row] = (beliefs[row] if flooding else said) + message
        if beliefs.all() and not (checks @ (beliefs < 0) % 2).any():
            return beliefs < 0, True, iteration
    return beliefs < 0, False, limit


@pytest.mark.parametrize("flooding", [False, True])
@pytest.mark.parametrize("z", [5, 64])
def test_the_kernel_is_plain_min_sum(z, flooding):
    matrix, rng = build(z, 14, 6, (0,), joint=False), np.random.default_rng(z)
    llrs = np.rint(rng.normal(200, [[90], [130], [260]], (3, 14 * z))).astype(np.int16)
    found = MinSum(matrix, [6], flooding=flooding, scale=0.75, limit=4).decode(llrs)
    assert found.holds[:, 0].tolist()[::2] == [True, False]
    for word, bits, holds, iterations in zip(llrs, *found, strict=True):
        wanted = plain_min_sum(matrix.sparse().toarray().astype(int), word, flooding, 4)
        assert (bits.tolist(), holds[0], iterations) == (wanted[0].tolist(), *wanted[1:])


def test_good_pages_rescue_a_bad_one_and_are_delivered_when_it_is_lost():
    code, rng = make_code("uneven", t=(8, 0, 8), **KIB), np.random.default_rng(0)
    data = random_data(code, 4, rng)
    noisy = damage(code, code.encode(data), [10, 115, 10], 0, rng)[0]
    assert not code.decode_page(noisy[:, 1], 1)[1].any()
    decoded, ok = code.decode_wordline(noisy)
    assert ok.all()
    assert np.array_equal(decoded, data)
    decoded, ok = code.decode_wordline(damage(code, code.encode(data), [10, 900, 10], 0, rng)[0])
    assert ok.tolist() == [[True, False, True]] * 4
    assert np.array_equal(decoded[:, ::2], data[:, ::2])


def test_erasures_and_llrs_of_any_scale():
    code, rng = make_code("page", **KIB), np.random.default_rng(1)
    data = random_data(code, 4, rng)
    words = code.encode(data)
    assert np.array_equal(code.decode_wordline(*damage(code, words, 10, 400, rng))[0], data)
    assert not code.decode_page(words[:, 0], 0, np.ones(9280, bool))[1].any()
    llrs = 1 - 2 * words[:, 0] + rng.normal(0, 0.465, (4, 9280))
    assert not code.decode_page((llrs < 0).astype(int), 0)[1].any()
    for scale in (1e-6, 1, 1e6):
        assert np.array_equal(code.decode_page(scale * llrs, 0, soft=True)[0], data[:, 0])
    with pytest.raises(InputError, match="takes no soft input"):
        make_code("page", n=7, k=3).decode_page(np.ones(7), 0, soft=True)


@pytest.mark.skipif(not SHARED.is_dir(), reason="other people's matrices are not distributed")
@pytest.mark.parametrize(("flips", "published"), [(0.08, 2.81e-1), (0.06, 1.20e-2)])
def test_aff3cts_curve_for_wimax(flips, published):
    matrix = SHARED / "matrices" / "WIMAX_288_576.alist"
    code = make_code("page", constituent="ldpc", matrix=matrix, scale=0.825, iterations=100)
    words = (np.random.default_rng(0).random((4000, 576)) < flips).astype(np.uint8)
    data, ok = code.decode_page(words, 0)
    assert near(np.mean(~ok | data.any(axis=1)), published, 1 / (1 / 4000 + published / 100), 3)
