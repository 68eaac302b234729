"""The script that runs in the solver's process. `solver_process` starts it by calling `serve`, and sends it problems.

It needs only Python 3.8 and NumPy, so that it can run in the solver's own environment. A request is a list of problems,
and each is answered as soon as it is solved: if the process dies, the first problem without an answer was the cause.
"""

from __future__ import annotations

import hashlib
import importlib
import importlib.metadata
import importlib.util
import inspect
import math
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

# The pickle protocol of the messages, which every Python from 3.8 on can read.
PROTOCOL = 4
# The seconds past a call's time limit after which this process ends itself. The parent would have stopped it by then,
# so the parent must be gone.
_GRACE_SECONDS = 5


def linprog_arguments(program: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of `scipy.optimize.linprog` for a problem as `in_floats` returns it.

    The problem must be in the form "linprog": a minimisation in which all ≤ constraints come before all equations.
    """
    columns = range(len(program["cost"]))
    given: dict[str, Any] = {"c": np.array(program["cost"])}
    for name, equal in (("ub", False), ("eq", True)):
        rows = [(terms, high) for low, terms, high in program["rows"] if (low == high) == equal]
        given[f"A_{name}"] = np.array([[terms.get(j, 0.0) for j in columns] for terms, _ in rows]) if rows else None
        given[f"b_{name}"] = np.array([rhs for _, rhs in rows]) if rows else None
    given["bounds"] = [(_finite_or_none(program["lower"][j]), _finite_or_none(program["upper"][j])) for j in columns]
    if program["integer"]:
        given["integrality"] = np.array([int(j in program["integer"]) for j in columns])
    return given


def _finite_or_none(bound: float) -> float | None:
    return None if math.isinf(bound) else bound


def _get(owner: Any, name: str) -> Any:
    """Return the item or the attribute with this name, or None. A solver may return either a dict or an object."""
    return owner.get(name) if isinstance(owner, Mapping) else getattr(owner, name, None)


def _numbers(values: Any) -> list[Any] | None:
    """Return a number or an array as a flat list of Python numbers, in which an int or a Fraction stays exact.

    NumPy's own types are avoided, since the parent process may have another version of NumPy.
    """
    if values is None:
        return None
    listed = np.ravel(np.array(values, dtype=object)).tolist()
    return [v if type(v).__name__ in ("int", "Fraction") else float(v) for v in listed]


def answer_of(result: Any) -> dict[str, Any]:
    """Convert a solver's result to a dict of plain values, which is the answer that the judges read.

    It holds the "status". An optimal result also has "value", "x", "y", "row_marginals", "ineqlin" and "eqlin", each as
    a list of numbers or None. If the result cannot be read, the status is None and "malformed" gives the reason.
    """
    try:
        status = _get(result, "status")
        answer: dict[str, Any] = {"status": str(status) if isinstance(status, str) else int(status)}
        if answer["status"] in (0, "optimal"):
            value = _get(result, "fun") if _get(result, "value") is None else _get(result, "value")
            answer["value"] = _numbers(value)
            for key in ("x", "y", "row_marginals"):
                answer[key] = _numbers(_get(result, key))
            for key in ("ineqlin", "eqlin"):
                answer[key] = _numbers(_get(_get(result, key), "marginals"))
    except (TypeError, ValueError):
        return {"status": None, "malformed": f"the result {repr(result)[:80]} has no usable status, x and fun"}
    return answer


def ask(function: Any, as_linprog: bool, question: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Have the solver's function solve one problem, passed as linprog's arguments or as it is. Return the answer."""
    if as_linprog:
        given = linprog_arguments(question)
        return answer_of(function(given.pop("c"), **given, **options))
    return answer_of(function(question, **options))


def load(source: str | bytes, folder: str) -> Any:
    """Return the solver's function from `module:function`, `path.py:function` or a pickle.

    If `folder` is not empty, modules are looked for there first.
    """
    if isinstance(source, bytes):
        return pickle.loads(source)
    if folder:
        sys.path.insert(0, folder)
    module, _, path = source.rpartition(":")
    found: Any
    if module.endswith(".py"):
        spec: Any = importlib.util.spec_from_file_location(Path(module).stem, module)
        found = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(found)
    else:
        found = importlib.import_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute)
    if not callable(found):
        raise TypeError(f"{path} is not a function")
    return found


def describe(function: Any, packages: list[str], keywords: list[str]) -> dict[str, Any]:
    """Return the "version" of the packages, a "digest" of the function's file, and its "refused" keywords.

    The last are those of `keywords` that the function does not take.
    """
    versions = []
    digest = ""
    refused = []
    for package in packages:
        try:
            versions.append(f"{package} {importlib.metadata.version(package)}")
        except importlib.metadata.PackageNotFoundError:
            # A development build may have no package metadata.
            continue
    try:
        parameters = inspect.signature(function).parameters
        if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values()):
            refused = [keyword for keyword in keywords if keyword not in parameters]
        digest = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()[:16]
    except (TypeError, ValueError, OSError):
        # The function is not written in Python, or is not defined in a file.
        pass
    return {"version": ", ".join(versions), "digest": digest, "refused": refused}


def serve() -> None:
    """Load the solver, and answer requests from standard input on standard output until the input is closed.

    Each message is a pickle, preceded by its length in 8 bytes. The first is the setup that `SolverProcess` sends, and
    each later one is a time limit with a list of problems and their options.
    """
    # The pipes get new descriptors, so that nothing that the solver prints or reads can disturb the messages.
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    warnings.simplefilter("ignore")

    def receive() -> Any:
        size = int.from_bytes(requests.read(8), "big")
        if not size:
            os._exit(0)
        return pickle.loads(requests.read(size))

    def reply(seconds: float, call: Any, *arguments: Any) -> None:
        """Make the call, and send (False, its result), or (True, a summary of the exception that it raised)."""
        if hasattr(signal, "alarm"):
            signal.alarm(math.ceil(seconds) + _GRACE_SECONDS)
        try:
            message = pickle.dumps((False, call(*arguments)), PROTOCOL)
        except BaseException as error:
            # SystemExit is caught too, since a solver that calls sys.exit has failed on this problem.
            message = pickle.dumps((True, f"{type(error).__name__}: {error}".strip(": ")[:500]), PROTOCOL)
        if hasattr(signal, "alarm"):
            signal.alarm(0)
        replies.write(len(message).to_bytes(8, "big") + message)
        replies.flush()

    setup = receive()
    sys.path[:] = setup["path"] or sys.path
    function = None

    def start() -> dict[str, Any]:
        nonlocal function
        function = load(setup["source"], setup["folder"])
        return describe(function, setup["packages"], setup["keywords"])

    reply(setup["seconds"], start)
    while True:
        seconds, questions = receive()
        for question, options in questions:
            reply(seconds, ask, function, setup["as_linprog"], question, options)
