"""Hypothesis strategies for antichains, laws, models and linear programs. They shrink towards small whole numbers."""

from .basics import levels, matrices, ratios, vectors
from .random_antichains import antichain_law, antichains
from .random_laws import (
    dirichlet_laws,
    discrete_marginals,
    independent_discrete_laws,
    linear_laws,
    logconcave_laws,
    logconcave_marginals,
    normal_laws,
    scenario_laws,
    surface_sequences,
)
from .random_models import coupled_models, discrete_models, pairs, solved_models
from .random_programs import integer_programs, linear_programs

__all__ = [
    "antichain_law",
    "antichains",
    "coupled_models",
    "dirichlet_laws",
    "discrete_marginals",
    "discrete_models",
    "independent_discrete_laws",
    "integer_programs",
    "levels",
    "linear_laws",
    "linear_programs",
    "logconcave_laws",
    "logconcave_marginals",
    "matrices",
    "normal_laws",
    "pairs",
    "ratios",
    "scenario_laws",
    "solved_models",
    "surface_sequences",
    "vectors",
]
