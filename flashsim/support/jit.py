"""The decorator behind every compiled kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from flashsim.support.fingerprint import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk where that is possible."""
    # numba names a cache after the function and watches its file alone, so it would miss a
    # change in a kernel that this one calls.
    function.__qualname__ += "_" + source_digest(b"numba") + source_digest(b"@kernel")
    try:
        compiled = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # no writable folder anywhere: compile in each process
        compiled = numba.njit(error_model="numpy")(function)
    return cast(Function, compiled)
