"""The simpler problems that a finding is shrunk to, the boldest cuts first."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...certificates.linear import Bound, LinearProgram, Row
from ...certificates.rationals import Rational, Vector, magnitude, simplest
from ...core.errors import InputError
from ...core.matrix import Matrix
from ...problems.model import Model
from ...problems.specs import model_from
from ...programs import transforms
from ..execution.program_forms import Program, joined, relaxation_of, whole_of


def _subsets(count: int, least: int) -> Iterator[list[int]]:
    size = count - least
    while size:
        yield from ([k for k in range(count) if not start <= k < start + size] for start in range(0, count, size))
        size //= 2


def _simpler(value: Rational) -> list[int]:
    options = [0, 1 if value > 0 else -1, int(value), int(Fraction(value) / 2)]
    return [v for v in dict.fromkeys(options) if abs(v) < magnitude(value) or (value.denominator > 1 and abs(v) <= 1)]


def _swap(items: Sequence[Any], index: int, value: Any) -> list[Any]:
    return [value if k == index else item for k, item in enumerate(items)]


def _moved(end: Bound, by: Rational) -> Bound:
    return None if end is None else simplest(end + by)


def _shifted(lp: LinearProgram, j: int, origin: Rational) -> LinearProgram:
    """With x[j] counted from this origin."""
    rows = [Row(row.terms, *(_moved(end, -row.terms.get(j, 0) * origin) for end in row[1:])) for row in lp.rows]
    lower, upper = (_swap(ends, j, _moved(ends[j], -origin)) for ends in (lp.lower, lp.upper))
    return replace(lp, rows=rows, lower=lower, upper=upper)


def smaller_programs(program: Program, point: Vector) -> Iterator[Program]:
    """A variable that is dropped is fixed at about its value in the point, so that the rest stay feasible."""
    lp, integer = relaxation_of(program), whole_of(program)
    m, n = len(lp.rows), len(lp.cost)
    # Eighths, since a third could not be written exactly in the MPS file.
    origins = [simplest(Fraction(round(8 * v), 8)) for v in point] or [0] * n
    yield from (joined(transforms.selected(lp, rows, range(n)), integer) for rows in _subsets(m, 0))
    for columns in _subsets(n, 1):
        fixed = lp
        for j in set(range(n)).difference(columns):
            fixed = _shifted(fixed, j, origins[j])
        for source in (fixed, lp):
            kept = tuple(k for k, j in enumerate(columns) if j in integer)
            yield joined(transforms.selected(source, range(m), columns), kept)
    yield from (joined(lp, tuple(k for k in integer if k != j)) for j in integer)
    yield from (joined(simpler, integer) for simpler in _simpler_numbers(lp, integer))


def _simpler_numbers(lp: LinearProgram, integer: Sequence[int]) -> Iterator[LinearProgram]:
    yield replace(lp, offset=0)
    yield replace(lp, cost=lp.minimised_cost, maximize=False)
    yield replace(lp, cost=[0] * len(lp.cost))
    for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True)):
        options: list[tuple[Bound, Bound]] = []
        if (low, high) != (0, None) and j not in integer:  # a search over a whole variable with no bound need not end
            options += [(0, None), (None, high), (low, None)]
        options += [(v, high) for v in _simpler(low or 0) if high is None or v <= high]
        options += [(low, v) for v in _simpler(high or 0) if low is None or v >= low]
        yield _shifted(lp, j, int(low or 0))
        yield from (replace(lp, lower=_swap(lp.lower, j, a), upper=_swap(lp.upper, j, b)) for a, b in options)
        yield from (replace(lp, cost=_swap(lp.cost, j, v)) for v in _simpler(lp.cost[j]))
    for i, row in enumerate(lp.rows):
        yield from (replace(lp, rows=_swap(lp.rows, i, simpler)) for simpler in _simpler_rows(row))


def _simpler_rows(row: Row) -> Iterator[Row]:
    terms, low, high = row
    if low is not None and high is not None:
        yield from (Row(terms, None, high), Row(terms, low, None))
    if low == high:
        yield from (Row(terms, v, v) for v in _simpler(high or 0))
    else:
        yield from (Row(terms, v, high) for v in _simpler(low or 0) if high is None or v <= high)
        yield from (Row(terms, low, v) for v in _simpler(high or 0) if low is None or v >= low)
    for j, a in terms.items():
        yield from (Row({k: b for k, b in {**terms, j: v}.items() if b}, low, high) for v in _simpler(a))


def smaller_models(model: Model) -> Iterator[Model]:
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
