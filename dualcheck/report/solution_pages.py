"""The sections of the reports on a user's model: the model, its solution, its cost against p, and its duality gaps.

The functions `solve`, `duality` and `converge` of `api` call these to fill their pages. The four problems of a model
are the primal, its convexification, the convexified dual and the dual: (13), (9), (11) and (14) in the paper.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..certificates.pair_certificate import EQUATION, PairCertificate, Problem
from ..certificates.rationals import Rational
from ..core.numbers import Extended, between, bound, brief, display, in_formula, plural, readable
from ..laws.continuous.continuous_law import ContinuousLaw
from ..laws.discrete.listed_points import Points
from ..probability.enclosure import Enclosure
from ..problems.model import Model
from ..problems.named_results import RowReport
from ..problems.solution import Solution, optimum_text, status_text
from ..solvers.analyses.four_optima import Optima
from .page import Page

# The explanation of each value of `Solution.evidence`.
_EVIDENCE = {
    "exact": "exact, in rational arithmetic",
    "enclosed": "rigorously enclosed, by ball arithmetic and exact linear programs",
    "solver": "the solution, its value and its feasibility are exact; the other bound is an unverified result of the "
    "MIP solver",
    "estimated": "estimated; the bounds allow for the error bars of the distribution function, each at 99.9% "
    "confidence",
}
# The note for each value of `Solution.problem` that is not the user's own problem.
_PROBLEM_NOTES = {
    "relaxed": "This is the convexified problem (9). It is a relaxation, so its solution may have a probability "
    "below p.",
    "product": "In this problem, the product of the marginal probabilities takes the place of the joint probability.",
}
# A convex combination is written out only if it has at most this many points, each with at most this many coordinates.
_MOST_COMBINED_POINTS = 4
_MOST_COORDINATES = 7


class _NumberStyle(NamedTuple):
    """How the explanation of the duality gaps writes the size of a gap, and a number within a formula."""

    gap: Callable[[Extended], str]
    term: Callable[[Extended], str]


_DECIMALS = _NumberStyle(readable, in_formula)
_FRACTIONS = _NumberStyle(display, display)


def enclosure_text(enclosure: Enclosure, digits: int = 10) -> str:
    """Return an enclosed number as a decimal with its evidence, and with its error unless it is exact."""
    if enclosure.evidence == "exact" and enclosure.lower == enclosure.upper:
        return readable(enclosure.lower, digits, label="exact")
    return enclosure.spelled(digits)


def describe_solution(page: Page, solution: Solution) -> None:
    """Add a table with the status, the optimum, the probability and the evidence of a solution, and then its notes."""
    rows = [("Status", status_text(solution)), ("Optimum", optimum_text(solution))]
    if solution.value is not None and solution.exact is None:
        rows.append(("Value of the solution", readable(solution.value)))
    if solution.probability:
        rows.append((_probability_label(solution), enclosure_text(solution.probability)))
    rows += [("Method", solution.method), ("Evidence", _EVIDENCE[solution.evidence])]
    if solution.certified is not None:
        shown = readable(solution.certified)
        if "≈" in shown:
            # A bound that has to be rounded is rounded outward, so that it stays a bound.
            shown = bound(solution.certified, up=solution.certified_above)
        rows.append(("Bound proved exactly", shown))
    page.table(["Result", ""], rows)
    problem_notes = [_PROBLEM_NOTES[solution.problem]] if solution.problem in _PROBLEM_NOTES else []
    page.bullets([*problem_notes, *solution.notes])


def _probability_label(solution: Solution) -> str:
    """Return the label for `solution.probability`, which is the best attainable one if there is no solution."""
    if not solution.x:
        return "Highest attainable probability"
    # The method "quantiles" treats the random constraints one by one, but the probability is still the joint one.
    return "Joint probability of the random constraints" if solution.method == "quantiles" else "Probability reached"


def list_solution(page: Page, variables: dict[str, Rational], reports: Sequence[RowReport], most: int) -> None:
    """Add a table of the variables and a table of the constraints, each with at most `most` rows."""
    _list_variables(page, variables, most)
    _list_constraints(page, reports, most)


def _list_variables(page: Page, variables: dict[str, Rational], most: int) -> None:
    """Add a table of the variables. If there are more than `most`, only nonzero ones are listed."""
    shown = [(name, value) for name, value in variables.items() if value or len(variables) <= most]
    page.table(["Variable", "Value"], ([name, readable(value)] for name, value in shown[:most]))
    omissions = []
    if len(variables) > len(shown):
        omissions.append(f"The table omits {plural(len(variables) - len(shown), 'variable')} with the value 0.")
    if len(shown) > most:
        omissions.append(f"The JSON output lists {plural(len(shown) - most, 'more nonzero variable')}.")
    if omissions:
        page.text(" ".join(omissions))


def _list_constraints(page: Page, reports: Sequence[RowReport], most: int) -> None:
    """Add a table of the constraints. If there are more than `most`, only binding ones are listed."""
    listed = [report for report in reports if report.binding or len(reports) <= most][:most]
    # Only a random constraint under a continuous distribution has no slack.
    continuous = any(report.slack is None for report in reports)
    header = ["Constraint", "Left-hand side, if random", "Slack", "Binding", "Dual value"]
    rows = [
        [
            report.name,
            "" if report.level is None else readable(report.level),
            "" if report.slack is None else readable(report.slack, 6),
            "yes" if report.binding else "no",
            _dual_value_text(report.price, approximate=continuous),
        ]
        for report in listed
    ]
    if any(report.probability for report in listed):
        header.append("Probability")
        for row, report in zip(rows, listed, strict=True):
            row.append(enclosure_text(report.probability, 6) if report.probability else "")
    # A column that is empty throughout is left out, as the dual values are where there are integer variables.
    filled = [k for k in range(len(header)) if any(row[k] for row in rows)]
    page.table([header[k] for k in filled], [[row[k] for k in filled] for row in rows])
    if any(report.price is not None for report in listed):
        page.text(_about_dual_values(reports, continuous=continuous))
    if len(listed) < len(reports):
        binding = sum(report.binding for report in reports)
        page.text(
            f"The JSON output lists {plural(len(reports) - len(listed), 'more constraint')}. Of all the constraints, "
            f"{binding:,} {'is' if binding == 1 else 'are'} binding."
        )


def _dual_value_text(value: Rational | None, *, approximate: bool) -> str:
    if value is None:
        return ""
    return f"≈{brief(value, 3)}" if approximate and value else readable(value)


def _about_dual_values(reports: Sequence[RowReport], *, continuous: bool) -> str:
    """Return the paragraph that explains the column of dual values."""
    meaning = (
        "A dual value (shadow price) is the rate at which the objective value changes as the constraint's right-hand "
        "side, or its component of ξ, increases"
    )
    if continuous:
        return f"{meaning}. For a continuous distribution the dual values are approximate."
    if any(report.level is not None for report in reports):
        meaning += ", while the same outcomes of ξ stay covered"
    return f"{meaning}. Where an increase and a decrease have different rates, the dual value lies between them."


def describe_model(page: Page, model: Model) -> None:
    """Add a paragraph on the model's size, its chance constraint and its distribution, and then the model's notes."""
    naming = model.naming
    if isinstance(model.eta, Points):
        costs = plural(len(model.eta.points), "cost vector")
    else:
        costs = f"random costs from a distribution of the kind {model.eta.spec()['kind']}"
    sense = "maximises" if naming.maximize else "minimises"
    variables = plural(len(naming.variables), "variable")
    constraints = plural(len(naming.rows), "deterministic constraint")
    sentences = [f"The model {sense} over {variables}, with {constraints} and {costs}."]
    integers = sum(min(terms) in model.integer_columns for terms in naming.variables.values())
    if integers:
        sentences.append(f"Of the variables, {integers:,} must be integer.")
    sentences.append(_about_chance_constraint(model))
    sentences.append(f"The distribution of ξ is of the kind {(model.band or model).xi.spec()['kind']}.")
    page.text(" ".join(sentences))
    page.bullets(model.notes)


def _about_chance_constraint(model: Model) -> str:
    """Return the sentence that says with what probability the random constraints must hold."""
    if model.levels:
        lowest, highest = readable(min(model.levels)), readable(max(model.levels))
        levels = lowest if lowest == highest else f"between {lowest} and {highest}"
        constraints = plural(model.xi.dimension, "random constraint")
        return f"The model has {constraints}, and each must hold individually with a required probability of {levels}."
    count = (model.band or model).xi.dimension
    if count == 1:
        requirement = "must stay within its limits" if model.band else "must hold"
    else:
        requirement = "must jointly stay within their limits" if model.band else "must hold jointly"
    return f"The {plural(count, 'random constraint')} {requirement} with probability at least {readable(model.p)}."


def list_curve(page: Page, curve: Sequence[tuple[Fraction, Solution]]) -> None:
    """Add a table of the optimum at each probability level p."""
    page.heading("Cost against p")
    rows = ([readable(p), status_text(solution), solution.evidence, optimum_text(solution)] for p, solution in curve)
    page.table(["p", "Status", "Evidence", "Optimum"], rows)


def _equation_numbers(model: Model) -> dict[Problem, str]:
    """Return the paper's equation number for each of the model's four problems."""
    if isinstance(model.xi, ContinuousLaw) or isinstance(model.eta, ContinuousLaw):
        return {
            "primal": "(19)",
            "relaxed_primal": "(19) convexified",
            "relaxed_dual": "(20) convexified",
            "dual": "(20)",
        }
    return dict(EQUATION)


def describe_duality(page: Page, model: Model, optima: Optima) -> None:
    """Add a table of the model's four optima, an explanation of the gaps between them, and the notes of each solve."""
    numbers = _equation_numbers(model)
    titled = [(f"{name.replace('_', ' ')} {numbers[name]}", solution) for name, solution in optima.items()]
    if optima.continuous_primal:
        # The paper's primal problem has no integer variables, so its title goes to the problem without integrality.
        primal_title = titled[0][0]
        titled[:1] = [("primal with integer variables", optima.primal), (primal_title, optima.continuous_primal)]
    unproved = [title for title, solution in titled if solution.on_solvers_word]
    if unproved:
        page.text(f"These optima are unverified solver results, and are not proved: {', '.join(unproved)}.")
    rows = []
    for title, solution in titled:
        evidence = f"{solution.evidence}, certified" if solution.certificate else solution.evidence
        rows.append([title, optimum_text(solution), solution.method, evidence])
    page.table(["Problem", "Optimum", "Method", "Evidence"], rows)
    lines = explain(model, optima, _DECIMALS)
    if model.naming.maximize:
        lines.append("The model maximises, so the dual bounds it from above.")
    page.bullets(lines)
    # A note that a problem shares with its convexification is shown only once.
    shown_elsewhere = {"relaxed_primal": optima.primal.notes, "relaxed_dual": optima.dual.notes}
    notes = []
    for name, solution in optima.items():
        for note in dict.fromkeys(solution.notes):
            if note not in shown_elsewhere.get(name, ()):
                notes.append(f"{numbers[name]}: {note}")
    page.bullets(notes)


def _gap_bounds(left: Solution, right: Solution) -> tuple[Extended, Extended]:
    """Return a lower and an upper bound on the absolute difference between two optima, from the bounds on each."""
    # Only positive differences are formed, which also avoids ∞ − ∞.
    least = [a - b for a, b in ((left.lower, right.upper), (right.lower, left.upper)) if a > b]
    most = [a - b for a, b in ((left.upper, right.lower), (right.upper, left.lower)) if a > b]
    return max(least, default=0), max(most, default=0)


def _gap_text(least: Extended, most: Extended, style: _NumberStyle) -> str:
    """Return the size of a gap that lies between these bounds, as one number if they are equal."""
    return style.gap(least) if least == most else between(least, most, 4)


def explain(model: Model, optima: Optima, style: _NumberStyle = _FRACTIONS) -> list[str]:
    """Return sentences that say whether the primal and dual optima are equal, and where any gap comes from.

    The gap has up to three parts: the integrality gap, the primal gap between the primal and its convexification, and
    the dual gap between the dual and its convexification. The default `style` is that of the JSON output.
    """
    if optima.continuous_primal:
        without_integrality = Optima(optima.continuous_primal, optima.relaxed_primal, optima.relaxed_dual, optima.dual)
        lines = _about_integrality_gap(optima.primal, optima.continuous_primal, optima.dual, style)
        return lines + explain(model, without_integrality, style)
    if optima.relaxed_primal.status == optima.relaxed_dual.status == "infeasible":
        return [
            "The primal and the dual are both infeasible, even when convexified. This is the only case in which the "
            "convexified values differ."
        ]
    return [
        _about_total_gap(model, optima, style),
        *_about_convexification_gap(model, "primal", optima.primal, optima.relaxed_primal, style),
        *_about_convexification_gap(model, "dual", optima.dual, optima.relaxed_dual, style),
    ]


def _about_total_gap(model: Model, optima: Optima, style: _NumberStyle) -> str:
    """Return the sentence that says whether the primal and the dual optimum are equal."""
    numbers = _equation_numbers(model)
    both = f"{numbers['primal']} and {numbers['dual']}"
    least, most = _gap_bounds(optima.primal, optima.dual)
    if least > 0:
        return f"The optima of {both} differ: the gap is {_gap_text(least, most, style)}."
    if most == 0:
        return f"The optima of {both} are equal."
    at_most = f"the gap is at most {bound(most, 4, up=True)}"
    if "limit" in (optima.primal.status, optima.dual.status):
        return f"It cannot be decided whether the optima of {both} are equal: {at_most}."
    return f"The optima of {both} agree within their bounds: {at_most}."


def _about_convexification_gap(
    model: Model, side: str, original: Solution, relaxed: Solution, style: _NumberStyle
) -> list[str]:
    """Return a sentence on the gap between a problem and its convexification, or none if that cannot be decided.

    `side` is "primal" or "dual".
    """
    is_primal = side == "primal"
    letter, law = ("ξ", model.xi) if is_primal else ("η", model.eta)
    if isinstance(law, ContinuousLaw) and not (is_primal and model.row_levels):
        if law.logconcave(model.p if is_primal else model.p_eta):
            return [f"{letter} is continuous and logconcave, so the {side} is already convex."]
        return [f"{letter} is continuous and not known to be logconcave."]
    noun = "p-efficient point" if is_primal else "cost vector"
    least, most = _gap_bounds(original, relaxed)
    if least > 0:
        combination = _combination_text(model, relaxed, side, style)
        aside = f", {combination}," if combination else ""
        return [
            f"The {side} gap is {_gap_text(least, most, style)}: a convex combination of {noun}s{aside} does better "
            "than any single one."
        ]
    if most > 0:
        return []
    if original.value is None:
        return [f"There is no {side} gap: the {side} and its convexification are both {original.status}."]
    return [f"There is no {side} gap: a single {noun} does as well as any convex combination."]


def _about_integrality_gap(integer: Solution, continuous: Solution, dual: Solution, style: _NumberStyle) -> list[str]:
    """Return sentences on the gap between the primal with integer variables and the primal with continuous ones."""
    least, most = _gap_bounds(integer, continuous)
    if least > 0:
        if integer.status == "infeasible":
            cause = "no integer solution exists"
        else:
            cause = "fractional solutions do better than integer ones"
        line = (
            f"The integrality gap is {_gap_text(least, most, style)}: {cause}. Together with the primal and dual "
            f"gaps, the total gap is {_gap_text(*_gap_bounds(integer, dual), style)}."
        )
    elif most > 0:
        line = f"The bounds show no integrality gap: if there is one, it is at most {bound(most, 4, up=True)}."
    else:
        line = "There is no integrality gap: integer solutions do as well as fractional ones."
    return [line, "The dual ignores integrality, so what follows is about the model with all variables continuous."]


def _combination_text(model: Model, relaxed: Solution, side: str, style: _NumberStyle) -> str:
    """Return the optimal convex combination of a convexified problem, such as "1/2·(1, 0) + 1/2·(0, 1)".

    The points are given with the user's own signs. The result is "" if the combination is unknown or long, and for the
    cost vectors of a model that was restated in variables other than the user's.
    """
    certificate = relaxed.certificate
    if not isinstance(certificate, PairCertificate) or not 0 < len(certificate.weights) <= _MOST_COMBINED_POINTS:
        return ""
    points = [model.naming.stated(point) for point in certificate.data.S] if side == "primal" else certificate.data.C
    if len(points[0]) > _MOST_COORDINATES or (side == "dual" and model.restated):
        return ""
    terms = []
    for i, weight in certificate.weights.items():
        coordinates = ", ".join(map(style.term, points[i]))
        terms.append(f"{style.term(weight)}·({coordinates})")
    return " + ".join(terms)
