"""What an accepted certificate proves, in sentences."""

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

_DIGITS = 40
_AS_GIVEN = "The points of {} are taken as given; --model compares them with a model file."
_NEGATED = "A model that maximises is stored with its objective negated; --model gives its own sense."


def problem_of(certificate: PairCertificate | ChanceCertificate | ConeCertificate) -> Problem:
    if isinstance(certificate, PairCertificate):
        return certificate.problem
    if isinstance(certificate, ChanceCertificate):
        return "dual" if certificate.dual else "primal"
    return "relaxed_dual" if certificate.dual else "relaxed_primal"


def proved(certificate: Certificate | ViprResult, *, maximize: bool, compared: bool) -> list[str]:
    """With `maximize`, the objective of a model's certificate is minus the model's own."""
    if isinstance(certificate, ViprResult):
        size = _size(len(certificate.constraints), "constraint", len(certificate.variables), len(certificate.integer))
        status = "infeasible" if certificate.infeasible else ""
        ends = (
            (certificate.upper, certificate.lower) if certificate.maximize else (certificate.lower, certificate.upper)
        )
        return [f"The program, {size}, {_answer(status, *ends, maximize=certificate.maximize)}."]
    if isinstance(certificate, LinearCertificate):
        size = _size(len(certificate.program.rows), "row", len(certificate.program.cost), 0)
        return [f"The linear program, {size}, {_answer(certificate.status, certificate.value, certificate.value)}."]
    if isinstance(certificate, IntegerCertificate):
        lp, ends = certificate.program.relaxation, (certificate.bound, certificate.value)
        size = _size(len(lp.rows), "row", len(lp.cost), len(set(certificate.program.integer)))
        return [f"The mixed-integer program, {size}, {_answer(certificate.status, *ends, maximize=lp.maximize)}."]
    lines = (
        _on_points(certificate, maximize, compared)
        if isinstance(certificate, PairCertificate)
        else _on_law(certificate, maximize, compared)
    )
    return lines if compared else [*lines, _NEGATED]


def _size(rows: int, noun: str, variables: int, whole: int) -> str:
    return f"with {plural(rows, noun)} and {plural(variables, 'variable')}" + (f" ({whole:,} whole)" if whole else "")


def _answer(status: str, bound_proved: Rational | None, value: Rational | None, *, maximize: bool = False) -> str:
    """Say what follows from a proved bound and from a solution's value. Either alone does not show an optimum."""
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
    return "has no bound proved on either side"


def _negated(value: Rational | None, negate: bool) -> Rational | None:
    return -value if negate and value is not None else value


def _listing(letter: str, table: ScenarioTable) -> str:
    return (
        f"The points of {letter} describe exactly where its {len(table.values):,} scenarios "
        f"reach p = {decimal_or_fraction(table.p)}."
    )


def _on_points(certificate: PairCertificate, maximize: bool, compared: bool) -> list[str]:
    data, value = certificate.data, _negated(certificate.value, maximize)
    lines = [
        f"Problem {EQUATION[certificate.problem]}, with N = {len(data.S):,} points and M = {len(data.C):,} costs, "
        f"{_answer(certificate.status, value, value)}."
    ]
    lines += [_listing(letter, table) for letter, table in (("ξ", certificate.xi), ("η", certificate.eta)) if table]
    return lines if compared or certificate.xi else [*lines, _AS_GIVEN.format("ξ")]


def _on_law(certificate: ChanceCertificate | ConeCertificate, maximize: bool, compared: bool) -> list[str]:
    if isinstance(certificate, ChanceCertificate):
        law, costs, lower, whole = certificate.xi, certificate.eta, certificate.bound, len(certificate.integer)
    else:
        law, costs, lower, whole = certificate.pricing.xi, certificate.hull.eta, certificate.value, 0
    own, other = ("η", "ξ") if certificate.dual else ("ξ", "η")
    negate = maximize != certificate.dual
    answer = _answer(certificate.status, _negated(lower, negate), _negated(certificate.value, negate), maximize=negate)
    variables = f" and {plural(whole, 'whole variable')}" if whole else ""
    lines = [f"Problem {EQUATION[problem_of(certificate)]}, with {_law(law)} for {own}{variables}, {answer}."]
    if costs:
        lines.append(_listing(other, costs))
    if not compared and not isinstance(law, ScenarioTable | IndependentLaw):
        lines.append(_AS_GIVEN.format(own))
    return lines


def _law(law: StatedLaw) -> str:
    if isinstance(law, ScenarioTable):
        return f"{plural(len(law.values), 'scenario')} at p = {decimal_or_fraction(law.p)}"
    if isinstance(law, IndependentLaw):
        return f"{plural(len(law.marginals), 'independent component')} at p = {decimal_or_fraction(law.p)}"
    return plural(len(law.points), "listed point")
