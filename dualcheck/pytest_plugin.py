"""A pytest plugin that collects each claim in a test module as a test, and runs it through `verify`.

Once dualcheck is installed, pytest loads this plugin in every project. So it imports nothing else of dualcheck until it
runs a claim.
"""

import shlex
import sys
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("dualcheck")
    group.addoption("--dualcheck-seed", type=int, default=0, help="the seed from which the cases of claims are drawn")
    group.addoption("--dualcheck-examples", type=int, default=100, help="the number of cases for each claim")
    group.addoption("--dualcheck-time-limit", type=float, default=30.0, help="the time limit for one case, in seconds")


def pytest_pycollect_makeitem(collector: pytest.Collector, name: str, obj: object) -> pytest.Item | None:
    """Return a test item if a member of a test module is a claim, and None to leave any other member to pytest."""
    # If the module that defines `Claim` has not been imported, then no object can be a claim.
    module = sys.modules.get("dualcheck.claims.claim")
    if module is None or type(obj) is not module.Claim:
        return None
    return ClaimItem.from_parent(collector, name=obj.id, claim=obj)  # type: ignore[attr-defined]


class ClaimItem(pytest.Item):
    """A pytest test that verifies one claim, and passes if the verdict is as expected."""

    def __init__(self, *, claim: Any, **options: Any) -> None:
        super().__init__(**options)
        self.claim = claim

    def runtest(self) -> None:
        from .api.verify import verify

        seed = self.config.option.dualcheck_seed
        examples = self.config.option.dualcheck_examples
        seconds = self.config.option.dualcheck_time_limit
        outcome = verify(self.claim, seed=seed, examples=examples, time_limit=seconds)[self.claim.id]
        if outcome.as_expected:
            return
        expected = "false" if outcome.expected == "false" else "true"
        lines = [f"{outcome.id} is {outcome.verdict}, but was expected to be {expected}."]
        if failed_case := outcome.crashed or outcome.counterexample:
            for label, value in (*failed_case["given"], *failed_case["computed"]):
                lines.append(f"    {label}: {value}")
            lines.append(failed_case["message"])
        lines += outcome.problems
        lines.append(f"Reproduce: dualcheck verify {shlex.quote(str(self.path))} --seed {seed} --examples {examples}")
        pytest.fail("\n".join(lines), pytrace=False)

    def reportinfo(self) -> tuple[Any, int | None, str]:
        """Return the file, the line (counted from 0) and the name under which pytest reports this test."""
        return self.path, self.claim.function.__code__.co_firstlineno - 1, self.name
