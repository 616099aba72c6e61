"""Work on several cores.

Each task does the same arithmetic on whichever thread it runs, and BLAS is held to one thread meanwhile. So results do
not depend on the number of threads. That number is the one that BLAS had, which `OMP_NUM_THREADS` sets.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
# In unknowns. On less, the threads spend their time waiting for the interpreter.
_WORTH_SHARING = 20_000


class _Cores:
    """The `count` of threads that BLAS had when the first of the present `users` came."""

    def __init__(self) -> None:
        self.lock, self.users, self.count = threading.Lock(), 0, 1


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
    """Gives the number of threads to use.

    Whoever finds BLAS on several threads limits it, and lifts that limit again. No other thread can do so.
    """
    limit = ExitStack()
    with _CORES.lock:
        present = min((library.num_threads for library in _blas().lib_controllers), default=_unlimited())
        if not _CORES.users:
            _CORES.count = present
        if present > 1:
            limit.enter_context(_blas().limit(limits=1))
        _CORES.users += 1
    try:
        yield _CORES.count
    finally:
        with _CORES.lock:
            _CORES.users -= 1
            limit.close()


def _unlimited() -> int:
    """The number of threads to use where BLAS cannot be asked."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return max(int(asked), 1) if asked.isdecimal() else os.cpu_count() or 1


def run_both(first: Callable[[], Task], second: Callable[[], Outcome], *, unknowns: int) -> tuple[Task, Outcome]:
    """Do two different pieces of work side by side, as `run_all` does. One of them may use shapely."""
    outcomes: list[Any] = run_all(lambda work: work(), [first, second], unknowns=unknowns)
    return outcomes[0], outcomes[1]


def run_all(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], *, unknowns: int, at_once: int | None = None
) -> list[Outcome]:
    """Do the `work` on all `tasks`, on several threads if their `unknowns` are many.

    Gives the outcomes in order, or raises the first failure in that order.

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
        with ThreadPoolExecutor(count) as pool:
            return list(pool.map(cores()(work), tasks))
