"""The function `efficient_points`, and the CSV and JSON forms in which `dualcheck points` prints its result.

The enumeration itself belongs to each discrete distribution. This module accepts the various kinds of input, and
restates the points with the signs that the user's constraints give them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..certificates.rationals import Rational, spell
from ..core.errors import InputError
from ..core.input_types import NumberLike
from ..core.notes import note
from ..core.numbers import Point, approximate, exact
from ..files.model_files import is_model_file, read_law, read_scenarios
from ..laws.base import Law
from ..laws.constructors import LawLike, as_law
from ..laws.constructors import efficient_points as listed_points
from ..laws.discrete.discrete_law import MAX_POINTS
from ..problems.model import Model
from ..problems.solution import finite
from ..solvers.steps.rounding_sensitivity import listing_notes, nearby_levels
from ..tables.frames import is_pandas


def _read_source(source: Any, p: Any, options: dict[str, Any]) -> Model | tuple[Law, Any]:
    """Return the input of `efficient_points` as a distribution with its probability level, or as a model.

    A model is returned if one was given, or if the constraints in a model file may change the signs of ξ.
    """
    is_path = isinstance(source, str | Path)
    is_table = is_pandas(source) or (is_path and not is_model_file(Path(source)))
    if options and not is_table:
        raise InputError(f"{next(iter(options))}: applies to a table; in a model file, set it under [xi]")
    if isinstance(source, Model):
        return source if p is None else source.replace(p=p)
    if is_path and not is_table:
        return read_law(Path(source), p)
    if p is None:
        raise InputError("p: is missing; give the probability level, as in -p 0.9")
    law = read_scenarios(source, **options) if is_table else as_law(source)
    return law, p


def efficient_points(
    source: LawLike | Model | str | Path, p: NumberLike | None = None, *, max_points: int = MAX_POINTS, **options: Any
) -> Iterator[Point]:
    """Return an iterator over the p-efficient points of a discrete distribution.

    A p-efficient point is a componentwise minimal vector z with F(z) ≥ p, where F is the joint distribution function.
    The points are yielded as they are found, so sort them if their order matters.

    Parameters
    ----------
    source
        A discrete distribution, a `Model`, a data frame of scenarios, or the path of a model file or of a table of
        scenarios. For a model, the distribution is that of ξ.
    p
        The probability level. It may be left out for a model, whose own level is then used.
    max_points
        The largest number of points to enumerate. If there are more, `SizeLimit` is raised.
    **options
        Options for reading a table, as for `read_scenarios`.

    Examples
    --------
    >>> from dualcheck import efficient_points, laws
    >>> sorted(efficient_points(laws.scenarios([[1, 4], [3, 1], [2, 2]]), "2/3"))
    [(2, 4), (3, 2)]
    """
    given = _read_source(source, p, options)
    if isinstance(given, Model):
        model, law = given, given.xi
    else:
        law, p = given
        # A model with no costs validates p, which may also be 1 or a list with a level for each component.
        model = Model(p=p, xi=law, c=[0] * law.dimension)
    if model.row_levels and law.discrete:
        # With a level for each component, the only point is the vector of their quantiles.
        points = iter(model.pair().S)
    else:
        # `listed_points` refuses p = 1. At that level only a given list of points, which is the same at every level,
        # or a continuous distribution, which it refuses anyway, gets here.
        points = listed_points(law, Fraction(1, 2) if model.p == 1 else model.p, max_points)
        if nearby_levels(law, model.p):
            points = _noting_ties(points, law, model.p, max_points)
    if isinstance(given, Model) and -1 in given.naming.signs.values():
        if given.band:
            note(
                "a point lists the least value for each constraint with a lower limit, and then the greatest value for "
                "each with an upper limit"
            )
        else:
            note("a row of type L holds when ξ is at least the point's entry for it")
        return map(given.naming.stated, points)
    return points


def _noting_ties(points: Iterator[Point], law: Law, p: Fraction, max_points: int) -> Iterator[Point]:
    """Yield the points, and then leave a note if a rounding error in p or in the probabilities could change them."""
    seen = set()
    for point in points:
        seen.add(point)
        yield point
    for text in listing_notes(law, p, seen, max_points):
        note(text)


def _lossless(value: Rational) -> int | float | str:
    """Return the value as an integer or a float if that prints exactly, and otherwise as a fraction such as "1/3"."""
    if value.denominator == 1:
        return int(value)
    nearest = approximate(value)
    return nearest if math.isfinite(nearest) and exact(nearest) == value else spell(value)


def points_as_json(points: Sequence[Point]) -> dict[str, Any]:
    """Return the JSON form of a list of points: their `count`, and the `points` as numbers.

    If some coordinate has to be rounded for that, the further key `exact` holds the points with fractions as text.
    """
    exact_points = [[_lossless(value) for value in point] for point in points]
    if not any(isinstance(value, str) for point in exact_points for value in point):
        return {"count": len(points), "points": exact_points}
    rounded_points = [[finite(value) for value in point] for point in points]
    return {"count": len(points), "points": rounded_points, "exact": exact_points}


def points_as_csv(points: Sequence[Point]) -> str:
    """Return the points as CSV, one to a line, with a fraction wherever a decimal would not be exact."""
    return "\n".join(",".join(str(_lossless(value)) for value in point) for point in points)
