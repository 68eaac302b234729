"""A normal distribution that is given by standard deviations σ and correlations ρ, so that covᵢⱼ = σᵢσⱼρᵢⱼ."""

from collections.abc import Sequence
from fractions import Fraction

from ....certificates.rationals import Vector, magnitude
from ....core.errors import InputError, at
from ....core.input_types import MatrixLike, VectorLike
from ....core.labels import Labelled, Names, align, take
from ....core.numbers import brief
from ....tables.inputs import labelled_rows, labelled_vector
from .multivariate_normal import MAX_DIMENSION, Normal, checked_correlation

# A correlation matrix that was computed in floats may miss 1 on its diagonal by this much.
_DIAGONAL_ROUNDING = Fraction(1, 10**12)


def normal_from_deviations(
    mean: Labelled[Vector], std: VectorLike, corr: MatrixLike | None, seed: int
) -> tuple[Normal, Names]:
    """Return the distribution and the names of its components. The inputs are lined up by their labels."""
    with at("std"):
        deviations = labelled_vector(std)
    axes = {"mean": mean.rows, "std": deviations.rows}
    if corr is not None:
        with at("corr"):
            matrix = labelled_rows(corr)
        axes |= {"the rows of corr": matrix.rows, "the columns of corr": matrix.columns}
    names, orders = align(axes)
    centre = take(mean.data, orders["mean"])
    sigma = take(deviations.data, orders["std"])
    if not 0 < len(centre) <= MAX_DIMENSION:
        return Normal(centre, (), seed), names  # This raises the error for the size, before a matrix is built.
    with at("std"):
        _check_deviations(sigma, len(centre))

    size = len(centre)
    rho: Sequence[Vector] = [[int(i == j) for j in range(size)] for i in range(size)]
    if corr is not None:
        rho = [take(row, orders["the columns of corr"]) for row in take(matrix.data, orders["the rows of corr"])]
        with at("corr"):
            _check_correlations(rho, size)
    cov = [[sigma[i] * sigma[j] * (1 if i == j else rho[i][j]) for j in range(size)] for i in range(size)]
    return Normal(centre, cov, seed), names


def _check_deviations(sigma: Vector, size: int) -> None:
    if len(sigma) != size:
        raise InputError(f"has {len(sigma)} entries, but mean has {size}")
    for number, value in enumerate(sigma, 1):
        if value and not 1e-100 < value < 1e100:
            raise InputError(f"entry {number} must be 0, or lie between 1e-100 and 1e100, but is {brief(value)}")


def _check_correlations(rho: Sequence[Vector], size: int) -> None:
    if len(rho) == size == len(rho[0]):
        for i, row in enumerate(rho):
            if magnitude(row[i] - 1) > _DIAGONAL_ROUNDING:
                raise InputError(f"must have 1 on its diagonal, but row {i + 1} has {brief(row[i])}")
    checked_correlation(tuple(map(tuple, rho)), size)
