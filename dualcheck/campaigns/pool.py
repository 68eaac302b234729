"""Running tasks in worker processes, here or on a Dask cluster. A task that kills its process fails alone."""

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
Runner = Callable[[Mapping[str, Task]], Iterator[tuple[str, dict[str, Any]]]]
"""Yields each task's name and result as it ends. A failed task gives {"error": …}."""

_CONNECT_SECONDS = 10
_RETRIES = 2  # a process may be killed from outside, through no fault of its task


def _in_worker(worker: Worker, task: Task, stopping: threading.Event | None = None) -> dict[str, Any]:
    for _ in range(_RETRIES):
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
    for name, task in tasks.items():
        try:
            with passing_interrupts():
                result = task()
        except Exception as error:
            result = {"error": summary(error)}
        yield name, result


@contextmanager
def runner(jobs: int | None, scheduler: str | None) -> Iterator[Runner]:
    """With no jobs and no scheduler, tasks run in this process."""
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
    workers, stopping = [Worker() for _ in range(jobs)], threading.Event()

    def run(tasks: Mapping[str, Task]) -> Iterator[tuple[str, dict[str, Any]]]:
        waiting = list(tasks.items())[::-1]
        results: queue.Queue[tuple[str, dict[str, Any]]] = queue.Queue()

        def drain(worker: Worker) -> None:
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
            threading.Thread(target=drain, args=(worker,), daemon=True).start()
        for _ in tasks:
            yield results.get()

    try:
        yield run
    finally:
        stopping.set()
        for worker in workers:
            worker.close()


_local = threading.local()


def _on_cluster(task: Task, code: str) -> dict[str, Any]:
    """Each Dask thread keeps a child process: Hypothesis and FLINT hold global state, and claims may crash."""
    if not hasattr(_local, "worker"):
        _local.worker, _local.code = Worker(), code_fingerprint()
    if _local.code != code:
        raise InputError("a worker has another version of dualcheck or of its libraries; install the same on all")
    return _in_worker(_local.worker, task)


@contextmanager
def _cluster(address: str) -> Iterator[Runner]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install dualcheck with its extra, as in pip install '.[dask]'"
        ) from None
    try:
        distributed.comm.resolve_address(address)  # a client that fails on its address cannot be closed
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect ({error})") from None
    code = code_fingerprint()

    def run(tasks: Mapping[str, Task]) -> Iterator[tuple[str, dict[str, Any]]]:
        names = {
            client.submit(_on_cluster, task, code, pure=False, priority=-k): name
            for k, (name, task) in enumerate(tasks.items())
        }
        for future in distributed.as_completed(names, loop=client.loop):
            try:
                yield names[future], future.result()
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f"--scheduler {address}: the cluster failed ({summary(error)}); run again to resume"
                ) from None

    with client:
        yield run
