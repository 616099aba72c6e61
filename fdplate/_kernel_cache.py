"""Numba's disk cache, made safe against stale and damaged files."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache


class KernelCache(FunctionCache):
    """Numba watches only a kernel's own file, but compiles in the constants and kernels of others too."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        used = "\n".join(_ingredients(self._py_func, set()))
        return *super()._index_key(sig, codegen), hashlib.sha256(used.encode()).hexdigest()  # type: ignore[no-untyped-call]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # The kernel is compiled and works. A full disk, or a damaged index that cannot be replaced, only costs time.
        with suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


def _ingredients(function: Callable[..., Any], seen: set[Any]) -> Iterator[str]:
    """The code of a function, and all the constants and kernels that it names."""
    seen.add(function)
    codes, names = [function.__code__], set()
    yield repr(function.__defaults__)
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        names |= set(code.co_names)
        yield repr((code.co_code, code.co_names, [each for each in code.co_consts if not isinstance(each, CodeType)]))
    package = function.__module__.partition(".")[0]
    values = [function.__globals__[name] for name in sorted(names) if name in function.__globals__]
    own_modules = [each for each in values if isinstance(each, ModuleType) and each.__name__.startswith(package)]
    values += [getattr(module, name) for module in own_modules for name in sorted(names) if hasattr(module, name)]
    for value in values:
        if hasattr(value, "py_func"):
            yield from () if value.py_func in seen else _ingredients(value.py_func, seen)
        elif isinstance(value, type):
            yield repr((value.__name__, getattr(value, "_fields", ())))
        elif isinstance(value, np.ndarray):
            yield repr(value.tolist())
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield repr(value)
