"""A solver in a process of its own, which is started again when it dies."""

import math
import pickle
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import cloudpickle

from ...core.child import Child, Died, Raised, TimedOut
from ...core.clock import OutOfTime
from ...core.errors import InputError
from ...core.worker import search_path
from .host import PROTOCOL
from .targets import Options, Target, spelled

Question = tuple[Any, Options]
"""A program in floats or a model, and options for it alone."""
Reply = dict[str, Any] | Raised | Died | TimedOut

_LOAD_SECONDS = 120
_LAST_WAIT = 0.2  # seconds, for an answer that is under way at the deadline
# Without its first entry the path does not hold the current folder, whose files could hide the solver's modules.
_BOOT = "import sys; sys.path.pop(0); import runpy; runpy.run_path(sys.argv[1])['serve']()"
_TRIVIAL = {
    "maximize": False,
    "cost": [1.0],
    "offset": 0.0,
    "rows": [(-math.inf, {0: 1.0}, 1.0)],
    "lower": [0.0],
    "upper": [2.0],
    "integer": [],
}


class NotInstalled(InputError):
    pass


class SolverProcess:
    def __init__(self, target: Target, deadline: float = math.inf) -> None:
        """A wait is cut short at the deadline, a `time.time()`, with `OutOfTime`."""
        self.target, self.deadline = target, deadline
        self._child: Child | None = None
        self.version = self.digest = ""

    def close(self) -> None:
        if self._child:
            self._child.close()

    def start(self) -> Child:
        if self._child and self._child.running:
            return self._child
        target, interpreter = self.target, self.target.python or sys.executable
        with tempfile.TemporaryFile() as errors:
            try:
                self._child = Child([interpreter, "-c", _BOOT, str(Path(__file__).with_name("host.py"))], errors)
            except OSError as error:
                raise InputError(f"--python {interpreter}: cannot be run: {error.strerror}") from None
            self._child.send(pickle.dumps(self._setup(), PROTOCOL))
            try:
                failed, about = pickle.loads(self._child.receive(_LOAD_SECONDS))
            except (Died, TimedOut) as error:
                errors.seek(0)
                last = errors.read().decode(errors="replace").strip().rpartition("\n")[2][:300]
                needs = f"; {interpreter} must be Python 3.8 or later, with NumPy" if target.python else ""
                raise InputError(f"{target.name}: cannot be loaded: {last or error}{needs}") from None
        if failed:
            self.close()
            if target.built_in and about.startswith(f"ModuleNotFoundError: No module named '{target.packages[0]}'"):
                where = f" for {target.python}" if target.python else ""
                raise NotInstalled(f"{target.name}: is not installed{where}; pip install {target.packages[0]}")
            raise InputError(f"{target.name}: cannot be loaded: {about}")
        self.version, self.digest = about["version"], about["digest"]
        if about["refused"]:
            self.close()
            raise InputError(f"{target.name}: has no parameter {about['refused'][0]}, which it would be passed")
        return self._child

    def _setup(self) -> dict[str, Any]:
        target = self.target
        as_linprog = target.family == "linear" and target.form == "linprog"
        keywords = [*target.options, "integrality"] if "milp" in target.problems else [*target.options]
        return {
            "source": target.function if isinstance(target.function, str) else cloudpickle.dumps(target.function),
            "path": None if target.python else search_path(),
            "folder": target.folder,
            "packages": [*target.packages],
            "keywords": keywords,
            "as_linprog": as_linprog,
            "seconds": _LOAD_SECONDS,
        }

    def check_options(self) -> None:
        """A misspelt option is the user's slip, and must not be reported as the solver's crash on every problem."""
        if self.target.options and self.target.built_in and self.target.family == "linear":
            (reply,) = self.replies([(_TRIVIAL, {})], _LOAD_SECONDS)
            if not isinstance(reply, dict):
                raise InputError(f"--option {' '.join(spelled(self.target.options))}: {reply}")

    def replies(self, questions: Sequence[Question], seconds: float) -> Iterator[Reply]:
        """One for each question. They are sent together, which spares the two processes a switch for each."""
        given = {**self.target.fixed, **self.target.options}
        waiting = [(problem, {**given, **options}) for problem, options in questions]
        try:
            while waiting:
                child = self.start()
                child.send(cloudpickle.dumps((seconds, waiting), PROTOCOL))
                while waiting and child.running:
                    reply = self._reply(child, seconds)
                    del waiting[0]
                    yield reply
        finally:
            if waiting:  # the answers still to come would be taken for those of the next questions
                self.close()

    def _reply(self, child: Child, seconds: float) -> Reply:
        left = max(self.deadline - time.time(), _LAST_WAIT)
        try:
            failed, answer = pickle.loads(child.receive(min(seconds, left)))
        except Died as error:
            return error
        except TimedOut as error:
            if left < seconds:
                raise OutOfTime from None
            return error
        return Raised(answer) if failed else dict(answer)
