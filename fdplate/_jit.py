"""Numba compilation with a disk cache, where one can be had."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from fdplate._kernel_cache import KernelCache

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
# An unsigned index needs no check for a negative value, so a loop over one can be vectorised.
Index: Any = np.uint64
# Numba compiles a callee anew for each literal that it is given, unless the literal is wrapped in this.
Whole: Any = np.int64

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function, **options: Any) -> _Function:
    """Compile `function` on first use. A read-only install caches in the user's cache folder."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):  # no folder at all is writable
        compiled._cache = KernelCache(function)  # type: ignore[no-untyped-call]
    return cast(_Function, compiled)


def loose_kernel(function: _Function) -> _Function:
    """A `kernel` that may reorder its sums. It must not rely on exact cancellation."""
    return kernel(function, fastmath={"contract", "reassoc", "arcp"})
