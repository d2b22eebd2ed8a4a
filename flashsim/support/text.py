"""Text files as people save them: any byte-order mark, code page or line end, maybe packed."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from flashsim.support import limits
from flashsim.support.archives import DAMAGE, open_unpacked
from flashsim.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SNIFF_BYTES = 1 << 20
_SHEET_ERROR = re.compile(r"#(div/0!|n/a|value!|ref!|num!|name\?|null!|#+[,;\t])", re.IGNORECASE)


def stamp(path: Path) -> tuple[int, int]:
    """A part of a cache's key that changes when the file is edited."""
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def is_comment(line: str) -> bool:
    """A line that starts with `#`, unless that is a spreadsheet's mark for a broken value."""
    return line[:1] == "#" and not _SHEET_ERROR.match(line)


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
    """The file's lines without their ends, streamed. `limit` counts decompressed characters."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device; name an ordinary file")
        with ExitStack() as stack:
            file = _open(path, member, limit, stack)
            number = size = 0
            while line := file.readline(line_limit + 2):
                number, size = number + 1, size + len(line)
                if size > limit:
                    raise InputError(f"{path} is past the limit of {limit:,} bytes; shorten it")
                line = line.rstrip("\n")
                if len(line) > line_limit or "\0" in line:
                    raise InputError(
                        f"{path}, line {number}: the line is binary, or longer than the limit of "
                        f"{line_limit:,} characters; save the file as plain text"
                    )
                yield line
    except DAMAGE as error:
        raise InputError(
            f"{path} is a damaged gzip file or other archive ({error}); copy it again"
        ) from None
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read ({reason}); check the path and the file") from None


def _open(path: Path, member: str | None, limit: int, stack: ExitStack) -> IO[str]:
    binary = open_unpacked(path, member, limit, stack)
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
