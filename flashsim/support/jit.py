"""The decorator behind every compiled kernel."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from flashsim.support.fingerprint import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk where that is possible."""
    # numba names a cache after the function and watches its file alone, so it would miss a
    # change in a kernel that this one calls.
    function.__qualname__ += "_" + source_digest(b"import numba", b"from numba", b"@kernel")
    compiled = numba.njit(error_model="numpy", nogil=True)(function)
    # With no writable folder, or a numba whose private classes differ, each process compiles.
    with suppress(Exception):
        from flashsim.support.kernel_cache import KernelCache

        compiled._cache = KernelCache(function)
    return cast(Function, compiled)
