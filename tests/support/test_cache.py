"""The caches of estimates and of compiled kernels, when several processes use them."""

import errno
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from flashsim.support import cache
from flashsim.support.kernel_cache import _CheckedFiles


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FLASHSIM_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_used", {})
    monkeypatch.setattr(cache, "_preloaded", {})


def test_callers_that_need_the_same_result_at_once_compute_it_once():
    calls = []

    def slow():
        calls.append(1)
        time.sleep(0.2)
        return [1.5]

    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: cache.cached("same", slow), range(3)))
    assert (results, len(calls)) == ([[1.5]] * 3, 1)


def test_preloaded_entries_are_not_computed_again(tmp_path, monkeypatch):
    cache.cached("shipped", lambda: None)
    cache.preload(cache.entries_used())
    monkeypatch.setenv("FLASHSIM_CACHE_DIR", str(tmp_path / "another machine"))
    assert cache.cached("shipped", lambda: "computed") is None
    assert cache.cached("other", lambda: "computed") == "computed"


@pytest.mark.skipif(os.name != "posix", reason="it replaces flock")
def test_the_cache_works_without_locks(monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    assert cache.cached("key", lambda: 1) == cache.cached("key", lambda: 2) == 1


def test_kernels_that_are_saved_at_once_each_load_their_own_code(tmp_path):
    both_saving = threading.Barrier(2, timeout=10)

    class Code(str):
        def __reduce__(self):
            both_saving.wait()
            return str, (str(self),)

    def files():
        return _CheckedFiles(str(tmp_path), "kernel", (0, 0))

    keys = ["int16", "float64"]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda key: files().save(key, Code(f"code for {key}")), keys))
    assert [files().load(key) for key in keys] == ["code for int16", "code for float64"]
