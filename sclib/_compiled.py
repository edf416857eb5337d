"""The one way in which loops are compiled. Import modules that use it only when they are needed."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds are the only liberty taken with IEEE arithmetic.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def compiled(function: Function) -> Function:
    """Compile with numba, caching on disk wherever there is somewhere to write."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # a read-only installation and no writable home
        return cast(Function, numba.njit(**_OPTIONS)(function))
