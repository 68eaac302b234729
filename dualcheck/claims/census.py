"""Describing the cases that a run drew: their dimensions, sizes, families of distributions and kinds of support.

Each such property of a case is called a trait. `attempts.py` records the traits of every case, and `outcome.py`
summarises them for the claim's page. They are read off the cases themselves, so the description also works for a user's
own generator, and cannot go out of date.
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
"""The distinct values of each trait of one case, by label. A case with two distributions may have two dimensions."""
_LabelledTraits = Iterator[tuple[str, Trait]]

_MAX_LISTED_NUMBERS = 7  # A trait with more distinct numbers than this is summarised by their range.
_MAX_LISTED_TEXTS = 16  # A summary lists at most this many distinct texts, the most frequent ones.
_MAX_TEXT_LENGTH = 40  # A text is cut off after this many characters.
_MAX_DEPTH = 6  # Containers that are nested this many levels deep are not described.
_FAMILIES = {
    "dirichlet": "Dirichlet",
    "independent": "independent components",
    "linear": "ξ = Dη",
    "points": "a list of p-efficient points",
    "scenarios": "a table of scenarios",
}
"""The description of each `kind` of distribution whose name does not describe it."""


def traits_of(case: Any) -> Traits:
    """Return the traits of one case, each with its distinct values in the order in which they occur."""
    traits: Traits = {}
    for label, value in _value_traits("", case, 0):
        values = traits.setdefault(label, [])
        if value not in values:
            values.append(value)
    return traits


def census(cases: Sequence[Traits]) -> dict[str, str]:
    """Summarise each trait over many cases: its values with the number of cases for each, or their range if many."""
    counts: dict[str, Counter[Trait]] = {}
    for traits in cases:
        for label, values in traits.items():
            counts.setdefault(label, Counter()).update(values)
    return {label: _summary(count) for label, count in counts.items()}


def _summary(counts: Counter[Trait]) -> str:
    """Return the values of one trait with their counts, as text such as "2 (40), 3 (160)"."""
    numbers = sorted(value for value in counts if not isinstance(value, str))
    texts = sorted((value for value in counts if isinstance(value, str)), key=lambda text: (-counts[text], text))
    if len(numbers) > _MAX_LISTED_NUMBERS:
        parts = [f"from {numbers[0]:.6g} to {numbers[-1]:.6g}"]
    else:
        parts = [f"{number:.6g} ({counts[number]:,})" for number in numbers]
    parts += [f"{text} ({counts[text]:,})" for text in texts[:_MAX_LISTED_TEXTS]]
    if len(texts) > _MAX_LISTED_TEXTS:
        parts.append(f"and {len(texts) - _MAX_LISTED_TEXTS:,} others")
    return ", ".join(parts)


def _value_traits(name: str, value: Any, depth: int) -> _LabelledTraits:
    """Yield the (label, value) traits of any part of a case.

    `name` is the claim's argument that holds the part, or is empty if the case has no named arguments. `depth` is the
    number of containers around the part.
    """
    prefix = f"{name}: " if name else ""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Pair | Model | LinearProgram | IntegerProgram):
        yield from _problem_traits(value)
    elif isinstance(value, Law):
        yield from _law_traits(prefix, value)
    elif isinstance(value, bool | str) or value is None:
        yield name or "the case", str(value)[:_MAX_TEXT_LENGTH]
    elif isinstance(value, Real):
        yield name or "the case", _number(value)
    elif depth >= _MAX_DEPTH:
        return
    elif isinstance(value, Mapping):
        yield from _mapping_traits(name, value, depth)
    elif isinstance(value, list | tuple | set | frozenset):
        yield from _collection_traits(name, list(value), depth)


def _number(value: Any) -> Trait:
    """Return a number as a float, or as text if it is infinite or NaN, which JSON cannot hold."""
    number = approximate(value) if isinstance(value, int | Fraction) else float(value)
    return number if math.isfinite(number) else str(number)


def _mapping_traits(name: str, mapping: Mapping[Any, Any], depth: int) -> _LabelledTraits:
    """Yield the traits of a mapping. If it is the entire case, its keys name the arguments of the claim."""
    prefix = f"{name}: " if name else ""
    if depth == 0 and all(isinstance(key, str) for key in mapping):
        for key, item in mapping.items():
            yield from _value_traits(key, item, 1)
    elif isinstance(mapping.get("name"), str):  # The generators give a marginal distribution as such a dict.
        yield f"{prefix}family", mapping["name"][:_MAX_TEXT_LENGTH]
    else:
        yield f"{prefix}number of keys", len(mapping)


def _collection_traits(name: str, items: list[Any], depth: int) -> _LabelledTraits:
    """Yield the shape of a vector or a matrix, the range of its numbers, and the traits of its other entries."""
    prefix = f"{name}: " if name else ""
    rows = [item for item in items if isinstance(item, list | tuple) and not hasattr(item, "_asdict")]
    is_matrix = items and len(rows) == len(items)
    if is_matrix:
        yield f"{prefix}rows", len(rows)
        for row in rows:
            yield f"{prefix}columns", len(row)
        items = [entry for row in rows for entry in row]
    else:
        yield f"{prefix}length", len(items)
    if numbers := [item for item in items if isinstance(item, int | float | Fraction)]:
        yield f"{prefix}least entry", _number(min(numbers))
        yield f"{prefix}greatest entry", _number(max(numbers))
    for item in items:
        if not isinstance(item, int | float | Fraction):
            yield from _value_traits(name, item, depth + 1)


def _problem_traits(problem: Pair | Model | LinearProgram | IntegerProgram) -> _LabelledTraits:
    """Yield the sizes of an optimisation problem and, for a model, its levels and the traits of its distributions."""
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
    yield from _law_traits("ξ: ", problem.xi)
    if problem.eta.given_points:
        yield "cost vectors, M", len(problem.eta.given_points)
    else:
        yield "p of η", float(problem.p_eta)
        yield from _law_traits("η: ", problem.eta)


def _law_traits(prefix: str, law: Law) -> _LabelledTraits:
    """Yield the traits of a distribution, with `prefix` before each label.

    For a user's own class, these are only its name and its dimension.
    """
    if law.is_users_own():
        yield f"{prefix}family", type(law).__name__
        if hasattr(law, "dimension"):
            yield f"{prefix}dimension", law.dimension
        return
    spec = law.spec()
    marginals = getattr(law, "marginals", ())
    yield f"{prefix}dimension", law.dimension
    yield f"{prefix}family", _describe_family(spec)
    yield f"{prefix}support", _describe_support(law, spec["kind"], marginals)
    for marginal in marginals:
        yield f"{prefix}marginals", marginal.name
    if listed := spec.get("values") or spec.get("points"):
        yield f"{prefix}number of {spec['kind']}", len(listed)


def _describe_family(spec: Mapping[str, Any]) -> str:
    if spec["kind"] == "polytope":
        return "log-piecewise-linear on a polytope" if "slopes" in spec else "uniform on a polytope"
    return _FAMILIES.get(spec["kind"], spec["kind"])


def _describe_support(law: Law, kind: str, marginals: Sequence[Marginal]) -> str:
    """Return the geometric kind of a distribution's support, such as "a box". For ξ = Dη, the marginals are η's."""
    # An end of a marginal's support is None if it is infinite.
    ends = [end for marginal in marginals for end in (marginal.bottom, marginal.ceiling)]
    is_unbounded = None in ends
    if isinstance(law, Polytope):
        return law.shape
    if isinstance(law, Normal):
        covariance = fmpq_mat([[*map(to_flint, row)] for row in law.cov])
        return "the whole space" if covariance.rank() == law.dimension else "an affine subspace"
    if kind == "dirichlet":
        return "a triangle" if law.dimension == 2 else "a simplex"
    if kind not in ("points", "scenarios", "independent", "linear"):
        return "not classified"
    if law.fully_discrete:
        return "countably infinite" if is_unbounded else "finite"
    if kind == "linear":
        return "an unbounded polyhedron" if is_unbounded else "a zonotope"
    if not is_unbounded:
        return "a box"
    return "the whole space" if set(ends) == {None} else "an unbounded box"
