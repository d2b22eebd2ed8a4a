"""Opening the one file inside whatever packs it, in constant memory, and checking its checksums."""

import importlib
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

from flashsim.support import limits
from flashsim.support.errors import InputError, excerpt, listed

# What the standard library raises for a damaged archive, beside an OSError with no errno.
DAMAGE: tuple[type[Exception], ...] = (EOFError, zlib.error, zipfile.BadZipFile, tarfile.TarError)
with suppress(ImportError):  # Python can be built without lzma
    DAMAGE += (importlib.import_module("lzma").LZMAError,)
with suppress(ImportError):  # from Python 3.14 on, a zip file may use zstd
    DAMAGE += (importlib.import_module("compression.zstd").ZstdError,)

_COMPRESSIONS = {  # from a file's first bytes to the module that unpacks it
    rb"\x1f\x8b": "gzip",
    rb"\xfd7zXZ\x00": "lzma",
    rb"BZh[1-9](1AY&SY|\x17rE8P)": "bz2",
}
_DECOMPRESSORS = {"lzma": "LZMADecompressor", "bz2": "BZ2Decompressor"}
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z", b"Rar!\x1a": "rar"}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_NO_DATA = re.compile(
    r"(.*/)?(__MACOSX/.*|\.[^/]*|(readme|licen[cs]e|(md5|sha\d*)sums?)[^/]*)", re.I
)
_MOST_LAYERS = 4
_BLOCK_BYTES = 1 << 20
_TAR_SLACK_BYTES = 1 << 16  # for a tar archive's headers and padding

# Both of these take a pass over the whole archive, so they are remembered.
_tar_members: dict[tuple[object, ...], tarfile.TarInfo] = {}
_verified: set[tuple[object, ...]] = set()


class Unpacked(NamedTuple):
    """A file inside its layers of packing.

    Attributes:
        stream: the file's content.
        checks: for each layer that has a checksum, a function that unpacks the layer from start
            to end in blocks, and raises if the checksum is wrong.
    """

    stream: IO[bytes]
    checks: list[Callable[[], Iterator[bytes]]]


def open_unpacked(path: Path, member: str | None, limit: int, stack: ExitStack) -> Unpacked:
    """Open a file that may be packed with gzip, xz, bz2, zip or tar, or several of them.

    Args:
        member: the name of the wanted file, in an archive of several.
        limit: the most bytes to unpack.
        stack: closes all that is opened.
    """
    stream: IO[bytes] = stack.enter_context(path.open("rb"))
    checks: list[Callable[[], Iterator[bytes]]] = []
    for layer in range(_MOST_LAYERS + 1):
        head = stream.read(512)
        stream.seek(0)
        if compression := _compression_of(head):
            module = _import_for(path, compression)
            packed = stream
            stream = stack.enter_context(module.open(packed))
            if compression in _DECOMPRESSORS:
                decompressor = getattr(module, _DECOMPRESSORS[compression])
                checks.append(partial(_blocks_of_all_streams, packed, decompressor))
            else:
                checks.append(partial(_blocks, stream))
        elif head[:4] in (b"PK\x03\x04", b"PK\x05\x06"):
            stream = _from_zip(path, stream, member, stack)
            checks.append(partial(_blocks, stream))
            member = None
        elif head[257:262] == b"ustar":
            archive = stack.enter_context(tarfile.TarFile(fileobj=stream))
            key = *_identity(path), member, layer
            if key not in _tar_members:
                _tar_members[key] = _find_in_tar(path, archive, member, limit)
            stream = cast(IO[bytes], archive.extractfile(_tar_members[key]))
            member = None
        else:
            _require_plain(path, head, member)
            return Unpacked(stream, checks)
    raise InputError(f"{path} is packed over {_MOST_LAYERS} times; unpack it")


def verify_checksums(path: Path, member: str | None, limit: int, effort: int | None = None) -> None:
    """Unpack each layer to its end, where its checksum is. Damage raises OSError or `DAMAGE`.

    Args:
        limit: the most bytes that a layer may hold.
        effort: give up quietly after this many bytes of a layer.
    """
    key = *_identity(path), member
    if key in _verified:
        return
    with ExitStack() as stack:
        for blocks in open_unpacked(path, member, limit, stack).checks:
            size = 0
            for block in blocks():
                size += len(block)
                if effort is not None and size > effort:
                    return
                if size > limit + _TAR_SLACK_BYTES:
                    raise InputError(f"{path} is past the limit of {limit:,} bytes; shorten it")
    _verified.add(key)


def _identity(path: Path) -> tuple[object, ...]:
    status = path.stat()
    return path.absolute(), status.st_mtime_ns, status.st_ctime_ns, status.st_size


def _compression_of(head: bytes) -> str | None:
    return next((name for magic, name in _COMPRESSIONS.items() if re.match(magic, head)), None)


def _import_for(path: Path, compression: str) -> Any:
    try:
        return importlib.import_module(compression)
    except ImportError:
        raise InputError(
            f"{path} needs the module {compression}, which this Python was built without; "
            "unpack the file, or pack it with gzip"
        ) from None


def _require_plain(path: Path, head: bytes, member: str | None) -> None:
    for magic, kind in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise InputError(
                f"{path} is packed with {kind}; unpack it, or use gzip, xz, bz2 or zip"
            )
    if head.startswith(_OLD_OFFICE):
        raise InputError(f"{path} is an old or encrypted spreadsheet; save it as CSV")
    if member is not None:
        raise InputError(f"{path} is no zip or tar archive; leave workload.member out")


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    stream.seek(0)
    while block := stream.read(_BLOCK_BYTES):
        yield block


def _blocks_of_all_streams(packed: IO[bytes], new: Callable[[], Any]) -> Iterator[bytes]:
    """Unpack an xz or bz2 file, which may be several streams in a row, as pbzip2 writes it.

    `lzma.open` and `bz2.open` take a later stream with a damaged start for the end of the file.
    """
    decompressor = new()
    padded = False
    for data in _blocks(packed):
        while data or not (decompressor.eof or decompressor.needs_input):
            if decompressor.eof:
                if not data.strip(b"\0"):
                    padded = True
                    break
                if padded:
                    raise EOFError("there is data after its end")
                decompressor = new()
            yield decompressor.decompress(data, _BLOCK_BYTES)
            data = decompressor.unused_data
    if not decompressor.eof:
        raise EOFError("it is cut short")


def _from_zip(path: Path, stream: IO[bytes], member: str | None, stack: ExitStack) -> IO[bytes]:
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
        names = [info.filename for info in archive.infolist() if not info.is_dir()]
        if {"[Content_Types].xml", "mimetype"} & set(names):
            raise InputError(f"{path} is a spreadsheet or a document; save it as CSV")
        return stack.enter_context(archive.open(_pick(path, names, member)))
    except RuntimeError as error:  # also a method, or a module, that this Python lacks
        raise InputError(
            f"{path} is encrypted or packed in a rare way ({excerpt(str(error))}); unpack it"
        ) from None


def _find_in_tar(
    path: Path, archive: tarfile.TarFile, member: str | None, limit: int
) -> tarfile.TarInfo:
    files = {}
    for count, info in enumerate(archive, 1):
        if count > limits.ARCHIVE_FILES or info.offset_data + info.size > limit + _TAR_SLACK_BYTES:
            raise InputError(
                f"{path} is past the limit of {limit:,} bytes or {limits.ARCHIVE_FILES:,} files; "
                "unpack the file that you need"
            )
        if info.isfile():
            files[info.name.removeprefix("./")] = info
    return files[_pick(path, list(files), member)]


def _pick(path: Path, names: list[str], member: str | None) -> str:
    """The name of the wanted file: `member`, or else the only one that is no README or the like."""
    if not names:
        raise InputError(f"{path} is an empty archive; name one that holds a file")
    likely = [name for name in names if not _NO_DATA.fullmatch(name)] or names
    if member is None:
        found = likely
    elif member in names:
        found = [member]
    else:
        found = [name for name in names if name.endswith(f"/{member}")]
    if len(found) == 1:
        return found[0]
    choices = listed(list(map(excerpt, likely)), most=12)
    problem = "several files" if member is None else f"no single file {excerpt(member)}"
    raise InputError(
        f"{path} holds {problem}: {choices}. Unpack the one that you need; a trace can also be "
        "picked with workload.member"
    )
