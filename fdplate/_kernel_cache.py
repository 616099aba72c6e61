"""A disk cache for Numba's kernels that never gives a stale or a wrong one. It builds on private parts of Numba."""

import hashlib
import os
import pickle
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

# In seconds. When a kernel is compiled anew, its files that are older than this go.
_KEPT = 30 * 24 * 3600


class KernelCache(FunctionCache):
    """Each compiled kernel is one file, named by a hash of all that went into it.

    Numba's own cache has numbered files and an index, which a failed write or a second process can put out of step.
    It also watches only a kernel's own file, though it compiles in the constants and kernels of others.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._function = function
        self._options = sorted(
            (key, sorted(option) if isinstance(option, set) else option) for key, option in options.items()
        )
        self._rebuild, self._reduce, self._stem = self._impl.rebuild, self._impl.reduce, self._impl.filename_base
        self._can_keep = self._impl.check_cachable

    def _file(self, signature: Any, codegen: Any) -> Path:
        versions = numba.__version__, np.__version__, numba.config.BOUNDSCHECK
        key = (signature, codegen.magic_tuple(), versions, self._options, *_ingredients(self._function, set()))
        return Path(self.cache_path, f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.nbc")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Compiled code needs Numba's runtime alone. Loading all that compiling needs would be slow.
            rtsys.initialize(target_context)
            content = self._file(sig, target_context.codegen()).read_bytes()
            checksum, packed = content[:32], content[32:]
            if checksum == hashlib.sha256(packed).digest():
                signature, code = pickle.loads(packed)
                # Two types can print alike.
                return self._rebuild(target_context, code) if signature == sig else None
        except Exception:  # whatever is wrong with the file, compiling mends it
            pass
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        draft = Path(self.cache_path, f"{secrets.token_hex(8)}.tmp")
        # The kernel is compiled and works. A full disk only costs time.
        with suppress(Exception):
            if self._can_keep(data):
                packed = dumps((sig, self._reduce(data)))  # type: ignore[no-untyped-call]
                draft.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(packed).digest() + packed)
                os.replace(draft, self._file(sig, data.codegen))
                for old_file in draft.parent.glob(f"{self._stem}.*.nbc"):
                    if old_file.stat().st_mtime < time.time() - _KEPT:
                        old_file.unlink()
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def _ingredients(function: Callable[..., Any], seen: set[Any]) -> Iterator[str]:
    """The code of a function, and all the constants and kernels that it names."""
    seen.add(function)
    codes, names = [function.__code__], set()
    yield repr(function.__defaults__)
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        names |= set(code.co_names)
        yield repr(
            (
                code.co_code,
                code.co_names,
                [constant for constant in code.co_consts if not isinstance(constant, CodeType)],
            )
        )
    package = function.__module__.partition(".")[0]
    values = [function.__globals__[name] for name in sorted(names) if name in function.__globals__]
    own_modules = [value for value in values if isinstance(value, ModuleType) and value.__name__.startswith(package)]
    values += [getattr(module, name) for module in own_modules for name in sorted(names) if hasattr(module, name)]
    for value in values:
        if hasattr(value, "py_func"):
            if value.py_func not in seen:
                yield from _ingredients(value.py_func, seen)
        elif isinstance(value, type):
            yield repr((value.__name__, getattr(value, "_fields", ())))
        elif isinstance(value, np.ndarray):
            yield repr(value.tolist())
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield repr(value)
