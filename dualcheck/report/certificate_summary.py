"""Sentences that say what an accepted certificate proves. `api.check` returns them, and `dualcheck check` prints them.

They are derived from the certificate alone, and also name whatever the certificate takes as given.
"""

from ..certificates import (
    Certificate,
    ChanceCertificate,
    ConeCertificate,
    IntegerCertificate,
    LinearCertificate,
    PairCertificate,
)
from ..certificates.pair_certificate import EQUATION, Problem
from ..certificates.rationals import Rational
from ..certificates.scenario_table import ScenarioTable
from ..certificates.stated_laws import IndependentLaw, StatedLaw
from ..certificates.vipr import ViprResult
from ..core.numbers import bound, decimal_or_fraction, display, plural

# The number of significant digits of an optimum that is too long to be shown as a fraction.
_DIGITS = 40
_AS_GIVEN = "The points of {} are taken as given. Use --model to compare them with a model file."
_NEGATED = "A model that maximises is stored with its objective negated. Use --model to see the model's own value."


def problem_of(certificate: PairCertificate | ChanceCertificate | ConeCertificate) -> Problem:
    """Return which of a model's four problems the certificate is about: primal or dual, and convexified or not."""
    if isinstance(certificate, PairCertificate):
        return certificate.problem
    if isinstance(certificate, ChanceCertificate):
        return "dual" if certificate.dual else "primal"
    return "relaxed_dual" if certificate.dual else "relaxed_primal"


def proved_sentences(certificate: Certificate | ViprResult, *, maximize: bool, compared: bool) -> list[str]:
    """Return sentences that say what an accepted certificate proves.

    `compared` says that the certificate was matched with the user's model. `maximize` says that this is a
    chance-constrained model that maximises, so that its objective is the negative of the certificate's.
    """
    if isinstance(certificate, ViprResult):
        return [_about_vipr(certificate)]
    if isinstance(certificate, LinearCertificate):
        size = _size(len(certificate.program.rows), len(certificate.program.cost), 0)
        return [f"The linear program, {size}, {_conclusion(certificate.status, certificate.value, certificate.value)}."]
    if isinstance(certificate, IntegerCertificate):
        lp = certificate.program.relaxation
        size = _size(len(lp.rows), len(lp.cost), len(set(certificate.program.integer)))
        conclusion = _conclusion(certificate.status, certificate.bound, certificate.value, maximize=lp.maximize)
        return [f"The mixed-integer program, {size}, {conclusion}."]
    if isinstance(certificate, PairCertificate):
        lines = _about_listed_points(certificate, maximize, compared)
    else:
        lines = _about_distribution(certificate, maximize, compared)
    return lines if compared else [*lines, _NEGATED]


def _about_vipr(result: ViprResult) -> str:
    """Return the sentence for a certificate in the VIPR format, which proves infeasibility or a range of values."""
    size = _size(len(result.constraints), len(result.variables), len(result.integer))
    status = "infeasible" if result.infeasible else ""
    bound_proved, value = (result.upper, result.lower) if result.maximize else (result.lower, result.upper)
    return f"The problem, {size}, {_conclusion(status, bound_proved, value, maximize=result.maximize)}."


def _size(constraints: int, variables: int, integers: int) -> str:
    """Return a phrase such as "with 3 constraints and 5 variables (2 integer)"."""
    phrase = f"with {plural(constraints, 'constraint')} and {plural(variables, 'variable')}"
    return f"{phrase} ({integers:,} integer)" if integers else phrase


def _conclusion(status: str, bound_proved: Rational | None, value: Rational | None, *, maximize: bool = False) -> str:
    """Return a predicate, such as "has the optimum 9", that follows from a proved bound and from a solution's value.

    Either of the two may be None, and neither alone shows that there is an optimum.
    """
    if status in ("infeasible", "unbounded"):
        return f"is {status}"
    if value is not None and value == bound_proved:
        return f"has the optimum {display(value, _DIGITS)}"
    if value is not None and bound_proved is not None:
        lower, upper = sorted((bound_proved, value))
        return f"has an optimum of at least {bound(lower, 15, up=False)} and at most {bound(upper, 15, up=True)}"
    if bound_proved is not None:
        limit = f"{'above' if maximize else 'below'} {bound(bound_proved, 15, up=maximize)}"
        return f"has no solution with a value {limit}; whether it has any solution is not proved"
    if value is not None:
        reached = f"{bound(value, 15, up=not maximize)} or {'more' if maximize else 'less'}"
        return f"has a solution with a value of {reached}; whether it is bounded is not proved"
    return "has neither a proved lower bound nor a proved upper bound"


def _negated_if(negate: bool, value: Rational | None) -> Rational | None:
    return -value if negate and value is not None else value


def _about_table(letter: str, table: ScenarioTable) -> str:
    """Return the sentence that the listed points of ξ or η, as `letter` says, were checked against its scenarios."""
    return (
        f"The points of {letter} describe exactly the set on which the distribution function of its "
        f"{plural(len(table.values), 'scenario')} is at least p = {decimal_or_fraction(table.p)}."
    )


def _about_listed_points(certificate: PairCertificate, maximize: bool, compared: bool) -> list[str]:
    """Return the sentences for a certificate that lists its N p-efficient points and its M cost vectors."""
    data = certificate.data
    value = _negated_if(maximize, certificate.value)
    lines = [
        f"Problem {EQUATION[certificate.problem]}, with N = {plural(len(data.S), 'point')} and "
        f"M = {plural(len(data.C), 'cost vector')}, {_conclusion(certificate.status, value, value)}."
    ]
    for letter, table in (("ξ", certificate.xi), ("η", certificate.eta)):
        if table:
            lines.append(_about_table(letter, table))
    if not compared and not certificate.xi:
        lines.append(_AS_GIVEN.format("ξ"))
    return lines


def _about_distribution(certificate: ChanceCertificate | ConeCertificate, maximize: bool, compared: bool) -> list[str]:
    """Return the sentences for a certificate that states the distribution in its chance constraint."""
    if isinstance(certificate, ChanceCertificate):
        law, cost_table = certificate.xi, certificate.eta
        lower_bound = certificate.bound
        integers = len(certificate.integer)
    else:
        law, cost_table = certificate.pricing.xi, certificate.hull.eta
        lower_bound = certificate.value
        integers = 0
    # The dual is stored as a primal problem in which ξ and η have changed places, and whose objective is negated.
    constraint_letter, cost_letter = ("η", "ξ") if certificate.dual else ("ξ", "η")
    negate = maximize != certificate.dual
    bound_proved = _negated_if(negate, lower_bound)
    value = _negated_if(negate, certificate.value)
    conclusion = _conclusion(certificate.status, bound_proved, value, maximize=negate)
    variables = f" and {plural(integers, 'integer variable')}" if integers else ""
    equation = EQUATION[problem_of(certificate)]
    lines = [f"Problem {equation}, with {_distribution_phrase(law)} for {constraint_letter}{variables}, {conclusion}."]
    if cost_table:
        lines.append(_about_table(cost_letter, cost_table))
    if not compared and not isinstance(law, ScenarioTable | IndependentLaw):
        lines.append(_AS_GIVEN.format(constraint_letter))
    return lines


def _distribution_phrase(law: StatedLaw) -> str:
    """Return a phrase such as "20 scenarios at p = 0.9"."""
    if isinstance(law, ScenarioTable):
        return f"{plural(len(law.values), 'scenario')} at p = {decimal_or_fraction(law.p)}"
    if isinstance(law, IndependentLaw):
        return f"{plural(len(law.marginals), 'independent component')} at p = {decimal_or_fraction(law.p)}"
    return plural(len(law.points), "listed point")
