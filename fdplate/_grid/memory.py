"""Caches of bounded size, so that hundreds of combinations or bays fit in memory. A pickle keeps nothing of them."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

Key = TypeVar("Key")
Value = TypeVar("Value")
# Fewer points are quicker to work out again. All is forgotten when more are kept than the most.
_FEWEST, _MOST = 30, 120_000


class Recent(Generic[Key, Value]):
    """Keeps the values that were last made: about `room` of them, and two at least."""

    def __init__(self, room: float) -> None:
        self._room = max(2, int(room))
        self._kept: dict[Key, Value] = {}

    def __len__(self) -> int:
        return len(self._kept)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_kept": {}}

    def get(self, key: Key, make: Callable[[], Value]) -> Value:
        found = self._kept.get(key)
        if found is None:
            # Passes over all the keys would never find one in a queue, so only the newest makes way.
            if len(self._kept) >= self._room:
                self._kept.popitem()
            found = self._kept[key] = make()
        return found


class ByPoints:
    """An envelope reads the same points for every bay, so what was worked out for them is kept for a while."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}
        self._points = 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return ByPoints, ()

    def get(self, kind: Hashable, points: Sequence[np.ndarray], make: Callable[[], Value]) -> Value:
        """What `make` gives for these arrays over some points. It must not be changed."""
        count = len(points[0])
        if not _FEWEST <= count <= _MOST:
            return make()
        key = (kind, *(each.tobytes() for each in points))
        if key not in self._kept:
            if self._points + count > _MOST:
                self._kept, self._points = {}, 0
            self._kept[key], self._points = make(), self._points + count
        found: Value = self._kept[key]
        return found
