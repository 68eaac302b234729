"""Arrays of floats, for the numerical code that proposes what exact arithmetic later checks."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..certificates.linear import Bound
from .numbers import approximate

Floats = NDArray[np.float64]


def floats(values: Iterable[Bound], missing: float = math.nan) -> Floats:
    """Round exact numbers to an array of floats, with `missing` in place of each None (an absent bound)."""
    listed = [missing if value is None else value for value in values]
    try:
        return np.array(listed, dtype=float)
    except OverflowError:
        return np.array([approximate(value) for value in listed])
