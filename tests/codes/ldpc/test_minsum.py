"""The decoder, against a plain one and against AFF3CT's curves."""

import numpy as np
import pytest
from helpers import SHARED, damage, near, random_data

from flashsim import InputError, make_code
from flashsim.codes.ldpc.coding.minsum import MinSum
from flashsim.codes.ldpc.matrices.builder import build
from flashsim.codes.ldpc.matrices.matrix import Matrix

KIB = {"n": 9280, "k": 8192, "constituent": "ldpc"}


def plain_min_sum(checks, llrs, flooding, limit, message_bits=None):
    """One check at a time, in whole numbers, scaled by 3/4."""
    largest_message = 2 ** (message_bits - 1) - 1 if message_bits else 6144
    largest_belief = 2 ** (message_bits + 1) - 1 if message_bits else 10**9
    rounding = 1 if message_bits else 0  # in quarters: to the nearest, and a half down

    def saturated(values):
        return np.clip(values, -largest_belief, largest_belief)

    rows = [np.flatnonzero(row) for row in checks]
    beliefs, messages = llrs.astype(int), [np.zeros(len(row), int) for row in rows]
    for iteration in range(1, limit + 1):
        earlier, beliefs = (beliefs, llrs.astype(int)) if flooding else (beliefs, beliefs)
        for row, message in zip(rows, messages, strict=True):
            said = saturated(earlier[row] - message)
            for bit in range(len(row)):
                others = np.delete(said, bit)
                size = min((np.abs(others).min() * 3 + rounding) // 4, largest_message)
                message[bit] = (-1) ** (others < 0).sum() * size
            beliefs[row] = saturated((beliefs[row] if flooding else said) + message)
        if beliefs.all() and not (checks @ (beliefs < 0) % 2).any():
            return beliefs < 0, True, iteration
    return beliefs < 0, False, limit


@pytest.mark.parametrize("flooding", [False, True])
@pytest.mark.parametrize(
    ("z", "bits"), [(5, None), (64, None), (96, None), (5, 3), (64, 4), (128, 4), (64, 6), (64, 8)]
)
def test_the_kernel_is_plain_min_sum(z, bits, flooding):
    matrix, rng = build(z, 14, 6, (0,), joint=False), np.random.default_rng(z)
    largest = 2 ** (bits - 1) - 1 if bits else 400
    llrs = rng.normal(1, [[0.42], [0.65], [1.3]], (3, 14 * z)) * 0.7 * largest
    llrs = np.clip(np.rint(llrs), -largest, largest).astype(np.int16)
    decoder = MinSum(matrix, [6], flooding=flooding, scale=0.75, limit=4, message_bits=bits)
    found = decoder.decode(llrs)
    assert found.holds[:, 0].tolist()[::2] == [True, False]
    for word, got, holds, iterations in zip(llrs, *found, strict=True):
        wanted = plain_min_sum(matrix.sparse().toarray().astype(int), word, flooding, 4, bits)
        assert (got.tolist(), holds[0], iterations) == (wanted[0].tolist(), *wanted[1:])


@pytest.mark.parametrize("flooding", [False, True])
def test_a_block_column_may_be_in_one_block_row_or_in_none(flooding):
    entries = build(64, 14, 6, (0,), joint=False).entries
    rows, columns, _ = entries.T
    is_kept = (columns > 1) | ((columns == 1) & (rows == rows[columns == 1][1]))
    matrix = Matrix(64, 6, 14, entries[is_kept])
    llrs = np.rint(np.random.default_rng(0).normal(280, 180, (2, 14 * 64))).astype(np.int16)
    found = MinSum(matrix, [6], flooding=flooding, scale=0.75, limit=3).decode(llrs)
    for word, got in zip(llrs, found.bits, strict=True):
        wanted = plain_min_sum(matrix.sparse().toarray().astype(int), word, flooding, 3)
        assert got.tolist() == wanted[0].tolist()


@pytest.mark.parametrize("message_bits", [None, 4])
@pytest.mark.parametrize("marked", [np.inf, 32767.0, 1e-9])
def test_most_of_a_word_may_have_llrs_of_another_scale(marked, message_bits):
    code, rng = make_code("page", message_bits=message_bits, **KIB), np.random.default_rng(0)
    data = random_data(code, 5, rng)
    signs = 1.0 - 2 * code.encode(data)[:, 0]
    llrs = 4 * signs * rng.normal(1, 0.38 if marked > 1 else 0.1, signs.shape)
    llrs[:, :5000] = marked * signs[:, :5000]
    got, ok = code.decode_page(llrs, 0, soft=True)
    assert ok.all()
    assert np.array_equal(got, data[:, 0])


@pytest.mark.parametrize("message_bits", [0, 2, 9, 4.5])
def test_a_decoder_has_three_to_eight_message_bits(message_bits):
    with pytest.raises(InputError, match=r"message_bits.*3 to 8"):
        make_code("page", message_bits=message_bits, **KIB)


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
