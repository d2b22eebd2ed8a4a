"""The folder that stores a study's results."""

import json
import os
import platform
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from flashsim.results.drawn import drawn_files
from flashsim.results.rows import CODE_KEYS, Kind, Results, as_csv, as_json, kind_of
from flashsim.support import progress
from flashsim.support.errors import InputError
from flashsim.support.files import staged, write_atomically, write_synced, writing
from flashsim.support.locks import file_lock
from flashsim.version import __version__

FORMAT_VERSION = 1
_MANIFEST = "manifest.json"
_LOCK = ".lock"
RECOMMENDED_FILE = "recommended.yaml"
_DATA = ("results.json", "results.csv", "curves.json", "resolved-scenario.yaml")


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open a folder that `run` or `analyze` stored."""
    folder = Path(folder)
    manifest = _manifest(folder)
    if manifest is None:
        raise InputError(f"{folder} has no {_MANIFEST}; name a folder that `flashsim run` wrote")
    rows = _json(folder / "results.json")
    curves = _json(folder / "curves.json")
    if not (rows and isinstance(rows, list) and all(map(_is_row, rows))):
        raise _damaged(folder / "results.json", "it is no list of rows")
    if not isinstance(curves, dict):
        raise _damaged(folder / "curves.json", "it is no mapping")
    scenario = _text(folder / "resolved-scenario.yaml")
    kind = Kind(manifest["kind"]) if manifest.get("kind") in list(Kind) else kind_of(rows)
    name = str(manifest.get("name"))
    return Results(rows, name=name, scenario=scenario, curves=curves, kind=kind)


@contextmanager
def locked(folder: Path | None) -> Iterator[None]:
    """Keep other runs out of a folder for a block; they wait. None stands for no folder."""
    if folder is None:
        yield
        return
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    with file_lock(folder.resolve() / _LOCK, f"waiting for another run in {folder}") as held:
        if not held:
            progress.tell(f"note: {folder} cannot be locked, so run one job at a time in it")
        yield


@contextmanager
def claimed(folder: Path | None, name: str) -> Iterator[None]:
    """Make sure, before any work, that results can go here and harm nothing."""
    with locked(folder):
        if folder:
            _claim(folder, name)
        yield


def _claim(folder: Path, name: str) -> None:
    if _manifest(folder) is not None:
        return
    for file in (*_DATA, RECOMMENDED_FILE, *drawn_files(folder)):
        if (folder / file).exists():
            raise InputError(f"{folder / file} is not from a flashsim run; choose another folder")
    write_atomically(folder / _MANIFEST, _describe(name).encode())


def holds_results(folder: Path) -> bool:
    """Whether a run has stored results in this folder, or has claimed it."""
    return (folder / _MANIFEST).exists()


def save_results(results: Results, folder: Path, recommended: str | None = None) -> None:
    """Store the results. Different ones that were there move to a folder under `earlier`.

    `recommended` is the text of the scenario that they recommend, if they do.
    """
    new = {
        "results.json": as_json(results).encode(),
        "results.csv": as_csv(results).encode(),
        "curves.json": json.dumps(results.curves).encode(),
        "resolved-scenario.yaml": results.scenario.encode(),
        **({RECOMMENDED_FILE: recommended.encode()} if recommended else {}),
    }
    with writing(folder):
        old = {
            file: (folder / file).read_bytes()
            for file in (*_DATA, RECOMMENDED_FILE)
            if (folder / file).exists()
        }
    differs = any(content != new.get(file) for file, content in old.items())
    if not differs:  # a file that is right already may be open in another program
        new = {file: content for file, content in new.items() if file not in old}
    new[_MANIFEST] = _describe(results.name, kind_of(results)).encode()
    with ExitStack() as stack:
        # All is on disk before anything old is touched.
        for file, content in new.items():
            write_synced(stack.enter_context(staged(folder / file)), content)
        if differs:
            _set_aside(folder, list(old))


def _is_row(row: Any) -> bool:
    return isinstance(row, dict) and set(CODE_KEYS) <= row.keys()


def _set_aside(folder: Path, files: list[str]) -> None:
    """Move the stored results to a new folder under `earlier`: all of them, or none."""
    candidates = (folder / "earlier" / f"{number:03}" for number in count(1))
    earlier = next(path for path in candidates if not path.exists())
    with ExitStack() as undo:
        earlier.mkdir(parents=True)
        undo.callback(earlier.rmdir)
        write_atomically(earlier / _MANIFEST, (folder / _MANIFEST).read_bytes())
        undo.callback((earlier / _MANIFEST).unlink)
        for file in (*files, *drawn_files(folder)):
            if (folder / file).exists():
                _move(folder / file, earlier / file)
                undo.callback((earlier / file).rename, folder / file)
        undo.pop_all()


def _move(path: Path, to: Path) -> None:
    try:
        path.rename(to)
    except OSError as error:
        raise InputError(
            f"{path} cannot be moved ({error.strerror}); close any program that has it open, and "
            "run again. The earlier results are untouched, and finished points are kept"
        ) from None


def _describe(name: str, kind: Kind | None = None) -> str:
    packages = {package: version(package) for package in ("numpy", "scipy", "numba", "simpy")}
    manifest = {
        "format_version": FORMAT_VERSION,
        "flashsim_version": __version__,
        "name": name,
        "kind": kind,
        "packages": {"python": platform.python_version(), **packages},
    }
    return json.dumps(manifest, indent=1) + "\n"


def _manifest(folder: Path) -> dict[str, Any] | None:
    path = folder / _MANIFEST
    if not os.path.exists(path):  # noqa: PTH110 (Path's would raise for an overlong name)
        return None
    manifest = _json(path)
    if not isinstance(manifest, dict) or "flashsim_version" not in manifest:
        raise InputError(f"{path} is not from a flashsim run; choose another folder")
    if manifest.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version {manifest.get('format_version')} is newer than this flashsim "
            f"reads ({FORMAT_VERSION}); upgrade flashsim"
        )
    return manifest


def _json(path: Path) -> Any:
    try:
        return json.loads(_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise _damaged(path, str(error)) from None


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise _damaged(path, str(getattr(error, "strerror", error))) from None


def _damaged(path: Path, reason: str) -> InputError:
    return InputError(f"{path} cannot be read ({reason}); restore it, or run the scenario again")
