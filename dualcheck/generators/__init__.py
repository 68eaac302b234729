"""Hypothesis strategies for antichains, distributions, models, LPs and MILPs. They shrink towards small integers.

Claims draw their cases from these strategies, and the fuzzer draws its chance-constrained models from them. Random
cases are mixed with structured ones. A dimension that is drawn grows to 6 during a run of `verify`, and is at most 4
elsewhere. `themes.py` explains how the parts of one case agree on their structure and dimension.
"""

from .basics import ratios
from .random_antichains import antichain_law, antichains
from .random_continuous_laws import (
    dirichlet_laws,
    linear_laws,
    logconcave_laws,
    logconcave_marginals,
    normal_laws,
    polytope_laws,
    surface_sequences,
)
from .random_discrete_laws import discrete_marginals, independent_discrete_laws, scenario_laws
from .random_models import coupled_models, discrete_models, solved_models
from .random_numbers import levels, matrices, vectors
from .random_pairs import pairs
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
    "polytope_laws",
    "ratios",
    "scenario_laws",
    "solved_models",
    "surface_sequences",
    "vectors",
]
