"""A solver in a process of its own, so that its crashes and hangs cannot take the fuzzer with them.

The process runs `host.py`, possibly under another Python interpreter, and is started again after it has died.
`search.examiner` sends it the problems.
"""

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
from .targets import Options, Target, option_strings

Question = tuple[Any, Options]
"""An LP or MILP in floats, or a model, together with the options that apply to that problem only."""
Reply = dict[str, Any] | Raised | Died | TimedOut
"""The solver's answer, as `host.answer_of` returns it, or the way in which the call failed."""

# The seconds that importing the solver may take.
_LOAD_SECONDS = 120
# The seconds to wait for an answer that is under way at the deadline.
_LAST_WAIT = 0.2
# The code that starts the host. It removes the current folder from sys.path, as files there could hide the solver's
# modules.
_BOOT = "import sys; sys.path.pop(0); import runpy; runpy.run_path(sys.argv[1])['serve']()"
# An LP that any solver can solve, on which the user's options are tried out.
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
    """The package of a built-in solver is missing from the environment in which the solver is to run."""


class SolverProcess:
    """A solver's process, which is started when it is first needed and again whenever it has ended."""

    def __init__(self, target: Target, deadline: float = math.inf) -> None:
        """Prepare the process. Waiting for an answer raises `OutOfTime` at the `deadline`, a `time.time()`."""
        self.target = target
        self.deadline = deadline
        self._child: Child | None = None
        self.version = ""
        """The names and versions of the solver's packages, once the process has started."""
        self.digest = ""
        """A digest of the file that defines the solver's function, once the process has started."""

    def close(self) -> None:
        """End the process, if it is running."""
        if self._child:
            self._child.close()

    def start(self) -> Child:
        """Return the running process, after starting it if necessary. Raise `InputError` if the solver is unusable."""
        if self._child and self._child.running:
            return self._child
        target = self.target
        interpreter = target.python or sys.executable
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
                last_line = errors.read().decode(errors="replace").strip().rpartition("\n")[2][:300]
                needs = f"; {interpreter} must be Python 3.8 or later, with NumPy" if target.python else ""
                raise InputError(f"{target.name}: cannot be loaded: {last_line or error}{needs}") from None
        # `about` is the summary of an exception if loading failed, and otherwise the result of `host.describe`.
        if failed:
            self.close()
            if target.built_in and about.startswith(f"ModuleNotFoundError: No module named '{target.packages[0]}'"):
                where = f" for {target.python}" if target.python else ""
                raise NotInstalled(f"{target.name}: is not installed{where}; pip install {target.packages[0]}")
            raise InputError(f"{target.name}: cannot be loaded: {about}")
        self.version, self.digest = about["version"], about["digest"]
        if about["refused"]:
            self.close()
            raise InputError(
                f"{target.name}: has no parameter {about['refused'][0]}, which dualcheck has to pass to it"
            )
        return self._child

    def _setup(self) -> dict[str, Any]:
        """Return the first message to the host, which tells it how to load the solver and how to call it."""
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
        """Raise `InputError` if a built-in LP or MILP solver fails on a trivial problem with the user's options.

        A misspelt option is the user's error, and must not be reported as a crash of the solver on every problem.
        """
        if self.target.options and self.target.built_in and self.target.family == "linear":
            (reply,) = self.replies([(_TRIVIAL, {})], _LOAD_SECONDS)
            if not isinstance(reply, dict):
                raise InputError(f"--option {' '.join(option_strings(self.target.options))}: {reply}")

    def replies(self, questions: Sequence[Question], seconds: float) -> Iterator[Reply]:
        """Yield a reply to each question, allowing the solver `seconds` for each.

        The questions are sent together, which saves a switch between the two processes for each. If the process dies,
        the remaining questions are sent to a new one.
        """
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
            # If the caller stopped early, the answers still to come would be taken for those to its next questions.
            if waiting:
                self.close()

    def _reply(self, child: Child, seconds: float) -> Reply:
        """Wait up to `seconds` for the next reply. Raise `OutOfTime` if the deadline cuts the wait short."""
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
