import galois
import numpy as np
import pytest
from helpers import damage, random_data, scenario

from flashsim import make_code
from flashsim.scenario.sweep import points


def test_the_decoder_does_what_galois_does_within_and_past_the_radius():
    field = galois.GF(2**5, compile="python-calculate")
    theirs = galois.BCH(31, 16, extension_field=field, field=galois.GF2)
    code, rng = make_code("page", n=31, k=16, constituent="bch"), np.random.default_rng(0)
    words = code.encode(random_data(code, 40, rng))
    received = damage(code, words, rng.integers(6, size=(40, 3)), 0, rng)[0].reshape(-1, 31)
    wanted, corrected = theirs.decode(galois.GF2(received), errors=True)
    data, ok = code.decode_page(received, 0)
    assert 0 < ok.sum() < len(ok)
    assert (ok == (corrected >= 0)).all()
    assert (data[ok] == wanted[ok]).all()


@pytest.mark.parametrize(("name", "gain"), [("c1", 2), ("c2", 1.5)])
@pytest.mark.parametrize(("size", "strength"), [(512, 42), (2048, 147), (4096, 276)])
def test_codewords_from_512_bytes_to_4_kib(size, strength, name, gain):
    settings = {"construction": name, "t": 12, "constituent": "bch", "data_bytes": size}
    spec = points(scenario(code=settings))[0].spec
    code, rng = (
        make_code(name, n=spec.n, k=8 * size, t=12, constituent="bch"),
        np.random.default_rng(0),
    )
    data, last = random_data(code, 2, rng), int(strength + gain * 12)
    errors = [[strength - 12, strength - 12, last], [0, 0, last + 1]]
    decoded, ok = code.decode_wordline(damage(code, code.encode(data), errors, 0, rng)[0])
    assert ok.tolist() == [[True, True, True], [True, True, False]]
    assert (decoded[ok] == data[ok]).all()
