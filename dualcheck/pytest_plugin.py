"""Lets pytest collect claims as tests. Pytest loads this in every project, so it imports nothing until it meets one."""

import sys
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("dualcheck")
    group.addoption("--dualcheck-seed", type=int, default=0, help="the seed for claims")
    group.addoption("--dualcheck-examples", type=int, default=100, help="the number of cases for each claim")


def pytest_pycollect_makeitem(collector: pytest.Collector, name: str, obj: object) -> pytest.Item | None:
    module = sys.modules.get("dualcheck.checking.claim")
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
        outcome = verify(self.claim, seed=seed, examples=examples)[self.claim.id]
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
            lines += [*outcome.problems, f"Reproduce: dualcheck verify {self.path} --seed {seed} --examples {examples}"]
            pytest.fail("\n".join(lines), pytrace=False)

    def reportinfo(self) -> tuple[Any, int | None, str]:
        return self.path, self.claim.function.__code__.co_firstlineno - 1, self.name
