"""A child process that is spoken to in whole messages, and that can be stopped at any moment."""

import contextlib
import os
import queue
import signal
import subprocess
import threading
from collections.abc import Callable, Sequence
from typing import IO

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Died(Exception):
    """The process ended during the call."""


class TimedOut(Exception):
    """The call outlasted its limit, and the process was stopped."""


class Raised(Exception):
    """The call raised an exception; the message is its summary."""


class Child:
    def __init__(self, command: Sequence[str], errors: IO[bytes] | int = subprocess.DEVNULL) -> None:
        # In its own process group the child does not see Ctrl-C; the parent stops it.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**_ONE_THREAD, **os.environ, "PYTHONHASHSEED": "0"},
            process_group=0,
        )
        self.running = True
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=relay, args=(self._process.stdout, self._replies.put), daemon=True).start()

    def send(self, message: bytes) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # a dead process is reported by `receive`
            send(self._process.stdin, message)

    def receive(self, seconds: float | None) -> bytes:
        try:
            reply = self._replies.get(timeout=seconds)
        except queue.Empty:
            self.close()
            raise TimedOut(f"no answer within {seconds:g} s") from None
        if reply is not None:
            return reply
        self.close()
        code = self._process.returncode
        if -code in list(signal.Signals):
            raise Died(f"the process was killed by {signal.Signals(-code).name}")
        raise Died(f"the process exited with code {code}")

    def close(self) -> None:
        process, was_running, self.running = self._process, self.running, False
        if was_running:
            with contextlib.suppress(OSError):
                if hasattr(os, "killpg"):
                    os.killpg(process.pid, signal.SIGKILL)  # with whatever the call itself started
                process.kill()
        process.wait()
        with contextlib.suppress(OSError):
            assert process.stdin
            process.stdin.close()


def send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(8) + message)
    stream.flush()


def relay(stream: IO[bytes], deliver: Callable[[bytes | None], None]) -> None:
    """Deliver each message, and None when the stream ends. A first byte other than 0 is no length of ours."""
    with stream:
        while len(head := stream.read(8)) == 8 and not head[0]:
            size = int.from_bytes(head)
            if len(message := stream.read(size)) < size:
                break
            deliver(message)
    deliver(None)
