"""The program that runs in the solver's process.

It needs only Python 3.8 and NumPy, so that it can run in the solver's own environment. A request is a list of
questions, and each is answered as soon as it is solved: if the process dies, the first one unanswered was the cause.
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

PROTOCOL = 4  # of pickle: every Python 3.8 reads it
_GRACE = 5  # seconds past the limit, after which the parent must be gone, and this process ends itself


def linprog_arguments(program: dict[str, Any]) -> dict[str, Any]:
    """For a minimisation whose rows are all ≤, then all =."""
    columns = range(len(program["cost"]))
    given: dict[str, Any] = {"c": np.array(program["cost"])}
    for name, equal in (("ub", False), ("eq", True)):
        rows = [(terms, high) for low, terms, high in program["rows"] if (low == high) == equal]
        given[f"A_{name}"] = np.array([[terms.get(j, 0.0) for j in columns] for terms, _ in rows]) if rows else None
        given[f"b_{name}"] = np.array([side for _, side in rows]) if rows else None
    ends = [(program["lower"][j], program["upper"][j]) for j in columns]
    given["bounds"] = [tuple(None if math.isinf(end) else end for end in pair) for pair in ends]
    if program["integer"]:
        given["integrality"] = np.array([int(j in program["integer"]) for j in columns])
    return given


def _get(owner: Any, name: str) -> Any:
    return owner.get(name) if isinstance(owner, Mapping) else getattr(owner, name, None)


def _numbers(values: Any) -> list[Any] | None:
    """As Python's own numbers, since the parent may have another NumPy. A fraction stays exact."""
    if values is None:
        return None
    listed = np.ravel(np.array(values, dtype=object)).tolist()
    return [v if type(v).__name__ in ("int", "Fraction") else float(v) for v in listed]


def answer_of(result: Any) -> dict[str, Any]:
    """Plain values, or the reason why the result is malformed."""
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
    if as_linprog:
        given = linprog_arguments(question)
        return answer_of(function(given.pop("c"), **given, **options))
    return answer_of(function(question, **options))


def load(source: str | bytes, folder: str) -> Any:
    """From `module:function`, `path.py:function` or a pickle."""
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
    """The versions, a digest of the function's file, and the keywords that it does not take."""
    versions, digest, refused = [], "", []
    for package in packages:
        try:
            versions.append(f"{package} {importlib.metadata.version(package)}")
        except importlib.metadata.PackageNotFoundError:  # a development build
            continue
    try:
        parameters = inspect.signature(function).parameters
        if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values()):
            refused = [keyword for keyword in keywords if keyword not in parameters]
        digest = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()[:16]
    except (TypeError, ValueError, OSError):  # it is not written in Python, or not in a file
        pass
    return {"version": ", ".join(versions), "digest": digest, "refused": refused}


def serve() -> None:
    """Whatever the solver prints or reads is kept away from the two pipes."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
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
        if hasattr(signal, "alarm"):
            signal.alarm(math.ceil(seconds) + _GRACE)
        try:
            message = pickle.dumps((False, call(*arguments)), PROTOCOL)
        except BaseException as error:  # sys.exit in a call is that call's failure
            message = pickle.dumps((True, f"{type(error).__name__}: {error}".strip(": ")[:500]), PROTOCOL)
        if hasattr(signal, "alarm"):
            signal.alarm(0)
        replies.write(len(message).to_bytes(8, "big") + message)
        replies.flush()

    setup, loaded = receive(), []
    sys.path[:] = setup["path"] or sys.path

    def start() -> dict[str, Any]:
        loaded.append(load(setup["source"], setup["folder"]))
        return describe(loaded[0], setup["packages"], setup["keywords"])

    reply(setup["seconds"], start)
    while True:
        seconds, questions = receive()
        for question, options in questions:
            reply(seconds, ask, loaded[0], setup["as_linprog"], question, options)
