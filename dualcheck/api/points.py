"""Listing p-efficient points."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .. import laws
from ..certificates.numbers import Rational, spell
from ..core.errors import InputError
from ..core.numbers import Point, approximate, exact
from ..distributions.law import MAX_POINTS, Law
from ..files.models import is_model_file, read_law
from ..files.tables import read_scenarios
from ..problems.model import Model
from ..problems.solution import finite


def _law_at(source: Law | Model | str | Path, p: Any, options: dict[str, Any]) -> tuple[Law, Any]:
    is_table = isinstance(source, str | Path) and not is_model_file(Path(source))
    if options and not is_table:
        raise InputError(f"{next(iter(options))}: applies to a table; in a model file, set it under [xi]")
    if isinstance(source, Model):
        return source.xi, source.p if p is None else p
    if isinstance(source, str | Path) and not is_table:
        return read_law(Path(source), p)
    if p is None:
        raise InputError("p: is missing; give the probability level, as in -p 0.9")
    return read_scenarios(source, **options) if isinstance(source, str | Path) else source, p


def efficient_points(
    source: Law | Model | str | Path, p: Any = None, *, max_points: int = MAX_POINTS, **options: Any
) -> Iterator[Point]:
    """The minimal z with F(z) ≥ p, as they are found, for a law, a model, a model file or a table.

    `options` are those of `read_scenarios`. Raises `SizeLimit` when there are too many points to list.
    """
    return laws.efficient_points(*_law_at(source, p, options), max_points)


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
