"""Listing p-efficient points."""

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


def _source(source: Any, p: Any, options: dict[str, Any]) -> Model | tuple[Law, Any]:
    """A law with its level, or a model where its rows give ξ other signs."""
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
    return read_scenarios(source, **options) if is_table else as_law(source), p


def efficient_points(
    source: LawLike | Model | str | Path, p: NumberLike | None = None, *, max_points: int = MAX_POINTS, **options: Any
) -> Iterator[Point]:
    """The minimal z with F(z) ≥ p, as they are found.

    Parameters
    ----------
    source
        A discrete law, a model, a data frame, or the path of a model file or of a table.
    p
        The level; by default the model's own.
    max_points
        Past this many, `SizeLimit` is raised.
    **options
        For a table: those of `read_scenarios`.

    Examples
    --------
    >>> from dualcheck import efficient_points, laws
    >>> sorted(efficient_points(laws.scenarios([[1, 4], [3, 1], [2, 2]]), "2/3"))
    [(2, 4), (3, 2)]
    """
    found = _source(source, p, options)
    law, p = (found.xi, found.p) if isinstance(found, Model) else found
    model = found if isinstance(found, Model) else Model(p=p, xi=law, c=[0] * law.dimension)
    if model.row_levels and law.discrete:
        points = iter(model.pair().S)
    else:
        points = listed_points(law, Fraction(1, 2) if model.p == 1 else model.p, max_points)
        if nearby_levels(law, model.p):
            points = _watching_ties(points, law, model.p, max_points)
    if isinstance(found, Model) and -1 in found.naming.signs.values():
        if found.band:
            note(
                "a point holds the least value of each row with a lower limit, then the greatest of each with an upper"
            )
        else:
            note("a row of type L holds when ξ is at least the point's entry for it")
        return map(found.naming.stated, points)
    return points


def _watching_ties(points: Iterator[Point], law: Law, p: Fraction, limit: int) -> Iterator[Point]:
    seen = set()
    for point in points:
        seen.add(point)
        yield point
    for text in listing_notes(law, p, seen, limit):
        note(text)


def _spelled(value: Rational) -> int | float | str:
    """A JSON number where its decimal form is exact, and a fraction as text where not."""
    if value.denominator == 1:
        return int(value)
    near = approximate(value)
    return near if math.isfinite(near) and exact(near) == value else spell(value)


def points_as_json(points: Sequence[Point]) -> dict[str, Any]:
    """`points` holds numbers. If rounding changed any, `exact` holds the same points with fractions as text."""
    spelled = [[*map(_spelled, point)] for point in points]
    if not any(isinstance(value, str) for point in spelled for value in point):
        return {"count": len(points), "points": spelled}
    return {"count": len(points), "points": [[*map(finite, point)] for point in points], "exact": spelled}


def points_as_csv(points: Sequence[Point]) -> str:
    return "\n".join(",".join(str(_spelled(value)) for value in point) for point in points)
