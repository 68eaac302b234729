"""The simpler problems that are tried in place of a problem on which a solver failed.

`write_up.shrink` takes the first candidate that shows the same fault and repeats the process, as in delta debugging.
The candidates that remove the most therefore come first.
"""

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
from ..execution.program_forms import Program, integer_variables, relaxation_of, with_integers


def _subsets(count: int, least: int) -> Iterator[list[int]]:
    """Yield the subsets of range(count) that lack one block of consecutive indices, and keep at least `least`.

    The blocks start as long as possible, and their length is halved until it is 1.
    """
    length = count - least
    while length:
        for start in range(0, count, length):
            yield [k for k in range(count) if not start <= k < start + length]
        length //= 2


def _simpler_values(value: Rational) -> list[int]:
    """Return the integers to try in place of a value: 0, its sign, its integer part, and the integer part of its half.

    Only those nearer to 0 than the value are returned, except that a fraction may always become 0 or ±1.
    """
    options = [0, 1 if value > 0 else -1, int(value), int(Fraction(value) / 2)]
    return [v for v in dict.fromkeys(options) if abs(v) < magnitude(value) or (value.denominator > 1 and abs(v) <= 1)]


def _with_item(items: Sequence[Any], index: int, value: Any) -> list[Any]:
    """Return a copy of the items with `value` at this index."""
    return [value if k == index else item for k, item in enumerate(items)]


def _moved(bound: Bound, by: Rational) -> Bound:
    return None if bound is None else simplest(bound + by)


def _shifted(lp: LinearProgram, j: int, origin: Rational) -> LinearProgram:
    """Return the LP with x[j] − origin as its variable j. The objective's constant is not adjusted."""
    rows = []
    for terms, low, high in lp.rows:
        shift = -terms.get(j, 0) * origin
        rows.append(Row(terms, _moved(low, shift), _moved(high, shift)))
    lower = _with_item(lp.lower, j, _moved(lp.lower[j], -origin))
    upper = _with_item(lp.upper, j, _moved(lp.upper[j], -origin))
    return replace(lp, rows=rows, lower=lower, upper=upper)


def smaller_programs(program: Program, point: Vector) -> Iterator[Program]:
    """Yield the problem with fewer constraints, fewer variables, fewer integer variables, and then simpler numbers.

    `point` is a feasible point, or empty. A variable that is dropped is first fixed at about its value in the point, so
    that the rest of the point stays feasible. Fixing it at 0 is tried next.
    """
    lp, integer = relaxation_of(program), integer_variables(program)
    m, n = len(lp.rows), len(lp.cost)
    # The values are rounded to eighths, since a fraction such as 1/3 could not be written exactly in the MPS file.
    origins = [simplest(Fraction(round(8 * v), 8)) for v in point] or [0] * n
    for rows in _subsets(m, 0):
        yield with_integers(transforms.selected(lp, rows, range(n)), integer)
    for columns in _subsets(n, 1):
        shifted = lp
        for j in set(range(n)).difference(columns):
            shifted = _shifted(shifted, j, origins[j])
        kept_integer = tuple(k for k, j in enumerate(columns) if j in integer)
        for source in (shifted, lp):
            yield with_integers(transforms.selected(source, range(m), columns), kept_integer)
    for j in integer:
        yield with_integers(lp, tuple(k for k in integer if k != j))
    for simpler in _simpler_numbers(lp, integer):
        yield with_integers(simpler, integer)


def _simpler_numbers(lp: LinearProgram, integer: Sequence[int]) -> Iterator[LinearProgram]:
    """Yield the LP with one simplification each: of the objective, of a variable's bounds or cost, or of a row."""
    yield replace(lp, offset=0)
    yield replace(lp, cost=lp.minimised_cost, maximize=False)
    yield replace(lp, cost=[0] * len(lp.cost))
    for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True)):
        simpler_bounds: list[tuple[Bound, Bound]] = []
        # An integer variable keeps its bounds finite, since branch and bound might otherwise not end.
        if (low, high) != (0, None) and j not in integer:
            simpler_bounds += [(0, None), (None, high), (low, None)]
        simpler_bounds += [(v, high) for v in _simpler_values(low or 0) if high is None or v <= high]
        simpler_bounds += [(low, v) for v in _simpler_values(high or 0) if low is None or v >= low]
        yield _shifted(lp, j, int(low or 0))
        for new_low, new_high in simpler_bounds:
            yield replace(lp, lower=_with_item(lp.lower, j, new_low), upper=_with_item(lp.upper, j, new_high))
        for cost in _simpler_values(lp.cost[j]):
            yield replace(lp, cost=_with_item(lp.cost, j, cost))
    for i, row in enumerate(lp.rows):
        for simpler in _simpler_rows(row):
            yield replace(lp, rows=_with_item(lp.rows, i, simpler))


def _simpler_rows(row: Row) -> Iterator[Row]:
    """Yield the constraint with one of its two bounds dropped, with a simpler bound, or with a simpler coefficient."""
    terms, low, high = row
    if low is not None and high is not None:
        yield from (Row(terms, None, high), Row(terms, low, None))
    if low == high:
        yield from (Row(terms, v, v) for v in _simpler_values(high or 0))
    else:
        yield from (Row(terms, v, high) for v in _simpler_values(low or 0) if high is None or v <= high)
        yield from (Row(terms, low, v) for v in _simpler_values(high or 0) if low is None or v >= low)
    for j, coefficient in terms.items():
        for simpler in _simpler_values(coefficient):
            changed = {**terms, j: simpler}
            yield Row({k: a for k, a in changed.items() if a}, low, high)


def smaller_models(model: Model) -> Iterator[Model]:
    """Yield simpler versions of a chance-constrained model. Those that are not valid models are skipped."""
    spec = model.spec()
    for change in _spec_changes(model, spec):
        try:
            yield model_from({**spec, **change})
        except InputError:
            continue


def _spec_changes(model: Model, spec: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the ways to simplify a model, each as the entries of its specification `spec` that are to be replaced.

    They drop deterministic constraints, cost vectors, the variables y, scenarios or random constraints, or set T = I.
    """
    xi = spec["xi"]
    changes = [_selected(spec, ("A", "B", "b"), kept) for kept in _subsets(len(model.b), 0)]
    changes += [_selected(spec, ("c",), kept) for kept in _subsets(len(spec["c"]), 1)]
    if model.q:
        changes.append({"q": [], "B": [], "W": []})
    if xi["kind"] == "scenarios":
        for kept in _subsets(len(xi["values"]), 1):
            fewer = _selected(xi, ("values", "probabilities"), kept)
            total = sum(fewer["probabilities"])
            fewer["probabilities"] = [mass / total for mass in fewer["probabilities"]]
            changes.append({"xi": {**xi, **fewer}})
    for kept in _subsets(model.xi.dimension, 1):
        smaller_xi = {**xi, **_selected(xi, ("marginals",), kept)}
        if "values" in xi:
            smaller_xi["values"] = [[scenario[k] for k in kept] for scenario in xi["values"]]
        changes.append({"xi": smaller_xi, **_selected({**spec, "T": model.T.dense()}, ("T", "W"), kept)})
    if "T" in spec and model.T.width == model.xi.dimension:
        changes.append({"T": Matrix.identity(model.T.width).dense()})
    return changes


def _selected(source: dict[str, Any], keys: tuple[str, ...], kept: list[int]) -> dict[str, Any]:
    """Return the lists that `source` has under these keys, each reduced to the items at the positions `kept`."""
    return {key: [source[key][k] for k in kept] for key in keys if key in source}
