"""A child process that exchanges messages with its parent over pipes, and that can be killed at any moment.

Each message is a length of 8 bytes followed by that many bytes. `worker.py` runs Python calls in such a process, and
the fuzzer runs the solvers under test in one.
"""

import contextlib
import os
import queue
import signal
import subprocess
import threading
from collections.abc import Callable, Sequence
from typing import IO

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""The environment variables that keep a child's numerical libraries to one thread, unless the user has set them."""


class Died(Exception):
    """The process ended during the call."""


class TimedOut(Exception):
    """The call outlasted its limit, and the process was stopped."""


class Raised(Exception):
    """The call raised an exception; the message is its summary."""


class Child:
    """A running subprocess that reads messages on its standard input and replies on its standard output."""

    def __init__(self, command: Sequence[str], errors: IO[bytes] | int = subprocess.DEVNULL) -> None:
        """Start the command. `errors` receives its standard error stream."""
        # In a process group of its own the child does not see Ctrl-C, so it is the parent that stops it.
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
        """Send one message to the process, without waiting for a reply."""
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # A dead process is reported by `receive`.
            send(self._process.stdin, message)

    def receive(self, seconds: float | None) -> bytes:
        """Return the next message from the process, after waiting at most `seconds`, or without limit for None.

        If the time runs out, kill the process and raise `TimedOut`. If the process has ended, raise `Died`.
        """
        try:
            reply = self._replies.get(timeout=seconds)
        except queue.Empty:
            self.close()
            raise TimedOut(f"no answer within {seconds:g} s") from None
        if reply is not None:
            return reply
        self.close()
        code = self._process.returncode
        # A negative return code is the number of the signal that ended the process.
        if -code in list(signal.Signals):
            raise Died(f"the process was killed by {signal.Signals(-code).name}")
        raise Died(f"the process exited with code {code}")

    def close(self) -> None:
        """Kill the process and its process group, and wait for it to end. A second call does no harm."""
        process = self._process
        was_running = self.running
        self.running = False
        if was_running:
            with contextlib.suppress(OSError):
                if hasattr(os, "killpg"):
                    os.killpg(process.pid, signal.SIGKILL)  # This also kills whatever the call itself started.
                process.kill()
        process.wait()
        with contextlib.suppress(OSError):
            assert process.stdin
            process.stdin.close()


def send(stream: IO[bytes], message: bytes) -> None:
    """Write one message to the stream, preceded by its length in 8 big-endian bytes."""
    stream.write(len(message).to_bytes(8) + message)
    stream.flush()


def relay(stream: IO[bytes], deliver: Callable[[bytes | None], None]) -> None:
    """Pass each message in the stream to `deliver`, and then None when the stream ends or holds something else."""
    with stream:
        while True:
            header = stream.read(8)
            # No real length is so large that its first byte is nonzero, so such a header is stray output.
            if len(header) != 8 or header[0] != 0:
                break
            size = int.from_bytes(header)
            message = stream.read(size)
            if len(message) < size:
                break
            deliver(message)
    deliver(None)
