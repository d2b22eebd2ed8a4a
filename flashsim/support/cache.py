"""Slow results, kept on disk under a hash of all that they depend on."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from flashsim.support.errors import InputError
from flashsim.support.files import write_atomically


def cached(inputs: object, compute: Callable[[], Any]) -> Any:
    """The result must be JSON's kind of data. A damaged or unwritable cache only costs time."""
    folder = os.environ.get("FLASHSIM_CACHE_DIR") or platformdirs.user_cache_dir("flashsim")
    key = _digest(repr(inputs))
    path = Path(folder) / f"{key[:32]}.json"
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        stored = json.loads(path.read_bytes())
        if stored["checksum"] == _digest(key + json.dumps(stored["value"])):
            return stored["value"]
    text = json.dumps(compute())
    with suppress(InputError):
        write_atomically(path, f'{{"checksum": "{_digest(key + text)}", "value": {text}}}'.encode())
    return json.loads(text)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
