"""A bounded cache of a method's results, which is kept on the method's own object and does not prevent pickling it."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Memo(Generic[T]):
    """A function together with a cache of its last `size` computed results, from which the oldest is evicted first.

    It serves as `lru_cache` on a bound method would, but its owner can be pickled. The pickle leaves out the results.
    """

    def __init__(self, function: Callable[..., T], size: int) -> None:
        self._function = function
        self._size = size
        self._known: dict[tuple[Hashable, ...], T] = {}

    def __call__(self, *arguments: Hashable) -> T:
        if arguments not in self._known:
            if len(self._known) >= self._size:
                oldest = next(iter(self._known))
                del self._known[oldest]
            self._known[arguments] = self._function(*arguments)
        return self._known[arguments]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_known": {}}
