"""The problems put to a solver, and the smaller problems that a finding is shrunk to."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from .. import equations
from ..certificates.linear import LinearProgram, Row
from ..certificates.rationals import Rational, magnitude
from ..core.errors import InputError
from ..core.matrix import Matrix
from ..generators import discrete_models, linear_programs, pairs, solved_models, vectors
from ..problems.model import Model
from ..problems.specs import model_from
from ..programs import transforms
from .targets import Family

_CHANGES = ("permuted", "scaled", "with a redundant row", "dualised")


@st.composite
def _linear_cases(draw: st.DrawFn) -> dict[str, Any]:
    """A program, and a variant of it whose optimum is the same or, for the dual, its negative."""
    if draw(st.integers(0, 4)) == 4:
        pair, origin = draw(pairs()), draw(st.sampled_from(["(9)", "(11)", "(13)", "(14)"]))
        built: Any = {"(9)": equations.eq9, "(11)": equations.eq11, "(13)": equations.eq13, "(14)": equations.eq14}[
            origin
        ](pair)
        lp = built[0] if isinstance(built, list) else built
    else:
        lp, origin = draw(linear_programs()), "general"
    lp, change = transforms.inequality_form(lp), draw(st.sampled_from(_CHANGES))
    m, n = len(lp.rows), len(lp.cost)
    if change == "permuted":
        variant = transforms.selected(lp, draw(st.permutations(range(m))), draw(st.permutations(range(n))))
    elif change == "scaled":
        variant = transforms.rescaled(lp, draw(vectors(m, -3, 3)), draw(vectors(n, -3, 3)))
    elif change == "dualised":
        variant = transforms.dualised(lp)
    else:
        variant = transforms.with_redundant_row(lp, draw(vectors(m, 0, 2)), draw(st.integers(0, 1)))
    problems = [(origin, lp), (change, transforms.inequality_form(variant))]
    # A sum of rows can need more digits than a float has, and the solver would then see another program.
    return {"problems": [{"label": label, "problem": program} for label, program in problems if _in_floats(program)]}


def _in_floats(lp: LinearProgram) -> bool:
    return all(float(v) == v for row in lp.rows for v in (*row.terms.values(), row.upper or 0))


def cases_for(family: Family) -> st.SearchStrategy[dict[str, Any]]:
    if family == "linear":
        return _linear_cases()
    if family == "continuous":
        planted = solved_models(rational=True)
        return planted.map(
            lambda case: {
                "problems": [{"label": "planted optimum", "problem": case["model"], "optimum": case["optimum"]}]
            }
        )
    return discrete_models().map(lambda model: {"problems": [{"label": model.xi.spec()["kind"], "problem": model}]})


def smaller(problem: LinearProgram | Model) -> Iterator[LinearProgram | Model]:
    """Simpler problems, the boldest cuts first."""
    return _smaller_programs(problem) if isinstance(problem, LinearProgram) else _smaller_models(problem)


def _subsets(count: int, least: int) -> Iterator[list[int]]:
    size = count - least
    while size:
        yield from ([k for k in range(count) if not start <= k < start + size] for start in range(0, count, size))
        size //= 2


def _simpler(value: Rational) -> list[int]:
    options = [0, 1 if value > 0 else -1, int(value), int(Fraction(value) / 2)]
    return [v for v in dict.fromkeys(options) if abs(v) < magnitude(value) or (value.denominator > 1 and abs(v) <= 1)]


def _smaller_programs(lp: LinearProgram) -> Iterator[LinearProgram]:
    m, n = len(lp.rows), len(lp.cost)
    yield from (transforms.selected(lp, rows, range(n)) for rows in _subsets(m, 0))
    yield from (transforms.selected(lp, range(m), columns) for columns in _subsets(n, 1))

    def swap(items: Any, index: int, value: Any) -> list[Any]:
        return [value if k == index else item for k, item in enumerate(items)]

    for j in range(n):
        low, high = lp.lower[j], lp.upper[j]
        options = [(0, None), (None, high), (low, None)] if (low, high) != (0, None) else []
        options += [(v, high) for v in _simpler(low or 0) if high is None or v <= high]
        options += [(low, v) for v in _simpler(high or 0) if low is None or v >= low]
        for ends in options:
            if ends != (low, high):
                yield replace(lp, lower=swap(lp.lower, j, ends[0]), upper=swap(lp.upper, j, ends[1]))
        yield from (replace(lp, cost=swap(lp.cost, j, v)) for v in _simpler(lp.cost[j]))
    for i, (terms, low, high) in enumerate(lp.rows):
        rows = [Row(terms, None if low is None else v, v) for v in _simpler(high or 0)]
        rows += [
            Row({k: b for k, b in {**terms, j: v}.items() if b}, low, high)
            for j, a in terms.items()
            for v in _simpler(a)
        ]
        yield from (replace(lp, rows=swap(lp.rows, i, row)) for row in rows)


def _smaller_models(model: Model) -> Iterator[Model]:
    spec = model.spec()
    xi = spec["xi"]

    def keep(source: dict[str, Any], keys: tuple[str, ...], kept: list[int]) -> dict[str, Any]:
        return {key: [source[key][k] for k in kept] for key in keys if key in source}

    changes = [keep(spec, ("A", "B", "b"), kept) for kept in _subsets(len(model.b), 0)]
    changes += [keep(spec, ("c",), kept) for kept in _subsets(len(spec["c"]), 1)]
    if model.q:
        changes.append({"q": [], "B": [], "W": []})
    if xi["kind"] == "scenarios":
        for kept in _subsets(len(xi["values"]), 1):
            fewer = keep(xi, ("values", "probabilities"), kept)
            total = sum(fewer["probabilities"])
            changes.append({"xi": {**xi, **fewer, "probabilities": [mass / total for mass in fewer["probabilities"]]}})
    for kept in _subsets(model.xi.dimension, 1):
        law = {
            **xi,
            **keep(xi, ("marginals",), kept),
            **({"values": [[row[k] for k in kept] for row in xi["values"]]} if "values" in xi else {}),
        }
        changes.append({"xi": law, **keep({**spec, "T": model.T.dense()}, ("T", "W"), kept)})
    if "T" in spec and model.T.width == model.xi.dimension:
        changes.append({"T": Matrix.identity(model.T.width).dense()})
    for change in changes:
        try:
            yield model_from({**spec, **change})
        except InputError:
            continue
