"""The page of an audit."""

from fractions import Fraction

from ..certificates.rationals import Rational
from ..core.numbers import bound, brief, plural
from ..problems.audit_findings import Findings
from .page import Page
from .solution_pages import figure_of

_KINDS = {"row": "row", "bound": "bound", "integrality": "whole number"}


def describe_audit(page: Page, found: Findings, most: int) -> None:
    rows = [("Verdict", _verdict(found))]
    if cost := found.cost:
        rows.append(("Value", str(cost) if found.value_exact is None else _decimal(found.value_exact)))
    if found.probability and found.p:
        rows.append(("Probability reached", f"{found.probability}, where {brief(found.p)} is needed"))
        if found.reaches_p and found.probability.upper < found.p:
            rows.append(("Probability within the tolerance", str(found.probability_within_tolerance)))
    status = found.reference.status
    if not found.reference.on_solvers_word:
        rows.append(("Optimum", f"{figure_of(found.reference)} ({found.bound_evidence})"))
    if not isinstance(found.bound, float) and found.reference.exact is None:
        rows.append(("No solution is better than", bound(found.bound, up=found.maximize)))
    if found.absolute_gap is not None:
        share = f", or {brief(100 * found.gap, 3)}% of the value" if found.gap else ""
        rows.append(("Gap to the bound", _decimal(found.absolute_gap, 10) + share))
    page.table(["Audit", ""], rows)
    page.bullets([*found.notes, *(found.reference.notes if status == "limit" else ())])
    page.table(
        ["Broken", "Kind", "Level", "Limit", "By", "Judged"],
        (
            [
                v.name,
                _KINDS[v.kind],
                _decimal(v.level),
                _decimal(v.limit),
                _decimal(v.amount, 6),
                "real" if v.real else "within tolerance",
            ]
            for v in found.violations[:most]
        ),
    )
    if len(found.violations) > most:
        page.text(f"{len(found.violations) - most:,} more are in the JSON output.")
    if not found.exactly_feasible:
        page.text(
            f"The tolerance is {found.tol:g}, relative to the size of each constraint: its right-hand side, its "
            "largest term, or 1. Integer variables are rounded first, and count as part of the right-hand side."
        )


def _verdict(found: Findings) -> str:
    if found.exactly_feasible:
        estimated = found.probability and found.probability.evidence == "estimated"
        return "feasible, by an estimate of the probability" if estimated else "feasible, exactly"
    if found.feasible:
        return "feasible within the tolerance" + (", but not exactly" if found.exactly_feasible is False else "")
    if found.feasible is None:
        return "cannot tell: the probability is too close to p"
    real = sum(violation.real for violation in found.violations)
    causes = [plural(real, "real violation")] if real else []
    if found.reaches_p is False:
        causes.append("it misses the probability" if found.probability else "it covers none of the p-efficient points")
    return f"not feasible: {', and '.join(causes)}"


def _decimal(value: Rational, digits: int = 17) -> str:
    """Solvers write decimals, so the reader looks for decimals."""
    shown = brief(value, digits)
    return shown if Fraction(shown) == value else f"≈{shown}"
