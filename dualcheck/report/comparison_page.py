"""The section of a solution's report that compares the joint chance constraint with its usual approximations.

Those are the individual, Bonferroni and product formulations, which `solvers.analyses.approximations` solves.
"""

from collections.abc import Sequence

from ..problems.solution import optimum_text, status_text
from ..solvers.analyses.approximations import Alternative
from .page import Page
from .solution_pages import enclosure_text

# For each formulation, the name that is shown and a clause that says what it requires.
_FORMULATIONS = {
    "joint": ("Joint", "all random constraints hold together with probability at least p"),
    "individual": ("Individual", "each random constraint holds with probability at least p"),
    "bonferroni": ("Bonferroni", "each of the r random constraints holds with probability at least 1 − (1 − p)/r"),
    "product": ("Product", "the product of the probabilities of the random constraints is at least p"),
}
_ANSWERS = {True: "yes", False: "no", None: "undecided"}


def list_comparison(page: Page, comparison: Sequence[Alternative]) -> None:
    """Add a table of each formulation's optimum and of its solution's joint probability, with a legend."""
    page.heading("Comparison with the usual approximations")
    rows, legend = [], []
    for name, solution, reaches_p in comparison:
        label, requirement = _FORMULATIONS[name]
        solved = solution.value is not None
        probability = enclosure_text(solution.probability, 6) if solution.probability and solved else ""
        answer = _ANSWERS[reaches_p] if solved else ""
        rows.append([label, status_text(solution), optimum_text(solution), solution.evidence, probability, answer])
        legend.append(f"{label}: {requirement}.")
    page.table(["Formulation", "Status", "Optimum", "Evidence", "Joint probability", "At least p"], rows)
    page.bullets(legend)
