"""How many codewords a page holds."""

from flashsim.support import limits
from flashsim.support.errors import SettingError


def share_page(
    page_bytes: int, spare_bytes: int, data_bytes: int, metadata_bytes: int = 0
) -> tuple[int, int]:
    """The codewords with this much data each, and the bits that each has room for.

    >>> share_page(16384, 2208, 4096)
    (4, 37184)
    """
    if page_bytes % data_bytes:
        raise SettingError(
            "code.data_bytes",
            f"{data_bytes} does not divide die.page_bytes = {page_bytes}; use a divisor of it",
        )
    codewords = _bounded(page_bytes // data_bytes, "code.data_bytes")
    if metadata_bytes and codewords * metadata_bytes >= spare_bytes:
        raise SettingError(
            "code.metadata_bytes",
            f"{codewords} codewords with {metadata_bytes} bytes each leave none of "
            f"die.spare_bytes = {spare_bytes} for parity; use fewer, or add spare bytes",
        )
    return codewords, (page_bytes + spare_bytes) * 8 // codewords


def fill_page(page_bytes: int, spare_bytes: int, bits: int, key: str = "code.n") -> int:
    """The number of codewords of so many bits that fit a page with its spare bytes."""
    if bits > (page_bytes + spare_bytes) * 8:
        raise SettingError(
            key, f"a codeword of {bits} bits exceeds the page; lower n or grow the page"
        )
    return _bounded((page_bytes + spare_bytes) * 8 // bits, key)


def user_bits(message_bits: int, metadata_bytes: int) -> int:
    """The user data in a codeword that protects so many bits, its metadata among them."""
    if 8 * metadata_bytes >= message_bits:
        raise SettingError(
            "code.metadata_bytes",
            f"it leaves no data in a codeword's {message_bits} message bits; use fewer",
        )
    return message_bits - 8 * metadata_bytes


def _bounded(codewords: int, key: str) -> int:
    if codewords > limits.PAGE_CODEWORDS:
        raise SettingError(
            key,
            f"a page would hold {codewords:,} codewords, past the limit of "
            f"{limits.PAGE_CODEWORDS:,}; use longer codewords or a smaller page",
        )
    return codewords
