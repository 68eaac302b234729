"""The law of a vector whose entries are components of ξ, each with a sign and a constant."""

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
    """offset + sign·ξ[component]."""

    component: int
    sign: int
    offset: Rational = 0


def law_of_copies(law: Law, copies: Sequence[SignedCopy], purpose: str) -> Law:
    """`purpose` names what is refused, if the law has no such form."""
    places, signs, offsets = map(list, zip(*copies, strict=True))
    if isinstance(law, Scenarios):
        values, constants = law.atoms.values.taken(columns=places), Grid.of_rows([offsets])
        both = Grid.stacked([Grid(values.whole * np.array(signs), values.scale), constants], axis=0)
        whole = both.with_room(2)
        return law.with_values(Grid(whole[:-1] + whole[-1], both.scale))
    if isinstance(law, Normal):
        mean = [offset + sign * law.centre[i] for i, sign, offset in copies]
        cov = Grid.of_rows(law.cov).taken(places, places)
        return Normal(mean, Grid(cov.whole * np.outer(signs, signs), cov.scale), law.seed)
    spec = law.spec()
    if spec.get("kind") not in ("independent", "linear"):
        raise InputError(
            f"{purpose} cannot take a law of kind {spec.get('kind')}; give the rows and their law one-sided"
        )
    marginals = getattr(law, "marginals", spec["marginals"])
    if len({isinstance(marginal, DiscreteMarginal) for marginal in marginals}) > 1:
        raise InputError(f"{purpose} cannot take a law that mixes discrete and continuous marginals")
    D = spec.get("D") or np.eye(law.dimension, dtype=int).tolist()
    shift = spec.get("shift") or [0] * law.dimension
    rows = [[sign * d for d in D[i]] for i, sign, _ in copies]
    found = linear(rows, marginals, spec.get("seed", 0), [offset + sign * shift[i] for i, sign, offset in copies])
    if isinstance(found, DiscreteLaw) and isinstance(law, DiscreteLaw):
        found.rounding = law.rounding
    return found
