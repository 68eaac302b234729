"""Building marginals from a user's input: dicts of parameters, or frozen scipy.stats distributions.

A frozen distribution is one whose parameters are fixed, such as `stats.poisson(5)`. The constructors in `laws` call
this module, which checks the names and the parameters and converts all numbers to exact rationals.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...certificates.rationals import Rational, magnitude
from ...core.errors import InputError, SizeLimit, at
from ...core.numbers import describe, exact, is_list, items, vector
from ...core.probabilities import intended
from . import continuous_families
from .continuous_marginals import ContinuousMarginal
from .discrete_marginals import DiscreteMarginal, FiniteMarginal
from .marginal import Marginal

# This is the one family whose shape parameter is a list, with a success probability for each trial.
_POISSON_BINOMIAL = "poisson_binom"
# Its exact table is built for at most this many trials.
_MAX_TRIALS = 500


def marginal(spec: Any) -> Marginal:
    """Return the marginal for a dict such as `{"name": "poisson", "mu": 5}`, or a frozen scipy.stats distribution.

    A `Marginal` is returned unchanged.
    """
    if isinstance(spec, Marginal):
        return spec
    if not isinstance(spec, Mapping):
        built = marginal(_spec_of_frozen(spec))
        _check_unaltered(spec)
        return built
    given = dict(spec)
    name = given.pop("name", None)
    if not isinstance(name, str):
        raise InputError('name: is missing; write, for example, { name = "poisson", mu = 5 }')
    family = None if name == "finite" else continuous_families.scipy_family(name)
    discrete = family is None or hasattr(family, "pmf")
    required = _shape_names(family) if family else ["values"]
    if family is None:
        allowed = [*required, "probabilities"]
    else:
        allowed = [*required, "loc"] if discrete else [*required, "loc", "scale"]
    _check_parameter_names(name, given, required, allowed)
    if family is None:
        return FiniteMarginal(**given)
    if name == _POISSON_BINOMIAL:
        return _poisson_binomial(**given)
    parameters = {}
    # The shapes are later passed to SciPy by position, so they are stored in the order of `allowed`.
    for key in allowed:
        if key not in given:
            continue
        with at(key):
            parameters[key] = intended(given[key]) if discrete and key == "p" else exact(given[key])
            if parameters[key] and not 1e-100 < magnitude(parameters[key]) < 1e100:
                raise InputError("must lie between 1e-100 and 1e100 in absolute value")
    return DiscreteMarginal(name, parameters) if discrete else ContinuousMarginal(name, parameters)


def _check_parameter_names(name: str, given: Mapping[Any, Any], required: list[str], allowed: list[str]) -> None:
    """Raise `InputError` if the family called `name` is given an unknown parameter, or lacks a required one."""
    for key in given:
        if key not in allowed:
            raise InputError(f"{name} has no parameter {str(key)[:40]!r}; it takes {', '.join(allowed)}")
    for key in required:
        if key not in given:
            raise InputError(f"{name} needs the parameter {key!r}")


def marginals(specs: Any) -> tuple[Marginal, ...]:
    """Return the marginals for a list of dicts or frozen distributions, or for one frozen with arrays of parameters."""
    with at("marginals"):
        # A pandas object exposes its labels as attributes, so `kwds` alone does not show a frozen distribution.
        if hasattr(specs, "kwds") and not hasattr(specs, "iloc"):
            specs = unpacked(specs)
        found: list[Marginal] = []
        # Equal marginals become one object, so that they share their cached results.
        distinct: dict[str, Marginal] = {}
        for number, spec in enumerate(items(specs, "a list of marginals"), 1):
            with at(f"entry {number}"):
                built = marginal(spec)
                found.append(distinct.setdefault(repr(built.spec()), built))
        if not found:
            raise InputError("is empty")
    return tuple(found)


def unpacked(frozen: Any) -> list[Any]:
    """Split a frozen distribution whose parameters are arrays into a list of distributions with scalar parameters.

    The arrays are broadcast against each other. A distribution with scalar parameters gives a list of one.
    """
    args, kwds = getattr(frozen, "args", ()), getattr(frozen, "kwds", {})
    if getattr(getattr(frozen, "dist", None), "name", None) == _POISSON_BINOMIAL:
        # Its list of probabilities is a single parameter, and must not be split.
        return [frozen]
    shape = np.broadcast_shapes(*map(np.shape, (*args, *kwds.values())))
    if not shape:
        return [frozen]
    _check_unaltered(frozen)

    def pick(value: Any, index: tuple[int, ...]) -> Any:
        return np.broadcast_to(value, shape)[index]

    distributions = []
    for index in np.ndindex(shape):
        scalar_args = [pick(value, index) for value in args]
        scalar_kwds = {key: pick(value, index) for key, value in kwds.items()}
        distributions.append(frozen.dist(*scalar_args, **scalar_kwds))
    return distributions


def _poisson_binomial(p: Any, loc: Any = 0) -> FiniteMarginal:
    """Return SciPy's poisson_binom as an exact table: loc plus the number of successes in independent trials.

    `p` holds each trial's success probability. The table is built by convolution, one trial at a time: a trial with the
    success probability q turns the probabilities P(k) into P(k)·(1 − q) + P(k − 1)·q.
    """
    with at("p"):
        given = items(p, "a list with a probability for each trial") if is_list(p) else [p]
        probabilities = [intended(value) for value in given]
        if not all(0 <= success <= 1 for success in probabilities):
            raise InputError("each entry must lie between 0 and 1")
        if len(probabilities) > _MAX_TRIALS:
            raise SizeLimit(f"poisson_binom takes at most {_MAX_TRIALS:,} trials")
    masses: list[Rational] = [1]
    for success in probabilities:
        neighbours = zip([*masses, 0], [0, *masses], strict=True)
        masses = [same_count * (1 - success) + one_fewer * success for same_count, one_fewer in neighbours]
    with at("loc"):
        return FiniteMarginal([exact(loc) + count for count in range(len(masses))], masses)


def _check_unaltered(frozen: Any) -> None:
    """Raise `InputError` if a frozen distribution has a changed setting, such as levy_stable's `parameterization`.

    Only the name and the parameters are carried over to the marginal, so the setting would be lost.
    """
    family = getattr(frozen, "dist", frozen)
    if hasattr(family, "xk"):
        # A distribution made by rv_discrete(values=(xk, pk)) is a plain table, which has no settings.
        return
    usual = continuous_families.scipy_family(family.name)
    for key, value in vars(type(usual)).items():
        is_setting = isinstance(value, str | float) or value is None
        if is_setting and not key.startswith("_") and getattr(family, key) != value:
            raise InputError(f"{family.name}: is supported only with SciPy's default {key} = {value!r}")


def _shape_names(family: Any) -> list[str]:
    """Return the names of the shape parameters of a scipy.stats family, in SciPy's order."""
    return [shape.strip() for shape in family.shapes.split(",")] if family.shapes else []


def _spec_of_frozen(frozen: Any) -> dict[str, Any]:
    """Return the dict with the name and the parameters of a frozen scipy.stats distribution."""
    family = getattr(frozen, "dist", frozen)
    if hasattr(family, "xk"):
        # This is a table made by rv_discrete(values=(xk, pk)), whose only parameter is loc.
        parameters = [*getattr(frozen, "args", ()), *getattr(frozen, "kwds", {}).values()]
        shift = exact(parameters[0] if parameters else 0)
        return {"name": "finite", "values": [v + shift for v in vector(family.xk)], "probabilities": family.pk}
    if not hasattr(frozen, "kwds"):
        raise InputError(
            f'expected {{ name = "poisson", mu = 5 }} or a frozen scipy.stats distribution, found {describe(frozen)}'
        )
    if type(family) is not type(continuous_families.scipy_family(family.name)):
        raise InputError(f"{family.name!r} is not SciPy's own distribution of that name")
    positional = dict(zip([*_shape_names(family), "loc", "scale"], frozen.args, strict=False))
    return {"name": family.name, **positional, **frozen.kwds}
