"""Mistakes in how a claim is written. Python would take many of them for true or false, and so for a verdict."""

import inspect
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np


class Slip(TypeError):
    """The claim is written wrongly, and says nothing either way."""


def truth(value: object) -> bool | None:
    """True or False for Python's, NumPy's and SymPy's truth values, and None for anything else."""
    if isinstance(value, bool | np.bool_) or type(value).__name__ in ("BooleanTrue", "BooleanFalse"):
        return bool(value)
    return None


def found(value: object) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 40 and " at 0x" not in text else f"a {type(value).__name__}"


def condition_of(value: Any, call: str) -> bool:
    """Like `bool`, but for what is true whatever it holds."""
    truths = isinstance(value, list | tuple) and bool(value) and all(truth(item) is not None for item in value)
    if truths or isinstance(value, Iterator):
        raise Slip(f"{call} was given {found(value)}, which is always true; wrap it in all() or any()")
    if inspect.isroutine(value) or inspect.isawaitable(value):
        raise Slip(f"{call} was given {found(value)}, which is always true; call it")
    return bool(value)


def check_signature(function: Callable[..., Any], case: Any) -> None:
    if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
        raise Slip("a claim must not yield, as its body would never run; steps belong in a function under @.proof")
    if inspect.iscoroutinefunction(function):
        raise Slip("a claim must not be async, as its body would never run")
    try:
        signature = inspect.signature(function)
    except ValueError:  # a built-in has none to check
        return
    try:
        signature.bind(None, **case) if isinstance(case, dict) else signature.bind(None, case)
    except TypeError:
        wanted = ", ".join(map(str, case)) if isinstance(case, dict) else "case"
        raise Slip(f"the function takes {signature}, but must take (trial, {wanted})") from None


def definition(function: Callable[..., Any]) -> tuple[str, int]:
    """The file and the line of the `def`, below any decorators."""
    code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)
    if code is None:
        return "", 0
    try:
        lines, start = inspect.getsourcelines(code)
    except OSError:
        return code.co_filename, code.co_firstlineno
    offset = next((k for k, line in enumerate(lines) if line.lstrip().startswith(("def ", "async def "))), 0)
    return code.co_filename, start + offset


def place_of(error: BaseException | None, function: Callable[..., Any]) -> str:
    """The last line of the author's own file that the error passed through, or else that of the function."""
    file, line = definition(function)
    frames = traceback.extract_tb(error.__traceback__) if error else []
    line = next((frame.lineno or line for frame in reversed(frames) if frame.filename == file), line)
    return f"{Path(file).name}, line {line}" if file else "the claim"
