"""Running the tasks of a campaign: in this process, in local worker processes, or on a Dask cluster.

`verify`, `fuzz` and `replay` get a `Runner` from `runner`, and use it in the same way in all three cases. The worker
processes are those of `core/worker.py`. A task that kills its worker fails alone, and the other tasks go on.
"""

import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..core.child import Died, Raised
from ..core.clock import passing_interrupts
from ..core.errors import InputError
from ..core.worker import Worker, summary
from .fingerprint import code_fingerprint

Task = Callable[[], dict[str, Any]]
"""A unit of work, such as one shard. It must be picklable to run in another process."""
Runner = Callable[[Mapping[str, Task]], Iterator[tuple[str, dict[str, Any]]]]
"""A function that runs named tasks, and yields (name, result) as each one ends. A failed task gives {"error": …}."""

_CONNECT_SECONDS = 10  # A Dask scheduler must accept the connection within this many seconds.
# A task whose process dies is tried this many times in all, since a process may be killed from outside.
_MAX_TRIES = 2


def _in_worker(worker: Worker, task: Task, stopping: threading.Event | None = None) -> dict[str, Any]:
    """Run a task in a worker process, and return its result or {"error": …}.

    If the process dies, the task is tried again, unless `stopping` says that the workers are being shut down.
    """
    for _ in range(_MAX_TRIES):
        try:
            return dict(worker.call(task))
        except Raised as error:
            return {"error": str(error)}
        except Died as error:
            cause = str(error)
            if stopping and stopping.is_set():
                break
    return {"error": cause}


def _in_this_process(tasks: Mapping[str, Task]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Run the tasks one after another in this process, and yield (name, result) for each."""
    for name, task in tasks.items():
        try:
            with passing_interrupts():
                result = task()
        except Exception as error:
            result = {"error": summary(error)}
        yield name, result


@contextmanager
def runner(jobs: int | None, scheduler: str | None) -> Iterator[Runner]:
    """Provide a runner for the duration of a `with` block.

    It uses the Dask cluster at the address `scheduler` if one is given, or else `jobs` local worker processes. With
    neither, the tasks run in this process.
    """
    if scheduler:
        with _cluster(scheduler) as run:
            yield run
    elif jobs:
        with _processes(jobs) as run:
            yield run
    else:
        yield _in_this_process


@contextmanager
def _processes(jobs: int) -> Iterator[Runner]:
    """Provide a runner with `jobs` local worker processes, each fed by its own thread, and close them afterwards."""
    workers = [Worker() for _ in range(jobs)]
    stopping = threading.Event()

    def run(tasks: Mapping[str, Task]) -> Iterator[tuple[str, dict[str, Any]]]:
        # The list is reversed, so that popping from its end starts the tasks in their given order.
        waiting = list(tasks.items())[::-1]
        results: queue.Queue[tuple[str, dict[str, Any]]] = queue.Queue()

        def feed(worker: Worker) -> None:
            while not stopping.is_set():
                try:
                    name, task = waiting.pop()
                except IndexError:
                    return
                try:
                    results.put((name, _in_worker(worker, task, stopping)))
                except Exception as error:
                    results.put((name, {"error": summary(error)}))

        for worker in workers:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
        for _ in tasks:
            yield results.get()

    try:
        yield run
    finally:
        stopping.set()
        for worker in workers:
            worker.close()


_dask_thread = threading.local()
"""The state of one thread of a Dask worker: its child process, and the fingerprint of the code on its machine."""


def _on_cluster(task: Task, client_fingerprint: str) -> dict[str, Any]:
    """Run a task from inside a Dask worker, after checking that this machine has the same code as the client.

    Each Dask thread runs its tasks in a child process of its own, because Hypothesis and FLINT hold global state, and
    because a claim may crash its process.
    """
    if not hasattr(_dask_thread, "worker"):
        _dask_thread.worker, _dask_thread.fingerprint = Worker(), code_fingerprint()
    if _dask_thread.fingerprint != client_fingerprint:
        raise InputError("a worker has another version of dualcheck or of its libraries; install the same on all")
    return _in_worker(_dask_thread.worker, task)


@contextmanager
def _cluster(address: str) -> Iterator[Runner]:
    """Provide a runner that submits its tasks to the Dask scheduler at this address, and disconnect afterwards."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install dualcheck with its extra, as in pip install '.[dask]'"
        ) from None
    try:
        # The address is checked first, because a client that fails on its address cannot be closed.
        distributed.comm.resolve_address(address)
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect ({error})") from None
    fingerprint = code_fingerprint()

    def run(tasks: Mapping[str, Task]) -> Iterator[tuple[str, dict[str, Any]]]:
        name_of_future = {}
        for position, (name, task) in enumerate(tasks.items()):
            # Falling priorities start the tasks in their given order.
            future = client.submit(_on_cluster, task, fingerprint, pure=False, priority=-position)
            name_of_future[future] = name
        for future in distributed.as_completed(name_of_future, loop=client.loop):
            try:
                yield name_of_future[future], future.result()
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f"--scheduler {address}: the cluster failed ({summary(error)}); run again to resume"
                ) from None

    with client:
        yield run
