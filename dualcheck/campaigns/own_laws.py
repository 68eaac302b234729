"""Saving a distribution of a user's own class as data, and building it again.

A saved case names the class and gives the arguments of its constructor. Reading it imports nothing: the class must be a
subclass of `Law` that is loaded already, as it is once the claims file that the user named has been run.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any

from ..core.context import setting
from ..core.errors import InputError
from ..core.worker import summary
from ..laws.base import Law
from .case_text import words

_home: ContextVar[str] = ContextVar("module_of_the_claim", default="")


def preferring_classes_of(module: str) -> AbstractContextManager[None]:
    """Make a saved class name mean the class in this module, even if an older version of it is loaded too."""
    return setting(_home, module)


def rebuilt(saved: Mapping[str, Any], arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Law:
    """Call the saved class with these arguments, and make sure that the result has the saved description."""
    name = str(saved["class"])
    advice = "its constructor must take numbers, text, containers, arrays or laws, and fix the distribution alone"
    kind = _class_named(name, saved["module"])
    try:
        law = kind(*arguments, **keywords)
        description = words(law)
    except Exception as error:
        raise InputError(f"the saved {name} cannot be built again ({summary(error)}); {advice}") from None
    if description != saved["description"]:
        raise InputError(
            f"the saved {name} was {str(saved['description'])[:200]}, but is built again as {description[:200]}; "
            f"{advice}"
        )
    return law


def _class_named(name: str, module: str) -> type[Law]:
    """Return the user's class with this name.

    If there are several, prefer the one in the claim's module, then one from the saved module, and then the newest.
    """
    found = [kind for kind in _subclasses(Law) if kind.__qualname__ == name and kind.is_users_own()]
    if not found:
        raise InputError(f"the case holds a distribution of the class {name[:80]!r}, which the claims do not define")
    imported = getattr(sys.modules.get(_home.get()), name, None)
    return max(reversed(found), key=lambda kind: (kind is imported, kind.__module__ == module))


def _subclasses(base: Any) -> Iterator[type[Law]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _subclasses(kind)
