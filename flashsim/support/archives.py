"""Opening the one file inside whatever packs it, in constant memory."""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, cast

from flashsim.support import limits
from flashsim.support.errors import InputError, excerpt

DAMAGE = (
    EOFError,
    zlib.error,
    gzip.BadGzipFile,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
}
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z", b"Rar!\x1a": "rar"}
_NO_DATA = re.compile(
    r"(.*/)?(__MACOSX/.*|\.[^/]*|(readme|licen[cs]e|(md5|sha\d*)sums?)[^/]*)", re.I
)
_LAYERS = 4
_tar_members: dict[tuple[object, ...], tarfile.TarInfo] = {}  # finding one reads the whole archive


def open_unpacked(path: Path, member: str | None, limit: int, stack: ExitStack) -> IO[bytes]:
    """`member` picks a file of an archive. `limit` bounds the bytes to be unpacked."""
    stream: IO[bytes] = stack.enter_context(path.open("rb"))
    for layer in range(_LAYERS + 1):
        head = stream.read(512)
        stream.seek(0)
        if opener := next((o for magic, o in _COMPRESSIONS.items() if re.match(magic, head)), None):
            stream = stack.enter_context(opener(stream))
        elif head[:4] in (b"PK\x03\x04", b"PK\x05\x06"):
            stream, member = _from_zip(path, stream, member, stack), None
        elif head[257:262] == b"ustar":
            archive = stack.enter_context(tarfile.TarFile(fileobj=stream))
            status = path.stat()
            key = path.absolute(), status.st_mtime_ns, status.st_size, member, layer
            if key not in _tar_members:
                _tar_members[key] = _find_in_tar(path, archive, member, limit)
            stream, member = cast(IO[bytes], archive.extractfile(_tar_members[key])), None
        elif kind := next((k for magic, k in _UNSUPPORTED.items() if head.startswith(magic)), None):
            raise InputError(
                f"{path} is packed with {kind}; unpack it, or use gzip, xz, bz2 or zip"
            )
        elif member is not None:
            raise InputError(f"{path} is no zip or tar archive; leave workload.member out")
        else:
            return stream
    raise InputError(f"{path} is packed over {_LAYERS} times; unpack it")


def _from_zip(path: Path, stream: IO[bytes], member: str | None, stack: ExitStack) -> IO[bytes]:
    archive = stack.enter_context(zipfile.ZipFile(stream))
    names = [info.filename for info in archive.infolist() if not info.is_dir()]
    if {"[Content_Types].xml", "mimetype"} & set(names):
        raise InputError(f"{path} is a spreadsheet or a document; save it as CSV")
    try:
        return stack.enter_context(archive.open(_pick(path, names, member)))
    except (RuntimeError, NotImplementedError):
        raise InputError(f"{path} is encrypted or packed in a rare way; unpack it") from None


def _find_in_tar(
    path: Path, archive: tarfile.TarFile, member: str | None, limit: int
) -> tarfile.TarInfo:
    files = {}
    for count, info in enumerate(archive, 1):
        if count > limits.ARCHIVE_FILES or info.offset_data + info.size > limit + (1 << 16):
            raise InputError(
                f"{path} is past the limit of {limit:,} bytes or {limits.ARCHIVE_FILES:,} files; "
                "unpack the file that you need"
            )
        if info.isfile():
            files[info.name.removeprefix("./")] = info
    return files[_pick(path, list(files), member)]


def _pick(path: Path, names: list[str], member: str | None) -> str:
    likely = [name for name in names if not _NO_DATA.fullmatch(name)] or names
    ends_so = [name for name in names if name.endswith(f"/{member}")]
    found = likely if member is None else [member] if member in names else ends_so
    if len(found) == 1:
        return found[0]
    listed = ", ".join(map(excerpt, likely[:12])) + ", ..." * (len(likely) > 12)
    if not names:
        raise InputError(f"{path} is an empty archive; name one that holds a file")
    problem = "several files" if member is None else f"no single file {excerpt(member)}"
    raise InputError(
        f"{path} holds {problem}: {listed}. Pick a trace with workload.member, or unpack the one "
        "that you need"
    )
