"""Probability distributions of random vectors. The package is called `laws`, and a `Law` is such a distribution.

Each function here that returns a distribution has the name and the parameters of a `kind` in model files. `__all__`
below is the one place where a built-in distribution is registered: `problems/specs.py` reads the kinds of model files
off it, by taking every function in it whose return annotation is `Law` or a subclass. To add a kind, import its
function here, and list it in `__all__`.

For a distribution of your own, derive from `DiscreteLaw` or `ContinuousLaw`, as docs/extending.md shows.
"""

from ..probability.profile import Profile
from .base import Law
from .constructors import dirichlet, independent, linear, normal, points, polytope, scenarios, surface_points
from .continuous.continuous_law import ContinuousLaw
from .discrete.discrete_law import DiscreteLaw

__all__ = [
    "ContinuousLaw",
    "DiscreteLaw",
    "Law",
    "Profile",
    "dirichlet",
    "independent",
    "linear",
    "normal",
    "points",
    "polytope",
    "scenarios",
    "surface_points",
]
