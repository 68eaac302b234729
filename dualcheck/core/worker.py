"""A reusable child process that runs calls one at a time, so that a crash or a hang costs only that call."""

import contextlib
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from typing import IO, Any

import cloudpickle

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The path comes first, so that the child finds this package, and the user's modules, where the parent did.
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from dualcheck.core.worker import serve; serve()"
_WATCH = b"W"  # no pickle starts with it
_to_parent: list[IO[bytes]] = []


class Died(Exception):
    """The process ended during the call."""


class TimedOut(Exception):
    """The call outlasted its limit, and the process was stopped."""


class Raised(Exception):
    """The call raised an exception; the message is its summary."""


class Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def running(self) -> bool:
        return self._process is not None

    def call(self, function: Callable[..., Any], *arguments: Any, seconds: float | None = None) -> Any:
        request = cloudpickle.dumps((function, arguments))
        process = self._process or self._start()
        watch: tuple[float, Any] | None = None
        try:
            assert process.stdin
            with contextlib.suppress(OSError, ValueError):  # a dead process is reported below
                _send(process.stdin, request)
            while (reply := self._replies.get(timeout=watch[0] if watch else seconds)) and reply[:1] == _WATCH:
                watch = pickle.loads(reply[1:])
        except queue.Empty:
            self.close()
            if watch:
                return watch[1]
            raise TimedOut(f"no answer within {seconds:g} s") from None
        if reply is None:
            self.close()
            code = process.returncode
            cause = (
                f"was killed by {signal.Signals(-code).name}"
                if -code in list(signal.Signals)
                else f"exited with code {code}"
            )
            raise Died(f"the process {cause}")
        failed, result = pickle.loads(reply)
        if failed:
            raise Raised(result)
        return result

    def _start(self) -> "subprocess.Popen[bytes]":
        # In its own process group the child does not see Ctrl-C; the parent stops it.
        self._process = process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *(entry or os.getcwd() for entry in sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**_ONE_THREAD, **os.environ, "PYTHONHASHSEED": "0"},
            start_new_session=True,
        )
        self._replies: queue.Queue[bytes | None] = queue.Queue()
        threading.Thread(target=_relay, args=(process.stdout, self._replies.put), daemon=True).start()
        return process

    def close(self) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        with contextlib.suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(process.pid, signal.SIGKILL)  # with whatever the call itself started
            process.kill()
        process.wait()
        with contextlib.suppress(OSError):
            assert process.stdin
            process.stdin.close()


def _send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(8) + message)
    stream.flush()


def _relay(stream: IO[bytes], deliver: Callable[[bytes | None], None]) -> None:
    with stream:
        while len(head := stream.read(8)) == 8 and len(message := stream.read(int.from_bytes(head))) == int.from_bytes(
            head
        ):
            deliver(message)
    deliver(None)


@contextlib.contextmanager
def watched(seconds: float, result: Any) -> Iterator[None]:
    """In a worker: should the block last longer, the parent kills the process and takes this as the call's result."""
    for stream in _to_parent:
        _send(stream, _WATCH + pickle.dumps((seconds, result)))
    try:
        yield
    finally:
        for stream in _to_parent:
            _send(stream, _WATCH + pickle.dumps(None))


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

    threading.Thread(target=_relay, args=(requests, receive), daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(inbox.get())
            reply = pickle.dumps((False, function(*arguments)))
        except BaseException as error:  # sys.exit in a call is that call's failure
            reply = pickle.dumps((True, summary(error)))
        _send(replies, reply)


def summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".strip(": ")[:500]
