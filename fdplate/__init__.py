"""Finite-difference analysis of plates, with an error estimate on every result.

Deflection and load are positive the same way, reactions are positive against it, and sagging moments are
positive. Any consistent units work. Only the names in `__all__` and the modules `fdplate.stencils` and
`fdplate.crosscheck` are public.
"""

import gc as _gc
from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from fdplate._version import __version__ as __version__

if _TYPE_CHECKING:
    from fdplate._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """The engine loads on first use, so that the command can answer Ctrl-C from its first moment."""
        if name in ("stencils", "crosscheck"):
            return _import_module(f"fdplate.{name}")
        if name == "__all__" or not name.startswith("_"):
            _load()
        if name not in globals():
            raise AttributeError(f"module 'fdplate' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        _load()
        return sorted(globals())


def _load() -> None:
    # Numba makes many objects that live for ever. Searching them for garbage would slow the import by a fifth.
    collecting = _gc.isenabled()
    _gc.disable()
    try:
        public = _import_module("fdplate._public")
    finally:
        if collecting:
            _gc.enable()
    globals().update({name: getattr(public, name) for name in ("__all__", *public.__all__)})
