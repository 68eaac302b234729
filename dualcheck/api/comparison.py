"""Whether a certificate is about the problem in a user's file, and if not, where the two differ."""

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
from ..files.model_files import model_in
from ..files.mps import NamedProgram, is_mps, read_mps
from ..files.vipr_writer import vipr_problem
from ..laws.base import Law
from ..laws.discrete.discrete_law import MAX_POINTS, DiscreteLaw
from ..laws.discrete.independent_discrete import DiscreteProduct
from ..problems.model import Model, listed
from ..recheck.reference_distribution import can_derive, describes, exact_masses, is_marginal, is_quantile
from ..report.certificate_summary import problem_of
from .solving import model_of

_ROLES = {
    "primal": "That is the problem in {}.",
    "relaxed_primal": "That is the convexified form of the problem in {}, which only bounds its optimum.",
    "relaxed_dual": "That is the convexified dual of the problem in {}, which only bounds its optimum.",
    "dual": "That is the dual of the problem in {}, which only bounds its optimum.",
}
_CONTINUOUS = "That is the problem in {} with its whole variables taken as continuous, which only bounds its optimum."
_EVERY_DIGIT = (
    "It takes the file's numbers of 17 digits as they stand, whereas `solve` reads each as its shortest double, and "
    "may find another answer."
)
_PARTS = {
    "cost": "the costs differ",
    "rows": "the rows differ",
    "lower": "the lower bounds differ",
    "upper": "the upper bounds differ",
    "maximize": "one minimises and the other maximises",
    "offset": "the objective's constant differs",
    "C": "the costs differ",
    "S": "the p-efficient points differ, so p or the law does",
}
_WHOLE = "the whole variables differ"


class Match(NamedTuple):
    lines: list[str]
    maximize: bool
    """Whether the file's objective is minus the certificate's."""


def compare(certificate: Certificate | ViprResult, given: Model | str | Path) -> Match:
    """Raise `Rejected` unless the certificate is about this model or MPS file."""
    path = "the model" if isinstance(given, Model) else str(given)
    if isinstance(certificate, ViprResult) and not is_mps(Path(path)):
        raise InputError(f"{path}: a VIPR file knows no law, so it can be compared only with an MPS file")
    try:
        return _compare_with(certificate, read_mps(path) if is_mps(Path(path)) else model_of(given), path)
    except Rejected as cause:
        # Earlier releases took every digit of an MPS file, and their certificates are about that problem.
        if isinstance(given, str | Path):
            with suppress(Rejected), collecting():
                read = read_mps if is_mps(Path(path)) else model_in
                match = _compare_with(certificate, read(Path(path), every_digit=True), path)
                return match._replace(lines=[*match.lines, _EVERY_DIGIT])
        raise Rejected(f"it is about another problem than the one in {path}: {cause}") from None


def _compare_with(certificate: Certificate | ViprResult, source: Model | NamedProgram, path: str) -> Match:
    if isinstance(source, Model):
        return _compare_model(certificate, source, path)
    _compare_program(certificate, IntegerProgram(source.program, source.integer))
    return Match([_ROLES["primal"].format(path)], maximize=False)


def _compare_program(certificate: Certificate | ViprResult, wanted: IntegerProgram) -> None:
    if isinstance(certificate, ViprResult):
        problem = vipr_problem(wanted)
        require(certificate.maximize == wanted.relaxation.maximize, _PARTS["maximize"])
        require((len(certificate.variables), certificate.objective) == problem[:2], _PARTS["cost"])
        require(certificate.integer == set(wanted.integer), _WHOLE)
        same = _inequalities(certificate.constraints) == _inequalities([row for _, row in problem.constraints])
        require(same, "the rows or the bounds differ")
        return
    if isinstance(certificate, LinearCertificate):
        stated = IntegerProgram(certificate.program, ())
    elif isinstance(certificate, IntegerCertificate):
        stated = certificate.program
    else:
        raise Rejected("the file has no chance constraint")
    _compare_fields(stated.relaxation, wanted.relaxation)
    require(set(stated.integer) == set(wanted.integer), _WHOLE)


def _inequalities(constraints: list[Constraint]) -> set[object]:
    """Each as one or two of the form ≥, in no order."""
    sides = ((sign, row) for row in constraints for sign in (1, -1) if row.sense in (0, sign))
    return {(frozenset((j, sign * a) for j, a in row.terms.items()), sign * row.side) for sign, row in sides}


def _compare_model(certificate: Certificate | ViprResult, model: Model, path: str) -> Match:
    if not isinstance(certificate, PairCertificate | ChanceCertificate | ConeCertificate):
        raise Rejected("the certificate has no chance constraint")
    for letter, law in (("ξ", model.xi), ("η", model.eta)):
        require(law.discrete and not law.mixed, f"there {letter} is continuous")
    stated = model
    if model.row_levels:
        require(model.corner.low == model.corner.high, "there the quantiles of ξ are not known exactly")
        _confirm_quantiles(model)
        model = model.above(model.corner.high)
    if isinstance(certificate, PairCertificate):
        _compare_table(certificate.xi, model.xi, model.p, "ξ")
        _compare_table(certificate.eta, model.eta, model.p_eta, "η")
        _compare_data(certificate.data, model, costs_checked=certificate.eta is not None)
        if certificate.xi is None:  # otherwise the checker has tied the points to the table
            _compare_points(certificate.data.S, model.xi, model.p, _PARTS["S"])
    else:
        _compare_unlisted(certificate, model.dual() if certificate.dual else model)
    whole = set(certificate.integer) if isinstance(certificate, ChanceCertificate) else set()
    problem = problem_of(certificate)
    require(not whole or (whole == set(model.whole) and problem == "primal"), _WHOLE)
    role = _CONTINUOUS if problem == "primal" and model.whole and not whole else _ROLES[problem]
    lines = [role.format(path)]
    for letter, law in (("ξ", stated.xi), ("η", model.eta)):
        if law.evidence != "exact":
            lines.append(f"The points of {letter} were listed with a floating-point cdf, so that step is not proved.")
    if model.naming.maximize:
        lines.append("The model maximises, and the value above is in that sense.")
    return Match(lines, model.naming.maximize)


def _compare_unlisted(certificate: ChanceCertificate | ConeCertificate, model: Model) -> None:
    own, other = ("η", "ξ") if certificate.dual else ("ξ", "η")
    if isinstance(certificate, ChanceCertificate):
        data, law, costs = certificate.data, certificate.xi, certificate.eta
    else:
        data, law, costs = certificate.hull.data, certificate.pricing.xi, certificate.hull.eta
    _compare_law(law, model.xi, model.p, own)
    _compare_table(costs, model.eta, model.p_eta, other)
    _compare_data(data, model, costs_checked=costs is not None)


def _compare_data(data: PairData, model: Model, *, costs_checked: bool) -> None:
    """Compare the matrices and the costs. With `costs_checked`, the checker has tied the costs to the model's table."""
    if not costs_checked:
        _compare_points([*map(negated, data.C)], model.eta, model.p_eta, _PARTS["C"])
    wanted = model.pair_on([(0,) * model.xi.dimension], [(0,) * model.eta.dimension]).data()
    _compare_fields(data, replace(wanted, C=data.C, S=data.S))


def _compare_points(points: Sequence[Vector], law: Law, p: Fraction, difference: str) -> None:
    if can_derive(law):
        require(describes(points, law, p), difference)
    else:  # the points were given, or come from a user's own class, which is all that there is to ask
        require({*map(tuple, points)} == set(listed(law, p, max(len(points), MAX_POINTS))), difference)


def _confirm_quantiles(model: Model) -> None:
    """The quantiles come from the solver's own routine, so they are derived once more."""
    for i, (value, level) in enumerate(zip(model.corner.high, model.row_levels or (), strict=True)):
        if can_derive(model.xi) and level < 1 and not is_quantile(value, model.xi, i, level):
            raise InternalError(f"the quantile of component {i + 1} of ξ is not {brief(value)}")


def _compare_law(stated: StatedLaw, law: Law, p: Fraction, letter: str) -> None:
    if isinstance(stated, ListedLaw):
        _compare_points(stated.points, law, p, _PARTS["S"])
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
    require(same, f"the law of {letter} differs")


def _compare_level(stated: Rational, p: Fraction, letter: str) -> None:
    levels = f"{decimal_or_fraction(stated)} in the certificate, and {decimal_or_fraction(p)} in the file"
    require(stated == p, f"{'p' if letter == 'ξ' else 'the p of η'} differs: it is {levels}")


def _compare_table(stated: ScenarioTable | None, law: Law, p: Fraction, letter: str) -> None:
    if stated:
        if (table := law.as_table(p)) is None:
            raise Rejected(f"there {letter} is not a table of scenarios")
        _compare_level(stated.p, p, letter)
        require(_masses(stated) == _masses(table), f"the scenarios of {letter}, or their probabilities, differ")


def _masses(table: ScenarioTable) -> dict[Point, Rational]:
    masses: dict[Point, Rational] = {}
    for value, mass in zip(map(tuple, table.values), table.probabilities, strict=True):
        if mass:
            masses[value] = masses.get(value, 0) + mass
    return masses


def _compare_fields(stated: Any, wanted: Any) -> None:
    for name in (field.name for field in fields(wanted)):
        same = encode_value(getattr(stated, name)) == encode_value(getattr(wanted, name))
        require(same, _PARTS.get(name, f"{name} differs"))
