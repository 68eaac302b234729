"""Detecting errors in how a claim or its proof is written, and locating them in the author's file.

Python would treat many such errors as plain true or false: a generator is always true, for example. They would then
pass for a verdict. The code that runs claims and proofs uses these checks to raise `ClaimError` instead.
"""

import inspect
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np


class ClaimError(TypeError):
    """An error in how a claim is written, which says nothing about its truth. Stored results call it a "slip"."""


def truth_value(value: object) -> bool | None:
    """Return True or False for a truth value of Python, NumPy or SymPy, and None for anything else."""
    if isinstance(value, bool | np.bool_) or type(value).__name__ in ("BooleanTrue", "BooleanFalse"):
        return bool(value)
    return None


def brief_repr(value: object) -> str:
    """Describe a value for an error message: by its repr, or by its type if the repr is long or holds an address."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 40 and " at 0x" not in text else f"a {type(value).__name__}"


def checked_bool(value: Any, method: str) -> bool:
    """Return `bool(value)`, but raise `ClaimError` for a value that would be true whatever it contains.

    Such values are a list or tuple of truth values, an iterator, an uncalled function and an awaitable. `method` names
    the method that was given the value, for the message.
    """
    is_list_of_truth_values = (
        isinstance(value, list | tuple) and bool(value) and all(truth_value(item) is not None for item in value)
    )
    if is_list_of_truth_values or isinstance(value, Iterator):
        raise ClaimError(f"{method} was given {brief_repr(value)}, which is always true; wrap it in all() or any()")
    if inspect.isroutine(value) or inspect.isawaitable(value):
        raise ClaimError(f"{method} was given {brief_repr(value)}, which is always true; call it")
    return bool(value)


def check_signature(function: Callable[..., Any], case: Any) -> None:
    """Raise `ClaimError` unless a claim's function is an ordinary function that accepts a trial and this case."""
    if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
        raise ClaimError(
            "a claim must not yield, as its body would never run; steps belong in a function under @.proof"
        )
    if inspect.iscoroutinefunction(function):
        raise ClaimError("a claim must not be async, as its body would never run")
    try:
        signature = inspect.signature(function)
    except ValueError:  # A built-in function may have no signature to check.
        return
    try:
        if isinstance(case, dict):
            signature.bind(None, **case)
        else:
            signature.bind(None, case)
    except TypeError:
        wanted = ", ".join(map(str, case)) if isinstance(case, dict) else "case"
        raise ClaimError(f"the function takes {signature}, but must take (trial, {wanted})") from None


def _definition_site(function: Callable[..., Any]) -> tuple[str, int]:
    """Return the file and the line of a function's `def`, below any decorators, or ("", 0) if it has no Python code."""
    without_partial = getattr(function, "func", function)
    code = getattr(inspect.unwrap(without_partial), "__code__", None)
    if code is None:
        return "", 0
    try:
        lines, start = inspect.getsourcelines(code)
    except OSError:
        return code.co_filename, code.co_firstlineno
    offset = next((k for k, line in enumerate(lines) if line.lstrip().startswith(("def ", "async def "))), 0)
    return code.co_filename, start + offset


def error_location(error: BaseException | None, function: Callable[..., Any]) -> str:
    """Return where an error arose in the file that defines `function`, as text such as "mine.py, line 12".

    The line is the innermost one of that file in the traceback. If there is none, it is the line of the `def`.
    """
    file, line = _definition_site(function)
    if not file:
        return "the claim"
    frames = traceback.extract_tb(error.__traceback__) if error else []
    for frame in reversed(frames):
        if frame.filename == file:
            line = frame.lineno or line
            break
    return f"{Path(file).name}, line {line}"
