"""Keeping costly results for the next tile or thread, within a budget of memory."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, Protocol, TypeVar


class Sized(Protocol):
    """Something that knows how many bytes it takes."""

    @property
    def size(self) -> int: ...


Item = TypeVar("Item", bound=Sized)


class Cache(Generic[Item]):
    """The items that were used last. Of threads that want the same one, only the first makes it."""

    def __init__(self, budget: int) -> None:
        self._budget, self._used, self._lock = budget, 0, threading.Lock()
        self._items: OrderedDict[Hashable, Item] = OrderedDict()
        self._making: dict[Hashable, threading.Lock] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Cache, (self._budget,)  # another process starts with none

    def get(self, key: Hashable, make: Callable[[], Item]) -> Item:
        """The item that is kept for a key, or else a new one."""
        with self._lock:
            turn = self._making.setdefault(key, threading.Lock())
        with turn:
            with self._lock:
                if key in self._items:
                    self._items.move_to_end(key)
                    return self._items[key]
            item = make()
            with self._lock:
                self._used += item.size * (key not in self._items)
                self._items[key] = item
                while self._used > self._budget and len(self._items) > 1:
                    oldest, dropped = self._items.popitem(last=False)
                    self._used -= dropped.size
                    self._making.pop(oldest, None)
            return item
