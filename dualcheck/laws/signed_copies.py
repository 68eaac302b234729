"""The distribution of a vector whose entries are components of ξ, each with a sign and an added constant.

Solvers take random constraints only in the form Tx + Wy ≥ ξ. A constraint with ≤ is brought to that form by negating
its component of ξ, and a two-sided constraint by using its component twice, once with each sign. `Model` and the reader
of model files call this module for the distribution of the new right-hand side.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..certificates.rationals import Rational
from ..core.errors import InputError
from ..core.grid import Grid
from ..probability.marginals.discrete_marginals import DiscreteMarginal
from .base import Law
from .constructors import linear
from .continuous.normal.multivariate_normal import Normal
from .discrete.discrete_law import DiscreteLaw
from .discrete.scenarios import Scenarios


class SignedCopy(NamedTuple):
    """The random variable offset + sign·ξ[component], where the sign is 1 or −1."""

    component: int
    sign: int
    offset: Rational = 0


def law_of_copies(law: Law, copies: Sequence[SignedCopy], purpose: str) -> Law:
    """Return the joint distribution of the signed copies, where ξ has the distribution `law`.

    This works for a table of scenarios, a normal distribution, and the kinds "independent" and "linear" unless they mix
    discrete and continuous marginals. Any other distribution raises `InputError`, whose message starts with `purpose`,
    such as "a two-sided constraint".
    """
    components, signs, offsets = map(list, zip(*copies, strict=True))
    if isinstance(law, Scenarios):
        values = law.atoms.values.taken(columns=components)
        signed_values = Grid(values.numerators * np.array(signs), values.scale)
        # Stacking the offsets as a last row puts them over the same denominator as the values.
        stacked = Grid.stacked([signed_values, Grid.of_rows([offsets])], axis=0)
        numerators = stacked.with_room(2)
        return law.with_values(Grid(numerators[:-1] + numerators[-1], stacked.scale))
    if isinstance(law, Normal):
        mean = [offset + sign * law.centre[i] for i, sign, offset in copies]
        cov = Grid.of_rows(law.cov).taken(components, components)
        return Normal(mean, Grid(cov.numerators * np.outer(signs, signs), cov.scale), law.seed)
    return _linear_law_of_copies(law, copies, purpose)


def _linear_law_of_copies(law: Law, copies: Sequence[SignedCopy], purpose: str) -> Law:
    """Return the joint distribution of signed copies of ξ = shift + Dη, by copying and negating rows of D.

    Independent components are the case D = I. Raise `InputError`, starting with `purpose`, for any other kind of
    distribution.
    """
    spec = law.spec()
    if spec.get("kind") not in ("independent", "linear"):
        raise InputError(
            f"{purpose} cannot take a distribution of kind {spec.get('kind')}; write each constraint one-sided with ≥, "
            "and give the distribution of those right-hand sides"
        )
    marginals = getattr(law, "marginals", spec["marginals"])
    if len({isinstance(marginal, DiscreteMarginal) for marginal in marginals}) > 1:
        raise InputError(f"{purpose} cannot take a distribution that mixes discrete and continuous marginals")
    D = spec.get("D") or np.eye(law.dimension, dtype=int).tolist()
    shift = spec.get("shift") or [0] * law.dimension
    rows = [[sign * d for d in D[i]] for i, sign, _ in copies]
    shifts = [offset + sign * shift[i] for i, sign, offset in copies]
    found = linear(rows, marginals, spec.get("seed", 0), shifts)
    if isinstance(found, DiscreteLaw) and isinstance(law, DiscreteLaw):
        found.rounding = law.rounding
    return found
