"""An envelope reads the same points for every bay, so what was worked out for them is kept for a while."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")
# Fewer points are quicker to work out again. All is forgotten when more are kept than the most.
_FEWEST, _MOST = 30, 120_000


class Lately:
    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}
        self._points = 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Lately, ()

    def get(self, kind: Hashable, points: Sequence[np.ndarray], make: Callable[[], Value]) -> Value:
        """What `make` gives for these arrays over some points. It must not be changed."""
        if not _FEWEST <= len(points[0]) <= _MOST:
            return make()
        key = (kind, *(each.tobytes() for each in points))
        found: Value | None = self._kept.get(key)
        if found is None:
            if self._points + len(points[0]) > _MOST:
                self._kept, self._points = {}, 0
            found = self._kept[key] = make()
            self._points += len(points[0])
        return found
