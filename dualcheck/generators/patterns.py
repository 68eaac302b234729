"""Patterns: families of structured matrices with small nonnegative integer entries, for any number n of columns.

False conjectures in this field tend to fail on symmetric or extremal objects, which independent random entries almost
never give. The generators draw these matrices through a `Theme`, and use their rows as points, as cost vectors, as
scenarios and as constraints.

To add a family, write a function of (draw, n) and give it a weight in `_FAMILIES`.
"""

import math
from collections.abc import Callable
from itertools import combinations, islice, permutations, product
from typing import Literal, NamedTuple

from hypothesis import strategies as st

from .basics import among, random_matrices, random_vectors, weighted

Rows = list[list[int]]
Use = Literal["antichain", "scenarios", "matrix"]
"""What a pattern is drawn for. Each use gives the families different weights."""
MAX_ROWS = 32
"""The number of rows at which a family that could have very many is cut off."""
# `_orbit` looks at no more than this many permutations, which is all of them for a vector of length 7.
_MAX_PERMUTATIONS = 5040


def identity(n: int) -> Rows:
    return [[int(i == j) for j in range(n)] for i in range(n)]


def complement(rows: Rows) -> Rows:
    """Subtract each entry from the largest one. The identity becomes the all-ones matrix minus the identity."""
    largest = max(map(max, rows))
    return [[largest - entry for entry in row] for row in rows]


def _times(factor: int, rows: Rows) -> Rows:
    """Multiply every entry of a matrix by the factor."""
    return [[factor * entry for entry in row] for row in rows]


def _circulant(first_row: list[int]) -> Rows:
    """Return the square matrix whose row i is the first row rotated i places to the right."""
    n = len(first_row)
    return [[first_row[j - i] for j in range(n)] for i in range(n)]


def _permutation(draw: st.DrawFn, n: int) -> Rows:
    return draw(st.permutations(identity(n)))


def _band(draw: st.DrawFn, n: int) -> Rows:
    """Draw a circulant whose rows have one run of consecutive ones. A run of two gives the edges of a cycle."""
    run_length = draw(among(2, *range(2, max(n - 1, 3))))
    return _circulant([int(j < run_length) for j in range(n)])


def _any_circulant(draw: st.DrawFn, n: int) -> Rows:
    """Draw a circulant with small random entries and a positive diagonal."""
    largest = draw(among(1, 2, 3))
    diagonal, *rest = draw(random_vectors(n, 0, largest))
    return _circulant([diagonal + 1, *rest])


def _latin_square(draw: st.DrawFn, n: int) -> Rows:
    return _circulant(list(range(n)))


def _subsets(draw: st.DrawFn, n: int) -> Rows:
    """Draw a size, and return the indicator vectors of the column subsets of that size, up to `MAX_ROWS` of them.

    The subsets of size n/2 form the largest antichain of the 0/1 cube (Sperner's theorem).
    """
    size = draw(among(min(2, n), max(n // 2, 1), (n + 1) // 2, max(n - 2, 1)))
    subsets = islice(combinations(range(n), size), MAX_ROWS)
    return [[int(j in subset) for j in range(n)] for subset in subsets]


def _orbit(draw: st.DrawFn, n: int) -> Rows:
    """Draw a vector with up to three nonzero entries, or two if n > 4, and return its distinct permutations."""
    nonzero_count = min(n, 3 if n <= 4 else 2)
    vector = draw(random_vectors(nonzero_count, 1, 3)) + [0] * (n - nonzero_count)
    distinct = dict.fromkeys(islice(permutations(vector), _MAX_PERMUTATIONS))
    return [list(row) for row in islice(distinct, MAX_ROWS)]


def _parity(draw: st.DrawFn, n: int) -> Rows:
    """Draw a parity, and return the 0/1 vectors whose sums have it.

    If the rows are equally likely scenarios, then any n − 1 of the components are independent, but all n are not.
    """
    odd = draw(st.booleans())
    prefixes = islice(product((0, 1), repeat=n - 1), MAX_ROWS)
    return [[*prefix, (sum(prefix) + odd) % 2] for prefix in prefixes]


def _hadamard(draw: st.DrawFn, n: int) -> Rows:
    """Return n non-constant columns of Sylvester's Hadamard matrix, with 0 for +1 and 1 for −1.

    Entry (i, j) is the parity of the bits that i and j share. If the rows are equally likely scenarios, then the
    components are pairwise independent.
    """
    return [[(i & j).bit_count() % 2 for j in range(1, n + 1)] for i in range(2 ** n.bit_length())]


def _blocks(draw: st.DrawFn, n: int) -> Rows:
    """Split the columns into groups. Return indicator vectors of the groups, or of the ways to pick one from each."""
    group_count = draw(among(2, 2, 3))
    groups = [range(start, n, group_count) for start in range(min(group_count, n))]
    one_from_each = draw(st.booleans())
    subsets = islice(product(*groups), MAX_ROWS) if one_from_each else groups
    return [[int(j in subset) for j in range(n)] for subset in subsets]


def _triangular(draw: st.DrawFn, n: int) -> Rows:
    return [[int(j <= i) for j in range(n)] for i in range(n)]


def _zeros_and_ones(draw: st.DrawFn, n: int) -> Rows:
    """Draw a random 0/1 matrix in which row i has a one in column i mod n, so that no row or column is zero."""
    height = draw(among(n, n + 1, 2 * n))
    # Only the drawn entries that equal 1 become ones, so a range up to 2 gives a sparser matrix.
    largest = draw(among(1, 1, 2))
    drawn = draw(random_matrices(height, n, 0, largest))
    return [[int(entry == 1 or j == i % n) for j, entry in enumerate(row)] for i, row in enumerate(drawn)]


def _direct_sum(draw: st.DrawFn, n: int) -> Rows:
    """Draw a block-diagonal matrix of two patterns. The blocks are equal if the columns split evenly."""
    if n < 4:
        return identity(n)
    second_width = draw(among(n // 2, n // 2, 1))
    first = draw_pattern(draw, n - second_width, "antichain")[: MAX_ROWS // 2]
    second = first if 2 * second_width == n else draw_pattern(draw, second_width, "antichain")
    return _block_diagonal(first, second)[:MAX_ROWS]


def _block_diagonal(first: Rows, second: Rows) -> Rows:
    upper_rows = [row + [0] * len(second[0]) for row in first]
    lower_rows = [[0] * len(first[0]) + row for row in second]
    return upper_rows + lower_rows


def _bordered(draw: st.DrawFn, n: int) -> Rows:
    """Draw a pattern P and border it with ones, as in a star or an arrow matrix: the result is [[1ᵀ, 0], [P, 1]]."""
    if n < 3:
        return identity(n)
    inner = draw_pattern(draw, n - 1, "antichain")[: MAX_ROWS - 1]
    top_row = [1] * (n - 1) + [0]
    return [top_row] + [[*row, 1] for row in inner]


def _layers(draw: st.DrawFn, n: int) -> Rows:
    """Draw a pattern, and stack it on another pattern or on its own multiples."""
    rows = draw_pattern(draw, n, "antichain")
    if draw(st.booleans()):
        return [*rows, *draw_pattern(draw, n, "antichain")][:MAX_ROWS]
    stacked = []
    for factor in range(1, draw(among(3, 4))):
        stacked += _times(factor, rows)
    return stacked[:MAX_ROWS]


def _general_position(draw: st.DrawFn, n: int) -> Rows:
    """Draw many points with no tie in any coordinate: each column is a random permutation."""
    count = min(draw(among(n + 2, 2 * n, 3 * n, 5 * n)), MAX_ROWS)
    sort_keys = draw(random_matrices(n, count, 0, 100))
    columns = [sorted(range(count), key=keys.__getitem__) for keys in sort_keys]
    return [list(row) for row in zip(*columns, strict=True)]


class _Family(NamedTuple):
    """A family of patterns: the function that builds one, and the family's weight for each `Use`."""

    build: Callable[[st.DrawFn, int], Rows]
    antichain: int
    scenarios: int
    matrix: int


_FAMILIES = {
    "identity": _Family(lambda draw, n: identity(n), 9, 8, 3),
    "all ones minus the identity": _Family(lambda draw, n: complement(identity(n)), 4, 3, 4),
    "permutation": _Family(_permutation, 1, 0, 1),
    "band": _Family(_band, 3, 2, 3),
    "circulant": _Family(_any_circulant, 2, 2, 2),
    "Latin square": _Family(_latin_square, 2, 1, 1),
    "subsets": _Family(_subsets, 3, 3, 1),
    "orbit": _Family(_orbit, 1, 1, 0),
    "blocks": _Family(_blocks, 1, 1, 1),
    "zeros and ones": _Family(_zeros_and_ones, 3, 2, 4),
    "direct sum": _Family(_direct_sum, 3, 2, 3),
    "bordered": _Family(_bordered, 2, 1, 2),
    "layers": _Family(_layers, 0, 4, 0),
    "general position": _Family(_general_position, 4, 1, 0),
    "parity": _Family(_parity, 0, 4, 0),
    "Hadamard": _Family(_hadamard, 0, 1, 1),
    "triangular": _Family(_triangular, 0, 1, 2),
    "all ones": _Family(lambda draw, n: [[1] * n for _ in range(n)], 0, 2, 1),
}


def draw_classic(draw: st.DrawFn, n: int, use: Use) -> Rows:
    """Draw a pattern with n columns from the few well-known families that have almost no parameters."""
    weights = {
        "identity": 1 if use == "matrix" else 6,
        "all ones minus the identity": 3,
        "band": 2,
        "subsets": 2,
        "Latin square": 1 if use == "antichain" else 0,
        "parity": 3 if use == "scenarios" else 0,
        "two halves": 2 if use == "matrix" else 1,
    }
    name = draw(weighted(**weights))
    if name != "two halves":
        return _FAMILIES[name].build(draw, n)
    if n < 4:
        return identity(n)
    return _block_diagonal(complement(identity(n - n // 2)), complement(identity(n // 2)))


def draw_pattern(draw: st.DrawFn, n: int, use: Use) -> Rows:
    """Draw a pattern with n columns from any family, choosing the family by its weight for this use."""
    weights = {name: getattr(family, use) for name, family in _FAMILIES.items()}
    name = draw(weighted(**weights))
    return _FAMILIES[name].build(draw, n)


@st.composite
def unequal_scales(draw: st.DrawFn, n: int) -> list[int]:
    """Draw a positive integer scale for each of n coordinates: a progression, one large among ones, or random."""
    kind = draw(weighted(geometric=1, arithmetic=1, harmonic=1, one_large=1, random=1))
    if kind == "geometric":
        return [2**j for j in range(n)]
    if kind == "arithmetic":
        return list(range(1, n + 1))
    if kind == "harmonic":
        return [math.lcm(*range(1, n + 1)) // k for k in range(1, n + 1)]
    if kind == "one_large":
        return [draw(among(2, n, 10))] + [1] * (n - 1)
    return draw(random_vectors(n, 1, 4))


def draw_variation(draw: st.DrawFn, rows: Rows) -> Rows:
    """Return the rows as they are, or with one random change that keeps them nonnegative and mostly structured."""
    n = len(rows[0])
    change = draw(weighted(none=5, scale=2, scale_axes=2, add_centre=2, shift=1, drop_row=1, perturb_entry=1))
    if change == "scale":
        return _times(draw(among(2, 3, n, 10)), rows)
    if change == "scale_axes":
        scales = draw(unequal_scales(n))
        return [[scale * entry for scale, entry in zip(scales, row, strict=True)] for row in rows]
    if change == "add_centre":
        # The new row lies on the diagonal, at or near the barycentre of the others.
        factor = draw(among(2, n, 2 * n, 10))
        mean = factor * sum(map(sum, rows)) // (n * len(rows))
        centre = draw(among(max(mean, 1), mean + 1, max(mean - 1, 1), max(factor - 1, 1)))
        return [*_times(factor, rows[: MAX_ROWS - 1]), [centre] * n]
    if change == "shift":
        return [[entry + 1 for entry in row] for row in rows]
    if change == "drop_row":
        return rows[1:] or rows
    if change == "perturb_entry":
        perturbed = _times(draw(among(1, 2, 10)), rows)
        column = draw(st.integers(0, n - 1))
        perturbed[0][column] += 1
        return perturbed
    return rows
