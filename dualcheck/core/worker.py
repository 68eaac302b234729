"""A reusable child process that runs Python calls one at a time, so that a crash or a hang costs only that call.

`Worker` is the parent's end and `serve` is the child's. Calls and results travel as pickles in the messages of
`child.py`. Code inside a call can set a time limit of its own with `watched`.
"""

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
_WATCH = b"W"
"""The first byte of a message from `watched`. No pickle starts with it, so it cannot be mistaken for a result."""
_to_parent: list[IO[bytes]] = []
"""The pipe to the parent if this process is a worker. In any other process the list is empty."""


def search_path() -> list[str]:
    """Return `sys.path` for a child process, with the current directory in place of an empty entry."""
    return [entry or os.getcwd() for entry in sys.path]


class Worker:
    """A handle on a worker process, which is started at the first call and again after it has died or been killed."""

    def __init__(self) -> None:
        self._child: Child | None = None

    def call(self, function: Callable[..., Any], *arguments: Any, seconds: float | None = None) -> Any:
        """Return `function(*arguments)`, computed in the worker process.

        Raise `Raised` if the function raises, `Died` if the process ends, and `TimedOut` after `seconds` with no reply.
        Inside a `watched` block, that block's limit and result apply instead.
        """
        request = cloudpickle.dumps((function, arguments))
        if not (self._child and self._child.running):
            self._child = Child([sys.executable, "-c", _BOOT, *search_path()])
        self._child.send(request)
        # While the child is inside `watched`, this holds that block's time limit and the result to use if it runs out.
        watch: tuple[float, Any] | None = None
        try:
            while True:
                reply = self._child.receive(watch[0] if watch else seconds)
                if not reply.startswith(_WATCH):
                    break
                watch = pickle.loads(reply[1:])
        except TimedOut:
            if watch:
                _, result_if_killed = watch
                return result_if_killed
            raise
        failed, result = pickle.loads(reply)
        if failed:
            raise Raised(result)
        return result

    def close(self) -> None:
        """Kill the worker process, if there is one."""
        if self._child:
            self._child.close()


@contextlib.contextmanager
def watched(seconds: float, result: Any) -> Iterator[None]:
    """Have the parent kill this worker process if the block outlasts `seconds`, and take `result` as the call's result.

    Outside a worker process this does nothing.
    """
    for stream in _to_parent:
        send(stream, _WATCH + pickle.dumps((seconds, result)))
    try:
        yield
    finally:
        for stream in _to_parent:
            send(stream, _WATCH + pickle.dumps(None))


def serve() -> None:
    """Run the child's loop: read a call, make it, and reply with (False, its result) or (True, an error summary)."""
    # The pipes move to new descriptors, so that whatever the calls print or read is kept away from them.
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    _to_parent.append(replies)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    gc.set_threshold(50_000)  # With SciPy and SymPy loaded, frequent collections take a tenth of the time.
    inbox: queue.Queue[bytes] = queue.Queue()

    def receive(message: bytes | None) -> None:
        if message is None:  # The parent is gone, perhaps killed, and nothing may be left running.
            os._exit(0)
        inbox.put(message)

    threading.Thread(target=relay, args=(requests, receive), daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(inbox.get())
            reply = pickle.dumps((False, function(*arguments)))
        except BaseException as error:  # Even sys.exit in a call is only that call's failure.
            reply = pickle.dumps((True, summary(error)))
        send(replies, reply)


def summary(error: BaseException) -> str:
    """Return an exception's type and message, cut to 500 characters."""
    return f"{type(error).__name__}: {error}".strip(": ")[:500]
