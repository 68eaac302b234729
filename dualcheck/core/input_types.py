"""The types that the public functions accept for a number, a vector, a matrix and a marginal distribution.

They serve only as annotations, and use protocols so that neither pandas nor SciPy has to be imported.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

import numpy as np

from .matrix import Matrix


class HasArray(Protocol):
    """A NumPy array, or a pandas Series or DataFrame."""

    def __array__(self) -> Any: ...


class SparseMatrix(Protocol):
    """A SciPy sparse matrix or array."""

    def tocsr(self) -> Any: ...


class FrozenLaw(Protocol):
    """A scipy.stats distribution with its parameters set, such as `stats.poisson(5)`."""

    def rvs(self, *arguments: Any, **options: Any) -> Any: ...


NumberLike: TypeAlias = int | float | Fraction | Decimal | str | np.integer[Any] | np.floating[Any]
"""A number. Text may be a decimal or a fraction, such as "1/3". A float means the decimal that it prints as."""
VectorLike: TypeAlias = Sequence[NumberLike] | HasArray
MatrixLike: TypeAlias = Sequence[VectorLike] | HasArray | SparseMatrix | Matrix
VectorsLike: TypeAlias = Sequence[NumberLike | VectorLike] | HasArray
"""One vector, or a sequence of vectors."""
MarginalLike: TypeAlias = Mapping[str, Any] | FrozenLaw
"""A frozen scipy.stats distribution, or its name and parameters, as in `{"name": "poisson", "mu": 5}`."""
