"""The page of `audit`, which says whether a given solution is feasible, and how far it is from the optimum."""

from fractions import Fraction

from ..certificates.rationals import Rational
from ..core.numbers import bound, brief, plural, readable
from ..problems.audit_findings import Findings
from ..problems.solution import optimum_text
from .page import Page
from .solution_pages import enclosure_text

# The word that is shown for each kind of violation.
_KINDS = {"row": "constraint", "bound": "bound", "integrality": "integrality"}


def describe_audit(page: Page, found: Findings, most: int) -> None:
    """Add the verdict and the figures of an audit to the page, followed by at most `most` violations."""
    page.table(["Audit", ""], _summary_rows(found))
    reference_notes = found.reference.notes if found.reference.status == "limit" else ()
    page.bullets([*found.notes, *reference_notes])
    rows = (
        [
            violation.name,
            _KINDS[violation.kind],
            _decimal(violation.level),
            _decimal(violation.limit),
            _decimal(violation.amount, 6),
            "beyond tolerance" if violation.real else "within tolerance",
        ]
        for violation in found.violations[:most]
    )
    page.table(["Violated", "Kind", "Value", "Limit", "Violation", "Assessment"], rows)
    if len(found.violations) > most:
        page.text(f"The JSON output lists {plural(len(found.violations) - most, 'more violation')}.")
    if not found.exactly_feasible:
        page.text(
            f"The tolerance is {found.tol:g}, relative to the size of each constraint: its right-hand side, its "
            "largest term, or 1. Integer variables are rounded first, and count as part of the right-hand side."
        )


def _summary_rows(found: Findings) -> list[tuple[str, str]]:
    """Return the label and the text of each figure that the audit has: its verdict, value, probability and gap."""
    rows = [("Verdict", _verdict(found))]
    if found.cost:
        rows.append(("Value", str(found.cost) if found.value_exact is None else _decimal(found.value_exact)))
    if found.probability and found.p:
        reached = enclosure_text(found.probability)
        rows.append(("Probability reached", f"{reached}, where {readable(found.p)} is required"))
        if found.reaches_p and found.probability.upper < found.p and found.probability_within_tolerance:
            rows.append(("Probability within the tolerance", enclosure_text(found.probability_within_tolerance)))
    if found.reference.exact is not None:
        rows.append(("Optimum", readable(found.reference.exact, label=found.bound_evidence)))
    elif not found.reference.on_solvers_word:
        rows.append(("Optimum", f"{optimum_text(found.reference)} ({found.bound_evidence})"))
    # A bound that is a float is infinite, and so says nothing.
    if not isinstance(found.bound, float) and found.reference.exact is None:
        rows.append(("No solution is better than", bound(found.bound, up=found.maximize)))
    if found.absolute_gap is not None:
        share = f", or {brief(100 * found.gap, 3)}% of the value" if found.gap else ""
        rows.append(("Gap to the bound", _decimal(found.absolute_gap, 10) + share))
    return rows


def _verdict(found: Findings) -> str:
    """Return a phrase that says whether the solution is feasible, and if it is not, why."""
    if found.exactly_feasible:
        estimated = found.probability and found.probability.evidence == "estimated"
        return "feasible, according to an estimate of the probability" if estimated else "exactly feasible"
    if found.feasible:
        return "feasible within the tolerance" + (", but not exactly" if found.exactly_feasible is False else "")
    if found.feasible is None:
        return "cannot be decided: the probability is too close to p"
    beyond_tolerance = sum(violation.real for violation in found.violations)
    causes = [f"it has {plural(beyond_tolerance, 'violation')} beyond the tolerance"] if beyond_tolerance else []
    if found.reaches_p is False:
        causes.append("its probability is below p" if found.probability else "it covers none of the p-efficient points")
    return f"not feasible: {', and '.join(causes)}"


def _decimal(value: Rational, digits: int = 17) -> str:
    """Return the value as a decimal, marked with ≈ if it is rounded.

    A fraction would be exact, but solvers write decimals, and those are what the reader will look for.
    """
    shown = brief(value, digits)
    return shown if Fraction(shown) == value else f"≈{shown}"
