"""Checking that a certificate is about the problem in a user's model, MPS or LP file, for `check` with a model.

A certificate states its own problem, so a valid one may still be about the wrong data. Each `_compare_…` function here
raises `Rejected`, with the difference as its message, unless its part of the certificate matches the user's problem.
Where possible, p-efficient points and quantiles are confirmed by `recheck`, and not by the solvers that produced them.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from ..certificates import (
    Certificate,
    ChanceCertificate,
    ConeCertificate,
    IntegerCertificate,
    IntegerProgram,
    LinearCertificate,
    PairCertificate,
    Rejected,
)
from ..certificates.document import encode_value
from ..certificates.pair_certificate import PairData
from ..certificates.rationals import Rational, Vector, require
from ..certificates.scenario_table import ScenarioTable
from ..certificates.stated_laws import ListedLaw, StatedLaw
from ..certificates.vipr import Constraint, ViprResult
from ..core.clock import Clock
from ..core.errors import InputError, InternalError
from ..core.notes import collecting
from ..core.numbers import Point, brief, decimal_or_fraction, negated
from ..files.model_files import read_model_with_notes
from ..files.named_program import NamedProgram
from ..files.program_files import is_program_file, read_program
from ..files.vipr_writer import vipr_problem
from ..laws.base import Law
from ..laws.discrete.discrete_law import MAX_POINTS, DiscreteLaw
from ..laws.discrete.independent_discrete import DiscreteProduct
from ..problems.model import Model, listed
from ..recheck.reference_distribution import can_derive, describes, exact_masses, is_marginal, is_quantile
from ..report.certificate_summary import problem_of
from .solving import load_model

# For each problem that a certificate can be about, a sentence that relates it to the user's file.
_ROLES = {
    "primal": "That is the problem in {}.",
    "relaxed_primal": "That is the convexified form of the problem in {}, which only bounds its optimum.",
    "relaxed_dual": "That is the convexified dual of the problem in {}, which only bounds its optimum.",
    "dual": "That is the dual of the problem in {}, which only bounds its optimum.",
}
_INTEGERS_RELAXED = (
    "That is the problem in {} with its integer variables taken as continuous, which only bounds its optimum."
)
_EVERY_DIGIT = (
    "The certificate takes the file's numbers of 17 digits as they stand. `solve` reads each as the shortest decimal "
    "that gives the same double, and may find another answer."
)
# For a field of a `LinearProgram` or of `PairData`, the message that says that it differs.
_DIFFERENCES = {
    "cost": "the costs differ",
    "rows": "the constraints differ",
    "lower": "the lower bounds differ",
    "upper": "the upper bounds differ",
    "maximize": "one minimises and the other maximises",
    "offset": "the objective's constant differs",
    "C": "the costs differ",
    "S": "the p-efficient points differ, so p or the distribution does",
}
_INTEGERS_DIFFER = "the integer variables differ"


class Match(NamedTuple):
    """How an accepted certificate relates to the user's problem."""

    lines: list[str]
    """Sentences for the user that state the relation, and any step of it that is not proved."""
    maximize: bool
    """True if the user's objective is the negative of the certificate's, so that its values must be negated."""


def compare(certificate: Certificate | ViprResult, given: Model | str | Path) -> Match:
    """Return how the certificate relates to this model or file. Raise `Rejected` if it is about another problem."""
    path = "the model" if isinstance(given, Model) else str(given)
    if isinstance(certificate, ViprResult) and not is_program_file(Path(path)):
        raise InputError(
            f"{path}: a VIPR file holds no distribution, so it can be compared only with an MPS or LP file"
        )
    try:
        return _compare_with(
            certificate, read_program(path) if is_program_file(Path(path)) else load_model(given), path
        )
    except Rejected as cause:
        # A certificate from an earlier release may take every digit of an MPS file's 17-digit numbers literally, so
        # the file is read once more in that way. The notes of this second reading are dropped.
        if isinstance(given, str | Path):
            with suppress(Rejected), collecting():
                read = read_program if is_program_file(Path(path)) else read_model_with_notes
                match = _compare_with(certificate, read(Path(path), every_digit=True), path)
                return match._replace(lines=[*match.lines, _EVERY_DIGIT])
        raise Rejected(f"it is about another problem than the one in {path}: {cause}") from None


def _compare_with(certificate: Certificate | ViprResult, source: Model | NamedProgram, path: str) -> Match:
    """Compare a certificate with a problem that has been read. `path` names the problem in messages."""
    if isinstance(source, Model):
        return _compare_model(certificate, source, path)
    _compare_program(certificate, IntegerProgram(source.program, source.integer))
    return Match([_ROLES["primal"].format(path)], maximize=False)


def _compare_program(certificate: Certificate | ViprResult, wanted: IntegerProgram) -> None:
    """Raise `Rejected` unless the certificate is about this LP or MILP."""
    if isinstance(certificate, ViprResult):
        _compare_vipr(certificate, wanted)
        return
    if isinstance(certificate, LinearCertificate):
        stated = IntegerProgram(certificate.program, ())
    elif isinstance(certificate, IntegerCertificate):
        stated = certificate.program
    else:
        raise Rejected("the file has no chance constraint")
    _compare_fields(stated.relaxation, wanted.relaxation)
    require(set(stated.integer) == set(wanted.integer), _INTEGERS_DIFFER)


def _compare_vipr(certificate: ViprResult, wanted: IntegerProgram) -> None:
    """Raise `Rejected` unless a VIPR file is about this LP or MILP. Its constraints may come in any order."""
    problem = vipr_problem(wanted)
    require(certificate.maximize == wanted.relaxation.maximize, _DIFFERENCES["maximize"])
    require(
        len(certificate.variables) == problem.size and certificate.objective == problem.objective, _DIFFERENCES["cost"]
    )
    require(certificate.integer == set(wanted.integer), _INTEGERS_DIFFER)
    wanted_constraints = [constraint for _, constraint in problem.constraints]
    same = _inequalities(certificate.constraints) == _inequalities(wanted_constraints)
    require(same, "the constraints or the bounds differ")


def _inequalities(constraints: list[Constraint]) -> set[object]:
    """Return the constraints as a set of pairs (terms, b) that mean terms·x ≥ b. An equation gives two pairs."""
    inequalities: set[object] = set()
    for constraint in constraints:
        for sign in (1, -1):
            if constraint.sense in (0, sign):
                terms = frozenset((j, sign * a) for j, a in constraint.terms.items())
                inequalities.add((terms, sign * constraint.side))
    return inequalities


def _compare_model(certificate: Certificate | ViprResult, model: Model, path: str) -> Match:
    """Raise `Rejected` unless the certificate is about this chance-constrained model, its dual or a relaxation."""
    if not isinstance(certificate, PairCertificate | ChanceCertificate | ConeCertificate):
        raise Rejected("the certificate has no chance constraint")
    for letter, law in (("ξ", model.xi), ("η", model.eta)):
        require(law.fully_discrete, f"the model's {letter} is continuous")
    original_xi = model.xi
    if model.row_levels:
        # With a level for each constraint, the certificate is about Tx + Wy ≥ the vector of ξ's quantiles.
        require(
            model.quantile_bounds.low == model.quantile_bounds.high,
            "the quantiles of the model's ξ are not known exactly",
        )
        _confirm_quantiles(model)
        model = model.above(model.quantile_bounds.high)
    if isinstance(certificate, PairCertificate):
        _compare_table(certificate.xi, model.xi, model.p, "ξ")
        _compare_table(certificate.eta, model.eta, model.p_eta, "η")
        _compare_data(certificate.data, model, costs_checked=certificate.eta is not None)
        # If the certificate has a table of scenarios, the checker has already derived the points from it.
        if certificate.xi is None:
            _compare_points(certificate.data.S, model.xi, model.p, _DIFFERENCES["S"])
    else:
        _compare_stated_distribution(certificate, model.dual() if certificate.dual else model)

    # A certificate with no integer variables is accepted for any model, as it bounds the optimum.
    integer = set(certificate.integer) if isinstance(certificate, ChanceCertificate) else set()
    problem = problem_of(certificate)
    require(not integer or (integer == set(model.integer_columns) and problem == "primal"), _INTEGERS_DIFFER)
    relaxes_integers = problem == "primal" and model.integer_columns and not integer
    role = _INTEGERS_RELAXED if relaxes_integers else _ROLES[problem]
    lines = [role.format(path)]
    for letter, law in (("ξ", original_xi), ("η", model.eta)):
        if law.evidence != "exact":
            lines.append(f"The points of {letter} were listed with a floating-point cdf, so that step is not proved.")
    if model.naming.maximize:
        lines.append("The model maximises, and the value above is in that sense.")
    return Match(lines, model.naming.maximize)


def _compare_stated_distribution(certificate: ChanceCertificate | ConeCertificate, model: Model) -> None:
    """Compare a certificate that states the distribution of ξ, rather than all its p-efficient points, with a model.

    For a certificate of the dual, `model` must be the dual model, in which ξ and η have swapped roles.
    """
    constraint_letter, cost_letter = ("η", "ξ") if certificate.dual else ("ξ", "η")
    if isinstance(certificate, ChanceCertificate):
        data, law, cost_table = certificate.data, certificate.xi, certificate.eta
    else:
        data, law, cost_table = certificate.hull.data, certificate.pricing.xi, certificate.hull.eta
    _compare_law(law, model.xi, model.p, constraint_letter)
    _compare_table(cost_table, model.eta, model.p_eta, cost_letter)
    _compare_data(data, model, costs_checked=cost_table is not None)


def _compare_data(data: PairData, model: Model, *, costs_checked: bool) -> None:
    """Compare a certificate's matrices and cost vectors with the model's.

    `costs_checked` says that the checker has derived the costs from the model's table of η, so they are skipped here.
    """
    if not costs_checked:
        # The cost vectors are the negatives of the p-efficient points of η.
        _compare_points([negated(cost) for cost in data.C], model.eta, model.p_eta, _DIFFERENCES["C"])
    # Only the linear data are left to compare, so a point and a cost of zeros stand in for the model's own.
    wanted = model.pair_on([(0,) * model.xi.dimension], [(0,) * model.eta.dimension]).data()
    _compare_fields(data, replace(wanted, C=data.C, S=data.S))


def _compare_points(points: Sequence[Vector], law: Law, p: Fraction, message: str) -> None:
    """Raise `Rejected` with the message unless the points generate the distribution's level set {F ≥ p}."""
    if can_derive(law):
        require(describes(points, law, p), message)
    else:
        # The points were given as a list, or come from a user's own class, so there is no independent source for them.
        require({tuple(point) for point in points} == set(listed(law, p, max(len(points), MAX_POINTS))), message)


def _confirm_quantiles(model: Model) -> None:
    """Derive the quantiles of ξ independently of the solver's routine, and raise `InternalError` if they differ."""
    for i, (value, level) in enumerate(zip(model.quantile_bounds.high, model.row_levels or (), strict=True)):
        if can_derive(model.xi) and level < 1 and not is_quantile(value, model.xi, i, level):
            raise InternalError(f"the quantile of component {i + 1} of ξ is not {brief(value)}")


def _compare_law(stated: StatedLaw, law: Law, p: Fraction, letter: str) -> None:
    """Compare a certificate's distribution and level with the model's. `letter` is "ξ" or "η", for messages."""
    if isinstance(stated, ListedLaw):
        _compare_points(stated.points, law, p, _DIFFERENCES["S"])
        return
    _compare_level(stated.p, p, letter)
    if law.is_users_own():
        assert isinstance(law, DiscreteLaw)
        encoding = law.encoding(p, Clock())
        same = encoding.faithful and encode_value(stated) == encode_value(encoding.law)
    elif isinstance(stated, ScenarioTable):
        same = _masses(stated) == exact_masses(law)
    else:
        marginals = law.marginals if isinstance(law, DiscreteProduct) else ()
        same = len(stated.marginals) == len(marginals) and all(map(is_marginal, stated.marginals, marginals))
    require(same, f"the distribution of {letter} differs")


def _compare_level(stated: Rational, p: Fraction, letter: str) -> None:
    """Compare a certificate's probability level with the model's. `letter` is "ξ" or "η", for the message."""
    name = "p" if letter == "ξ" else "the p of η"
    levels = f"{decimal_or_fraction(stated)} in the certificate, and {decimal_or_fraction(p)} in the file"
    require(stated == p, f"{name} differs: it is {levels}")


def _compare_table(stated: ScenarioTable | None, law: Law, p: Fraction, letter: str) -> None:
    """Compare a certificate's table of scenarios, if it has one, with the model's distribution and level."""
    if not stated:
        return
    table = law.as_table(p)
    if table is None:
        raise Rejected(f"the model's {letter} is not a table of scenarios")
    _compare_level(stated.p, p, letter)
    require(_masses(stated) == _masses(table), f"the scenarios of {letter}, or their probabilities, differ")


def _masses(table: ScenarioTable) -> dict[Point, Rational]:
    """Return the total probability of each distinct scenario, leaving out those with probability 0."""
    masses: dict[Point, Rational] = {}
    for value, mass in zip(map(tuple, table.values), table.probabilities, strict=True):
        if mass:
            masses[value] = masses.get(value, 0) + mass
    return masses


def _compare_fields(stated: Any, wanted: Any) -> None:
    """Compare two dataclasses field by field in their JSON encoding, and name the first field that differs."""
    for field in fields(wanted):
        same = encode_value(getattr(stated, field.name)) == encode_value(getattr(wanted, field.name))
        require(same, _DIFFERENCES.get(field.name, f"{field.name} differs"))
