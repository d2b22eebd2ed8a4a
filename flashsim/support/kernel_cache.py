"""Compiled kernels on disk. This builds on classes that are private to numba, and may change."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from flashsim.support.files import write_atomically

_CHECKSUM_BYTES = 32


class KernelCache(FunctionCache):  # type: ignore[misc]
    """A cache is only a shortcut: whatever goes wrong with it, the kernel is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any, *more: Any, **options: Any) -> Any:
        with suppress(Exception):
            # numba would first load all that it needs to compile, which takes longer than a
            # short run. Compiled code needs only its runtime.
            rtsys.initialize(context)
            return self._load_overload(signature, context, *more, **options)
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments, **options)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """One file for each signature of a kernel, named by a hash and ending in a checksum.

    numba numbers these files and lists them in an index. Two processes that compile different
    signatures at once can take the same number, and the index then leads to the wrong code.
    """

    def save(self, key: Any, data: Any) -> None:
        content: bytes = self._dump((key, data))
        write_atomically(self._path_of(key), content + hashlib.sha256(content).digest())

    def load(self, key: Any) -> Any:
        """The compiled code, or None. Damaged code would crash the process or compute wrongly."""
        path = self._path_of(key)
        if not path.exists():
            return None
        content = path.read_bytes()
        if hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() != content[-_CHECKSUM_BYTES:]:
            return None
        stored_key, data = pickle.loads(content)
        return data if stored_key == key else None

    def _path_of(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()
        return Path(self._index_path).with_suffix(f".{digest[:16]}.nbc")
