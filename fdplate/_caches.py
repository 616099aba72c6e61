"""The caches of cachetools, made fit to be shared by threads and left out of pickles."""

import threading
from collections.abc import Callable, Hashable
from operator import itemgetter
from typing import Any, Generic, TypeVar

import cachetools

Value = TypeVar("Value")
_LOCK = threading.Lock()


class Cache(Generic[Value]):
    """Keeps values whose sizes add up to about `room`, and two at least. Two threads may work out the same value.

    The least recently used makes way for a new one. But passes that take all keys `in_turn` would then never find
    theirs, so there it is the newest.
    """

    def __init__(self, room: float, in_turn: bool = True) -> None:
        self._room, self._in_turn = room, in_turn
        self.entries: cachetools.Cache[Hashable, tuple[Value, float]] = cachetools.LRUCache(room, itemgetter(1))
        if in_turn:
            self.entries = cachetools.RRCache(room, choice=itemgetter(-1), getsizeof=itemgetter(1))

    def __reduce__(self) -> tuple[Any, ...]:
        return Cache, (self._room, self._in_turn)

    def get(self, key: Hashable, make: Callable[[], Value], size: float = 1) -> Value:
        with _LOCK:
            entry = self.entries.get(key)
        if entry is None:
            entry = make(), min(size, self._room / 2)
            with _LOCK:
                self.entries[key] = entry
        return entry[0]
