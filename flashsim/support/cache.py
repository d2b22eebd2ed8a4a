"""Slow results, kept on disk under a hash of all that they depend on."""

import hashlib
import json
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from flashsim.support.errors import InputError
from flashsim.support.files import write_atomically
from flashsim.support.locks import file_lock

Entries = dict[str, str]  # from a key to its value, as JSON text

_used: Entries = {}
_preloaded: Entries = {}
_thread_locks: dict[str, threading.Lock] = {}


def cached(inputs: object, compute: Callable[[], Any]) -> Any:
    """The result of `compute()`, from the disk if it was computed for these inputs before.

    Of several processes or threads that need the same result, one computes it and the others wait.
    A damaged or unwritable cache only costs time.

    Args:
        inputs: all that the result depends on. Its `repr` must be the same in every process.
        compute: returns data that JSON can hold.
    """
    key = _digest(repr(inputs))
    with _thread_locks.setdefault(key, threading.Lock()):
        _used[key] = _preloaded.get(key) or _load_or_compute(key, compute)
    return json.loads(_used[key])


def is_cached(inputs: object) -> bool:
    """Whether `cached` would find a result. If so it is now in memory, and cannot be lost."""
    key = _digest(repr(inputs))
    if text := _preloaded.get(key) or _load(_path_of(key), key):
        _preloaded[key] = text
    return bool(text)


def entries_used() -> Entries:
    """Every entry that this process has used, for `preload` in another process.

    Callers keep results in memory, so an entry that a job needs may have been read long ago.
    """
    return dict(_used)


def preload(entries: Entries) -> None:
    """Make another process's entries known here, so that they are not computed again."""
    _preloaded.update(entries)


def _load_or_compute(key: str, compute: Callable[[], Any]) -> str:
    path = _path_of(key)
    if text := _load(path, key):
        return text
    with file_lock(path.with_suffix(".lock"), "waiting for an estimate that another run is making"):
        if text := _load(path, key):
            return text
        text = json.dumps(compute())
        content = f'{{"checksum": "{_digest(key + text)}", "value": {text}}}'
        with suppress(InputError):
            write_atomically(path, content.encode())
    return text


def _path_of(key: str) -> Path:
    folder = Path(os.environ.get("FLASHSIM_CACHE_DIR") or platformdirs.user_cache_dir("flashsim"))
    return folder / f"{key[:32]}.json"


def _load(path: Path, key: str) -> str | None:
    """The stored value as JSON text, or None if it is missing or damaged."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        stored = json.loads(path.read_bytes())
        text = json.dumps(stored["value"])
        if stored["checksum"] == _digest(key + text):
            return text
    return None


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
