"""A cache of bounded size, so that hundreds of combinations or bays fit in memory."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Recent(Generic[Key, Value]):
    """Keeps the values that were last made: about `room` of them, and two at least. A pickle keeps none."""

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
