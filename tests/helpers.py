"""What several test files share."""

import csv
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"


def expected_rates():
    with (DATA / "expected_rates.csv").open() as file:
        return [
            {key: value if value[0].isalpha() else float(value) for key, value in row.items()}
            for row in csv.DictReader(file)
        ]


def alphabet(code):
    return 2 if code.constituent == "bch" else 2**code.symbol_bits


def random_data(code, count, rng):
    return rng.integers(alphabet(code), size=(count, code.pages, code.k))


def damage(code, words, errors, erasures, rng):
    """Exactly so many errors and erasures in each page; both broadcast to (stripes, pages)."""
    rank = rng.random(words.shape).argsort(axis=-1)
    errors, erasures = np.asarray(errors)[..., None], np.asarray(erasures)[..., None]
    wrong, erased = rank < errors, (rank >= errors) & (rank < errors + erasures)
    noise = wrong * rng.integers(1, alphabet(code), words.shape)
    return words ^ noise ^ erased * rng.integers(alphabet(code), size=words.shape), erased
