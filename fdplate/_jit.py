"""Numba compilation with a disk cache, where one can be had."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

# With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, for a debugger.
INTERPRETED = bool(getattr(numba.config, "DISABLE_JIT", False))
# An unsigned index needs no check for a negative value, so a loop over one can be vectorised.
Index: Any = int if INTERPRETED else np.uint64
# Numba compiles a callee anew for each literal that it is given, unless the literal is wrapped in this.
Whole: Any = np.int64
_LOOSE = {"contract", "reassoc", "arcp"}

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function, **options: Any) -> _Function:
    """Compile `function` on first use. A read-only install caches in the user's cache folder."""
    if INTERPRETED:
        return cast(_Function, np.errstate(all="ignore")(function))
    # A kernel would otherwise take `_nrt` from its first caller.
    options = {"no_cfunc_wrapper": True, "_nrt": True} | options
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    try:
        from fdplate._kernel_cache import KernelCache

        if not hasattr(compiled._cache, "load_overload"):
            raise AttributeError("load_overload")
        compiled._cache = KernelCache(function, options)
    except RuntimeError:  # no folder at all is writable
        pass
    except (ImportError, AttributeError, TypeError):  # Numba has changed its private parts
        with suppress(RuntimeError):
            compiled = numba.njit(nogil=True, error_model="numpy", cache=True, **options)(function)
    return cast(_Function, compiled)


def loose_kernel(function: _Function) -> _Function:
    """A `kernel` that may reorder its sums. It must not rely on exact cancellation."""
    return kernel(function, fastmath=_LOOSE)


def lean_kernel(function: _Function) -> _Function:
    """A `loose_kernel` that makes no arrays. It can take rows of its arguments without counting references."""
    return kernel(function, fastmath=_LOOSE, _nrt=False)


def inner_kernel(function: _Function, **options: Any) -> _Function:
    """A `kernel` that only kernels call, and that makes no arrays. It need not count references to its arguments."""
    return kernel(function, _nrt=False, no_cpython_wrapper=True, **options)


def loose_inner_kernel(function: _Function) -> _Function:
    """An `inner_kernel` that may reorder its sums."""
    return inner_kernel(function, fastmath=_LOOSE)
