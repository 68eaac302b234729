"""Remembering a method's latest results on its own object."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Memo(Generic[T]):
    """Like `lru_cache` on a bound method, but its object can be pickled, and is then without the results."""

    def __init__(self, function: Callable[..., T], size: int) -> None:
        self._function, self._size = function, size
        self._known: dict[tuple[Hashable, ...], T] = {}

    def __call__(self, *arguments: Hashable) -> T:
        if arguments not in self._known:
            if len(self._known) >= self._size:
                del self._known[next(iter(self._known))]
            self._known[arguments] = self._function(*arguments)
        return self._known[arguments]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_known": {}}
