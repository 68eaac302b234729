"""Driving Hypothesis: a fixed seed gives the same cases in any process."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import hypothesis
from hypothesis import HealthCheck, Phase
from hypothesis import strategies as st


class Enough(BaseException):
    """Ends a run from inside. It is no Exception, which Hypothesis would take for a failure and shrink."""


def derived_seed(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8])


def explore(cases: st.SearchStrategy[Any], visit: Callable[[Any], None], seed: int, count: int, *, target: bool = False) -> None:
    """Call `visit` on up to `count` cases. If it raises, Hypothesis shrinks the case and raises the same again."""

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        derandomize=False,
        report_multiple_bugs=False,
        print_blob=False,
        backend="hypothesis",
        verbosity=hypothesis.Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate, *[Phase.target] * target, Phase.shrink],
    )
    @hypothesis.given(cases)
    def run(case: Any) -> None:
        visit(case)

    with _without_local_constants(), contextlib.suppress(Enough):
        run()


@contextlib.contextmanager
def _without_local_constants() -> Iterator[None]:
    """Hypothesis mixes in literals from whichever local modules are loaded, and those differ between workers.

    It has no setting for this. A test fails if these internals move.
    """
    from hypothesis.internal.conjecture import providers

    names = ("_get_local_constants", "CONSTANTS_CACHE", "Constants")
    if not all(hasattr(providers, name) for name in names):
        yield
        return
    _, cache, constants = (getattr(providers, name) for name in names)
    cache.cache.clear()
    with mock.patch.object(providers, names[0], constants):
        yield
    cache.cache.clear()
