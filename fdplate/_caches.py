"""What is kept for later use. Threads may share it: at worst, two of them work out the same value."""

import threading
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

Value = TypeVar("Value")
_LOCK = threading.Lock()


class Cache(Generic[Value]):
    """Keeps values whose sizes add up to about `room`, and two at least. A pickle keeps none.

    The oldest makes way for a new one. But passes that take all keys `in_turn` would then never find theirs, so there
    it is the newest.
    """

    def __init__(self, room: float, *, in_turn: bool = True) -> None:
        self._room, self._in_turn = room, in_turn
        self._values: dict[Hashable, Value] = {}
        self._sizes: dict[Hashable, float] = {}

    @property
    def size(self) -> float:
        return sum(self._sizes.values())

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_values": {}, "_sizes": {}}

    def get(self, key: Hashable, make: Callable[[], Value], size: float = 1) -> Value:
        found = self._values.get(key)
        if found is None:
            self._make_room(size)
            found = make()
            with _LOCK:
                self._values[key], self._sizes[key] = found, size
        return found

    def _make_room(self, size: float) -> None:
        with _LOCK:
            while len(self._values) > 1 and self.size + size > self._room:
                key = next(reversed(self._values) if self._in_turn else iter(self._values))
                del self._values[key], self._sizes[key]


if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property:
        """That of Python 3.11 has one lock for all instances, so threads would wait for each other."""

        def __init__(self, function: Callable[[Any], Any]) -> None:
            self._function, self.__doc__ = function, function.__doc__

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self._function.__name__, self._function(instance))


__all__ = ["Cache", "cached_property"]
