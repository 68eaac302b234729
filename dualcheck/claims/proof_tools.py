"""A switch that turns off the tools of `dualcheck.proofs`, to find out which steps of a proof depend on them.

The tools return plain booleans, so a step's value does not show where it came from. `proof_steps.py` therefore runs the
proof a second time with every tool returning False. A step that still passes is merely asserted by its author.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec

from ..core.context import setting

_Arguments = ParamSpec("_Arguments")
_switched_off: ContextVar[bool] = ContextVar("proof_tools_switched_off", default=False)


def proof_tool(check: Callable[_Arguments, bool]) -> Callable[_Arguments, bool]:
    """Decorate a proof tool, so that it returns False at once inside `without_tools`."""

    @wraps(check)
    def switchable(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> bool:
        return not _switched_off.get() and check(*arguments, **options)

    return switchable


def without_tools() -> AbstractContextManager[None]:
    """Return a context in which every proof tool returns False."""
    return setting(_switched_off, True)
