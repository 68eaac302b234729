"""Describing the cases that a run drew: their dimensions, sizes, families of distributions and kinds of support.

The description is read off the cases themselves, so it also works for a user's own generator, and cannot go out of
date.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
from flint import fmpq_mat

from ..certificates.linear import LinearProgram
from ..certificates.tree import IntegerProgram
from ..core.numbers import approximate
from ..laws.base import Law
from ..laws.continuous.normal.multivariate_normal import Normal
from ..laws.continuous.polytope import Polytope
from ..probability.marginals.marginal import Marginal
from ..problems.model import Model
from ..problems.pair import Pair
from ..programs.systems import to_flint

Trait = str | float
Traits = dict[str, list[Trait]]
"""For each property of one case, its values. A case with several distributions has several dimensions, for example."""
_Found = Iterator[tuple[str, Trait]]

_MOST_NUMBERS, _MOST_WORDS = 7, 16
_LONGEST_WORD = 40
_DEEPEST = 6
_FAMILIES = {
    "dirichlet": "Dirichlet",
    "independent": "independent components",
    "linear": "ξ = Dη",
    "points": "a list of p-efficient points",
    "scenarios": "a table of scenarios",
}


def traits_of(case: Any) -> Traits:
    traits: Traits = {}
    for label, value in _walk("", case, 0):
        if value not in traits.setdefault(label, []):
            traits[label].append(value)
    return traits


def census(cases: Sequence[Traits]) -> dict[str, str]:
    """Summarise each property: its values with the number of cases for each, or their range if they are many."""
    counts: dict[str, Counter[Trait]] = {}
    for traits in cases:
        for label, values in traits.items():
            counts.setdefault(label, Counter()).update(values)
    return {label: _summary(count) for label, count in counts.items()}


def _summary(counts: Counter[Trait]) -> str:
    numbers = sorted(value for value in counts if not isinstance(value, str))
    words = sorted((value for value in counts if isinstance(value, str)), key=lambda word: (-counts[word], word))
    if len(numbers) > _MOST_NUMBERS:
        parts = [f"from {numbers[0]:.6g} to {numbers[-1]:.6g}"]
    else:
        parts = [f"{number:.6g} ({counts[number]:,})" for number in numbers]
    parts += [f"{word} ({counts[word]:,})" for word in words[:_MOST_WORDS]]
    if len(words) > _MOST_WORDS:
        parts.append(f"and {len(words) - _MOST_WORDS:,} others")
    return ", ".join(parts)


def _walk(name: str, value: Any, depth: int) -> _Found:
    """Yield the properties of a value. `name` is the argument that holds it, or empty for the whole case."""
    prefix = f"{name}: " if name else ""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Pair | Model | LinearProgram | IntegerProgram):
        yield from _of_problem(value)
    elif isinstance(value, Law):
        yield from _of_law(prefix, value)
    elif isinstance(value, bool | str) or value is None:
        yield name or "the case", str(value)[:_LONGEST_WORD]
    elif isinstance(value, Real):
        yield name or "the case", _number(value)
    elif depth >= _DEEPEST:
        return
    elif isinstance(value, Mapping):
        yield from _of_mapping(name, value, depth)
    elif isinstance(value, list | tuple | set | frozenset):
        yield from _of_collection(name, list(value), depth)


def _number(value: Any) -> Trait:
    """Return a float, or text for a value that JSON cannot hold."""
    number = approximate(value) if isinstance(value, int | Fraction) else float(value)
    return number if math.isfinite(number) else str(number)


def _of_mapping(name: str, mapping: Mapping[Any, Any], depth: int) -> _Found:
    prefix = f"{name}: " if name else ""
    if depth == 0 and all(isinstance(key, str) for key in mapping):
        for key, item in mapping.items():
            yield from _walk(key, item, 1)
    elif isinstance(mapping.get("name"), str):  # a marginal distribution, as the generators give it
        yield f"{prefix}family", mapping["name"][:_LONGEST_WORD]
    else:
        yield f"{prefix}number of keys", len(mapping)


def _of_collection(name: str, items: list[Any], depth: int) -> _Found:
    prefix = f"{name}: " if name else ""
    rows = [item for item in items if isinstance(item, list | tuple) and not hasattr(item, "_asdict")]
    if items and len(rows) == len(items):
        yield f"{prefix}rows", len(rows)
        yield from ((f"{prefix}columns", len(row)) for row in rows)
        items = [entry for row in rows for entry in row]
    else:
        yield f"{prefix}length", len(items)
    if numbers := [item for item in items if isinstance(item, int | float | Fraction)]:
        yield f"{prefix}least entry", _number(min(numbers))
        yield f"{prefix}greatest entry", _number(max(numbers))
    for item in items:
        if not isinstance(item, int | float | Fraction):
            yield from _walk(name, item, depth + 1)


def _of_problem(problem: Pair | Model | LinearProgram | IntegerProgram) -> _Found:
    if isinstance(problem, IntegerProgram):
        yield "integer variables", len(problem.integer)
        problem = problem.relaxation
    if isinstance(problem, LinearProgram):
        yield "variables", len(problem.cost)
        yield "constraints", len(problem.rows)
        return
    yield "random constraints, r", problem.T.shape[0]
    yield "variables x, n", problem.T.width
    yield "variables y", len(problem.q)
    yield "other constraints, m", len(problem.b)
    is_identity = problem.T.shape[0] == problem.T.width and all(row == {i: 1} for i, row in enumerate(problem.T.rows))
    yield "T", "the identity" if is_identity else "another matrix"
    if isinstance(problem, Pair):
        yield "points, N", len(problem.S)
        yield "cost vectors, M", len(problem.C)
        return
    if problem.integer:
        yield "integer variables", len(problem.integer)
    yield "p", float(problem.p)
    yield from _of_law("ξ: ", problem.xi)
    if problem.eta.given_points:
        yield "cost vectors, M", len(problem.eta.given_points)
    else:
        yield "p of η", float(problem.p_eta)
        yield from _of_law("η: ", problem.eta)


def _of_law(prefix: str, law: Law) -> _Found:
    if law.is_users_own():
        yield f"{prefix}family", type(law).__name__
        yield from [(f"{prefix}dimension", law.dimension)] if hasattr(law, "dimension") else ()
        return
    spec, marginals = law.spec(), getattr(law, "marginals", ())
    yield f"{prefix}dimension", law.dimension
    yield f"{prefix}family", _family(spec)
    yield f"{prefix}support", _support(law, spec["kind"], marginals)
    yield from ((f"{prefix}marginals", marginal.name) for marginal in marginals)
    if listed := spec.get("values") or spec.get("points"):
        yield f"{prefix}number of {spec['kind']}", len(listed)


def _family(spec: Mapping[str, Any]) -> str:
    if spec["kind"] == "polytope":
        return "log-piecewise-linear on a polytope" if "slopes" in spec else "uniform on a polytope"
    return _FAMILIES.get(spec["kind"], spec["kind"])


def _support(law: Law, kind: str, marginals: Sequence[Marginal]) -> str:
    ends = [end for marginal in marginals for end in (marginal.bottom, marginal.ceiling)]
    if isinstance(law, Polytope):
        return law.shape
    if isinstance(law, Normal):
        is_regular = fmpq_mat([[*map(to_flint, row)] for row in law.cov]).rank() == law.dimension
        return "the whole space" if is_regular else "an affine subspace"
    if kind == "dirichlet":
        return "a triangle" if law.dimension == 2 else "a simplex"
    if law.discrete and not law.mixed:
        return "countably infinite" if None in ends else "finite"
    if kind == "linear":
        return "an unbounded polyhedron" if None in ends else "a zonotope"
    if None not in ends:
        return "a box"
    return "the whole space" if set(ends) == {None} else "an unbounded box"
