"""Building models and distributions from specs, and turning specs into plain JSON values.

A spec is a mapping with the keys of a model file, as `Model.spec` and `Law.spec` return it. This module reads no files:
`files.model_files` parses a file and loads the tables that it names, and stored test cases are decoded through here.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, get_args, get_type_hints

from .. import laws
from ..certificates.rationals import spell
from ..core.errors import InputError, at, unknown
from ..core.input_types import FrozenLaw, HasArray
from ..core.labels import Labelled
from ..core.numbers import describe, is_list
from ..core.probabilities import probability
from ..laws.base import Law
from .model import Model

BLOCK_KEYS = ("c", "q", "A", "B", "b", "T", "W", "lower", "upper")
MODEL_KEYS = ("format", "name", "p", "xi", "eta", "integer", *BLOCK_KEYS)
# These are the lower-case forms of keys under which a user might try to give quadratic costs, such as Q or H.
_QUADRATIC_KEYS = ("q", "h", "quad", "quadratic", "hessian")


class Kind(NamedTuple):
    """A kind of distribution in model files. Its keys are the parameters of its constructor in `dualcheck.laws`."""

    build: Callable[..., Law]
    required: tuple[str, ...]
    optional: tuple[str, ...]
    tables: tuple[str, ...]
    """The keys whose value may be the name of a file with a table."""

    @staticmethod
    def of(build: Callable[..., Law]) -> "Kind":
        """Read the keys off the constructor's signature. Keyword-only parameters are for Python callers alone."""
        parameters = [p for p in inspect.signature(build).parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
        required = tuple(p.name for p in parameters if p.default is p.empty)
        optional = tuple(p.name for p in parameters if p.default is not p.empty)
        types = get_type_hints(build)
        tables = tuple(p.name for p in parameters if _takes_table(types[p.name]))
        return Kind(build, required, optional, tables)


def _takes_table(annotation: object) -> bool:
    """Return whether a parameter is a vector or a matrix. If it may be a single number, text is read as that number."""
    alternatives = get_args(annotation)
    is_array = HasArray in alternatives and FrozenLaw not in alternatives
    return is_array and Fraction not in alternatives


def _builds_a_distribution(exported: object) -> bool:
    """Return whether the object is a function that is annotated to return a `Law`."""
    if not inspect.isfunction(exported):
        return False
    returned = get_type_hints(exported)["return"]
    return inspect.isclass(returned) and issubclass(returned, Law)


KINDS = {name: Kind.of(getattr(laws, name)) for name in laws.__all__ if _builds_a_distribution(getattr(laws, name))}
"""Every function that `dualcheck.laws` exports and that returns a distribution, by its name."""


def check_table(spec: Any) -> None:
    """Raise `InputError` unless the spec is a mapping, which TOML calls a table."""
    if not isinstance(spec, Mapping):
        raise InputError(f"expected a table of keys, found {describe(spec)}")


def check_keys(spec: Any, required: Collection[str], optional: Collection[str]) -> None:
    """Raise `InputError` unless the spec is a mapping with every required key, and no others but optional ones."""
    check_table(spec)
    allowed = [*required, *optional]
    describes_distribution = "kind" in allowed
    describes_model = "xi" in allowed
    for key in spec:
        if key not in allowed:
            if describes_distribution and key in MODEL_KEYS:
                raise InputError(f"the key {key!r} belongs at the top of the file, above the first [section]")
            if describes_model and str(key).lower() in _QUADRATIC_KEYS and key not in MODEL_KEYS:
                raise InputError(
                    f"{key}: quadratic costs are out of scope; costs must be linear, or the largest of several"
                )
            raise unknown("key", key, dict.fromkeys(allowed))
    for key in required:
        if key not in spec:
            raise InputError(f"{key}: is missing")


def kind_of(spec: Any) -> str:
    """Return the `kind` of a distribution's spec. Raise `InputError` if it is missing or is not one of `KINDS`."""
    check_table(spec)
    if "kind" not in spec:
        raise InputError(f"kind: is missing; choose from {', '.join(KINDS)}")
    if not isinstance(spec["kind"], str) or spec["kind"] not in KINDS:
        raise unknown("kind", spec["kind"], KINDS)
    return spec["kind"]


def law_from(spec: Any) -> Law:
    """Build the distribution that a spec describes, by passing its keys to the constructor of its kind."""
    kind = KINDS[kind_of(spec)]
    check_keys(spec, ("kind", *kind.required), kind.optional)
    return kind.build(**{key: value for key, value in spec.items() if key != "kind"})


def model_from(spec: Any, read_law: Callable[[Any], Law] = law_from) -> Model:
    """Build the model that a spec describes. `read_law` builds the distributions from the specs under xi and eta."""
    check_keys(spec, ("p", "xi"), MODEL_KEYS)
    p = spec["p"]
    if not (isinstance(p, Labelled) or is_list(p)):
        # `Model` checks p too, but an error in it should be reported before a large table is read.
        with at("p"):
            p = probability(p, certain=True)
    with at("xi"):
        xi = read_law(spec["xi"])
    costs: dict[str, Any] = {}
    if "eta" in spec:
        with at("eta"):
            check_table(spec["eta"])
            eta_spec = dict(spec["eta"])
            if "p" not in eta_spec:
                raise InputError("p: is missing; η has a probability level of its own")
            with at("p"):
                level = probability(eta_spec.pop("p"))
            costs = {"eta": read_law(eta_spec), "p_eta": level}
    blocks = {key: spec[key] for key in BLOCK_KEYS if key in spec}
    return Model(p=p, xi=xi, integer=spec.get("integer"), name=name_of(spec), **costs, **blocks)


def name_of(spec: Mapping[str, Any]) -> str:
    """Return the title that a model's spec gives under `name`, or "" if it gives none."""
    name = spec.get("name", "")
    if not isinstance(name, str):
        raise InputError(f"name: expected text, found {describe(name)}")
    return name


def plain(value: Any) -> Any:
    """Return a spec, or a part of one, as JSON values. A fraction that is not an integer becomes text."""
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else spell(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [*map(plain, value)] if isinstance(value, list | tuple) else value
