"""Laws of random vectors. Each function has the name and the arguments of a `kind` in model files."""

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
