"""Driving Hypothesis: a fixed seed gives the same cases in any process."""

import contextlib
import hashlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import hypothesis
from hypothesis import HealthCheck, Phase
from hypothesis import strategies as st

_MUTATE_EVERY = 30


class Enough(BaseException):
    """Ends a run from inside. It is no Exception, which Hypothesis would take for a failure and shrink."""


def derived_seed(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8])


def explore(
    cases: st.SearchStrategy[Any], visit: Callable[[Any], None], seed: int, count: int, *, target: bool = False
) -> None:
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
        phases=[Phase.generate, Phase.target, Phase.shrink] if target else [Phase.generate, Phase.shrink],
    )
    @hypothesis.given(cases)
    def run(case: Any) -> None:
        visit(case)

    with _tuned(), contextlib.suppress(Enough):
        run()


@contextlib.contextmanager
def _tuned() -> Iterator[None]:
    """Two changes for which Hypothesis has no setting. If its internals move, they lapse, and a test fails.

    It mixes in literals from whichever local modules are loaded, and those differ between workers: they are left out.
    And it follows each new case with many near copies, which would be most of a short run: only a few cases get them.
    """
    from hypothesis.internal.conjecture import engine, providers

    with contextlib.ExitStack() as patches:
        if all(hasattr(providers, name) for name in ("_get_local_constants", "CONSTANTS_CACHE", "Constants")):
            internals: Any = providers
            internals.CONSTANTS_CACHE.cache.clear()
            patches.callback(internals.CONSTANTS_CACHE.cache.clear)
            patches.enter_context(mock.patch.object(providers, "_get_local_constants", internals.Constants))
        if mutate := getattr(engine.ConjectureRunner, "generate_mutations_from", None):
            turns = itertools.count(1)

            def sometimes(runner: Any, data: Any) -> None:
                if next(turns) % _MUTATE_EVERY == 0:
                    mutate(runner, data)

            patches.enter_context(mock.patch.object(engine.ConjectureRunner, "generate_mutations_from", sometimes))
        yield
