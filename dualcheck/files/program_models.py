"""Turning an LP or a MILP into a chance-constrained model, by making some of its right-hand sides random.

This serves model files with the key `lp` or `mps`. `random_rows.py` finds the constraints that are meant, and
`problems.standard_form` brings the result to the form (7).
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..certificates.rationals import Rational, Terms
from ..core.errors import InputError, at
from ..core.labels import first_few, take
from ..core.notes import note
from ..core.numbers import brief, describe, is_list
from ..laws.base import Law
from ..laws.signed_copies import SignedCopy, law_of_copies
from ..problems.model import Model
from ..problems.naming import Affine, positions_of
from ..problems.specs import name_of
from ..problems.standard_form import Variable, standard_form
from .named_program import NamedProgram
from .random_rows import select_random_rows


class _WrittenConstraint(NamedTuple):
    """A constraint `terms + constant ≥ rhs`, or with the sign −1 `terms + constant ≤ rhs`, as its author wrote it."""

    name: str
    terms: Terms
    constant: Rational
    sign: int
    rhs: Rational

    def left_side(self, *, keep_rhs: bool) -> Affine:
        """Return what must be at least sign·ξ: sign·(terms + constant − rhs), or the same without rhs."""
        return Affine(self.terms, self.constant - self.rhs if keep_rhs else self.constant).times(self.sign)


def with_chance_constraint(named: NamedProgram, xi: Law, spec: Mapping[str, Any]) -> Model:
    """Return the model in which a component of ξ replaces, or is added to, the right-hand side of each random row.

    `spec` holds the keys of the model file. Those used here are `random_rows`, `rhs`, `p`, `integer` and `name`.
    """
    lp = named.program
    with at("random_rows"):
        if "random_rows" not in spec:
            raise InputError("is missing; list the names of the constraints whose right-hand sides are ξ")
        listed, order = select_random_rows(spec["random_rows"], named.rows, xi)
        random = _random_constraints(named, take(listed, order))
        signs = [constraint.sign for constraint in random]
        xi = _with_signs(xi, signs)
    keep_rhs = _adds_to_rhs(spec.get("rhs"), random)
    with at("integer"):
        integer = {*named.integer, *positions_of(spec.get("integer", []), named.variables)}
    if is_list(spec["p"]) and order and order != sorted(order):
        raise InputError(
            "p: random_rows and xi are in different orders, and the levels could follow either; use one order"
        )

    random_names = set(listed)
    model = standard_form(
        [Variable(name, lp.lower[j], lp.upper[j], j in integer) for j, name in enumerate(named.variables)],
        [Affine(dict(enumerate(lp.minimised_cost)), -lp.offset if lp.maximize else lp.offset)],
        [(name, row) for name, row in zip(named.rows, lp.rows, strict=True) if name not in random_names],
        [(constraint.name, constraint.left_side(keep_rhs=keep_rhs)) for constraint in random],
        maximize=lp.maximize,
        xi=xi,
        p=spec["p"],
        name=name_of(spec) or named.name,
        signs=dict(enumerate(signs)),
    )
    model.negates_xi = -1 in signs
    return model


def _random_constraints(named: NamedProgram, names: Sequence[str]) -> list[_WrittenConstraint]:
    """Return the constraints with these names. Raise `InputError` if one of them is not one-sided."""
    rows = dict(zip(named.rows, named.program.rows, strict=True))
    constraints = []
    for name in names:
        terms, lower, upper = rows[name]
        if lower is not None and upper is not None:
            raise InputError(
                f"{name!r} is an equality or a range; a random constraint must be >= or <= (of type G or L in MPS)"
            )
        if name in named.variables_on_both_sides:
            note(f"{name!r} has variables on both sides, and ξ is added to the side that is written on the right")
        constant = named.left_constants.get(name, 0)
        limit = lower if upper is None else upper
        if limit is None:
            raise InputError(f"{name!r} has an infinite right-hand side, which hides whether it is >= or <=; write 0")
        constraints.append(_WrittenConstraint(name, terms, constant, 1 if upper is None else -1, limit + constant))
    return constraints


def _with_signs(xi: Law, signs: Sequence[int]) -> Law:
    """Return the distribution of ξ with each component multiplied by its sign.

    The standard form writes a constraint `row ≤ ξᵢ` as −row ≥ −ξᵢ.
    """
    if -1 not in signs:
        return xi
    copies = [SignedCopy(i, sign) for i, sign in enumerate(signs)]
    signed = law_of_copies(xi, copies, "a constraint with <= (a row of type L)")
    signed.names = xi.names
    return signed


def _adds_to_rhs(rhs: Any, constraints: Sequence[_WrittenConstraint]) -> bool:
    """Return whether ξ is added to the right-hand sides of these constraints, according to the value of the key `rhs`.

    Without that key ξ replaces them, and a note names those that are not 0.
    """
    if rhs is not None and rhs not in ("replace", "add"):
        raise InputError(f'rhs: expected "replace" or "add", found {describe(rhs)}')
    dropped = [f"{constraint.name} ({brief(constraint.rhs)})" for constraint in constraints if constraint.rhs]
    if rhs is None and dropped:
        note(
            f'ξ replaces the right-hand side of {first_few(dropped)}; set rhs = "add" if ξ is to be added to it, or '
            'rhs = "replace" to confirm'
        )
    return bool(rhs == "add")
