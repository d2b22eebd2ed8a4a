import numpy as np
import pytest
from helpers import close, scenario

from flashsim import InputError, Wordline

PAGES = [np.random.default_rng(page).bytes(16384) for page in range(3)]


@pytest.mark.parametrize(
    "code", [{}, {"constituent": "bch"}, {"construction": "wordline"}, {"construction": "ii3"}]
)
def test_own_bytes_come_back(code):
    wordline = Wordline(scenario(code=code))
    wordline.program(PAGES)
    assert [wordline.read(page).data for page in range(3)] == PAGES


def test_ageing_moves_a_read_to_the_fallback():
    wordline = Wordline()
    wordline.program(PAGES)
    young = wordline.read(1)
    wordline.age(300)
    wordline.age(65)
    old = wordline.read(1)
    assert (young.path, old.path, old.ok, old.data) == ("page", "fallback", True, PAGES[1])
    assert old.bit_errors == close(16 * 9290 * 0.005399, rel=0.15)
    assert wordline.read(1) == old
    with pytest.raises(InputError, match="outside cai2017"):
        wordline.age(1)


def test_zeros_are_scrambled_and_a_loss_is_reported():
    wordline = Wordline(scenario(cells={"model": "even", "rber": 0.02}))
    wordline.program([bytes(16384)] * 3)
    read = wordline.read(0)
    assert (read.ok, read.uncorrectable_codewords) == (False, 16)
    assert read.bit_errors == close(16 * 9290 * 0.02 * 6 / 7, rel=0.1)


def test_misuse_is_refused():
    with pytest.raises(InputError, match="program the wordline"):
        Wordline().read(0)
    with pytest.raises(InputError, match="up to 16384 bytes"):
        Wordline().program([b"", b"", bytes(16385)])
