"""The `claim` decorator, and the `Claim` that it makes of a function.

A claim is a function that checks a statement on one case, together with a Hypothesis strategy for the cases. It may
also have controls, proofs and exhibits. This module only records all of that: `shard.py` runs it.
"""

from __future__ import annotations

import inspect
import math
import re
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, overload

from hypothesis import strategies as st

from ..core.errors import InputError

Cases = st.SearchStrategy[Any] | Mapping[str, st.SearchStrategy[Any]]
"""A strategy for the case of a claim, or a strategy for each of its keyword arguments."""
ErrorKind = Literal["misprint", "missing hypothesis", "substantive error"]
Steps = Callable[..., Iterable[tuple[str, Any]]]
"""A function that yields the steps of a proof, each as (a sentence, whether it holds)."""

_MIN_QUOTA = 12  # A claim gets at least this many cases however small its share, unless the run asks for fewer.

CREATED_CLAIMS: ContextVar[list[tuple[str, Claim]] | None] = ContextVar("created_claims", default=None)
"""The claims created so far while a claims file loads, each after the name of the module that created it; else None."""


class Derivation(NamedTuple):
    """One proof of a claim. The fields are the arguments of `Claim.proof`."""

    steps: Steps
    scope: str
    cites: Sequence[str]
    spoiled: Mapping[str, Mapping[str, Any]]


@dataclass(eq=False)
class Claim:
    """A statement that can be tested on generated cases. Its methods attach controls, proofs and exhibits.

    The `claim` decorator creates it, and documents the fields that it sets.
    """

    id: str
    function: Callable[..., Any]
    cases: st.SearchStrategy[Any]
    expected: Literal["holds", "false"]
    source: str
    generated: str
    share: float
    witnesses: Sequence[Any]
    erratum: tuple[ErrorKind, str, str] | None
    controls: list[tuple[str, st.SearchStrategy[Any]]] = field(default_factory=list)
    """The controls, each as (the hypothesis that it drops, the strategy for its cases)."""
    proofs: list[Derivation] = field(default_factory=list)
    exhibits: list[Callable[..., None]] = field(default_factory=list)
    rounding: float | None = None
    not_drawn: str = ""

    def control(self, dropped: str, cases: Cases) -> None:
        """Add a negative control: cases that violate a hypothesis of the claim, which `dropped` describes in words.

        The claim's function must fail on one of these cases, which shows that it is able to fail.
        """
        self.controls.append((dropped, _strategy(cases, self.id)))

    @overload
    def proof(self, steps: Steps) -> Steps: ...

    @overload
    def proof(
        self, *, scope: str, cites: Sequence[str] = (), spoiled: Mapping[str, Mapping[str, Any]] | None = None
    ) -> Callable[[Steps], Steps]: ...

    def proof(
        self,
        steps: Steps | None = None,
        *,
        scope: str = "",
        cites: Sequence[str] = (),
        spoiled: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Steps | Callable[[Steps], Steps]:
        """Decorate a function that yields the steps of a proof, each as (a sentence, whether it holds).

        A step counts as checked if its truth value comes from `dualcheck.proofs`, and otherwise as merely asserted by
        its author. `scope` says in a few words what the proof covers, such as "every size". `cites` lists the facts
        that are used without proof. `spoiled` defines mutated versions of the proof: it maps the description of a
        mistake to the keyword arguments with which the function makes that mistake. Some step must then fail.
        """
        if not (steps is None or callable(steps)):
            raise InputError(f"{self.id}: give the scope of a proof by name, as in proof(scope={steps!r})")
        mutations = spoiled or {}
        if not isinstance(mutations, Mapping) or not all(isinstance(value, Mapping) for value in mutations.values()):
            raise InputError(
                f"{self.id}: spoiled must map the description of each mistake to keyword arguments, as in "
                '{"a wrong sign": {"sign": -1}}'
            )
        cited_facts = [cites] if isinstance(cites, str) else cites

        def attach(function: Steps) -> Steps:
            self.proofs.append(Derivation(function, scope, cited_facts, mutations))
            return function

        return attach if steps is None else attach(steps)

    def exhibit(self, draw: Callable[..., None]) -> Callable[..., None]:
        """Decorate a function of (page, outcome) that adds text, tables or figures to the claim's page."""
        self.exhibits.append(draw)
        return draw

    def quota(self, examples: int) -> int:
        """Return the number of cases that this claim gets in a run that asks for `examples` cases per claim."""
        return max(math.ceil(examples * self.share), min(examples, _MIN_QUOTA))

    def describe(self) -> dict[str, Any]:
        """Return what is known of the claim before it runs, as plain data whose keys are fields of `Outcome`."""
        title, _, statement = inspect.cleandoc(self.function.__doc__ or self.id).partition("\n\n")
        distinct_scopes = dict.fromkeys(proof.scope for proof in self.proofs if proof.scope)
        distinct_facts = dict.fromkeys(str(fact) for proof in self.proofs for fact in proof.cites)
        return {
            "id": self.id,
            "title": " ".join(title.split()),
            "statement": statement,
            "expected": self.expected,
            "source": self.source,
            "generated": self.generated,
            "not_drawn": self.not_drawn,
            "scope": "; ".join(distinct_scopes),
            "cites": list(distinct_facts),
            "erratum": self.erratum and dict(zip(("kind", "repair", "repaired_claim"), self.erratum, strict=True)),
        }


def claim(
    id: str,
    cases: Cases,
    *,
    expected: Literal["holds", "false"] = "holds",
    source: str = "",
    generated: str = "",
    share: float = 1.0,
    witnesses: Sequence[Any] = (),
    erratum: tuple[ErrorKind, str, str] | None = None,
    rounding: float | None = None,
    not_drawn: str = "",
) -> Callable[[Callable[..., Any]], Claim]:
    """Return a decorator that turns a function of `(trial, case)` into a `Claim`.

    A case that is a dict is passed as keyword arguments. The first paragraph of the function's docstring is the title,
    and the rest is the statement. A failed `assert`, a returned False, or a failed check of the `Trial` refutes the
    claim.

    Parameters
    ----------
    id
        The name of the claim and of its page. It consists of letters, digits, '-', '_' or '.'.
    cases
        A Hypothesis strategy, or a dict of them.
    expected
        "holds" or "false". A verdict that does not match it makes the run fail.
    source
        The origin of the statement, such as an equation's number.
    generated
        A description of the cases, for the claim's page.
    share
        The fraction of the run's `examples` that the claim takes, which is below 1 for an expensive claim. The claim
        gets at least 12 cases, unless the run asks for fewer.
    witnesses
        Fixed cases. Each must pass if the claim is expected to hold, and must refute it otherwise.
    erratum
        For a false claim: the kind of error ("misprint", "missing hypothesis" or "substantive error"), the repair in
        words, and the id of the claim that holds instead.
    rounding
        The allowance for rounding errors when floats are compared, relative to the larger magnitude or to 1, whichever
        is greater. By default it is 1e-12.
    not_drawn
        A description of the cases that the claim's hypotheses allow but its generator never draws, for its page.

    Examples
    --------
    >>> from dualcheck import claim, verify
    >>> from hypothesis import strategies as st
    >>> @claim("squares-grow", st.fractions(0, 9), expected="false")
    ... def squares_grow(trial, x):
    ...     trial.at_most(("x", x), ("x²", x * x))
    >>> 0 < verify(squares_grow)["squares-grow"].smallest_case() < 1
    True
    """
    is_file_name = isinstance(id, str) and re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}", id)
    if not is_file_name:
        raise InputError(
            f"the claim id {id!r} must be letters, digits, '-', '_' or '.', as it names a page; it starts with a "
            "letter or a digit, and has at most 80 characters"
        )
    if id.lower() == "readme":
        raise InputError(f"the claim id {id!r} is reserved, as its page would overwrite the index of the report")
    if expected not in ("holds", "false"):
        raise InputError(f"{id}: expected must be 'holds' or 'false'")
    if rounding is not None and not 0 <= rounding < 1:
        raise InputError(f"{id}: rounding must be at least 0 and below 1")
    strategy = _strategy(cases, id)

    def decorate(function: Callable[..., Any]) -> Claim:
        new_claim = Claim(id, function, strategy, expected, source, generated, share, witnesses, erratum)
        new_claim.rounding = rounding
        new_claim.not_drawn = not_drawn
        created = CREATED_CLAIMS.get()
        if created is not None:
            created.append((_running_module(), new_claim))
        return new_claim

    return decorate


def _running_module() -> str:
    """Return the name of the innermost module on the call stack whose top-level code is running."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    module_frame = next(frame for frame in frames if frame.f_code.co_name == "<module>")
    name: str = module_frame.f_globals.get("__name__", "")
    return name


def _strategy(cases: Cases, id: str) -> st.SearchStrategy[Any]:
    """Return the cases of the claim with this id as one strategy. A dict of strategies becomes a strategy for dicts."""
    if isinstance(cases, Mapping):
        # `st.fixed_dictionaries` is not used, because it would also draw the order of the keys.
        return st.tuples(*cases.values()).map(lambda values: dict(zip(cases, values, strict=True)))
    if not isinstance(cases, st.SearchStrategy):
        raise InputError(
            f"{id}: the cases must be a Hypothesis strategy, such as generators.pairs(), or a dict of them"
        )
    return cases
