"""How codewords fill a page."""

from dataclasses import dataclass

from flashsim.codes.algebraic.constituents.cosets import cost, strength
from flashsim.codes.page_layout import fill_page, share_page
from flashsim.support import limits
from flashsim.support.errors import SettingError


@dataclass(frozen=True)
class Geometry:
    """A page holds `codewords` codewords of n symbols, each with `message_bits` to protect."""

    n: int
    k: int
    symbol_bits: int
    codewords: int
    message_bits: int


def fit_data(
    page_bytes: int,
    spare_bytes: int,
    data_bytes: int,
    metadata_bytes: int = 0,
    *,
    binary: bool,
    joined: int = 1,
) -> Geometry:
    """The strongest code for `data_bytes`, in the smallest field that spans `joined` pages.

    >>> fit_data(16384, 2208, 1024, binary=False)
    Geometry(n=929, k=820, symbol_bits=10, codewords=16, message_bits=8192)
    """
    codewords, stored_bits = share_page(page_bytes, spare_bytes, data_bytes, metadata_bytes)
    message_bits = 8 * (data_bytes + metadata_bytes)
    return _fit(stored_bits, message_bits, codewords, binary, joined, "code.data_bytes")


def fit_symbols(
    page_bytes: int,
    spare_bytes: int,
    *,
    n: int,
    k: int,
    symbol_bits: int,
    binary: bool,
    joined: int = 1,
) -> Geometry:
    """The layout of as many [n, k] codewords as fit a page.

    A code that spans `joined` pages, and is then too long for its field, gets a wider one.
    """
    width = 1 if binary else symbol_bits
    codewords = fill_page(page_bytes, spare_bytes, n * width)
    if k < n < 2**symbol_bits <= joined * n:
        return _fit(n * width, k * width, codewords, binary, joined, "code.n")
    return Geometry(n, k, symbol_bits, codewords, k * width)


def _fit(
    stored_bits: int, message_bits: int, codewords: int, binary: bool, joined: int, key: str
) -> Geometry:
    for bits in range(3, limits.SYMBOL_BITS + 1):
        if joined * (stored_bits if binary else stored_bits // bits) < 2**bits:
            break
    else:
        raise SettingError(
            key,
            f"a codeword of {joined * stored_bits} bits needs a field past "
            f"GF(2^{limits.SYMBOL_BITS}); use a shorter one",
        )
    if binary:
        parity = cost(bits, strength(bits, joined * (stored_bits - message_bits)))
        n = message_bits + -(-parity // joined)
        k = message_bits
    else:
        n = stored_bits // bits
        k = -(-message_bits // bits)
    if n <= k:
        raise SettingError(
            "die.spare_bytes",
            f"no room for parity beside {message_bits} data bits in {stored_bits}; add spare bytes",
        )
    return Geometry(n, k, bits, codewords, message_bits)
