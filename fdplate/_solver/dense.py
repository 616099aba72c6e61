"""Dense blocks, worked on in place by the BLAS and LAPACK that come with SciPy.

Numba's own products copy a block that is part of a larger matrix, which would take longer than the arithmetic.
The routines take every argument by address, and store by columns, so to them each of our matrices is transposed.
"""

import ctypes
import re
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from fdplate._errors import ModelError
from fdplate._jit import INTERPRETED, Index, inner_kernel
from fdplate._types import Floats, Ints

# For up to so many load cases, BLAS would spend its time in packing the blocks, and plain loops are quicker.
FEW_CASES = 6
_ARGUMENTS = {"dgemm": 13, "dtrsm": 11, "dsyrk": 10, "dpotrf": 5}


def _library(name: str) -> Any:
    from scipy.linalg import cython_blas, cython_lapack

    return cython_lapack if name.endswith("trf") else cython_blas


def _from_python(name: str) -> Any:
    from numba.extending import get_cython_function_address

    prototype = ctypes.CFUNCTYPE(None, *[ctypes.c_size_t] * _ARGUMENTS[name])
    return prototype(get_cython_function_address(_library(name).__name__, name))


_dgemm, _dtrsm, _dsyrk, _dpotrf = (
    _from_python(name) if INTERPRETED else types.ExternalFunction(f"fdplate_{name}", types.void(*[types.uintp] * count))
    for name, count in _ARGUMENTS.items()
)
_LETTERS = b"NRLT"
_NO, _RIGHT, _LOWER, _TRANSPOSED = range(len(_LETTERS))


class Workspace(NamedTuple):
    """Room for the arguments of a call. It is made outside the kernels, which would free it too early."""

    sizes: Ints
    numbers: Floats
    letters: Ints


def workspace() -> Workspace:
    _bind()
    return Workspace(np.zeros(6, dtype=np.int32), np.array([1.0, -1.0]), np.array(list(_LETTERS), dtype=np.int8))


@cache
def _bind() -> None:
    from llvmlite.binding import add_symbol

    for name in _ARGUMENTS:
        check_signature(name, repr(_library(name).__pyx_capi__[name]))
        add_symbol(f"fdplate_{name}", ctypes.cast(_from_python(name), ctypes.c_void_p).value)


def check_signature(name: str, exported: str) -> None:
    """Refuse a BLAS whose integers have another width, since a call to it would end the process."""
    arguments = [argument.strip(" *") for argument in re.findall(r"[(,]([^,()]*)", exported)]
    integers = {argument for argument in arguments if not re.fullmatch(r"char|double|\w+_d", argument)}
    if len(arguments) != _ARGUMENTS[name] or not all(map(_has_32_bits, integers)):
        raise ModelError(
            f"this SciPy's {name} does not take 32-bit integers, and fdplate cannot call it. Install the usual (LP64) "
            "build of SciPy."
        )


def _has_32_bits(integer: str) -> bool:
    if not integer.endswith("blas_int"):
        return integer == "int"
    # That name hides the width, so see how many bytes the status takes. Zeroed words are safe with either.
    lower, one, matrix = np.frombuffer(b"L", dtype=np.int8), np.array([1]), np.array([1.0])
    status = np.array([-1, -1], dtype=np.int32)
    _from_python("dpotrf")(*(argument.ctypes.data for argument in (lower, one, matrix, one, status)))
    return bool(status[1] == -1)


@inner_kernel
def address(values: Floats, index: int) -> int:
    """The address in memory of an entry of an array of floats."""
    return values.ctypes.data + Index(8 * index)


@inner_kernel
def gemm(
    space: Workspace,
    turned: int,
    shape: tuple[int, int, int],
    blocks: tuple[int, int, int],
    strides: tuple[int, int, int],
) -> None:
    """C -= A·B, or Aᵀ·B if it is `turned`. `shape` is the rows of C, the rows of B, and the columns of both.

    `blocks` are the addresses of A, B and C.
    """
    sizes, at, no, one = space.sizes, space.sizes.ctypes.data, space.letters.ctypes.data, space.numbers.ctypes.data
    sizes[1], sizes[2], sizes[0] = shape
    sizes[4], sizes[3], sizes[5] = strides
    a, b, c = blocks
    minus, of_a = one + Index(8), no + Index(_TRANSPOSED * turned)
    _dgemm(
        no, of_a, at, at + Index(4), at + Index(8), minus, b, at + Index(12), a, at + Index(16), one, c, at + Index(20)
    )


@inner_kernel
def cholesky(space: Workspace, square: int, size: int, stride: int) -> bool:
    """Overwrite the upper triangle of a square block with U, where the block is Uᵀ·U. False if there is none."""
    space.sizes[0], space.sizes[1], at = size, stride, space.sizes.ctypes.data
    _dpotrf(space.letters.ctypes.data + Index(_LOWER), at, square, at + Index(4), at + Index(8))
    return bool(space.sizes[2] == 0)


@inner_kernel
def trsm(space: Workspace, turned: int, upper: int, size: int, stride: int, block: int, width: int, row: int) -> None:
    """Multiply a block by the inverse of U, or of Uᵀ if it is `turned`. It has `width` columns, in rows of `row`."""
    space.sizes[0], space.sizes[1], space.sizes[2], space.sizes[3] = width, size, stride, row
    at, no, one = space.sizes.ctypes.data, space.letters.ctypes.data, space.numbers.ctypes.data
    side, half, of_upper = no + Index(_RIGHT), no + Index(_LOWER), no + Index(_TRANSPOSED * turned)
    _dtrsm(side, half, of_upper, no, at, at + Index(4), one, upper, at + Index(8), block, at + Index(12))


@inner_kernel
def add_square(
    space: Workspace, sign: float, block: int, rows: int, row: int, square: int, size: int, stride: int
) -> None:
    """Add Bᵀ·B with a sign to the upper triangle of a square block. B has so many `rows`, which lie `row` apart."""
    space.sizes[0], space.sizes[1], space.sizes[2], space.sizes[3] = size, rows, row, stride
    at, no, one = space.sizes.ctypes.data, space.letters.ctypes.data, space.numbers.ctypes.data
    factor = one + Index(8 * (sign < 0))
    _dsyrk(no + Index(_LOWER), no, at, at + Index(4), factor, block, at + Index(8), one, square, at + Index(12))
