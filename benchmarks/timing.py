"""What the speed benchmarks share. Import it first: it limits every library to one thread."""

import os
import time
from collections.abc import Callable
from typing import Any

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"


def once(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    outcome = work()
    return time.perf_counter() - start, outcome


def shortest(work: Callable[[], Any], budget: float = 0.3) -> float:
    """The shortest time of as many runs as fit in `budget` seconds, and of one at least."""
    times = [once(work)[0]]
    while sum(times) < budget:
        times.append(once(work)[0])
    return min(times)


def words(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"
