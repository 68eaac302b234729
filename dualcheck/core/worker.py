"""A reusable child process that runs calls one at a time, so that a crash or a hang costs only that call."""

import contextlib
import gc
import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from typing import IO, Any

import cloudpickle

from .child import Child, Raised, TimedOut, relay, send

# The path comes first, so that the child finds this package, and the user's modules, where the parent did.
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from dualcheck.core.worker import serve; serve()"
_WATCH = b"W"  # no pickle starts with it
_to_parent: list[IO[bytes]] = []


def search_path() -> list[str]:
    return [entry or os.getcwd() for entry in sys.path]


class Worker:
    def __init__(self) -> None:
        self._child: Child | None = None

    def call(self, function: Callable[..., Any], *arguments: Any, seconds: float | None = None) -> Any:
        request = cloudpickle.dumps((function, arguments))
        if not (self._child and self._child.running):
            self._child = Child([sys.executable, "-c", _BOOT, *search_path()])
        self._child.send(request)
        watch: tuple[float, Any] | None = None
        try:
            while (reply := self._child.receive(watch[0] if watch else seconds))[:1] == _WATCH:
                watch = pickle.loads(reply[1:])
        except TimedOut:
            if watch:
                return watch[1]
            raise
        failed, result = pickle.loads(reply)
        if failed:
            raise Raised(result)
        return result

    def close(self) -> None:
        if self._child:
            self._child.close()


@contextlib.contextmanager
def watched(seconds: float, result: Any) -> Iterator[None]:
    """In a worker: should the block last longer, the parent kills the process and takes this as the call's result."""
    for stream in _to_parent:
        send(stream, _WATCH + pickle.dumps((seconds, result)))
    try:
        yield
    finally:
        for stream in _to_parent:
            send(stream, _WATCH + pickle.dumps(None))


def serve() -> None:
    """The child's loop. Whatever the calls print or read is kept away from the two pipes."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    _to_parent.append(replies)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    gc.set_threshold(50_000)  # with SciPy and SymPy loaded, frequent collections take a tenth of the time
    inbox: queue.Queue[bytes] = queue.Queue()

    def receive(message: bytes | None) -> None:
        if message is None:  # the parent is gone, perhaps killed: leave nothing running
            os._exit(0)
        inbox.put(message)

    threading.Thread(target=relay, args=(requests, receive), daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(inbox.get())
            reply = pickle.dumps((False, function(*arguments)))
        except BaseException as error:  # sys.exit in a call is that call's failure
            reply = pickle.dumps((True, summary(error)))
        send(replies, reply)


def summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".strip(": ")[:500]
