"""Work on several cores.

Each task does the same arithmetic on whichever thread it runs, and BLAS is held to one thread meanwhile. So results do
not depend on the number of threads. That number is the one that BLAS had, which `OMP_NUM_THREADS` sets.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
# In unknowns. On less, the threads spend their time waiting for the interpreter.
_WORTH_SHARING = 20_000


class _Cores:
    """Taken from BLAS by the first of any number of `users`, and given back by the last."""

    def __init__(self) -> None:
        self.lock, self.users, self.count = threading.Lock(), 0, 1
        self.limit: Any = None


_CORES = _Cores()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(_CORES, "lock", threading.Lock()))


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def cores() -> Iterator[int]:
    """Gives the number of threads to use."""
    with _CORES.lock:
        if not _CORES.users:
            _CORES.count = min((each.num_threads for each in _blas().lib_controllers), default=_unlimited())
            _CORES.limit = _blas().limit(limits=1) if _CORES.count > 1 else None
        _CORES.users += 1
    try:
        yield _CORES.count
    finally:
        with _CORES.lock:
            _CORES.users -= 1
            if not _CORES.users and _CORES.limit:
                _CORES.limit.restore_original_limits()


def _unlimited() -> int:
    """Where BLAS cannot be asked."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return max(int(asked), 1) if asked.isdecimal() else os.cpu_count() or 1


def both(first: Callable[[], Task], second: Callable[[], Outcome], *, unknowns: int) -> tuple[Task, Outcome]:
    """As `each`, for two different pieces of work. One of them may use shapely."""
    found: list[Any] = each(lambda work: work(), [first, second], unknowns=unknowns)
    return found[0], found[1]


def each(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], *, unknowns: int, at_once: int | None = None
) -> list[Outcome]:
    """The outcomes in order, or the first failure in that order. `unknowns` says how large the tasks are.

    The work must not use shapely's prepared shapes, which threads cannot share.
    """
    if len(tasks) < 2:
        return [work(task) for task in tasks]
    with cores() as count:
        count = min(count, len(tasks), at_once or count)
        if count < 2 or unknowns < _WORTH_SHARING:
            return [work(task) for task in tasks]
        from concurrent.futures import ThreadPoolExecutor

        # Some builds of BLAS keep a limit for each thread.
        with ThreadPoolExecutor(count, initializer=lambda: _blas().limit(limits=1)) as pool:
            return list(pool.map(work, tasks))
