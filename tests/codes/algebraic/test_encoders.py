import json

import galois
import numpy as np
import pytest
from helpers import DATA, random_data

from flashsim import InputError, make_code

VECTORS = [json.loads(line) for line in (DATA / "encoder_vectors.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("vector", VECTORS, ids=lambda v: f"{v['construction']}-{v['n']}")
def test_known_answers(vector):
    code = make_code(
        vector["construction"], **{k: vector[k] for k in ("n", "k", "t", "symbol_bits")}
    )
    assert code.encode(vector["data"]).tolist() == vector["words"]
    for page in range(3):
        data, ok = code.decode_page(vector["words"][page], page)
        assert ok
        assert data.tolist() == vector["data"][page]


@pytest.mark.parametrize("mapping", ["spectral", "systematic"])
@pytest.mark.parametrize("name", ["page", "wordline", "c1", "c2", "ii2", "ii3"])
def test_encoding_is_multiplication_by_the_generator_matrix(name, mapping):
    code = make_code(name, n=20, k=13, t=2, symbol_bits=8, mapping=mapping)
    data, matrix = random_data(code, 5, np.random.default_rng(1)), code.generator_matrix()
    assert matrix.shape == (39, 60)
    product = (type(matrix)(data.reshape(5, 39, 1)) * matrix).sum(axis=1)
    assert np.array_equal(product, code.encode(data).reshape(5, 60))


@pytest.mark.parametrize("bits", range(3, 17))
@pytest.mark.parametrize("mapping", ["spectral", "systematic"])
def test_every_field_round_trips(bits, mapping):
    for n in {min(2**bits - 1, 1285), min(2**bits - 2, 1100)}:
        code = make_code(
            "c2", n=n, k=max(n - 9, 5), t=2 * (n > 6), symbol_bits=bits, mapping=mapping
        )
        data = random_data(code, 3, np.random.default_rng(bits))
        decoded, ok = code.decode_wordline(code.encode(data))
        assert ok.all()
        assert np.array_equal(decoded, data)


@pytest.mark.parametrize(("name", "t"), [("c1", 14), ("c1", 16), ("c2", 20), ("c2", 26)])
def test_systematic_mapping_has_the_papers_codewords_with_data_in_the_clear(name, t):
    paper, clear = (
        make_code(name, n=929, k=820, t=t, mapping=mapping)
        for mapping in ("spectral", "systematic")
    )
    data = random_data(paper, 4, np.random.default_rng(t))
    words = clear.encode(data)
    assert np.array_equal(words[..., :820], data)
    assert np.array_equal(paper.encode(paper.decode_wordline(words)[0]), words)
    assert np.array_equal(clear.encode(paper.encode(data)[..., :820]), paper.encode(data))


def test_a_singular_system_moves_a_parity_position():
    moved = 0
    for n in range(7, 16):
        for k in range(5, n - 1):
            paper = make_code("c1", n=n, k=k, t=2, symbol_bits=4)
            clear = make_code("c1", n=n, k=k, t=2, symbol_bits=4, mapping="systematic")
            data = random_data(clear, 8, np.random.default_rng(n))
            words = clear.encode(data)
            moved += not np.array_equal(words[..., :k], data)
            assert np.array_equal(paper.encode(paper.decode_wordline(words)[0]), words)
            assert np.array_equal(clear.decode_page(words[:, 1], 1)[0], data[:, 1])
    assert moved


@pytest.mark.parametrize("shortened", [0, 57])
def test_bch_parity_is_division_by_the_generator_of_galois(shortened):
    field = galois.GF(2**8, compile="python-calculate")
    generator = galois.BCH(255, 207, extension_field=field).generator_poly
    code = make_code("page", n=255 - shortened, k=207 - shortened, constituent="bch")
    data = random_data(code, 2, np.random.default_rng(0))
    words = code.encode(data)
    assert np.array_equal(words[..., : code.k], data)
    assert code.distances.local == 13
    assert all(galois.Poly(word) % generator == 0 for word in words.reshape(6, -1))


def test_batches_of_any_shape_and_type_leave_the_input_alone():
    code = make_code("c1", n=300, k=280, t=3)
    data = np.random.default_rng(0).integers(256, size=(2, 4, 3, 280), dtype=np.uint8)
    words = code.encode(data)
    assert (words.shape, words.dtype) == ((2, 4, 3, 300), np.uint16)
    words[..., 5] ^= 1
    words.flags.writeable = False
    decoded, ok = code.decode_page(words[..., 2, :], 2)
    assert ok.shape == (2, 4)
    assert np.array_equal(decoded, data[..., 2, :])
    assert code.decode_wordline(words[:0])[1].shape == (0, 4, 3)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("c2", {"t": 3}, "even t"),
        ("c1", {"t": 10, "n": 40}, "t < k/2"),
        ("c2", {"t": 10, "n": 40}, "t < k/2"),
        ("c1", {"t": 7, "n": 26}, "exceeds n − k"),
        ("c1", {"n": 20}, "no room for parity"),
        ("c1", {"n": 64}, "does not fit"),
        ("wordline", {}, "symbol_bits 7"),
        ("c2", {"pages": 4}, "three pages"),
        ("ii2", {"constituent": "bch"}, "Reed-Solomon"),
        ("c3", {}, "unknown"),
        ("c1", {"t": 1.5}, "whole number"),
    ],
)
def test_impossible_codes_are_refused(name, settings, message):
    with pytest.raises(InputError, match=message):
        make_code(name, **{"n": 30, "k": 20, "t": 2, "symbol_bits": 6} | settings)


def test_bad_arrays_are_refused():
    code = make_code("c1", n=15, k=9, t=2)
    for call, message in [
        (lambda: code.encode(np.full((3, 9), 16)), "holds 16"),
        (lambda: code.encode(np.full((3, 9), -1)), "holds -1"),
        (lambda: code.encode(np.zeros((3, 9))), "integers"),
        (lambda: code.decode_page(np.zeros(14, int), 0), "shape"),
        (lambda: code.decode_page(np.zeros(15, int), 3), "page is 3"),
        (lambda: code.decode_page(np.zeros(15, int), 0, erasures=[1, 2]), "boolean"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
