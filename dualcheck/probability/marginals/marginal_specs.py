"""Marginals from what users write: tables of keys, or frozen scipy.stats laws."""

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

_SUM_OF_TRIALS, _MOST_TRIALS = "poisson_binom", 500


def marginal(spec: Any) -> Marginal:
    """From `{"name": "poisson", "mu": 5}` or a frozen scipy.stats law."""
    if isinstance(spec, Marginal):
        return spec
    if not isinstance(spec, Mapping):
        built = marginal(_thawed(spec))
        _check_unaltered(spec)
        return built
    given = dict(spec)
    name = given.pop("name", None)
    if not isinstance(name, str):
        raise InputError('name: is missing; write, for example, { name = "poisson", mu = 5 }')
    family = None if name == "finite" else continuous_families.scipy_family(name)
    discrete = family is None or hasattr(family, "pmf")
    required = _shapes(family) if family else ["values"]
    if family is None:
        allowed = [*required, "probabilities"]
    else:
        allowed = [*required, "loc"] if discrete else [*required, "loc", "scale"]
    for key in given:
        if key not in allowed:
            raise InputError(f"{name} has no parameter {str(key)[:40]!r}; it takes {', '.join(allowed)}")
    for key in required:
        if key not in given:
            raise InputError(f"{name} needs the parameter {key!r}")
    if family is None:
        return FiniteMarginal(**given)
    if name == _SUM_OF_TRIALS:
        return _sum_of_trials(**given)
    parameters = {}
    for key in filter(given.__contains__, allowed):
        with at(key):
            parameters[key] = intended(given[key]) if discrete and key == "p" else exact(given[key])
            if parameters[key] and not 1e-100 < magnitude(parameters[key]) < 1e100:
                raise InputError("must lie between 1e-100 and 1e100 in size")
    return (DiscreteMarginal if discrete else ContinuousMarginal)(name, parameters)


def marginals(specs: Any) -> tuple[Marginal, ...]:
    with at("marginals"):
        specs = unpacked(specs) if hasattr(specs, "kwds") and not hasattr(specs, "iloc") else specs
        found: list[Marginal] = []
        distinct: dict[str, Marginal] = {}  # equal marginals share what they have computed
        for number, spec in enumerate(items(specs, "a list of marginals"), 1):
            with at(f"entry {number}"):
                built = marginal(spec)
                found.append(distinct.setdefault(repr(built.spec()), built))
        if not found:
            raise InputError("is empty")
    return tuple(found)


def unpacked(frozen: Any) -> list[Any]:
    """A frozen law whose parameters are arrays, as a list of laws with one value of each."""
    args, kwds = getattr(frozen, "args", ()), getattr(frozen, "kwds", {})
    if getattr(getattr(frozen, "dist", None), "name", None) == _SUM_OF_TRIALS:  # whose one parameter is a list
        return [frozen]
    shape = np.broadcast_shapes(*map(np.shape, (*args, *kwds.values())))
    if not shape:
        return [frozen]
    _check_unaltered(frozen)

    def pick(value: Any, index: tuple[int, ...]) -> Any:
        return np.broadcast_to(value, shape)[index]

    return [
        frozen.dist(*(pick(a, i) for a in args), **{key: pick(value, i) for key, value in kwds.items()})
        for i in np.ndindex(shape)
    ]


def _sum_of_trials(p: Any, loc: Any = 0) -> FiniteMarginal:
    """Return SciPy's poisson_binom, the number of successes in independent trials with the chances p, as a table."""
    with at("p"):
        chances = (
            [*map(intended, items(p, "a list with a probability for each trial"))] if is_list(p) else [intended(p)]
        )
        if not all(0 <= chance <= 1 for chance in chances):
            raise InputError("each entry must lie between 0 and 1")
        if len(chances) > _MOST_TRIALS:
            raise SizeLimit(f"poisson_binom takes at most {_MOST_TRIALS:,} trials")
    masses: list[Rational] = [1]
    for chance in chances:
        masses = [
            failed * (1 - chance) + fewer * chance for failed, fewer in zip([*masses, 0], [0, *masses], strict=True)
        ]
    with at("loc"):
        return FiniteMarginal([exact(loc) + count for count in range(len(masses))], masses)


def _check_unaltered(frozen: Any) -> None:
    """Refuse a frozen law with a setting of its own, as only the name and the parameters are carried over."""
    family = getattr(frozen, "dist", frozen)
    if hasattr(family, "xk"):
        return
    usual = continuous_families.scipy_family(family.name)
    for key, value in vars(type(usual)).items():
        is_setting = isinstance(value, str | float) or value is None
        if is_setting and not key.startswith("_") and getattr(family, key) != value:
            raise InputError(f"{family.name}: is taken only with SciPy's default {key} = {value!r}")


def _shapes(family: Any) -> list[str]:
    return [shape.strip() for shape in family.shapes.split(",")] if family.shapes else []


def _thawed(frozen: Any) -> dict[str, Any]:
    family = getattr(frozen, "dist", frozen)
    if hasattr(family, "xk"):
        shift = exact(next(iter([*getattr(frozen, "args", ()), *getattr(frozen, "kwds", {}).values()]), 0))
        return {"name": "finite", "values": [v + shift for v in vector(family.xk)], "probabilities": family.pk}
    if not hasattr(frozen, "kwds"):
        raise InputError(
            f'expected {{ name = "poisson", mu = 5 }} or a frozen scipy.stats law, found {describe(frozen)}'
        )
    if type(family) is not type(continuous_families.scipy_family(family.name)):
        raise InputError(f"{family.name!r} is not SciPy's own law of that name")
    return {
        "name": family.name,
        **dict(zip([*_shapes(family), "loc", "scale"], frozen.args, strict=False)),
        **frozen.kwds,
    }
