"""Numba compilation with a disk cache, where one can be had."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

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
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder at all is writable
        return cast(_Function, numba.njit(**options)(function))


def loose_kernel(function: _Function) -> _Function:
    """A `kernel` that may reorder its sums. It must not rely on exact cancellation."""
    return kernel(function, fastmath={"contract", "reassoc", "arcp"})
