"""Strategies for probability levels, vectors and matrices, which mix structured values with random ones.

They follow the theme of the case (see `themes.py`), unlike the purely random strategies of `basics.py`. Claims use them
directly, and so do the strategies for distributions and models.
"""

from fractions import Fraction
from functools import cache

from hypothesis import strategies as st

from ..laws.base import Law
from .basics import among, random_matrices, random_vectors, weighted
from .themes import THEME

_FRACTIONS = "1/2 3/4 9/10 2/3 4/5 3/5 5/6 7/8 5/8 7/10 19/20 1/3 1/4 1/10"
_USUAL_LEVELS: st.SearchStrategy[Fraction] = among(*map(Fraction, _FRACTIONS.split()))
_EXTREME_LEVELS: st.SearchStrategy[Fraction] = among(Fraction(99, 100), Fraction(999, 1000), Fraction(1, 100))


@cache
@st.composite
def levels(draw: st.DrawFn) -> Fraction:
    """Draw a probability level strictly between 0 and 1, usually with a small denominator.

    Some levels are extreme, from 1/100 to 999/1000, and some are multiples of one over the dimension of the case. A
    level that is drawn after a discrete distribution in the same case is often exactly a value of its joint cdf or of a
    marginal one, or just above such a value.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.levels(), lambda case: True)
    >>> case
    Fraction(1, 2)
    """
    theme = draw(THEME)
    if theme.is_structured:
        kind = draw(weighted(usual=4, multiple=3, tie=6, extreme=2))
    else:
        kind = draw(weighted(usual=9, tie=2, extreme=1))
    if kind == "extreme":
        return draw(_EXTREME_LEVELS)
    if kind == "multiple":
        r = theme.common_dimension
        return Fraction(draw(among(1, r - 1, *range(1, r))), r)
    if kind == "tie" and theme.discrete_law:
        cdf_value = _draw_cdf_value(draw, theme.discrete_law)
        if cdf_value is not None:
            just_above = draw(among(False, False, False, True))
            return cdf_value + (1 - cdf_value) / 100 if just_above else cdf_value
    return draw(_USUAL_LEVELS)


def _draw_cdf_value(draw: st.DrawFn, law: Law) -> Fraction | None:
    """Draw a value of the joint cdf or of a marginal one. Return None if it is 0, 1 or not known exactly."""
    sample_size = draw(among(1, 1, 2, 3, 5))
    seed = draw(st.integers(0, 30))
    sample = law.sample(sample_size, seed)
    if draw(st.booleans()):
        value = law.cdf(sample.max(axis=0))
    else:
        i = draw(st.integers(0, law.dimension - 1))
        value = law.component(i).cdf([sample[:, i].min()])
    return value.lower if value.evidence == "exact" and 0 < value.lower < 1 else None


@cache
@st.composite
def vectors(draw: st.DrawFn, length: int, low: int = -3, high: int = 3) -> list[int]:
    """Draw a list of integers from low to high. Each shrinks towards the value nearest 0.

    Some vectors are constant, some are constant except for one entry, and some hold only the two ends of the range.

    Parameters
    ----------
    length
        The number of entries.
    low, high
        The range of each entry.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.vectors(2, 1, 5), lambda case: True)
    >>> case
    [1, 1]
    """
    if length < 2 or not draw(THEME).wants_structure(draw, length):
        return draw(random_vectors(length, low, high))
    kind = draw(weighted(random=3, constant=3, one_differs=1, ends=1))
    if kind == "random":
        return draw(random_vectors(length, low, high))
    if kind == "ends":
        return [high if is_high else low for is_high in draw(random_vectors(length, 0, 1))]
    common, other = draw(random_vectors(2, low, high))
    vector = [common] * length
    if kind == "one_differs":
        position = draw(st.integers(0, length - 1))
        vector[position] = other
    return vector


@cache
@st.composite
def matrices(draw: st.DrawFn, height: int, width: int, low: int = -3, high: int = 3) -> list[list[int]]:
    """Draw an integer matrix, as a list of rows.

    Some matrices follow a pattern: the identity, a permutation, a circulant, all ones minus the identity, a triangular
    matrix and others.

    Parameters
    ----------
    height, width
        The numbers of rows and of columns.
    low, high
        The range of each entry.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.matrices(2, 3), lambda case: True)
    >>> case
    [[0, 0, 0], [0, 0, 0]]
    """
    theme = draw(THEME)
    if min(height, width) < 2 or not theme.wants_structure(draw, min(height, width)):
        return draw(random_matrices(height, width, low, high))
    pattern = theme.pattern(draw, width, "matrix")

    def clipped(value: int) -> int:
        return min(max(value, low), high)

    # The entries of the pattern go through an affine map, which is fixed by the images of 0 and 1, and are clipped.
    image_of_0 = clipped(0)
    image_of_1 = draw(among(image_of_0 + 1, high)) if image_of_0 < high else low
    if draw(among(False, False, True)):
        image_of_0, image_of_1 = draw(random_vectors(2, low, high))
    slope = image_of_1 - image_of_0
    rows = [pattern[i % len(pattern)] for i in range(height)]
    return [[clipped(image_of_0 + slope * entry) for entry in row] for row in rows]
