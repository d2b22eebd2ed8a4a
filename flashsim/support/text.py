"""Text files as people save them: any byte-order mark, code page or line end, maybe packed."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from flashsim.support import limits
from flashsim.support.archives import DAMAGE, open_unpacked, verify_checksums
from flashsim.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_READ_ERRORS: tuple[type[Exception], ...] = (OSError, UnicodeError, *DAMAGE)
_SNIFF_BYTES = 1 << 20
_QUICK_CHECK_BYTES = 1 << 26


def stamp(path: Path) -> tuple[int, int]:
    """A part of a cache's key that changes when the file is edited."""
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def first_misdecoded(path: Path, lines: Iterable[str]) -> int | None:
    """The number of the first of these lines that seems to be in a legacy code page but 1252."""
    odd = re.compile(r"[^\x00-\x7f]{3}|\ufffd|Ã[\x80-\xbf]")
    number = next((number for number, line in enumerate(lines, 1) if odd.search(line)), None)
    if number is None:
        return None
    with path.open("rb") as file:
        return number if _encoding(file.read(_SNIFF_BYTES)) == "cp1252" else None


def read_lines(
    path: Path, limit: int, line_limit: int = limits.LINE_CHARS, member: str | None = None
) -> Iterator[str]:
    """The file's lines without their ends, streamed.

    A caller that stops before the last line must call `require_undamaged` itself.

    Args:
        limit: the most characters in all, after unpacking.
        line_limit: the most characters in a line.
        member: the name of the wanted file, in an archive of several.
    """
    with reading(path), ExitStack() as stack:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device; name an ordinary file")
        # A small archive is checked first, so that its damage is not reported as a bad line.
        verify_checksums(path, member, limit, effort=_QUICK_CHECK_BYTES)
        file = _open(path, member, limit, stack)
        number = 0
        size = 0
        while line := file.readline(line_limit + 2):
            number += 1
            size += len(line)
            if size > limit:
                raise InputError(f"{path} is past the limit of {limit:,} bytes; shorten it")
            line = line.rstrip("\n")
            if len(line) > line_limit or "\0" in line:
                raise InputError(
                    f"{path}, line {number}: the line is binary, or longer than the limit of "
                    f"{line_limit:,} characters; save the file as plain text"
                )
            yield line
    require_undamaged(path, limit, member)


def require_undamaged(path: Path, limit: int, member: str | None = None) -> None:
    """Refuse a packed file if any of its checksums is wrong. Each file is checked once."""
    with reading(path):
        verify_checksums(path, member, limit)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read or unpack a file into a clear error."""
    try:
        yield
    except _READ_ERRORS as error:
        if reason := getattr(error, "strerror", None):
            raise InputError(
                f"{path} cannot be read ({reason}); check the path and the file"
            ) from None
        raise InputError(
            f"{path} is a damaged gzip file or other archive ({error}); copy it again"
        ) from None


def _open(path: Path, member: str | None, limit: int, stack: ExitStack) -> IO[str]:
    binary = open_unpacked(path, member, limit, stack).stream
    encoding = _encoding(binary.read(_SNIFF_BYTES))
    binary.seek(0)
    return stack.enter_context(io.TextIOWrapper(binary, encoding, errors="replace"))


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=len(head) < _SNIFF_BYTES)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
