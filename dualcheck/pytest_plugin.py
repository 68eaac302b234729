"""Lets pytest collect claims as tests. Pytest loads this in every project, so it imports nothing until it meets one."""

import shlex
import sys
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("dualcheck")
    group.addoption("--dualcheck-seed", type=int, default=0, help="the seed for claims")
    group.addoption("--dualcheck-examples", type=int, default=100, help="the number of cases for each claim")
    group.addoption("--dualcheck-time-limit", type=float, default=30.0, help="the seconds allowed for one case")


def pytest_pycollect_makeitem(collector: pytest.Collector, name: str, obj: object) -> pytest.Item | None:
    module = sys.modules.get("dualcheck.claims.claim")
    if module is None or type(obj) is not module.Claim:
        return None
    return ClaimItem.from_parent(collector, name=obj.id, claim=obj)  # type: ignore[attr-defined]


class ClaimItem(pytest.Item):
    def __init__(self, *, claim: Any, **options: Any) -> None:
        super().__init__(**options)
        self.claim = claim

    def runtest(self) -> None:
        from .api.verify import verify

        seed, examples = self.config.option.dualcheck_seed, self.config.option.dualcheck_examples
        seconds = self.config.option.dualcheck_time_limit
        outcome = verify(self.claim, seed=seed, examples=examples, time_limit=seconds)[self.claim.id]
        if not outcome.as_expected:
            lines = [
                (
                    f"{outcome.id} is {outcome.verdict}, but was expected to be "
                    f"{'false' if outcome.expected == 'false' else 'true'}."
                )
            ]
            if worked := outcome.crashed or outcome.counterexample:
                lines += [f"    {label}: {value}" for label, value in (*worked["given"], *worked["computed"])] + [
                    worked["message"]
                ]
            command = f"dualcheck verify {shlex.quote(str(self.path))} --seed {seed} --examples {examples}"
            lines += [*outcome.problems, f"Reproduce: {command}"]
            pytest.fail("\n".join(lines), pytrace=False)

    def reportinfo(self) -> tuple[Any, int | None, str]:
        return self.path, self.claim.function.__code__.co_firstlineno - 1, self.name
