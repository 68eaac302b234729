"""Drawing cases with Hypothesis outside a test, so that a fixed seed gives the same cases in any process.

The shards of claims and of the fuzzer call `explore`, each with a seed from `derived_seed`.
"""

import contextlib
import hashlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import hypothesis
from hypothesis import HealthCheck, Phase
from hypothesis import strategies as st

_MUTATE_EVERY = 30  # Hypothesis may follow up one new case in this many with mutated copies.


class StopExploring(BaseException):
    """The signal with which a `visit` function ends `explore` early.

    It is not an `Exception`, because Hypothesis would treat that as a failure and shrink the case.
    """


def derived_seed(*parts: object) -> int:
    """Return a 64-bit seed that depends only on the reprs of the parts, such as a run's seed and a shard's index."""
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8])


def explore(
    cases: st.SearchStrategy[Any], visit: Callable[[Any], None], seed: int, count: int, *, target: bool = False
) -> None:
    """Call `visit` on up to `count` cases, or until it raises `StopExploring`.

    If `visit` raises an `Exception`, Hypothesis shrinks the case, which calls `visit` again, and then re-raises it.
    With `target`, Hypothesis steers towards cases for which `visit` gives high scores to `hypothesis.target`.
    """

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

    with _tuned(), contextlib.suppress(StopExploring):
        run()


@contextlib.contextmanager
def _tuned() -> Iterator[None]:
    """Patch two behaviours of Hypothesis for which it has no setting, for the duration of a `with` block.

    First, Hypothesis mixes in literals from whichever local modules are loaded. Those differ between workers, so they
    are left out. Second, it follows each new case with many mutated copies, which would make up most of a short run, so
    only a few cases get them. If the internals of Hypothesis change, these patches are skipped, and a test fails.
    """
    from hypothesis.internal.conjecture import engine, providers

    with contextlib.ExitStack() as patches:
        if all(hasattr(providers, name) for name in ("_get_local_constants", "CONSTANTS_CACHE", "Constants")):
            internals: Any = providers
            internals.CONSTANTS_CACHE.cache.clear()
            patches.callback(internals.CONSTANTS_CACHE.cache.clear)
            patches.enter_context(mock.patch.object(providers, "_get_local_constants", internals.Constants))
        if mutate := getattr(engine.ConjectureRunner, "generate_mutations_from", None):
            call_numbers = itertools.count(1)

            def mutate_sometimes(runner: Any, data: Any) -> None:
                if next(call_numbers) % _MUTATE_EVERY == 0:
                    mutate(runner, data)

            patch = mock.patch.object(engine.ConjectureRunner, "generate_mutations_from", mutate_sometimes)
            patches.enter_context(patch)
        yield
