"""Rebuilding a distribution of a user's own class from a saved case, for `codec.py`.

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
from .case_text import format_value

_preferred_module: ContextVar[str] = ContextVar("module_of_the_claim", default="")


def preferring_classes_of(module: str) -> AbstractContextManager[None]:
    """Return a context in which a saved class name means the class in this module, even if another has that name."""
    return setting(_preferred_module, module)


def rebuild_law(saved: Mapping[str, Any], arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Law:
    """Call the class that `saved` names with these arguments, and return the distribution.

    Raise `InputError` if the call fails, or if the result does not have the description that was saved.
    """
    name = str(saved["class"])
    advice = (
        "the arguments of its constructor must be numbers, text, containers, arrays or distributions, and must "
        "determine the distribution completely"
    )
    law_class = _class_named(name, saved["module"])
    try:
        law = law_class(*arguments, **keywords)
        description = format_value(law)
    except Exception as error:
        raise InputError(f"the saved {name} cannot be built again ({summary(error)}); {advice}") from None
    if description != saved["description"]:
        raise InputError(
            f"the saved {name} was {str(saved['description'])[:200]}, but is built again as {description[:200]}; "
            f"{advice}"
        )
    return law


def _class_named(name: str, saved_module: str) -> type[Law]:
    """Return the user's subclass of `Law` with this name.

    There can be several, as when an older version of a claims file is loaded too. The one in the claim's module is then
    preferred, next one from the module that was saved, and last the newest.
    """
    candidates = [cls for cls in _subclasses(Law) if cls.__qualname__ == name and cls.is_users_own()]
    if not candidates:
        raise InputError(f"the case holds a distribution of the class {name[:80]!r}, which the claims do not define")
    in_claims_module = getattr(sys.modules.get(_preferred_module.get()), name, None)
    newest_first = reversed(candidates)
    return max(newest_first, key=lambda cls: (cls is in_claims_module, cls.__module__ == saved_module))


def _subclasses(base: Any) -> Iterator[type[Law]]:
    """Yield the direct and indirect subclasses of a class, depth first and in the order of their definition."""
    for subclass in base.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)
